"""The reference cells, and the sphere.

In two and three dimensions, the orbit types are those of Witherden and Vincent (2015), section 2.3, in the same order.
"""

from fractions import Fraction

from polysearch.orbits.shape import Axis, Representative, Shape, cone, product

_THIRD = Fraction(-1, 3)
_HALF = Fraction(-1, 2)
_THREE_FIFTHS = Fraction(-3, 5)
_ANYWHERE = Representative("αβγ", ((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)))

# The point, from which the shapes are built. As on every simplex, its face function is twice a barycentric coordinate.
POINT = Shape(
    vertices=((),),
    measure=Fraction(1),
    centroid=(),
    faces=((2,),),
    mirrors=(),
    factors=(),
    axes=(),
    name="point",
    short="point",
    facet_shapes=(),
    representatives=(Representative("", ()),),
    max_strength=0,
)

LINE = cone(
    POINT,
    name="line",
    short="line",
    aliases=("interval",),
    facet_shapes=(POINT,),
    representatives=(Representative("", ((0,),)), Representative("α", ((1, 0),))),
    max_strength=99,
)

TRIANGLE = cone(
    LINE,
    name="triangle",
    short="tri",
    facet_shapes=(LINE,),
    representatives=(
        Representative("", ((_THIRD,), (_THIRD,))),
        Representative("α", ((2, -1), (-4, 1))),  # barycentric (α, α, 1-2α)
        Representative("αβ", ((0, 2, -1), (-2, -2, 1))),  # (α, β, 1-α-β)
    ),
    max_strength=100,
)

QUADRILATERAL = product(
    LINE,
    LINE,
    name="quadrilateral",
    short="quad",
    aliases=("square",),
    facet_shapes=(LINE,),
    representatives=(
        Representative("", ((0,), (0,))),
        Representative("α", ((1, 0), (0, 0))),
        Representative("α", ((1, 0), (1, 0))),
        Representative("αβ", ((1, 0, 0), (0, 1, 0))),
    ),
    max_strength=101,
)

TETRAHEDRON = cone(
    TRIANGLE,
    name="tetrahedron",
    short="tet",
    facet_shapes=(TRIANGLE,),
    representatives=(
        Representative("", ((_HALF,), (_HALF,), (_HALF,))),
        Representative("α", ((2, -1), (2, -1), (-6, 1))),  # barycentric (α, α, α, 1-3α)
        Representative("α", ((2, -1), (-2, 0), (-2, 0))),  # (α, α, ½-α, ½-α)
        Representative("αβ", ((2, 0, -1), (0, 2, -1), (-4, -2, 1))),  # (α, α, β, 1-2α-β)
        Representative("αβγ", ((0, 2, 0, -1), (0, 0, 2, -1), (-2, -2, -2, 1))),  # (α, β, γ, 1-α-β-γ)
    ),
    max_strength=40,
)

PRISM = product(
    TRIANGLE,
    LINE,
    name="prism",
    short="pri",
    aliases=("wedge",),
    facet_shapes=(TRIANGLE, QUADRILATERAL),
    representatives=(
        Representative("", ((_THIRD,), (_THIRD,), (0,))),
        Representative("γ", ((0, _THIRD), (0, _THIRD), (1, 0))),
        Representative("α", ((2, -1), (-4, 1), (0, 0))),
        Representative("αγ", ((2, 0, -1), (-4, 0, 1), (0, 1, 0))),
        Representative("αβ", ((0, 2, -1), (-2, -2, 1), (0, 0, 0))),
        Representative("αβγ", ((0, 2, 0, -1), (-2, -2, 0, 1), (0, 0, 1, 0))),
    ),
    max_strength=35,
)

PYRAMID = cone(
    QUADRILATERAL,
    name="pyramid",
    short="pyr",
    facet_shapes=(TRIANGLE, QUADRILATERAL),
    representatives=(
        Representative("γ", ((0, 0), (0, 0), (1, 0))),
        Representative("αγ", ((1, 0, 0), (0, 0, 0), (0, 1, 0))),
        Representative("αγ", ((1, 0, 0), (1, 0, 0), (0, 1, 0))),
        _ANYWHERE,
    ),
    max_strength=35,
)

