"""Rules as C and C++ headers. The include guard has the fingerprint, so that no header silences another."""

from collections.abc import Sequence

from polysearch.exporting.listing import Listing
from polysearch.exporting.source import Source, fingerprint, sources_of, unit_name


def _real(wide: bool) -> str:
    return "long double" if wide else "double"


def _arrays(sources: Sequence[Source], storage: str, wide: bool) -> list[str]:
    literal = "{}L".format if wide else str
    lines = []
    for source in sources:
        lines += ["", *(f"/* {line} */" for line in source.comments)]
        lines.append(f"enum {{ {source.name}_npts = {source.npts} }};")
        for array in source.arrays:
            shape = f"[{len(array.rows)}]"
            if not array.vector:
                shape += f"[{len(array.rows[0])}]"
            lines += [f"{storage} {_real(wide)} {array.name}{shape} = {{", *array.body(literal, "{{{}}}"), "};"]
    return lines


def _lookup(sources: Sequence[Source], wide: bool, storage: str, null: str) -> list[str]:
    family, points = sources[0].family, sources[0].arrays[0]
    return [
        "",
        f"typedef struct {family}_rule_t {{",
        "    int strength, npts;",
        f"    const {_real(wide)} (*points)[{len(points.rows[0])}];",
        f"    const {_real(wide)} *weights;",
        f"}} {family}_rule_t;",
        "",
        "/* The smallest rule of at least this strength, or a null pointer if there is none. */",
        f"{storage} const {family}_rule_t *{family}_rule(int strength)",
        "{",
        f"    static const {family}_rule_t rules[] = {{",
        *(f"        {{{each.strength}, {each.npts}, {each.name}_points, {each.name}_weights}}," for each in sources),
        "    };",
        f"    for (int k = 0; k < {len(sources)}; ++k)",
        "        if (rules[k].strength >= strength)",
        "            return &rules[k];",
        f"    return {null};",
        "}",
    ]


def _header(name: str, lines: list[str]) -> str:
    guard = f"POLYSEARCH_{name}".upper()
    return "\n".join([f"#ifndef {guard}", f"#define {guard}", *lines, "", "#endif", ""])


def c(listings: Sequence[Listing], several: bool) -> str:
    """Everything is static, so the linker joins nothing."""
    sources, wide = sources_of(listings), listings[0].is_wide
    lines = _arrays(sources, "static const", wide)
    if several:
        lines += _lookup(sources, wide, "static inline", null="0")
    return _header(f"{unit_name(sources, several)}_{fingerprint(sources, wide)}_h", lines)


def cpp(listings: Sequence[Listing], several: bool) -> str:
    """The linker joins inline variables by name, so an inline namespace puts the fingerprint into every name."""
    sources, wide = sources_of(listings), listings[0].is_wide
    inner = f"{unit_name(sources, several)}_{fingerprint(sources, wide)}"
    lines = ["", "namespace polysearch {", f"inline namespace {inner} {{", *_arrays(sources, "inline constexpr", wide)]
    if several:
        lines += _lookup(sources, wide, "inline", null="nullptr")
    return _header(f"{inner}_hpp", [*lines, "", "}", "}"])
