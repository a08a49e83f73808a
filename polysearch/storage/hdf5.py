"""The HDF5 layout (docs/files.md): reading and writing one open file."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import h5py
import numpy as np

from polysearch.bases.spaces import SPACES
from polysearch.orbits.domains import BY_NAME
from polysearch.orbits.geometry import Floats
from polysearch.values.ensemble import METRICS, RAGGED, Block, Key
from polysearch.values.provenance import Run

FORMAT = "polysearch"
FORMAT_VERSION = 1
# Points are expanded and written this many at a time, which bounds the memory.
_POINTS_AT_ONCE = 250_000


def group_name(key: Key) -> str:
    return f"{key.domain}-{key.space}-s{key.strength}-n{key.npts}"


def read_runs(file: h5py.File) -> list[Run]:
    columns = [
        (file["runs"][name].asstr() if kind is str else file["runs"][name])[()].tolist()
        for name, kind in Run.__annotations__.items()
    ]
    return [Run(*values) for values in zip(*columns, strict=True)]


def write_runs(file: h5py.File, runs: Iterable[Run]) -> None:
    group, runs = file.require_group("runs"), list(runs)
    for name, kind in Run.__annotations__.items():
        values = [getattr(run, name) for run in runs]
        if kind is str:  # a file name on a command line need not be valid Unicode
            values = [value.encode(errors="replace").replace(b"\0", b"") for value in values]
        dtype = {str: h5py.string_dtype(), int: np.int64, float: np.float64}[kind]
        group.create_dataset(name, data=np.array(values, dtype=dtype))


def read_keys(file: h5py.File) -> list[Key]:
    keys = []
    for name, group in file["rules"].items():
        attrs = group.attrs
        key = Key(str(attrs["domain"]), str(attrs["space"]), int(attrs["strength"]), int(attrs["npts"]))
        if key.domain not in BY_NAME or key.space not in SPACES or name != group_name(key):
            raise ValueError(f"the attributes of rules/{name} do not match its name")
        keys.append(key)
    return keys


def read_block(file: h5py.File, key: Key, runs: list[Run]) -> Block:
    """One group. Points and weights follow from the orbits, so they are not read."""
    group, domain = file["rules"][group_name(key)], BY_NAME[key.domain]
    columns = {name: group[name][()] for name in (*METRICS, *RAGGED, "orbits")}
    orbits = columns["orbits"]
    refined = columns["digits"].any()
    columns["decimals"] = group["decimals"].asstr()[()] if refined else np.full(len(orbits), "", dtype=object)
    columns["run"] = np.fromiter([*runs, None], dtype=object)[group["run"][()]]
    if (
        any(len(column) != len(orbits) for column in columns.values())
        or (orbits < 0).any()
        or (orbits @ domain.sizes != key.npts).any()
        or (np.isfinite(columns["parameters"]).sum(axis=1) != orbits @ domain.dims).any()
        or (np.isfinite(columns["orbit_weights"]).sum(axis=1) != orbits.sum(axis=1)).any()
    ):
        raise ValueError(f"the arrays of {group.name} do not fit its orbits")
    return Block(key, columns)


def expanded(block: Block) -> Iterator[tuple[slice, Floats, Floats]]:
    """Rows of a block with their points and weights, a bounded number at a time."""
    domain, npts = BY_NAME[block.key.domain], block.key.npts
    step = max(1, _POINTS_AT_ONCE // npts)
    for start in range(0, len(block), step):
        part = block.take(slice(start, start + step))
        points, weights = np.empty((len(part), npts, domain.dim)), np.empty((len(part), npts))
        for counts, rows in part.by_decomposition():
            points[rows] = domain.expand(counts, part.columns["parameters"][rows])
            weights[rows] = part.columns["orbit_weights"][rows, : sum(counts)].repeat(
                domain.orbit_sizes(counts), axis=1
            )
        for row in part.columns["digits"].nonzero()[0].tolist():
            points[row] = part.rule(row).points
        yield slice(start, start + len(part)), points, weights


def write_block(file: h5py.File, block: Block, run_numbers: Mapping[str, int]) -> None:
    group = file["rules"].create_group(group_name(block.key))
    group.attrs.update(block.key._asdict())
    columns: dict[str, Any] = dict(block.columns)
    columns["run"] = np.array([run_numbers[run.id] if run else -1 for run in columns["run"]])
    decimals = columns.pop("decimals")
    if columns["digits"].any():
        group.create_dataset("decimals", data=decimals, dtype=h5py.string_dtype())
    for name, column in columns.items():
        group.create_dataset(name, data=column)
    shape = (len(block), block.key.npts)
    points = group.create_dataset("points", (*shape, BY_NAME[block.key.domain].dim), dtype=np.float64)
    weights = group.create_dataset("weights", shape, dtype=np.float64)
    for rows, some_points, some_weights in expanded(block):
        points[rows], weights[rows] = some_points, some_weights


def copy_rest(old: h5py.File, new: h5py.File, rewritten: set[str]) -> None:
    """Copy the groups of rules that are not rewritten, and whatever a user has added at the top level."""
    for name in old["rules"]:
        if name not in rewritten:
            old.copy(old["rules"][name], new["rules"], name)
    for name in old:
        if name not in new:
            old.copy(old[name], new, name)
    new.attrs.update({name: value for name, value in old.attrs.items() if name not in new.attrs})
