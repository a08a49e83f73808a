"""Rules as C and C++ headers. Each include guard holds a hash of the numbers, so two headers never share one."""

from collections.abc import Sequence

from polysearch.exporting.listing import BaseListing
from polysearch.exporting.source_code import (
    QUADRUPLE_DIGITS,
    Array,
    Source,
    contents,
    domains_of,
    fingerprint,
    has_several_domains,
    sources_of,
    unit_name,
)

# long double has 18 digits on x86, and 15 with MSVC or on Apple's processors. Strict C++ has no literal for a
# __float128, so there the digits are read as an exact integer, and divided by an exact power of ten.
_WIDE_TYPE = f"""
/* The widest floating type. To choose another, define POLYSEARCH_REAL and POLYSEARCH_NUMBER in every source file. */
#ifndef POLYSEARCH_REAL
#include <float.h>
#if LDBL_DIG >= {QUADRUPLE_DIGITS} || !defined(__SIZEOF_FLOAT128__)
#define POLYSEARCH_REAL long double
#define POLYSEARCH_DIGITS LDBL_DIG
#define POLYSEARCH_NUMBER(x) x##L
#else
__extension__ typedef __float128 polysearch_quadruple;
#define POLYSEARCH_REAL polysearch_quadruple
#define POLYSEARCH_DIGITS {QUADRUPLE_DIGITS}
#if defined(__cplusplus) && __cplusplus >= 201402L
constexpr polysearch_quadruple polysearch_parse(const char *text)
{{
    polysearch_quadruple digits = 0, scale = 1;
    bool after_point = false;
    for (; *text && !(after_point && digits >= 1e{QUADRUPLE_DIGITS}); ++text) {{
        if (*text == '-') scale = -scale;
        else if (*text == '.') after_point = true;
        else {{
            digits = digits * 10 + (*text - '0');
            if (after_point) scale *= 10;
        }}
    }}
    return digits / scale;
}}
#define POLYSEARCH_NUMBER(x) polysearch_parse(#x)
#else
#define POLYSEARCH_NUMBER(x) (__extension__ x##Q)
#endif
#endif
#endif"""


def _wide_type(digits: int) -> list[str]:
    return [
        *_WIDE_TYPE.split("\n"),
        f"#if defined(POLYSEARCH_DIGITS) && POLYSEARCH_DIGITS < {digits}",
        '#pragma message("polysearch: no floating type of this compiler holds all the digits of this header")',
        "#endif",
    ]


def _real(wide: bool) -> str:
    return "POLYSEARCH_REAL" if wide else "double"


def _type(array: Array, wide: bool) -> str:
    return "int" if array.whole else _real(wide)


def _arrays(sources: Sequence[Source], storage: str, wide: bool) -> list[str]:
    """With several domains every array is flat, so that one type of pointer serves all dimensions."""
    literal, is_flat = "POLYSEARCH_NUMBER({})".format if wide else str, has_several_domains(sources)
    lines = []
    for source in sources:
        lines += ["", *(f"/* {line} */" for line in source.comments)]
        lines.append(f"enum {{ {source.name}_npts = {source.npts} }};")
        for array in source.arrays:
            if array.whole:
                lines.append(f"enum {{ {source.name}_face_npts = {source.face_npts} }};")
            sizes = [len(array.rows)] if array.vector else [len(array.rows), len(array.rows[0])]
            shape = (" * " if is_flat else "][").join(map(str, sizes))
            lines.append(f"{storage} {_type(array, wide)} {array.name}[{shape}] = {{")
            lines += [*array.body(literal, "{}" if is_flat else "{{{}}}"), "};"]
    return lines


def _row_pointers(source: Source, wide: bool) -> list[str]:
    """The rows of the faces differ in length from rule to rule, so a look-up gives a pointer to each."""
    lines = []
    for array in source.boundary.values():
        if not array.vector:
            rows = ", ".join(f"{array.name}[{face}]" for face in range(len(array.rows)))
            lines.append(f"    static const {_type(array, wide)} *const {array.name}_rows[] = {{{rows}}};")
    return lines


def _boundary_members(source: Source, wide: bool, by_rows: bool) -> list[str]:
    members = ["    int face_npts;"] if source.face_npts else []
    for part, array in source.boundary.items():
        pointer = "*const *" if by_rows and not array.vector else "*"
        members.append(f"    const {_type(array, wide)} {pointer}{part};")
    return members


def _entry(source: Source, by_rows: bool) -> str:
    values = [str(source.level), str(source.npts), f"{source.name}_points", f"{source.name}_weights"]
    if source.face_npts:
        values.append(str(source.face_npts))
    values += [array.name + ("_rows" if by_rows and not array.vector else "") for array in source.boundary.values()]
    return ", ".join(values)


