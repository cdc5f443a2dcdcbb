"""Keep worker jobs in a batch queue, with job scripts from dask-jobqueue."""

import asyncio
import math
import shlex
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import Any

from distributed import Security

from ..errors import RunError
from ..study.options import Execution
from .clusters import LOOPBACK, PRELOAD
from .progress import counted
from .staging import Stage

_RESTART_SECONDS = 10  # a job's own nanny restarts a worker that died within this time
_LAST_SHARE = 0.9  # of the wall time, after which a worker bows out


def _walltime(execution: Execution) -> str:
    if execution.cluster == "lsf":  # which has no seconds
        return "{:02d}:{:02d}".format(*divmod(math.ceil(execution.walltime / 60), 60))
    minutes, seconds = divmod(execution.walltime, 60)
    return "{:02d}:{:02d}:{:02d}".format(*divmod(minutes, 60), seconds)


def _job_class(kind: str) -> Any:
    handler = signal.getsignal(signal.SIGINT)
    module = import_module(f"dask_jobqueue.{kind}")
    signal.signal(signal.SIGINT, handler)  # the import replaces it
    return getattr(module, f"{kind.upper()}Job")


def _ignore_interrupts() -> None:
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})


class Queue:
    def __init__(
        self, execution: Execution, address: str, security: Security, stage: Stage
    ) -> None:
        self.execution, self.address, self.stage = execution, address, stage
        self.logs = stage.folder / "logs"
        self.logs.mkdir(exist_ok=True)
        self.description = f"{counted(execution.jobs, f'{execution.cluster} job')} of " + counted(
            execution.cores, "worker"
        )
        self.advice = (
            f"Look for stmod's jobs in the {execution.cluster} queue; any that started have "
            f"written to {self.logs}."
        )
        self.credentials = self._write_credentials(security)
        self.job_class = _job_class(execution.cluster)
        self.jobs: dict[str, Any] = {}
        self.seen: dict[str, tuple[float, float]] = {}  # when first and last a job had workers
        self.submitted = 0
        # Ctrl-C reaches the whole process group. It must not stop a submission before we know
        # the job's id, nor a cancellation, so both run where it is blocked.
        self.commands = ThreadPoolExecutor(1, initializer=_ignore_interrupts)

    def _write_credentials(self, security: Security) -> list[str]:
        folder = self.stage.scratch / "tls"
        folder.mkdir(mode=0o700)
        arguments = []
        for name in ("ca_file", "cert", "key"):
            (folder / name).touch(mode=0o600)
            (folder / name).write_text(security.get_tls_config_for_role("worker")[name])
            arguments += [f"--tls-{name.replace('_', '-')}", shlex.quote(str(folder / name))]
        return arguments

    def job(self, name: str) -> Any:
        execution, kind = self.execution, self.execution.cluster
        log = shlex.quote(str(self.logs / f"{self.stage.name}-{name}.log"))
        ours = {
            "worker_extra_args": [
                *self.credentials,
                *("--protocol", "tls", "--preload", PRELOAD),
                *("--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"),
                *("--lifetime", f"{_LAST_SHARE * execution.walltime:.1f}s"),
            ],
            "job_script_prologue": [f"exec > {log} 2>&1"],
            "job_extra_directives": ["-o /dev/null", "-e /dev/null"],
        }
        options: dict[str, Any] = {
            "job_name": f"stmod-{self.stage.folder.name}",
            "cores": execution.cores,
            "processes": execution.cores,
            "memory": execution.memory or f"{2 * execution.cores} GB",
            "walltime": _walltime(execution),
            "queue": execution.queue,
            "account" if kind in ("slurm", "pbs") else "project": execution.account,
            "interface": execution.interface,
            "python": shlex.quote(sys.executable),
        }
        try:
            options |= execution.options
            for key, items in ours.items():
                given = options.get(key, [])
                options[key] = [*items, *([given] if isinstance(given, str) else given)]
            return self.job_class(self.address, name=name, **options)
        except (TypeError, ValueError) as error:
            raise RunError(f"execution: options: {error}") from None

    def _submit(self) -> None:
        self.submitted += 1
        name = f"job{self.submitted}"
        job = self.job(name)
        try:
            asyncio.run(job.start())
        except FileNotFoundError:
            raise RunError(
                f"{job.submit_command} was not found; is this a {self.execution.cluster} cluster?"
            ) from None
        except (RuntimeError, ValueError) as error:
            reason = str(error).rpartition("stderr:")[2].strip()
            raise RunError(f"{job.submit_command} refused a worker job: {reason}") from None
        self.jobs[name] = job

    def _cancel(self, name: str) -> None:
        asyncio.run(self.jobs.pop(name).close())
        self.seen.pop(name, None)

    def supervise(self, workers: set[str]) -> None:
        """Replace the jobs whose workers have all gone, for wall time or any other reason."""
        now = time.monotonic()
        present = {name.partition("-")[0] for name in workers} & self.jobs.keys()
        for name in present:
            self.seen[name] = self.seen.get(name, (now, now))[0], now
        for name, (first, last) in list(self.seen.items()):
            worn_out = now - first > _LAST_SHARE * self.execution.walltime
            if name not in present and (worn_out or now - last > _RESTART_SECONDS):
                self.commands.submit(self._cancel, name).result()
        # A few at a time, so that the first workers are fed while the rest are submitted.
        for _ in range(min(8, self.execution.jobs - len(self.jobs))):
            self.commands.submit(self._submit).result()

    def close(self) -> None:
        def cancel_all() -> None:
            for name in list(self.jobs):
                self._cancel(name)

        self.commands.submit(cancel_all).result()
        self.commands.shutdown()
