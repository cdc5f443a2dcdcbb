"""Invariant subspaces from Schur forms. Theory, "Curvilinear modes"."""

from __future__ import annotations  # those of inner functions would cost time on every call

from typing import NamedTuple

import numpy as np
import scipy

from ...arrays import Array, Bool, Complex, Int
from ..batch import first_alike, for_each

_WORK_PER_ROW = 64  # enough for LAPACK's blocked reductions


def schur_form(matrix: Array) -> tuple[Array, Array, Complex[Array, " n"]]:
    """The Schur form T, a unitary Z with matrix = Z T Zᴴ, and the eigenvalues.

    For a real matrix both are real, and T has a 2×2 block for each pair of conjugate eigenvalues.
    """
    lapack, work = scipy.linalg.lapack, _WORK_PER_ROW * len(matrix)
    if not np.isfinite(matrix).all():
        raise np.linalg.LinAlgError("the modes overflow")
    if np.iscomplexobj(matrix):
        triangle, _, values, basis, _, failed = lapack.zgees(bool, matrix, lwork=work)
    else:
        triangle, _, real, imaginary, basis, _, failed = lapack.dgees(bool, matrix, lwork=work)
        values = real + 1j * imaginary
    if failed:
        raise np.linalg.LinAlgError("the Schur form did not converge")
    return triangle, basis, values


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
        self._firsts = first_alike(matrix)
        if not (block(first, first).any() or block(second, second).any()):
            self._across = block(second, first)
            matrix = block(first, second) @ self._across
            # That of a lossless sine is real, and takes a third of the time.
            matrix = matrix if matrix.imag.any() else matrix.real
        self._forms = {point: schur_form(matrix[point]) for point in np.unique(self._firsts)}
        self.values = np.array([self._forms[point][2] for point in self._firsts])
        if self._across is not None:
            upper = 1j * np.sqrt(-self.values)
            self.values = np.concatenate([upper, -upper], axis=1)

    def subspace(self, chosen: Bool[Array, "point n"], width: int) -> Subspace:
        """The invariant subspace of the `chosen` eigenvalues.

        There are at most `width` of them, all on one side of the real axis.
        """
        points, size = chosen.shape
        bases = np.zeros((points, size, width), complex)
        generators = np.zeros((points, width, width), complex)
        # Points that differ only in polarization share the work.
        for point, (basis, generator) in enumerate(for_each(self._of_point, self._firsts, chosen)):
            if (count := len(generator)) <= width:
                bases[point, :, :count], generators[point, :count, :count] = basis, generator
        return Subspace(bases, generators)

    def _of_point(self, point: int, chosen: Bool[Array, " n"]) -> tuple[Array, Array]:
        triangle, basis, _ = self._forms[point]
        selected = np.array(chosen.reshape(-1, len(triangle)).any(axis=0), np.int32)
        reorder = scipy.linalg.get_lapack_funcs("trsen", (triangle,))
        triangle, basis, *_, count, _, _, _ = reorder(selected, triangle, basis, "N")
        triangle, basis = triangle[:count, :count], basis[:, :count]
        whole = np.zeros((len(chosen), count), complex)
        if self._across is None or count == 0:
            return basis if count else whole, triangle
        root, turn = scipy.linalg.sqrtm(-triangle), 1j if chosen[: len(basis)].any() else -1j
        whole[self._first] = basis
        whole[self._second] = self._across[point] @ (basis @ np.linalg.inv(root)) / turn
        return whole, turn * root
