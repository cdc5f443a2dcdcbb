"""A store as xarray reads it, except that a chunk which is lost or another store's is an error.

Reading is lazy, so a run or `stmod clean` may replace or delete a store after it was opened.
"""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import xarray as xr
from zarr.storage import LocalStore

from ..errors import StudyError
from . import chunks, frame
from .staging import lost_attributes
from .store import Store

REMEDY = "`stmod run` repairs a study's store; then open it again"


class _Guarded(LocalStore):
    def __init__(self, store: Store, blocks: Collection[int], attrs: Mapping[str, Any]) -> None:
        super().__init__(store.path, read_only=True)
        self.guarded, self.blocks = store, blocks
        try:
            self.frame = set(json.loads(attrs[frame.DIGESTS]))
        except (KeyError, TypeError, ValueError):
            self.frame = set()

    def _is_replaced(self) -> bool:
        now = Store.open(self.root)
        return now is None or now.key != self.guarded.key

    def _checked(self, key: str, content: Any) -> Any:
        store, file = self.guarded, self.root / key
        name, _, chunk = key.partition("/")
        if not chunk.startswith("c") or not (name in store.dims or key in self.frame):
            return content
        if name in store.dims:
            number = store.number_of(name, chunk)
            proof = store.proof(number)
            if proof and proof.key != store.key and self._is_replaced():
                raise StudyError(f"{self.root} was replaced after it was opened; open it again")
            if content is None and number not in self.blocks:
                return None
            # Zarr removes a chunk of fill values when a user's xarray writes it back.
            if content is None and proof and proof.is_blank(name, store.encodings[name]):
                return None
        if content is None:
            raise StudyError(f"{file} is missing. {REMEDY}")
        if chunks.verified(content.as_numpy_array()) is None:
            raise StudyError(f"{file} is damaged, and fails its checksum. {REMEDY}")
        return content

    async def get(self, key: str, *arguments: Any, **keywords: Any) -> Any:
        return self._checked(key, await super().get(key, *arguments, **keywords))

    def get_sync(self, key: str, **keywords: Any) -> Any:
        return self._checked(key, super().get_sync(key, **keywords))


def open_guarded(path: Path, unfinished: bool = False) -> xr.Dataset:
    """A store that no run wrote, such as a user's copy, is opened plainly."""
    source: Path | LocalStore = path
    lost = lost_attributes(path)
    attrs = lost or frame.read_attributes(path)
    if store := Store.open(path.absolute(), attrs):
        source = _Guarded(store, store.begun() if unfinished else range(len(store.blocks)), attrs)
    consolidated = bool(frame.listed_arrays(frame.read_metadata(path)))
    try:
        result: xr.Dataset = xr.open_zarr(
            source, consolidated=consolidated, create_default_indexes=False
        )
        # xarray would look for these in a time that goes as the square of the number of layers.
        axes = {name: each for name, each in result.variables.items() if each.dims == (name,)}
        result = result.assign_coords(xr.Coordinates(axes))
    except StudyError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise StudyError(f"{path} has damaged metadata ({error}). {REMEDY}") from error
    if lost:
        result = frame.with_attributes(result, lost)
    if (
        store
        and not store.key
        and (missing := frame.lost_coordinate(path, set(map(str, result.coords))))
    ):
        raise StudyError(f"the values of {missing} are missing. {REMEDY}")
    result.encoding["source"] = str(path.absolute())
    return result
