"""Slopes from differences, with a step and with cutoffs that are each shown to suffice.

Three values give a slope and a bend, and a step is short enough if the bend is slight beside the
rise. That is settled at the cutoffs below a row's own, where solving is cheaper. Higher cutoffs
seldom change the bend enough to matter, so each corrects the slope with one step to one side, and
the size of that correction tells the error.

The error of a result swings as a corner moves through the harmonics of the stretched coordinate,
which on a metal would change a slope by several per cent. So with `cutoff: auto`, each segment
keeps its share of that coordinate while a wall moves.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array, Bool, Float, Int
from ..physics.accuracy.convergence import SAFETY, Rows
from ..physics.accuracy.cutoffs import MOST_ORDERS, STEP
from ..physics.accuracy.methods import CHANDEZON
from ..physics.accuracy.routing import Settings
from ..physics.lattice.problem import Problem

Cutoffs = Int[Array, "axis row"]

LONGEST_STEP = 1e-5  # of a parameter's span; rounding and truncation then both stay below 1e-7
_LEAST_STEP = 1e-14  # of its value or span, which is some tens of its last bit
_SLIGHT = 0.3  # times the root of the aim; a slope is off by about the square of bend over rise
_SHRINK = 1 / 64, 1 / 4  # at a time; a step that leaps over a resonance understates its bend
_SMOOTH = 1.5  # a bend goes as the square of the step, and at a kink as its first power at most
_BEST_AIM, _AIM_POWER = 1e-6, 0.75  # a slope keeps about so many of the digits of its function
_FINE_AIM = 10 * _BEST_AIM
_NOISE, _NOISE_OF_MODES, _MOST_NOISE = 1e-12, 1e-10, 1e-9  # the first is that of plane waves
_NOISE_OF_FIRST_ORDER, _STEP_OF_FIRST_ORDER, _BEND_OF_A_WALL = 1e-11, 1e-6, 3e-5
_MOST_GROWTH, _FEW_ORDERS = 4, 36  # a slope may take so many times its point's orders, or of these
_ROUNDING = 1e-14  # of a value; a smaller correction would only add noise
_FLAT = 0.01  # across the span; a smaller slope is judged as if it were this large
_AT_A_CREST = 0.01  # and so is one below this share of the largest of any rank


class Samples(NamedTuple):
    """Some real numbers at each row's own point, and then at places beside it."""

    values: Float[Array, "place number row"]  # NaN where they are not known
    matters: Bool[Array, "number row"]  # whether the slope of this one has to settle
    # Each slope is judged beside the largest of its own rank or a lower one, as of the totals.
    ranks: Int[Array, "number row"]
    is_solved: Bool[Array, "place row"]
    has_kink: Bool[Array, " row"]  # one that is known to lie between the last two places


class Function(Protocol):
    """What is differentiated. Each row has one parameter to vary."""

    def at(self, rows: Rows, offsets: Float[Array, "place row"], cutoffs: Cutoffs) -> Samples:
        """Its numbers with each row's parameter as it is, and then moved by these offsets.

        An offset that is NaN is not wanted, and gets the numbers of the place before it.
        """


class Ladders(NamedTuple):
    """The cutoffs that each row's point chose, and those that its slopes may take."""

    own: Cutoffs
    strides: Cutoffs  # the least step along each axis, or 0 where the cutoff was given
    coupled: Int[Array, " row"]  # the channels, where all orders form one system; elsewhere 0

    def _steps(self, rows: Rows | slice, cutoffs: Cutoffs, share: float) -> Cutoffs:
        strides = self.strides[:, rows]
        return np.maximum(share * cutoffs + 0.5, strides).astype(int) * (strides * cutoffs > 0)

    @property
    def lower(self) -> Cutoffs:
        """The next lower than its own, along all axes at once."""
        own = self.own
        return np.asarray(own - self._steps(slice(None), own, 1 - 1 / STEP)).clip(np.sign(own))

    def higher(self, rows: Rows, cutoffs: Cutoffs, axes: Int[Array, " row"]) -> Cutoffs:
        """These cutoffs, raised along one axis each where that is affordable.

        The two axes of pillars have one cutoff, and are raised together.
        """
        of_pattern = np.arange(len(cutoffs)) != 1
        new = cutoffs + self._steps(rows, cutoffs, STEP - 1) * (
            of_pattern[:, None] == of_pattern[axes]
        )
        orders, own, in_space = (
            (2 * each + 1).prod(axis=0) for each in (new, self.own[:, rows], new[of_pattern])
        )
        fits = orders <= _MOST_GROWTH * np.maximum(own, _FEW_ORDERS)
        fits &= np.maximum(orders * self.coupled[rows], in_space) <= MOST_ORDERS
        return np.where(fits, new, cutoffs)


