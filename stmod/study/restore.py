"""What a result says of its own study, so that it needs no file to be analysed."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

import xarray as xr

from ..errors import StudyError
from ..inputs import units
from ..inputs.material_input import parse_material
from ..inputs.materials import Material
from .grid import Grid
from .layers import layer_coordinate
from .model import parse_grid
from .parameters import LAYER_PARAMETERS, PARAMETERS


@lru_cache(maxsize=8)
def _definitions(attribute: str) -> dict[str, Any]:
    return dict(json.loads(attribute))


def _typed(result: xr.Dataset, name: str, label: str) -> Any:
    """What a label of the coordinate `name` stands for, as it could be typed there."""
    definitions = _definitions(result.attrs.get("materials", "{}"))
    definition = definitions.get(f"{name}: {label}", definitions.get(label, label))
    return definition.get("n", definition) if isinstance(definition, dict) else definition


def materials(result: xr.Dataset, name: str, index: bool) -> dict[str, Material]:
    """By the labels of a coordinate. `index` says that its numbers are refractive indices."""
    return {
        label: parse_material(_typed(result, name, label), None, Path(), index)[1]
        for label in set(result[name].values.ravel().tolist())
    }


def _value(result: xr.Dataset, name: str) -> Any:
    if name not in result.coords:
        raise StudyError(f"the coordinate {name} was dropped; select without drop=True")
    value = result[name].values.item()
    if result[name].attrs.get("units") == units.TERAHERTZ:
        return f"{value} THz"
    is_label = isinstance(value, str) and name not in ("polarization", "method", "cutoff")
    return _typed(result, name, value) if is_label else value


def _layers(result: xr.Dataset, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        record | {"layers": _layers(result, record["layers"])}
        if "repeat" in record
        else record
        | {
            key: _value(result, layer_coordinate(record["name"], key))
            for key in LAYER_PARAMETERS.keys() & record.keys()
        }
        for record in records
    ]


def point(result: xr.Dataset) -> Grid:
    """The parameters of a result that has been narrowed to one point."""
    if wide := [str(dim) for dim, size in result["status"].sizes.items() if size > 1]:
        raise StudyError(f"select one point first: {', '.join(wide)} still has several values")
    study = json.loads(result.attrs["study"])
    parameters = {name: _value(result, name) for name in PARAMETERS.keys() & study.keys()}
    layers = _layers(result, study.get("layers", []))
    return parse_grid(parameters | {"profile": study["profile"], "layers": layers})
