"""Rules as source code: C, C++, Fortran, Python and Julia.

Each rule becomes named arrays. A set of rules also gets a look-up function, which returns the first rule of
at least the strength asked for. Past 17 digits the numbers take the language's widest standard type.
"""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from polysearch.exporting.listing import Listing

# Fortran 2008's limits on a line and on the lines of a statement.
_FORTRAN_COLUMNS, _FORTRAN_LINES = 132, 250


class Array(NamedTuple):
    name: str
    rows: list[list[str]]
    vector: bool = False


def _family(listing: Listing) -> str:
    rule = listing.rule
    return rule.geometry.short + f"_{rule.space}" * (rule.space != "total")


def _name(listing: Listing) -> str:
    return f"{_family(listing)}_s{listing.rule.strength}"


def _is_wide(listings: Sequence[Listing]) -> bool:
    return (listings[0].digits or 0) > 17


def _arrays(listing: Listing) -> Iterator[Array]:
    rows, name = listing.rows(), _name(listing)
    yield Array(f"{name}_points", [row[:-1] for row in rows])
    yield Array(f"{name}_weights", [row[-1:] for row in rows], vector=True)
    if listing.element:
        _, nodes, matrix = listing.extrapolation()
        yield Array(f"{name}_biunit_nodes", nodes)
        yield Array(f"{name}_extrapolation", matrix)


def _body(array: Array, literal: Callable[[str], str], row_format: str) -> list[str]:
    rows = (", ".join(map(literal, row)) for row in array.rows)
    return [f"    {row if array.vector else row_format.format(row)}," for row in rows]


def _c_arrays(listings: Sequence[Listing], storage: str, real: str) -> list[str]:
    lines = []
    for listing in listings:
        lines += [
            "",
            *(f"/* {line} */" for line in listing.comments()),
            f"enum {{ {_name(listing)}_npts = {listing.rule.npts} }};",
        ]
        for array in _arrays(listing):
            shape = f"[{len(array.rows)}]" + f"[{len(array.rows[0])}]" * (not array.vector)
            body = _body(array, lambda text: text + "L" * _is_wide(listings), "{{{}}}")
            lines += [f"{storage} {real} {array.name}{shape} = {{", *body, "};"]
    return lines


def _c_lookup(listings: Sequence[Listing], real: str, function: str, null: str) -> list[str]:
    family = _family(listings[0])
    entries = [
        f"        {{{x.rule.strength}, {x.rule.npts}, {_name(x)}_points, {_name(x)}_weights}}," for x in listings
    ]
    return [
        "",
        f"typedef struct {family}_rule_t {{",
        "    int strength, npts;",
        f"    const {real} (*points)[{listings[0].rule.points.shape[1]}];",
        f"    const {real} *weights;",
        f"}} {family}_rule_t;",
        "",
        "/* The smallest rule of at least this strength, or a null pointer if there is none. */",
        f"{function} const {family}_rule_t *{family}_rule(int strength)",
        "{",
        f"    static const {family}_rule_t rules[] = {{",
        *entries,
        "    };",
        f"    for (int k = 0; k < {len(listings)}; ++k)",
        "        if (rules[k].strength >= strength)",
        "            return &rules[k];",
        f"    return {null};",
        "}",
    ]


def _header(listings: Sequence[Listing], several: bool, lines: list[str], suffix: str) -> str:
    guard = f"POLYSEARCH_{_family(listings[0]) if several else _name(listings[0])}_{suffix}".upper()
    return "\n".join([f"#ifndef {guard}", f"#define {guard}", *lines, "", "#endif", ""])


def c(listings: Sequence[Listing], several: bool) -> str:
    real = "long double" if _is_wide(listings) else "double"
    lookup = _c_lookup(listings, real, "static inline", "0") if several else []
    return _header(listings, several, _c_arrays(listings, "static const", real) + lookup, "h")


def cpp(listings: Sequence[Listing], several: bool) -> str:
    real = "long double" if _is_wide(listings) else "double"
    lookup = _c_lookup(listings, real, "inline", "nullptr") if several else []
    lines = ["", "namespace polysearch {", *_c_arrays(listings, "inline constexpr", real), *lookup, "", "}"]
    return _header(listings, several, lines, "hpp")


