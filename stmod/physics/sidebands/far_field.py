"""What leaves a stack whose sidebands are solved, and what it absorbs."""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ...arrays import UNKNOWN, Array, Complex, Float
from ..batch import adjoint
from ..lattice import currents
from ..lattice.basis import Basis
from ..lattice.cell import kronecker
from ..lattice.harmonics import Harmonics
from ..lattice.order import Order, admittance
from ..media import permittivity
from ..media.blocks import times
from ..media.slab_modes import X
from ..sample.per_point import largest
from ..sample.stack import Layer
from ..simd import abs2
from ..solution import Solution
from ..solver import engine
from ..solver.far_field import carrying, is_resolved
from .iteration import Scattered
from .permittivity import Field, applied, mixed
from .sample import Sample
from .stack import Pair, Waves


class Part(NamedTuple):
    """The field of one sector, or the whole field of a sample that has none."""

    sample: Sample
    field: Scattered


def _summed(parts: list[Part]) -> Waves:
    """The fields on the faces, over the whole box of orders."""

    def of_face(side: int, face: int) -> Pair:
        own = [x.sample.spread(np.array(x.field.waves[side][face])) for x in parts]
        return Pair(*np.sum(own, axis=0))

    faces = range(len(parts[0].field.waves.below))
    return Waves([of_face(0, each) for each in faces], [of_face(1, each) for each in faces], [])


def _bases(harmonics: Harmonics) -> tuple[Basis, ...]:
    """Those of the functions along the faces."""
    return harmonics.cell.bases[::2]


@lru_cache(maxsize=16)
def _overlaps(*bases: Basis) -> tuple[Complex[Array, "order function"], Float[Array, " order"]]:
    """The share of each plane wave in each function, and the tail that each plane wave has."""
    rules = [each.quadrature for each in bases]
    shares = [adjoint(x.harmonics) @ (x.weights[:, None] * x.functions) for x in rules]
    tails = (np.abs(x.outermost(1) @ adjoint(y)).max(0) for x, y in zip(bases, shares, strict=True))
    return kronecker(*shares), reduce(np.maximum.outer, tails).ravel()


def _tails(
    harmonics: Harmonics, on_faces: Complex[Array, "face point sideband 2 function"]
) -> Array:
    """The size of the outermost harmonics along any axis."""
    bases, stride = _bases(harmonics), harmonics.problem.stack.stride(1)
    box = on_faces.reshape(*on_faces.shape[:4], len(bases[0].numbers), -1)
    edges = [x.outermost(1) @ own for x, own in zip(bases, (box, box.mT), strict=False)]
    if box.shape[2] > 1:
        edges.append(box[:, :, np.r_[:stride, -stride:0]])
    return largest(np.abs(each).max(axis=(0, 2, 3, 4, 5)) for each in edges)


def by_channel(
    sample: Sample, order: Order, fields: Pair
) -> Complex[Array, "2 point sideband channel function"]:
    """The potential and its flux in each channel, from A and h along x and y."""
    back, w = sample.turn(order).mT, sample.at.frequency
    shape = (*order.kx.shape[:2], -1, order.kx.shape[2])
    a, h = ((back @ each).reshape(shape) for each in fields)
    if X in sample.at.components:
        a[:, :, 0], h[:, :, 0] = h[:, :, 0] / w, a[:, :, 0] * w
    return np.array([a, h])


def _leaving(sample: Sample, fields: Pair, side: int, tails: Array) -> Array:
    """The potentials that leave above or below, with NaN for those that are not resolved, and all.

    Both are (channel, point, order), with p first.
    """
    harmonics = sample.harmonics
    kept = whole = by_channel(sample, sample.order, fields)[0] - (0 if side else sample.light)
    if not harmonics.orders.of_basis:
        # An order that is no function is found by its overlap with the field, by Green's theorem.
        orders, (overlaps, of_tests) = (
            sample.order_of(harmonics.orders),
            _overlaps(*_bases(harmonics)),
        )
        projected = ((x.reshape(-1, len(overlaps)) @ overlaps.T).reshape(x.shape) for x in fields)
        potential, flux = by_channel(sample, orders, Pair(*projected))
        found = potential + (-1) ** side * flux / np.stack(sample.admittances(orders, side), axis=2)
        is_exact = sample.by_sideband(harmonics.exact)[:, :, None]
        whole = np.where(is_exact, whole, found / 2)
        is_accurate = is_resolved(tails[:, None, None, None], of_tests, whole)
        propagates = (orders.kz_below if side else orders.kz_above).imag[:, :, None] == 0
        kept = np.where(is_exact | propagates | is_accurate, whole, UNKNOWN)
    both = np.stack([kept, whole], axis=-1).swapaxes(2, 3)
    return np.moveaxis(harmonics.by_order(both), (3, 2), (0, 1))


def _photons(fields: Pair) -> Float[Array, "point sideband row"]:
    """Those that pass down through a face."""
    return np.asarray(-(fields.potential.conj() * fields.magnetic).real[..., 0])


