"""Checks that turn a doubtful solution into a flagged one. Theory, "When a point is flagged"."""

from itertools import product

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ..lattice import outlines
from ..lattice.problem import Problem
from ..sample.crossing import crosses, overlap
from ..sample.media import Medium
from ..sample.modulation import is_standing
from ..sample.per_point import largest, map_arrays, smallest, uniform
from ..sample.polyline import STEEPEST_WALL, Polyline
from ..sample.profile import Profile
from ..sample.stack import Face, Layer, Ripple
from ..simd import abs2
from ..solution import Rows, Solution
from ..solver.slices import can_be_cut
from ..status import Status
from . import thresholds as limits
from .coincidence import interference, may_coincide

_SHARES = np.linspace(-1, 1, 17)  # of a ripple's steepest slope


def _shares_of(count: int) -> list[tuple[float, ...]]:
    """A face is fastest where one of its ripples is steepest, with the others at any slope."""
    others = list(product(_SHARES, repeat=count - 1))
    return [(*each[:place], 1.0, *each[place:]) for place in range(count) for each in others]


def faster_than_light(problem: Problem) -> Bool[Array, " point"]:
    """Whether a face's normal speed |a_t|/√(1 + a_x² + a_y²) reaches that of light beside it."""

    def of_face(face: Face, *media: Medium) -> Bool[Array, " #point"]:
        eps = np.maximum(largest(uniform(medium.eps).real for medium in media), 1)
        if is_standing(first := face.ripples[0]):  # it is fastest when it is flat
            return np.asarray((problem.gradient_of(first).t * face.height) ** 2 * eps >= 1)

        shares = np.transpose(_shares_of(len(face.ripples)))[..., None]
        slopes = [
            (problem.gradient_of(x), uniform(x.slope) * s)
            for x, s in zip(face.ripples, shares, strict=True)
        ]
        x, y, t = (sum(each[axis] * slope for each, slope in slopes) for axis in range(3))
        return np.asarray((t * t * eps >= 1 + x * x + y * y).any(axis=0))

    return problem.each(largest(of_face(*joint) for joint in problem.stack.rippled_joints))


def sonic(problem: Problem) -> Bool[Array, " point"]:
    """Whether a pattern outruns light in one part of a layer and not in another."""

    def of_layer(layer: Layer, axis: int) -> Bool[Array, " #point"]:
        x, y, t = problem.gradients[axis]
        parts = [x * x + y * y - eps.real * t * t for eps in layer.extreme_eps]
        low, high = smallest(parts), largest(parts)
        return np.asarray((low * high <= 0) & (low != high) & (uniform(layer.thickness) > 0))

    found = [of_layer(x, 0) for x in problem.stack.patterned if x.ridges]
    for part in (part for layer in problem.stack.patterned for part in layer.parts):
        # A smooth ε that absorbs everywhere passes the sonic value at a distance.
        may_meet = largest(eps.imag <= 0 for eps in part.extreme_eps)
        axes = (x.axes[0] for x in part.modulations if not is_standing(x))
        found += [may_meet & of_layer(part, axis) for axis in axes]
    return problem.each(largest(found))


def _leaning(problem: Problem, ripple: Ripple) -> Float[Array, " #point"] | float:
    """The mean distance of h from the profile whose walls are tilted to be solved."""
    if not isinstance(ripple.profile, Polyline):
        return 0.0
    widths = ripple.profile.widening(STEEPEST_WALL / uniform(ripple.amplitude))
    return np.asarray(widths @ np.abs(ripple.profile.steps[1]) / (8 * np.pi) * ~can_be_cut(problem))


def shape_error(problem: Problem) -> Float[Array, " #point"]:
    """About what a fitted or tilted shape changes an amplitude by: the phase across its misfit."""
    total = np.zeros(1)
    if not (problem.stack.has_corners or any(each.misfit for each in problem.stack.profiles)):
        return total
    frequency = problem.omega + sum(np.abs(each.t) for each in problem.gradients)
    ripples = ((x, media) for face, *media in problem.stack.rippled_joints for x in face.ripples)
    for ripple, media in ripples:
        misfit = ripple.profile.misfit + _leaning(problem, ripple)
        if np.any(misfit):
            index = np.sqrt(largest(np.abs(uniform(medium.eps)) for medium in media))
            wavenumber = np.maximum(1, np.minimum(index, limits.HIGHEST_INDEX_SEEN) * frequency)
            total = total + 2 * wavenumber * uniform(ripple.amplitude) * misfit
    for layer in problem.stack.patterned:
        for wave in (each for each in layer.all_modulations if each.profile.misfit):
            change = np.abs(wave.depth) * wave.profile.misfit / np.sqrt(np.abs(layer.medium.eps))
            total = total + change * frequency * layer.thickness
    return np.minimum(total, 1)


