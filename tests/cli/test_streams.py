"""Standard streams that are full, closed or no longer read."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest
from harness import command, execute, linux_only, unix_only

import polysearch

GET = "get --domain tri --strength 5"
TO_DEVICE = pytest.param(f"{GET} -o /dev/stdout", marks=unix_only)


def redirected(arguments, redirection, status):
    return execute(["sh", "-c", f"{shlex.join(command(arguments))} {redirection}"], status)


@pytest.mark.parametrize("arguments", ["--help", "show --domain tri --strength 5", f"{GET} -o /dev/stdout"])
@linux_only
def test_a_full_output_is_reported_once(arguments):
    (line,) = redirected(arguments, ">/dev/full", status=2).stderr.splitlines()
    assert line.startswith("polysearch: cannot write") and "No space left" in line


@linux_only
def test_a_search_keeps_its_rules_when_its_summary_is_lost():
    redirected("--domain tri --strength 2 --npts 3 --max-rules 1 -o f.h5", ">&- 2>/dev/full", status=2)
    assert polysearch.load("f.h5").best.npts == 3


@unix_only
def test_closed_streams_matter_only_to_a_command_that_needs_them():
    assert "cannot write to standard output" in redirected(GET, ">&-", status=2).stderr
    redirected(f"{GET} -o t.txt", "<&- >&- 2>&-", status=0)
    assert Path("t.txt").read_text() == polysearch.export(polysearch.get("tri", 5))
    assert redirected("verify -", "<&-", status=2).stderr.startswith("polysearch: ")


@pytest.mark.parametrize("arguments", ["--version", "show --domain tri --strength 5", TO_DEVICE])
def test_a_reader_that_has_gone_gets_silence(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command(arguments), stdout=writer, stderr=subprocess.PIPE, timeout=200)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
