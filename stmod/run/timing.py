"""How long a stage takes, found by solving a few of its points.

They are solved in another process, since nothing else can stop a point that takes minutes.
"""

import logging
import multiprocessing
import signal
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import NamedTuple, Self

import numpy as np

from ..errors import RunError
from ..solving.parallel import one_block_of
from ..threads import one_blas_thread
from .stages.base import BLOCK_BYTES, Stage

_GROWTH = 4  # of the number of points, from one sample to the next
_ENOUGH_SECONDS, _ENOUGH_POINTS = 0.2, 16  # a sample with both is a fair one
_NO_TURNS = 1e-9  # so that only a point which cannot do without the compiler waits for it


class Timing(NamedTuple):
    seconds: float  # for one point on one core
    is_lower_bound: bool = False


class _NeedsCompilerError(Exception):
    pass


class _StopAtCompiler(logging.Handler):
    """Compiling takes longer than the cap, and is no part of a point's time."""

    def emit(self, record: logging.LogRecord) -> None:
        if "is compiling" in record.getMessage():
            raise _NeedsCompilerError


def _serve(line: Connection) -> None:
    """Answer each sample with the seconds that it takes, or with the error that it raises."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command ends this process itself
    logging.getLogger("stmod").addHandler(_StopAtCompiler())
    with one_blas_thread(), suppress(EOFError, BrokenPipeError):
        line.send(None)
        while True:
            sample, share = line.recv()
            start = time.process_time()
            try:
                with one_block_of(1 / share, _NO_TURNS):  # which takes the route of the whole stage
                    sample.solve()
                line.send(time.process_time() - start)
            except Exception as error:
                line.send(error)


class Timer:
    """Times stages one after the other, and gives each at most `cap` seconds."""

    def __init__(self, cap: float) -> None:
        self.cap = cap
        self._worker: tuple[BaseProcess, Connection] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def _line(self) -> Connection:
        if self._worker is None:
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
            theirs.close()
            self._worker = process, ours
            ours.recv()  # once it has loaded the libraries
        return self._worker[1]

    def _stop(self) -> None:
        if self._worker is not None:
            (process, line), self._worker = self._worker, None
            process.kill()
            process.join()
            line.close()

    def time(self, stage: Stage) -> Timing | None:
        """The time of a stage's average point, or None if its code is yet to be compiled."""
        try:
            return self._time(stage, self._line())
        except _NeedsCompilerError:
            self._stop()
            return None
        except (EOFError, ConnectionError):
            raise RunError(
                f"the process that times points of the {stage.name} was ended, "
                "probably for lack of memory"
            ) from None

    def _time(self, stage: Stage, line: Connection) -> Timing:
        """From ever larger samples, of which the first also loads what the others need."""
        deadline, rng = time.monotonic() + self.cap, np.random.default_rng(0)
        most = min(stage.points, max(1, int(BLOCK_BYTES / stage.cost.result_bytes)))
        count, found = 1, None
        while True:
            rows = np.sort(rng.choice(stage.points, count, replace=False))
            line.send((stage.at(rows), count / stage.points))
            start = time.monotonic()
            if not line.poll(max(0, deadline - start)):
                self._stop()
                least = Timing((time.monotonic() - start) / count, is_lower_bound=True)
                return max(least, found or least)
            if isinstance(seconds := line.recv(), Exception):
                raise seconds
            is_first, found = found is None, Timing(seconds / count)
            is_fair = seconds >= _ENOUGH_SECONDS and count >= _ENOUGH_POINTS
            has_time = time.monotonic() + _GROWTH * seconds < deadline
            if not is_first and (is_fair or count == most or not has_time):
                return found
            count = min(_GROWTH * count, most)
