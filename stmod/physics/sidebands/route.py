"""Which points are solved by their sidebands, and the `Solution` of those."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array, Bool, Float
from ...memory import require_memory
from ..batch import at_most
from ..lattice.harmonics import Harmonics
from ..lattice.problem import Problem
from ..lattice.sectors import sectors_of, sectors_of_strips
from ..lattice.truncation import Truncation
from ..sample.per_point import largest, uniform
from ..solution import Solution
from ..status import Status
from . import riding
from .far_field import Part, far_field
from .sample import Sample

FULL_ACCURACY = 1e-12  # the residual of a solve that has no tolerance
_THICKEST = 150.0  # radians across half of a modulated layer; each takes a polynomial
_UNKNOWNS_AT_ONCE = 1 << 16  # of all points in a batch; with more, they would leave the cache
# For each face and sideband: per entry of a matrix, and for the modes per cube of its rows.
_SECONDS_AT_REST, _SECONDS_MODULATED, _SECONDS_OF_MODES, _BYTES = 2e-7, 7e-7, 1e-9, 150
_KEPT = 100  # the iteration keeps as much as so many more columns would take
_NUDGE = 1e-9  # of a modulation's frequency, so that no sideband has the frequency 0


def covers(problem: Problem) -> Bool[Array, " #point"]:
    """The points with ridges, ribbons or pillars at rest, under at most one wave.

    Their faces are flat, unless they ride on a surface wave.
    """
    stack = problem.stack
    is_apart = ((stack.ripples or stack.strains) and not stack.rides) or stack.is_incoherent
    has_metal = any(layer.conducting for layer in stack.patterned)
    if (
        is_apart
        or has_metal
        or not (stack.strips or stack.pillars)
        or any(0 in x.axes for x in stack.modulations)
    ):
        return np.zeros(1, bool)
    radians = largest(
        np.sqrt(np.abs(uniform(medium.eps))) * problem.omega * layer.thickness / 2
        for layer in set(stack.layers)
        if layer.all_modulations or layer.is_anisotropic
        for medium in layer.media
    )
    covered = (uniform(problem.mod_frequency) == 0) & (radians <= _THICKEST)
    return np.asarray(covered & riding.covers(stack) if stack.rides else covered)


def _bytes(rows: Array | int, sidebands: Array | int) -> Any:
    """Those that one face takes."""
    return _BYTES * sidebands * rows * (rows + _KEPT * (sidebands > 1))


def cost(problem: Problem, cutoffs: Float[Array, "point axis"]) -> Float[Array, "2 point"]:
    """About the seconds and the bytes that one solve of each point takes.

    Pillars are taken to have every mirror that their light has.
    """
    sidebands = (2 * cutoffs[:, 1:2] + 1).prod(axis=1)
    rows = (2 * cutoffs + 1).prod(axis=1) / sidebands * problem.channels
    if problem.stack.pillars:
        light, wave = problem.incidence, problem.gradients[1]
        for along, of_wave in ((light.kx, wave.x), (light.ky, wave.y)):
            rows = rows / (1 + ((along == 0) & (of_wave == 0)))
    each = rows**2 * np.where(sidebands > 1, _SECONDS_MODULATED, _SECONDS_AT_REST)
    each += rows**3 * _SECONDS_OF_MODES
    return len(problem.stack.faces) * np.array([sidebands * each, _bytes(rows, sidebands)])


def _without_zero_frequency(problem: Problem, truncation: Truncation) -> Problem:
    is_zero = (problem.frequencies(truncation.index) == 0).any(axis=0)
    if not is_zero.any():
        return problem
    first, second, *others = problem.lattice
    nudged = replace(second, frequency=second.frequency * (1 + _NUDGE * is_zero))
    return replace(problem, lattice=(first, nudged, *others))


def samples_of(problem: Problem, truncation: Truncation) -> tuple[Sample, list[Sample]]:
    """The whole sample of points that agree, and that of each sector which the light feeds."""
    harmonics = Harmonics(
        _without_zero_frequency(problem, truncation), truncation, problem.channels
    )
    sectors = (sectors_of if problem.stack.pillars else sectors_of_strips)(harmonics)
    whole = Sample(harmonics)
    samples = [Sample(harmonics, each) for each in sectors] or [whole]
    _, sidebands, rows, _ = samples[0].incident.shape
    at_most(_UNKNOWNS_AT_ONCE // (sidebands * rows * max(rows // 2, 16)), len(problem))
    needed = _bytes(rows, sidebands) * len(problem.stack.faces)
    require_memory(needed, f"{sidebands} sidebands of {rows} functions")
    return whole, [each for each in samples if each.incident.any()]


def _flagged(found: Solution, parts: list[Part], residual: float) -> Solution:
    found.flag(~(largest(x.field.residual for x in parts) <= residual), Status.NOT_CONVERGED)
    return found


def solution_of(whole: Sample, parts: list[Part], residual: float) -> Solution:
    """The far field of these parts, flagged where their iteration missed the `residual`."""
    return _flagged(far_field(whole, parts), parts, residual)


def solve(problem: Problem, truncation: Truncation, residual: float) -> Solution:
    """The solution of points that agree. Its iteration ends at this residual."""
    whole, lit = samples_of(problem, truncation)
    if problem.stack.rides:
        found = _flagged(*riding.solve(whole, residual), residual)
    else:
        parts = [Part(x, x.iteration().solve(x.incident, residual)) for x in lit]
        found = solution_of(whole, parts, residual)
    for each in (modes for x in lit for modes in x.modes.values()):
        np.minimum(found.independence, each.independence, out=found.independence)
    return found
