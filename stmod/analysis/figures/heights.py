"""How tall each part of a sample is drawn, when its sizes may span many decades.

Lengths are in periods, and so is the drawing, which is two periods wide.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Bool, Float

_TALLEST = 1.2  # of all the layers and ripples together
_THIN, _COMFORTABLE = 0.03, 0.2  # of one layer
_FAINT, _CLEAR = 0.015, 0.06  # of a ripple's amplitude
_SLIDE = 2  # the most by which an incoherent layer is drawn thicker than every film
_CONTRAST = 15  # the most by which one layer is drawn thicker than a typical one


@dataclass(frozen=True)
class Heights:
    """The faces as they are drawn, and the liberties taken with them."""

    faces: Float[Array, "face x"]  # z as drawn
    stretch: float  # of z against x
    ripple_stretch: float  # of the ripples against x
    shortened: Bool[Array, " layer"]
    thickened: Bool[Array, " layer"]


def _round_down(factor: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10 ** np.floor(np.log10(factor))
    return float(power * max(step for step in (1, 2, 5) if step * power <= factor * (1 + 1e-9)))


def fit(
    ripples: Float[Array, "face x"], true: Float[Array, " layer"], coherent: Bool[Array, " layer"]
) -> Heights:
    """The heights: true to scale if that can be read, and else with as few liberties as will do."""
    ripple, real = float(np.abs(ripples).max()), true > 0
    slide = max(_SLIDE * true[coherent].max(initial=0), 4 * ripple) or _COMFORTABLE
    thickness = np.where(coherent, true, np.minimum(true, slide))
    thinnest = thickness[real].min(initial=np.inf)
    least = min(_THIN, 0.2 * _TALLEST / max(1, real.sum()))

    def fits(layers: Float[Array, " layer"]) -> float:
        """The stretch at which these fill the drawing."""
        return float(_TALLEST / max(layers.sum() + 2 * ripple, 1e-300))

    kept = thickness
    if thinnest * fits(thickness) < least:
        typical = np.quantile(thickness[real], 0.5, method="lower")
        kept = np.minimum(thickness, max(_CONTRAST * typical, 4 * ripple))
    stretch = 1.0
    if fits(kept) < 1 or thinnest < least:
        stretch = _round_down(min(fits(kept), max(1, _COMFORTABLE / thinnest)))
    thickened = real & (kept * stretch < least / 2)
    drawn = np.where(thickened, least / 2, kept * stretch)

    ripple_stretch = stretch
    if 0 < ripple * stretch < _FAINT:
        # Faces must not be made to cross.
        rise = np.diff(ripples, axis=0).max(axis=1)
        room = (0.8 * drawn[rise > 0] / rise[rise > 0]).min(initial=np.inf)
        ripple_stretch = _round_down(max(stretch, min(_CLEAR / ripple, room)))
    planes = -np.concatenate([[0], np.cumsum(drawn)])
    faces = planes[:, None] + ripple_stretch * ripples
    return Heights(faces, stretch, ripple_stretch, kept < true, thickened)
