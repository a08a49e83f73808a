"""The six reference cells and their orbit types, as in Witherden and Vincent (2015), section 2.3."""

from fractions import Fraction
from itertools import product

from polysearch.orbits.geometry import Domain

_THIRD = Fraction(-1, 3)
_HALF = Fraction(-1, 2)

TRIANGLE = Domain(
    name="triangle",
    short="tri",
    aliases=(),
    volume=Fraction(2),
    vertices=((-1, -1), (1, -1), (-1, 1)),
    faces=((1, 0, 1), (0, 1, 1), (-1, -1, 0)),
    mirrors=(((0, 1, 0), (1, 0, 0)), ((-1, -1, -1), (0, 1, 0))),
    representatives=(
        ("", ((_THIRD,), (_THIRD,))),
        ("α", ((2, -1), (-4, 1))),  # barycentric (α, α, 1-2α)
        ("αβ", ((0, 2, -1), (-2, -2, 1))),  # (α, β, 1-α-β)
    ),
    max_strength=100,
)

QUADRILATERAL = Domain(
    name="quadrilateral",
    short="quad",
    aliases=("square",),
    volume=Fraction(4),
    vertices=((-1, -1), (1, -1), (1, 1), (-1, 1)),
    faces=((1, 0, 1), (-1, 0, 1), (0, 1, 1), (0, -1, 1)),
    mirrors=(((-1, 0, 0), (0, 1, 0)), ((0, 1, 0), (1, 0, 0))),
    representatives=(
        ("", ((0,), (0,))),
        ("α", ((1, 0), (0, 0))),
        ("α", ((1, 0), (1, 0))),
        ("αβ", ((1, 0, 0), (0, 1, 0))),
    ),
    max_strength=101,
)

_SWAP_XY = ((0, 1, 0, 0), (1, 0, 0, 0), (0, 0, 1, 0))
_SWAP_YZ = ((1, 0, 0, 0), (0, 0, 1, 0), (0, 1, 0, 0))
_FLIP_X = ((-1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0))
_FLIP_Z = ((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, -1, 0))
_CARTESIAN = ((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0))

TETRAHEDRON = Domain(
    name="tetrahedron",
    short="tet",
    aliases=(),
    volume=Fraction(4, 3),
    vertices=((-1, -1, -1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)),
    faces=((1, 0, 0, 1), (0, 1, 0, 1), (0, 0, 1, 1), (-1, -1, -1, -1)),
    mirrors=(_SWAP_XY, _SWAP_YZ, ((-1, -1, -1, -2), (0, 1, 0, 0), (0, 0, 1, 0))),
    representatives=(
        ("", ((_HALF,), (_HALF,), (_HALF,))),
        ("α", ((2, -1), (2, -1), (-6, 1))),  # barycentric (α, α, α, 1-3α)
        ("α", ((2, -1), (-2, 0), (-2, 0))),  # (α, α, ½-α, ½-α)
        ("αβ", ((2, 0, -1), (0, 2, -1), (-4, -2, 1))),  # (α, α, β, 1-2α-β)
        ("αβγ", ((0, 2, 0, -1), (0, 0, 2, -1), (-2, -2, -2, 1))),  # (α, β, γ, 1-α-β-γ)
    ),
    max_strength=40,
)

PRISM = Domain(
    name="prism",
    short="pri",
    aliases=("wedge",),
    volume=Fraction(4),
    vertices=tuple((*corner, z) for z, corner in product((-1, 1), TRIANGLE.vertices)),
    faces=((1, 0, 0, 1), (0, 1, 0, 1), (-1, -1, 0, 0), (0, 0, 1, 1), (0, 0, -1, 1)),
    mirrors=(_SWAP_XY, ((-1, -1, 0, -1), (0, 1, 0, 0), (0, 0, 1, 0)), _FLIP_Z),
    representatives=(
        ("", ((_THIRD,), (_THIRD,), (0,))),
        ("γ", ((0, _THIRD), (0, _THIRD), (1, 0))),
        ("α", ((2, -1), (-4, 1), (0, 0))),
        ("αγ", ((2, 0, -1), (-4, 0, 1), (0, 1, 0))),
        ("αβ", ((0, 2, -1), (-2, -2, 1), (0, 0, 0))),
        ("αβγ", ((0, 2, 0, -1), (-2, -2, 0, 1), (0, 0, 1, 0))),
    ),
    max_strength=35,
)

PYRAMID = Domain(
    name="pyramid",
    short="pyr",
    aliases=(),
    volume=Fraction(8, 3),
    vertices=(*((*corner, -1) for corner in QUADRILATERAL.vertices), (0, 0, 1)),
    faces=(
        (1, 0, _HALF, -_HALF),
        (-1, 0, _HALF, -_HALF),
        (0, 1, _HALF, -_HALF),
        (0, -1, _HALF, -_HALF),
        (0, 0, 1, 1),
    ),
    mirrors=(_FLIP_X, _SWAP_XY),
    representatives=(
        ("γ", ((0, 0), (0, 0), (1, 0))),
        ("αγ", ((1, 0, 0), (0, 0, 0), (0, 1, 0))),
        ("αγ", ((1, 0, 0), (1, 0, 0), (0, 1, 0))),
        ("αβγ", _CARTESIAN),
    ),
    max_strength=35,
)

HEXAHEDRON = Domain(
    name="hexahedron",
    short="hex",
    aliases=("cube",),
    volume=Fraction(8),
    vertices=tuple((*corner, z) for z, corner in product((-1, 1), QUADRILATERAL.vertices)),
    faces=((1, 0, 0, 1), (-1, 0, 0, 1), (0, 1, 0, 1), (0, -1, 0, 1), (0, 0, 1, 1), (0, 0, -1, 1)),
    mirrors=(_FLIP_X, _SWAP_XY, _SWAP_YZ),
    representatives=(
        ("", ((0,), (0,), (0,))),
        ("α", ((1, 0), (0, 0), (0, 0))),
        ("α", ((1, 0), (1, 0), (1, 0))),
        ("α", ((1, 0), (1, 0), (0, 0))),
        ("αβ", ((1, 0, 0), (0, 1, 0), (0, 0, 0))),
        ("αβ", ((1, 0, 0), (1, 0, 0), (0, 1, 0))),
        ("αβγ", _CARTESIAN),
    ),
    max_strength=51,
)

DOMAINS = (TRIANGLE, QUADRILATERAL, TETRAHEDRON, PRISM, PYRAMID, HEXAHEDRON)
BY_NAME = {name: domain for domain in DOMAINS for name in (domain.name, domain.short, *domain.aliases)}
