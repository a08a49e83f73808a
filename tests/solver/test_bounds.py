"""POLYSEARCH_CHECK_BOUNDS=1: it traps an index out of range, and the package's kernels have none at either width."""

import re
import signal
import sys
from pathlib import Path

import pytest
import truth
from harness import ROOT, execute, unix_only

from polysearch.bases import program
from polysearch.search import descent
from polysearch.solver.solver import POLISHING, PROJECTION

pytestmark = unix_only

CHECKED = {"POLYSEARCH_CHECK_BOUNDS": "1", "POLYSEARCH_VECTOR_BITS": "256"}
PROBES = """\
from polysearch.compiled.structs import Matrix, Struct
from polysearch.compiled.vectors import clear

class Probe(Struct):
    matrix: Matrix
    i: int
    j: int

def read(probe: Probe) -> int:
    return int(probe.matrix[probe.i, probe.j])

def write(probe: Probe) -> int:
    probe.matrix[probe.i][probe.j] = 1
    return 0

def clear_row(probe: Probe) -> int:
    clear(probe.matrix[probe.i], probe.j)
    return 0

REAL, ENTRY_POINTS = "float64", (read, write, clear_row)
"""
CALL = """
import resource, numpy, probes
from polysearch.compiled.machine_code import entry_point
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
entry_point("probes", "{}")(probes.Probe(matrix=numpy.zeros((4, 6))[:2], i={}, j={}))
"""


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    """Call a kernel on a 2 × 6 matrix that has spare memory after it, and return what it printed."""
    folder = tmp_path_factory.mktemp("probes")
    (folder / "probes.py").write_text(PROBES)

    def call(name, i, j, status, **environment):
        code = f"import sys; sys.path.append({str(folder)!r})" + CALL.format(name, i, j)
        return execute([sys.executable, "-c", code], status, POLYSEARCH_CACHE=str(folder), **environment).stderr

    return call


@pytest.mark.parametrize(
    ("name", "i", "j", "message"),
    [
        ("read", 0, 6, r"probes.py:10: index 6, axis 1, size 6"),
        ("read", -1, 0, r"probes.py:10: index -1, axis 0, size 2"),
        ("write", 2, 0, r"probes.py:13: index 2, axis 0, size 2"),
        ("clear_row", 0, 6, r"vectors.py:\d+: a vector of 4 at index 4, axis 0, size 6"),
    ],
)
def test_an_index_out_of_range_is_trapped(probe, name, i, j, message):
    assert re.search(f"out of bounds in {name}, at .*{message}", probe(name, i, j, -signal.SIGABRT, **CHECKED))


def test_the_last_element_is_in_range_and_checks_are_off_by_default(probe):
    assert probe("write", 1, 5, 0, **CHECKED) == ""
    assert probe("write", 2, 0, 0, POLYSEARCH_CHECK_BOUNDS="") == ""


@pytest.mark.parametrize("bits", [256, 512])
def test_the_kernels_are_right_and_stay_in_bounds(bits):
    """LLVM splits a vector that is too wide for the processor, so both widths run on any."""
    build = CHECKED | {"POLYSEARCH_VECTOR_BITS": str(bits)}
    modules = [program.KERNELS, descent.KERNELS, POLISHING, PROJECTION]
    code = f"from polysearch.compiled.machine_code import *; load({modules}); print(8 * vector_bytes())"
    compiled = execute([sys.executable, "-c", code], **build)
    assert (compiled.stdout, compiled.stderr) == (f"{bits}\n", "")
    files = [Path(__file__).with_name(f"test_{name}.py") for name in ("kernels", "single_precision", "short_searches")]
    chosen = [] if bits == 512 else ["-k", f"not ({' or '.join(truth.SPACE_TIME)})"]  # which saves one slow build
    execute([sys.executable, "-m", "pytest", "-qsx", "-p", "no:cacheprovider", *chosen, *files], **build)


def test_the_example_in_the_docs_prints_what_they_say():
    page = (ROOT / "docs" / "kernels.md").read_text(encoding="utf-8")
    for source, name in re.findall(r"```python\n(# (\S+)\n.*?)```", page, flags=re.DOTALL):
        Path(name).write_text(source, encoding="utf-8")
    for environment in ({}, CHECKED):
        assert execute([sys.executable, "use_norms.py"], POLYSEARCH_CACHE="cache", **environment).stdout == "5.0\n"
    assert "prints `5.0`" in page
