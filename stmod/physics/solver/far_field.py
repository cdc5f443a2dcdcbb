"""The plane waves that leave a stack, from the waves that the recursion finds."""

from __future__ import annotations  # those of inner functions would cost time on every call

from typing import NamedTuple

import numpy as np

from ...arrays import UNKNOWN, Array, Bool, Complex, Float, Int
from ..batch import adjoint
from ..lattice.harmonics import Harmonics
from ..lattice.order import has_no_field
from ..media.chandezon import ChandezonModes
from ..media.rayleigh import OrdersInMedium
from ..media.surface import DOWN, UP
from ..media.tangential import continuous_fields
from ..simd import abs2
from .recursion import StackField

# An evanescent amplitude is kept if its error bound is below this, relative to 1 or to itself.
_AMPLITUDE_ACCURACY = 1e-7
_BEYOND_TAIL = 30  # all harmonics past the cutoff are taken for this many times the outermost
_ROUNDING = 1e-14
_TAPERS = 1.4 ** np.arange(-2.0, 1)  # of the summed orders: where three partial sums end
_SLOWEST_TAIL = 0.85  # the ratio of their differences at the sharpest corner that has a solution
_LEAST_DECAY = 1e-10  # a wave in a lossless crystal that decays more slowly does so by rounding


class Leaving(NamedTuple):
    """The potentials of the plane waves that leave a stack, above and then below."""

    potentials: Complex[Array, "2 point channel order source"]  # at the outer faces' mean planes
    at_edge: Complex[Array, "2 point channel order source"]  # where their grooves end
    photons_below: Float[Array, "point order source"] | None = None  # in a crystal, by their flux


def tail(field: StackField) -> Float[Array, "point source"]:
    """The size of the outermost harmonics, which tells how much the cutoff leaves out.

    It is the largest over the fields on all faces, and over their parts in the outer media.
    """
    harmonics, faces = field.harmonics, field.tangential_above
    outer = [field.incident, field.up[0]] + field.down[-1:] * (
        not harmonics.problem.stack.conductor
    )
    parts = [each.tangential_fields for each in outer] + faces * (len(faces) > 1)
    return np.asarray(np.max([harmonics.tail(each) for each in parts], axis=0))


def _by_greens_theorem(
    field: StackField, direction: int, beams: OrdersInMedium, index: Int[Array, "axis order"]
) -> tuple[Complex[Array, "point channel order source"], Float[Array, "#point order"]]:
    """How much of each plane wave leaves where the grooves end, and the tail of its test wave.

    The `beams` are the orders with the numbers `index`, which may reach past the box.
    """
    harmonics, leaving = field.harmonics, field.up[0] if direction == UP else field.down[-1]
    tests = field.expansion.plane_waves(leaving.waves.surface, beams.conjugate(), direction)
    surface, cell, row = tests.surface, harmonics.cell, harmonics.rows
    # The overlap of two tangential fields, written so that the tests' own need not be formed.
    swapped = harmonics.split(leaving.tangential_fields)[:, :, ::-1].copy()
    squares = np.where(harmonics.present[:, None], row.frequency**2 + row.k_along**2, 1)
    swapped[:, :, 0] /= squares[:, None]
    partners = continuous_fields(harmonics, swapped.reshape(len(swapped), -1, swapped.shape[-1]))
    partners = cell.weights[:, None] * cell.sample(np.concatenate(partners, axis=-1))
    is_own = index is harmonics.index
    carriers = cell.carriers(False) if is_own else np.exp(1j * (cell.phases.T @ index))
    samples = surface.waves(tests.kappa, carriers[None])

    def part(factors: Complex[Array, "6 point channel order"], values: Array) -> Array:
        products = (adjoint(values) @ samples).reshape(len(values), 6, -1, samples.shape[2])
        products = products.swapaxes(0, 1)[:, :, None]
        return np.asarray((factors[:, :, :, None] * products).sum(axis=0))

    overlaps = sum(
        part(factors, partners if slope is None else partners * slope[..., None])
        for factors, slope in tests.continuous(surface, tests.kappa)
    )
    potentials = (overlaps / (2 * tests.fluxes(tests.kappa)[:, :, None])).conj().swapaxes(2, 3)
    np.copyto(potentials, 0, where=has_no_field(beams.order)[:, None, :, None])
    outermost = adjoint(cell.sample(adjoint(cell.outermost))) * cell.weights
    return potentials, np.abs(outermost @ samples).max(axis=1)


