"""Helpers for code that works on a batch of points at once.

Arrays have the points on their first axis. Where a choice changes the shape of the arrays or the
functions in which fields are expanded, the code asks `agreed`, and a batch whose points would
choose differently is split and tried again. A choice that changes only the rounding is made for
the whole batch, so a point's last bits may depend on its neighbours.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array, Float, Int, Shaped

Result = TypeVar("Result")


class _DisagreementError(Exception):
    """The points of a batch need different choices. Those with equal `choices` agree."""

    def __init__(self, choices: Int[Array, " point"]) -> None:
        self.choices = choices


def first_alike(*arrays: Shaped[Array, " #point *shape"]) -> Int[Array, " point"]:
    """For each point, the first one that has the same bits."""
    count, seen = max(map(len, arrays)), dict[tuple[bytes, ...], int]()
    varying = [each for each in arrays if len(each) > 1]
    keys = (tuple(each[point].tobytes() for each in varying) for point in range(count))
    return np.array([seen.setdefault(key, point) for point, key in enumerate(keys)])


def collapsed(values: Shaped[Array, " #point *shape"]) -> Shaped[Array, " #point *shape"]:
    """The values, cut to one entry if all points have the same, so that work on it is done once."""
    alike = len(values) == 1 or values.strides[0] == 0 or (values == values[0]).all()
    return values[:1] if alike else values


def agreed(values: Shaped[Array, " #point *shape"]) -> Any:
    """The value that all points share. If they differ, `in_agreement` splits the batch."""
    if len(collapsed(values)) > 1 and (choices := first_alike(values)).any():
        raise _DisagreementError(choices)
    return values[0]


def at_most(most: int, count: int) -> None:
    """Have `in_agreement` split a batch of `count` points into equal parts of at most so many."""
    if count > max(1, most):
        parts = math.ceil(count / max(1, most))
        raise _DisagreementError(np.arange(count) * parts // count)


def in_agreement(
    function: Callable[[Int[Array, " row"]], Result], count: int
) -> Iterator[tuple[Int[Array, " row"], Result]]:
    """Each group of rows that agree, with the result of `function` for those rows.

    A point whose linear algebra fails is left out.
    """
    pending = [np.arange(count)] if count else []
    while pending:
        rows = pending.pop()
        try:
            result = function(rows)
        except _DisagreementError as disagreement:
            order = np.argsort(disagreement.choices, kind="stable")
            starts = 1 + np.flatnonzero(np.diff(disagreement.choices[order]))
            pending += np.split(rows[order], starts)
        except np.linalg.LinAlgError:
            pending += np.array_split(rows, 2) if len(rows) > 1 else []
        else:
            yield rows, result


def for_distinct(function: Callable[..., tuple[Array, ...]], *arrays: Array) -> tuple[Array, ...]:
    """The results of a costly `function` of batches, computed once for points with equal inputs."""
    firsts, places = np.unique(first_alike(*arrays), return_inverse=True)
    if len(firsts) == len(places):
        return function(*arrays)
    results = function(*(each[firsts] if len(each) > 1 else each for each in arrays))
    return tuple(each[places] for each in results)


def for_each(function: Callable[..., Result], *arrays: Array) -> list[Result]:
    """The result of a `function` of one point for each point, computed once for equal inputs."""
    labels = first_alike(*arrays).tolist()
    results = {i: function(*(a[min(i, len(a) - 1)] for a in arrays)) for i in dict.fromkeys(labels)}
    return [results[label] for label in labels]


def adjoint(matrices: Shaped[Array, "*batch a b"]) -> Shaped[Array, "*batch b a"]:
    """The conjugate transpose of each matrix."""
    return matrices.conj().swapaxes(-1, -2)


def diagonal(values: Shaped[Array, "*batch n"]) -> Shaped[Array, "*batch n n"]:
    """The matrices that have these values on their diagonals."""
    size = values.shape[-1]
    matrices = np.zeros((*values.shape[:-1], size * size), values.dtype)
    matrices[..., :: size + 1] = values
    return matrices.reshape(*values.shape, size)


def cos_and_sin(phase: Float[Array, "*shape"]) -> tuple[Array, Array]:
    """The cosine and the sine, from the tangent of half the phase, which saves a third."""
    tangent = np.tan(0.5 * phase)
    one_plus_cos = 2 / (1 + tangent * tangent)
    return one_plus_cos - 1, tangent * one_plus_cos


def log_det(matrices: Shaped[Array, "*batch n n"]) -> Shaped[Array, "*batch"]:
    """The complex logarithm of each determinant, with its phase between −π and π."""
    sign, size = np.linalg.slogdet(matrices)
    return np.asarray(size + 1j * np.angle(sign))
