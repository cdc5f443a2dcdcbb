"""Conducting sheets, graphene, and carriers whose weight is modulated."""

from itertools import pairwise

import numpy as np
import pytest
import scipy

import stmod
from stmod import Status
from stmod.physics.sample import graphene

from ..support import REFERENCE, close, first_orders, photons_out, solved

POWERS = ("reflectance", "transmittance")
Z0, LIGHT_SPEED = 376.730313412, 299.792458  # in ohms, and µm·THz
ALPHA = scipy.constants.fine_structure
LIGHT = {"theta": 17, "omega": 1.13, "amplitude": 0}
DRUDE = {"drude": {"conductance": "5 mS", "relaxation": "3 fs"}}
GRAPHENE = {"graphene": {"fermi_energy": "0.4 eV", "relaxation": "1 ps"}}
PLASMA = {"eps_inf": 4, "drude": {"plasma": 0.8, "damping": 0.1}}
BOTH = pytest.mark.parametrize("polarization", ["s", "p"])
CARRIERS = pytest.mark.parametrize("carriers", ["mass", "density"])


@pytest.mark.parametrize("case", REFERENCE["sheets"]["cases"])
def test_reference_values(case):
    result = first_orders(solved(**case["input"]))
    for name in POWERS:
        close(result[name], case[name], 1e-9)


@BOTH
@pytest.mark.parametrize("theta", [0, 60, 90])
def test_a_plain_sheet_has_its_closed_form(theta, polarization):
    result = solved(
        omega=1, theta=theta, eps_below=1, sheet="300 ohm/sq", polarization=polarization
    )
    cosine, half = np.cos(np.radians(theta)), Z0 / 300 / 2
    t = cosine / (cosine + half) if polarization == "s" else 1 / (1 + half * cosine)
    close(result.t.sel(order=0), t, 1e-10)
    close([result.absorptance, result.sheet_absorptance], [2 * t * (1 - t)] * 2, 1e-10)


def test_a_sheet_a_quarter_wave_over_a_mirror_absorbs_everything():
    layers = [{"eps": 1, "thickness": 0.25}]
    result = solved(wavelength=1, sheet=f"{Z0} ohm/sq", layers=layers, eps_below="pec")
    close([result.absorptance, result.layer_absorptance.item()], [1, 0], 1e-12)


def test_undoped_graphene_absorbs_its_share_of_visible_light():
    result = solved(
        wavelength=[0.45, 0.65], eps_below=1, sheet={"graphene": {"fermi_energy": "0 eV"}}
    )
    close(result.absorptance, np.pi * ALPHA / (1 + np.pi * ALPHA / 2) ** 2, 1e-5)


@pytest.mark.parametrize(("fermi", "thermal"), [(0, 0.3), (1, 0.05), (-0.4, 0.2), (0.2, 3)])
@pytest.mark.parametrize("omega", [0.01, 0.9, 2.05, 7])
def test_the_interband_conductance_is_kubos_integral(omega, fermi, thermal):
    def empty(energy):
        return (
            np.tanh((energy - fermi) / (2 * thermal)) + np.tanh((energy + fermi) / (2 * thermal))
        ) / 2

    def integrand(energy):
        return (empty(energy) - empty(omega / 2)) / (omega**2 - 4 * energy**2)

    ends = [0, omega / 2, omega + 4 * abs(fermi), np.inf]
    integral = sum(
        scipy.integrate.quad(integrand, a, b, epsabs=1e-12)[0] for a, b in pairwise(ends)
    )
    found = graphene.interband(np.array([omega]), np.array([fermi]), np.array([thermal]))
    close(found / (np.pi * ALPHA), empty(omega / 2) + 4j * omega / np.pi * integral, 1e-9)


@pytest.mark.parametrize(
    ("carriers", "expected"), [("mass", [1.49e-3, 2.21e-3]), ("density", [2.63e-3, 1.42e-3])]
)
def test_the_sidebands_of_gated_graphene(carriers, expected):
    gate = {"mod_frequency": "0.5 THz", "sheet_modulation": 0.2}
    result = solved(omega="2 THz", eps_below=1, sheet=GRAPHENE, wave2=gate, carriers=carriers)
    close(result.transmittance.sel(order=0, order2=[-1, 1]), expected, 1e-5)


