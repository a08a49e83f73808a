"""The example of docs/facets.md, as a user runs it."""

import re
import sys

from harness import ROOT, execute, module


def test_poisson_converges_at_order_p_plus_one_on_every_cell():
    module("basix")
    _, *lines = execute([sys.executable, ROOT / "docs" / "poisson.py"]).stdout.splitlines()
    orders = {(cell, int(degree)): float(order) for cell, degree, *_, order in map(str.split, lines)}
    assert len({cell for cell, _ in orders}) == 7 and len(orders) == 21
    assert {case: order for case, order in orders.items() if abs(order - (case[1] + 1)) > 0.15} == {}


def test_the_python_in_the_page_runs():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "facets.md").read_text(encoding="utf-8"), re.S)
    scope = {}
    exec("\n".join(blocks), scope)
    assert abs(scope["flux"] - 1 / 12) < 1e-15
