"""What the words of a file say about its rule: the domain, the cell, the space and the kind."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from polysearch.kinds.mass_lumped import LUMPED
from polysearch.kinds.named_kinds import KINDS
from polysearch.kinds.rule_kind import INTERIOR
from polysearch.orbits.shape import Shape
from polysearch.orbits.shapes import BY_NAME, DOMAINS
from polysearch.reading.layouts.candidate_cells import Hints, facet_frame
from polysearch.values.errors import InputError
from polysearch.values.table import KindClaim

# Only this many characters of each line are searched.
LONGEST_LINE = 400
_OUR_KEYS = "domain|cell|space|strength|faces|facet|vertices|lumped|enrichment|Rule degree"
_OUR_HEADER = re.compile(rf"\W*({_OUR_KEYS}): ([^\s(]+)(?: \(.*\))?[\s,;]*(?:\*/)?")
_DOMAIN_KEY = re.compile(r"""\W*(?:domain|shape|region)["']?\s*[:=]\s*["']?([a-z][a-z -]*?)\W*""")
# What marks those of our exports that cannot be checked.
_NO_RULE = {
    r"polysearch \S+ facet \d|,weight,normal_x,": "it is a facet's rule with no vertices; export it as a table",
    r"(?m)^# node 0 on the biunit cell.*\n(?>(?:#.*\n)*)[^#=]*+$|^node_x,": "it is an extrapolation matrix, not a rule",
}
_DIMENSION = re.compile(r"""\bdim(?:ension)?["']?\s*[:=]\s*(\d)\b""")
# In this order: a "triangular prism" and a "square pyramid" are not flat.
_DOMAIN_WORDS = {
    "pri": r"(?:triangular[ -])?(?:prism\w*|wedges?)|pri|penta(?:hedr\w+)?",
    "pyr": r"(?:square[ -](?:based[ -])?)?pyramid\w*|pyra?",
    "tet": r"tetrahedr\w+|tetra|tets?",
    "hex": r"hexahedr\w+|hexa?|(?<!collapsed )cube|brick",
    "tri": r"triangles?|triangular|tria?",
    "quad": r"quadrilaterals?|quadrangles?|square(?! root)",
    "sphere": r"spher\w+|lebedev",
}
_DOMAIN = re.compile("|".join(rf"(?<![a-z])(?P<{name}>{words})(?![a-z])" for name, words in _DOMAIN_WORDS.items()))
_FOREIGN = re.compile(r"interval|line|segment|edge|circle|dis[ck]|ball|hexagon|pentagon|pentatope|tesseract")


class Stated(NamedTuple):
    """`domain` is given under a key, and `mentioned` only named."""

    domain: Shape | None = None
    mentioned: Shape | None = None
    cell: str | None = None
    space: str | None = None
    strength: int | None = None  # as one of our own headers gives it
    refusal: str = ""  # why its numbers cannot be a rule that we check
    in_four_dimensions: bool = False
    kind: KindClaim | None = None
    facet: tuple[str, str] | None = None  # its number and its vertices, if they are given

    def hints(self, given: Hints) -> Hints:
        """The user's hints, and failing those the file's."""
        if self.refusal and not given.domain:
            raise InputError(self.refusal)
        if self.facet and self.domain:
            frame = facet_frame(self.domain, *self.facet)
            return given._replace(domain=frame.domain, cell=frame.names[0], facet=frame)
        cell = self.cell if given.cell is None and self.domain else given.cell
        mentioned = self.mentioned or given.mentioned
        # With another total, the six nodes of two-point Gauss faces are a rule of strength 2 that has lost its centre.
        unscaled = given.unscaled or bool(self.kind and self.cell and self.strength == 1)
        given = given._replace(in_four_dimensions=self.in_four_dimensions)
        return given._replace(domain=given.domain or self.domain, cell=cell, mentioned=mentioned, unscaled=unscaled)


def declared(words: Sequence[str]) -> dict[str, str]:
    """What the comments of polysearch's and polyquad's own output say of a rule."""
    found = {}
    for line in words:
        match = _OUR_HEADER.fullmatch(line) if line[:1] in "#!%/" else None
        if match:
            found["strength" if match[1] == "Rule degree" else match[1]] = match[2]
    if not re.fullmatch(r"\d{1,3}", found.get("strength", "0"), re.ASCII):
        del found["strength"]
    return found


def _kind(ours: dict[str, str]) -> KindClaim | None:
    """The kind of rule that the comments of one of our exports name, if it has nodes on the boundary."""
    if re.fullmatch(r"[1-9]\d?", ours.get("lumped", ""), re.ASCII):
        enrichment = ours.get("enrichment")
        return KindClaim(LUMPED.name, int(ours["lumped"]), "" if enrichment == "none" else enrichment)
    return KindClaim(ours["faces"]) if KINDS.get(ours.get("faces", ""), INTERIOR).flag == "--faces" else None


def _named(text: str) -> set[Shape]:
    return {BY_NAME[str(match.lastgroup)] for match in _DOMAIN.finditer(text)}


def stated(words: Sequence[str]) -> Stated:
    """Parse the titles, comments and keys that go with one rule."""
    ours = declared([line.strip()[: LONGEST_LINE * 10] for line in words])
    lines = [line[:LONGEST_LINE].lower() for line in words]
    domain, text = BY_NAME.get(ours.get("domain", "")), "\n".join(lines)
    refusal = next((cause for mark, cause in _NO_RULE.items() if re.search(mark, text) and "facet" not in ours), "")
    for key in filter(None, map(_DOMAIN_KEY.fullmatch, lines)):
        match = _DOMAIN.fullmatch(key[1])
        domain = domain or BY_NAME.get(str(match.lastgroup) if match else key[1])
        if not domain and _FOREIGN.fullmatch(key[1].removeprefix("unit ")):
            refusal = (
                f"its domain is the {key[1]}, which is not one of our domains: {', '.join(s.name for s in DOMAINS)}"
            )
    dimension = _DIMENSION.search(text)
    if domain is BY_NAME["hex"] and dimension and dimension[1] == "2":  # a cube of any dimension
        domain = BY_NAME["quad"]
    named = _named(text)
    return Stated(
        domain=domain,
        mentioned=named.pop() if len(named) == 1 else None,
        cell=ours.get("cell") if "domain" in ours else None,
        space=ours.get("space"),
        strength=int(ours["strength"]) if "strength" in ours else None,
        refusal=refusal,
        in_four_dimensions=bool(re.search(r"\bx\W+y\W+z\W+t\W+w", text)),
        kind=_kind(ours),
        facet=(ours["facet"], ours.get("vertices", "")) if "facet" in ours else None,
    )
