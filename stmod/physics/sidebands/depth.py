"""The functions of z in which the field inside a modulated layer is expanded.

They are polynomials, which follow the waves that cross the layer, and pairs of exponentials, which
follow those that die out at its faces. They are given on t from −1 at the bottom to 1 at the top.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ...arrays import Array, Float

_RATIO = 3.0  # of the rates of neighbouring exponentials


class DepthBasis(NamedTuple):
    """Functions that are even or odd, and orthonormal, and whose derivatives are orthogonal too."""

    stiffness: Float[Array, " depth"]  # the integral of the square of each derivative
    ends: Float[Array, "depth 2"]  # √2 times each value at the top, by parity
    derivative: Float[Array, "depth depth"]  # whose rows are the coefficients of the derivatives


def _least_rate(degree: int) -> float:
    """Slower decays are polynomials of this degree, to the accuracy that matters."""
    return degree**2 / 8


def pairs_for(degree: int, rate: Float[Array, " point"]) -> Float[Array, " point"]:
    """How many pairs of exponentials reach from the polynomials to past this rate of decay."""
    return np.floor(np.log(rate / _least_rate(degree)) / np.log(_RATIO) + 2).clip(0)


@lru_cache(maxsize=256)
def depth_basis(degree: int, pairs: int) -> DepthBasis:
    """The basis of the polynomials up to this degree, and so many pairs of exponentials."""
    rates = _least_rate(degree) * _RATIO ** np.arange(pairs)
    # Gauss's rule over the upper half, on panels that halve towards the face.
    halvings = int(np.ceil(np.log2(rates.max(initial=1))))
    edges = np.append(0, 0.5 ** np.arange(halvings, -1, -1))
    nodes, weights = legendre.leggauss(degree + 12)
    depth = np.append(0, edges[:-1, None] + np.outer(np.diff(edges), nodes + 1) / 2)  # 1 − t
    roots = np.sqrt(np.outer(np.diff(edges), weights / 2)).reshape(-1, 1)
    near, far = np.exp(-np.outer(depth, rates)), np.exp(-np.outer(2 - depth, rates))
    values, slopes, tops = [], [], []
    for parity, sign in enumerate((1, -1)):
        series = np.eye(degree + 1)[:, parity::2]
        f = np.hstack([legendre.legval(1 - depth, series).T, near + sign * far])
        df = legendre.legval(1 - depth, legendre.legder(series)).T
        df = np.hstack([df, rates * (near - sign * far)])
        # The functions are nearly dependent, so their Gram matrices are never formed.
        q, r = np.linalg.qr(np.vstack([roots * f[1:], roots * df[1:]]))
        own, sizes, turn = np.linalg.svd(q[: len(roots)], full_matrices=False)
        values.append(own)
        slopes.append(q[len(roots) :] @ turn.T / sizes)
        tops.append(turn @ np.linalg.solve(r.T, f[0]) / sizes)
    even = len(tops[0])
    ends, derivative = np.zeros((even + len(tops[1]), 2)), np.zeros((even + len(tops[1]),) * 2)
    ends[:even, 0], ends[even:, 1] = tops
    derivative[:even, even:] = slopes[0].T @ values[1]
    derivative[even:, :even] = slopes[1].T @ values[0]
    return DepthBasis((np.hstack(slopes) ** 2).sum(axis=0), ends, derivative)
