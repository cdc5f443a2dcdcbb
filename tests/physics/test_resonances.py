import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import stmod
from stmod.solving.resonances import following

from ..support import REFERENCE, close

(PUBLISHED,) = REFERENCE["published_poles"]
GUIDE, POLE = PUBLISHED["input"], complex(*PUBLISHED["frequency"])


def window(start, stop):
    return {"start": start, "stop": stop}


def narrow(result):
    return result.frequency.values[result.quality.values > 100]


@pytest.mark.parametrize(
    "ends", [(0.9, 1), (0.95, 1.05), (0.9946, 0.9947), (0.994662, 0.9), (0.7, 1.2)]
)
def test_the_published_pole_from_any_window(ends):
    result = stmod.resonances(omega=window(*ends), **GUIDE)
    pole = min(narrow(result), key=lambda each: abs(each - POLE))
    close(pole.real, POLE.real, 5e-9)
    close(pole.imag, POLE.imag, 5e-10)
    assert result.status == 0
    if ends == (0.9, 1):
        assert result.solves < 500
        assert len(narrow(result)) == 1
        assert result.error_estimate.where(result.quality > 100).max() < 1e-9


@settings(max_examples=6)
@given(index=st.floats(1.5, 4), thickness=st.floats(1, 12), loss=st.sampled_from([0, 0.01]))
def test_a_fabry_perot_slab(index, thickness, loss):
    n = index + 1j * loss
    result = stmod.resonances(
        omega=window(0.6, 1.4), eps_below=1, layers=[{"n": n, "thickness": thickness}]
    )
    poles = (np.pi * np.arange(200) - 1j * np.log((n + 1) / (n - 1))) / (2 * np.pi * n * thickness)
    poles = poles[(poles.real > 0.6) & (poles.real < 1.4)]
    close(result.frequency, poles, 1e-7)
    assert (abs(result.frequency - poles) <= 5 * result.error_estimate + 1e-11).all()
    close(result.quality, poles.real / (-2 * poles.imag), 1e-3)


@pytest.mark.parametrize(
    "sample",
    [
        {"theta": 0},
        {"theta": 10, "polarization": "p"},
        {"theta": 0.01, "mod_frequency": 0.02},
        {"theta": 10, "eps_below": 2.25 + 1e-3j},
        {"theta": 10, "amplitude": 0},
        {"theta": 20, "azimuth": 40, "polarization": "unpolarized"},
    ],
)
def test_wood_anomalies_are_no_resonances(sample):
    result = stmod.resonances(omega=window(0.5, 1.5), **{"amplitude": 0.03} | sample)
    assert result.sizes["mode"] == 0
    assert result.status == 0


def test_a_line_of_any_width_is_found_and_its_quality_goes_as_one_over_the_square_of_the_ripple():
    amplitudes = GUIDE["amplitude"] * np.array([1e-3, 1e-2, 0.1])
    result = stmod.resonances(omega=window(0.95, 1), **GUIDE | {"amplitude": amplitudes})
    quality = result.quality.max("mode")
    assert quality[0] > 1e10
    close(quality * amplitudes**2 / (quality[1] * amplitudes[1] ** 2), 1, 1e-3)


def test_the_pole_foretells_the_line():
    pole = narrow(stmod.resonances(omega=window(0.95, 1), **GUIDE, method="chandezon"))[0]
    close(pole, POLE, 5e-9)
    line = stmod.solve(omega=pole.real + pole.imag * np.array([-1, 0, 1]), **GUIDE)
    stored = abs(line.r.sel(order=1)) ** 2
    close((stored[0] + stored[2]) / stored[1], 1, 1e-3)


