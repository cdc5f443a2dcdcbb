"""A slow drive in time alone, from the static solutions of its instants. Theory, "Slow drives".

The light's lag adds 2Ω⟨|∂ω∂u a|⟩ to the error of an amplitude a. A line that is narrower than Ω
hardly shows in that, so frequencies among the sidebands are probed too.
"""

from dataclasses import replace

import numpy as np

from ...arrays import UNKNOWN, Array, Bool, Complex, Float, Int
from ..batch import agreed, in_agreement
from ..lattice import instants
from ..lattice.instants import Cycle
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs, Truncation
from ..sample.polyline import TURN
from ..sample.stack import Stack
from ..sidebands import route
from ..simd import abs2
from ..solution import Solution
from ..solver.engine import from_potentials
from ..status import Status
from .convergence import SAFETY, Rows
from .cutoffs import MOST_ORDERS
from .methods import Method
from .sidebands import MOST_SIDEBANDS, joined

_FASTEST = 1e-3  # of the light's frequency; past it, the lag of even a thin film matters
_UNRESOLVED, _UNSEEN = 0.12, 0.03  # of the tolerance: for more instants, and for more probes
_FEWEST_EVEN, _FEWEST_NODES, _MOST_INSTANTS = 8, 6, 2048
_HELD_AT_CORNERS = 16, 256  # the fewest and the most sidebands to each side
# Other frequencies of the light, as shares of the outermost sideband's shift.
_PROBES = 1, -1, 0.5, -0.5, 0.75, -0.75, 0.25, -0.25
_SAFETY_OF_LAG = 2.0  # a pure delay has just the lag that is estimated
_HIGHEST_Q = 1e8  # of a line that is sure to be noticed among the sidebands
_AT_ONCE = 4096  # points × instants
_TOTALS = (*Solution.QUADRATIC, "tail")


def suits(problem: Problem, tolerance: Float[Array, " point"]) -> Bool[Array, " point"]:
    """The points at which frozen instants are worth a try.

    A smooth drive that is faster is soon solved by its sidebands, which one with corners is not.
    """
    if not (can_freeze := instants.can_freeze(problem)).any():
        return problem.each(can_freeze)
    fastest = _FASTEST if problem.stack.has_cornered_drive else np.minimum(tolerance, _FASTEST)
    return np.asarray(can_freeze & (np.abs(problem.gradients[1].t) <= fastest * problem.omega))


def is_only_way(problem: Problem, at: Cutoffs) -> bool:
    """Whether `auto` can have reached these cutoffs only by frozen instants."""
    if problem.rank == 1 or not instants.can_freeze(problem).all():
        return False
    if route.covers(problem).all():
        return at[1] > MOST_SIDEBANDS
    return Truncation.of(at).size * problem.channels > MOST_ORDERS


def at_cutoffs(method: Method, problem: Problem, at: Cutoffs) -> Solution:
    """The solution from the fewest instants that give these sidebands, with no estimate."""

    def of_rows(rows: Rows) -> Solution:
        some = problem.take(rows)
        agreed(np.column_stack([each.phase for each in instants.drives(some.stack)]))
        drives = instants.drives(some.take(slice(1)).stack)
        cycle = Cycle(drives, _fewest(some.stack, at[1]))
        static = _Static(method, some, cycle, (at[0], 0, *at[2:]))
        return static.in_sidebands(np.full(len(some), at[1]), np.ones(1, bool))

    return Solution.joined(
        list(in_agreement(of_rows, len(problem))), len(problem), problem.channels
    )


