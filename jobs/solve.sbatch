#!/usr/bin/env bash
# One solve:
#   sbatch --nodes=2 --ntasks-per-node=64 jobs/solve.sbatch stiffness.mtx --rhs load.mtx -o displacement.h5
#SBATCH --job-name=asor
#SBATCH --time=01:00:00

# For your site: uncomment and edit the account and the modules, and say how to launch.
##SBATCH --account=my-project
# module load gcc openmpi hdf5
asor=${ASOR:-asor}
read -ra launch <<<"${ASOR_LAUNCHER:-srun --mpi=pmix}"  # Or: mpirun

job=$SLURM_JOB_ID
# One task of an array has the number of the whole array.
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID; fi

# With the time that is left as its limit, asor writes its last x before SLURM ends the job.
read -r left _ < <(squeue --noheader --job "$job" --format %L)
if [[ ! $left =~ ^([0-9]+-)?[0-9]+(:[0-9]+)+$ && $left != UNLIMITED ]]; then
  echo "squeue did not say how much time is left, so asor will not stop before SLURM's limit" >&2
  left=UNLIMITED
fi
exec "${launch[@]}" "$asor" solve --time-limit "$left" "$@"
