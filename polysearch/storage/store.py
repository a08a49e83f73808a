"""Load rules from HDF5 files, and add rules to them safely."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import h5py

from polysearch.storage import hdf5
from polysearch.storage.atomic import replacing
from polysearch.storage.locks import check_lockable, locked
from polysearch.storage.paths import PathLike, check_replaceable
from polysearch.values.ensemble import Block, Ensemble, Key, matcher
from polysearch.values.errors import InputError, PolysearchError
from polysearch.values.provenance import Run
from polysearch.values.rule import Rule


@contextlib.contextmanager
def opened(path: PathLike) -> Iterator[h5py.File]:
    """One of our files, for reading. Anything wrong with it becomes an InputError."""
    name = os.fspath(path)
    try:
        # One handle from start to end: a job may rename a newer file into place at any moment.
        stream = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    with stream:
        try:
            with h5py.File(stream, "r") as file:
                if str(file.attrs.get("format")) != hdf5.FORMAT:
                    raise InputError(f"{name} is an HDF5 file, but not one that polysearch wrote")
                if (version := file.attrs["format_version"]) > hdf5.FORMAT_VERSION:
                    raise InputError(
                        f"{name} has format version {version}, and this release reads up to "
                        f"{hdf5.FORMAT_VERSION}; upgrade polysearch"
                    )
                yield file
        except PolysearchError:
            raise
        except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, AttributeError) as error:
            if not h5py.is_hdf5(name):
                raise InputError(f"{name} is not a polysearch HDF5 file") from error
            raise InputError(f"{name} is truncated or damaged: {error}") from error


def _read(file: h5py.File, wanted: Callable[[Key], bool]) -> Ensemble:
    runs = hdf5.read_runs(file)
    return Ensemble.from_blocks(hdf5.read_block(file, key, runs) for key in filter(wanted, hdf5.read_keys(file)))


def load(
    path: PathLike,
    domain: str | None = None,
    strength: int | None = None,
    npts: int | None = None,
    space: str | None = None,
) -> Ensemble:
    """The rules in an HDF5 file, or those of them that match every argument given."""
    wanted = matcher(domain, strength, npts, space)
    with opened(path) as file:
        return _read(file, wanted)


def holds_data(path: PathLike) -> bool:
    """An empty file, such as mktemp makes, holds nothing to lose."""
    return os.path.exists(path) and os.path.getsize(path) > 0


def check_output(path: PathLike) -> list[Run]:
    """Fail now if rules could not be added to `path`; otherwise return the runs that it records."""
    check_replaceable(path)
    check_lockable(path)
    if not holds_data(path):
        return []
    try:
        with opened(path) as file:
            return hdf5.read_runs(file)
    except InputError as error:
        raise InputError(f"{error}. It will not be overwritten: choose another output file") from error


def add(
    path: PathLike,
    rules: Ensemble,
    runs: Iterable[Run] = (),
    prune: Callable[[Ensemble], Ensemble] | None = None,
) -> Ensemble:
    """Merge rules into a file, under a lock, and return all that it then holds for their requests.

    `prune` chooses which of those to keep. `runs` are recorded even if no rule comes from them.
    """
    requests = rules.requests()
    check_output(path)
    with locked(path) as claim, contextlib.ExitStack() as stack:
        old = stack.enter_context(opened(path)) if holds_data(path) else None
        before = _read(old, lambda key: key[:3] in requests) if old else Ensemble()
        after = prune(before + rules) if prune else before + rules
        known = {run.id: run for run in (hdf5.read_runs(old) if old else ())}
        for run in (
            *runs,
            *(run for block in rules.blocks for run in dict.fromkeys(block.columns["run"]) if run),
        ):
            if run.id not in known or run.seconds >= known[run.id].seconds:
                known[run.id] = run
        same = {id(block) for block in before.blocks} & {id(block) for block in after.blocks}
        with replacing(path, claim) as stream, h5py.File(stream, "w") as new:
            new.attrs.update(format=hdf5.FORMAT, format_version=hdf5.FORMAT_VERSION)
            new.create_group("rules")
            hdf5.write_runs(new, known.values())
            for block in after.blocks:
                if id(block) not in same:
                    hdf5.write_block(new, block, {name: number for number, name in enumerate(known)})
            if old:
                hdf5.copy_rest(old, new, {hdf5.group_name(b.key) for b in before.blocks if id(b) not in same})
    return after


def save(path: PathLike, rules: Rule | Iterable[Rule]) -> None:
    """Add rules to an HDF5 file, which is made if it is missing. A file that is not ours is left alone."""
    add(
        path,
        rules if isinstance(rules, Ensemble) else Ensemble([rules] if isinstance(rules, Rule) else rules),
    )


def merge(paths: Iterable[PathLike], output: PathLike) -> Ensemble:
    """Add the rules of several files to `output`, without duplicates, and return them."""
    check_output(output)
    blocks: list[Block] = []
    runs = []
    for path in paths:
        with opened(path) as file:
            blocks += _read(file, lambda _: True).blocks
            runs += hdf5.read_runs(file)
    return add(output, Ensemble.from_blocks(blocks), runs)


def default_path(domain: str, space: str, strength: int, npts: int | None = None, signed: bool = False) -> Path:
    """Where a search writes unless told otherwise. Rules that may have negative weights are kept apart."""
    parts = [domain, *([] if space == "total" else [space]), f"s{strength}", f"n{npts}" if npts else "min"]
    return Path("results", "-".join(parts) + "-signed" * signed + ".h5")