def _fewest(stack: Stack, cutoff: int) -> int:
    """The instants to start from. For a smooth drive they resolve the sidebands of a cutoff."""
    if stack.has_cornered_drive:
        return _FEWEST_NODES
    count = _FEWEST_EVEN * stack.degree(1)
    return count * -(-(2 * cutoff + 2) // count)


def _swing(values: Array) -> Float[Array, "*batch"]:
    """The mean of |d/du| over a cycle, which bounds n times the nth harmonic."""
    return np.asarray(np.abs(values - np.roll(values, 1, axis=-1)).sum(axis=-1) / TURN)


def _worst(errors: Array, counted: Bool[Array, "2 channel point order"]) -> Float[Array, " point"]:
    """The largest error that is counted and known."""
    return np.asarray(np.fmax.reduce(np.where(counted, errors, 0), axis=(0, 1, 3)))


def _detuned(problem: Problem, shift: Float[Array, " point"]) -> Problem:
    """The points lit at another frequency and the same k∥, as a sideband is."""
    other = problem.tuned_to(problem.omega + shift)
    sine = problem.tangential_wavenumber / (np.sqrt(other.stack.above.eps) * other.omega)
    return replace(other, sin_theta=sine, cos_theta=np.sqrt(1 - sine**2))


class Instants:
    """Solves points of `suits`, each with as many instants as its last solution asked for."""

    def __init__(
        self,
        method: Method,
        problem: Problem,
        tolerance: Float[Array, " point"],
        near: Float[Array, " point"],
        given: int | None,
    ) -> None:
        """Amplitudes up to the order `near` count even if evanescent. `given` is a fixed cutoff."""
        self._method, self._problem, self._near = method, problem, near
        self._tolerance, stack = problem.each(tolerance), problem.stack
        self._given, self._has_corners = given, stack.has_cornered_drive
        count = _fewest(stack, given or 0)
        self._counts, self._held = np.full(len(problem), count), np.zeros(len(problem), int)
        self._phases = np.column_stack([each.phase for each in instants.drives(stack)])

    def solve(self, rows: Rows, at: Cutoffs) -> Solution:
        """The solution at the pattern's cutoffs in `at`. It is zero past a point's sidebands."""
        pending, pieces = np.arange(len(rows)), []
        while len(pending):
            first, own = rows[pending[0]], rows[pending]
            is_alike = (self._phases[own] == self._phases[first]).all(axis=1)
            count = int(self._counts[first])
            some = pending[is_alike & (self._counts[own] == count)][: max(1, _AT_ONCE // count)]
            one = self._problem.take(slice(first, first + 1))
            cycle = Cycle(instants.drives(one.stack), count)
            static = _Static(self._method, self._problem.take(rows[some]), cycle, at)
            counted = static.counted(self._near[rows[some]])
            unresolved = _worst(SAFETY * cycle.tail(static.amplitudes), counted)
            is_coarse = unresolved > _UNRESOLVED * self._tolerance[rows[some]]
            is_coarse &= len(cycle.states[1]) <= _MOST_INSTANTS // 2
            self._counts[rows[some[is_coarse]]] *= 2
            if len(done := some[~is_coarse]):
                pieces.append((done, self._solution(rows[done], static.take(~is_coarse))))
            pending = np.setdiff1d(pending, done, assume_unique=True)
        return joined(pieces, len(rows))

    def are_affordable(self, rows: Rows, at: Cutoffs) -> bool:
        """Always, since each instant is a sample at rest."""
        return True

    def _sidebands(self, rows: Rows, static: "_Static") -> Int[Array, " row"]:
        """How many each point keeps. With corners, it is all whose power is over the tolerance."""
        if self._given is not None or not self._has_corners:
            resolved = static.cycle.count // 2 - 1
            return np.full(len(rows), resolved if self._given is None else self._given)
        swing = np.nan_to_num(_swing(static.amplitudes) * static.weights**0.5).max(axis=(0, 1, 3))
        wanted = 2 ** np.ceil(np.log2(swing / np.sqrt(self._tolerance[rows])))
        # They stay as they first were, or the cutoffs of the pattern could not be compared.
        self._held[rows] = np.where(
            self._held[rows], self._held[rows], wanted.clip(*_HELD_AT_CORNERS)
        )
        return self._held[rows]

    def _solution(self, rows: Rows, static: "_Static") -> Solution:
        """The solution with its error, and with NaN for the evanescent amplitudes outside that."""
        tolerance, held = self._tolerance[rows], self._sidebands(rows, static)
        counted = static.counted(self._near[rows])
        errors, of_powers = static.lag(held.clip(1), counted, _UNSEEN * tolerance)
        errors += SAFETY * static.cycle.tail(static.amplitudes)
        error = np.maximum(_worst(errors, counted), of_powers)
        is_known = errors <= np.maximum(error, _UNRESOLVED * tolerance)[:, None]
        solution = static.in_sidebands(held, is_known)
        # How an order with no known amplitude shares its power among the sidebands is not known.
        unshared = np.where(np.isnan(static.amplitudes).any(axis=(1, 4)), static.mean_power, 0)
        error = np.maximum(error, unshared.max(axis=(0, 2)))
        solution.error[:] = np.where(np.isnan(error), np.inf, error)
        return solution


class _Static:
    """The static solutions of some points at each instant of a cycle."""

    def __init__(
        self,
        method: Method,
        problem: Problem,
        cycle: Cycle,
        at: Cutoffs,
        found: Solution | None = None,
    ) -> None:
        self._method, self._problem, self.cycle, self._at = method, problem, cycle, at
        self._states = cycle.states[0].shape[1]
        # Even a rough amplitude tells how the power of its order is shared among the sidebands.
        self._found = found or self._solved(replace(problem, keeps_unresolved=True))
        self.amplitudes = self._in_time(self._found.amplitudes, 2)
        self.mean_power = cycle.mean(self._in_time(self._found.power, 1))

    def _solved(self, problem: Problem) -> Solution:
        phases, points = self.cycle.states[0], np.arange(len(problem))
        many = problem.repeated(points.repeat(self._states))
        if own := many.neighbours:  # each instant has its own origin
            family = own.family * self._states + np.arange(len(many)) % self._states
            many = replace(many, neighbours=replace(own, family=family))
        frozen = instants.frozen(many, np.tile(phases, len(points)))
        return self._method.solve(frozen, self._at)

    def _in_time(self, values: Array, axis: int = 0) -> Array:
        """Values whose `axis` has the states of each point, with the instants on a last axis."""
        shape = (*values.shape[:axis], len(self._problem), self._states, *values.shape[axis + 1 :])
        return np.moveaxis(values.reshape(shape), axis + 1, -1)[..., self.cycle.states[1]]

    def take(self, wanted: Bool[Array, " point"]) -> "_Static":
        """Those of some points."""
        if wanted.all():
            return self
        found = self._found.take(wanted.repeat(self._states))
        some = self._problem.take(np.flatnonzero(wanted))
        return _Static(self._method, some, self.cycle, self._at, found)

    def counted(self, near: Float[Array, " point"]) -> Bool[Array, "2 channel point order"]:
        """The known amplitudes whose errors count: those that carry power, and those `near` 0."""
        is_near = np.abs(self._found.truncation.index).max(axis=0) <= near[:, None]
        return np.asarray(
            ((self.mean_power > 0) | is_near)[:, None] & np.isfinite(self.amplitudes).all(axis=-1)
        )

    @property
    def weights(self) -> Float[Array, "2 channel point order"]:
        """The power of an amplitude of 1 in each channel."""
        problem, channels = self._problem, self.amplitudes.shape[1]
        truncation = self._found.truncation
        ones = np.eye(channels)[..., None, None] * np.ones((2, 1, 1, len(problem), truncation.size))
        units = ones.swapaxes(0, 1)
        return np.abs(
            np.stack([from_potentials(problem, truncation, x, x).power for x in units], 1)
        )

    def lag(
        self,
        held: Int[Array, " point"],
        counted: Bool[Array, "2 channel point order"],
        aim: Float[Array, " point"],
    ) -> tuple[Float[Array, "2 channel point order"], Float[Array, " point"]]:
        """The error of each amplitude, and of any power, that comes of the light's lag.

        The lag is Ω times the swing of ∂/∂ω. A line that is narrower than Ω hardly shows in that,
        but it keeps the values at the probes off the polynomial through the others. So the probes
        go on until what they could hide is below the `aim`, or falls no more. An amplitude that
        is not resolved at a probe has the error NaN.
        """
        problem, speed = self._problem, np.abs(self._problem.gradients[1].t)

        def numbers(found: Solution) -> Complex[Array, "2 kind point order instant"]:
            return self._in_time(np.hstack([found.amplitudes, found.power[:, None]]), 2)

        def worst(errors: Array) -> Float[Array, " point"]:
            return _worst(errors, np.hstack([counted, np.ones_like(counted[:, :1])]))

        gain = np.maximum(1, 2 * _HIGHEST_Q * speed / problem.omega)[:, None]
        known, is_open = {0.0: numbers(self._found)}, np.ones(len(problem), bool)
        for share in _PROBES:
            probe = numbers(self._solved(_detuned(problem, share * held * speed)))
            foretold = sum(
                values * np.prod([(share - x) / (own - x) for x in known if x != own])
                for own, values in known.items()
            )
            surprise = _swing(probe - foretold)
            if len(known) == 1:
                of_frequency = (speed / problem.omega)[:, None] * _swing(known[0])
                lag, hidden = surprise / held[:, None] + of_frequency, gain * surprise
            else:
                is_open &= worst(gain * surprise) < worst(hidden)
                hidden = np.where(is_open[:, None], gain * surprise, hidden)
            known[share] = probe
            is_open &= worst(hidden) > np.maximum(aim, worst(lag) / 4)
            if not is_open.any():
                break
        errors = _SAFETY_OF_LAG * (lag + hidden)
        return errors[:, :-1], errors[:, -1].max(axis=(0, 2))

    def in_sidebands(
        self, held: Int[Array, " point"], is_known: Bool[Array, "2 channel point order"]
    ) -> Solution:
        """The solution with each point's `held` sidebands. Its totals count all of them."""
        problem, cycle, found, reach = self._problem, self.cycle, self._found, int(held.max())
        shape = len(problem), (self._at[0], reach, *self._at[2:]), self.amplitudes.shape[1]
        solution = Solution.allocate(*shape, len(problem.stack.layers))
        numbers = np.arange(-reach, reach + 1)
        is_held = (np.abs(numbers) <= held[:, None])[:, None]
        amplitudes, weights = cycle.harmonics(self.amplitudes, reach) * is_held, self.weights
        whole = (weights * cycle.mean(abs2(self.amplitudes))).sum(axis=1)[..., None]
        shares = np.where(
            whole > 0, (weights[..., None] * abs2(amplitudes)).sum(axis=1) / whole, numbers == 0
        )
        for target, values in (
            (solution.amplitudes, np.where(is_known[..., None], amplitudes, UNKNOWN)),
            (solution.power, self.mean_power[..., None] * shares),
            (solution.inner, self._in_time(found.inner, 1).max(-1, keepdims=True) * (numbers == 0)),
        ):
            by_axis = values.reshape(*target.shape[:-1], *found.truncation.shape, len(numbers))
            target[:] = by_axis.swapaxes(-1, -problem.rank).reshape(target.shape)
        for name in _TOTALS:
            getattr(solution, name)[:] = cycle.mean(self._in_time(getattr(found, name)))
        solution.opaque[:] = self._in_time(found.opaque).any(axis=-1)
        solution.independence[:] = self._in_time(found.independence).min(axis=-1)
        solution.status[:] = np.bitwise_or.reduce(self._in_time(found.status), axis=-1)
        solution.status[:] &= ~np.uint32(
            Status.GAIN
        )  # a loss that just vanishes is rounded to gain
        solution.flag(problem.each(problem.amplifies), Status.GAIN)
        solution.method[:], solution.cutoffs[:, 1] = self._method.code, held
        solution.by_instants[:] = True
        return solution
