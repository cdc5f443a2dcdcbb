"""Cut a window of frequency into boxes in which the determinant is analytic. Theory, "Modes".

Each order's K is continued straight down from the real axis, so a branch cut runs down from every
Wood anomaly. A plasmon just past a cut can still make a line, so the search also looks up to 45°
past it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ..lattice.harmonics import Harmonics
from ..lattice.problem import Problem
from ..lattice.truncation import Truncation
from ..media.crystal import CrystalModes
from ..media.surface import DOWN, UP
from ..sample.per_point import largest
from ..sidebands import determinant as by_sectors
from ..solver.engine import array_in_parts
from .cavity import Cavity, Tracked
from .outline import Box, Bulge

SCANNED = 33  # real frequencies, between which K² is taken for a parabola
_NEWTON_STEPS, _NUDGE = 8, 1e-7
_BESIDE = 1e-13  # of the frequency: how near a box comes to a branch point, which is known to that
_BESIDE_ZERO = 1e-9  # and to a sideband of zero frequency, where a constant potential is a zero
_BESIDE_DRUDE = 1e-3  # of the window, there: overdamped modes heap up on the imaginary axis
_NARROWEST_LINE = 1e-5  # of its frequency; around a narrower line of a material, modes are lost
_BULGE = 0.02  # of the frequency; a broader pole past a cut makes no line on either side
# Of the way to the branch point, within which two poles on two sheets are one.
_SHADOW, _SAME_POLE = 0.7, 1e-3
_HIGHEST_PEAK = 30.0  # of ε over its median; a frequency that is scanned may hit a material's line
_OWN_LINE = 0.35  # of a material's half width, so that the corners of its hole are within a half
_ZEROS_IN_A_BOX = 3
_WIDEST_BOX = 1.5  # right over left, so that its bottom can follow the line of Q = 1


class Hole(NamedTuple):
    """A rectangle that is left out."""

    left: float
    right: float
    bottom: float
    top: float


def phases(problem: Problem, truncation: Truncation) -> Float[Array, "order point"]:
    """The phase that each order gains across all layers. A mode comes with each further π."""
    waves, total = problem.waves(truncation.index, np.zeros(1)), np.zeros(())
    tangential = (waves.kx**2 + waves.ky**2).real
    for layer in dict.fromkeys(layers := problem.stack.layers):
        eps = np.nan_to_num(largest(each.real for each in layer.extreme_eps))
        eps = eps.clip(None, _HIGHEST_PEAK * np.median(np.abs(eps)))
        kz = np.sqrt((eps * waves.frequency.real**2 - tangential).clip(0))
        total = total + layers.count(layer) * layer.thickness * kz
    return np.asarray(problem.channels * total + 0 * tangential)


def turned(phase: Float[Array, "order point"]) -> Float[Array, " point"]:
    """The changes of `phase` from the first point on, summed in modulus over all orders."""
    return np.cumsum(np.abs(np.diff(phase, prepend=phase[:, :1])).sum(axis=0))


def _gaps_in_crystal(problem: Problem, truncation: Truncation) -> Complex[Array, "pair point"]:
    """(κ↑ − κ↓)² of the two pairs of waves that each order has in the crystal below."""

    def of_part(some: Problem) -> Array:
        crystal = CrystalModes.below(Harmonics(some, truncation, 2), leaving=False)
        up, down = (crystal.kappa(way).reshape(len(some), 2, -1) for way in (UP, DOWN))
        one, other = (up - down) ** 2, (up - down[:, ::-1]) ** 2
        is_nearer = (np.abs(one).min(axis=1) < np.abs(other).min(axis=1))[:, None]
        return np.sort(np.where(is_nearer, one, other), axis=1).reshape(len(some), -1)

    return array_in_parts(problem, of_part, (2 * truncation.size,)).T


def _gaps(cavity: Cavity, at: Complex[Array, " point"]) -> Complex[Array, "pair point"]:
    """(κ↑ − κ↓)² of each pair of waves outside, up to a factor. With k∥ = 0 that is ε."""
    problem = cavity.near(at)
    waves, below = problem.waves(cavity.truncation.index, 1j * at.imag), problem.stack.below
    gaps = waves.squares[: 1 if below.conductor or below.tensor else 2]
    if below.tensor:
        in_crystal = _gaps_in_crystal(problem, cavity.truncation)
        gaps = np.concatenate([gaps, in_crystal.reshape(2, -1, len(at))])
    is_normal = ((waves.kx == 0) & (waves.ky == 0)).all(axis=1, keepdims=True)
    eps = np.broadcast_arrays(waves.eps[0], *waves.eps[1:] * (len(gaps) - 1), gaps[0])[:-1]
    return np.where(is_normal, eps, gaps).reshape(-1, len(at))


def _branch_points(
    cavity: Cavity, scan: Float[Array, " omega"], depth: float
) -> dict[complex, int]:
    """The branch points near the scan, each with 1 if its order decays on its left and else −1."""
    gaps, step = _gaps(cavity, scan + 0j), scan[1] - scan[0]
    before, middle, after = gaps[:, :-2], gaps[:, 1:-1], gaps[:, 2:]
    slope, bend = (after - before) / 2, (after + before) / 2 - middle
    root = np.sqrt(slope**2 - 4 * bend * middle)
    offsets = -2 * middle / np.array([slope + root, slope - root])
    is_near = (np.abs(offsets.real) < 1.5) & (np.abs(offsets.imag) * step < 1.5 * depth + step)
    _, kind, node = np.nonzero(is_near)
    found, each = scan[1 + node] + step * offsets[is_near], np.arange(len(kind))
    moves = np.zeros(len(kind), complex)
    for _ in range(_NEWTON_STEPS if len(kind) else 0):
        nudge = _NUDGE * scan[-1]
        both = _gaps(cavity, np.concatenate([found, found + nudge]))
        own, nudged = both[kind, each], both[kind, each + len(kind)]
        moves = np.where(own == 0, 0, nudge * own / (own - nudged))
        found = found + np.where(np.abs(moves) < scan[-1] - scan[0], moves, 0)
        if not (np.abs(moves) > 0.01 * _BESIDE * scan[-1]).any():
            break
    rises = (slope[kind, node] + 2 * bend[kind, node] * offsets[is_near]).real > 0
    is_found = (np.abs(moves) < _BESIDE_ZERO * scan[-1]) & (abs(found.imag) < 1.1 * depth)
    branches: dict[complex, int] = {}
    for i in np.flatnonzero(is_found):
        if all(abs(found[i] - other) > _BESIDE * scan[-1] for other in branches):
            branches[complex(found[i])] = 1 if rises[i] else -1
    return branches


def _with_bulges(box: Box, branches: dict[complex, int], obstacles: list[complex]) -> Box:
    """The box with a bulge past each cut beside it, where a plasmon that still decays can lie."""
    bulges = []
    for z, side in branches.items():
        edge = box.right if side > 0 else box.left
        if abs(edge - z.real) < 3 * _BESIDE * box.right and box.bottom < z.imag < box.top:
            room = [0.4 * abs(z - other) for other in obstacles if other != z]
            size = min(_BULGE * z.real, (z.imag - box.bottom) / 2, *room)
            bulges.append(Bulge(complex(edge, z.imag), side * size, box.right - box.left))
    return replace(box, bulges=tuple(bulges))


def zero_lines(problem: Problem, truncation: Truncation) -> Float[Array, " line"]:
    """The incident frequencies at which some order of the first point has zero frequency."""
    return np.unique(problem.omega[0] - problem.frequencies(truncation.index)[:, 0])


def has_memory(problem: Problem) -> bool:
    """Whether the response of some part depends on the frequency."""
    return bool(problem.stack.sheets or problem.stack.dispersions)


def is_lossy(problem: Problem) -> bool:
    """Whether any medium absorbs or amplifies. Then ε jumps to its conjugate at zero frequency."""
    return any(each.is_lossy.any() for each in problem.stack.substances)


def _holes(
    problem: Problem, lines: Float[Array, " line"], width: float
) -> Iterator[tuple[Hole, bool]]:
    """A hole around each place where modes heap up, and whether it hides no line."""
    stack = problem.stack
    poles = [x / problem.frequency_scale[0] for each in stack.dispersions for x in each.poles or ()]
    for line in lines.tolist():
        for pole in (line + x for each in poles for x in (each, -np.conj(each))):
            half = max(_OWN_LINE * abs(pole.imag), _NARROWEST_LINE * abs(pole))
            hole = Hole(pole.real - half, pole.real + half, pole.imag - half, pole.imag + half)
            yield hole, half < abs(pole.imag) / 2
        for bands in (each.interband for each in stack.sheets if each.interband):
            half = np.pi * bands.thermal_energy[0]
            for edge in (line + sign * 2 * bands.fermi_energy[0] for sign in (-1, 1)):
                least = _NARROWEST_LINE * abs(edge)
                yield Hole(edge - half - least, edge + half + least, -np.inf, least - half), True
        if has_memory(problem):
            half = _BESIDE_DRUDE * width
            yield Hole(line - half, line + half, -np.inf, half), True
        if has_memory(problem) or is_lossy(problem):
            half = _BESIDE_ZERO * abs(line)
            yield Hole(line - half, line + half, -np.inf, np.inf), True


def strips(
    left: float, right: float, scan: Float[Array, " omega"], phase: Float[Array, " omega"]
) -> Iterator[tuple[float, float, float]]:
    """Parts of a frequency range with a few modes each: their ends, and the rate of `phase`."""
    ends = np.asarray(np.interp([left, right], scan, phase))
    count = 1 + int((ends[1] - ends[0]) / (np.pi * _ZEROS_IN_A_BOX))
    inner = np.interp(np.linspace(ends[0], ends[1], count + 1)[1:-1] + 0.1, phase, scan)
    for start, stop in pairwise([left, *inner.tolist(), right]):
        yield start, stop, (ends[1] - ends[0]) / count / (stop - start)


def boxes(
    cavity: Cavity, left: float, right: float, depth: float, height: float
) -> tuple[list[Box], bool]:
    """The boxes that cover a window of frequency, and whether no line is lost in their holes.

    They reach `depth` below the real axis and `height` above it, or to Q = 1.
    """
    scan = np.linspace(left, right, SCANNED)
    problem = cavity.near(scan + 0j)
    branches = _branch_points(cavity, scan, height)
    beside, phase = _BESIDE * right, turned(phases(problem, cavity.truncation))
    if cavity.only_lit and by_sectors.covers(problem):
        phase *= by_sectors.lit_share(problem, cavity.truncation)
    found = _holes(problem, zero_lines(problem, cavity.truncation), right - left)
    near = {
        hole: ok
        for hole, ok in found
        if hole.right > left and hole.left < right and hole.top > -depth
    }
    holes = [
        *near,
        *(Hole(z.real - beside, z.real + beside, -np.inf, np.inf) for z in branches),
    ]
    poles = [complex(x.left + x.right, x.bottom + x.top) / 2 for x in near if x.bottom > -np.inf]
    if problem.stack.below.dispersions:  # there a pole of ε is a branch point too
        holes += [Hole(z.real - beside, z.real + beside, -np.inf, z.imag) for z in poles]
    count = int(np.ceil(np.log(right / left) / np.log(_WIDEST_BOX)))
    cuts = [*np.geomspace(left, right, count + 1), *(x for hole in holes for x in hole[:2])]
    singular, made = (*branches, *poles), []
    obstacles = [z for z in singular if abs(z.imag) > beside] + [complex(x.left) for x in near]
    for start, stop in pairwise(np.unique(np.clip(cuts, left, right)).tolist()):
        reach, middle = min(height, 0.51 * stop), (start + stop) / 2
        spans, bottom = list[tuple[float, float]](), -min(depth, reach)
        for low, high in sorted(x[2:] for x in holes if x.left < middle < x.right):
            spans, bottom = [*spans, (bottom, min(low, reach))], max(bottom, high)
        made += [
            _with_bulges(Box(a, b, low, high, rate, singular), branches, obstacles)
            for low, high in [*spans, (bottom, reach)]
            if low < high and stop - start > beside
            for a, b, rate in strips(start, stop, scan, phase)
        ]
    return made, all(near.values())


def shadows(poles: Tracked) -> Bool[Array, " zero"]:
    """True for the poles past a cut that only repeat a pole of this sheet.

    They do so because they hardly feel the order of that cut.
    """
    places, found = poles.zeros.places, np.zeros(len(poles.sheets), bool)
    past = poles.past_cuts
    for i in np.flatnonzero(past):
        apart = np.abs(places - places[i])
        twins = (apart < _SHADOW * past[i]) & (past == 0)
        twins[:i] |= (apart < _SAME_POLE * past[i])[:i] & ~found[:i]  # past two cuts that are close
        found[i] = twins.any()
    return found