def faces_cross(problem: Problem) -> Bool[Array, " point"]:
    """Whether two faces pass through each other, or two ridges or pillars overlap."""
    stack = problem.stack
    layers = set(zip(stack.faces, stack.faces[1:], stack.layers, strict=False))
    crossing = (
        crosses(*map_arrays((upper, lower, layer.thickness), uniform))
        for upper, lower, layer in layers
        if upper is not lower
    )
    ridges = (overlap(layer.ridges) for layer in stack.patterned)
    pillars = (outlines.overlap(problem, layer) for layer in stack.patterned if layer.pillars)
    return problem.each(largest([*crossing, *ridges, *pillars]))


def apply_loss(problem: Problem, solution: Solution) -> None:
    """Keep the photon defect where nothing absorbs, and the absorption where something does."""
    stack = problem.stack
    absorbs = {x: problem.layer_absorbs(x, solution.truncation) for x in set(stack.layers)}
    opaque = problem.absorbs(stack.below, solution.truncation)
    lossy = largest([opaque, problem.sheets_absorb, *absorbs.values()])
    solved = np.isfinite(solution.defect)
    solution.imbalance[:] = solution.defect
    if any(medium.dispersions for medium in stack.rippled_media):
        solution.conserving[:] = ~problem.moving
    if not largest(absorbs.values()).any():
        solution.layer_absorbed[:] = 0
        solution.layer_absorbed[~solved] = np.nan
    else:
        takes = np.stack(np.broadcast_arrays(*(absorbs[layer] for layer in stack.layers)), axis=-1)
        np.copyto(solution.layer_absorbed, 0, where=~takes & solved[:, None])
        solution.imbalance[:] += solution.layer_absorbed.sum(axis=-1)
    if stack.sheets:
        np.copyto(solution.sheet_absorbed, 0, where=~problem.sheets_absorb & solved)
        solution.imbalance[:] += solution.sheet_absorbed
    np.copyto(solution.work, 0, where=~(lossy & problem.moving) & solved)
    if lossy.any():
        lossy = problem.each(lossy)
        solution.opaque[:] = opaque
        missing = 1 - solution.reflected - solution.transmitted
        # A method that cannot tell the work has each photon absorbed at the incident frequency.
        np.copyto(solution.work, -solution.defect - missing, where=np.isnan(solution.work))
        solution.absorbed[lossy] = (missing + solution.work)[lossy]
        solution.defect[lossy] = solution.imbalance[solution.opaque] = np.nan
        solution.flag(problem.each(problem.amplifies), Status.GAIN)


def flag_defect(
    problem: Problem, solution: Solution, allowed: Float[Array, " point"] | float
) -> None:
    """Flag the points that gain or lose more photons than is allowed, and say what is to blame."""
    makes_power = (solution.absorbed < -allowed) & ~problem.amplifies
    makes_power &= ~problem.moving
    excess = np.abs(solution.imbalance) > allowed
    solution.flag((excess & solution.conserving) | makes_power, Status.NOT_CONSERVED)
    solution.flag(excess & ~solution.conserving, Status.DISPERSION_IN_MOTION)


def flag_approximations(
    problem: Problem, solution: Solution, tolerance: Float[Array, " point"]
) -> None:
    """Add the errors that no cutoff removes, and flag the points where they matter.

    They come from a fitted or tilted shape, and from one ε for orders of different frequencies.
    """
    statuses = Status.SHAPE_DIFFERS, Status.DISPERSION_IN_MOTION
    for error, status in zip((shape_error(problem), solution.frozen), statuses, strict=True):
        if error.any():
            solution.flag(problem.each(error > tolerance), status)
            np.maximum(solution.error, error, out=solution.error)


def flag_coincidence(
    problem: Problem, solution: Solution, tolerance: Float[Array, " point"]
) -> None:
    """Flag the points where orders that are one field interfere by more than the tolerance."""
    if len(rows := np.flatnonzero(may_coincide(problem))):
        weights = intensity(solution, rows, slice(None))
        change = interference(problem.take(rows), solution.truncation, weights)
        matters = change > problem.each(tolerance)[rows]
        solution.flag(rows[matters], Status.ORDERS_COINCIDE)


