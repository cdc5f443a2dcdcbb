"""What the media absorb, from their waves. Theory, "Absorption in motion"."""

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ..batch import adjoint
from ..lattice.basis import gauss
from ..lattice.problem import Gradient
from ..media import permittivity
from ..media.chandezon import ChandezonModes
from ..media.fourier_modal import FourierModes
from ..media.surface import DOWN, UP
from ..media.tangential import continuous_fields, fields_at_places
from ..sample.media import parts_of
from .recursion import StackField, Weighted

_NODES_IN_RIPPLE = 8  # across a shallow ripple, the field is a polynomial of low degree


def by_medium(field: StackField) -> Float[Array, "point medium"]:
    """The photons that each given medium absorbs between the outer faces that are solved.

    A slice can hold several media, and those outside too.
    """
    cut, taken = field.expansion.cut, field.fluxes(DOWN)[:, :-1] - field.fluxes(UP)[:, 1:]
    if cut.owners is None:
        return np.pad(taken, ((0, 0), (1, 1)))
    total = np.zeros((len(cut.whole.media), len(taken)))
    for j, owners in enumerate(cut.owners):
        if len(set(owners)) == 1:
            total[owners[0]] += taken[:, j]
        else:
            np.add.at(total, owners, _shares(field.down[j], field.up[j + 1]) * taken[:, j])
    return total.T


def heat(
    field: StackField, with_below: bool = True
) -> tuple[Float[Array, " point"], Bool[Array, " #point"]]:
    """The power that all media take, and where that includes what passes the last troughs.

    It is counted as photons at the incident frequency, plus the excess of their own frequencies.
    """
    problem, above, below = field.harmonics.problem, field.fluxes(UP), field.fluxes(DOWN)
    total, fields = np.zeros(len(problem)), {side: field.beside(side) for side in (UP, DOWN)}
    for sheet, tangential in zip(field.expansion.sheets, field.tangential_below, strict=True):
        total += sheet.heat(tangential) if sheet else 0
    for j, layer in enumerate(problem.stack.layers):
        if not problem.layer_absorbs(layer, field.harmonics.truncation).any():
            continue
        down, up, thickness = field.down[j], field.up[j + 1], layer.thickness[:, None]
        total += below[:, j] - above[:, j + 1]
        if layer.is_patterned:
            total += _losses(down, up, of_excess=True).sum(axis=0)
            total += _in_ripple(field, down, up) - _in_ripple(field, up, down)
        else:
            total += _excess(field, fields[DOWN][j], below[:, j], down, up, thickness)
            total -= _excess(field, fields[UP][j + 1], above[:, j + 1], up, down, thickness)
    last = field.down[-1]
    in_grooves = problem.absorbs(problem.stack.below, field.harmonics.truncation)
    in_grooves = in_grooves & (with_below and not last.waves.surface.is_flat)
    if in_grooves.any():
        passing = below[:, -1] + _excess(field, fields[DOWN][-1], below[:, -1], last)
        total += np.where(in_grooves, passing, 0)
    return total, in_grooves


def _shifts(field: StackField) -> Float[Array, "point order 1"]:
    """How far each order's frequency is above the incident one, relative to it."""
    harmonics = field.harmonics
    return np.asarray(harmonics.rows.frequency / harmonics.problem.omega[:, None, None] - 1)


def _excess(
    field: StackField,
    tangential: Complex[Array, "point component 1"],
    photons: Float[Array, " point"],
    leaving: Weighted,
    arriving: Weighted | None = None,
    thickness: Array | None = None,
) -> Float[Array, " point"]:
    """The flux of energy down through a face, less that of photons, in these waves' medium."""
    harmonics, surface = field.harmonics, leaving.waves.surface
    if isinstance(leaving.waves, ChandezonModes):
        return np.asarray(_energy_flux(leaving.waves, tangential) - photons)
    if surface.is_flat:
        rate = harmonics.split(tangential) * _shifts(field)[:, None, None]
    else:
        shifts = np.tile(_shifts(field), (1, harmonics.channels, 1))
        rate = leaving.waves.tangential_fields @ (leaving.weights * shifts)
        if arriving is not None:
            assert thickness is not None
            rate = rate + arriving.waves.on(surface, thickness) @ (arriving.weights * shifts)
        rate = harmonics.split(rate)
    products = (harmonics.split(tangential).conj() * rate[:, :, ::-1]).real
    return np.asarray(-0.5 * products.reshape(len(tangential), -1).sum(axis=1))


def _energy_flux(
    waves: ChandezonModes, tangential: Complex[Array, "point component 1"]
) -> Float[Array, " point"]:
    """The energy that flows down through a face, place by place with one ε for all orders."""
    harmonics, eps = waves.surface.harmonics, waves.medium.eps[:, 0]
    tilt = Gradient(*(np.asarray(each)[..., 0] for each in waves.surface.tilt))
    continuous = harmonics.cell.sample(continuous_fields(harmonics, tangential))
    e, h = fields_at_places(continuous[..., 0], eps, tilt)
    flow = np.cross(e, h.conj(), axis=0).real
    stored = (eps.real * np.abs(e) ** 2 + np.abs(h) ** 2).sum(axis=0) / 2
    upward = ((flow[2] - tilt.x * flow[0] - tilt.t * stored) * harmonics.cell.weights).sum(axis=1)
    return np.asarray(-upward / harmonics.problem.omega)


