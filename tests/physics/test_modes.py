"""The engine at a complex frequency, the contour that counts, and the flag for growth."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod
from stmod.physics.poles import stability
from stmod.physics.poles.outline import Box
from stmod.physics.poles.zeros import find_zeros

from ..support import close

UNSTABLE = int(stmod.Status.UNSTABLE)
FILM = {"eps": 6, "thickness": 0.2, "amplitude": 0}
CRYSTAL = {"principal": [5, 5.5, 6.5], "euler": [30, 50, 10]}
RIDGES = {"eps": 4, "ridge_eps": 8, "fill": 0.4, "thickness": 0.2}
DRUDE = {"eps_inf": 4, "drude": {"plasma": 0.5, "damping": 0.01}}


def window(start, stop):
    return {"start": start, "stop": stop}


def zeros_of(logarithm, box):
    with np.errstate(divide="ignore"):  # a step may land on the zero itself
        return find_zeros(lambda probes: logarithm(probes["at"]), [box], 1e-12)[0]


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), count=st.integers(0, 9), trend=st.floats(-300, 300))
def test_the_contour_finds_close_double_and_real_zeros_under_a_fast_phase(seed, count, trend):
    random = np.random.default_rng(seed)
    roots = random.uniform(1.01, 1.99, count) - 1j * 10 ** random.uniform(-12, -0.5, count)
    roots = np.concatenate([roots, roots[:1], roots[1:2] + 1e-7, roots[2:3].real])

    def logarithm(z):
        outside = np.log(z - 2.003) + 1j * trend * z + np.log(1 + np.sqrt(z - 1))
        return (
            np.log(np.exp(np.log(z[:, None] - roots).sum(axis=1) + 1j * outside.imag))
            + outside.real
        )

    found, are_all = zeros_of(logarithm, Box(1 + 1e-13, 2, -0.4, 0.4, 3, (1 + 0j,)))
    assert are_all
    assert len(found.places) == len(roots)
    close(np.abs(found.places[:, None] - roots).min(axis=0, initial=1), 0, 1e-10)


@pytest.mark.parametrize("multiplicity", [2, 3, 4])
def test_a_multiple_zero_is_found_as_often_and_within_its_error(multiplicity):
    root = 1.37 - 1e-7j
    found, are_all = zeros_of(
        lambda z: multiplicity * np.log(z - root) + np.log(z - 2.1), Box(1, 2, -0.4, 0.4, 1)
    )
    assert are_all
    assert len(found.places) == multiplicity
    assert (abs(found.places - root) <= found.errors).all()
    assert found.errors.max() < 1e-12


def test_a_zero_right_beside_a_branch_point_is_found():
    root = 1e-5 * np.exp(-0.5j)
    found, are_all = zeros_of(
        lambda z: np.log(np.sqrt(z - 1) - root), Box(1 + 1e-13, 2, -0.4, 0.4, 1, (1 + 0j,))
    )
    assert are_all
    close(found.places, [1 + root**2], 1e-14)


def test_the_error_of_a_zero_owns_up_to_noise():
    random, root, shares = np.random.default_rng(0), 1.37 - 0.01j, []

    def logarithm(z):
        return np.log(z - root + 1e-10 * np.exp(2j * np.pi * random.random(len(z))))

    for _ in range(20):
        (places, errors), _ = zeros_of(logarithm, Box(1, 2, -0.4, 0.4, 1))
        shares.append((abs(places - root) / errors).item())
    assert 0.1 < np.median(shares) < np.quantile(shares, 0.9) < 1


def test_a_pole_that_hides_a_zero_from_the_count_is_noticed():
    _, are_all = zeros_of(lambda z: np.log((z - 1.3) / (z - 1.7)), Box(1, 2, -0.5, 0.5, 1))
    assert not are_all


@pytest.mark.parametrize(
    ("ends", "sample", "pole"),
    [
        (
            (0.6, 0.7),
            {
                "theta": 0.01,
                "eps_below": 1,
                "layers": [{"eps": 4 + 0.01j, "thickness": 0.3, "eps_modulation": 0.05}],
            },
            0.64225983686 - 0.00072721950j,
        ),
        (
            (0.8, 0.9),
            {"theta": 10, "polarization": "p", "amplitude": 0.05, "eps_below": -4000 + 1500j},
            0.8520645451 - 0.0005517222j,
        ),
    ],
)
def test_one_of_a_close_pair_and_a_plasmon_past_its_cut(ends, sample, pole):
    result = stmod.resonances(omega=window(*ends), **sample)
    close(abs(result.frequency - pole).min(), 0, 2e-10)
    assert result.status == 0


def test_a_cavity_that_no_spectrum_would_show():
    high, low = ({"n": n, "thickness": 0.95 / 4 / n} for n in (2.3, 1.45))
    mirrors = [{"repeat": 30, "layers": pair} for pair in ([high, low], [low, high])]
    layers = [mirrors[0], {"n": 2.3, "thickness": 0.97 / 2 / 2.3}, mirrors[1]]
    result = stmod.resonances(wavelength=window(0.9, 1), layers=layers).squeeze("mode")
    close(result.resonant_wavelength, 0.957388577, 1e-9)
    close(result.quality / 3.97e12, 1, 3e-3)
    assert result.status == 0


SLITS = {"eps": 1, "ridge_eps": "pec", "fill": 0.8, "thickness": 1.5}


@pytest.mark.parametrize(
    ("count", "sample"),
    [
        (2, {"azimuth": 35, "mod_frequency": 0.02, "layers": [FILM | {"eps_modulation": 0.5}]}),
        (2, {"mod_frequency": 0.02, "layers": [RIDGES], "cutoff": 8}),
        (1, {"polarization": "p", "azimuth": 30, "eps_below": 1, "layers": [SLITS], "cutoff": 8}),
        (
            1,
            {
                "amplitude": 0.2,
                "eps_below": 1,
                "layers": [{"eps": 6, "thickness": 0.3}],
                "cutoff": 9,
            },
        ),
        (3, {"layers": [{"eps": CRYSTAL, "thickness": 0.25, "eps_modulation": 0.3}], "cutoff": 2}),
        (
            3,
            {
                "amplitude": 0.01,
                "eps_below": {"principal": [2.2, 2.2, 2.4], "euler": [30, 50, 0]},
                "layers": [FILM],
                "cutoff": 2,
            },
        ),
        (
            3,
            {
                "mod_frequency": 0.03,
                "layers": [{"eps": DRUDE, "thickness": 0.6, "drude_modulation": 0.2}],
            },
        ),
        (2, {"amplitude": 0.01, "sheet": "0.05 mS", "layers": [FILM]}),
    ],
)
def test_each_kind_of_medium_has_the_poles_of_its_real_spectrum(count, sample):
    """A rational fit across a line knows nothing of complex frequencies or of determinants."""
    from scipy.interpolate import AAA

    result = stmod.resonances(omega=window(0.5, 0.62), theta=7, **sample)
    assert result.sizes["mode"] == count
    assert not result.status & stmod.Status.NOT_CONVERGED
    across = np.linspace(-1, 1, 15)
    for pole in result.frequency.values[result.quality > 40]:
        spectrum = stmod.solve(omega=pole.real + pole.imag * across, theta=7, **sample)
        fitted = AAA(across, spectrum.r.sel(order=0).values, rtol=1e-11, clean_up=False).poles()
        close(np.abs(fitted - 1j).min(), 0, 1e-3)


def test_the_film_of_a_drude_metal_has_berremans_mode_though_its_eps_passes_zero():
    film = {"eps": DRUDE, "thickness": 1e-3}
    result = stmod.resonances(
        omega=window(0.2, 0.3), theta=50, polarization="p", eps_below="pec", layers=[film]
    )
    close(result.frequency, [np.sqrt(0.5**2 / 4 - 0.01**2 / 4) - 0.005j], 1e-4)
    assert result.status == 0


@pytest.mark.parametrize("ripple", [0, 0.01])
def test_where_eps_is_zero_light_at_normal_incidence_has_no_mode_and_no_flag(ripple):
    metal = {"drude": {"plasma": 0.8, "damping": 0.01}}
    sample = {"eps_below": metal} if ripple else {"layers": [{"eps": metal, "thickness": 0.05}]}
    result = stmod.resonances(
        omega=window(0.75, 0.85), polarization="p", amplitude=ripple, **sample
    )
    assert result.status == 0
    assert result.sizes["mode"] == 0


def test_a_lorentz_line_splits_a_cavity_and_is_flagged_if_it_has_no_width():
    def search(damping):
        line = {"eps_inf": 1, "lorentz": {"strength": 0.01, "resonance": 1, "damping": damping}}
        mirror = {"n": 6, "thickness": 1 / 24}
        layers = [mirror, {"eps": line, "thickness": 0.5}, mirror]
        return stmod.resonances(omega=window(0.8, 1.2), eps_below=1, layers=layers)

    polaritons = search(0.01)
    assert polaritons.status == 0
    close(polaritons.frequency.real, [0.955, 1.047], 1e-3)
    assert search(0).status == stmod.Status.NOT_CONVERGED


def test_the_field_of_a_guided_mode_is_the_textbooks():
    slab = {"eps": 4, "thickness": 0.3}
    mode = stmod.resonances(omega=window(0.3, 0.4), kx=0.47, eps_below=1, layers=[slab]).isel(
        mode=0
    )
    omega, z = float(mode.frequency.real), np.linspace(-0.65, 0.35, 11)
    inside, outside = 2 * np.pi * np.sqrt([4 * omega**2 - 0.47**2, 0.47**2 - omega**2])
    away = np.abs(z + 0.15)
    expected = np.cos(inside * away.clip(0, 0.15)) * np.exp(-outside * (away - 0.15).clip(0))
    close(mode.stmod.fields(x=0, z=z).E.sel(component="y").squeeze(), expected, 1e-8)


def in_time(modulation):
    slab = {"eps": 5.25, "thickness": 16, "wave2": {"eps_modulation": modulation}}
    return {"eps_below": 1, "layers": [slab], "wave2": {"mod_frequency": "100 THz"}}


def test_a_slab_that_is_modulated_in_time_oscillates_past_its_threshold():
    result = stmod.solve(omega=["40 THz", "130 THz"], **in_time([0.54, 0.55, 0.7]))
    flagged = result.stmod.flagged("unstable").transpose("omega", ...)
    assert flagged.values.tolist() == [[False, True, True]] * 2
    assert np.isfinite(result.total_reflectance).all()
    found = stmod.resonances(omega=window("49.9 THz", "50.1 THz"), **in_time(0.7))
    close(abs(found.frequency * 299.792458 - (50 + 0.5057j)).min(), 0, 1e-4)
    assert found.status == UNSTABLE


def test_a_long_wave_pumps_it_too_and_a_thick_slab_under_a_faint_pump_is_quiet():
    slab = {"eps": 5.25, "thickness": 16, "eps_modulation": [0.5, 0.6]}
    light = {"omega": "45 THz", "eps_below": 1}
    travelling = stmod.solve(**light, period=1000, mod_frequency="100 THz", layers=[slab])
    assert travelling.status.values.tolist() == [0, UNSTABLE]
    thick = in_time(0.001)
    thick["layers"][0]["thickness"] = 300
    assert stmod.solve(omega="45 THz", **thick).status == 0


def test_a_slow_wave_on_a_clean_sheet_feeds_pairs_of_plasmons():
    """Those of the orders ±1, if the wave keeps pace with them."""
    plasmon, femtoseconds = 0.1, 1e4
    weight = 2 * plasmon**2 / np.sqrt(1 - plasmon**2)  # σ_dc·γ, in gc/Z₀
    siemens = weight * (2 * np.pi * 0.299792458) * femtoseconds / 376.730313
    sheet = {"drude": {"conductance": f"{siemens} S", "relaxation": f"{femtoseconds} fs"}}
    light = {"omega": 0.13, "polarization": "p", "eps_below": 1, "cutoff": 6}
    speeds = plasmon * np.array([0.3, 0.9, 0.998])
    result = stmod.solve(**light, sheet=sheet, sheet_modulation=0.2, mod_frequency=speeds)
    assert result.stmod.flagged("unstable").values.tolist() == [False, False, True]


def test_a_slab_with_gain_lases_where_the_round_trip_passes_one():
    """Only modes up to about twice the light's frequency are asked for."""
    n = 2 - 1j * np.log(3) / (2 * np.pi * 2) * np.array([0.3, 1.05])
    with pytest.warns(stmod.StudyWarning, match="gain"):
        result = stmod.solve(omega=1, eps_below=1, layers=[{"n": n, "thickness": 2}])
    assert result.status.values.tolist() == [256, 256 + UNSTABLE]


