"""Make the project's virtual environment, if it is missing or stale. `run` and `run.cmd` call this with its folder."""

import os
import subprocess
import sys
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def say(message: str) -> None:
    print(f"scripts/run: {message}", file=sys.stderr, flush=True)


def call(*words: object) -> int:
    """Standard output is left to the command that `run` was given."""
    return subprocess.call([str(word) for word in words], stdout=sys.stderr)


def make(folder: Path, python: Path) -> int:
    if (folder / "pyvenv.cfg").exists():  # a link to a Python that has since been removed would survive
        for link in python.parent.glob("python*"):
            link.unlink()
    return call(sys.executable, "-m", "venv", folder)


def install(python: Path, extras: str) -> int:
    return call(python, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}[{extras}]")


def main(folder: Path) -> int:
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    extras, stamp_file = os.environ.get("POLYSEARCH_EXTRAS"), folder / ".stamp"
    stamp = f"{ROOT} {extras or 'default'} {zlib.crc32((ROOT / 'pyproject.toml').read_bytes())}".encode(
        errors="replace"
    )
    # The launchers use the environment's own Python whenever it works.
    if Path(sys.prefix).resolve() != folder.resolve():
        stamp_file.unlink(missing_ok=True)
        if status := make(folder, python):
            return status
    elif stamp_file.exists() and stamp_file.read_bytes() == stamp:
        return 0
    say(f"installing into {folder}")
    if not any(python.parent.glob("pip*")):  # some tools make environments without it
        subprocess.call([python, "-m", "ensurepip"], stdout=subprocess.DEVNULL)
    if status := install(python, extras or "mpich,plot,dev"):
        return status
    # The tests hand our rules to other codes. Some have no wheel on some systems, which must not stop a search.
    if not extras and install(python, "clients"):
        say("the other codes that the tests use could not be installed, so those tests will be skipped")
    stamp_file.write_bytes(stamp)
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).absolute()))
