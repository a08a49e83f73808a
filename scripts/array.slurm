#!/usr/bin/env bash
# Independent one-core searches, with no MPI. The first argument is a folder, and the rest are polysearch's:
#   sbatch --array=1-100 scripts/array.slurm parts minimize --domain prism --strength 20 --walltime 11h
#   polysearch merge parts/*.h5 -o prism20.h5
# Each task has its own seed and file, and goes on from that file if it is run again.
#SBATCH --job-name=polysearch
#SBATCH --array=1-4
#SBATCH --ntasks=1
#SBATCH --mem=1G
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

folder=${1:?give a folder for the results, and then the arguments of polysearch}
shift
exec polysearch "$@" --seed "$SLURM_ARRAY_TASK_ID" -o "$folder/part-$SLURM_ARRAY_TASK_ID.h5"
