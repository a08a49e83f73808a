"""Keep what users add to our HDF5 files (attributes, datasets, links, references) when rules are rewritten.

HDF5 cannot copy every kind of link, reference and type from one file to another. So a file with any such addition
is copied byte for byte, and only our own datasets are changed in the copy.
"""

import logging
import math
import posixpath
from collections.abc import Callable, Collection, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import h5py
import numpy as np
from h5py import h5a, h5l, h5o, h5r, h5s, h5t
from numpy.typing import NDArray

from polysearch.storage import hdf5, history_tables
from polysearch.values.provenance import Run

log = logging.getLogger("polysearch")

# A resizable dataset is stored in chunks of about this many numbers, and at most this many rows.
_CHUNK_NUMBERS, _CHUNK_ROWS = 8192, 256


def _is_bare(parent: h5py.Group, name: str, attributes: Collection[str] = ()) -> bool:
    """Whether the object has a single hard link, no comment, and only as many attributes as are listed."""
    raw = name.encode()
    if parent.id.links.get_info(raw).type != h5l.TYPE_HARD:
        return False
    target = h5o.open(parent.id, raw)
    is_shared = h5o.get_info(target).rc > 1
    return not is_shared and h5a.get_num_attrs(target) == len(attributes) and not parent.id.get_comment(raw)


def _holds_only(group: h5py.Group, names: Collection[str]) -> bool:
    return all(name in names and _is_bare(group, name) for name in group)


def _is_plain_group(rules: h5py.Group, name: str) -> bool:
    key = hdf5.key_of(name)
    if not key or not _is_bare(rules, name, hdf5.attributes_of(key)) or not hdf5.is_group(rules, name):
        return False
    group = rules[name]
    if "decimals" in group and "digits" in group and np.any(group["digits"][()]):
        return _holds_only(group, (*hdf5.datasets(key), "decimals"))
    return _holds_only(group, hdf5.datasets(key))


def is_plain(file: h5py.File) -> bool:
    """Whether the file holds nothing but what polysearch writes."""
    if file.userblock_size or file.id.get_comment(b"."):
        return False
    if set(file.attrs) != set(hdf5.ROOT_ATTRIBUTES) or not _holds_only(file, ("rules", "runs")):
        return False
    rules = file["rules"]
    of_runs = (*Run._fields, *history_tables.names_in(file["runs"]))
    return _holds_only(file["runs"], of_runs) and all(_is_plain_group(rules, name) for name in rules)


def _address(identifier: Any) -> int:
    return int(h5o.get_info(identifier).addr)


def _copy_attributes(old: h5py.Dataset, new: h5py.Dataset) -> None:
    """Copy each attribute as raw bytes, since numpy may have no type that matches its HDF5 type."""
    for index in range(h5a.get_num_attrs(old.id)):
        source = h5a.open(old.id, index=index)
        kind, space = source.get_type(), source.get_space()
        copy = h5a.create(new.id, source.name, kind, space)
        if space.get_simple_extent_npoints():
            data = np.zeros(space.shape, dtype=f"V{kind.get_size()}")
            source.read(data, mtype=kind)
            copy.write(data, mtype=kind)


def _references_in(values: NDArray[Any]) -> Iterator[tuple[NDArray[Any], tuple[int, ...]]]:
    """(array, index) of each non-null HDF5 reference, including those nested in compound and ragged values."""
    if values.dtype.names:
        for name in values.dtype.names:
            yield from _references_in(values[name])
    elif values.dtype.hasobject:
        for index, item in np.ndenumerate(values):
            if isinstance(item, np.ndarray):
                yield from _references_in(item)
            elif isinstance(item, h5py.Reference) and item:
                yield values, index


class _ReferenceArray(NamedTuple):
    """The values of an attribute or dataset that contains HDF5 references, and a function to write them back."""

    values: NDArray[Any]
    write: Callable[[], None]


def _reference_arrays(owner: Any) -> Iterator[_ReferenceArray]:
    """The arrays with references among an HDF5 object's attributes and, for a dataset, its data."""
    stores = [(h5a.open(owner, index=index), ()) for index in range(h5a.get_num_attrs(owner))]
    if isinstance(owner, h5py.h5d.DatasetID):
        stores.append((owner, (h5s.ALL, h5s.ALL)))  # type: ignore[arg-type]
    for store, spaces in stores:
        if not store.get_type().detect_class(h5t.REFERENCE) or store.shape is None:
            continue
        try:
            values, kind = np.zeros(store.shape, store.dtype), h5t.py_create(store.dtype)
            store.read(*spaces, values, mtype=kind)
        except (TypeError, OSError):
            log.warning("h5py cannot read some references in the file: any to rewritten datasets will not follow them")
        else:
            yield _ReferenceArray(values, partial(store.write, *spaces, values, mtype=kind))


