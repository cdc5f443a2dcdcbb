"""Run by each Dask worker that stmod starts."""

from typing import Any


def dask_setup(worker: Any) -> None:
    # Dask opens an HTTP port with no authentication even when the dashboard is off.
    worker.http_server.stop()
