"""Patterns at rest, solved sideband by sideband, against a dense solve and against instants."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod
from stmod.physics.accuracy.methods import CHANDEZON
from stmod.physics.lattice.truncation import Truncation
from stmod.physics.sidebands import iteration, route
from stmod.physics.status import Status
from stmod.solving.batches import batches
from stmod.study.model import parse_grid
from stmod.study.reduced import Reduced
from tests.support import close, solved

WAVE = {"period": 3.3, "mod_frequency": 0.02}
RIDGES = {"eps": 1, "ridge_eps": 12.11, "fill": 0.5, "thickness": 0.475}
PUMPED = RIDGES | {"wave2": {"ridge_modulation": 0.6}}
DRUDE = {"eps_inf": 3.9, "drude": {"plasma": 1.2, "damping": 0.08}}
CRYSTAL = {"principal": [4, 5, 4.5], "euler": [20, 40, 10]}
TENSOR = {"tensor": [[0.1, 0.05, 0.02], [0.05, 0, 0.03], [0.02, 0.03, 0.2]]}
LOSSY = {"ridge_eps": 12 + 0.5j, "eps": 2 + 0.1j}
LOSSY["wave2"] = {"ridge_modulation": 0.5, "eps_modulation": 0.1, "eps_phase": 30}
PAIR = [{"eps": 12, "fill": 0.25}, {"eps": 6, "fill": 0.2, "phase": 150}]


def film(eps, thickness, **wave):
    return {"eps": eps, "thickness": thickness, "wave2": wave}


SAMPLES = {
    "at rest": {"layers": [RIDGES, {"eps": 4 + 0.1j, "thickness": 0.2}], "wave2": None},
    "metal": {"layers": [RIDGES | {"ridge_eps": -20 + 2j}], "wave2": None, "eps_below": -20 + 2j},
    "ridges": {"layers": [PUMPED]},
    "lossy": {"layers": [RIDGES | LOSSY, {"eps": 3 + 0.2j, "thickness": 0.1}]},
    "film": {"layers": [RIDGES, film(12.11, 0.275, eps_modulation=0.5)], "eps_below": "pec"},
    "thick": {"layers": [RIDGES, film(4, 5.1, eps_modulation=0.01)]},
    "two ridges": {"layers": [film(1, 0.3, ridge_modulation=0.3) | {"ridges": PAIR}]},
    "carriers": {"layers": [RIDGES, film(DRUDE, 0.02, drude_modulation=0.1)], "eps_below": DRUDE},
    "ribbons": {"sheet": {"drude": {"conductance": "3 mS", "relaxation": "10 fs"}}}
    | {"sheet_fill": 0.7, "wave2": WAVE | {"sheet_modulation": 0.3}},
    "sheet": {"layers": [RIDGES | {"sheet": "1 mS", "wave2": {"sheet_modulation": 0.3}}]},
    "on a crystal": {"layers": [PUMPED], "eps_below": CRYSTAL},
    "crystal film": {"layers": [RIDGES, film(CRYSTAL, 0.2, eps_modulation=TENSOR)]},
    "crystal ridges": {
        "layers": [RIDGES | {"ridge_eps": CRYSTAL, "wave2": {"ridge_modulation": TENSOR}}]
    },
    "crossed": {"layers": [PUMPED], "wave2": WAVE | {"direction": 50}},
    "zero frequency": {"layers": [PUMPED], "omega": 0.5, "wave2": WAVE | {"mod_frequency": 0.25}},
    "half a wave": {"theta": 0, "omega": 0.5, "wave2": {"mod_frequency": 0.02}}
    | {"layers": [RIDGES, film(4, 0.5, eps_modulation=0.3)]},
    "Wood's anomaly": {"theta": 0, "omega": 1, "wave2": {"mod_frequency": 0.02}}
    | {"layers": [PUMPED, film(1, 0.2, eps_modulation=0.1)]},
}
LIGHTS = {"s": {}, "p": {"polarization": "p"}, "conical": {"polarization": "p", "azimuth": 35}}
LIGHT = {"omega": 0.716, "theta": 10, "polarization": "s", "eps_below": 2.085, "wave2": WAVE}


def problem_of(sample):
    return next(batches(Reduced(parse_grid(sample)), 1)).problem


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_sidebands_agree_with_one_dense_system_of_all_orders(sample, light):
    agrees_with_the_dense_system(problem_of(LIGHT | SAMPLES[sample] | LIGHTS[light]))


OPPOSITE = [{"eps": 12, "fill": 0.25, "phase": 40}, {"eps": 6 + 1j, "fill": 0.2, "phase": 220}]
MIRRORED = {name: SAMPLES[name] for name in ("metal", "lossy", "film", "ribbons", "sheet")}
MIRRORED["opposite"] = {"layers": [film(1, 0.3, ridge_modulation=0.3) | {"ridges": OPPOSITE}]}


@pytest.mark.parametrize("light", [*LIGHTS.values(), {"theta": 25, "azimuth": 90}])
@pytest.mark.parametrize("sample", MIRRORED)
def test_a_mirror_halves_the_functions_and_changes_nothing(sample, light):
    given = LIGHT | MIRRORED[sample] | {"theta": 0} | light
    if wave := given["wave2"]:
        given["wave2"] = {key: value for key, value in wave.items() if key != "period"}
    problem = problem_of(given)
    _, lit = route.samples_of(problem, Truncation.of((8, 2)[: problem.rank]))
    assert {each.at.size for each in lit} == {9}
    agrees_with_the_dense_system(problem)


def agrees_with_the_dense_system(problem):
    truncation = Truncation.of((8, 2)[: problem.rank])
    assert route.covers(problem).all()
    with np.errstate(all="ignore"):
        dense = CHANDEZON.engine.solve(problem, truncation, problem.channels)
        found = route.solve(problem, truncation, route.FULL_ACCURACY)
    is_lit = (dense.power > 0)[:, None] & np.isfinite(dense.amplitudes)
    close(found.amplitudes[is_lit], dense.amplitudes[is_lit], 1e-7)
    for name in ("reflected", "transmitted", "layer_absorbed", "sheet_absorbed", "work"):
        close(getattr(found, name), getattr(dense, name), 1e-7)


@pytest.mark.parametrize("polarization", "sp")
def test_a_slow_drive_gives_the_spectrum_of_its_frozen_instants(polarization):
    light = LIGHT | {"polarization": polarization, "tolerance": 1e-5}
    wave = {"mod_frequency": 1e-9, "cutoff": 7}  # given, so that the sidebands are solved together
    driven = solved(**light | {"layers": [PUMPED], "wave2": wave})
    # In time alone the phase is −Ωt, and ε follows its sine.
    phases = 2 * np.pi * np.arange(16) / 16
    layer = RIDGES | {"ridge_eps": 12.11 - 0.6 * np.sin(phases)}
    instants = solved(**light | {"layers": [layer], "wave2": None}).t.sel(order=0).values
    sidebands = np.arange(-3, 4)
    expected = np.exp(1j * np.outer(sidebands, phases)) @ instants / 16
    assert abs(expected[4]) > 0.02
    close(driven.t.sel(order=0, order2=sidebands), expected, 1e-5)


@pytest.mark.parametrize("number", [3, -3])
def test_a_far_sideband_on_a_narrow_line_does_not_escape(number):
    """The third sideband meets a guided mode with a Q of 2e7, and outshines the second."""
    omega, wave = 0.40004653 - number * 0.001, {"mod_frequency": 0.001}
    grating = {"eps": 1, "ridge_eps": 2.085, "fill": 0.5, "thickness": 0.002}
    sample = {"layers": [grating, film(12.1104, 0.275, eps_modulation=0.01)], "eps_below": 2.085}
    sample |= {"omega": omega, "theta": np.degrees(np.arcsin(0.05 / omega)), "polarization": "s"}
    truth = stmod.solve(**sample, wave2=wave | {"cutoff": 7}, cutoff=16).t.sel(order=0)
    assert abs(truth.sel(order2=number)) > max(4e-5, abs(truth.sel(order2=number * 2 // 3)))
    found = solved(**sample, wave2=wave, tolerance=3e-5)
    found_orders = found.t.sel(order=0).reindex(order2=truth.order2).fillna(0)
    assert abs(found_orders - truth).max() <= found.error_estimate


def test_an_iteration_that_does_not_converge_is_flagged(monkeypatch):
    monkeypatch.setattr(iteration, "MOST_STEPS", 2)
    for cutoffs in ({}, {"cutoff": 8, "wave2": WAVE | {"cutoff": 3}}):
        with pytest.warns(stmod.StudyWarning):
            result = stmod.solve(**LIGHT | {"layers": [PUMPED]} | cutoffs)
        assert result.status & Status.NOT_CONVERGED


def test_each_point_of_a_sweep_gets_its_own_sidebands():
    def of(depth):
        layer = RIDGES | {"wave2": {"ridge_modulation": depth}}
        return solved(**LIGHT, layers=[layer], tolerance=1e-4)

    sweep = of([1e-4, 1.0])
    assert sweep.cutoff2_used[0] < sweep.cutoff2_used[1]
    for place, depth in enumerate([1e-4, 1.0]):
        alone = of(depth)
        own = sweep.t[place].sel(order=0, order2=alone.order2)
        close(own, alone.t.sel(order=0), 1e-5)


@settings(max_examples=12)
@given(
    omega=st.floats(0.3, 1.2),
    theta=st.floats(0, 60),
    eps=st.floats(2, 12),
    fill=st.floats(0.2, 0.8),
    thickness=st.floats(0.05, 1),
    depth=st.floats(1e-3, 0.3),
    speed=st.floats(1e-5, 5e-3),
    polarization=st.sampled_from("sp"),
)
def test_the_estimate_covers_the_error(eps, fill, thickness, depth, speed, **light):
    layer = {"eps": 1, "ridge_eps": eps, "fill": fill, "thickness": thickness}
    sample = light | {"eps_below": 2.1, "layers": [layer | {"wave2": {"ridge_modulation": depth}}]}
    wave = {"period": 3.3, "mod_frequency": speed}
    found = solved(**sample, wave2=wave, tolerance=1e-3)
    finer = wave | {"cutoff": int(found.cutoff2_used) + 3}
    truth = stmod.solve(**sample, wave2=finer, cutoff=31)
    assert abs(truth.photon_defect) < 1e-8
    for amplitude, power in (("r", "reflectance"), ("t", "transmittance")):
        error = abs(found[amplitude] - truth[amplitude]).where(found[power] > 0)
        assert error.max() <= found.error_estimate
