import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod

from ..support import close, first_orders, solved

POINT = {"theta": 17, "omega": 1.13, "amplitude": 0.02}
LOSSY = {"eps": 4 + 0.5j, "thickness": 0.1}
SAMPLES = [
    {},
    {"azimuth": 35},
    {"azimuth": 35, "eps_above": 2, "eps_below": 1.2, "mod_frequency": 0.3},
    {"azimuth": 35, "eps_below": "pec"},
    {"azimuth": 35, "amplitude": 0.4},
    {"azimuth": 35, "amplitude": 0},
    {"azimuth": 35, "layers": [LOSSY], "mod_frequency": 0.1},
    {"azimuth": 35, "amplitude": 0, "layers": [LOSSY | {"amplitude": 0.02}, LOSSY]},
    {"azimuth": 35, "layers": [LOSSY | {"eps_modulation": 0.3}]},
    {"method": "surface_current", "mod_frequency": 0.1},
]


def power_of(result, side):
    """For any Jones vector, from E and the normal wave number of each order, as in any textbook."""
    jones = result.stmod.jones(side)
    cosine = np.cos(np.radians(result.stmod.direction(side).theta_out))
    weight = np.sqrt(result[f"eps_{side}"] / result.eps_above) * cosine / np.cos(np.radians(17))

    def power(vector):
        leaving = (abs(xr.dot(jones, vector, dim="incident")) ** 2).sum("outgoing")
        return (leaving * weight).fillna(0)

    return power


@pytest.fixture(scope="module", params=SAMPLES)
def in_s_and_p(request):
    """A sample, its Jones matrices in reflection, and the powers that follow from s and p."""
    basis = first_orders(solved(**POINT | request.param, polarization=["s", "p"]))
    powers = {"reflectance": power_of(basis, "above")}
    if request.param.get("eps_below") != "pec":
        powers["transmittance"] = power_of(basis, "below")
    return request.param, basis.stmod.jones(), powers


@settings(max_examples=4)
@given(
    s=st.complex_numbers(max_magnitude=2), p=st.complex_numbers(min_magnitude=0.1, max_magnitude=2)
)
def test_any_jones_vector_gives_the_powers_of_the_sum_of_s_and_p(in_s_and_p, s, p):
    sample, jones, powers = in_s_and_p
    mixed = first_orders(solved(**POINT | sample, polarization={"s": s, "p": p}))
    vector = xr.DataArray([s, p], {"incident": ["s", "p"]}) / np.hypot(abs(s), abs(p))
    for name, power in powers.items():
        close(mixed[name], power(vector), 3e-9)
    leaving = xr.dot(jones, vector, dim="incident")
    along = xr.dot(leaving, vector.conj().rename(incident="outgoing"))
    close(mixed.r, along, 3e-9)
    close(abs(mixed.r) ** 2 + abs(mixed.r_cross) ** 2, (abs(leaving) ** 2).sum("outgoing"), 5e-9)
    if "layers" in sample:
        photons = (mixed.reflectance + mixed.transmittance) * 1.13 / mixed.frequency
        close(photons.sum() + mixed.layer_absorptance.sum(), 1, 1e-4)


@pytest.mark.parametrize("sample", SAMPLES)
def test_any_two_opposite_polarizations_average_to_unpolarized_light(sample):
    labels = ["unpolarized", "s", "p", "rcp", "lcp", "20 deg", "110 deg"]
    result = solved(**POINT | sample, polarization=labels)
    for name in {"reflectance", "transmittance", "absorptance", "layer_absorptance"} & {*result}:
        values = first_orders(result)[name]
        for pair in (labels[1:3], labels[3:5], labels[5:]):
            close(values.sel(polarization=pair).mean("polarization"), values[0], 3e-9)
    assert result.r[0].isnull().all()
    alone = stmod.solve(**POINT | sample, polarization="rcp")
    assert np.array_equal(alone.reflectance, result.reflectance[3].sel(order=alone.order))


def test_right_circular_light_turns_clockwise_for_someone_who_faces_it():
    result = solved(omega=1, amplitude=0, eps_below=1, polarization="rcp")
    period = 1e3 / 299.792458
    x, y, _ = result.stmod.fields(0, 1, [0, period / 8]).E.real.values[..., 0, 0]
    # The light goes along −z, so clockwise from below is anticlockwise from above.
    close(x[0] * y[1] - y[0] * x[1], np.sin(np.pi / 4) / 2, 1e-12)


def test_a_mirror_reverses_the_handedness_and_malus_law_holds_at_brewsters_angle():
    mirror = solved(omega=1, amplitude=0, eps_below="pec", polarization="rcp").sel(order=0)
    close([abs(mirror.r), abs(mirror.r_cross)], [0, 1], 1e-15)
    angles = {"start": 0, "stop": 180, "num": 7}
    glass = solved(theta=np.degrees(np.arctan(1.5)), omega=1, amplitude=0, polarization=angles)
    close(
        glass.total_reflectance, (5 / 13) ** 2 * np.sin(np.radians(glass.polarization)) ** 2, 1e-14
    )


def test_turning_the_grating_at_normal_incidence_is_turning_the_polarization():
    point = {"omega": 1.3, "amplitude": 0.05}
    turned = solved(**point, azimuth=30, polarization="10 deg")
    close(
        first_orders(turned).reflectance,
        first_orders(solved(**point, polarization=-20)).reflectance,
        2e-9,
    )


@pytest.mark.parametrize("azimuth", [None, 0, [0], [0, 180]])
def test_the_cross_amplitudes_are_there_with_no_azimuth(azimuth):
    result = solved(**POINT, azimuth=azimuth)
    assert result.r_cross.dims == result.r.dims
    assert not result.r_cross.any()
    assert not result.t_cross.any()


@pytest.mark.parametrize(
    ("polarization", "words"),
    [
        ("rpc", "did you mean rcp"),
        ({"s": 0}, "not 0"),
        ({"s": 1, "q": 1}, "unknown key 'q'"),
        ({"s": "up"}, "s must be a number"),
        ("45 nm", "does not fit"),
        (True, "not an angle"),
    ],
)
def test_a_polarization_that_cannot_be_read(polarization, words):
    with pytest.raises(stmod.StudyError, match=f"polarization: .*{words}"):
        stmod.solve(**POINT, polarization=polarization)


def test_psi_and_delta_of_an_oxide_on_silicon_are_pyellis():
    import elli

    nanometres, silicon = np.linspace(400, 800, 9), 3.88 + 0.019j
    for thickness, theta in ((2, 70), (100, 70), (300, 55)):
        oxide = elli.Layer(elli.ConstantRefractiveIndex(1.46).get_mat(), thickness)
        substrate = elli.ConstantRefractiveIndex(silicon).get_mat()
        theirs = elli.Structure(elli.AIR, [oxide], substrate).evaluate(nanometres, theta)
        ours = solved(
            theta=theta,
            wavelength=nanometres / 1e3,
            polarization=["s", "p"],
            layers=[{"n": 1.46, "thickness": f"{thickness} nm"}],
            n_below=silicon,
        ).stmod.ellipsometry()
        close(ours.psi.sel(order=0), theirs.psi, 1e-9)
        close(ours.delta.sel(order=0), theirs.delta % 360, 1e-9)
        assert ours.delta.sel(order=3).isnull().all()
