"""Points are the unit of parallel work, so BLAS gets one thread.

That also keeps results bit for bit the same on any number of cores.
"""

from functools import cache
from typing import Any


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, which must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_blas_thread() -> Any:
    """Takes effect at once. Used as a context manager, it is undone on leaving."""
    return _libraries().limit(limits=1)
