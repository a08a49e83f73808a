"""A cluster in one process: the real coordinator and search on each rank, with a virtual clock and message delays.

Each rank is a thread, and only the one whose clock is furthest behind runs. So a seed gives the same result on any
machine, however busy. A rank's clock advances by a fixed time for each solve, and for each message that it handles.
"""

import heapq
import threading
import time
from typing import Any, NamedTuple
from unittest import mock

import polysearch
from polysearch.jobs.clock import Clock
from polysearch.jobs.messenger import Messenger
from polysearch.jobs.session import Session


class Costs(NamedTuple):
    """In virtual seconds. The benchmark measures what a message really costs rank 0, to compare with these."""

    solve: float = 1e-3
    delay: float = 1e-3  # from sending a message to its arrival; a cluster's network is much quicker
    send: float = 2e-5
    receive: float = 2e-4


class Outcome(NamedTuple):
    npts: int
    starts: int  # on all ranks
    seconds: float  # virtual
    load: float  # the share of rank 0's time that went to messages
    messages: int  # that rank 0 received
    real_seconds: float  # of processor time, that rank 0 spent on them and on its replies


class _Rank(Clock):
    """One rank's clock and channel."""

    def __init__(self, cluster: "_Cluster", rank: int, size: int) -> None:
        self._cluster, self.rank, self.size = cluster, rank, size
        self.time = self.on_messages = self.real_seconds = 0.0
        self.received = 0
        self.arriving: list[tuple[float, int, int, bytes]] = []  # a heap of (time, number, sender, data)
        self.turn = threading.Semaphore(0)

    def now(self) -> float:
        return self.time

    def sleep(self, seconds: float) -> None:
        self.time += seconds

    def _spend(self, seconds: float) -> None:
        self.time += seconds
        self.on_messages += seconds

    def send(self, rank: int, data: bytes) -> None:
        cluster = self._cluster
        self._spend(cluster.costs.send)
        cluster.sent += 1
        heapq.heappush(cluster.ranks[rank].arriving, (self.time + cluster.costs.delay, cluster.sent, self.rank, data))

    def receive(self) -> list[tuple[int, bytes]]:
        self._cluster.wait_for_turn(self)
        arrived = []
        while self.arriving and self.arriving[0][0] <= self.time:
            arrived.append(heapq.heappop(self.arriving)[2:])
        self.received += len(arrived)
        self._spend(len(arrived) * self._cluster.costs.receive)
        return arrived

    def close(self) -> None:
        """There is nothing to free."""

    def abort_at_exit(self) -> None:
        raise RuntimeError("a simulated rank stopped answering")


class _Cluster:
    def __init__(self, size: int, costs: Costs) -> None:
        self.costs, self.sent = costs, 0
        self.ranks = [_Rank(self, rank, size) for rank in range(size)]
        self._waiting = [(0.0, rank) for rank in range(size)]  # a heap, by time

    def start_next(self) -> None:
        if self._waiting:
            self.ranks[heapq.heappop(self._waiting)[1]].turn.release()

    def wait_for_turn(self, rank: _Rank) -> None:
        """Return when no other rank can still send a message that would have arrived by this one's time."""
        if self._waiting and self._waiting[0][0] + self.costs.delay <= rank.time:
            heapq.heappush(self._waiting, (rank.time, rank.rank))
            self.start_next()
            rank.turn.acquire()


def simulate(size: int, costs: Costs = Costs(), **options: Any) -> Outcome:  # noqa: B008
    """Run `minimize` with these options on so many simulated ranks."""
    cluster, real_tick = _Cluster(size, costs), Session.tick
    leader = cluster.ranks[0]
    reports: list[polysearch.Progress] = []
    errors: list[Exception] = []
    spent: dict[str, Any] = {}

    def tick(session: Session, starts: int = 0) -> None:
        session.clock.sleep(starts * costs.solve)
        began = time.thread_time()
        if not session.messenger.rank and not spent:  # set-up is over
            spent.update(on_messages=leader.on_messages, received=leader.received)
        try:
            real_tick(session, starts)
        finally:
            if not session.messenger.rank:
                leader.real_seconds += time.thread_time() - began
                spent.update(load=leader.on_messages - spent["on_messages"], count=leader.received - spent["received"])

    def run(rank: _Rank) -> None:
        rank.turn.acquire()
        try:
            polysearch.minimize(**options, comm=Messenger(rank, rank), progress=reports.append)
        except Exception as error:
            errors.append(error)
        finally:
            cluster.start_next()

    threads = [threading.Thread(target=run, args=(rank,), daemon=True) for rank in cluster.ranks]
    with mock.patch.object(Session, "tick", tick):
        for thread in threads:
            thread.start()
        cluster.start_next()
        for thread in threads:
            thread.join()
    if errors:
        raise errors[0]
    last = reports[-1]
    load = spent["load"] / last.seconds
    return Outcome(last.npts or 0, last.starts, last.seconds, load, spent["count"], leader.real_seconds)
