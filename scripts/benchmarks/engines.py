"""This checkout and the baseline's, each run in processes of its own."""

import json
import os
import subprocess
import sys
import tarfile
import time
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parent.parent.parent
BASELINE_COMMIT = "79907f5"
_WORKER = Path(__file__).with_name("worker.py")


class Engine(NamedTuple):
    checkout: Path
    folder: Path  # to work in

    def _environment(self, **more: str) -> dict[str, str]:
        return os.environ | {"PYTHONPATH": str(self.checkout), "OPENBLAS_NUM_THREADS": "1"} | more

    def python(self, *arguments: str, ranks: int = 0, **environment: str) -> tuple[float, str]:
        """The seconds that a whole command takes, and its output."""
        launcher = ["mpirun", "-n", str(ranks)] if ranks else []
        command = [*launcher, sys.executable, "-P", *arguments]
        began = time.perf_counter()
        done = subprocess.run(
            command, cwd=self.folder, env=self._environment(**environment), capture_output=True, text=True
        )
        if done.returncode:
            raise SystemExit(f"{' '.join(command)} failed: {done.stderr}")
        return time.perf_counter() - began, done.stdout

    def command(self, arguments: str, ranks: int = 0, **environment: str) -> float:
        """The seconds that a polysearch command takes."""
        return self.python("-m", "polysearch", *arguments.split(), ranks=ranks, **environment)[0]

    def searches(self, function: str, seeds: range, ranks: int = 0, **options: Any) -> list[dict[str, Any]]:
        """Calls of `find` or `minimize` in one loaded process: see worker.py."""
        task = json.dumps({"function": function, "seeds": list(seeds), "options": options, "mpi": ranks > 1})
        results: list[dict[str, Any]] = json.loads(self.python(str(_WORKER), task, ranks=ranks)[1])
        return results


def engines(folder: Path) -> tuple[Engine, Engine]:
    """Ours, and the baseline, which is unpacked from the repository's history."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", BASELINE_COMMIT], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"the benchmark needs a clone that has commit {BASELINE_COMMIT}")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder / "baseline", filter="data")
    return Engine(ROOT, folder), Engine(folder / "baseline", folder)
