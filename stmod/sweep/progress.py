"""Progress as plain lines, which stay legible in a log and beside other jobs' lines."""

import logging
import time

log = logging.getLogger("stmod")


def counted(number: int, noun: str) -> str:
    plural = "es" if noun.endswith("s") else "s"
    return f"{number:,} {noun}{plural * (number != 1)}"


def duration(seconds: float) -> str:
    for unit, length, least in (("days", 86400, 2), ("h", 3600, 1.5), ("min", 60, 1.5)):
        if seconds >= least * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.1f} s"


def byte_size(count: float) -> str:
    unit, length = next(
        (u, n)
        for u, n in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3))
        if count >= n or n == 1e3
    )
    return f"{count / length:,.1f} {unit}"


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