def intensity(solution: Solution, rows: Rows, orders: int | slice) -> Float[Array, " row *order"]:
    """The largest |amplitude|² on any face, or the power where the amplitude is unknown."""
    amplitudes: Complex[Array, "2 channel row *order"] = solution.amplitudes[..., rows, orders]
    outside = np.fmax(abs2(amplitudes).sum(axis=1), solution.power[:, rows, orders]).max(axis=0)
    has_layers = solution.layer_absorbed.shape[1] > 0
    return np.fmax(outside, solution.inner[0, rows, orders]) if has_layers else outside


def flag_truncation(problem: Problem, solution: Solution, plane_waves: bool) -> None:
    """Flag the points whose given cutoff leaves out an order that matters.

    The first orders left out are estimated from those that feed them, to first order in A. With
    loss, or dispersion in motion, no photon defect exposes a low cutoff, so evanescent ones count.
    """
    cutoff, stack, incidence = solution.truncation.cutoffs[0], problem.stack, problem.incidence
    has_only_tail = stack.has_corners or any(stack.used_axes)
    if has_only_tail or not stack.is_uniform:
        solution.flag(solution.tail > limits.MOST_TAIL_OF_PATTERNS, Status.TRUNCATED)
    else:  # without loss, the photon defect is the better test
        solution.flag((solution.tail > limits.MOST_TAIL) & solution.opaque, Status.TRUNCATED)
    if stack.has_cornered_drive:  # about as many more sidebands are nearly as strong as the last
        left_out = solution.tail**2 * solution.truncation.cutoffs[1]
        solution.flag(left_out > limits.MOST_TAIL_OF_PATTERNS**2, Status.TRUNCATED)
    if has_only_tail:
        return
    eps, ky_squared = problem.each(problem.largest_real_eps), incidence.ky**2
    lossy = largest(medium.is_lossy for medium in set(stack.media))
    lossy = (lossy | ~solution.conserving) & plane_waves
    ripples = stack.ripples
    for sign in (-1, 1):
        propagates = np.zeros(len(problem), bool)
        for m in {sign * (cutoff + 1), sign * (cutoff + stack.stride(0))}:
            frequency = problem.omega + m * uniform(problem.mod_frequency)
            propagates |= eps * frequency**2 > (incidence.kx + m) ** 2 + ky_squared
        rows = np.flatnonzero(propagates | lossy)
        if len(rows) == 0:
            continue
        at = slice(None) if len(rows) == len(problem) else rows
        steps = range(min(stack.degree(0), 2 * cutoff + 1))
        edges = [intensity(solution, at, cutoff + sign * (cutoff - step)) for step in steps]
        frequency = problem.omega[at] + (cutoff + 1) * np.abs(problem.mod_frequency[at])
        wavenumber = np.maximum(np.sqrt(eps[at]) * frequency, cutoff + 1)
        for ripple in ripples:
            assert isinstance(ripple.profile, Profile)
            strengths = 2 * np.abs(ripple.profile.coefficients[ripple.profile.degree + 1 :])
            reaching = np.maximum.accumulate(strengths[::-1])[::-1]
            feeding = largest(
                edge * weight**2 for edge, weight in zip(edges, reaching, strict=False)
            )
            coupling = np.minimum(ripple.amplitude[at] * wavenumber, 1 / strengths.max())
            spill = feeding * coupling**2 * np.where(propagates[at], 1, limits.EVANESCENT_SPILL)
            solution.flag(rows[spill > limits.SPILL_THAT_MATTERS], Status.TRUNCATED)


def flag_material_range(problem: Problem, solution: Solution) -> None:
    """Flag a point if an order whose ε is a stand-in carries weight."""
    dispersions = problem.stack.dispersions
    if not dispersions or not problem.moving.any():
        return
    frequency = np.abs(problem.frequencies(solution.truncation.index))
    unknown = largest(~each.knows(frequency, problem.frequency_scale) for each in dispersions)
    weight = intensity(solution, slice(None), slice(None)).T
    # At zero frequency the stored amplitude vanishes though the order still has a field.
    steps = [way * solution.truncation.step(x) for x in problem.stack.used_axes for way in (1, -1)]
    beside = np.fmax.reduce([np.roll(weight, step, axis=0) for step in steps or [0]])
    weight = np.where(frequency == 0, beside, weight)
    matters = np.asarray((unknown & (weight > limits.WEIGHT_THAT_MATTERS)).any(axis=0))
    solution.flag(matters, Status.OUTSIDE_MATERIAL_DATA)
