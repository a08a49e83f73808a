"""Rules as a Fortran 2008 module."""

import textwrap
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

# The standard allows 132 columns and 255 continuation lines. The rest is for indents, ampersands and brackets.
_COLUMNS, _LINES = 122, 250
# The decimal precision of doubles.
_DOUBLE = 15


def _constructor(items: Sequence[str], across: int) -> str:
    rows = []
    for start in range(0, len(items), across):
        row = ", ".join(items[start : start + across])
        # A number too long for a line goes on behind a leading ampersand.
        rows.append("&\n    &".join(row[k : k + _COLUMNS] for k in range(0, len(row), _COLUMNS)))
    return "[ &\n    " + ", &\n    ".join(rows) + "]"


def _constant(array: Array) -> list[str]:
    """Declare an array, in several parts if it would exceed the limit on continuation lines."""
    kind, suffix = ("integer", "") if array.whole else ("real(wp)", "_wp")
    values = [text + suffix for row in array.rows for text in row]
    longest = max(map(len, values))
    across = max(1, _COLUMNS // (longest + len(", ")))
    lines_each = 1 + longest // _COLUMNS
    step = across * (_LINES // lines_each)
    lines = []
    if len(values) <= step:
        whole = _constructor(values, across)
    else:
        parts = {f"{array.name}_{k // step}": values[k : k + step] for k in range(0, len(values), step)}
        for name, part in parts.items():
            lines.append(f"  {kind}, parameter, private :: {name}({len(part)}) = {_constructor(part, across)}")
        whole = _constructor(list(parts), across=2)
    shape = str(len(array.rows))
    if not array.vector:
        shape = f"{len(array.rows[0])}, {shape}"
        whole = f"reshape({whole}, &\n    [{shape}])"
    return [*lines, f"  {kind}, parameter :: {array.name}({shape}) = {whole}"]


def _comment(text: str) -> list[str]:
    return [f"  ! {part}" for part in textwrap.wrap(text, _COLUMNS, break_long_words=False, break_on_hyphens=False)]


def _results(source: Source) -> list[str]:
    """The declarations of the arrays that a look-up returns."""
    lines = ["    real(wp), allocatable, intent(out) :: points(:, :), weights(:)"]
    for part, array in source.boundary.items():
        kind = "integer" if array.whole else "real(wp)"
        lines.append(f"    {kind}, allocatable, intent(out) :: {part}({':' if array.vector else ':, :'})")
    return lines


def _branches(sources: Sequence[Source], indent: str) -> list[str]:
    lines = []
    for number, source in enumerate(sources):
        branch = "else if" if number else "if"
        lines.append(f"{branch} ({' .and. '.join(source.tests())}) then")
        lines += [f"  {part} = {source.name}_{part}" for part in source.parts]
    return [indent + line for line in [*lines, "end if"]]


def _lookup(sources: Sequence[Source]) -> list[str]:
    first = sources[0]
    return [
        *_comment(f"The {first.answered}. If there is none, the arrays are left unallocated."),
        f"  subroutine {first.family}_rule({first.argument}, {', '.join(first.parts)})",
        f"    integer, intent(in) :: {first.argument}",
        *_results(first),
        *_branches(sources, "    "),
        "  end subroutine",
    ]


def _domains_lookup(sources: Sequence[Source]) -> list[str]:
    first, level = sources[0], sources[0].argument
    lines = [
        *_comment(
            f"The {first.answered} on the named cell. If there is none, the program stops unless found is given."
        ),
        f"  subroutine rule(cell, {level}, {', '.join(first.parts)}, found)",
        "    use, intrinsic :: iso_fortran_env, only: error_unit",
        "    character(*), intent(in) :: cell",
        f"    integer, intent(in) :: {level}",
        *_results(first),
        "    logical, optional, intent(out) :: found",
        f"    if ({level} >= 0) then",
        "      select case (cell)",
    ]
    for domain in domains_of(sources):
        lines += [f"      case ({', '.join(map(repr, domain.names))})", *_branches(domain.sources, "        ")]
    held = textwrap.wrap(contents(sources), _COLUMNS - len("write (error_unit, '(a)') ''"))
    return [
        *lines,
        "      end select",
        "    end if",
        "    if (present(found)) then",
        "      found = allocated(weights)",
        "    else if (.not. allocated(weights)) then",
        f"      write (error_unit, '(a, i0, a, a)') 'no rule of {level} ', {level}, ' on ', trim(cell)",
        *(f"      write (error_unit, '(a)') '{line}'" for line in held),
        "      error stop",
        "    end if",
        "  end subroutine",
    ]


def fortran(listings: Sequence[BaseListing], several: bool) -> str:
    """A module whose name holds a hash of the numbers, so that the linker cannot confuse two libraries' tables.

    A second module gives them the usual name. One .mod file of that name would silently replace another, so it has a
    variable that the linker refuses to see twice.
    """
    sources, wide = sources_of(listings, first=1), listings[0].is_wide
    module = f"polysearch_{unit_name(sources, several)}"
    inner = f"{module}_{fingerprint(sources, wide)}"
    lines = [
        f"module {inner}",
        "  implicit none",
        f"  integer, parameter, private :: wp = selected_real_kind({QUADRUPLE_DIGITS if wide else _DOUBLE})",
    ]
    if has_several_domains(sources):
        lines.append("  integer, parameter :: rule_kind = wp  ! of the arrays that `rule` returns")
    for source in sources:
        lines += ["", *(part for line in source.comments for part in _comment(line))]
        lines.append(f"  integer, parameter :: {source.name}_npts = {source.npts}")
        lines += [line for array in source.arrays for line in _constant(array)]
    if several:
        lines += ["", "contains", "", *(_domains_lookup if has_several_domains(sources) else _lookup)(sources)]
    lines += [
        f"end module {inner}",
        "",
        "! The usual name. To link another export of this name too, delete this module and use the one above.",
        f"module {module}",
        f"  use {inner}",
        "  implicit none",
        f"  logical, protected :: only_one_{module} = .true.",
        f"end module {module}",
        "",
    ]
    return "\n".join(lines)
