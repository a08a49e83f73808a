"""The share of a search that its checkpoints take. Both times come from one run, so it varies little with the load."""

import itertools
import json
from pathlib import Path
from typing import Any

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


def run(ours: Engine, seed: int) -> None:
    columns = ("rules", "seconds", "journal writes", "longest gap, s", "rewrites", "% by the clock", "% of CPU time")
    print(head("search", "ranks", *columns))
    ours.command("--domain tri --strength 1 --npts 1 -o warm.h5")  # compiles the solver
    for name, function, ranks, options in _CASES:
        output = f"{function}-{name.removesuffix(', resumed')}.h5"
        given = options | {"walltime": _SECONDS, "seed": seed, "output": output}
        task = json.dumps({"function": function, "options": given, "mpi": ranks > 1})
        found = json.loads(ours.python(_PROGRAM, task, ranks=ranks if ranks > 1 else 0)[1])
        shares = [
            f"{100 * part / whole / ranks:.2f}" for part, whole in zip(found["spent"], found["whole"], strict=True)
        ]
        moments = [0.0, *found["write_journal"]]
        gap = max(later - earlier for earlier, later in itertools.pairwise(moments))
        counts = [f"{found['rules']:,}", f"{found['whole'][0]:.0f}", len(found["write_journal"]), f"{gap:.1f}"]
        print(row([f"`{function}` {name}", ranks, *counts, len(found["try_rewrite"]), *shares]), flush=True)
