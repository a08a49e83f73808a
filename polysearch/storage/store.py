"""Load rules from HDF5 files, and add rules to them safely."""

import contextlib
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence

import h5py
import numpy as np

from polysearch.orbits.affine import Floats
from polysearch.storage import audit, hdf5
from polysearch.storage.annotations import is_plain
from polysearch.storage.atomic import replacing
from polysearch.storage.audit import Audit
from polysearch.storage.inspection import Damage, damage_in
from polysearch.storage.journal import Journal
from polysearch.storage.locks import Claim, check_lockable, locked
from polysearch.storage.names import check_name
from polysearch.storage.paths import PathLike, check_replaceable, is_hdf5, open_to_read, real
from polysearch.storage.rewriting import Change, edit_copy, write_afresh
from polysearch.storage.seal import contents_of, seal
from polysearch.storage.trial_read import INDEX
from polysearch.values.ensemble import Ensemble, as_ensemble
from polysearch.values.errors import DamageError, InputError, PolysearchError
from polysearch.values.key import Key
from polysearch.values.provenance import Run, latest
from polysearch.values.rule import Rule
from polysearch.values.selection import Selection

log = logging.getLogger("polysearch")

# What h5py and numpy raise for a file that is not as we wrote it.
_DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError, AttributeError, OverflowError)
_KEPT = "where a group is rewritten, sound orbits give new points and weights, and all else stays as it is"


def _check_format(file: h5py.File, name: str) -> None:
    if str(file.attrs.get("format")) != hdf5.FORMAT:
        raise InputError(f"{name} is an HDF5 file, but not one that polysearch wrote")
    version = file.attrs["format_version"]
    if version > hdf5.FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, and this release reads up to {hdf5.FORMAT_VERSION}; "
            "upgrade polysearch"
        )


class StoredFile(h5py.File):
    """One of our files, open for reading, with the `damage` that does not keep all of it from being read."""

    damage: tuple[Damage, ...] = ()
    is_sealed = False


def _damaged(name: PathLike, description: object) -> DamageError:
    return DamageError(f"{os.fspath(name)} is truncated or damaged: {description}")


def _refuse(path: PathLike, damage: Iterable[Damage], part: str | None = None) -> None:
    """Raise for the first damage to a part, or to any part."""
    for found in damage:
        if part in (None, found.part):
            raise _damaged(path, found.description)


@contextlib.contextmanager
def opened(path: PathLike) -> Iterator[StoredFile]:
    """One of our files, for reading. Anything wrong with it becomes an InputError."""
    name = os.fspath(path)
    try:
        # One handle from start to end: a job may rename a newer file into place at any moment.
        stream = open_to_read(path)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    with stream:
        if not is_hdf5(path):
            raise InputError(f"{name} is not a polysearch HDF5 file")
        try:
            contents = contents_of(stream)
            damage = damage_in(path, contents)
            _refuse(path, damage, INDEX)
            with hdf5.open_stream(stream, "r") as plain:
                file = StoredFile(plain.id)
                file.damage, file.is_sealed = damage, contents.is_as_written
                if str(file.attrs.get("format")) != hdf5.FORMAT:
                    _refuse(path, damage)
                _check_format(file, name)
                yield file
        except PolysearchError:
            raise
        except _DAMAGE as error:
            raise _damaged(path, error) from error


def read_audited(file: StoredFile, path: PathLike, wanted: Callable[[Key], bool], runs: list[Run]) -> list[Audit]:
    """The blocks that are wanted, each with its copies compared. Nothing is measured or reported yet."""
    audits, keys = [], hdf5.read_keys(file)
    for name in (name for name, key in keys.items() if wanted(key)):
        _refuse(path, file.damage, name)
        group = file["rules"][name]
        checked = Audit(hdf5.read_block(group, keys[name], runs), os.fspath(path), name)
        tables = hdf5.tables(group, checked.block)
        if tables:
            checked.check_points(*tables)
        else:
            checked.faults[audit.POINTS][:] = True
        checked.file_damage = [found.description for found in file.damage]
        audits.append(checked)
    for found in file.damage:
        log.warning("warning: %s is damaged: %s", os.fspath(path), found.description)
    for name in file["rules"]:
        unread = hdf5.key_of(name)
        if unread and name not in keys and wanted(unread):
            log.warning("warning: %s: rules/%s is not a group in this file, and is not read", os.fspath(path), name)
    return audits


