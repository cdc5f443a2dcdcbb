"""A face as the waves of a lattice meet it. Heights are from its own mean plane."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, Complex, Float
from ..batch import collapsed, cos_and_sin
from ..lattice.harmonics import Harmonics, outline
from ..lattice.problem import Gradient
from ..sample.modulation import height, span
from ..sample.per_point import map_arrays
from ..sample.polyline import Polyline
from ..sample.stack import Face, Ripple

UP, DOWN = 1, -1


def _height(
    ripple: Ripple, phases: Float[Array, "axis place"], along: int | None = None
) -> Float[Array, "#point place"]:
    """As `height`, for a ripple that may ride on a surface wave. Theory, "Sound"."""
    if (sway := ripple.sway) is None:
        return height(ripple, phases, along)
    lag = sway.lag[:, None] * np.exp(1j * phases[sway.axis])
    moved = phases[ripple.axes[0]] + ripple.phase[:, None] - lag.real
    own = ripple.profile.height(moved, int(along is not None))
    return own * lag.imag if along == sway.axis else own


def _axes(ripple: Ripple) -> tuple[int, ...]:
    return (*ripple.axes, ripple.sway.axis) if ripple.sway else ripple.axes


def _are_alike(a: Ripple, b: Ripple) -> bool:
    own, other = (each.sway.lag if each.sway else 0 for each in (a, b))
    alike = (a.amplitude == b.amplitude)[:, 0] & (a.phase == b.phase) & (own == other)
    return (a.profile, a.axes) == (b.profile, b.axes) and bool(alike.all())


@dataclass(frozen=True, eq=False)
class Surface:
    """The geometry of a face on the samples of a unit cell: its height a, and its slopes."""

    harmonics: Harmonics
    ripples: tuple[Ripple, ...]  # each with its amplitude as a column

    @classmethod
    def of(cls, harmonics: Harmonics, face: Face) -> "Surface":
        """The surface of a face, with its vertical walls tilted."""

        def solved(ripple: Ripple) -> Ripple:
            own = map_arrays(ripple, collapsed)
            if isinstance(ripple.profile, Polyline):
                return Ripple(own.amplitude[:, None], np.zeros(1), outline(ripple)[1])
            sway = own.sway if len(face.ripples) > 1 else None  # or the surface wave is silent
            return replace(own, amplitude=own.amplitude[:, None], sway=sway)

        return cls(harmonics, tuple(map(solved, face.ripples)))

    @property
    def is_flat(self) -> bool:
        """Whether it is a plane."""
        return not self.ripples

    def parallel_to(self, other: "Surface") -> bool:
        """Whether both have the same shape, at every point."""
        return len(self.ripples) == len(other.ripples) and all(
            map(_are_alike, self.ripples, other.ripples)
        )

    def at(self, phases: Float[Array, "axis place"]) -> Float[Array, " place"]:
        """Its height a, for a batch of one point."""
        return sum((x.amplitude[0] * _height(x, phases)[0] for x in self.ripples), 0 * phases[0])

    def tilt_at(self, phases: Float[Array, "axis place"]) -> Gradient:
        """The derivatives of a along x, y and t at these phases."""
        return self._gradient(lambda x, axis: x.amplitude * _height(x, phases, axis), 2)

    @cached_property
    def span(self) -> tuple[Float[Array, "#point 1"], Float[Array, "#point 1"]]:
        """The lowest and the highest a."""
        bottom, top = (
            sum((x.amplitude * span(x)[end] for x in self.ripples), np.zeros((1, 1)))
            for end in (0, 1)
        )
        return bottom, top

    def _trace(self, ripple: Ripple, along: int | None = None) -> Float[Array, "#point sample"]:
        cell = self.harmonics.cell
        if ripple.sway is None:
            return cell.trace(ripple, along)
        return _height(ripple, cell.phases, along)

    def _convolution(self, ripple: Ripple, along: int) -> Complex[Array, "#point order order"]:
        cell = self.harmonics.cell
        if ripple.sway is None:
            return cell.convolution(ripple, along)
        return cell.project(self._trace(ripple, along)[..., None] * cell.carriers(True))

    @cached_property
    def height(self) -> Float[Array, "#point sample"]:
        """The height a at the samples."""
        cell = self.harmonics.cell
        return sum((x.amplitude * self._trace(x) for x in self.ripples), 0 * cell.weights[None])

    def _along_phases(self, of_ripple: Callable[[Ripple, int], Array]) -> dict[int, Array]:
        found: dict[int, Array] = {}
        for ripple in self.ripples:
            for axis in _axes(ripple):
                found[axis] = found.get(axis, 0) + of_ripple(ripple, axis)
        return found

    def _gradient(self, of_ripple: Callable[[Ripple, int], Array], ndim: int) -> Gradient:
        parts, gradients = self._along_phases(of_ripple), self.harmonics.problem.gradients
        column = (-1,) + (1,) * (ndim - 1)

        def component(j: int) -> Array:
            terms = (collapsed(gradients[x][j].reshape(column)) * y for x, y in parts.items())
            return np.asarray(sum(terms))

        return Gradient(*map(component, range(3)))

    @cached_property
    def slopes(self) -> dict[int, Float[Array, "#point sample"]]:
        """The derivative of a by the phase of each lattice axis on which it depends."""
        return self._along_phases(lambda x, axis: x.amplitude * self._trace(x, axis))

    @cached_property
    def tilt(self) -> Gradient:
        """The derivatives of a along x, y and t at the samples, each as (point, sample, 1)."""
        return self._gradient(lambda x, axis: (x.amplitude * self._trace(x, axis))[..., None], 3)

    @cached_property
    def tilt_matrices(self) -> Gradient:
        """The convolution matrices of the derivatives of a along x, y and t."""
        return self._gradient(
            lambda x, axis: x.amplitude[..., None] * self._convolution(x, axis), 3
        )

    def growth(self, kappa: Complex[Array, "point wave"]) -> Float[Array, "point wave"]:
        """The logarithm of a wave's largest modulus on the surface."""
        bottom, top = self.span
        return np.maximum(-bottom * kappa.imag, -top * kappa.imag)

    def waves(
        self, kappa: Complex[Array, "point wave"], carriers: Complex[Array, "#point sample wave"]
    ) -> Complex[Array, "#point sample wave"]:
        """The `carriers` times exp(iκa) at the samples, each over its largest modulus."""
        if self.is_flat:
            return carriers
        exponents = self.height[..., None] * -kappa.imag[:, None]
        exponents -= self.growth(kappa)[:, None]
        waves = np.exp(exponents, out=exponents) * carriers
        point, wave = np.nonzero(kappa.real)  # only those that oscillate pay for a sine
        heights = np.broadcast_to(self.height, waves.shape[:2])[point]
        cos, sin = cos_and_sin(heights * kappa.real[point, wave, None])
        waves[point, :, wave] *= cos + 1j * sin
        return np.asarray(waves)
