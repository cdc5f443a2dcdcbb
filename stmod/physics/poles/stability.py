"""Flag points whose sample oscillates by itself, so that no steady state is reached.

Theory, "Modes".

The zeros above the real axis are counted, and a point whose count fails is flagged `not_converged`.
With two waves only their first few orders are used, with very many modes only some are tested, and
with a spread only the central ray. A substrate with gain gets only the flag `gain`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np

from ...arrays import Array, Bool, Float, Int
from ..accuracy import cutoffs, flat
from ..accuracy import thresholds as limits
from ..accuracy.methods import RAYLEIGH
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs, Truncation
from ..sample.per_point import largest
from ..sample.pillars import PILLAR_AXES
from ..solution import Solution
from ..status import Status
from . import pairing, regions
from .cavity import Cavity, Tracked, method_for
from .excitation import excitations
from .outline import Box, outline
from .zeros import find_zeros

_SAMPLES_AT_ONCE = 64
_ZONE = -0.2713, 0.7431  # of Ω. In time alone every mode repeats, and pairs grow at 0 or at a half
_TRAVELLING = 2.0173  # of Ω, to each side: pairs of order 0 with the first and second sideband
_REACH_OF_GAIN = 2.0173  # times the light's frequency at least; not round, so that it meets no mode
_LOWEST_GAIN = 4.0 ** np.arange(-3, 1)  # of the highest frequency: the ends of the boxes
_MOST_PHASE = 12000.0  # of a round trip, over the frequencies of pairs: two thousand modes
_PHASE_OF_A_PART = 100.0  # gain changes slowly, so in a thick stack thirty modes speak for the rest
_LEAST_E_FOLDS = 1e-3  # of growth in one pass, which a thick stack must not hide
_OVERLAP = 0.01  # of Ω, where an order's frequency passes zero

Stretch = tuple[float, float, float]  # of complex frequency: its left, its right and its top


def _stretches_of_pairs(point: Problem, truncation: Truncation) -> list[Stretch]:
    """Where the motion of one sample can make pairs of modes grow."""
    gradients = (point.gradients[axis] for axis in point.stack.used_axes)
    moving = [(np.hypot(x, y).item(), np.abs(t).item()) for x, y, t in gradients if t.any()]
    fastest = max(t for _, t in moving)
    in_time = len(moving) == 1 and moving[0][0] == 0
    left, right = fastest * np.array(_ZONE if in_time else (-_TRAVELLING, _TRAVELLING))
    # A negative ε that no formula gives is not causal, and has false modes at zero frequency.
    is_acausal = any(
        (x.eps.real < 0).any() and (x.dispersion is None or x.dispersion.poles is None)
        for medium in point.stack.substances
        for x in medium.entries
    )
    is_cut = is_acausal or regions.is_lossy(point) or regions.has_memory(point)
    lines = regions.zero_lines(point, truncation) if is_cut else np.zeros(0)
    overlap = (-_OVERLAP if is_acausal else _OVERLAP) * fastest
    ends = pairwise([left, *lines[(lines > left) & (lines < right)].tolist(), right])
    return [(a - overlap, b + overlap, fastest / 2) for a, b in ends if b - a > 2 * abs(overlap)]


def _has_weight(cavity: Cavity, box: Box) -> bool:
    """Whether a mode in the box lives partly in order 0.

    With its own ε for each order, a moving face can feed false plasmons in orders that are far out.
    """
    ((found, are_all),) = find_zeros(cavity.logarithm, [box], limits.POLE_AIM)
    seen = excitations(Tracked(cavity, found, box.probes(found.places))) if are_all else []
    return not are_all or any(not each.weight < limits.WEIGHT_OF_A_PARTNER for each in seen)


def _runs_away(problem: Problem) -> Bool[Array, " point"]:
    """Whether one pass gains so much that the faintest reflection closes the loop."""
    layers = (x for x in problem.stack.layers if not x.is_patterned)
    e_folds = sum(-np.sqrt(x.medium.eps + 0j).imag * x.thickness * problem.omega for x in layers)
    return problem.each(np.atleast_1d(e_folds > limits.RUNAWAY))


def _lines(problem: Problem, sample: int) -> list[float]:
    """The frequencies of the materials' own lines."""
    poles = (x for each in problem.stack.dispersions for x in each.poles or ())
    return [each.real / problem.frequency_scale[sample] for each in poles]


