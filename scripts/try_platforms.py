"""Run the README's commands and the tests with Windows' Python under Wine, or with aarch64's under qemu.

scripts/run python scripts/try_platforms.py wine PYTHON.EXE [--wheels FOLDER] [-- PYTEST ARGUMENTS]
scripts/run python scripts/try_platforms.py qemu PYTHON --sysroot FOLDER [-- PYTEST ARGUMENTS]

The files in git's index are tried. docs/platforms.md says what each interpreter needs.
"""

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

ROOT = Path(__file__).resolve().parent.parent
SEARCH = ("polysearch", "--domain", "pyramid", "--strength", "4", "--npts", "10")
# These would lead the other interpreter to this machine's packages, certificates or processor.
_HOST_SETTINGS = ("PYTHON", "PIP_", "VIRTUAL_ENV", "POLYSEARCH_", "OPENBLAS_", "NUMBA_", "XDG_", "CI")

_FILE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)
_FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)
_keep = click.option("--keep", type=_FOLDER, help="Work in this folder, and leave the environment there for next time.")


def installed(program: str) -> str:
    found = shutil.which(program)
    if not found:
        raise click.UsageError(f"{program} is not installed")
    return found


@contextlib.contextmanager
def checkout(keep: Path | None, *git_settings: str) -> Iterator[Path]:
    with contextlib.nullcontext(keep) if keep else tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "a clone")  # with a space, as many users' folders have
        shutil.rmtree(clone, ignore_errors=True)
        settings = [word for setting in git_settings for word in ("-c", setting)]
        subprocess.run(["git", *settings, "checkout-index", "--all", f"--prefix={clone}/"], cwd=ROOT, check=True)
        yield clone


def run_all(commands: Sequence[Sequence[str]], clone: Path, settings: dict[str, str]) -> int:
    """Run the commands at low priority, until one fails. Return the last one's status."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_HOST_SETTINGS)} | settings
    for words in commands:
        click.echo(f"$ {shlex.join(words)}")
        # Through a pipe, since Windows' Python cannot take over a file that was opened outside Wine.
        with subprocess.Popen(
            ["nice", "-n", "5", *words],
            cwd=clone,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as process:
            assert process.stdout
            while data := os.read(process.stdout.fileno(), 4096):
                click.echo(data, nl=False)
        if process.returncode:
            return process.returncode
    return 0


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command()
@click.argument("python", type=_FILE)
@click.argument("tests", nargs=-1)
@click.option("--wheels", type=_FOLDER, help="Install from this folder of Windows wheels, with no network.")
@_keep
def wine(python: Path, tests: tuple[str, ...], wheels: Path | None, keep: Path | None) -> None:
    """Run scripts\\run.cmd in a checkout as Git makes it on Windows. PYTHON is a python.exe."""
    emulator = installed("wine")
    with checkout(keep, "core.symlinks=false", "core.autocrlf=true") as clone:
        settings = {
            "WINEPREFIX": str(clone.with_name("wine")),
            "WINEDEBUG": "-all",
            # No debugger waits after a crash. Wine's C library lacks functions that numpy calls, so Python's is taken.
            "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe=;ucrtbase=n,b",
            "PIP_COMPILE": "0",  # that takes minutes under Wine
            "PYTHON": windows_path(python),
            "POLYSEARCH_VENV": windows_path(clone.with_name("windows-venv")),
        }
        if wheels:
            settings |= {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": windows_path(wheels)}
        launcher = [emulator, "cmd", "/c", r"scripts\run.cmd"]
        commands = [
            [emulator, "winecfg", "-v", "win10"],
            [*launcher, *SEARCH],
            [*launcher, "pytest", "-n", "0", *tests],
        ]
        sys.exit(run_all(commands, clone, settings))


def write_script(path: Path, words: Sequence[object]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n', encoding="utf-8")
    path.chmod(0o755)


@main.command()
@click.argument("python", type=_FILE)
@click.argument("tests", nargs=-1)
@click.option("--sysroot", type=_FOLDER, required=True, help="The folder with aarch64's lib/ld-linux-aarch64.so.1.")
@click.option("--cpu", default="neoverse-n1", show_default=True, help="The processor that qemu imitates.")
@_keep
def qemu(python: Path, tests: tuple[str, ...], sysroot: Path, cpu: str, keep: Path | None) -> None:
    """Run a search and some tests with PYTHON, an aarch64 interpreter that has the dependencies and pytest."""
    emulator = installed("qemu-aarch64")
    with checkout(keep) as clone:
        # A virtual environment whose python is a script, so that child processes are emulated too.
        venv = clone.with_name("aarch64-venv")
        emulated, command = venv / "bin" / "python", venv / "bin" / "polysearch"
        write_script(emulated, [emulator, "-cpu", cpu, "-L", sysroot, "-0", emulated, python])
        write_script(command, [emulated, "-m", "polysearch"])
        configuration = f"home = {python.parent}\ninclude-system-site-packages = true\n"
        (venv / "pyvenv.cfg").write_text(configuration, encoding="utf-8")
        chosen = tests or ("tests/platforms", "tests/solver/test_kernels.py", "tests/solver/test_single_precision.py")
        commands = [[str(command), *SEARCH[1:]], [str(emulated), "-m", "pytest", "-n", "0", *chosen]]
        settings = {"PYTHONPATH": str(clone), "POLYSEARCH_CACHE": str(clone.with_name("aarch64-cache"))}
        sys.exit(run_all(commands, clone, settings))


if __name__ == "__main__":
    main()
