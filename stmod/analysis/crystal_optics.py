"""What a tensor ε says by itself about the light in it."""

import math

import numpy as np

from ..arrays import UNKNOWN, Array, Bool, Complex, Float
from ..physics.sample.media import parts_of

_ROUNDING = 1e-12  # of ε, which is what turning an isotropic tensor leaves of a difference
_DOUBLE_ROOT = 1e-6  # rounding splits the two equal k_z along an optic axis by less than this
_NODES = np.arange(-2.0, 3.0)  # five values of k_z fix a quartic


def as_number(eps: Complex[Array, "*shape 3 3"]) -> Complex[Array, "*shape"]:
    """The one ε of an isotropic tensor, and NaN of any other."""
    first = eps[..., 0, 0]
    rest = np.abs(eps - first[..., None, None] * np.eye(3)).max(axis=(-2, -1))
    return np.where(rest <= _ROUNDING * np.abs(first), first, UNKNOWN)


def absorbs(eps: Complex[Array, "*shape 3 3"]) -> Bool[Array, "*shape"]:
    """Whether it has loss or gain. The imaginary entries of a gyrotropic medium are neither."""
    return np.asarray(parts_of(eps)[1].any(axis=(-2, -1)))


def carries_a_wave(
    eps: Complex[Array, "*#shape 3 3"], nx: Float[Array, "*#shape"], ny: Float[Array, "*#shape"]
) -> Bool[Array, "*shape"]:
    """Whether Fresnel's equation has a real root without the loss. n is k over ω."""
    with np.errstate(all="ignore"):  # an order of zero frequency has no n, and no root
        size = np.hypot(1, np.hypot(nx, ny))[..., None]
        n = np.stack(np.broadcast_arrays(nx[..., None], ny[..., None], size * _NODES), axis=-1)
        curl = n[..., None] * n[..., None, :] - (n**2).sum(axis=-1)[..., None, None] * np.eye(3)
        values = np.linalg.det(curl + parts_of(eps)[0][..., None, :, :]).real
        powers = values @ np.linalg.inv(np.vander(_NODES)).T
        monic = powers[..., 1:] / powers[..., :1]
    known = np.isfinite(monic).all(axis=-1)
    companion = np.tile(np.eye(4, k=-1), (*known.shape, 1, 1))
    companion[known, 0] = -monic[known]
    return np.asarray(known & (np.abs(np.linalg.eigvals(companion).imag) < _DOUBLE_ROOT).any(-1))


def optic_axis(eps: Complex[Array, "3 3"]) -> Float[Array, " 3"] | None:
    """That of a uniaxial medium, as a unit vector."""
    close = _ROUNDING * np.abs(eps).max()
    values, axes = np.linalg.eigh(eps.real + eps.imag / math.e)  # so that no numbers cancel
    axis = axes[:, 0 if values[1] - values[0] > values[2] - values[1] else 2]
    along = axis @ eps @ axis
    across = (np.trace(eps) - along) / 2
    uniaxial = across * np.eye(3) + (along - across) * np.outer(axis, axis)
    return axis if np.abs(eps - uniaxial).max() <= close < abs(along - across) else None