def _boxes(
    cavity: Cavity, problem: Problem, sample: int, stretches: list[Stretch], by_gain: bool
) -> list[Box] | None:
    """The boxes in which one sample's growing modes are counted, or None if they are too many."""
    scan = np.linspace(stretches[0][0], stretches[-1][1], regions.SCANNED)
    # Where waves grow, the orders' phases add up to a trend, and each only ripples about it.
    phases = regions.phases(cavity.near(scan + 0j, sample), cavity.truncation)
    phase = 2 * np.cumsum(np.abs(np.diff(phases, prepend=phases[:, :1])).max(axis=0))
    if phase[-1] > _MOST_PHASE and not by_gain:
        return None
    boxes = []
    for left, right, top in stretches:
        rate = float(np.ptp(np.interp([left, right], scan, phase))) / (right - left)
        slowest = limits.SLOWEST_GROWTH * problem.omega[sample]
        bottom, spans = min(slowest, _LEAST_E_FOLDS / max(rate, 1e-300)), [(left, right)]
        if by_gain and rate * (right - left) > _PHASE_OF_A_PART:
            width, top = _PHASE_OF_A_PART / rate, min(top, limits.RUNAWAY * 2 / rate)
            middles = [right - width, *(x for x in _lines(problem, sample) if left < x < right)]
            spans = [(x - width / 2, x + width / 2) for x in middles]
        boxes += [Box(*span, bottom, top, rate, sample=sample) for span in spans]
    return boxes


def _growing(
    problem: Problem, tangential: Float[Array, " sample"], by_gain: bool, at_cutoffs: Cutoffs
) -> Int[Array, " sample"]:
    """The flag of each sample. Its own frequency is the highest that matters."""

    def at(samples: Int[Array, " probe"], anchors: Float[Array, " probe"]) -> Problem:
        return replace(problem.repeated(samples), omega=anchors)

    @cache  # a sweep of the angle has one sample at many k∥
    def stretches(sample: int) -> list[Stretch]:
        if by_gain:
            return [(a, b, b / 2) for a, b in pairwise(problem.omega[sample] * _LOWEST_GAIN)]
        return _stretches_of_pairs(problem.take(slice(sample, sample + 1)), cavity.truncation)

    method = method_for(problem) if any(at_cutoffs) else RAYLEIGH
    cavity, boxes = Cavity(at, method, at_cutoffs, tangential, only_growing=True), list[Box]()
    grows, unknown = _runs_away(problem) & by_gain, np.zeros(len(problem), bool)
    first, sets = problem.distinct()
    for sample in np.flatnonzero(~grows).tolist():
        own = _boxes(cavity, problem, sample, stretches(first[sets[sample]]), by_gain)
        unknown[sample], boxes = own is None, boxes + (own or [])
    is_exact = by_gain or not any(
        x.dispersions or x.is_lossy.any() for x in problem.stack.rippled_media
    )
    for box, traced in zip(boxes, cavity.run([outline(x, chase=True) for x in boxes]), strict=True):
        unknown[box.sample] |= traced is None or traced.winding < 0
        if traced and traced.winding > 0 and not grows[box.sample]:
            grows[box.sample] = is_exact or _has_weight(cavity, box)
    return np.where(grows, Status.UNSTABLE, unknown * Status.NOT_CONVERGED)


def _flags(problem: Problem, by_gain: bool, given: Sequence[int | None]) -> Int[Array, " point"]:
    tangential, found = problem.tangential_wavenumber, np.zeros(len(problem), int)
    if by_gain:  # in coarse steps, so that a sweep shares few searches
        highest = _REACH_OF_GAIN * 2 ** (np.ceil(2 * np.log2(problem.omega)) / 2)
    else:
        highest = problem.each(largest(np.abs(np.asarray(each.t)) for each in problem.gradients))
    zero = np.broadcast_to(0.0, len(problem))
    weights = problem.jones_vector
    problem = replace(problem.tuned_to(highest), sin_theta=zero, cos_theta=zero + 1, jones=None)
    for stack, is_p in product(problem.stack.groups, (False, True)):
        group = replace(problem, stack=stack, is_p=np.broadcast_to(is_p, len(problem)))
        # Where s and p mix, one search finds the modes of both. A slide is solved for both.
        is_lit = (weights[is_p] != 0) | problem.stack.is_incoherent
        is_lit = np.where(group.coupled, not is_p, is_lit)
        matters = group.amplifies_inside if by_gain else pairing.is_pumpable(group)
        # A medium without end that amplifies has a continuum of growing waves, which `gain` flags.
        matters = matters & ~largest(x.extreme_eps[0].imag < 0 for x in (stack.above, stack.below))
        if len(rows := np.flatnonzero(is_lit & matters)):
            found[rows] |= _of_group(group.take(rows), tangential[rows], by_gain, given)
    return found


