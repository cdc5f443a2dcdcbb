"""The waves of a crystal that a surface wave strains. Theory, "Sound".

Each wave of the bare crystal drags along a sum of plane waves that fade with the strain. Each is
labelled by how often it took each step: a partial wave of the sound, or the conjugate of one.
Under a standing wave each step also goes up or down in frequency, and the label has the net change.

In a film, two steps can lead back to the very wave that took them. Such a term stands for a change
of the mean ε of second order in the strain, to which δε itself is not known, and it is left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, combinations_with_replacement, product
from math import comb
from typing import NamedTuple, cast

import numpy as np

from ...arrays import Array, Complex, Float, Int
from ..batch import at_most
from ..sample.media import Strain, as_matrices
from ..simd import abs2
from .crystal_waves import CrystalWaves, Envelope
from .modes import Places
from .surface import UP, Surface

_NEGLIGIBLE = 1e-14  # of the field of the bare wave
_TERMS_AT_ONCE = 1 << 17  # with more, they would leave the cache
_MOST_TERMS = 1 << 19  # for one point and number of steps; they take half a gigabyte
_NO_DECAY = 1e-9  # what rounding leaves of a sum of decays that cancel
_USUAL_STEPS = 4  # for the amplitudes that crystals can bear


class _Terms(NamedTuple):
    """The terms that took equally many steps, from the orders that can do so within the cutoff."""

    orders: Int[Array, " order"]
    shifts: Int[Array, "term axis"]  # of the order's numbers, along the axes of the strain
    decays: Complex[Array, "#point term"]
    vectors: Complex[Array, "3 3 point term order 2"]  # E, H and D
    size: Float[Array, " point"]  # of the largest E, on either face


@cache
def _labels(
    kinds: int, steps: int, stands: bool
) -> tuple[Int[Array, "term kind"], Int[Array, "term axis"], Int[Array, "kind swing earlier"]]:
    """How often each term took each kind of step, its shifts, and where each step leads.

    A step leads from the terms with one step fewer. A standing wave swings it up or down.
    """

    def labels(steps: int) -> list[tuple[tuple[int, ...], int]]:
        taken = combinations_with_replacement(range(kinds), steps)
        return list(product(taken, range(-steps, steps + 1, 2) if stands else [0]))

    places, earlier = {each: i for i, each in enumerate(labels(steps))}, labels(steps - 1)
    leads = [
        [places[tuple(sorted((*taken, kind))), net + swing] for taken, net in earlier]
        for kind, swing in product(range(kinds), (1, -1) if stands else [0])
    ]
    counts = np.array([np.bincount(taken, minlength=kinds) for taken, _ in places])
    shifts = np.column_stack([counts @ np.repeat([1, -1], kinds // 2), [net for _, net in places]])
    return counts, shifts[:, : 1 + stands], np.reshape(leads, (kinds, 1 + stands, -1))


def _cross(a: list[Array] | Array, b: list[Array] | Array) -> list[Array]:
    return [a[j] * b[k] - a[k] * b[j] for j, k in ((1, 2), (2, 0), (0, 1))]


def _driven(k: list[Array], stiffness: Complex[Array, "3 3 *shape"], source: Array) -> list[Array]:
    """E in (kkᵀ − k·k + stiffness)E = source, by Cramer's rule."""
    squares = [each * each for each in k]
    rows = [
        [
            stiffness[i, j] + (k[i] * k[j] if i != j else -(squares[i - 1] + squares[i - 2]))
            for j in range(3)
        ]
        for i in range(3)
    ]
    columns = [_cross(rows[i - 2], rows[i - 1]) for i in range(3)]
    weights = source / sum(a * b for a, b in zip(rows[0], columns[0], strict=True))
    return [
        np.asarray(sum(x[i] * weight for x, weight in zip(columns, weights, strict=True)))
        for i in range(3)
    ]


