"""A problem's layers, sheets and outer media, in the form in which its sidebands are solved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Complex, Float
from ..batch import agreed
from ..faces.conducting_sheet import on_ribbons
from ..lattice import currents
from ..lattice.harmonics import Harmonics, Orders
from ..lattice.order import Order, admittance
from ..lattice.outlines import outlines_of
from ..lattice.sectors import Sector
from ..media import permittivity
from ..media.blocks import Blocks, Matrix, scaled
from ..media.crystal import CrystalModes
from ..media.factorization import rule_of
from ..media.slab_modes import Functions, SlabModes, X, Y, Z
from ..media.spaces import Period
from ..media.surface import DOWN
from ..sample.modulation import Sheet
from ..sample.per_point import largest
from ..sample.stack import Layer
from .depth import DepthBasis, depth_basis, pairs_for
from .iteration import Iteration, ModulatedSheet
from .permittivity import Permittivity, Region, Tensor
from .pillars import PillarPermittivity
from .slab import Slab
from .stack import Pair, StaticStack, Vector
from .views import ALL

_LEAST_DEGREE = 8  # a thin layer is then exact to 1e-12 at any cutoff


def radians_across(harmonics: Harmonics, layer: Layer) -> Float[Array, " point"]:
    """The most phase that a wave of any sideband takes across half of a layer."""
    index = np.sqrt(largest(each.real for each in layer.extreme_eps).clip(0))
    frequency = np.abs(harmonics.problem.frequencies(harmonics.in_time.index))
    return np.asarray(index * frequency.max(axis=0) * layer.thickness / 2)


@dataclass(frozen=True)
class Sample:
    """The points of `harmonics`, whose orders fall into sidebands by their second number."""

    harmonics: Harmonics
    sector: Sector | None = None  # with a mirror, the part of the field that is solved for

    @property
    def in_time(self) -> Harmonics:
        """One order of each sideband."""
        return self.harmonics.in_time

    def by_sideband(self, values: Array) -> Array:
        """Values over (point, order, …) as (point, sideband, function, …)."""
        whole = self.harmonics.by_sideband(values)
        return whole[:, :, self.sector.kept] if self.sector else whole

    def spread(self, fields: Complex[Array, "*batch row wave"]) -> Array:
        """Its fields along the faces, over the functions of the whole sample."""
        first, last = self.at.components[0], self.at.components[-1]
        return self.sector.spread(fields, slice(first, last + 1)) if self.sector else fields

    def _folded(self, matrix: Array, component: int) -> Array:
        """A matrix of the whole sample that acts on one component, over its own functions."""
        return self.sector.folded(matrix, component, component) if self.sector else matrix

    def order_of(self, orders: Orders) -> Order:
        """The frequencies and wave numbers of these, over (point, sideband, function)."""
        return Order(*map(self.by_sideband, orders.order))

    @cached_property
    def order(self) -> Order:
        """Those of the functions of the basis."""
        return self.order_of(self.harmonics.functions)

    @cached_property
    def at(self) -> Functions:
        """The same, as the modes need them."""
        harmonics, order = self.harmonics, self.order
        own = (X if agreed(harmonics.problem.is_p) else Y,) if harmonics.channels == 1 else (X, Y)
        ky = self.by_sideband(np.broadcast_to(harmonics.ky[..., 0], harmonics.orders.anchors.shape))
        ky = ky if harmonics.problem.stack.pillars else ky[..., :1]
        return Functions(order.frequency[..., :1], order.kx, ky, own)

    def turn(self, order: Order) -> Blocks:
        """The matrix from the components along k and along s to those along x and y."""
        if len(self.at.components) == 1:
            return Blocks.diagonal(np.ones(order.kx.shape))
        return Blocks.of([order.along_x, -order.along_y], [order.along_y, order.along_x])

    def admittances(self, order: Order, side: int) -> list[Array]:
        """Those of the medium above, which is side 0, or below: of p and then of s."""
        kz, eps = (order.kz_below, order.eps_below) if side else (order.kz_above, order.eps_above)
        return [admittance(kz, eps, np.array(each == X)) for each in self.at.components]

    def _of_channels(self, of_p: Array | float, of_s: Array | float) -> Blocks:
        one = np.ones(self.order.kx.shape)
        return Blocks.diagonal(*((of_p, of_s)[each] * one for each in self.at.components))

    @cached_property
    def incoming(self) -> Pair:
        """The matrices from the fields on top to the light: A_s for s, and h/ω along k for p."""
        w, y, back = self.at.frequency, self.admittances(self.order, 0), self.turn(self.order).mT
        return Pair(self._of_channels(-w, y[-1]) @ back, self._of_channels(-y[0] / w, 1) @ back)

    @cached_property
    def crystal(self) -> CrystalModes | None:
        """The waves of the medium below, if that is anisotropic."""
        return (
            CrystalModes.below(self.harmonics)
            if self.harmonics.problem.stack.below.tensor
            else None
        )

    def _falling(self, side: int) -> Pair:
        """The fields of the plane waves that go down, above the stack or below it."""
        w, y, turn = self.at.frequency, self.admittances(self.order, side), self.turn(self.order)
        return Pair(turn @ self._of_channels(-y[0] / w, 1), turn @ self._of_channels(w, -y[-1]))

    @cached_property
    def outgoing(self) -> Pair:
        """The fields of the waves that can leave below."""
        w, turn = self.at.frequency, self.turn(self.order)
        if self.harmonics.problem.stack.conductor:
            return Pair(self._of_channels(0, 0), self._of_channels(1, 1))
        if self.crystal is None:
            return self._falling(1)
        fields = self.harmonics.split(self.crystal.by_order(DOWN))
        (s, s_flux), (p, p_flux) = (
            [self.by_sideband(x) for x in own] for own in fields.transpose(1, 2, 0, 3, 4)
        )
        rows = (p_flux / w[..., None], s), (w[..., None] * p, s_flux)
        return Pair(*(turn @ Blocks(np.stack(each, axis=-2)) for each in rows))

    @cached_property
    def light(self) -> Complex[Array, "point sideband channel function"]:
        """The potentials that arrive: of p, and then of s."""
        harmonics, problem = self.harmonics, self.harmonics.problem
        light = np.zeros((len(problem), harmonics.size, harmonics.channels), complex)
        both = problem.sources or (~problem.is_p, problem.is_p)
        light[:, harmonics.specular] = np.column_stack(both[::-1]) if harmonics.channels == 2 else 1
        return self.by_sideband(light).mT

    @cached_property
    def incident(self) -> Vector:
        """The light, as the static stack takes it. A sector gets its own share."""
        light = self.light.reshape(*self.light.shape[:2], -1, 1)
        if self.sector is None:
            return np.concatenate(self.admittances(self.order, 0), axis=2)[..., None] * light
        # Order 0 is its own image, so each of its components is wholly in a sector or dead there.
        is_live = self.sector.is_live.reshape(2, -1)[list(self.at.components)].reshape(-1, 1)
        a, h = (is_live * (each @ light) for each in self._falling(0))
        return np.asarray(self.incoming.potential @ a - self.incoming.magnetic @ h) / 2

    def _tau(self, part: Layer, is_anisotropic: bool) -> Tensor:
        if not is_anisotropic:
            return dict.fromkeys([(X, X), (Y, Y), (Z, Z)], permittivity.tau(self.in_time, part))
        w = self.at.frequency
        tau = w * permittivity.tensor(self.in_time, part, ALL) * w.mT
        return {(i, j): tau[i, j] for i, j in np.ndindex(3, 3) if i == j or tau[i, j].any()}

    def permittivity(self, layer: Layer) -> Permittivity | PillarPermittivity:
        """That of one layer."""
        if self.sector and layer.inclusions and self.harmonics.problem.stack.pillars:
            rule = rule_of(outlines_of(layer, self.sector.lattice), self.sector)
            tau = [permittivity.tau(self.in_time, part) for part in layer.parts]
            return PillarPermittivity(self.at, rule, tau, self.sector.is_live)
        grooves, *ridges = (self._tau(part, layer.is_anisotropic) for part in layer.parts)
        regions = [Region(None, grooves)]
        for whole, own in zip(
            map(Period(self.harmonics).inside, layer.ridges), ridges, strict=True
        ):
            across = self._folded(whole, X) if self.sector else None
            regions.append(Region(self._folded(whole, Y), own, across))
        return Permittivity(self.at, regions, layer.is_anisotropic)

    def depth_basis(self, layer: Layer) -> DepthBasis:
        """A layer's functions of z. They grow with the cutoff, so its estimate covers them."""
        harmonics, radians = self.harmonics, radians_across(self.harmonics, layer)
        # Legendre's series of a wave falls off past its radians, over their cube root.
        beyond = (2 + harmonics.truncation.cutoffs[0] / 4) * np.cbrt(radians.clip(1))
        degree = 2 * int(agreed(np.ceil((radians + beyond).clip(_LEAST_DEGREE) / 2)))
        in_metal = np.sqrt(largest(map(np.abs, layer.extreme_eps))) * harmonics.problem.omega
        pairs = pairs_for(
            degree, (np.abs(self.at.kx + 1j * self.at.ky).max() + in_metal) * layer.thickness / 2
        )
        # The field of s is continuous at a corner, and needs only the slower ones.
        return depth_basis(
            degree, int(agreed(pairs if X in self.at.components else np.ceil(pairs / 2)))
        )

    def shape(self, sheet: Sheet) -> Matrix:
        """The matrix from a current that would flow everywhere to that which a sheet carries."""
        if sheet.ribbons is None or (fill := float(agreed(sheet.ribbons.fill))) == 1:
            return self._of_channels(1, 1)
        both = on_ribbons(self.harmonics.basis, fill, float(agreed(sheet.ribbons.phase)))
        both = self._folded(both[X], X), self._folded(both[Y], Y)
        if len(self.at.components) == 1:
            return both[self.at.components[0]]
        return np.block([[both[X], 0 * both[X]], [0 * both[Y], both[Y]]])

    @cached_property
    def layers(self) -> dict[Layer, Permittivity | PillarPermittivity]:
        """The permittivity of each distinct layer."""
        return {
            layer: self.permittivity(layer)
            for layer in dict.fromkeys(self.harmonics.problem.stack.layers)
        }

    @cached_property
    def modes(self) -> dict[Layer, SlabModes]:
        """The modes of each distinct layer."""
        return {layer: eps.modes(layer.thickness) for layer, eps in self.layers.items()}

    @cached_property
    def _on_sheets(self) -> dict[int, ModulatedSheet]:
        """The whole current of each face that has a sheet."""
        faces, w = enumerate(self.harmonics.problem.stack.faces), self.at.frequency.mT
        sheets = {j: face.sheet for j, face in faces if face.sheet}
        return {
            j: ModulatedSheet(self.shape(each), currents.conductance(self.in_time, each) * w)
            for j, each in sheets.items()
        }

    @cached_property
    def static_sheets(self) -> list[Matrix | None]:
        """For each face, the matrix from A to the current in each sideband by itself."""
        found: list[Matrix | None] = [None] * len(self.harmonics.problem.stack.faces)
        ones = np.ones(self.at.size * len(self.at.components))
        for j, (shape, current) in self._on_sheets.items():
            found[j] = scaled(current.diagonal(0, 1, 2)[..., None] * ones, shape)
        return found

    @cached_property
    def modulated_sheets(self) -> dict[int, ModulatedSheet]:
        """What joins the sidebands on each face where something does."""
        off = 1 - np.eye(self.in_time.size)
        own = {j: x._replace(coupling=x.coupling * off) for j, x in self._on_sheets.items()}
        return {j: each for j, each in own.items() if each.coupling.any()}

    def joined(self, stack: StaticStack, slabs: dict[int, Slab]) -> Iteration:
        """Its sidebands, joined over this static stack and these modulated layers."""
        problem = self.harmonics.problem
        weights = np.abs(self.at.frequency / problem.omega[:, None, None])[..., None]
        return Iteration(stack, slabs, self.modulated_sheets, len(problem.stack.layers), weights)

    def iteration(self) -> Iteration:
        """The whole stack, ready to be solved."""
        layers, modes, slabs = self.harmonics.problem.stack.layers, self.modes, {}
        for layer, eps in self.layers.items():
            if eps.is_modulated and layer.thickness.any():
                slabs[layer] = Slab(eps, modes[layer], layer.thickness, self.depth_basis(layer))
        own = [(modes[layer], layer.thickness) for layer in layers]
        return self.joined(
            StaticStack(self.incoming, own, self.static_sheets, self.outgoing),
            {j: slabs[layer] for j, layer in enumerate(layers) if layer in slabs},
        )