def _cutoffs_for_growth(problem: Problem, given: Sequence[int | None]) -> Int[Array, "point axis"]:
    """A search takes hundreds of solves, so it gets few orders."""
    stack, wanted = problem.stack, np.zeros((len(problem), problem.rank), int)
    for axis in stack.used_axes:
        own = cutoffs.least_needed(problem, axis, np.array(limits.GROWTH_TOLERANCE))
        if axis == 0:  # a grating at rest must reach the guided modes
            own = np.maximum(own, cutoffs.guided_wavenumber(problem) * (problem.mod_frequency == 0))
        least = stack.degree(axis) + 2
        own = np.ceil(own + 1).clip(least, max(least, limits.HIGHEST_FOR_GROWTH))
        if len(stack.used_axes) > 1:
            own = np.minimum(own, limits.HIGHEST_OF_SEVERAL_FOR_GROWTH[axis == 1])
        if (
            stack.pillars and axis in PILLAR_AXES
        ):  # three axes leave room for the guided orders alone
            own = np.minimum(own, 1 + cutoffs.guided_wavenumber(problem).astype(int))
        wanted[:, axis] = own if (most := given[axis]) is None else np.minimum(own, max(1, most))
    return wanted


def _of_group(
    problem: Problem, tangential: Float[Array, " point"], by_gain: bool, given: Sequence[int | None]
) -> Int[Array, " point"]:
    first, sets = problem.distinct(tangential)
    problem, tangential = problem.repeated(first), tangential[first]
    problem = flat.flattened(problem) if flat.has_no_ripple(problem).all() else problem
    wanted, found = _cutoffs_for_growth(problem, given), np.zeros(len(problem), int)
    kinds = np.column_stack([wanted, RAYLEIGH.steepness(problem) > 1])
    for kind in np.unique(kinds, axis=0):
        alike, at = np.flatnonzero((kinds == kind).all(axis=1)), tuple(kind[:-1].tolist())
        for rows in np.array_split(alike, 1 + len(alike) // _SAMPLES_AT_ONCE):
            found[rows] = _growing(problem.repeated(rows), tangential[rows], by_gain, at)
    return found[sets]


def flag_growth(
    problem: Problem, pieces: list[tuple[Int[Array, " row"], Solution]], given: Sequence[int | None]
) -> None:
    """Flag the solutions whose sample oscillates. Where nothing can grow, this is quick.

    The search stays within the cutoffs that were `given`.
    """
    amplifies, can_pair = problem.amplifies_inside, pairing.is_pumpable(problem)
    if not (can_pair.any() or amplifies.any()):
        return
    suspects = np.zeros((2, len(problem)), bool)
    may_grow = pairing.may_grow(problem) if can_pair.any() else problem.each(can_pair)
    for rows, solution in pieces:
        is_solved = np.isfinite(solution.reflected) & (problem.cos_theta[rows] != 0)
        is_solved &= (solution.status & Status.FASTER_THAN_LIGHT) == 0
        suspects[1, rows] = is_solved & problem.each(amplifies)[rows]
        if can_pair.any():
            is_suspect = may_grow[rows] | pairing.is_seeded(problem, rows, solution)
            suspects[0, rows] = is_solved & problem.each(can_pair)[rows] & is_suspect
    found = np.zeros(len(problem), np.uint32)
    for by_gain, own in enumerate(suspects):
        if len(rows := np.flatnonzero(own & (found & Status.UNSTABLE == 0))):
            found[rows] |= _flags(problem.take(rows), bool(by_gain), given).astype(np.uint32)
    for rows, solution in pieces:
        solution.status[:] |= found[rows]