def load(
    path: PathLike,
    domain: str | None = None,
    strength: int | None = None,
    npts: int | None = None,
    space: str | None = None,
    symmetry: str | None = None,
    boundary: str | None = None,
) -> Ensemble:
    """Return the rules in the HDF5 file `path`, best first. A damaged rule is returned too, with a logged warning.

    Args:
        domain, strength, npts, space: Keep only the rules with these values.
        symmetry: Keep only the rules with at least this symmetry.
        boundary: Keep only one kind: `none` for interior rules, `gauss`, `lobatto`, `free` or `lumped`.

    >>> polysearch.save("two.h5", [polysearch.get("tri", 5), polysearch.get("quad", 5)])
    >>> polysearch.load("two.h5", domain="quad")
    <Ensemble: 1 rule, quadrilateral, strength 5, from 8 points>
    """
    return load_matching(path, Selection.named(domain, strength, npts, space, symmetry, boundary))


def audits_in(path: PathLike, wanted: Callable[[Key], bool]) -> list[Audit]:
    journal = Journal(path)
    with opened(path) as file:
        runs = journal.runs(hdf5.read_runs(file))
        return read_audited(file, path, wanted, runs) + journal.audits(runs, wanted)


def load_matching(path: PathLike, selection: Selection) -> Ensemble:
    return load_wanted(path, selection.matches)


def load_wanted(path: PathLike, wanted: Callable[[Key], bool]) -> Ensemble:
    audits = audits_in(path, wanted)
    audit.report(audits)
    return audit.joined(audits)


def holds_data(path: PathLike) -> bool:
    """Whether the file exists and is not empty. An empty one, such as mktemp makes, may be overwritten."""
    return os.path.exists(path) and os.path.getsize(path) > 0


def _check_target(path: PathLike) -> list[Run]:
    """As `check_output`, but with no check of the file name."""
    check_replaceable(path)
    runs = []
    if holds_data(path):
        journal = Journal(path, with_rules=False)
        try:
            with opened(path) as file:
                _refuse(path, file.damage)
                runs = journal.runs(hdf5.read_runs(file))
        except InputError as error:
            raise type(error)(f"{error}. It will not be overwritten: choose another output file") from error
    check_lockable(path)
    return runs


def check_output(path: PathLike) -> list[Run]:
    """Fail now if a search or a command could not add rules to `path`; otherwise return the runs that it records.

    A name such as rule.csv is refused, unless it is already that of an HDF5 file.
    """
    if not is_hdf5(path):
        check_name(path)
    return _check_target(path)


def _only_good_copies(file: h5py.File, audits: Iterable[Audit]) -> dict[bytes, tuple[Floats, Floats]]:
    """The stored points and weights of rules whose orbits are damaged, which must not be made anew from those."""
    copies: dict[bytes, tuple[Floats, Floats]] = {}
    for checked in audits:
        rows = np.flatnonzero(checked.having(audit.POINTS, audit.DECIMALS) & checked.having(*audit.OF_ORBITS)).tolist()
        tables = hdf5.tables(file["rules"][checked.group], checked.block) if rows else None
        if tables:
            points, weights = tables
            copies |= {hdf5.orbit_bytes(checked.block, row): (points[row], weights[row]) for row in rows}
    return copies


def _all_runs(old: Iterable[Run], new: Iterable[Run], rules: Ensemble) -> list[Run]:
    """The latest record of each run."""
    of_rules = (run for block in rules.blocks for run in dict.fromkeys(block.columns["run"]) if run)
    return latest([*old, *new, *of_rules])


def _change(audits: Sequence[Audit], after: Ensemble, runs: list[Run], copies: hdf5.Copies) -> Change:
    before = {checked.block.key: checked.block for checked in audits}
    written = [block for block in after.blocks if block is not before.get(block.key)]
    remaining = {block.key for block in after.blocks}
    return Change(runs, written, [block for key, block in before.items() if key not in remaining], copies)


