"""What the environment says of the launcher that started this process. It loads no MPI."""

import os
from typing import NamedTuple


class Launch(NamedTuple):
    name: str
    rank: int
    size: int | None  # None if the launcher does not say


# A batch script has SLURM_PROCID too, so only SLURM_STEP_NUM_TASKS shows that srun started the process.
_SIGNS = (
    ("Open MPI", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    ("a PMI launcher (MPICH, Intel MPI or srun)", "PMI_RANK", "PMI_SIZE"),
    ("srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)


def launch() -> Launch | None:
    """The launcher, if there is one."""
    for name, rank, size in _SIGNS:
        if os.environ.get(rank, "").isdigit() and os.environ.get(size, "").isdigit():
            return Launch(name, int(os.environ[rank]), int(os.environ[size]))
    for name, rank in (
        ("a PMIx launcher", "PMIX_RANK"),
        ("a PMI launcher", "PMI_ID"),
        ("PALS", "PALS_RANKID"),
    ):
        if os.environ.get(rank, "").isdigit():
            return Launch(name, int(os.environ[rank]), None)
    return None


def is_first() -> bool:
    """Whether this is the one process of its job that speaks."""
    return (found := launch()) is None or found.rank == 0
