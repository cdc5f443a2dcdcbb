"""What local workers and those of a queue have in common."""

import logging
from typing import Any

LOOPBACK = "127.0.0.1"
PRELOAD = "stmod.run.clusters.preload"


def close_http_port(server: Any) -> None:
    """Dask opens one with no authentication even when the dashboard is off."""
    try:
        server.http_server.stop()  # which is not its public interface
    except AttributeError:
        logging.getLogger("stmod").warning(
            "stmod cannot close the HTTP port of this version of Dask; it stays open on %s",
            LOOPBACK,
        )
