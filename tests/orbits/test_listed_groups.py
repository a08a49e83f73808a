"""The subgroups of the cells in four dimensions."""

import hashlib

import numpy as np
import pytest
import truth

import polysearch
from polysearch.orbits.groups import closure
from polysearch.orbits.listed_groups import group_list, symmetries
from polysearch.orbits.shapes import BY_NAME, SHAPES, TESSERACT, TETPRISM, TETRAHEDRON
from polysearch.orbits.subgroups import (
    every_geometry,
    geometry_of,
    multiplication,
    searched_groups,
    spellings,
    subgroups,
)
from polysearch.view.drawing import COLOURS

# The classes and the subgroups of S₅, of S₄ × C₂ and of the hyperoctahedral group B₄.
COUNTS = {"pentatope": (19, 156), "tetprism": (33, 98), "tesseract": (193, 1659)}
# A digest of every group's name and generators, and the first point of each of its orbit types. It must never change.
RELEASED = {"pentatope": "195bfae718267b29", "tetprism": "57573b2ce8cc4cf8", "tesseract": "5374ce7e3bba3490"}


def as_set(elements):
    return {element.tobytes() for element in elements}


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.short)
def test_elements_and_their_inverses_are_found_by_number(shape):
    table, group = multiplication(shape), shape.group
    assert table.numbers(group) == list(range(len(group)))
    assert (group @ group[table.inverses] == group[0]).all()


@pytest.mark.parametrize("name", truth.SPACE_TIME)
def test_the_list_has_one_group_of_each_class(name):
    shape, table = BY_NAME[name], multiplication(BY_NAME[name])
    classes = [{table.conjugate(group, g) for g in range(len(shape.group))} for group in subgroups(shape).values()]
    assert (len(classes), sum(map(len, classes))) == COUNTS[name]
    assert len(set().union(*classes)) == COUNTS[name][1]
    for symmetry, (order, text) in group_list(shape).groups.items():
        generated = closure(symmetries(shape, text))
        assert len(generated) == order and as_set(generated) == as_set(shape.group[sorted(subgroups(shape)[symmetry])])


@pytest.mark.parametrize("name", truth.SPACE_TIME)
def test_stored_rules_keep_their_meaning(name):
    record = [
        (g.symmetry, g.generators.tolist(), [(t.images[0].tolist(), t.denominator) for t in g.orbit_types])
        for g in every_geometry(BY_NAME[name])
    ]
    assert hashlib.sha256(repr(record).encode()).hexdigest()[:16] == RELEASED[name]
    assert max(len(types) for _, _, types in record) <= len(COLOURS)


@pytest.mark.parametrize("name", truth.SPACE_TIME)
def test_the_names_that_stand_for_others(name):
    shape = BY_NAME[name]
    rotations = geometry_of(shape, spellings(shape)["rotation"]).group
    assert as_set(rotations) == as_set(shape.group[np.linalg.det(shape.group) > 0])
    assert sorted(searched_groups(shape)) == sorted(group_list(shape).searched)
    assert {"full", "none"} <= set(searched_groups(shape))


def test_the_inversion_has_its_name():
    assert geometry_of(TESSERACT, spellings(TESSERACT)["inversion"]).group[1].trace() == -3


def test_a_tetprisms_group_is_named_for_what_it_does_in_space_and_to_time():
    def in_space(elements):
        matrices = np.unique(np.delete(np.delete(elements, 3, axis=1), 3, axis=2), axis=0)
        members, table = frozenset(multiplication(TETRAHEDRON).numbers(matrices)), multiplication(TETRAHEDRON)
        conjugates = {table.conjugate(members, g) for g in range(24)}
        (found,) = [name for name, group in subgroups(TETRAHEDRON).items() if group in conjugates]
        return found

    for geometry in every_geometry(TETPRISM)[1:-1]:
        whole, _, ending = geometry.symmetry.lower().partition("-")
        keeping_time = geometry.group[geometry.group[:, 3, 3] == 1]
        assert in_space(geometry.group) == spellings(TETRAHEDRON)[whole]
        assert in_space(keeping_time) == spellings(TETRAHEDRON)[whole if ending in ("", "even") else ending]
        assert len(geometry.group) == len(keeping_time) * (2 if ending else 1)


def test_an_unknown_group_gets_a_short_list():
    with pytest.raises(polysearch.InputError, match=r"rotation \(G192-1\).*full \(384\).* lists all 193") as error:
        polysearch.get("tesseract", 3, symmetry="Oh")
    assert str(error.value).count("(") < 40
