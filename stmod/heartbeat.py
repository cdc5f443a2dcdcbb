"""Slow work says now and then what it is doing."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .wording import duration

_FIRST_SECONDS, _LONGEST_SECONDS = 5.0, 60.0  # the pauses double from the one to the other


class _Latest(logging.Handler):
    """Keeps, for each thread that is watched, the last record of the convergence loop."""

    def __init__(self) -> None:
        super().__init__()
        self.of_thread: dict[int | None, logging.LogRecord | None] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread in self.of_thread:
            self.of_thread[record.thread] = record


_LATEST, _CUTOFFS = _Latest(), logging.getLogger("stmod.cutoffs")
_CUTOFFS.addHandler(_LATEST)
_CUTOFFS.setLevel(logging.DEBUG)
_CUTOFFS.propagate = False


@contextmanager
def heartbeat(tell: Callable[[str], object]) -> Iterator[None]:
    """If the work inside takes long, call `tell` now and then from another thread.

    It gets words such as "still being solved after 15 s, now trying the cutoff 40".
    """
    start, thread, ended = time.monotonic(), threading.get_ident(), threading.Event()

    def beat() -> None:
        pause = _FIRST_SECONDS
        while not ended.wait(pause):
            record = _LATEST.of_thread.get(thread)
            doing = f", now {record.getMessage()}" if record else ""
            tell(f"still being solved after {duration(time.monotonic() - start)}{doing}")
            pause = min(2 * pause, _LONGEST_SECONDS)

    _LATEST.of_thread[thread] = None
    threading.Thread(target=beat, name="stmod-heartbeat", daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        _LATEST.of_thread.pop(thread, None)
