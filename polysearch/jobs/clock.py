"""The clock of a job. Sessions, checkpoints and messages read no other, so a simulation can replace it."""

import time


class Clock:
    def now(self) -> float:
        """Seconds from any fixed moment."""
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)


REAL_TIME = Clock()
