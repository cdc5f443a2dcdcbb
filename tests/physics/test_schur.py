import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from stmod.physics.schur import complex_schur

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
    triangle, basis = complex_schur(matrix)
    assert not np.tril(triangle, -1).any()
    close(basis.conj().T @ basis, np.eye(len(matrix)), 1e-13)
    close(basis @ triangle @ basis.conj().T, matrix, 1e-12)
