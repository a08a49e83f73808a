"""Reproduce Table 1 of Witherden and Vincent (2015) with `find`, giving each entry a minute.

scripts/run mpirun -n 2 python scripts/paper_table.py [--up-to S] [--tables FOLDER]
"""

import sys
from pathlib import Path

import click
from tabulation import head, row

import polysearch
from polysearch.jobs.launcher import is_first
from polysearch.jobs.mpi import world
from polysearch.orbits.geometry import FULL
from polysearch.storage.published import published
from polysearch.values.limits import DEFAULT_MARGIN


@click.command(help=__doc__)
@click.option("--up-to", default=20, help="The highest strength.")
@click.option("--seed", default=1)
@click.option(
    "--tables", type=click.Path(file_okay=False, path_type=Path), help="Write each rule here, for another checker."
)
def main(up_to: int, seed: int, tables: Path | None) -> None:
    lines = [head("domain", "strength", "points", "seconds", "check")]
    times = []
    entries = {
        (problem.shape.name, problem.strength): entry
        for problem, entry in published().items()
        if entry.paper and problem.symmetry == FULL and problem.strength <= up_to
    }
    for (domain, strength), entry in entries.items():
        margin = 0 if entry.boundary else DEFAULT_MARGIN
        rules = polysearch.find(domain, strength, entry.paper, min_margin=margin, max_rules=1, seed=seed, comm=world())
        if not rules:
            lines.append(row([domain, strength, entry.paper, "", "not found"]))
        elif is_first():
            rule = rules.best
            check = polysearch.verify(rule, require_pi=not entry.boundary, require_symmetric=True)
            assert rule.run
            if check.ok:
                times.append(rule.run.seconds)
            verdict = "; ".join(check.failures) or "ok"
            lines.append(row([domain, strength, rule.npts, f"{rule.run.seconds:.2f}", verdict]))
            if tables:
                tables.mkdir(parents=True, exist_ok=True)
                (tables / f"{rule.geometry.short}-{strength}.txt").write_text(polysearch.export(rule))
    if is_first():
        print("\n".join(lines))
        print(f"\n{len(times)} of {len(entries)} found and checked; the slowest took {max(times, default=0):.1f} s")
        sys.exit(0 if len(times) == len(entries) else 1)


if __name__ == "__main__":
    main()