def far_field(sample: Sample, parts: list[Part]) -> Solution:
    """The solution of the whole `sample` whose field has these parts."""
    harmonics, waves = sample.harmonics, _summed(parts)
    problem, stack, truncation = harmonics.problem, harmonics.problem.stack, harmonics.truncation
    on_faces = np.array([by_channel(sample, sample.order, each)[0] for each in waves.above])
    tails = _tails(harmonics, on_faces)
    incident = admittance(problem.incidence.kz, stack.above.eps, problem.is_p).real
    above, photons_below = _leaving(sample, waves.above[0], 0, tails), None
    below = np.zeros_like(above)
    if sample.crystal:
        below[0], photons_below = _into_crystal(sample, waves.below[-1])
        photons_below /= incident[:, None]
    elif not stack.conductor:
        below[:] = _leaving(sample, waves.below[-1], 1, tails)
    both = np.stack([above, below], axis=1)  # whose first channel must be the light's own
    potentials, whole = np.where(problem.is_p[:, None], both, both[:, :, ::-1])
    if sector := parts[0].sample.sector:
        is_held = np.tile(sector.is_held, (1, harmonics.in_time.size, 1))
        potentials[..., ~harmonics.by_order(is_held)[0]] = UNKNOWN
    found = engine.from_potentials(
        problem, truncation, potentials, whole, len(stack.layers), photons_below
    )

    over, under = (
        np.array([_photons(x).sum(axis=2) for x in each]) / incident[:, None]
        for each in (waves.above, waves.below)
    )
    ratios = sample.at.frequency[..., 0] / problem.omega[:, None]
    if photons_below is None:  # below a corner, the orders fall off too slowly to be summed
        np.copyto(found.transmitted, (under[-1] * ratios).sum(axis=1), where=stack.below.is_lossy)
    found.tail[:] = tails
    found.layer_absorbed[:] = (under[:-1] - over[1:]).sum(axis=2).T
    found.sheet_absorbed[:] = (over - under).sum(axis=(0, 2))
    inner = harmonics.by_order(abs2(on_faces).sum(axis=3).max(axis=0))
    found.inner[:, :, engine.held_in(found, truncation)] = inner
    for layer in stack.patterned if problem.moving.any() else ():
        found.frozen[:] += (engine.frozen_eps(harmonics, layer) * inner).sum(axis=1)
    if problem.loses_in_motion(truncation).any():
        heat = _of_sheets(sample, waves) / incident
        for j, layer in enumerate(stack.layers):
            taken = under[j] - over[j + 1]
            if j in parts[0].field.inside:
                excess = sum(_excess(x.sample, layer, x.field.inside[j]) for x in parts)
                own = taken.sum(axis=1) + excess / incident
            else:
                own = (taken * ratios).sum(axis=1)
            heat += own * problem.layer_absorbs(layer, truncation)
        found.work[:] = heat + found.reflected + found.transmitted - 1
    return found


def _into_crystal(sample: Sample, fields: Pair) -> tuple[Array, Float[Array, "point order"]]:
    """The potentials and the photons that leave into a crystal, summed within each order."""
    harmonics = sample.harmonics
    potential, flux = (
        np.moveaxis(harmonics.by_order(x.mT), 2, 0)
        for x in by_channel(sample, sample.order, fields)
    )
    assert sample.crystal
    carries = carrying(harmonics, sample.crystal.kappa(-1)).reshape(len(flux[0]), 2, -1).any(axis=1)
    photons = -(potential.conj() * flux).real.sum(axis=0) * carries
    lossy = harmonics.problem.absorbs(harmonics.problem.stack.below, harmonics.truncation)[:, None]
    return np.where(harmonics.exact | (carries & ~lossy), potential, UNKNOWN), photons


def _of_sheets(sample: Sample, waves: Waves) -> Float[Array, " point"]:
    """Joule's heat in all sheets, counted as photons of the incident frequency."""
    problem = sample.harmonics.problem
    heat = np.zeros(len(problem))
    for face, below in zip(problem.stack.faces, waves.below, strict=True):
        if face.sheet:
            e = sample.at.frequency[..., None] * below.potential
            own = times(
                sample.shape(face.sheet), mixed(currents.heating(sample.in_time, face.sheet), e)
            )
            heat += (e.conj() * own).real.sum(axis=(1, 2, 3)) / problem.omega
    return heat


def _excess(sample: Sample, layer: Layer, field: Field) -> Float[Array, " point"]:
    """The heat in a modulated layer, less the photons that it takes."""
    eps, w, omega = sample.layers[layer], sample.at.frequency, sample.harmonics.problem.omega
    forms, total = [], np.zeros(len(omega))
    for part in layer.parts:
        whole = permittivity.loss(sample.in_time, part, slice(None)) * (
            w.mT / omega[:, None, None] - 1
        )
        if part.carriers:
            excess = permittivity.carriers_excess(sample.in_time, part.carriers)
            whole = whole + np.eye(3)[..., None, None, None] * excess
        forms.append(
            {(i, j): w * whole[i, j] * w.mT for i, j in np.ndindex(3, 3) if whole[i, j].any()}
        )
    for part_number, inside, left, right in eps.overlaps(field):
        form = {key: each for key, each in forms[part_number].items() if key[0] in left}
        for key, lost in applied(form, right).items():
            total += (left[key].conj() * times(inside, lost)).real.sum(axis=(1, 2, 3))
    return total * layer.thickness / 2
