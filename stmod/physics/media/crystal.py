"""The modes of media whose ε is a tensor, uniform or patterned.

Berreman's system says how the four tangential fields change along z. In a pattern, each entry of ε
is a matrix over the orders, which follows Li's rules at a wall. A solution goes up if it decays
upwards, or if its energy flows upwards. On a rippled face the waves are continued into the grooves
as Rayleigh's are, and the steepness counts as many times more as the largest index is over the
smallest.
"""

from functools import cached_property
from itertools import permutations

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ..batch import adjoint, diagonal, for_distinct, log_det
from ..lattice.harmonics import Harmonics
from ..lattice.order import LEAST_KZ
from ..sample.stack import Layer
from . import permittivity
from .spaces import Period
from .surface import DOWN, UP
from .tangential import continuous_fields, rates_along_z

_LEAST_KZ_BELOW = 1e-9  # tells up from down at a Wood anomaly, and is below what rounding does
# From the anchor to a complex frequency. A root moves fastest near a branch point, at either end.
_STATIONS = (1e-4, 1e-3, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.999, 0.9999)
_ARRANGEMENTS = np.array(list(permutations(range(4))))
_PREFERENCE = 8.0  # a wave that plainly goes up is preferred by e⁸ to one that goes neither way


def _li_pivot(
    eps: Complex[Array, "3 3 *shape"], inverse: Array, times: np.ufunc
) -> Complex[Array, "3 3 *shape"]:
    """The matrix of D = εE with D_x and E_x swapped, as Li's factorization rule needs it.

    The swap is its own inverse. `inverse` is that of ε_xx, and `times` multiplies two entries.
    """
    row, column = times(inverse, eps[0]), eps[:, 0]
    mixed = eps - times(column[:, None], row)
    mixed[0], mixed[:, 0] = -row, times(column, inverse)
    mixed[0, 0] = inverse
    return np.asarray(mixed)


def _vectors(
    harmonics: Harmonics,
    fields: Complex[Array, "#point component wave"],
    eps: Array,
    inverse: Array,
    times: np.ufunc,
) -> Complex[Array, "4 3 point order wave"]:
    """E, H, D and B from the tangential fields on a plane.

    `times` applies ε, and `inverse` is that of ε_zz.
    """
    ex, ey, bz, hx, hy, minus_dz = continuous_fields(harmonics, fields)
    ez = times(inverse, -minus_dz - times(eps[2, 0], ex) - times(eps[2, 1], ey))
    dx, dy = (times(row[0], ex) + times(row[1], ey) + times(row[2], ez) for row in eps[:2])
    return np.array([[ex, ey, ez], [hx, hy, bz], [dx, dy, -minus_dz], [hx, hy, bz]])


