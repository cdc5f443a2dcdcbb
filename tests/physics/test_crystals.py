"""Media whose permittivity is a tensor."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stmod

from .. import independent
from ..support import REFERENCE, close, first_orders, photons_out, same_physics, solved

LIGHT = {"theta": 17, "omega": 1.13}
MOVING = LIGHT | {"mod_frequency": 0.1, "amplitude": 0.015}
BOTH = {"polarization": ["s", "p"]}
AMPLITUDES = ("r", "t", "r_cross", "t_cross")
EVERYTHING = (*AMPLITUDES, "reflectance", "transmittance")
UNIAXIAL = {"principal": [2.25, 2.25, 3.1], "euler": [30, 40, 0]}
BIAXIAL = {"principal": [3, 4, 5], "euler": [10, 70, 50]}
GYROTROPIC = {"tensor": [[4, 0.3j, 0.1j], [-0.3j, 4, 0], [-0.1j, 0, 3.5]]}
LINE = {"eps_inf": 2.5, "lorentz": [{"strength": 0.8, "resonance": 2.1, "damping": 0.1}]}
DISPERSIVE = {"principal": [LINE, 3 + 0.2j, 2.1], "euler": [70, 25, 110]}
SHEAR = {"tensor": [[0, 0.3, 0], [0.3, 0, 0.1], [0, 0.1, 0.2]]}


def ridges(eps, groove=1):
    return [{"eps": groove, "ridge_eps": eps, "fill": 0.5, "thickness": 0.25}]


def agrees_with_point_matching(sample):
    for polarization, theirs in independent.solve_both(**sample, cutoff=16).items():
        ours = stmod.solve(**sample, polarization=polarization)
        assert not ours.status & ~stmod.Status.DISPERSION_IN_MOTION
        assert ours.error_estimate <= 1e-9
        for name in EVERYTHING:
            close(first_orders(ours)[name], theirs[name][15:18], 1e-9)


@pytest.mark.parametrize(
    "sample",
    [
        {"eps_below": UNIAXIAL},
        {"eps_below": GYROTROPIC, "azimuth": 35},
        {"eps_below": DISPERSIVE},
        {"eps_below": BIAXIAL, "omega": 0.23, "mod_frequency": 0.35, "amplitude": 0.004},
        {"eps_below": DISPERSIVE, "amplitude": 0, "eps_above": 4, "theta": 55, "azimuth": 10},
        {"layers": [{"eps": BIAXIAL, "thickness": 0.25, "amplitude": 0.005}], "azimuth": 35},
        {"layers": [{"eps": GYROTROPIC, "thickness": 30, "phase": 70}], "eps_below": "pec"},
        {"layers": [{"eps": 4, "thickness": 0.25, "eps_modulation": SHEAR}], "amplitude": 0},
        {"layers": [{"eps": DISPERSIVE, "thickness": 0.3, "eps_modulation": 0.2}], "azimuth": 20},
        {
            "layers": [
                {"eps": UNIAXIAL, "thickness": 0.2, "eps_modulation": SHEAR, "eps_phase": 40},
                {"eps": -9 + 1j, "thickness": 0.04},
            ],
            "eps_below": BIAXIAL,
        },
    ],
)
def test_against_point_matching(sample):
    agrees_with_point_matching(MOVING | sample)


@given(
    values=st.lists(st.floats(1.5, 6), min_size=3, max_size=3),
    euler=st.lists(st.floats(-180, 180), min_size=3, max_size=3),
    theta=st.floats(-80, 80),
    azimuth=st.sampled_from([0, 25, 90]),
    speed=st.floats(-0.3, 0.3),
)
def test_photons_are_conserved(values, euler, theta, azimuth, speed):
    film = {"eps": {"principal": values, "euler": euler}, "thickness": 0.3}
    light = {"theta": theta, "azimuth": azimuth, "mod_frequency": speed, "cutoff": 9}
    close(
        stmod.solve(**MOVING | light, layers=[film], eps_below=GYROTROPIC, **BOTH).photon_defect,
        0,
        1e-9,
    )


@pytest.mark.parametrize("apart", [0, 1e-15, 1e-11])
@pytest.mark.parametrize(
    "sample",
    [
        lambda eps: MOVING | {"eps_below": eps, "azimuth": [0, 30]},
        lambda eps: LIGHT | {"amplitude": 0, "eps_below": eps},
        lambda eps: MOVING | {"layers": [{"eps": eps, "thickness": 0.3, "eps_modulation": 0.4}]},
        lambda eps: LIGHT | {"layers": ridges(eps), "cutoff": 25},
        lambda eps: (
            LIGHT | {"amplitude": 0.1, "profile": "rectangle", "eps_below": eps, "cutoff": 31}
        ),
        # An order has neither k nor ω, and in the second another grazes inside the layer.
        lambda eps: {"omega": 0.3, "mod_frequency": 0.15, "amplitude": 0.01, "eps_below": eps},
        lambda eps: {"omega": 0.5, "amplitude": 0.01, "layers": [{"eps": eps, "thickness": 0.3}]},
        lambda eps: {
            "omega": 0.2,
            "theta": 30,
            "eps_above": 100,
            "mod_frequency": 0.2,
            "amplitude": 0.005,
            "eps_below": eps,
        },
    ],
)
def test_a_tensor_that_tends_to_isotropy_gives_the_scalar_result(sample, apart):
    tensor = {"principal": [4, 4 + apart, 4 - 2 * apart], "euler": [30, 40, 50]}
    ours, scalar = (solved(**sample(eps), **BOTH) for eps in (tensor, 4))
    same_physics(ours, scalar, 2e-9, ("reflectance", "transmittance"))
    for name in AMPLITUDES:
        assert ours[name].sel(order=0).notnull().all()
        assert abs(ours[name] - scalar[name]).max() < 2e-9


@pytest.mark.parametrize("tilt", [0, 1e-12, 1e-6])
def test_along_the_optic_axis_both_waves_are_ordinary(tilt):
    inside = np.degrees(np.arcsin(np.sin(np.radians(40)) / 1.5))
    plate = {"principal": [2.25, 2.25, 3.1], "euler": [-90, inside + tilt, 0]}
    ours, glass = (
        solved(theta=40, omega=1, amplitude=0, eps_below=eps, polarization=["s", "p", "rcp"])
        for eps in (plate, 2.25)
    )
    same_physics(ours, glass, 1e-7 if tilt > 1e-9 else 1e-12, ("r", "t", "reflectance"))


def test_a_singular_axis_is_solved_and_its_lost_digits_are_told():
    """This tensor has one eigenvector in the plane, so its one wave grows as z·exp(iκz)."""
    eps, d = np.array([[4.1 + 0.2j, 0.1j], [0.1j, 3.9 + 0.2j]]), 2 * np.pi * 0.7
    mean = np.sqrt(np.trace(eps) / 2)
    nil, one = (eps - mean**2 * np.eye(2)) / (2 * mean), np.eye(2)
    close(nil @ nil, 0, 1e-16)
    n, across = mean * one + nil, np.exp(1j * mean * d) * (one + 1j * d * nil)
    bounce = np.linalg.solve(one + n, one - n)
    r = np.linalg.solve(one - bounce @ bounce @ across @ across, bounce - bounce @ across @ across)
    film = {"eps": {"tensor": [[*eps[0], 0], [*eps[1], 0], [0, 0, 4]]}, "thickness": 0.7}
    result = stmod.solve(omega=1, layers=[film], eps_below=1, tolerance=1e-5).sel(order=0)
    assert not result.status
    assert abs(result.r - r[1, 1]) <= result.error_estimate


def test_a_half_wave_plate_turns_s_into_p():
    plate = {"n": {"principal": [1.001, 1, 1], "euler": [45, 0, 0]}, "thickness": 500}
    result = solved(wavelength=1, layers=[plate], eps_below=1).sel(order=0)
    close([abs(result.t), abs(result.t_cross)], [0, 1], 1e-6)


def test_faraday_rotation():
    garnet = {"eps": {"tensor": [[1, 1e-5j, 0], [-1e-5j, 1, 0], [0, 0, 1]]}, "thickness": 1e4}
    result = solved(wavelength=1, layers=[garnet], eps_below=1).sel(order=0)
    close(abs(result.t_cross), np.sin(np.pi * 1e4 * 1e-5), 1e-9)


@pytest.mark.filterwarnings("ignore:.*is gain")
def test_rounding_in_a_typed_tensor_is_not_gain_but_true_gain_is():
    def status(*values):
        eps = independent.tensor_of({"principal": values, "euler": [10, 70, 50]}, np.ones(1))[0]
        return stmod.solve(
            **LIGHT, layers=[{"eps": {"tensor": eps.tolist()}, "thickness": 1}]
        ).status

    assert not status(3, 4, 5)
    assert not status(3, 4 + 0.1j, 5)
    assert status(3, 4 + 0.1j, 5 - 0.01j) & stmod.Status.GAIN


@pytest.mark.parametrize("case", REFERENCE["crystal_ridges"]["cases"])
def test_ridges_of_a_crystal(case):
    result = first_orders(solved(**case["input"], tolerance=1e-5))
    for name in ("reflectance", "transmittance"):
        close(result[name], case[name], case["good_to"])
    close(photons_out(solved(**case["input"], tolerance=1e-5)), 1, 1e-7)


def test_fine_ridges_of_a_crystal_are_a_laminate():
    """The mean is taken of the tensor that maps what is continuous across the walls."""

    def exchanged(eps):
        mixed = eps - np.outer(eps[:, 0], eps[0]) / eps[0, 0]
        mixed[0], mixed[:, 0] = -eps[0] / eps[0, 0], eps[:, 0] / eps[0, 0]
        mixed[0, 0] = 1 / eps[0, 0]
        return mixed

    parts = (independent.tensor_of(each, np.ones(1))[0] for each in (BIAXIAL, GYROTROPIC))
    laminate = {"tensor": exchanged(sum(map(exchanged, parts)) / 2).tolist()}
    light = {"theta": 40, "azimuth": 30, "wavelength": 1, "period": 1e-4} | BOTH
    fine = solved(**light, layers=ridges(BIAXIAL, GYROTROPIC), cutoff=16)
    same_physics(
        fine,
        solved(**light, layers=[{"eps": laminate, "thickness": 0.25}]),
        1e-4,
        ("reflectance", "transmittance"),
    )


def test_a_rectangle_in_two_lossy_crystals_shares_out_its_losses():
    film = {"eps": DISPERSIVE, "thickness": 0.08}
    below = {"principal": [2 + 0.3j, 3 + 0.1j, 4], "euler": [20, 60, 0]}
    sample = LIGHT | {"amplitude": 0.1, "profile": "rectangle", "layers": [film], "cutoff": 25}
    result = solved(**sample, eps_below=below, polarization="p")
    x, (nodes, weights) = (np.arange(400) + 0.5) / 400, np.polynomial.legendre.leggauss(16)
    loss, heat = independent.tensor_of(DISPERSIVE, np.array([1.13]))[0].imag, 0
    for top in (0.1, -0.1):
        own = x[result.stmod.fields(x, 0).interface.values[0] * top > 0]
        e = result.stmod.fields(own, top - 0.04 * (1 + nodes)).E.values[:, 0]
        heat += np.einsum("ixz,ij,jxz,z->", e.conj(), loss, e, weights).real * 0.04 / len(x)
    close(result.layer_absorptance, heat * 2 * np.pi * 1.13 / np.cos(np.radians(17)), 1e-4)


def test_deep_grooves_may_lie_over_a_flat_crystal():
    sample = (
        LIGHT
        | {"amplitude": 0.4, "layers": [{"eps": 2.25, "thickness": 0.5, "amplitude": 0}]}
        | BOTH
    )
    ours = solved(**sample, eps_below={"principal": [3, 4, 3]})
    for polarization, eps in (("s", 4), ("p", 3)):
        scalar = solved(**sample | {"polarization": polarization}, eps_below=eps)
        same_physics(
            ours.sel(polarization=polarization), scalar, 2e-9, ("reflectance", "transmittance")
        )


@pytest.mark.filterwarnings("ignore:every point")
@pytest.mark.parametrize(
    "sample",
    [
        {"amplitude": 0.3, "eps_below": UNIAXIAL},
        {"amplitude": 0.3, "eps_below": UNIAXIAL, "cutoff": 20},
        {"amplitude": 0.02, "profile": {"shape": "blazed", "apex": 0.7}, "eps_below": UNIAXIAL},
        {"amplitude": 0.1, "profile": "rectangle", "eps_below": UNIAXIAL, "mod_frequency": 0.1},
        {"layers": ridges(UNIAXIAL), "mod_frequency": 0.1},
        {"layers": ridges("pec", UNIAXIAL)},
    ],
)
def test_what_is_not_solved_is_flagged(sample):
    result = stmod.solve(**LIGHT, **sample)
    assert result.status == stmod.Status.NOT_COVERED
    assert result.reflectance.isnull().all()


@pytest.mark.parametrize("sample", [MOVING, LIGHT | {"amplitude": 0}])
def test_any_polarization_is_a_sum_of_s_and_p(sample):
    result = solved(
        **sample, eps_below=BIAXIAL, polarization=["s", "p", "rcp", "lcp", "unpolarized"]
    )
    s, p, right, left, none = first_orders(result).transmittance.transpose("polarization", ...)
    close([right + left, 2 * none], [s + p] * 2, 2e-9)
    e, h = (first_orders(result)[name].transpose("polarization", ...) for name in ("r", "r_cross"))
    linear = solved(**sample, eps_below=BIAXIAL, polarization={"s": 0.6, "p": 0.8})
    close(first_orders(linear).r, 0.36 * e[0] + 0.64 * e[1] + 0.48 * (h[0] + h[1]), 2e-9)


@pytest.mark.parametrize(
    "sample",
    [
        MOVING | {"eps_below": GYROTROPIC},
        LIGHT | {"amplitude": 0, "eps_below": GYROTROPIC},
        MOVING
        | {
            "amplitude": 0,
            "layers": [
                {"eps": GYROTROPIC, "thickness": 0.5},
                {"eps": 2, "thickness": 0.1, "eps_modulation": 0.4},
            ],
        },
    ],
)
def test_the_fields_obey_amperes_law(sample):
    step, near = 1e-5, np.array([-1, 0, 1])
    fields = solved(**sample, polarization="45 deg").stmod.fields(
        0.3 + step * near, -0.2 + step * near, step * near
    )
    e, h = fields.E.values, fields.H.values
    dx, dz = (
        (h[:, 1, 2, 1] - h[:, 1, 0, 1]) / (2 * step),
        (h[:, 1, 1, 2] - h[:, 1, 1, 0]) / (2 * step),
    )
    rate = (e[:, 2, 1, 1] - e[:, 0, 1, 1]) / (2 * step * 0.299792458)
    assert abs(rate).max() > 1
    close([-dz[1], dz[0] - dx[2], dx[1]], np.array(GYROTROPIC["tensor"]) @ rate, 1e-6)


@pytest.mark.parametrize("sample", [MOVING, LIGHT | {"amplitude": 0}])
def test_the_matrices_have_solves_column(sample):
    given = sample | {"eps_below": BIAXIAL, "cutoff": 8} | BOTH
    column, result = stmod.scattering_matrices(**given).sel(incident_order=0), solved(**given)
    for name, short in (
        ("reflection", "r"),
        ("transmission", "t"),
        ("reflection_cross", "r_cross"),
    ):
        close(column[name], result[short], 1e-12)


def test_a_plate_has_the_resonances_of_each_of_its_two_indices():
    plate = {"n": {"principal": [3, 4, 2], "euler": [30, 0, 0]}, "thickness": 1}
    found = stmod.resonances(omega={"start": 0.6, "stop": 0.9}, layers=[plate], eps_below=1)
    expected = [
        (number / 2 + 1j * np.log((n - 1) / (n + 1)) / (2 * np.pi)) / n
        for n, numbers in ((3, (4, 5)), (4, (5, 6, 7)))
        for number in numbers
    ]
    assert not found.status.any()
    close(np.sort(found.frequency), np.sort(expected), 1e-8)


@pytest.mark.parametrize(("polarization", "eps"), [("s", 2.6), ("p", 2.1)])
def test_a_guide_on_a_crystal_has_its_resonances_between_two_wood_anomalies(polarization, eps):
    guide = {"omega": {"start": 0.5, "stop": 0.75}, "theta": 3, "polarization": polarization}
    guide |= {"amplitude": 0.02, "layers": [{"eps": 4, "thickness": 0.4}]}
    ours, scalar = (
        stmod.resonances(**guide, eps_below=x) for x in ({"principal": [2.1, 2.6, 2.1]}, eps)
    )
    assert scalar.frequency.size > 1
    assert not ours.status.any()
    close(ours.frequency, scalar.frequency, 1e-8)


@pytest.mark.parametrize(
    "below", [{"principal": [2.25] * 3}, {"tensor": (2.25 * np.eye(3)).tolist()}]
)
@pytest.mark.parametrize("face", [{"amplitude": 0.15}, {"amplitude": 0.01, "profile": "triangle"}])
def test_an_isotropic_tensor_is_covered_wherever_its_number_is(face, below):
    sample = {"omega": 1.13, "theta": 17, "tolerance": 1e-6} | face
    close(
        solved(**sample, eps_below=below).total_reflectance, solved(**sample).total_reflectance, 0
    )


def test_a_crystal_that_is_nowhere_covered_is_warned_of():
    with pytest.warns(stmod.StudyWarning, match="every point will be NaN and flagged not_covered"):
        stmod.solve(omega=1.13, amplitude=0.3, eps_below={"principal": [2, 3, 4]})
