"""Prove every rule of the catalogue again from its file, or those of the folders and files named.

scripts/run python scripts/prove_catalogue.py [results/catalogue/triangle ...] [--record FILE]
"""

import hashlib
import sys
import time
from pathlib import Path

import click
from cataloguing.proofs import faults_of_file

from polysearch import __version__
from polysearch.storage.catalogue import FOLDER
from polysearch.values.words import plural


def _files(paths: tuple[Path, ...]) -> list[Path]:
    """The smallest first, so that most are done early."""
    files = set()
    for path in paths or (FOLDER,):
        inside = list(path.rglob("[sp][0-9][0-9]*.toml")) if path.is_dir() else [path]
        if not inside:
            raise click.UsageError(f"{path} holds no catalogue files")
        files.update(inside)
    return sorted(files, key=lambda file: (file.stat().st_size, file))


def _entry(file: Path) -> str:
    """A line of the record. It no longer fits once the file or the release changes."""
    return f"{hashlib.sha256(file.read_bytes()).hexdigest()} {__version__}"


def _opened_record(record: Path | None) -> set[str]:
    if record is None:
        return set()
    try:
        with record.open("a+", encoding="utf-8") as stream:
            stream.seek(0)
            return set(stream.read().splitlines())
    except (OSError, UnicodeError) as error:
        raise click.UsageError(f"cannot keep a record in {record}: {error}") from None


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--record",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Note each proof in this file, and pass over the rules that it notes already.",
)
def main(paths: tuple[Path, ...], record: Path | None) -> None:
    files, noted = _files(paths), _opened_record(record)
    due, failed = [file for file in files if _entry(file) not in noted], 0
    for file in due:
        started, entry = time.process_time(), _entry(file)
        faults = faults_of_file(file)
        verdict = f"FAILED: {'; '.join(faults)}" if faults else f"proved in {time.process_time() - started:.1f} s"
        print(f"{file.parent.name}/{file.name}: {verdict}", flush=True)
        if faults:
            failed += 1
        elif record:
            with record.open("a", encoding="utf-8") as stream:
                print(entry, file=stream)
    earlier = f", {len(files) - len(due)} of them by an earlier run" if len(due) < len(files) else ""
    print(f"{len(files) - failed} of {plural(len(files), 'rule')} proved{earlier}")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
