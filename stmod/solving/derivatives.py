"""Derivatives of the powers, from differences at each point's own method and cutoffs.

Three values give a slope and a bend. A step is short enough if the bend is slight beside the rise.
Both are read from the amplitudes, since a power alone has no bend where it is steepest.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bool, Float, Int
from ..physics.accuracy.methods import BY_CODE, CHANDEZON
from ..physics.solution import Solution
from ..physics.status import Status
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.variables import Limits, OrderWindow
from . import shifts
from .evaluate import allocate_slopes, solve_points, window_of, with_all_orders

_FIRST_STEP = 1e-5  # of a coordinate's span; rounding and truncation then both stay below 1e-7
_LEAST_STEP = 1e-14  # of its value or span, which is some tens of its last bit
_SLIGHT = 3e-4  # bend over rise; the slope is off by about the square of this
_AIM = 1e-6  # of the largest slope, within which two steps must agree
_SHRINK = 1 / 64, 1 / 4  # at a time; a step that leaps over a resonance understates its bend
_SMOOTH = 1.5  # a bend goes as the square of the step, and at a kink as its first power at most
# What rounding does to a result: with plane waves, with modes, and at the worst.
_NOISE, _NOISE_OF_MODES, _MOST_NOISE = 1e-12, 1e-10, 1e-9
_INSIDE = 300  # steps from a bound, where the sample is no longer flat to within the tolerance
_AT_ONCE = 1 << 17  # points × orders


def _probe(sample: Grid, window: Limits) -> Solution:
    return solve_points(Reduced(sample), sample.coupled, window, is_probe=True)


def _first_steps(sample: Grid, name: str) -> Float[Array, " point"]:
    """Powers of two, so that points which share a sample still do after the step."""
    return np.asarray(2 ** np.round(np.log2(_FIRST_STEP * shifts.span(sample, name))))


def _choices(solution: Solution) -> Int[Array, "choice point"]:
    """The method, and then the cutoff along each lattice vector."""
    return np.array([solution.method, *solution.cutoffs.T], int)


def _held(sample: Grid, choices: Int[Array, "choice point"]) -> Grid:
    names = np.array(
        [BY_CODE.get(code, CHANDEZON).name for code in range(max(BY_CODE) + 1)], object
    )
    held = shifts.with_data(sample, {x.cutoff: choices[1 + x.vector] for x in sample.cutoff_axes})
    if np.ptp(choices[0]):
        return shifts.with_data(held, {"method": names[choices[0]]})
    method = replace(held.values["method"], dims=(), data=names[choices[0, 0], ...])  # is quicker
    return replace(held, values=held.values | {"method": method})


def _powers(solution: Solution) -> Float[Array, "point power"]:
    """Of both sides' orders, and then the two totals."""
    orders = np.nan_to_num(np.hstack(list(solution.power)))
    return np.column_stack([orders, solution.reflected, solution.transmitted])


def _waves(solutions: list[Solution]) -> list[Array]:
    """Amplitudes whose squares are the powers; where there are none, what there is of power."""
    known = np.all([np.isfinite(each.amplitudes).all(axis=1) for each in solutions], axis=0)

    def of(solution: Solution) -> Array:
        amplitudes, power = solution.amplitudes, solution.power[:, None]
        squares = (np.abs(amplitudes) ** 2).sum(axis=1, keepdims=True)
        waves = np.where(known[:, None], amplitudes * np.sqrt(np.abs(power) / squares), power)
        every = np.concatenate([waves, solution.mueller], axis=1)
        return np.nan_to_num(np.moveaxis(every, 2, 0).reshape(len(solution.status), -1))

    return list(map(of, solutions))


def _straddle_an_anomaly(a: Solution, b: Solution) -> Bool[Array, " point"]:
    """Whether an order propagates in only one, however faint the kink is that this makes."""
    least, most = np.minimum(a.power, b.power), np.maximum(a.power, b.power)
    return np.asarray(((least == 0) & (most > _NOISE**2)).any(axis=(0, 2)))


