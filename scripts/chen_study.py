"""Chen, Křížek and Liu (2013), Tables 1 and 3: integrals over a cube of 6N³ pyramids, beside our PI rules.

scripts/run python scripts/chen_study.py
"""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import click
import numpy as np
from cube_of_pyramids import ROUNDING, convergence_plot, six_pyramids
from tabulation import head, row

import polysearch
from polysearch.orbits.affine import Floats
from polysearch.values.mapping import mapped

# An integrand as its factors in x, y and z, and its integral over the unit cube.
Integrand = tuple[Sequence[Callable[[Floats], Floats]], float]
SINES: Integrand = ((lambda x: x**3, lambda y: np.sin(np.pi * y), lambda z: np.sin(np.pi * z)), math.pi**-2)
EXPONENTIAL: Integrand = ((np.exp, np.square, np.positive), (math.e - 1) / 6)

SIZES = (4, 8, 16, 32, 64, 128)
PRINTED_TABLE_1 = {
    "1 point": (-9.472e-4, -2.266e-4, -5.604e-5, -1.397e-5, -3.491e-6, -8.725e-7),
    "5 points": (4.595e-6, 2.765e-7, 1.712e-8, 1.067e-9, 6.666e-11, 4.166e-12),
    "6 points": (8.393e-7, 2.331e-8, 1.019e-9, 5.690e-11, 3.450e-12, 2.140e-13),
    "9 points": (5.238e-6, 3.213e-7, 1.999e-8, 1.128e-9, 7.796e-11, 4.872e-12),
}
PRINTED_TABLE_3 = {"5 points": (3.434e-7, 2.145e-8, 1.340e-9, 8.376e-11, 5.235e-12, 3.272e-13)}


def six_point_rule() -> polysearch.Rule:
    """Their Theorem 3.1. It is one member of a family, so it is taken from their formula, not searched for."""
    a = math.sqrt(4 / 27)
    points = [(0, 0, 1 / 2), (0, 0, 1 / 4), (a, a, 1 / 6), (a, -a, 1 / 6), (-a, a, 1 / 6), (-a, -a, 1 / 6)]
    weights = [3 / 5, -16 / 15, 9 / 20, 9 / 20, 9 / 20, 9 / 20]
    return polysearch.refine((points, weights), domain="pyramid", cell="gmsh", strength=3)


def chen_rules() -> dict[str, polysearch.Rule]:
    def found(strength: int, diagonals: int) -> polysearch.Rule:
        orbits = (1, 0, diagonals, 0)
        rules = polysearch.find("pyramid", strength, orbits=orbits, space="pyramidal", max_rules=1, seed=0)
        return polysearch.refine(rules.best)

    return {"1 point": found(1, 0), "5 points": found(2, 1), "6 points": six_point_rule(), "9 points": found(3, 2)}


def error(rule: polysearch.Rule, integrand: Integrand, size: int) -> float:
    """The integral less the rule's sum. The sum over the cubes splits into a sum along each axis."""
    factors, exact = integrand
    biunit = rule.to_cell("biunit")
    points, weights = mapped(rule.problem.shape, biunit.points, biunit.weights, six_pyramids())
    cubes = np.arange(size, dtype=np.longdouble)
    means = [factor((points[..., axis, None] + cubes) / size).mean(axis=-1) for axis, factor in enumerate(factors)]
    return float(exact - (weights * np.prod(means, axis=0)).sum())


def _table(
    integrand: Integrand, rules: dict[str, polysearch.Rule], printed: Mapping[str, Sequence[float]]
) -> dict[str, list[float]]:
    errors = {name: [error(rule, integrand, size) for size in SIZES] for name, rule in rules.items()}
    print(head("rule", *(f"N = {size}" for size in SIZES)))
    for name, values in errors.items():
        cells = [f"{value:.3e}" if abs(value) > ROUNDING else "rounding" for value in values]
        for k, theirs in enumerate(printed.get(name, ())):
            if cells[k] != f"{theirs:.3e}":
                cells[k] += f" (printed {theirs:.3e})"
        print(row([name, *cells]))
    return errors


@click.command(help=__doc__)
@click.option(
    "-o",
    "--output",
    default="results/chen_study.png",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The plot.",
)
def main(output: Path) -> None:
    theirs = chen_rules()
    stored = [polysearch.get("pyramid", strength) for strength in range(4, 9)]
    ours = {f"strength {rule.strength}, {rule.npts} points": rule for rule in stored}
    print("Table 1, x³ sin πy sin πz. The paper's value is given wherever ours differs from it.\n")
    errors = _table(SINES, theirs | ours, PRINTED_TABLE_1)
    print("\nTable 3, eˣ y² z.\n")
    _table(EXPONENTIAL, {"5 points": theirs["5 points"]} | ours, PRINTED_TABLE_3)
    convergence_plot(output, SIZES, errors, "x³ sin πy sin πz on a cube of 6N³ pyramids")
    print(f"\nplot: {output}")


if __name__ == "__main__":
    main()
