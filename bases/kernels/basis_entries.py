"""The entry points that build programs and run them, in double precision."""

from polysearch.bases.basis_structs import Basis, Tabulation
from polysearch.bases.kernels.drafting import add_sums
from polysearch.bases.kernels.reducing import reduce
from polysearch.bases.kernels.spans import rank_sets, tabulate


def evaluate(basis: Basis, table: Tabulation) -> int:
    tabulate(basis, table.points, len(table.points), table.values)
    return 0


REAL = "float64"
ENTRY_POINTS = (add_sums, reduce, evaluate, rank_sets)
