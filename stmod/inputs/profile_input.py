"""What a user may type for `profile`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import StudyError
from ..physics.profile import SINE, Profile
from . import tables, units
from .scans import Scan, read_scan
from .text import plain, shown
from .values import Values, check_keys, reals, whole_number

MOST_HARMONICS = 64
_SAMPLE_KEYS = ("samples", "harmonics", "unit", "columns")
_FITTED_HARMONICS = 16
_GOOD_FITS = (1e-9, 1e-3)
_WARNED_MISFIT, _REFUSED_MISFIT = 0.01, 0.2


@dataclass(frozen=True)
class Shape:
    """A profile, and for sampled heights how it was fitted."""

    profile: Profile = SINE
    misfit: float | None = None  # the largest, over half the peak-to-peak depth
    half_depth: float | None = None  # in the unit of the samples
    reading: str = ""
    doubts: tuple[str, ...] = ()

    def record(self) -> Any:
        if self.profile.is_sine:
            return "sine"
        return {"sin": list(self.profile.sines), "cos": list(self.profile.cosines)}

    @property
    def report(self) -> str:
        if self.misfit is None:
            return ""
        return (
            f"{self.profile.degree} harmonics fit the samples to {self.misfit:.2g} of their half "
            f"depth, which is {self.half_depth:.6g} in their own unit and is scaled to amplitude"
        )

    @property
    def is_rough(self) -> bool:
        return self.misfit is not None and self.misfit > _WARNED_MISFIT


def parse_profile(raw: Any, period: Values | None, folder: Path) -> Shape:
    if isinstance(raw, str) and plain(raw).lower() in ("sine", "sin", "sinusoid"):
        return Shape()
    if isinstance(raw, str) and "." not in raw and not tables.locate(raw, folder).exists():
        raise StudyError(f"{shown(raw)} is not sine, harmonics {{sin: […], cos: […]}} or samples")
    if not isinstance(raw, Mapping):
        raw = {"samples": raw}
    check_keys(raw, ("sin", "cos", *_SAMPLE_KEYS))
    if "samples" not in raw:
        check_keys(raw, ("sin", "cos"))
        return Shape(_profile(*(_numbers(raw.get(key, 0), key) for key in ("sin", "cos"))))
    check_keys(raw, _SAMPLE_KEYS)
    harmonics = whole_number(raw["harmonics"], "harmonics") if "harmonics" in raw else None
    scan = read_scan(raw["samples"], raw.get("unit"), raw.get("columns"), period, folder)
    shape = _fit(scan.positions, scan.heights, scan.lengths, harmonics)
    return replace(shape, reading=scan.reading, doubts=(*scan.doubts, *_repetition(scan)))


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


def _profile(sines: Array, cosines: Array) -> Profile:
    degree = max(len(np.trim_zeros(part, "b")) for part in (sines, cosines))
    if degree == 0:
        raise StudyError("every harmonic is zero; for a plane interface set amplitude to 0")
    if degree > MOST_HARMONICS:
        raise StudyError(f"{degree} harmonics are more than the limit of {MOST_HARMONICS}")
    sines, cosines = (np.pad(part, (0, degree))[:degree] + 0.0 for part in (sines, cosines))
    return Profile(tuple(sines.tolist()), tuple(cosines.tolist()))


def _least_squares(u: Array, heights: Array, degree: int) -> tuple[float, Array]:
    angles = np.outer(u, np.arange(1, degree + 1))
    basis = np.hstack([np.sin(angles), np.cos(angles), np.ones((len(u), 1))])
    weights = np.linalg.lstsq(basis, heights)[0]
    misfit = np.abs(basis @ weights - heights).max() / (np.ptp(heights) / 2)
    return float(misfit), weights[:-1].reshape(2, degree)


def _fit(x: Array, heights: Array, lengths: list[float], harmonics: int | None) -> Shape:
    """The fewest harmonics that fit well, scaled so that `amplitude` is half the depth."""
    # Past two samples to the shortest wave, a fit could do anything across the widest gap.
    resolved = max(1, min(int(lengths[0] / np.diff(x).max() / 2 - 0.75), (len(x) - 2) // 2))
    if harmonics is not None and not 1 <= harmonics <= min(resolved, MOST_HARMONICS):
        raise StudyError(
            f"harmonics must be from 1 to {min(resolved, MOST_HARMONICS)} for these samples"
        )
    degrees = [harmonics] if harmonics else range(1, min(resolved, _FITTED_HARMONICS) + 1)
    fits = []
    for degree in degrees:
        tries = [_least_squares(2 * np.pi * x / length, heights, degree) for length in lengths]
        fits.append(min(tries, key=lambda fit: float(f"{fit[0] + 1e-12:.1e}")))
    misfit, weights = next((fit for good in _GOOD_FITS for fit in fits if fit[0] <= good), fits[-1])
    if harmonics is None and misfit > _REFUSED_MISFIT:
        raise StudyError(
            f"{weights.shape[1]} harmonics miss the samples by {misfit:.0%} of their half depth. "
            "Only smooth profiles are covered: check that the samples are one period with no "
            "step, or set harmonics to accept a rounded shape"
        )
    half_depth = float(np.ptp(_profile(*weights).span)) / 2
    # Rounding keeps a study's fingerprint the same under another BLAS.
    return Shape(_profile(*np.round(weights / half_depth, 11)), misfit, half_depth)
