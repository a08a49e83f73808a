"""The text for a search's history, and for the state of a campaign."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from polysearch.values.ensemble import Ensemble
from polysearch.values.provenance import Run
from polysearch.values.timeline import Timeline, timelines
from polysearch.values.words import plural
from polysearch.view.terminal import print_table, printable

_MINUTE, _HOUR = 60, 3600
_STATUS_COLUMNS = ("task", "state", "npts", "best_known", "since_gain", "used", "budget", "file")


def duration(seconds: float | None) -> str:
    """Such as `0.25s`, `42s`, `5m 03s` or `30h 12m`."""
    if seconds is None:
        return ""
    if not seconds < float("inf"):
        return str(seconds)
    if seconds < 10:
        return f"{seconds:.2f}s"
    whole = round(seconds)
    if whole < _MINUTE:
        return f"{whole}s"
    if whole < _HOUR:
        return f"{whole // _MINUTE}m {whole % _MINUTE:02}s"
    return f"{whole // _HOUR}h {whole % _HOUR // _MINUTE:02}m"


def timelines_of(rules: Ensemble, runs: Iterable[Run]) -> list[Timeline]:
    """The histories of the searches for these rules."""
    return [line for line in timelines(runs) if any(line.concerns(block.key) for block in rules.blocks)]


def effort_text(line: Timeline) -> str:
    """The whole effort, and how much of it has brought nothing."""
    text = f"{plural(len(line.runs), 'run')}, {duration(line.seconds)} and {plural(line.starts, 'start')} in all"
    seconds, starts = line.since_gain()
    if seconds is None or starts is None:
        return f"{text}; no rule found"
    if not starts:
        return f"{text}; it ends with a gain"
    percent = 100 * starts // max(line.starts, starts)
    return f"{text}; no gain in the last {duration(seconds)} and {plural(starts, 'start')} ({percent}% of the starts)"


def print_history(line: Timeline, limit: int) -> None:
    """Print the last `limit` gains, or all for 0."""
    gains = line.record()["gains"]
    print(f"\nhistory of {printable(line.title())}")
    if limit and len(gains) > limit:
        print(f"the last {limit} of {plural(len(gains), 'gain')}; --limit lists more")
    rows = []
    for gain in gains[-limit:]:
        when = gain["when"][:19].replace("T", " ") if gain["when"] else "already in the file"
        rows.append(gain | {"after": duration(gain["seconds"]), "when (UTC)": when})
        if line.value_name:
            rows[-1][line.value_name] = type(gain[line.value_name])(float(f"{gain[line.value_name]:.6g}"))
    if rows:
        varying = ["strength"] * (len({row["strength"] for row in rows}) > 1)
        print_table(rows, filter(None, ["npts", *varying, line.value_name, "after", "starts", "run", "when (UTC)"]))
    print(effort_text(line))


def print_status(tasks: Sequence[Mapping[str, Any]]) -> None:
    """`tasks` have the fields of a TaskStatus."""
    times = {"since_gain": "seconds_since_gain", "used": "seconds", "budget": "budget"}
    rows = [
        {**task, "file": str(task["output"])} | {column: duration(task[field]) for column, field in times.items()}
        for task in tasks
    ]
    print_table(rows, _STATUS_COLUMNS)
    states = ", ".join(f"{count} {state}" for state, count in Counter(task["state"] for task in tasks).items())
    used, left = (sum(task[field] for task in tasks) for field in ("seconds", "seconds_left"))
    print(f"{states}; {duration(used)} used, and at most {duration(left)} to go")
