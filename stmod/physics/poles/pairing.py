"""Whether the motion of a pattern could feed a pair of modes, judged without solving for them.

Theory, "Modes".
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...arrays import Array, Bool, Float, Int
from ..accuracy import flags
from ..accuracy import thresholds as limits
from ..lattice.problem import Problem
from ..sample import plasmons
from ..sample.media import Medium
from ..sample.modulation import Carriers, Modulation
from ..sample.per_point import largest, smallest, uniform
from ..sample.stack import Layer
from ..solution import Solution

_HIGHEST_PAIR, _STEPS = 4, 4  # the sidebands that may pair modes, and frequencies tried in each
_SLOWER = 1.2  # than a plasmon's estimate
_NUDGE = 1e-4  # of the frequency, for the slope of ε
_NEAR_CUTOFF = 0.8  # of the phase at which a film guides; closer to it, a pump may bind a mode
_FINE = 4.0  # times the wave number of a mode
_LEAST_PHASE = 0.1  # across a stack; a thinner one holds no mode but plasmons


def _can_pair(problem: Problem) -> Bool[Array, " #point"]:
    """Whether the motion can feed two modes whose frequencies have opposite signs.

    A bare face between dielectrics has no modes. A pattern that is slower than light in all of
    them has a frame in which it is at rest.
    """
    stack = problem.stack
    has_p = problem.is_p | problem.coupled | stack.is_incoherent
    metal = largest(uniform(x.eps).real < 0 for x in stack.substances) | bool(stack.sheets)
    has_modes = bool(stack.layers or stack.sheets) | ((metal | stack.conductor) & has_p)
    if any(stack.used_axes) or not has_modes.any():
        return np.asarray(has_modes)
    inside = (eps.real for layer in set(stack.layers) for eps in layer.extreme_eps)
    eps = largest([problem.largest_real_eps, *inside])
    outruns = eps * uniform(problem.mod_frequency) ** 2 >= 1
    if (metal & has_p & ~outruns).any():
        outruns = outruns | (metal & has_p & _outruns_plasmons(problem))
    return np.asarray(has_modes & outruns)


def _outruns_plasmons(problem: Problem) -> Bool[Array, " point"]:
    """Whether two waves whose frequencies add up to mΩ can have wave numbers that add up to m."""
    zero = np.broadcast_to(0.0, len(problem))
    speed = problem.each(np.abs(uniform(problem.mod_frequency)))
    samples = replace(problem.tuned_to(speed), sin_theta=zero, cos_theta=zero, jones=None)
    first, sets = samples.distinct()
    shares = np.arange(1, _STEPS * _HIGHEST_PAIR) / _STEPS
    frequencies = np.outer(speed[first], shares).ravel()
    few = samples.repeated(first.repeat(len(shares))).tuned_to(frequencies)
    light = np.sqrt(few.largest_real_eps) * few.omega
    plasmon = plasmons.slowest(few.stack, few.omega)
    k = np.hypot(light, _SLOWER * plasmon).reshape(len(first), -1)
    found = largest(
        (k[:, : m * _STEPS - 1] + k[:, m * _STEPS - 2 :: -1]).max(axis=1) >= m
        for m in range(1, _HIGHEST_PAIR + 1)
    )
    # Where a metal's ε passes minus that of its neighbour, plasmons come to a stop.
    for medium in (each for each in few.stack.substances if each.dispersions):
        eps = medium.eps.real.reshape(len(first), -1)
        near = (medium.eps.real > -2 * few.largest_real_eps).reshape(eps.shape)
        found = found | ((eps < 0).any(axis=1) & near.any(axis=1))
    return np.asarray(found[sets])


def is_seeded(
    problem: Problem, rows: Int[Array, " row"], solution: Solution
) -> Bool[Array, " row"]:
    """Whether the light itself reaches an order of negative frequency."""
    backward = problem.take(rows).frequencies(solution.truncation.index).T < 0
    weights = flags.intensity(solution, slice(None), slice(None))
    return np.asarray((backward & (weights > limits.WEIGHT_OF_PAIRS)).any(axis=1))


def _is_moved(problem: Problem) -> Bool[Array, " #point"]:
    return largest(problem.gradients[axis].t != 0 for axis in problem.stack.used_axes)


def is_pumpable(problem: Problem) -> Bool[Array, " #point"]:
    """Whether something moves, and fast enough to pair modes of the sample."""
    is_moved = _is_moved(problem)
    return np.asarray(is_moved & _can_pair(problem)) if is_moved.any() else is_moved


def may_grow(problem: Problem) -> Bool[Array, " point"]:
    """Whether a pumpable sample may oscillate at the light's k∥, at whatever frequency it is lit.

    It must hold a mode below a few times Ω, and the motion must feed that faster than it leaks.
    """
    gradients = (problem.gradients[axis] for axis in problem.stack.used_axes)
    waves = [list(np.broadcast_arrays(*each, problem.omega)[:3]) for each in gradients]
    speed = largest(np.abs(t) for _, _, t in waves)
    tangential, found = problem.tangential_wavenumber, np.zeros(len(problem), bool)
    for stack in problem.stack.groups:
        group = replace(problem, stack=stack)
        if not (is_matched := _may_match(group, waves)).any():
            continue
        slow = [group.tuned_to(m * speed / 2) for m in range(1, 2 * _HIGHEST_PAIR + 1)]
        index = np.sqrt(largest(each.largest_real_eps for each in slow))
        phase = largest(_phase(each) for each in slow)
        reach = index * _HIGHEST_PAIR * speed
        steps = [(np.hypot(x, y), t) for x, y, t in waves]
        is_guided = largest(size != 0 for size, _ in steps) | (tangential != 0)
        # To light of so low a frequency, a much finer pattern at rest is a uniform layer.
        is_patterned = largest((g != 0) & ((t != 0) | (g < _FINE * reach)) for g, t in steps)
        is_trapped = is_patterned | ((tangential != 0) & _may_guide(slow[_HIGHEST_PAIR - 1]))
        leak = np.where(is_trapped, 0, smallest(map(_leak, slow)))
        is_fed = (phase > _LEAST_PHASE) & (_strength(slow[0], speed, reach) * phase > leak)
        # In time alone the two modes have the same wave number, and so half of the reach each.
        is_near = _is_within(problem, waves, np.where(is_patterned, reach, reach / 2))
        found |= is_fed & is_near & is_matched
        for each in slow:
            reach = _SLOWER * plasmons.slowest(each.stack, each.omega)
            if (is_guided & (reach > 0)).any():
                is_fed = _strength(each, speed, reach) * speed > _damping(each) / 2
                found |= is_fed & is_guided & (reach > 0) & _is_within(problem, waves, reach)
    return found


def _may_match(problem: Problem, waves: list[list[Array]]) -> Bool[Array, " #point"]:
    """Whether some multiple of the one wave that moves is as fast as a mode of plain dielectrics.

    Any other sample may match. No mode is slower than that of a film with the highest ε, and a
    thin film holds its mode as a narrow well does.
    """
    stack, moving = problem.stack, [each for each in waves if each[2].any()]
    is_plain = not (stack.sheets or stack.conductor or stack.dispersions)
    if not is_plain or len(moving) != 1 or (len(waves) > 1 and problem.mod_frequency.any()):
        return np.ones(1, bool)
    media = ((x.conductor, eps) for x in stack.substances for eps in x.extreme_eps)
    is_metal = largest((eps.real <= 0) | is_conductor for is_conductor, eps in media)

    def highest(*parts: Medium | Layer) -> Array:
        return largest(np.abs(eps) for each in parts for eps in each.extreme_eps)

    inside, outside = highest(*stack.substances, *stack.layers), highest(stack.above, stack.below)
    well = sum(x.thickness * (highest(x) - outside).clip(0) for x in stack.layers)
    well += sum(face.height for face in stack.faces) * (inside - outside)
    x, y, t = np.arange(1, _HIGHEST_PAIR + 1)[:, None] * np.array(moving[0])[:, None]
    index = np.sqrt(np.minimum(inside, outside + (t * well / 2) ** 2))
    return np.asarray(is_metal | (_folded(problem, x, y) <= np.abs(t) * index).any(axis=0))


def _folded(problem: Problem, x: Array, y: Array) -> Array:
    """The least wave number that a pattern at rest can make of this wave vector."""
    is_grating = (0 in problem.stack.used_axes) & (problem.mod_frequency == 0)
    if problem.stack.pillars:
        row = problem.lattice[0].gy + problem.lattice[2].gy
        y = y - row * np.rint(y / row)
    return np.asarray(np.hypot(np.where(is_grating, x - np.rint(x), x), y))


def _may_guide(problem: Problem) -> Bool[Array, " #point"]:
    """Whether a flat stack may hold a sharp mode at some k∥, below the points' frequency.

    A thin dielectric film between two different media holds none until it reaches its cutoff. No
    stack guides sooner than one that is filled with its highest ε.
    """
    stack = problem.stack
    if stack.sheets or stack.conductor or stack.dispersions or stack.is_anisotropic:
        return np.ones(1, bool)
    inside = [eps.real for layer in set(stack.layers) for eps in layer.extreme_eps]
    thin, dense = np.sort([stack.above.eps.real, stack.below.eps.real], axis=0)
    excess = (largest(inside) - dense).clip(0)
    phase = problem.omega * sum(layer.thickness for layer in stack.layers) * np.sqrt(excess)
    guides = phase > _NEAR_CUTOFF * np.arctan2(np.sqrt(dense - thin), np.sqrt(excess))
    return np.asarray(guides | (_phase(problem) > np.pi / 2) | (smallest([thin, *inside]) < 1))


def _phase(problem: Problem) -> Float[Array, " point"]:
    """About the phase that light gains across all layers."""
    layers = problem.stack.layers
    paths = (x.thickness * np.sqrt(largest(map(np.abs, x.extreme_eps))) for x in layers)
    return np.asarray(problem.omega * sum(paths))


def _leak(problem: Problem) -> Float[Array, " point"]:
    """A lower bound on the share of its energy that light along z loses in one pass."""
    stack, leak = problem.stack, np.full(len(problem), 0.0 if problem.stack.sheets else 0.5)
    parts = [(stack.above,), *(x.media for x in stack.layers), (stack.below,)]
    for upper, lower in pairwise(parts[: -1 if stack.conductor else None]):
        eps = [x.real * (not each.conductor) for each in upper + lower for x in each.extreme_eps]
        leak *= np.sqrt(smallest(eps).clip(0) / np.abs(largest(eps)))
    return np.nan_to_num(leak)


def _damping(problem: Problem) -> Float[Array, " point"]:
    """The least rate at which a plasmon of the points' frequency loses its energy."""
    omega, higher = problem.omega, problem.tuned_to(problem.omega * (1 + _NUDGE))

    def hosts(at: Problem) -> list[Array]:
        on_sheets = (1j * x.mean_conductance(at.omega) / at.omega for x in at.stack.sheets)
        return [*on_sheets, *(each.eps for each in at.stack.substances)]

    rates = (
        np.where(eps.real < 0, 2 * omega * eps.imag / (abs(eps) + abs(near - eps) / _NUDGE), np.inf)
        for eps, near in zip(hosts(problem), hosts(higher), strict=True)
    )
    return smallest(rates)


