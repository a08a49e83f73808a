"""The points that `minimize` reaches on large rules in a short time, beside the baseline's in a longer one."""

from collections.abc import Iterable, Sequence
from statistics import mean, mode
from typing import Any

import numpy as np
from tabulation import head, row

from benchmarks.engines import Engine

Case = tuple[str, int]

# For each domain, a rule of 400 to 650 points and one of 1,200 to 3,000.
FULL_CASES = (
    *(("tri", 50), ("quad", 49), ("tet", 20), ("pri", 20), ("pyr", 20), ("hex", 23)),
    *(("tri", 84), ("quad", 85), ("tet", 38), ("pri", 30), ("pyr", 30), ("hex", 39)),
)
# For each domain, a rule of 200 to 350 points and one of 600 to 1,500.
ANY_CASES = (
    *(("tri", 38), ("quad", 36), ("tet", 17), ("pri", 17), ("pyr", 17), ("hex", 16)),
    *(("tri", 64), ("quad", 61), ("tet", 28), ("pri", 25), ("pyr", 25), ("hex", 31)),
)
_OUR_SECONDS, _BASELINE_FULL_SECONDS, _BASELINE_ANY_SECONDS = 8, 20, 40
_RESAMPLES = 4000


def _counts(results: Sequence[dict[str, Any]]) -> str:
    return ", ".join(str(result["npts"] or "none") for result in results)


def _excesses(ours: Sequence[dict[str, Any]], theirs: Sequence[dict[str, Any]]) -> list[float]:
    """For each seed, by how many per cent our count is higher. A run with no rule is shown in the table only."""
    pairs = zip(ours, theirs, strict=True)
    return [100 * (own["npts"] / other["npts"] - 1) for own, other in pairs if own["npts"] and other["npts"]]


def _mean_and_interval(excesses: Iterable[float]) -> str:
    values = list(excesses)
    means = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values))).mean(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    return f"{mean(values):+.2f}% ({low:+.2f} to {high:+.2f})"


def _runs(engine: Engine, case: Case, seeds: range, symmetry: str, seconds: float) -> list[dict[str, Any]]:
    return engine.searches("minimize", seeds, domain=case[0], strength=case[1], symmetry=symmetry, walltime=seconds)


def full_symmetry(ours: Engine, baseline: Engine, seeds: range) -> None:
    print(head("case", f"ours, {_OUR_SECONDS} s", f"baseline, {_BASELINE_FULL_SECONDS} s", "our peak MB"))
    excesses = []
    for case in FULL_CASES:
        now = _runs(ours, case, seeds, "full", _OUR_SECONDS)
        before = _runs(baseline, case, seeds, "full", _BASELINE_FULL_SECONDS)
        excesses += _excesses(now, before)
        print(row([f"{case[0]} {case[1]}", _counts(now), _counts(before), f"{now[-1]['megabytes']:.0f}"]), flush=True)
    print(row(["ours, beside each", "", _mean_and_interval(excesses), ""]))


def any_symmetry(ours: Engine, baseline: Engine, seeds: range) -> None:
    """The group that gave the fewest points is also searched alone, for half of our time and with other seeds."""
    rivals = f"baseline, {_BASELINE_ANY_SECONDS} s", f"the winning group alone, {_OUR_SECONDS / 2:g} s"
    print(head("case", f"ours, {_OUR_SECONDS} s", *rivals, "that group", "our peak MB"))
    over_baseline, over_group = [], []
    for case in ANY_CASES:
        now = _runs(ours, case, seeds, "any", _OUR_SECONDS)
        before = _runs(baseline, case, seeds, "any", _BASELINE_ANY_SECONDS)
        fewest = min(result["npts"] for result in now + before if result["npts"])
        group = mode(result["symmetry"] for result in now + before if result["npts"] == fewest)
        alone = _runs(ours, case, range(seeds.stop, seeds.stop + len(seeds)), group, _OUR_SECONDS / 2)
        over_baseline += _excesses(now, before)
        over_group += _excesses(now, alone)
        counts = map(_counts, (now, before, alone))
        print(row([f"{case[0]} {case[1]}", *counts, group, f"{now[-1]['megabytes']:.0f}"]), flush=True)
    print(row(["ours, beside each", "", _mean_and_interval(over_baseline), _mean_and_interval(over_group), "", ""]))
