"""Who runs the tasks."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Protocol

from ..store.folder import StageFolder
from ..study.options import Execution
from ..threads import one_blas_thread
from ..wording import counted
from .task import Report, Task

# Worker processes take some seconds to start, which a study below both of these never repays.
_LARGE_SECONDS, _LARGE_POINTS = 6.0, 1_000_000


def is_large(points: int, seconds: float) -> bool:
    """Whether work repays starting worker processes."""
    return seconds >= _LARGE_SECONDS or points >= _LARGE_POINTS


class Pool(Protocol):
    description: str

    @property
    def threads(self) -> int:
        """How many tasks can run at a time."""

    @property
    def max_in_flight(self) -> int:
        """How many tasks to keep in flight."""

    @property
    def least_seconds(self) -> float:
        """How long a task must take for the pool to keep all of its workers busy."""

    def submit(self, task: Task) -> None:
        """Hand a task to the workers."""

    def next_report(self) -> Report | None:
        """That of the next task to end, or None if none ends for a while."""


class _Threads:
    least_seconds = 0.0

    def __init__(self, executor: ThreadPoolExecutor, threads: int) -> None:
        self.executor, self.threads, self.max_in_flight = executor, threads, threads + 1
        self.description = counted(threads, "thread")
        self.finished: SimpleQueue[Future[Report]] = SimpleQueue()

    def submit(self, task: Task) -> None:
        self.executor.submit(task).add_done_callback(self.finished.put)

    def next_report(self) -> Report | None:
        try:
            future = self.finished.get(timeout=0.5)
        except Empty:
            return None
        return future.result()


@contextmanager
def open_pool(
    execution: Execution, cores: int, points: int, seconds: float, folder: StageFolder, token: Path
) -> Iterator[Pool]:
    """The workers for a run, of which `points` and `seconds` say what is left to do."""
    automatic = execution.cluster == "auto" and not execution.external
    small = automatic and not execution.dashboard and (cores == 1 or not is_large(points, seconds))
    if small or execution.cluster == "threads" or points == 0:
        with one_blas_thread():
            executor = ThreadPoolExecutor(cores)
            try:
                yield _Threads(executor, cores)
            finally:
                executor.shutdown(cancel_futures=True)
    else:
        from .clusters.launch import open_cluster

        with open_cluster(execution, cores, folder, token) as pool:
            yield pool
