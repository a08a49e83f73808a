#!/usr/bin/env bash
# One search on many ranks. The arguments are polysearch's:
#   sbatch --ntasks=128 scripts/search.slurm minimize --domain prism --strength 20 --walltime 3d
# A minute before the time limit Slurm sends SIGUSR1, and the search saves and exits. Submit the same
# line again to go on from its file.
#SBATCH --job-name=polysearch
#SBATCH --ntasks=2
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# Load the site's MPI and activate the environment here, unless sbatch inherits them. SLURM_MPI_TYPE must
# suit that MPI: pmi2 for MPICH and Intel MPI, pmix for Open MPI, cray_shasta for Cray MPICH (`srun --mpi=list`).
# Intel MPI also needs I_MPI_PMI_LIBRARY.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmi2}

exec srun polysearch "$@"
