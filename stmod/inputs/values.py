"""One parameter's values: a scalar, a list, a range or a DataArray."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import KeyFault, StudyError
from ..wording import in_full
from . import units
from .text import normalize_text, short_repr, suggestion

LONGEST_AXIS = 10_000_000
_LONGEST_LISTED = 1000
SEE_COORDINATE = "see the coordinate"  # in a record, for values too many to list
_RANGE_KEYS = ("start", "stop", "num", "step", "spacing")


@dataclass(frozen=True, eq=False)
class Sweepable:
    """A leaf of a study: one value or several, with their dimensions and their unit."""

    dims: tuple[str, ...]
    data: Array
    units: str
    range: dict[str, Any] | None = None  # what generated the data
    coords: dict[str, xr.Variable] = field(default_factory=dict)  # that came with a DataArray
    materials: dict[str, Any] = field(default_factory=dict)  # by label, where data are labels
    follows: bool = False  # from other parameters, whose dimensions it has
    typed: str = ""  # the unit that the user gave, if any
    period: float | None = None  # in µm, if the typed unit was turned into gc
    from_data_array: bool = False  # so that the user chose its dimensions

    @property
    def numbers(self) -> Array:
        """Its data; or if those are the labels of materials, the plain numbers among them."""
        if not self.materials:
            return self.data
        return np.array(
            [x.number for x in self.materials.values() if hasattr(x, "number")], complex
        )

    def select(self, indexers: Mapping[str, Any]) -> "Sweepable":
        """Slices cut a block, a number drops a dimension, and a list keeps those entries."""
        if not self.dims:
            return self
        data, dims = self.data, list[str]()
        for dim in self.dims:
            index = indexers.get(dim, slice(None))
            key: Any = (*[slice(None)] * len(dims), index, ...)
            data = data[key]
            dims += [dim] * (not isinstance(index, int | np.integer))
        return replace(self, dims=tuple(dims), data=data, range=None, coords={})

    def picked(self, indices: Mapping[str, Array], dim: str) -> "Sweepable":
        """Scattered points, along one new dimension."""
        if not self.dims:
            return self
        data = self.data[tuple(indices[each] for each in self.dims)]
        return replace(self, dims=(dim,), data=data, range=None, coords={})

    def aligned(self, sizes: Mapping[str, int], data: Array | None = None) -> Array:
        """Its data, or something of their shape, ready to broadcast over these dimensions."""
        data = np.asarray(self.data if data is None else data)
        if not self.dims:
            return data.reshape((1,) * len(sizes))
        order = [self.dims.index(dim) for dim in sizes if dim in self.dims]
        shape = [size if dim in self.dims else 1 for dim, size in sizes.items()]
        return data.transpose(order).reshape(shape)

    def displayed_in(self, unit: str, period: "Sweepable | None") -> "Sweepable":
        density, _, length = unit.partition("lines/")
        if length and not density and self.units == units.LENGTH:
            return replace(self, typed=f"lines/{units.symbol(length, self.units)}")
        if unit == units.RESISTANCE and self.units == units.CONDUCTANCE:
            return replace(self, typed=unit if self.data.all() else "")
        typed = units.symbol(unit, units.kind_of(self.units))
        if not typed or self.units != units.FREQUENCY or typed == units.FREQUENCY:
            return replace(self, typed="" if typed == units.FREQUENCY != self.units else typed)
        if period is None or period.dims:  # gc then has no one size
            return self
        return replace(self, typed=typed, period=float(period.data))

    def shown(self, data: Any = None) -> tuple[Array, str]:
        """Its data, or other numbers in their unit, as the user would type them; and that unit."""
        data, unit = self.data if data is None else data, self.typed or self.units
        return np.asarray(units.as_typed(data, self.units, unit, self.period)), unit

    def span(self, *ends: float, digits: int = 6) -> str:
        """One number or two in the unit of its data, for a message."""
        numbers, unit = self.shown(np.array(ends))
        return f"{' to '.join(dict.fromkeys(f'{each:.{digits}g}' for each in numbers))} {unit}"

    def record(self) -> Any:
        """As a study file would give them."""

        def written(value: Any) -> Any:
            if value in self.materials:
                return self.materials[value].record(value)
            if isinstance(value, complex):
                return str(value).strip("()")
            return f"{value} THz" if self.units == units.TERAHERTZ else value

        if self.range is not None:
            if self.follows:
                return self.range
            ends = {key: written(self.range[key]) for key in ("start", "stop")}
            return self.range | ends
        if self.data.ndim == 0:
            return written(self.data.item())
        if self.data.ndim > 1 or self.data.size > _LONGEST_LISTED:
            return SEE_COORDINATE
        is_plain = self.data.dtype.kind in "biuf" and self.units != units.TERAHERTZ
        return self.data.tolist() if is_plain else list(map(written, self.data.tolist()))


def together(given: Mapping[str, Sweepable]) -> tuple[tuple[str, ...], dict[str, Array]]:
    """All their dimensions, and the data of each spread over them."""
    sizes: dict[str, int] = {}
    for values in given.values():
        for dim, size in zip(values.dims, values.data.shape, strict=True):
            if sizes.setdefault(dim, size) != size:
                raise StudyError(
                    f"dimension {short_repr(dim)} has {size} entries, but {sizes[dim]} elsewhere"
                )
    check_length(math.prod(sizes.values()))
    shape = tuple(sizes.values())
    return tuple(sizes), {k: np.broadcast_to(v.aligned(sizes), shape) for k, v in given.items()}


@contextmanager
def faults_at(location: tuple[str, ...], title: str) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        inside = error.location if isinstance(error, KeyFault) else ()
        raise KeyFault(f"{title}: {error}", location + inside) from None


def check_keys(given: Iterable[Any], known: Iterable[str]) -> None:
    known = list(known)
    for key in given:
        if key not in known:
            raise StudyError(f"unknown key {short_repr(key)}; {suggestion(key, known)}")


def require(values: Any, good: Any, demand: str) -> None:
    if not np.asarray(good).all():
        raise StudyError(f"{demand}, not {in_full(np.asarray(values)[~np.asarray(good)].flat[0])}")


def check_length(length: float) -> None:
    if length > LONGEST_AXIS:
        raise StudyError(
            f"{np.ceil(length):,.0f} values are more than the limit of {LONGEST_AXIS:,}"
        )


def is_range(raw: object) -> bool:
    return isinstance(raw, Mapping) and any(key in raw for key in _RANGE_KEYS)


def is_list(raw: Any) -> bool:
    return isinstance(raw, list | tuple) or np.ndim(units.split_quantity(raw)[0]) > 0


def unpack(raw: Any, name: str) -> tuple[Sweepable, str]:
    """The raw entries with their dimensions, and a unit that they all share, or ''."""
    if isinstance(raw, xr.DataArray):
        entries, unit = unpack(raw.data.ravel(), name)
        coords = {str(dim): raw[dim].variable for dim in raw.dims if dim in raw.coords}
        data = entries.data.reshape(raw.shape)
        unit = unit or str(raw.attrs.get("units", ""))
        return Sweepable(
            tuple(map(str, raw.dims)), data, "", coords=coords, from_data_array=True
        ), unit
    raw, unit = units.split_quantity(raw)
    raw = np.asarray(raw) if unit else raw
    if isinstance(raw, range):
        check_length((raw.stop - raw.start) / raw.step)
        raw = np.arange(raw.start, raw.stop, raw.step)
    if isinstance(raw, list | tuple):
        check_length(len(raw))
        data = np.fromiter(raw, object, len(raw))
    elif hasattr(raw, "__array__"):
        check_length(np.size(raw))
        data = np.ma.filled(raw, np.nan) if np.ma.is_masked(raw) else np.asarray(raw)
    else:
        data = np.fromiter([raw], object, 1).reshape(())
    if data.ndim > 1:
        raise StudyError("an array with several dimensions needs names: use an xarray.DataArray")
    if data.size == 0:
        raise StudyError("the list is empty")
    return Sweepable((name,) * data.ndim, data, ""), unit


def mapped(values: Sweepable, function: Callable[[Any], Any], dtype: Any) -> Array:
    results = (function(entry) for entry in values.data.ravel().tolist())
    return np.fromiter(results, dtype, values.data.size).reshape(values.data.shape)


def reals(
    raw: Any, name: str, base: str, period: Sweepable | None, whole: bool = False
) -> Sweepable:
    """In `base`; or in THz, if frequencies are physical and the period is not one number."""
    if type(raw) is float:  # as an optimiser gives them, thousands of times
        return Sweepable((), np.array(units.real(raw, base)[0] + 0.0), base)
    if isinstance(raw, Mapping):
        ends = [raw[key] for key in ("start", "stop", "step") if key in raw]
        return _with_typed(_from_range(raw, name, base, period, whole), ends, "", period)
    entries, shared = unpack(raw, name)
    if entries.data.dtype.kind in "iuf":
        scale, unit = units.factor(shared, base)
        data = units.scaled(entries.data, scale, base)
        if not np.isfinite(data).all():
            raise StudyError(f"{data[~np.isfinite(data)].flat[0]} is not a finite number")
        physical = np.full(data.shape, unit != base)
        data, unit = _in_one_unit(data, physical, np.array(scale != 1), base, period)
    else:
        data, unit = _parsed(entries.data.ravel().tolist(), base, period)
    values = replace(entries, data=data.reshape(entries.data.shape), units=unit)
    texts = () if entries.data.dtype.kind in "iuf" else entries.data.flat
    return _with_typed(values, texts, shared, period)


def _with_typed(
    values: Sweepable, entries: Iterable[Any], shared: str, period: Sweepable | None
) -> Sweepable:
    """Of several units, the first counts."""
    typed = next(filter(None, map(units.unit_of, entries)), shared)
    return values.displayed_in(typed, period) if typed else values


def _parsed(entries: list[Any], base: str, period: Sweepable | None) -> tuple[Array, str]:
    data, reached, converted = zip(*(units.real(entry, base) for entry in entries), strict=True)
    physical = np.array(reached) != base
    return _in_one_unit(np.array(data), physical, np.array(converted), base, period)


def _in_one_unit(
    data: Array, physical: Array, converted: Array, base: str, period: Sweepable | None
) -> tuple[Array, str]:
    if physical.any():
        if period is not None and period.data.ndim == 0:
            data = np.where(physical, data * (period.data / units.PHYSICAL[base][1]), data)
            converted = converted | physical
        elif base == units.WAVENUMBER:
            raise StudyError("with several periods, give it in g = 2π/period")
        elif (physical | (data == 0)).all():
            base = units.TERAHERTZ
        else:
            raise StudyError("with several periods, give a unit to all of these values or to none")
    return (
        np.where(converted, units.round_significant(data), data) if converted.any() else data + 0.0
    ), base


def whole_number(raw: object, what: str) -> int:
    try:
        number = units.real(raw, units.NUMBER)[0]
    except StudyError as error:
        raise StudyError(f"{what}: {error}") from None
    if number != int(number):
        raise StudyError(f"{what} must be a whole number, not {in_full(number)}")
    return int(number)


def _from_range(
    raw: Mapping[str, Any], name: str, base: str, period: Sweepable | None, whole: bool
) -> Sweepable:
    check_keys(raw, _RANGE_KEYS)
    if whole and "num" not in raw:
        raw = {"step": 1, **raw}
    if "start" not in raw or "stop" not in raw or ("num" in raw) == ("step" in raw):
        raise StudyError("a range needs start, stop, and either num or step")
    spacing = normalize_text(str(raw.get("spacing", "linear"))).lower()
    if spacing not in ("linear", "log"):
        raise StudyError(f"spacing {short_repr(spacing)} is unknown; choose from linear, log")
    given = [raw[key] for key in ("start", "stop", "step") if key in raw]
    (start, stop, *step), unit = _parsed(given, base, period)
    if step:
        if spacing == "log":
            raise StudyError("a range with spacing: log takes num, not step")
        if step[0] == 0 or (stop - start) * step[0] < 0:
            raise StudyError(f"the range is empty: steps of {step[0]:g} never reach its stop")
        steps = (stop - start) / step[0]
        check_length(steps)
        # The allowance is for ends that a change of unit rounded to 12 digits.
        slack = 1e-9 * max(1, abs(stop / step[0]))
        count = int(steps + slack) + 1
        if abs(steps - (count - 1)) > slack:
            stop = start + (count - 1) * step[0]
    else:
        count = whole_number(raw["num"], "num")
        if count < 1:
            raise StudyError(f"the range is empty: num is {count}")
    check_length(count)
    if spacing == "log":
        if start * stop <= 0:
            raise StudyError("a range with spacing: log cannot reach or cross zero")
        data = np.geomspace(start, stop, count)
    else:
        data = np.linspace(start, stop, count)
        data[np.abs(data) < 1e-14 * abs(stop - start)] = 0
    data = units.round_significant(data)
    record = {"start": float(start), "stop": float(stop), "num": count, "spacing": spacing}
    return Sweepable((name,), data, unit, range=None if whole else record)
