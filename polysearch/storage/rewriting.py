"""Write the next version of a results file."""

import shutil
from collections.abc import Sequence
from typing import BinaryIO, NamedTuple

import h5py

from polysearch.storage import hdf5
from polysearch.storage.annotations import Editor
from polysearch.storage.paths import PathLike
from polysearch.values.ensemble import Block
from polysearch.values.provenance import Run


class Change(NamedTuple):
    runs: Sequence[Run]  # all of them, the old ones in their old rows
    written: Sequence[Block]  # new groups, and groups with other rules than before
    dropped: Sequence[Block]
    copies: hdf5.Copies


def _write(file: h5py.File, change: Change, place: hdf5.Place) -> None:
    needed = max((hdf5.version_for(block.key) for block in change.written), default=1)
    if needed > file.attrs["format_version"]:
        file.attrs.modify("format_version", needed)
    hdf5.write_runs(file, change.runs, place)
    run_numbers = {run.id: number for number, run in enumerate(change.runs)}
    for block in change.written:
        hdf5.write_block(file, block, run_numbers, place, change.copies)


def write_afresh(stream: BinaryIO, old: h5py.File | None, change: Change) -> None:
    """For a file that is new, or all ours. It comes out with no unused space."""
    with hdf5.open_stream(stream, "w") as new:
        new.attrs.update(format=hdf5.FORMAT, format_version=old.attrs["format_version"] if old else 1)
        rules = new.create_group("rules")
        _write(new, change, hdf5.new_dataset)
        if old:
            dropped = {hdf5.group_name(block.key) for block in change.dropped}
            for name in old["rules"]:
                if name not in rules and name not in dropped:
                    old.copy(old["rules"][name], rules, name)


def edit_copy(stream: BinaryIO, path: PathLike, change: Change) -> list[Block]:
    """For a file with something of a user's. Returns the blocks that stay after all, since the user marked them."""
    with open(path, "rb") as source:
        shutil.copyfileobj(source, stream)
    with hdf5.open_stream(stream, "r+") as file:
        editor = Editor(file)
        names = {hdf5.group_name(block.key): block for block in change.dropped}
        spared = [name for name in names if editor.is_marked(name)]
        _write(file, change, editor.place)
        editor.finish(names.keys() - spared)
    return [names[name] for name in spared]
