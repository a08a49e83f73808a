"""A damaged or re-formatted file is read as it was written, or refused. Set FUZZ_CASES for a longer run."""

import io
import json
import os
import random
import re
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import truth
from layouts import LAYOUTS, PARAMETERS, each, rows_of, typed_orbits

import polysearch
from polysearch import InputError
from polysearch.reading.files import read_contents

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


WRITERS = LAYOUTS | {"plain": lambda rows: each("{r}", rows).replace(",", ""), "csv": lambda rows: each("{r}", rows)}
# A whole decimal of any of the layouts, without its sign.
DECIMAL = re.compile(r"\d\.\d{14,}(?:[dD]0|L|_f64| \\times 10\^\{-1\})?")
BARE_DECIMAL = re.compile(r"\d\.\d{15}(?![dD])")
FORMATS = {
    "line ends": lambda text, rng: text.replace("\n", rng.choice(["\r", "\r\n"])),
    "blank lines": lambda text, rng: re.sub("\n", lambda _: rng.choice(["\n", "\n\n"]), text),
    "separators": lambda text, rng: re.sub(", ", lambda _: rng.choice([",", ",\t", ",\n", ",\xa0"]), text),
    "indentation": lambda text, rng: re.sub("(?m)^", lambda _: " " * rng.randrange(9), text),
    "comments": lambda text, rng: text.replace("\n", f" {rng.choice(['#', '//', '!', '%'])} was 0.123456, 7\n"),
    "minus signs": lambda text, rng: re.sub(r"-(?=\d\.)", rng.choice(["−", "- "]), text),
    "plus signs": lambda text, rng: re.sub(r"(?<![-\w.])(?=\d\.\d{14})", "+", text),
    "no spare zeros": lambda text, rng: BARE_DECIMAL.sub(lambda m: re.sub(r"^0|(?<=\d)0+$", "", m[0]), text),
    "exponents": lambda text, rng: BARE_DECIMAL.sub(lambda m: f"{float(m[0]):.15E}", text),
}
# Each leaves something that is not a number. `k` is an index among the decimal places.
GARBLES = {
    "lost": lambda word, k: "",
    "doubled": lambda word, k: f"{word} {word}",
    "a letter": lambda word, k: word[:k] + "O" + word[k + 1 :],
    "a letter first": lambda word, k: "O" + word[1:],
    "a second point": lambda word, k: word[:k] + "." + word[k:],
    "a space": lambda word, k: word[:k] + " " + word[k:],
    "a line end": lambda word, k: word[:k] + "\n" + word[k:],
    "an undecoded digit": lambda word, k: word[:k] + "?" + word[k + 1 :],
    "an undecoded sign": lambda word, k: "\ufffd" + word,
    "not finite": lambda word, k: ["NaN", "#N/A", "#DIV/0!"][k % 3],
}


def is_read_as_written(text, domain, rows):
    """True if the text is read as these rows, and False if it is refused. Any other reading fails the test."""
    Path("t.txt").write_bytes(text.encode())
    try:
        tables = polysearch.read_tables("t.txt")
    except InputError:
        return False
    assert [table.domain for table in tables] == [polysearch.get(domain, 1).domain], text
    found = sorted(tables[0].as_given(row) for row in tables[0].rows)
    written = sorted(list(map(Fraction, row)) for row in rows)
    assert len(found) == len(written), text
    # The LaTeX layout and the exponents pass through doubles.
    assert np.abs(np.array(found) - np.array(written)).max() < 2e-15, text
    return True


def samples(name, count, strengths=(2, 3, 4)):
    """For each seed: its generator, a layout, a domain, and a rule's rows in a random order."""
    for seed in range(count):
        rng = random.Random(f"{name} {seed}")
        domain = rng.choice(truth.DOMAINS)
        rows = [list(row) for row in rows_of(domain, rng.choice(strengths))]
        rng.shuffle(rows)
        yield rng, rng.choice(list(WRITERS.values())), domain, rows