class Steps(NamedTuple):
    """How each row's parameter may be moved, and how well its slopes are wanted."""

    given: Float[Array, " row"]  # the size of the parameter
    span: Float[Array, " row"]  # about the change over which a plain sample alters entirely
    sides: Int[Array, " row"]  # the only way that a step may go, or 0 for both
    noise: Float[Array, " row"]  # what rounding does to a value
    aim: Float[Array, " row"]  # the error that is allowed, over the largest slope
    longest: Float[Array, " row"]  # of the first step, over the span
    most_bend: Float[Array, " row"]  # over the rise; with more, every cutoff takes both sides

    @property
    def first(self) -> Float[Array, " row"]:
        """The first steps. As powers of two they add exactly, and neighbours share a sample."""
        share = 2 * self.noise**0.5 * np.where(self.sides, 4, 1)  # one side magnifies noise more
        return _power_of_two(self.span * np.minimum(self.longest, share))

    def take(self, rows: Rows) -> "Steps":
        """Those of some rows."""
        return Steps(*(each[rows] for each in self))

    @property
    def least(self) -> Float[Array, " row"]:
        """The shortest steps."""
        return np.asarray(_LEAST_STEP * np.maximum(self.span, self.given))


class Slopes(NamedTuple):
    """The slopes of all numbers, and how far they have settled."""

    values: Float[Array, "number row"]
    is_doubtful: Bool[Array, "number row"]  # which need not matter
    is_unsettled: Bool[Array, " row"]


def strides_of(problem: Problem, settings: Settings) -> list[int]:
    """The `Ladders.strides` of the points of a batch."""
    return [problem.stack.stride(axis) * (x is None) for axis, x in enumerate(settings.cutoffs)]


def noise_of(methods: Int[Array, " row"], imbalance: Array | float = 0.0) -> Float[Array, " row"]:
    """What rounding does to the results of the methods with these codes."""
    least = np.where(methods == CHANDEZON.code, _NOISE_OF_MODES, _NOISE)
    return np.asarray(np.fmax(np.abs(imbalance), least).clip(None, _MOST_NOISE))


def most_bend(noise: Float[Array, " row"], aim: Float[Array, " row"]) -> Float[Array, " row"]:
    """The `Steps.most_bend` of full solves. One side has twice the noise, which may be too much."""
    return np.where((noise >= _NOISE_OF_MODES) & (aim < _FINE_AIM), 0, np.inf)


def of_first_order(steps: Steps) -> Steps:
    """The steps for points that are solved to first order.

    A wall that moves turns the basis, which bends them far more than it bends the true result.
    """
    one = np.ones(len(steps.aim))
    return steps._replace(
        noise=one * _NOISE_OF_FIRST_ORDER,
        longest=one * _STEP_OF_FIRST_ORDER,
        most_bend=np.minimum(steps.most_bend, _BEND_OF_A_WALL),
    )


def aim_at(tolerance: Float[Array, " row"]) -> Float[Array, " row"]:
    """The relative error that a slope may have. A given cutoff has NaN for its tolerance."""
    return np.asarray(np.fmax(_BEST_AIM, tolerance**_AIM_POWER))


def residual_for(steps: Steps) -> Float[Array, " row"]:
    """The residual of an iteration that leaves the rise over a first step within the aim."""
    return np.asarray(steps.first / steps.span * steps.aim)


def _power_of_two(values: Array) -> Array:
    return np.asarray(np.exp2(np.round(np.log2(values))))


