"""Progress as plain lines, which stay legible in a log and beside other jobs' lines."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..wording import duration

log = logging.getLogger("stmod")


def _note_file(token: Path) -> Path:
    """A file is the one way back to the driver that every kind of worker has."""
    return token.with_suffix(".note")


def note_writer(token: Path) -> Callable[[str], None]:
    """A function by which a worker tells its run's `Progress` what a slow block is doing."""

    def write(note: str) -> None:
        with suppress(OSError):
            _note_file(token).write_text(note, encoding="utf-8")

    return write


class Progress:
    """Logs how far a run is, ever less often."""

    def __init__(self, label: str, points: int, to_fill: int, token: Path) -> None:
        self.label, self.points, self.to_fill, self.token = label, points, to_fill, token
        self.filled = 0
        self.start = self.last_line = time.monotonic()
        self.first: tuple[float, int] | None = None

    def _is_due(self, now: float) -> bool:
        return now - self.last_line >= min(60, max(1, (now - self.start) / 10))

    def advance(self, points: int) -> None:
        """Take in a block that has ended."""
        self.filled += points
        now = time.monotonic()
        # Timing from the first block on leaves the queue and the compiler out of the rate.
        self.first = self.first or (now, self.filled)
        left = self.to_fill - self.filled
        if left > 0 and now - self.first[0] > 0.5 and self._is_due(now):
            self.last_line = now
            rate = (self.filled - self.first[1]) / (now - self.first[0])
            log.info(
                "%s: %d %% of %s points, %s points/s, %s left",
                self.label,
                100 * (self.points - left) // self.points,
                f"{self.points:,}",
                f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}",
                duration(left / rate),
            )

    def wait(self) -> None:
        """While no block ends, pass on what a worker has said of a slow one."""
        with suppress(OSError):
            if self._is_due(time.monotonic()):
                note = _note_file(self.token).read_text("utf-8", errors="replace")
                _note_file(self.token).unlink()
                self.last_line = time.monotonic()
                log.info("%s: a block is %s", self.label, note or "still being solved")
