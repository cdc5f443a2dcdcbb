"""How far two solutions differ, in the numbers that a cutoff has to settle.

Theory, "Choosing method and cutoff".
"""

from collections import Counter

import numpy as np

from ...arrays import Array, Bool, Float
from ..lattice import outlines
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs
from ..sample.per_point import largest, uniform
from ..sample.stack import Stack
from ..simd import abs2
from ..solution import Solution
from .convergence import Change

ROUNDING_ERROR = 1e-13  # the least that can be claimed for one face
_ROUNDING_STEP = 1e-15  # and what each layer and each radian of phase adds to that
_RESOLVED, _MOST_CAUTION = 0.06, 4.0  # a disc that fills a third of its cell is resolved at 8
_TOTALS = "reflected", "transmitted", "absorbed", "work", "sheet_absorbed"


def _differences(
    a: Solution, b: Solution
) -> tuple[Float[Array, "2 channel point order"], Float[Array, " point"]]:
    """How far each amplitude of `b` differs, over max(1, |amplitude|), and any share of the power.

    Orders that `a` does not hold count as zero there.
    """
    amplitudes, power = b.amplitudes.copy(), b.power.copy()
    for own, other in ((amplitudes, a.amplitudes), (power, a.power)):
        b.shared(own, a)[:] -= a.shared(other, b)
    if b.opaque.any():  # corners send a little into every order, and the total tells of those
        power[1][~(b.held(a) & b.held(b)) & b.opaque[:, None]] = 0
    layers = np.abs(b.layer_absorbed - a.layer_absorbed).max(axis=-1, initial=0)
    totals = (np.abs(getattr(b, name) - getattr(a, name)) for name in _TOTALS)
    shares = largest([np.abs(power).max(axis=0).max(axis=-1), layers, *totals])
    if a.mueller.shape[1] and b.mueller.shape[1]:  # they take the place of the amplitudes
        changes = np.abs(np.nan_to_num(b.shared(b.mueller, a) - a.shared(a.mueller, b)))
        most = np.moveaxis(changes, 2, 0).reshape(len(shares), -1).max(axis=1)
        return np.zeros(amplitudes.shape), np.maximum(shares, most)
    return np.sqrt(abs2(amplitudes) / np.fmax(1, abs2(b.amplitudes))), shares


def wanted_amplitudes(
    solution: Solution, near: Float[Array, " point"], lit: Float[Array, " point"] | None = None
) -> Bool[Array, "2 1 point order"]:
    """The amplitudes that must settle: those that reach the far field, and those near order 0.

    No number of the latter is above `near`. None counts whose number along axis 0 is above `lit`.
    """
    far, numbers = solution.power > 0, np.abs(solution.truncation.index)
    far[1] &= ~solution.opaque[:, None]  # an absorbing medium has no far field
    wanted = far | (numbers.max(axis=0) <= near[:, None])
    return (wanted if lit is None else wanted & (numbers[0] <= lit[:, None]))[:, None]


def change(lower: Solution, upper: Solution, wanted: Bool[Array, "2 1 point order"]) -> Change:
    """The largest change of any share of the power and of any `wanted` amplitude.

    Its details are the changes of all amplitudes, and the orders that `lower` has.
    """
    amplitudes, power = _differences(lower, upper)
    most = np.maximum(np.where(wanted, amplitudes, 0).max(axis=(0, 1)).max(axis=-1), power)
    return Change(most, (amplitudes, lower.truncation))


def fineness(problem: Problem) -> Float[Array, " point"]:
    """The cutoff below which the changes of a point's pillars understate their error."""
    layers = (each for each in problem.stack.patterned if each.pillars)
    return problem.each(largest(outlines.fineness(problem, each) for each in layers) / _RESOLVED)


def caution(fineness: Float[Array, " point"], at: Cutoffs) -> Float[Array, " point"]:
    """How many times the change on the way to these cutoffs counts."""
    return np.asarray((fineness / max(1, at[0])).clip(1, _MOST_CAUTION))


def swings(stack: Stack) -> bool:
    """Whether small changes along axis 0 can precede large ones: at ribbons and metal pillars."""
    media = (x for layer in stack.patterned if layer.pillars for x in layer.media)
    return any((x.eps.real < 0).any() for x in media) or any(x.ribbons for x in stack.sheets)


def rounding_error(problem: Problem, solution: Solution) -> Float[Array, " point"]:
    """The least error that can be claimed. All cutoffs round a layer's phase alike."""
    layers = Counter(layer for layer in problem.stack.layers if layer.coherent)
    optical = sum(
        count * uniform(layer.thickness) * np.sqrt(np.fmax(uniform(layer.medium.eps).real, 0))
        for layer, count in layers.items()
    )
    rounding = ROUNDING_ERROR + _ROUNDING_STEP * (layers.total() + optical * problem.omega)
    return np.maximum(rounding, _ROUNDING_STEP / solution.independence)