def _lookup(sources: Sequence[Source], wide: bool, storage: str, null: str) -> list[str]:
    first = sources[0]
    family = first.family
    return [
        "",
        f"typedef struct {family}_rule_t {{",
        f"    int {first.argument}, npts;",
        f"    const {_real(wide)} (*points)[{first.columns}];",
        f"    const {_real(wide)} *weights;",
        *_boundary_members(first, wide, by_rows=True),
        f"}} {family}_rule_t;",
        "",
        f"/* The {first.answered}, or a null pointer if there is none. */",
        f"{storage} const {family}_rule_t *{family}_rule(int {first.argument})",
        "{",
        *(line for source in sources for line in _row_pointers(source, wide)),
        f"    static const {family}_rule_t rules[] = {{",
        *(f"        {{{_entry(source, by_rows=True)}}}," for source in sources),
        "    };",
        *(f"    if ({' && '.join(source.tests())}) return &rules[{k}];" for k, source in enumerate(sources)),
        f"    return {null};",
        "}",
    ]


def _flat_struct(source: Source, wide: bool, name: str) -> list[str]:
    return [
        "",
        f"typedef struct {name} {{",
        f"    int dim, {source.argument}, npts;",
        f"    const {_real(wide)} *points; /* coordinate j of point k is points[k * dim + j] */",
        f"    const {_real(wide)} *weights;",
        *_boundary_members(source, wide, by_rows=False),
        f"}} {name};",
        "",
    ]


def _domains_search(sources: Sequence[Source], struct: str, is_named: str, result: str) -> list[str]:
    """The body of the look-up of several domains, up to its failure. `is_named` and `result` each have one blank."""
    level = sources[0].argument
    lines = [f"    static const {struct} rules[] = {{"]
    lines += [f"        {{{source.columns}, {_entry(source, by_rows=False)}}}," for source in sources]
    lines.append("    };")
    places = {source.name: place for place, source in enumerate(sources)}
    for domain in domains_of(sources):
        lines.append(f"    if ({' || '.join(map(is_named.format, domain.names))}) {{")
        for source in domain.sources:
            test = f"{level} >= {source.served.start} && {level} <= {source.level}"
            lines.append(f"        if ({test}) return {result.format(places[source.name])};")
        lines.append("    }")
    return lines


def _c_domains_lookup(sources: Sequence[Source], wide: bool) -> list[str]:
    level = sources[0].argument
    return [
        *_flat_struct(sources[0], wide, "polysearch_rule_t"),
        f"/* The {sources[0].answered} on the named cell. If there is none, it says so on stderr and returns NULL. */",
        f"static inline const polysearch_rule_t *polysearch_rule(const char *cell, int {level})",
        "{",
        *_domains_search(sources, "polysearch_rule_t", '!strcmp(cell, "{}")', "&rules[{}]"),
        f'    fprintf(stderr, "no rule of {level} %d on %s; {contents(sources)}\\n", {level}, cell);',
        "    return NULL;",
        "}",
    ]


def _cpp_domains_lookup(sources: Sequence[Source], wide: bool) -> list[str]:
    level = sources[0].argument
    return [
        *_flat_struct(sources[0], wide, "rule_t"),
        f"/* The {sources[0].answered} on the named cell. If there is none, it throws std::out_of_range. */",
        f"inline const rule_t &rule(std::string_view cell, int {level})",
        "{",
        *_domains_search(sources, "rule_t", 'cell == "{}"', "rules[{}]"),
        f'    throw std::out_of_range("no rule of {level} " + std::to_string({level}) + " on " + std::string(cell) +',
        f'                            "; {contents(sources)}");',
        "}",
    ]


def _includes(*names: str) -> list[str]:
    return ["", *(f"#include <{name}>" for name in names)]


def _header(name: str, listing: BaseListing, lines: list[str]) -> str:
    guard = f"POLYSEARCH_{name}".upper()
    types = _wide_type(listing.digits) if listing.digits and listing.is_wide else []
    return "\n".join([f"#ifndef {guard}", f"#define {guard}", *types, *lines, "", "#endif", ""])


def c(listings: Sequence[BaseListing], several: bool) -> str:
    """A C header. Everything is static, so the linker cannot confuse two headers' tables."""
    sources, wide = sources_of(listings), listings[0].is_wide
    lines = _arrays(sources, "static const", wide)
    if has_several_domains(sources):
        lines = [*_includes("stdio.h", "string.h"), *lines, *_c_domains_lookup(sources, wide)]
    elif several:
        lines += _lookup(sources, wide, "static inline", null="0")
    return _header(f"{unit_name(sources, several)}_{fingerprint(sources, wide)}_h", listings[0], lines)


def cpp(listings: Sequence[BaseListing], several: bool) -> str:
    """A C++ header. The linker merges inline variables by name, so an inline namespace adds a hash to each name."""
    sources, wide = sources_of(listings), listings[0].is_wide
    inner = f"{unit_name(sources, several)}_{fingerprint(sources, wide)}"
    lines = ["", "namespace polysearch {", f"inline namespace {inner} {{", *_arrays(sources, "inline constexpr", wide)]
    if has_several_domains(sources):
        lines = [*_includes("stdexcept", "string", "string_view"), *lines, *_cpp_domains_lookup(sources, wide)]
    elif several:
        lines += _lookup(sources, wide, "inline", null="nullptr")
    return _header(f"{inner}_hpp", listings[0], [*lines, "", "}", "}"])