def film_for_drude_sheet(thickness):
    """5 mS and 3 fs, as ε = 1 and a Drude term."""
    damping = 1 / (2 * np.pi * 3e-3 * LIGHT_SPEED)
    plasma = np.sqrt(5e-3 * Z0 * damping / (2 * np.pi * thickness))
    return {
        "eps": {"eps_inf": 1, "drude": {"plasma": plasma, "damping": damping}},
        "thickness": thickness,
    }


@BOTH
@CARRIERS
@pytest.mark.parametrize("azimuth", [0, 40])
def test_a_thin_film_tends_to_the_sheet(azimuth, carriers, polarization):
    light = LIGHT | {"mod_frequency": 0.1, "azimuth": azimuth, "polarization": polarization}
    light |= {"carriers": carriers, "cutoff": 7}
    sheet = first_orders(solved(**light, sheet=DRUDE, sheet_modulation=0.3, sheet_phase=25))
    layers = [film_for_drude_sheet(1e-6) | {"drude_modulation": 0.3, "eps_phase": 25}]
    film = first_orders(solved(**light, layers=layers))
    for name in (*POWERS, "r", "t", "r_cross", "absorptance"):
        close(film[name], sheet[name], 2e-5)
    close(film.layer_absorptance, sheet.sheet_absorptance, 2e-5)


@BOTH
@pytest.mark.parametrize("azimuth", [0, 40])
def test_a_rippled_sheet_is_the_limit_of_a_film_of_even_thickness(azimuth, polarization):
    """Between parallel faces a film is thinner on the slopes, which its lower face makes up."""
    height, thickness, conductance = 0.03, 1e-6, 0.8 + 0.3j
    light = LIGHT | {"amplitude": height, "azimuth": azimuth, "polarization": polarization}
    sheet = solved(**light, sheet=f"{conductance / Z0} S")
    u = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    arc = np.fft.rfft(np.hypot(1, 2 * np.pi * height * np.cos(u))).real[:9] / 32
    shape = {"sin": [1] + [0] * 7, "cos": list(-thickness / height * arc[1:])}
    eps = 1j * conductance / (2 * np.pi * 1.13 * thickness)
    lower = {"profile": shape, "amplitude": height}
    layer = {"eps": eps, "thickness": thickness * arc[0] / 2} | lower
    film = stmod.solve(**light, layers=[layer], cutoff=14)
    for name in (*POWERS, "absorptance"):
        close(first_orders(film)[name], first_orders(sheet)[name], 2e-5)


@BOTH
def test_without_damping_a_modulated_mass_conserves_photons_and_a_density_does_not(polarization):
    plasma = {"eps_inf": 4, "drude": {"plasma": 0.8, "damping": 0}}
    layers = [{"eps": plasma, "thickness": 0.25, "drude_modulation": 0.3}]
    sample = LIGHT | {"mod_frequency": 0.083, "polarization": polarization, "layers": layers}
    mass, density = (solved(**sample, carriers=each) for each in ("mass", "density"))
    close(photons_out(mass), 1, 1e-10)
    assert abs(photons_out(density) - 1) > 1e-6
    close([mass.absorptance, density.absorptance], 0, 1e-10)


@BOTH
def test_a_modulated_resistance_does_no_work(polarization):
    layers = [{"eps": 3, "thickness": 0.2, "sheet": "1 mS", "sheet_modulation": 0.4}]
    sample = LIGHT | {"mod_frequency": 0.31, "azimuth": 25, "polarization": polarization}
    result = solved(**sample, sheet="2 mS", sheet_modulation=0.6, layers=layers)
    close(result.total_reflectance + result.total_transmittance + result.absorptance, 1, 1e-9)
    close(photons_out(result) + result.sheet_absorptance, 1, 1e-9)


def test_the_heat_of_modulated_carriers_is_that_of_their_motion_in_time():
    """A free sheet at normal incidence has E = E_in − J/2, which leaves one equation in time."""
    omega, speed, depth = 1.13, 0.31, 0.5
    damping = 1 / (2 * np.pi * 3e-3 * LIGHT_SPEED)
    weight, period = 5e-3 * Z0 * damping, 2 * np.pi / speed

    def share(t):
        return 1 - depth * np.sin(speed * t)

    def rate(t, momentum):
        return weight * (np.exp(-1j * omega * t) - share(t) * momentum / 2) - damping * momentum

    times = np.linspace(7 * period, 8 * period, 64, endpoint=False)
    path = scipy.integrate.solve_ivp(
        rate, (0, 8 * period), [0j], t_eval=times, rtol=1e-10, atol=1e-12
    )
    heat = damping / weight * np.mean(share(times) * np.abs(path.y[0]) ** 2)
    gate = {"mod_frequency": speed, "sheet_modulation": depth}
    result = solved(omega=omega, eps_below=1, sheet=DRUDE, wave2=gate)
    close(result.absorptance, heat, 1e-8)
    assert abs(result.total_reflectance + result.total_transmittance + heat - 1) > 1e-4


