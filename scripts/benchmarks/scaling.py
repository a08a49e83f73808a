"""What many ranks are worth, counted in solves so that two cores can measure it.

The cost of a target is all the solves that all ranks spend, over the times that they reach it. Ranks that cost as much
as one rank does are worth their number.
"""

from collections.abc import Sequence
from statistics import mean
from typing import Any

import numpy as np
from tabulation import head, row

from benchmarks import cluster
from benchmarks.engines import Engine
from benchmarks.rates import Ratio, geometric_mean, ratio, waits

Target = tuple[str, int, int]

# The catalogue's counts. The more solves one rank needs, the less each rank's first descent matters.
HARD = (("pri", 13, 145), ("pyr", 13, 141), ("tri", 31, 178))
REAL_RANKS, SIMULATED_RANKS = 32, 256
_MOST_SOLVES = 1_000_000


def _options(target: Target) -> dict[str, Any]:
    domain, strength, npts = target
    return {"domain": domain, "strength": strength, "target": npts, "max_starts": _MOST_SOLVES, "walltime": "1h"}


def _real_costs(engine: Engine, target: Target, seeds: range, ranks: int) -> list[float]:
    results = engine.searches("minimize", seeds, ranks, **_options(target))
    return waits((result["starts"], 0 < result["npts"] <= target[-1]) for result in results)


def _worth(one: Sequence[float], many: Sequence[float], ranks: int, rng: np.random.Generator) -> Ratio:
    return ratio([ranks * solves for solves in one], many, rng)


def _coordinator(outcomes: Sequence[cluster.Outcome]) -> str:
    messages, seconds = sum(each.messages for each in outcomes), sum(each.seconds for each in outcomes)
    load = sum(each.load * each.seconds for each in outcomes) / seconds
    real_cost = sum(each.real_seconds for each in outcomes) / messages
    return (
        f"With {SIMULATED_RANKS} simulated ranks, rank 0 receives {messages / seconds:.0f} messages a second, and "
        f"{100 * load:.0f}% of its time goes to messages. At that rate for each rank, they would take all of its time "
        f"at {SIMULATED_RANKS / load:.0f} ranks. A message is charged {1e6 * cluster.Costs().receive:.0f} µs. "
        f"All of rank 0's real work between solves comes to {1e6 * real_cost:.0f} µs a message."
    )


def run(ours: Engine, seeds: range) -> None:
    worths = f"{REAL_RANKS} real ranks are worth", f"{SIMULATED_RANKS} simulated ranks are worth"
    print(head("case", "points", "solves on one rank", *worths))
    rng, rows, outcomes = np.random.default_rng(0), [], []
    for target in HARD:
        one, real = (_real_costs(ours, target, seeds, ranks) for ranks in (1, REAL_RANKS))
        its_outcomes = [cluster.simulate(SIMULATED_RANKS, seed=seed, **_options(target)) for seed in seeds]
        simulated = waits((each.starts, 0 < each.npts <= target[-1]) for each in its_outcomes)
        outcomes += its_outcomes
        rows.append((_worth(one, real, REAL_RANKS, rng), _worth(one, simulated, SIMULATED_RANKS, rng)))
        print(row([f"{target[0]} {target[1]}", target[2], f"{mean(one):,.0f}", *rows[-1]]), flush=True)
    print(row(["geometric mean", "", "", *map(geometric_mean, zip(*rows, strict=True))]))
    print(f"\n{_coordinator(outcomes)}")
