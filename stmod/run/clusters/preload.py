"""Run by each Dask worker that stmod starts, before it takes any task."""

import ctypes
import gc
import signal
from contextlib import suppress
from typing import Any

from stmod.run import task
from stmod.run.clusters.settings import close_http_port
from stmod.threads import one_blas_thread

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4


def dask_setup(worker: Any) -> None:
    close_http_port(worker)
    # Ctrl-C reaches the whole process group, but it is the driver that closes the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Each block reuses the last one's memory, which Dask has glibc hand back at once.
    with suppress(AttributeError):
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_TRIM_THRESHOLD, 1 << 30)
        libc.mallopt(_M_MMAP_MAX, 0)
    gc.freeze()  # the libraries are no garbage, now or at the exit
    one_blas_thread()
    task.version()
