"""Write a rule's rows as codes and papers lay them out."""

import json
import re
from functools import cache

import polysearch


@cache
def rows_of(domain, strength, cell="gmsh"):
    table = polysearch.get(domain, strength).to_cell(cell).exact_table()
    return [[f"{float(value):.15f}" for value in row] for row in table]


def each(template, rows, between="\n"):
    """The template for every row, with k its number from 0, n from 1, p its point, w its weight and r both."""
    fields = (
        {"k": k, "n": k + 1, "p": ", ".join(row[:-1]), "w": row[-1], "r": ", ".join(row)} for k, row in enumerate(rows)
    )
    return between.join(template.format(**field) for field in fields)


def columns(template, rows, comma=", "):
    names = [*"xyz"[: len(rows[0]) - 1], "w"]
    return "\n".join(template.format(n, comma.join(c)) for n, c in zip(names, zip(*rows, strict=True), strict=True))


def subscripted(template, rows, first):
    places = ((k, c, word) for k, row in enumerate(rows) for c, word in enumerate(row[:-1]))
    return "\n".join(template.format(k=k + first, c=c + first, v=word) for k, c, word in places)


def with_constants(declaration, rows):
    names = {word: f"c{k}" for k, word in enumerate({word.lstrip("-"): 0 for row in rows for word in row})}
    named = [[word.replace(word.lstrip("-"), names[word.lstrip("-")]) for word in row] for row in rows]
    return "".join(declaration.format(name, word) + "\n" for word, name in names.items()), named


def grouped(rows, size):
    def groups(word):
        whole, tail = word.split(".")
        return whole + "." + " ".join(tail[k : k + size] for k in range(0, len(tail), size))

    return "\n".join("  ".join(map(groups, row)).replace("-", "−") for row in rows)


def fortran(text):
    return re.sub(r"(\.\d+)", r"\1d0", text)


def named_in_c(rows):
    head, named = with_constants("#define {} {}", rows)
    return head + "static const double rule[][4] = {\n" + each("  {{{r}}},", named) + "\n};"


def named_in_python(rows):
    head, named = with_constants("{} = {}", rows)
    return (
        f"import numpy as np\n{head}x = np.array([{each('[{p}],', named)}])\nw = np.array([{each('{w}', named, ', ')}])"
    )


def named_in_fortran(rows):
    head, named = with_constants("      PARAMETER ({}={})", rows)
    return fortran(head).upper() + each("      call add({r})", named)


def named_in_matlab(rows):
    head, named = with_constants("{} = {};", rows)
    return head + "Q = [" + each("{r}", named, "; ...\n").replace(",", "") + "];"


def reshaped_in_fortran(rows):
    shape, points = f"{len(rows[0]) - 1},{len(rows)}", each("  {p}", rows, ", &\n")
    return fortran(
        f"real(kind=8), parameter :: x({shape}) = reshape([ &\n{points} ], &\n  shape=[{shape}])\n"
        f"real(8), dimension({len(rows)}) :: w = (/ {each('{w}', rows, ', ')} /)"
    )


