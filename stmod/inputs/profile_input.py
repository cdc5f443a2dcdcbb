"""What a user may type for one profile."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import StudyError
from . import tables, units
from .profile_fit import fit
from .scans import Scan, read_scan
from .shapes import NAMED, Shape, from_corners, from_harmonics
from .text import normalize_text, short_repr, suggestion
from .values import Sweepable, check_keys, reals, whole_number

# The keys of each way to give a profile. A result's record of a fit has `misfit` and `scale`.
FORMS = {
    "shape": ("shape", *dict.fromkeys(key for keys in NAMED.values() for key in keys)),
    "samples": ("samples", "harmonics", "unit", "columns"),
    "corners": ("corners", "misfit", "scale"),
    "harmonics": ("sin", "cos", "misfit"),
}
KEYS = tuple(dict.fromkeys(key for keys in FORMS.values() for key in keys))
_SPELLINGS = {name: name for name in NAMED} | {"sin": "sine", "sinusoid": "sine"}


def spelled_out(raw: Any, folder: Path) -> tuple[str, dict[str, Any]]:
    """Which of `FORMS` a profile has, and its keys."""
    if isinstance(raw, str) and normalize_text(raw).lower() in _SPELLINGS:
        raw = {"shape": raw}
    if isinstance(raw, str) and "." not in raw and not tables.locate(raw, folder).exists():
        raise StudyError(
            f"{short_repr(raw)} is not {', '.join(NAMED)}, harmonics {{sin: […], cos: […]}}, "
            "{corners: […]} or samples"
        )
    raw = dict(raw) if isinstance(raw, Mapping) else {"samples": raw}
    check_keys(raw, (*KEYS, "name"))
    form = next((form for form in ("shape", "samples", "corners") if form in raw), "harmonics")
    known = FORMS[form]
    if form == "shape":
        name = normalize_text(str(raw["shape"])).lower()
        if name not in _SPELLINGS:
            raise StudyError(
                f"shape: {short_repr(raw['shape'])} is unknown; {suggestion(name, NAMED)}"
            )
        raw["shape"] = _SPELLINGS[name]
        known = ("shape", *NAMED[raw["shape"]])
    for key in raw:
        if key not in (*known, "name"):
            owner = next(each for each, keys in FORMS.items() if key in keys)
            if form == "harmonics":
                raise StudyError(f"{key} has no effect without the key {owner}")
            raise StudyError(f"{raw.get('shape', form)} takes no {key}, only {', '.join(known)}")
    return form, raw


def parse_shape(form: str, raw: Mapping[str, Any], period: Sweepable | None, folder: Path) -> Shape:
    """Of samples, corners or harmonics."""
    if form == "samples":
        harmonics = whole_number(raw["harmonics"], "harmonics") if "harmonics" in raw else None
        scan = read_scan(raw["samples"], raw.get("unit"), raw.get("columns"), period, folder)
        shape = fit(scan, harmonics)
        doubts = (*scan.doubts, *_repetition(scan), *shape.doubts)
        return replace(shape, reading=scan.reading, doubts=doubts)
    misfit, scale = _numbers(raw.get("misfit", 0), "misfit"), _numbers(raw.get("scale", 1), "scale")
    if misfit.size + scale.size > 2 or misfit[0] < 0 or scale[0] <= 0:
        raise StudyError("misfit must be one number of 0 or more, and scale one above 0")
    if form == "harmonics":
        sines, cosines = (_numbers(raw.get(key, 0), key) for key in ("sin", "cos"))
        return from_harmonics(sines, cosines, float(misfit[0]))
    try:
        return from_corners(_rows(raw["corners"]), float(misfit[0]), float(scale[0]))
    except StudyError as error:
        raise StudyError(f"corners: {error}") from None


def _rows(raw: Any) -> Array:
    cells = np.array(raw, object)
    if cells.ndim != 2 or cells.shape[1] != 2 or len(cells) < 2:
        raise StudyError(
            f"must be two or more pairs [x, z], with x in periods, not {short_repr(raw)}"
        )
    return reals(cells.ravel(), "corners", units.NUMBER, None).data.reshape(-1, 2)


def _repetition(scan: Scan) -> Iterator[str]:
    even = np.linspace(scan.positions[0], scan.positions[0] + scan.lengths[0], 1024, endpoint=False)
    heights = np.interp(even, scan.positions, scan.heights, period=scan.lengths[0])
    strengths = np.abs(np.fft.rfft(heights))[1:]
    if not scan.spans_period and strengths[0] < 0.5 * strengths.max():
        yield (
            f"the samples look like {strengths.argmax() + 1} periods, but all of them are squeezed "
            "into one; keep one period, or give their positions a unit with the key unit and set "
            "period to their whole length"
        )


def _numbers(raw: Any, key: str) -> Array:
    if isinstance(raw, list | tuple) and not raw and key != "samples":
        return np.zeros(1)
    try:
        return np.atleast_1d(reals(raw, key, units.NUMBER, None).data)
    except StudyError as error:
        raise StudyError(f"{key}: {error}") from None
