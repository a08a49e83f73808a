import numpy as np
import pytest

import polysearch
from polysearch.values.measuring import measured_rule
from polysearch.values.problem import Problem


@pytest.fixture(scope="session")
def family():
    """Exact rules with no search: the square's orbit (a, b) has strength 3 if a² + b² = 2/3."""
    circle = [np.array([np.sin(angle), np.cos(angle)]) * (2 / 3) ** 0.5 for angle in np.linspace(0.1, 0.7, 300)]
    return polysearch.Ensemble(
        measured_rule(Problem.named("quad", 3), (0, 0, 0, 1), p, np.array([0.5])) for p in circle
    )