class _Parabola(NamedTuple):
    """The slopes and bends of parabolas through three values."""

    slopes: Array
    rise: Float[Array, " point"]  # the largest over one step
    bend: Float[Array, " point"]  # the largest second difference

    @classmethod
    def through(cls, values: list[Array], offsets: Float[Array, "2 point"]) -> "_Parabola":
        """The first of the values is at the point itself, and the second one step from it."""
        a, b = offsets[..., None]
        near, far = (values[1] - values[0]) / a, (values[2] - values[0]) / b
        slopes = (near * b - far * a) / (b - a)
        rise, bend = slopes * a, 2 * (far - near) / (b - a) * a**2
        return cls(slopes, np.abs(rise).max(axis=1), np.abs(bend).max(axis=1))


def _differences(
    held: Grid, centre: Solution, name: str, sides: Int[Array, " point"]
) -> tuple[Float[Array, "point power"], Bool[Array, " point"]]:
    """The slopes, and where they have not settled. `sides` is 0 where steps may go both ways."""
    count, given, steps = held.size, shifts.values_of(held, name), _first_steps(held, name)
    least = _LEAST_STEP * np.maximum(steps / _FIRST_STEP, np.abs(given))
    noise = np.where(centre.method == CHANDEZON.code, _NOISE_OF_MODES, _NOISE)
    noise = np.clip(np.nan_to_num(np.abs(centre.imbalance)), noise, _MOST_NOISE)
    best, earlier = np.full((2, *_powers(centre).shape), np.nan)
    lowest, earlier_bend = np.full(count, np.inf), np.full(count, np.nan)
    unsettled, is_rough, shrunk = np.ones(count, bool), np.zeros(count, bool), np.ones(count)
    rows, sides = np.arange(count), sides.copy()
    while len(rows):
        sample, step, side = held.at(rows), steps[rows], sides[rows]
        places = given[rows] + step * np.where(side, [side, 2 * side], [[1], [-1]])
        three = [centre.take(rows)]
        three += [_probe(shifts.moved(sample, name, each), window_of(centre)) for each in places]
        offsets = (places - given[rows]).real
        power = _Parabola.through(list(map(_powers, three)), offsets)
        wave = _Parabola.through(_waves(three), offsets)
        ahead, behind = (np.isfinite(each.reflected) for each in three[1:])
        is_whole = ahead & behind & ~_straddle_an_anomaly(*three[1:])
        ratio = np.where(is_whole, wave.bend / wave.rise, np.inf)

        # Once a kink has shown, it must not pass for smooth by sinking into the noise.
        is_rough[rows] |= power.bend > earlier_bend[rows] * shrunk[rows] ** _SMOOTH + noise[rows]
        slack = np.where(is_rough[rows], 0, noise[rows])
        is_short = (wave.bend <= _SLIGHT * wave.rise + slack * (shrunk[rows] == 1)) & is_whole
        # At a crest there is no rise to compare with, and only a second step can confirm the first.
        change = np.abs(power.slopes - earlier[rows]).max(axis=1) * step
        confirms = (change <= _AIM * power.rise + slack) & is_whole & ~is_short
        confirms &= power.bend <= earlier_bend[rows] * shrunk[rows] ** _SMOOTH + slack
        better = is_short | (ratio < lowest[rows]) | np.isnan(best[rows, -1])
        best[rows[better]], lowest[rows[better]] = power.slopes[better], ratio[better]
        best[rows[confirms]] = earlier[rows[confirms]]
        unsettled[rows[is_short | confirms]] = False

        # Where faces would cross or ridges overlap, one side has no solution.
        turns = (side == 0) & (ahead != behind)
        sides[rows[turns]] = np.where(ahead, 1, -1)[turns]
        earlier[rows], earlier_bend[rows] = power.slopes, np.where(is_whole, power.bend, np.nan)
        shrunk[rows] = np.where(turns, 1, np.clip(np.nan_to_num(_SLIGHT / 2 / ratio), *_SHRINK))
        steps[rows] *= shrunk[rows]
        is_spent = (steps[rows] < least[rows]) | (is_rough[rows] & (power.bend <= noise[rows]))
        rows = rows[unsettled[rows] & ~is_spent]
    return best, unsettled


