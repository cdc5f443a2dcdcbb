"""A store as xarray reads it, except that a chunk which is lost or another store's is an error.

Reading is lazy, so a run or `stmod clean` may replace or delete a store after it was opened.
"""

import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr
from zarr.storage import LocalStore

from ..errors import StudyError
from . import attributes, checksums, metadata
from .store import Store

REMEDY = "`stmod run` repairs a study's store; then open it again"


class _Guarded(LocalStore):
    def __init__(self, store: Store, done: Collection[int]) -> None:
        super().__init__(store.path, read_only=True)
        self.store, self.done, self.coordinate_keys = store, done, set[str]()
        self.blank = store.blank_keys(done)
        with suppress(KeyError, TypeError, ValueError):
            self.coordinate_keys.update(json.loads(store.attrs[metadata.DIGESTS]))

    def _is_replaced(self) -> bool:
        now = Store.open(self.root)
        return now is not None and now.key != self.store.key

    def _checked(self, key: str, content: Any) -> Any:
        store, (name, _, chunk) = self.store, key.partition("/")
        is_of_block = name in store.documents
        if not chunk.startswith("c") or not (is_of_block or key in self.coordinate_keys):
            return content
        if is_of_block:
            number = store.number_of(name, chunk)
            if store.key and not store.block_checksums(number) and self._is_replaced():
                raise StudyError(f"{self.root} was replaced after it was opened; open it again")
            if content is None and (number not in self.done or key in self.blank):
                return None
        if content is None:
            raise StudyError(f"{self.root / key} is missing. {REMEDY}")
        if not checksums.verified(content.as_numpy_array()):
            raise StudyError(f"{self.root / key} is damaged, and fails its checksum. {REMEDY}")
        return content

    async def get(self, key: str, *arguments: Any, **keywords: Any) -> Any:
        return self._checked(key, await super().get(key, *arguments, **keywords))

    def get_sync(self, key: str, **keywords: Any) -> Any:
        return self._checked(key, super().get_sync(key, **keywords))


def open_guarded(path: Path, unfinished: bool = False, **options: Any) -> xr.Dataset:
    """`xarray.open_zarr` with the guard. A store that no run wrote is opened plainly."""
    source: Path | LocalStore = path
    if store := Store.open(path.absolute()):
        source = _Guarded(store, store.begun() if unfinished else range(len(store.blocks)))
    consolidated = bool(metadata.consolidated(metadata.read_document(path)))
    try:
        result: xr.Dataset = xr.open_zarr(
            source, consolidated=consolidated, create_default_indexes=False, **options
        )
        # xarray would look for these in a time that goes as the square of the number of layers.
        axes = {name: each for name, each in result.variables.items() if each.dims == (name,)}
        result = result.assign_coords(xr.Coordinates(axes))
    except StudyError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise StudyError(f"{path} has damaged metadata ({error}). {REMEDY}") from error
    result.encoding["source"] = str(path.absolute())
    return attributes.with_lost(result, path)