def is_resolved(
    tail: Array, of_test: Array, amplitude: Array, magnified: Array | float = 1.0
) -> Array:
    """Whether an amplitude that was found by its overlap with a test wave is accurate enough.

    The error of the overlap goes as the product of the tails of the field and of that wave.
    """
    error = _BEYOND_TAIL * tail * np.minimum(1, _BEYOND_TAIL * (tail + of_test)) + _ROUNDING
    return np.asarray(magnified * error <= _AMPLITUDE_ACCURACY * np.maximum(1, np.abs(amplitude)))


def _on_one_side(
    field: StackField, direction: int, tails: Float[Array, "point source"]
) -> tuple[Array, Array]:
    """The two kinds of potential of `Leaving`, above or below an isotropic medium's face."""
    harmonics = field.harmonics
    waves, weights = field.up[0] if direction == UP else field.down[-1]
    orders = field.expansion.outside[direction][0]
    shape = (len(weights), harmonics.channels, -1, weights.shape[2])
    kappa, is_member = direction * orders.kz, np.zeros(orders.kz.shape, bool)
    to_edge = waves.surface.growth(kappa.conj())
    both_ways = np.exp(-waves.surface.growth(kappa) - to_edge)[:, None, :, None]
    own = np.zeros((len(weights), harmonics.channels, harmonics.size, weights.shape[2]), complex)
    if isinstance(waves, ChandezonModes):
        point, indices = np.arange(len(weights))[:, None], waves.plane.beams.indices
        own[point, :, indices] = weights[:, : waves.plane_members].reshape(shape).swapaxes(1, 2)
        is_member[point, indices] = True
    else:
        own[:], is_member[:] = weights.reshape(shape), harmonics.exact
    at_edge, known = own * both_ways, is_member[:, None, :, None]
    # Carrying an evanescent order back to the mean plane magnifies its error along with it.
    offset = field.expansion.cut.offsets[int(direction == DOWN)]
    back = (to_edge - 1j * kappa * offset)[:, None, :, None]
    if known.all():
        return at_edge * np.exp(back), at_edge
    found, test_tails = _by_greens_theorem(field, direction, orders, harmonics.index)
    at_edge = np.where(known, at_edge, found)
    carried, of_tests = at_edge * np.exp(back), test_tails[:, None, :, None]
    accurate = is_resolved(tails[:, None, None], of_tests, carried, np.exp(back.real))
    kept: Bool[Array, "*shape"] = known | accurate | (kappa.imag == 0)[:, None, :, None]
    return np.where(kept & np.isfinite(carried), carried, UNKNOWN), at_edge


def carrying(
    harmonics: Harmonics, kappa: Complex[Array, "point member"]
) -> Bool[Array, "point member"]:
    """True for the waves of the crystal below that take power away."""
    lossy = harmonics.problem.absorbs(harmonics.problem.stack.below, harmonics.truncation)[:, None]
    return np.asarray(lossy | (np.abs(kappa.imag) < _LEAST_DECAY * np.abs(kappa).clip(1)))


