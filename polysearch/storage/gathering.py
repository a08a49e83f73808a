"""Our own rules from any number of files and folders."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path

from polysearch.storage import audit, orbit_text, store
from polysearch.storage.audit import Audit
from polysearch.storage.paths import PathLike, is_hdf5
from polysearch.values.ensemble import Ensemble
from polysearch.values.errors import InputError
from polysearch.values.key import Key
from polysearch.values.selection import EVERY_RULE, Selection

log = logging.getLogger("polysearch")

_PATTERNS = ("*.h5", "*.hdf5", "s[0-9][0-9].toml", "s[0-9][0-9][0-9].toml")


def _read(path: Path, selection: Selection) -> list[Audit]:
    if path.suffix != ".toml" or is_hdf5(path):
        return store.audits_in(path, selection.matches)
    try:
        rule = orbit_text.parse(path.read_text(encoding="utf-8"))
    except (OSError, UnicodeError, InputError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    if not selection.matches(Key.of(rule)):
        return []
    return [audit.audit_of(rule, str(path))]


def gather(paths: Iterable[PathLike], selection: Selection = EVERY_RULE) -> Ensemble:
    """The distinct rules of HDF5 files, catalogue files, and folders of them, chosen and checked as by `load`.

    In a folder, a file that cannot be read is passed over with a warning.
    """
    audits: list[Audit] = []
    for path in map(Path, paths):
        if not os.path.isdir(path):
            audits += _read(path, selection)
            continue
        for inside in sorted(found for pattern in _PATTERNS for found in path.rglob(pattern)):
            try:
                audits += _read(inside, selection)
            except InputError as error:
                log.warning("skipped: %s", error)
    audit.report(audits)
    return audit.joined(audits)
