"""π as a fraction, with more digits than any rule or table may have."""

from fractions import Fraction
from functools import cache
from math import isqrt

# About 4,280 decimal digits. Python refuses to print an integer of more than 4,300.
BITS = 14_220
_GUARD_BITS = 32


@cache
def pi_fraction() -> Fraction:
    """Within 2^(1 - BITS) of π, by Gauss and Legendre's iteration. Importing flint for it would slow `get`."""
    one = 1 << BITS + _GUARD_BITS
    arithmetic, geometric, remainder = one, isqrt(one * one // 2), one * one // 4
    for step in range(BITS.bit_length() - 2):  # the first step gives 9 bits, and each later one doubles them
        mean = (arithmetic + geometric) // 2
        remainder -= (arithmetic - mean) ** 2 << step
        arithmetic, geometric = mean, isqrt(arithmetic * geometric)
    return Fraction(((arithmetic + geometric) ** 2 << BITS) // (4 * remainder), 1 << BITS)
