"""A batch of points to solve: light on a stack, in reduced units."""

from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Float, Int, Shaped
from ..batch import collapsed
from ..sample import plasmons
from ..sample.media import Medium, Tensor, as_matrices, parts_of
from ..sample.modulation import Shape
from ..sample.per_point import PerPoint, largest, map_arrays, uniform
from ..sample.stack import Layer, Stack
from .continuation import Continuation, Detuned, continued_order, mirrored
from .order import Incidence, Order, order_at, outgoing_root, seen_at
from .truncation import Index, LatticeVector, Truncation, WaveVectors, wave_vectors, whole_if_close

_FAINT = 0.04  # of ε; a wall with less contrast reflects under 1e-4 of the power
_NO_LOSS = 1e-15  # of ε; a wave whose troughs just reach zero loss may pass it by rounding
_TURNED = 4.0  # an order that is detuned by so many times the contrast takes little from the light


@dataclass(frozen=True, eq=False)
class Jones(PerPoint):
    """The incident E along s and along p = s × k, of unit length."""

    s: Complex[Array, " point"]
    p: Complex[Array, " point"]
    applies: Bool[Array, " point"]  # elsewhere the light is plain s or p
    unpolarized: Bool[Array, " point"]  # then the powers of s and p add, with no interference

    @property
    def is_pure(self) -> Bool[Array, " point"]:
        """Where the light is one mixture of s and p."""
        return self.applies & ~self.unpolarized


@dataclass(frozen=True, eq=False)
class Neighbours(PerPoint):
    """Which points are a derivative's small step from another, which is their origin."""

    family: Int[Array, " point"]  # the same for an origin and all its neighbours
    is_shifted: Bool[Array, " point"]


class Gradient(NamedTuple):
    """The derivatives of a phase or a height along x, y and t."""

    x: Array
    y: Array
    t: Array