def _strength(
    problem: Problem, speed: Float[Array, " point"], wavenumber: Float[Array, " point"]
) -> Float[Array, " point"]:
    """A bound on the relative change of a mode's energy that a radian of the motion makes."""
    stack, total = problem.stack, np.zeros(len(problem))

    def depth(modulations: tuple[Modulation, ...]) -> Array:
        return sum((x.strength for x in modulations), np.zeros(1))

    def of_weight(modulations: tuple[Modulation, ...]) -> Array:
        return depth(modulations) / (1 - depth(modulations)).clip(0)

    def of_carriers(carriers: Carriers | None) -> Array | float:
        """Their friction acts on the same kinetic energy that is modulated."""
        if carriers is None:
            return 0.0
        own = of_weight(carriers.modulations)
        return np.where(own * speed > 2 * carriers.damping, own, 0)

    for part in (part for layer in stack.patterned for part in layer.parts):
        least = smallest(map(np.abs, part.extreme_eps))
        total += np.nan_to_num(depth(part.modulations) / least) + of_carriers(part.carriers)
    for sheet in stack.sheets:
        total += of_carriers(sheet.carriers)
        if sheet.conductance is not None:  # a resistor only takes energy
            total += np.where(sheet.conductance.imag != 0, of_weight(sheet.modulations), 0)
    finest = largest([wavenumber, *(np.nan_to_num(1 / x.thickness) for x in stack.layers)])
    for ripple in (each for joint in stack.rippled_joints for each in joint.face.ripples):
        total += np.where(problem.gradient_of(ripple).t != 0, 2 * ripple.slope * finest, 0)
    return np.where((problem.mod_frequency != 0) & bool(stack.strips), np.inf, total)


def _is_within(
    problem: Problem, waves: list[list[Array]], reach: Float[Array, " point"]
) -> Bool[Array, " point"]:
    """Whether both modes of a pair can have wave numbers below `reach`, near the light's own.

    `waves` has the gradient of each lattice vector that is used.
    """
    light = _folded(problem, problem.incidence.kx, problem.incidence.ky)
    step = smallest(np.where(t != 0, _folded(problem, x, y), np.inf) for x, y, t in waves)
    return np.asarray((step <= 2 * reach) & (light <= reach + 2 * step))
