"""Tasks on the workers of a Dask scheduler."""

import logging
import pickle
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, KilledWorker

from ...errors import RunError
from ...wording import duration
from .. import task as tasks
from ..task import Report, Task

log = logging.getLogger("stmod")

# A task costs the scheduler's process about 8 ms, and that process should be idle half the time.
SECONDS_PER_WORKER = 0.016
_PAUSED = "Dask has paused every worker for lack of memory; start them with --memory-limit 0."


def _remote_function() -> Callable[..., Any]:
    """Nested, so that it travels by value: neither scheduler nor worker may have our stmod."""

    def run(version: str, token: str, payload: bytes | None) -> Any:
        """The pickled report, or text that says why this worker is unfit."""
        import pathlib
        import pickle

        try:
            from stmod.run import task

            own = task.version()
        except Exception as error:
            return f"it cannot load stmod {version}: {error}"
        if own != version:
            return f"it has stmod {own}, and this run has {version}"
        if not task.sees(pathlib.Path(token)):
            return f"it cannot see {pathlib.Path(token).parents[2]}; workers must share that disk"
        return payload and pickle.dumps(pickle.loads(payload)())

    return run


class DaskPool:
    def __init__(
        self,
        client: Client,
        description: str,
        token: Path,
        patience: float,
        advice: str,
        supervise: Callable[[set[str]], None] | None = None,
    ) -> None:
        """`supervise` is called now and then with the names of the workers present."""
        self.client, self.description, self.patience, self.advice = (
            client,
            description,
            patience,
            advice,
        )
        self.supervise, self.run, self.identity = (
            supervise,
            _remote_function(),
            (tasks.version(), str(token)),
        )
        self.finished: SimpleQueue[Any] = SimpleQueue()
        self.futures: set[Any] = set()
        self.threads = 0
        self.last_look = self.last_worker = self.last_notice = time.monotonic()

    @property
    def max_in_flight(self) -> int:
        return 2 * self.threads + 2

    @property
    def least_seconds(self) -> float:
        return SECONDS_PER_WORKER * self.threads

    def admit_workers(self) -> None:
        """Check those present now. One that joins later is checked by its first task."""
        for address, answer in self.client.run(self.run, *self.identity, None).items():
            if answer is not None:
                raise RunError(f"worker {address} is refused: {answer}")

    def submit(self, task: Task) -> None:
        key = f"block-{uuid.uuid4().hex}"
        future = self.client.submit(self.run, *self.identity, pickle.dumps(task), key=key)
        self.futures.add(future)
        future.add_done_callback(self.finished.put)

    def next_report(self) -> Report | None:
        if time.monotonic() - self.last_look > 0.5:
            self._look_at_workers()
        try:
            future = self.finished.get(timeout=0.5)
        except Empty:
            return None
        if not self.threads:  # a worker has come since the last look, and may not stay long
            self._look_at_workers()
        try:
            answer = future.result(timeout=5)
        except TimeoutError:  # its worker died holding the answer, and Dask runs it again
            future.add_done_callback(self.finished.put)
            return None
        except KilledWorker:
            raise RunError(
                "one block keeps killing its worker, probably for lack of memory or wall time; "
                "give workers more, or lower execution: block_points"
            ) from None
        except CancelledError:
            raise RunError("the Dask scheduler went away; run the same command to resume") from None
        self.futures.discard(future)
        future.release()
        if isinstance(answer, str):
            raise RunError(f"a worker is refused: {answer}")
        report: Report = pickle.loads(answer)
        return report

    def _identity(self) -> Any:
        """The public `scheduler_info` repeats its last answer when the scheduler has gone."""
        try:
            scheduler: Any = self.client.scheduler
            return self.client.sync(scheduler.identity, n_workers=-1)
        except (AttributeError, TypeError):  # a closed client, or a Dask that is made otherwise
            if self.client.status == "running":
                return self.client.scheduler_info(n_workers=-1)
        except OSError:
            pass
        raise RunError("the Dask scheduler went away; run the same command to resume")

    def _look_at_workers(self) -> None:
        workers = self._identity()["workers"].values()
        # A worker that Dask has paused for lack of memory takes no task, and may never again.
        active = [worker for worker in workers if worker.get("status") != "paused"]
        self.threads = sum(worker["nthreads"] for worker in active)
        if self.supervise is not None:
            self.supervise({str(worker["name"]) for worker in workers})
        # Many workers make the answer long, so they are looked at less often.
        now = time.monotonic()
        self.last_look = now + len(workers) / 100
        advice = _PAUSED if workers else self.advice
        if active:
            self.last_worker = self.last_notice = now
        elif now - self.last_worker > self.patience:
            what = "could work for" if workers else "arrived in"
            raise RunError(
                f"no worker {what} {duration(self.patience)} (execution: wait). {advice}"
            )
        elif now - self.last_notice > max(20, (now - self.last_worker) / 3):
            self.last_notice = now
            log.info("no worker yet after %s. %s", duration(now - self.last_worker), advice)
