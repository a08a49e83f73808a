"""All that a user adds to a results file is carried over as it is."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest

import polysearch
from polysearch.storage import store

GROUP = "rules/quadrilateral-total-s3-n8"
PLACES = ["/", "rules", "runs", GROUP]
ATTRIBUTES = {
    "small": np.int8(3),
    "big-endian": np.array([1.5, 2], ">f4"),
    "fixed": np.bytes_(b"abc\xff"),
    "text": "für die Doktorarbeit",
    "texts": np.array(["a", "bc"], h5py.string_dtype()),
    "record": np.array((1, 2.5), [("n", "u2"), ("x", "f8")]),
    "nothing": h5py.Empty("f2"),
}


@pytest.fixture
def edit(family):
    """Open a file of three rules for changes."""
    polysearch.save("f.h5", family[:3])
    return lambda: h5py.File("f.h5", "a")


@pytest.fixture
def grow(family):
    """Add to the same group twice, and to /runs, and open the result."""

    def grown():
        run = polysearch.get("tri", 2).run
        for count in (5, 9):
            store.add("f.h5", family[:count], [run._replace(id=str(count))])
        assert list(polysearch.load("f.h5")) == list(family[:9])
        file = h5py.File("f.h5")
        assert np.array_equal(file[GROUP]["points"], [rule.points for rule in family[:9]])
        assert list(file["runs/id"]) == [b"5", b"9"]
        return file

    return grown


@pytest.mark.parametrize("place", [*PLACES, f"{GROUP}/points", f"{GROUP}/run", "runs/command"])
def test_attributes_keep_their_values_and_types(edit, grow, place):
    with edit() as file:
        file[place].attrs.update(ATTRIBUTES)
        types = {name: file[place].attrs.get_id(name).get_type().encode() for name in ATTRIBUTES}
    with grow() as file:
        for name, value in ATTRIBUTES.items():
            assert np.all(file[place].attrs[name] == value)
            assert file[place].attrs.get_id(name).get_type().encode() == types[name]


@pytest.mark.parametrize("place", PLACES)
def test_datasets_groups_and_types_stay(edit, grow, place):
    with edit() as file:
        file[place]["kind"] = np.dtype([("n", "i2")])
        file[place].create_dataset("notes", (4,), dtype=file[place]["kind"], compression="gzip")
        file[place].create_group("more")["x"] = 7
        file.copy(file[GROUP], file[place], "backup")
    with grow() as file:
        assert file[place]["notes"].compression == "gzip" and file[place]["notes"].id.get_type().committed()
        assert file[place]["more/x"][()] == 7
        assert len(file[place]["backup/points"]) == 3


@pytest.mark.parametrize("place", PLACES)
def test_links_stay_links(edit, grow, place):
    with h5py.File("other.h5", "w") as other:
        other["data"] = [1, 2]
    links = {
        "soft": h5py.SoftLink(f"/{GROUP}/weights"),
        "dangling": h5py.SoftLink("/nowhere"),
        "external": h5py.ExternalLink("other.h5", "/data"),
        "missing": h5py.ExternalLink("missing.h5", "/"),
    }
    with edit() as file:
        file[place].update(links)
        file[place].update(hard=file[GROUP]["points"], group=file[GROUP], circle=file["/"])
    with grow() as file:
        for name, link in links.items():
            assert repr(file[place].get(name, getlink=True)) == repr(link)
        assert file[place]["hard"] == file[GROUP]["points"]
        assert file[place]["group"] == file[GROUP] and file[place]["circle"] == file["/"]


def test_references_and_dimension_scales_follow_rewritten_datasets(edit, grow):
    with edit() as file:
        points = file[GROUP]["points"]
        file["axes"] = [0, 1]
        file["axes"].make_scale("axis")
        points.dims[2].attach_scale(file["axes"])
        file.attrs.update(best=points.ref, first=points.regionref[0:1], itself=file["axes"].ref)
        file.create_dataset("index", (3,), h5py.ref_dtype)[:2] = [file[GROUP].ref, points.ref]
        points.attrs["weights"] = file[GROUP]["weights"].ref
        file[GROUP].id.set_comment(b"points", b"checked")
    with grow() as file:
        points = file[GROUP]["points"]
        assert file[file.attrs["best"]] == file[file["index"][1]] == points
        assert np.array_equal(points[file.attrs["first"]], points[:1])
        assert file[file["index"][0]] == file[GROUP] and not file["index"][2]
        assert file[points.attrs["weights"]] == file[GROUP]["weights"]
        assert points.dims[2][0] == file[file.attrs["itself"]] == file["axes"]
        assert file[file["axes"].attrs["REFERENCE_LIST"][0][0]] == points
        assert file[GROUP].id.get_comment(b"points") == b"checked"


@pytest.mark.parametrize("size", [512, 8192])
def test_our_own_file_keeps_its_user_block(edit, grow, size):
    block = b"my header".ljust(size, b".")
    Path("f.h5").write_bytes(block + Path("f.h5").read_bytes())
    grow().close()
    assert Path("f.h5").read_bytes()[:size] == block


@pytest.mark.parametrize(
    ("mark", "stays"),
    [
        (lambda file: file.attrs.create("note", 1), False),
        (lambda file: file[GROUP]["margin"].attrs.create("note", 1), True),
        (lambda file: file.attrs.create("best", file[GROUP]["points"].ref), True),
        (lambda file: file.update(best=h5py.SoftLink(f"{GROUP}/points")), True),
        (lambda file: file.update(best=file[GROUP]), True),
    ],
)
def test_pruning_spares_a_group_that_the_user_has_marked(edit, mark, stays):
    with edit() as file:
        mark(file)
    held = store.add("f.h5", polysearch.Ensemble([polysearch.get("quad", 3)]), prune=lambda rules: rules.select(npts=4))
    assert len(held) == len(polysearch.load("f.h5")) == (4 if stays else 1)


def test_a_users_object_under_one_of_our_names_is_not_replaced(edit, family, caplog):
    with edit() as file:
        file["rules/triangle-total-s2-n3"] = h5py.ExternalLink("other.h5", "/")
        file[GROUP]["decimals"] = "mine"
    before = Path("f.h5").read_bytes()
    for rule in (polysearch.get("tri", 2), polysearch.refine(family[0])):
        with pytest.raises(polysearch.StorageError, match="rename it"):
            polysearch.save("f.h5", rule)
    assert Path("f.h5").read_bytes() == before
    assert len(polysearch.load("f.h5")) == 3 and "s2-n3 is not a group in this file" in caplog.text


def test_an_annotated_file_does_not_swell_with_checkpoints(edit, family):
    with edit() as file:
        file.attrs["note"] = 1
    run, sizes = polysearch.get("tri", 2).run, []
    for count in range(280, 300):
        store.add("f.h5", family[:count], [run._replace(seconds=count)])
        sizes.append(os.path.getsize("f.h5"))
    assert sizes[-1] < 1.5 * sizes[0], sizes


def test_refining_in_an_annotated_file(edit, family):
    with edit() as file:
        file[GROUP].attrs["note"] = 1
    for number in (1, 0):
        polysearch.save("f.h5", polysearch.refine(family[number], 30))
    assert [rule.digits for rule in polysearch.load("f.h5")] == [30, 30, 0]


def test_a_link_in_place_of_the_points_is_not_written_through(edit, family):
    with edit() as file:
        del file[GROUP]["points"]
        file[GROUP]["points"] = h5py.ExternalLink("other.h5", "/points")
    with pytest.raises(polysearch.StorageError, match="points is not polysearch's"):
        polysearch.save("f.h5", family[4])


def test_a_search_adds_to_an_annotated_file(cli, edit):
    with edit() as file:
        file["rules/dangling"] = h5py.SoftLink("/nowhere")
    cli("--domain tri --strength 1 --npts 1 -o f.h5")
    cli("minimize --domain tri --strength 5 --target 7 -o f.h5")
    assert [block.rule(0).npts for block in polysearch.load("f.h5").blocks][:2] == [1, 7]
    with h5py.File("f.h5") as file:
        assert file["rules"].get("dangling", getlink=True).path == "/nowhere"


@pytest.mark.parametrize("room", [0.5, 1.1])
def test_a_full_disk_leaves_an_annotated_file_as_it_was(edit, family, room):
    resource = pytest.importorskip("resource")
    with edit() as file:
        file.attrs["note"] = 1
    before, limits = Path("f.h5").read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room * len(before)), limits[1]))
    try:
        with pytest.raises(polysearch.StorageError, match="too large; the file is as it was"):
            polysearch.save("f.h5", family)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert Path("f.h5").read_bytes() == before and sorted(os.listdir()) == [".f.h5.lock", "f.h5"]
