"""Picking points by value, in any unit, and never the wrong one in silence."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import StudyError
from ..inputs import units
from ..inputs.conductances import conductances
from ..inputs.line_density import periods
from ..inputs.polarizations import label_of
from ..inputs.text import normalize_text, short_repr, suggestion
from ..study import typed
from ..wording import in_full, listed

_SAME = 2e-11  # relative; storing rounds to 12 digits, and a range does so twice
_PERIODS = ("period", "wave2_period")
_LIGHT = {"omega": "wavelength", "wavelength": "omega"}


def select(result: xr.Dataset, wanted: Mapping[str, Any]) -> xr.Dataset:
    """The part of the result at these values, each of which may be a list or a slice."""
    for name in sorted(wanted, key=lambda name: name != "period"):  # which gc depends on
        try:
            result = _along(result, name, wanted[name])
        except StudyError as error:
            raise StudyError(f"{name}: {error}") from None
    return result


def _along(result: xr.Dataset, name: str, wanted: Any) -> xr.Dataset:
    held = name if name in result.coords else _LIGHT.get(name, name)
    if held not in result.coords:
        raise StudyError(
            f"the result has no such coordinate; {suggestion(name, map(str, result.coords))}"
        )
    coordinate = result[held]
    if coordinate.ndim > 1:
        raise StudyError(f"it varies along {listed(list(map(str, coordinate.dims)))}; select those")
    axis = _Axis(name, coordinate, typed.period_of(result))
    index: Any
    if isinstance(wanted, slice):
        index = axis.between(wanted)
    elif isinstance(wanted, list | tuple | range) or np.ndim(wanted):
        index = [axis.find(each) for each in _entries(wanted)]
    else:
        index = axis.find(wanted)
    return result.isel({coordinate.dims[0]: index}) if coordinate.ndim else result


def _entries(wanted: Any) -> list[Any]:
    if isinstance(wanted, xr.DataArray):
        unit = wanted.attrs.get("units", units.NUMBER)
        return [
            each if unit == units.NUMBER else f"{each!r} {unit}" for each in wanted.values.tolist()
        ]
    return list(wanted)


class _Axis:
    def __init__(self, name: str, coordinate: xr.DataArray, period: float | None) -> None:
        self.name, self.coordinate, self.period = name, coordinate, period
        self.values = np.ravel(coordinate.values)
        self.unit = coordinate.attrs.get("units", units.NUMBER)

    @property
    def _is_conductance(self) -> bool:
        return self.coordinate.attrs.get(typed.STORED, self.unit) == units.CONDUCTANCE

    def _in_unit(self, unit: str) -> Array:
        """The values as the parameter that was asked for."""
        values, own = self.values, self.unit
        if own != unit and units.FREQUENCY in (own, unit) and self.period is None:
            raise StudyError("gc depends on the period; select one period too")
        if self.name != self.coordinate.name:
            basic, other = (units.LENGTH, units.TERAHERTZ)[:: 1 if self.name == "omega" else -1]
            values, own = units.LIGHT_SPEED / units.convert(values, own, basic, self.period), other
        return np.asarray(units.convert(values, own, unit, self.period))

    def _read(self, wanted: Any) -> tuple[float, str]:
        """The number and its unit, which for a bare number is that of the coordinate."""
        bare = self.unit
        if self.name != self.coordinate.name:
            bare = units.FREQUENCY if self.name == "omega" else units.LENGTH
        # Either may be typed as its reciprocal: lines/mm, or ohm/sq.
        if self.name in _PERIODS and (given := periods(wanted, self.name)).typed:
            return float(given.shown()[0]), given.typed
        if self._is_conductance and (given := conductances(wanted, self.name)).typed:
            if given.data.imag.any():
                raise StudyError(f"the result has no {short_repr(wanted)}; all its values are real")
            return float(given.shown()[0].real), given.typed
        base = units.kind_of(bare)
        number, unit = units.real(wanted, base)[0], units.unit_of(wanted)
        if not unit:
            return number, bare
        return number / units.factor(unit, base)[0], units.symbol(unit, base) or base

    def find(self, wanted: Any) -> int:
        if self.values.dtype.kind not in "iuf":
            return self._find_label(wanted)
        number, unit = self._read(wanted)
        values = self._in_unit(unit)
        distance = np.nan_to_num(np.abs(values - number), nan=np.inf)
        best = int(distance.argmin())
        if distance[best] > _SAME * abs(number):
            bare = unit == self.unit and not units.unit_of(wanted)
            own, own_unit = typed.shown(self.coordinate, self.period)
            text = _text(values[best], unit)
            if bare and own_unit != unit:
                text = _text(np.ravel(own)[best], own_unit)
            raise StudyError(
                f"the result has no {_text(number, unit)}; the nearest is {text}"
                + f" (a bare number is in {unit})" * (bare and own_unit != unit)
            )
        return best

    def _find_label(self, wanted: Any) -> int:
        labels = self.values.tolist()
        if self.name == "polarization":
            wanted = label_of(wanted)
        if self._is_conductance and (given := conductances(wanted, self.name)).typed:
            own = units.convert(self.values, self.unit, units.CONDUCTANCE)
            distance = np.abs(own - given.data)
            if distance.min() <= _SAME * abs(given.data):
                return int(distance.argmin())
            wanted = complex(units.convert(given.data, units.CONDUCTANCE, self.unit))
        for reading in (str, _loosely):
            found = [i for i, label in enumerate(labels) if reading(label) == reading(wanted)]
            if found:
                return found[0]
        number, numbers = _loosely(wanted), list(map(_loosely, labels))
        if all(isinstance(each, complex) for each in (number, *numbers)):
            nearest = min(numbers, key=lambda each: abs(each - number))
            raise StudyError(
                f"the result has no {in_full(number)}; the nearest is {in_full(nearest)}"
            )
        raise StudyError(
            f"the result has no {short_repr(wanted)}; {suggestion(wanted, map(str, labels))}"
        )

    def between(self, wanted: slice) -> Array:
        """Both ends count, whichever way the values run."""
        if wanted.step is not None or self.values.dtype.kind not in "iuf":
            raise StudyError("a slice takes two numbers and no step")
        inside = np.ones(len(self.values), bool)
        for end, sign in ((wanted.start, 1), (wanted.stop, -1)):
            if end is not None:
                number, unit = self._read(end)
                inside &= sign * (self._in_unit(unit) - number) >= -_SAME * abs(number)
        if not inside.any():
            raise StudyError(f"the result has no value from {wanted.start} up to {wanted.stop}")
        return np.flatnonzero(inside)


def _loosely(label: Any) -> Any:
    """A number however it is spelled, and a page with or without its shelf."""
    try:
        number = units.complex_number(label)
    except StudyError:
        number = None
    return normalize_text(str(label)).lower().removeprefix("main/") if number is None else number


def _text(number: float, unit: str) -> str:
    """With the digits that `select` needs to find it."""
    short = float(units.round_significant(number, 10))
    digits = f"{short if abs(short - number) <= 0.5 * _SAME * abs(number) else number:.12g}"
    return digits + {units.NUMBER: "", units.ANGLE: "°"}.get(unit, f" {unit}")
