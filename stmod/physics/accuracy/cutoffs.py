"""The cutoffs that a point may have, and the one at which it is first judged.

A poor start costs time and not accuracy. Theory, "Choosing method and cutoff".
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array, Bool, Float, Int
from ..lattice.problem import Problem
from ..lattice.sectors import count_mirrors
from ..lattice.truncation import Cutoffs, Truncation
from ..sample import plasmons
from ..sample.modulation import Modulation, is_standing
from ..sample.per_point import largest, uniform
from ..sample.pillars import PILLAR_AXES
from ..sample.stack import Stack
from .convergence import TIED

LARGEST_CUTOFF = 1024  # one point then takes about a minute and a gigabyte
SMALLEST_CUTOFF = 3  # that `auto` gives a lone axis, since an estimate takes two cutoffs
MOST_ORDERS = 1000  # of several axes and both channels; a point then takes up to minutes
HIGHEST_SMOOTH = 228  # smooth shapes converge exponentially, so by here they have or never will
STEP = 1.25  # about the ratio of neighbouring cutoffs, each of which then costs twice the last
# Points that share cutoffs are solved together.
_LADDER = (
    *(1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 31, 39, 48),
    *(60, 75, 94, 117, 146, 182, 228, 285, 356, 445, 556, 695, 869),
)
_DOUBLING = 4, 8, 16, 32, 64, 128  # for an error that goes as 1/cutoff, which a short step hides
_HIGHEST_AT_CORNERS = 60  # past this, rounding takes what more orders would gain
_HIGHEST_PER_CORNER = 15  # many corners share the functions, and each needs as many as one of four
_HIGHEST_FOR_PILLARS = (20, 25, 31)  # by the number of mirrors; a point then takes up to a minute
_HEADROOM = 2.5  # times the start, where so many orders propagate that this is more
_MOST_SPARED = 0.75  # of the cutoff, on the dark side of a box, which must still grow at each step
_SPARED_AT_ONCE = 16  # fewer orders save little, and neighbouring points should share a box
_SLOWEST_DECAY = 0.4  # from order to order, that a start assumes
_SHARE_FOR_FAR_FIELD = 0.35  # of the orders that it takes to settle every evanescent amplitude
_ORDERS_PER_RADIAN = 1.25  # across the grooves, since J_n(x) falls off only past n = x
_SLOPE_FOR_PLASMONS, _FOR_PLASMONS = 0.3, 1.6  # past that slope, so many times the orders
_FULLY_STRETCHED = 6.0  # up to so many orders, each takes two functions; far more take one each
_MOST_DIGITS, _MOST_CORNERS = 6.0, 8  # past which a start at corners does not grow
_DIGITS_OF_PILLARS = 3.0  # their low cutoffs cost little, and guard against a chance agreement


def ladder(stack: Stack, axis: int, channels: int = 1) -> list[int]:
    """The cutoffs that an axis may have, ascending. One that nothing varies with has only 0.

    No step is shorter than the profiles' harmonics, or it could add orders that nothing feeds.
    """
    if axis not in stack.used_axes:
        return [0]
    if axis == PILLAR_AXES[1]:
        return TIED
    if stack.is_cornered_drive(axis):
        return list(_DOUBLING)
    lowest = 1 if axis else SMALLEST_CUTOFF - 1
    found, stride = [max(lowest, stack.degree(axis))], stack.stride(axis)
    for cutoff in _LADDER:
        if cutoff >= found[-1] + stride and (cutoff * channels <= LARGEST_CUTOFF or len(found) < 2):
            found.append(cutoff)
    return found


def ladders(problem: Problem, given: Sequence[int | None]) -> list[list[int]]:
    """The ladder of each lattice axis. A cutoff that is `given` is only tested against a lower."""
    stack, found = problem.stack, []
    for axis, cutoff in enumerate(given):
        own = ladder(stack, axis, problem.channels)
        if cutoff is not None and len(own) > 1:
            step = max(stack.stride(axis), (cutoff + 1) // 2 * stack.is_cornered_drive(axis))
            own = [cutoff - step, cutoff]
        found.append(own)
    return found


def highest(problem: Problem, start: Float[Array, "point axis"]) -> Float[Array, "point axis"]:
    """The cutoffs past which points that start at these would gain nothing."""
    usual = np.full(problem.rank, HIGHEST_SMOOTH / problem.channels)
    if problem.stack.pillars:
        own = np.take(_HIGHEST_FOR_PILLARS, count_mirrors(problem))
        return np.maximum(np.column_stack([own, usual[1] + 0 * own, own]), STEP**2 * start)
    if problem.stack.has_corners:
        at_corners = max(_HIGHEST_AT_CORNERS, _HIGHEST_PER_CORNER * problem.stack.corners)
        usual[0] = min(usual[0], at_corners)
    return np.maximum(usual, _HEADROOM * start)


def are_affordable(cutoffs: Cutoffs, channels: float) -> bool:
    """Whether a box has few enough orders. Those of a pattern and of a second wave multiply."""
    return sum(map(bool, cutoffs[:2])) < 2 or Truncation.of(cutoffs).size * channels <= MOST_ORDERS


def _at_corners(problem: Problem, tolerance: Float[Array, " point"]) -> Float[Array, " point"]:
    """Functions for the orders that carry power, and a few more for each corner and digit."""
    lit = problem.lit_orders.max(axis=0)
    digits = np.minimum(-np.log10(tolerance), _MOST_DIGITS)
    if problem.stack.strips:  # p light is infinite at their edges, so its last digits come slowly
        digits = digits * np.where(problem.is_p | problem.coupled, np.maximum(1, digits / 3.5), 1)
    for_corners = digits * min(problem.stack.corners, _MOST_CORNERS) / 2
    outer = np.maximum(problem.stack.above.eps, problem.stack.below.eps.real)
    # Orders that are guided in a dense layer resonate, and count twice.
    lit = lit + (np.sqrt(problem.largest_real_eps) - np.sqrt(outer)).clip(0) * problem.omega
    return np.asarray(lit + np.minimum(lit, np.sqrt(_FULLY_STRETCHED * lit)) + for_corners)


def _at_pillars(problem: Problem, tolerance: Float[Array, " point"]) -> Float[Array, " point"]:
    """Functions for the orders that are guided along the longer period, and two for each digit."""
    reach = np.sqrt(problem.largest_real_eps) + np.sqrt(problem.stack.above.eps.real) * np.abs(
        problem.sin_theta
    )
    step = np.minimum(1, np.abs(problem.lattice[PILLAR_AXES[1]].gy))
    digits = np.minimum(-np.log10(tolerance), _DIGITS_OF_PILLARS)
    return np.asarray(reach * problem.omega / step + 2 * digits)


def _in_index_waves(problem: Problem, axis: int) -> Float[Array, "2 #point"]:
    """The orders that take much of the light, and the ratio of neighbours beyond them.

    They are as many as the phase across the wave in radians, unless they fall out of step with the
    light before that: by Bragg's condition along x, or by their frequency. The ratio is that
    at m = 2.
    """
    stack, omega, total = problem.stack, problem.omega, np.zeros((2, 1))
    x, y, t = problem.gradients[axis]

    def own(modulations: Sequence[Modulation]) -> list[Modulation]:
        return [each for each in modulations if axis in each.axes]

    for layer in stack.patterned:
        index = np.sqrt(np.abs(layer.medium.eps))
        for wave in own(layer.index_waves):
            coupling = wave.strength * omega / (2 * index)
            by_bragg = 2 * coupling * index * omega / (x * x + y * y)
            by_frequency = coupling / (index * np.abs(t))
            phase = np.fmin(coupling * layer.thickness, by_frequency)
            total = total + np.fmin([phase, phase / 4], [np.sqrt(by_bragg), by_bragg / 8])
    weights = [wave for each in stack.sheets for wave in each.all_modulations]
    weights += [wave for x in stack.patterned if x.carriers for wave in x.carriers.modulations]
    for wave in own(weights):
        total = total + np.outer([0, 1], np.abs(wave.depth) / 2)
    if (strain := stack.below.strain) and axis in strain.axes:  # across the depth that it reaches
        sound, index = strain.wave, np.sqrt(np.abs(stack.below.eps))
        in_depth = (sound.impermeability / sound.decays[..., None, None]).sum(axis=1)
        change = np.abs(in_depth).max(axis=(1, 2))
        phase = np.abs(strain.amplitude) * change * index**3 * omega / 2
        total = total + np.array([phase, phase / 4])
    return total


def least_needed(
    problem: Problem,
    axis: int,
    tolerance: Array,
    every_order: Bool[Array, " #point"] | bool = False,
) -> Float[Array, " point"]:
    """A cutoff below which none is likely to meet the tolerance along an axis.

    `every_order` says where the amplitudes of evanescent orders must meet it too.
    """
    stack = problem.stack
    if axis not in stack.used_axes:
        return np.zeros(len(problem))
    if stack.pillars and axis in PILLAR_AXES:
        return _at_pillars(problem, tolerance)
    if stack.has_corners and not axis:
        return _at_corners(problem, tolerance)
    if stack.is_cornered_drive(axis):
        return _DOUBLING[1] + _in_index_waves(problem, axis)[0] * np.ones(len(problem))
    (x, y, t), index = problem.gradients[axis], np.sqrt(problem.largest_real_eps)
    slope, (strong, decay) = stack.slope(axis), _in_index_waves(problem, axis)
    step, wavenumber, e_folds = np.hypot(x, y), index * problem.omega, -np.log(tolerance)
    # Orders that propagate must all settle. They fall off as Bessel's functions of the phase do,
    # or as powers of a modulated weight.
    bessel = e_folds / np.log(np.e + 2 / (slope * wavenumber))
    powers = e_folds / -np.log(np.minimum(decay, _SLOWEST_DECAY)) * (strong == 0)
    propagating = np.minimum(np.maximum(bessel, powers), wavenumber / step)
    decay = np.minimum(decay + slope * np.maximum(step, index * np.abs(t)), _SLOWEST_DECAY)
    evanescent = e_folds / -np.log(decay) * np.where(every_order, 1, _SHARE_FOR_FAR_FIELD)
    in_grooves = slope * (1 + _ORDERS_PER_RADIAN * wavenumber)
    return np.asarray(np.maximum(evanescent + in_grooves, propagating) + strong)


def start(
    problem: Problem, tolerance: Float[Array, " point"], every_order: Bool[Array, " #point"] | bool
) -> Float[Array, "point axis"]:
    """The cutoffs at which each point is first judged, by comparing them with the next lower."""
    needed = [least_needed(problem, x, tolerance, every_order) for x in range(problem.rank)]
    if not problem.stack.has_corners:
        is_deep = problem.stack.slope(0) > _SLOPE_FOR_PLASMONS
        needed[0] = needed[0] * np.where(is_deep & has_plasmons(problem), _FOR_PLASMONS, 1)
    if any(map(is_standing, problem.stack.ripples)):  # each step along one axis is one along both
        needed[:2] = [np.sqrt(needed[0] * needed[1])] * 2
    return np.nan_to_num(np.column_stack(needed))


def has_plasmons(problem: Problem) -> Bool[Array, " point"]:
    """Where a rippled face bounds a metal, and the light has a part in p."""
    is_metal = largest(uniform(medium.eps).real < 0 for medium in problem.stack.rippled_media)
    return np.asarray(is_metal & (problem.is_p | problem.conical))


def expected(
    problem: Problem, given: Sequence[int | None], tolerance: Float[Array, " point"]
) -> Float[Array, "point axis"]:
    """The cutoffs that were `given`, and for the others a guess at where they will end."""
    stack, first = problem.stack, start(problem, tolerance, False)
    found = STEP * first + [stack.degree(axis) for axis in range(problem.rank)]
    found = found if stack.pillars else np.minimum(found, highest(problem, first))
    found = found.clip(SMALLEST_CUTOFF, LARGEST_CUTOFF)
    for axis, cutoff in enumerate(given):
        if axis not in stack.used_axes and problem.rank > 1:
            found[:, axis] = 0
        elif cutoff is not None:
            found[:, axis] = cutoff
    return found


def guided_wavenumber(problem: Problem) -> Float[Array, " point"]:
    """The largest wave number that a guided wave or a plasmon has."""
    guided = np.sqrt(problem.largest_real_eps) * problem.omega
    has_p = problem.is_p | problem.coupled | (problem.jones is not None)
    return np.asarray(np.maximum(guided, has_p * plasmons.slowest(problem.stack, problem.omega)))


def first_range(problem: Problem, cutoff: int) -> Int[Array, "#point 2"]:
    """The lowest and highest number along axis 0, which stop short where few orders carry power."""
    if _MOST_SPARED * cutoff < _SPARED_AT_ONCE or problem.stack.pillars:
        return np.array([[-cutoff, cutoff]])
    below, above = problem.lit_orders
    spared = np.abs(below - above) * ~problem.moving
    spared = np.minimum(spared, _MOST_SPARED * cutoff) // _SPARED_AT_ONCE
    spared = spared.astype(int) * _SPARED_AT_ONCE
    return np.column_stack([spared * (below < above) - cutoff, cutoff - spared * (below > above)])
