"""Detect an MPI launcher, such as mpirun or srun, from environment variables. This module loads no MPI library."""

import os
from typing import NamedTuple


class Launch(NamedTuple):
    """This process's place among the launcher's ranks. A number that the launcher does not give is None."""

    name: str
    rank_variable: str
    rank: int
    size: int | None
    local_rank: int | None  # among the ranks of this host
    local_size: int | None


class _Variables(NamedTuple):
    """The names of the environment variables that one launcher sets."""

    launcher: str
    rank: str
    size: str = ""  # if named here, it must be set for the launcher to be recognized
    local_rank: str = ""
    local_size: str = ""


_LAUNCHERS = (
    _Variables(
        "Open MPI",
        rank="OMPI_COMM_WORLD_RANK",
        size="OMPI_COMM_WORLD_SIZE",
        local_rank="OMPI_COMM_WORLD_LOCAL_RANK",
        local_size="OMPI_COMM_WORLD_LOCAL_SIZE",
    ),
    _Variables(
        "a PMI launcher (MPICH, Intel MPI or srun)",
        rank="PMI_RANK",
        size="PMI_SIZE",
        local_rank="MPI_LOCALRANKID",
        local_size="MPI_LOCALNRANKS",
    ),
    # A batch script has SLURM_PROCID too, so only SLURM_STEP_NUM_TASKS shows that srun started the process.
    _Variables("srun", rank="SLURM_PROCID", size="SLURM_STEP_NUM_TASKS"),
    _Variables("a PMIx launcher", rank="PMIX_RANK"),
    _Variables("a PMI launcher", rank="PMI_ID"),
    _Variables("PALS", rank="PALS_RANKID"),
    _Variables("ALPS", rank="ALPS_APP_PE"),
)
# Cray's PALS and srun give these, whichever variables they set for MPI.
_OTHER_LOCAL_RANKS = ("PALS_LOCAL_RANKID", "SLURM_LOCALID")


def number_in(variable: str) -> int | None:
    value = os.environ.get(variable, "")
    return int(value) if value.isdecimal() else None


def launch() -> Launch | None:
    """The launcher, or None. A rank's child processes inherit its variables: `task_farms.py` tells them apart."""
    for variables in _LAUNCHERS:
        rank, size = number_in(variables.rank), number_in(variables.size)
        if rank is None or (variables.size and size is None):
            continue
        local_rank = number_in(variables.local_rank)
        for variable in _OTHER_LOCAL_RANKS:
            local_rank = number_in(variable) if local_rank is None else local_rank
        local_size = number_in(variables.local_size)
        return Launch(variables.launcher, variables.rank, rank, size, local_rank, local_size)
    return None


def is_first() -> bool:
    """Whether this process is rank 0, or has no launcher."""
    found = launch()
    return found is None or found.rank == 0
