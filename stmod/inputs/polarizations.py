"""What a user may type for the polarization."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import StudyError
from ..wording import in_full
from . import units
from .text import normalize_text, short_repr, suggestion
from .values import Sweepable, check_keys, is_range, mapped, reals, unpack

PLAIN = ("s", "p")
UNPOLARIZED = "unpolarized"
WORDS = {"s": "s", "p": "p", "TE": "s", "TM": "p", "rcp": "rcp", "lcp": "lcp"}
WORDS |= {UNPOLARIZED: UNPOLARIZED, "unpolarised": UNPOLARIZED}
_LOWERED = {spelling.lower(): meaning for spelling, meaning in WORDS.items()}
# Along s and p. Seen by someone whom the light comes towards, the E of rcp turns clockwise.
_VECTORS: dict[str, tuple[complex, complex]] = {
    "s": (1, 0),
    "p": (0, 1),
    "rcp": (-1j, 1),
    "lcp": (1j, 1),
    UNPOLARIZED: (1, 1),
}


def polarizations(raw: Any, name: str) -> Sweepable:
    """Return angles in degrees if every entry is one, or else labels that can be typed again."""
    if is_range(raw):
        return _angles(raw, name)
    entries, _ = unpack(raw, name)
    if entries.data.dtype.kind in "iuf":
        return _angles(raw, name)
    labels = mapped(entries, label_of, object)
    if all(label.endswith(" deg") for label in labels.flat):
        return _angles(raw, name)
    return replace(entries, data=labels, units=units.NUMBER)


def _angles(raw: Any, name: str) -> Sweepable:
    values = reals(raw, name, units.ANGLE, None)
    if (np.abs(values.data) > 360).any():
        raise StudyError("an angle must be from −360° to 360°")
    return values


def label_of(entry: object) -> str:
    """Return the label of one typed polarization, such as "s", "45 deg" or "s: 1, p: 1j"."""
    if isinstance(entry, Mapping):
        check_keys(entry, PLAIN)
        parts = {key: units.complex_number(entry.get(key, 0)) for key in PLAIN}
        for key, number in parts.items():
            if number is None:
                raise StudyError(
                    f"{key} must be a number such as 1 or 0.5+1i, not {short_repr(entry[key])}"
                )
        if not any(parts.values()):
            raise StudyError("a Jones vector needs an s or a p that is not 0")
        return ", ".join(f"{key}: {in_full(number or 0)}" for key, number in parts.items())
    if isinstance(entry, str):
        text = normalize_text(entry).lower()
        if text in _LOWERED:
            return _LOWERED[text]
        if ":" in text:
            return label_of(_keys_of(text))
        if not text.lstrip("+-. ")[:1].isdigit():
            raise StudyError(
                f"{short_repr(entry)} is unknown; {suggestion(text, WORDS)}; it may also be an "
                "angle such as 45 deg, or a Jones vector such as {s: 1, p: 1i}"
            )
    return f"{in_full(float(_angles(entry, '').data))} deg"


def _keys_of(label: str) -> dict[str, str]:
    pairs = (part.partition(":") for part in label.strip("{}").split(","))
    return {key.strip(): value for key, _, value in pairs}


@lru_cache(maxsize=256)
def vector_of(label: str) -> tuple[complex, complex]:
    """Return the Jones vector along s and p, of unit length, for a label that is not an angle."""
    if label in _VECTORS:
        s, p = _VECTORS[label]
    else:
        s, p = (units.complex_number(part) or 0 for part in _keys_of(label).values())
    largest = max(abs(s), abs(p))
    s, p = complex(s) / largest, complex(p) / largest
    length = math.hypot(abs(s), abs(p))
    return s / length, p / length
