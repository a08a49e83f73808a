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
from polysearch.storage.published import published


@click.command(help=__doc__)
@click.option("--up-to", default=20, help="The highest strength.")
@click.option("--seed", default=1)
@click.option(
    "--tables", type=click.Path(file_okay=False, path_type=Path), help="Write each rule here, for another checker."
)
def main(up_to: int, seed: int, tables: Path | None) -> None:
    lines, times = [head("domain", "strength", "points", "seconds", "check")], []
    entries = {key: entry for key, entry in published().items() if entry.paper and key[1] <= up_to}
    for (domain, strength), entry in entries.items():
        margin = 0 if entry.boundary else 1e-8
        rules = polysearch.find(domain, strength, entry.paper, min_margin=margin, max_rules=1, seed=seed, comm=world())
        if not rules:
            lines.append(row([domain, strength, entry.paper, "", "not found"]))
        elif is_first():
            check = polysearch.verify(rule := rules.best, require_pi=not entry.boundary, require_symmetric=True)
            assert rule.run
            times += [rule.run.seconds] * check.ok
            lines.append(
                row([domain, strength, rule.npts, f"{rule.run.seconds:.2f}", "; ".join(check.failures) or "ok"])
            )
            if tables:
                tables.mkdir(parents=True, exist_ok=True)
                (tables / f"{rule.geometry.short}-{strength}.txt").write_text(polysearch.export(rule))
    if is_first():
        print("\n".join(lines))
        print(f"\n{len(times)} of {len(entries)} found and checked; the slowest took {max(times, default=0):.1f} s")
        sys.exit(len(times) < len(entries))


if __name__ == "__main__":
    main()
