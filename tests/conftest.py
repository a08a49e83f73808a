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
from polysearch.storage import catalogue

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
def kinds():
    """The rules of kinds.h5, a file of format version 3 with every kind of boundary. It is never regenerated."""
    shutil.copy(Path(__file__).parent / "storage" / "version3.hdf5", "kinds.h5")
    return polysearch.load("kinds.h5")


@pytest.fixture
def shelves(kinds, tmp_path, monkeypatch):
    """In place of the catalogue, one with the refined rules of kinds.h5 and the interior ones of the triangle."""
    folder = tmp_path / "catalogue"
    shutil.copytree(catalogue.FOLDER / "triangle", folder / "triangle")
    for rule in kinds:
        if rule.digits:
            catalogue.Catalogue(folder).write(rule, proof_radius="")
    monkeypatch.setattr(catalogue.CATALOGUE, "folder", folder)
    return folder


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
