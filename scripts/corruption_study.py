"""Spoil good tables as a typist would, and count what `verify` makes of them, with no flags and no header.

The rules are the catalogue's, and PyFR's if that package is installed. docs/verification.md has the method.
"""

import argparse
import importlib.util
import random
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from mistyped_tables import CASES, FINE_CASES, Clean, Spoiled, Words, spoil

import polysearch
from polysearch.bases.total_degree import TOTAL
from polysearch.orbits.shape import Shape
from polysearch.precision.balls import largest, log10
from polysearch.precision.moments import exact_errors
from polysearch.storage.published import published_shapes
from polysearch.values.cells import as_cell

DIGITS = (8, 10, 12, 15, 16, 17, 20, 30, 38)
CELLS = ("biunit", "gmsh", "basix")
# An error counts if it is more than this many units of 10^-digits, and a value is right if it is within the second.
SERIOUS, NEAR = 1000, 10
COLUMNS = ("tables", "ok", "fails", "undecided", "refused", "named", "numbers", "value")


class Source(NamedTuple):
    """A good rule on the biunit cell."""

    name: str
    domain: Shape
    strength: int
    rows: list[list[Fraction]]

    def right_digits(self) -> int:
        """Some published tables have fewer right digits than they print."""
        accurate = -log10(largest(exact_errors(self.domain, TOTAL, self.strength, self.rows, DIGITS[-1])))
        return DIGITS[-1] if accurate > DIGITS[-1] - 1.5 else int(accurate) - 1


def catalogue_sources() -> Iterator[Source]:
    for domain in published_shapes(most_dimensions=3):
        for rule in polysearch.get_all(domain.name):
            yield Source(f"{domain.short} {rule.strength}", domain, rule.strength, rule.exact_table())


def pyfr_sources() -> Iterator[Source]:
    """PyFR's tables that have weights, which are those with a degree in their names."""
    package = importlib.util.find_spec("pyfr")
    if not package or not package.origin:
        return
    for domain in published_shapes(most_dimensions=3):
        for path in sorted((Path(package.origin).parent / "quadrules" / domain.short).glob("*-d*.txt")):
            strength = int(re.findall(r"-d(\d+)", path.name)[0])
            rows = [[Fraction(word) for word in line.split()] for line in path.read_text().splitlines() if line.strip()]
            yield Source(f"{domain.short}/{path.name}", domain, strength, rows)


def verdict(words: Words, folder: Path) -> tuple[str, str]:
    """`ok`, `fails`, `undecided` or `refused`, and the last thing said."""
    path = folder / "table.txt"
    path.write_text("".join(" ".join(line) + "\n" for line in words))
    try:
        found = polysearch.verify(path)
    except polysearch.InputError as error:
        return "refused", str(error).removeprefix(f"{path}: ")
    if found.ok:
        return "ok", f"{found.reading}; strength {found.strength}"
    return "undecided" if found.undecided else "fails", found.failures[-1]


def names_the_fault(message: str, spoiled: Spoiled) -> bool:
    """Whether it blames lines, and only faulty ones; or says that a row is missing, if one is."""
    if not spoiled.lines:
        return "a row is missing" in message
    named = re.search(r"lines? (\d+(, \d+)*)", message)
    return named is not None and set(map(int, named[1].split(", "))) <= spoiled.lines


def gives_the_value(message: str, right: Fraction, digits: int) -> bool:
    values = map(Fraction, re.findall(r"should be -?(\d+(?:[./]\d+)?)", message))
    return any(abs(value - right) * 10**digits <= NEAR for value in values)


class Study:
    """`counts` has a Counter for the clean tables and one for each case. `misses` lists all that went wrong."""

    def __init__(self, folder: Path, seed: int, finest: bool) -> None:
        self.folder, self.rng, self.finest = folder, random.Random(seed), finest
        self.cases = FINE_CASES if finest else CASES
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self.misses: list[str] = []

    def run(self, source: Source) -> None:
        """One clean table of this rule, and one typo of each case in it."""
        rng, most = self.rng, source.right_digits()
        clean = Clean(
            domain=source.domain,
            rows=source.rows,
            cell=as_cell(source.domain, rng.choice(CELLS)),
            digits=rng.choice([digits for digits in DIGITS if digits <= most] or [most]),
            fixed_places=rng.random() < 0.5,
        )
        label = f"{source.name}, {clean.cell.name}, {clean.digits} {'places' if clean.fixed_places else 'digits'}"
        outcome, message = verdict(clean.words, self.folder)
        self.counts["none"].update(["tables", outcome])
        if outcome != "ok":
            self.misses.append(f"CLEAN {outcome}: {label}: {message}")
        for kind, scope in self.cases:
            spoiled = spoil(clean, kind, scope, rng, self.finest)
            if spoiled.words and spoiled.error * 10**clean.digits > SERIOUS:
                self._judge(spoiled, f"{kind}, {scope}", label, clean.digits)

    def _judge(self, spoiled: Spoiled, case: str, label: str, digits: int) -> None:
        outcome, message = verdict(spoiled.words, self.folder)
        marks = ["tables", outcome]
        if outcome != "refused" and names_the_fault(message, spoiled):
            marks.append("named")
        if spoiled.right is not None:
            marks.append("numbers")
            if "named" in marks and gives_the_value(message, spoiled.right, digits):
                marks.append("value")
        self.counts[case].update(marks)
        if (
            outcome == "ok"
            or (spoiled.right is not None and "value" not in marks)
            or (spoiled.lines and "named" not in marks)
        ):
            where = f"lines {sorted(spoiled.lines)}, out by {float(spoiled.error):.2g}"
            self.misses.append(f"{outcome.upper()}: {label}: {case}: {message} ({where})")

    def total(self, scope: str = "") -> Counter[str]:
        """Over the typos of one scope, or of all."""
        return sum((self.counts[f"{kind}, {own}"] for kind, own in self.cases if scope in ("", own)), Counter())

    def report(self) -> str:
        names = ["none", *(f"{kind}, {scope}" for kind, scope in self.cases)]
        rows = [*((name, self.counts[name]) for name in names), ("all typos", self.total())]
        lines = [f"| typo | {' | '.join(COLUMNS)} |", "|---" * (len(COLUMNS) + 1) + "|"]
        lines += [f"| {name} | {' | '.join(str(counts[column]) for column in COLUMNS)} |" for name, counts in rows]
        return "\n".join(lines)


def study(sources: list[Source], tables: int, seed: int, finest: bool = False) -> Study:
    """So many of the rules, in random order, and again from the start if there are too few."""
    with tempfile.TemporaryDirectory() as folder:
        result = Study(Path(folder), seed, finest)
        order = result.rng.sample(sources, len(sources))
        for k in range(tables):
            result.run(order[k % len(order)])
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=120, help="clean tables, each spoiled in every way")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--most-points", type=int, default=150, help="leave out larger rules")
    parser.add_argument("--finest", action="store_true", help="only the least typos that count, in the lightest orbit")
    parser.add_argument("--list", action="store_true", help="print every miss")
    options = parser.parse_args()
    sources = [source for source in (*catalogue_sources(), *pyfr_sources()) if len(source.rows) <= options.most_points]
    result = study(sources, options.tables, options.seed, options.finest)
    if options.list:
        print("\n".join(result.misses))
    print(f"{len(sources)} rules\n{result.report()}")


if __name__ == "__main__":
    main()
