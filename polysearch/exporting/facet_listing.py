"""A facet's rule made ready to print."""

from dataclasses import dataclass
from typing import Any

from polysearch.exporting.listing import BaseListing, origin
from polysearch.orbits.geometry import FULL
from polysearch.values.facet_rule import FacetRule
from polysearch.values.words import plural, symmetry_words
from polysearch.version import __version__


@dataclass(frozen=True)
class FacetListing(BaseListing):
    facet: FacetRule
    digits: int | None = None
    fault: str = ""

    @property
    def subject(self) -> FacetRule:
        return self.facet

    @property
    def name_tags(self) -> list[str]:
        return [f"facet{self.facet.number}"]

    def rows(self) -> list[list[str]]:
        return [list(map(self.number, row)) for row in self.facet.exact_table()]

    def normal(self) -> list[str]:
        return list(map(self.number, self.facet.exact_normal()))

    def title(self) -> str:
        facet = self.facet
        parts = [f"facet {facet.number} of the {self.problem.describe()}", plural(facet.npts, "point")]
        if facet.symmetry != FULL:
            parts.append(f"{symmetry_words(facet.symmetry)} on the facet")
        return f"polysearch {__version__}: {', '.join(parts)}"

    def comments(self) -> list[str]:
        facet, problem = self.facet, self.problem
        vertices = ";".join(",".join(map(str, vertex)) for vertex in facet.exact_vertices())
        lines = [
            self.title(),
            f"domain: {problem.shape.name}",
            f"space: {problem.space.name}",
            f"strength: {problem.strength}",
            f"cell: {self.cell}",
            f"facet: {facet.number}",
            f"vertex_numbers: {','.join(map(str, facet.vertex_numbers))}",
            f"vertices: {vertices}",
        ]
        if self.fault:
            lines.append(f"warning: this rule {self.fault}")
        return lines + origin(facet.rule) if facet.rule else lines

    def boundary_lines(self) -> list[str]:
        return [f"normal: {' '.join(self.normal())}"] if self.normal() else []

    def boundary_columns(self) -> dict[str, list[str]]:
        components = zip(self.column_names(), self.normal(), strict=False)
        return {f"normal_{axis}": [component] * self.facet.npts for axis, component in components}

    def record(self) -> dict[str, Any]:
        facet, problem = self.facet, self.problem
        record: dict[str, Any] = {
            "domain": problem.shape.name,
            "space": problem.space.name,
            "strength": problem.strength,
            "cell": self.cell,
            "facet": facet.number,
            "npts": facet.npts,
            "vertex_numbers": list(facet.vertex_numbers),
        }
        record |= {name: getattr(facet, name).tolist() for name in ("vertices", "normal", "points", "weights")}
        if facet.symmetry != FULL:
            record["symmetry"] = facet.symmetry
        if self.fault:
            record["warning"] = f"this rule {self.fault}"
        if self.digits:
            record |= {"decimals": self.rows(), "normal_decimals": self.normal()}
        return record
