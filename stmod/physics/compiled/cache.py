"""Compile a kernel once for each processor and version of the source."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target

from ..lanes import JIT_OPTIONS, WIDTH


class _QuickCache(FunctionCache):
    """Loads without setting up the compiler, which takes 0.5 s and only a miss needs.

    That is safe because the kernel calls nothing in Numba's runtime.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def compile_cached(function: Callable[..., None], name: str) -> Any:
    """Numba's cache, under a file name of its own for each processor and source.

    Numba watches only the file that defines the entry point, so it would miss an edit to
    anything called from there. And nodes that share a disk race for one index file, which
    can pair one processor with the code for another.
    """
    processor = cpu_target.target_context.codegen().magic_tuple(), WIDTH
    digest = hashlib.sha256(repr(processor).encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    function.__qualname__ = f"{name}_{digest.hexdigest()[:16]}"
    kernel = numba.njit(function, nogil=True, **JIT_OPTIONS)
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        kernel._cache = _QuickCache(function)
    return kernel