def add(
    path: PathLike,
    rules: Ensemble,
    runs: Iterable[Run] = (),
    prune: Callable[[Ensemble], Ensemble] | None = None,
    copies: hdf5.Copies | None = None,
    wanted: Callable[[Key], bool] | None = None,
    claim: Claim | None = None,
) -> Ensemble:
    """Merge rules into a file, under a lock, and return all that it then holds for their requests.

    `prune` chooses which of those to keep. `runs` are recorded even if no rule comes from them. `copies` are the
    points and weights that damaged rules had in another file. `wanted` picks the stored rules to prune and return, in
    place of those for the same requests. It must include the keys of `rules`. `claim` is for a caller with the lock.
    """
    requests = rules.requests()
    if wanted is None or not rules:
        wanted = lambda key: key.problem.request in requests  # noqa: E731
    check_replaceable(path)
    with contextlib.nullcontext(claim) if claim else locked(path) as claim, contextlib.ExitStack() as stack:
        old, old_runs, audits, copies = None, [], [], dict(copies or {})
        if holds_data(path):
            old = stack.enter_context(opened(path))
            _refuse(path, old.damage)  # a new seal would hide it
            old_runs = hdf5.read_runs(old)
            audits = read_audited(old, path, wanted, old_runs)
            copies |= _only_good_copies(old, audits)
        after = audit.joined(audits, rules)
        # A good rule must not be dropped for a damaged one that only seems better.
        if prune and not any(checked.having().any() for checked in audits):
            after = prune(after)
        change = _change(audits, after, _all_runs(old_runs, runs, rules), copies)
        for checked in audits:
            checked.warn(_KEPT)
        with replacing(path, claim) as stream:
            if old is None or is_plain(old):
                write_afresh(stream, old, change)
            else:
                after += Ensemble.from_blocks(edit_copy(stream, path, change))
                if not old.is_sealed:  # damage that no read shows may have spread in the edit
                    _refuse(path, damage_in(str(stream.name), contents_of(stream)))
            seal(stream)
            stack.close()  # Windows cannot replace a file that is open
    return after


def save(path: PathLike, rules: Rule | Iterable[Rule]) -> None:
    """Add `rules`, one or many, to the HDF5 file `path`, without duplicates. Nothing is returned.

    A missing file is made. A file that polysearch did not write is left alone, and raises InputError.

    >>> polysearch.save("one.h5", polysearch.get("tri", 5))
    >>> polysearch.load("one.h5").best.npts
    7
    """
    _check_target(path)
    add(path, as_ensemble(rules))


def merge(
    paths: Iterable[PathLike], output: PathLike, *, strength: int | None = None, boundary: str | None = None
) -> Ensemble:
    """Add the rules of the HDF5 files `paths` to the file `output`, without duplicates.

    `strength` and `boundary` choose among the inputs' rules, as in `load`. The result is an Ensemble of all that
    `output` then holds for their domains, spaces and strengths.

    >>> polysearch.save("a.h5", polysearch.get("tri", 5))
    >>> polysearch.save("b.h5", [polysearch.get("tri", 5), polysearch.get("tri", 6)])
    >>> len(polysearch.merge(["a.h5", "b.h5"], "both.h5"))
    2
    """
    wanted = Selection.named(strength=strength, boundary=boundary).matches
    _check_target(output)
    audits: list[Audit] = []
    runs: list[Run] = []
    copies: dict[bytes, tuple[Floats, Floats]] = {}
    own_journal = None
    for path in paths:
        journal = Journal(path)
        with opened(path) as file:
            its_runs = journal.runs(hdf5.read_runs(file))
            its_audits = read_audited(file, path, wanted, its_runs)
            copies |= _only_good_copies(file, its_audits)
        runs += its_runs
        audits += its_audits + journal.audits(its_runs, wanted)
        if real(path) == real(output) and strength is None and boundary is None:
            own_journal = journal
    audit.report(audits, _KEPT)
    held = add(output, audit.joined(audits), runs, copies=copies)
    if own_journal:
        own_journal.remove(runs)
    return held
