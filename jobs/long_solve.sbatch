#!/usr/bin/env bash
# A solve that checkpoints before the time limit, and requeues itself until it has ended:
#   sbatch --nodes=2 --ntasks-per-node=64 jobs/long_solve.sbatch --poisson 1024x1024x1024 -o potential.h5
# Allow twice the time of writing a checkpoint in --signal.
#SBATCH --job-name=asor-long
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# For your site: uncomment and edit the account and the modules, and say how to launch.
##SBATCH --account=my-project
# module load gcc openmpi hdf5
asor=${ASOR:-asor}
read -ra launch <<<"${ASOR_LAUNCHER:-srun --mpi=pmix}"  # Or: mpirun

# A requeued job keeps its number. To go on with another job's work, set ASOR_CHECKPOINT.
checkpoint=${ASOR_CHECKPOINT:-checkpoint-$SLURM_JOB_ID.h5}

# SLURM signals this shell alone, and a shell runs its traps only while it waits.
cancelled=false
trap 'kill -USR1 "$solver"' USR1
trap 'cancelled=true' TERM
"${launch[@]}" "$asor" solve --checkpoint "$checkpoint" --resume "$@" &
solver=$!
while kill -0 "$solver" 2>/dev/null; do wait "$solver"; done
wait "$solver"
code=$?

job=$SLURM_JOB_ID
# One task of an array has the number of the whole array.
if [[ -n ${SLURM_ARRAY_TASK_ID:-} ]]; then job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID; fi
if ((code == 75)) && ! $cancelled; then
  scontrol requeue "$job"
fi
exit "$code"
