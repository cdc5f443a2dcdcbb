import numpy as np
import pytest
from scipy.special import jv

import stmod

from ..support import close

POINT = {"theta": 17, "omega": 0.83, "amplitude": 0.02, "mod_frequency": 0.23, "eps_above": 1.3}


def test_the_papers_matrices_are_its_printed_ones_but_for_the_erratum():
    result = stmod.paper_matrices(**POINT, cutoff=2).sel(wave="transmitted")
    height, m = 2 * np.pi * 0.02, np.arange(-2, 3)
    n, k, frequency = (
        m[:, None] - m,
        np.sqrt(1.3) * 0.83 * np.sin(np.radians(17)) + m,
        0.83 + 0.23 * m,
    )
    kappa = -np.sqrt(2.25 * frequency**2 - k**2 + 0j)

    def printed_n(n):
        return (kappa - n * k / kappa) / frequency * jv(n, kappa * height)

    close(result.M, jv(n, kappa * height), 1e-14)
    close(result.N, printed_n(n), 1e-13)
    close(result.L, 0.95 * 0.23 * n / kappa * jv(n, kappa * height), 1e-14)
    close(
        result.L_tilde,
        height * 0.23 * 0.95 * (printed_n(n - 1) + printed_n(n + 1)) / (2 * 2.25),
        1e-14,
    )


@pytest.mark.parametrize("polarization", ["s", "p"])
def test_the_papers_matrices_give_its_scattering_matrices(polarization):
    point = POINT | {"cutoff": 3, "polarization": polarization, "method": "surface_current"}
    paper = stmod.paper_matrices(**point)
    m, n = paper.M.values.copy(), paper.N.values.copy()
    if polarization == "s":
        n[2] += paper.L.values
    else:
        m[2] += paper.L_tilde.values
        n /= np.array([1.3, 1.3, 2.25])[:, None, None]
    expected = np.linalg.solve(np.block([[m[1], -m[2]], [n[1], -n[2]]]), -np.vstack([m[0], n[0]]))
    result = stmod.scattering_matrices(**point)
    close(np.vstack([result.reflection, result.transmission]), expected, 1e-12)


@pytest.mark.parametrize(
    "extra",
    [
        {"method": ["rayleigh", "surface_current", "thin_sheet"], "amplitude": [0, 0.02]},
        {"amplitude": 0.2, "cutoff": 20},
        {"azimuth": 40, "eps_below": [2.25, "pec"]},
    ],
)
def test_a_column_is_the_response_to_that_order(extra):
    point = POINT | {"cutoff": 10, "polarization": ["s", "p"]} | extra
    matrices, direct = stmod.scattering_matrices(**point), stmod.solve(**point)
    near = [-1, 0, 1]
    close(matrices.reflection.sel(incident_order=0, order=near), direct.r.sel(order=near), 1e-12)
    if "azimuth" in extra:
        close(matrices.transmission_cross.sel(incident_order=0), direct.t_cross, 1e-12)
        return
    omega = 0.83 + 2 * 0.23
    point["omega"] = omega
    sine = np.sin(np.radians(40))
    wide = stmod.scattering_matrices(**point | {"theta": 40})
    lower = omega - 0.23
    theta = np.degrees(np.arcsin((np.sqrt(1.3) * omega * sine - 1) / (np.sqrt(1.3) * lower)))
    shifted = stmod.solve(**point | {"theta": theta, "omega": lower})
    close(
        wide.transmission.sel(incident_order=-1, order=[-2, -1, 0]),
        shifted.t.sel(order=near),
        1e-10,
    )


def test_p_in_terms_of_e_has_fresnels_coefficients():
    result = stmod.scattering_matrices(
        theta=30, omega=0.8, amplitude=1e-12, cutoff=1, polarization="p", basis="E"
    )
    c1, c2 = np.cos(np.radians(30)), np.sqrt(1 - 0.25 / 2.25)
    specular = result.sel(order=0, incident_order=0)
    close(specular.transmission, 2 * c1 / (1.5 * c1 + c2), 1e-12)
    close(specular.reflection, (1.5 * c1 - c2) / (1.5 * c1 + c2), 1e-12)


@pytest.mark.parametrize("function", [stmod.paper_matrices, stmod.scattering_matrices])
def test_zero_frequency_is_regular_in_terms_of_the_potential(function):
    point = {"omega": 0.8, "amplitude": 0.01, "mod_frequency": 0.2, "cutoff": 4}
    assert all(
        np.isfinite(matrix).all() for matrix in function(**point, basis="potential").values()
    )
    in_fields = function(**point)
    matrix = in_fields.N if "N" in in_fields else in_fields.reflection
    assert matrix[..., 0].isnull().all()
    assert np.isfinite(matrix[..., 1:]).all()


def test_matrices_need_one_cutoff():
    with pytest.raises(stmod.StudyError, match="cutoff"):
        stmod.scattering_matrices(**POINT)
