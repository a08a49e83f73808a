"""The subgroups of the cells in four dimensions, which listed_groups.toml holds.

Schoenflies's names end at three dimensions, and finding the tesseract's 193 classes would take seconds.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from polysearch.orbits.affine import Ints
from polysearch.orbits.shape import Shape

FILE = Path(__file__).with_suffix(".toml")
_COORDINATES = "xyzt"


class GroupList(NamedTuple):
    aliases: dict[str, str]
    searched: list[str]  # by `--symmetry any`
    groups: dict[str, tuple[int, str]]  # the order and the generators, the largest group first


def is_listed(shape: Shape) -> bool:
    return shape.dim == len(_COORDINATES)


@cache
def _lists() -> dict[str, GroupList]:
    import tomllib  # most commands never need this file

    return {name: GroupList(**entry) for name, entry in tomllib.loads(FILE.read_text(encoding="utf-8")).items()}


def group_list(shape: Shape) -> GroupList:
    return _lists()[shape.name]


@cache
def _forms(shape: Shape) -> dict[str, list[int]]:
    """Each coordinate of an image is some face's function less 1. The slanted face gives s."""
    forms = {}
    for *slopes, constant in shape.faces:
        (axis, slope), *others = [(axis, slope) for axis, slope in enumerate(slopes) if slope]
        word = "s" if others else "-" * (slope < 0) + _COORDINATES[axis]
        forms[word] = [*map(int, slopes), int(constant) - 1]
    return forms


def symmetries(shape: Shape, text: str) -> Ints:
    """The homogeneous matrices that some text spells, such as "y,x,z,t x,y,z,-t"."""
    last_row, forms = [0] * shape.dim + [1], _forms(shape)
    matrices = [[*(forms[word] for word in image.split(",")), last_row] for image in text.split()]
    return np.array(matrices, dtype=np.int64).reshape(-1, shape.dim + 1, shape.dim + 1)
