"""Waves of one medium in the curved coordinate w = z − a(u), which vary as exp(iρw).

Theory, "Curvilinear modes".
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.linalg only when it is first used

from ..arrays import Array, Complex, Int
from .basis import Stretched
from .components import cartesian_fields, continuous_fields, continuous_on, states_of
from .orders import admittance
from .points import order_numbers
from .schur import Spectrum, Subspace
from .surface import Bulk, Setting, Surface

_RESOLVED = 0.05  # a plane wave is in a stretched basis if a wave number is this near its own
_LEAST_SPLIT = 0.05  # of |εω² − k_y²| over |εω²|
TAYLOR_TERMS = 14  # enough for half a step of 1/‖generator‖


@dataclass(frozen=True)
class Modes:
    """What may leave a surface on one side: some plane waves, and a subspace that decays."""

    plane: Int[Array, " wave"]  # indices of the orders taken as plane waves
    basis: Complex[Array, "state mode"]  # of Schur vectors
    # Upper triangular: the state basis·c becomes basis·exp(i·generator·w)·c.
    generator: Complex[Array, "mode mode"]

    @classmethod
    def only_plane(cls, setting: Setting, indices: Int[Array, " wave"] | None = None) -> "Modes":
        indices = np.arange(setting.size) if indices is None else indices
        empty = np.zeros((2 * setting.channels * setting.size, 0))
        return cls(indices[setting.present[indices]], empty, np.zeros((0, 0)))


def _slope_and_metric(
    surface: Surface, eps: complex
) -> tuple[Complex[Array, "order order"], Complex[Array, "order order"]]:
    """D, the Toeplitz matrix of a′, and the inverse of G = 1 + (1 − εΩ²)D²."""
    setting, slope = surface.setting, surface.slope_matrix
    stretch = 1 - eps * setting.mod_frequency**2
    return slope, setting.shared(
        ("metric", surface.shape, stretch),
        lambda: np.linalg.inv(np.eye(setting.size) + stretch * (slope @ slope)),
    )


def _fields(
    surface: Surface, eps: complex, states: Complex[Array, "state wave"]
) -> Complex[Array, "2 3 order wave"]:
    continuous, speed = continuous_fields(surface.setting, states), surface.setting.mod_frequency
    return cartesian_fields(continuous, eps, speed, *_slope_and_metric(surface, eps), np.matmul)


def _in_plane_generator(surface: Surface, bulk: Bulk) -> Complex[Array, "state state"]:
    """ρ²Gf − ρ(QD + DQ)f − K²f = 0, as a first-order system in f and g = ρGf − DQf.

    It is the same for s and p.
    """
    setting, eps = surface.setting, bulk.specular_eps
    slope, inverse = _slope_and_metric(surface, eps)
    drift = setting.functions.kx - eps * setting.mod_frequency * setting.functions.frequency
    first = np.hstack([inverse @ (slope * drift), inverse])
    second = (drift[:, None] * slope) @ first
    second[:, : setting.size] += np.diag(bulk.row_kz**2)
    return np.vstack([first, second])


def _conical_generator(surface: Surface, bulk: Bulk) -> Complex[Array, "state state"]:
    """Maxwell's equations as d/dw of all four rows.

    The usual split into two scalar problems for E_y and H_y divides by εω² − k_y², which
    round-number angles make zero; this form divides by nothing that can vanish.
    """
    setting, eps = surface.setting, bulk.specular_eps
    electric, magnetic = _fields(surface, eps, np.eye(4 * setting.size))
    row, ky = setting.rows, setting.point.incidence.ky[0]

    def derivative(field: Array, flux: Array) -> list[Array]:
        return [
            row.kx * field[2] + row.frequency * flux[1],
            ky * field[2] - row.frequency * flux[0],
            -(row.kx * flux[0] + ky * flux[1]),
        ]

    changes = derivative(electric, magnetic) + derivative(magnetic, -eps * electric)
    return states_of(setting, np.array(changes))


def _needs_no_modes(surface: Surface, bulk: Bulk, direction: int) -> bool:
    """A pattern that outruns light in a medium leaves only a few orders evanescent there.

    Plane waves are then complete on the surface, at any depth that keeps it slower than light.
    """
    outruns = bulk.specular_eps.real * surface.setting.mod_frequency**2 > 1
    return bool(outruns and surface.growth(direction * bulk.kz).max() <= 3)


def _plane_wave_orders(surface: Surface, bulk: Bulk, every: bool) -> Int[Array, " wave"]:
    """Orders that propagate or nearly do, if the rows can hold their waves on the surface.

    Their eigenvalues ±K lie on or near the real axis and meet at a Wood anomaly, so a Schur
    ordering cannot tell up from down. The line is drawn in the widest gap between decay
    rates, so that it never parts two equal eigenvalues.
    """
    decay, cutoff = np.abs(bulk.kz.imag), surface.setting.cutoff
    highest = 0.5 / max(1.0, surface.amplitude * surface.profile.reach / 2)
    marks = np.sort([0.2 * highest, highest, *decay[(decay > 0.2 * highest) & (decay < highest)]])
    widest = np.argmax(np.diff(marks))
    spread = np.abs(bulk.kz.real) * surface.amplitude * surface.profile.steepest
    numbers = np.abs(order_numbers(cutoff))
    held = numbers + spread <= cutoff + 1
    if isinstance(basis := surface.setting.basis, Stretched):
        held = np.abs(basis.numbers - order_numbers(cutoff)) < _RESOLVED
    held |= numbers == 0
    near = decay < marks[widest : widest + 2].mean()
    return np.flatnonzero((near | every) & held)


def _flat_modes(surface: Surface, bulk: Bulk, direction: int) -> Modes:
    """On a plane, each function of the basis is a mode."""
    setting = surface.setting
    if not isinstance(setting.basis, Stretched):
        return Modes.only_plane(setting)
    plane = _plane_wave_orders(surface, bulk, every=False)
    others = setting.others(plane)
    kappa, each = direction * bulk.row_kz[others], np.arange(len(others))
    states = np.zeros((setting.channels, 2, setting.size, setting.channels, len(others)), complex)
    for channel in range(setting.channels):
        flux = admittance(kappa, bulk.row_eps[others], setting.is_p(channel))
        states[channel, :, others, channel, each] = np.column_stack([1 + 0 * flux, flux])
    basis = states.reshape(2 * setting.channels * setting.size, -1)
    generator = np.diag(np.tile(kappa, setting.channels))
    return Modes(plane[setting.present[plane]], basis / np.linalg.norm(basis, axis=0), generator)


def _splits(setting: Setting, eps: complex) -> bool:
    """Whether the modes follow from scalar ones, as E_y and H_y do at rest."""
    if setting.channels == 1:
        return True
    square, ky = eps * setting.point.omega[0] ** 2, setting.point.incidence.ky[0]
    return setting.mod_frequency == 0 and abs(square - ky**2) > _LEAST_SPLIT * abs(square)


def _from_scalar(setting: Setting, eps: complex, scalar: Subspace) -> Subspace:
    """The modes whose H_y is zero, and those whose E_y is."""
    omega, ky, kx = setting.point.omega[0], setting.point.incidence.ky[0], setting.rows.kx
    f, g = scalar.basis[: setting.size], scalar.basis[setting.size :]
    along, own, normal = -ky * kx * f, (eps * omega**2 - ky**2) * f, eps * omega * kx * f
    electric = [along, own, normal, -eps * omega * g, 0 * f, eps * ky * g]
    magnetic = [omega * g, 0 * f, -ky * g, along, own, normal]
    basis = states_of(setting, np.concatenate([electric, magnetic], axis=-1))
    triangle = scipy.linalg.block_diag(scalar.triangle, scalar.triangle)
    lengths = np.linalg.norm(basis, axis=0)
    return Subspace(basis / lengths, triangle * (lengths[:, None] / lengths))


def _spectrum(surface: Surface, bulk: Bulk, copies: int) -> Spectrum:
    """A shape that half a period turns upside down couples each entry to the other parity only."""
    generator = (_in_plane_generator if copies == 1 else _conical_generator)(surface, bulk)
    numbers = order_numbers(surface.setting.cutoff)
    entries = np.argsort(np.tile(-np.abs(numbers), 2 * copies), kind="stable")
    odd = np.add.outer([0, 1, 1, 0][: 2 * copies], numbers).ravel()[entries] % 2 == 1
    return Spectrum(np.asarray(generator, complex), entries[~odd], entries[odd])


def _decaying(surface: Surface, bulk: Bulk, direction: int, copies: int) -> Modes:
    """Of the scalar equation, or with two `copies` of each eigenvalue of Maxwell's."""
    setting = surface.setting
    complete = _needs_no_modes(surface, bulk, direction)
    plane = _plane_wave_orders(surface, bulk, complete)
    if complete:
        return Modes.only_plane(setting, plane)
    spectrum = setting.shared(
        ("spectrum", surface.shape, bulk.content, copies > 1 and setting.is_p(0)),
        lambda: _spectrum(surface, bulk, copies),
    )
    rho = spectrum.values
    taken = np.zeros(len(rho), bool)
    kappa = direction * bulk.true_kz[plane]
    for target in [*kappa, *-kappa] * copies:
        taken[np.argmin(np.where(taken, np.inf, np.abs(rho - target)))] = True
    # Eigenvalues left on the real axis stand for propagating orders too fine for the rows.
    # They are left out, and the match becomes a least-squares one.
    decay = np.where(taken, 0, direction * rho.imag)
    wanted = copies * (setting.size - len(plane))
    count = min(wanted, int(np.sum(decay > 1e-7 * (1 + np.abs(rho)))))
    chosen = np.zeros(len(rho), bool)
    chosen[np.argsort(-decay)[:count]] = True
    return Modes(plane[setting.present[plane]], *spectrum.subspace(chosen))


