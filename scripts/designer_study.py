"""Rules for flux reconstruction, beside the Williams-Shunn and Shunn-Ham sets of the installed pyfr package.

scripts/run python scripts/designer_study.py
"""

from importlib.resources import files

import click
from tabulation import head, row

import polysearch

SETS = {"tri": "williams-shunn", "tet": "shunn-ham"}
# Domain, points and strength.
CASES = (
    ("tri", 10, 5),
    ("tri", 15, 7),
    ("tri", 21, 8),
    ("tri", 28, 10),
    ("tet", 10, 3),
    ("tet", 20, 5),
    ("tet", 35, 6),
)


def designed(domain: str, npts: int, strength: int, goal: str, walltime: float) -> polysearch.Rule:
    """The best unisolvent rule for a goal."""
    rules = polysearch.find(
        domain, strength, npts, optimize=goal, min_margin=1e-3, walltime=walltime, max_rules=1000, seed=0
    )
    best_first = "-margin" if goal == "margin" else goal
    ranked = polysearch.rank(rules, sort=best_first, where="unisolvent")
    if len(ranked) == 0:
        raise click.ClickException(f"no unisolvent {domain} rule of {npts} points was found; raise --walltime")
    return rules[ranked[0]]


def _cells(rule: polysearch.Rule | polysearch.Table) -> list[object]:
    found = polysearch.verify(rule)
    assert found.positive and found.interior and found.interpolation
    strength = found.checked if found.ok else f"{found.checked}, to {found.accurate_digits} digits"
    nodal = found.interpolation
    return [
        strength,
        f"{nodal.condition:.3f}",
        f"{nodal.lebesgue:.2f}",
        f"{found.truncation:.3f}",
        f"{found.margin:.3f}",
    ]


@click.command(help=__doc__)
@click.option("--walltime", default=5.0, help="Seconds for each search.")
def main(walltime: float) -> None:
    print(head("points", "rule", "strength", "condition", "Lebesgue", "ξ(strength + 1)", "margin"))
    for domain, npts, strength in CASES:
        path = files("pyfr") / "quadrules" / domain / f"{SETS[domain]}-n{npts}-d{strength}-spu.txt"
        print(row([f"{domain} {npts}", SETS[domain].title(), *_cells(polysearch.read_tables(str(path))[0])]))
        for goal in ("condition", "truncation", "margin"):
            rule = designed(domain, npts, strength, goal, walltime)
            print(row(["", f"`--optimize {goal}`", *_cells(rule)]), flush=True)


if __name__ == "__main__":
    main()
