"""GMRES with no restarts, for a batch of systems at once, which SciPy's does not take."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array, Complex, Float

_FIRST_ROOM = 12  # steps; most solves end before that


def gmres(
    operator: Callable[[Array], Array],
    right: Complex[Array, "point unknown"],
    tolerance: float,
    most_steps: int,
) -> tuple[Complex[Array, "point unknown"], Float[Array, " point"]]:
    """The x with x − operator(x) = right, and the norm of its residual.

    Each point stops when its own residual is below the tolerance. It starts from zero, since a
    start from `right` loses digits beside a narrow resonance.
    """
    count, size = len(right), np.linalg.norm(right, axis=1)
    basis: Array = np.empty((count, _FIRST_ROOM, right.shape[1]), complex)
    basis[:, 0] = right / np.where(size > 0, size, 1)[:, None]
    columns: list[Array] = []  # of the Hessenberg matrix
    # This is orthogonal to all of them, and its length tells the residual.
    null: Array = np.ones((count, 1), complex)
    residual, steps = size.copy(), np.zeros(count, int)
    while (goes_on := residual > tolerance).any() and len(columns) < most_steps:
        known = basis[:, : len(columns) + 1]
        new = -operator(known[:, -1])
        column: Array = np.zeros((count, len(columns) + 2), complex)
        for _ in range(2):  # the second pass restores what rounding left of the orthogonality
            overlaps = (known @ new.conj()[..., None]).conj().mT
            new -= (overlaps @ known)[:, 0]
            column[:, :-1] += overlaps[:, 0]
        column[:, -2] += 1
        column[:, -1] = length = np.maximum(np.linalg.norm(new, axis=1), 1e-100)
        columns.append(column)
        if len(columns) == basis.shape[1]:
            basis = np.concatenate([basis, np.empty_like(basis)], axis=1)
        np.multiply(new, 1 / length[:, None], out=basis[:, len(columns)])
        null = np.column_stack([null, -(null * column[:, :-1]).sum(axis=1) / length])
        residual[goes_on] = (size / np.linalg.norm(null, axis=1))[goes_on]
        steps[goes_on] = len(columns)
    hessenberg = np.zeros((count, len(columns) + 1, len(columns)), complex)
    for step, column in enumerate(columns):
        hessenberg[:, : step + 2, step] = column
    weights = np.zeros((count, 1, len(columns) + 1), complex)
    for step in np.unique(steps[steps > 0]).tolist():
        rows = np.flatnonzero(steps == step)
        q, r = np.linalg.qr(hessenberg[rows, : step + 1, :step])
        weights[rows, 0, :step] = np.linalg.solve(r, q[:, :1].conj().mT)[..., 0] * size[rows, None]
    return (weights @ basis[:, : len(columns) + 1])[:, 0], residual
