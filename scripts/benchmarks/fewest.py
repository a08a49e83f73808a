"""`minimize` from nothing: on two ranks beside one, and to published counts."""

from statistics import mean, median

import numpy as np
from tabulation import head, row

from benchmarks.engines import Engine
from benchmarks.rates import geometric_mean, ratio, waits
from polysearch.orbits.subgroups import ANY
from polysearch.storage.published import published
from polysearch.values.problem import Problem

# Counts that one rank reaches in a second or two.
RACES = (("tri", 45, 367), ("quad", 41, 304), ("tet", 20, 443), ("pri", 16, 260), ("pyr", 17, 290), ("hex", 21, 496))
_TURNS = 3
# To these strengths the best known count is wanted within a minute.
RANGES = {
    "full": {"tri": 30, "quad": 21, "tet": 14, "pri": 10, "pyr": 10, "hex": 15},
    "any": {"tri": 20, "quad": 20, "tet": 12, "pri": 12, "pyr": 12, "hex": 12},
}
LARGEST_WITH_NONE = (("tri", 30), ("quad", 30), ("tet", 15), ("pri", 15), ("pyr", 15), ("hex", 15))
_SECONDS_WITH_NONE = 8


def _waits_for(engine: Engine, race: tuple[str, int, int], seeds: range, ranks: int) -> list[float]:
    domain, strength, target = race
    results = engine.searches("minimize", seeds, ranks, domain=domain, strength=strength, target=target, walltime=20)
    return waits((result["seconds"], 0 < result["npts"] <= target) for result in results)


def two_ranks(ours: Engine, seeds: range) -> None:
    print(head("case", "points", "one rank, s", "two ranks, s", "ratio"))
    rng, ratios = np.random.default_rng(0), []
    for race in RACES:
        domain, strength, target = race
        one: list[float] = []
        two: list[float] = []
        for turn in range(_TURNS):  # so that a slow spell of the machine falls on both
            one += _waits_for(ours, race, seeds[turn::_TURNS], 1)
            two += _waits_for(ours, race, seeds[turn::_TURNS], 2)
        ratios.append(ratio(one, two, rng))
        print(row([f"{domain} {strength}", target, f"{mean(one):.2f}", f"{mean(two):.2f}", ratios[-1]]), flush=True)
    print(row(["geometric mean", "", "", "", geometric_mean(ratios)]))


def _to_published(ours: Engine, seeds: range, symmetry: str, domain: str, top: int) -> list[object]:
    """A row for one domain: each strength's result is the median over the seeds, on two ranks."""
    reached = {}
    below: list[str] = []
    missed: list[str] = []
    for strength in range(1, top + 1):
        known = published()[Problem.named(domain, strength, symmetry=symmetry)]
        wanted = {"target": known.best_known, "min_margin": 0 if known.boundary and symmetry == "full" else 1e-8}
        results = ours.searches("minimize", seeds, 2, domain=domain, strength=strength, symmetry=symmetry, **wanted)
        npts = median(result["npts"] for result in results)
        if npts <= known.best_known:
            reached[strength] = median(result["seconds"] for result in results)
        if npts != known.best_known:
            (below if npts < known.best_known else missed).append(f"{strength}: {npts} for {known.best_known}")
    slowest = max(reached, key=reached.__getitem__)
    times = [f"{sum(reached.values()):.1f}", f"{slowest} ({reached[slowest]:.1f} s)"]
    return [domain, f"{len(reached)} of {top}", *times, "; ".join(missed), "; ".join(below)]


def best_known(ours: Engine, seeds: range, symmetry: str) -> None:
    print(head("domain", "strengths reached in 60 s", "all together, s", "slowest", "missed", "below"))
    for domain, top in RANGES[symmetry].items():
        print(row(_to_published(ours, seeds, symmetry, domain, top)), flush=True)


def no_symmetry(ours: Engine, seeds: range) -> None:
    print(head("case", f"points after {_SECONDS_WITH_NONE} s", "fewest published", "peak MB"))
    for domain, strength in LARGEST_WITH_NONE:
        (result,) = ours.searches(
            "minimize", seeds[:1], domain=domain, strength=strength, symmetry="none", walltime=_SECONDS_WITH_NONE
        )
        known = published()[Problem.named(domain, strength, symmetry=ANY)].best_known
        print(row([f"{domain} {strength}", result["npts"], known, f"{result['megabytes']:.0f}"]), flush=True)
