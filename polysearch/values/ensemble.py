"""Ensemble: distinct rules, best first. They are held by column, so that 100,000 cost little."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from polysearch.bases.space import Space
from polysearch.bases.spaces import space_of
from polysearch.orbits.domains import BY_NAME, DOMAINS
from polysearch.orbits.geometry import FACE_KINDS, FULL, INTERIOR, Domain, Floats, Ints
from polysearch.orbits.subgroups import geometry_of
from polysearch.values.arguments import as_boundary, as_domain, as_space, symmetry_test
from polysearch.values.cells import Cell, as_cell
from polysearch.values.duplicates import Seen, fingerprints
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.notebook import html_table
from polysearch.values.rule import Rule
from polysearch.values.words import cell_text, describe, plural, symmetry_words

METRICS = ("residual", "truncation", "min_weight", "margin", "found_after", "digits")
# Rows as long as the longest, with NaN after the end of each.
RAGGED = ("parameters", "orbit_weights")
_WITH_FACES = (*RAGGED, "face_weights")
_NOTEBOOK_ROWS = 20
_REQUESTS_IN_A_MESSAGE = 6


class Key(NamedTuple):
    domain: str
    space: str
    strength: int
    npts: int
    symmetry: str = FULL
    boundary: str = INTERIOR
    enrichment: str = ""

    @classmethod
    def of(cls, rule: Rule) -> "Key":
        return cls(rule.domain, rule.space, rule.strength, rule.npts, rule.symmetry, rule.boundary, rule.enrichment)

    @property
    def request(self) -> tuple[str, str, int]:
        return self.domain, self.space, self.strength

    @property
    def geometry(self) -> Domain:
        return geometry_of(self.domain, self.symmetry, self.boundary)

    @property
    def function_space(self) -> Space:
        return space_of(self.geometry, self.space, self.strength, self.enrichment)

    @property
    def ragged(self) -> tuple[str, ...]:
        """The columns of such rules' numbers."""
        return _WITH_FACES if self.boundary in FACE_KINDS else RAGGED

    def describe(self) -> str:
        return describe(*self.request, self.symmetry, self.boundary)

    def order(self) -> tuple[Any, ...]:
        """Domains in the paper's order, interior rules and total degree first, and at one count the larger group."""
        request = DOMAINS.index(BY_NAME[self.domain]), self.boundary, self.space != "total", self.space, self.strength
        return *request, self.npts, -len(self.geometry.group), self.symmetry, self.enrichment


def matcher(
    domain: str | None,
    strength: int | None,
    npts: int | None,
    space: str | None,
    symmetry: str | None = None,
    boundary: str | None = None,
) -> Callable[[Key], bool]:
    """A test for the keys that match every argument given. A rule may have more than the `symmetry` named."""
    if domain is not None:
        domain = as_domain(domain).name
    if space is not None:
        space = as_space(space).name
    if boundary is not None:
        boundary = as_boundary(boundary)
    wanted = (domain, space, strength, npts)
    is_symmetric = symmetry_test(domain, symmetry)

    def matches(key: Key) -> bool:
        if boundary not in (None, key.boundary):
            return False
        return all(want in (None, have) for want, have in zip(wanted, key, strict=False)) and is_symmetric(key.geometry)

    return matches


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
    return joined.take(rows[np.argsort(columns["truncation"][rows], kind="stable")])


class Ensemble(Sequence[Rule]):
    """Distinct rules. Within a domain, space and strength they go by points, then symmetry, then least ξ."""

    def __init__(self, rules: Iterable[Rule] = ()) -> None:
        groups = defaultdict(list)
        for rule in rules:
            groups[Key.of(rule)].append(rule)
        self._set(merged([Block.of(key, group)]) for key, group in groups.items())

    def _set(self, blocks: Iterable[Block]) -> None:
        self.blocks = tuple(sorted(filter(len, blocks), key=lambda block: block.key.order()))
        self._starts = np.cumsum([0, *map(len, self.blocks)])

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
        return int(self._starts[-1])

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
        """The rule with the fewest points, then the most symmetry, then the smallest ξ(strength + 1)."""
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
