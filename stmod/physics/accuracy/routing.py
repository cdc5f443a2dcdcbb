"""Give each point to the method that suits it, and flag what is doubtful.

Theory, "Choosing method and cutoff".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bool, Float, Int
from ..batch import collapsed
from ..kernel import gate
from ..lattice.problem import Problem, at_rows
from ..lattice.truncation import Cutoffs, Truncation
from ..sample.per_point import uniform
from ..sidebands import route
from ..solution import Pieces, Solution
from ..solver import polarization
from ..status import Status
from . import automatic, changes, flags, flat, slow, steep_work
from . import thresholds as limits
from .coverage import prefers_chandezon
from .cutoffs import MOST_ORDERS, SMALLEST_CUTOFF, STEP, expected
from .methods import CHANDEZON, METHODS, RAYLEIGH, Method, choose
from .subsets import reaches_only_even, suits_diamond

_FAST_PATH = 20.0  # the kernel and the closed forms of flat stacks are so many times as quick
_FACE_BYTES, _RIPPLE_BYTES = 100, 1000  # for each entry of a face's system, and each pair of orders
_IN_DOUBLE_DOUBLE = 4.0  # the kernel then takes so many times as long
_CONVERGING = 2.0  # each cutoff that is chosen takes so many times as long as one that is given


class Settings(NamedTuple):
    """How a batch is to be solved."""

    method: str  # a name, or "auto"
    cutoffs: Sequence[int | None]  # for each lattice axis; None is chosen to meet the tolerance
    residual: float = route.FULL_ACCURACY  # at which an iteration at given cutoffs ends
    by_instants: bool = False  # whether the sidebands of given cutoffs come from frozen instants

    @property
    def is_automatic(self) -> bool:
        """Whether the points choose a cutoff, and so get an estimate of their error."""
        return None in self.cutoffs


def solve(
    problem: Problem,
    settings: Settings,
    tolerance: Float[Array, " point"],
    out: Solution | None = None,
    with_mueller: bool = False,
) -> Pieces:
    """Groups of rows of `problem`, each with its solution. That may be `out`, to save a copy.

    The points must be of one of the `kinds`, with their idle axes at rest.
    """

    def solver(some: Problem, allowed: Array, out: Solution | None = None) -> Pieces:
        return _Batch(some, settings, allowed, out).solved()

    if problem.stack.is_incoherent or not (problem.jones or with_mueller):
        return solver(problem, tolerance, out)
    if with_mueller:
        whole = polarization.solve_with_mueller(problem, tolerance, solver, _mixes(problem))
        return iter([(np.arange(len(problem)), whole)])
    return polarization.solve(problem, tolerance, solver, _mixes(problem))


def _mixes(problem: Problem) -> Bool[Array, " point"]:
    """Where s and p feed each other."""
    if problem.stack.is_anisotropic:
        return np.asarray(problem.cos_theta != 0)
    return problem.coupled & ~flat.is_flat(problem)


def kinds(problem: Problem) -> list[Int[Array, " row"]]:
    """The sets of points that can be solved together: those whose faces and light are alike.

    The azimuth and each lattice vector count apart, since a part of the sample may be solved
    without its crystals or without some vector.
    """
    ripples = (each for face in set(problem.stack.faces) for each in face.declared)
    masks = [uniform(problem.conical), *(uniform(each.amplitude) == 0 for each in ripples)]
    masks += [route.covers(problem), suits_diamond(problem)]
    masks += [gradient.y != 0 for gradient in problem.gradients]
    groups = [np.arange(len(problem))]
    for mask in masks:
        if len(collapsed(mask)) > 1:
            parts = (rows[mask[rows] == value] for rows in groups for value in (False, True))
            groups = [rows for rows in parts if len(rows)]
    return groups


class Triage(NamedTuple):
    """What becomes of each point, before anything is solved."""

    obstacles: Int[Array, " point"]  # the flags of points that cannot be solved at all
    chosen: tuple[Bool[Array, " point"], Bool[Array, " point"]] | None  # as from `choose`


def triage(problem: Problem, settings: Settings) -> Triage:
    """The obstacles and the methods of points that are of one of the `kinds`."""
    if not problem.stack.used_axes and settings.method == "auto":  # nothing can be in the way
        return Triage(np.zeros(len(problem), np.uint32), None)
    status = flags.faces_cross(problem) * np.uint32(Status.FACES_CROSS)
    status |= flags.sonic(problem) * np.uint32(Status.SONIC)
    chosen = choose(problem, settings.is_automatic) if settings.method == "auto" else None
    if chosen:
        covered = np.logical_or(*chosen)
        covered = covered if covered.all() else covered | flat.is_flat(problem)
    else:
        covered = METHODS[settings.method].covers(problem) | flat.no_interface(problem)
    return Triage(status | (~covered & (status == 0)) * np.uint32(Status.NOT_COVERED), chosen)


class Estimate(NamedTuple):
    """What each point will take, to within a factor of about ten."""

    seconds: Float[Array, " point"]  # on one core
    cutoffs: Float[Array, "point axis"]
    bytes: Float[Array, " point"]


def dense_bytes(problem: Problem, orders: Float[Array, " #point"]) -> Float[Array, " point"]:
    """The memory that each point takes if so many orders are solved for all at once."""
    stack = problem.stack
    each = _FACE_BYTES * (2 + 2 * problem.coupled) ** 2 * len(stack.faces)
    return np.asarray((each + _RIPPLE_BYTES * len(stack.rippled_joints)) * orders**2)


def estimate(problem: Problem, settings: Settings, tolerance: Float[Array, " point"]) -> Estimate:
    """Nothing is solved or timed for it, so the same points always get the same answer."""
    problem = problem.with_idle_axes_at_rest()
    with np.errstate(all="ignore"):
        cutoffs, is_flat = expected(problem, settings.cutoffs, tolerance), flat.is_flat(problem)
        has_modes = np.array([settings.method == CHANDEZON.name])
        if settings.method == "auto":
            has_modes = choose(problem, settings.is_automatic)[1]
        usual = tuple(np.median(cutoffs, axis=0).astype(int).tolist())
        is_quick = ~is_flat & ~has_modes & gate.accepts(problem, usual)
        is_quick &= ~problem.loses_in_motion(Truncation.of(usual))
        in_diamond = suits_diamond(problem) & (not any(settings.cutoffs))
        is_extended = gate.needs_double_double(RAYLEIGH.condition, problem, cutoffs[:, 0])
    orders = np.where(is_flat, 1, (2 * cutoffs + 1).prod(axis=1))
    is_halved = ~has_modes & (in_diamond | reaches_only_even(problem.stack))
    seconds = gate.general_seconds(problem, orders / (1 + is_halved), has_modes & ~is_flat)
    seconds *= np.where(is_flat, 1, _CONVERGING ** settings.cutoffs.count(None))
    speed = np.where(is_extended, _FAST_PATH / _IN_DOUBLE_DOUBLE, _FAST_PATH)
    seconds = np.where(is_flat | is_quick, seconds / speed, seconds)
    if set(settings.cutoffs) == {None} and len(problem.stack.used_axes) > 1:
        orders = np.minimum(orders, MOST_ORDERS / (1 + problem.coupled))  # where `auto` stops
    memory = dense_bytes(problem, orders)
    if (by_sidebands := has_modes & route.covers(problem)).any():
        own = route.cost(problem, cutoffs) * [[_CONVERGING**settings.is_automatic], [1]]
        seconds, memory = np.where(by_sidebands, own, [seconds, memory])
    return Estimate(seconds, cutoffs, memory)


@dataclass(frozen=True)
class _Batch:
    """Points of one kind, under plain s or p light or one pure state."""

    problem: Problem
    settings: Settings
    tolerance: Float[Array, " point"]
    out: Solution | None

    @property
    def _is_idle(self) -> Bool[Array, " axis"]:
        """The axes that get the cutoff 0. A lone one keeps its orders even if they are empty."""
        axes, used = range(self.problem.rank), self.problem.stack.used_axes
        return np.array([axis not in used and len(axes) > 1 for axis in axes])

    @property
    def _cutoffs(self) -> Cutoffs:
        """The cutoffs that were given, or else the least."""
        own = (SMALLEST_CUTOFF if each is None else each for each in self.settings.cutoffs)
        return tuple(0 if idle else x for x, idle in zip(own, self._is_idle, strict=True))

    def solved(self) -> Pieces:
        """Yield groups of rows, each with its flagged solution."""
        for rows, solution in self._solve():
            solution.unused[:] |= self._is_idle
            yield rows, solution

    def _solve(self) -> Pieces:
        problem = self.problem
        obstacles, chosen = triage(problem, self.settings)
        is_flat = flat.is_flat(problem) & (obstacles == 0)
        diffracts = (obstacles == 0) & ~is_flat
        if chosen:
            rayleigh, chandezon = (mask & diffracts for mask in chosen)
            steep = rayleigh & (RAYLEIGH.steepness(problem) > limits.FAR_FIELD_LIMIT)
            if steep.any() and (steep := steep & prefers_chandezon(problem)).any():
                waits = not gate.repays_double_double(problem.take(np.flatnonzero(steep)))
                rayleigh, chandezon = rayleigh & ~(steep & waits), chandezon | (steep & waits)
            yield from self._rayleigh_then_chandezon(np.flatnonzero(rayleigh))
            yield from self._run(CHANDEZON, np.flatnonzero(chandezon))
        elif diffracts.any():
            yield from self._run(METHODS[self.settings.method], np.flatnonzero(diffracts))
        if len(rows := np.flatnonzero(is_flat)):
            yield rows, self._of_flat(problem.take(rows), at_rows(self.tolerance, rows))
        if len(rows := np.flatnonzero(obstacles)):
            layers, mueller = len(problem.stack.layers), problem.stack.is_incoherent
            solution = Solution.missing(len(rows), self._cutoffs, layers, mueller)
            solution.status[:] = obstacles[rows]
            solution.flag(flags.faster_than_light(problem.take(rows)), Status.FASTER_THAN_LIGHT)
            yield rows, solution

    def _of_flat(self, problem: Problem, tolerance: Float[Array, " point"]) -> Solution:
        # Of several axes, none has any effect on such a point.
        cutoffs = self._cutoffs if problem.rank == 1 else (0,) * problem.rank
        out = self._out_for(problem, cutoffs, 1 + problem.stack.is_anisotropic)
        solution = flat.solve(problem, cutoffs, out)
        solution.unused[:] = problem.rank > 1
        flags.apply_loss(problem, solution)
        solution.method[:] = METHODS.get(self.settings.method, RAYLEIGH).code
        np.fmax(solution.error, changes.rounding_error(problem, solution), out=solution.error)
        solution.flag(solution.error > tolerance, Status.NOT_CONVERGED)
        if problem.stack.is_incoherent:  # with loss, powers that add can exceed what came
            flags.flag_defect(problem, solution, limits.ALLOWED_DEFECT)
            self._flag_tunnelling(solution)
        return solution

    def _flag_tunnelling(self, solution: Solution) -> None:
        """Flag light that tunnels through an incoherent layer, if no tolerance would do so."""
        if not self.settings.is_automatic:
            solution.flag(solution.error > limits.ALLOWED_DEFECT, Status.NOT_CONVERGED)

    def _rayleigh_then_chandezon(self, rows: Int[Array, " row"]) -> Pieces:
        """What plane waves fail at gets a second try, and keeps the better result."""
        failures = Status.SINGULAR | Status.NOT_CONVERGED
        if (self.settings.cutoffs[0] or 0) >= limits.AMPLE_CUTOFF:
            failures |= Status.NOT_CONSERVED
        for some, first in self._run(RAYLEIGH, rows):
            yield some, first
            failed = np.flatnonzero(first.status & int(failures))
            if len(failed):
                failed = failed[CHANDEZON.covers(self.problem.take(some[failed]))]
                for again, second in self._run(CHANDEZON, some[failed]):
                    before = first.take(np.searchsorted(some, again))
                    lost = np.abs(second.imbalance) - np.abs(before.imbalance)
                    worse = (second.error > before.error) | (lost > limits.ALLOWED_DEFECT)
                    yield again[~worse], second.take(~worse)

    def _out_for(self, problem: Problem, cutoffs: Cutoffs, channels: int) -> Solution | None:
        if self.out is None or self.out.truncation.cutoffs != cutoffs:
            return None
        return self.out if self.out.amplitudes.shape[1:3] == (channels, len(problem)) else None

    def _at_given_cutoffs(self, method: Method, problem: Problem) -> Solution:
        cutoffs, stack = self._cutoffs, problem.stack
        if self.settings.by_instants:
            return slow.at_cutoffs(method, problem, cutoffs)
        if problem.is_for_slopes and slow.is_only_way(problem, cutoffs):
            solution = Solution.missing(len(problem), cutoffs, len(stack.layers))
            solution.flag(slice(None), Status.NOT_CONVERGED)
            return solution
        out = self._out_for(problem, cutoffs, problem.channels)
        solution = method.solve(problem, cutoffs, out, self.settings.residual)
        flags.flag_truncation(problem, solution, plane_waves=not method.curvilinear)
        # At a high cutoff the outer orders can be large and yet harmless. Lower ones tell.
        rows = np.flatnonzero(solution.status & Status.TRUNCATED * (not problem.is_probe))
        lower = [
            min(math.ceil(own / STEP), own - stack.stride(axis) * (axis in stack.used_axes))
            for axis, own in enumerate(cutoffs)
        ]
        if len(rows) and lower[0] >= limits.AMPLE_CUTOFF and min(lower) >= 0:
            fewer, own = method.solve(problem.take(rows), tuple(lower)), solution.take(rows)
            change = changes.change(fewer, own, changes.wanted_amplitudes(own, -np.ones(len(rows))))
            acquitted = rows[change.size <= limits.HARMLESS_CHANGE]
            solution.status[acquitted] &= ~np.uint32(Status.TRUNCATED)
        return solution

    def _last_cutoff(self, method: Method, problem: Problem) -> Float[Array, " point"]:
        """The highest cutoff along axis 0 that is worth trying.

        Past Rayleigh's limit, plane waves soon lose their digits, or their lead over the modes.
        """
        last, steepness = np.full(len(problem), np.inf), method.steepness(problem)
        is_steep = steepness > limits.FAR_FIELD_LIMIT
        if method is not RAYLEIGH or not (is_steep.any() and gate.can_extend(problem.stack)):
            return last
        has_relief = prefers_chandezon(problem) & (self.settings.method == "auto")
        worth = np.where(has_relief, limits.WORTH_A_TRY[problem.channels - 1], np.inf)
        return np.where(is_steep, np.minimum(worth, 2 * gate.highest_cutoff(steepness)), last)

    def _run(self, method: Method, rows: Int[Array, " row"]) -> Pieces:
        if len(rows) == 0:
            return
        problem, tolerance = self.problem.take(rows), at_rows(self.tolerance, rows)
        if self.settings.is_automatic:
            last = self._last_cutoff(method, problem)
            pieces = automatic.converged(method, problem, tolerance, self.settings.cutoffs, last)
        else:
            pieces = iter([(np.arange(len(rows)), self._at_given_cutoffs(method, problem))])
        for some, solution in pieces:
            self._flag(method, problem.take(some), solution, at_rows(tolerance, some))
            yield at_rows(rows, some), solution

    def _flag(
        self,
        method: Method,
        problem: Problem,
        solution: Solution,
        tolerance: Float[Array, " point"],
    ) -> None:
        asked = np.nan_to_num(uniform(tolerance), nan=limits.ALLOWED_DEFECT)
        allowed, steepness = np.maximum(limits.ALLOWED_DEFECT, asked), method.steepness(problem)
        too_steep = steepness > 1
        if self.settings.is_automatic:
            solution.flag(~(solution.error <= asked), Status.NOT_CONVERGED)
            if self.settings.method == "auto":  # the far field is tested, and the rest blanked
                too_steep &= solution.error > asked
        elif problem.stack.rides:
            solution.flag(solution.error > limits.MOST_SECOND_ORDER, Status.NOT_CONVERGED)
        if own_defect := method.condition.own_defect:
            allowed = allowed + own_defect(problem)
        if method is RAYLEIGH and gate.takes_plain_faces(problem.stack):
            lacking = gate.needs_double_double(method.condition, problem, solution.cutoffs[:, 0])
            lacking = lacking | (steepness > limits.FACE_FIELD_LIMIT)
            steep_work.supply(problem, solution, lacking, problem.each(asked))
        flags.flag_defect(problem, solution, allowed)
        if problem.stack.is_incoherent:
            self._flag_tunnelling(solution)
        flags.flag_material_range(problem, solution)
        flags.flag_approximations(problem, solution, asked)
        flags.flag_coincidence(problem, solution, asked)
        solution.flag(too_steep, Status.TOO_STEEP)
        solution.flag(flags.faster_than_light(problem), Status.FASTER_THAN_LIGHT)
