"""The share of a search that its checkpoints take. Both times come from one run, so it varies little with the load."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from tabulation import head, row

from benchmarks.engines import Engine

_PROGRAM = str(Path(__file__).with_name("timed_checkpoints.py"))
_SECONDS = 40
_FAMILY = {"max_rules": 200_000}
# The first finds rules about as fast as any search does. The third goes on from its file, which is large by then.
_CASES: list[tuple[str, str, int, dict[str, Any]]] = [
    ("tri 7, 21 points", "find", 1, {"domain": "tri", "strength": 7, "npts": 21, **_FAMILY}),
    ("tet 8, 46 points", "find", 1, {"domain": "tet", "strength": 8, "npts": 46, **_FAMILY}),
    ("tri 7, 21 points, resumed", "find", 1, {"domain": "tri", "strength": 7, "npts": 21, **_FAMILY}),
    ("tet 8, 46 points, resumed", "find", 2, {"domain": "tet", "strength": 8, "npts": 46, **_FAMILY}),
    ("pri 20", "minimize", 1, {"domain": "pri", "strength": 20}),
    ("tet 10, any symmetry", "minimize", 1, {"domain": "tet", "strength": 10, "symmetry": "any"}),
    ("tet 4", "lump", 1, {"domain": "tet", "degree": 4}),
    ("tet 5", "solution_points", 1, {"domain": "tet", "degree": 5}),
]


def _figures(found: dict[str, Any], ranks: int) -> list[Any]:
    """A row of each array is a call: its start by the clock and in processor time, and then its end."""
    checkpoints, packings, writes = (np.array(found[name]) for name in ("checkpoint", "pack_rules", "write_journal"))
    whole = checkpoints[-1, 2:] - checkpoints[0, :2]
    saving, packing = (
        100 * (calls[:, 2:] - calls[:, :2]).sum(axis=0) / whole / ranks for calls in (checkpoints, packings)
    )
    longest_gap = np.diff([checkpoints[0, 0], *writes[:, 0]]).max()
    counts = [f"{found['rules']:,}", f"{whole[0]:.0f}", f"{longest_gap:.1f}", len(found["try_rewrite"])]
    return [*counts, *(f"{share:.2f}" for share in (*saving, packing[1]))]


def run(ours: Engine, seed: int) -> None:
    columns = ("rules", "seconds", "longest gap, s", "rewrites", "% by the clock", "% of CPU time", "packing, %")
    print(head("search", "ranks", *columns))
    ours.command("--domain tri --strength 1 --npts 1 -o warm.h5")  # compiles the solver
    for name, function, ranks, options in _CASES:
        output = f"{function}-{name.removesuffix(', resumed')}.h5"
        given = options | {"walltime": _SECONDS, "seed": seed, "output": output}
        task = json.dumps({"function": function, "options": given, "mpi": ranks > 1})
        found = json.loads(ours.python(_PROGRAM, task, ranks=ranks if ranks > 1 else 0)[1])
        print(row([f"`{function}` {name}", ranks, *_figures(found, ranks)]), flush=True)
