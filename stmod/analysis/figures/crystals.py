"""What the drawing of a sample shows of its crystals: optic axes, and a surface wave's strain."""

import numpy as np
from matplotlib.axes import Axes

from ...arrays import Array, Float
from ...physics.sample.media import Medium
from ...physics.sample.polyline import TURN
from .. import crystal_optics
from .outlines import matrix_of

STRAIN_DEPTH = 0.8  # in periods; a surface wave has mostly faded by then
_HALF_MARK, _MARKS = 0.06, (-0.75, -0.25, 0.25, 0.75)
_INK = "0.15"


def optic_axis(medium: Medium) -> Float[Array, " 3"] | None:
    """That of a uniaxial medium, pointing up or else towards +x or +y; None for others."""
    axis = crystal_optics.optic_axis(matrix_of(medium)) if medium.tensor else None
    if axis is None:
        return None
    axis = axis.round(9)
    return np.asarray(axis * np.sign(next(filter(None, axis[[2, 0, 1]]))) + 0.0)


def axis_line(medium: Medium) -> str:
    """A line on where a medium's optic axis points, or '' unless it is uniaxial."""
    if (axis := optic_axis(medium)) is None:
        return ""
    if np.count_nonzero(axis) == 1:
        return f"optic axis along {'xyz'[axis.argmax()]}"
    tilt, azimuth = np.degrees([np.arccos(axis[2]), np.arctan2(axis[1], axis[0])])
    return f"optic axis {tilt:.4g}° from z, at azimuth {azimuth % 360:.4g}°"


def mark_axis(
    axes: Axes, medium: Medium, x: Float[Array, " x"], faces: Float[Array, "2 x"]
) -> None:
    """Draw an optic axis as it projects on the page, or a ring around a dot if it points out."""
    upper, lower = (np.interp(_MARKS, x, face) for face in faces)
    if upper.min() - lower.max() > 4 * _HALF_MARK:  # there is room for a straight row
        upper[:], lower[:] = upper.min(), lower.max()
    half = min(_HALF_MARK, 0.4 * (upper - lower).min())
    if (axis := optic_axis(medium)) is None or half < _HALF_MARK / 4:
        return
    centres, seen = np.array([_MARKS, (upper + lower) / 2]), axis[::2]
    if seen.any():
        step = half * seen / np.hypot(*seen)
        ends = centres[:, None] + np.outer(step, [-1, 1])[..., None]
        axes.plot(*ends, color=_INK, lw=1, marker="o", ms=2, gid="optic axis")
    else:
        axes.plot(*centres, color=_INK, ls="", marker=r"$\odot$", mew=0.2, gid="optic axis")


def strain(
    medium: Medium, x: Float[Array, " x"], depths: Float[Array, "z x"], direction: float = 0
) -> Float[Array, "z x"]:
    """The change of the mean of ε's principal values, for gA = 1 and sound in the `direction`."""
    assert medium.strain is not None
    wave = medium.strain.wave
    cosine, sine = np.cos(direction), np.sin(direction)
    turn = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    changes = np.trace(wave.change_of(turn @ matrix_of(medium).real @ turn.T), axis1=1, axis2=2)
    fading = np.exp(-TURN * depths[..., None] * wave.decays) @ changes[: len(wave.decays)]
    return np.asarray(2 / 3 * (fading * np.exp(1j * TURN * x)).real)
