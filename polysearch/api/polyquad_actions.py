"""polyquad's four actions, with its text in and out (docs/polyquad.md)."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

from polysearch.api import searching
from polysearch.bases.total_degree import TOTAL
from polysearch.exporting import data_writers
from polysearch.exporting.formats import export
from polysearch.exporting.listing import Listing
from polysearch.jobs.feasibility import find_request, minimize_request
from polysearch.jobs.options import Find, Minimize
from polysearch.jobs.signals import Interrupted
from polysearch.orbits.geometry import FULL
from polysearch.orbits.subgroups import geometry_of
from polysearch.precision.balls import log10
from polysearch.precision.moments import exact_errors
from polysearch.precision.refinement import numbers_of, refine_rule
from polysearch.reading.from_polyquad import read_stream
from polysearch.reading.numbers.text_lines import passages
from polysearch.values.arguments import as_integer, as_problem, as_seconds, as_shape, as_symmetry
from polysearch.values.decimals import MAX_DIGITS
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError, PolysearchError
from polysearch.values.limits import MAX_POINTS
from polysearch.values.rule import Rule
from polysearch.values.table import DOUBLE_DIGITS

log = logging.getLogger("polysearch")

# polyquad's cap on the rules of one decomposition.
_MOST_RULES = 1000
# A residual of exactly zero is printed as this many places below the rule's last digit.
_UNSEEN_DIGITS = 5.0


class Polyquad:
    """polyquad's actions for one `shape` and strength `qdeg`. Each yields polyquad's text, a rule at a time.

    With `digits`, numbers have that many, and found rules are refined to them. `search` options, such as
    `comm`, `seed` and `progress`, go to `find` and `minimize`.

    >>> print(*polysearch.Polyquad("quad", 3, digits=6).find(4, seed=0, max_starts=50))
    # Rule degree: 3 (4 pts)
    ...
    """

    def __init__(self, shape: str, qdeg: int, digits: int | None = None) -> None:
        self.domain = geometry_of(as_shape(shape))
        if self.domain.dim > 3 or self.domain.shape.is_round:
            raise InputError(f"polyquad has no {self.domain.name}; use `polysearch find` or `polysearch minimize`")
        self.qdeg = as_problem(self.domain.shape, qdeg, TOTAL).strength
        self.digits = None if digits is None else as_integer("the output precision", digits, 1, MAX_DIGITS)

    def check_symmetry(self, symmetry: str) -> None:
        """Refuse any symmetry but the full one, which is all that polyquad's text can hold."""
        if as_symmetry(self.domain.shape, symmetry) != FULL:
            raise InputError(
                f"polyquad's compact form holds only fully symmetric rules; for the symmetry {symmetry}, use "
                "polysearch's own `find` or `minimize`"
            )

    def _check_search(self, search: dict[str, Any]) -> None:
        self.check_symmetry(search.get("symmetry", FULL))
        if search.get("faces") is not None:
            raise InputError(
                "polyquad's compact form has no orbits on the boundary; for rules with faces, use polysearch's own "
                "`find` or `minimize`"
            )

    def _text(self, rules: Sequence[Rule], tol: float | None) -> Iterator[str]:
        for rule in rules:
            rule = refine_rule(rule, self.digits) if self.digits else rule
            if tol is None or rule.digits > DOUBLE_DIGITS or rule.residual < tol:
                yield export(rule, "polyquad", digits=self.digits) + "\n"

    def find(
        self,
        npts: int,
        positive: bool = False,
        walltime: float = 300,
        tol: float | None = None,
        **search: Any,
    ) -> Iterator[str]:
        """Rules of `npts` points. As in polyquad, points may lie on the boundary, and a hopeless count is no error."""
        self._check_search(search)
        as_integer("--npts", npts, 1, MAX_POINTS)
        as_seconds("--walltime", walltime)
        try:
            find_request(Find(self.domain.name, self.qdeg, npts, min_margin=0).checked())
        except InputError as error:
            log.warning("%s", error)
            return
        options: dict[str, Any] = {
            "min_margin": 0,
            "allow_negative": not positive,
            "walltime": walltime,
            "max_rules": _MOST_RULES,
        }
        try:
            yield from self._text(searching.find(self.domain.name, self.qdeg, npts, **options, **search), tol)
        except Interrupted as stopped:
            yield from self._text(stopped.rules, tol)
            raise

    def iterate(
        self,
        lb: int,
        ub: int,
        limits: Sequence[int] | None = None,
        walltime: float = 300,
        tol: float | None = None,
        **search: Any,
    ) -> Iterator[str]:
        """Rules with ever fewer points, all strictly between `lb` and `ub`. A limit of 0 is no limit."""
        self._check_search(search)
        caps = None
        if limits is not None:
            caps = [limit if limit > 0 else None for limit in limits]
        request = minimize_request(Minimize(self.domain.name, self.qdeg, limits=caps, min_margin=0).checked())
        floor = request.fewest_viable(lb + 1, ub - 1)
        if floor is None:
            return
        least = int(floor @ self.domain.sizes)
        options = {"limits": caps, "min_margin": 0, "walltime": walltime, "max_rules": 1, **search}

        def falling(rules: Ensemble) -> list[Rule]:
            return [block.rule(0) for block in reversed(rules.blocks) if lb < block.key.npts < ub]

        try:
            rules = searching.minimize(self.domain.name, self.qdeg, target=least, **options)
            if rules and rules.best.npts < least:  # elimination went past the lower bound
                rules += searching.find(self.domain.name, self.qdeg, least, **options)
        except Interrupted as stopped:
            yield from self._text(falling(stopped.rules), tol)
            raise
        yield from self._text(falling(rules), tol)

    def _read(self, text: str) -> Iterator[Rule]:
        for compact in read_stream(list(passages(text)), self.domain, self.qdeg):
            yield compact.rule(max(self.digits or 0, compact.digits, DOUBLE_DIGITS))

    def _norm(self, rule: Rule) -> str:
        errors = exact_errors(self.domain.shape, TOTAL, self.qdeg, rule.exact_table(), rule.digits)
        # As a logarithm, since the norm may be far below the smallest double.
        log_norm = log10(sum(errors * errors) * float(self.domain.volume)) / 2
        exponent, fraction = divmod(max(log_norm, -rule.digits - _UNSEEN_DIGITS), 1)
        return f"{10**fraction:.5f}e{int(exponent):+03d}"

    def eval(self, text: str, refine: bool = False) -> Iterator[str]:
        """The residual of each rule in compact text, and the rule, refined if asked."""
        for rule in self._read(text):
            lines = f"# Rule degree: {self.qdeg}\n# Residual norm: {self._norm(rule)}\n"
            if refine:
                try:
                    rule = refine_rule(rule, self.digits or DOUBLE_DIGITS, numbers_of(rule))
                except PolysearchError as error:
                    log.warning("%s; the rule is left as it was", error)
                lines += f"# Refined residual norm: {self._norm(rule)}\n"
            yield lines + data_writers.compact(Listing(rule, self.digits))

    def expand(self, text: str) -> Iterator[str]:
        """The points and weights of each rule in compact text."""
        for rule in self._read(text):
            yield f"# Rule degree: {self.qdeg}\n{data_writers.aligned(Listing(rule, self.digits).rows())}\n"
