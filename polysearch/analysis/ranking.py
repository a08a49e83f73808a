"""Sort and filter an ensemble by any metric."""

import operator
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polysearch.analysis.interpolation import interpolation
from polysearch.orbits.geometry import Ints
from polysearch.values.arguments import choose
from polysearch.values.ensemble import METRICS, Ensemble
from polysearch.values.errors import InputError

INTERPOLATION_METRICS = ("unisolvent", "condition", "lebesgue")
# These take milliseconds a rule, where stored metrics take none.
_MOST_COMPUTED = 5000
_NAMES = ("npts", "strength", *METRICS, *INTERPOLATION_METRICS)
_SPELLINGS = {name: name for name in _NAMES} | {
    "xi": "truncation",
    "min-weight": "min_weight",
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


def rank(rules: Ensemble, sort: str | None = None, where: Iterable[str] | str = ()) -> Ints:
    """The numbers of the rules that pass every test, such as `margin>1e-4`, ordered by a metric.

    The order is rising; with a minus sign before the metric's name, falling.
    """
    numbers = np.arange(len(rules))
    computed = cache(lambda number: interpolation(rules[number]))

    def values(name: str) -> NDArray[Any]:
        name = choose("metric", name, _SPELLINGS, _NAMES)
        if name not in INTERPOLATION_METRICS:
            return rules.metric(name)[numbers]
        if len(numbers) > _MOST_COMPUTED:
            raise InputError(
                f"{name} is computed for at most {_MOST_COMPUTED} rules; first narrow the {len(numbers)} with --where"
            )
        return np.array([getattr(computed(number), name) for number in numbers.tolist()], dtype=float)

    for test in [where] if isinstance(where, str) else where:
        match = re.fullmatch(
            r"\s*([\w-]+)\s*(?:(<=|>=|==|!=|<|>|=)\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?))?\s*", test
        )
        if not match or not (match[2] or match[1] == "unisolvent"):
            raise InputError(f"cannot read the test {test!r}; write it like 'margin>1e-4', in quotes for the shell")
        numbers = numbers[_TESTS[match[2] or ">"](values(match[1]), float(match[3] or 0))]
    if sort:
        numbers = numbers[np.argsort(values(sort.lstrip("-")) * (-1 if sort.startswith("-") else 1), kind="stable")]
    return numbers
