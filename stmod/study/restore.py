"""What a result says of its own study, so that it needs no file to be analysed."""

import json
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import xarray as xr

from ..errors import StudyError
from ..inputs import units
from ..inputs.material_input import parse_material
from ..inputs.materials import Material
from ..inputs.values import SEE_COORDINATE, is_range
from .grid import Grid
from .layers import layer_coordinate
from .model import parse_grid
from .parameters import LAYER_PARAMETERS, PARAMETERS

_NUMERICAL = ("cutoff", "tolerance", "method")


@lru_cache(maxsize=8)
def _parsed(attribute: str) -> dict[str, Any]:
    return dict(json.loads(attribute))


def _typed(result: xr.Dataset, name: str, label: str) -> Any:
    """What a label of the coordinate `name` stands for, as it could be typed there."""
    definitions = _parsed(result.attrs.get("materials", "{}"))
    definition = definitions.get(f"{name}: {label}", definitions.get(label, label))
    return definition.get("n", definition) if isinstance(definition, dict) else definition


def materials(result: xr.Dataset, name: str, index: bool) -> dict[str, Material]:
    """By the labels of a coordinate. `index` says that its numbers are refractive indices."""
    return {
        label: parse_material(_typed(result, name, label), None, Path(), index)[1]
        for label in set(result[name].values.ravel().tolist())
    }


def coordinate(result: xr.Dataset, name: str) -> xr.DataArray:
    if name not in result.coords:
        raise StudyError(f"the coordinate {name} was dropped; select without drop=True")
    return result[name]


def _value(result: xr.Dataset, name: str) -> Any:
    given = coordinate(result, name)
    value = given.values.item()
    if given.attrs.get("units") == units.TERAHERTZ:
        return f"{value} THz"
    is_label = isinstance(value, str) and name not in ("polarization", *_NUMERICAL)
    return _typed(result, name, value) if is_label else value


def _study(result: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    return _parsed(result.attrs.get("study", "{}"))


def _declared(records: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for record in records:
        yield from _declared(record["layers"]) if "repeat" in record else (record,)


def layer_names(result: xr.Dataset | xr.DataArray) -> dict[str, bool]:
    """The coordinates of the layers from the top, and whether the study swept each."""
    return {
        layer_coordinate(record["name"], key): (
            isinstance(value, list) or is_range(value) or value == SEE_COORDINATE
        )
        for record in _declared(_study(result).get("layers", []))
        for key, value in record.items()
        if key in LAYER_PARAMETERS
    }


def layer_count(result: xr.Dataset | xr.DataArray) -> int:
    """Of physical layers."""

    def count(records: list[dict[str, Any]]) -> int:
        return sum(r["repeat"] * count(r["layers"]) if "repeat" in r else 1 for r in records)

    return count(_study(result).get("layers", []))


def physical_names(result: xr.Dataset) -> list[str]:
    """The coordinates that say what the sample and the light are."""
    names = [*PARAMETERS, *layer_names(result)]
    return [name for name in names if name in result.coords and name not in _NUMERICAL]


def _layers(result: xr.Dataset, records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    def restored(record: dict[str, Any]) -> dict[str, Any]:
        if "repeat" in record:
            return record | {"layers": _layers(result, record["layers"])}
        keys = LAYER_PARAMETERS.keys() & record.keys()
        return record | {key: _value(result, layer_coordinate(record["name"], key)) for key in keys}

    return list(map(restored, records))


def _parameters(result: xr.Dataset, left_out: tuple[str, ...] = ()) -> dict[str, Any]:
    if not (study := _study(result)):
        raise StudyError("the attribute study is missing, so the parameters are not known")
    names = (PARAMETERS.keys() & study.keys()).difference(left_out)
    layers = _layers(result, study.get("layers", []))
    return {n: _value(result, n) for n in names} | {"profile": study["profile"], "layers": layers}


def point(result: xr.Dataset) -> Grid:
    """The parameters of a result that has been narrowed to one point."""
    if wide := [str(dim) for dim, size in result["status"].sizes.items() if size > 1]:
        raise StudyError(f"select one point first: {', '.join(wide)} still has several values")
    return parse_grid(_parameters(result))


def setting(result: xr.Dataset) -> Grid:
    """The sample and the light at one point, even if it cannot be solved."""
    return parse_grid(_parameters(result, _NUMERICAL), checked=False)
