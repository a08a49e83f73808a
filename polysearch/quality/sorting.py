"""Sort and filter an ensemble by any metric."""

import operator
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Ints
from polysearch.quality.interpolation import interpolation
from polysearch.quality.wave_error import WAVE_METRICS
from polysearch.values.arguments import choose
from polysearch.values.ensemble import METRICS, Ensemble
from polysearch.values.errors import InputError

INTERPOLATION_METRICS = ("unisolvent", "condition", "lebesgue")
# Metrics that are not stored take milliseconds for each rule, so they are computed for at most this many.
_MOST_COMPUTED = 5000
_NAMES = ("npts", "strength", *METRICS, *WAVE_METRICS, *INTERPOLATION_METRICS)
_SPELLINGS = {name: name for name in _NAMES} | {
    "xi": "truncation",
    "min-weight": "min_weight",
    "wave-error": "wave_error",
    "points": "npts",
}
_TESTS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_TEST = re.compile(rf"\s*(?P<metric>[\w-]+)\s*(?:(?P<sign>{'|'.join(_TESTS)})\s*(?P<bound>{_NUMBER}))?\s*")


def rank(rules: Ensemble, sort: str | None = None, where: Iterable[str] | str = ()) -> Ints:
    """Return the indices of the `rules`, an Ensemble, that pass every test in `where`, ordered by the metric `sort`.

    A test is written like `margin>1e-4`. The order is ascending, or descending if `sort` begins with a minus sign.
    The metrics are those of `polysearch show --sort`, such as `npts`, `truncation`, `margin` and `score`.

    >>> rules = polysearch.Ensemble([polysearch.get("tri", strength) for strength in (2, 4, 5)])
    >>> polysearch.rank(rules, sort="-npts", where="strength>2").tolist()
    [2, 1]
    """
    numbers = np.arange(len(rules))
    computed = cache(lambda number: interpolation(rules[number]))

    def values(name: str) -> NDArray[Any]:
        name = choose("metric", name, _SPELLINGS, _NAMES)
        if name not in (*WAVE_METRICS, *INTERPOLATION_METRICS):
            return rules.metric(name)[numbers]
        if len(numbers) > _MOST_COMPUTED:
            raise InputError(
                f"{name} is computed for at most {_MOST_COMPUTED} rules; first narrow the {len(numbers)} with --where"
            )
        if name in WAVE_METRICS:
            return np.array([WAVE_METRICS[name](rules[number]) for number in numbers.tolist()])
        return np.array([getattr(computed(number), name) for number in numbers.tolist()], dtype=float)

    for test in [where] if isinstance(where, str) else where:
        match = _TEST.fullmatch(test)
        if not match or not (match["sign"] or match["metric"] == "unisolvent"):
            raise InputError(f"cannot read the test {test!r}; write it like 'margin>1e-4', in quotes for the shell")
        compare, bound = _TESTS[match["sign"] or ">"], float(match["bound"] or 0)
        numbers = numbers[compare(values(match["metric"]), bound)]
    if sort:
        numbers = numbers[np.argsort(values(sort.lstrip("-")) * (-1 if sort.startswith("-") else 1), kind="stable")]
    return numbers
