#!/usr/bin/env bash
# One solve:  sbatch jobs/solve.sbatch stiffness.mtx --rhs load.mtx -o displacement.h5
#SBATCH --job-name=asor
#SBATCH --ntasks=4
#SBATCH --time=01:00:00

# For your site: uncomment and edit the account and the modules, and say how to launch.
##SBATCH --account=my-project
# module load gcc openmpi hdf5
asor=${ASOR:-asor}
read -ra launch <<<"${ASOR_LAUNCHER:-srun --mpi=pmix}"  # Or: mpirun

# With the time that is left as its limit, asor writes its last x before SLURM ends the job.
left=$(squeue --noheader --job "$SLURM_JOB_ID" --format %L)
exec "${launch[@]}" "$asor" solve --time-limit "$left" "$@"
