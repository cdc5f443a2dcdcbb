"""What a result says of its own study, so that it needs no file to be analysed."""

import json
from dataclasses import replace
from typing import Any

import xarray as xr

from ..errors import StudyError
from ..inputs import units
from ..inputs.composites import filled
from ..inputs.values import SEE_COORDINATE, is_range
from .definition import Definition, declared_records, definitions, is_known
from .flat_keys import OF_THE_STUDY, flattened, nested
from .grid import Grid
from .layers import Layer
from .model import parse_grid
from .parameters import Parameters, Search
from .profiles import recorded_at
from .variables import CUTOFFS, DEFINITION, TYPED

_NUMERICAL = (*CUTOFFS, "tolerance", "method")
_APART = "select the points of one result first"


def either(result: xr.Dataset, name: str) -> str:
    """`name`, or the parameter that was given in its place."""
    rivals = [
        key for key, each in Parameters.parameters().items() if name in (key, each.instead_of)
    ]
    given = {key for each, _ in definitions(result) for key in rivals if key in each.units}
    if len(given) > 1:
        raise StudyError(f"some of these points have {' and some '.join(rivals)}; {_APART}")
    return given.pop() if given else name


def _variable(result: xr.Dataset, name: str) -> xr.Variable:
    """`result[name]` would gather all other coordinates, of which each layer has several."""
    if name not in result.coords:
        raise StudyError(f"the coordinate {name} was dropped; select without drop=True")
    return result.variables[name]


def coordinate(result: xr.Dataset, name: str) -> xr.DataArray:
    """With the unit of its own points, which after a join may not be that in its attributes."""
    _variable(result, name)
    if name not in OF_THE_STUDY or OF_THE_STUDY[name].kind.units != units.FREQUENCY:
        return result[name]
    found = {each.units.get(name) for each, _ in definitions(result)}
    if None in found:
        raise StudyError(f"{name} was not given for all of these points; {_APART}")
    if len(found) > 1:
        raise StudyError(f"{name} is in gc at some of these points and in THz at others; {_APART}")
    return result[name].assign_attrs(units=found.pop())


def own_coordinates(result: xr.Dataset) -> xr.Dataset:
    """Without the parameters and units that a join with other results has left on it."""
    if DEFINITION not in result.coords:
        return result
    given = {name for each, _ in definitions(result) for name in each.units}
    for name in {each.instead_of for each in Parameters.parameters().values() if each.instead_of}:
        either(result, name)
    others = OF_THE_STUDY.keys() - given - layer_names(result).keys()
    foreign = [name for name in others if name in result.coords and not result[name].ndim]
    result = result.drop_vars(foreign).copy()
    for name in given.intersection(result.coords):
        result[name].attrs = dict(coordinate(result, name).attrs)
    return result


def _value(result: xr.Dataset, definition: Definition, name: str) -> Any:
    given = coordinate(result, name) if name in OF_THE_STUDY else _variable(result, name)
    value = given.values.item()
    if given.attrs.get("units") == units.TERAHERTZ:
        return f"{value} THz"
    is_label = isinstance(value, str) and name not in ("polarization", *_NUMERICAL)
    if not is_label:
        return value
    return filled(definition.typed(name, value), lambda part: _value(result, definition, part))


def _known(result: xr.Dataset | xr.DataArray) -> list[Definition]:
    return [each for each, _ in definitions(result)] if is_known(result) else []


def layer_names(result: xr.Dataset | xr.DataArray) -> dict[str, bool]:
    """The coordinates of profiles, layers and media that all points have, and which to state.

    Those are the profiles', and whichever others the study swept.
    """
    study = json.loads(result.attrs.get("study", "{}"))
    swept = {
        name
        for record in declared_records(study.get("layers", []))
        for name, value in flattened(Layer, record, f"{record['name']}_*").items()
        if isinstance(value, list) or is_range(value) or value == SEE_COORDINATE
    }
    known = _known(result)
    swept.update(name for each in known for name in each.profile_names + each.part_names)
    first, *others = [
        each.profile_names + each.layer_names + each.part_names for each in known
    ] or [[]]
    shared = set(first).intersection(*others)
    return {name: name in swept for name in first if name in shared}


def fixed_layers(result: xr.Dataset) -> dict[str, xr.Variable]:
    """The coordinates of layers that have one value, and that the study never swept."""
    coords = result.coords.variables
    return {
        name: coords[name]
        for name, was_swept in layer_names(result).items()
        if not was_swept and name in coords and not coords[name].ndim
    }


def _without_derived(values: dict[str, Any], name: str) -> dict[str, Any]:
    """Of two numbers that sound ties, either gives the point; but a period has no sign."""
    frequency, unit, _ = units.real(values[name], units.FREQUENCY)
    terahertz = units.convert(frequency, unit, units.TERAHERTZ, values["period"])
    wave = name.removesuffix("mod_frequency")
    derived = (f"{wave}sound_power", name if frequency > 0 else f"{wave}period")
    values = values | {name: f"{terahertz} THz"}
    return {key: value for key, value in values.items() if key not in derived}


def parameters(result: xr.Dataset, left_out: tuple[str, ...] = ()) -> dict[str, Any]:
    """The keywords of `solve` that give the one point of a result, without those `left_out`."""
    (definition, _), *others = definitions(result)
    if others:
        raise StudyError(f"these points differ in their profile, layers or materials; {_APART}")
    values = {
        name: recorded_at(record, name, lambda each: _variable(result, each).values.item())
        for name, record in definition.profiles.items()
    }
    if "blaze_angle" in values["profile"]:
        left_out = (*left_out, "amplitude")

    def layer(record: dict[str, Any]) -> dict[str, Any]:
        if "repeat" in record:
            return record | {"layers": list(map(layer, record["layers"]))}
        names = {key: f"{record['name']}_{key}" for key in record if key != "name"}
        flat = {
            k: values[x] if record[k] else _value(result, definition, x) for k, x in names.items()
        }
        return {"name": record["name"]} | nested(Layer, flat)

    flat = {
        name: _value(result, definition, name) for name in definition.units if name not in left_out
    }
    for name in reversed(definition.tied_frequencies):  # the first wave's period goes last
        flat = _without_derived(flat, name)
    flat |= {name: values[name] for name in definition.top_profiles}
    layers = list(map(layer, definition.layers))
    return nested(Search, flat) | nested(Parameters, flat) | {"layers": layers}


def point(result: xr.Dataset) -> Grid:
    """The parameters of a result that has been narrowed to one point."""
    if wide := [str(dim) for dim, size in result["status"].sizes.items() if size > 1]:
        raise StudyError(f"select one point first: {', '.join(wide)} still has several values")
    return _with_typed_units(parse_grid(parameters(result)), result)


def setting(result: xr.Dataset) -> Grid:
    """The sample and the light at one point, even if it cannot be solved."""
    return _with_typed_units(parse_grid(parameters(result, _NUMERICAL), checked=False), result)


def _with_typed_units(grid: Grid, result: xr.Dataset) -> Grid:
    period = float(grid.values["period"].data)
    values = {
        name: replace(each, typed=result.variables[name].attrs.get(TYPED, ""), period=period)
        for name, each in grid.values.items()
        if name in result.coords
    }
    return grid.with_values(values)