@dataclass(frozen=True, eq=False)
class StrainedModes(CrystalWaves):
    """The `Modes` of a crystal under a surface acoustic wave, as a series in the strain."""

    def __post_init__(self) -> None:
        harmonics, kinds = self.surface.harmonics, self._decays.shape[1]
        steps = min(int(self._steps_to_edge.max()), _USUAL_STEPS)
        terms = 2 * comb(kinds + steps, steps) * int((self._steps_to_edge >= steps - 1).sum())
        at_most(_TERMS_AT_ONCE // (terms * (1 + steps * self._stands)), len(harmonics.problem))

    @property
    def _strain(self) -> Strain:
        return cast(Strain, self.modes.layer.medium.strain)

    @cached_property
    def _steps_to_edge(self) -> Int[Array, " order"]:
        truncation = self.surface.harmonics.truncation
        return np.min(list(map(truncation.steps_to_edge, self._strain.axes)), axis=0)

    @property
    def _stands(self) -> bool:
        return len(self._strain.axes) > 1

    def _offsets(self, shifts: Int[Array, "term axis"]) -> Int[Array, " term"]:
        """How far along the list of the box these shifts lead."""
        return shifts @ list(map(self.surface.harmonics.truncation.step, self._strain.axes))

    @cached_property
    def _heading(self) -> Complex[Array, "#point 1"]:
        """g_x + i·g_y of the sound."""
        x, y, _ = self.surface.harmonics.problem.gradients[self._strain.axis]
        return np.reshape(x + 1j * y, (-1, 1))

    @cached_property
    def _decays(self) -> Complex[Array, "#point kind"]:
        own = self._strain.wave.decays
        return np.asarray(np.abs(self._heading) * np.hstack([own, own.conj()]))

    @property
    def _across(self) -> Float[Array, "#point 1"]:
        """The height of the far face of a film; below, 0."""
        return np.asarray(self.direction * self.modes.layer.thickness[:, None])

    def _changes(self) -> Complex[Array, "point kind 3 3"]:
        """The change of ε that each kind of step makes."""
        strain, size = self._strain, np.abs(self._heading)
        turn, zero = (self._heading / size)[:, 0], np.zeros(1)
        axes = as_matrices(
            [turn.real, -turn.imag, zero, turn.imag, turn.real, zero, zero, zero, zero + 1]
        )
        changes = strain.wave.change_of(axes.mT @ self.modes.layer.medium.matrices @ axes)
        signs = np.repeat([1, -1], self._decays.shape[1] // 2)
        factors = strain.amplitude[:, None] * size * np.exp(1j * np.outer(strain.phase, signs))
        factors = factors / 2 if self._stands else factors  # for each half of cos Ωt
        if self.direction == UP:  # the strain is given from the upper face
            factors = factors * np.exp(-self._decays * self._across)
        return np.asarray(axes[:, None] @ changes @ axes.mT[:, None] * factors[..., None, None])

    @cached_property
    def _terms(self) -> list[_Terms]:
        """The series. A weak outer order takes fewer steps, so a higher cutoff tests it too."""
        harmonics, changes, kinds = self.surface.harmonics, self._changes(), self._decays.shape[1]
        # Spelled out for both waves of an order, since NumPy broadcasts slowly over a short axis.
        along = np.broadcast_arrays(harmonics.rows.frequency, harmonics.rows.kx, harmonics.ky)
        frequency, kx, ky = np.repeat(along, 2, axis=-1)
        stiffness = self.modes.eps * frequency**2
        kappa = self.kappa.reshape(-1, 1, 2, harmonics.size).swapaxes(2, 3)
        e = self.modes.vectors(self.direction)[0][:, :, None]
        bare, found = np.abs(e).max(axis=(0, 2, 3, 4)), []
        for steps in range(1, self._steps_to_edge.max() + 1):
            orders = np.flatnonzero(self._steps_to_edge >= steps)
            count = comb(kinds + steps - 1, steps) * (1 + steps * self._stands)
            if count * 2 * len(orders) > _MOST_TERMS:
                raise np.linalg.LinAlgError("the sound is too strong for so many orders")
            counts, shifts, leads = _labels(kinds, steps, self._stands)
            decays = (counts * self._decays[:, None]).sum(axis=2)
            goes_on = self._steps_to_edge[self._steps_to_edge >= steps - 1] >= steps
            earlier = e[..., goes_on, :].swapaxes(0, 1)
            parts = changes @ earlier.reshape(len(earlier), 1, 3, -1)
            source = np.zeros((len(earlier), 3, len(counts), *earlier.shape[-2:]), complex)
            for kind, swing in np.ndindex(leads.shape[:2]):
                source[:, :, leads[kind, swing]] += parts[:, kind].reshape(earlier.shape)
            own = harmonics.truncation.moved(orders, self._offsets(shifts)[:, None])
            omega, x, y = (each.take(own, axis=1) for each in (frequency, kx, ky))
            k = [x, y, kappa[:, :, orders] - 1j * decays[..., None, None]]
            source = source.swapaxes(0, 1) * -(omega**2)
            e = np.array(_driven(k, stiffness.take(own, axis=3), source))
            returns = (shifts[:, 0] == 0) & (np.abs(decays) < _NO_DECAY)
            np.copyto(e, 0, where=returns[..., None, None])
            k = [each * (1 / omega) for each in k]
            h = _cross(k, e)
            growth = np.exp(np.maximum(decays.real * self._across, 0))
            size = (np.sqrt(abs2(e).max(axis=(0, 3, 4))) * growth).max(axis=1)
            found.append(_Terms(orders, shifts, decays, np.array([e, h, _cross(h, k)]), size))
            if (size < _NEGLIGIBLE * bare).all():
                break
        return found

    @property
    def independence(self) -> Float[Array, " point"]:
        """The independence of the bare waves, or less if terms are large and must cancel."""
        sizes = [each.size for each in self._terms]
        omega = self.surface.harmonics.problem.omega
        return np.minimum(self.modes.independence(), omega / np.max([omega, *sizes], axis=0))

    @property
    def _rates(self) -> Float[Array, "point member"]:
        fastest = len(self._terms) * np.abs(self._decays).max(axis=1, keepdims=True)
        return np.asarray(super()._rates + fastest)

    def _dragged(self, z: Float[Array, "#point z"]) -> Iterator[Envelope]:
        """The terms of the series at these heights, summed for each shift of the order."""
        sums: dict[int, tuple[Array, Array]] = {}
        for orders, shifts, decays, vectors, _ in self._terms:
            offsets, (*first, _, size, _) = self._offsets(shifts), vectors.shape
            for offset in np.unique(offsets).tolist():
                fading = np.exp(decays[:, offsets == offset, None] * z[:, None])
                own = vectors[:, :, :, offsets == offset].reshape(*first, -1, 2 * size)
                part = (own.mT @ fading).reshape(*first, size, 2, -1)
                if offset in sums:  # those that take more steps are among the earlier orders
                    earlier, total = sums[offset]
                    total[:, :, :, np.searchsorted(earlier, orders)] += part
                else:
                    sums[offset] = orders, part
        for offset, (orders, total) in sums.items():
            yield Envelope(orders, self.surface.harmonics.truncation.moved(orders, offset), total)

    def _envelopes(self, z: Float[Array, "#point z"]) -> Iterator[Envelope]:
        return chain(super()._envelopes(z), self._dragged(z))

    @cached_property
    def tangential_fields(self) -> Complex[Array, "point component member"]:
        return self._projected(self.surface, np.zeros((1, 1)))

    def on(
        self, other: Surface, distance: Float[Array, "#point 1"]
    ) -> Complex[Array, "point component member"]:
        return self._projected(other, self.direction * distance)

    def dragged(
        self, weights: Complex[Array, "point order 2"], z: Float[Array, "#point z"]
    ) -> Complex[Array, "2 3 point order z"]:
        """The E and H that bare waves with these amplitudes at z = 0 drag along, in each order."""
        harmonics = self.surface.harmonics
        kappa = self.kappa.reshape(-1, 2, harmonics.size, 1).swapaxes(1, 2)
        sizes = weights[..., None] * np.exp(1j * kappa * z[:, None, None])
        spectra = np.zeros((2, 3, *sizes.shape[:2], z.shape[1]), complex)
        for orders, targets, vectors in self._dragged(z):
            spectra[:, :, :, targets] += (vectors[:2] * sizes[:, orders]).sum(axis=-2)
        return spectra

    def fields(
        self, weights: Complex[Array, " member"], places: Places
    ) -> Complex[Array, "2 3 place"]:
        harmonics, z = self.surface.harmonics, places.z
        at_zero = weights * np.exp(-self.surface.growth(self.kappa)[0])
        spectra = self.dragged(at_zero.reshape(1, 2, -1).mT, z[None])[:, :, 0]
        dragged = harmonics.cell.at(places.phases) @ spectra
        return super().fields(weights, places) + dragged[..., places.across, places.up]
