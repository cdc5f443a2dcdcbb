"""The Zarr documents of arrays, and the chunks of coordinates.

Zarr and xarray take longer over a store's dozens of small arrays than a small study takes to solve,
so a run does without them. The tests hold these files to what those libraries write and read.
"""

import base64
import json
import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array, fill_value
from . import chunks
from .chunks import Encoding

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
        "data_type": chunks.TEXT if dtype.kind in "OU" else dtype.name,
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


def _chunks(encoding: Encoding) -> Iterator[tuple[str, Any]]:
    """The file and the region of each."""
    sizes = zip(encoding.shape, encoding.chunk, strict=True)
    for place in product(*(range(math.ceil(size / step)) for size, step in sizes)):
        region = (slice(i * n, i * n + n) for i, n in zip(place, encoding.chunk, strict=True))
        yield encoding.separator.join(["c", *map(str, place)]), (*region, ...)


def coordinate_files(encoding: Encoding, values: Array) -> dict[str, bytes]:
    payloads = {name: bytes(encoding.encode(values[at])) for name, at in _chunks(encoding)}
    return {k: each + chunks.checksum(each) * encoding.checked for k, each in payloads.items()}


def may_be_blank(encoding: Encoding) -> bool:
    """Earlier releases left out a chunk that is all fill value, which can be so only of a 0."""
    return not encoding.checked and math.prod(encoding.shape) <= 1 and encoding.dtype.kind in "ic"


def read_coordinate(encoding: Encoding, folder: Path) -> Array | None:
    """None if a chunk is lost or damaged."""
    try:
        values = np.zeros(encoding.shape, encoding.dtype)
        for name, region in _chunks(encoding):
            if may_be_blank(encoding) and not (folder / name).exists():
                continue
            content = (folder / name).read_bytes()
            found = chunks.verified(content) if encoding.checked else (content,)
            if found is None:
                return None
            unpadded: Any = (*map(slice, values[region].shape), ...)
            values[region] = encoding.decode(found[0])[unpadded]
    except (ArithmeticError, MemoryError, OSError, RuntimeError, TypeError, ValueError):
        return None
    return values
