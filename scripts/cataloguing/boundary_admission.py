"""Let a rule with nodes on the boundary into the catalogue: the fewest points, then the longest time step."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import polysearch
from cataloguing.choice import GOOD_MARGIN, WORTHWHILE
from cataloguing.proofs import refined_and_proved
from polysearch import Ensemble, Rule
from polysearch.orbits.boundary import face_strength
from polysearch.orbits.geometry import FACE_KINDS, FREE, LUMPED
from polysearch.storage import orbit_text
from polysearch.storage.atomic import write_file
from polysearch.storage.catalogue import entries, read_entry, shelf
from polysearch.values.ensemble import Key
from polysearch.values.words import plural

# So many of the best at one count are tried for a proof.
_SHORT_LIST = 3


def _rivals(rule: Rule, folder: Path) -> list[Rule]:
    """The stored rules that `get` may give for this one's request."""
    kinds = FACE_KINDS if rule.boundary == FREE else (rule.boundary,)
    strengths = {rule.strength} if rule.boundary == LUMPED else {rule.strength, face_strength(rule.strength)}
    shelves = [entries(rule.domain, rule.space, folder, boundary=kind) for kind in kinds]
    return [read_entry(stored[strength]) for stored in shelves for strength in strengths & stored.keys()]


def _step_to_beat(rule: Rule, folder: Path) -> float | None:
    """None if `get` would never give a rule of this count. Of equal counts it gives the stronger."""
    bar = 0.0
    for rival in _rivals(rule, folder):
        if (rival.npts, -rival.strength) < (rule.npts, -rule.strength):
            return None
        if rival.npts == rule.npts:
            bar = max(bar, polysearch.time_step(rival) * (1 + WORTHWHILE))
    return bar


def _is_eligible(rule: Rule) -> bool:
    is_ours = rule.run is not None and rule.run.search in ("find", "minimize", "lump")
    return is_ours and rule.margin >= GOOD_MARGIN and rule.min_weight > 0


def _admit_best(rules: Ensemble, folder: Path) -> Iterator[str]:
    """The rules answer one request. Counts are tried from the fewest up, until one gives a rule or cannot win."""
    for npts, same_count in groupby(filter(_is_eligible, rules), key=len):
        eligible = list(same_count)
        bar = _step_to_beat(eligible[0], folder)
        if bar is None:
            return
        what = f"{Key.of(eligible[0]).describe()}: {plural(npts, 'point')}"
        steps = {rule: polysearch.time_step(rule) for rule in eligible}
        for candidate in sorted(steps, key=steps.__getitem__, reverse=True)[:_SHORT_LIST]:
            if steps[candidate] <= bar:
                return
            try:
                rule, radius = refined_and_proved(candidate)
            except polysearch.PolysearchError as error:
                yield f"{what} refused: {error}"
                continue
            place = shelf(rule.domain, rule.space, folder, boundary=rule.boundary) / f"s{rule.strength:02}.toml"
            write_file(place, orbit_text.dumps(rule, radius).encode())
            step = f"time step {steps[candidate]:.3g} (the best of {len(steps)})"
            yield f"{what} admitted, {step}, proved within {radius}"
            return


def _remove_needless(folder: Path) -> None:
    for kind in FACE_KINDS:
        for path in sorted(folder.glob(f"*-{kind}/s*.toml")):
            if _step_to_beat(read_entry(path), folder) is None:
                path.unlink()


def admit(rules: Ensemble, folder: Path) -> Iterator[str]:
    """As admission.admit. Free rules and lower strengths come later, since others may answer for them."""
    for kind in (*FACE_KINDS, LUMPED):
        of_kind = rules.select(boundary=kind)
        for domain, _, strength in reversed(of_kind.requests()):
            yield from _admit_best(of_kind.select(domain, strength), folder)
    _remove_needless(folder)
