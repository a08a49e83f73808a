"""Finite groups of affine maps, as arrays (order, dim + 1, dim + 1) of homogeneous integer matrices."""

from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Ints

Subgroup = frozenset[int]


def closure(generators: Ints) -> Ints:
    """The group that some matrices generate, the identity first."""
    elements = [np.eye(generators.shape[-1], dtype=np.int64)]
    seen = {elements[0].tobytes()}
    for element in elements:
        for product in generators @ element:
            if product.tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)
    return np.array(elements)


def holds(group: Ints, elements: Ints) -> NDArray[np.bool_]:
    """Whether each of the elements is in the group."""
    found: NDArray[np.bool_] = (elements[:, None] == group).all(axis=(2, 3)).any(axis=1)
    return found


def further_generators(group: Ints, known: Ints) -> Ints:
    """A few elements that generate the group together with those `known`."""
    chosen = known
    while not (reached := holds(closure(chosen), group)).all():
        chosen = np.concatenate([chosen, group[~reached][:1]])
    return chosen[len(known) :]


@cache
def _traces_on_polynomials(power_traces: tuple[int, ...], degree: int) -> Ints:
    """A matrix's trace hₙ on the homogeneous polynomials of each degree n, from the traces of its first powers.

    Newton's identities give the coefficients cₖ of det(1 - xA), and Σ hₙxⁿ is the reciprocal of that.
    """
    c, h = [1], [1]
    for n in range(1, len(power_traces) + 1):
        c.append(-sum(p * earlier for p, earlier in zip(power_traces, reversed(c), strict=False)) // n)
    for _ in range(degree):
        h.append(-sum(ck * earlier for ck, earlier in zip(c[1:], reversed(h), strict=False)))
    return np.array(h)


def invariant_counts(group: Ints, degree: int) -> Ints:
    """The dimension of the invariant polynomials up to each degree from 0 to `degree`.

    Those are the homogeneous ones of that degree in (x, 1). By Molien's formula, it is the mean trace on them.
    """
    powers = [group]
    for _ in range(group.shape[-1] - 1):
        powers.append(powers[-1] @ group)
    alike = Counter(map(tuple, np.einsum("pgii->gp", np.array(powers)).tolist()))
    sums = [count * _traces_on_polynomials(traces, degree) for traces, count in alike.items()]
    return np.sum(sums, axis=0) // len(group)


class Multiplication:
    """A group's elements by number. A subgroup is the frozen set of its elements' numbers."""

    def __init__(self, group: Ints) -> None:
        numbers = {element.tobytes(): number for number, element in enumerate(group)}
        self._products = [[numbers[product.tobytes()] for product in element @ group] for element in group]
        self._inverses = [row.index(0) for row in self._products]

    def generated(self, generators: Iterable[int]) -> Subgroup:
        generators, elements = list(generators), [0]
        for element in elements:
            for generator in generators:
                if (product := self._products[element][generator]) not in elements:
                    elements.append(product)
        return frozenset(elements)

    def conjugate(self, subgroup: Subgroup, g: int) -> Subgroup:
        """gHg⁻¹: the symmetries of g's image of whatever H leaves unchanged."""
        return frozenset(self._products[self._products[g][h]][self._inverses[g]] for h in subgroup)

    def classes(self) -> list[set[Subgroup]]:
        """Every subgroup, by conjugacy class. Each arises from a smaller one and one more element."""
        elements, trivial = range(len(self._products)), frozenset([0])
        classes, known = [{trivial}], {trivial}
        generating_sets: list[list[int]] = [[]]
        for generators in generating_sets:
            for g in elements:
                larger = self.generated([*generators, g])
                if larger not in known:
                    classes.append({self.conjugate(larger, c) for c in elements})
                    known |= classes[-1]
                    generating_sets.append([*generators, g])
        return classes
