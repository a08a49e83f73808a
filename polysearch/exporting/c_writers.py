"""Rules as C and C++ headers. Each include guard holds a hash of the numbers, so two headers never share one."""

from collections.abc import Sequence

from polysearch.exporting.listing import Listing
from polysearch.exporting.source_code import Array, Source, fingerprint, sources_of, unit_name


def _real(wide: bool) -> str:
    return "long double" if wide else "double"


def _type(array: Array, wide: bool) -> str:
    return "int" if array.whole else _real(wide)


def _arrays(sources: Sequence[Source], storage: str, wide: bool) -> list[str]:
    literal = "{}L".format if wide else str
    lines = []
    for source in sources:
        lines += ["", *(f"/* {line} */" for line in source.comments)]
        lines.append(f"enum {{ {source.name}_npts = {source.npts} }};")
        for array in source.arrays:
            if array.whole:
                lines.append(f"enum {{ {source.name}_face_npts = {len(array.rows[0])} }};")
            shape = f"[{len(array.rows)}]"
            if not array.vector:
                shape += f"[{len(array.rows[0])}]"
            lines.append(f"{storage} {_type(array, wide)} {array.name}{shape} = {{")
            lines += [*array.body(literal, "{{{}}}"), "};"]
    return lines


def _row_pointers(source: Source, wide: bool) -> list[str]:
    """The rows of the faces differ in length from rule to rule, so a look-up gives a pointer to each."""
    lines = []
    for array in source.face_arrays.values():
        rows = ", ".join(f"{array.name}[{face}]" for face in range(len(array.rows)))
        lines.append(f"    static const {_type(array, wide)} *const {array.name}_rows[] = {{{rows}}};")
    return lines


def _face_members(source: Source, wide: bool) -> list[str]:
    members = [f"    const {_type(array, wide)} *const *{part};" for part, array in source.face_arrays.items()]
    return ["    int face_npts;", *members] if members else []


def _entry(source: Source) -> str:
    values = [str(source.level), str(source.npts), f"{source.name}_points", f"{source.name}_weights"]
    if source.face_arrays:
        values.append(str(len(source.face_arrays["face_nodes"].rows[0])))
    return ", ".join(values + [f"{array.name}_rows" for array in source.face_arrays.values()])


def _lookup(sources: Sequence[Source], wide: bool, storage: str, null: str) -> list[str]:
    first = sources[0]
    family, points = first.family, first.arrays[0]
    return [
        "",
        f"typedef struct {family}_rule_t {{",
        f"    int {first.argument}, npts;",
        f"    const {_real(wide)} (*points)[{len(points.rows[0])}];",
        f"    const {_real(wide)} *weights;",
        *_face_members(first, wide),
        f"}} {family}_rule_t;",
        "",
        f"/* The {first.answered}, or a null pointer if there is none. */",
        f"{storage} const {family}_rule_t *{family}_rule(int {first.argument})",
        "{",
        *(line for source in sources for line in _row_pointers(source, wide)),
        f"    static const {family}_rule_t rules[] = {{",
        *(f"        {{{_entry(source)}}}," for source in sources),
        "    };",
        *(f"    if ({' && '.join(source.tests())}) return &rules[{k}];" for k, source in enumerate(sources)),
        f"    return {null};",
        "}",
    ]


def _header(name: str, lines: list[str]) -> str:
    guard = f"POLYSEARCH_{name}".upper()
    return "\n".join([f"#ifndef {guard}", f"#define {guard}", *lines, "", "#endif", ""])


def c(listings: Sequence[Listing], several: bool) -> str:
    """A C header. Everything is static, so the linker cannot confuse two headers' tables."""
    sources, wide = sources_of(listings), listings[0].is_wide
    lines = _arrays(sources, "static const", wide)
    if several:
        lines += _lookup(sources, wide, "static inline", null="0")
    return _header(f"{unit_name(sources, several)}_{fingerprint(sources, wide)}_h", lines)


def cpp(listings: Sequence[Listing], several: bool) -> str:
    """A C++ header. The linker merges inline variables by name, so an inline namespace adds a hash to each name."""
    sources, wide = sources_of(listings), listings[0].is_wide
    inner = f"{unit_name(sources, several)}_{fingerprint(sources, wide)}"
    lines = ["", "namespace polysearch {", f"inline namespace {inner} {{", *_arrays(sources, "inline constexpr", wide)]
    if several:
        lines += _lookup(sources, wide, "inline", null="nullptr")
    return _header(f"{inner}_hpp", [*lines, "", "}", "}"])
