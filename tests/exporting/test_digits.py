"""Source code keeps the digits that were asked for, or says that it cannot."""

from fractions import Fraction
from pathlib import Path

import pytest
from harness import execute, julia, program

import polysearch

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic-errors"]
# The 3-point Gauss rule has x = √(3/5). This prints it as a sum of three doubles.
WIDE_C = """
#include <stdio.h>
#include "rules.h"
USING
int main(void) {
    POLYSEARCH_REAL rest = line_s5_points[2][0];
    for (int k = 0; k < 3; ++k) { double part = (double)rest; printf("%a ", part); rest -= part; }
    return 0;
}
"""


@pytest.mark.parametrize(
    ("format", "compiler", "using"),
    [
        ("c", "gcc -std=c99", ""),
        ("c", "g++ -std=c++17 -x c++", ""),
        ("cpp", "g++ -std=c++17 -x c++", "using namespace polysearch;"),
    ],
)
def test_c_keeps_the_digits_that_were_asked_for(cli, format, compiler, using):
    said = cli(f"get --domain line --strength 5 --digits 33 --format {format} -o rules.h").err
    Path("main.c").write_text(WIDE_C.replace("USING", using))
    name, *flags = compiler.split()
    assert not said + execute([program(name), *flags, *STRICT, "main.c", "-o", "main"]).stderr
    x = sum(Fraction(float.fromhex(part)) for part in execute(["./main"]).stdout.split())
    assert abs(x * x - Fraction(3, 5)) < 2e-33


def test_more_digits_than_c_has_are_reported_and_can_be_had_as_text(cli):
    for format in ("fortran", "cpp", "c"):
        said = cli(f"get --domain line --strength 5 --digits 60 --format {format} -o rules.h").err
        assert f"the widest type in {format} holds 33" in said
    Path("main.c").write_text('#include <stdio.h>\n#include "rules.h"\nint main(void) { PRINT; return 0; }\n')
    assert "holds all the digits" in execute([program("gcc"), "-DPRINT=", "main.c"]).stderr
    as_text = ["-DPOLYSEARCH_REAL=char *const", "-DPOLYSEARCH_NUMBER(x)=#x", "-DPRINT=puts(line_s5_points[2][0])"]
    assert not execute([program("gcc"), *as_text, "main.c", "-o", "main"]).stderr
    assert abs(Fraction(execute(["./main"]).stdout.strip()) ** 2 - Fraction(3, 5)) < 2e-60


@pytest.mark.parametrize("digits", [76, 77, 200])
def test_julia_keeps_the_digits_that_were_asked_for(cli, digits):
    cli(f"get --domain line --strength 5 --digits {digits} -o rules.jl")
    script = 'include("rules.jl"); print(line_s5_points[3][1])'
    x = Fraction(execute([julia(), "--startup-file=no", "-e", script]).stdout)
    assert abs(x * x - Fraction(3, 5)) < Fraction(1, 10**digits)


def test_julias_file_states_a_precision_that_holds_the_digits():
    """This much needs no Julia."""
    text = polysearch.export(polysearch.get("tri", 2), "julia", digits=200)
    assert 'big"' not in text and 2 ** int(text.split("precision = ")[1].split(")")[0]) > 10**200