def _largest(values: Float[Array, "number row"], matters: Array) -> Float[Array, " row"]:
    return np.asarray(np.fmax.reduce(np.abs(values) * matters, axis=0, initial=0))


class _Stepped(NamedTuple):
    """Slopes at fixed cutoffs, with the steps that gave them."""

    slopes: Slopes
    offsets: Float[Array, "2 row"]
    rise: Float[Array, "number row"]  # over the first of those
    bend: Float[Array, " row"]  # over the largest rise


def _parabola(near: Array, far: Array, offsets: Float[Array, "2 row"]) -> tuple[Array, Array]:
    """The slopes, and the second differences over one step, from the rises at two offsets."""
    ratio = offsets[1] / offsets[0]
    bends = (far / ratio - near) * (2 / (ratio - 1))
    return (near - bends / 2) / offsets[0], bends


def _stepped(function: Function, steps: Steps, cutoffs: Cutoffs) -> _Stepped:
    """Shorten each row's step until the parabola through three values gives the slope."""
    count, sizes, sides = len(steps.span), steps.first, steps.sides.copy()
    rows, is_rough, shrunk = np.arange(count), np.zeros(count, bool), np.ones(count)
    lowest, earlier_bend, slight = np.full(count, np.inf), np.full(count, np.nan), steps.aim**0.5
    best: _Stepped | None = None
    while len(rows):
        side, noise, is_first = sides[rows], steps.noise[rows], shrunk[rows] == 1
        offsets = sizes[rows] * np.where(side, [side, 2 * side], [[1], [-1]])
        found = function.at(rows, offsets, cutoffs[:, rows])
        near, far = found.values[1:] - found.values[0]
        slopes, bends = _parabola(near, far, offsets)
        rise, bend = _largest(slopes, found.matters) * sizes[rows], _largest(bends, found.matters)
        is_whole = found.is_solved.all(axis=0) & ~found.has_kink
        ratio, most = np.where(is_whole, bend / rise, np.inf), _SLIGHT * slight[rows]

        # Once a kink has shown, it must not pass for smooth by sinking into the noise.
        foreseen = earlier_bend[rows] * shrunk[rows] ** _SMOOTH
        is_rough[rows] |= bend > foreseen + noise
        slack = np.where(is_rough[rows], 0, noise)
        is_short = is_whole & (bend <= most * rise + slack * is_first)
        is_doubtful = ~(np.abs(bends) <= most * np.maximum(rise, np.abs(near)) + noise)
        these = Slopes(slopes, is_doubtful & ~found.matters, ~is_short)
        own = _Stepped(these, offsets, near, ratio)
        if best is None:
            best, earlier = own, slopes.copy()
        else:
            # At a crest there is no rise to compare with, and only a second step can confirm.
            change = _largest(slopes - earlier[:, rows], found.matters) * sizes[rows]
            confirms = is_whole & ~is_short & (change <= steps.aim[rows] * rise + slack)
            confirms &= bend <= foreseen + slack
            own.slopes.is_unsettled[confirms] = False
            slopes[:, confirms], earlier[:, rows] = earlier[:, rows[confirms]], slopes.copy()
            better = ~own.slopes.is_unsettled | (ratio < lowest[rows]) | np.isinf(lowest[rows])
            for kept, new in zip((*best.slopes, *best[1:]), (*own.slopes, *own[1:]), strict=True):
                kept[..., rows[better]] = new[..., better]
        lowest[rows], earlier_bend[rows] = (
            np.fmin(lowest[rows], ratio),
            np.where(is_whole, bend, np.nan),
        )

        # Where faces would cross or ridges overlap, one side has no solution.
        _, ahead, behind = found.is_solved
        turns = (side == 0) & (ahead != behind)
        sides[rows[turns]] = np.where(ahead, 1, -1)[turns]
        factor = _power_of_two(np.nan_to_num(most / 2 / ratio).clip(*_SHRINK))
        shrunk[rows] = np.where(turns, 1, factor)
        sizes[rows] *= shrunk[rows]
        is_spent = (sizes[rows] < steps.least[rows]) | (is_rough[rows] & (bend <= noise))
        rows = rows[best.slopes.is_unsettled[rows] & ~is_spent & found.is_solved[0]]
    assert best
    return best


