"""A period that may be typed as a density of lines, as in `600 lines/mm`."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import StudyError
from . import units
from .text import normalize_text, short_repr
from .values import Values, is_range, mapped, reals, unpack

_DENSITY = re.compile(r"(.*?)\s*(?:lines?|grooves?|lp?|gr?|ln)?\s*(?:/|\bper\b)\s*(\w+)", re.I)


def _per_micron(entry: object) -> float | None:
    match = _DENSITY.fullmatch(normalize_text(entry)) if isinstance(entry, str) else None
    if match is None:
        return None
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


def periods(raw: Any, name: str) -> Values:
    """In µm. A range of densities is even in the density."""
    values = _periods(raw, name)
    entries, shared = (
        (Values((), np.array(raw["start"], object), ""), "") if is_range(raw) else unpack(raw, name)
    )
    first = f"1 {shared}" if shared else entries.data.flat[0]
    if isinstance(first, str) and (match := _DENSITY.fullmatch(normalize_text(first))):
        return values.displayed_in(f"lines/{match[2]}", None)
    return values


def _periods(raw: Any, name: str) -> Values:
    if is_range(raw):
        ends = {key: _per_micron(raw[key]) for key in ("start", "stop", "step") if key in raw}
        if all(end is None for end in ends.values()):
            return reals(raw, name, units.LENGTH, None)
        if None in ends.values():
            raise StudyError("a range must have lines/mm in all of start, stop and step, or none")
        densities = reals({**raw, **ends}, name, units.NUMBER, None)
        return Values((name,), _inverse(densities.data), units.LENGTH)
    entries, shared = unpack(raw, name)
    if entries.data.dtype.kind in "iuf":
        if scale := _per_micron(f"1 {shared}"):
            data = reals(entries.data.ravel(), name, units.NUMBER, None).data * scale
            return replace(
                entries,
                data=np.asarray(_inverse(data)).reshape(entries.data.shape),
                units=units.LENGTH,
            )
        return reals(raw, name, units.LENGTH, None)

    def as_length(entry: object) -> object:
        density = _per_micron(entry)
        return entry if density is None else float(_inverse(density))

    lengths = reals(mapped(entries, as_length, object).ravel(), name, units.LENGTH, None)
    data = lengths.data.reshape(entries.data.shape)
    return replace(entries, data=data, units=units.LENGTH, typed=lengths.typed)
