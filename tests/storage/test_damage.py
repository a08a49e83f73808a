"""A wrong byte in a results file is reported. It crashes nothing, hides no rule, and costs no new rule."""

import random
import shutil
import struct
import sys
from pathlib import Path

import h5py
import pytest
from harness import execute

import polysearch
from polysearch import InputError
from polysearch.storage import inspection, store
from polysearch.storage.seal import contents_of

FIND = "find --domain tri --strength 8 --npts 16 --max-rules 1 -o f.h5"
GROUP = b"triangle-total-s7-n12-C3"


def write(sealed):
    """Without a seal, the file is as an earlier release or a user's h5py leaves it."""
    polysearch.save("f.h5", [polysearch.get("tri", 5), polysearch.get("tri", 7, symmetry="any")])
    if not sealed:
        h5py.File("f.h5", "a").close()
    with open("f.h5", "rb") as stream:
        assert contents_of(stream).is_as_written == sealed
    return Path("f.h5").read_bytes()


def flip(data, offset, mask=0xFF):
    damaged = bytearray(data)
    damaged[offset] ^= mask
    Path("f.h5").write_bytes(damaged)
    return bytes(damaged)


def test_the_seal_shows_a_change_to_any_byte():
    data = write(sealed=True)
    with open("f.h5", "r+b", buffering=0) as stream:
        for offset in range(contents_of(stream).size):
            stream.seek(offset)
            stream.write(bytes([data[offset] ^ 1 << offset % 8]))
            contents = contents_of(stream)
            assert contents.sealed_as not in (None, contents.checksum)
            stream.seek(offset)
            stream.write(data[offset : offset + 1])


@pytest.mark.parametrize("seed", range(8))
def test_a_random_flip_fails_verify_and_the_file_is_never_added_to(cli, seed):
    data, rng = write(sealed=True), random.Random(seed)
    damaged = flip(data, rng.randrange(len(data) - 100), rng.randrange(1, 256))
    with pytest.raises(SystemExit) as exit:
        polysearch.cli.main(["verify", "f.h5"])
    assert exit.value.code in (1, 2)
    assert "choose another output file" in cli(FIND, 2).err
    assert Path("f.h5").read_bytes() == damaged


FLIPS_WITHOUT_A_SEAL = """
import logging, random, sys
from pathlib import Path
import polysearch

warnings = []
logging.getLogger("polysearch").addFilter(warnings.append)
data, rules, new = Path("f.h5").read_bytes(), set(polysearch.load("f.h5")), polysearch.get("tri", 2)
rng = random.Random(0)
for offset in rng.sample([k for k, byte in enumerate(data) if byte], 16):
    damaged = bytearray(data)
    damaged[offset] ^= rng.randrange(1, 256)
    Path("f.h5").write_bytes(damaged)
    warnings.clear()
    try:
        polysearch.save("f.h5", new)
    except polysearch.InputError:
        assert Path("f.h5").read_bytes() == damaged
        print("refused")
        continue
    try:
        assert set(polysearch.load("f.h5")) == rules | {new} or warnings, offset
    except polysearch.InputError:
        sys.exit(f"the new rule was saved where it cannot be read, after byte {offset} was flipped")
    print("saved")
"""


def test_random_flips_without_a_seal_are_harmless_or_reported():
    write(sealed=False)
    assert set(execute([sys.executable, "-c", FLIPS_WITHOUT_A_SEAL]).stdout.split()) == {"refused", "saved"}


@pytest.mark.parametrize(
    ("text", "offset", "mask"), [(GROUP, 3, 0xFF), (GROUP, 3, 1), (GROUP, 3, ord("a")), (b"symmetry", 2, 1)]
)
def test_a_garbled_name_does_not_hide_a_group(cli, caplog, text, offset, mask):
    data = write(sealed=False)
    flip(data, data.index(text + b"\0") + offset, mask)
    assert len(polysearch.load("f.h5")) < 2 and "is damaged" in caplog.text
    assert "garbled name" in cli("verify f.h5", 1).err
    assert "choose another output file" in cli(FIND, 2).err


@pytest.mark.parametrize("name", ["best", "triangle", "n12-C3", GROUP.decode() + "-old"])
def test_a_group_that_its_user_has_renamed_is_no_damage(cli, name):
    write(sealed=True)
    with h5py.File("f.h5", "a") as file:
        file["rules"].move(GROUP.decode(), name)
    assert not cli("verify f.h5").err


