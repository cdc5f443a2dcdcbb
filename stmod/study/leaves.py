"""The kinds of leaf that only a study has: angles of incidence, cutoffs, periods and the like."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import StudyError
from ..inputs import kinds, units
from ..inputs.conductances import conductances
from ..inputs.line_density import periods
from ..inputs.polarizations import polarizations
from ..inputs.text import normalize_text, short_repr
from ..inputs.tree import Kind, Place, Reader, Rule, Strict
from ..inputs.values import (
    Sweepable,
    check_keys,
    is_range,
    mapped,
    reals,
    require,
    unpack,
    whole_number,
)
from ..physics.accuracy.changes import ROUNDING_ERROR
from ..physics.accuracy.cutoffs import LARGEST_CUTOFF

LARGEST_FREQUENCY = 1e6
_LARGEST_CONDUCTANCE = 1e6  # in S; a centimetre of copper has less
_FREQUENCY_LIMIT = f"{LARGEST_FREQUENCY:g} (a bare number is in units of gc = 2πc/period)"


def at_most(limit: float, demand: str) -> Rule:
    """The rule that a number is no larger in size than `limit`."""
    return Rule(demand, high=limit, measure=np.abs)


class Littrow(Strict):
    """The angle at which this order goes back the way that the light came."""

    littrow: int


def _theta(raw: Any, place: Place, reader: Reader) -> Sweepable:
    if not isinstance(raw, Mapping) or is_range(raw):
        return reals(raw, place.name, units.ANGLE, None)
    check_keys(raw, ("littrow", "start", "stop", "num", "step"))
    order = whole_number(raw.get("littrow"), "littrow")
    if not 0 < abs(order) <= LARGEST_CUTOFF:
        raise StudyError(f"littrow must be an order from ±1 to ±{LARGEST_CUTOFF}, not {order}")
    # The angles are put in once the other parameters are known.
    return Sweepable((), np.zeros(()), units.ANGLE, {"littrow": order}, follows=True)


def whole_cutoffs(raw: Any, name: str) -> Sweepable:
    """The values of one or more cutoffs, none of which is `auto`."""
    values = reals(raw, name, units.NUMBER, None, whole=True)
    data = values.data
    good = (data == np.rint(data)) & (data >= 0) & (data <= LARGEST_CUTOFF)
    require(data, good, f"must be a whole number from 0 to the limit of {LARGEST_CUTOFF}")
    return replace(values, data=data.astype(np.int64))


def _cutoff(raw: Any, place: Place, reader: Reader) -> Sweepable:
    def is_auto(entry: object) -> bool:
        return isinstance(entry, str) and normalize_text(entry).lower() == "auto"

    entries = None if is_range(raw) else unpack(raw, place.name)[0]
    if not entries or entries.data.dtype.kind in "iuf" or not mapped(entries, is_auto, bool).any():
        return whole_cutoffs(raw, place.name)
    if entries.dims:
        raise StudyError("auto cannot be one of a list; list tolerances instead")
    return Sweepable((), np.array("auto", object), units.NUMBER)


def highest_order(raw: Any) -> int | None:
    """The value of `orders`, which is None for all of them."""
    if raw is None or (isinstance(raw, str) and raw.strip().lower() == "all"):
        return None
    orders = whole_number(raw, "the highest order to keep")
    if not 0 <= orders <= LARGEST_CUTOFF:
        raise StudyError(f"must be from 0 to {LARGEST_CUTOFF}, not {orders}")
    return orders


def coordinate_names(raw: Any) -> tuple[str, ...]:
    """The value of `derivatives`."""
    names = [raw] if isinstance(raw, str) else raw
    if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
        raise StudyError(
            f"must be a list of coordinates such as [theta, film_thickness], not {short_repr(raw)}"
        )
    for name in (each for each in names if names.count(each) > 1):
        raise StudyError(f"{short_repr(name)} is given twice")
    return tuple(map(str, names))


class JonesVector(Strict):
    """The complex amplitudes of s and p."""

    s: kinds.Number = 0
    p: kinds.Number = 0


def _polarization(raw: Any, place: Place, reader: Reader) -> Sweepable:
    return polarizations(raw, place.name)


def _period(raw: Any, place: Place, reader: Reader) -> Sweepable:
    return periods(raw, place.name)


def _conductance(raw: Any, place: Place, reader: Reader) -> Sweepable:
    return conductances(raw, place.name)


_NUMBERS = kinds.swept(kinds.Number)
THETA = Kind(_theta, units.ANGLE, _NUMBERS | Littrow, (at_most(90, "must be from −90° to 90°"),))
CUTOFF = Kind(_cutoff, typed_as=_NUMBERS)
POLARIZATION = Kind(_polarization, typed_as=kinds.swept(kinds.Number | JonesVector))
PERIOD = Kind(_period, units.LENGTH, _NUMBERS, (kinds.POSITIVE,))
OMEGA = kinds.real(
    units.FREQUENCY,
    Rule(f"must be positive and at most {_FREQUENCY_LIMIT}", kinds.above(0), LARGEST_FREQUENCY),
)
MOD_FREQUENCY = kinds.real(
    units.FREQUENCY, at_most(LARGEST_FREQUENCY, f"must be no larger than {_FREQUENCY_LIMIT}")
)
TOLERANCE = kinds.real(
    units.NUMBER,
    Rule(f"must be at least {ROUNDING_ERROR:g} and below 1", ROUNDING_ERROR, kinds.below(1)),
)
CONDUCTANCE = Kind(
    _conductance,
    units.CONDUCTANCE,
    _NUMBERS,
    (at_most(_LARGEST_CONDUCTANCE, f"must be at most {_LARGEST_CONDUCTANCE:g} S"),),
)
_PASSIVE = "must be real, and 0 S or more"
DC_CONDUCTANCE = replace(
    CONDUCTANCE, rules=(*CONDUCTANCE.rules, Rule(_PASSIVE, 0), Rule(_PASSIVE, 0, 0, np.imag))
)
