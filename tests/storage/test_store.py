import os
import pickle
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import truth
from harness import execute, program

import polysearch
from polysearch import InputError

GROUP = "rules/tetrahedron-total-s8-n46"


def test_plain_readers_get_the_points_and_weights(ensemble):
    polysearch.save("f.h5", ensemble)
    with h5py.File("f.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file[GROUP]["points"].shape == (12, 46, 3)
        assert (
            truth.worst_error("tet", 8, np.column_stack([file[GROUP]["points"][5], file[GROUP]["weights"][5]])) < 1e-14
        )
        assert file["runs/seed"][file[GROUP]["run"][0]] == 1
    dump = execute([program("h5dump"), "-m", "%.17g", "-d", f"{GROUP}/weights", "f.h5"]).stdout
    assert f"{ensemble.best.weights[0]:.17g}" in dump


def test_everything_survives_a_round_trip(ensemble):
    rules = polysearch.Ensemble([*ensemble[1:], polysearch.refine(ensemble.best, 120), polysearch.get("hex", 1)])
    polysearch.save("f.h5", rules)
    loaded = polysearch.load("f.h5")
    assert list(loaded) == list(rules) == pickle.loads(pickle.dumps(list(rules)))
    assert [(r.run, r.digits, r.truncation, r.margin) for r in loaded] == [
        (r.run, r.digits, r.truncation, r.margin) for r in rules
    ]
    assert polysearch.load("f.h5", domain="tet").best.digits == 120
    with pytest.raises(InputError, match="several requests"):
        _ = loaded.best


def test_a_version_1_file_still_opens():
    """The file was written by release 0.1.0, and is never regenerated."""
    shutil.copy(Path(__file__).with_name("version1.hdf5"), "old.h5")
    polysearch.save("old.h5", polysearch.get("tri", 2))
    rules = polysearch.load("old.h5")
    assert [(rule.domain, rule.space, rule.npts, rule.digits) for rule in rules] == [
        ("triangle", "total", 3, 38),
        ("pyramid", "total", 10, 38),
        ("pyramid", "pyramidal", 5, 0),
    ]
    assert truth.worst_error("pyr", 4, rules[1].exact_table()) < 1e-38
    assert rules[2].run.seed == 2


def test_adding_keeps_what_was_there(ensemble):
    polysearch.save("f.h5", ensemble[:8])
    with h5py.File("f.h5", "a") as file:
        file["notes"] = "mine"
    os.chmod("f.h5", 0o640)
    mode = os.stat("f.h5").st_mode
    polysearch.save("f.h5", polysearch.refine(ensemble[2]))
    polysearch.save("f.h5", ensemble)
    assert [rule.digits for rule in polysearch.load("f.h5")] == [0, 0, 38, *[0] * 9]
    with h5py.File("f.h5") as file:
        assert file["notes"][()] == b"mine"
    assert os.stat("f.h5").st_mode == mode


def test_merge_drops_duplicates(cli, ensemble):
    polysearch.save("a.h5", ensemble[:8])
    polysearch.save("b.h5", ensemble[4:])
    assert "12 distinct rules" in cli("merge a.h5 b.h5 -o c.h5").out
    assert list(polysearch.load("c.h5")) == list(ensemble)


def foreign(path):
    with h5py.File(path, "w") as file:
        file["data"] = [1, 2]


def truncated(path):
    polysearch.save(path, polysearch.get("tri", 5))
    os.truncate(path, os.path.getsize(path) // 2)


def newer(path):
    polysearch.save(path, polysearch.get("tri", 5))
    with h5py.File(path, "a") as file:
        file.attrs["format_version"] = 99


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (foreign, "not one that polysearch wrote"),
        (truncated, "truncated"),
        (newer, "upgrade"),
        (lambda path: Path(path).write_text("thesis"), "not a polysearch"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(cli, make, message):
    make("f.h5")
    before = Path("f.h5").read_bytes()
    for arguments in ("show f.h5", "--domain tri --strength 2 --npts 3 -o f.h5"):
        assert message in cli(arguments, 2).err
    assert Path("f.h5").read_bytes() == before


def test_an_unwritable_path_fails_before_the_search():
    Path("file").write_text("")
    seen = []
    with pytest.raises(polysearch.StorageError, match="is a file, not a folder"):
        polysearch.minimize("tri", 20, output="file/f.h5", progress=seen.append)
    assert not seen


def test_export_never_overwrites_a_results_file(cli, ensemble):
    polysearch.save("rules.dat", ensemble)
    assert "will not be overwritten" in cli("export rules.dat -o rules.dat", 2).err
    assert len(polysearch.load("rules.dat")) == 12