def _shares(down: Weighted, up: Weighted) -> Float[Array, "part point"]:
    """The parts of a layer's loss that fall to its grooves and to each of its ridges."""
    harmonics, parts = down.waves.surface.harmonics, down.waves.modes.layer.parts
    problem, truncation = harmonics.problem, harmonics.truncation
    lossy = np.array([problem.layer_absorbs(part, truncation).any() for part in parts])
    if lossy.sum() < 2:
        return np.outer(lossy, np.ones(len(down.weights)))
    losses = _losses(down, up, of_excess=False)
    return np.asarray(np.nan_to_num(losses / losses.sum(axis=0)))


def _losses(down: Weighted, up: Weighted, of_excess: bool) -> Float[Array, "part point"]:
    """The photons lost between a pattern's mean planes, in its grooves and in each ridge.

    With `of_excess`, it is the heat there less those photons.
    """
    modes, harmonics = down.waves.modes, down.waves.surface.harmonics
    layer, space, is_mode = modes.layer, modes.space, modes.is_mode
    depth = layer.thickness[:, None, None]
    falling, rising = (1j * depth * each.waves.kappa[:, None, is_mode] for each in (down, up))
    ends = (
        np.concatenate([0 * falling, rising], axis=2),
        np.concatenate([-falling, 0 * rising], axis=2),
    )
    overlaps = depth * _mean_exp(*(each + adjoint(each) for each in ends))
    sizes = [
        (w.swapaxes(1, 2) * f.at_height(np.zeros((1, 1))))[..., is_mode] for f, w in (down, up)
    ]
    vectors = np.concatenate([down.waves.spectra * sizes[0], up.waves.spectra * sizes[1]], -1)
    orders, losses = permittivity.orders_of(harmonics, layer), []
    regions, omega = space.regions(layer.ridges), harmonics.problem.omega[:, None, None]
    rates = space.rates(layer.ridges) if of_excess else regions
    for part, inside, rate in zip(layer.parts, regions, rates, strict=True):
        e, forms = vectors[0].copy(), np.zeros_like(overlaps)
        if layer.ridges:
            e[0] = permittivity.across_walls(harmonics, layer, part, vectors)
        loss = permittivity.loss(harmonics, part, orders)
        weighted = (rate / omega - inside if of_excess else inside) @ e
        for i, j in np.argwhere(loss.any(axis=(2, 3, 4))):
            forms += adjoint(e[i]) @ permittivity.in_runs(loss[i, j], weighted[j])
        if part.carriers and of_excess:
            excess = permittivity.carriers_excess(harmonics, part.carriers)[:, orders, orders]
            forms += sum(adjoint(x) @ permittivity.in_runs(excess, inside @ x) for x in e)
        losses.append((overlaps * forms).real.reshape(len(depth), -1).sum(axis=1))
    return np.array(losses)


def _in_ripple(field: StackField, near: Weighted, far: Weighted) -> Float[Array, " point"] | float:
    """The heat less the photons, from the face that `near` leaves to its mean plane."""
    waves: FourierModes = near.waves
    harmonics, layer = field.harmonics, waves.modes.layer
    if waves.surface.is_flat:
        return 0.0
    cell, height, shifts = harmonics.cell, waves.surface.height, _shifts(field)
    mean = parts_of(harmonics.tensors(layer.medium).transpose(2, 3, 0, 1))[1]
    ripple = parts_of(permittivity.changes_at(layer, cell.phases))[1]
    offsets, along = (0, far.waves.direction * layer.thickness[:, None]), []
    for e in (each.waves.spectra[0] for each in (near, far)):
        lost = np.einsum("poij,jpom->ipom", mean, shifts * e)
        if layer.carriers:
            lost += permittivity.carriers_excess(harmonics, layer.carriers) @ e
        along.append(cell.sample(np.array([e, shifts * e, lost])))
    total = 0.0
    for node, weight in zip(*gauss(_NODES_IN_RIPPLE), strict=True):
        parts = [
            ((samples * f.at_height(node * height + offset)) @ w)[..., 0]
            for samples, (f, w), offset in zip(along, (near, far), offsets, strict=True)
        ]
        plain, shifted, lost = parts[0] + parts[1]
        lost = lost + np.einsum("puij,jpu->ipu", ripple, shifted)
        density = (plain.conj() * lost).real.sum(axis=0)
        total += weight * (density * height * cell.weights).sum(axis=1)
    return total


def _mean_exp(start: Array | float, stop: Array) -> Array:
    """The mean of exp along the line between two exponents, whose real parts are at most 0."""
    first = np.real(start) >= np.real(stop)
    larger, step = np.where(first, start, stop), np.where(first, stop - start, start - stop)
    mean = np.where(step == 0, 1, np.expm1(step) / (step + (step == 0)))
    return np.asarray(np.exp(larger) * mean)
