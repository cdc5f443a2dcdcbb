"""One shape of a face or an index wave: by harmonics, by corners, or by name."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, Bool, Float
from ..errors import StudyError
from ..physics.sample.polyline import Polyline
from ..physics.sample.profile import SINE, Profile

MOST_HARMONICS = 64
MOST_CORNERS = 32

# The numbers that each named shape takes, with their defaults.
NAMED: dict[str, dict[str, float | None]] = {
    "sine": {},
    "blazed": {"apex": None, "blaze_angle": None},
    "triangle": {"apex": 0.5},
    "trapezoid": {"fill": 0.5, "top": None},
    "rectangle": {"fill": 0.5},
}


@dataclass(frozen=True)
class Shape:
    """A profile, and for sampled heights how it was fitted."""

    profile: Profile | Polyline = SINE
    typed: dict[str, Any] | None = None  # what gives a polyline again, to the last bit
    largest_misfit: float | None = None  # over half the peak-to-peak depth
    report: str = ""
    reading: str = ""
    doubts: tuple[str, ...] = ()

    @property
    def has_corners(self) -> bool:
        return isinstance(self.profile, Polyline)

    def record(self) -> Any:
        profile = self.profile
        misfit = {"misfit": profile.misfit} if profile.misfit else {}
        if isinstance(profile, Polyline):
            return (self.typed or {}) | misfit
        if profile.is_sine and not misfit:
            return "sine"
        return {"sin": list(profile.sines), "cos": list(profile.cosines)} | misfit


def from_harmonics(sines: Array, cosines: Array, misfit: float = 0.0) -> Shape:
    degree = max(len(np.trim_zeros(part, "b")) for part in (sines, cosines))
    if degree == 0:
        raise StudyError("every harmonic is zero; for a plane interface set amplitude to 0")
    if degree > MOST_HARMONICS:
        raise StudyError(f"{degree} harmonics are more than the limit of {MOST_HARMONICS}")
    sines, cosines = (np.pad(part, (0, degree))[:degree] + 0.0 for part in (sines, cosines))
    return Shape(Profile(tuple(sines.tolist()), tuple(cosines.tolist()), misfit))


def from_corners(rows: Float[Array, "corner 2"], misfit: float = 0.0, scale: float = 1.0) -> Shape:
    """`scale` is half the depth of h, which a fit to samples with noise leaves a little off 1."""
    x, z = rows.T
    if (back := np.flatnonzero(np.diff(x) < 0)).size:
        raise StudyError(
            f"x goes back from {x[back[0]]:g} to {x[back[0] + 1]:g}; list the corners from left "
            "to right, since an overhang is not covered"
        )
    if np.ptp(x) > 1 + 1e-12:
        raise StudyError(f"x is in periods and may span at most 1, not {np.ptp(x):g}")
    if np.ptp(z) == 0:
        raise StudyError("the heights are all equal; for a plane interface set amplitude to 0")
    line = Polyline.through(np.column_stack([np.minimum(x, x[0] + 1), z]), misfit)
    if len(line.positions) > MOST_CORNERS:
        raise StudyError(f"{len(line.positions)} are more than the limit of {MOST_CORNERS}")
    walls = line.steps[0] < 1e-12
    if (folds := walls & np.roll(walls, 1)).any():
        at = line.positions[folds.argmax()]
        raise StudyError(f"the wall at x = {at:g} turns back on itself, and so has no width")
    line = replace(line, heights=tuple(scale * height for height in line.heights))
    return Shape(line, {"corners": rows.tolist()} | ({"scale": scale} if scale != 1 else {}))


def _apex(numbers: dict[str, Any]) -> Any:
    return numbers["apex"] if "apex" in numbers else np.cos(np.radians(numbers["blaze_angle"])) ** 2


def blaze_amplitude(numbers: dict[str, Any]) -> Any:
    """In periods."""
    return _apex(numbers) * np.tan(np.radians(numbers["blaze_angle"])) / 2


def broken_rules(numbers: dict[str, Array]) -> Iterator[tuple[Bool[Array, "*shape"], str]]:
    """Where the numbers of a named shape do not fit each other, and why. They have one shape."""
    if numbers.keys() == {"apex", "blaze_angle"}:
        yield numbers["apex"] == 0, "apex must be above 0, or the groove has no depth"
    if "top" in numbers:
        fill, top = numbers["fill"], numbers["top"]
        yield top > fill, "the walls overhang; top must be at most fill"
        yield 2 * fill - top > 1 + 1e-12, "the base, 2·fill − top, is wider than the period"


def check_numbers(name: str, numbers: dict[str, Array]) -> None:
    """Raise an error unless these numbers give the named shape at every point."""
    if name == "blazed" and not numbers:
        raise StudyError("blazed needs apex or blaze_angle, as in {shape: blazed, apex: 0.75}")
    if name == "trapezoid" and "top" not in numbers:
        raise StudyError("trapezoid needs top, as in {shape: trapezoid, fill: 0.5, top: 0.3}")
    for bad, cause in broken_rules(numbers):
        if bad.any():
            given = " and ".join(f"{key} {each[bad][0]:g}" for key, each in numbers.items())
            raise StudyError(f"with {given}, {cause}")


def from_name(name: str, numbers: dict[str, float]) -> Shape:
    if name == "sine":
        return Shape()
    if name in ("blazed", "triangle"):
        corners = [(0, 0), (_apex(numbers), 1)]
    else:
        top = numbers.get("top", numbers["fill"]) / 2
        base = min(numbers["fill"] - top, 0.5)
        corners = [(-base, 0), (-top, 1), (top, 1), (base, 0)]
    return Shape(Polyline.through(corners), {"shape": name} | numbers)
