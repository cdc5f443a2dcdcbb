"""Derivatives of the powers and amplitudes, with all shifted points solved in one batch.

A row is one point with one of the parameters. Each keeps the method that its point chose, and
starts from that point's cutoffs, so that no search is repeated and no result jumps.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Bool, Float, Int
from ..physics.accuracy.convergence import Rows
from ..physics.lattice.truncation import Truncation
from ..physics.sidebands import route
from ..physics.solution import Solution
from ..physics.status import Status
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.variables import OrderWindow
from . import differences, shifts
from .batches import batches
from .differences import Cutoffs, Ladders, Samples, Slopes, Steps
from .evaluate import allocate_slopes, is_flat, solve_at, solve_points, window_of, with_all_orders

_NO_POWER = 1e-24  # is rounding
_INSIDE = 300  # steps from a bound, where the sample is no longer flat to within the tolerance
_AT_ONCE = 1 << 17  # rows × orders


@dataclass(frozen=True)
class _Scattering:
    """The result of each row as a `differences.Function`.

    Its numbers are the two totals, and then for all orders the powers, the Mueller matrices, and
    the real and the imaginary parts of the amplitudes.
    """

    sample: Grid
    points: Int[Array, " row"]  # of the sample, ascending
    names: Int[Array, " row"]  # each parameter's place among the sample's `derivatives`
    methods: Int[Array, " row"]
    own: Cutoffs  # those of each row's point, which hold the orders whose slopes are wanted
    channels: int
    is_flat: bool
    aim: Float[Array, " row"]
    has_failed: Bool[Array, " point"]  # is set where an iteration or an average does not end

    @cached_property
    def truncation(self) -> Truncation:
        """The orders that its numbers have."""
        return Truncation.of(tuple(self.own.max(axis=1).tolist()))

    @property
    def powers(self) -> int:
        return 2 + 2 * self.truncation.size

    def shifted(self, rows: Rows, offsets: Float[Array, " row"]) -> Grid:
        """A point for each of these rows, with its parameter moved."""
        sample = self.sample.at(self.points[rows])
        for number, name in enumerate(sample.derivatives):
            if (own := offsets * (self.names[rows] == number)).any():
                sample = shifts.shifted(sample, name, own)
        return sample

    def _within(self, cutoffs: Cutoffs) -> Bool[Array, "order row"]:
        return (np.abs(self.truncation.index)[..., None] <= cutoffs[:, None]).all(axis=0)

    def at(self, rows: Rows, offsets: Float[Array, "place row"], cutoffs: Cutoffs) -> Samples:
        choices = np.vstack([self.methods[rows], cutoffs])
        # The rows of a point share its unshifted solve. They also stay together in the batch,
        # where the layers that a parameter leaves alone share their modes.
        keys = np.vstack([self.points[rows], choices])
        is_new = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
        counts = len(offsets) + is_new
        places = np.cumsum(counts) - np.arange(len(offsets), 0, -1)[:, None]
        places = np.vstack([np.maximum.accumulate((places[0] - 1) * is_new), places])
        which, moves = np.repeat(np.arange(len(rows)), counts), np.zeros(counts.sum())
        moves[places[1:]] = offsets
        solved = solve_at(
            self.shifted(rows[which], moves),
            None if self.is_flat else choices[:, which],
            self.truncation.cutoffs,
            self.channels,
            differences.residual_for(self.aim[rows]),
        )
        self.has_failed[self.points[rows[which[solved.status & Status.NOT_CONVERGED != 0]]]] = True
        return self._samples(solved, places, self.own[:, rows])

    def _samples(self, solved: Solution, places: Int[Array, "place row"], own: Cutoffs) -> Samples:
        """The numbers of the points at these places of a solution."""
        amplitudes = solved.amplitudes[:, : self.channels * (not self.sample.depolarizes)]
        parts = solved.power, solved.mueller, amplitudes.real, amplitudes.imag
        by_order = np.concatenate([each.reshape(-1, *solved.power.shape[1:]) for each in parts]).mT
        is_solved, shape = np.isfinite(solved.reflected), (-1, len(solved.status))
        by_order[:, ~solved.held(solved).T & is_solved] = 0
        numbers = np.vstack([solved.reflected, solved.transmitted, by_order.reshape(shape)])
        values = numbers.take(places, axis=1).swapaxes(0, 1)

        power = values[:, 2 : self.powers].reshape(len(places), 2, -1, places.shape[1])
        held = self._within(own)
        # Corners send a little into every order of an absorber, and its total tells of those.
        is_far = np.array([held, np.where(solved.opaque[places[0]], self._within(own // 2), held)])
        is_lit = (power > 0).any(axis=0) & held
        is_lit[1] &= ~solved.opaque[places[0]]
        is_lit |= self._within(0 * own)
        of_mueller, of_amplitudes = solved.mueller.shape[1], amplitudes.shape[1]
        masks = is_far, is_far.repeat(of_mueller, 0), *[is_lit.repeat(of_amplitudes, 0)] * 2
        totals = np.ones((2, places.shape[1]), bool)
        matters = np.vstack([totals, *(each.reshape(-1, places.shape[1]) for each in masks)])
        # An order that propagates on only one side makes a kink, however faint that is.
        least, most = power[-2:].min(axis=0), power[-2:].max(axis=0)
        has_kink = ((least == 0) & (most > _NO_POWER) & held).any(axis=(0, 1))
        return Samples(values, matters, is_solved[places], has_kink)

    def ladders(self) -> Ladders:
        """The cutoffs that its rows may take."""
        sample = self.sample
        strides, coupled = np.zeros((len(self.own), sample.size), int), np.zeros(sample.size, int)
        for batch in batches(Reduced(sample), sample.size) if not self.is_flat else ():
            strides.T[batch.rows] = differences.strides_of(batch.problem, batch.settings)
            coupled[batch.rows] = self.channels * ~route.covers(batch.problem)
        return Ladders(self.own, strides[:, self.points], coupled[self.points])

    def take(self, rows: Rows) -> "_Scattering":
        """The function of some rows."""
        names = "points", "names", "methods", "own", "aim"
        return replace(self, **{name: getattr(self, name)[..., rows] for name in names})

    def put(self, found: Slopes, slopes: list[Solution], first: Int[Array, " point"]) -> None:
        """Copy the slopes of its rows to each parameter's solution. `first` places its points."""
        orders, elements = self.truncation.size, slopes[0].mueller.shape[1]
        start = self.powers + 2 * elements * orders
        np.copyto(found.values[start:], np.nan, where=found.is_doubtful[start:])
        for number, own in enumerate(slopes):
            rows = np.flatnonzero(self.names == number)
            values, at = found.values[:, rows], first[self.points[rows]]
            own.reflected[at], own.transmitted[at] = values[:2]
            by_order = values[2:].reshape(len(values[2:]) // orders, orders, len(rows)).mT
            power, mueller, parts = np.split(by_order, [2, 2 + 2 * elements])
            real, imaginary = np.split(parts, 2)
            pairs = (own.power[:, None], power), (own.mueller, mueller)
            for target, part in (*pairs, (own.amplitudes, real + 1j * imaginary)):
                part = part.reshape(2, len(part) // 2, len(rows), orders)
                shared = own.truncation.common(target[:, : part.shape[1]], self.truncation)
                shared[:, :, at] = self.truncation.common(part, own.truncation)


def _as_inside(function: _Scattering, steps: Steps) -> _Scattering:
    """The function with the methods and cutoffs that points a little inside a bound choose.

    What suits a sample that is flat may not suit its neighbours, which diffract.
    """
    rows, offsets = np.arange(len(steps.span)), np.where(steps.sides, steps.sides, 1) * steps.first
    far, sample = _INSIDE * offsets, function.sample.at(function.points)
    for number, name in enumerate(sample.derivatives):
        is_allowed = shifts.may_shift(sample, name, far) | (function.names != number)
        far = np.where(is_allowed, far, offsets)
    inside = solve_points(Reduced(function.shifted(rows, far)), False, OrderWindow(), is_probe=True)
    methods = np.maximum(function.methods, inside.method)
    own = np.maximum(function.own, inside.cutoffs.T)
    return replace(function, methods=methods, own=own)


def _differentiate(
    grid: Grid, points: Int[Array, " point"], solution: Solution, slopes: list[Solution]
) -> None:
    sample, count = shifts.along_one_dimension(grid, points), len(grid.derivatives)
    noise = differences.noise_of(solution.method[points], solution.imbalance[points])
    tolerance = shifts.values_of(sample, "tolerance") if sample.automatic else np.nan * noise
    steps = shifts.steps(sample, noise, tolerance)
    which, names = np.divmod(np.arange(len(points) * count), count)
    has_failed = np.zeros(len(points), bool)
    coupled, flat = _of_neighbours(grid)
    methods, cutoffs = solution.method[points[which]], solution.cutoffs[points[which]].T.astype(int)
    function = _Scattering(
        sample,
        which,
        names,
        methods,
        cutoffs * (not flat),
        1 + coupled,
        flat,
        steps.aim,
        has_failed,
    )
    found = differences.slopes(function, steps, function.ladders())
    function.put(found, slopes, points)
    is_unsettled = found.is_unsettled
    again = np.flatnonzero(np.isnan(found.values[0]) | (is_unsettled & (steps.sides != 0)))
    if len(again) and not flat:
        steps = Steps(*(each[again] for each in steps))
        function = _as_inside(function.take(again), steps)
        found = differences.slopes(function, steps, function.ladders())
        function.put(found, slopes, points)
        is_unsettled[again] = found.is_unsettled
    has_failed[which[is_unsettled]] = True
    solution.flag(points[has_failed], Status.NOT_CONVERGED)


def _of_neighbours(grid: Grid) -> tuple[bool, bool]:
    """Whether the shifted points have crossed amplitudes, and whether they are all flat."""
    turns = any(name.endswith(("azimuth", "direction")) for name in grid.derivatives)
    ripples = any("amplitude" in name or "profile" in name for name in grid.derivatives)
    return grid.coupled or turns, not ripples and is_flat(Reduced(grid))


def slopes_of(grid: Grid, solution: Solution) -> list[Solution]:
    """The derivatives by each coordinate asked for, each held in a `Solution`.

    Points at which one does not settle are flagged in `solution`.
    """
    if not grid.derivatives:
        return []
    slopes = [allocate_slopes(grid, grid.size, window_of(solution)) for _ in grid.derivatives]
    for each in slopes:
        each.power[:], each.amplitudes[:], each.mueller[:] = 0, 0, 0
        each.reflected[:], each.transmitted[:], each.unused[:] = np.nan, np.nan, solution.unused
    points = np.flatnonzero(np.isfinite(solution.reflected) & (solution.method != 0))
    orders = Truncation.of(tuple(solution.cutoffs.max(axis=0).tolist())).size
    at_once = max(1, _AT_ONCE // (orders * len(slopes)))
    with np.errstate(all="ignore"):
        for first in range(0, len(points), at_once):
            _differentiate(with_all_orders(grid), points[first : first + at_once], solution, slopes)
    return slopes
