"""The kinds of study whose results a revision of stmod has corrected.

A store states its `revision`. If a later one is listed here for its kind of study, a run copies
nothing from it. The tests read the attributes as the earlier revisions wrote them. A correction
in how input is read needs no entry, since the store then records another input than today's.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..inputs.units import complex_number

REVISION = 6

Attributes = Mapping[str, Any]
_CORNERED = "blazed", "triangle", "trapezoid", "rectangle", "corners", "samples"


class Correction(NamedTuple):
    revision: int
    what: str
    concerns: Callable[[Attributes], bool]
    stage: str | None = None  # None for all


def _study(attrs: Attributes) -> dict[str, Any]:
    return dict(json.loads(attrs["study"]))


def _mentions(attrs: Attributes, *words: str) -> bool:
    """Whether the study or one of its materials has any of these keys or values."""
    return any(f'"{word}"' in attrs["study"] + attrs.get("materials", "") for word in words)


def _has_crystal(attrs: Attributes) -> bool:
    return _mentions(attrs, "principal", "tensor", "crystal")


def _has_only_dielectrics_outside(attrs: Attributes, *or_else: str) -> bool:
    """Whether the media above and below are each one positive number, or one of these words."""
    study = _study(attrs)
    media = (study.get(f"eps_{side}", study.get(f"n_{side}")) for side in ("above", "below"))
    numbers = (complex_number(each) for each in media if each not in or_else)
    return all(each is not None and each.imag == 0 and each.real > 0 for each in numbers)


def _has_corners_on_an_absorber(attrs: Attributes) -> bool:
    return _mentions(attrs, *_CORNERED) and not _has_only_dielectrics_outside(attrs, "pec")


def _may_understate_at_corners(attrs: Attributes) -> bool:
    study, has_corners = _study(attrs), _mentions(attrs, *_CORNERED, "fill", "sheet_fill")
    is_loose = study.get("cutoff") == "auto" and study.get("tolerance") != 1e-9
    return has_corners and (is_loose or _mentions(attrs, "wave2", "derivatives"))


def _moves_and_may_hold_modes(attrs: Attributes) -> bool:
    study = _study(attrs)
    moves = any(each.get("mod_frequency", 0) != 0 for each in (study, study.get("wave2", {})))
    is_bare = study.keys().isdisjoint({"layers", "sheet"})
    return moves and not (is_bare and _has_only_dielectrics_outside(attrs))


CORRECTIONS = (
    Correction(3, "missed resonances and modes that grow are now flagged", lambda attrs: True),
    Correction(
        4,
        "s and p now mix as they should under waves that cross",
        lambda attrs: _study(attrs).get("wave2", {}).get("direction", 0) != 0,
    ),
    Correction(
        4,
        "each azimuth of a slide beside a crystal is now solved by itself",
        lambda attrs: _mentions(attrs, "coherent") and _has_crystal(attrs),
    ),
    Correction(
        4,
        "the power that corners send into an absorber is now summed rightly",
        _has_corners_on_an_absorber,
    ),
    Correction(
        4,
        "films and grooves now move with a sound, and crystals have other constants",
        lambda attrs: _mentions(attrs, "sound"),
    ),
    Correction(
        4,
        "a mode that grows is now flagged at any frequency, and more lossy samples can move",
        _moves_and_may_hold_modes,
        "sweep",
    ),
    Correction(
        4,
        "a search now finds all modes of the light's polarization, and no others",
        lambda attrs: _has_crystal(attrs) or _study(attrs).get("azimuth", 0) != 0,
        "resonances",
    ),
    Correction(
        5,
        "the error of thin ridges, of far sidebands and of derivatives is now estimated rightly",
        _may_understate_at_corners,
        "sweep",
    ),
    Correction(
        5,
        "slopes are now converged in the cutoff, and the amplitudes have them too",
        lambda attrs: "derivatives" in _study(attrs),
    ),
    Correction(
        6,
        "ridges now load a surface wave with the built-in constants of their material",
        lambda attrs: _mentions(attrs, "sound") and _mentions(attrs, "fill"),
    ),
)


def lacked_by(attrs: Attributes, stage: str) -> list[str]:
    """In words, the corrections that a store of this stage lacks and may need."""
    newer = (each for each in CORRECTIONS if each.revision > attrs.get("revision", 0))
    return [each.what for each in newer if each.stage in (None, stage) and each.concerns(attrs)]
