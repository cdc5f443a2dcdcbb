"""A result's coordinates in the units that were typed, and back in those that are stored."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import StudyError
from ..inputs import units
from .variables import TYPED

STORED = "stored_units"  # the attribute of a coordinate that has been converted


def period_of(result: xr.Dataset | xr.DataArray) -> float | None:
    """The period in µm if all points have the same, and else None."""
    coords = result.variables if isinstance(result, xr.Dataset) else result.coords.variables
    if "period" not in coords or len(distinct := np.unique(coords["period"].values)) > 1:
        return None
    unit = coords["period"].attrs.get("units", units.LENGTH)
    return float(units.round_significant(units.convert(distinct[0], unit, units.LENGTH)))


def shown(coordinate: xr.DataArray | xr.Variable, period: float | None = None) -> tuple[Array, str]:
    """A coordinate's values and unit as typed, or in gc if there is no one period to convert by."""
    stored = coordinate.attrs.get("units", units.NUMBER)
    typed = coordinate.attrs.get(TYPED, stored)
    if stored == units.FREQUENCY != typed:
        period = period or (period_of(coordinate) if isinstance(coordinate, xr.DataArray) else None)
        typed = typed if period else stored
    return np.asarray(units.as_typed(coordinate.values, stored, typed, period)), typed


def with_units(result: xr.Dataset, typed: Mapping[str, str]) -> xr.Dataset:
    """The result as if these units had been typed; '' stands for none."""
    result = result.copy()
    for name in typed.keys() & result.coords.keys():
        variable = result.variables[name]
        attrs = {key: value for key, value in variable.attrs.items() if key != TYPED}
        variable.attrs = attrs | ({TYPED: typed[name]} if typed[name] else {})
    return result


def _with_coordinates(result: xr.Dataset, coords: Mapping[Any, xr.Variable]) -> xr.Dataset:
    return result.assign_coords(coords) if coords else result


def as_typed(result: xr.Dataset) -> xr.Dataset:
    """The result with each coordinate in the unit in which it was typed."""
    new, period = {}, period_of(result)
    for name, coordinate in result.coords.variables.items():
        attrs = coordinate.attrs
        if attrs.get(TYPED, attrs.get("units")) != attrs.get("units"):
            values, unit = shown(coordinate, period)
            if unit != attrs[TYPED]:
                raise StudyError(
                    f"{name} is stored in gc, which depends on the period; select one period "
                    "first, without drop=True"
                )
            converted = attrs | {"units": unit, STORED: attrs["units"]}
            new[name] = xr.Variable(coordinate.dims, values, converted)
    return _with_coordinates(result, new)


def in_stored_units(name: str, coordinate: xr.Variable, period: float | None) -> xr.Variable:
    """A coordinate that `as_typed` has converted, as it was before."""
    attrs = dict(coordinate.attrs)
    stored = attrs.pop(STORED)
    if stored == units.FREQUENCY and period is None:
        raise StudyError(f"{name} needs one period; select it first, without drop=True")
    values = units.convert(coordinate.values, attrs["units"], stored, period)
    return xr.Variable(coordinate.dims, units.round_significant(values), attrs | {"units": stored})


def as_stored(result: xr.Dataset) -> xr.Dataset:
    """The result with every coordinate in the stored unit, whether or not it was converted."""
    converted = {
        name: in_stored_units(str(name), coordinate, period_of(result))
        for name, coordinate in result.variables.items()
        if STORED in coordinate.attrs
    }
    return _with_coordinates(result, converted)
