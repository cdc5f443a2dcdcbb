"""Ridges and ribbons that ride on a surface wave, to first order. Theory, "Riding patterns".

The sample at rest is lit first. The motion of its walls and faces, and the strain of its crystals,
then turn that field into the sources of the two first sidebands.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias, cast

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ..batch import collapsed
from ..lattice import currents
from ..lattice.truncation import Truncation
from ..media.blocks import Blocks, scaled, times
from ..media.crystal import CrystalModes
from ..media.slab_modes import X, Y, Z
from ..media.strained import StrainedModes
from ..media.surface import DOWN, UP, Surface
from ..sample.modulation import Sheet
from ..sample.per_point import largest
from ..sample.profile import SINE
from ..sample.stack import Face, Layer, Ridge, Stack, Sway
from ..solution import Solution
from .far_field import Part, by_channel, far_field
from .iteration import Scattered, Sources
from .permittivity import Field, Permittivity, Region
from .sample import Sample
from .stack import Pair, Vector, Waves

Weights: TypeAlias = Complex[Array, "point sideband 1 1"]

_SMALL_EXPONENT = 1e-3  # below it a series is more exact than the difference of two exponentials


def covers(stack: Stack) -> Bool[Array, " #point"]:
    """The points of a riding stack with no modulation, pillar or tilted tensor among ridges."""
    media = (x for layer in stack.patterned for x in layer.media if x.tensor)
    is_tilted = largest(
        (np.abs(x.matrices) + np.abs(x.matrices.mT))[:, Z, :Z].any(axis=1) for x in media
    )
    return np.asarray((is_tilted == 0) & (not (stack.modulations or stack.pillars)))


@dataclass(frozen=True)
class Riding:
    """The sources that a surface wave along lattice axis 1 makes from the field at rest.

    The second sidebands get the same sources as the first. Their answer is no part of the result,
    but shows a resonance that would lift their own small sources.
    """

    sample: Sample

    @cached_property
    def _numbers(self) -> Array:
        """The number of each sideband."""
        return np.array(self.sample.harmonics.truncation.ranges[1])

    @cached_property
    def _carrier(self) -> slice:
        """The place of sideband 0."""
        return slice(middle := len(self._numbers) // 2, middle + 1)

    @cached_property
    def _ratios(self) -> Float[Array, "point sideband 1 1"]:
        """Each sideband's frequency over the light's."""
        frequency = self.sample.at.frequency
        return np.asarray((frequency / frequency[:, self._carrier])[..., None])

    def _weights(self, amplitude: Complex[Array, " point"]) -> Weights:
        """The share of each sideband in Re(amplitude·exp(iw)) times the carrier."""
        own = np.where(self._numbers > 0, amplitude[:, None], amplitude.conj()[:, None]) / 2
        return np.asarray((own * np.isin(np.abs(self._numbers), (1, 2)))[..., None, None])

    def _rise(self, face: Face) -> Weights:
        ripple = face.declared[1]
        return self._weights(-1j * ripple.amplitude * np.exp(1j * ripple.phase))

    def _shift(self, face: Face) -> Weights:
        return self._weights(_sway(face).lag)

    def _slope(self, pattern: Array) -> Complex[Array, "point 1 row row"]:
        """The derivative of a pattern's matrix by its place along x."""
        k = self.sample.at.kx[:, self._carrier]
        k = np.tile(k, pattern.shape[-1] // k.shape[-1])
        return np.asarray(-1j * (k[..., None] - k[..., None, :]) * pattern)

    def _thinning(self, face: Face) -> Weights:
        """The strain g·u_z, where it stands in for a change of the pattern's own material."""
        x, y, _ = self.sample.harmonics.problem.gradients[1]
        return np.asarray(
            self._rise(face) * np.hypot(x, y).reshape(-1, 1, 1, 1) * _sway(face).thins
        )

    def _stretch(self, face: Face) -> Weights:
        """The strain ∂u_x/∂x."""
        return self._weights(1j * self.sample.harmonics.problem.gradients[1].x * _sway(face).lag)

    def _relaxed(self, layer: Layer, ridge: Ridge, slope: Any) -> Array:
        """The change of a ridge's matrix as its walls draw back from a stretch of 1.

        A wall is free, so the strain fades towards it over about the ridge's height.
        """
        half = np.pi * np.minimum(ridge.fill, 1 - ridge.fill)
        reach = np.minimum(layer.thickness, half) / np.where(half > 0, np.sin(half), 1)
        outward = self.sample.harmonics.basis.convolution(SINE, collapsed(ridge.phase), 0)[:, None]
        return np.asarray(-reach[:, None, None, None] * (outward @ slope + slope @ outward) / 2)

    def _eps(self, layer: Layer) -> Permittivity:
        return cast(Permittivity, self.sample.layers.get(layer) or self.sample.permittivity(layer))

    def _in_ridges(self, layer: Layer, arriving: Array) -> Field:
        """The carrier's field of each mode that goes down from the top, and up from the bottom."""
        at, eps, modes = self.sample.at, self._eps(layer), self.sample.modes[layer]
        down, up = arriving[:, :, None, :, 0], arriving[:, :, None, :, 1]
        a = np.concatenate([modes.potential * down, modes.potential * up], axis=-1)
        field = dict(zip(at.components, np.split(a, len(at.components), axis=2), strict=True))
        if X in at.components:
            h = scaled(None, modes.magnetic, modes.kappa)
            h = np.concatenate([-h * down, h * up], axis=-1)
            field[Z] = -times(eps.normal_inverse, at.gradient.mT @ h)
        return {key: each[:, self._carrier] for key, each in eps.acted_on(field, None).items()}

    def _of_walls(self, j: int, arriving: Array) -> Complex[Array, "point sideband mode 2"]:
        """The waves that the walls of a layer send out through its top, and through its bottom.

        A wall stays straight between the two faces. The integrals along it are exact, since a
        basis in z would miss the modes of metal ridges that oscillate fast.
        """
        sample, layer, (top, bottom) = self.sample, self._media[j + 1], self._faces[j : j + 2]
        eps, modes = self._eps(layer), sample.modes[layer]
        field = self._in_ridges(layer, arriving)
        steps = [Region(x.inside, self._from_carrier(x)) for x in eps.steps]
        slopes = [x._replace(inside=self._slope(cast(Array, x.inside))) for x in steps]
        field = {key: each * np.ones_like(self._ratios) for key, each in field.items()}
        parts = [(slopes, self._shift(top), self._shift(bottom))]
        parts += [(steps, self._thinning(top), self._thinning(bottom))] * _sway(top).thins
        if _sway(top).relaxes:
            pairs = zip(layer.ridges, slopes, strict=True)
            relaxed = [x._replace(inside=self._relaxed(layer, own, x.inside)) for own, x in pairs]
            parts.append((relaxed, self._stretch(top), self._stretch(bottom)))
        thickness = layer.thickness[:, None, None, None]
        own = 1j * modes.kappa[..., None] * thickness  # the exponent of a mode across the layer
        carrier = own[:, self._carrier].mT
        above = np.concatenate([0 * carrier, carrier], axis=-1)  # the carrier's exponents on top
        below = np.concatenate([carrier, 0 * carrier], axis=-1)
        emitted = np.zeros((*own.shape[:3], 2), complex)
        for changes, upper, lower in parts:
            sources = eps.sources(field, changes=changes)
            along = np.concatenate([sources[each] for each in sample.at.components], axis=2)
            even, odd = times(modes.from_magnetic, along) / modes.kappa[..., None], 0
            if Z in sources:
                normal = times(eps.normal_inverse, sources[Z])
                odd = times(modes.from_potential, sample.at.gradient @ normal)
            sides = (even - odd, above, below + own), (even + odd, above + own, below)
            for side, (source, start, end) in enumerate(sides):
                mean = upper * _fading(start, end) + lower * _fading(end, start)
                emitted[..., side] += (0.5j * thickness * source * mean).sum(axis=-1)
        return emitted

    def _from_carrier(self, step: Region) -> dict[tuple[int, int], Array]:
        """The carrier's step in τ for each sideband, with the frequency of that on the left."""
        one, tau = np.eye(len(self._numbers)), {}
        for key, each in step.tau.items():
            ratios = self._ratios[..., 0] ** (-1 if key[0] == X else 1)  # the row x has 1/τ
            tau[key] = each[:, self._carrier, self._carrier] * ratios * one
        return tau

    @property
    def _faces(self) -> tuple[Face, ...]:
        return self.sample.harmonics.problem.stack.faces

    @cached_property
    def _media(self) -> list[Layer]:
        """All from the top, with the two outer ones as layers."""
        stack = self.sample.harmonics.problem.stack
        above, below = (Layer(each, np.zeros(1)) for each in (stack.above, stack.below))
        return [above, *stack.layers, below]

    def _lifted(self, layer: Layer, fields: Pair) -> Pair:
        """What a face that rises by 1 adds to the continuous A and h on one of its sides.

        That is their derivative along z, with the terms in the face's slope and speed. One term
        of h is left out, which is the same on both sides.
        """
        sample, own = self.sample, self.sample.at.components
        tau, gradient = self._eps(layer).matrices(self._carrier), sample.at.gradient
        a, h = (each[:, self._carrier] for each in fields)
        potential = dict(zip(own, np.split(a, len(own), axis=2), strict=True))
        flux = -(Blocks(gradient.data[:, self._carrier]).mT @ h)
        potential[Z] = np.linalg.solve(tau[Z, Z], flux - sum(tau[Z, j] @ potential[j] for j in own))
        along = [sum(tau[i, j] @ each for j, each in potential.items()) for i in own]
        return Pair(
            1j * (gradient @ (potential[Z] / self._ratios) + h),
            1j * self._ratios * np.concatenate(along, axis=2),
        )

    def _dragged(self, j: int, at_rest: Scattered) -> tuple[Pair, Pair]:
        """The field that the strain drags along in medium j, on its upper and its lower face."""
        layer, zero = self._media[j], np.zeros(1)
        if not layer.medium.strain or len(self._numbers) == 1:
            return (Pair(zero, zero),) * 2
        harmonics, waves = self.sample.harmonics, at_rest.waves
        # With one sideband to each side, the series in the strain ends after one step.
        truncation = Truncation((harmonics.truncation.ranges[0], range(-1, 2)))
        harmonics, is_below = replace(harmonics, truncation=truncation), j == len(self._faces)
        modes, surface = CrystalModes(harmonics, layer, is_below), Surface(harmonics, ())
        both = np.concatenate([modes.vectors(DOWN), modes.vectors(UP)], axis=-1)
        both = both[:2, :2, :, 1::3]  # of the carrier
        both = np.moveaxis(both.reshape(4, *both.shape[2:]), 0, -2)  # rows E_x, E_y, H_x and H_y
        starts = [(DOWN, waves.below[j - 1])] + ([] if is_below else [(UP, waves.above[j])])
        total: Array = np.zeros(1)
        depths = np.column_stack([0 * layer.thickness, -layer.thickness])
        for direction, fields in starts:
            (ax, ay), (hx, hy) = (np.split(x[:, self._carrier.start], 2, axis=1) for x in fields)
            omega = harmonics.problem.omega[:, None, None]
            given = np.stack([omega * ax, omega * ay, -hy, hx], axis=2)
            weights = np.split(np.linalg.solve(both, given)[..., 0], 2, axis=-1)[direction == UP]
            z = depths - depths[:, 1:] * (direction == UP)
            own = StrainedModes(surface, modes, direction)
            total = total + own.dragged(np.repeat(weights, 3, axis=1), z)
        # Over (E or H, x or y, point, sideband, function, face).
        total = total.reshape(*total.shape[:3], -1, 3, 2).swapaxes(3, 4)
        total = total[:, :, :, 1 + np.sign(self._numbers) * (np.abs(self._numbers) < 3)]
        e, h = total
        potential = np.concatenate([e[X], e[Y]], axis=2) / self.sample.at.frequency[..., None]
        magnetic = np.concatenate([h[Y], -h[X]], axis=2)
        upper, lower = (Pair(potential[..., [i]], magnetic[..., [i]]) for i in range(2))
        return upper, lower

    def _of_sheet(self, face: Face, at_rest: Vector, change: Vector) -> Vector:
        """The current that a sheet gains as it moves, and by this change of its A."""
        sample, sheet = self.sample, cast(Sheet, face.sheet)
        own = currents.conductance(sample.in_time, sheet).diagonal(0, 1, 2)[..., None, None]
        own, shape = own * sample.at.frequency[..., None], sample.shape(sheet)
        flowing, current = (own * at_rest)[:, self._carrier], times(shape, own * change)
        if isinstance(shape, Blocks):  # it has no edges
            return np.asarray(current + self._thinning(face) * flowing)
        moved = self._shift(face) * (self._slope(shape) @ flowing)
        return np.asarray(current + moved + self._thinning(face) * (shape @ flowing))

    def sources(self, at_rest: Scattered) -> Sources:
        """Those on each face, and in each layer of ridges."""
        waves, media, jumps = at_rest.waves, self._media, []
        dragged = [self._dragged(j, at_rest) for j in range(len(media))]
        for j, face in enumerate(self._faces):
            sides = (j, waves.above[j], dragged[j][1]), (j + 1, waves.below[j], dragged[j + 1][0])
            above, below = (
                Pair(*(self._rise(face) * x + y for x, y in zip(lifted, own, strict=True)))
                for lifted, own in ((self._lifted(media[i], x), own) for i, x, own in sides)
            )
            magnetic = below.magnetic - above.magnetic
            if face.sheet:
                magnetic -= self._of_sheet(face, waves.below[j].potential, below.potential)
            jumps.append(Pair(below.potential - above.potential, magnetic))
        walls = {
            j: self._of_walls(j, x) for j, x in enumerate(waves.arriving) if media[j + 1].ridges
        }
        return Sources(jumps, walls)


def solve(sample: Sample, residual: float) -> tuple[Solution, list[Part]]:
    """The solution, whose error is the second order that it leaves out, and its field."""
    problem, numbers = sample.harmonics.problem, np.abs(sample.harmonics.truncation.ranges[1])
    iteration, incident = sample.iteration(), sample.incident
    at_rest = iteration.solve(incident, residual)
    answer = iteration.solve(0 * incident, residual, Riding(sample).sources(at_rest))

    def of_first(side: list[Pair]) -> list[Pair]:
        return [Pair(*(x * (numbers == 1)[:, None, None] for x in each)) for each in side]

    waves = Waves(of_first(answer.waves.below), of_first(answer.waves.above), [])
    parts = [Part(sample, at_rest), Part(sample, answer._replace(waves=waves))]
    found, static = far_field(sample, parts), far_field(sample, parts[:1])
    # What the sidebands take from the light is of second order, as is what they lose inside.
    for name in ("defect", "work", "layer_absorbed", "sheet_absorbed"):
        getattr(found, name)[:] = getattr(static, name)
    np.copyto(found.transmitted, static.transmitted, where=problem.stack.below.is_lossy)

    still, moved = (
        np.linalg.norm([by_channel(sample, sample.order, x)[0] for x in each], axis=(3, 4))
        for each in (at_rest.waves.above, answer.waves.above)
    )
    carrier = still.max(axis=(0, 2)).clip(1)
    first = moved[..., numbers == 1].max(axis=(0, 2), initial=0)
    second = moved[[0, -1]][..., numbers == 2].max(axis=(0, 2), initial=0)
    # The first sidebands act back on the carrier, and feed the second as the carrier feeds them.
    coupling = np.sqrt(problem.largest_real_eps) * problem.omega * problem.stack.height / 2
    taken = np.abs(found.power - static.power).sum(axis=(0, 2))
    found.error[:] = (coupling * carrier + second / carrier) * first + taken
    return found, parts


def _sway(face: Face) -> Sway:
    return cast(Sway, face.declared[0].sway)


def _fading(start: Array, end: Array) -> Array:
    """The integral of (1 − s)·exp(start·(1 − s) + end·s), over s from 0 to 1."""
    step, first = end - start, np.exp(start)
    is_small = np.abs(step) < _SMALL_EXPONENT
    exact = (np.exp(end) - first * (1 + step)) / np.where(is_small, 1, step**2)
    return np.where(is_small, first * (1 / 2 + step / 6 + step**2 / 24), exact)