def test_motion_moves_the_two_branches_apart_and_each_keeps_its_number():
    film = {"amplitude": 0.005, "layers": [{"eps": 6, "thickness": 0.2, "amplitude": 0}]}
    theta, speed = np.linspace(-4, 4, 9), 0.004
    result = stmod.resonances(
        omega=window(0.52, 0.6), theta=theta, mod_frequency=[0, speed], **film
    )
    guided = result.where(result.quality > 300).dropna("mode", how="all").frequency.real
    assert guided.sizes["mode"] == 2
    at_rest, moving = (guided.isel(mod_frequency=i).drop_sel(theta=0).values for i in (0, 1))
    close(np.sort(at_rest), np.sort(at_rest[::-1]), 1e-9)
    # The wave in order m needs the light to make up for mΩ.
    close(np.sort(moving[-1]) - np.sort(at_rest[-1]), [speed, -speed], 3e-4)
    close(np.sort(moving[0]) - np.sort(at_rest[0]), [-speed, speed], 3e-4)
    steps = np.diff(guided.isel(mod_frequency=1), axis=0)
    assert (np.sign(steps) == np.sign(steps[0])).all()


def test_a_plasmon_on_tabulated_gold_lies_at_its_dip(caplog):
    gold = {"n_below": "main/Au/Johnson", "period": "600 nm", "amplitude": "10 nm", "theta": 10}
    result = stmod.resonances(wavelength=window("650 nm", "800 nm"), polarization="p", **gold)
    best = result.isel(mode=int(result.quality.argmax("mode")))
    scan = stmod.solve(wavelength=window(0.7, 0.75) | {"num": 501}, polarization="p", **gold)
    dip = scan.total_reflectance.idxmin()
    close(best.resonant_wavelength, dip, float(0.2 * dip / best.quality))
    assert "main/Au/Johnson" in result.attrs["smoothing"]
    assert result.status == 0


@pytest.mark.parametrize(("thickness", "theta"), [(0.9, 7), (2.0, 3), (1.3, 21)])
def test_every_guided_mode_of_a_thick_film_is_found(thickness, theta):
    film = {"amplitude": 3e-3, "layers": [{"eps": 6, "thickness": thickness, "amplitude": 0}]}
    result = stmod.resonances(omega=window(0.3, 0.75), theta=theta, **film)
    omega, expected = np.linspace(0.3, 0.75, 400_001), []
    for order in (-2, -1, 1, 2):
        k = omega * np.sin(np.radians(theta)) + order
        with np.errstate(invalid="ignore"):
            inside = np.sqrt(6 * omega**2 - k**2)
            ends = sum(np.arctan(np.sqrt(k**2 - eps * omega**2) / inside) for eps in (1, 2.25))
            turns = np.floor((2 * np.pi * thickness * inside - ends) / np.pi)
        expected += list(omega[1:][np.diff(turns) > 0])
    assert len(expected) > 4
    close(result.frequency.real[result.quality > 1e4], sorted(expected), 1e-4)


def test_modes_keep_their_numbers_through_crossings_gaps_and_the_ends_of_the_window():
    x = np.random.default_rng(0).permutation(np.linspace(0, 1, 21))
    lines = np.array([0.2 + 0.6 * x, 0.8 - 0.55 * x, 0.9 + 0.3 * x, -0.15 + 0.3 * x]).T - 1e-3j
    lines[(lines.real < 0) | (lines.real > 1)] = lines[x == 0.25, 0] = np.nan
    order = np.argsort(lines.real, axis=1)
    unknown = np.zeros((*lines.shape, 4))
    numbers = following.modes(np.take_along_axis(lines, order, 1), unknown, [x])
    assert numbers.max() == 3
    assert (numbers == order)[numbers >= 0].all()


def test_fields_tell_modes_apart_that_swap_places_in_one_step_or_meet_on_the_way():
    one, other = np.eye(2)
    lines = np.array([[0.4, 0.6], [0.4, 0.6], [0.5, 0.5], [0.4, 0.6]]) + 0j
    sketches = np.array([[one, other], [other, one], [0 * one, 0 * one], [other, one]])
    numbers = following.modes(lines, sketches, [np.arange(4)])
    assert numbers[[0, 1, 3]].tolist() == [[0, 1], [1, 0], [1, 0]]