def test_growth_is_sought_only_where_it_can_be_and_once_for_points_that_share_it(monkeypatch):
    searched, growing = [], stability._growing
    monkeypatch.setattr(
        stability,
        "_growing",
        lambda points, *rest: searched.append(len(points)) or growing(points, *rest),
    )
    omega, slab = np.linspace(0.1, 0.9, 40), {"eps": 4, "thickness": 0.3, "eps_modulation": 0.1}
    stmod.solve(omega=omega, theta=10, mod_frequency=0.2, layers=[slab])
    stmod.solve(omega=omega, theta=10, mod_frequency=1.3, amplitude=0.01)
    metal = {"drude": {"plasma": 7, "damping": 0.05}}
    stmod.solve(
        omega=omega, theta=10, mod_frequency=0.27, amplitude=0.02, eps_below=metal, polarization="p"
    )
    assert searched == []
    stmod.solve(omega=np.r_[omega, omega + 20], mod_frequency=0.7, layers=[slab], cutoff=3)
    assert searched == [1]


def at_a_guided_mode():
    """Light with the k∥ of a modulated film's mode, and that mode's frequency and index."""
    film = {"eps": 4, "thickness": 0.3, "wave2": {"eps_modulation": 0.05}}
    index, kz = 1.7, np.sqrt(4 - 1.7**2)
    decays = np.sqrt(index**2 - np.array([1, 2.25]))
    guided = np.arctan(decays / kz).sum() / (2 * np.pi * 0.3 * kz)
    light = {"omega": 9.37, "theta": np.degrees(np.arcsin(index * guided / 9.37)), "layers": [film]}
    return light, guided, index