def _shares(
    change: Float[Array, "number row"], sampled: Samples, steps: Steps, step: Float[Array, " row"]
) -> Float[Array, "number row"]:
    """Each change of a rise, beyond the noise and over the largest rise of its kind."""
    (centre, ahead, *_), matters, ranks, *_ = sampled
    rises = [_largest(ahead - centre, matters & (ranks <= x)) for x in range(ranks.max() + 1)]
    least = np.maximum(_FLAT * np.abs(step) / steps.span, _AT_A_CREST * rises[-1])
    excess = (np.abs(change) - steps.noise).clip(0)
    return np.asarray(excess / np.take_along_axis(np.maximum(rises, least), ranks, axis=0))


def slopes(function: Function, steps: Steps, ladders: Ladders) -> Slopes:
    """The slopes at each row's own cutoffs, or at the first higher ones at which they meet the aim.

    The first correction spans all axes. Each later one raises the axis with the largest error.
    """
    rows, cutoffs, lower = np.arange(len(steps.span)), ladders.own.copy(), ladders.lower
    found, offsets, rise, bend = _stepped(function, steps, lower)
    is_bent, takes_both = bend > steps.aim, ~(bend < steps.most_bend)
    is_raised = lower != cutoffs
    changes, errors = np.zeros((2, *cutoffs.shape))  # the latest along each axis
    rows, least = rows[is_raised.any(axis=0)], np.where(is_raised.any(axis=0), np.inf, 0)
    values, is_crooked = found.values.copy(), found.is_doubtful.copy()
    while len(rows):
        step, aim, own_steps = offsets[0, rows], steps.aim[rows], steps.take(rows)
        asked = np.array([step, np.where(takes_both[rows], offsets[1, rows], np.nan)])
        sampled = function.at(rows, asked, cutoffs[:, rows])
        (centre, ahead, behind), matters = sampled.values, sampled.matters
        change, rise[:, rows] = ahead - centre - rise[:, rows], ahead - centre
        # The bend can change with the cutoff too, as where walls part. Both sides remove it.
        is_large = SAFETY * _largest(_shares(change, sampled, own_steps, step), matters) > aim
        if len(late := np.flatnonzero(is_bent[rows] & is_large & ~takes_both[rows])):
            bent = rows[late]
            behind[:, late] = function.at(bent, offsets[1:, bent], cutoffs[:, bent]).values[1]
            takes_both[bent] = True
        central, _ = _parabola(rise[:, rows], behind - centre, offsets[:, rows])
        change = np.where(takes_both[rows], (central - values[:, rows]) * step, change)
        shares = _shares(change, sampled, own_steps, step)
        values[:, rows] += np.where(np.abs(change) <= _ROUNDING * np.abs(centre), 0, change / step)

        latest = np.where(sampled.is_solved.all(axis=0), _largest(shares, matters), np.inf)
        before, own = changes[0, rows], is_raised[:, rows]
        changes[:, rows] = np.where(own, latest, changes[:, rows])
        errors[:, rows] = np.where(own, SAFETY * latest, errors[:, rows])
        # At corners, which lie along the first axis, a small change may follow a large by chance.
        errors[0, rows] = np.maximum(errors[0, rows], before)
        error = errors[:, rows].max(axis=0)
        better = (error <= least[rows]) | np.isinf(least[rows])
        least[rows[better]], found.values[:, rows[better]] = error[better], values[:, rows[better]]
        is_crooked[:, rows] &= ~matters
        is_off = is_crooked[:, rows] | (~(SAFETY * shares <= aim) & ~matters)
        found.is_doubtful[:, rows[better]] = is_off[:, better]

        goes_on = (error > aim) & np.isfinite(error) & ~found.is_unsettled[rows]
        rows, worst = rows[goes_on], errors[:, rows].argmax(axis=0)[goes_on]
        higher = ladders.higher(rows, cutoffs[:, rows], worst)
        is_raised[:, rows], cutoffs[:, rows] = higher != cutoffs[:, rows], higher
        rows = rows[is_raised[:, rows].any(axis=0)]
    return found._replace(is_unsettled=found.is_unsettled | (least > steps.aim))
