#!/usr/bin/env bash
# One solve for each matrix, or for each method. Options for all of them follow a "--":
#   sbatch --ntasks=8 --array=0-2 jobs/array.sbatch a.mtx b.mtx c.mtx -- --rtol 1e-10
#   sbatch --ntasks=8 --array=0-1 jobs/array.sbatch --method=wolfe --method=ssor-cg -- a.mtx
# Task K of job J writes result-J-K.h5 and result-J-K.json.
#SBATCH --job-name=asor-array
#SBATCH --time=01:00:00

# For your site: uncomment and edit the account and the modules, and say how to launch.
##SBATCH --account=my-project
# module load gcc openmpi hdf5
asor=${ASOR:-asor}
read -ra launch <<<"${ASOR_LAUNCHER:-srun --mpi=pmix}"  # Or: mpirun

cases=()
while (($# > 0)) && [[ $1 != -- ]]; do
  cases+=("$1")
  shift
done
task=${SLURM_ARRAY_TASK_ID:-}
if [[ -z $task ]] || ((task >= ${#cases[@]})); then
  echo "There are ${#cases[@]} cases: submit with --array=0-$((${#cases[@]} - 1))" >&2
  exit 2
fi
result=result-$SLURM_ARRAY_JOB_ID-$task
exec "${launch[@]}" "$asor" solve "${cases[task]}" "${@:2}" -o "$result.h5" --json >"$result.json"
