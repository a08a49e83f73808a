import io
import os
import shutil
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import polysearch
from polysearch.cli import main

settings.register_profile(
    "seeded", derandomize=True, max_examples=40, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def ensemble():
    """Twelve members of a family of rules."""
    return polysearch.find("tet", 8, 46, max_rules=12, seed=1)


@pytest.fixture
def mixed():
    """The rules of mixed.h5, a file of format version 2 with several symmetries. It is never regenerated."""
    shutil.copy(Path(__file__).parent / "storage" / "version2.hdf5", "mixed.h5")
    return polysearch.load("mixed.h5")


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process, check its exit status, and return what it printed."""

    def run(arguments, status=0, input=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(input.encode())))
        with pytest.raises(SystemExit) as exit:
            main(arguments.split() if isinstance(arguments, str) else list(map(str, arguments)))
        printed = capsys.readouterr()
        assert exit.value.code == status, printed
        return printed

    return run
