"""Ensemble: distinct rules, best first. They are held by column, so that 100,000 cost little."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.geometry import FULL, LUMPED, Floats, Ints
from polysearch.values.cells import Cell, as_cell
from polysearch.values.duplicates import Seen, fingerprints
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.key import RAGGED, Key, matcher
from polysearch.values.notebook import html_table
from polysearch.values.rule import Rule
from polysearch.values.shapes import time_step
from polysearch.values.words import cell_text, describe, plural, symmetry_words

__all__ = ["METRICS", "RAGGED", "Block", "Ensemble", "Key", "matcher", "merged"]

METRICS = ("residual", "truncation", "min_weight", "margin", "found_after", "digits")
_NOTEBOOK_ROWS = 20
_REQUESTS_IN_A_MESSAGE = 6


def _stack(rows: Sequence[Floats]) -> Floats:
    """Join arrays (rules, width) of unequal widths."""
    joined = np.full((sum(map(len, rows)), max(part.shape[1] for part in rows)), np.nan)
    start = 0
    for part in rows:
        joined[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return joined


@dataclass(frozen=True)
class Block:
    """Rules of one domain, space, strength, count and symmetry: each column has a row for each rule."""

    key: Key
    columns: dict[str, NDArray[Any]]  # METRICS, key.ragged, orbits, decimals (text) and run (Run or None)
    # Where `rule` puts the points. Files and searches rely on whatever is made from a block being on the biunit cell.
    cell: Cell | None = None

    @classmethod
    def of(cls, key: Key, rules: Sequence[Rule]) -> "Block":
        columns = {name: np.array([getattr(rule, name) for rule in rules]) for name in (*METRICS, "orbits")}
        columns |= {name: _stack([getattr(rule, name)[None] for rule in rules]) for name in key.ragged}
        columns["decimals"] = np.array([" ".join(rule.decimals) for rule in rules], dtype=object)
        columns["run"] = np.fromiter((rule.run for rule in rules), dtype=object)
        return cls(key, columns)

    def __len__(self) -> int:
        return len(self.columns["orbits"])

    def take(self, rows: Any) -> "Block":
        return Block(self.key, {name: column[rows] for name, column in self.columns.items()})

    def to_cell(self, cell: Any) -> "Block":
        chosen = as_cell(self.key.geometry.cell, cell)
        return Block(self.key, self.columns, None if chosen.name == "biunit" else chosen)

    def rule(self, row: int) -> Rule:
        value = {name: column[row] for name, column in self.columns.items()}
        orbits = value["orbits"]
        return Rule(
            domain=self.key.domain,
            space=self.key.space,
            strength=self.key.strength,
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
            symmetry=self.key.symmetry,
            boundary=self.key.boundary,
            face_weights=value.get("face_weights", np.zeros(0))[: self.key.geometry.face_weighted @ orbits],
            enrichment=self.key.enrichment,
        )

    def by_decomposition(self) -> Iterator[tuple[list[int], Ints]]:
        """Each decomposition that occurs, with its rows."""
        orbits = self.columns["orbits"]
        order = np.lexsort(orbits.T)
        differs_from_next = np.diff(orbits[order], axis=0).any(axis=1)
        for rows in np.split(order, np.flatnonzero(differs_from_next) + 1):
            yield orbits[rows[0]].tolist(), rows

    def demerits(self) -> Floats:
        """What the rules are sorted by: ξ, or for lumped elements the time step, negated."""
        if self.key.boundary == LUMPED:
            return -np.array([time_step(self.rule(row)) for row in range(len(self))])
        return self.columns["truncation"]

    def fingerprints(self) -> Floats:
        result = np.empty((len(self), 4))
        for counts, rows in self.by_decomposition():
            result[rows] = fingerprints(self.key.geometry, counts, self.columns["parameters"][rows])
        return result


def merged(blocks: Sequence[Block]) -> Block:
    """The distinct rules of blocks with one key, best first. Of duplicates, the most digits or the first stays."""
    first, columns = blocks[0], {}
    if len(blocks) == 1 and len(first) == 1:
        return first
    for name in first.columns:
        parts = [block.columns[name] for block in blocks]
        columns[name] = _stack(parts) if name in first.key.ragged else np.concatenate(parts)
    joined = Block(first.key, columns)

    prints, seen, kept = joined.fingerprints().tolist(), Seen(), []
    for row in np.argsort(-columns["digits"], kind="stable").tolist():
        is_new = seen.add(prints[row])
        if is_new:
            kept.append(row)
    rows = np.array(kept)
    return joined.take(rows[np.argsort(joined.demerits()[rows], kind="stable")])


def _in_order(blocks: Iterable[Block]) -> Iterator[Block]:
    """By their keys, except that lumped elements of one degree and count go by their best's time step."""
    by_key = sorted(blocks, key=lambda block: block.key.order())
    for _, same_but_for_enrichment in groupby(by_key, lambda block: block.key._replace(enrichment="")):
        alike = list(same_but_for_enrichment)
        if len(alike) > 1:
            alike.sort(key=lambda block: block.take([0]).demerits()[0])
        yield from alike


