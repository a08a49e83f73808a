"""Finite groups of affine maps, as arrays (order, dim + 1, dim + 1) of homogeneous integer matrices."""

from collections.abc import Iterable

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
