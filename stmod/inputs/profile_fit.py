"""The shape behind sampled heights: straight segments if they plainly are, or else harmonics."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from ..wording import counted
from .scans import Scan
from .segments import EXACT, Segments, fit_segments, rms
from .shapes import MOST_HARMONICS, Shape, from_corners, from_harmonics

_FITTED_HARMONICS = 16
_GOOD_FITS = (EXACT, 1e-3)
_WARNED_MISFIT, _REFUSED_MISFIT = 0.01, 0.2
_DIGITS = 11  # rounding keeps a study's fingerprint the same under another BLAS


@dataclass(frozen=True)
class _Harmonics:
    """A least-squares fit by sines and cosines."""

    weights: Float[Array, "2 harmonic"]
    residuals: Float[Array, " sample"]

    @property
    def largest(self) -> float:
        return float(np.abs(self.residuals).max())


def fit(scan: Scan, harmonics: int | None) -> Shape:
    """Return the shape that fits a scan, scaled so that `amplitude` is half the samples' depth.

    `harmonics` is how many to use; with None, the fewest that fit, or else straight segments.
    Only an exact fit is trusted with the crests and troughs that lie between the samples.
    """
    unit = float(np.ptp(scan.heights)) / 2
    heights = (scan.heights - scan.heights.mean()) / unit
    smooth = _fewest_harmonics(scan.positions, heights, scan.lengths, harmonics)
    degree = smooth.weights.shape[1]
    straight, closed = (None, False) if harmonics else _straight(scan, heights)
    if straight and _is_better(straight, smooth):
        depth = float(np.ptp(straight.corners[:, 1])) / 2
        scale = 1.0 if straight.is_exact else round(depth, _DIGITS)
        corners = straight.corners - [np.floor(straight.corners[0, 0]), 0]
        shape = from_corners(np.round(corners, _DIGITS + 1), _misfit(straight.residuals), scale)
        shape = _reported(
            shape, "straight segment", straight.count, straight.residuals, unit * depth / scale
        )
        remarks = [shape.report]
        if straight.walls:
            jumps = counted(straight.walls, "jump")
            remarks.append(f"a vertical wall stands midway between the samples at {jumps}")
        if _ends_agree(heights):
            remarks.append(f"the last sample is {'' if closed else 'not '}a period after the first")
        return replace(shape, report="; ".join(remarks))
    if harmonics is None and smooth.largest > _REFUSED_MISFIT:
        raise StudyError(
            f"{degree} harmonics miss the samples by {smooth.largest:.0%} of their half depth, and "
            "they are not plainly straight segments. Check that they are one period, and then "
            "give the shape by its corners, or set harmonics to accept a rounded shape"
        )
    depth = 1.0
    if smooth.largest <= EXACT:
        depth = float(np.ptp(from_harmonics(*smooth.weights).profile.span)) / 2
    sines, cosines = np.round(smooth.weights / depth, _DIGITS)
    shape = from_harmonics(sines, cosines, _misfit(smooth.residuals))
    shape = _reported(shape, "harmonic", shape.profile.degree, smooth.residuals, unit * depth)
    if smooth.largest > _WARNED_MISFIT:
        return replace(shape, doubts=(f"only {shape.report}; corners and noise are rounded off",))
    return shape


def _misfit(residuals: Float[Array, " sample"]) -> float:
    return float(f"{rms(residuals):.4g}") if np.abs(residuals).max() > EXACT else 0.0


def _reported(
    shape: Shape, part: str, count: int, residuals: Float[Array, " sample"], half_depth: float
) -> Shape:
    largest = float(np.abs(residuals).max())
    report = (
        f"{counted(count, part)} fit{'s' * (count == 1)} the samples to {largest:.2g} of their "
        f"half depth, which is {half_depth:.6g} in their own unit and is scaled to amplitude"
    )
    return replace(shape, largest_misfit=largest, report=report)


def _is_better(straight: Segments, smooth: _Harmonics) -> bool:
    """Whether the segments describe the samples better than the harmonics do."""
    if smooth.largest <= EXACT:  # with few samples both may be exact, and the simpler one wins
        is_sampled_well = len(straight.residuals) >= 4 * straight.count
        return straight.is_exact and is_sampled_well and straight.count <= smooth.weights.shape[1]
    return straight.is_exact or rms(straight.residuals) < 0.5 * rms(smooth.residuals)


def _ends_agree(heights: Float[Array, " sample"]) -> bool:
    return bool(abs(heights[0] - heights[-1]) <= EXACT)


def _last_digit(heights: Float[Array, " sample"]) -> float:
    """The step to which the heights were rounded, in half depths, or 0 if they were not."""
    depth = float(np.ptp(heights))
    for digit in 10.0 ** (np.floor(np.log10(depth / 40)) - np.arange(8)):
        if np.abs(heights / digit - np.rint(heights / digit)).max() < 1e-5:
            # Few levels, as of steps, are round numbers by design.
            return float(2 * digit / depth) if len(np.unique(heights)) > 6 else 0.0
    return 0.0


def _straight(scan: Scan, heights: Float[Array, " sample"]) -> tuple[Segments | None, bool]:
    """The segments, and whether they take the last sample to be a period after the first."""
    x, likeliest, span = scan.positions, scan.lengths[0], scan.lengths[-1]
    digit = _last_digit(scan.heights)
    usual = fit_segments(x / likeliest, heights, digit)
    if scan.length_is_stated or not _ends_agree(heights):
        return usual, bool(np.isclose(likeliest, span, rtol=1e-9, atol=0))
    closed = fit_segments(x / span, heights, digit)
    if closed is None or usual is None:
        return closed or usual, closed is not None
    if closed.count != usual.count:
        return (closed, True) if closed.count < usual.count else (usual, False)
    if not usual.is_exact and rms(closed.residuals) < 0.7 * rms(usual.residuals):
        return closed, True
    # A corner just at the first sample is no accident.
    offsets = (closed.corners[:, 0] - x[0] / span + 0.5) % 1 - 0.5
    return (closed, True) if np.abs(offsets).min() < 0.1 / len(x) else (usual, False)


def _least_squares(u: Array, heights: Array, degree: int) -> _Harmonics:
    angles = np.outer(u, np.arange(1, degree + 1))
    basis = np.hstack([np.sin(angles), np.cos(angles), np.ones((len(u), 1))])
    weights = np.linalg.lstsq(basis, heights)[0]
    return _Harmonics(weights[:-1].reshape(2, degree), basis @ weights - heights)


def _fewest_harmonics(
    x: Array, heights: Array, lengths: list[float], harmonics: int | None
) -> _Harmonics:
    """The fit of the lowest degree that is exact, or else good, or else of the highest."""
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
        fits.append(min(tries, key=lambda each: float(f"{each.largest + 1e-12:.1e}")))
    return next((each for good in _GOOD_FITS for each in fits if each.largest <= good), fits[-1])
