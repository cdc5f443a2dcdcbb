"""Derivatives of the powers and amplitudes, with all shifted points solved in one batch.

A row is one point with one of the parameters. Each keeps the method that its point chose, and
starts from that point's cutoffs, so that no search is repeated and no result jumps. Beside a
pattern at rest, the shifted points are solved to first order with their point's factorization.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, Bool, Float, Int
from ..physics.accuracy.convergence import Rows
from ..physics.accuracy.methods import CHANDEZON
from ..physics.lattice.problem import Neighbours
from ..physics.lattice.truncation import Truncation
from ..physics.sidebands import nearby, route
from ..physics.solution import Solution
from ..physics.status import Status
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.variables import OrderWindow
from . import differences, shifts
from .batches import Batch, batches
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
    unshifted: list[Batch]  # its points; none if they are all flat
    points: Int[Array, " row"]  # of the sample, ascending
    names: Int[Array, " row"]  # each parameter's place among the sample's `derivatives`
    methods: Int[Array, " row"]
    by_instants: Bool[Array, " row"]
    own: Cutoffs  # those of each row's point, which hold the orders whose slopes are wanted
    channels: int
    is_flat: bool
    residual: Float[Array, " row"]
    has_failed: Bool[Array, " row"]  # is set where an iteration or an average does not end
    # If given, the shifted points are solved to first order, and it is set where that fails.
    is_lost: Bool[Array, " row"] | None = None

    @cached_property
    def truncation(self) -> Truncation:
        """The orders that its numbers have."""
        return Truncation.of(tuple(self.own.max(axis=1).tolist()))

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
        choices = np.vstack([self.methods[rows], self.by_instants[rows], cutoffs])
        # The rows of a point share its unshifted solve. They also stay together in the batch,
        # where the layers that a parameter leaves alone share their modes.
        keys = np.vstack([self.points[rows], choices])
        is_new = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
        counts = len(offsets) + is_new
        places = np.cumsum(counts) - np.arange(len(offsets), 0, -1)[:, None]
        places = np.vstack([np.maximum.accumulate((places[0] - 1) * is_new), places])
        which, moves = np.repeat(np.arange(len(rows)), counts), np.zeros(counts.sum())
        moves[places[1:]] = offsets
        is_asked = ~np.isnan(moves)
        which, moves, places = which[is_asked], moves[is_asked], np.cumsum(is_asked)[places] - 1
        solved = solve_at(
            self.shifted(rows[which], moves),
            None if self.is_flat else choices[:, which],
            self.truncation.cutoffs,
            self.channels,
            float(self.residual[rows].min()),
            None if self.is_lost is None else Neighbours(np.cumsum(is_new)[which], moves != 0),
        )
        self.has_failed[rows] |= (solved.status[places] & Status.NOT_CONVERGED).any(axis=0)
        found = self._samples(solved, places, self.own[:, rows])
        if self.is_lost is not None:  # values of first order must not meet exact ones
            found.is_solved[:] = is_whole = found.is_solved.all(axis=0)
            self.is_lost[rows] |= ~is_whole
        return found

    def _samples(self, solved: Solution, places: Int[Array, "place row"], own: Cutoffs) -> Samples:
        """The numbers of the points at these places of a solution."""
        amplitudes = solved.amplitudes[:, : self.channels * (not self.sample.depolarizes)]
        parts = solved.power, solved.mueller, amplitudes.real, amplitudes.imag
        by_order = np.concatenate([each.reshape(-1, *solved.power.shape[1:]) for each in parts]).mT
        is_solved, shape = np.isfinite(solved.reflected), (-1, len(solved.status))
        by_order[:, ~solved.held(solved).T & is_solved] = 0
        numbers = np.vstack([solved.reflected, solved.transmitted, by_order.reshape(shape)])
        values = numbers.take(places, axis=1).swapaxes(0, 1)

        held = self._within(own)
        power = values[:, 2 : 2 + 2 * len(held)].reshape(len(places), 2, -1, places.shape[1])
        # Corners send a little into every order of an absorber, and its total tells of those.
        is_far = np.array([held, np.where(solved.opaque[places[0]], self._within(own // 2), held)])
        is_lit = (power > 0).any(axis=0) & held
        is_lit[1] &= ~solved.opaque[places[0]]
        is_lit |= self._within(0 * own)
        of_mueller, of_amplitudes = solved.mueller.shape[1], amplitudes.shape[1]
        masks = is_far, is_far.repeat(of_mueller, 0), *[is_lit.repeat(of_amplitudes, 0)] * 2
        totals = np.ones((2, places.shape[1]), bool)
        matters = np.vstack([totals, *(each.reshape(-1, places.shape[1]) for each in masks)])
        # The slopes of single orders can be large and cancel in a total, above all in an absorber.
        ranks = np.full(matters.shape, 2)
        ranks[:2], ranks[2 : 2 + len(held)] = 0, 1
        ranks[2 + len(held) : 2 + 2 * len(held)] = 1 + solved.opaque[places[0]]
        # An order that propagates on only one side makes a kink, however faint that is.
        least, most = power[-2:].min(axis=0), power[-2:].max(axis=0)
        has_kink = ((least == 0) & (most > _NO_POWER) & held).any(axis=(0, 1))
        return Samples(values, matters, ranks, is_solved[places], has_kink)

    def ladders(self) -> Ladders:
        """The cutoffs that its rows may take."""
        size = self.sample.size
        strides, coupled = np.zeros((len(self.own), size), int), np.zeros(size, int)
        for batch in self.unshifted:
            strides.T[batch.rows] = differences.strides_of(batch.problem, batch.settings)
            coupled[batch.rows] = self.channels * ~route.covers(batch.problem)
        return Ladders(self.own, strides[:, self.points], coupled[self.points])

    def have_near_neighbours(self) -> Bool[Array, " row"]:
        """The rows whose shifted points can be solved to first order."""
        found = np.zeros(self.sample.size, bool)
        for batch in self.unshifted:
            found[batch.rows] = nearby.covers(batch.problem) & (batch.widths is None)
        return np.asarray(found[self.points] & (self.methods == CHANDEZON.code))

    def take(self, rows: Rows) -> "_Scattering":
        """The function of some rows."""
        names = "points", "names", "methods", "by_instants", "own", "residual"
        some = {name: getattr(self, name)[..., rows] for name in names}
        return replace(self, **some, has_failed=np.zeros(len(rows), bool))

    def put(self, found: Slopes, slopes: list[Solution], first: Int[Array, " point"]) -> None:
        """Copy the slopes of its rows to each parameter's solution. `first` places its points."""
        orders, elements = self.truncation.size, slopes[0].mueller.shape[1]
        start = 2 + 2 * (1 + elements) * orders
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
    by_instants = function.by_instants & inside.by_instants
    return replace(function, methods=methods, by_instants=by_instants, own=own)


