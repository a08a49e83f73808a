"""What `verify` and `refine` read: any file of rules."""

from collections.abc import Iterable
from typing import Any

from polysearch.api.file_rules import Entry, StoredRules, text_entry
from polysearch.cli.choosing import checked_number, none_match
from polysearch.reading.files import read_contents
from polysearch.reading.from_text import FileContents
from polysearch.reading.size_limits import MAX_TABLES
from polysearch.storage.paths import is_hdf5
from polysearch.values.errors import InputError, NotFoundError
from polysearch.values.selection import Selection


def entries_in(
    file: str,
    number: int | None,
    given: dict[str, Any],
    best_only: bool = False,
    faces: str | None = None,
    lumped: int | None = None,
) -> tuple[range, Iterable[Entry], FileContents]:
    """The numbers of the rules to work on, the rules, and what else a text holds.

    The last three arguments apply to HDF5 files.
    """
    selection = Selection.from_flags(faces=faces, lumped=lumped, domain=given["domain"])

    def numbers(count: int) -> range:
        return range(count) if number is None else range(checked_number(number, count), number + 1)

    if not is_hdf5(file):
        contents = read_contents(file, given["domain"], given["cell"], given["weights"], given["strength"])
        chosen = numbers(len(contents.tables))
        return (
            chosen,
            [text_entry(contents.tables[k]) for k in chosen],
            contents if number is None else FileContents([]),
        )
    stored = StoredRules(file, selection)
    rules = stored.rules
    if not rules and selection.kind:
        raise none_match([file], {"domain": given["domain"], "faces": faces, "lumped": lumped})
    if not rules:
        wanted = f"{given['domain']} rules" if given["domain"] else "rules"
        raise NotFoundError(f"{file} holds no {wanted}")
    chosen = numbers(len(rules))
    if best_only and number is None:
        if len(rules.problems()) > 1:
            raise InputError(
                f"{file} holds rules for several requests: choose one with --rule, --faces or --lumped, or give --all"
            )
        chosen = range(1)
    if len(chosen) > MAX_TABLES:
        raise InputError(
            f"{file} holds {len(chosen):,} rules, past the limit of {MAX_TABLES:,} at once: choose one with --rule"
        )
    return chosen, stored.entries(chosen), FileContents([])
