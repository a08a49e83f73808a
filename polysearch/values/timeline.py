"""The gains of one search over all its runs, which are laid end to end in the order in which they started."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from polysearch.values.key import Key
from polysearch.values.problem import Problem
from polysearch.values.provenance import Gain, Run
from polysearch.values.words import plural

# What a gain's value is in each search that has one, and its sign when more is better.
_VALUES = {"find": ("rules", 1), "lump": ("time_step", 1), "solution-points": ("cost", -1)}


class Milestone(NamedTuple):
    """A gain, with the seconds and the starts of the earlier runs added. `run` counts this search's runs from 1."""

    gain: Gain
    run: int
    when: str | None  # UTC, in ISO 8601; None for a result that the run found in its file


def _when(run: Run, gain: Gain) -> str | None:
    if not (gain.seconds or gain.starts):
        return None
    try:
        moment = datetime.datetime.fromisoformat(run.started) + datetime.timedelta(seconds=gain.seconds)
    except (ValueError, OverflowError):
        return None
    return moment.isoformat(timespec="seconds")


class Timeline:
    """`search` is a command's name, and `npts` is 0 if it sought the fewest points."""

    def __init__(self, search: str, problem: Problem, npts: int, runs: Iterable[Run]) -> None:
        self.search, self.problem, self.npts = search, problem, npts
        self.runs = sorted(runs, key=lambda run: run.started)
        self.value_name, self._sign = _VALUES.get(search, ("", 0))
        self.seconds = sum(run.seconds for run in self.runs)
        self.starts = sum(run.starts for run in self.runs)
        self.milestones = list(self._milestones())

    def _merit(self, gain: Gain) -> tuple[float, ...]:
        return -gain.npts, gain.strength, self._sign * gain.value

    def _milestones(self) -> Iterator[Milestone]:
        """A run that did not go on from the best result so far counts only once it has beaten that."""
        best, seconds, starts = None, 0.0, 0
        for number, run in enumerate(self.runs, start=1):
            is_ahead = False
            for gain in run.history.gains if run.history else ():
                if best and self._merit(gain) == self._merit(best):
                    is_ahead = True
                elif is_ahead or not best or self._merit(gain) > self._merit(best):
                    best, is_ahead = gain, True
                    total = gain._replace(seconds=seconds + gain.seconds, starts=starts + gain.starts)
                    yield Milestone(total, number, _when(run, gain))
            seconds, starts = seconds + run.seconds, starts + run.starts

    def since_gain(self) -> tuple[float, int] | tuple[None, None]:
        """The seconds and the starts of searching since the last gain, if there was one."""
        if not self.milestones:
            return None, None
        last = self.milestones[-1].gain
        return max(self.seconds - last.seconds, 0.0), max(self.starts - last.starts, 0)

    def concerns(self, key: Key) -> bool:
        """Whether this search was for such rules, whatever their group."""
        strengths = {self.problem.strength, *(milestone.gain.strength for milestone in self.milestones)}
        is_alike = replace(key.problem.general, strength=self.problem.strength) == self.problem.general
        return is_alike and key.problem.strength in strengths and self.npts in (0, key.npts)

    def title(self) -> str:
        """Such as `minimize, triangle, strength 20`."""
        problem = self.problem
        if self.milestones:  # a search for solution points chooses the strength
            problem = replace(problem, strength=self.milestones[-1].gain.strength)
        return ", ".join([self.search, problem.describe(), *[plural(self.npts, "point")] * bool(self.npts)])

    def _gain_record(self, milestone: Milestone) -> dict[str, Any]:
        record: dict[str, Any] = milestone.gain._asdict() | {"run": milestone.run, "when": milestone.when}
        value = record.pop("value")
        if self.value_name:
            record[self.value_name] = int(value) if value.is_integer() else value
        return record

    def record(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        seconds_since, starts_since = self.since_gain()
        return {
            "search": self.search,
            **Key(self.problem, self.npts).record(),
            "npts": self.npts or None,
            "runs": len(self.runs),
            "seconds": self.seconds,
            "starts": self.starts,
            "seconds_since_gain": seconds_since,
            "starts_since_gain": starts_since,
            "gains": list(map(self._gain_record, self.milestones)),
        }


def timelines(runs: Iterable[Run]) -> list[Timeline]:
    """One for each search that these runs belong to. Runs of releases that kept no history are left out."""
    groups = defaultdict(list)
    for run in runs:
        if run.history:
            groups[run.search, run.history.problem, run.history.npts].append(run)
    return [Timeline(*search, alike) for search, alike in groups.items()]
