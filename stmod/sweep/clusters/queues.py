"""Keep worker jobs in a batch queue, and replace those that end."""

import asyncio
import itertools
import logging
import os
import pwd
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from ...errors import RunError
from ...wording import counted
from .scripts import JobScripts

log = logging.getLogger("stmod")

_RESTART_SECONDS = 10  # a job's own nanny restarts a worker that died within this time
_PAUSE_SECONDS = 3, 120  # the least and the most between questions to a queue that others share
_MOST_FAILURES = 3  # jobs in a row that end with no worker, after which more are of no use
# Each takes a user's name, and prints that user's jobs with an id at the start of each line.
_LISTINGS = {
    "slurm": ["squeue", "--all", "--noheader", "--format=%i", "--user"],
    "pbs": ["qstat", "-u"],
    "sge": ["qstat", "-u"],
    "lsf": ["bjobs", "-w", "-u"],
}


def _listed_jobs(kind: str) -> set[str] | None:
    """The ids of this user's jobs, or None if the queue does not say."""
    # A user's own defaults for squeue could hide our jobs.
    environment = {key: text for key, text in os.environ.items() if not key.startswith("SQUEUE_")}
    try:
        command = [*_LISTINGS[kind], pwd.getpwuid(os.getuid()).pw_name]
        listing = subprocess.check_output(
            command, env=environment, stderr=subprocess.DEVNULL, timeout=10, errors="replace"
        )
    except (KeyError, OSError, subprocess.SubprocessError):
        return None
    return set(re.findall(r"^ *(\d+)", listing, re.MULTILINE))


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
            f"written to {scripts.logs}."
        )
        self.jobs: dict[str, Any] = {}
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
                f"{self._last_words(self.failures[-1])}"
            )

    def _drop_deserted(self, present: set[str]) -> None:
        """The jobs whose workers have all gone, for wall time or any other reason."""
        now = time.monotonic()
        for name in present & self.jobs.keys():
            if name not in self.seen:
                self.failures.clear()
            self.seen[name] = self.seen.get(name, (now, now))[0], now
        for name, (first, last) in list(self.seen.items()):
            worn_out = now - first > self.scripts.lifetime
            if name not in present and (worn_out or now - last > _RESTART_SECONDS):
                self.commands.submit(self._cancel, name).result()
                self.failures.clear()

    def _drop_vanished(self) -> None:
        """The jobs that ended with no worker seen, which only the queue can tell from waiting."""
        unseen = [name for name in self.jobs if name not in self.seen]
        if not unseen or time.monotonic() <= self.next_listing:
            return
        listed = _listed_jobs(self.kind)
        self.next_listing = self._after_pause()
        if listed is None:
            return
        gone = [name for name in unseen if self.jobs[name].job_id not in listed]
        for name in gone:
            self.commands.submit(self._cancel, name).result()
        self.failures += gone
        if gone:
            log.warning(
                "%s ended before any worker arrived. %s",
                *(counted(len(gone), f"{self.kind} job"), self._last_words(gone[-1])),
            )

    def _last_words(self, name: str) -> str:
        file = self.scripts.log_file(name)
        with suppress(OSError):
            lines = file.read_text(errors="replace").strip().splitlines()
            return f"{file} ends with: {lines[-1]}" if lines else f"{file} is empty"
        return f"There is no {file}: the job was cancelled, or its node cannot write there"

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
        self.scripts.log_file(name).unlink(missing_ok=True)  # an earlier run's
        try:
            asyncio.run(job.start())
        except FileNotFoundError:
            raise RunError(
                f"{job.submit_command} was not found; is this a {self.kind} cluster?"
            ) from None
        except (RuntimeError, ValueError) as error:
            reason = str(error).rpartition("stderr:")[2].strip()
            raise RunError(f"{job.submit_command} refused a worker job: {reason}") from None
        self.jobs[name] = job
        self.submitted += 1

    def _cancel(self, name: str) -> None:
        asyncio.run(self.jobs.pop(name).close())
        self.seen.pop(name, None)

    def close(self) -> None:
        def cancel_all() -> None:
            for name in list(self.jobs):
                self._cancel(name)

        self.commands.submit(cancel_all).result()
        self.commands.shutdown()
