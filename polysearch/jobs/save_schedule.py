"""When a search adds to its journal and when it rewrites its file, so that both take under 2% of the search."""

# A search that ends within this many seconds saves only at its end.
FIRST_SAVE = 0.25
# Seconds between writes to the journal, if there are new rules.
_JOURNAL_INTERVAL = 2.0
# The most seconds between them, with no new rules or however slow the disk is.
_LONGEST_JOURNAL_INTERVAL = 5.0
# Until then, a write is put off if it would raise the journal's share of the time above this.
_JOURNAL_SHARE = 0.01
# A rewrite is put off while it would raise the share of all saving above this. It is a share of all ranks' time.
_SHARE = 0.014
_MOST_RANKS_COUNTED = 3  # since rank 0 must also answer the others
# Rewrites may always take this share, or a costly journal would grow for ever.
_LEAST_REWRITING_SHARE = 0.002
# The work of a rewrite, in seconds on a typical machine: a fixed part, and a part for each rule and for each point.
_FIXED_WORK, _WORK_A_RULE, _WORK_A_POINT = 0.015, 2e-5, 1e-7


def rewrite_work(rules: int, npts: int) -> float:
    return _FIXED_WORK + rules * (_WORK_A_RULE + npts * _WORK_A_POINT)


class SaveSchedule:
    """Times are in seconds. A rewrite's time is predicted from its `rewrite_work` and the pace of the last one."""

    def __init__(self, now: float, interval: float, ranks: int, pace: float) -> None:
        self._began = self._journalled_at = self.rewritten_at = now
        self.interval = interval  # between rewrites
        self._share = _SHARE * min(ranks, _MOST_RANKS_COUNTED)
        self._journal_cost = 0.0  # of the last write
        self._pace = pace  # seconds for a unit of work
        self._no_rewrite_before = now + FIRST_SAVE
        self._journalling = self._rewriting = 0.0  # the totals

    def has_lasted(self, now: float) -> bool:
        return now >= self._began + FIRST_SAVE

    def is_journal_due(self, now: float, has_rules: bool, has_better: bool) -> bool:
        usual = _JOURNAL_INTERVAL if has_rules else _LONGEST_JOURNAL_INTERVAL
        wanted = 0.0 if has_better or self._journalled_at == self._began else min(usual, self.interval)
        affordable = min(self._journal_cost / _JOURNAL_SHARE, _LONGEST_JOURNAL_INTERVAL)
        return self.has_lasted(now) and now >= self._journalled_at + max(wanted, affordable)

    def may_try_rewrite(self, now: float) -> bool:
        return now >= self._no_rewrite_before

    def can_afford_rewrite(self, now: float, work: float) -> bool:
        elapsed = now - self._began
        allowance = max(self._share * elapsed - self._journalling, _LEAST_REWRITING_SHARE * elapsed)
        return self._rewriting + self._pace * work <= allowance

    def prepared(self, seconds: float) -> None:
        """Count time spent on making rules ready for the journal."""
        self._journalling += seconds

    def journalled(self, began: float, ended: float) -> None:
        self._journalled_at, self._journal_cost = ended, ended - began
        self._journalling += ended - began

    def rewrote(self, began: float, ended: float, work: float) -> None:
        self.rewritten_at, self._pace = ended, (ended - began) / work
        self._rewriting += ended - began

    def put_off_rewrite(self, began: float, ended: float, seconds: float) -> None:
        """After a rewrite that failed."""
        self._no_rewrite_before = ended + seconds
        self._rewriting += ended - began
