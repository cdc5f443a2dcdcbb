"""A period that may be typed as a density of lines, as in `600 lines/mm`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import StudyError
from . import units
from .text import normalize_text, short_repr
from .values import Sweepable, is_range, mapped, reals, unpack

_DENSITY = re.compile(r"(.*?)\s*(?:lines?|grooves?|lp?|gr?|ln)?\s*(?:/|\bper\b)\s*(\w+)", re.I)


def periods(raw: Any, name: str) -> Sweepable:
    """Return the periods in µm. A range of densities is evenly spaced in the density."""
    if is_range(raw):
        values, first = _from_range(raw, name), raw["start"]
    else:
        entries, shared = unpack(raw, name)
        if _as_density(shared):
            entries = replace(entries, data=mapped(entries, lambda x: f"{x} {shared}", object))
        elif entries.data.dtype.kind in "iuf":
            return reals(raw, name, units.LENGTH, None)
        lengths = reals(mapped(entries, _as_length, object).ravel(), name, units.LENGTH, None)
        data, first = lengths.data.reshape(entries.data.shape), entries.data.flat[0]
        values = replace(entries, data=data, units=units.LENGTH, typed=lengths.typed)
    density = _as_density(first)
    return values.displayed_in(f"lines/{density[2]}", None) if density else values


def _from_range(raw: Any, name: str) -> Sweepable:
    ends = {key: raw[key] for key in ("start", "stop", "step") if key in raw}
    if not any(map(_as_density, ends.values())):
        return reals(raw, name, units.LENGTH, None)
    if not all(map(_as_density, ends.values())):
        raise StudyError("a range must have lines/mm in all of start, stop and step, or none")
    per_micron = {key: _per_micron(end) for key, end in ends.items()}
    densities = reals({**raw, **per_micron}, name, units.NUMBER, None)
    return Sweepable((name,), _inverse(densities.data), units.LENGTH)


def _as_density(entry: object) -> re.Match[str] | None:
    """The number and the unit of length, if the entry is a density."""
    return _DENSITY.fullmatch(normalize_text(entry)) if isinstance(entry, str) else None


def _as_length(entry: object) -> object:
    return float(_inverse(_per_micron(entry))) if _as_density(entry) else entry


def _per_micron(entry: object) -> float:
    match: Any = _as_density(entry)
    try:
        return units.real(match[1], units.NUMBER)[0] / units.factor(match[2], units.LENGTH)[0]
    except StudyError:
        raise StudyError(
            f"{short_repr(entry)} is neither a length nor a density such as 600 lines/mm"
        ) from None


def _inverse(densities: Any) -> Any:
    if np.any(densities <= 0):
        raise StudyError("a density of lines must be positive")
    return units.round_significant(1 / densities)
