"""Key: a problem and a number of points. Ensembles and files group rules by it."""

from typing import Any, NamedTuple

from polysearch.orbits.geometry import Geometry
from polysearch.values.problem import Problem
from polysearch.values.rule import Rule

# The columns of a rule's numbers. Each row is as long as the longest, with NaN after its own end.
RAGGED = ("parameters", "orbit_weights")


class Key(NamedTuple):
    problem: Problem
    npts: int

    @classmethod
    def of(cls, rule: Rule) -> "Key":
        return cls(rule.problem, rule.npts)

    @property
    def geometry(self) -> Geometry:
        return self.problem.geometry

    @property
    def ragged(self) -> tuple[str, ...]:
        """The names of the columns that hold these rules' parameters and weights."""
        return (*RAGGED, "face_weights") if self.problem.kind.has_face_weights else RAGGED

    def order(self) -> tuple[Any, ...]:
        """A sort key: by problem, then by points, and then the larger group first."""
        problem = self.problem
        return *problem.order(), self.npts, -len(self.geometry.group), problem.symmetry, problem.space.enrichment

    def record(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        problem = self.problem
        return {
            "domain": problem.shape.name,
            "space": problem.space.name,
            "strength": problem.strength,
            "npts": self.npts,
            "symmetry": problem.symmetry,
            **problem.kind.record(problem.space, problem.strength),
        }
