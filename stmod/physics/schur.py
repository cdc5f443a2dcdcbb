"""Invariant subspaces from Schur forms. Theory, "Curvilinear modes"."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, Bool, Complex, Int


def complex_schur(
    matrix: Complex[Array, "n n"],
) -> tuple[Complex[Array, "n n"], Complex[Array, "n n"]]:
    """An upper triangle T and a unitary Z with matrix = Z T Zᴴ."""
    if matrix.imag.any():
        triangle, basis = scipy.linalg.schur(matrix, output="complex", lwork=64 * len(matrix))
        return triangle, basis
    # A lossless sine gives a real matrix, whose real form takes a third of the time.
    blocks, basis = scipy.linalg.schur(matrix.real, output="real")
    # LAPACK leaves 2×2 blocks [[a, b], [c, a]] with bc < 0, which [[p, iq], [iq, p]] makes
    # triangular. All are turned at once: SciPy's rsf2csf loops, and would undo the saving.
    first = np.flatnonzero(np.diag(blocks, -1))
    b, c = blocks[first, first + 1], blocks[first + 1, first]
    p, q = np.sign(b) * np.sqrt(b / (b - c)), np.sqrt(c / (c - b))

    def turn_columns(array: Complex[Array, "n n"]) -> Complex[Array, "n n"]:
        left, right, turned = array[:, first], array[:, first + 1], array.astype(complex)
        turned[:, first] = p * left + 1j * q * right
        turned[:, first + 1] = p * right + 1j * q * left
        return turned

    return np.triu(turn_columns(turn_columns(blocks).conj().T).conj().T), turn_columns(basis)


class Subspace(NamedTuple):
    """matrix·basis = basis·triangle."""

    basis: Complex[Array, "n mode"]
    triangle: Complex[Array, "mode mode"]


class Spectrum:
    """A matrix's eigenvalues, and the subspace of any of them.

    If the matrix only swaps the entries `first` with the entries `second`, the eigenvalues are
    pairs ±ρ. They follow from a Schur form of half the size, in an eighth of the time. That form
    has the squares, and keeps the digits of the small ones if `first` starts with the large.
    """

    def __init__(
        self, matrix: Complex[Array, "n n"], first: Int[Array, " half"], second: Int[Array, " half"]
    ) -> None:
        self._halves: tuple[Array, Array, Array] | None = None
        if not (matrix[first][:, first].any() or matrix[second][:, second].any()):
            across = matrix[second][:, first]
            self._halves, matrix = (first, second, across), matrix[first][:, second] @ across
        self._triangle, self._basis = complex_schur(matrix)
        self.values = np.diag(self._triangle)
        if self._halves:
            upper = 1j * np.sqrt(-self.values)
            self.values = np.concatenate([upper, -upper])

    def subspace(self, chosen: Bool[Array, " n"]) -> Subspace:
        """The chosen eigenvalues must all lie on one side of the real axis."""
        own = np.asarray(chosen.reshape(-1, len(self._triangle)).any(axis=0))
        count, select = int(own.sum()), own.astype(np.int32)
        triangle, basis, *_ = scipy.linalg.lapack.ztrsen(select, self._triangle, self._basis, "N")
        triangle, basis = triangle[:count, :count], basis[:, :count]
        if self._halves is None or count == 0:
            return Subspace(basis if count else np.zeros((len(chosen), 0)), triangle)
        first, second, across = self._halves
        root = scipy.linalg.sqrtm(-triangle) * (1j if chosen[: len(own)].any() else -1j)
        whole = np.empty((len(chosen), count), complex)
        whole[first] = basis
        whole[second] = scipy.linalg.blas.ztrsm(1, root, across @ basis, side=1)
        return Subspace(whole, root)
