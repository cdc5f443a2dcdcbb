"""One point at one cutoff, and plane waves on its faces as NumPy matrices.

The kernel keeps no matrix, so whatever needs one builds it here from the same `rows`. A state is
what is continuous across a face, laid out as (channel, row kind, order).
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, Bool, Complex, Float, Int
from .basis import Basis, Harmonics, Quadrature, Stretched, harmonics_at
from .orders import LEAST_KZ, Harmonic, Order, Wave, has_no_field, layer_root, seen_at
from .points import Points, order_numbers
from .polyline import STEEPEST_WALL, Polyline
from .profile import SINE, Profile, heights_and_slopes
from .stack import Face, Layer, Medium

Rows = Callable[[Wave, Harmonic], tuple[Any, ...]]
UP, DOWN = 1, -1
_MOST_SAMPLES = 1 << 15
_MOST_SHARED = 400  # results, which bounds the memory that a long sweep of thickness can take
Part = TypeVar("Part")


@dataclass(frozen=True, eq=False)
class Bulk:
    """A medium as each order sees it."""

    eps: Complex[Array, " order"]
    kz: Complex[Array, " order"]  # of its plane waves
    true_kz: Complex[Array, " order"]  # which differs where a layer's is too near zero
    # As each function of the basis sees it, which with no corners is the same.
    row_eps: Complex[Array, " order"]
    row_kz: Complex[Array, " order"]
    patterned: Layer | None = None  # a layer that has this medium only on average, or in grooves

    @property
    def specular_eps(self) -> complex:
        return complex(self.eps[len(self.eps) // 2])

    @cached_property
    def content(self) -> Hashable:
        return self.eps.tobytes(), self.kz.tobytes()


class Cut(NamedTuple):
    """How a stack of ridges relates to the faces that it was cut from."""

    whole: "Setting"
    offsets: tuple[float, float]  # of its outer planes from the outer faces' mean planes
    owners: list[tuple[int, int]]  # for each slice, the numbers of the media in groove and ridge


@dataclass(frozen=True)
class Setting:
    point: Points
    cutoff: int
    channels: int
    cut: "Cut | None" = None  # if the point's stack stands for one with rectangular faces
    # Kept from point to point while only the polarization and the thicknesses change.
    memory: dict[Hashable, Any] = field(default_factory=dict)

    def shared(self, key: Hashable, compute: Callable[[], Part]) -> Part:
        """`key` must hold all that the result depends on but the light. Nobody may change it."""
        if key in self.memory:
            known: Part = self.memory[key]
            return known
        part = compute()
        if len(self.memory) < _MOST_SHARED:
            self.memory[key] = part
        return part

    @property
    def size(self) -> int:
        return 2 * self.cutoff + 1

    @property
    def mod_frequency(self) -> float:
        return float(self.point.mod_frequency[0])

    @property
    def offsets(self) -> tuple[float, float]:
        return self.cut.offsets if self.cut else (0.0, 0.0)

    @cached_property
    def basis(self) -> Basis:
        point, stack = self.point, self.point.stack
        if not stack.has_corners:
            return self.shared("basis", lambda: Harmonics(self.cutoff))
        edges = [
            side * np.pi * ridge.fill[0] - ridge.phase[0]
            for ridge in stack.ridges
            for side in (-1, 1)
        ]
        faces = [
            (each.amplitude, each.profile)
            for each in dict.fromkeys(self.surfaces)
            if each.amplitude
        ]
        faces += [(0.0, modulation.profile) for modulation in stack.modulations]
        highest = point.omega[0] + self.cutoff * abs(self.mod_frequency)
        wavenumber = np.sqrt(point.largest_eps[0]) * highest + self.cutoff
        return self.shared(
            ("basis", *edges, *faces),
            lambda: Stretched(self.cutoff, float(point.incidence.kx[0]), edges, faces, wavenumber),
        )

    @cached_property
    def plane_waves(self) -> Complex[Array, "sample order"]:
        """exp(imu) at the samples of a stretched basis."""
        return harmonics_at(self.basis.quadrature(0).u, -self.cutoff, self.size)

    @cached_property
    def orders(self) -> Order:
        return self._as_orders(order_numbers(self.cutoff))

    def _as_orders(self, numbers: Array) -> Order:
        return self.shared(
            numbers.tobytes(), lambda: Order(*(each[:, 0] for each in self.point.orders(numbers)))
        )

    @cached_property
    def functions(self) -> Order:
        """The functions of the basis, as if they were orders."""
        return self._as_orders(self.basis.numbers)

    @cached_property
    def rows(self) -> Order:
        """Those, as a column."""
        return Order(*(each[:, None] for each in self.functions))

    @cached_property
    def present(self) -> Bool[Array, " order"]:
        return ~has_no_field(self.orders)

    def others(self, indices: Int[Array, " wave"]) -> Int[Array, " other"]:
        """The orders with a field that are not among these."""
        rest = self.present.copy()
        rest[indices] = False
        return np.flatnonzero(rest)

    @cached_property
    def outermost(self) -> Bool[Array, " order"]:
        """The orders next to the cutoff, whose size tells what it leaves out."""
        return np.abs(order_numbers(self.cutoff)) > self.cutoff - self.point.stack.stride

    def is_p(self, channel: int) -> bool:
        return bool(self.point.is_p[0]) ^ bool(channel)

    @cached_property
    def surfaces(self) -> tuple["Surface", ...]:
        faces = self.point.stack.faces
        made = {face: self._surface(face) for face in set(faces)}
        return tuple(made[face] for face in faces)

    def _surface(self, face: Face) -> "Surface":
        amplitude, profile = float(face.amplitude[0]), face.profile
        if isinstance(profile, Polyline):
            profile = profile.tilted(STEEPEST_WALL / amplitude) if amplitude else SINE
        return Surface(self, amplitude, profile.shifted(face.phase[0]))

    @cached_property
    def thicknesses(self) -> list[float]:
        return [float(layer.thickness[0]) for layer in self.point.stack.layers]

    @property
    def levels(self) -> Float[Array, " face"]:
        """The faces' mean planes."""
        return self.offsets[0] - np.concatenate([[0], np.cumsum(self.thicknesses)])

    @cached_property
    def bulks(self) -> tuple[Bulk, ...]:
        """Above, in each layer, and below."""
        order, row, layers = self.orders, self.functions, self.point.stack.layers
        made = {layer: self._inside(layer) for layer in set(layers)}
        return (
            Bulk(order.eps_above, order.kz_above, order.kz_above, row.eps_above, row.kz_above),
            *(made[layer] for layer in layers),
            Bulk(order.eps_below, order.kz_below, order.kz_below, row.eps_below, row.kz_below),
        )

    def row_eps(self, medium: Medium) -> Complex[Array, " order"]:
        eps = self.point.permittivity(medium, self.basis.numbers)[:, 0]
        return np.asarray(seen_at(self.functions.frequency, eps))

    def _inside(self, layer: Layer) -> Bulk:
        eps = self.point.permittivity(layer.medium, order_numbers(self.cutoff))[:, 0]
        eps, row_eps = seen_at(self.orders.frequency, eps), self.row_eps(layer.medium)
        kz, row_kz = layer_root(eps, self.orders), layer_root(row_eps, self.functions)
        # The wrong K acts across the grooves, so deep ones need it smaller.
        least = LEAST_KZ / max(1.0, float(self.point.stack.height[0])) ** (2 / 3)
        too_alike = np.abs(kz) * max(1 / least, layer.thickness[0]) < 1
        patterned = layer if layer.pattern else None
        return Bulk(eps, np.where(too_alike, least, kz), kz, row_eps, row_kz, patterned)

    def conditions(self, on_conductor: bool) -> Bool[Array, " state"]:
        """The entries of a state that must match: on a conductor, only tangential E."""
        held = np.empty((self.channels, 2, self.size), bool)
        held[:] = self.present
        if on_conductor:
            for channel in range(self.channels):
                held[channel, int(not self.is_p(channel))] = False
        return held.ravel()

    def tail(self, states: Complex[Array, "state wave"], kinds: int = 1) -> Float[Array, " wave"]:
        """The size of the outermost harmonics of the potential, or of both kinds of row."""
        harmonics = self.basis.as_harmonics(self.split(states)[:, :kinds])
        return np.asarray(np.abs(harmonics[:, :, self.outermost]).max(axis=(0, 1, 2)))

    def split(
        self, states: Complex[Array, " state *wave"]
    ) -> Complex[Array, "channel 2 order *wave"]:
        return states.reshape(self.channels, 2, self.size, *states.shape[1:])


