"""Writers exclude each other, on file systems with and without locks."""

import errno
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from harness import MAIN, linux_only, run, unix_only

import polysearch
from polysearch import StorageError
from polysearch.storage import locks, store
from polysearch.storage.atomic import replacing
from polysearch.storage.locks import locked

HOLDER = """
import sys
from polysearch.storage.locks import locked
with locked("f.h5"):
    print("held", flush=True)
    sys.stdin.read()
"""


def refuse_flock(monkeypatch, number=errno.ENOLCK):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("msvcrt.locking" if sys.platform == "win32" else "fcntl.flock", flock)


@pytest.fixture
def other_nodes(monkeypatch):
    """No flock, and no way to look up a claim's owner."""
    refuse_flock(monkeypatch)
    monkeypatch.setattr(locks, "_machine", lambda: os.urandom(4).hex())
    monkeypatch.setattr(locks, "_HEARTBEAT", 0.01)
    monkeypatch.setattr(locks, "_SILENCE", 0.5)


@pytest.mark.parametrize("number", [None, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOSYS])
def test_writers_at_once_all_keep_their_rules(monkeypatch, number):
    if number:
        refuse_flock(monkeypatch, number)
    rules = list(polysearch.get_all("tri"))[:6]
    with ThreadPoolExecutor(len(rules)) as pool:
        list(pool.map(lambda rule: polysearch.save("f.h5", rule), rules))
    assert list(polysearch.load("f.h5")) == rules
    assert sorted(os.listdir()) == [".f.h5.lock", "f.h5"]


@linux_only
def test_a_writer_without_flock_waits_for_one_with_it_until_that_is_killed(monkeypatch):
    refuse_flock(monkeypatch)
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        with pytest.raises(StorageError, match="another process has held"), locked("f.h5", timeout=0.1):
            pass
        holder.kill()
        with locked("f.h5", timeout=20) as claim:
            assert claim.is_held()


@linux_only
def test_a_claim_is_ended_if_its_owners_number_now_belongs_to_a_later_process(monkeypatch):
    before = time.clock_gettime(time.CLOCK_BOOTTIME) - 1
    with subprocess.Popen([sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE) as other:
        after = time.clock_gettime(time.CLOCK_BOOTTIME)
        for name, claimed_at in (("reused", before), ("running", after)):
            with monkeypatch.context() as patch:
                patch.setattr(locks, "_owner", lambda at=claimed_at: f"{other.pid}-{at:.6f}")
                assert locks.Claim(name).take()
        with locked("reused", timeout=1) as claim:
            assert claim.is_held()
        with pytest.raises(StorageError, match="another process has held"), locked("running", timeout=0.1):
            pass


def test_a_search_with_no_launcher_and_no_rival_does_not_import_psutil():
    errors = run(MAIN, PYTHONPROFILEIMPORTTIME="1").stderr
    assert "polysearch.storage.locks" in errors and "psutil" not in errors


def test_a_plain_flock_is_waited_for():
    fcntl = pytest.importorskip("fcntl")
    with open(".f.h5.lock", "w") as stream:
        fcntl.flock(stream, fcntl.LOCK_EX)
        with pytest.raises(StorageError, match=r"held .*\.f\.h5\.lock"), locked("f.h5", timeout=0.05):
            pass


def test_a_living_owner_on_another_node_keeps_its_claim(other_nodes):
    with locked("f.h5"), pytest.raises(StorageError, match="another process has held"), locked("f.h5", timeout=1):
        pass


@unix_only
def test_a_silent_owner_loses_its_claim_and_cannot_write(other_nodes):
    silent = locks.Claim("f")
    assert silent.take()
    with pytest.raises(StorageError, match="took over"), replacing("f", silent) as late:
        late.write(b"late")
        with locked("f", timeout=20) as claim, replacing("f", claim) as stream:
            stream.write(b"in time")
    assert Path("f").read_bytes() == b"in time"


def test_a_place_where_no_claim_can_be_made_is_found_at_the_start():
    Path(".f.h5.claim").write_text("in the way")
    with pytest.raises(StorageError, match=r"cannot write f\.h5"):
        store.check_output("f.h5")