def curvilinear(surface: Surface, bulk: Bulk, direction: int) -> Modes:
    """An ordered Schur basis; the eigenvectors themselves are nearly parallel."""
    setting, eps = surface.setting, bulk.specular_eps
    if surface.amplitude == 0:
        return _flat_modes(surface, bulk, direction)
    if not _splits(setting, eps):
        return _decaying(surface, bulk, direction, 2)
    modes = setting.shared(
        ("modes", surface.shape, bulk.content, direction),
        lambda: _decaying(surface, bulk, direction, 1),
    )
    if modes.basis.size == 0:
        return Modes.only_plane(setting, modes.plane)
    if setting.channels == 2:
        return Modes(
            modes.plane, *_from_scalar(setting, eps, Subspace(modes.basis, modes.generator))
        )
    if setting.is_p(0):
        f, g = modes.basis[: setting.size], modes.basis[setting.size :]
        return Modes(modes.plane, np.vstack([f, g / eps]), modes.generator)
    return modes


def carry(
    modes: Modes, own: Surface, other: Surface, offset: float, eps: complex
) -> Complex[Array, "state mode"]:
    """The modes' states on another face, whose mean plane is `offset` higher. Theory, "Layers"."""
    if modes.basis.size == 0:
        return modes.basis
    if own.parallel_to(other):
        return np.asarray(modes.basis @ scipy.linalg.expm(1j * offset * modes.generator))
    setting = own.setting
    at, (height, slope) = other.trace()
    electric, magnetic = at.functions @ _fields(own, eps, modes.basis)
    continuous = continuous_on(
        electric, magnetic, eps * electric, magnetic, setting.mod_frequency, slope[:, None]
    )
    used = continuous.any(axis=(1, 2))  # half of them vanish with no azimuth
    gap = np.abs(offset + height - own.amplitude * setting.basis.trace(own.profile, at)[0])
    continuous[used] = advance(continuous[used], 1j * np.sign(offset) * modes.generator, gap)
    return states_of(setting, at.projection @ continuous)


def advance(
    rows: Complex[Array, "part sample mode"], generator: Complex[Array, "mode mode"], gap: Array
) -> Complex[Array, "part sample mode"]:
    """Each sample's rows times exp(generator·gap): a series, then a factor per binary digit."""
    step = 1 / np.linalg.norm(generator, 1)
    steps = np.rint((gap - gap.min()) / step).astype(int)
    rest = (gap - gap.min() - steps * step)[:, None]
    term = rows = rows @ scipy.linalg.expm(generator * gap.min())
    for j in range(1, TAYLOR_TERMS):
        term = (term @ generator) * (rest / j)
        rows = rows + term
    stride = scipy.linalg.expm(generator * step)
    while steps.any():
        odd = steps % 2 == 1
        rows[:, odd] = rows[:, odd] @ stride
        steps, stride = steps // 2, stride @ stride
    return rows
