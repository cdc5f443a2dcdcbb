"""All of a store but its blocks: the Zarr documents and the coordinates.

The attribute `digests` records these files as stmod wrote them. They are read here as plain JSON,
so that a damaged one can be named, and so that a run with nothing to do need not load Zarr.
"""

import hashlib
import json
import os
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import fill_value
from . import checksums
from .checksums import digest

DIGESTS = "digests"
DOCUMENT = "zarr.json"
# Dots part the indices of a chunk, so that there is no folder for each block.
BLOCK_KEYS: Any = {"name": "default", "configuration": {"separator": "."}}
# What bears on a number's meaning. Users may add to the rest, and xarray rewrites some of it.
# These lists are a part of the format.
_OF_ROOT = ("fingerprint", "layout", "revision", "materials", "material_sources", "convergence")
_OF_ARRAY = (
    *("shape", "data_type", "fill_value", "dimension_names"),
    *("chunk_grid", "chunk_key_encoding"),
)
_OF_VALUES = ("units", "scale_factor", "add_offset")


@dataclass
class Faults:
    """The files of a store that are not as stmod wrote them."""

    damaged: list[Path] = field(default_factory=list)  # lost, or failing their own checksum
    changed: list[Path] = field(default_factory=list)  # readable, but with other contents
    unverified: list[Path] = field(default_factory=list)  # readable, with nothing to compare to


def read_json(file: Path) -> Any:
    """The content of a file, or None if it is lost or damaged."""
    try:
        return json.loads(checksums.content_of(file))
    except ValueError:
        return None


def read_document(path: Path) -> dict[str, Any]:
    """The Zarr document of a store or an array, or {} if there is none to read."""
    document = read_json(path / DOCUMENT)
    return document if isinstance(document, dict) else {}


def consolidated(root: Mapping[str, Any]) -> dict[str, Any]:
    """The copies of the arrays' documents that a store's own document holds."""
    return dict((root.get("consolidated_metadata") or {}).get("metadata", {}))


def fingerprint(template: xr.Dataset) -> str:
    """A digest of all that a result says about its input."""

    def content(values: np.ndarray) -> Any:
        is_text = values.dtype.kind == "O"
        return values.tolist() if is_text else hashlib.sha256(values.tobytes()).hexdigest()

    coords = {k: (x.dims, x.attrs, content(x.values)) for k, x in template.coords.variables.items()}
    attrs = {k: x for k, x in template.attrs.items() if k != "library_versions"}
    return digest(coords, attrs, {k: each.dims for k, each in template.data_vars.variables.items()})


def _root_digest(attrs: Mapping[str, Any]) -> str:
    study = {k: value for k, value in json.loads(attrs["study"]).items() if k != "display_units"}
    return digest(study, [attrs.get(key) for key in _OF_ROOT])


def _array_digest(array: Mapping[str, Any]) -> str:
    attrs = array.get("attributes", {})
    return digest(
        [array.get(key) or None for key in _OF_ARRAY],
        [attrs.get(key) for key in _OF_VALUES],
        [codec.get("name") for codec in array.get("codecs", ())],
    )


def _digests(path: Path, arrays: Collection[str], in_blocks: Collection[str]) -> dict[str, str]:
    """Of those files of these arrays that can be read, leaving out the chunks of blocks."""
    found: dict[str, str | None] = {}
    for name in arrays:
        if document := read_document(path / name):
            found[f"{name}/{DOCUMENT}"] = _array_digest(document)
        for folder, _, files in () if name in in_blocks else os.walk(path / name):
            for chunk in (Path(folder, each) for each in files if each[0] in "c0123456789"):
                found[str(chunk.relative_to(path))] = checksums.verified(chunk.read_bytes())
    return {key: each for key, each in found.items() if each}


def arrays_written(attrs: Mapping[str, Any]) -> set[str]:
    """The names of the arrays that stmod put into a store with these attributes."""
    return {key.partition("/")[0] for key in json.loads(attrs[DIGESTS])} - {DOCUMENT}


def faults(path: Path, attrs: Mapping[str, Any], in_blocks: Collection[str]) -> Faults:
    """Compare the documents and coordinates of a store with its `digests`."""
    try:
        expected, arrays = json.loads(attrs[DIGESTS]), arrays_written(attrs)
        found = {DOCUMENT: _root_digest(attrs)} | _digests(path, arrays, in_blocks)
        copies = consolidated(read_document(path))
        for name in arrays if copies else ():
            if _array_digest(copies[name]) != expected[f"{name}/{DOCUMENT}"]:
                return Faults(changed=[path / DOCUMENT])
    except (AttributeError, KeyError, TypeError, ValueError):
        return Faults(changed=[path / DOCUMENT])
    return Faults(
        damaged=[path / key for key in expected if key not in found],
        changed=[path / key for key in found if found[key] != expected.get(key)],
    )


def create(
    path: Path, template: xr.Dataset, chunks: Mapping[str, int], marker: str, compress: bool
) -> None:
    """Write a store with the template's coordinates, and with its variables left blank."""
    import zarr
    from zarr.codecs import Crc32cCodec, ZstdCodec

    def encoding(coordinate: xr.Variable) -> dict[str, Any]:
        """With a fill value that nobody would take for a parameter."""
        dtype = coordinate.dtype
        fill = np.iinfo(dtype).min if dtype.kind == "i" else fill_value(dtype)
        own = {"chunks": coordinate.shape, "compressors": [Crc32cCodec()]}
        return own | ({"fill_value": fill} if dtype.kind in "ic" else {})

    # xarray would list the coordinates in a time that goes as the square of their number.
    listed = {"coordinates": " ".join(sorted(map(str, template.coords.keys() - template.dims)))}
    labels = template.drop_vars(template.data_vars).reset_coords().assign_attrs(listed)
    encodings = {name: encoding(each) for name, each in labels.variables.items()}
    labels.to_zarr(path, encoding=encodings, consolidated=False, write_empty_chunks=True)
    group = zarr.open_group(path)
    for name, variable in template.data_vars.variables.items():
        attrs = {key: np.asarray(value).tolist() for key, value in variable.attrs.items()}
        # xarray takes the list from any one array, and clears the root when a user adds another.
        attrs |= listed if name == marker else {}
        group.create_array(
            str(name),
            shape=variable.shape,
            dtype=variable.dtype,
            chunks=tuple(chunks.get(str(dim), size) for dim, size in variable.sizes.items()),
            fill_value=variable.data.flat[0],
            compressors=[*[ZstdCodec(level=1)] * compress, Crc32cCodec()],
            chunk_key_encoding=BLOCK_KEYS,
            dimension_names=[str(dim) for dim in variable.dims],
            attributes=attrs,
        )
    digests = _digests(path, list(map(str, template.variables)), ())
    digests[DOCUMENT] = _root_digest(template.attrs)
    group.attrs[DIGESTS] = json.dumps(digests, sort_keys=True)
    # Zarr warns that this is not yet in its specification, and xarray warns if it is missing.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        zarr.consolidate_metadata(path)