@BOTH
@CARRIERS
@pytest.mark.parametrize(
    "sample",
    [
        {"sheet": DRUDE, "sheet_modulation": 0.3},
        {"sheet": "3 mS", "sheet_modulation": 0.3},
        {"layers": [{"eps": PLASMA, "thickness": 0.25, "drude_modulation": 0.2}]},
    ],
)
def test_an_order_with_no_frequency_is_the_limit_of_its_neighbours(sample, carriers, polarization):
    chosen = {} if sample.get("sheet") == "3 mS" else {"carriers": carriers}
    light = {"theta": 10, "omega": [1, 1 + 1e-8], "mod_frequency": 0.25, "amplitude": 0}
    result = first_orders(solved(**light, **sample, **chosen, polarization=polarization))
    for name in (*POWERS, "absorptance"):
        close(result[name][0], result[name][1], 1e-6)


@BOTH
def test_a_sheet_under_a_rectangle_is_one_under_its_ridges(polarization):
    light = LIGHT | {"polarization": polarization, "cutoff": 12}
    base = {"eps": 4, "thickness": 0.1, "amplitude": 0, "sheet": "2 mS"}
    etched = solved(
        **light | {"amplitude": 0.05}, profile="rectangle", layers=[base | {"thickness": 0.15}]
    )
    ridges = solved(
        **light, layers=[{"eps": 1, "ridge_eps": 4, "fill": 0.5, "thickness": 0.1}, base]
    )
    assert etched.sheet_absorptance > 0.1
    for name in (*POWERS, "sheet_absorptance"):
        close(first_orders(etched)[name], first_orders(ridges)[name], 1e-9)


@pytest.mark.parametrize("omega", [0.2, 0.5, 0.9])
def test_perfect_ribbons_have_weinsteins_closed_form(omega):
    """By Babinet's principle they let through as much s as they reflect p."""
    sample = {"omega": omega, "eps_below": 1, "sheet": "1e5 S", "sheet_fill": 0.5}
    n = np.arange(1, 4e6)
    exact = np.sin((np.arcsin(omega / (2 * n - 1)) - np.arcsin(omega / (2 * n))).sum()) ** 2
    p, s = solved(**sample, polarization="p", tolerance=1e-5), solved(**sample, tolerance=1e-3)
    close(p.total_reflectance, exact, p.error_estimate.item())
    close(s.total_transmittance, exact, s.error_estimate.item())


@BOTH
def test_ribbons_are_the_limit_of_thin_ridges(polarization):
    light, thickness = LIGHT | {"azimuth": 30, "polarization": polarization}, 1e-5
    ribbons = solved(**light, sheet=f"{1 / Z0} S", sheet_fill=0.4, sheet_phase=70, tolerance=1e-4)
    ridges = {"eps": 1, "ridge_eps": 1j / (2 * np.pi * 1.13 * thickness), "thickness": thickness}
    film = stmod.solve(**light, layers=[ridges | {"fill": 0.4, "ridge_phase": 70}], cutoff=40)
    for name in (*POWERS, "r", "absorptance"):
        close(film.sel(order=[-1, 0])[name], ribbons.sel(order=[-1, 0])[name], 3e-4)


@BOTH
def test_ribbons_that_fill_nothing_or_all(polarization):
    light = LIGHT | {"polarization": polarization}
    none, whole = solved(**light, sheet=DRUDE, sheet_fill=[0, 1], tolerance=1e-6).total_reflectance
    close(none, solved(**light).total_reflectance, 1e-6)
    close(whole, solved(**light, sheet=DRUDE).total_reflectance, 1e-6)


