"""The Zarr documents of arrays, and the chunks of coordinates.

Zarr and xarray take longer over a store's dozens of small arrays than a small study takes to solve,
so a run does without them. The tests hold these files to what those libraries write and read.
"""

import base64
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array, fill_value
from . import chunks

_TEXT = "string"
_MISSING = "_FillValue"  # xarray's own note of a float's fill value


def as_bytes(document: dict[str, Any]) -> bytes:
    return json.dumps(document, default=lambda value: value.tolist()).encode()


def _spelled(number: Any) -> Any:
    if isinstance(number, complex):
        return [_spelled(number.real), _spelled(number.imag)]
    return "NaN" if number != number else number


def _document(
    variable: xr.Variable, chunk: tuple[int, ...], separator: str, fill: Any, compress: bool
) -> dict[str, Any]:
    dtype = variable.dtype
    codecs: list[dict[str, Any]] = [{"name": "bytes"}]
    if dtype.kind in "OU":
        codecs = [{"name": "vlen-utf8", "configuration": {}}]
    elif dtype.itemsize > 1:
        codecs[0]["configuration"] = {"endian": "little"}
    if compress:
        level = {"level": chunks.ZSTD_LEVEL, "checksum": False}
        codecs.append({"name": "zstd", "configuration": level})
    return {
        "shape": list(variable.shape),
        "data_type": _TEXT if dtype.kind in "OU" else dtype.name,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(chunk)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": separator}},
        "fill_value": _spelled(np.array(fill, dtype).item()),
        "codecs": [*codecs, {"name": "crc32c"}],
        "attributes": dict(variable.attrs),
        **({"dimension_names": list(variable.dims)} if variable.dims else {}),
        "zarr_format": 3,
        "node_type": "array",
        "storage_transformers": [],
    }


def of_variable(blank: xr.Variable, chunk: tuple[int, ...], compress: bool) -> dict[str, Any]:
    """`blank` holds nothing but the fill value."""
    return _document(blank, chunk, chunks.SEPARATOR, blank.data.flat[0], compress)


def _no_value(dtype: np.dtype[Any]) -> Any:
    """A coordinate's fill value, which nobody would take for a parameter."""
    if dtype.kind == "i":
        return np.iinfo(dtype).min
    return "" if dtype.kind in "OU" else fill_value(dtype)


def of_coordinate(coordinate: xr.Variable) -> dict[str, Any]:
    dtype = coordinate.dtype
    document = _document(coordinate, coordinate.shape, "/", _no_value(dtype), compress=False)
    if dtype.kind == "f":
        document["attributes"][_MISSING] = base64.b64encode(np.array(np.nan, "<f8").data).decode()
    return document


def attributes_of(document: dict[str, Any]) -> dict[str, Any]:
    """As xarray shows them."""
    given = document.get("attributes", {})
    return {key: value for key, value in given.items() if key not in (_MISSING, "coordinates")}


@dataclass(frozen=True)
class Coding:
    """Of a coordinate, as any release wrote it."""

    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    dtype: np.dtype[Any]
    separator: str
    compressed: bool
    checked: bool

    @classmethod
    def of(cls, document: dict[str, Any]) -> "Coding | None":
        try:
            first, *others = document["codecs"]
            codecs, kind = [codec["name"] for codec in others], document["data_type"]
            if (
                first["name"] not in ("bytes", "vlen-utf8")
                or first.get("configuration", {}).get("endian") == "big"
                or codecs not in ([], ["zstd"], ["crc32c"], ["zstd", "crc32c"])
            ):
                return None
            return cls(
                tuple(document["shape"]),
                tuple(document["chunk_grid"]["configuration"]["chunk_shape"]),
                np.dtype(object if kind == _TEXT else kind).newbyteorder("<"),
                document["chunk_key_encoding"]["configuration"]["separator"],
                "zstd" in codecs,
                "crc32c" in codecs,
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            return None

    @property
    def _counts(self) -> list[int]:
        return [math.ceil(size / step) for size, step in zip(self.shape, self.chunk, strict=True)]

    def _chunks(self) -> Iterator[tuple[str, Any]]:
        """The file and the region of each."""
        for place in product(*map(range, self._counts)):
            region = (slice(i * n, i * n + n) for i, n in zip(place, self.chunk, strict=True))
            yield self.separator.join(["c", *map(str, place)]), (*region, ...)

    @property
    def _unpadded(self) -> Any:
        return *map(slice, self.shape), ...

    def _padded(self) -> Array:
        shape = [count * step for count, step in zip(self._counts, self.chunk, strict=True)]
        return np.full(shape, _no_value(self.dtype), self.dtype)

    def files(self, values: Array) -> dict[str, bytes]:
        padded, files = self._padded(), {}
        padded[self._unpadded] = values
        for name, region in self._chunks():
            part = padded[region].ravel()
            payload = _texts().encode(part) if self.dtype.kind == "O" else part.tobytes()
            payload = bytes(chunks.zstd().encode(payload) if self.compressed else payload)
            files[name] = payload + chunks.checksum(payload) * self.checked
        return files

    def may_be_blank(self) -> bool:
        """Earlier releases left out a chunk that is all fill value, which can be so only of a 0."""
        return not self.checked and math.prod(self.shape) <= 1 and self.dtype.kind in "ic"

    def read(self, folder: Path) -> Array | None:
        """None if a chunk is lost or damaged."""
        try:
            padded = self._padded()
            for name, region in self._chunks():
                if self.may_be_blank() and not (folder / name).exists():
                    padded[region] = 0
                else:
                    padded[region] = self._decoded((folder / name).read_bytes()).reshape(self.chunk)
        except (ArithmeticError, MemoryError, OSError, RuntimeError, TypeError, ValueError):
            return None
        return padded[self._unpadded]

    def _decoded(self, payload: Any) -> Array:
        if self.checked:
            if (verified := chunks.verified(payload)) is None:
                raise ValueError("it fails its checksum")
            payload = verified[0]
        payload = chunks.zstd().decode(payload) if self.compressed else payload
        return (
            _texts().decode(payload)
            if self.dtype.kind == "O"
            else np.frombuffer(payload, self.dtype)
        )


def _texts() -> Any:
    from numcodecs import VLenUTF8

    return VLenUTF8()