def _differentiate(
    grid: Grid, points: Int[Array, " point"], solution: Solution, slopes: list[Solution]
) -> None:
    sample, count = shifts.along_one_dimension(grid, points), len(grid.derivatives)
    noise = differences.noise_of(solution.method[points], solution.imbalance[points])
    tolerance = shifts.values_of(sample, "tolerance") if sample.automatic else np.nan * noise
    steps = shifts.steps(sample, noise, tolerance)
    which, names = np.divmod(np.arange(len(points) * count), count)
    coupled, flat = _of_neighbours(grid)
    # Frozen instants know nothing of how fast the drive is.
    is_speed = np.array([name == grid.tree.on(1).mod_frequency for name in grid.derivatives])
    function = _Scattering(
        sample=sample,
        unshifted=[] if flat else list(batches(Reduced(sample), sample.size)),
        points=which,
        names=names,
        methods=solution.method[points[which]],
        by_instants=solution.by_instants[points[which]] & ~is_speed[names],
        own=solution.cutoffs[points[which]].T.astype(int) * (not flat),
        channels=1 + coupled,
        is_flat=flat,
        residual=differences.residual_for(steps),
        has_failed=np.zeros(len(which), bool),
    )
    is_missing, is_unsettled, has_failed = np.zeros((3, len(which)), bool)

    def attempt(rows: Rows, some: _Scattering, own_steps: Steps) -> None:
        found = differences.slopes(some, own_steps, some.ladders())
        some.put(found, slopes, points)
        is_missing[rows], is_unsettled[rows] = np.isnan(found.values[0]), found.is_unsettled
        has_failed[rows] = some.has_failed

    is_open = ~function.have_near_neighbours()
    if len(rows := np.flatnonzero(~is_open)):
        short, is_lost = differences.of_first_order(steps.take(rows)), np.zeros(len(rows), bool)
        residual = differences.residual_for(short)
        attempt(rows, replace(function.take(rows), residual=residual, is_lost=is_lost), short)
        is_open[rows] = is_lost
    if len(rows := np.flatnonzero(is_open)):
        attempt(rows, function.take(rows), steps.take(rows))
    if len(rows := np.flatnonzero(is_missing | (is_unsettled & (steps.sides != 0)))) and not flat:
        attempt(rows, _as_inside(function.take(rows), steps.take(rows)), steps.take(rows))
    solution.flag(points[which[has_failed | is_unsettled]], Status.NOT_CONVERGED)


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
