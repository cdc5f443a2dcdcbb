"""Two smooth waves are solved without the corners of their box of orders."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stmod.physics.lattice.truncation import Truncation

from ..support import solved

SILICA = {"crystal": "fused silica", "n": 1.457}
NIOBATE = {"crystal": "LiNbO3", "cut": "Y", "along": "Z"}
GROOVES = {"wavelength": "633 nm", "theta": 25, "period": "0.8 µm", "amplitude": "25 nm"}
SOUND = {"sound": "surface", "period": "6.4 µm", "amplitude": "1 nm"}


def in_box(sample, cutoff, cutoff2):
    given = {"cutoff": cutoff, "wave2": sample["wave2"] | {"cutoff": cutoff2}}
    return solved(**{key: x for key, x in sample.items() if key != "tolerance"} | given)


def assert_within_estimate(sample):
    result = solved(**sample)
    assert result.status == 0
    exact = in_box(sample, result.cutoff_used.item() + 2, result.cutoff2_used.item() + 2)
    for name in ("r", "t", "reflectance", "transmittance"):
        errors = abs(result[name] - exact[name]) / np.fmax(1, abs(exact[name]))
        assert errors.max() <= result.error_estimate
    assert np.isfinite(result.r.sel(order=[-1, 0, 1], order2=[-1, 0, 1])).all()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.tuples(st.integers(0, 9), st.integers(0, 9)), st.integers(0, 1))
def test_a_diamond_knows_its_edge(cutoffs, axis):
    diamond = Truncation.of(cutoffs, is_diamond=True)
    (a, b), orders = np.add(cutoffs, 1), list(map(tuple, diamond.index.T))
    box = map(tuple, diamond.box.index.T)
    assert orders == [(m, n) for m, n in box if abs(m) * b + abs(n) * a <= a * b]
    assert orders[diamond.specular] == (0, 0)
    for place, steps in enumerate(diamond.steps_to_edge(axis)):
        outward = np.eye(2, dtype=int)[axis] * (1 if orders[place][axis] > 0 else -1)
        last = diamond.moved(place, outward.sum() * steps * diamond.step(axis))
        assert orders[last] == tuple(orders[place] + steps * outward)
        assert tuple(orders[last] + outward) not in orders


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([2.25, 12, -10 + 1j]), st.sampled_from([0, 0, 70]))
def test_the_estimate_covers_what_the_corners_would_add(seed, below, direction):
    omega, theta, period, first, second = np.random.default_rng(seed).uniform(
        [0.5, 0, 2.3, 0.003, 0.0005], [1.6, 60, 6, 0.02, 0.008]
    )
    wave2 = {"period": period, "amplitude": second, "mod_frequency": 0.013, "direction": direction}
    sample = {"omega": omega, "theta": theta, "polarization": "sp"[seed % 2], "eps_below": below}
    assert_within_estimate(sample | {"amplitude": first, "wave2": wave2, "tolerance": 1e-5})


def test_an_evanescent_order_on_the_edge_is_not_taken_for_settled():
    """The order (1, 3) is on the edge of the diamonds of 3 × 4, 2 × 4 and 3 × 3 alike."""
    light = {"omega": 0.5, "theta": 64, "polarization": "p", "tolerance": 1e-4}
    face = {"eps_below": 4 + 0.1j, "amplitude": 0.006, "wave2": {"period": 0.4, "amplitude": 0.02}}
    assert_within_estimate(light | face)


@pytest.mark.filterwarnings("ignore:.*an etched face")
@pytest.mark.parametrize("below", [SILICA, NIOBATE])
def test_the_strain_of_a_surface_wave_stays_within_the_diamond(below):
    assert_within_estimate(GROOVES | {"n_below": below, "wave2": SOUND, "tolerance": 1e-6})


def test_only_a_chosen_cutoff_leaves_out_the_corners():
    sample = {"omega": 3.3, "theta": 10, "amplitude": 0.002, "tolerance": 1e-4}
    sample |= {"wave2": {"period": 7.3, "amplitude": 0.001}}
    chosen = solved(**sample)
    m, n = chosen.cutoff_used.item(), chosen.cutoff2_used.item()
    lit, dark = {"order": -m, "order2": n}, {"order": m, "order2": n}
    assert chosen.r.sel(lit) == 0 == chosen.reflectance.sel(lit)
    assert np.isnan(chosen.r.sel(dark))
    assert chosen.reflectance.sel(dark) == 0
    assert 0 < abs(in_box(sample, m, n).r.sel(lit)) < chosen.error_estimate
    half_given = solved(**sample | {"wave2": sample["wave2"] | {"cutoff": n}})
    assert abs(half_given.r.sel(lit)) > 0


def test_two_waves_of_nearly_one_period_keep_the_corners():
    wave2 = {"period": 1.07, "amplitude": 0.01}
    result = solved(omega=1.13, theta=17, amplitude=0.01, wave2=wave2, tolerance=1e-6)
    corner = min(result.cutoff_used.item(), result.cutoff2_used.item())
    assert result.reflectance.sel(order=corner, order2=-corner) > 0
