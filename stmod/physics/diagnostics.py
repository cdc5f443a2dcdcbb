"""Checks that turn a doubtful solution into a flagged one."""

import numpy as np

from ..arrays import Array
from .lanes import abs2
from .points import Points, order_numbers, uniform
from .solution import Solution
from .status import Status

ALLOWED_DEFECT = 1e-6
_SPILL_THAT_MATTERS = 1e-6
_WEIGHT_THAT_MATTERS = 1e-8


def faster_than_light(points: Points) -> Array:
    """Whether the normal speed |Ωa′|/√(1 + a′²) reaches that of light in either medium."""
    slope_squared = (uniform(points.amplitude) * points.profile.steepest) ** 2
    eps = np.maximum(points.largest_real_eps, 1)
    return np.asarray(points.mod_frequency**2 * (slope_squared * eps) >= 1 + slope_squared)


def apply_loss(points: Points, solution: Solution) -> None:
    """Keep the photon defect where nothing absorbs, and absorption where it is defined.

    A moving interface does work on the field, which cannot be told apart from absorption.
    """
    below = points.permittivities(order_numbers(solution.window))[1]
    lossy = (below.imag != 0).any(axis=0)
    if lossy.any():
        solution.absorbed[lossy] = (1 - solution.reflected - solution.transmitted)[lossy]
        solution.defect[lossy] = np.nan
        solution.absorbed[lossy & (points.mod_frequency != 0) & (points.amplitude != 0)] = np.nan
        solution.flag(points.eps_below.imag < 0, Status.GAIN)


def flag_defect(points: Points, solution: Solution, allowed: Array | float) -> None:
    makes_power = (solution.absorbed < -allowed) & (points.eps_below.imag > 0)
    solution.flag((np.abs(solution.defect) > allowed) | makes_power, Status.NOT_CONSERVED)


def _intensity(amplitudes: Array, power: Array) -> Array:
    """The larger side's |amplitude|², or its power where the amplitude is unknown."""
    return np.asarray(np.fmax(abs2(amplitudes).sum(axis=1), power).max(axis=0))


def flag_truncation(points: Points, solution: Solution, plane_waves: bool) -> None:
    """Estimate the first orders left out from those that feed them, to first order in A.

    With loss there is no photon defect to expose a low cutoff, so evanescent plane waves
    count too.
    """
    cutoff, degree = solution.window, points.profile.degree
    strengths = 2 * np.abs(points.profile.coefficients[degree + 1 :])
    reaching = np.maximum.accumulate(strengths[::-1])[::-1][: 2 * cutoff + 1]
    eps, incidence = np.broadcast_to(points.largest_real_eps, len(points)), points.incidence
    lossy = (uniform(points.eps_below).imag != 0) & plane_waves
    ky_squared = incidence.ky**2
    for sign in (-1, 1):
        propagates = np.zeros(len(points), bool)
        for m in {sign * (cutoff + 1), sign * (cutoff + points.profile.stride)}:
            frequency = points.omega + m * uniform(points.mod_frequency)
            propagates |= eps * frequency**2 > (incidence.kx + m) ** 2 + ky_squared
        rows = np.flatnonzero(propagates | lossy)
        if len(rows):
            at = slice(None) if len(rows) == len(points) else rows
            edges = cutoff + sign * (cutoff - np.arange(len(reaching)))
            feeding = [
                _intensity(solution.amplitudes[..., at, edge], solution.power[:, at, edge])
                * weight**2
                for edge, weight in zip(edges, reaching, strict=True)
            ]
            frequency = points.omega[at] + (cutoff + 1) * np.abs(points.mod_frequency[at])
            wavenumber = np.maximum(np.sqrt(eps[at]) * frequency, cutoff + 1)
            coupling = np.minimum(points.amplitude[at] * wavenumber, 1 / strengths.max())
            spill = np.max(feeding, axis=0) * coupling**2 * np.where(propagates[at], 1, 0.1)
            solution.flag(rows[spill > _SPILL_THAT_MATTERS], Status.TRUNCATED)


def flag_material_range(points: Points, solution: Solution) -> None:
    """Flag a point if an order whose ε is a stand-in carries weight."""
    if not points.dispersive or not points.mod_frequency.any():
        return
    frequency = np.abs(points.frequencies(order_numbers(solution.window)))
    known = np.ones(frequency.shape, bool)
    for dispersion in (points.dispersion_above, points.dispersion_below):
        if dispersion is not None:
            known &= dispersion.knows(frequency, points.frequency_scale)
    weight = _intensity(solution.amplitudes, solution.power).T
    # At zero frequency the stored amplitude vanishes though the order still has a field.
    padded = np.pad(weight, ((1, 1), (0, 0)))
    weight = np.where(frequency == 0, np.fmax(padded[:-2], padded[2:]), weight)
    matters = np.asarray((~known & (weight > _WEIGHT_THAT_MATTERS)).any(axis=0))
    solution.flag(matters, Status.OUTSIDE_MATERIAL_DATA)
