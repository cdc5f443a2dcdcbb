"""Drives in time alone that are slow, or that have corners."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod
from stmod import Status, StudyError
from stmod.physics.accuracy import slow
from stmod.study import restore

from ..support import close, solved

Z0 = 376.730313412
U = (np.arange(1 << 15) + 0.5) * 2 * np.pi / (1 << 15)
NEAR = np.arange(-3, 4)
SHAPES = {
    "square": ("rectangle", np.sign(np.cos(U))),
    "pulses": ({"shape": "rectangle", "fill": 0.25}, 2 * (np.cos(U) > 0.5**0.5) - 0.5),
    "sawtooth": ({"shape": "blazed", "apex": 1}, U / np.pi - 1),
    "triangle": ("triangle", 1 - 2 * np.abs(U / np.pi - 1)),
    "sine": ("sine", np.sin(U)),
}


def harmonics(values, numbers=NEAR):
    return np.fft.fft(values)[numbers] / len(U) * np.exp(-1j * numbers * U[0])


def sidebands(result, name="t", order=0):
    return result[name].sel(order=order, order2=NEAR).values


def film(eps, depth, thickness, profile, **keys):
    drive = {"eps_modulation": depth, "eps_profile": profile} | keys
    return {"eps": eps, "thickness": thickness, "wave2": drive}


def airy(index, phase):
    """The transmitted amplitude of a slab in a vacuum, at normal incidence."""
    return 1 / (np.cos(index * phase) - 0.5j * (index + 1 / index) * np.sin(index * phase))


def floquet(omega, speed, eps, thickness, reach):
    """A slab's sidebands and their total power, with ε by the inverse rule, as D does not jump."""
    n = np.arange(-reach, reach + 1)
    w = omega + n * speed
    squares, modes = scipy.linalg.eigh(
        w[:, None] * np.linalg.inv(harmonics(1 / eps, n[:, None] - n)) * w
    )
    q = np.sqrt(squares + 0j)
    across = np.exp(2j * np.pi * q * thickness)
    near, far = modes * (w[:, None] + q), modes * (w[:, None] - q) * across
    even, odd = (np.linalg.solve(near + sign * far, 2 * w * (n == 0)) for sign in (1, -1))
    t = modes @ (across * (even + odd) + even - odd) / 2 * w / omega
    return t[reach + NEAR], (np.abs(t) ** 2).sum()


@pytest.fixture
def frozen_points(monkeypatch):
    """The errors with which points come from frozen instants."""
    found, solve = [], slow.Instants.solve

    def spy(self, rows, at):
        solution = solve(self, rows, at)
        found.extend(solution.error)
        return solution

    monkeypatch.setattr(slow.Instants, "solve", spy)
    return found


