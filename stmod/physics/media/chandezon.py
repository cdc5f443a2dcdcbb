"""Chandezon's method: modes that vary as exp(iρw) in the curved coordinate w = z − a(u).

Theory, "Curvilinear modes".

Let [h] multiply a Fourier series by h, and let k, ω and K be diagonal over the orders. With Q = k −
εΩω and G = 1 + (1 − εΩ²)[a′]², a mode f obeys

    ρ²Gf − ρ(Q[a′] + [a′]Q)f − K²f = 0,

and its continuous quantities are f and σ(ρG − [a′]Q)f. With several lattice axes, G is 1 + [a_x]² −
ε[a_t]², and Q[a′] becomes k[a_x] + εω[a_t]. That needs a_y = 0.

Orders that propagate, or nearly do, are taken as exact plane waves. The other modes come from a
Schur decomposition, because their eigenvectors would be nearly parallel. If the pattern outruns
light, all high orders propagate, and plane waves are matched by least squares. The amplitudes of
evanescent orders come from Green's theorem on the face, with errors that grow as exp(|K|A).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # loads scipy.linalg only when it is first used

from ...arrays import Array, Bool, Complex, Float, Int
from ..batch import agreed, collapsed, diagonal, for_each
from ..lattice.basis import AdaptiveResolutionBasis
from ..lattice.order import RowsOfWave
from ..lattice.problem import Gradient
from ..sample.per_point import largest
from .modes import Anchored, Places
from .rayleigh import OrdersInMedium, PlaneWaves
from .schur import Spectrum, Subspace
from .surface import Surface
from .tangential import (
    cartesian_fields,
    continuous_fields,
    continuous_on,
    fields_at_places,
    log_overlap,
    rates_along_z,
    tangential_of,
)

_LEAST_SPLIT = 0.05  # of |εω² − k_y²| over |εω²|; below it, E_y and H_y lose too many digits
_TAYLOR_TERMS = 14  # enough for half a step of 1/‖generator‖
_LEAST_DECAY = 1e-7  # an eigenvalue nearer the real axis is on it, but for rounding
_COMPLETE_E_FOLDS = 3  # plane waves that grow no more across the grooves do not cancel on the face
# Orders that decay more slowly are taken as plane waves. The line falls between these two rates.
_PLANE_WAVE_DECAY = (0.1, 0.5)


@dataclass(frozen=True, eq=False)
class ChandezonOperator:
    """Maxwell's equations of a uniform medium in the curved coordinates of one face.

    The modes of both directions share its Schur decomposition.
    """

    surface: Surface
    orders: OrdersInMedium
    functions: OrdersInMedium
    ends: list[OrdersInMedium]  # the orders at the frequencies that a choice must suit

    @cached_property
    def eps(self) -> Complex[Array, "#point 1 1"]:
        """The ε of order 0, which the modes take for all orders."""
        return collapsed(self.orders.eps[:, self.surface.harmonics.specular])[:, None, None]

    @cached_property
    def is_mirrored(self) -> Bool[Array, "point order"]:
        """True for the basis functions whose frequency has the opposite sign to that of order 0.

        The modes give them ε in place of its conjugate.
        """
        is_negative = self.surface.harmonics.functions.anchors < 0
        return np.asarray(is_negative != is_negative[:, [self.surface.harmonics.specular]])

    @cached_property
    def _inverse_metric(self) -> Complex[Array, "#point order order"]:
        """The inverse of G = 1 + X² − εT², where X and T multiply by a_x and a_t."""
        x, _, t = map(np.asarray, self.surface.tilt_matrices)
        metric = np.eye(self.surface.harmonics.size) + x @ x
        return np.linalg.inv(metric - self.eps * (t @ t) if self._moves else metric)

    @cached_property
    def _moves(self) -> bool:
        return bool(self.surface.harmonics.problem.moving.any())

    def spectra(
        self, fields: Complex[Array, "point component wave"]
    ) -> Complex[Array, "2 3 point order wave"]:
        """The Fourier coefficients of E and H, from the tangential fields on the face."""
        continuous = continuous_fields(self.surface.harmonics, fields)
        tilt = self.surface.tilt_matrices
        return cartesian_fields(continuous, self.eps, tilt, self._inverse_metric, np.matmul)

    @cached_property
    def is_scalar(self) -> bool:
        """Whether the modes follow from scalar ones, as E_y and H_y do at rest."""
        problem = self.surface.harmonics.problem
        if self.surface.harmonics.channels == 1:
            return True
        square = self.eps[:, 0, 0] * problem.omega**2
        splits = np.abs(square - problem.incidence.ky**2) > _LEAST_SPLIT * np.abs(square)
        return bool(agreed(splits & ~problem.moving))

    def _scalar_generator(self) -> Complex[Array, "point component component"]:
        """ρ²Gf − ρ(L + R)f − K²f = 0, as a first-order system in f and g = ρGf − Rf.

        Here L = kX + εωT and R = Xk + εTω. It is the same for s and p.
        """
        harmonics, inverse = self.surface.harmonics, self._inverse_metric
        (x, _, t), size = self.surface.tilt_matrices, harmonics.size
        k, w = harmonics.rows.kx, self.eps * harmonics.rows.frequency
        left, right = k * x + w * t, x * k.swapaxes(1, 2) + t * w.swapaxes(1, 2)
        generator = np.empty((len(left), 2 * size, 2 * size), complex)
        generator[:, :size, :size], generator[:, :size, size:] = inverse @ right, inverse
        generator[:, size:] = left @ generator[:, :size]
        own = self.functions
        unmirrored = (own.eps.conj() - own.eps) * own.order.frequency**2 * self.is_mirrored
        generator[:, size:, :size] += diagonal(own.true_kz**2 + unmirrored)
        return generator

    def _vector_generator(self) -> Complex[Array, "point component component"]:
        """Maxwell's equations as d/dw of all four rows.

        The usual split into two scalar problems for E_y and H_y divides by εω² − k_y², which
        round-number angles make zero; this form divides by nothing that can vanish.
        """
        harmonics = self.surface.harmonics
        e, h = self.spectra(np.eye(4 * harmonics.size)[None])
        return rates_along_z(harmonics, np.array([e, h, self.eps * e, h]))

    @cached_property
    def spectrum(self) -> Spectrum:
        """The eigenvalues ρ of the modes, and their invariant subspaces.

        A shape that half a period turns upside down couples only entries of unlike parity.
        """
        generator = self._scalar_generator() if self.is_scalar else self._vector_generator()
        harmonics, rows = self.surface.harmonics, 2 if self.is_scalar else 4
        numbers = sum(harmonics.index[each.axes[0]] for each in self.surface.ripples)
        entries = np.argsort(np.tile(-np.abs(harmonics.index[0]), rows), kind="stable")
        odd = np.add.outer([0, 1, 1, 0][:rows], numbers).ravel()[entries] % 2 == 1
        return Spectrum(generator, entries[~odd], entries[odd])

    def needs_no_modes(self, direction: int) -> bool:
        """Whether plane waves alone are complete on the face, in this direction.

        A pattern that outruns light in a medium leaves only a few orders evanescent there. Plane
        waves are then complete on the surface, at any depth that keeps it slower than light.
        """
        harmonics = self.surface.harmonics
        outruns = self.ends[0].eps[:, harmonics.specular].real * harmonics.speed[:, 0, 0] ** 2 > 1
        growth = largest(self.surface.growth(direction * x.kz).max(axis=1) for x in self.ends)
        return bool(agreed(outruns & (growth <= _COMPLETE_E_FOLDS)))

    def plane_orders(self, every: bool) -> Int[Array, "point wave"]:
        """The indices of the orders that are taken as plane waves, and not as modes.

        They are those that propagate or nearly do, or with `every` all, if the rows can hold
        their waves on the surface. Their eigenvalues ±K lie on or near the real axis and meet at
        a Wood anomaly, so a Schur ordering cannot tell up from down. The line is drawn in the
        widest gap between decay rates, so that it never parts two equal eigenvalues.
        """
        surface, harmonics = self.surface, self.surface.harmonics
        kz = np.array([x.kz for x in self.ends])
        decay, reach = np.abs(kz.imag), np.maximum(-surface.span[0], surface.span[1])
        if harmonics.problem.continuation:  # below the real axis, these stop decaying
            decay = decay * ((kz**2).real < 0)
        decay, kz = decay.min(axis=0), np.abs(kz.real).max(axis=0)
        scale = np.ones((len(kz), 1)) / np.maximum(1.0, reach / 2)
        low, high = (rate * scale for rate in _PLANE_WAVE_DECAY)
        marks = np.sort(np.hstack([low, high, np.clip(decay, low, high)]), axis=1)
        widest = np.diff(marks).argmax(axis=1)[:, None]
        near = decay < np.take_along_axis(marks[:, 1:] + marks[:, :-1], widest, axis=1) / 2
        held: Bool[Array, "*point order"] = np.repeat(harmonics.basis.resolved, harmonics.run)
        for ripple in surface.ripples:
            if ripple.axes[0] or not isinstance(harmonics.basis, AdaptiveResolutionBasis):
                spread = kz * ripple.amplitude * ripple.profile.steepest
                held = held & (spread <= 1 + harmonics.truncation.steps_to_edge(ripple.axes[0]))
        chosen = (near | every) & (held | (np.arange(harmonics.size) == harmonics.specular))
        return np.nonzero(chosen)[1].reshape(len(kz), agreed(chosen.sum(axis=1)))


class ChandezonModes:
    """The `Modes` of Chandezon's method: some plane waves, then the modes that decay.

    Those are kept as an ordered Schur basis, since their eigenvectors would be nearly parallel.
    """

    admittance = None

    def __init__(self, medium: ChandezonOperator, direction: int, rows: RowsOfWave) -> None:
        self.medium, self.surface, self.direction = medium, medium.surface, direction
        self._complete = medium.needs_no_modes(direction)
        beams = medium.orders.take(medium.plane_orders(self._complete))
        self.plane = PlaneWaves(self.surface, beams, direction, rows)
        self.plane_members = self.surface.harmonics.channels * beams.kz.shape[1]
        self._copies = 1 if medium.is_scalar else 2  # of each eigenvalue

    @property
    def independence(self) -> Float[Array, " point"]:
        return self.plane.independence

    def _decaying(self) -> Subspace:
        harmonics, kappa = self.surface.harmonics, self.plane.beams.true_kz
        width, each = self._copies * (harmonics.size - kappa.shape[1]), np.arange(len(kappa))
        if self._complete or width == 0:
            rows = 2 * self._copies * harmonics.size
            return Subspace(np.zeros((len(each), rows, 0)), np.zeros((len(each), 0, 0)))
        rho = self.medium.spectrum.values
        taken = np.zeros(rho.shape, bool)
        for target in [*kappa.T, *-kappa.T] * self._copies:
            nearest = np.where(taken, np.inf, np.abs(rho - target[:, None])).argmin(axis=1)
            taken[each, nearest] = True
        # Eigenvalues left on the real axis stand for propagating orders too fine for the rows.
        # They are left out, and the match becomes a least-squares one.
        decay = np.where(taken, 0, self.direction * rho.imag)
        ranks = np.argsort(np.argsort(-decay, axis=1, kind="stable"), axis=1)
        chosen = (ranks < width) & (decay > _LEAST_DECAY * (1 + np.abs(rho)))
        return self.medium.spectrum.subspace(chosen, width)

    @cached_property
    def modes(self) -> Subspace:
        """The modes that decay. The tangential fields basis·c become basis·exp(i·generator·w)·c."""
        harmonics, eps, modes = self.surface.harmonics, self.medium.eps, self._decaying()
        if self._copies == 2:
            return modes
        f, g = modes.basis[:, : harmonics.size], modes.basis[:, harmonics.size :]
        if harmonics.channels == 1:
            flux = np.where(harmonics.is_p(0), g / eps, g)
            return modes._replace(basis=harmonics.joined([f, flux]))
        # Those whose H_y is zero, and those whose E_y is.
        omega, kx = harmonics.rows.frequency, harmonics.rows.kx
        ky, (of_f, of_g) = harmonics.ky, np.eye(2)
        along, own, normal = (
            x * of_f for x in (-ky * kx, eps * omega**2 - ky**2, eps * omega * kx)
        )
        electric = [along, own, normal, -eps * omega * of_g, 0 * own, eps * ky * of_g + 0 * own]
        magnetic = [omega * of_g, 0 * own, -ky * of_g + 0 * own, along, own, normal]
        factors = [
            harmonics.split(tangential_of(harmonics, np.array(x))) for x in (electric, magnetic)
        ]
        parts = [x[..., :1] * f[:, None, None] + x[..., 1:] * g[:, None, None] for x in factors]
        basis = np.concatenate(parts, axis=-1).reshape(len(f), 4 * harmonics.size, -1)
        lengths = np.linalg.norm(basis, axis=1, keepdims=True)
        lengths[lengths == 0] = 1
        generator = np.kron(np.eye(2), modes.generator)
        return Subspace(basis / lengths, generator * (lengths.swapaxes(1, 2) / lengths))

    @cached_property
    def tangential_fields(self) -> Complex[Array, "point component member"]:
        return np.concatenate([self.plane.tangential_fields, self.modes.basis], axis=2)

    def modes_at(
        self, distance: Float[Array, "#point 1"]
    ) -> Complex[Array, "point component mode"]:
        """The tangential fields of the decaying modes on a parallel face at this distance."""
        exponent = (1j * self.direction * distance[..., None]) * self.modes.generator
        if exponent.size == 0:
            return self.modes.basis
        return np.asarray(self.modes.basis @ np.array(for_each(scipy.linalg.expm, exponent)))

    def on(
        self, other: Surface, distance: Float[Array, "#point 1"]
    ) -> Complex[Array, "point component member"]:
        """The tangential fields on the face at the far side of the layer. Theory, "Layers"."""
        harmonics, (basis, generator) = other.harmonics, self.modes
        if basis.size == 0 or self.surface.parallel_to(other):
            modes = self.modes_at(distance)
        else:
            e, h = harmonics.cell.sample(self.medium.spectra(basis))
            continuous = continuous_on(np.array([e, h, self.medium.eps * e, h]), other.tilt)
            gap = np.abs(self.direction * distance + other.height - self.surface.height)
            moved = for_each(
                _advance, continuous.swapaxes(0, 1), 1j * self.direction * generator, gap
            )
            modes = tangential_of(harmonics, harmonics.cell.project(np.stack(moved, axis=1)))
        return np.concatenate([self.plane.on(other, distance), modes], axis=2)

    def log_gauge(self, anchored: Anchored, thickness: Array | None) -> Complex[Array, " point"]:
        modes = log_overlap(self.surface.harmonics, self.modes.basis, anchored().modes.basis)
        return np.asarray(self.plane.log_gauge(anchored, thickness) + modes)

    def fields(
        self, weights: Complex[Array, " member"], places: Places
    ) -> Complex[Array, "2 3 place"]:
        """E and H, for a batch of one point.

        The modes leave the surface by steps of the matrix exponential, with a series between
        them.
        """
        plane, modal = np.split(weights, [self.plane_members])
        total, harmonics = self.plane.fields(plane, places), self.surface.harmonics
        if not self.modes.generator.any():
            return total
        phases, z, across, up = places
        generator = (1j * self.direction * self.modes.generator[0]).T
        distance = np.abs(z[up] - self.surface.at(phases)[across])
        step = 1 / np.linalg.norm(generator, 1)
        stations, nearest = np.unique(np.rint(distance / step) * step, return_inverse=True)
        term = _advance(np.tile(modal, (1, len(stations), 1)), generator, stations)[0]
        here, rest = term[nearest], (distance - stations[nearest])[:, None]
        for j in range(1, _TAYLOR_TERMS):
            term = term @ generator / j
            here += term[nearest] * rest**j
        spectra = harmonics.cell.at(phases) @ continuous_fields(harmonics, self.modes.basis)[:, 0]
        parts = np.split(here, np.searchsorted(across, np.arange(1, phases.shape[1])))
        continuous = np.hstack([spectra[:, row] @ part.T for row, part in enumerate(parts)])
        # Point by point, since 1/G has a far longer Fourier series than the fields do.
        tilt = Gradient(*(np.ravel(each)[across] for each in self.surface.tilt_at(phases)))
        return total + fields_at_places(continuous, self.medium.eps.ravel(), tilt)


def _advance(
    parts: Complex[Array, "part sample mode"], generator: Complex[Array, "mode mode"], gap: Array
) -> Complex[Array, "part sample mode"]:
    """Each sample's rows times exp(generator·gap): a series, then a factor per binary digit."""
    used = parts.any(axis=(1, 2))  # half of them vanish with no azimuth
    if not used.any():
        return parts
    step = 1 / np.linalg.norm(generator, 1)
    steps = np.rint((gap - gap.min()) / step).astype(int)
    rest = (gap - gap.min() - steps * step)[:, None]
    term = rows = parts[used] @ scipy.linalg.expm(generator * gap.min())
    for j in range(1, _TAYLOR_TERMS):
        term = (term @ generator) * (rest / j)
        rows = rows + term
    stride = scipy.linalg.expm(generator * step)
    while steps.any():
        odd = steps % 2 == 1
        rows[:, odd] = rows[:, odd] @ stride
        steps, stride = steps // 2, stride @ stride
    moved = np.zeros(parts.shape, complex)
    moved[used] = rows
    return moved
