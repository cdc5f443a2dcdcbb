"""Invariant subspaces from Schur forms. Theory, "Curvilinear modes"."""

from __future__ import annotations  # those of inner functions would cost time on every call

from typing import NamedTuple

import numpy as np
import scipy

from ...arrays import Array, Bool, Complex, Int
from ..batch import for_each

_WORK_PER_ROW = 64  # enough for LAPACK's blocked reductions


def schur_form(matrix: Complex[Array, "n n"]) -> tuple[Array, Array, Complex[Array, " n"]]:
    """The Schur form T, a unitary Z with matrix = Z T Zᴴ, and the eigenvalues.

    A lossless sine gives a real matrix, whose real form takes a third of the time. Its T has a
    2×2 block for each pair of conjugate eigenvalues.
    """
    lapack, work = scipy.linalg.lapack, _WORK_PER_ROW * len(matrix)
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the modes overflow")
    if matrix.imag.any():
        triangle, _, values, basis, _, failed = lapack.zgees(bool, matrix, lwork=work)
    else:
        triangle, _, real, imaginary, basis, _, failed = lapack.dgees(bool, matrix.real, lwork=work)
        values = real + 1j * imaginary
    if failed:
        raise np.linalg.LinAlgError("the Schur form did not converge")
    return triangle, basis, values


def complex_form(
    blocks: Array, basis: Array
) -> tuple[Complex[Array, "n n"], Complex[Array, "n n"]]:
    """The complex Schur form and its basis, from the real ones.

    LAPACK leaves 2×2 blocks [[a, b], [c, a]] with bc < 0, which [[p, iq], [iq, p]] makes
    triangular. All are turned at once: SciPy's rsf2csf loops, and would undo the saving.
    """
    first = np.flatnonzero(np.diag(blocks, -1))
    b, c = blocks[first, first + 1], blocks[first + 1, first]
    p, q = np.sign(b) * np.sqrt(b / (b - c)), np.sqrt(c / (c - b))

    def turn_columns(array: Array) -> Complex[Array, "n n"]:
        left, right, turned = array[:, first], array[:, first + 1], array.astype(complex)
        turned[:, first] = p * left + 1j * q * right
        turned[:, first + 1] = p * right + 1j * q * left
        return turned

    return np.triu(turn_columns(turn_columns(blocks).conj().T).conj().T), turn_columns(basis)


class Subspace(NamedTuple):
    """An invariant subspace of each point's matrix, with matrix·basis = basis·generator.

    A point with fewer modes than the rest has zeros for them.
    """

    basis: Complex[Array, "point n mode"]
    generator: Complex[Array, "point mode mode"]


class Spectrum:
    """The eigenvalues of each point's matrix, and the subspace of any of them.

    If the matrix only swaps the entries `first` with the entries `second`, the eigenvalues are
    pairs ±ρ. They follow from a Schur form of half the size, in an eighth of the time. That form
    has the squares, and keeps the digits of the small ones if `first` starts with the large.
    """

    def __init__(
        self,
        matrix: Complex[Array, "point n n"],
        first: Int[Array, " half"],
        second: Int[Array, " half"],
    ) -> None:
        def block(rows: Array, columns: Array) -> Complex[Array, "point half half"]:
            return matrix.take(rows, axis=1).take(columns, axis=2)

        self._first, self._second, self._across = first, second, None
        if not (block(first, first).any() or block(second, second).any()):
            self._across = block(second, first)
            matrix = block(first, second) @ self._across
        self._forms = for_each(self._form, matrix)
        self.values = np.array([values for *_, values in self._forms])
        if self._across is not None:
            upper = 1j * np.sqrt(-self.values)
            self.values = np.concatenate([upper, -upper], axis=1)

    def _form(self, matrix: Complex[Array, "n n"]) -> tuple[Array, Array, Complex[Array, " n"]]:
        triangle, basis, values = schur_form(matrix)
        if self._across is None and triangle.dtype == float:  # a pair must be parted
            triangle, basis = complex_form(triangle, basis)
            values = np.diag(triangle)
        return triangle, basis, values

    def subspace(self, chosen: Bool[Array, "point n"], width: int) -> Subspace:
        """The invariant subspace of the `chosen` eigenvalues.

        There are at most `width` of them, all on one side of the real axis.
        """
        points, size = chosen.shape
        bases = np.zeros((points, size, width), complex)
        generators = np.zeros((points, width, width), complex)
        selected = np.array(chosen.reshape(points, -1, len(self._forms[0][0])).any(1), np.int32)
        for point, (triangle, basis, _) in enumerate(self._forms):
            reorder = scipy.linalg.get_lapack_funcs("trsen", (triangle,))
            triangle, basis, *_, count, _, _, _ = reorder(selected[point], triangle, basis, "N")
            if not 0 < count <= width:
                continue
            triangle, basis = triangle[:count, :count], basis[:, :count]
            if self._across is None:
                bases[point, :, :count], generators[point, :count, :count] = basis, triangle
                continue
            root = scipy.linalg.sqrtm(-triangle)
            turn = 1j if chosen[point, : size // 2].any() else -1j
            bases[point, self._first, :count] = basis
            bases[point, self._second, :count] = (
                self._across[point] @ (basis @ np.linalg.inv(root)) / turn
            )
            generators[point, :count, :count] = turn * root
        return Subspace(bases, generators)