@pytest.mark.parametrize("change", FORMATS)
def test_a_reformatted_table_is_read_as_written(change):
    read = [
        is_read_as_written(FORMATS[change](write(rows), rng), domain, rows)
        for rng, write, domain, rows in samples(change, CASES)
    ]
    assert np.mean(read) >= 0.8


@pytest.mark.parametrize("damage", GARBLES)
def test_a_garbled_number_is_not_read_as_another(damage):
    refused = 0
    for rng, write, domain, rows in samples(damage, CASES // 3):
        text = write(rows)
        for match in rng.sample(found := list(DECIMAL.finditer(text)), min(len(found), 1)):
            garbled = text[: match.start()] + GARBLES[damage](match[0], rng.randrange(3, 10)) + text[match.end() :]
            refused += not is_read_as_written(garbled, domain, rows)
    assert refused


@pytest.mark.parametrize("typo", ["digit", "sign", "lost row", "repeated row"])
def test_a_typo_is_read_as_written(typo):
    read = []
    # At lower strengths, a rule of a few points with a typo can be nearer to a rule in another layout.
    for rng, write, domain, rows in samples(typo, CASES // 3, strengths=(4, 5)):
        k, column, place = rng.randrange(len(rows)), rng.randrange(len(rows[0])), rng.randrange(3, 12)
        word = rows[k][column]
        if typo == "digit":
            rows[k][column] = word[:place] + rng.choice("0123456789".replace(word[place], "")) + word[place + 1 :]
        elif typo == "sign":
            rows[k][column] = word[1:] if word[0] == "-" else "-" + word
        else:
            rows[k : k + 1] = [rows[k]] * (2 if typo == "repeated row" else 0)
        read.append(is_read_as_written(write(rows), domain, rows))
    assert np.mean(read) >= 0.5


SEPARATORS = ["\n\n", "\n\n// another\n", "\n\nint f(int n) { return 2 * n; }\n\n"]
FAULTS = ["none", "digit", "sign", "lost row", "repeated row", "image"]


def with_fault(rows, fault, rng):
    k, column = rng.randrange(len(rows)), rng.randrange(len(rows[0]))
    word = rows[k][column]
    if fault == "digit":
        place = rng.randrange(3, 11)
        rows[k][column] = word[:place] + rng.choice("0123456789".replace(word[place], "")) + word[place + 1 :]
    elif fault == "sign":
        rows[k][-1] = "-" + rows[k][-1]
    elif fault == "image":
        rows[k] = rows[k - 1]
    elif fault != "none":
        rows[k : k + 1] = [rows[k]] * (2 if fault == "repeated row" else 0)
    return rows


@pytest.mark.parametrize("fault", FAULTS)
def test_a_file_of_several_rules_gets_the_right_verdict_or_none(fault):
    """One of three rules has the fault. The file is then never ok, and a rule that passes is one that was written."""
    complete = 0
    for seed in range(CASES // 4):
        rng = random.Random(f"{fault} {seed}")
        write, bad = rng.choice(list(WRITERS.values())), rng.randrange(3)
        keys = [(rng.choice(truth.DOMAINS), strength) for strength in rng.sample(range(2, 6), 3)]
        tables = [rng.sample([list(row) for row in rows_of(*key)], len(rows_of(*key))) for key in keys]
        tables[bad] = with_fault(tables[bad], fault, rng)
        text = rng.choice(SEPARATORS).join(map(write, tables))
        Path("t.txt").write_text(text, encoding="utf-8")
        try:
            contents = read_contents("t.txt", None, None, None, None)
        except InputError:
            continue
        found = [polysearch.verify(table) for table in contents.tables]
        sound = [polysearch.get(*key) for k, key in enumerate(keys) if k != bad or fault == "none"]
        passed = [(each.domain, each.npts) for each in found if each.ok]
        assert Counter(passed) <= Counter((rule.domain, rule.npts) for rule in sound), text
        is_ok = all(found) and not contents.unread
        assert not is_ok or (fault == "none" and len(passed) == 3), text
        assert fault != "none" or all(found), text
        complete += len(passed) == len(sound)
    assert complete >= 0.6 * (CASES // 4)