class _Link(NamedTuple):
    path: bytes
    target: int | bytes  # an address for a hard link, and a path for a soft one


class Editor:
    """Resizes and removes our own objects in an open file, and keeps what users have attached to them."""

    def __init__(self, file: h5py.File) -> None:
        self._file = file
        self._replaced: list[tuple[h5py.Dataset, h5py.Dataset]] = []

    @cached_property
    def _links(self) -> list[_Link]:
        """Every hard and soft link in the file. External links are not followed."""
        links, waiting, seen = [], [b"/"], {_address(self._file.id)}
        while waiting:
            folder = waiting.pop()
            group = h5o.open(self._file.id, folder)
            for name in group:
                path, info = posixpath.join(folder, name), group.links.get_info(name)
                if info.type == h5l.TYPE_SOFT:
                    links.append(_Link(path, posixpath.normpath(posixpath.join(folder, group.links.get_val(name)))))
                elif info.type == h5l.TYPE_HARD:
                    target = h5o.get_info(group, name)
                    links.append(_Link(path, target.addr))
                    if target.type == h5o.TYPE_GROUP and target.addr not in seen:
                        seen.add(target.addr)
                        waiting.append(path)
        return links

    def _all_reference_arrays(self) -> Iterator[_ReferenceArray]:
        paths = {link.target: link.path for link in self._links if isinstance(link.target, int)}
        for path in (b"/", *paths.values()):
            yield from _reference_arrays(h5o.open(self._file.id, path))

    def visit_all(self) -> None:
        """Read every link and reference, as an edit may."""
        for stored in self._all_reference_arrays():
            for array, index in _references_in(stored.values):
                self._referent(array[index])

    def _referent(self, reference: h5py.Reference) -> int | None:
        try:
            return _address(h5r.dereference(reference, self._file.id))
        except (KeyError, ValueError, OSError, RuntimeError):  # it dangles already
            return None

    def is_annotated(self, name: str) -> bool:
        """Whether a user has added to this group of rules, or has a link or reference into it."""
        rules = self._file["rules"]
        if not _is_plain_group(rules, name):
            return True
        inside = f"/rules/{name}/".encode()
        if any(isinstance(link.target, bytes) and (link.target + b"/").startswith(inside) for link in self._links):
            return True
        addresses = {_address(item.id) for item in (rules[name], *rules[name].values())}
        references = (
            array[index] for stored in self._all_reference_arrays() for array, index in _references_in(stored.values)
        )
        return any(self._referent(reference) in addresses for reference in references)

    def place(self, group: h5py.Group, name: str, shape: tuple[int, ...], dtype: np.dtype) -> h5py.Dataset:
        """The dataset to write to: the old one if it has or can take this shape, or else a resizable replacement."""
        old = group.get(name)
        if old is not None and old.dtype == dtype and not old.is_virtual and not old.external:
            if old.shape == shape:
                return old
            if old.maxshape == (None,) * len(shape):
                old.resize(shape)
                return old
        row = tuple(max(1, length) for length in shape[1:])
        chunks = (min(max(1, _CHUNK_NUMBERS // math.prod(row)), _CHUNK_ROWS), *row)
        maxshape = (None,) * len(shape)
        if old is None:
            return group.create_dataset(name, shape, dtype, chunks=chunks, maxshape=maxshape)
        new = group.create_dataset(None, shape, dtype, chunks=chunks, maxshape=maxshape)
        _copy_attributes(old, new)
        self._replaced.append((old, new))
        return new

    def finish(self, dropped: Collection[str]) -> None:
        """Point the links and references to each old dataset at its replacement, and delete the `dropped` groups."""
        replacements = {_address(old.id): new for old, new in self._replaced}
        if replacements:
            self._relink(replacements)
            self._redirect(replacements)
        for name in dropped:
            del self._file["rules"][name]

    def _relink(self, replacements: dict[int, h5py.Dataset]) -> None:
        root = self._file.id
        for path, target in self._links:
            if isinstance(target, int) and target in replacements:
                comment = root.get_comment(path)
                root.unlink(path)
                h5o.link(replacements[target].id, root, path)
                if comment:
                    root.set_comment(path, comment)

    def _redirect(self, replacements: dict[int, h5py.Dataset]) -> None:
        """Update references. The old datasets are unlinked by now but still open, so references to them resolve."""
        for stored in self._all_reference_arrays():
            changed = False
            for array, index in _references_in(stored.values):
                address = self._referent(array[index])
                if address in replacements:
                    array[index] = self._moved(array[index], replacements[address])
                    changed = True
            if changed:
                stored.write()

    def _moved(self, reference: h5py.Reference, new: h5py.Dataset) -> h5py.Reference:
        if not isinstance(reference, h5py.RegionReference):
            return new.ref
        return h5r.create(new.id, b".", h5r.DATASET_REGION, h5r.get_region(reference, self._file.id))
