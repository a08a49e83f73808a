"""The entry points that build programs and run them, in double precision."""

from polysearch.bases.basis_structs import Basis, Combinations, Draft, Tabulation
from polysearch.bases.kernels.drafting import add_sums
from polysearch.bases.kernels.reducing import reduce
from polysearch.bases.kernels.spans import rank_sets, tabulate


def sums(draft: Draft, combinations: Combinations) -> int:
    add_sums(draft, combinations)
    return 0


def evaluate(basis: Basis, table: Tabulation) -> int:
    tabulate(basis, table.points, len(table.points), table.values)
    return 0


REAL = "float64"
ENTRY_POINTS = (sums, reduce, evaluate, rank_sets)