@dataclass(frozen=True)
class Problem(PerPoint):
    """Light on a stack, whose patterns lie on a lattice of any rank.

    Axis 0 of the lattice runs along x and has g = 1. Corners and walls can lie only on that axis.
    """

    omega: Float[Array, " point"]
    sin_theta: Float[Array, " point"]
    cos_theta: Float[Array, " point"]
    sin_azimuth: Float[Array, " point"]
    cos_azimuth: Float[Array, " point"]
    is_p: Bool[Array, " point"]
    frequency_scale: Float[Array, " point"]  # turns a reduced frequency into a dispersion's unit
    stack: Stack
    lattice: tuple[LatticeVector, ...]
    jones: Jones | None = None
    continuation: Continuation | None = None  # to a complex frequency
    # k∥, if it is held in place of the angle. The medium above may then absorb.
    tangential: Float[Array, " point"] | None = None
    is_turned: bool = False  # whether the stack is the sample upside down
    is_probe: bool = False  # whether only the numbers are wanted, and no costly flags
    keeps_unresolved: bool = False  # whether rough amplitudes on a flat face stay, and are not NaN
    is_for_slopes: bool = False  # whether its basis must keep its shares as the corners move
    neighbours: Neighbours | None = None  # which a route may then solve to first order

    def __len__(self) -> int:
        return len(self.omega)

    @property
    def rank(self) -> int:
        """The number of lattice vectors."""
        return len(self.lattice)

    @property
    def families(self) -> Int[Array, " point"]:
        """A number that an origin shares only with its neighbours in the same light."""
        assert self.neighbours
        return np.asarray(2 * self.neighbours.family + self.is_p)

    @property
    def mod_frequency(self) -> Float[Array, " point"]:
        """The frequency of lattice axis 0, which is also its speed."""
        return self.lattice[0].frequency

    def with_idle_axes_at_rest(self) -> "Problem":
        """The same points, where a vector that nothing varies with neither moves nor leaves x."""
        if len(self.stack.used_axes) == self.rank:
            return self
        zero = self.each(np.zeros(1))
        lattice = tuple(
            vector if axis in self.stack.used_axes else LatticeVector(vector.gx, zero, zero)
            for axis, vector in enumerate(self.lattice)
        )
        return replace(self, lattice=lattice)

    def take(self, rows: Int[Array, " row"] | slice) -> "Problem":
        """The points at `rows`, which ascend."""
        if isinstance(rows, np.ndarray) and len(rows) == len(self):
            return self
        return map_arrays(self, lambda values: at_rows(values, rows))

    def repeated(self, rows: Int[Array, " row"]) -> "Problem":
        """The points at any `rows`, each as often as it is named."""
        return map_arrays(
            self, lambda x: x[rows] if len(uniform(x)) > 1 else np.broadcast_to(x[:1], len(rows))
        )

    def distinct(self, *more: Array) -> tuple[Int[Array, " set"], Int[Array, " point"]]:
        """The first of each set of points that are alike, also in `more`; and each point's set."""
        columns = [np.zeros(len(self)), *more]

        def note(values: Array) -> Array:
            columns.extend([values.real, values.imag] if len(collapsed(values)) > 1 else [])
            return values

        map_arrays(self, note)
        if len(columns) == 1:
            return np.zeros(1, int), np.zeros(len(self), int)
        rows = np.column_stack(columns)
        _, first, sets = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return first, sets.ravel()

    def tuned_to(self, omega: Float[Array, " point"]) -> "Problem":
        """The same points at another incident frequency, with each material's ε there."""

        def tuned(part: object) -> object:
            if isinstance(part, Tensor) and any(each.dispersion for each in part.entries):
                return Tensor.of(list(part.entries), as_matrices(part.rotation))
            if isinstance(part, Medium) and part.dispersion:
                return replace(part, eps=part.dispersion.permittivity(omega, self.frequency_scale))
            if isinstance(part, Medium) and part.tensor:
                return replace(part, eps=part.tensor.most)
            return part

        return replace(self, omega=omega, stack=map_arrays(self.stack, lambda x: x, tuned))

    def each(self, values: Shaped[Array, " #point"]) -> Shaped[Array, " point"]:
        """The values with an entry for each point, even if they are one for all."""
        if len(values) == len(self):
            return values
        # As np.broadcast_to, at a fifth of its cost; a small call is mostly such overhead.
        spread: Array = np.ndarray(len(self), values.dtype, values.tobytes(), strides=(0,))
        return spread

    @cached_property
    def incidence(self) -> Incidence:
        """The incident wave, with the vector of lattice axis 0. Theory, "Orders"."""
        return self._incidence(self.continuation.detuning if self.continuation else None)

    def incidence_along(self, axis: int) -> Incidence:
        """The incident wave, with the vector of a lattice axis that lies along x."""
        vector = self.lattice[axis]
        return self.incidence._replace(mod_frequency=vector.frequency, spacing=vector.gx)

    def _incidence(self, detuning: Array | None) -> Incidence:
        omega, above = self.omega, uniform(self.stack.above.eps)
        if detuning is not None:
            omega = omega + detuning
            if dispersion := self.stack.above.dispersion:
                above = dispersion.permittivity(omega + 0j, self.frequency_scale)
        wavenumber = np.sqrt(above) * omega
        tangential, kz = wavenumber * self.sin_theta, wavenumber * self.cos_theta
        if self.tangential is not None:
            tangential = self.tangential
            kz = kz if self.continuation else outgoing_root(above, omega, tangential**2)
        return Incidence(
            omega,
            whole_if_close(tangential * self.cos_azimuth),
            tangential * self.sin_azimuth,
            kz,
            self.cos_azimuth,
            self.sin_azimuth,
            self.mod_frequency,
            self.is_p,
            self.lattice[0].gx,
        )

    @property
    def tangential_wavenumber(self) -> Float[Array, " point"]:
        """The k∥ of light that arrives at the angle theta."""
        return np.asarray(np.sqrt(self.stack.above.eps) * self.omega * self.sin_theta)

    def turned_over(self) -> "Problem":
        """The same orders, lit from below: light and sample are turned by 180° about x."""
        lattice = tuple(replace(each, gy=_negated(each.gy)) for each in self.lattice)
        stack, sine = self.stack.turned_over(), _negated(self.sin_azimuth)
        return replace(
            self, stack=stack, sin_azimuth=sine, lattice=lattice, is_turned=not self.is_turned
        )

    def detuned(self, detuning: Array) -> "Problem":
        """The same continued points, at another distance from their real frequency."""
        assert self.continuation is not None
        return replace(self, continuation=replace(self.continuation, detuning=detuning))

    @cached_property
    def ends(self) -> list["Problem"]:
        """The same points at each of the real frequencies that a choice must suit."""
        reach = self.continuation.reach if self.continuation else None
        return [self] if reach is None else [self.detuned(0j - reach), self.detuned(0j + reach)]

    @cached_property
    def gradients(self) -> tuple[Gradient, ...]:
        """The gradient of each lattice vector's phase."""
        return tuple(
            Gradient(uniform(each.gx), uniform(each.gy), -uniform(each.frequency))
            for each in self.lattice
        )

    def gradient_of(self, shape: Shape) -> Gradient:
        """The gradient of a shape's phase. A standing wave gets the largest of each derivative."""
        components = zip(*(self.gradients[axis] for axis in shape.axes), strict=True)
        return Gradient(*(reduce(np.add, each) for each in components))

    @cached_property
    def moving(self) -> Bool[Array, " #point"]:
        """Whether the orders differ in frequency."""
        return largest(each.t != 0 for each in self.gradients)

    @cached_property
    def crossed(self) -> Bool[Array, " #point"]:
        """Whether the orders differ in k_y."""
        return largest(each.y != 0 for each in self.gradients)

    @property
    def jones_vector(self) -> tuple[Complex[Array, " point"], Complex[Array, " point"]]:
        """The incident E along s and along p, for plain light too."""
        s, p = ~self.is_p + 0j, self.is_p + 0j
        if (jones := self.jones) is None:
            return s, p
        return np.where(jones.applies, jones.s, s), np.where(jones.applies, jones.p, p)

    @property
    def sources(self) -> tuple[Complex[Array, " point"], ...]:
        """The incident potentials of s and p, for light that is solved with both at once."""
        if self.jones is None:
            return ()
        return self.jones.s, self.jones.p * np.sqrt(self.stack.above.eps)

    @property
    def conical(self) -> Bool[Array, " point"]:
        """Whether the plane of incidence is turned away from x."""
        return self.each(uniform(self.sin_azimuth) != 0)

    @property
    def coupled(self) -> Bool[Array, " point"]:
        """Whether s and p feed each other."""
        return self.each(
            (uniform(self.sin_azimuth) != 0) | self.crossed | self.stack.is_anisotropic
        )

    @property
    def channels(self) -> int:
        """How many polarizations are solved for together."""
        return 1 + int(self.coupled.any())

    @property
    def largest_eps(self) -> Float[Array, " #point"]:
        """The largest |ε| of any medium, at the incident frequency."""
        return largest(np.abs(uniform(medium.eps)) for medium in self.stack.substances)

    @property
    def largest_real_eps(self) -> Float[Array, " #point"]:
        """The largest Re ε of any medium, at the incident frequency."""
        return largest(uniform(medium.eps).real for medium in self.stack.substances)

    @cached_property
    def contrast(self) -> Float[Array, " #point"]:
        """The most that any ε differs from that above."""
        stack, above = self.stack, uniform(self.stack.above.eps)
        return largest(
            np.abs(eps - above) + each.conductor
            for each in stack.substances
            for eps in each.extreme_eps
        )

    @property
    def is_faint(self) -> Bool[Array, " #point"]:
        """Whether the contrast is slight, as it is for X-rays.

        Such a pattern sends nothing back, and turns light only a little.
        """
        return np.asarray(self.contrast < _FAINT * uniform(self.stack.above.eps))

    @cached_property
    def lit_orders(self) -> Float[Array, "2 point"]:
        """How far the orders that carry power reach below 0 and above it, at rest."""
        kx = self._incidence(None).kx if self.continuation else self.incidence.kx
        reach = np.sqrt(self.largest_real_eps) * np.abs(self.omega) + np.array([kx, -kx])
        turned = np.sqrt(kx**2 + _TURNED * self.contrast * self.omega**2) - np.abs(kx)
        lit = np.where(self.is_faint, np.minimum(reach, turned), reach)
        return np.maximum(lit, plasmons.on_ribbons(self.stack, self.omega))

    def _wave_vectors(self, light: Incidence, index: Index) -> WaveVectors:
        """Each field as (order, point), with no detuning in the frequency."""
        columns = [numbers.reshape(len(numbers), -1) for numbers in index]
        return wave_vectors(WaveVectors(self.omega, light.kx, light.ky), self.lattice, columns)

    def frequencies(self, index: Index) -> Float[Array, "order point"]:
        """The frequency of each order, with no detuning."""
        return self._wave_vectors(self.incidence, index).frequency

    def permittivity(self, medium: Medium, index: Index) -> Complex[Array, "#order point"]:
        """A medium's ε at each order's |ω|, in one row if no order differs."""
        if self.continuation:
            return self._continued(medium, index, self.continuation.detuning)
        if medium.dispersion is None or len(index[0]) == 1 or not self.moving.any():
            return medium.eps[None]
        return medium.dispersion.permittivity(np.abs(self.frequencies(index)), self.frequency_scale)

    def _continued(self, medium: Medium, index: Index, detuning: Array) -> Array:
        if medium.dispersion is None:
            return medium.eps[None]
        frequency = mirrored(self.frequencies(index), detuning)
        return medium.dispersion.permittivity(frequency, self.frequency_scale)

    def waves(self, index: Index, detuning: Array) -> Detuned:
        """The orders of continued points, with another detuning."""
        anchors, kx, ky = self._wave_vectors(self._incidence(detuning), index)
        above, below = (
            seen_at(anchors, self._continued(each, index, detuning) + 0j)
            for each in (self.stack.above, self.stack.below)
        )
        return Detuned(anchors + detuning, kx, ky, (above, below))

    def along_faces(self, index: Index) -> tuple[Array, Array]:
        """Each order's frequency and k∥², which take no roots."""
        frequency, kx, ky = self._wave_vectors(self.incidence, index)
        return frequency + (self.continuation.detuning if self.continuation else 0), kx**2 + ky**2

    def tensors(self, medium: Medium, index: Index) -> Complex[Array, "#order #point 3 3"]:
        """A medium's ε at each order's |ω| as a tensor, whether it is isotropic or not."""
        if medium.tensor is None:
            return np.asarray(self.permittivity(medium, index)[..., None, None] * np.eye(3))
        values = (self.permittivity(each, index) for each in medium.entries)
        return medium.tensor.turned(
            [each if len(each) > 1 else uniform(each[0])[None] for each in values]
        )

    def absorbs(self, medium: Medium, truncation: Truncation) -> Bool[Array, " #point"]:
        """Whether a medium absorbs or amplifies at the frequency of any order."""
        if medium.tensor and medium.dispersions and self.moving.any():
            loss = parts_of(self.tensors(medium, truncation.index))[1]
            return np.asarray(loss.any(axis=(0, 2, 3)))
        if medium.tensor:
            return medium.is_lossy
        eps = self.permittivity(medium, truncation.index)
        return uniform(eps[0]).imag != 0 if len(eps) == 1 else (eps.imag != 0).any(axis=0)

    def layer_absorbs(self, layer: Layer, truncation: Truncation) -> Bool[Array, " #point"]:
        """Whether any part of a layer absorbs or amplifies at the frequency of any order."""
        own = [self.absorbs(medium, truncation) for medium in layer.media]
        own += [layer.carriers.absorb(self.moving)] if layer.carriers else []
        own += [eps.imag != 0 for eps in layer.extreme_eps] if layer.index_waves else []
        return largest(own)

    @property
    def amplifies_inside(self) -> Bool[Array, " #point"]:
        """Whether any layer or sheet has gain."""
        parts = (eps for layer in set(self.stack.layers) for eps in layer.extreme_eps)
        slack = _NO_LOSS * bool(self.stack.patterned)
        inside = largest(eps.imag < -slack * np.abs(eps) for eps in parts)
        sheets = (each.conductance for each in self.stack.sheets if each.conductance is not None)
        return np.asarray(inside | largest(uniform(each).real < 0 for each in sheets))

    @property
    def amplifies(self) -> Bool[Array, " #point"]:
        """Whether any layer or sheet has gain, or the medium below."""
        return np.asarray(self.amplifies_inside | (self.stack.below.extreme_eps[0].imag < 0))

    @property
    def sheets_absorb(self) -> Bool[Array, " #point"]:
        """Whether any sheet absorbs or amplifies."""
        return largest(each.absorbs(self.moving) for each in self.stack.sheets)

    def loses_in_motion(self, truncation: Truncation) -> Bool[Array, " #point"]:
        """Whether a pattern moves and something absorbs.

        Then it takes the work that the modulation does to tell the absorption.
        """
        if not self.moving.any():
            return self.moving
        lossy = (self.layer_absorbs(layer, truncation) for layer in set(self.stack.layers))
        return self.moving & largest(
            [self.absorbs(self.stack.below, truncation), self.sheets_absorb, *lossy]
        )

    def orders(self, index: Index) -> Order:
        """The orders with these numbers, each field as (order, point)."""
        if self.continuation:
            azimuth = self.cos_azimuth, self.sin_azimuth
            order = continued_order(
                partial(self.waves, index), self.omega, self.continuation, azimuth
            )
            return Order(*np.broadcast_arrays(*order))
        above, below = (self.permittivity(m, index) for m in (self.stack.above, self.stack.below))
        vectors = self._wave_vectors(self.incidence, index)
        is_specular = ~largest(each.reshape(len(each), -1) != 0 for each in index)
        if self.tangential is not None:
            above = seen_at(vectors.frequency, above)
        with np.errstate(divide="ignore", invalid="ignore"):
            order = order_at(self.incidence, *vectors, is_specular, above, below)
            if self.tangential is not None:
                kz = outgoing_root(order.eps_below, order.frequency, order.k_along**2)
                order = order._replace(kz_below=kz)
        return Order(*np.broadcast_arrays(*order))


def at_rows(
    values: Shaped[Array, " point"], rows: Int[Array, " row"] | slice
) -> Shaped[Array, " row"]:
    """`values[rows]` for rows that ascend, with no copy if it is all of them or they are alike."""
    if isinstance(rows, np.ndarray) and (len(rows) == len(values) or values.strides == (0,)):
        return values[: len(rows)]
    return values[rows]


def _negated(values: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    return np.broadcast_to(0.0 - uniform(values), values.shape)
