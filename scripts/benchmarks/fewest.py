"""`minimize` from nothing, on all the launcher's ranks: time to the best known counts, and the top end."""

import math
import re
import resource
import subprocess
import sys
from statistics import median
from typing import Any

from tabulation import head, row

import polysearch
from polysearch.jobs.launcher import is_first
from polysearch.jobs.mpi import world
from polysearch.orbits.domains import BY_NAME
from polysearch.storage.published import published

# To these strengths the best known count is wanted within a minute.
RANGES = {"tri": 30, "quad": 21, "tet": 14, "pri": 10, "pyr": 10, "hex": 15}
# Counts wanted within five minutes. polyquad runs beside the first seven.
HARDER = {
    **{("pyr", 8): 44, ("pyr", 10): 77, ("tet", 10): 79, ("pri", 10): 82, ("hex", 13): 154, ("tet", 14): 175},
    **{("tri", 30): 169, ("pri", 12): 127, ("pyr", 17): 295, ("pyr", 18): 344, ("pyr", 19): 399},
    **{("pyr", 20): 472, ("pri", 20): 474, ("tri", 50): 450},
}
TOP_END = (("tri", 84), ("quad", 77), ("tet", 30), ("pri", 30), ("pyr", 30), ("hex", 45))
SEEDS = (1, 2, 3)


def _say(text: str) -> None:
    if is_first():
        print(text, flush=True)


def _seconds_to(domain: str, strength: int, target: int, walltime: float, **options: Any) -> tuple[float, int]:
    """The medians of the time to `target`, infinite if missed, and of the count reached."""
    results = []
    for seed in SEEDS:
        best = polysearch.minimize(
            domain, strength, target=target, walltime=walltime, seed=seed, comm=world(), **options
        ).best
        assert best.run
        results.append((best.run.seconds if best.npts <= target else math.inf, best.npts))
    return median(seconds for seconds, _ in results), int(median(npts for _, npts in results))


def _polyquad_iterate(binary: str, domain: str, strength: int, target: int, seconds: int) -> str:
    """The fewest points of one `polyquad iterate` on each rank's core."""
    bounds = [f"-l{target - 3}", f"-u{int(1.35 * target)}"]
    command = [binary, "iterate", "-s", domain, f"-q{strength}", "-p", "-m1000", f"-w{seconds}", *bounds]
    try:
        output = subprocess.run(command, capture_output=True, timeout=seconds + 1, check=True).stdout
    except subprocess.TimeoutExpired as late:
        output = late.stdout or b""
    counts = [int(count) for count in re.findall(rb"\((\d+) pts\)", output)]
    counts = comm.allreduce(counts) if (comm := world()) else counts
    return str(min(counts, default="none"))


def best_known() -> None:
    _say(head("domain", "strengths", "reached in 60 s", "all together, s", "slowest", "missed"))
    for domain, top in RANGES.items():
        times, missed = {}, []
        for strength in range(1, top + 1):
            known = published()[BY_NAME[domain].name, strength]
            times[strength], npts = _seconds_to(
                domain, strength, known.best_known, 60, min_margin=0 if known.boundary else 1e-8
            )
            missed += [f"{strength}: {npts} for {known.best_known}"] * math.isinf(times[strength])
        reached = {strength: seconds for strength, seconds in times.items() if seconds < math.inf}
        slowest = max(reached, key=reached.__getitem__)
        cells = [f"{sum(reached.values()):.1f}", f"{slowest} ({reached[slowest]:.1f} s)", "; ".join(missed)]
        _say(row([domain, f"1 to {top}", f"{len(reached)} of {top}", *cells]))


def harder(binary: str | None, polyquad_seconds: int) -> None:
    _say(head("case", "target", "reached", "seconds", f"polyquad `iterate`, {polyquad_seconds} s"))
    for k, ((domain, strength), target) in enumerate(HARDER.items()):
        seconds, npts = _seconds_to(domain, strength, target, 300)
        theirs = _polyquad_iterate(binary, domain, strength, target, polyquad_seconds) if binary and k < 7 else ""
        _say(row([f"{domain} {strength}", target, npts, f"{seconds:.2f}" if seconds < math.inf else "missed", theirs]))


def top_end(walltime: float, output: str | None) -> None:
    _say(head("case", "first rule, s", f"points after {walltime:.0f} s", "peak MB a rank, so far"))
    for domain, strength in TOP_END:
        seen: list[polysearch.Progress] = []
        rules = polysearch.minimize(domain, strength, walltime=walltime, seed=1, comm=world(), progress=seen.append)
        first = min((progress.seconds for progress in seen if progress.npts), default=math.inf)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        peak = max(comm.allgather(peak)) if (comm := world()) else peak
        _say(row([f"{domain} {strength}", f"{first:.1f}", rules.best.npts if rules else "none", f"{peak:.0f}"]))
        if output and is_first():
            polysearch.save(output, rules[:1])
