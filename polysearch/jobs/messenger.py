"""Messages between the ranks of a job, and steps that they take together without waiting for ever.

A rank that waits sends a sign of life every few seconds. So a rank that sends nothing for much longer has stopped, as
on a failing node. MPI's own collective calls could neither give up on such a rank nor say which it is.
"""

import contextlib
import math
import pickle
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from typing import Any, Protocol

from polysearch.jobs import mpi
from polysearch.jobs.clock import REAL_TIME, Clock
from polysearch.values.errors import PolysearchError

# Seconds. A waiting rank sleeps, so that other ranks on the same core can run.
SLEEP_BETWEEN_POLLS = 0.0005
# Rank 0 gives up on a rank after so many seconds with no message from it.
LONGEST_SILENCE = 40.0
# Seconds between a waiting rank's signs of life.
_ALIVE_INTERVAL = 5.0
# A gap between two looks for messages counts as this many seconds of silence at most: the job may have been suspended.
_LONGEST_GAP = 2.0
# Rank 0 sends a value to this many ranks at a time, so that a large one reaches each well within LONGEST_SILENCE.
_RANKS_AT_ONCE = 32
_RANKS_NAMED = 8

# The kinds of message: for `receive`, for `gather` or `broadcast`, a sign of life, and that the job is abandoned.
_PLAIN, _COLLECTIVE, _ALIVE, _ABANDONED = range(4)


class SilentRankError(PolysearchError):
    """A rank has stopped answering. The job is aborted when the rank that noticed exits."""

    rules: Any = None  # on rank 0, the Ensemble that a search had found


class Channel(Protocol):
    """Carries bytes between ranks without blocking. One sender's messages arrive in order."""

    rank: int
    size: int

    def send(self, rank: int, data: bytes) -> None: ...

    def receive(self) -> Sequence[tuple[int, bytes | bytearray]]: ...

    def close(self) -> None: ...

    def abort_at_exit(self) -> None: ...


def ranks_words(ranks: Collection[int]) -> str:
    """Such as `rank 3` or `ranks 3, 4`."""
    listed = ", ".join(map(str, sorted(ranks)[:_RANKS_NAMED]))
    if len(ranks) > _RANKS_NAMED:
        listed += f" and {len(ranks) - _RANKS_NAMED} more"
    return f"rank {listed}" if len(ranks) == 1 else f"ranks {listed}"


