"""Progress as plain lines, which stay legible in a log and beside other jobs' lines."""

import logging
import time

from ..wording import duration

log = logging.getLogger("stmod")


class Progress:
    def __init__(self, label: str, points: int, to_solve: int) -> None:
        self.label, self.points, self.to_solve = label, points, to_solve
        self.solved = 0
        self.start = self.last_line = time.monotonic()
        self.first: tuple[float, int] | None = None

    def advance(self, points: int) -> None:
        self.solved += points
        now = time.monotonic()
        # Timing from the first block on leaves the queue and the compiler out of the rate.
        self.first = self.first or (now, self.solved)
        left = self.to_solve - self.solved
        pause = min(60, max(1, (now - self.start) / 10))
        if left > 0 and now - self.first[0] > 0.5 and now - self.last_line >= pause:
            self.last_line = now
            rate = (self.solved - self.first[1]) / (now - self.first[0])
            log.info(
                "%s: %d %% of %s points, %s points/s, %s left",
                self.label,
                100 * (self.points - left) // self.points,
                f"{self.points:,}",
                f"{rate:,.0f}",
                duration(left / rate),
            )
