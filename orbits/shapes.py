"""The reference cells. Their orbit types are those of Witherden and Vincent (2015), section 2.3, in the same order."""

from fractions import Fraction

from polysearch.orbits.shape import Representative, Shape, cone, product

_THIRD = Fraction(-1, 3)
_HALF = Fraction(-1, 2)
_ANYWHERE = Representative("αβγ", ((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)))

# The point, from which the shapes are built. As on every simplex, its face function is twice a barycentric coordinate.
POINT = Shape(
    vertices=((),),
    volume=Fraction(1),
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

SHAPES = (LINE, TRIANGLE, QUADRILATERAL, TETRAHEDRON, PRISM, PYRAMID, HEXAHEDRON)
BY_NAME = {name: shape for shape in SHAPES for name in (shape.name, shape.short, *shape.aliases)}
