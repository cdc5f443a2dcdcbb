"""A result's coordinates in the units that were typed, and back in those that are stored."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import StudyError
from ..inputs import units
from .variables import TYPED

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)
STORED = "stored_units"  # the attribute of a coordinate that has been converted


def period_of(result: xr.Dataset | xr.DataArray) -> float | None:
    """In µm, if all points have the same."""
    if "period" not in result.coords:
        return None
    given = result["period"]
    distinct = np.unique(given.values)
    unit = given.attrs.get("units", units.LENGTH)
    return (
        float(units.round_significant(units.convert(distinct[0], unit, units.LENGTH)))
        if len(distinct) == 1
        else None
    )


def shown(coordinate: xr.DataArray, period: float | None = None) -> tuple[Array, str]:
    """Its values and their unit. They stay in gc if there is no one period to convert with."""
    stored = coordinate.attrs.get("units", units.NUMBER)
    typed = coordinate.attrs.get(TYPED, stored)
    if stored == units.FREQUENCY != typed and not (period := period or period_of(coordinate)):
        typed = stored
    return np.asarray(units.as_typed(coordinate.values, stored, typed, period)), typed


def with_units(result: xr.Dataset, typed: Mapping[str, str]) -> xr.Dataset:
    """As if these units had been typed; '' stands for none."""
    result = result.copy()
    for name in typed.keys() & result.coords.keys():
        variable = result.variables[name]
        attrs = {key: value for key, value in variable.attrs.items() if key != TYPED}
        variable.attrs = attrs | ({TYPED: typed[name]} if typed[name] else {})
    return result


def _replaced(result: Labelled, new: Mapping[Any, tuple[Array, dict[str, Any]]]) -> Labelled:
    old = result.coords.variables
    coords = {name: xr.Variable(old[name].dims, *parts) for name, parts in new.items()}
    return result.assign_coords(coords) if coords else result


def as_typed(result: Labelled) -> Labelled:
    new, period = {}, period_of(result)
    for name, coordinate in result.coords.variables.items():
        attrs = coordinate.attrs
        if attrs.get(TYPED, attrs.get("units")) != attrs.get("units"):
            values, unit = shown(xr.DataArray(coordinate), period)
            if unit != attrs[TYPED]:
                raise StudyError(
                    f"{name} is stored in gc, which depends on the period; select one period "
                    "first, without drop=True"
                )
            new[name] = values, attrs | {"units": unit, STORED: attrs["units"]}
    return _replaced(result, new)


def is_converted(result: xr.Dataset) -> bool:
    return any(STORED in each.attrs for each in result.variables.values())


def as_stored(result: xr.Dataset) -> xr.Dataset:
    new, period = {}, period_of(result)
    for name, coordinate in result.coords.variables.items():
        attrs = dict(coordinate.attrs)
        if stored := attrs.pop(STORED, None):
            if stored == units.FREQUENCY and period is None:
                raise StudyError(f"{name} needs one period; select it first, without drop=True")
            values = units.convert(coordinate.values, attrs["units"], stored, period)
            new[name] = units.round_significant(values), attrs | {"units": stored}
    return _replaced(result, new)


def like(derived: Labelled, converted: xr.Dataset) -> Labelled:
    """What follows from `as_stored(converted)`, with the coordinates of `converted` again."""
    present = derived.coords.variables
    same = {
        name: (own.values, own.attrs)
        for name, own in converted.coords.variables.items()
        if STORED in own.attrs and name in present and present[name].sizes == own.sizes
    }
    return _replaced(derived, same)
