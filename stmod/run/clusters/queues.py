"""Keep worker jobs in a batch queue, and replace those that end."""

import itertools
import logging
import shlex
import signal
import time
from concurrent.futures import ThreadPoolExecutor

from ...errors import RunError
from ...wording import counted
from .commands import Ticket, cancel, ended, submit
from .scripts import JobScripts

log = logging.getLogger("stmod")

_RESTART_SECONDS = 10  # a job's own nanny restarts a worker that died within this time
_PAUSE_SECONDS = 3, 120  # the least and the most between questions to a queue that others share
_MOST_FAILURES = 3  # jobs in a row that end with no worker, after which more are of no use


def _ignore_interrupts() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})


class Queue:
    def __init__(self, scripts: JobScripts) -> None:
        self.scripts = scripts
        self.kind, self.size = scripts.execution.cluster, scripts.execution.jobs
        workers = counted(scripts.execution.cores, "worker")
        self.description = f"{counted(self.size, f'{self.kind} job')} of {workers}"
        self.advice = (
            f"Look for stmod's jobs in the {self.kind} queue; any that started have "
            f"written to {scripts.logs.folder}."
        )
        self.jobs: dict[str, Ticket] = {}
        self.uncancelled: list[Ticket] = []  # to be tried again at the end
        self.seen: dict[str, tuple[float, float]] = {}  # when first and last a job had workers
        self.failures: list[str] = []  # since the last sign that jobs can deliver workers
        self.numbers, self.submitted = itertools.count(1), 0
        self.last_submission = self.next_submission = self.next_listing = time.monotonic()
        # Ctrl-C reaches the whole process group. It must not stop a submission before we know
        # the job's id, nor a cancellation, so both run where it is blocked.
        self.commands = ThreadPoolExecutor(1, initializer=_ignore_interrupts)

    def supervise(self, workers: set[str]) -> None:
        self._drop_deserted({name.partition("-")[0] for name in workers})
        self._drop_vanished()
        if len(self.failures) < _MOST_FAILURES:
            self._refill()
        elif not self.jobs:
            raise RunError(
                f"{len(self.failures)} {self.kind} jobs in a row ended before any worker arrived. "
                f"{self.scripts.logs.last_words(self.failures[-1])}"
            )

    def _drop_deserted(self, present: set[str]) -> None:
        """The jobs whose workers have all gone, for wall time or any other reason."""
        now = time.monotonic()
        for name in present & self.jobs.keys():
            if name not in self.seen:
                self.failures.clear()
            self.seen[name] = self.seen.get(name, (now, now))[0], now
        deserted = []
        for name, (first, last) in self.seen.items():
            worn_out = now - first > self.scripts.lifetime
            if name not in present and (worn_out or now - last > _RESTART_SECONDS):
                deserted.append(name)
                if verdict := self.scripts.logs.verdict(name):
                    log.warning("the queue ended a job, which will be replaced. %s", verdict)
        if deserted:
            self.commands.submit(self._cancel, deserted).result()
            self.failures.clear()

    def _drop_vanished(self) -> None:
        """The jobs that ended with no worker seen, which only the queue can tell from waiting."""
        unseen = [name for name in self.jobs if name not in self.seen]
        if not unseen or time.monotonic() <= self.next_listing:
            return
        tickets, lost = [self.jobs[name] for name in unseen], []
        for cluster in {ticket.cluster for ticket in tickets}:
            lost += ended(self.kind, [ticket for ticket in tickets if ticket.cluster == cluster])
        self.next_listing = self._after_pause()
        if gone := [name for name in unseen if self.jobs[name] in lost]:
            self.commands.submit(self._cancel, gone).result()
            self.failures += gone
            log.warning(
                "%s ended before any worker arrived. %s",
                *(counted(len(gone), f"{self.kind} job"), self.scripts.logs.last_words(gone[-1])),
            )

    def _after_pause(self) -> float:
        now, (least, most) = time.monotonic(), _PAUSE_SECONDS
        return now + min(most, max(least, (now - self.last_submission) / 2))

    def _refill(self) -> None:
        if time.monotonic() < self.next_submission:
            return
        # A few at a time, so that the first workers are fed while the rest are submitted.
        for _ in range(min(8, self.size - len(self.jobs))):
            try:
                self.commands.submit(self._submit).result()
            except RunError as refusal:
                if self.submitted < self.size:
                    raise
                # The queue took such jobs before, so it is busy or closed for a while.
                log.warning("%s; trying again", refusal)
                self.next_submission = self._after_pause()
                return
            self.last_submission = time.monotonic()
            self.next_listing = self._after_pause()  # a queue may list a new job late

    def _submit(self) -> None:
        # A submission that timed out may yet start, so its name is never used again.
        name = f"job{next(self.numbers)}"
        job = self.scripts.job(name)
        self.scripts.logs.clear(name)
        self.jobs[name] = submit(self.kind, job)
        self.submitted += 1

    def _cancel(self, names: list[str]) -> None:
        self.uncancelled += cancel([self.jobs.pop(name) for name in names])
        for name in names:
            self.seen.pop(name, None)

    def close(self) -> None:
        def cancel_all() -> None:
            if left := cancel([*self.jobs.values(), *self.uncancelled]):
                log.warning(
                    "%s could not be cancelled, because the command hung or could not be run. "
                    "Each ends by itself soon after it starts, or you can run:\n%s",
                    counted(len(left), f"{self.kind} job"),
                    "\n".join(shlex.join(ticket.cancellation) for ticket in left),
                )

        self.commands.submit(cancel_all).result()
        self.commands.shutdown()