@settings(max_examples=15)
@given(st.sampled_from(list(SHAPES)), st.floats(0.01, 1.5), st.integers(0, 15))
def test_a_slow_drive_gives_the_spectrum_of_airys_formula(shape, depth, sixteenths):
    profile, h = SHAPES[shape]
    layer = film(6, depth, 1.3, profile, eps_phase=22.5 * sixteenths)
    study = {"omega": 1.1, "eps_below": 1, "wave2": {"mod_frequency": 1e-11}, "tolerance": 1e-7}
    found = solved(**study, layers=[layer])
    t = airy(np.sqrt(6 + depth * np.roll(h, -sixteenths * len(U) // 16)), 2 * np.pi * 1.1 * 1.3)
    close(sidebands(found), harmonics(t), 1e-7)
    close(sidebands(found, "transmittance"), np.abs(harmonics(t)) ** 2, 1e-7)
    close(found.total_transmittance, np.mean(np.abs(t) ** 2), 1e-7)


@pytest.mark.parametrize("speed", [1e-8, 0.0713])
@pytest.mark.parametrize("shape", ["pulses", "sawtooth"])
def test_a_resistive_sheet_follows_its_drive_at_any_speed(shape, speed):
    profile, h = SHAPES[shape]
    drive = {"mod_frequency": speed, "sheet_modulation": 0.6, "sheet_profile": profile}
    found = solved(omega=1, eps_below=1, sheet="2 mS", wave2=drive)
    t = 1 / (1 + Z0 * 1e-3 * (1 + 0.6 * h))
    error = float(found.error_estimate) + 1e-8
    assert error < (1e-3 if speed > 1e-3 else 1e-4)
    close(sidebands(found), harmonics(t), error)
    close(found.total_transmittance, np.mean(t**2), error)
    close(found.absorptance, np.mean(2 * t * (1 - t)), error)


@pytest.mark.parametrize("speed", [3e-3, 0.0431])
@pytest.mark.parametrize("shape", ["square", "sawtooth"])
def test_a_fast_drive_is_within_its_estimate_and_keeps_the_photons(shape, speed):
    profile, h = SHAPES[shape]
    study = {"omega": 1.1, "eps_below": 1, "wave2": {"mod_frequency": speed}}
    found = solved(**study, layers=[film(4, 0.12, 0.6, profile)])
    t, total = floquet(1.1, speed, 4 + 0.12 * h, 0.6, 150)
    close(sidebands(found), t, float(found.error_estimate))
    close(found.total_transmittance, total, float(found.error_estimate))
    close(found.photon_defect, 0, 1e-9)


def test_a_cutoff_that_is_given_is_flagged_if_it_leaves_out_the_tail(kernel):
    study = {"omega": 1.1, "cutoff": 8, "wave2": {"mod_frequency": 1e-3}}
    found = stmod.solve(**study, layers=[film(4, [1e-4, 0.1], 0.6, "rectangle")])
    assert found.status.values.tolist() == [0, Status.TRUNCATED]


def cavity(pairs, depth, profile="sine"):
    """Its line is at omega = 1, and each pair of layers makes that nine times as narrow."""
    high, low = {"n": 3, "thickness": 1 / 12}, {"n": 1, "thickness": 1 / 4}
    mirror = [high, low] * pairs
    return [*mirror, film(9, depth, 1 / 6, profile), *mirror[::-1]]


@pytest.mark.parametrize(
    ("depth", "speed", "detuning"),
    [(2e-3, 1e-7, 0), (2e-3, 1e-6, 3e-5), (2e-5, 1e-4, -1e-4), (2e-5, 1e-4, 2e-4)],
)
def test_a_narrow_line_does_not_fool_the_frozen_instants(depth, speed, detuning, frozen_points):
    """In the last two the line is far narrower than Ω, and only a sideband lies on it."""
    pairs = 4 if speed < 1e-5 else 7
    study = {"omega": 1 + detuning, "eps_below": 1, "layers": cavity(pairs, depth)}
    exact = solved(**study, cutoff=40, wave2={"mod_frequency": speed})
    found = solved(**study, tolerance=1e-3, wave2={"mod_frequency": speed})
    assert frozen_points
    held = found.order2.values[np.abs(found.order2) <= 40]
    for name in ("r", "t"):
        pair = (each[name].sel(order=0, order2=held) for each in (found, exact))
        close(*pair, float(found.error_estimate) + 1e-8)


def test_a_hop_across_a_line_is_not_taken_for_no_lag(frozen_points):
    """The two levels lie alike to each side of the line, so they have the same delay."""
    layers = cavity(5, 0.02, "rectangle")
    study = {"omega": 1, "eps_below": 1, "wave2": {"mod_frequency": 6e-6}, "layers": layers}
    found, exact = solved(**study, tolerance=0.01), stmod.solve(**study, cutoff=200)
    close(found.error_estimate, frozen_points[0], 1e-9)
    missed = np.abs(sidebands(found) - sidebands(exact)).max()
    assert found.error_estimate / 30 < missed < found.error_estimate


def test_a_deep_slow_drive_across_a_line_gives_its_mean():
    study = {"omega": 1, "eps_below": 1, "tolerance": 1e-5}
    found = solved(**study, wave2={"mod_frequency": 1e-12}, layers=cavity(4, 0.02))
    layers = cavity(4, 0)
    layers[8] = {"eps": 9 + 0.02 * np.sin(U[::8]), "thickness": 1 / 6}
    frozen = stmod.solve(**study, layers=layers).t.sel(order=0).values
    assert found.cutoff2_used > 100
    close(found.total_transmittance, np.mean(np.abs(frozen) ** 2), 1e-5)
    close(np.abs(sidebands(found)), np.abs(np.fft.fft(frozen)[NEAR]) / len(frozen), 1e-5)


ITO = {"eps_inf": 3.9, "drude": {"plasma": "1.7 eV", "damping": "0.12 eV"}}
LN = {"crystal": "LiNbO3", "cut": "128Y"}
GRAPHENE = {"graphene": {"fermi_energy": "0.9 eV"}}
RIDGES = [
    {"eps": 5, "fill": 0.2, "wave2": {"eps_modulation": 0.2}},
    {"eps": 4, "fill": 0.3, "phase": 170, "wave2": {"eps_modulation": 0.1, "eps_phase": 80}},
]


@pytest.mark.parametrize(
    "sample",
    [
        {"layers": [{"eps": ITO, "thickness": 0.05, "wave2": {"drude_modulation": 0.05}}]},
        {"layers": [{"n": LN, "thickness": 0.9, "wave2": {"field_x": 90}}], "polarization": "rcp"},
        {"layers": [{"eps": 1, "thickness": 0.3, "ridges": RIDGES}], "eps_below": 4 + 2j},
        {
            "layers": [{"eps": 1, "thickness": 0.3, "ridges": RIDGES}],
            "azimuth": 30,
            "side": "below",
        },
        {"layers": [film(3, 0.1, 0.4, {"sin": [1, 0.3]})], "amplitude": 0.02},
        {"sheet": GRAPHENE, "wave2": {"sheet_modulation": 0.3}},
    ],
    ids=["carriers", "crystal", "absorber", "conical", "rippled", "sheet"],
)
def test_frozen_instants_agree_with_the_sidebands(sample, frozen_points):
    study = {"wavelength": 1.37, "period": 1.6, "theta": 21, "polarization": "p"} | sample
    second = sample.get("wave2", {}) | {"mod_frequency": 1e-8}
    found = solved(**study | {"tolerance": 1e-4, "wave2": second})
    assert max(frozen_points) < 3e-5
    exact = stmod.solve(
        **study | {"cutoff": int(found.cutoff_used), "wave2": second | {"cutoff": 6}}
    )
    orders = {"order": found.order[np.abs(found.order) <= 1], "order2": NEAR}
    for name in ("r", "r_cross", "reflectance", "transmittance"):
        close(found[name].sel(orders).fillna(0), exact[name].sel(orders).fillna(0), 3e-6)
    for name in ("total_transmittance", "absorptance"):
        close(found[name], exact[name], 3e-6)


def test_ridges_that_switch_in_turn_are_the_sum_of_their_four_states():
    def layers(a, b):
        own = [{"eps": 5, "fill": 0.2} | a, {"eps": 4, "fill": 0.3, "phase": 170} | b]
        return [{"eps": 1, "thickness": 0.3, "ridges": own}]

    drive = {"eps_modulation": 0.5, "eps_profile": "rectangle"}
    study = {"omega": 1.31, "theta": 12, "tolerance": 1e-5}
    driven = layers({"wave2": drive}, {"wave2": drive | {"eps_phase": [90, 180]}})
    found = solved(**study, wave2={"mod_frequency": "1 kHz"}, layers=driven)
    static = solved(**study, layers=layers({"eps": [4.5, 5.5]}, {"eps": [3.5, 4.5]}))
    for place, phase in enumerate((np.pi / 2, np.pi)):
        states = tuple((np.cos(u) > 0).astype(int) for u in (U, U + phase))
        point = found.isel(layer1_ridge2_wave2_eps_phase=place)
        close(sidebands(point, order=-1), harmonics(static.t.sel(order=-1).values[states]), 1e-5)
        close(point.total_reflectance, static.total_reflectance.values[states].mean(), 1e-5)


def test_the_duty_cycle_is_swept_and_remembered():
    profile = {"shape": "rectangle", "fill": [0.5, 0.6]}
    drive = {"mod_frequency": "1 MHz", "sheet_modulation": 0.5, "sheet_profile": profile}
    found = solved(wavelength=1, sheet="2 mS", wave2=drive)
    second = found.transmittance.sel(order=0, order2=2).values
    assert second[0] < 1e-20 < 1e-4 < second[1]
    again = solved(**restore.parameters(found.sel(wave2_sheet_profile_fill=0.6)))
    close(again.transmittance.sel(order=0, order2=2), second[1], 1e-12)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"period": 3}, "sheet_profile: a modulation that has a period must be smooth"),
        ({"sheet_profile": {"shape": "rectangle", "fill": 0.8}}, "down to -0.44 times its mean"),
        ({"sheet_profile": {"shape": "blazed", "blaze_angle": 9}}, "has no blaze_angle"),
    ],
)
def test_a_drive_that_is_not_solved_is_refused(second, message):
    drive = {"mod_frequency": 0.1, "sheet_modulation": 0.9, "sheet_profile": "rectangle"}
    with pytest.raises(StudyError, match=message):
        stmod.solve(omega=1, sheet="1 mS", wave2=drive | second)


def test_slopes_and_resonances_ask_for_a_smooth_drive():
    study = {"wave2": {"mod_frequency": 0.1}, "layers": [film(4, 0.1, 0.6, "rectangle")]}
    with pytest.raises(StudyError, match="eps_profile: derivatives need a smooth drive"):
        stmod.solve(**study, omega=1, derivatives=["theta"])
    with pytest.raises(StudyError, match="eps_profile: resonances need a smooth drive"):
        stmod.resonances(**study, omega={"start": 1, "stop": 1.2})
