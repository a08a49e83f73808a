"""Write the updated contents of an HDF5 results file to the stream that will replace it."""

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
    runs: Sequence[Run]  # old and new runs; the old ones keep their rows
    written: Sequence[Block]  # new groups, and groups with other rules than before
    dropped: Sequence[Block]
    copies: hdf5.Copies


def _write(file: h5py.File, change: Change, place: hdf5.Place) -> None:
    needed = max((block.key.problem.format_version for block in change.written), default=1)
    if needed > file.attrs["format_version"]:
        file.attrs.modify("format_version", needed)
    hdf5.write_runs(file, change.runs, place)
    run_numbers = {run.id: number for number, run in enumerate(change.runs)}
    for block in change.written:
        hdf5.write_block(file, block, run_numbers, place, change.copies)


def write_afresh(stream: BinaryIO, old: h5py.File | None, change: Change) -> None:
    """Write a new file, with no unused space. `old` must hold nothing that a user has added."""
    with hdf5.open_stream(stream, "w") as new:
        new.attrs.update(format=hdf5.FORMAT, format_version=old.attrs["format_version"] if old else 1)
        rules = new.create_group("rules")
        _write(new, change, h5py.Group.create_dataset)
        if old:
            dropped = {hdf5.group_name(block.key) for block in change.dropped}
            for name in old["rules"]:
                if name not in rules and name not in dropped:
                    old.copy(old["rules"][name], rules, name)


def edit_copy(stream: BinaryIO, path: PathLike, change: Change) -> list[Block]:
    """Copy a file that a user has added to, and edit the copy. Return the annotated blocks, which are not dropped."""
    with open(path, "rb") as source:
        shutil.copyfileobj(source, stream)
    with hdf5.open_stream(stream, "r+") as file:
        editor = Editor(file)
        names = {hdf5.group_name(block.key): block for block in change.dropped}
        kept = [name for name in names if editor.is_annotated(name)]
        _write(file, change, editor.place)
        editor.finish(names.keys() - kept)
    return [names[name] for name in kept]