def _spanning_half(
    psi: Complex[Array, "*batch row mode"], rising: Float[Array, "*batch mode"]
) -> Bool[Array, "*batch mode"]:
    """Waves with independent potentials, and as `rising` as can be, by pivoted Gram–Schmidt.

    Below the real axis a wave's decay and its flow of energy point opposite ways. Sorting by them
    alone could call both p waves upward and both s waves downward, and no face could be matched.
    """
    rest = np.nan_to_num(psi / np.linalg.norm(psi, axis=-2, keepdims=True))
    chosen, preference = np.zeros(rising.shape, bool), np.exp(_PREFERENCE * rising)
    for _ in range(rising.shape[-1] // 2):
        sizes = np.linalg.norm(rest, axis=-2)
        best = np.where(chosen, -1, sizes * preference).argmax(axis=-1, keepdims=True)
        np.put_along_axis(chosen, best, True, -1)
        unit = np.take_along_axis(rest, best[..., None], -1)
        unit = np.nan_to_num(unit / np.take_along_axis(sizes, best, -1)[..., None])
        rest = rest - unit * (adjoint(unit) @ rest)
    return chosen


def _upward_last(
    kappa: Complex[Array, "*batch mode"],
    fields: Complex[Array, "*batch 2 2 #order mode"],
    frequency: Array,
) -> tuple[Array, Array, Float[Array, "*batch"]]:
    """κ and the fields, sorted by decay and flow of energy, and the gap between their halves."""
    psi, flux = np.moveaxis(fields, -3, 0)
    flow = (frequency.real * (psi.conj() * flux).real).sum(axis=(-3, -2))
    sizes = (np.abs([frequency * psi, flux]) ** 2).sum(axis=(-3, -2))
    rising = np.nan_to_num(flow / np.sqrt(sizes[0] * sizes[1]))
    rising += np.nan_to_num(kappa.imag / np.abs(kappa))
    order = np.argsort(rising, axis=-1, kind="stable")
    if np.iscomplexobj(frequency):
        rows = psi.reshape(*kappa.shape[:-1], -1, kappa.shape[-1])
        order = np.lexsort([rising, _spanning_half(rows, rising)])
    kappa = np.take_along_axis(kappa, order, -1)
    down, up = np.split(kappa, 2, axis=-1)
    gap = np.abs(up[..., None] - down[..., None, :]).min(axis=(-2, -1))
    return kappa, np.take_along_axis(fields, order[..., None, None, None, :], -1), gap


def _like(
    earlier: Complex[Array, "point order 4"], kappa: Complex[Array, "point order 4"]
) -> Array:
    """The arrangement of `kappa` that is nearest to `earlier`."""
    apart = np.abs(kappa[..., None] - earlier[..., None, :]) ** 2
    distances = sum(apart[..., _ARRANGEMENTS[:, i], i] for i in range(4))
    return np.asarray(_ARRANGEMENTS[np.argmin(distances, axis=-1)])


class TensorModes:
    """The `MediumModes` of an anisotropic medium, from Berreman's first-order system.

    That has s and p together, so it needs both channels.
    """

    def __init__(self, harmonics: Harmonics, layer: Layer) -> None:
        self.harmonics, self.layer, self.space = harmonics, layer, Period(harmonics)

    def _found(self, shift: Array) -> tuple[Array, Array, Array]:
        """κ, the tangential fields and the gap from `_upward_last`, with `shift` added to ε."""
        raise NotImplementedError

    def _least_square(self) -> Array:
        return np.asarray((LEAST_KZ / np.maximum(1.0, self.layer.thickness[:, None])) ** 2)

    @cached_property
    def _modes(self) -> tuple[Array, Array, Array]:
        """What `_found` gives, with ε moved a little where an upward κ meets a downward one."""
        found, least = self._found(np.zeros((1, 1))), self._least_square()
        if (merged := found[2] ** 2 < np.abs(least)).any():
            found = self._found(merged * 4 * least / self.harmonics.problem.omega[:, None] ** 2)
        return found

    def _half(self, values: Array, direction: int) -> Array:
        return np.split(values, 2, axis=-1)[direction == UP]

    @property
    def is_mode(self) -> Bool[Array, " member"]:
        return np.ones(self.kappa(UP).shape[1], bool)

    def kappa(self, direction: int) -> Complex[Array, "point member"]:
        return self._half(self._modes[0], direction)

    def on_plane(self, direction: int) -> Complex[Array, "point component member"]:
        return self._half(self._modes[1], direction)

    def independence(self) -> Float[Array, " point"]:
        return np.asarray(self._modes[2].min(axis=1))

    def log_volume(self) -> Complex[Array, " point"]:
        return log_det(np.concatenate([self.on_plane(UP), self.on_plane(DOWN)], axis=2))


class CrystalModes(TensorModes):
    """The modes of a uniform crystal, in which each order has two plane waves in each direction."""

    def __init__(self, harmonics: Harmonics, layer: Layer, is_below: bool) -> None:
        super().__init__(harmonics, layer)
        self.is_below, self.eps = is_below, harmonics.tensors(layer.medium)[..., None]

    @classmethod
    def below(cls, harmonics: Harmonics, leaving: bool = True) -> "CrystalModes":
        """The modes of the crystal below a stack, continued as outgoing ones if `leaving`."""
        return cls(harmonics, Layer(harmonics.problem.stack.below, np.zeros(1)), leaving)

    def _least_square(self) -> Array:
        return np.array(1j * _LEAST_KZ_BELOW**2) if self.is_below else super()._least_square()

    def _vectors(self, fields: Array, shift: Array | float = 0.0) -> Array:
        eps = self.eps + np.eye(3)[..., None, None, None] * np.asarray(shift)[..., None]
        return _vectors(self.harmonics, fields, eps, 1 / eps[2, 2], np.multiply)

    def _blocks(self, shift: Array) -> Complex[Array, "point order 4 4"]:
        harmonics = self.harmonics
        units = np.repeat(np.eye(4), harmonics.size, axis=0)[None]
        rates = harmonics.split(rates_along_z(harmonics, self._vectors(units, shift)))
        blocks = np.moveaxis(rates, 3, 1).reshape(len(rates), -1, 4, 4)
        blocks[:, ~harmonics.present] = np.diag([-1j, 1j, -2j, 2j])  # any will do: it drops out
        return blocks

    def _sorted(self, blocks: Complex[Array, "point order 4 4"]) -> tuple[Array, Array, Array]:
        kappa, fields = for_distinct(np.linalg.eig, blocks)
        frequency = self.harmonics.rows.frequency[..., None, None]
        return _upward_last(kappa, fields.reshape(*kappa.shape[:2], 2, 2, 1, 4), frequency)

    def _found(self, shift: Array) -> tuple[Array, Array, Array]:
        """The sorted waves. At a complex frequency, those leave that do so at the anchor."""
        blocks, continuation = self._blocks(shift), self.harmonics.problem.continuation
        kappa, fields, gap = self._sorted(blocks)
        if not (self.is_below and continuation and continuation.detuning.any()):
            return kappa, fields, gap
        order = np.argsort(kappa.imag, axis=-1)
        if not continuation.only_growing:
            harmonics, which = self.harmonics.anchored
            anchored = CrystalModes.below(harmonics)
            start = anchored._blocks(np.zeros((1, 1)))
            followed, start = anchored._sorted(start)[0][which], start[which]
            for share in _STATIONS:
                here = np.linalg.eigvals(start + share * (blocks - start))
                followed = np.take_along_axis(here, _like(followed, here), -1)
            order = _like(followed, kappa)
        fields = np.take_along_axis(fields, order[..., None, None, None, :], -1)
        return np.take_along_axis(kappa, order, -1), fields, gap

    def kappa(self, direction: int) -> Complex[Array, "point member"]:
        pairs = super().kappa(direction)
        return pairs.swapaxes(1, 2).reshape(len(pairs), -1)

    def by_order(self, direction: int) -> Complex[Array, "point component 2"]:
        """The tangential fields on a plane, with each order's own two waves in its rows."""
        fields = np.moveaxis(super().on_plane(direction)[..., 0, :], 1, 3)
        return np.asarray(fields * self.harmonics.present[:, None]).reshape(len(fields), -1, 2)

    def _spread(
        self, values: Complex[Array, "*batch order 2"]
    ) -> Complex[Array, "*batch order member"]:
        return np.concatenate([diagonal(values[..., 0]), diagonal(values[..., 1])], axis=-1)

    def on_plane(self, direction: int) -> Complex[Array, "point component member"]:
        fields = self._spread(self.harmonics.split(self.by_order(direction)))
        return fields.reshape(len(fields), -1, fields.shape[-1])

    def vectors(self, direction: int) -> Complex[Array, "4 3 point order 2"]:
        """E, H, D and B of the two waves of each order."""
        return self._vectors(self.by_order(direction))

    def spectra(self, direction: int, on_faces: bool) -> Complex[Array, "4 3 point order member"]:
        return self._spread(self.vectors(direction))

    def independence(self) -> Float[Array, " point"]:
        """How far apart its waves are, which is zero where two merge.

        Along a singular axis, the two waves of one direction become one too.
        """
        fields = self._modes[1].reshape(len(self._modes[1]), -1, 4, 2, 2)
        first, second = np.moveaxis(fields[..., : 2 - self.is_below, :], -1, 0)
        apart = second - first * (first.conj() * second).sum(axis=2, keepdims=True)
        sines = np.linalg.norm(apart, axis=2).min(axis=(1, 2))
        return np.asarray(sines if self.is_below else np.minimum(sines, super().independence()))


class TensorPattern(TensorModes):
    """The modes of a patterned layer in which s and p mix.

    It has index waves in any directions, or ridges at rest by Li's rule.
    """

    @cached_property
    def eps(self) -> Complex[Array, "3 3 #point order order"]:
        """The convolution matrix of each component of ε."""
        harmonics, layer = self.harmonics, self.layer
        orders = permittivity.orders_of(harmonics, layer)
        parts = [permittivity.tensor(harmonics, each, orders) for each in layer.parts]
        if not layer.ridges:
            return parts[0]
        parts = [_li_pivot(each, np.linalg.inv(each[0, 0]), np.matmul) for each in parts]
        mixed = self.space.pieced(layer.ridges, parts)
        return _li_pivot(mixed, np.linalg.inv(mixed[0, 0]), np.matmul)

    def _vectors(self, fields: Array, shift: Array | float = 0.0) -> Array:
        eps = self.eps
        if np.any(shift):
            shifts = np.asarray(shift)[..., None] * np.eye(self.harmonics.size)
            eps = eps + np.eye(3)[..., None, None, None] * shifts
        return _vectors(self.harmonics, fields, eps, np.linalg.inv(eps[2, 2]), np.matmul)

    def _found(self, shift: Array) -> tuple[Array, Array, Array]:
        harmonics, live = self.harmonics, self.harmonics.live_rows
        units = np.eye(4 * harmonics.size)[None, :, live]
        rates = rates_along_z(harmonics, self._vectors(units, shift))[:, live]
        # Balanced and inverted, since the huge κ of the functions at corners would swamp the rest.
        size = np.hypot(np.abs(harmonics.rows.k_along), harmonics.problem.omega[:, None, None])
        scale = np.concatenate([size**0, size] * 2, axis=1)[:, live]
        pole = (1 + 1j) * (1 + np.abs(harmonics.problem.omega[:, None]))
        balanced = rates * (scale.swapaxes(1, 2) / scale)
        inverse = np.linalg.inv(balanced - pole[..., None] * np.eye(len(live)))
        values, vectors = for_distinct(np.linalg.eig, inverse)
        fields = np.zeros((len(values), 4 * harmonics.size, len(live)), complex)
        fields[:, live] = vectors * scale
        kappa, fields, gap = _upward_last(
            1 / values + pole, harmonics.split(fields), harmonics.rows.frequency[:, None]
        )
        return kappa, fields.reshape(len(kappa), -1, len(live)), gap[:, None]

    def spectra(self, direction: int, on_faces: bool) -> Complex[Array, "4 3 point order member"]:
        return self._vectors(self.on_plane(direction))
