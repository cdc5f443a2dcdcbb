"""The plain kinds of leaf: real numbers with a unit, words from a list, and switches."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pydantic

from ..errors import StudyError
from . import units
from .text import normalize_text, short_repr, suggestion
from .tree import Kind, Place, Reader, Rule, Strict
from .values import Sweepable, mapped, reals, unpack

Number = float | str  # text may carry a unit


class Range(Strict):
    """Evenly spaced values, with either `num` or `step`."""

    start: Number
    stop: Number
    step: Number | None = None
    num: pydantic.PositiveInt | None = None
    spacing: Literal["linear", "log"] = "linear"


def swept(entry: Any) -> Any:
    """The type of what may be typed for a leaf, each of whose values is of the type `entry`."""
    return entry | pydantic.conlist(entry, min_length=1) | Range


def above(low: float) -> float:
    """The least number that is greater than `low`, for a rule that excludes its end."""
    return math.nextafter(low, math.inf)


def below(high: float) -> float:
    """The greatest number that is less than `high`."""
    return math.nextafter(high, -math.inf)


def _reals(unit: str, raw: Any, place: Place, reader: Reader) -> Sweepable:
    return reals(raw, place.name, unit, reader.period)


def real(unit: str, *rules: Rule) -> Kind:
    """The kind of real numbers that are in `unit` unless they have their own."""
    return Kind(partial(_reals, unit), unit, swept(Number), rules)


def word_of(raw: object, words: tuple[str, ...]) -> str:
    """The one of `words` that was typed, in any case, and with spaces or hyphens for its _."""
    word = (
        "_".join(normalize_text(raw).lower().replace("-", " ").split())
        if isinstance(raw, str)
        else ""
    )
    if word not in words:
        raise StudyError(f"{short_repr(raw)} is unknown; {suggestion(short_repr(raw), words)}")
    return word


def _words(words: tuple[str, ...], raw: Any, place: Place, reader: Reader) -> Sweepable:
    entries, _ = unpack(raw, place.name)
    data = mapped(entries, partial(word_of, words=words), object)
    return replace(entries, data=data, units=units.NUMBER)


def choice(*words: str, idle: str | None = None) -> Kind:
    """The kind whose values are among these words."""
    word: Any = Literal[words]
    return Kind(partial(_words, words), typed_as=word | list[word], idle=idle)


def is_on(raw: Any) -> bool:
    """The meaning of true or false, or of yes, no, on or off."""
    word = normalize_text(str(raw)).lower() if isinstance(raw, bool | np.bool_ | str) else ""
    if word in ("true", "yes", "on", "false", "no", "off"):
        return word in ("true", "yes", "on")
    cause = f"must be true or false, not {short_repr(raw)}"
    if np.iterable(raw) and not isinstance(raw, str | Mapping):
        cause += "; it cannot be swept, since it sets the dimensions of the result"
    raise StudyError(cause)


def _switch(raw: Any, place: Place, reader: Reader) -> Sweepable:
    return Sweepable((), np.array(is_on(raw)), units.NUMBER)


def _switches(raw: Any, place: Place, reader: Reader) -> Sweepable:
    entries, _ = unpack(raw, place.name)
    return replace(entries, data=mapped(entries, is_on, bool), units=units.NUMBER)


POSITIVE = Rule("must be positive", above(0))
NOT_NEGATIVE = Rule("must be 0 or more", 0)

NUMBER = real(units.NUMBER)
LENGTH = real(units.LENGTH, NOT_NEGATIVE)
ANGLE = real(units.ANGLE)
SHARE = real(units.NUMBER, Rule("must be from 0 to 1", 0, 1))
OFF_BY_DEFAULT = Kind(_switch, typed_as=bool, idle=False)
ON_BY_DEFAULT = Kind(_switch, typed_as=bool, idle=True)
SWITCHES = Kind(_switches, typed_as=bool | list[bool])
