"""The modes of a patterned layer in a stack with pillars, over all orders at once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ..batch import log_det
from ..lattice.harmonics import Harmonics
from ..lattice.outlines import outlines_of
from ..lattice.sectors import Sector, sectors_of
from ..sample.per_point import largest
from ..sample.stack import Layer
from . import factorization, permittivity, slab_modes
from .blocks import times
from .slab_modes import Functions, X, Y
from .spaces import Period
from .tangential import tangential_of


class _Part(NamedTuple):
    """Some modes that go up, with their fields over all orders."""

    kappa: Complex[Array, "point mode"]
    fields: Complex[Array, "7 point order mode"]  # A, h and τA along the faces, and A_z
    log_volume: Complex[Array, " point"]
    independence: Float[Array, " point"]


class PillarModes:
    """The `MediumModes` of such a layer, which each sector finds by itself."""

    def __init__(self, harmonics: Harmonics, layer: Layer) -> None:
        self.harmonics, self.layer, self.space = harmonics, layer, Period(harmonics)

    def _functions(self, kept: Array) -> Functions:
        """These functions in all sidebands, as one sideband."""
        harmonics, rows = self.harmonics, self.harmonics.rows
        numbers = rows.frequency, rows.kx, np.broadcast_to(harmonics.ky, rows.kx.shape)
        w, kx, ky = (
            harmonics.by_sideband(x[..., 0])[..., kept].mT.reshape(len(x), 1, -1) for x in numbers
        )
        return Functions(w, kx, ky, (X, Y))

    def _spread(self, sector: Sector, fields: Array, components: slice = slice(2)) -> Array:
        """Fields of a sector's modes as (component, point, order, mode)."""
        (points, _, _, modes), sidebands = fields.shape, self.harmonics.in_time.size
        whole = sector.spread(fields.reshape(points, -1, sidebands * modes), components)
        whole = whole.reshape(points, -1, len(sector.is_held), sidebands, modes)
        return np.array([self.harmonics.by_order(x) for x in whole.transpose(1, 0, 3, 2, 4)])

    def _part(self, sector: Sector) -> _Part:
        """The modes of a sector. The orders that are left out see neither pillars nor a wave."""
        layer, in_time, size = self.layer, self.harmonics.in_time, len(sector.kept)
        sidebands = in_time.size
        tau = [permittivity.tau(in_time, each)[:, None] for each in layer.parts]
        outlines = () if sector.is_rest else outlines_of(layer, sector.lattice)
        tau = [tau[0] * np.eye(sidebands)] if sector.is_rest else tau
        rule, at = factorization.rule_of(outlines, sector), self._functions(sector.kept)
        factors = factorization.factors(rule, tau, list(map(np.linalg.inv, tau)), size)
        along = factorization.tangential(rule, factors, sidebands)
        normal = np.linalg.inv(factorization.stepped(rule.normal, tau, size))
        bound = largest(np.abs(each).sum(axis=-1).max(axis=-1) for each in tau)[..., None]
        is_live = sector.is_live.repeat(sidebands)
        modes = slab_modes.of_tensor(
            at, along, normal, bound, layer.thickness, is_live & (not sector.is_rest)
        )
        kappa = modes.kappa[..., is_live]
        a, h = (np.asarray(x)[..., is_live] for x in (modes.potential, modes.magnetic))
        h = h * kappa[..., None, :]
        fields = [self._spread(sector, each) for each in (a, h, times(along, a))]
        fields.append(self._spread(sector, -times(normal, at.gradient.mT @ h), slice(2, 3)))
        volume = log_det(a[:, 0, is_live]) + log_det(h[:, 0, is_live])
        return _Part(kappa[:, 0], np.concatenate(fields), volume, modes.independence)

    @cached_property
    def _all(self) -> _Part:
        sectors = sectors_of(self.harmonics)
        if self.harmonics.own_light:
            sectors = [each for each in sectors if each.is_lit(self.harmonics.problem)]
        else:
            sectors.append(sectors[0].rest)
        parts = [self._part(each) for each in sectors if each.is_live.any()]
        kappa, fields, volumes, independence = zip(*parts, strict=True)
        return _Part(
            np.hstack(kappa),
            np.concatenate(fields, -1),
            np.sum(volumes, 0),
            np.min(independence, 0),
        )

    @property
    def is_mode(self) -> Bool[Array, " member"]:
        return np.ones(self._all.kappa.shape[1], bool)

    def kappa(self, direction: int) -> Complex[Array, "point member"]:
        return direction * self._all.kappa

    def _vectors(self, direction: int) -> tuple[list[Array], ...]:
        rows, ky = self.harmonics.rows, self.harmonics.ky
        ax, ay, hy, minus_hx, dx, dy, az = self._all.fields
        w, hx, hy = rows.frequency, -direction * minus_hx, direction * hy
        e, h = [w * ax, w * ay, direction * w * az], [hx, hy, rows.kx * ay - ky * ax]
        return e, h, [dx / w, dy / w, (ky * hx - rows.kx * hy) / w]

    def on_plane(self, direction: int) -> Complex[Array, "point component member"]:
        e, h, d = self._vectors(direction)
        return tangential_of(self.harmonics, np.array([*e[:2], h[2], *h[:2], -d[2]]))

    def spectra(self, direction: int, on_faces: bool) -> Complex[Array, "4 3 point order member"]:
        e, h, d = self._vectors(direction)
        return np.array([e, h, d, h])

    def independence(self) -> Float[Array, " point"]:
        return self._all.independence

    def log_volume(self) -> Complex[Array, " point"]:
        return self._all.log_volume
