"""Refuse a one-point table that may be a typo: with so few numbers, one typo can give another cell's exact rule."""

from polysearch.reading.evidence.fit import ReadingFit
from polysearch.reading.evidence.ranking import describe
from polysearch.reading.layouts.candidate_cells import Frame, Hints, frames
from polysearch.values.errors import InputError

# Numbers are compared in this many decimal places. A typo in a later place cannot give an exact rule.
_PLACES = 3


def _is_usual(frame: Frame) -> bool:
    return (
        frame.convention.cell.kind == "affine"
        and frame.total == "the volume"
        and not frame.padded
        and not frame.domain.is_round
    )


def _centroid_row(frame: Frame) -> list[float]:
    return [float(value) for value in frame.convention.from_biunit([*frame.domain.centroid, frame.domain.volume])]


def _word(value: float) -> str:
    return f"{value:+z.{_PLACES}f}"


def _differ_by_one_typo(given: list[float], meant: list[float]) -> bool:
    """Whether they differ by a sign, a digit or a swap of digits, in one number and perhaps its copies."""
    changes = {(_word(a), _word(b)) for a, b in zip(given, meant, strict=True) if _word(a) != _word(b)}
    if len(changes) != 1:
        return False
    wrong, right = changes.pop()
    differences = sum(a != b for a, b in zip(wrong, right, strict=False))
    return len(wrong) == len(right) and (differences == 1 or sorted(wrong) == sorted(right))


def refuse_ambiguous_point(fit: ReadingFit, hints: Hints) -> None:
    """Refuse an unusual reading of one point, if the row is one typo from a usual one and nothing names the domain."""
    if len(fit.points) > 1 or fit.exact < 1 or _is_usual(fit.frame) or fit.domain in (hints.domain, hints.mentioned):
        return
    given = fit.grid.values[0].tolist()
    for frame in frames(hints):
        if _is_usual(frame) and frame.columns == len(given) and _differ_by_one_typo(given, _centroid_row(frame)):
            meant = " ".join(f"{round(value, 12):z.6g}" for value in _centroid_row(frame))
            raise InputError(
                f"line {fit.grid.lines(0)[0]}: one point is too few to tell a rule ({describe(fit)}) from a typo in "
                f"`{meant}` ({frame.describe()}); if the first is meant, give {fit.frame.flags()}"
            )
