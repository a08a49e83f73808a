"""Ensemble: distinct rules, best first. They are held by column, so that 100,000 cost little."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.domains import BY_NAME, DOMAINS
from polysearch.orbits.geometry import Floats, Ints
from polysearch.values.arguments import as_domain, as_space
from polysearch.values.duplicates import Seen, fingerprints
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.notebook import html_table
from polysearch.values.rule import Rule
from polysearch.values.words import cell_text, describe, plural

METRICS = ("residual", "truncation", "min_weight", "margin", "found_after", "digits")
# Rows as long as the longest, with NaN after the end of each.
RAGGED = ("parameters", "orbit_weights")
_NOTEBOOK_ROWS = 20


class Key(NamedTuple):
    domain: str
    space: str
    strength: int
    npts: int

    def order(self) -> tuple[Any, ...]:
        return DOMAINS.index(BY_NAME[self.domain]), self.space != "total", *self[1:]


def matcher(domain: str | None, strength: int | None, npts: int | None, space: str | None) -> Callable[[Key], bool]:
    """A test for the keys that match every argument given."""
    wanted = (domain and as_domain(domain).name, space and as_space(space).name, strength, npts)
    return lambda key: all(want in (None, have) for want, have in zip(wanted, key, strict=True))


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
    """Rules of one domain, space, strength and count: each column has a row for each rule."""

    key: Key
    columns: dict[str, NDArray[Any]]  # METRICS, RAGGED, orbits, decimals (text) and run (Run or None)

    @classmethod
    def of(cls, key: Key, rules: Sequence[Rule]) -> "Block":
        columns = {name: np.array([getattr(rule, name) for rule in rules]) for name in (*METRICS, "orbits")}
        columns |= {name: _stack([getattr(rule, name)[None] for rule in rules]) for name in RAGGED}
        columns["decimals"] = np.array([" ".join(rule.decimals) for rule in rules], dtype=object)
        columns["run"] = np.fromiter((rule.run for rule in rules), dtype=object)
        return cls(key, columns)

    def __len__(self) -> int:
        return len(self.columns["orbits"])

    def take(self, rows: Any) -> "Block":
        return Block(self.key, {name: column[rows] for name, column in self.columns.items()})

    def rule(self, row: int) -> Rule:
        value = {name: column[row] for name, column in self.columns.items()}
        return Rule(
            self.key.domain,
            self.key.strength,
            tuple(value["orbits"].tolist()),
            value["parameters"][: BY_NAME[self.key.domain].dims @ value["orbits"]],
            value["orbit_weights"][: value["orbits"].sum()],
            float(value["residual"]),
            float(value["truncation"]),
            float(value["margin"]),
            self.key.space,
            int(value["digits"]),
            tuple(value["decimals"].split()),
            value["run"],
            float(value["found_after"]),
        )

    def by_decomposition(self) -> Iterator[tuple[list[int], Ints]]:
        """Each decomposition that occurs, with its rows."""
        orbits = self.columns["orbits"]
        order = np.lexsort(orbits.T)
        for rows in np.split(order, np.flatnonzero(np.diff(orbits[order], axis=0).any(axis=1)) + 1):
            yield orbits[rows[0]].tolist(), rows

    def fingerprints(self) -> Floats:
        result = np.empty((len(self), 4))
        for counts, rows in self.by_decomposition():
            result[rows] = fingerprints(BY_NAME[self.key.domain], counts, self.columns["parameters"][rows])
        return result


def merged(blocks: Sequence[Block]) -> Block:
    """The distinct rules of blocks with one key, best first. Of duplicates, the most digits or the first stays."""
    columns = {
        name: (_stack if name in RAGGED else np.concatenate)([block.columns[name] for block in blocks])
        for name in blocks[0].columns
    }
    block, seen = Block(blocks[0].key, columns), Seen()
    prints = block.fingerprints().tolist()
    rows = np.array([row for row in np.argsort(-columns["digits"], kind="stable").tolist() if seen.add(prints[row])])
    return block.take(rows[np.argsort(columns["truncation"][rows], kind="stable")])


class Ensemble(Sequence[Rule]):
    """Distinct rules. Within a domain, space and strength the best comes first: fewest points, then least ξ."""

    def __init__(self, rules: Iterable[Rule] = ()) -> None:
        groups = defaultdict(list)
        for rule in rules:
            groups[Key(rule.domain, rule.space, rule.strength, rule.npts)].append(rule)
        self._set(merged([Block.of(key, group)]) for key, group in groups.items())

    def _set(self, blocks: Iterable[Block]) -> None:
        self.blocks = tuple(sorted(filter(len, blocks), key=lambda block: block.key.order()))
        self._starts = np.cumsum([0, *map(len, self.blocks)])

    @classmethod
    def from_blocks(cls, blocks: Iterable[Block]) -> "Ensemble":
        """From blocks that are each distinct and sorted already; those that share a key are merged."""
        groups = defaultdict(list)
        for block in blocks:
            groups[block.key].append(block)
        ensemble = cls()
        ensemble._set(group[0] if len(group) == 1 else merged(group) for group in groups.values())
        return ensemble

    def __add__(self, other: "Ensemble") -> "Ensemble":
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
            return Ensemble.from_blocks(block.take(mask) for block, mask in zip(self.blocks, masks, strict=False))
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
        return list(dict.fromkeys(block.key[:3] for block in self.blocks))

    @property
    def best(self) -> Rule:
        """The rule with the fewest points, then the smallest ξ(strength + 1)."""
        self.check_one_request()
        return self[0]

    def check_one_request(self) -> None:
        """Fail unless the rules share a domain, space and strength, so that one of them is the best."""
        if not self:
            raise NotFoundError("the ensemble is empty: no rule was found")
        if len(requests := self.requests()) > 1:
            listed = "; ".join(describe(*request) for request in requests[:6]) + "; …" * (len(requests) > 6)
            raise InputError(f"the rules answer several requests ({listed}): choose a domain and a strength")

    def select(
        self,
        domain: str | None = None,
        strength: int | None = None,
        npts: int | None = None,
        space: str | None = None,
    ) -> "Ensemble":
        """The rules that match every argument given."""
        wanted = matcher(domain, strength, npts, space)
        return Ensemble.from_blocks(block for block in self.blocks if wanted(block.key))

    def metric(self, name: str) -> NDArray[Any]:
        """One of METRICS, or `npts` or `strength`, for every rule."""
        if name not in (*METRICS, "npts", "strength"):
            raise InputError(f"unknown metric {name!r}; choose from {', '.join(METRICS)}, npts, strength")
        parts = [b.columns[name] if name in METRICS else np.full(len(b), getattr(b.key, name)) for b in self.blocks]
        return np.concatenate(parts) if parts else np.zeros(0)

    def _repr_html_(self) -> str:
        names = ("domain", "strength", "npts", "orbits", "truncation", "min_weight", "margin")
        rows = [
            [number, *(cell_text(name, getattr(rule, name)) for name in names)]
            for number, rule in enumerate(self[:_NOTEBOOK_ROWS])
        ]
        caption = repr(self)[1:-1]
        if len(self) > _NOTEBOOK_ROWS:
            caption += f" (the first {_NOTEBOOK_ROWS})"
        return html_table(caption, ("rule", *names), rows)

    def __repr__(self) -> str:
        if len(requests := self.requests()) != 1:
            return f"<Ensemble: {plural(len(self), 'rule')} for {len(requests)} requests>"
        return (
            f"<Ensemble: {plural(len(self), 'rule')}, {describe(*requests[0])}, from {self.blocks[0].key.npts} points>"
        )
