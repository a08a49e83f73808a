"""The interface through which a search counts its solves and stores its rules. `jobs.session` implements it."""

from typing import Protocol

import numpy as np

from polysearch.search.collection import AtCount
from polysearch.search.request import Request
from polysearch.values.rule import Rule


class SearchContext(Protocol):
    request: Request
    collection: AtCount
    rng: np.random.Generator
    starts: int  # solves so far
    repeats: int  # rules found again

    def tick(self, starts: int = 0) -> None:
        """Count these starts. Raise if the search must stop: at a time or start limit, on a signal, or when done."""

    def starts_left(self) -> int:
        """How many more starts may be made."""

    def offer(self, rule: Rule) -> bool:
        """Add an accepted rule to the collection, and return whether it is new."""
