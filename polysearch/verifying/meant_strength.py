"""The strength that a table is meant to have, on any domain."""

from polysearch.verifying.exactness import Exactness
from polysearch.verifying.mirror_images import Mirrors
from polysearch.verifying.typos.intended_strength import StrengthCheck, check_strength


def meant_strength(exactness: Exactness, mirrors: Mirrors, claimed: int | None) -> StrengthCheck:
    """`check_strength`, but on the sphere no typo is looked for: a wrong coordinate shows in its point's length."""
    if not exactness.table.shape.is_round:
        return check_strength(exactness, mirrors, claimed)
    reached = exactness.reached()
    return StrengthCheck(max(exactness.intended(), reached) if claimed is None else claimed, reached)
