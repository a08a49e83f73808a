"""Write the result of `verify` as text: a full report, or one line."""

from polysearch.bases.named_spaces import SPACES
from polysearch.kinds.named_kinds import KINDS
from polysearch.quality.interpolation import Interpolation
from polysearch.values.words import plural, symmetry_words
from polysearch.verifying.boundary_nodes.lumped_tables import Lumping
from polysearch.verifying.boundary_nodes.recognition import Faces
from polysearch.verifying.verification import Verification

# ξ is shown to at most this many digits.
_TRUNCATION_DIGITS = 12


def _strength(found: Verification) -> str:
    space = "" if not SPACES[found.space].tags else f" in the {found.space} space"
    digits = f"{found.accurate_digits} of the {plural(found.digits, 'digit')} given"
    if found.strength >= found.checked:
        return f"{found.strength}{space}, to {digits}"
    lower = f"exact to strength {found.strength}" if found.strength >= 0 else "not exact even for constants"
    return f"{found.checked}{space} only to {digits}; {lower}"


def _symmetry(found: Verification) -> str:
    orbits = f"orbits {','.join(map(str, found.symmetry_orbits))}"
    if found.symmetric:
        return f"fully symmetric, {orbits}"
    if found.symmetry_order == 1:
        return "none, so not fully symmetric"
    return f"{found.symmetry}, of order {found.symmetry_order}, {orbits}; not fully symmetric"


def _extrapolation(found: Verification) -> str:
    clauses = []
    for words, answer in (("to", True), ("not to", False), ("too few digits to tell for", None)):
        names = [name for name, can in found.extrapolates.items() if can is answer]
        if names:
            clauses.append(f"{words} {', '.join(names)}")
    if all(can is False for can in found.extrapolates.values()):
        return "to no element"
    return "; ".join(clauses)


def _interpolation(nodal: Interpolation) -> str:
    if nodal.unisolvent is None:
        quality = f"too few digits to tell whether it is unisolvent; as given, condition {nodal.condition:.4g}"
    elif nodal.unisolvent:
        quality = f"unisolvent, condition {nodal.condition:.4g}, Lebesgue constant {nodal.lebesgue:.4g}"
    else:
        quality = "not unisolvent"
    return f"{nodal.space} degree {nodal.degree}: {quality}"


def _face_strength(faces: Faces, strength: int | None) -> str:
    if strength is None:
        return "not examined"
    if strength == faces.most_tried:
        return f"{strength} or more"
    return str(strength) if strength >= 0 else "none"


def _faces(faces: Faces) -> str:
    counts, strengths = list(map(len, faces.nodes)), [_face_strength(faces, strength) for strength in faces.strengths]
    if len(set(counts)) == 1 and set(faces.strengths) == {None}:
        return f"{plural(counts[0], 'node')} on each, too many to examine"
    if len(set(counts)) == len(set(strengths)) == 1:
        return f"{plural(counts[0], 'node')} on each, with a positive rule of strength {strengths[0]}"
    return f"{', '.join(map(str, counts))} nodes; the strengths of their positive rules are {', '.join(strengths)}"


def _diagonal(faces: Faces, checked: int) -> str:
    if not faces.kind:
        return "not examined" if None in faces.strengths else "no"
    answer = "yes" if faces.diagonal_strength == checked else f"only as a rule of strength {faces.diagonal_strength}"
    return f"{answer}, with {faces.kind} faces"


def _element(element: Lumping) -> str:
    space = f"enriched by {element.enrichment}" if element.enrichment else "not enriched"
    qualities = {
        True: f"unisolvent, condition {element.condition:.4g}",
        False: "not unisolvent",
        None: "too few digits to tell whether it is unisolvent",
    }
    return f"degree {element.degree}, {space}: {qualities[element.unisolvent]}"


def _proved(found: Verification) -> str:
    """The kind of rule that the proof shows to exist."""
    kind = KINDS[found.boundary]
    if kind.is_element and found.element:
        return f"an exact, positive and unisolvent element of degree {found.element.degree}"
    return f"an exact {kind.proved_noun} of strength {found.checked}"


def _failure_label(found: Verification) -> str:
    return "UNDECIDED" if found.undecided else "FAILS"


def verdict_text(found: Verification) -> str:
    """Return the report on `found` that `polysearch verify` prints for one rule, with one finding on each line.

    >>> verdict_text(polysearch.verify(polysearch.get("tri", 5))).splitlines()[1]
    'domain        triangle, 7 points'
    """
    digits = min(_TRUNCATION_DIGITS, max(found.digits - 2, 2))
    lines = [
        ("read as", found.reading),
        ("domain", f"{found.domain}, {plural(found.npts, 'point')}"),
        ("strength", _strength(found)),
        (f"ξ({max(found.strength, found.checked) + 1})", f"{found.truncation:.{digits}g}"),
        ("degrees", f"P = {found.p_degree}, Q = {found.q_degree}" if found.p_degree >= 0 else "none"),
        ("symmetry", _symmetry(found)),
        ("weights", f"{'all' if found.positive else 'not all'} positive, smallest {found.min_weight:.6g}"),
        ("points", f"{'all' if found.interior else 'not all'} interior, margin {found.margin:.6g}"),
        ("extrapolates", _extrapolation(found)),
    ]
    lines += [("claim", claim) for claim in found.claims]
    if found.interpolation:
        lines.append(("interpolates", _interpolation(found.interpolation)))
    if found.faces:
        lines += [("faces", _faces(found.faces)), ("diagonal-E", _diagonal(found.faces, found.checked))]
    if found.element:
        lines.append(("mass-lumped", _element(found.element)))
    if found.proof and found.proof.proved:
        lines.append(("proved", f"{_proved(found)} lies within {found.proof.radius} of these digits"))
    lines += [("note", remark) for remark in found.remarks]
    lines += [(_failure_label(found), failure) for failure in found.failures]
    text = "\n".join(f"{label:<14}{words}" for label, words in lines)
    return f"{text}\nok" if found.ok else text


def verdict_line(found: Verification) -> str:
    """Return `found` as the one line that `polysearch verify` prints for each of several rules.

    >>> verdict_line(polysearch.verify(polysearch.get("tri", 5)))
    'triangle, 7 points, strength 5: ok'
    """
    parts = ["ok"] if found.ok else [f"{_failure_label(found)}: {'; '.join(found.failures)}"]
    if found.ok and not found.symmetric:
        parts.append(symmetry_words(found.symmetry))
    if found.ok and found.faces and found.faces.diagonal_strength == found.checked:
        parts.append(f"{found.faces.kind} faces")
    if found.ok and found.element and found.element.unisolvent:
        parts.append(f"lumped degree {found.element.degree}")
    if found.proof and found.proof.proved:
        parts.append(f"proved within {found.proof.radius}")
    outcome = "; ".join([*parts, *found.remarks, *found.claims])
    strength = max(found.strength, found.checked)
    reached = f" (exact to {found.strength})" if 0 <= found.strength < found.checked else ""
    return f"{found.domain}, {plural(found.npts, 'point')}, strength {strength}{reached}: {outcome}"
