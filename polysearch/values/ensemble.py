"""Ensemble: distinct rules, best first. They are held by column, so that 100,000 cost little."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints
from polysearch.orbits.geometry import FULL
from polysearch.values.cells import as_cell
from polysearch.values.conventions import Cell
from polysearch.values.duplicates import FINGERPRINT_SIZE, Seen, fingerprints
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.key import Key
from polysearch.values.notebook import html_table
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule, problem_fields
from polysearch.values.selection import Selection
from polysearch.values.words import cell_text, plural, symmetry_words

METRICS = ("residual", "truncation", "min_weight", "margin", "found_after", "digits")
_NOTEBOOK_ROWS = 20
_REQUESTS_IN_A_MESSAGE = 6
# Fingerprints are taken of this many rules at a time, which bounds the memory.
_FINGERPRINTS_AT_ONCE = 1024

_Sliceable = TypeVar("_Sliceable", range, tuple[Any, ...], NDArray[Any])


def _stack(rows: Sequence[Floats]) -> Floats:
    """Join arrays (rules, width) of unequal widths."""
    joined = np.full((sum(map(len, rows)), max(part.shape[1] for part in rows)), np.nan)
    start = 0
    for part in rows:
        joined[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return joined


def _padded(rows: Sequence[Floats]) -> Floats:
    """Rows of unequal lengths as one array, with NaN after the end of each."""
    lengths = np.array([len(row) for row in rows])
    joined = np.full((len(rows), lengths.max()), np.nan)
    joined[np.arange(lengths.max()) < lengths[:, None]] = np.concatenate(rows)
    return joined


@dataclass(frozen=True)
class Block:
    """Rules of one problem and number of points: each column has a row for each rule."""

    key: Key
    columns: dict[str, NDArray[Any]]  # METRICS, key.ragged, orbits, decimals (text) and run (Run or None)
    # Where `rule` puts the points. `take` drops it, because files and searches need the biunit cell.
    cell: Cell | None = None

    @classmethod
    def of(cls, key: Key, rules: Sequence[Rule]) -> "Block":
        columns = {name: _padded([getattr(rule, name) for rule in rules]) for name in key.ragged}
        columns["min_weight"] = np.fmin.reduce(columns["orbit_weights"], axis=1)
        for name in (name for name in (*METRICS, "orbits") if name not in columns):
            columns[name] = np.array([getattr(rule, name) for rule in rules])
        columns["decimals"] = np.array([" ".join(rule.decimals) for rule in rules], dtype=object)
        columns["run"] = np.fromiter((rule.run for rule in rules), dtype=object)
        return cls(key, columns)

    def __len__(self) -> int:
        return len(self.columns["orbits"])

    def take(self, rows: Any) -> "Block":
        return Block(self.key, {name: column[rows] for name, column in self.columns.items()})

    def to_cell(self, cell: Any) -> "Block":
        chosen = as_cell(self.key.geometry.shape, cell)
        return Block(self.key, self.columns, None if chosen.name == "biunit" else chosen)

    def rule(self, row: int) -> Rule:
        value = {name: column[row] for name, column in self.columns.items()}
        orbits = value["orbits"]
        return Rule(
            **problem_fields(self.key.problem),
            orbits=tuple(orbits.tolist()),
            parameters=value["parameters"][: self.key.geometry.dims @ orbits],
            orbit_weights=value["orbit_weights"][: orbits.sum()],
            residual=float(value["residual"]),
            truncation=float(value["truncation"]),
            margin=float(value["margin"]),
            digits=int(value["digits"]),
            decimals=tuple(value["decimals"].split()),
            run=value["run"],
            found_after=float(value["found_after"]),
            cell=self.cell,
            face_weights=value.get("face_weights", np.zeros(0))[: self.key.geometry.face_weighted @ orbits],
        )

    def by_decomposition(self) -> Iterator[tuple[list[int], Ints]]:
        """Each decomposition that occurs, with its rows."""
        orbits = self.columns["orbits"]
        order = np.lexsort(orbits.T)
        differs_from_next = np.diff(orbits[order], axis=0).any(axis=1)
        for rows in np.split(order, np.flatnonzero(differs_from_next) + 1):
            yield orbits[rows[0]].tolist(), rows

    def sort_keys(self) -> Floats:
        """The truncation errors, or minus the merits for a kind of rule that has its own. The least is best."""
        if self.key.problem.kind.merit_name:
            return -np.array([self.rule(row).merit() for row in range(len(self))])
        return self.columns["truncation"]

    def fingerprints(self) -> Floats:
        result = np.empty((len(self), FINGERPRINT_SIZE))
        names = [name for name in ("parameters", "orbit_weights", "face_weights") if name in self.columns]
        for counts, alike in self.by_decomposition():
            for start in range(0, len(alike), _FINGERPRINTS_AT_ONCE):
                rows = alike[start : start + _FINGERPRINTS_AT_ONCE]
                result[rows] = fingerprints(self.key.geometry, counts, *(self.columns[name][rows] for name in names))
        return result


def concatenated(blocks: Sequence[Block]) -> Block:
    """All the rows of blocks with one key, in the order given."""
    first, columns = blocks[0], {}
    for name in first.columns:
        parts = [block.columns[name] for block in blocks]
        columns[name] = _stack(parts) if name in first.key.ragged else np.concatenate(parts)
    return Block(first.key, columns)


def merged(blocks: Sequence[Block]) -> Block:
    """The distinct rules of blocks with one key, best first. Of duplicates, the one with most digits stays."""
    if len(blocks) == 1 and len(blocks[0]) == 1:
        return blocks[0]
    joined = concatenated(blocks)
    prints, seen, kept = joined.fingerprints().tolist(), Seen(), []
    for row in np.argsort(-joined.columns["digits"], kind="stable").tolist():
        if seen.add(prints[row]):
            kept.append(row)
    rows = np.array(kept)
    return joined.take(rows[np.argsort(joined.sort_keys()[rows], kind="stable")])


def _without_enrichment(key: Key) -> tuple[Problem, str, int]:
    return key.problem.general, key.problem.symmetry, key.npts


def _in_order(blocks: Iterable[Block]) -> Iterator[Block]:
    """Sort by key. Blocks of elements that differ only in enrichment are sorted by their longest time step."""
    by_key = sorted(blocks, key=lambda block: block.key.order())
    for _, same_but_for_enrichment in groupby(by_key, lambda block: _without_enrichment(block.key)):
        alike = list(same_but_for_enrichment)
        if len(alike) > 1:
            alike.sort(key=lambda block: block.take([0]).sort_keys()[0])
        yield from alike


class Ensemble(Sequence[Rule]):
    """A sequence of the distinct `rules`, on the biunit cell, with the best first for each domain and strength.

    Fewer points come first, then a larger group, then a smaller truncation error or, for elements, a longer time step.
    A slice with a negative step, such as `rules[::-1]`, is in the opposite order, and its `best` is its last rule.

    >>> rules = polysearch.Ensemble(polysearch.get("tri", strength) for strength in (5, 2, 5))
    >>> rules.metric("npts").tolist(), rules.select(strength=5).best.npts
    ([3, 7], 7)
    """

    _is_reversed = False  # `blocks` are best first either way

    def __init__(self, rules: Iterable[Rule] = ()) -> None:
        groups = defaultdict(list)
        for rule in rules:
            groups[Key.of(rule)].append(rule)
        self._set(merged([Block.of(key, group)]) for key, group in groups.items())

    def _set(self, blocks: Iterable[Block]) -> None:
        self.blocks = tuple(_in_order(filter(len, blocks)))
        self._starts = [0, *accumulate(map(len, self.blocks))]

    @classmethod
    def from_blocks(cls, blocks: Iterable[Block]) -> "Ensemble":
        """An ensemble on the biunit cell, from sorted blocks without duplicates. Blocks with one key are merged."""
        groups = defaultdict(list)
        for block in blocks:
            groups[block.key].append(block.to_cell("biunit") if block.cell else block)
        ensemble = cls()
        ensemble._set(group[0] if len(group) == 1 else merged(group) for group in groups.values())
        return ensemble

    def to_cell(self, cell: Any) -> "Ensemble":
        """The same rules with their `points` and `weights` on another cell: a code's name, or the cell's vertices."""
        moved = Ensemble()
        moved._set(block.to_cell(cell) for block in self.blocks)
        moved._is_reversed = self._is_reversed
        return moved

    def _cell(self) -> Cell | str | None:
        """The rules' cell, by name unless it was given by its vertices, since a name serves every domain."""
        cell = self.blocks[0].cell if self.blocks else None
        if cell is None or cell.name == "explicit":
            return cell
        return cell.name

    def _on_own_cell(self, blocks: Iterable[Block], is_reversed: bool = False) -> "Ensemble":
        rules, cell = Ensemble.from_blocks(blocks), self._cell()
        rules._is_reversed = is_reversed
        return rules if cell is None else rules.to_cell(cell)

    def __add__(self, other: "Ensemble") -> "Ensemble":
        """The rules of both. Unless the two are on the same cell, the sum is on the biunit one."""
        if self._cell() == other._cell():
            return self._on_own_cell(self.blocks + other.blocks)
        return Ensemble.from_blocks(self.blocks + other.blocks)

    def __len__(self) -> int:
        return self._starts[-1]

    @overload
    def __getitem__(self, index: int) -> Rule: ...
    @overload
    def __getitem__(self, index: slice) -> "Ensemble": ...
    def __getitem__(self, index: int | slice) -> "Rule | Ensemble":
        if isinstance(index, slice):
            return self._sliced(index)
        block, row = self.locate(index)
        return block.rule(row)

    def _sliced(self, index: slice) -> "Ensemble":
        chosen = np.zeros(len(self), dtype=bool)
        self._in_own_order(chosen)[index] = True
        masks = np.split(chosen, self._starts[1:-1])
        blocks = (block.take(mask) for block, mask in zip(self.blocks, masks, strict=False))
        runs_backwards = range(len(self))[index].step < 0
        return self._on_own_cell(blocks, self._is_reversed != runs_backwards)

    def _in_own_order(self, best_first: _Sliceable) -> _Sliceable:
        return best_first[::-1] if self._is_reversed else best_first

    def locate(self, index: int) -> tuple[Block, int]:
        """The block that holds a rule, and its row there."""
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no rule {index} among {len(self)}")
        position = self._in_own_order(range(len(self)))[index]
        which = int(np.searchsorted(self._starts, position, side="right")) - 1
        return self.blocks[which], int(position - self._starts[which])

    def __iter__(self) -> Iterator[Rule]:
        for block in self._in_own_order(self.blocks):
            yield from map(block.rule, self._in_own_order(range(len(block))))

    def requests(self) -> list[tuple[str, str, int]]:
        """The distinct (domain, space, strength) of the rules."""
        return list(dict.fromkeys(problem.request for problem in self.problems()))

    def problems(self) -> list[Problem]:
        """The distinct problems that the rules answer, whatever their groups and enrichments."""
        return list(dict.fromkeys(block.key.problem.general for block in self.blocks))

    @property
    def best(self) -> Rule:
        """The rule with the fewest points, then the most symmetry, then the smallest ξ(strength + 1).

        Of lumped elements with the fewest nodes, it is the one with the longest time step.
        """
        self.check_one_request()
        return self.blocks[0].rule(0)

    def check_one_request(self) -> None:
        """Fail unless the rules share a domain, space, strength and boundary, so that one of them is the best."""
        if not self:
            raise NotFoundError("the ensemble is empty: no rule was found")
        problems = self.problems()
        if len(problems) == 1:
            return
        listed = [problem.describe() for problem in problems[:_REQUESTS_IN_A_MESSAGE]]
        if len(listed) < len(problems):
            listed.append("…")
        differing: dict[str, set[Any]] = {
            "a domain": {problem.shape for problem in problems},
            "a strength": {problem.strength for problem in problems},
            "a space": {problem.space for problem in problems},
            "a boundary (--faces or --lumped)": {problem.kind for problem in problems},
        }
        needed = " and ".join(what for what, values in differing.items() if len(values) > 1)
        raise InputError(f"the rules answer several requests ({'; '.join(listed)}): choose {needed}")

    def select(
        self,
        domain: str | None = None,
        strength: int | None = None,
        npts: int | None = None,
        space: str | None = None,
        symmetry: str | None = None,
        boundary: str | None = None,
    ) -> "Ensemble":
        """The rules that match every argument given. They may have more than the `symmetry` named, never less.

        `boundary` is `none` for interior rules, or `gauss`, `lobatto`, `free` or `lumped`.
        """
        return self.matching(Selection.named(domain, strength, npts, space, symmetry, boundary))

    def matching(self, selection: Selection) -> "Ensemble":
        return self._on_own_cell((block for block in self.blocks if selection.matches(block.key)), self._is_reversed)

    def metric(self, name: str) -> NDArray[Any]:
        """One of METRICS, or `npts` or `strength`, for every rule."""
        if name not in (*METRICS, "npts", "strength"):
            raise InputError(f"unknown metric {name!r}; choose from {', '.join(METRICS)}, npts, strength")
        if not self.blocks:
            return np.zeros(0)
        if name in METRICS:
            parts = [block.columns[name] for block in self.blocks]
        else:
            parts = [np.full(len(block), block.key.record()[name]) for block in self.blocks]
        return self._in_own_order(np.concatenate(parts))

    def _repr_html_(self) -> str:
        names = ["domain", "strength", "npts", "symmetry", "boundary", "orbits", "truncation", "min_weight", "margin"]
        if not any(block.key.problem.kind.name for block in self.blocks):
            names.remove("boundary")
        if all(block.key.problem.symmetry == FULL for block in self.blocks):
            names.remove("symmetry")
        rows = [
            [number, *(cell_text(name, getattr(rule, name)) for name in names)]
            for number, rule in enumerate(self[:_NOTEBOOK_ROWS])
        ]
        caption = repr(self)[1:-1]
        if len(self) > _NOTEBOOK_ROWS:
            caption += f" (the first {_NOTEBOOK_ROWS})"
        return html_table(caption, ("rule", *names), rows)

    def __repr__(self) -> str:
        rules, problems = plural(len(self), "rule"), self.problems()
        if len(problems) != 1:
            return f"<Ensemble: {rules} for {len(problems)} requests>"
        best = self.blocks[0].key
        group = "" if best.problem.symmetry == FULL else f" with {symmetry_words(best.problem.symmetry)}"
        return f"<Ensemble: {rules}, {problems[0].describe()}, from {plural(best.npts, 'point')}{group}>"


def as_ensemble(rules: Rule | Iterable[Rule]) -> Ensemble:
    """The distinct rules, best first."""
    if isinstance(rules, Ensemble):
        return rules[::-1] if rules._is_reversed else rules
    return Ensemble([rules] if isinstance(rules, Rule) else rules)