def _fortran_array(array: Array) -> list[str]:
    """A constant in as many parts as the limit on continuation lines demands."""
    values = [text + "_wp" for row in array.rows for text in row]
    room = _FORTRAN_COLUMNS - 10
    across = max(1, room // (max(map(len, values)) + 2))
    step = across * (_FORTRAN_LINES // (1 + max(map(len, values)) // room))
    parts = [values[start : start + step] for start in range(0, len(values), step)]

    def constructor(items: Sequence[str], across: int) -> str:
        rows = (", ".join(items[k : k + across]) for k in range(0, len(items), across))
        # A number too long for a line goes on behind a leading ampersand.
        return (
            "[ &\n    "
            + ", &\n    ".join("&\n    &".join(row[k : k + room] for k in range(0, len(row), room)) for row in rows)
            + "]"
        )

    lines, whole = [], constructor(values, across)
    if len(parts) > 1:
        names = [f"{array.name}_{k}" for k in range(len(parts))]
        lines = [
            f"  real(wp), parameter, private :: {n}({len(p)}) = {constructor(p, across)}"
            for n, p in zip(names, parts, strict=True)
        ]
        whole = constructor(names, 2)
    shape = f"{len(array.rows)}" if array.vector else f"{len(array.rows[0])}, {len(array.rows)}"
    whole = whole if array.vector else f"reshape({whole}, &\n    [{shape}])"
    return [*lines, f"  real(wp), parameter :: {array.name}({shape}) = {whole}"]


def fortran(listings: Sequence[Listing], several: bool) -> str:
    family = _family(listings[0])
    module = f"polysearch_{family if several else _name(listings[0])}"
    lines = [
        f"module {module}",
        "  implicit none",
        f"  integer, parameter, private :: wp = selected_real_kind({33 if _is_wide(listings) else 15})",
    ]
    for listing in listings:
        lines += ["", *(f"  ! {part}" for line in listing.comments() for part in textwrap.wrap(line, 120))]
        lines += [f"  integer, parameter :: {_name(listing)}_npts = {listing.rule.npts}"]
        lines += [line for array in _arrays(listing) for line in _fortran_array(array)]
    if several:
        lines += [
            "",
            "contains",
            "",
            "  ! The smallest rule of at least this strength. If there is none, the arrays are left unallocated.",
            f"  subroutine {family}_rule(strength, points, weights)",
            "    integer, intent(in) :: strength",
            "    real(wp), allocatable, intent(out) :: points(:, :), weights(:)",
        ]
        for k, listing in enumerate(listings):
            lines += [f"    {'else ' * bool(k)}if (strength <= {listing.rule.strength}) then"]
            lines += [f"      {part} = {_name(listing)}_{part}" for part in ("points", "weights")]
        lines += ["    end if", "  end subroutine"]
    return "\n".join([*lines, f"end module {module}", ""])


def _script(listings: Sequence[Listing], declare: str, literal: Callable[[str], str], row_format: str) -> list[str]:
    lines: list[str] = []
    for listing in listings:
        lines += [f"# {line}" for line in listing.comments()]
        for array in _arrays(listing):
            lines += [f"{declare}{array.name} = [", *_body(array, literal, row_format), "]"]
        lines.append("")
    return lines


def python(listings: Sequence[Listing], several: bool) -> str:
    wide = _is_wide(listings)
    lines = ["from decimal import Decimal", ""] * wide + _script(
        listings, "", 'Decimal("{}")'.format if wide else str, "({})"
    )
    if several:
        lines += ["", f"def {_family(listings[0])}_rule(strength):"]
        lines += ['    """The points and weights of the smallest rule of at least this strength."""']
        for listing in listings:
            lines += [
                f"    if strength <= {listing.rule.strength}:",
                f"        return {_name(listing)}_points, {_name(listing)}_weights",
            ]
        lines += [f'    raise ValueError("the highest strength is {listings[-1].rule.strength}")', ""]
    return "\n".join(lines)


def julia(listings: Sequence[Listing], several: bool) -> str:
    lines = _script(listings, "const ", 'big"{}"'.format if _is_wide(listings) else str, "({})")
    if several:
        lines += ['"The points and weights of the smallest rule of at least this strength."']
        lines += [f"function {_family(listings[0])}_rule(strength::Integer)"]
        lines += [
            f"    strength <= {x.rule.strength} && return {_name(x)}_points, {_name(x)}_weights" for x in listings
        ]
        lines += [
            f'    throw(ArgumentError("the highest strength is {listings[-1].rule.strength}"))',
            "end",
            "",
        ]
    return "\n".join(lines)
