"""Damaged files are read or refused: nothing else may come of them. Set FUZZ_CASES for a longer run."""

import io
import json
import os
import random
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
import truth
from layouts import LAYOUTS, PARAMETERS, rows_of, typed_orbits

import polysearch
from polysearch import InputError

CASES = int(os.environ.get("FUZZ_CASES", "25"))
SCRAPS = [
    *"()[]{}<>=:;,.+-*/^&|\\#%!'\"$_ \n\t\r\0±√×²½−٣ω",
    *["**", "(/", "/)", "/*", '"""', "...", "<<", "*=", "1e999", "1e-999", "0", "0.0", "-1", "48", "9" * 30, "nan"],
    *["sqrt(", "\\frac{", "S21", "Perm111(", "w", "w[9] =", "w(1:9) =", "ones(", "data x /", "new ", "case 2:"],
    *["for (i = 0; i < 3; i++)", "do i = 1, 4\n", "\n# degree: 999\n", "\ndomain: hex\n", "\n# cell: 1,2\n", "numS21"],
]
ODD_VALUES = [None, True, "x", "", [], {}, [[]], [[1, "a"]], -1, 0, 1e300, 10**400, float("nan"), [1, 2, 3], "hex"]


def mutated(text, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        pieces = re.findall(r"\d+\.\d+|\w+|\s+|.", text) if rng.random() < 0.7 else text.splitlines(keepends=True)
        if not pieces:
            break
        k, other = rng.randrange(len(pieces)), rng.choice(pieces)
        pieces[k] = rng.choice(["", other, pieces[k] * 2, rng.choice(SCRAPS), rng.choice(SCRAPS) + pieces[k]])
        text = "".join(pieces[: k + 1] if rng.random() < 0.05 else pieces)
    return text


def some_rule(rng):
    return polysearch.get(rng.choice(truth.DOMAINS), rng.randint(1, 3))


def source(rng):
    return mutated(rng.choice(list(LAYOUTS.values()))(rows_of(rng.choice(truth.DOMAINS), rng.randint(1, 3))), rng)


def orbits(rng):
    return mutated(rng.choice(list(PARAMETERS.values()))(list(typed_orbits(rng.choice(["tri", "tet"]), 5))), rng)


def exported(rng):
    formats = ["table", "csv", "json", "polyquad", "c", "fortran", "python", "latex"]
    return mutated(polysearch.export(some_rule(rng), rng.choice(formats)), rng)


def scraps(rng):
    return "".join(rng.choice([rng.choice(SCRAPS), " 0.25", " 0.333333", " 1", "\n"]) for _ in range(rng.randrange(40)))


def record(rng):
    found = json.loads(polysearch.export(some_rule(rng), "json", digits=rng.choice([None, 20])))
    parent, key = found, rng.choice(list(found))
    while isinstance(parent[key], list | dict) and parent[key] and rng.random() < 0.7:
        parent = parent[key]
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    parent[key] = rng.choice(ODD_VALUES)
    return json.dumps(found)


def archive(rng):
    data = bytearray(polysearch.export(some_rule(rng), "npz"))
    if rng.random() < 0.5:
        data[rng.randrange(len(data))] = rng.randrange(256)
        return bytes(data)
    arrays, stream = dict(np.load(io.BytesIO(data))), io.BytesIO()
    np.savez(stream, **(arrays | {rng.choice(list(arrays)): np.array(rng.choice(ODD_VALUES))}))
    return stream.getvalue()


@pytest.mark.parametrize("make", [source, orbits, exported, scraps, record, archive])
def test_a_damaged_file_is_read_or_refused(make):
    refused = 0
    for seed in range(CASES):
        rng = random.Random(seed)
        content = make(rng)
        Path("t.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        flags = rng.choice([{}, {}, {}, {"domain": "tri", "cell": "unit"}, {"weights": "first"}, {"domain": "hex"}])
        try:
            with warnings.catch_warnings(action="error"):
                tables = polysearch.read_tables("t.txt", **flags)
        except InputError as error:
            assert str(error).startswith("t.txt: "), seed
            refused += 1
        else:
            assert tables and all(np.isfinite(table.floats).all() for table in tables), seed
    assert refused