def annotated():
    write(sealed=True)
    with h5py.File("f.h5", "a") as file:
        file["notes"] = "mine"
        weights = file["rules"][GROUP.decode()]["weights"]
        layout = struct.pack("<QQ", weights.id.get_offset(), weights.nbytes)
    return Path("f.h5").read_bytes(), layout


def test_damage_that_only_an_edit_would_meet_is_found_before_it():
    data, layout = annotated()
    # The bit offset, precision and place of the exponent in an IEEE double, and a dataset's address and size.
    for offset in (data.rindex(struct.pack("<HHBB", 0, 64, 52, 11)) + 3, data.index(layout) + 10):
        damaged = flip(data, offset)
        with pytest.raises(InputError, match="damaged"):
            store.check_output("f.h5")
        assert Path("f.h5").read_bytes() == damaged


def test_an_edit_that_spoils_the_copy_does_not_replace_the_file(monkeypatch):
    data, _ = annotated()
    edit = store.edit_copy

    def spoiling(stream, path, change):
        kept = edit(stream, path, change)
        stream.seek(data.index(b"TREE"))
        stream.write(bytes(4))
        return kept

    monkeypatch.setattr(store, "edit_copy", spoiling)
    with pytest.raises(InputError, match="damaged"):
        polysearch.save("f.h5", polysearch.get("tri", 2))
    assert Path("f.h5").read_bytes() == data


@pytest.fixture
def fatal_step(monkeypatch):
    """Make the child, and only it, run a statement in place of reading one group."""

    def arrange(statement):
        Path("site").mkdir()
        Path("site/sitecustomize.py").write_text(
            "import os\nfrom polysearch.storage import hdf5\nprint('a site that prints', end='')\n"
            "read = hdf5.read_block\n"
            f"def fatal(group, key, runs):\n    if key.npts == 12:\n        {statement}\n"
            "    return read(group, key, runs)\n"
            "hdf5.read_block = fatal\n"
        )
        monkeypatch.syspath_prepend("site")
        monkeypatch.setattr(inspection, "_known", {})
        inspection._child.stop()

    yield arrange
    inspection._child.stop()


@pytest.mark.parametrize("statement", ["os.abort()", "while True: pass"])
def test_a_crash_or_a_loop_in_one_group_is_reported_and_spares_the_others(cli, fatal_step, statement):
    write(sealed=False)
    fatal_step(statement)
    assert f"crashes or hangs on rules/{GROUP.decode()}" in cli("verify f.h5", 2).err
    assert polysearch.load("f.h5", strength=5).best.npts == 7
    with pytest.raises(InputError, match="damaged"):
        polysearch.save("f.h5", polysearch.get("tri", 2))


def test_a_child_that_was_killed_between_files_is_no_damage(monkeypatch):
    write(sealed=False)
    for _ in range(2):
        monkeypatch.setattr(inspection, "_known", {})
        assert store.check_output("f.h5")
        inspection._child._process.kill()


def test_sound_rules_are_merged_out_of_a_file_whose_checksum_is_wrong(cli):
    data = write(sealed=True)
    rules = list(polysearch.load("f.h5"))
    flip(data, data.index(rules[0].run.command.encode()), 1)
    assert "checksum" in cli("verify f.h5", 1).out
    assert "checksum" in cli("merge f.h5 -o g.h5").err
    assert list(polysearch.load("g.h5")) == rules
    cli("verify g.h5")


def test_the_library_fails_a_sound_rule_in_a_damaged_file():
    polysearch.save("f.h5", polysearch.get("tri", 5))
    data = Path("f.h5").read_bytes()
    flip(data, data.index(polysearch.get("tri", 5).run.command.encode()), 1)
    assert not polysearch.verify("f.h5").ok


def test_damage_during_a_search_sends_its_rules_to_another_file():
    damaged = []

    def damage(progress):
        if not damaged and Path("f.h5").exists() and polysearch.load("f.h5"):
            shutil.copy("f.h5", "sound.hdf5")
            damaged.append(flip(Path("f.h5").read_bytes(), 200))

    with pytest.raises(InputError, match=r"f\.h5 is truncated or damaged") as raised:
        polysearch.find("tet", 8, 46, max_rules=300, seed=1, output="f.h5", progress=damage)
    (other,) = Path().glob("f-*.h5")
    assert other.name in str(raised.value)
    assert len(polysearch.load(other)) == 300 > len(polysearch.load("sound.hdf5"))
    assert [Path("f.h5").read_bytes()] == damaged
