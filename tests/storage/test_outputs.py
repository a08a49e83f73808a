"""What `-o` may name, and what is never harmed."""

import os
import subprocess
import sys
from pathlib import Path

import h5py
import pytest
from harness import command, execute, linux_only, run, unix_only
from named import catalogue_files

import polysearch
from polysearch.exporting.formats import FORMATS
from polysearch.storage import store
from polysearch.storage.atomic import check_writable, write_file

GET = "get --domain tri --strength 2"
FIND = "--domain tri --strength 2 --npts 3"
# Every refusal is kept to the very end, where HDF5's exit handler runs.
KEEPING = """
import ctypes, sys, polysearch
for name in sys.argv[1:]:
    try:
        polysearch.load(name)
    except polysearch.InputError as error:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(error))
        print(error)
"""


def matlab(path, size=512):
    with h5py.File(path, "w", userblock_size=size) as file:
        file["x"] = [1.0]
    with open(path, "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def test_no_refusal_ends_in_a_crash():
    Path("text").write_text("thesis")
    Path("empty").touch()
    matlab("foreign")
    for name in ("truncated", "newer", "hollow"):
        polysearch.save(name, polysearch.get("tri", 5))
    os.truncate("truncated", os.path.getsize("truncated") // 2)
    with h5py.File("newer", "a") as newer, h5py.File("hollow", "a") as hollow:
        newer.attrs["format_version"] = 99
        del hollow["runs/seed"]
    names = ["text", "empty", "foreign", "truncated", "newer", "hollow"]
    assert len(execute([sys.executable, "-c", KEEPING, *names]).stdout.splitlines()) == len(names)


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_search_refuses_a_foreign_file_with_status_2(ranks):
    Path("f.h5").write_text("thesis")
    assert "will not be overwritten" in run(f"{FIND} -o f.h5", 2, ranks).stderr
    assert os.listdir() == ["f.h5"] and Path("f.h5").read_text() == "thesis"


@unix_only
def test_standard_output_is_appended_to():
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        subprocess.run(command(f"{GET} -o /dev/stdout"), stdout=log, check=True)
    assert Path("log").read_text() == "earlier\n" + polysearch.export(polysearch.get("tri", 2))


@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "link", "folder/{}"])
@linux_only
def test_a_descriptor_is_written_at_its_own_position(name):
    with open("log", "wb", buffering=0) as log:
        os.symlink(f"/dev/fd/{log.fileno()}", "first")
        os.symlink("first", "link")
        os.symlink("/dev/fd", "folder")
        path = name.format(log.fileno())
        log.write(b"a")
        check_writable(path)
        write_file(path, b"b")
        log.write(b"c")
        with pytest.raises(polysearch.StorageError, match="a stream"):
            store.check_output(path)
    assert Path("log").read_bytes() == b"abc"


@unix_only
def test_a_descriptor_that_is_open_for_reading_is_left_alone():
    Path("input").write_text("mine")
    with open("input") as stream, pytest.raises(polysearch.StorageError, match="cannot write"):
        write_file(f"/dev/fd/{stream.fileno()}", b"table")
    assert Path("input").read_text() == "mine"


@pytest.mark.parametrize(
    "make",
    [
        matlab,
        lambda path: matlab(path, 2**16),
        lambda path: Path(path).write_bytes(b"MATLAB 5.0 MAT-file, Platform: GLNXA64".ljust(200)),
        lambda path: Path(path).write_text(catalogue_files("pyramid")[4].read_text()),
    ],
)
@unix_only
def test_text_never_replaces_data(cli, make):
    make("data")
    os.symlink("data", "link.txt")
    before = Path("data").read_bytes()
    for arguments in (f"{GET} -o data", f"{GET} -o link.txt"):
        assert "will not be overwritten" in cli(arguments, 2).err
    assert Path("data").read_bytes() == before


@pytest.mark.parametrize("suffix", [suffix for format in FORMATS.values() for suffix in format.suffixes])
def test_every_suffix_of_an_export_is_refused_for_results(suffix):
    with pytest.raises(polysearch.InputError, match=f"polysearch export new/rule.h5 -o new/rule{suffix.upper()}"):
        store.check_output(f"new/rule{suffix.upper()}")
    assert not os.listdir()


def test_commands_refuse_a_misleading_name_unless_the_file_is_ours(cli):
    polysearch.save("rules.dat", polysearch.get("tri", 2))
    assert "polysearch export rule.h5 -o rule.csv" in cli(f"{FIND} -o rule.csv", 2).err
    assert "polysearch plot rule.h5 -o rule.png" in cli("merge rules.dat -o rule.png", 2).err
    assert "1 distinct rule" in cli("merge rules.dat -o rules.dat").out


@pytest.mark.parametrize(
    "write", [lambda path: write_file(path, b"new"), lambda path: polysearch.save(path, polysearch.get("tri", 2))]
)
@unix_only
def test_a_replaced_file_keeps_its_links_owner_and_mode(write, caplog):
    Path("file").touch(0o640)
    owner = (1234, 5678) if os.geteuid() == 0 else (os.getuid(), os.getgid())
    os.chown("file", *owner)
    os.utime("file", (0, 0))
    os.symlink("file", "link")
    os.link("file", "snapshot")
    write("link")
    after = os.stat("file")
    assert os.path.islink("link") and after.st_size and after.st_mtime > 0
    assert (after.st_uid, after.st_gid, after.st_mode & 0o777) == (*owner, 0o640)
    assert not os.path.getsize("snapshot") and "other hard links" in caplog.text


@unix_only
def test_paths_that_name_no_file(cli):
    os.symlink("loop", "loop")
    assert "circle" in cli(f"{GET} -o loop", 2).err
    assert "a folder" in cli(f"{GET} -o new/", 2).err
    assert "too long" in cli(f"{GET} -o {'x' * 300}", 2).err