@dataclass(frozen=True, eq=False)
class Surface:
    """A face, whose phase is part of its profile. Heights are from its own mean plane."""

    setting: Setting
    amplitude: float
    profile: Profile | Polyline

    @property
    def span(self) -> tuple[float, float]:
        return self.amplitude * self.profile.span[0], self.amplitude * self.profile.span[1]

    @property
    def shape(self) -> Hashable:
        return self.amplitude, self.profile

    def parallel_to(self, other: "Surface") -> bool:
        return self.shape == other.shape

    def height(self, u: Float[Array, "*shape"], derivative: int = 0) -> Float[Array, "*shape"]:
        return self.amplitude * self.profile.height(u, derivative)

    def growth(self, kappa: Complex[Array, " wave"]) -> Float[Array, " wave"]:
        """The logarithm of a wave's largest modulus on the surface."""
        bottom, top = self.span
        return np.maximum(-bottom * kappa.imag, -top * kappa.imag)

    def harmonics(
        self, indices: Int[Array, " wave"], kappa: Complex[Array, " wave"], of_basis: bool = False
    ) -> Harmonic:
        """As (row, wave), each wave divided by exp(growth). Theory, "Plane waves".

        With `of_basis` the waves vary along u as the functions of the basis do.
        """
        smooth = isinstance(self.setting.basis, Harmonics)
        return self.setting.shared(
            (self.shape, indices.tobytes(), kappa.tobytes(), of_basis),
            lambda: (
                self._spectra(indices, kappa)
                if smooth
                else self._projections(indices, kappa, of_basis)
            ),
        )

    def _spectra(self, indices: Int[Array, " wave"], kappa: Complex[Array, " wave"]) -> Harmonic:
        profile, amplitude, size = self.profile, self.amplitude, self.setting.size
        assert isinstance(profile, Profile)
        strongest = np.abs(kappa).max(initial=0) * amplitude * profile.reach
        band = np.abs(kappa.real).max(initial=0) * amplitude * profile.steepest
        band += profile.degree * (9 * np.sqrt(strongest) + 9)
        samples = 16 * (int(size + max(band, size)) // 16 + 1)
        if samples > _MOST_SAMPLES:
            raise np.linalg.LinAlgError("the waves oscillate too fast along the surface")
        height, slope = amplitude * heights_and_slopes(profile, samples)
        growth = self.growth(kappa)
        exponent = np.multiply.outer(1j * kappa, height) - growth[:, None]
        spectra = np.empty((3, *exponent.shape), complex)
        spectra[0] = np.exp(exponent if kappa.real.any() else exponent.real)
        np.multiply(spectra[0], slope, out=spectra[1])
        np.multiply(spectra[1], slope, out=spectra[2])
        np.fft.fft(spectra, norm="forward", out=spectra)
        n = np.arange(size)[:, None] - indices
        heights = amplitude * profile.padded_coefficients(size)[n + size]
        return Harmonic(
            self.setting.rows,
            (n == 0) * np.exp(-growth),
            heights * np.exp(-growth),
            *spectra[:, np.arange(len(indices)), n],
        )

    def trace(self, band: float = 0) -> tuple[Quadrature, Float[Array, "2 sample"]]:
        """Samples that resolve the face and `band` more harmonics, and a and a′ at them."""
        basis = self.setting.basis
        at = basis.quadrature(band + 4 * self.profile.degree)
        return at, self.amplitude * basis.trace(self.profile, at)

    @cached_property
    def slope_matrix(self) -> Complex[Array, "order order"]:
        """D, of the product with a′."""
        setting = self.setting
        return setting.shared(
            ("slope", self.shape), lambda: setting.basis.matrix(self.profile, 1) * self.amplitude
        )

    def _projections(
        self, indices: Int[Array, " wave"], kappa: Complex[Array, " wave"], of_basis: bool
    ) -> Harmonic:
        """Only what the exact conditions need."""
        at, (height, slope) = self.trace()
        waves = at.functions[:, indices] if of_basis else self.setting.plane_waves[:, indices]
        if self.amplitude:
            waves = waves * np.exp(1j * np.outer(height, kappa) - self.growth(kappa))
        phase, tilted = at.projection @ waves, at.projection @ (slope[:, None] * waves)
        return Harmonic(self.setting.rows, np.nan, np.nan, phase, tilted, np.nan)

    def wave(
        self,
        indices: Int[Array, " wave"],
        kappa: Complex[Array, " wave"],
        eps: Complex[Array, " wave"],
        side: int,
        channel: int,
    ) -> Wave:
        setting = self.setting
        order = Order(*(each[indices] for each in setting.orders))
        return Wave(order, kappa, eps, float(side), setting.is_p(channel), setting.mod_frequency)

    def columns(
        self,
        rows: Rows,
        indices: Int[Array, " wave"],
        kappa: Complex[Array, " wave"],
        eps: Complex[Array, " wave"],
        side: int,
        of_basis: bool = False,
    ) -> Complex[Array, "state channel*wave"]:
        """The states of plane waves on the side UP or DOWN, each over exp(growth)."""
        setting, harmonic = self.setting, self.harmonics(indices, kappa, of_basis)
        states = []
        for channel in range(setting.channels):
            wave = self.wave(indices, kappa, eps, side, channel)
            if of_basis:
                wave = wave._replace(order=Order(*(each[indices] for each in setting.functions)))
            entries = rows(wave, harmonic)
            states.append(np.concatenate(entries[2:] + entries[:2] if channel else entries))
        return np.where(setting.conditions(False)[:, None], np.hstack(states), 0)
