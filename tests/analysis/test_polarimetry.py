"""Mueller matrices, and what the methods of a result say of anisotropic samples."""

import numpy as np
import pytest
import xarray as xr

import stmod

from ..support import close, solved

BOTH = {"polarization": ["s", "p"]}
TILTED = {"principal": [1.5, 1.6, 1.9], "euler": [20, 40, 70]}
RIPPLE = {"omega": 1.3, "theta": 25, "amplitude": 0.01, "orders": 2}
STOKES = {"p": [1, 1, 0, 0], "45 deg": [1, 0, 1, 0], "rcp": [1, 0, 0, 1]}
SAMPLES = {
    "conical": RIPPLE | {"azimuth": 35, "mod_frequency": 0.1, "n_above": 1.2},
    "crystal": RIPPLE | {"layers": [{"n": TILTED, "thickness": 0.4}]},
    "lossy below": RIPPLE | {"layers": [{"n": TILTED, "thickness": 0.4}], "n_below": 2 + 0.5j},
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_the_first_row_of_the_mueller_matrix_gives_the_power_of_any_light(sample):
    result = solved(**SAMPLES[sample], **BOTH)
    for label, vector in (STOKES | {"unpolarized": [1, 0, 0, 0]}).items():
        direct = solved(**SAMPLES[sample], polarization=label).sel(order=[-1, 0, 1])
        for side, power in (("above", direct.reflectance), ("below", direct.transmittance)):
            row = result.stmod.mueller(side).sel(outgoing=0, order=[-1, 0, 1])
            close(row.values @ vector, power, 3e-9)


def test_the_mueller_matrix_of_a_film_is_the_one_that_ellipsometers_report():
    film = [{"n": 1.46, "thickness": 0.1}]
    result = solved(wavelength=0.633, theta=70, layers=film, n_below=3.88 + 0.02j, **BOTH)
    angles, matrix = result.stmod.ellipsometry().sel(order=0), result.stmod.mueller().sel(order=0)
    psi, delta = np.radians([angles.psi, angles.delta])
    n, c, s = np.cos(2 * psi), np.sin(2 * psi) * np.cos(delta), np.sin(2 * psi) * np.sin(delta)
    expected = [[1, -n, 0, 0], [-n, 1, 0, 0], [0, 0, c, s], [0, 0, -s, c]]
    close(matrix / matrix[0, 0], expected, 1e-13)
    assert angles.psi_ps == angles.psi_sp == 0
    assert np.isnan([angles.delta_ps, angles.delta_sp]).all()


def test_a_long_spectrum_of_a_film_on_glass_follows_airys_formula():
    wavelength, sine = np.linspace(0.4, 0.8, 5000), np.sin(np.radians(70))
    film = [{"n": 2, "thickness": 0.1}]
    result = stmod.solve(wavelength=wavelength, theta=70, layers=film, n_below=1.5, **BOTH)
    eps = np.array([1, 4, 2.25])
    kz = np.sqrt(eps - sine**2)
    trip = np.exp(4j * np.pi * kz[1] * 0.1 / result.wavelength.values)
    faces = [(each[:-1] - each[1:]) / (each[:-1] + each[1:]) for each in (kz / eps, kz)]
    p, s = ((top + bottom * trip) / (1 + top * bottom * trip) for top, bottom in faces)
    angles = np.radians(result.stmod.ellipsometry().sel(order=0))
    close(np.tan(angles.psi) * np.exp(-1j * angles.delta), p / s, 1e-11)
    matrix = result.stmod.mueller().sel(order=0, outgoing=0, incident=1)
    close(matrix, (abs(p) ** 2 - abs(s) ** 2) / 2, 1e-12)


def test_an_order_of_negative_frequency_turns_the_way_that_its_real_field_does():
    point = {"omega": 0.5, "mod_frequency": 3, "amplitude": 0.002, "theta": 20, "azimuth": 30}
    order = solved(**point, **BOTH).sel(order=-1)
    assert order.frequency < 0
    p, s = (order.stmod.jones().values @ [1, -1j]).conj()  # the part that goes as exp(−i|ω|t)
    rcp, lcp = abs(p + 1j * s) ** 2, abs(p - 1j * s) ** 2
    stokes = order.stmod.mueller().values @ STOKES["rcp"]
    assert abs(stokes[3] / stokes[0]) > 0.5
    close(stokes[3] / stokes[0], (rcp - lcp) / (rcp + lcp), 1e-12)


def test_what_needs_one_wave_is_nan_in_a_crystal():
    result = solved(**RIPPLE, **BOTH, n_below=TILTED).sel(order=0)
    analysis = result.stmod
    matrix = analysis.jones("below")
    close(matrix.sel(outgoing="s"), [result.t_cross[1], result.t[0]], 0)
    unknown = [
        matrix.sel(outgoing="p"),
        analysis.mueller("below"),
        *analysis.ellipsometry("below").values(),
        *analysis.direction("below").values(),
        analysis.wood_anomalies("omega").sel(side="below"),
    ]
    assert all(each.isnull().all() for each in unknown)
    assert analysis.propagating("below")
    assert analysis.mueller().notnull().all()


def answers(result):
    analysis = result.stmod
    return [
        analysis.jones("below"),
        analysis.mueller("below"),
        analysis.ellipsometry("below").psi_ps,
        analysis.direction("below").theta_out,
        analysis.propagating("below") * 1,
        analysis.wood_anomalies(),
        analysis.total_absorptance(),
    ]


@pytest.mark.parametrize("index", [1.5, 1.5 + 0.1j, "main/SiO2/Malitson"])
def test_an_isotropic_tensor_gives_the_answers_of_a_number(index):
    point = RIPPLE | BOTH | {"azimuth": 35, "orders": 1}
    tensor = solved(**point, n_below={"principal": [index] * 3, "euler": [20, 40, 70]})
    for ours, scalar in zip(answers(tensor), answers(solved(**point, n_below=index)), strict=True):
        assert ours.notnull().any()
        np.testing.assert_allclose(ours, scalar, rtol=0, atol=1e-7)


def test_silica_with_sound_refracts_by_snells_law():
    glass = {"crystal": "silica", "n": 1.457}
    result = solved(
        wavelength=0.633, theta=30, n_below=glass, sound="surface", period=8, amplitude=3e-4, **BOTH
    )
    angle = result.stmod.direction("below").theta_out.sel(order=0)
    close(np.sin(np.radians(angle)), 0.5 / 1.457, 1e-14)
    share = result.transmittance.sel(order=1).mean()
    close(result.stmod.mueller("below").sel(order=1)[0, 0] / share, 1, 1e-12)


@pytest.mark.parametrize("lazy", [False, True])
def test_an_order_propagates_in_a_crystal_if_power_enters(lazy):
    """Between the indices, that depends on how the crystal is turned."""
    turned = {"principal": [1.3, 1.3, [1.5, 1.9]], "euler": [[10, 70], [0, 50, 90], 0]}
    result = stmod.solve(
        omega=1,
        theta=np.arange(1, 90, 4),
        azimuth=20,
        n_above=2,
        amplitude=0,
        n_below=turned,
        **BOTH,
    ).sel(order=0)
    enters = result.transmittance.sum("polarization") > 1e-9
    found = (result.chunk(theta=7) if lazy else result).stmod.propagating("below")
    assert (found.chunks is not None) == lazy
    assert len(np.unique(enters.sum("theta"))) > 3
    assert (found == enters).all()


@pytest.mark.parametrize("layers", [{"amplitude": 0}, {"layers": [{"n": 2, "thickness": 0.1}]}])
def test_a_crystal_below_absorbs_if_it_has_loss_and_not_if_it_is_gyrotropic(layers):
    gyrotropic = {"tensor": [[4, 0.3j, 0], [-0.3j, 4, 0], [0, 0, 4]]}
    lossy = {"principal": [2, 2.5 + 0.1j, 3], "euler": [20, 40, 70]}
    result = solved(omega=1, theta=30, eps_below=[gyrotropic, TILTED, 2.25, lossy], **layers)
    close(result.stmod.total_absorptance(), [0, 0, 0, 1 - result.total_reflectance[3]], 1e-13)


def test_each_point_of_a_lazy_or_joined_result_has_its_own_medium():
    point = RIPPLE | BOTH
    swept = solved(**point, n_below={"principal": [1.5, 1.5, [1.5, 1.7]]})
    lazy = swept.chunk(n_below_principal3=1).stmod.mueller("below")
    assert lazy.chunks is not None
    parts = [solved(**point, n_below=each) for each in ("main/SiO2/Malitson", TILTED)]
    joined = xr.concat(parts, "run", coords="different", compat="equals", join="outer")
    for matrix in (lazy, joined.stmod.mueller("below")):
        known = matrix.sel(order=0, outgoing=0, incident=0).notnull()
        assert known.values.tolist() == [True, False]
