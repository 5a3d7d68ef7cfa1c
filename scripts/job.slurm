#!/bin/bash
# A job that requeues itself until its run is done:  sbatch job.slurm settings.yaml
#SBATCH --job-name=ascf
#SBATCH --ntasks=32
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your modules here. Where Slurm starts MPI jobs itself, LAUNCHER=srun works too.
${LAUNCHER:-mpirun} "${ASCF:-ascf}" run "$@" --resume &
launcher=$!

# Slurm warns this script five minutes before the limit. Both launchers pass SIGUSR1 on to the ranks
# and wait for them, whereas mpirun kills them one second after SIGTERM. A signal also ends a `wait`.
trap 'signalled=yes warned=yes; kill -USR1 "$launcher"' USR1
while signalled=no; wait "$launcher"; status=$?; [ "$signalled" = yes ]; do :; done

# Status 75 without the warning means that someone stopped the run, and it stays stopped.
if [ "$status" -eq 75 ] && [ -n "${warned:-}" ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
