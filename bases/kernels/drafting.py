"""Add steps to a program."""

from polysearch.bases.basis_structs import SUM, Combinations, Draft
from polysearch.compiled.compiler import kernel
from polysearch.compiled.structs import DoubleVector

# A coefficient below this fraction of the largest in its sum is rounding error, and is set to zero.
_NOISE = 1e-13
_NONE = -1


@kernel
def add_step(draft: Draft, variable: int, length: int, source: int) -> int:
    """Add a step that makes `length` rows with no terms yet, and return the number of the first."""
    first, step = draft.row_count, draft.steps[draft.step_count]
    step[0], step[1], step[2], step[3] = variable, first, first + length, source
    for row in range(first, first + length):
        draft.starts[row + 1] = draft.starts[row]
    draft.step_count += 1
    draft.row_count += length
    return first


@kernel
def _drop_noise(factors: DoubleVector, width: int) -> int:
    """Set negligible factors to zero. If only a single 1 is left, return its index, and otherwise _NONE."""
    largest = 0.0
    for j in range(width):
        largest = max(largest, abs(factors[j]))
    terms, place = 0, _NONE
    for j in range(width):
        if abs(factors[j]) <= _NOISE * largest:
            factors[j] = 0
        else:
            terms, place = terms + 1, j
    if terms == 1 and abs(factors[place] - 1) < _NOISE:
        return place
    return _NONE


@kernel
def _add_pair(draft: Draft, sums: Combinations, first: int, second: int) -> None:
    """Add two sums as one step, which reads each source row once. `second` may be _NONE."""
    row = add_step(draft, SUM, 2, 0)
    term = draft.starts[row]
    for j in range(sums.width):
        a, b = sums.matrix[first, j], 0.0 if second == _NONE else sums.matrix[second, j]
        if a != 0 or b != 0:
            draft.sources[term], draft.factors[term, 0], draft.factors[term, 1] = sums.members[j], a, b
            term += 1
    draft.starts[row + 1] = draft.starts[row + 2] = term
    sums.results[first] = row
    if second != _NONE:
        sums.results[second] = row + 1


@kernel
def add_sums(draft: Draft, sums: Combinations) -> int:
    """Add the sums in pairs, and return the program's row count. A sum that only copies a row reuses that row."""
    waiting = _NONE
    for i in range(sums.count):
        copied = _drop_noise(sums.matrix[i], sums.width)
        if copied != _NONE:
            sums.results[i] = sums.members[copied]
        elif waiting == _NONE:
            waiting = i
        else:
            _add_pair(draft, sums, waiting, i)
            waiting = _NONE
    if waiting != _NONE:
        _add_pair(draft, sums, waiting, _NONE)
    return draft.row_count
