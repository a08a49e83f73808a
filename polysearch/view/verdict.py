"""A verification in words."""

from polysearch.analysis.verification import Verification


def _strength(found: Verification) -> str:
    space = f" in the {found.space} space" * (found.space != "total")
    if found.strength >= found.checked:
        return f"{found.strength}{space}, to {found.accurate_digits} of the {found.digits} digits given"
    lower = f"exact to strength {found.strength}" if found.strength >= 0 else "not exact even for constants"
    return f"{found.checked}{space} only to {found.accurate_digits} of the {found.digits} digits given; {lower}"


def verdict_text(found: Verification) -> str:
    orbits = ",".join(map(str, found.orbits or ()))
    possible = [name for name, can in found.extrapolates.items() if can]
    impossible = [name for name in found.extrapolates if name not in possible]
    lines = [
        ("read as", found.reading),
        ("domain", f"{found.domain}, {found.npts} points"),
        ("strength", _strength(found)),
        (
            f"ξ({max(found.strength, found.checked) + 1})",
            f"{found.truncation:.{min(12, max(found.digits - 2, 2))}g}",
        ),
        ("degrees", f"P = {found.p_degree}, Q = {found.q_degree}" if found.p_degree >= 0 else "none"),
        ("symmetry", f"fully symmetric, orbits {orbits}" if found.symmetric else "not fully symmetric"),
        ("weights", f"{'all' if found.positive else 'not all'} positive, smallest {found.min_weight:.6g}"),
        ("points", f"{'all' if found.interior else 'not all'} interior, margin {found.margin:.6g}"),
        (
            "extrapolates",
            f"to {', '.join(possible) or 'no element'}"
            + f"; not to {', '.join(impossible)}" * bool(possible and impossible),
        ),
    ]
    if nodal := found.interpolation:
        quality = f"unisolvent, condition {nodal.condition:.4g}, Lebesgue constant {nodal.lebesgue:.4g}"
        lines.append(
            (
                "interpolates",
                f"{nodal.space} degree {nodal.degree}: {quality if nodal.unisolvent else 'not unisolvent'}",
            )
        )
    if found.proof and found.proof.proved:
        lines.append(
            (
                "proved",
                f"an exact PI rule of strength {found.checked} lies within {found.proof.radius} of these digits",
            )
        )
    lines += [("note", remark) for remark in found.remarks] + [("FAILS", failure) for failure in found.failures]
    return "\n".join(f"{label:<14}{text}" for label, text in lines) + "\nok" * found.ok


def verdict_line(found: Verification) -> str:
    proved = [f"proved within {found.proof.radius}"] if found.proof and found.proof.proved else []
    parts = [*(found.failures or ["ok"]), *proved, *found.remarks]
    return (
        f"{found.domain}, {found.npts} points, strength {found.checked}: {'FAILS: ' * (not found.ok)}{'; '.join(parts)}"
    )
