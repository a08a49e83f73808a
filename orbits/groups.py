"""Finite groups of affine maps, as arrays (order, dim + 1, dim + 1) of homogeneous integer matrices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Maps = NDArray[np.signedinteger[Any]]


def closure(generators: Maps) -> Maps:
    """The group that these generate, the identity first."""
    elements = [np.eye(generators.shape[-1], dtype=np.int64)]
    seen = {elements[0].tobytes()}
    for element in elements:
        for product in generators @ element:
            if product.tobytes() not in seen:
                seen.add(product.tobytes())
                elements.append(product)
    return np.array(elements)


def holds(group: Maps, elements: Maps) -> NDArray[np.bool_]:
    """Whether each of the elements is in the group."""
    found: NDArray[np.bool_] = (elements[:, None] == group).all(axis=(2, 3)).any(axis=1)
    return found


def further_generators(group: Maps, known: Maps) -> Maps:
    """A few elements that generate the group together with those `known`."""
    chosen = known
    while not (reached := holds(closure(chosen), group)).all():
        chosen = np.concatenate([chosen, group[~reached][:1]])
    return chosen[len(known) :]
