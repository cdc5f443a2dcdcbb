"""The permittivity of two materials that are mixed on a scale far below the wavelength."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..physics.sample.media import Medium
from ..physics.sample.per_point import PerPoint
from .materials import Material
from .units import LIGHT_SPEED

RULES = BRUGGEMAN, MAXWELL_GARNETT = "bruggeman", "maxwell_garnett"
_SCANNED = 200  # rows and columns, which puts the rows a tenth of their depth apart
_CLEARANCE = 0.7  # of the way to a singularity, so that a contour stays smooth beside it


def _critical(rule: str, first: Array, second: Array, fraction: Array) -> list[Array]:
    """Where one of these is zero, the rule has a pole or a branch point.

    Each is a sum of both ε with positive weights. Bruggeman's two multiply to his discriminant.
    """
    if rule == MAXWELL_GARNETT:
        return [(2 + fraction) * first + (1 - fraction) * second]
    f = np.clip(fraction, 0, 1)
    one, two = np.sqrt(1 - f), np.sqrt(f)
    return [
        (2**0.5 * one - sign * two) ** 2 * first + (2**0.5 * two + sign * one) ** 2 * second
        for sign in (1, -1)
    ]


def _root_from_above(number: Array) -> Array:
    """The square root, continued from the half plane of passive media."""
    root = np.sqrt(number + 0j)
    return np.where(root.imag < -root.real, -root, root)


def _effective(rule: str, first: Array, second: Array, fraction: Array) -> Array:
    critical = _critical(rule, first, second, fraction)
    with np.errstate(divide="ignore", invalid="ignore"):
        if rule == MAXWELL_GARNETT:
            eps = first + 3 * fraction * first * (second - first) / critical[0]
        else:
            b = (2 - 3 * fraction) * first + (3 * fraction - 1) * second
            root = np.sqrt(b * b + 8 * first * second + 0j)
            physical = _root_from_above(critical[0]) * _root_from_above(critical[1])
            root = np.where((root * physical.conj()).real < 0, -root, root)
            cancels = np.abs(root + b) < np.abs(root - b)
            eps = np.where(cancels, 2 * first * second / (root - b), (root + b) / 4)
    # Rounding must not lend a pure material the other's loss, or gain.
    return np.where(fraction == 0, first, np.where(fraction == 1, second, eps)) + 0j


@dataclass(frozen=True, eq=False)
class Mixture(Material, PerPoint):
    parts: tuple[Medium, Medium]
    fraction: Array  # of the second
    rule: str

    @property
    def poles(self) -> tuple[complex, ...] | None:
        """Those of its parts. `depth` tells of its own."""
        poles: list[complex] = []
        for part in self.parts:
            if part.dispersion and part.dispersion.poles is not None:
                poles += part.dispersion.poles
            elif part.dispersion or (part.eps.real < 0).any():  # which no causal formula gives
                return None
        return tuple(poles)

    @property
    def kinks(self) -> Array:
        """Those of its parts, and the ends of their data."""
        own = [each.dispersion for each in self.parts if isinstance(each.dispersion, Material)]
        ends = [LIGHT_SPEED / end for each in own for end in each.band if 0 < end < np.inf]
        return np.unique(np.concatenate([ends, *(each.kinks for each in own)]))

    def _of_parts(self, frequency: Array, scale: Array) -> tuple[Array, Array]:
        first, second = (
            each.dispersion.permittivity(frequency, scale) if each.dispersion else each.eps
            for each in self.parts
        )
        return first, second

    def critical(self, frequency: Array, scale: Array) -> list[Array]:
        """Functions of the frequency at whose zeros it is singular."""
        inner = (each.dispersion for each in self.parts if isinstance(each.dispersion, Mixture))
        own = _critical(self.rule, *self._of_parts(frequency, scale), self.fraction)
        return own + [function for each in inner for function in each.critical(frequency, scale)]

    def depth(self, low: float, high: float, scale: Array) -> float:
        """How far from this stretch of the real axis it has no singularity of its own.

        It has one point. From each zero of `critical` a cut runs along its negative imaginary
        values, and may bend into the stretch from beside it.
        """
        depths = high * np.geomspace(1e-9, 0.5, _SCANNED)
        frequency = np.linspace(low, high, _SCANNED) - 1j * depths[:, None]
        crossed = np.zeros(_SCANNED, bool)
        for each in self.critical(frequency[..., None], scale):
            value = np.broadcast_to(each[..., 0], frequency.shape)
            is_right, is_under = value.real > 0, value.imag < 0
            crossed |= (np.diff(is_right) & (is_under[:, 1:] | is_under[:, :-1])).any(axis=1)
        return float(_CLEARANCE * depths[crossed].min(initial=np.inf))

    def permittivity(self, frequency: Array, scale: Array) -> Array:
        eps = _effective(self.rule, *self._of_parts(frequency, scale), self.fraction)
        return np.where(np.isfinite(eps), eps, 1)

    def knows(self, frequency: Array, scale: Array) -> Array:
        known = np.isfinite(_effective(self.rule, *self._of_parts(frequency, scale), self.fraction))
        for part in self.parts:
            if part.dispersion:
                known = known & part.dispersion.knows(frequency, scale)
        return np.asarray(known)


def mixed(first: Medium, second: Medium, fraction: Array, rule: str = BRUGGEMAN) -> Medium:
    """Of two isotropic media. `fraction` is of the second, whose host is the first."""
    fraction = np.asarray(fraction)
    is_dispersive = first.dispersion or second.dispersion
    return Medium(
        np.asarray(_effective(rule, first.eps, second.eps, fraction)),
        Mixture((first, second), fraction, rule) if is_dispersive else None,
    )
