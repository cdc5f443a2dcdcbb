"""A sheet's conductance, which may be complex or typed as a resistance, as in `300 ohm/sq`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import StudyError
from . import units
from .text import normalize_text, short_repr
from .values import Sweepable, is_range, mapped, reals, unpack

_PER_SQUARE = re.compile(r"\s*(?:/|\bper\b)\s*(?:sq(?:uare)?\.?|□|◻|☐)$", re.I)
_WITH_UNIT = re.compile(r"(.*[\d.)][ij]?)\s*((?![ij]$)[^\W\d_]\D*)")


def _unit(text: str) -> tuple[float, str]:
    """What to multiply by to reach siemens or ohms, and the unit in which to show the result."""
    text = _PER_SQUARE.sub("", normalize_text(text))
    try:
        return units.factor(text, units.CONDUCTANCE)[0], text
    except StudyError:
        return units.factor(text, units.RESISTANCE)[0], units.RESISTANCE


def _scaled(entry: object, shared: str = "") -> tuple[complex, str]:
    """In siemens or in ohms, and its unit as `_unit` has it."""
    number, unit = units.split_quantity(entry)
    if isinstance(entry, str) and (match := _WITH_UNIT.fullmatch(normalize_text(entry))):
        number, unit = match.groups()
    value = units.complex_number(number)
    if value is None:
        cause = "is not a conductance such as 0.2 mS, 0.1+0.3j mS or 300 ohm/sq"
        if isinstance(entry, str | Mapping):
            cause += "; give one model, as in {graphene: {fermi_energy: 0.4 eV}}, and sweep the "
            cause += "numbers inside it"
        raise StudyError(f"{short_repr(entry)} {cause}")
    scale, unit = _unit(unit or shared)
    return value * scale, unit


def _siemens(numbers: Any, unit: str) -> Any:
    if unit == units.RESISTANCE:
        if not np.all(numbers):
            raise StudyError("a resistance cannot be 0; for a perfect conductor, use pec below")
        numbers = 1 / numbers
    return numbers if unit in ("", units.CONDUCTANCE) else units.round_significant(numbers)


def conductances(raw: Any, name: str) -> Sweepable:
    """Return the conductances in S. A range of resistances is evenly spaced in the resistance."""
    if is_range(raw):
        values, unit = _from_range(raw, name)
    else:
        entries, shared = unpack(raw, name)
        if entries.data.dtype.kind in "iufc" and np.isfinite(entries.data).all():
            scale, unit = _unit(shared)
            data = np.asarray(_siemens(entries.data.astype(complex) * scale, unit))
        else:
            pairs = mapped(entries, lambda entry: _scaled(entry, shared), object).ravel()
            data = np.array([_siemens(*pair) for pair in pairs]).reshape(entries.data.shape)
            unit = next(filter(None, (unit for _, unit in pairs)), "")
        data = np.array(data + 0.0 if data.imag.any() else data.real + 0.0)
        values = replace(entries, data=data, units=units.CONDUCTANCE)
    return values.displayed_in(unit, None) if unit else values


def _from_range(raw: Any, name: str) -> tuple[Sweepable, str]:
    ends = {key: _scaled(raw[key]) for key in ("start", "stop", "step") if key in raw}
    if any(number.imag for number, _ in ends.values()):
        raise StudyError("a range must be real; give complex conductances as a list")
    typed = [unit for _, unit in ends.values()]
    is_resistance = units.RESISTANCE in typed
    if is_resistance and len(set(typed)) > 1:
        raise StudyError("a range must have ohm/sq in all of start, stop and step, or none")
    numbers = {
        key: float(units.round_significant(number.real)) for key, (number, _) in ends.items()
    }
    values = reals({**raw, **numbers}, name, units.CONDUCTANCE, None)
    if is_resistance:
        values = replace(values, data=_siemens(values.data, units.RESISTANCE), range=None)
    return values, next(filter(None, typed), "")
