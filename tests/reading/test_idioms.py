"""Small rules in the idioms of several languages, and files that must not be taken for rules."""

from pathlib import Path

import pytest
import truth

import polysearch
from polysearch import InputError

SIXTHS = "x = [[1/6, 1/6], [2/3, 1/6], [1/6, 2/3]]\n"
NEAR, FAR = "0.138196601125011", "0.585410196624969"
TET_POINTS = [[FAR if axis == k else NEAR for axis in range(3)] for k in range(4)]
TET_COLUMNS = "".join(f"{name} = [{', '.join(row[k] for row in TET_POINTS)}]\n" for k, name in enumerate("xyz"))
# Radon's rule: the coordinates of its two orbits of three points, and their weights.
RADON = {"a": "0.470142064105115", "b": "0.059715871789770", "c": "0.101286507323456", "d": "0.797426985353087"}
RADON |= {"u": "0.132394152788506", "v": "0.125939180544827", "t": "0.333333333333333"}


def read(text):
    Path("t.txt").write_text(text, encoding="utf-8")
    return polysearch.read_tables("t.txt")


THREE_POINTS = {
    "one weight": SIXTHS + "weight = 1/6",
    "a whole slice": SIXTHS + "w(:) = 1d0/6d0",
    "a loop in c": SIXTHS + "for (int i = 0; i < 2; ++i) w[i] = 1./6;\nw[2] = 1./6;",
    "a loop in fortran": SIXTHS + "w(1) = 1d0/6\nn = 3\ndo 10 i = 2, n\n  w(i) = 1d0/6\n10 continue",
    "a loop in python": SIXTHS + "w[0] = 1/6\nfor i in range(1, 3):\n    w[i] = 1/6",
    "copied entries": SIXTHS + "w(1) = 1/6; w(2) = w(1); w(3) = w(2);",
    "normalised later": SIXTHS + "w = np.array([1/3, 1/3, 1/3])\nreturn x, w / w.sum()",
    "repmat": SIXTHS + "w = repmat(1/6, 3, 1);",
    "a vector": SIXTHS + "std::vector<double> w(3, 1./6);",
    "eigen": "MatrixXd P(3,2);\nP << .5, 0, .5, .5, 0, .5;\nVectorXd W(3);\nW << 1./6, 1./6, 1./6;",
    "no sign of a product": "a = 1/6; b = 1-2a\nP = [a b a; a a b]\nW = [a, a, a]",
    "defined below": "b  α α 1/3\nc  α β 1/3\nd  β α 1/3\nwhere α = 0.166666666666667, β = 0.666666666666667",
    "a name for each": "r1 = 1/6  s1 = r1  w1 = 1/3\nr2 = 2/3  s2 = r1  w2 = w1\nr3 = r1  s3 = r2  w3 = w1",
    "block comments": "#= not 0.25 0.75,\n 0.5 0.5 =#\n%{\n 0.25 0.25 0.125\n%}\n" + SIXTHS + "w = [1/6, 1/6, 1/6]",
    "a degree last": "Rule r{{{.5, 0}, {.5, .5}, {0, .5}}, {1./6, 1./6, 1./6}, 2};",
    "a dictionary": "rules = {2: (array([[.5, .5, 0], [0, .5, .5]]), array([1, 1, 1]) / 6)}",
    "an implied loop": "      DATA (X(I),I=1,3) /2*.5D0,0D0/\n      DATA (Y(I),I=1,3) /0D0,2*.5D0/\n      W = 1D0/6",
    "xml": "".join(f'<p x="{x}" y="{y}" w="0.166666666666667"/>\n' for x, y in ((0.5, 0), (0.5, 0.5), (0, 0.5))),
    "json by axis": '{"points": [[0.5, 0.5, 0], [0, 0.5, 0.5]], "weights": ["1/6", "1/6", "1/6"]}',
    "separated digits": "0.5 0 0.166_666_666_666_667\n0.5 0.5 0.166_666_666_666_667\n0 0.5 0.166_666_666_666_667",
    "decimal commas": "points\n0,5 0\n0,5 0,5\n0 0,5\nweights\n" + "0,166666666666667\n" * 3,
}
SEVEN_POINTS = {
    "a weight for each orbit": "{t} {t} 0.225\n{a} {a} {u}\n{a} {b}\n{b} {a}\n{c} {c} {v}\n{c} {d}\n{d} {c}",
    "a size for each orbit": "1 {t} {t} 0.225\n3 {a} {a} {u}\n{a} {b} {u}\n{b} {a} {u}\n"
    "3 {c} {c} {v}\n{c} {d} {v}\n{d} {c} {v}",
    "times three": "{t} {t} 0.225 x1\n{a} {a} {u} x3\n{c} {c} {v} ×3",
}
OTHERS = [
    ("x = [[0, 0], [1, 0], [0, 1]]\nw = [1/6, 1/6, 1/6]", "tri", 3, 1),
    ("x = [[0.5, 0.5, 0.5]]\nw = [1.0]", "hex", 1, 1),
    ("x = [[1/3, 1/3, 0.5]]\nw = [0.5]", "pri", 1, 1),
    (TET_COLUMNS + "w = 1/24", "tet", 4, 2),
    ("".join(f"{x * 3**-0.5:18.15f}{y * 3**-0.5:18.15f} 1.0\n" for x in (-1, 1) for y in (-1, 1)), "quad", 4, 3),
]


@pytest.mark.parametrize(
    ("text", "domain", "count", "strength"),
    [pytest.param(text, "tri", 3, 2, id=name) for name, text in THREE_POINTS.items()]
    + [pytest.param(text.format(**RADON), "tri", 7, 5, id=name) for name, text in SEVEN_POINTS.items()]
    + [pytest.param(*case, id=f"{case[1]} {case[2]}") for case in OTHERS],
)
def test_an_idiom_is_read_with_all_its_digits(text, domain, count, strength):
    (table,) = read(text)
    assert (table.geometry.short, len(table.rows)) == (domain, count)
    assert truth.worst_error(domain, strength, table.floats) < 1e-13


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TET_COLUMNS, "no reading fits"),
        ("1/3 1/3 1/3\n0.6 0.2 0.2\n0.2 0.6 0.2\n0.2 0.2 0.6", "no weights"),
        ("1/3 1/3 (0.5625)\n0.6 0.2 25/48\n0.2 0.6 25/48\n0.2 0.2 25/48", "may or may not be negative"),
        ("NaN,0.333,-0.5625\n0.6,0.2,25/48\n0.2,0.6,25/48\n0.2,0.2,25/48", "line 1: NaN is not a finite"),
        ("\n".join(map(" ".join, TET_POINTS)), "no weights"),
        (SIXTHS + "w = [area/3, area/3, area/3]", "no reading fits"),
        ("double x[] = {.5, 0, .5, .5, 0, .5};\ndouble w[] = {1./6, 1/6, 1./6};", "line 2: in C and Fortran, 1/6 is"),
        (
            "{t} {t} 0.225\n{a} {a} {u}\n{a} {b}\n{b} {a}\n{c} {c} {v}\n{c} {d} {v}\n{d} {c} {v}".format(**RADON),
            "line 3 has 2 numbers",
        ),
        (
            "q = [[e, e, f], [{a}, {a}, {u}], [{a}, {b}, {u}], [{b}, {a}, {u}], [{c}, {c}, {v}], [{c}, {d}, {v}], "
            "[{d}, {c}, {v}]]".format(**RADON),
            "line 1: `e` has no value",
        ),
    ],
    ids=lambda text: text[-24:],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