def test_bands_that_cross_keep_their_numbers_on_a_coarse_sweep():
    """A slab's even mode in order −1 falls with k_x, while its odd mode in order 0 rises."""
    slab = {"eps": 4, "eps_modulation": 0.01, "thickness": 0.6}
    bands = stmod.resonances(
        omega=window(0.25, 0.5), kx=[0.4, 0.6], layers=[slab], eps_below=1, dark=True
    )
    first = bands.frequency.real.isel(kx=0).argmin("mode")
    second = bands.frequency.real.isel(kx=1).argmin("mode")
    assert first != second
    # Folding mirrors each band into the other about k_x = 1/2.
    close(bands.frequency[1, first], bands.frequency[0, second], 1e-8)


def test_kx_finds_the_pole_of_the_angle_that_it_stands_for():
    """A line this narrow hardly changes its k_x across its width."""
    (pole,) = narrow(stmod.resonances(omega=window(0.95, 0.985), **GUIDE | {"theta": 1}))
    kx = pole.real * np.sin(np.radians(1))
    sample = {key: value for key, value in GUIDE.items() if key != "theta"}
    found = stmod.resonances(omega=window(0.95, 0.99), kx=f"{2 * np.pi * kx} rad/µm", **sample)
    close(found.kx, kx, 1e-12)
    close(narrow(found).real, [pole.real], 1e-7)
    assert "theta" not in found.coords


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"omega": 0.9}, "omega: resonances need a window"),
        ({"omega": window(0.9, 0.9)}, "omega: resonances need a window"),
        ({"omega": window(0.9, 1), "theta": {"littrow": -1}}, "theta: it follows omega"),
        ({"omega": window(0.9, 1), "theta": 0, "kx": 0}, "give theta or kx, not both"),
        ({"omega": window(0.9, 1), "kx": 0.1, "azimuth": [0, -90]}, "kx: at an azimuth of ±90°"),
        ({"omega": window(0.9, 1), "kx": "3 nm"}, "kx: .* expected a wave number"),
        ({"omega": window(0.9, 1), "kx": "3 rad/um", "period": [1, 2]}, "kx: with several"),
        ({"omega": window(0.9, 1), "dark": [True, False]}, "dark: must be true or false"),
        ({"omega": window(0.9, 9e4)}, r"omega: about [\d,]+ modes are expected"),
    ],
)
def test_a_search_that_cannot_be_made_is_refused(given, words):
    with pytest.raises(stmod.StudyError, match=words):
        stmod.resonances(**GUIDE | given)


@pytest.mark.parametrize("given", [{"kx": 0.3}, {"dark": True}])
def test_only_a_search_takes_kx_and_dark(given):
    for function in (stmod.solve, stmod.scattering_matrices):
        with pytest.raises(stmod.StudyError, match=r"only stmod\.resonances takes it"):
            function(omega=0.8, amplitude=0.01, cutoff=2, **given)


def test_one_search_moves_its_bar(capsys, monkeypatch):
    monkeypatch.setattr("tqdm.std.time", itertools.count().__next__)  # so that each step is shown
    stmod.resonances(omega=window(0.6, 1.4), layers=[{"n": 4, "thickness": 12}], progress=True)
    shares = set(re.findall(r"(\d+)%", capsys.readouterr().err))
    assert {"0", "100"} < shares


def test_a_faint_line_shows_in_its_figure():
    """On glass, this slab's mode is fed by the second order only."""
    slab = {"eps": 11.4, "thickness": 0.16, "amplitude": 0}
    found = stmod.resonances(
        wavelength=window(1.025, 1.035), theta=2, polarization="p", amplitude=0.0013, layers=[slab]
    )
    zoom = found.stmod.plot().axes[1]
    assert np.ptp(zoom.lines[0].get_ydata()) > 0.3 * np.ptp(zoom.get_ylim())

    def guided(wavelength):
        along = 2 * wavelength - np.sin(np.radians(2))
        inside = np.sqrt(11.4 - along**2)
        turns = (np.arctan(11.4 / eps * np.sqrt(along**2 - eps) / inside) for eps in (1, 2.25))
        return 2 * np.pi * 0.16 * inside / wavelength - sum(turns)

    close(found.resonant_wavelength, brentq(guided, 1.02, 1.04), 1e-4)
