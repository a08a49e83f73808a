"""Two exports under one name never silently share a table."""

import dataclasses
import subprocess
from pathlib import Path

import pytest
from harness import execute, program

import polysearch

RULE = polysearch.get("tri", 2)
# The first weight is 2/3 in the first export.
OTHERS = [({"cell": "basix"}, 1 / 6), ({"digits": 3}, 0.667)]
COMPILERS = [("c", "gcc", "-std=c99", ""), ("cpp", "g++", "-std=c++17", "polysearch::")]


def fails(words):
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode, done.stdout
    return done.stderr


@pytest.mark.parametrize(("options", "weight"), OTHERS)
@pytest.mark.parametrize(("format", "compiler", "standard", "scope"), COMPILERS)
def test_each_file_of_a_program_gets_its_own_header(format, compiler, standard, scope, options, weight):
    for name, how in (("a", {}), ("b", options)):
        Path(f"{name}.h").write_text(polysearch.export([RULE], format, **how))
        Path(f"{name}.{format}").write_text(
            f'#include "{name}.h"\n#include "{name}.h"\n'
            f"double {name}(int k) {{ return k ? {scope}tri_s2_weights[k] : {scope}tri_rule(2)->weights[k]; }}"
        )
    Path(f"main.{format}").write_text(
        '#include <stdio.h>\ndouble a(int), b(int);\nint main() { printf("%f %f %f %f", a(0), a(1), b(0), b(1)); }'
    )
    execute([program(compiler), standard, *(f"{name}.{format}" for name in ("a", "b", "main")), "-o", "main"])
    printed = list(map(float, execute(["./main"]).stdout.split()))
    assert printed == pytest.approx([2 / 3, 2 / 3, weight, weight], abs=1e-6)

    Path(f"both.{format}").write_text(
        f'#include "a.h"\n#include "b.h"\ndouble f(void) {{ return {scope}tri_s2_weights[0]; }}'
    )
    assert "tri_s2_weights" in fails([program(compiler), standard, "-c", f"both.{format}"])


def fortran_part(name, **options):
    """A module, and a function that uses it, compiled apart."""
    Path(f"{name}_rule.f90").write_text(polysearch.export(RULE, "fortran", **options))
    Path(f"{name}.f90").write_text(
        f"real function {name}(k)\nuse polysearch_tri_s2\n{name} = real(tri_s2_weights(k))\nend function\n"
    )
    execute([program("gfortran"), "-c", "-fPIC", f"{name}_rule.f90", f"{name}.f90"])
    return [f"{name}_rule.o", f"{name}.o"]


def test_fortran_modules_of_one_name_do_not_link_and_libraries_keep_their_own():
    gfortran, objects = program("gfortran"), {"a": fortran_part("a"), "b": fortran_part("b", cell="basix")}
    Path("main.f90").write_text("print *, a(1), b(1)\nend\n")
    assert "only_one_polysearch_tri_s2" in fails([gfortran, "main.f90", *objects["a"], *objects["b"]])
    for name, files in objects.items():
        execute([gfortran, "-shared", *files, "-o", f"lib{name}.so"])
    execute([gfortran, "main.f90", "./liba.so", "./libb.so", "-o", "main"])
    assert list(map(float, execute(["./main"]).stdout.split())) == pytest.approx([2 / 3, 1 / 6])


@pytest.mark.parametrize("options", [options for options, _ in OTHERS])
def test_python_refuses_a_second_table_in_one_namespace(options):
    scope = {}
    for _ in range(2):
        exec(polysearch.export(RULE, "python"), scope)
    with pytest.raises(RuntimeError, match="tri_s2 is another table"):
        exec(polysearch.export([RULE], "python", **options), scope)
    assert scope["tri_s2_weights"] == list(RULE.weights)


def test_julia_compares_a_fingerprint_before_it_defines_a_table():
    guards = [polysearch.export(RULE, "julia", cell=cell).splitlines()[:2] for cell in ("biunit", "basix")]
    marks = [definition.removeprefix("const tri_s2_fingerprint = ") for _, definition in guards]
    assert marks[0] != marks[1]
    for (check, _), mark in zip(guards, marks, strict=True):
        assert f"@isdefined(tri_s2_fingerprint) && tri_s2_fingerprint != {mark} && error(" in check


@pytest.mark.parametrize("format", ["table", "c", "cpp", "fortran", "python", "julia", "latex"])
@pytest.mark.parametrize("repeats", [5, 500])
def test_the_command_line_keeps_its_words_whole(format, repeats):
    words = ["polysearch", *["--min-margin", "1,*,2", "results/" + "long-name" * 20] * repeats]
    text = polysearch.export(dataclasses.replace(RULE, run=RULE.run._replace(command=" ".join(words))), format)
    written = [word for word in text.split(" by:")[1].split() if word != "!"]
    count = len(words) if repeats == 5 else written.index("...")
    assert count > 15 and written[:count] == words[:count]