class Messenger:
    """Sends Python objects between rank 0 and the others. With no channel, this process is the only rank."""

    def __init__(self, channel: Channel | None = None, clock: Clock = REAL_TIME) -> None:
        self._channel, self.clock = channel, clock
        self.rank, self.size = (channel.rank, channel.size) if channel else (0, 1)
        self.messages = self.bytes = 0  # sent and received
        self.failure: SilentRankError | None = None
        self.has_noticed_failure = False  # and was not only told of it
        self._partners = range(1, self.size) if self.rank == 0 else range(1)
        self._plain: list[tuple[int, Any]] = []
        self._collective: dict[int, deque[Any]] = defaultdict(deque)
        self._looked_at = self._alive_at = clock.now()
        self._listened = 0.0  # the seconds for which this rank has been looking for messages
        self._last_message = dict.fromkeys(self._partners, 0.0)  # by `_listened`

    def _post(self, ranks: Collection[int], kind: int, message: Any = None) -> None:
        if self._channel and ranks:
            data = pickle.dumps((kind, message), pickle.HIGHEST_PROTOCOL)
            for rank in ranks:
                self._channel.send(rank, data)
            self.messages += len(ranks)
            self.bytes += len(ranks) * len(data)

    def _fetch(self) -> None:
        """Take in the messages that have arrived. Raise if one says that the job is abandoned."""
        if not self._channel:
            return
        now = self.clock.now()
        self._listened += min(now - self._looked_at, _LONGEST_GAP)
        self._looked_at = now
        for rank, data in self._channel.receive():
            self.messages += 1
            self.bytes += len(data)
            self._last_message[rank] = self._listened
            kind, message = pickle.loads(data)
            if kind == _PLAIN:
                self._plain.append((rank, message))
            elif kind == _COLLECTIVE:
                self._collective[rank].append(message)
            elif kind == _ABANDONED:
                self.failure = message
                raise message

    def send(self, rank: int, message: Any) -> None:
        self._post([rank], _PLAIN, message)

    def send_to_each(self, ranks: Collection[int], message: Any) -> None:
        self._post(ranks, _PLAIN, message)

    def receive(self) -> list[tuple[int, Any]]:
        """(sender, message) for each message that has arrived, in order."""
        self._fetch()
        received, self._plain = self._plain, []
        return received

    def keep_alive(self) -> None:
        """Call this during a long wait, to show that this rank has not stopped."""
        if self.clock.now() >= self._alive_at + _ALIVE_INTERVAL:
            self._alive_at = self.clock.now()
            self._post(self._partners, _ALIVE)
            self._fetch()  # MPI may send nothing until it is asked for messages

    def pause(self) -> None:
        """One short step of a wait."""
        self.keep_alive()
        self.clock.sleep(SLEEP_BETWEEN_POLLS)

    def silence(self, rank: int) -> float:
        """The seconds for which this rank has looked in vain for a message from that one."""
        return self._listened - self._last_message[rank]

    def silent(self, ranks: Collection[int], extra_wait: float = 0.0) -> list[int]:
        """Those of the ranks that have been silent for too long."""
        return [rank for rank in ranks if self.silence(rank) > LONGEST_SILENCE + extra_wait]

    def abandon(self, silent: Collection[int], remark: str = "") -> SilentRankError:
        """Give up the job, since these ranks are silent. The result is the error that all other ranks will raise."""
        assert self._channel
        seconds = min(map(self.silence, silent))
        self.failure = SilentRankError(
            f"{ranks_words(silent)} stopped answering {seconds:.0f} s ago, so the job is aborted{remark}"
        )
        self._post([rank for rank in self._partners if rank not in silent], _ABANDONED, self.failure)
        self.has_noticed_failure = True
        self._channel.abort_at_exit()
        return self.failure

    def _collect(self, ranks: range, extra_wait: float = 0.0) -> list[Any]:
        """On rank 0, the next value from each of these ranks."""
        missing = list(ranks)
        while True:
            self._fetch()
            missing = [rank for rank in missing if not self._collective[rank]]
            if not missing:
                return [self._collective[rank].popleft() for rank in ranks]
            if silent := self.silent(missing, extra_wait):
                raise self.abandon(silent)
            self.clock.sleep(SLEEP_BETWEEN_POLLS)  # no sign of life: some ranks may have closed their channels

    def gather(self, value: Any, extra_wait: float = 0.0) -> list[Any]:
        """Every rank's value on rank 0, and [] on the others. Every rank must call this."""
        if self.rank == 0:
            return [value, *self._collect(self._partners, extra_wait)]
        self._post([0], _COLLECTIVE, value)
        return []

    def broadcast(self, value: Any) -> Any:
        """Rank 0's value, on every rank. Every rank must call this."""
        if self.rank == 0:
            for start in range(0, len(self._partners), _RANKS_AT_ONCE):
                ranks = self._partners[start : start + _RANKS_AT_ONCE]
                self._post(ranks, _COLLECTIVE, value)
                self._collect(ranks)
            return value
        self._fetch()
        while not self._collective[0]:
            self.pause()
            self._fetch()
        self._post([0], _COLLECTIVE)  # the receipt
        return self._collective[0].popleft()

    def leave(self) -> None:
        """In place of `close` at the end of a process. MPI_Finalize would wait for ever for a rank that has stopped."""
        if not self.failure:
            self._alive_at = math.inf  # if rank 0 is waiting for anything else from this rank, it must give up
            self.broadcast(None)
            self.close()

    def close(self) -> None:
        """Every rank must call this, after its last `broadcast`."""
        if self._channel and not self.failure:
            self._channel.close()


def messenger_on(comm: Any) -> Messenger:
    """A new Messenger for an mpi4py communicator or None. This waits, without limit, for all its ranks."""
    return Messenger(mpi.MpiChannel(comm) if comm is not None and comm.size > 1 else None)


@contextlib.contextmanager
def joined(comm: Any) -> Iterator[Messenger]:
    """A Messenger for the block. `comm` may be one already, which then stays open."""
    if isinstance(comm, Messenger):
        yield comm
    else:
        with contextlib.closing(messenger_on(comm)) as messenger:
            yield messenger
