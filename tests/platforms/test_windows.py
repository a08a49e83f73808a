"""What Windows does differently. Elsewhere its ways are imitated, so that CI guards them."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from harness import ROOT, execute, program

import polysearch
import polysearch.cli
from polysearch.cli import under_launcher
from polysearch.storage import atomic, journal, names, paths


def as_on_windows(monkeypatch, *modules):
    for module in modules:
        monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))


@pytest.fixture
def open_files_cannot_be_replaced(monkeypatch):
    replace = os.replace

    def refusing(source, target):
        if os.fspath(target) in [file.path for file in psutil.Process().open_files()]:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    if sys.platform != "win32":
        monkeypatch.setattr(os, "replace", refusing)
        as_on_windows(monkeypatch, paths, atomic)
    polysearch.save("f.h5", polysearch.get("tri", 2))


def test_a_file_is_closed_before_it_is_replaced(open_files_cannot_be_replaced):
    polysearch.save("f.h5", polysearch.get("tri", 4))
    assert len(polysearch.load("f.h5")) == 2


def test_a_write_waits_for_a_reader(open_files_cannot_be_replaced):
    with open("f.h5", "rb") as reader:
        threading.Timer(0.3, reader.close).start()
        polysearch.save("f.h5", polysearch.get("tri", 4))
    assert len(polysearch.load("f.h5")) == 2


def test_a_reader_that_stays_is_named_as_the_cause(open_files_cannot_be_replaced, monkeypatch):
    monkeypatch.setattr(atomic, "when_free", lambda action: paths.when_free(action, 0.05))
    with open("f.h5", "rb"), pytest.raises(polysearch.StorageError, match="another program has it open"):
        polysearch.save("f.h5", polysearch.get("tri", 4))
    assert len(polysearch.load("f.h5")) == 1


def test_a_journals_record_waits_for_a_reader(open_files_cannot_be_replaced):
    run = polysearch.find("tri", 2, 3, max_rules=1, output="g.h5").best.run
    writer = journal.JournalWriter("g.h5", run.id)
    writer.write_record(run)
    record = journal.folder_of("g.h5") / f"{run.id}.json"
    with open(record, "rb") as reader:
        threading.Timer(0.1, reader.close).start()
        writer.write_record(run._replace(outcome="rewritten").with_history(run.history))
    assert b"rewritten" in record.read_bytes()


def test_wildcards_are_expanded_in_arguments_and_not_in_values(cli, monkeypatch):
    as_on_windows(monkeypatch, polysearch.cli)
    for strength in (2, 4):
        polysearch.save(f"run[1]/s{strength}.h5", polysearch.get("tri", strength))
    assert "2 distinct rules" in cli("merge run[1]/s?.h5 -o all.h5").out
    assert "s9*.h5" in cli("show --json run[1]/s9*.h5", 2).err
    assert "7 points" in cli("find --domain tri --strength 5 --npts 7 --max-rules 1 --limits *,*,* -o f.h5").out
    assert "'*'" in cli("show all.h5 --domain *", 2).err


def test_a_suggested_command_is_quoted_for_windows(monkeypatch):
    as_on_windows(monkeypatch, names)
    assert names.shell_line(["export", r"results\a.h5", "my rules.h5"]) == r'export results\a.h5 "my rules.h5"'


REDIRECTED = """
import sys
from polysearch.cli import standard_streams
sys.stdout.reconfigure(encoding="cp1252")
sys.platform = "win32"
standard_streams.guard()
print("\\u03be")
"""


def test_redirected_output_is_utf8_whatever_the_code_page(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    assert subprocess.run([sys.executable, "-c", REDIRECTED], capture_output=True).stdout == "ξ\n".encode()


def test_ranks_connect_without_fork(monkeypatch):
    monkeypatch.delattr(os, "fork", raising=False)
    monkeypatch.setattr(under_launcher.mpi, "connect", lambda found: f"connected under {found.name}")
    assert under_launcher.Invocation([])._connect(SimpleNamespace(name="MS-MPI", rank=0), False).endswith("MS-MPI")


CHECKOUT = """
import polysearch
from polysearch.compiled.machine_code import cache_folder
from polysearch.orbits import shapes
print(shapes.__file__, polysearch.get("tri", 5).npts, cache_folder().name, sep="\\n")
"""


def test_a_checkout_without_symbolic_links_works_and_its_kernels_name_the_cache():
    for folder in ("polysearch", "orbits", "bases", "results/catalogue/triangle"):
        shutil.copytree(ROOT / folder, Path("clone", folder), ignore=shutil.ignore_patterns("orbits", "bases"))
    for name in ("orbits", "bases"):
        Path("clone/polysearch", name).write_text(f"../{name}")

    def use():
        return execute([sys.executable, "-c", CHECKOUT], PYTHONPATH=os.path.abspath("clone")).stdout.splitlines()

    source, npts, cache = use()
    assert Path(source).samefile("clone/orbits/shapes.py") and npts == "7"
    with open("clone/bases/kernels/evaluation.py", "a") as kernel:
        kernel.write("# changed\n")
    assert use()[2] != cache


def test_git_keeps_the_line_ends_that_each_file_needs():
    git = [program("git"), "-c", "core.autocrlf=true"]
    files = [".gitattributes", "scripts/run", "scripts/run.cmd", "results/catalogue/triangle/s02.toml"]
    for name in files:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, name)
    for words in (["init", "-q"], ["add", "."], ["checkout-index", "-a", "--prefix=out/"]):
        execute([*git, *words])
    assert [b"\r\n" in Path("out", name).read_bytes() for name in files] == [False, False, True, False]