HEXAHEDRON = product(
    QUADRILATERAL,
    LINE,
    name="hexahedron",
    short="hex",
    aliases=("cube",),
    facet_shapes=(QUADRILATERAL,),
    representatives=(
        Representative("", ((0,), (0,), (0,))),
        Representative("α", ((1, 0), (0, 0), (0, 0))),
        Representative("α", ((1, 0), (1, 0), (1, 0))),
        Representative("α", ((1, 0), (1, 0), (0, 0))),
        Representative("αβ", ((1, 0, 0), (0, 1, 0), (0, 0, 0))),
        Representative("αβ", ((1, 0, 0), (1, 0, 0), (0, 1, 0))),
        _ANYWHERE,
    ),
    max_strength=51,
)

PENTATOPE = cone(
    TETRAHEDRON,
    name="pentatope",
    short="pentatope",
    aliases=("pentachoron",),
    facet_shapes=(TETRAHEDRON,),
    representatives=(
        Representative("", ((_THREE_FIFTHS,),) * 4),
        Representative("α", ((2, -1), (2, -1), (2, -1), (-8, 1))),  # barycentric (α, α, α, α, 1-4α)
        Representative("α", ((2, -1), (2, -1), (-3, 0), (-3, 0))),  # (α, α, α, (1-3α)/2, (1-3α)/2)
        Representative("αβ", ((2, 0, -1), (2, 0, -1), (0, 2, -1), (-6, -2, 1))),  # (α, α, α, β, 1-3α-β)
        Representative("αβ", ((2, 0, -1), (0, 2, -1), (0, 2, -1), (-4, -4, 1))),  # (α, α, β, β, 1-2α-2β)
        # (α, α, β, γ, 1-2α-β-γ), and (α, β, γ, δ, 1-α-β-γ-δ)
        Representative("αβγ", ((2, 0, 0, -1), (0, 2, 0, -1), (0, 0, 2, -1), (-4, -2, -2, 1))),
        Representative("αβγδ", ((0, 2, 0, 0, -1), (0, 0, 2, 0, -1), (0, 0, 0, 2, -1), (-2, -2, -2, -2, 1))),
    ),
    max_strength=25,
    format_version=4,
)


def _in_layers(base: Representative) -> tuple[Representative, Representative]:
    """An orbit of the base at t = 0, and one at t = ±δ."""
    names, point = base
    zeros = (0,) * len(names)
    with_height = tuple((*form[:-1], 0, form[-1]) for form in point)
    return Representative(names, (*point, (*zeros, 0))), Representative(f"{names}δ", (*with_height, (*zeros, 1, 0)))


TETPRISM = product(
    TETRAHEDRON,
    LINE,
    name="tetprism",
    short="tetprism",
    facet_shapes=(TETRAHEDRON, PRISM),
    representatives=tuple(layered for base in TETRAHEDRON.representatives for layered in _in_layers(base)),
    max_strength=24,
    format_version=4,
)


def _spelled(coordinates: str) -> Representative:
    """A point whose coordinates are each a parameter or zero, such as "ααβ0"."""
    names = "".join(dict.fromkeys(coordinates.replace("0", "")))
    return Representative(names, tuple((*(int(name == letter) for name in names), 0) for letter in coordinates))


_ON_TESSERACT = ("0000", "α000", "αααα", "αα00", "ααα0", "αβ00", "αααβ", "ααββ", "ααβ0", "αβγ0", "ααβγ", "αβγδ")
TESSERACT = product(
    HEXAHEDRON,
    LINE,
    name="tesseract",
    short="tesseract",
    aliases=("hypercube",),
    facet_shapes=(HEXAHEDRON,),
    representatives=tuple(map(_spelled, _ON_TESSERACT)),
    max_strength=31,
    format_version=4,
)

# The surface of the unit ball, with the cube's symmetries and orbit types. An orbit's parameters are coordinates of its
# points, which must have unit length. There is no boundary, so the one face function is 1, and so is every margin.
SPHERE = Shape(
    vertices=((1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)),
    measure=Fraction(4),
    centroid=HEXAHEDRON.centroid,
    faces=((0, 0, 0, 1),),
    mirrors=HEXAHEDRON.mirrors,
    factors=(),
    axes=(Axis.ROUND,) * 3,
    name="sphere",
    short="sphere",
    facet_shapes=(),
    representatives=HEXAHEDRON.representatives[1:],
    max_strength=131,
    format_version=5,
)

# The cells of finite elements, and then all that `--domain` can name.
SHAPES = (LINE, TRIANGLE, QUADRILATERAL, TETRAHEDRON, PRISM, PYRAMID, HEXAHEDRON, PENTATOPE, TETPRISM, TESSERACT)
DOMAINS = (*SHAPES, SPHERE)
BY_NAME = {name: shape for shape in DOMAINS for name in (shape.name, shape.short, *shape.aliases)}
