"""Which points the kernel takes, with how many digits, and whether a job repays the wait for it.

Asking does not load the compiler.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array, Bool, Float
from ..faces import exact
from ..faces.condition import Condition
from ..lattice.order import shifted
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs, Truncation
from ..sample.per_point import uniform
from ..sample.stack import Stack
from ..solution import Solution

_HIGHEST_CUTOFF = 256  # its work space grows to 300 MB here, since each lane has a system
_HIGHEST_FOR_INDEX_WAVES = 16  # past it, one decomposition is quicker than the doublings
# Past Rayleigh's limit the waves cancel on the surface, and rounding grows exponentially with
# cutoff × (steepness − 1). Doubles keep 12 digits up to the first value, and double-double
# numbers keep 9 up to the second.
_DOUBLE_REACH, _DOUBLE_DOUBLE_REACH = 15.0, 90.0
_MOST_HARMONICS = 8  # with more, a profile's table in double-double takes seconds to make

_LOAD_SECONDS = 0.5  # to import Numba and take a kernel from the cache
_COMPILE_SECONDS, _COMPILE_INDEX_WAVE_SECONDS = 20.0, 90.0  # with a margin for a busy machine
# The seconds of the general route, nearly all of which the kernel saves: for a call, and for one
# point on one face as a polynomial in its unknowns, from the highest power down.
_PER_CALL, _PER_FACE = 2e-3, (4e-10, 8e-8, 0, 2e-5)
_FOR_MODES = 1e-3  # what curvilinear modes add for a point, and double-double numbers save


@dataclass(frozen=True)
class _Account:
    """The seconds that each variant of the kernel saves on the work so far, or would have."""

    blocks: float = 1  # how many such pieces of work the whole job has
    turns: float = 1  # and how many of them one worker has yet to solve
    saved: defaultdict[Hashable, float] = field(default_factory=lambda: defaultdict(float))


# Outside the blocks of a job, all calls share one account, so that a loop of small calls counts
# as the large job that it is.
_SHARED_ACCOUNT = _Account()
_ACCOUNT = ContextVar("account", default=_SHARED_ACCOUNT)


@contextmanager
def one_block_of(blocks: float, turns: float) -> Iterator[None]:
    """Let the work inside stand for a job of so many `blocks`, with `turns` left for each worker.

    Loading goes by the whole job, so that a block takes the same route however the job is run.
    Compiling goes by the turns, since all workers wait for it at once.
    """
    token = _ACCOUNT.set(_Account(blocks, turns))
    try:
        yield
    finally:
        _ACCOUNT.reset(token)


def _is_dense(stack: Stack) -> bool:
    return stack.is_anisotropic or bool(stack.sheets) or stack.is_incoherent


def accepts(problem: Problem, cutoffs: Cutoffs) -> Bool[Array, " #point"]:
    """The points that the kernel can solve, with plane waves on smooth faces.

    It knows one lattice axis. That can be any which lies along x, if the faces are flat.
    """
    stack, cutoff = problem.stack, max(cutoffs)
    if _is_dense(stack) or any(layer.carriers for layer in stack.patterned):
        return np.zeros(1, bool)
    if len(stack.used_axes) != 1 or (stack.rippled_joints and any(stack.used_axes)):
        return np.zeros(1, bool)
    if not stack.patterned:
        return np.array([cutoff <= _HIGHEST_CUTOFF])
    if problem.channels == 2 or cutoff > _HIGHEST_FOR_INDEX_WAVES or stack.ripples_on_patterns:
        return np.zeros(1, bool)
    light = problem.incidence_along(*stack.used_axes)
    with np.errstate(all="ignore"):  # the one order that could have no field
        ratios = light.omega / light.mod_frequency, light.kx / light.spacing
        m = np.nan_to_num(np.rint(-np.where(light.spacing == 0, *ratios)), posinf=0, neginf=0)
    lacks_an_order = (shifted(light.kx, m * light.spacing) == 0) & (
        shifted(light.omega, m * light.mod_frequency) == 0
    )
    return np.asarray(~(lacks_an_order | problem.loses_in_motion(Truncation.of(cutoffs))))


def takes_plain_faces(stack: Stack) -> bool:
    """Whether a stack has nothing but ripples along axis 0, between isotropic media."""
    return not (stack.patterned or _is_dense(stack) or any(stack.used_axes))


def can_extend(stack: Stack) -> bool:
    """Whether the kernel can solve a stack in double-double."""
    return takes_plain_faces(stack) and stack.degree(0) <= _MOST_HARMONICS


def highest_cutoff(steepness: Float[Array, " point"]) -> Float[Array, " point"]:
    """The cutoff up to which double-double numbers keep enough digits."""
    return _DOUBLE_DOUBLE_REACH / np.maximum(steepness - 1, 1e-9)


def needs_double_double(
    condition: Condition, problem: Problem, cutoff: Array | int
) -> Bool[Array, " #point"]:
    """The points that doubles would leave with too few digits, and that the kernel can help."""
    if not (condition.is_exact and problem.stack.rippled_joints and can_extend(problem.stack)):
        return np.zeros(1, bool)
    return np.asarray(cutoff * (uniform(exact.steepness(problem)) - 1) > _DOUBLE_REACH)


def general_seconds(
    problem: Problem, orders: Array | int, has_modes: Array | bool = False
) -> Float[Array, " #point"]:
    """About how long the general route takes for a point with so many orders."""
    per_face = np.polyval(_PER_FACE, 2.0 * problem.channels * np.atleast_1d(orders))
    return np.asarray(len(problem.stack.faces) * per_face + _FOR_MODES * has_modes)


def repays_double_double(problem: Problem) -> bool:
    """Whether the double-double kernel is worth its wait, where Chandezon's method would do too."""
    seconds, first = len(problem) * _FOR_MODES, problem.take(slice(1))
    return _run(exact.CONDITION, first, (0,) * problem.rank, True, None, seconds) is not None


def solve(
    condition: Condition,
    problem: Problem,
    cutoffs: Cutoffs,
    double_double: bool,
    out: Solution | None,
) -> Solution | None:
    """The solution of points that it `accepts`, or None if the general route is to take them.

    The solution may be `out` itself, filled in place. Only the kernel has double-double numbers,
    so points that need them wait for it.
    """
    truncation = Truncation.of(cutoffs)
    if condition.is_exact and not double_double and problem.loses_in_motion(truncation).any():
        return None  # only the general route finds the work that moving faces do on an absorber
    seconds = _PER_CALL + len(problem) * general_seconds(problem, truncation.size).item()
    seconds = np.inf if double_double else seconds
    return _run(condition, problem, cutoffs, double_double, out, seconds)


def _run(
    condition: Condition,
    problem: Problem,
    cutoffs: Cutoffs,
    double_double: bool,
    out: Solution | None,
    seconds: float,
) -> Solution | None:
    """Count the `seconds` that the kernel saves here, and run it if the job repays the wait."""
    account, stack = _ACCOUNT.get(), problem.stack
    variant = condition, problem.channels, bool(stack.layers), bool(stack.patterned), double_double
    account.saved[variant] += seconds
    if account.saved[variant] * account.blocks < _LOAD_SECONDS:
        return None
    from . import driver

    wait = _COMPILE_INDEX_WAVE_SECONDS if stack.patterned else _COMPILE_SECONDS
    may_compile = account.saved[variant] * account.turns >= wait
    return driver.run(condition, problem, cutoffs, double_double, out, may_compile)
