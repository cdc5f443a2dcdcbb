"""Points that diffract nothing, which need only order 0. Their systems can be singular.

Theory, "What each method covers".
"""

from dataclasses import replace

import numpy as np

from ...arrays import UNKNOWN, Array, Bool, Float
from ..faces import exact
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs, Truncation
from ..sample.media import Medium
from ..sample.per_point import largest, uniform
from ..sample.stack import Face, Joint
from ..solution import Solution
from ..solver import incoherent, planar
from ..solver.engine import Engine


def _is_unseen(joint: Joint) -> Bool[Array, " #point"]:
    """Where a face lies between equal media that absorb nothing, so that light cannot see it."""
    face, upper, lower = joint
    return upper.matches(lower) & ~upper.is_lossy & (not (upper.dispersions or face.sheet))


def _layers_are_unseen(problem: Problem, medium: Medium) -> Bool[Array, " #point"]:
    layers = set(problem.stack.layers)
    if problem.stack.patterned:
        return np.zeros(1, bool)
    return ~largest(~each.medium.matches(medium) & (uniform(each.thickness) > 0) for each in layers)


def no_interface(problem: Problem) -> Bool[Array, " point"]:
    """True where the light meets one medium throughout, and no sheet."""
    return _one_medium(problem) & (not problem.stack.sheets)


def _one_medium(problem: Problem) -> Bool[Array, " point"]:
    stack = problem.stack
    alike = stack.above.matches(stack.below)
    return problem.each(alike & _layers_are_unseen(problem, stack.above) if alike.any() else alike)


def has_no_ripple(problem: Problem) -> Bool[Array, " point"]:
    """True where there is no pattern, and no ripple that light can see.

    Each face must be flat at all points or at none.
    """
    stack = problem.stack
    if not stack.is_uniform:
        return np.zeros(len(problem), bool)
    seen = (~_is_unseen(joint) for joint in stack.rippled_joints)
    return problem.each(~largest(seen))


def is_flat(problem: Problem) -> Bool[Array, " point"]:
    """True where only order 0 leaves: with plane faces, none at all, or at grazing incidence."""
    return np.asarray(has_no_ripple(problem) | (problem.cos_theta == 0) | no_interface(problem))


def flattened(problem: Problem) -> Problem:
    """The same points with plane faces, which keep their sheets."""
    planes = {each: Face(sheet=each) for each in (None, *problem.stack.sheets)}
    stack = replace(problem.stack, faces=tuple(planes[each.sheet] for each in problem.stack.faces))
    return replace(problem, stack=stack).with_idle_axes_at_rest()


def _specular(problem: Problem, channels: int) -> Solution:
    """Order 0 of a stack of uniform layers."""
    general, specular = Engine(exact.CONDITION, False), Truncation.of((0,) * problem.rank)
    if problem.stack.is_incoherent:
        return incoherent.solve(general, flattened(problem), specular)
    if problem.stack.sheets:
        return general.solve(flattened(problem), specular, channels)
    solution, solved = planar.solve(problem)
    if len(rows := np.flatnonzero(~solved)):
        solution.put(rows, general.solve(flattened(problem.take(rows)), specular, channels))
    return solution


def _send_one_way(
    solution: Solution, rows: Bool[Array, " point"], reflected: Float[Array, " row"] | float
) -> None:
    """Set the powers of grazing light, for which their formula is 0/0."""
    solution.power[0, rows, 0] = solution.reflected[rows] = reflected
    solution.power[1, rows, 0] = solution.transmitted[rows] = 1 - reflected
    solution.defect[rows] = solution.absorbed[rows] = solution.layer_absorbed[rows] = 0
    solution.status[rows] = solution.work[rows] = solution.sheet_absorbed[rows] = 0


def solve(problem: Problem, cutoffs: Cutoffs, out: Solution | None = None) -> Solution:
    """The solution of points that are `is_flat`. It may be `out` itself, filled in place."""
    stack, channels = problem.stack, 1 + problem.stack.is_anisotropic
    if stack.is_uniform:
        specular = _specular(problem, channels)
    else:  # the light grazes
        specular = Solution.missing(len(problem), (0,) * problem.rank, len(stack.layers))
    shape = len(problem), cutoffs, channels, len(stack.layers), stack.is_incoherent
    solution = Solution.allocate(*shape) if out is None or stack.is_incoherent else out
    solution.mueller[:] = 0 if stack.is_incoherent else np.nan
    solution.amplitudes[:] = solution.power[:] = 0
    if (grazing := problem.cos_theta == 0).any():
        # Grazing p light has no E along a flat sheet.
        unseen = problem.is_p & (not any(face.sheet for face, _, _ in stack.rippled_joints))
        absent = no_interface(problem) | (_one_medium(problem) & unseen)
        grooved = np.array(any(0 in each.axes for each in stack.faces[-1].ripples))
        mirror = problem.is_p & stack.conductor & _layers_are_unseen(problem, stack.above)
        # The grooves of a conductor at rest guide p light that grazes along them, so its field
        # does not vanish as every other grazing field does.
        guided = (
            grazing & mirror & grooved & (problem.cos_azimuth == 0) & (problem.mod_frequency == 0)
        )
        r = np.where(absent, 0, np.where(guided | (mirror & ~grooved), 1, -1))
        specular.amplitudes[:, :, grazing], specular.independence[grazing] = 0, 1
        specular.amplitudes[:, 0, grazing, 0] = r[grazing], absent[grazing]
        _send_one_way(specular, grazing, 1.0 * ~absent[grazing])
        solution.amplitudes[0, 0, guided] = UNKNOWN
    solution.put_orders(slice(None), specular)
    if stack.is_incoherent:
        solution.amplitudes[:] = UNKNOWN
        solution.mueller[:, :, grazing] = (
            np.eye(4).reshape(16, 1, 1) * solution.power[:, None, grazing]
        )
    solution.put_totals(slice(None), specular)
    solution.cutoffs[:] = cutoffs
    solution.discard_singular()
    return solution
