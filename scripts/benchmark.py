"""The benchmark behind docs/performance.md. Run it with every core idle.

scripts/run python scripts/benchmark.py all --polyquad PATH
"""

import os
import subprocess
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy loads

import click
from benchmarks import commands, fewest, first_rule, kernels

from polysearch.jobs.launcher import launch

PARTS = ("first-rule", "commands", "kernels", "best-known", "harder", "top-end")
ON_TWO_RANKS = PARTS[3:]


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("parts", nargs=-1, required=True, type=click.Choice(["all", *PARTS]))
@click.option(
    "--polyquad",
    type=click.Path(exists=True, dir_okay=False, executable=True, resolve_path=True),
    help="A polyquad binary, built without MPI.",
)
@click.option("--seeds", default=31, help="first-rule: our runs a case.")
@click.option("--cap", default=15.0, help="first-rule: seconds after which a polyquad run gives a bound.")
@click.option("--jobs", default=1, help="first-rule: cases measured at once, a core each.")
@click.option("--top-walltime", default=45.0, help="top-end: seconds a case.")
@click.option("--top-output", help="top-end: an HDF5 file for the rules.")
def main(
    parts: tuple[str, ...],
    polyquad: str | None,
    seeds: int,
    cap: float,
    jobs: int,
    top_walltime: float,
    top_output: str | None,
) -> None:
    parts = PARTS if "all" in parts else parts
    if "first-rule" in parts and not polyquad:
        raise click.UsageError("first-rule needs --polyquad")
    actions = {
        "first-rule": lambda: first_rule.run(str(polyquad), seeds, cap, jobs),
        "commands": lambda: commands.run(10),
        "kernels": kernels.run,
        "best-known": fewest.best_known,
        "harder": lambda: fewest.harder(polyquad, 30),
        "top-end": lambda: fewest.top_end(top_walltime, top_output),
    }
    for part in parts:
        if not launch():
            print(f"\n## {part}\n", flush=True)
        if part in ON_TWO_RANKS and not launch():
            options = [word for word in sys.argv[1:] if word not in ("all", *PARTS)]
            subprocess.run(["mpirun", "-n", "2", sys.executable, __file__, part, *options], check=True)
        else:
            actions[part]()


if __name__ == "__main__":
    main()
