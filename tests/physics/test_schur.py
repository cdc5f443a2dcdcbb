import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from stmod.physics.media.schur import Spectrum, schur_form

from ..support import close


@given(
    seed=st.integers(0, 10_000),
    size=st.integers(1, 30),
    kind=st.sampled_from(["real", "symmetric", "antisymmetric", "repeated", "complex"]),
)
def test_the_form_is_triangular_unitary_and_of_the_same_matrix(seed, size, kind):
    a, b = np.random.default_rng(seed).normal(size=(2, size, size)).astype(complex)
    matrix = {
        "real": a,
        "symmetric": a + a.T,
        "antisymmetric": a - a.T,
        "repeated": np.kron([[1, 1], [0, 1]], a),  # every eigenvalue is defective
        "complex": a + 1j * b,
    }[kind]
    triangle, basis, _ = schur_form(matrix if matrix.imag.any() else matrix.real)
    assert not np.tril(triangle, -1 if matrix.imag.any() else -2).any()
    close(basis.conj().T @ basis, np.eye(len(matrix)), 1e-13)
    close(basis @ triangle @ basis.conj().T, matrix, 1e-12)


@given(seed=st.integers(0, 10_000), half=st.integers(1, 12), swaps=st.booleans())
def test_a_subspace_is_invariant_and_has_the_chosen_eigenvalues(seed, half, swaps):
    a, b = np.random.default_rng(seed).normal(size=(2, 2 * half, 2 * half))
    first, second, matrix = np.arange(half), np.arange(half, 2 * half), a + 1j * b
    if swaps:
        matrix[:half, :half] = matrix[half:, half:] = 0
    spectrum = Spectrum(matrix[None], first, second)
    chosen = spectrum.values.imag > 0
    (basis,), (triangle,) = spectrum.subspace(chosen, chosen.sum())
    close(matrix @ basis, basis @ triangle, 1e-10)
    expected = np.linalg.eigvals(matrix)
    close(np.sort(np.diag(triangle)), np.sort(expected[expected.imag > 0]), 1e-10)