def in_crystal(
    field: StackField,
) -> tuple[Complex[Array, "point 2 order source"], Float[Array, "point order source"]]:
    """The potentials and the photons that leave into a crystal, summed within each order."""
    harmonics, (waves, weights) = field.harmonics, field.down[-1]
    fields, surface = harmonics.split(waves.modes.by_order(DOWN)), waves.surface

    def at_height(z: Array, kept: Array | bool) -> Complex[Array, "point 2 2 order source"]:
        sizes = weights * (waves.at_height(z)[:, 0] * kept)[..., None]
        sizes = sizes.reshape(len(weights), 1, 1, 2, harmonics.size, -1)
        return np.asarray(fields[..., :1] * sizes[:, :, :, 0] + fields[..., 1:] * sizes[:, :, :, 1])

    lossy = harmonics.problem.absorbs(harmonics.problem.stack.below, harmonics.truncation)[:, None]
    at_edge = at_height(surface.span[0], carrying(harmonics, waves.kappa))
    photons = -(at_edge[:, :, 0].conj() * at_edge[:, :, 1]).real.sum(axis=1)
    potentials = at_height(-field.expansion.cut.offsets[1], True)[:, :, 0]
    known = harmonics.exact[..., None] | ((photons != 0) & ~lossy[..., None])
    return np.where(known[:, None] & np.isfinite(potentials), potentials, UNKNOWN), photons


def leaving(field: StackField, tails: Float[Array, "point source"]) -> Leaving:
    """The plane waves that leave the stack, with the points' own polarization as channel 0."""
    above = np.array(_on_one_side(field, UP, tails))
    problem, photons = field.harmonics.problem, None
    below = np.zeros_like(above)
    if problem.stack.below.tensor:
        below[0], photons = in_crystal(field)
    elif not problem.stack.conductor:
        below[:] = _on_one_side(field, DOWN, tails)
    both = np.stack([above, below], axis=1)
    potentials, at_edge = np.where(problem.is_p[:, None, None, None], both[:, :, :, ::-1], both)
    return Leaving(potentials, at_edge, photons)


def power_below(field: StackField) -> Float[Array, " point"]:
    """The power of all orders together, where the grooves end in an isotropic medium that absorbs.

    Below a corner the orders fall off only as a power of their number. On a plane, the flux counts
    them all. Under slanted grooves, their sum is taken beyond the cutoff and then extrapolated.
    """
    harmonics, surface = field.harmonics, field.down[-1].waves.surface
    omega = harmonics.problem.omega
    if surface.is_flat:
        rows = harmonics.split(field.tangential_below[-1])[..., 0]
        photons = -(rows[:, :, 0].conj() * rows[:, :, 1]).real.sum(axis=1)
        return np.asarray((photons * harmonics.functions.order.frequency).sum(axis=1) / omega)
    orders = harmonics.summed_orders()
    beams, index = OrdersInMedium.outside(orders, DOWN), np.asarray(orders.numbers)
    potentials = _by_greens_theorem(field, DOWN, beams, index)[0][..., 0]
    waves = field.expansion.plane_waves(surface, beams, DOWN)
    photons = -(abs2(potentials) * waves.fluxes(waves.kappa).real).sum(axis=1)
    powers = photons * beams.order.frequency / omega[:, None]
    if index is harmonics.index:
        return np.asarray(powers.sum(axis=1))
    m = index[0]
    return _extrapolated_sum(powers, m / np.where(m < 0, m[0], m[-1]))


def _extrapolated_sum(
    powers: Float[Array, "point order"], places: Float[Array, " order"]
) -> Float[Array, " point"]:
    """The sum of the powers over all orders, by Aitken's Δ² process.

    `places` runs from 0 at order 0 to 1 at either end. The partial sums fade out smoothly, since
    the orders from two corners beat.
    """
    fading = np.cos(np.pi / 2 * np.clip(2 * places / _TAPERS[:, None] - 1, 0, 1)) ** 2
    first, second, third = (powers[:, None] * fading).sum(axis=2).T
    ratio = np.nan_to_num((third - second) / (second - first)).clip(0, _SLOWEST_TAIL)
    return np.asarray(third + (third - second) * ratio / (1 - ratio))
