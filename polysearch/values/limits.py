"""The limits that every rule keeps."""

from polysearch.values.errors import LimitError

# The least slack to any face, unless another is asked for.
DEFAULT_MARGIN = 1e-8
# The solver's matrices grow with the orbits; at these sizes a rank stays within about 1 GB.
MAX_POINTS = 20_000
MAX_ORBITS = 2_000
# With less than full symmetry, `find` takes this many points for each element of the group.
POINTS_A_SYMMETRY = 600


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise LimitError(f"a rule is limited to {MAX_POINTS} points, and this one has {count}")
