"""Start or join a Dask cluster. Ours use TLS with credentials that last for one run."""

import logging
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import dask
from distributed import Client, Nanny, Scheduler, Security, SpecCluster

from ...errors import RunError
from ...store.folder import StageFolder
from ...study.options import QUEUES, Execution
from ...wording import counted
from .credentials import new_credentials
from .dask_pool import DaskPool
from .settings import LOOPBACK, PRELOAD, close_http_port

log = logging.getLogger("stmod")

_CONNECT_SECONDS = 15
_SETTINGS = {
    # Wall-time limits kill workers in mid-task as a matter of course.
    "distributed.scheduler.allowed-failures": 10,
    # These would wake many times a second, on cores that are busy.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "logging.distributed": "error",
}


@contextmanager
def open_cluster(
    execution: Execution, cores: int, folder: StageFolder, token: Path
) -> Iterator[DaskPool]:
    with ExitStack() as stack:
        if execution.external:
            yield _join(execution, token, stack)
            return
        stack.enter_context(dask.config.set(_SETTINGS))
        security = new_credentials()
        queued = execution.cluster in QUEUES
        workers = {} if queued else _local_workers(cores, security)
        cluster = stack.enter_context(_start(execution, security, workers, queued))
        client = stack.enter_context(Client(cluster, set_as_default=False))
        if execution.dashboard:
            log.info("dashboard: http://%s:%d/status", LOOPBACK, execution.dashboard)
        if queued:
            from .queues import Queue
            from .scripts import JobScripts

            queue = Queue(JobScripts(execution, cluster.scheduler_address, security, folder))
            stack.callback(queue.close)
            yield DaskPool(
                client, queue.description, token, execution.wait, queue.advice, queue.supervise
            )
        else:
            description = counted(cores, "Dask worker process")
            yield DaskPool(client, description, token, 120, "The local workers could not restart.")


def _local_workers(cores: int, security: Security) -> dict[int, Any]:
    options = {
        "nthreads": 1,
        "host": LOOPBACK,
        "protocol": "tls://",
        "security": security,
        "dashboard": False,
        "dashboard_address": f"{LOOPBACK}:0",
        "preload": [PRELOAD],
        "memory_limit": 0,  # results go to disk, so there is nothing for Dask to spill
        "silence_logs": logging.CRITICAL,
    }
    return {number: {"cls": Nanny, "options": options} for number in range(cores)}


class _Scheduler(Scheduler):
    def __init__(self, dashboard: bool, **options: Any) -> None:
        super().__init__(dashboard=dashboard, **options)
        if not dashboard:
            close_http_port(self)


def _start(execution: Execution, security: Security, workers: dict[int, Any], queued: bool) -> Any:
    if execution.dashboard and find_spec("bokeh") is None:
        raise RunError(
            "execution: dashboard needs the package bokeh; install it, or remove the key"
        )
    where: dict[str, Any] = {"host": LOOPBACK}
    if queued and execution.interface:
        where = {"interface": execution.interface}
    elif queued:
        where = {"host": execution.host or socket.gethostname()}
    options = where | {
        "port": 0,
        "protocol": "tls://",
        "security": security,
        "dashboard": bool(execution.dashboard),
        "dashboard_address": f"{LOOPBACK}:{execution.dashboard or 0}",
    }
    try:
        return SpecCluster(
            workers,
            {"cls": _Scheduler, "options": options},
            security=security,
            silence_logs=logging.CRITICAL,
        )
    except RuntimeError as error:
        cause = error.__cause__ or error
        raise RunError(
            f"cannot start a Dask cluster at {where}: {cause.__cause__ or cause}"
        ) from None


def _join(execution: Execution, token: Path, stack: ExitStack) -> DaskPool:
    where = execution.address or execution.scheduler_file
    file = execution.scheduler_file and str(Path(execution.scheduler_file).expanduser())
    if file and not Path(file).is_file():
        raise RunError(f"execution: scheduler_file: {file} does not exist")
    try:
        client = Client(
            execution.address, scheduler_file=file, timeout=_CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise RunError(f"execution: cannot reach the Dask scheduler at {where}: {error}") from None
    stack.enter_context(client)
    advice = f"Start workers for the scheduler at {where}."
    pool = DaskPool(client, f"the Dask scheduler at {where}", token, execution.wait, advice)
    pool.admit_workers()
    return pool
