"""Isolation: the power that takes a path, against that which takes the reversed path.

The power counts both polarizations that leave. So on the way back both are sent in, and
only the incident one is counted; reciprocity makes just these two equal.
"""

import warnings

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import StudyError, StudyWarning
from . import kinematics, lattice, media, other_light, polarimetry
from .result_arrays import ResultArrays

_DIGITS = 12  # of an azimuth in degrees; the rest is rounding
_CLEAR_OF_ERROR = 100  # an amplitude so many times its error leaves at most 0.1 dB in doubt
_ROUNDING = 1e-15  # the error of an amplitude that has no estimate
_OTHERWISE = '; for the reflected light, give side="reflected"'


def _passed(arrays: ResultArrays, returning: other_light.Leaving) -> Array:
    """The power of the returning light that is in the incident polarization, reversed in time."""
    whole, linear, diagonal, circular = polarimetry.incident_stokes(arrays)
    # Only along the normal does the azimuth of the incident light decide what s means.
    turn = np.where(arrays["theta"] == 0, arrays["azimuth"] - returning.plane, 0)
    sense = 1 - 2 * media.from_below(arrays)
    turned = (linear - 1j * diagonal) * np.exp(2j * sense * np.radians(turn))
    analyser = whole, turned.real, turned.imag, circular
    return np.maximum(sum(a * b for a, b in zip(analyser, returning.stokes, strict=True)), 0)


def _has_one_bundle(arrays: ResultArrays, side: str) -> bool | Array:
    """Whether a spread about the reversed path holds just the reversed rays."""
    has_angles = arrays.is_given("spread_theta")
    if not (has_angles or arrays.is_given("spread_wavelength")):
        return True
    above, below = (media.permittivity(arrays, side, arrays["frequency"]) for side in media.SIDES)
    is_normal = (arrays["theta"] == 0) & (arrays["spread_theta"] == 0 if has_angles else True)
    is_specular = sum(abs(arrays[index]) for index in lattice.indices(arrays)) == 0
    return ((above.real == below.real) | is_normal | (side == media.REFLECTED)) & is_specular


def _usual_side(arrays: ResultArrays) -> str:
    """That of the transmitted light, unless the sample lies on a metal at all points."""
    eps = media.permittivity(arrays, media.TRANSMITTED, arrays.in_gc("omega"))
    return media.REFLECTED if np.all(eps.real < 0) else media.TRANSMITTED


def isolation(arrays: ResultArrays, side: str | None) -> xr.DataArray:
    """Each order's isolation in dB. The reversed paths are solved, so the answer is not lazy."""
    side = _usual_side(arrays) if side is None else side
    is_reflected = np.asarray(media.is_reflected(arrays, side))
    if is_reflected.any() != is_reflected.all():
        raise StudyError(
            "side: the light comes from both sides, so choose reflected or transmitted"
        )
    side = media.REFLECTED if is_reflected.all() else media.TRANSMITTED
    forth, frequency = np.asarray(polarimetry.power(arrays, side)), arrays.loaded("frequency")
    theta, azimuth = map(np.asarray, kinematics.angles_out(arrays, side))
    # An index with a period leads back along −k as it is. One without it leads back to ω.
    in_space = lattice.indices_in_space(arrays)
    orders = {x: arrays.loaded(x) * (1 if x in in_space else -1) for x in lattice.indices(arrays)}
    shifts = (orders[index] * arrays.in_gc(name) for name, index in lattice.quanta(arrays).items())
    returned = np.asarray(frequency + sum(shifts))
    exists = np.asarray(
        ~np.isnan(theta) & (frequency > 0) & (returned > 0) & _has_one_bundle(arrays, side)
    )
    if not exists.any():
        message = (
            "no path here can be reversed: its order must leave into a transparent, isotropic "
            "medium, and with a spread it must be the specular one between like media"
        ) + _OTHERWISE * (side == media.TRANSMITTED)
        warnings.warn(message, StudyWarning, stacklevel=3)
    light = {
        "omega": frequency,
        "theta": -theta,
        "azimuth": azimuth.round(_DIGITS),  # so that a plane along x stays exactly so
        "side": np.where(media.from_below(arrays) == is_reflected, "below", "above").astype(object),
    }
    try:
        wanted = exists & (forth > 0)
        returning = other_light.of_unpolarized_light(arrays, side, wanted, light, orders)
    except StudyError as cause:
        advice = "select only the points and orders that you need"
        advice += _OTHERWISE * (side == media.TRANSMITTED)
        raise StudyError(
            f"isolation: a reversed path cannot be solved ({cause}); {advice}"
        ) from None
    back = np.asarray(_passed(arrays, returning))
    error = returning.error + other_light.error_of(arrays) + _ROUNDING
    is_clear = np.maximum(forth, back) > (_CLEAR_OF_ERROR * error) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        omega = np.asarray(arrays.in_gc("omega"))
        ratio = (forth * omega / frequency) / (back * frequency / returned)
        decibels = 10 * np.log10(np.where(is_clear, ratio, np.nan))
    return arrays.labelled(decibels, "isolation", f"isolation of the {side} light", "dB")