def test_gated_ribbons_do_no_work_and_follow_their_snapshots():
    light, phases = (
        LIGHT | {"polarization": "p", "sheet_fill": 0.6, "cutoff": 16},
        np.arange(8) * np.pi / 4,
    )
    gate = {"mod_frequency": [1e-9, 0.13], "sheet_modulation": 0.05, "cutoff": 3}
    slow, fast = (
        stmod.solve(**light, sheet="2 mS", wave2=gate).isel(wave2_mod_frequency=i) for i in (0, 1)
    )
    frozen = stmod.solve(**light, sheet=2e-3 * (1 + 0.05 * np.sin(phases))).r.sel(order=0).values
    close(slow.r.sel(order=0, order2=1), np.mean(frozen * np.exp(-1j * phases)), 1e-8)
    close(fast.total_reflectance + fast.total_transmittance + fast.absorptance, 1, 1e-6)


@pytest.mark.filterwarnings("ignore:every point")
@pytest.mark.parametrize(
    "sample",
    [
        {"amplitude": 0.01, "mod_frequency": 0.1},
        {"amplitude": 0.05, "profile": "rectangle"},
        {"sheet_fill": 0.5, "mod_frequency": 0.1},
        {"sheet_fill": 0.5, "amplitude": 0.01},
    ],
)
def test_a_sheet_that_is_not_solved_is_flagged(sample):
    assert stmod.solve(**LIGHT | sample, sheet="1 mS").status == Status.NOT_COVERED


def test_a_negative_frequency_sees_the_conjugate_conductance_of_graphene():
    """A free sheet at normal incidence has E + J/2 = E_in in each order."""
    numbers, per_ev = np.arange(-6, 7), scipy.constants.e / scipy.constants.h / 1e12 / LIGHT_SPEED
    frequency, fermi, thermal = 0.3 + 0.71 * numbers, np.array([0.3 * per_ev]), np.array([0.0])
    bands = graphene.interband(abs(frequency), fermi, thermal)
    weight = np.eye(13) + 0.25j * (np.eye(13, k=1) - np.eye(13, k=-1))
    mobility = 1j / (frequency + 1j / (2 * np.pi * LIGHT_SPEED))
    current = 4 * ALPHA * fermi * weight * mobility + np.diag(
        np.where(frequency < 0, bands.conj(), bands)
    )
    expected = np.linalg.solve(np.eye(13) + current / 2, numbers == 0)
    sheet = {"graphene": {"fermi_energy": "0.3 eV", "relaxation": "1 ps", "temperature": 0}}
    gate = {"mod_frequency": 0.71, "sheet_modulation": 0.5}
    result = solved(omega=0.3, eps_below=1, sheet=sheet, wave2=gate, tolerance=1e-12)
    close(result.t.sel(order=0, order2=[-1, 0, 1]), expected[5:8], 1e-11)


@pytest.mark.parametrize(("fill", "azimuth", "omega"), [(0.9, 40, 11), (0.9, 0, 14), (0.2, 0, 12)])
def test_the_search_reaches_the_plasmons_of_ribbons(fill, azimuth, omega):
    sample = {"omega": f"{omega} THz", "theta": 20, "azimuth": azimuth, "polarization": "p"}
    sample |= {"period": 8, "sheet": GRAPHENE, "sheet_fill": fill}
    found, truth = solved(**sample, tolerance=1e-3), stmod.solve(**sample, cutoff=60)
    close(found.total_transmittance, truth.total_transmittance, found.error_estimate.item())


@pytest.mark.parametrize("gap", [1e-4, 1e-6, 1e-8])
def test_a_free_sheet_keeps_its_digits_near_grazing_incidence(gap):
    result = solved(omega=1.1, theta=90 - gap, eps_below=1, sheet="1 mS", polarization="p")
    close(result.total_transmittance, (1 + Z0 * 1e-3 * np.radians(gap) / 2) ** -2, 1e-12)


@pytest.mark.parametrize(
    "sample",
    [
        {"sheet": "1 mS", "sheet_modulation": 0.3},
        {"amplitude": 0.01},
        {"layers": [{"eps": 4, "eps_modulation": 0.1, "thickness": 0.2}]},
    ],
)
def test_one_wave_at_twice_the_frequency_makes_two_orders_coincide(sample):
    result = stmod.solve(omega=1, theta=[30, 31], mod_frequency=2, **sample)
    feeds_guided_modes = Status.UNSTABLE * ("layers" in sample)
    assert (result.status - feeds_guided_modes).values.tolist() == [Status.ORDERS_COINCIDE, 0]


def test_a_modulated_reactance_is_warned_of():
    with pytest.warns(stmod.StudyWarning, match="sheet_modulation: a reactance"):
        stmod.solve(
            omega=1.13, sheet="1j mS", wave2={"mod_frequency": 0.3, "sheet_modulation": 0.3}
        )
