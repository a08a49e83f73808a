"""Finite groups of affine maps, as arrays (order, dim + 1, dim + 1) of homogeneous integer matrices."""

from collections import Counter
from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from polysearch.orbits.affine import Floats, Ints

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
        # An element is known by the value of one generic function at its image of one generic point.
        self._function, self._point = np.sin(np.arange(1, 2 * group.shape[-1] + 1) ** 2).reshape(2, -1)
        keys = self._function @ group @ self._point
        self._order = keys.argsort()
        self._between = (keys[self._order[:-1]] + keys[self._order[1:]]) / 2
        self._products = self._with_keys(self._function @ group @ (group @ self._point).T).tolist()
        self.inverses = [row.index(0) for row in self._products]

    def _with_keys(self, keys: Floats) -> Ints:
        return self._order[self._between.searchsorted(keys)]

    def numbers(self, elements: Ints) -> list[int]:
        """The numbers of some of the group's elements."""
        return list(self._with_keys(self._function @ elements @ self._point).tolist())

    def generated(self, generators: Iterable[int]) -> Subgroup:
        generators, elements, seen = list(generators), [0], {0}
        for element in elements:
            for generator in generators:
                if (product := self._products[element][generator]) not in seen:
                    seen.add(product)
                    elements.append(product)
        return frozenset(seen)

    def conjugate(self, subgroup: Subgroup, g: int) -> Subgroup:
        """gHg⁻¹: the symmetries of g's image of whatever H leaves unchanged."""
        return frozenset(self._products[self._products[g][h]][self.inverses[g]] for h in subgroup)

    def is_conjugate_in(self, subgroup: Subgroup, g: int, others: Subgroup) -> bool:
        """Whether all of `conjugate(subgroup, g)` is among the others. It is far quicker than making that."""
        products, inverse = self._products, self.inverses[g]
        return len(subgroup) <= len(others) and all(products[products[g][h]][inverse] in others for h in subgroup)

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
