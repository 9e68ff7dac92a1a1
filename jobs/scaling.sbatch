#!/usr/bin/env bash
# A strong and a weak scaling study on 1, 2, 4 ... ranks, up to the job's number of tasks:
#   sbatch --ntasks=64 jobs/scaling.sbatch [STRONG_SIDE [WEAK_SIDE]]
# The strong study solves one cube; the weak one has a cube for each rank. Afterwards:
#   tools/scaling scaling-JOB
#SBATCH --job-name=asor-scaling
#SBATCH --time=00:30:00

# For your site: uncomment and edit the account and the modules, and say how to launch.
##SBATCH --account=my-project
# module load gcc openmpi hdf5
asor=${ASOR:-asor}
read -ra launch <<<"${ASOR_LAUNCHER:-srun --mpi=pmix}"  # Or: mpirun

set -euo pipefail
strong=${1:-256}
weak=("${2:-128}" "${2:-128}" "${2:-128}")
folder=scaling-$SLURM_JOB_ID
mkdir -p "$folder"
tasks=${SLURM_NTASKS:-$("${launch[@]}" echo task | wc -l)}  # Only --ntasks is sure to set it.

# The extent keeps the cells cubic: on other cells, multigrid has other levels.
measure() {
  "${launch[@]}" -n "$ranks" "$asor" compare --poisson "$2" --extent "$2" \
    --methods mg-cg,ssor-cg,wolfe --max-iterations 100 --json >"$folder/$1-$ranks.json"
}

for ((ranks = 1, axis = 2; ranks <= tasks; ranks *= 2, axis = (axis + 2) % 3)); do
  measure strong "${strong}x${strong}x${strong}"
  measure weak "${weak[0]}x${weak[1]}x${weak[2]}"
  weak[axis]=$((2 * weak[axis]))
done
