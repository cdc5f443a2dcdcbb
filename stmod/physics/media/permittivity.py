"""A modulated medium's ε as a matrix over the orders. Theory, "Layers whose permittivity travels".

Between ridges it is a matrix over the other lattice axes alone, since a wall has one ε for all
orders along axis 0.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Complex, Float
from ..batch import adjoint, collapsed, diagonal
from ..lattice import currents
from ..lattice.harmonics import Harmonics
from ..sample.media import parts_of
from ..sample.modulation import Carriers, height
from ..sample.stack import Layer
from .blocks import real_if_real

_ONE = np.eye(3)[..., None, None, None]


def orders_of(harmonics: Harmonics, layer: Layer) -> slice:
    """The orders over which the matrices of a layer's `parts` run."""
    reach = harmonics.run // 2
    around = slice(harmonics.specular - reach, harmonics.specular + reach + 1)
    return around if layer.ridges else slice(None)


def _of_carriers(harmonics: Harmonics, carriers: Carriers) -> Complex[Array, "point order order"]:
    """What their modulation adds to the mean ε."""
    own = currents.conductivity(harmonics, carriers)
    mean = currents.conductivity(harmonics, replace(carriers, modulations=()))
    return np.asarray(1j * (own - mean) / currents.frequencies(harmonics, carriers))


def scalar(
    harmonics: Harmonics, part: Layer, orders: slice
) -> Complex[Array, "#point order order"]:
    """The convolution matrix of an isotropic ε, with its index waves and carriers."""
    eps = diagonal(collapsed(harmonics.permittivity(part.medium, harmonics.functions)[:, orders]))
    for wave in part.modulations:
        shape = harmonics.cell.convolution(wave)[:, orders, orders]
        eps = eps + collapsed(wave.depth)[:, None, None] * shape
    return eps + _of_carriers(harmonics, part.carriers)[:, orders, orders] if part.carriers else eps


def tau(in_time: Harmonics, part: Layer) -> Complex[Array, "point sideband sideband"]:
    """τ = ωεω of an isotropic part of a pattern at rest. It is real where it can be."""
    w = in_time.rows.frequency
    return real_if_real(w * scalar(in_time, part, slice(None)) * w.mT)


def _sum(harmonics: Harmonics, part: Layer, orders: slice, of_loss: bool) -> Array:
    def taken(tensors: Complex[Array, "*batch 3 3"]) -> Complex[Array, "3 3 *batch"]:
        return np.moveaxis(parts_of(tensors)[1] if of_loss else tensors, (-2, -1), (0, 1))

    total = diagonal(taken(harmonics.tensors(part.medium)[..., orders].transpose(2, 3, 0, 1)))
    for wave in part.modulations:
        shape = harmonics.cell.convolution(wave)[:, orders, orders]
        total = total + taken(wave.matrices)[..., None, None] * shape
    return total


def tensor(
    harmonics: Harmonics, part: Layer, orders: slice
) -> Complex[Array, "3 3 point order order"]:
    """The convolution matrix of each component of ε, with its index waves and carriers."""
    eps = _sum(harmonics, part, orders, of_loss=False)
    if part.carriers:
        eps = eps + _ONE * _of_carriers(harmonics, part.carriers)[:, orders, orders]
    return eps


def loss(
    harmonics: Harmonics, part: Layer, orders: slice
) -> Complex[Array, "3 3 point order order"]:
    """The convolution matrix of each component of Im ε, with the carriers at their mean."""
    return _sum(harmonics, part, orders, of_loss=True)


def carriers_excess(
    harmonics: Harmonics, carriers: Carriers
) -> Complex[Array, "point order order"]:
    """The form in E of the heat that their modulation adds, less the photons that it takes."""
    own = currents.friction(harmonics, carriers)
    mean = currents.friction(harmonics, replace(carriers, modulations=()))
    change, omega = _of_carriers(harmonics, carriers), harmonics.problem.omega[:, None, None]
    return np.asarray((own - mean) / omega - (change - adjoint(change)) / 2j)


def changes_at(
    layer: Layer, phases: Float[Array, "axis place"]
) -> Complex[Array, "#point place 3 3"]:
    """What a layer's index waves add to its mean ε at these phases, as a tensor."""
    changes = (x.matrices[:, None] * height(x, phases)[..., None, None] for x in layer.modulations)
    return np.asarray(sum(changes, np.zeros((1, phases.shape[1], 3, 3), complex)))


def in_runs(
    matrices: Complex[Array, "#point run run"], values: Complex[Array, "point order wave"]
) -> Array:
    """The product of a matrix over `orders_of` with values over all orders."""
    runs = values.reshape(len(values), -1, matrices.shape[-1], values.shape[-1])
    return np.asarray(matrices[:, None] @ runs).reshape(values.shape)


def across_walls(
    harmonics: Harmonics,
    layer: Layer,
    part: Layer,
    vectors: Complex[Array, "#3 3 point function wave"],
) -> Complex[Array, "point function wave"]:
    """E_x in one part of a layer of ridges, from D_x, E_y and E_z, which do not jump."""
    (e, _, d), (xx, xy, xz) = vectors[:3], tensor(harmonics, part, orders_of(harmonics, layer))[0]
    return in_runs(np.linalg.inv(xx), d[0] - in_runs(xy, e[1]) - in_runs(xz, e[2]))