def test_a_thin_film_is_searched_only_if_it_can_guide_below_twice_the_modulation(monkeypatch):
    """On glass this film guides from ω = 0.28, and its mode grows at half the pump's frequency."""
    light, guided, _ = at_a_guided_mode()
    assert stmod.solve(**light, wave2={"mod_frequency": 2 * guided}).status & UNSTABLE
    monkeypatch.setattr(stability, "_growing", None)
    light |= {"omega": 1.37, "theta": np.linspace(1, 20, 20)}
    assert not stmod.solve(**light, wave2={"mod_frequency": 0.1}).status.any()


def test_a_travelling_wave_is_searched_only_if_it_outruns_a_guided_mode(monkeypatch):
    """A wave with twice a mode's frequency and wave number feeds that mode at both frequencies."""
    light, guided, index = at_a_guided_mode()
    wave = {"mod_frequency": 2 * guided, "period": 1 / (2 * index * guided)}
    assert stmod.solve(**light, wave2=wave).status & UNSTABLE
    monkeypatch.setattr(stability, "_growing", None)
    assert stmod.solve(**light, wave2=wave | {"period": wave["period"] / 1.25}).status == 0


@pytest.mark.parametrize(("cutoff", "most"), [(2, (2, 2)), (5, (4, 2))])
def test_growth_with_two_waves_is_sought_among_few_orders(monkeypatch, cutoff, most):
    """Their numbers multiply, and a search would take minutes."""
    used = []
    monkeypatch.setattr(stability, "_growing", lambda *given: used.append(given[-1]) or 0)
    ridges = RIDGES | {"wave2": {"ridge_modulation": 0.2j}}
    stmod.solve(omega=1.13, cutoff=cutoff, wave2={"mod_frequency": 0.15}, layers=[ridges])
    assert set(used) == {most}


def test_gain_is_followed_to_twice_the_frequency_of_the_light():
    """The lowest mode that grows is that of Fabry and Pérot with seven half waves."""
    index, thickness = np.sqrt(10.94 - 0.622j), 1.2062
    sixth, seventh = (
        (np.pi * m + 1j * np.log((index - 1) / (index + 1))) / (2 * np.pi * index * thickness)
        for m in (6, 7)
    )
    assert sixth.imag < 0 < seventh.imag
    layers = [{"eps": index**2, "thickness": thickness}]
    omega = seventh.real / np.array([1.99, 1.9, 1.8, 1.76, 3])
    with pytest.warns(stmod.StudyWarning, match="gain"):
        result = stmod.solve(omega=omega, amplitude=0, eps_below=1, layers=layers)
    assert result.stmod.flagged("unstable").values.tolist() == [True] * 4 + [False]
