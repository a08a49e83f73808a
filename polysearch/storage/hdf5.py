"""The HDF5 layout (docs/files.md): reading and writing one open file."""

import re
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, BinaryIO

import h5py
import numpy as np
from numpy.typing import NDArray

from polysearch.kinds.named_kinds import KINDS
from polysearch.orbits.affine import Floats
from polysearch.orbits.geometry import FULL
from polysearch.storage import history_tables
from polysearch.values.decimals import MAX_DIGITS
from polysearch.values.ensemble import METRICS, Block
from polysearch.values.errors import StorageError
from polysearch.values.key import Key
from polysearch.values.problem import Problem
from polysearch.values.provenance import RUN_COLUMNS, Run
from polysearch.values.slanted import kept_on_slant

FORMAT = "polysearch"
FORMAT_VERSION = 5
ROOT_ATTRIBUTES = ("format", "format_version")

# Points are expanded and written this many at a time, which bounds the memory.
_POINTS_AT_ONCE = 250_000
_GROUP_NAME = re.compile(r"(\w+)-(\w+)-s(0|[1-9]\d{0,8})-n([1-9]\d{0,8})(?:-([\w.+-]+))?", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_RUN_TYPES = {str: h5py.string_dtype(), int: np.dtype(np.int64), float: np.dtype(np.float64)}

# Gives the dataset to fill, for a group, a name, a shape and a dtype.
Place = Callable[[h5py.Group, str, tuple[int, ...], np.dtype], h5py.Dataset]
# Points and weights to write as they are, by `orbit_bytes`.
Copies = Mapping[bytes, tuple[Floats, Floats]]


def open_stream(stream: BinaryIO, mode: str) -> h5py.File:
    """HDF5 on an open file, which needs none of HDF5's own locks."""
    try:
        return h5py.File(stream, mode)
    except BaseException as error:
        # h5py's frames hold a property list, and that holds the stream. If the exception lived to the end, HDF5's
        # exit handler would release the stream after Python had gone, which is a segmentation fault.
        traceback.clear_frames(error.__traceback__)
        raise


def datasets(key: Key) -> tuple[str, ...]:
    """The names of the datasets in a group with this key. A group with a refined rule has `decimals` too."""
    return (*METRICS, *key.ragged, "orbits", "run", "points", "weights")


def group_name(key: Key) -> str:
    domain, space, strength = key.problem.request
    return "-".join([domain, space, f"s{strength}", f"n{key.npts}", *key.problem.qualifiers().values()])


def attributes_of(key: Key) -> dict[str, Any]:
    domain, space, strength = key.problem.request
    return {"domain": domain, "space": space, "strength": strength, "npts": key.npts} | key.problem.qualifiers()


def key_of(name: str | bytes) -> Key | None:
    """The key that a name under /rules stands for, or None if the name is a user's."""
    match = _GROUP_NAME.fullmatch(name) if isinstance(name, str) else None
    if not match:
        return None
    domain, space, strength, npts, qualifiers = match.groups("")
    boundary, _, enrichment = qualifiers.partition("-")
    try:
        if boundary in KINDS:
            problem = Problem.named(domain, int(strength), space, FULL, boundary, enrichment)
        else:
            problem = Problem.named(domain, int(strength), space, qualifiers)
        is_ours = (
            problem.geometry.symmetry == problem.symmetry and "-".join(problem.qualifiers().values()) == qualifiers
        )
    except (KeyError, ValueError):
        return None
    return Key(problem, int(npts)) if is_ours else None


def is_group(parent: h5py.Group, name: str) -> bool:
    """Whether the name leads to a group in this same file."""
    if isinstance(parent.get(name, getlink=True), h5py.ExternalLink):
        return False
    return isinstance(parent.get(name), h5py.Group)


def read_runs(file: h5py.File) -> list[Run]:
    group, columns = file["runs"], []
    for name, kind in RUN_COLUMNS.items():
        dataset = group[name].asstr() if kind is str else group[name]
        columns.append(dataset[()].tolist())
    return history_tables.with_histories(group, [Run(*values) for values in zip(*columns, strict=True)])


def read_keys(file: h5py.File) -> dict[str, Key]:
    """The groups of rules, by name. Anything else under /rules is a user's."""
    rules, keys = file["rules"], {}
    for name in rules:
        key = key_of(name)
        if key is None or not is_group(rules, name):
            continue
        attrs = rules[name].attrs
        if key.problem.qualifiers().keys() - attrs.keys():  # a user's own name for something
            continue
        stated = attributes_of(key) | {"domain": name.partition("-")[0]}  # which may be a short name, such as tri
        if any(type(value)(attrs[field]) != value for field, value in stated.items()):
            raise ValueError(f"the attributes of rules/{name} do not match its name")
        keys[name] = key
    return keys


def fits_orbits(block: Block) -> bool:
    """Whether every row can be made into a Rule, right or wrong."""
    geometry, columns = block.key.geometry, block.columns
    orbits, digits = columns["orbits"], columns["digits"]
    if any(len(column) != len(orbits) for column in columns.values()):
        return False
    if any(columns[name].ndim != 1 for name in METRICS):
        return False
    if (orbits < 0).any() or (orbits @ geometry.sizes != block.key.npts).any():
        return False
    lengths = {"parameters": orbits @ geometry.dims, "orbit_weights": orbits.sum(axis=1)}
    if "face_weights" in columns:
        lengths["face_weights"] = orbits @ geometry.face_weighted
    for name, length in lengths.items():
        width = columns[name].shape[1]
        if (length > width).any() or (np.isfinite(columns[name]) != (np.arange(width) < length[:, None])).any():
            return False
    for row in np.flatnonzero(columns["decimals"]):
        numbers = columns["decimals"][row].split()
        if len(numbers) != sum(length[row] for length in lengths.values()) or not all(map(_is_decimal, numbers)):
            return False
    return bool(((digits >= 0) & (digits <= MAX_DIGITS)).all())


def _is_decimal(text: str) -> bool:
    return bool(_DECIMAL.fullmatch(text)) and bool(np.isfinite(float(text)))


def read_block(group: h5py.Group, key: Key, runs: list[Run]) -> Block:
    """One group. Points and weights follow from the orbits, so they are not read."""
    columns = {}
    for name in (*METRICS, *key.ragged, "orbits"):
        kind = np.int64 if name in ("digits", "orbits") else np.float64
        columns[name] = np.asarray(group[name][()]).astype(kind, casting="same_kind", copy=False)
    if columns["digits"].any():
        columns["decimals"] = group["decimals"].asstr()[()]
    else:
        columns["decimals"] = np.full(len(columns["orbits"]), "", dtype=object)
    # Row -1, for no run, is the None at the end.
    columns["run"] = np.fromiter([*runs, None], dtype=object)[group["run"][()]]
    block = Block(key, columns)
    if not fits_orbits(block):
        raise ValueError(f"the arrays of {group.name} do not fit its orbits")
    return block


def tables(group: h5py.Group, block: Block) -> tuple[h5py.Dataset, h5py.Dataset] | None:
    """A block's `points` and `weights`, if they are there with the right shapes."""
    shape = len(block), block.key.npts
    points, weights = group.get("points"), group.get("weights")
    for dataset, wanted in ((points, (*shape, block.key.geometry.dim)), (weights, shape)):
        if not isinstance(dataset, h5py.Dataset) or dataset.shape != wanted or dataset.dtype.kind != "f":
            return None
    return points, weights


def orbit_bytes(block: Block, row: int) -> bytes:
    """Bytes that identify a rule, whatever its row."""
    rule = block.rule(row)
    return (
        repr((group_name(block.key), rule.orbits)).encode() + rule.parameters.tobytes() + rule.orbit_weights.tobytes()
    )


def spans(block: Block) -> Iterator[slice]:
    """Slices of a block's rows, each with a bounded number of points."""
    step = max(1, _POINTS_AT_ONCE // block.key.npts)
    return (slice(start, min(start + step, len(block))) for start in range(0, len(block), step))


def expanded(block: Block) -> Iterator[tuple[slice, Floats, Floats]]:
    """Rows of a block with their points and weights, a bounded number at a time."""
    geometry, npts = block.key.geometry, block.key.npts
    for span in spans(block):
        part = block.take(span)
        points, weights = np.empty((len(part), npts, geometry.dim)), np.empty((len(part), npts))
        for counts, rows in part.by_decomposition():
            points[rows] = kept_on_slant(
                geometry, counts, None, geometry.expand(counts, part.columns["parameters"][rows])
            )
            orbit_weights = part.columns["orbit_weights"][rows, : sum(counts)]
            weights[rows] = orbit_weights.repeat(geometry.orbit_sizes(counts), axis=1)
        for row in part.columns["digits"].nonzero()[0].tolist():
            points[row] = part.rule(row).points
        yield span, points, weights


def _write(place: Place, group: h5py.Group, name: str, values: NDArray[Any]) -> None:
    dataset = place(group, name, values.shape, values.dtype)
    if values.size:
        dataset[...] = values


def write_runs(file: h5py.File, runs: Iterable[Run], place: Place) -> None:
    group, runs = file.require_group("runs"), list(runs)
    for name, kind in RUN_COLUMNS.items():
        values = [getattr(run, name) for run in runs]
        if kind is str:  # a file name on a command line need not be valid Unicode
            values = [value.encode(errors="replace").replace(b"\0", b"") for value in values]
        _write(place, group, name, np.array(values, dtype=_RUN_TYPES[kind]))
    for name, table in history_tables.tables_for(group, runs).items():
        _write(place, group, name, table)


def _group_for(file: h5py.File, block: Block) -> h5py.Group:
    """The block's group, which is made if need be. It raises if a user's object has a name that the block needs."""
    rules, name = file["rules"], group_name(block.key)
    if rules.get(name, getlink=True) is None:
        group = rules.create_group(name)
        group.attrs.update(attributes_of(block.key))
        return group
    if not is_group(rules, name) or attributes_of(block.key).keys() - rules[name].attrs:
        raise StorageError(f"/rules/{name} is not polysearch's, and the new rules need that name: rename it")
    group = rules[name]
    for member in ("points", "weights"):  # the others have been read
        link = group.get(member, getlink=True)
        if link and (isinstance(link, h5py.ExternalLink) or not isinstance(group.get(member), h5py.Dataset)):
            raise StorageError(f"/rules/{name}/{member} is not polysearch's, and the rules need that name: rename it")
    if block.columns["digits"].any() and "decimals" in group and not group["digits"][()].any():
        raise StorageError(f"/rules/{name}/decimals is not polysearch's, and a refined rule needs that name: rename it")
    return group


def write_block(file: h5py.File, block: Block, run_numbers: Mapping[str, int], place: Place, copies: Copies) -> None:
    group, columns = _group_for(file, block), dict(block.columns)
    columns["run"] = np.array([run_numbers[run.id] if run else -1 for run in columns["run"]])
    decimals = columns.pop("decimals")
    if columns["digits"].any():
        columns["decimals"] = decimals.astype(h5py.string_dtype())
    for name, column in columns.items():
        _write(place, group, name, column)
    shape, double = (len(block), block.key.npts), np.dtype(np.float64)
    points = place(group, "points", (*shape, block.key.geometry.dim), double)
    weights = place(group, "weights", shape, double)
    for rows, some_points, some_weights in expanded(block):
        points[rows], weights[rows] = some_points, some_weights
    if copies:
        for row in range(len(block)):
            kept = copies.get(orbit_bytes(block, row))
            if kept:
                points[row], weights[row] = kept
