"""The field that waves and sources make inside one modulated layer, by Galerkin's method in z."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float
from ..media.blocks import Blocks, times
from ..media.slab_modes import SlabModes, Z
from .depth import DepthBasis
from .permittivity import Field, Permittivity
from .pillars import PillarPermittivity
from .stack import Pair
from .views import Batched

_PARITIES = np.array([[1, 1], [1, -1]]) / np.sqrt(2)  # between (top, bottom) and (even, odd)
_ONE = np.ones(1)
_NEAR_A_POLE = 1e-5  # of the gap; the field then loses more than five digits unless it is mended


class Driven(NamedTuple):
    """What sources do in a layer that sends its waves out and gets none back."""

    moments: Complex[Array, "point sideband mode depth"]
    normal: Complex[Array, "point sideband function depth"] | None  # τ_z⁻¹ times the source
    shift: Complex[Array, "point sideband mode depth"] | None  # what that adds to ∂z A
    emitted: Complex[Array, "point sideband mode 2"]  # as an even and an odd wave

    @property
    def leaving(self) -> Complex[Array, "point sideband mode 2"]:
        """The amplitudes of the waves that leave through the top, and through the bottom."""
        return np.asarray(self.emitted @ _PARITIES)


class Slab(Batched):
    """Each mode's amplitude a obeys −a″ − κ²a = source, and passes freely through both faces.

    In the basis of z that operator is diagonal, but for a term of rank one for each parity.
    """

    def __init__(
        self,
        eps: Permittivity | PillarPermittivity,
        modes: SlabModes,
        thickness: Float[Array, " point"],
        basis: DepthBasis,
        stretch: Float[Array, " #point"] = _ONE,
    ) -> None:
        """Its sources count as if the layer were thicker by the factor `stretch`."""
        self.eps, self.modes, self.basis = eps, modes, basis
        self._half, self._stretch = thickness[:, None, None, None] / 2, stretch[:, None, None, None]
        self._outward = 1j * modes.kappa[..., None] * self._half
        gaps = basis.stiffness + self._outward**2
        self._green = 1 / np.where(gaps == 0, 1e-15, gaps)
        self._closing = 1 / (1 - self._outward * self._along(self._green, basis.ends**2))
        self._is_near_a_pole = bool((np.abs(gaps) < _NEAR_A_POLE * basis.stiffness).any())
        self._has_normal = 0 in eps.at.components
        if self._has_normal:
            gradient, self._normal_inverse = eps.at.gradient, eps.normal_inverse
            self._gradient = Blocks(gradient.data * self._stretch[..., None])
            self._to_normal = -times(eps.normal_inverse, gradient.mT @ modes.magnetic)

    @staticmethod
    def _along(field: Array, matrix: Array) -> Array:
        """A field with a matrix over the functions of z applied from the right."""
        return (field.reshape(-1, field.shape[-1]) @ matrix).reshape(*field.shape[:-1], -1)

    def driven(self, sources: Field, modal: Pair | None = None) -> Driven:
        """What these sources do by themselves.

        Any `modal` ones add to each mode's source along the faces, and to its `Driven.shift`.
        """
        modes, (first, *other) = self.modes, (sources[x] for x in self.eps.at.components)
        tangential = np.concatenate([first, *other], axis=2) if other else first
        moments = times(modes.from_magnetic, tangential) * (self._stretch * self._half**2)
        normal = shift = None
        if self._has_normal:
            normal = times(self._normal_inverse, sources[Z])
            shift = times(modes.from_potential, self._gradient @ normal)
        if modal:
            moments += modal.potential * self._half**2
            shift = modal.magnetic if shift is None else shift + modal.magnetic
        if shift is not None:
            moments -= self._along(shift, 1j * self.basis.derivative.T) * self._half
        emitted = self._along(self._green * moments, self.basis.ends) * self._closing
        return Driven(moments, normal, shift, emitted)

    def amplitudes(
        self, arriving: Complex[Array, "point sideband mode 2"], own: Driven | None
    ) -> Complex[Array, "point sideband mode depth"]:
        """Each mode's part of A, from the waves that arrive at both faces and `own` sources."""
        ends, drive = self.basis.ends, -2 * self._outward * (arriving @ _PARITIES)
        flux = drive * self._closing + (self._outward * own.emitted if own else 0)
        amplitudes = self._along(flux, ends.T)
        if own:
            amplitudes += own.moments
        amplitudes *= self._green
        if own and self._is_near_a_pole:
            self._mend(amplitudes, (flux - drive) / self._outward)
        return amplitudes

    def fluxes(self, amplitudes: Array, own: Driven | None) -> Array:
        """Each mode's part of h, from its part of A."""
        rates = self._along(amplitudes, -1j * self.basis.derivative) * (1 / self._half)
        return rates if own is None or own.shift is None else rates + own.shift

    def field(self, arriving: Complex[Array, "point sideband mode 2"], own: Driven | None) -> Field:
        """The A of the waves that arrive at the top and at the bottom, and of `own` sources."""
        amplitudes, components = self.amplitudes(arriving, own), self.eps.at.components
        tangential = np.split(times(self.modes.potential, amplitudes), len(components), 2)
        potential = dict(zip(components, tangential, strict=True))
        if self._has_normal:
            potential[Z] = times(self._to_normal, self.fluxes(amplitudes, own))
            if own:
                potential[Z] -= own.normal
        return potential

    def _mend(self, amplitudes: Array, on_faces: Array) -> None:
        """In a half-wave layer, one amplitude is 0/0. It follows from the values on the faces."""
        ends, weights = self.basis.ends, np.abs(self._green) ** 2
        missing = (on_faces - self._along(amplitudes, ends)) / self._along(weights, ends**2)
        amplitudes += weights * self._along(missing, ends.T)
