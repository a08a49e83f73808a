"""flint has one working precision for the whole process. We neither depend on it nor leave it changed."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import numpy as np
import pytest
import truth
from harness import ROOT

import polysearch
from polysearch.bases import monomial_spaces
from polysearch.bases.working_precision import working_precision
from polysearch.orbits.shapes import TRIANGLE
from polysearch.orbits.subgroups import geometry_of
from polysearch.precision.refinement import numbers_of, with_numbers


@pytest.fixture
def coarse_flint():
    """A caller's own setting, so coarse that any of our arithmetic done with it would show."""
    with flint.ctx.workprec(5):
        yield
        assert flint.ctx.prec == 5


def refined_and_checked(digits):
    rule = polysearch.refine(polysearch.get("tri", 6), digits)
    found = polysearch.verify(rule, prove=True)
    return polysearch.export(polysearch.get("tri", 6), digits=digits), found.accurate_digits, found.proof


def test_threads_at_different_digits_get_the_answers_of_one(coarse_flint):
    wanted = [200, 40, 120, 60] * 2
    alone = {digits: refined_and_checked(digits) for digits in set(wanted)}
    assert all(accurate == digits and proof.proved for digits, (_, accurate, proof) in alone.items())
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            together = list(pool.map(refined_and_checked, wanted))
    finally:
        sys.setswitchinterval(interval)
    assert together == [alone[digits] for digits in wanted]
    assert truth.worst_error("tri", 6, truth.parse(together[0][0])) < Fraction(1, 10**198)


def test_no_answer_depends_on_the_callers_precision():
    def answers():
        monomial_spaces._modes.cache_clear()
        rule = polysearch.get("tri", 7)
        numbers = numbers_of(rule)
        numbers[-1] += Fraction(1234567, 10**30)
        return (
            polysearch.verify(with_numbers(rule, numbers, 38)),
            polysearch.optimize(rule, "margin"),
            polysearch.refine(rule, 50, space="tensor", strength=3),
            [np.asarray(part).tolist() for part in monomial_spaces.TENSOR.program(geometry_of(TRIANGLE), 2)],
        )

    usual = answers()
    with flint.ctx.workprec(5):
        assert answers() == usual
        assert flint.ctx.prec == 5


def test_an_error_leaves_the_precision_and_lets_other_threads_in(coarse_flint):
    with pytest.raises(ZeroDivisionError), working_precision(500):
        flint.arb_mat([[0]]).inv()
    with pytest.raises(polysearch.PolysearchError):
        polysearch.refine(polysearch.get("tri", 5), strength=7)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(polysearch.verify, polysearch.get("tri", 5)).result(timeout=60).ok


def test_one_module_sets_the_precision():
    setting = re.compile(r"workprec|workdps|extraprec|extradps|ctx\.(prec|dps) *[-+*]?=(?!=)")
    sources = {path.resolve() for folder in ("polysearch", "bases") for path in (ROOT / folder).rglob("*.py")}
    assert [path.name for path in sources if setting.search(path.read_text("utf-8"))] == ["working_precision.py"]