class Ensemble(Sequence[Rule]):
    """Distinct rules. Within a domain, space and strength they go by points, then symmetry, then least ξ.

    Lumped elements go by nodes, and then by the longest time step.
    """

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
        """From blocks that are each distinct and sorted already; those that share a key are merged. It is biunit."""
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
        return moved

    def _cell(self) -> Cell | str | None:
        """The rules' cell, by name unless it was given by its vertices, since a name serves every domain."""
        cell = self.blocks[0].cell if self.blocks else None
        if cell is None or cell.name == "explicit":
            return cell
        return cell.name

    def _on_own_cell(self, blocks: Iterable[Block]) -> "Ensemble":
        rules, cell = Ensemble.from_blocks(blocks), self._cell()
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
            chosen = np.zeros(len(self), dtype=bool)
            chosen[index] = True
            masks = np.split(chosen, self._starts[1:-1])
            return self._on_own_cell(block.take(mask) for block, mask in zip(self.blocks, masks, strict=False))
        block, row = self.locate(index)
        return block.rule(row)

    def locate(self, index: int) -> tuple[Block, int]:
        """The block that holds a rule, and its row there."""
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no rule {index} among {len(self)}")
        position = index % len(self)
        which = int(np.searchsorted(self._starts, position, side="right")) - 1
        return self.blocks[which], int(position - self._starts[which])

    def __iter__(self) -> Iterator[Rule]:
        return (block.rule(row) for block in self.blocks for row in range(len(block)))

    def requests(self) -> list[tuple[str, str, int]]:
        """The distinct (domain, space, strength) of the rules."""
        return list(dict.fromkeys(block.key.request for block in self.blocks))

    def _questions(self) -> list[tuple[str, str, int, str, str]]:
        """The same with each kind of boundary apart, as the arguments of `describe`."""
        return list(dict.fromkeys((*block.key.request, FULL, block.key.boundary) for block in self.blocks))

    @property
    def best(self) -> Rule:
        """The rule with the fewest points, then the most symmetry, then the smallest ξ(strength + 1).

        Of lumped elements with the fewest nodes, it is the one with the longest time step.
        """
        self.check_one_request()
        return self[0]

    def check_one_request(self) -> None:
        """Fail unless the rules share a domain, space, strength and boundary, so that one of them is the best."""
        if not self:
            raise NotFoundError("the ensemble is empty: no rule was found")
        requests = self._questions()
        if len(requests) == 1:
            return
        listed = [describe(*request) for request in requests[:_REQUESTS_IN_A_MESSAGE]]
        if len(listed) < len(requests):
            listed.append("…")
        domains, spaces, strengths, _, boundaries = (set(column) for column in zip(*requests, strict=True))
        differing = {
            "a domain": domains,
            "a strength": strengths,
            "a space": spaces,
            "a boundary (--faces or --lumped)": boundaries,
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
        wanted = matcher(domain, strength, npts, space, symmetry, boundary)
        return self._on_own_cell(block for block in self.blocks if wanted(block.key))

    def metric(self, name: str) -> NDArray[Any]:
        """One of METRICS, or `npts` or `strength`, for every rule."""
        if name not in (*METRICS, "npts", "strength"):
            raise InputError(f"unknown metric {name!r}; choose from {', '.join(METRICS)}, npts, strength")
        if not self.blocks:
            return np.zeros(0)
        if name in METRICS:
            return np.concatenate([block.columns[name] for block in self.blocks])
        return np.concatenate([np.full(len(block), getattr(block.key, name)) for block in self.blocks])

    def _repr_html_(self) -> str:
        names = ["domain", "strength", "npts", "symmetry", "boundary", "orbits", "truncation", "min_weight", "margin"]
        if not any(block.key.boundary for block in self.blocks):
            names.remove("boundary")
        if all(block.key.symmetry == FULL for block in self.blocks):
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
        rules, requests = plural(len(self), "rule"), self._questions()
        if len(requests) != 1:
            return f"<Ensemble: {rules} for {len(requests)} requests>"
        best = self.blocks[0].key
        group = "" if best.symmetry == FULL else f" with {symmetry_words(best.symmetry)}"
        return f"<Ensemble: {rules}, {describe(*requests[0])}, from {plural(best.npts, 'point')}{group}>"