LAYOUTS = {
    "nested braces": lambda rows: f"IntPt rule[{len(rows)}] = {{\n" + each("  {{{{{p}}}, {w}}},", rows) + "\n};",
    "constructors": lambda rows: each("ips.push_back(IntegrationPoint<3>({r}));  // point {n}", rows),
    "points and weights in turn": lambda rows: each("q.emplace_back({p});\nweights.emplace_back({w});", rows),
    "a function": lambda rows: (
        f"void Rule::init(int order)\n{{\n  /* 3.5 times as fast */\n  _points.resize({len(rows)});\n"
        + subscripted("  _points[{k}]({c}) = {v}L;", rows, 0)
        + each("\n  _weights[{k}] = {w} * Real(1);", rows, "")
        + "\n  return;\n}"
    ),
    "setters": lambda rows: each("ir->IntPoint({k}).Set({r});", rows),
    "numbered calls": lambda rows: each("rule.set({k}, {r});", rows),
    "members": lambda rows: each("p[{k}].xi = Vec({p}); p[{k}].weight = {w};", rows),
    "an array for each axis": lambda rows: columns("static const double {}[] = {{{}}};", rows),
    "one flat array": lambda rows: "double data[] = {" + each("{r}", rows, ", ") + "};",
    "weights above points": lambda rows: f"w = [{each('{w}', rows, ', ')}]\nxs = [\n{each('    ({p}),', rows)}\n]",
    "a count first": lambda rows: (
        f"Rule r = {{ {len(rows)},\n {{{each('{{{p}}},', rows)}}},\n {{{each('{w},', rows)}}} }};"
    ),
    "halves": lambda rows: each("{{{p}, 0.5*(2.0*{w})}},", rows),
    "numpy": lambda rows: (
        f'def rule():\n    """A rule, as of version 1.2.3."""\n'
        f"    pts = np.array([{each('[{p}],', rows)}], dtype=float)\n"
        f"    wts = 0.25 * np.array([{each('4*{w}', rows, ', ')}])\n    return pts, wts"
    ),
    "decimal strings": lambda rows: "RULE = [\n" + re.sub(r"(-?\d\.\d+)", r'mpf("\1")', each("({r}),", rows)) + "]",
    "fortran reshape": reshaped_in_fortran,
    "fortran data": lambda rows: fortran(
        "C     The 2nd rule, from page 3.4\n" + columns("      DATA {} /\n     &  {} /", rows)
    ),
    "fortran subscripts": lambda rows: fortran(
        subscripted("xi({c},{k}) = {v}", rows, 1) + each("\nwt({n}) = {w}", rows, "")
    ),
    "matlab rows": lambda rows: "% the rule\nxw = [" + each("{r}", rows).replace(",", " ") + "];",
    "matlab transposed": lambda rows: columns("{} = [{}]';", rows, " "),
    "matlab by row": lambda rows: each("gp({n},:) = [{p}]; gw({n}) = {w};", rows),
    "julia": lambda rows: (
        f"const P = [{each('SVector{{3,Float64}}({p}),', rows)}]\nconst W = Float64[{each('{w},', rows)}]"
    ),
    "rust": lambda rows: f"const R: [Q; {len(rows)}] = [\n" + each("    Q {{ x: [{p}], w: {w}_f64 }},", rows) + "\n];",
    "yaml": lambda rows: f"npts: {len(rows)}\nnodes:\n{each('  - [{p}]', rows)}\nweights:\n{each('  - {w}', rows)}",
    "yaml records": lambda rows: "rule:\n" + each("  - point: [{p}]\n    weight: {w}", rows),
    "json": lambda rows: json.dumps({"n": len(rows), "nodes": [r[:-1] for r in rows], "w": [r[-1] for r in rows]}),
    "blocks": lambda rows: f"{len(rows)}\n{each('{p}', rows)}\n\n{each('{w}', rows)}".replace(",", ""),
    "numbered blocks": lambda rows: f"Points\n{each('{n} {p}', rows)}\nWeights\n{each('{n} {w}', rows)}".replace(
        ",", ""
    ),
    "a number a line": lambda rows: each("{r}", rows).replace(", ", "\n"),
    "a row for each axis": lambda rows: columns("{1}", rows, " "),
    "a labelled row for each axis": lambda rows: columns("{}: {}", rows, " "),
    "labelled points": lambda rows: "Table 2.1: points and weights\n" + each("P{n}  ({p})  {w}", rows),
    "keyed points": lambda rows: each("x{n} = ({p}), w{n} = {w}", rows),
    "groups of five": lambda rows: grouped(rows, 5),
    "groups of four": lambda rows: grouped(rows, 4),
    "groups of three": lambda rows: grouped(rows, 3),
    "latex": lambda rows: (
        "\\begin{tabular}{cccc}\n\\hline $x$ & $y$ & $w$ \\\\\n"
        + "\n".join(" & ".join(f"${10 * float(v):.14f} \\times 10^{{-1}}$" for v in row) + " \\\\" for row in rows)
        + "\n\\end{tabular}"
    ),
    "markdown": lambda rows: "| i | a | b |\n|---|---|---|\n" + each("| {n} | {r} |", rows).replace(",", " |"),
    "constants in c": named_in_c,
    "constants in python": named_in_python,
    "constants in fortran": named_in_fortran,
    "constants in matlab": named_in_matlab,
}


def typed_orbits(domain, strength):
    """The name of each orbit's type by its equal coordinates, its size, its parameters and its weight."""
    rule = polysearch.get(domain, strength)
    names = {"tri": ["3", "21", "111"], "tet": ["4", "31", "22", "211", "1111"]}[domain]
    for orbit in rule.orbit_list():
        weight = f"{orbit.weight / float(rule.geometry.volume):.16f}"
        yield names[int(orbit.type[1]) - 1], orbit.size, [f"{p:.16f}" for p in orbit.parameters], weight


def macros(orbits):
    weights = "".join(f"  Dup{name}({weight}),\n" for name, _, _, weight in orbits)
    points = "".join(f"  Perm{name}({(',' + chr(10)).join(p) or f'1./{name}.'}),\n" for name, _, p, _ in orbits)
    return f"static FLOAT wts[] = {{\n{weights}}};\nstatic FLOAT pts[Length(wts) * 3] = {{\n{points}}};"


def added(orbits):
    shape = "Tri" if sum(map(int, orbits[0][0])) == 3 else "Tet"
    calls = [
        f"Add{shape}{f'Points{n}' if p else 'MidPoint'}({k}, {', '.join([*p, w])})"
        for k, (_, n, p, w) in enumerate(orbits)
    ]
    return "ir = new IntegrationRule(99);\n" + "".join(f"ir->{call};\n" for call in calls)


PARAMETERS = {
    "macros": macros,
    "calls": added,
    "labels": lambda orbits: "".join(f"S{name} {' '.join(p)} {w}\n" for name, _, p, w in orbits),
    "weight first": lambda orbits: "".join(f"S_{name}  {w}  ({', '.join(p)})\n" for name, _, p, w in orbits),
    "headings": lambda orbits: "".join(f"\nS{name}\n[{', '.join(p)}]  {w}\n" for name, _, p, w in orbits),
    "sizes": lambda orbits: "".join(f"{size} {w} {' '.join(p)}\n" for _, size, p, w in orbits),
}
