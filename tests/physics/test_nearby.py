"""Derivatives from a point's own factorization, against points that are each solved in full."""

import numpy as np
import pytest

import stmod
from stmod.physics.media import slab_modes
from stmod.physics.sidebands import nearby

from ..support import close, solved
from .test_sidebands import LIGHT, LIGHTS, PUMPED, RIDGES, SAMPLES

COMMON = ["theta", "omega", "eps_above"]
OF_RIDGES = ["layer1_thickness", "layer1_fill", "layer1_eps"]
OF_WAVE = ["wave2_mod_frequency", "wave2_period"]
NAMES = {
    "at rest": [*OF_RIDGES, "layer2_eps_imag", "layer2_thickness", "eps_below"],
    "metal": [*OF_RIDGES, "layer1_ridge_eps_imag", "eps_below"],
    "lossy": [*OF_RIDGES, *OF_WAVE, "layer1_wave2_ridge_modulation", "layer1_wave2_eps_phase"],
    "film": [*OF_RIDGES, "layer2_thickness", "layer2_eps"],
    "two ridges": ["layer1_ridge2_phase", "layer1_ridge1_fill", "layer1_ridge1_eps"],
    "ribbons": [*OF_WAVE, "sheet_fill", "wave2_sheet_modulation"],
    "sheet": [*OF_RIDGES, "layer1_sheet"],
    "on a crystal": OF_RIDGES,
    "crystal ridges": ["layer1_thickness", "layer1_fill"],
}


def fixed(sample):
    wave = sample["wave2"] and sample["wave2"] | {"cutoff": 2}
    return sample | {"cutoff": 8, "wave2": wave}


def agree_with_full_solves(monkeypatch, sample, names):
    """Returns how many neighbours were solved to first order."""
    counts, solve = [], nearby._Origin.solve
    with monkeypatch.context() as patched:
        patched.setattr(nearby._Origin, "solve", lambda *x: counts.append(len(x[2])) or solve(*x))
        found = stmod.solve(**sample, derivatives=names)
    monkeypatch.setattr(nearby, "covers", lambda _: np.zeros(1, bool))
    full = stmod.solve(**sample, derivatives=names)
    for name in ("r_derivative", "t_derivative", "total_reflectance_derivative"):
        own, other = (x[name].where(x.reflectance > 0).fillna(0) for x in (found, full))
        scale = abs(other).max([dim for dim in other.dims if dim != "wrt"]) + 1e-3
        close(own / scale, other / scale, 5e-6)
    return sum(counts)


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("sample", NAMES)
def test_every_kind_of_parameter_is_solved_to_first_order(monkeypatch, sample, light):
    given, names = fixed(LIGHT | SAMPLES[sample] | LIGHTS[light]), COMMON + NAMES[sample]
    assert agree_with_full_solves(monkeypatch, given, names) >= 2 * len(names)


@pytest.mark.parametrize("polarization", [["s", "p"], "unpolarized", "lcp"])
@pytest.mark.parametrize("count", [3, 14])
def test_each_neighbour_in_a_sweep_finds_its_own_origin(monkeypatch, polarization, count):
    sweep = {"theta": np.linspace(0, 30, count), "azimuth": 20, "polarization": polarization}
    sample = fixed(LIGHT | {"layers": [RIDGES], "wave2": None} | sweep)
    names = ["theta", "layer1_fill", "layer1_thickness"]
    assert agree_with_full_solves(monkeypatch, sample, names) >= 4 * count


@pytest.mark.parametrize("shape", [{"radius": 0.3}, {"width": 0.6, "width_y": 0.4}])
@pytest.mark.parametrize("wave", [None, {"mod_frequency": 0.01, "cutoff": 1}])
def test_pillars_keep_their_mirrors_or_are_solved_in_full(monkeypatch, shape, wave):
    pillar = shape | {"eps": 6} | ({"wave2": {"eps_modulation": 0.2}} if wave else {})
    layer = {"eps": 1, "thickness": 0.3, "pillars": [pillar]}
    sample = {"omega": 0.6, "theta": 15, "polarization": "p", "layers": [layer], "cutoff": 3}
    names = ["theta", "layer1_thickness", f"layer1_pillar1_{next(iter(shape))}", "azimuth"]
    assert agree_with_full_solves(monkeypatch, sample | {"wave2": wave}, names) == 6


def test_a_step_that_changes_the_structure_is_solved_in_full(monkeypatch):
    layers = [RIDGES | {"wave2": {"ridge_modulation": 0}}]
    names = ["layer1_wave2_ridge_modulation", "azimuth"]
    assert agree_with_full_solves(monkeypatch, fixed(LIGHT | {"layers": layers}), names) == 0


def test_more_derivatives_take_no_more_eigenproblems(monkeypatch):
    counts, eigen = [], slab_modes._eigen
    monkeypatch.setattr(slab_modes, "_eigen", lambda *x: counts.append(len(x[0])) or eigen(*x))

    def count(names):
        counts.clear()
        solved(**LIGHT, layers=[PUMPED], tolerance=1e-3, derivatives=names)
        return sum(counts)

    assert count(["theta"]) == count(COMMON + OF_RIDGES)
