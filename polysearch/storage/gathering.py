"""Our own rules from any number of files and folders."""

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from polysearch.storage import orbit_text, store
from polysearch.storage.atomic import PathLike
from polysearch.values.ensemble import Block, Ensemble
from polysearch.values.errors import InputError

log = logging.getLogger("polysearch")


def _read(path: Path, selection: dict[str, Any]) -> Ensemble:
    if path.suffix != ".toml":
        return store.load(path, **selection)
    try:
        return Ensemble([orbit_text.loads(path.read_text(encoding="utf-8"))]).select(**selection)
    except (OSError, UnicodeError, InputError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def gather(paths: Iterable[PathLike], **selection: Any) -> Ensemble:
    """The distinct rules of HDF5 files, catalogue files, and folders of them; `selection` is as for `load`.

    In a folder, a file that cannot be read is passed over with a warning.
    """
    Ensemble().select(**selection)  # a bad selection is no file's fault
    blocks: list[Block] = []
    for path in map(Path, paths):
        if not os.path.isdir(path):
            blocks += _read(path, selection).blocks
            continue
        for inside in sorted(
            found for pattern in ("*.h5", "*.hdf5", "s[0-9][0-9].toml") for found in path.rglob(pattern)
        ):
            try:
                blocks += _read(inside, selection).blocks
            except InputError as error:
                log.warning("skipped: %s", error)
    return Ensemble.from_blocks(blocks)
