"""Compile a kernel once for each processor and version of the source."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import cpu_target

from ..lanes.lowering import JIT_OPTIONS, WIDTH

log = logging.getLogger("stmod")


def _seal(payload: bytes) -> bytes:
    # With the version, since a failed write can leave a new index pointing at older code.
    return hashlib.sha256(numba.__version__.encode() + payload).digest()


class _SealedFiles(IndexDataCacheFile):
    """A damaged file counts as missing. Damaged machine code could crash, or give wrong numbers."""

    def _load_index(self) -> Any:
        try:
            return dict(super()._load_index())
        except Exception:  # a broken pickle can raise anything
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        payload = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(_seal(payload) + payload)

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        seal, payload = content[:32], content[32:]
        return pickle.loads(payload) if seal == _seal(payload) else None


class NotCompiledError(Exception):
    """In place of compiling, for a call made while `MAY_COMPILE` is false."""


MAY_COMPILE = ContextVar("may_compile", default=True)


@cache
def _announce_compiling() -> None:
    log.warning("stmod is compiling for this processor, which takes some 10 s and is then kept")


class _QuickCache(FunctionCache):
    """Loads without setting up the compiler, which takes 0.5 s and only a miss needs.

    That is safe because the kernel calls nothing in Numba's runtime.
    """

    def __init__(self, function: Callable[..., None]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _SealedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # whatever it was, compiling again mends it
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._save_overload(signature, compiled)
        except Exception as error:
            log.warning(
                "compiled code cannot be kept in %s (%s), so each run compiles it again; "
                "NUMBA_CACHE_DIR can name another folder",
                *(self.cache_path, error),
            )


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
    with suppress(RuntimeError, OSError):  # no cache folder can be written
        kernel._cache = _QuickCache(function)
    compile_now = kernel._compiler.compile

    def compile_if_allowed(*signature: Any) -> Any:
        if not MAY_COMPILE.get():
            raise NotCompiledError
        _announce_compiling()
        return compile_now(*signature)

    kernel._compiler.compile = compile_if_allowed
    return kernel
