"""What a search needs from whoever runs it."""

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
        """Count starts. It raises when the search is over, as it is when they are more than were left."""

    def starts_left(self) -> int:
        """How many more starts may be made."""

    def offer(self, rule: Rule) -> bool:
        """Hand in an accepted rule, and learn whether it is new."""
