"""A surface wave that stands, and one in a film of a crystal on glass."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod
from stmod import StudyError

from .. import finite_elements as fe
from ..support import solved

LIGHT = {"wavelength": 0.633, "theta": 10}
SOUND = LIGHT | {"sound": "surface", "period": 8, "amplitude": 3e-4}
SILICA = {"crystal": "fused silica"}
NIOBATE = {"crystal": "LiNbO3", "cut": "128Y"}
FILM = {"n": {"crystal": "LiNbO3", "cut": "X", "along": "Y"}, "thickness": 0.5}
SAMPLES = {
    "silica": {"n_below": SILICA},
    "niobate": {"n_below": NIOBATE, "polarization": "p", "azimuth": 20},
    "film": {"n_below": SILICA, "layers": [FILM]},
    "strain": {"n_below": SILICA, "sound_effects": "strain"},
}


def relative(actual, expected, tolerance):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=0)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_standing_wave_is_the_travelling_one_frozen_with_a_swinging_amplitude(name):
    """Sound is a million times slower than light, so each instant is a sample at rest."""
    sample = SOUND | SAMPLES[name] | {"amplitude": 1e-3, "cutoff": 4}
    standing = stmod.solve(**sample, standing=True)
    times = np.pi * (np.arange(8) + 0.5) / 8
    frozen = stmod.solve(**sample | {"amplitude": 1e-3 * np.cos(times[:4])})
    for key in "rt":
        for order, order2 in [(0, 0), (1, 1), (1, -1), (-1, 1), (2, 0), (2, 2), (0, -2)]:
            first = frozen[key].sel(order=order).values
            second = (-1) ** order * first  # the wave upside down is the wave half a period on
            expected = np.mean(np.append(first, second[::-1]) * np.cos(order2 * times))
            relative(standing[key].sel(order=order, order2=order2), expected, 2e-3)


@settings(max_examples=4, deadline=None, derandomize=True)
@given(theta=st.floats(0, 60), azimuth=st.sampled_from([0, 35]), polarization=st.sampled_from("sp"))
def test_a_weak_standing_wave_is_two_that_run_against_each_other(theta, azimuth, polarization):
    sample = SOUND | SAMPLES["silica"] | {"amplitude": 1e-5, "tolerance": 1e-7}
    sample |= {"theta": theta, "azimuth": azimuth, "polarization": polarization}
    standing, travelling = solved(**sample, standing=True), solved(**sample)
    relative(standing.mod_frequency, travelling.mod_frequency, 1e-12)
    for order in (-1, 1):
        half = travelling.t.sel(order=order).item() / 2
        relative(standing.t.sel(order=order, order2=order), half, 1e-6)
        assert abs(standing.t.sel(order=order, order2=0)) < 1e-14


def test_the_frequency_and_the_power_set_a_standing_wave_as_they_do_a_travelling_one():
    sample = LIGHT | {"n_below": NIOBATE, "sound": "surface", "cutoff": 2}
    sample |= {"mod_frequency": ["400 MHz", "500 MHz"], "sound_power": "10 mW/mm"}
    standing, travelling = stmod.solve(**sample, standing=True), stmod.solve(**sample)
    for name in ("period", "amplitude", "sound_speed"):
        relative(standing[name], travelling[name], 1e-12)


@pytest.mark.parametrize("period", [1, 2, 8])
def test_a_film_of_niobate_on_glass_has_the_wave_of_finite_elements(period):
    sample = SOUND | {"period": period, "amplitude": 1e-4, "layers": [FILM]}
    result = solved(**sample, n_below="main/SiO2/Malitson")
    solids = (
        [(fe.cut("LiNbO3", [1, 0, 0], [0, 1, 0]), 0.5)],
        fe.cut("fused silica", [0, 0, 1], [1, 0, 0]),
    )
    relative(result.sound_power, fe.power(*solids, period, 1e-4), 1e-4)
    named = solved(**sample, n_below=SILICA)
    relative(result.t.sel(order=[-1, 1]), named.t.sel(order=[-1, 1]), 1e-9)


def test_a_bare_index_below_is_no_solid():
    with pytest.raises(StudyError, match=r"for glass, \{crystal: fused silica\}"):
        stmod.solve(**SOUND, layers=[FILM], n_below=1.45)


def test_the_light_cannot_come_through_the_glass_that_carries_the_wave():
    with pytest.raises(StudyError, match=r"side: .* carries the surface wave"):
        stmod.solve(**SOUND, n_below="main/SiO2/Malitson", side="below")


@pytest.mark.parametrize("profile", ["sine", {"sin": [1, 0.3]}])
def test_plane_waves_leave_out_only_the_orders_that_a_standing_ripple_cannot_reach(profile):
    sample = {"omega": 1.13, "theta": 20, "amplitude": 0.01, "mod_frequency": 0.07, "cutoff": 5}
    sample |= {"standing": True, "profile": profile, "polarization": "p"}
    plane, curved = (
        stmod.solve(**sample, method=each).r.sel(order=[-1, 0], order2=[-1, 0, 1, 2])
        for each in ("rayleigh", "chandezon")
    )
    np.testing.assert_allclose(plane, curved, atol=1e-8, rtol=0, equal_nan=False)
    assert (abs(plane.sel(order=-1, order2=2)) > 1e-7) == (profile != "sine")
