"""The complex Schur form, by way of the real one where that saves time."""

import numpy as np
import scipy

from ..arrays import Array, Complex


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
