"""A table with one typo still gets its true reading, so that the typo can be named."""

import random
from fractions import Fraction
from pathlib import Path

import pytest
import truth

import polysearch
from polysearch import InputError

KINDS = ("digit", "leading digit", "swap", "sign", "drop", "repeat")


def read(text, **options):
    Path("t.txt").write_text(text)
    return polysearch.read_tables("t.txt", **options)


def mistyped(word, kind, rng):
    if kind == "sign":
        return word[1:] if word[0] == "-" else "-" + word
    places = [k for k, character in enumerate(word) if character.isdigit()]
    k = rng.choice(places[:2] if kind == "leading digit" else places[1:-5])
    if kind == "swap":
        return word[:k] + word[k + 1] + word[k] + word[k + 2 :]
    return word[:k] + rng.choice("0123456789".replace(word[k], "")) + word[k + 1 :]


def rule_with_typo(rng, domain, strengths=(2, 8)):
    """The rows of a rule before and after a typo, on some cell, with weights for some total."""
    rule = polysearch.get(domain, rng.randint(*strengths))
    cell = rng.choice(["biunit", "basix", "gmsh"])
    exact, places = rule.to_cell(cell).exact_table(), rng.choice([8, 12, 15, 38])
    total = rng.choice([1, sum(row[-1] for row in exact)])
    units = [[round(value * 10**places) for value in (*row[:-1], row[-1] / total)] for row in exact]
    rows = [[f"{'-' if u < 0 else ''}{abs(u) // 10**places}.{abs(u) % 10**places:0{places}}" for u in r] for r in units]
    kind, target = rng.choice(KINDS), rng.randrange(len(rows))
    chosen = rng.choice([[target], [k for k, row in enumerate(rows) if row[-1] == rows[target][-1]]])
    if kind == "drop":
        return rule, rows, [row for k, row in enumerate(rows) if k not in chosen], total, cell
    if kind == "repeat":
        return rule, rows, rows + [rows[k] for k in chosen], total, cell
    broken, column = [list(row) for row in rows], rng.randrange(len(rows[0]))
    word = rows[target][column]
    wrong = mistyped(word, kind, rng)
    for k in chosen:
        for c in range(len(rows[k])) if len(chosen) > 1 else [column]:
            broken[k][c] = {word: wrong}.get(rows[k][c], rows[k][c])
    return rule, rows, broken, total, cell


def true_reading(table, rule, broken, total, cell):
    probe = [Fraction(-1, 3), Fraction(-1, 5), Fraction(-1, 7), Fraction(1)][-rule.geometry.dim - 1 :]
    *point, weight = rule.to_cell(cell).cell.from_biunit(probe) if cell != "biunit" else probe
    if table.domain != rule.domain or table.as_given(table.rows[0]) != list(map(Fraction, broken[0])):
        return False
    return list(map(float, table.as_given(probe))) == pytest.approx([*map(float, point), float(weight / total)])


@pytest.mark.parametrize("domain", truth.DOMAINS)
def test_a_typo_leaves_the_true_reading(domain):
    rng = random.Random(domain)
    for _ in range(15):
        rule, _, broken, total, cell = rule_with_typo(rng, domain, (6, 8))
        (table,) = read("".join(" ".join(row) + "\n" for row in broken))
        assert true_reading(table, rule, broken, total, cell), broken


def unit_rows(domain, strength, cell="unit"):
    text = polysearch.export(polysearch.get(domain, strength), cell=cell, digits=15)
    return [line.split() for line in text.splitlines() if line[0] != "#"]


def text_of(rows):
    return "".join(" ".join(row) + "\n" for row in rows)


def test_a_typo_that_makes_the_weights_sum_to_one_is_not_another_total():
    (table,) = read(text_of(unit_rows("tri", 5)).replace("0.1125", "0.6125"))
    assert table.weights.sum() == pytest.approx(4)


def test_a_rule_given_twice_is_not_one_whose_weights_sum_to_one():
    (table,) = read(text_of(unit_rows("tri", 2) * 2))
    assert table.weights.sum() == pytest.approx(4)


def test_a_lost_row_is_not_filled_in_as_part_of_an_orbit():
    (table,) = read(text_of(unit_rows("tri", 5)[:-1]))
    assert len(table.rows) == 6


def test_a_rule_on_the_unit_square_that_lost_a_row_is_not_a_quarter_of_another():
    rows = unit_rows("quad", 3)
    del rows[[x == y for x, y, _ in rows].index(False)]
    (table,) = read("".join(f"add({', '.join(row)});\n" for row in rows))
    assert len(table.rows) == 3


@pytest.mark.parametrize(
    "text",
    [
        "1/5 1/5 1/3\n3/5 1/5 1/3\n1/5 3/5 1/3\n",  # of strength 2 on a smaller triangle
        "1/6 1/6 1/6\n2/3 1/6 1/6\n-1/6 2/3 1/6\n",  # on a sheared one
        "-1/6 1/6 1/6\n-2/3 1/6 1/6\n-1/6 2/3 1/6\n",  # on a mirrored one
        "1/6 1/6 1/6\n2/3 1/6 1/6\n7/6 2/3 1/6\n",  # on one with vertices in thirds
    ],
)
def test_a_typo_is_not_explained_by_another_cell(text):
    assert read(text)[0].cell == "basix"


@pytest.mark.parametrize("column", range(4))
def test_a_typo_in_a_barycentric_coordinate_is_named(column):
    rows = unit_rows("tet", 5, "barycentric")
    right = rows[9][column]
    rows[9][column] = "0.9" + right[3:]
    with pytest.raises(InputError, match=f"line 10: the barycentric .* should be {right[:14]}"):
        read(text_of(rows))


def test_a_typo_in_the_padding_is_named():
    rows = [[x, y, "0.0", w] for x, y, w in unit_rows("tri", 5)]
    rows[2][2] = "0.1"
    with pytest.raises(InputError, match="line 3: the third coordinate should be 0"):
        read(text_of(rows))
