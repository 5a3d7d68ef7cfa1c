#!/bin/bash
# Measures strong and weak scaling over 1, 2, 4, ... of the job's ranks, and sweeps the orders.
#     sbatch --nodes=4 --ntasks-per-node=128 benchmarks/sweep.slurm
#     ascf-plot bench sweep-JOB.json
# A million particles for each rank. Cases that do not fit on few ranks are left out.
#SBATCH --job-name=ascf-sweep
#SBATCH --time=01:00:00
#SBATCH --exclusive
set -eu
${LAUNCHER:-mpirun} "${ASCF:-ascf}" bench --count "${SLURM_NTASKS}e6" --sweep --rounds 3 --json \
    >"sweep-$SLURM_JOB_ID.json"
