"""The catalogue's error on smooth functions, beside that of Witherden and Vincent's rules in the installed pyfr.

scripts/run python scripts/smooth_study.py [ENSEMBLE.h5 ...]

With files, it tells instead how well each measure chooses among their rules. No measure was tuned on these integrands.
"""

from collections.abc import Callable, Iterator
from importlib.resources import files
from typing import NamedTuple

import click
import numpy as np
from tabulation import head, row

import polysearch
from polysearch import Ensemble, Rule, Table
from polysearch.bases.gauss import product_rule
from polysearch.orbits.affine import Floats
from polysearch.orbits.shape import Shape
from polysearch.storage.gathering import gather
from polysearch.storage.published import published_shapes

# Members of each family of integrands.
_MEMBERS = 200
# The exact integrals are by a Gauss product rule of this many times the strength, and some degrees more.
_TIMES, _MORE = 2, 16
# Rules whose weights and margins agree to this share are the same rule.
_SAME = 1e-6
# Of an ensemble, the measures choose among so many rules, evenly spread. It is left out if it has under two.
_SAMPLE = 40
_MEASURES = ("truncation", "wave_error", "score")

# From points (n, dim) to values (n, members).
Family = Callable[[Floats], Floats]


def families(domain: Shape, strength: int) -> dict[str, Family]:
    """Random integrands on the biunit cell. They sharpen with the strength, so that errors stay far above rounding."""
    rng, sharpness = np.random.default_rng([strength, published_shapes().index(domain)]), 0.5 + strength / 12
    shape = (_MEMBERS, domain.dim)
    rates, centres = sharpness * rng.uniform(0.3, 1, shape), rng.uniform(-1, 1, shape)
    corners = np.sign(centres)
    sources = centres / np.abs(centres).max(axis=1, keepdims=True) * (1 + 1 / sharpness)

    def scaled(points: Floats) -> Floats:
        return rates * (points[:, None] - centres)

    def corner_peak(points: Floats) -> Floats:
        return (1 + (rates * (1 - corners * points[:, None])).sum(axis=2) / 2) ** -(domain.dim + 1)

    return {
        "product peak": lambda points: (1 / (1 + scaled(points) ** 2)).prod(axis=2),
        "corner peak": corner_peak,
        "multiquadric": lambda points: np.sqrt(1 + (scaled(points) ** 2).sum(axis=2)),
        "point source": lambda points: 1 / np.linalg.norm(points[:, None] - sources, axis=2),
        "standing wave": lambda points: np.sin(3 * scaled(points)).prod(axis=2),
        "nested": lambda points: np.exp(np.sin(scaled(points)).sum(axis=2)),
    }


def errors(rules: list[Rule | Table], domain: Shape, strength: int) -> Floats:
    """The error of each rule on each integrand: (rules, families, members)."""
    points, shares = product_rule(domain, _TIMES * strength + _MORE)
    found = []
    for family in families(domain, strength).values():
        exact = float(domain.volume) * shares @ family(points)
        found.append([np.abs(rule.weights @ family(rule.points) - exact) for rule in rules])
    return np.swapaxes(found, 0, 1).clip(min=np.finfo(float).eps)


def geometric_mean(values: Floats | list[float], axis: int | tuple[int, ...] | None = None) -> Floats:
    return np.exp(np.log(values).mean(axis=axis))


class Pair(NamedTuple):
    """Our rule, and its errors and margin over those of the paper's rule with as many points."""

    rule: Rule
    by_family: Floats
    margin: float
    differs: bool

    @property
    def error(self) -> float:
        return float(geometric_mean(self.by_family))


def pairs(domain: Shape) -> Iterator[Pair]:
    for rule in polysearch.get_all(domain.name):
        path = files("pyfr.quadrules") / domain.short / f"witherden-vincent-n{rule.npts}-d{rule.strength}-sp.txt"
        if path.is_file():
            (table,) = polysearch.read_tables(str(path), domain.name, "biunit")
            ours, theirs = errors([rule, table], domain, rule.strength)
            their_margin = domain.margin(table.points).min()
            margins = rule.margin / their_margin if their_margin > 0 else np.inf
            same = np.allclose([margins, *np.sort(rule.weights) / np.sort(table.weights)], 1, rtol=_SAME)
            yield Pair(rule, geometric_mean(ours / theirs, axis=1), margins, not same)


def beside_the_paper() -> list[str]:
    compared = [pair for domain in published_shapes(most_dimensions=3) for pair in pairs(domain)]
    differing = [pair for pair in compared if pair.differs]
    lines = [head("domain", "strength", "points", "error, ours over theirs", "worst family", "margin, likewise")]
    for pair in differing:
        figures = [f"{figure:.3g}" for figure in (pair.error, pair.by_family.max(), pair.margin)]
        lines.append(row([pair.rule.domain, pair.rule.strength, pair.rule.npts, *figures]))
    ratios = [pair.error for pair in differing]
    return [
        *lines,
        "",
        f"{len(compared)} rules have the paper's count, and {len(differing)} of them differ from its rule. For those:",
        f"error {geometric_mean(ratios):.2f} times theirs as a geometric mean, and {max(ratios):.2f} at most;",
        f"margin {min(pair.margin for pair in differing):.2f} times theirs at least.",
    ]


def regrets(rules: Ensemble) -> list[float]:
    """For each measure, the error of the rule that it chooses over that of the best. The rules share a count."""
    sample = rules[:: -(-len(rules) // _SAMPLE)]
    typical = geometric_mean(errors(list(sample), sample[0].problem.shape, sample[0].strength), axis=(1, 2))
    return [typical[polysearch.rank(sample, measure)[0]] / typical.min() for measure in _MEASURES]


def among_ensembles(rules: Ensemble) -> list[str]:
    found = np.array([regrets(Ensemble.from_blocks([block])) for block in rules.blocks if len(block) > 1])
    if not len(found):
        raise click.ClickException("the files have no two rules of one domain, strength and count to choose between")
    lines = [head("chosen by", f"error over the best rule's, geometric mean of {len(found)} ensembles", "at most")]
    for measure, column in zip(_MEASURES, found.T, strict=True):
        lines.append(row([f"`{measure}`", f"{geometric_mean(column):.2f}", f"{column.max():.2f}"]))
    return lines


@click.command(help=__doc__)
@click.argument("paths", nargs=-1)
def main(paths: tuple[str, ...]) -> None:
    try:
        print("\n".join(among_ensembles(gather(paths)) if paths else beside_the_paper()))
    except polysearch.PolysearchError as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
