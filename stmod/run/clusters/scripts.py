"""Worker jobs for a batch queue, as dask-jobqueue writes and submits them."""

import logging
import math
import shlex
import signal
import sys
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import dask
from dask.utils import parse_bytes
from distributed import Security

from ...errors import RunError
from ...store.folder import StageFolder
from ...study.options import Execution
from ...wording import counted
from .logs import JobLogs
from .settings import LOOPBACK, PRELOAD

log = logging.getLogger("stmod")

_LAST_SHARE = 0.9  # of the wall time, after which a worker bows out
_WORKER_BYTES = 600e6  # 400 MB when idle, and a block with its copies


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


def _items(settings: Mapping[str, Any], key: str) -> list[str]:
    """One of dask-jobqueue's lists, whose name has hyphens in jobqueue.yaml."""
    items = settings.get(key) or settings.get(key.replace("_", "-")) or []
    if not isinstance(items, str | list | tuple):
        raise TypeError(f"{key} must be a list, here and in jobqueue.yaml")
    return [items] if isinstance(items, str) else [str(item) for item in items if item is not None]


class JobScripts:
    def __init__(
        self, execution: Execution, address: str, security: Security, stage: StageFolder
    ) -> None:
        self.execution, self.address, self.stage = execution, address, stage
        self.lifetime = _LAST_SHARE * execution.walltime
        self.logs = JobLogs(stage, execution.cluster)
        self.credentials = self._write_credentials(security)
        self.job_class = _job_class(execution.cluster)
        if execution.cluster == "sge" and execution.cores > 1 and not self._asks_for_slots():
            log.warning(
                "each job runs %d workers in one SGE slot. Set cores: 1, or name your site's "
                "parallel environment in execution: options: {job_extra_directives: [-pe smp %d]}",
                *(execution.cores, execution.cores),
            )
        if execution.memory and parse_bytes(execution.memory) < execution.cores * _WORKER_BYTES:
            log.warning(
                "execution: memory: %s is little for %s, and the queue may kill the jobs. "
                "Ask for %d GB or more, or for fewer cores",
                execution.memory,
                counted(execution.cores, "worker"),
                math.ceil(execution.cores * _WORKER_BYTES / 1e9),
            )

    def _asks_for_slots(self) -> bool:
        return "-pe" in self.job("probe").job_header.split()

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
        ours = {
            "worker_extra_args": [
                *self.credentials,
                *("--protocol", "tls", "--preload", PRELOAD),
                *("--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"),
                *("--lifetime", f"{self.lifetime:.1f}s"),
                # Dask would pause a worker near its share, for good: it has nothing to spill.
                *("--memory-limit", "0"),
            ],
            "job_script_prologue": [f"exec > {shlex.quote(str(self.logs.of_job(name)))} 2>&1"],
            "job_extra_directives": self.logs.directives(name),
        }
        if kind == "sge":  # which ignores the script's first line, and often runs it in csh
            ours["job_extra_directives"].append("-S /bin/bash")
        options: dict[str, Any] = {
            "job_name": f"stmod-{self.stage.path.name}",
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
            site = dask.config.get(f"jobqueue.{options.get('config_name') or kind}", {})
            for key, own in ours.items():
                # The last word wins, and a site's must not undo our TLS or lifetime.
                usual = _items(site, key)
                first = [*usual, *own] if key == "worker_extra_args" else [*own, *usual]
                given = _items(options, key)
                # A study may repeat the site's lines, and SGE refuses some of them twice.
                if key == "job_extra_directives":
                    given = [line for line in given if line not in usual]
                options[key] = [*first, *given]
            return self.job_class(self.address, name=name, **options)
        except (TypeError, ValueError) as error:
            raise RunError(f"execution: options: {error}") from None
