"""The cache of machine code: never code for another processor, never a damaged file, and numba as a last resort."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
import truth
from harness import MAIN, execute, run

import polysearch
from polysearch.compiled import machine_code
from polysearch.solver.solver import POLISHING

FOLDER = "from polysearch.compiled.machine_code import cache_folder; print(cache_folder().name)"
WIDTHS = ("256", "512")


def folder_name(before="", **environment):
    return execute([sys.executable, "-c", before + FOLDER], **environment).stdout.strip()


def test_unlike_builds_never_share_code():
    builds = [{"POLYSEARCH_CHECK_BOUNDS": check, "POLYSEARCH_VECTOR_BITS": bits} for check in "01" for bits in WIDTHS]
    assert len({folder_name(**build) for build in builds}) == 4


def test_an_unknown_vector_width_is_ignored_with_a_warning():
    done = execute([sys.executable, "-c", FOLDER], POLYSEARCH_VECTOR_BITS="128")
    assert "must be 256 or 512, so 128 is ignored" in done.stderr
    assert done.stdout.strip() == folder_name(POLYSEARCH_VECTOR_BITS="")


def test_unlike_processors_never_share_code():
    """The last stands for a virtual machine that has this processor's name, and one of its features switched off."""
    fewer_features = (
        "import llvmlite.binding as llvm\n"
        "features = llvm.get_host_cpu_features()\n"
        "features[next(name for name in features if features[name])] = False\n"
        "llvm.get_host_cpu_features = lambda: features\n"
    )
    other_name = "import llvmlite.binding as llvm\nllvm.get_host_cpu_name = lambda: 'another'\n"
    names = [folder_name(), folder_name(NUMBA_CPU_NAME="generic"), folder_name(other_name), folder_name(fewer_features)]
    assert len(set(names)) == 4
    assert names[0] == folder_name()


def test_a_generic_processor_finds_rules_with_a_cold_cache():
    generic = {"NUMBA_CPU_NAME": "generic", "POLYSEARCH_CACHE": str(Path("cache").absolute())}
    messages = run(f"{MAIN} -o f.h5", ranks=2, **generic).stderr
    assert messages.count("compiling the bases") == messages.count("compiling the solver") == 1
    for domain in truth.DOMAINS:
        done = run(f"minimize --domain {domain} --strength 9 --max-starts 300 --seed 1 -o f.h5", **generic)
        assert "compiling" not in done.stderr
    rules = polysearch.load("f.h5")
    assert len(rules.requests()) == 7
    for request in rules.requests():
        truth.assert_pi(rules.select(request[0], request[2]).best)


def test_a_warm_search_needs_neither_numba_nor_scipy(ensemble):
    imports = run(MAIN, PYTHONPROFILEIMPORTTIME="1").stderr
    assert "llvmlite" in imports and " numba" not in imports and " scipy" not in imports


@pytest.mark.parametrize("damage", [lambda code: code[:-100], lambda code: code[:999] + bytes(64) + code[1063:]])
def test_a_damaged_file_is_never_loaded(ensemble, monkeypatch, damage):
    shutil.copytree(machine_code.cache_folder(), "copy")
    monkeypatch.setattr(machine_code, "cache_folder", lambda: Path("copy"))
    monkeypatch.setattr(machine_code, "_loaded", {})
    file = machine_code.cache_file(POLISHING)
    whole = file.read_bytes()
    file.write_bytes(damage(whole))
    assert machine_code.load_cached([POLISHING]) == [POLISHING]
    file.write_bytes(whole)
    assert machine_code.load_cached([POLISHING]) == []


def test_numba_compiles_in_the_process_when_no_child_can(ensemble):
    folder = shutil.copytree(machine_code.cache_folder(), Path("cache", machine_code.cache_folder().name))
    (folder / machine_code.cache_file(POLISHING).name).unlink()
    code = "import sys; sys.executable = 'no-such-python'\nfrom polysearch.cli import main; main()"
    done = execute([sys.executable, "-c", code, *MAIN.split(), "-o", "f.h5"], POLYSEARCH_CACHE="cache")
    assert re.search("for this process alone: .*(No such file or directory: 'no-such-python'|WinError 2)", done.stderr)
    truth.assert_pi(polysearch.load("f.h5").best)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("raise ImportError('no such symbol')", "ImportError: no such symbol"),
        (r"sys.stderr.reconfigure(newline='\r\n'); raise ImportError('as on Windows')", "ImportError: as on Windows"),
        ("os._exit(3)", "ended with status 3"),
    ],
)
def test_a_failed_compile_says_why(fault, cause):
    """The module fails in the child process alone, so the second try succeeds."""
    Path("faulty.py").write_text(
        f"import os, sys\nif sys.argv[0].endswith('compiler.py'):\n    {fault}\n"
        "def answer():\n    return 42\nREAL, ENTRY_POINTS = 'float64', (answer,)\n"
    )
    code = "from polysearch.compiled.machine_code import entry_point; print(entry_point('faulty', 'answer')())"
    done = execute([sys.executable, "-c", code], POLYSEARCH_CACHE="cache")
    assert "compiling faulty for the cache failed" in done.stderr and cause in done.stderr
    assert done.stdout == "42\n"


def test_what_python_prints_as_it_starts_or_ends_stays_out_of_the_cache():
    Path("site").mkdir()
    Path("site", "sitecustomize.py").write_text(
        "import atexit\nprint('Hello', flush=True)\natexit.register(print, 'Bye')"
    )
    Path("small.py").write_text("def answer():\n    return 42\nREAL, ENTRY_POINTS = 'float64', (answer,)\n")
    code = "from polysearch.compiled.machine_code import entry_point; print(entry_point('small', 'answer')())"
    noisy = os.pathsep.join(filter(None, ["site", os.environ.get("PYTHONPATH")]))
    cold = execute([sys.executable, "-c", code], POLYSEARCH_CACHE="cache", PYTHONPATH=noisy)
    assert (cold.stdout, cold.stderr) == ("Hello\n42\nBye\n", "")
    warm = execute([sys.executable, "-c", code], POLYSEARCH_CACHE="cache", PYTHONPROFILEIMPORTTIME="1")
    assert warm.stdout == "42\n" and " numba" not in warm.stderr
