"""Find groups of rules that a damaged name hides, and that would otherwise pass for a user's own objects."""

import contextlib
from collections.abc import Collection, Iterator

import h5py

from polysearch.storage import hdf5

_DATASETS = ("orbits", "parameters", "orbit_weights")
_QUALIFIERS = ("symmetry", "boundary", "enrichment")


def _stated_name(group: h5py.Group) -> str:
    """The name that a group's attributes give it, or "" if it is not laid out as a group of rules."""
    attrs = group.attrs
    with contextlib.suppress(KeyError, OSError, TypeError):
        if all(name in group for name in _DATASETS):
            parts = [attrs["domain"], attrs["space"], f"s{attrs['strength']}", f"n{attrs['npts']}"]
            return "-".join([*parts, *(attrs[name] for name in _QUALIFIERS if name in attrs)])
    return ""


def _is_garbled(found: bytes, proper: bytes) -> bool:
    """Whether one wrong byte explains a name: in the name, as its terminator, or in the offset where it starts."""
    if len(found) == len(proper):
        return sum(a != b for a, b in zip(found, proper, strict=True)) == 1
    if b"-" + found + b"-" in b"-" + proper + b"-":  # a user's short name, such as n16
        return False
    return found[:-1] == proper or proper.startswith(found) or proper.endswith(found)


def _has_garbled_attribute(group: h5py.Group, name: str) -> bool:
    key = hdf5.key_of(name)
    present = [field if isinstance(field, bytes) else field.encode() for field in group.attrs]
    missing = [field for field in hdf5.attributes_of(key) if field not in group.attrs] if key else []
    return any(_is_garbled(found, field.encode()) for field in missing for found in present)


def lost_groups(rules: h5py.Group, readable: Collection[str]) -> Iterator[str]:
    """Describe each such group under /rules. A group that a user has copied, or plainly renamed, is not one."""
    for raw in rules.id:
        name = raw.decode(errors="replace")
        if name in readable:
            continue
        if not rules.id.links.exists(raw):
            yield f"the index of /rules lists {name!a} but cannot find it, so its rules are not read"
        elif rules.id.links.get_info(raw).type == h5py.h5l.TYPE_HARD:
            group = rules[raw]
            if not isinstance(group, h5py.Group):
                continue
            proper = _stated_name(group)
            if _has_garbled_attribute(group, name):
                yield f"an attribute of rules/{name} has a garbled name, so its rules are not read"
            elif proper and proper not in readable and _is_garbled(raw, proper.encode()):
                yield f"the rules of rules/{proper} are under the garbled name {name!a}, and are not read"