def _sides(sample: Grid, name: str) -> Int[Array, " point"]:
    given, step = shifts.values_of(sample, name), _first_steps(sample, name)
    ahead, behind = (shifts.may_be(sample, name, given + each) for each in (step, -step))
    return ahead.astype(int) - behind


def _choices_inside(
    sample: Grid, name: str, sides: Int[Array, " point"], choices: Int[Array, "choice point"]
) -> Int[Array, "choice point"]:
    """What suits a sample that is flat may not suit its neighbours, which diffract."""
    given = shifts.values_of(sample, name)
    inside = given + np.where(sides, sides, 1) * _INSIDE * _first_steps(sample, name)
    inside = np.where(shifts.may_be(sample, name, inside), inside, given)
    return np.maximum(choices, _choices(_probe(shifts.moved(sample, name, inside), OrderWindow())))


def _fill(
    slopes: Solution, rows: Int[Array, " row"], found: Float[Array, "row power"], window: Solution
) -> None:
    """`found` has the orders of `window`."""
    power = found[:, :-2].reshape(len(rows), 2, -1).swapaxes(0, 1)
    slopes.shared(slopes.power, window)[:, rows] = window.shared(power, slopes)
    slopes.reflected[rows], slopes.transmitted[rows] = found[:, -2:].T


def _differentiate(
    grid: Grid, rows: Int[Array, " row"], solution: Solution, slopes: list[Solution]
) -> None:
    def centred(sample: Grid, choices: Array) -> tuple[Grid, Solution]:
        held = _held(sample, choices)
        return held, _probe(held, OrderWindow(*choices[1:].max(axis=1).tolist()))

    choices = _choices(solution)[:, rows]
    sample = grid.at(rows)
    sample = shifts.with_data(sample, {"cutoff": shifts.values_of(sample, "cutoff")})  # a dimension
    held, centre = centred(sample, choices)
    for name, own in zip(grid.derivatives, slopes, strict=True):
        sides, unsettled = _sides(sample, name), np.zeros(len(rows), bool)
        if len(some := np.flatnonzero(sides == 0)):
            found, unsettled[some] = _differences(
                held.at(some), centre.take(some), name, sides[some]
            )
            _fill(own, rows[some], found, centre)
        # At a bound, or where its method failed on both sides, the neighbours must choose.
        if len(some := np.flatnonzero(np.isnan(own.reflected[rows]))):
            inside = _choices_inside(sample.at(some), name, sides[some], choices[:, some])
            points, middle = centred(sample.at(some), inside)
            found, unsettled[some] = _differences(points, middle, name, sides[some])
            _fill(own, rows[some], found, middle)
        solution.flag(rows[unsettled], Status.NOT_CONVERGED)


def slopes_of(grid: Grid, solution: Solution) -> list[Solution]:
    """The derivatives of the powers by each coordinate asked for, each held in a `Solution`.

    Points at which one does not settle are flagged in `solution`.
    """
    if not grid.derivatives:
        return []
    slopes = [allocate_slopes(grid, grid.size, window_of(solution)) for _ in grid.derivatives]
    for each in slopes:
        each.power[:], each.reflected[:], each.transmitted[:] = 0, np.nan, np.nan
        each.unused[:] = solution.unused
    rows = np.flatnonzero(np.isfinite(solution.reflected) & (solution.method != 0))
    orders = OrderWindow(*_choices(solution)[1:].max(axis=1).tolist()).orders
    at_once = max(1, _AT_ONCE // orders)
    with np.errstate(all="ignore"):
        for first in range(0, len(rows), at_once):
            _differentiate(with_all_orders(grid), rows[first : first + at_once], solution, slopes)
    for each in slopes:
        # One kind of NaN and of zero, as a store has them when it widens a block.
        each.power[:] = np.where(np.isnan(solution.power + each.power), np.nan, each.power + 0.0)
    return slopes
