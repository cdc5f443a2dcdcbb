"""All of a store but its blocks: the metadata and coordinates that say what the numbers mean.

The attribute `digests` records these files as stmod wrote them. Stores of earlier releases lack it.
"""

import json
import os
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..study.blocks import Blocks
from ..study.fingerprint import digest
from ..study.labels import quick_variable
from ..study.variables import DISPLAY
from . import chunks, documents
from .chunks import Encoding

DIGESTS = "digests"
METADATA = "zarr.json"
# What bears on a number's meaning. Users may add to the rest, and xarray rewrites some of it.
_OF_ROOT = ("fingerprint", "layout", "revision", "materials", "material_sources", "convergence")
_OF_ARRAY = (
    *("shape", "data_type", "fill_value", "dimension_names"),
    *("chunk_grid", "chunk_key_encoding"),
)
_OF_VALUES = ("units", "scale_factor", "add_offset")


def read_metadata(path: Path) -> dict[str, Any]:
    """The root document of a store or an array, or {} if there is none to read."""
    try:
        document = json.loads((path / METADATA).read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return document if isinstance(document, dict) else {}


def read_attributes(path: Path) -> dict[str, Any]:
    return dict(read_metadata(path).get("attributes", {}))


def _root_with(path: Path, attrs: Mapping[str, Any] | None) -> dict[str, Any]:
    """`attrs` stand in for those that the store may have lost."""
    return read_metadata(path) | ({"attributes": attrs} if attrs else {})


def listed_arrays(root: Mapping[str, Any]) -> dict[str, Any]:
    """The copies of the arrays' documents that a consolidated root holds."""
    return dict((root.get("consolidated_metadata") or {}).get("metadata", {}))


def _root_digest(attrs: Mapping[str, Any]) -> str:
    study = {key: value for key, value in json.loads(attrs["study"]).items() if key != DISPLAY}
    return digest(study, [attrs.get(key) for key in _OF_ROOT])


def _array_digest(array: Mapping[str, Any]) -> str:
    attrs = array.get("attributes", {})
    return digest(
        [array.get(key) or None for key in _OF_ARRAY],
        [attrs.get(key) for key in _OF_VALUES],
        [codec.get("name") for codec in array.get("codecs", ())],
    )


def _chunk_keys(path: Path, name: str) -> list[str]:
    start, folders = len(str(path)) + 1, os.walk(f"{path}/{name}")
    keys = (f"{at[start:]}/{x}" for at, _, files in folders for x in files if x[0] in "c0123456789")
    return sorted(keys)


def faults(
    path: Path, in_blocks: Collection[str], attrs: Mapping[str, Any]
) -> tuple[list[Path], list[Path]]:
    """Of a store that has `digests`: the files that are lost or damaged, and those changed.

    A changed file reads well, but is not what stmod wrote.
    """
    root = _root_with(path, attrs)
    try:
        digests = dict(json.loads(root["attributes"][DIGESTS]))
        if digests.pop(METADATA) != _root_digest(root["attributes"]):
            return [], [path / METADATA]
    except (AttributeError, KeyError, TypeError, ValueError):
        return [], [path / METADATA]
    listed, damaged, changed = listed_arrays(root), [], []
    for key, expected in digests.items():
        name, _, file = key.partition("/")
        if file == METADATA:
            own = read_metadata(path / name)
            found = _array_digest(own) if own else None
            copy = listed.get(name, {})
            if listed and (found if copy == own else _array_digest(copy)) != expected:
                changed.append(path / METADATA)
            if name not in in_blocks:
                changed += [path / k for k in _chunk_keys(path, name) if k not in digests]
        else:
            _, found = chunks.read(path / key) or (None, None)
        if found is None:
            damaged.append(path / key)
        elif found != expected:
            changed.append(path / key)
    return damaged, changed


def _values(path: Path, document: dict[str, Any]) -> Array | None:
    """Of a coordinate, or None if it is lost or damaged."""
    encoding = Encoding.of(document)
    return documents.read_coordinate(encoding, path) if encoding else None


def _arrays(path: Path, root: Mapping[str, Any]) -> dict[str, Any]:
    """The documents that xarray would go by, without those that `digests` shows to be a user's."""
    found = listed_arrays(root) or {x.name: read_metadata(x) for x in sorted(path.iterdir())}
    own = root.get("attributes", {}).get(DIGESTS)
    return {
        name: each
        for name, each in found.items()
        if each.get("node_type") == "array" and (not own or json.dumps(f"{name}/{METADATA}") in own)
    }


def _dims(document: dict[str, Any]) -> tuple[str, ...]:
    return tuple(document.get("dimension_names") or ())


def dataset(
    path: Path, variables: Mapping[str, Array], attrs: Mapping[str, Any] | None = None
) -> xr.Dataset | None:
    """These values with the store's coordinates and attributes; None if one of those is damaged."""
    root = _root_with(path, attrs)
    arrays = _arrays(path, root)
    notes = (each.get("attributes", {}).get("coordinates", "") for each in (root, *arrays.values()))
    named, coords = set(" ".join(notes).split()), {}
    for name, document in arrays.items():
        if name in named or _dims(document) == (name,):
            if (values := _values(path / name, document)) is None:
                return None
            coords[name] = values

    def labelled(values: Mapping[str, Array]) -> dict[str, xr.Variable]:
        return {
            name: quick_variable(name, _dims(each), values[name], documents.attributes_of(each))
            for name, each in arrays.items()
            if name in values
        }

    return xr.Dataset(labelled(variables), labelled(coords), documents.attributes_of(root))


def with_attributes(result: xr.Dataset, attrs: Mapping[str, Any]) -> xr.Dataset:
    """As xarray would have opened it if its store's root had had these."""
    names = [name for name in attrs.get("coordinates", "").split() if name in result.data_vars]
    own = documents.attributes_of({"attributes": attrs})
    return result.set_coords(names).assign_attrs(own | result.attrs)


def blank_variables(path: Path, names: Collection[str]) -> dict[str, Array]:
    """Those of the amplitudes that are zero throughout, and so have no chunks."""
    arrays = _arrays(path, read_metadata(path))
    blank = (name for name in names if arrays.get(name, {}).get("fill_value") == [0, 0])
    return {name: np.zeros(arrays[name]["shape"], complex) for name in blank}


def lost_coordinate(path: Path, names: Collection[str]) -> Path | None:
    """One without a chunk, which can be told even of a store that has no `digests`."""
    for name, document in _arrays(path, read_metadata(path)).items():
        if name in names and not _chunk_keys(path, name):
            encoding = Encoding.of(document)
            if not (encoding and documents.may_be_blank(encoding)):
                return path / name
    return None


def _fits(path: Path, values: Any) -> bool | None:
    """Whether the coordinate has these values, or None if it is damaged."""
    stored = _values(path, read_metadata(path))
    return None if stored is None else np.array_equal(stored, values)


def other_coordinates(path: Path, template: xr.Dataset) -> list[str]:
    """Those that read well but differ from the template's, so that its blocks would not fit."""
    coords = {str(name): each.values for name, each in template.coords.variables.items()}
    return [name for name, values in coords.items() if _fits(path / name, values) is False]


def _documents(template: xr.Dataset, blocks: Blocks, compress: bool) -> dict[str, Any]:
    made = {}
    for name in sorted(map(str, template.variables)):
        variable = template.variables[name]
        if name in template.coords:
            made[name] = documents.of_coordinate(variable)
        else:
            chunk = tuple(blocks.chunks.get(str(d), size) for d, size in variable.sizes.items())
            made[name] = documents.of_variable(variable, chunk, compress)
    # xarray takes the coordinates from any one array, and clears the root when a user adds another.
    marker = json.loads(template.attrs["layout"])["variables"][-1]
    made[marker]["attributes"]["coordinates"] = _listed_coordinates(template)
    return made


def _listed_coordinates(template: xr.Dataset) -> str:
    """Those that xarray cannot tell by their names."""
    return " ".join(sorted(str(name) for name in template.coords if name not in template.dims))


def _files(template: xr.Dataset, arrays: Mapping[str, Any]) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for name, document in arrays.items():
        if name in template.coords:
            encoding = Encoding.of(document)
            assert encoding is not None
            own = documents.coordinate_files(encoding, template.variables[name].values)
            files |= {f"{name}/{key}": content for key, content in own.items()}
        files[f"{name}/{METADATA}"] = documents.as_bytes(document)
    return files


def _root(template: xr.Dataset, arrays: Mapping[str, Any], files: Mapping[str, bytes]) -> bytes:
    digests = {key: content[-chunks.CHECKSUM_BYTES :].hex() for key, content in files.items()}
    digests |= {f"{name}/{METADATA}": _array_digest(each) for name, each in arrays.items()}
    digests[METADATA] = _root_digest(template.attrs)
    listed = _listed_coordinates(template)
    added = {"coordinates": listed, DIGESTS: json.dumps(digests, sort_keys=True)}
    copies = {"kind": "inline", "must_understand": False, "metadata": arrays}
    root = {"attributes": template.attrs | added, "zarr_format": 3, "consolidated_metadata": copies}
    return documents.as_bytes(root | {"node_type": "group"})


def _repairs(
    path: Path, root: Mapping[str, Any], template: xr.Dataset, arrays: Mapping[str, Any]
) -> dict[str, bytes]:
    """The files of the arrays that are lost or damaged, as the store's own release wrote them."""
    listed, damaged = listed_arrays(root), {}
    for name in arrays.keys() & (listed or arrays):
        own, variable = read_metadata(path / name), template.variables[name]
        if not own or (name in template.coords and not _fits(path / name, variable.values)):
            earlier = listed.get(name) or own
            encoding = Encoding.of(earlier)
            is_usable = encoding and encoding.shape == variable.shape
            damaged[name] = earlier if is_usable else arrays[name]
    return _files(template, damaged)


def create(path: Path, template: xr.Dataset, blocks: Blocks, compress: bool, scratch: Path) -> None:
    """Of a store that is there, only what is lost or damaged."""
    arrays = _documents(template, blocks, compress)
    if root := read_metadata(path):
        files = _repairs(path, root, template, arrays)
    else:  # The root document goes last: without it the folder is no store.
        files = _files(template, arrays)
        files[METADATA] = _root(template, arrays, files)
    draft = scratch / "frame"
    for key, content in files.items():
        (path / key).parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        shutil.move(draft, path / key)
