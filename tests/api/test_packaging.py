"""Each way of installing gives one name, and all that it needs."""

import sys
import zipfile
from pathlib import Path

import pytest
from harness import MAIN, ROOT, execute

USE = "import polysearch as p; rule = p.get('tet', 12); p.report([rule], 'r.html'); print(p.__file__, rule.npts)"


def contents(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    """One built from the checkout, and one from the sdist."""
    built = []
    for options in (["--wheel"], []):
        folder = tmp_path_factory.mktemp("dist")
        execute([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, *options, ROOT])
        built.append(next(folder.glob("*.whl")))
    return built


def test_the_sdist_gives_the_same_wheel(wheels):
    direct, from_sdist = map(contents, wheels)
    assert sorted(direct) == sorted(from_sdist)
    assert [name for name in direct if direct[name] != from_sdist[name] and "RECORD" not in name] == []


def test_the_wheel_installs_one_name(wheels):
    names = contents(wheels[0])
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"polysearch"}
    assert {"polysearch/py.typed", "polysearch/orbits/shapes.py", "polysearch/bases/jacobi.py"} <= set(names)


def test_the_wheel_stays_under_ten_megabytes(wheels):
    assert wheels[0].stat().st_size < 10**7


def test_the_wheel_works_outside_the_checkout(wheels):
    zipfile.ZipFile(wheels[1]).extractall("site")
    site = Path("site").resolve()
    source, npts = execute([sys.executable, "-c", USE], PYTHONPATH=str(site)).stdout.split()
    assert Path(source).is_relative_to(site) and int(npts) <= 123
    assert "10 points" in execute([sys.executable, "-m", "polysearch", *MAIN.split()], PYTHONPATH=str(site)).stdout


def test_a_users_own_bases_and_orbits_do_no_harm():
    for name in ("bases", "orbits"):
        Path(f"{name}.py").write_text("raise SystemExit('this is the user\\'s module')")
    Path("script.py").write_text("import polysearch\nprint(polysearch.get('tri', 5).npts)")
    assert execute([sys.executable, "script.py"]).stdout == "7\n"
