import numpy as np
import pytest
import xarray as xr

import stmod
from benchmarks.coverage import measure

from ..support import close, same_physics


@pytest.mark.parametrize("cutoff", ["auto", 16])
def test_the_method_changes_over_without_a_step(cutoff):
    common = {"theta": 17, "omega": 0.83, "mod_frequency": 0.23, "polarization": ["s", "p"]}
    common["amplitude"] = {"start": 0.05, "stop": 0.45, "num": 21}
    result = stmod.solve(**common, cutoff=cutoff)
    meanings = result.method_used.attrs["flag_meanings"].split()
    assert [meanings[code] for code in result.method_used.values[[0, -1], 0]] == [
        "rayleigh",
        "chandezon",
    ]
    same_physics(result, stmod.solve(**common, cutoff=30, method="chandezon"), 1e-9)
    assert not result.status.any()


def test_a_good_metal_goes_to_the_modes_though_it_is_shallow():
    result = stmod.solve(
        theta=17, omega=0.83, amplitude=0.05, eps_below=[-10 + 1j, -3000 + 500j], polarization="p"
    )
    assert result.method_used.values.tolist() == [1, 2]
    assert not result.status.any()


def test_each_point_gets_the_cutoff_it_needs():
    result = stmod.solve(theta=17, omega=0.83, amplitude=[0.001, 0.02, 1], tolerance=[1e-4, 1e-10])
    assert (result.cutoff_used.diff("amplitude") > 0).all()
    assert (result.cutoff_used.diff("tolerance") > 0).all()
    assert (result.error_estimate <= result.tolerance).all()
    assert result.order.max() == result.cutoff_used.max()
    assert result.r.where(abs(result.order) > result.cutoff_used).isnull().all()


def test_the_chosen_cutoff_reproduces_the_point():
    point = {"theta": 17, "omega": 0.83, "amplitude": 0.02, "mod_frequency": 0.3}
    automatic = stmod.solve(**point)
    xr.testing.assert_equal(
        automatic.t.variable, stmod.solve(**point, cutoff=int(automatic.cutoff_used)).t.variable
    )


def test_an_order_that_no_rung_has_checked_is_nan_in_steep_grooves():
    point = {
        "theta": -63,
        "omega": 0.77,
        "amplitude": 0.117,
        "mod_frequency": -0.087,
        "polarization": "p",
    }
    loose, exact = stmod.solve(**point, tolerance=1.4e-4), stmod.solve(**point, cutoff=40)
    assert abs(loose.t - exact.t).max() <= loose.error_estimate
    assert loose.t.sel(order=int(loose.cutoff_used)).isnull()


def test_a_weak_high_harmonic_is_not_overlooked():
    point = {"theta": 17, "omega": 9.3, "amplitude": 0.002, "profile": {"sin": [1, *[0] * 7, 0.01]}}
    automatic, ample = stmod.solve(**point), stmod.solve(**point, cutoff=45)
    assert ample.transmittance.sel(order=9) > 1e-8
    close(automatic.transmittance.sel(order=9), ample.transmittance.sel(order=9), 1e-12)


def test_a_tolerance_out_of_reach_is_flagged():
    result = stmod.solve(theta=17, omega=0.83, amplitude=0.7, method="rayleigh")
    assert result.status & stmod.Status.NOT_CONVERGED
    assert result.error_estimate > 1e-9


@pytest.mark.parametrize(("points", "kind"), [(200, "interfaces"), (25, "stacks")])
def test_the_estimate_covers_the_true_error(points, kind):
    errors, estimates, tolerances = measure(points, seed=1, kind=kind)
    assert len(errors) == points
    assert np.mean(errors <= estimates) >= 0.99
    assert np.mean(estimates <= tolerances) >= 0.99


def test_thin_ridges_far_below_the_wavelength_are_within_a_loose_estimate():
    """Their results at the cutoffs 3 and 4 agree far better than either is right."""
    ridges = {"eps": 1, "ridge_eps": -11.7 + 1.26j, "fill": 0.4769, "thickness": 0.02242}
    sample = {"theta": 32.35, "omega": 0.2764, "eps_below": 1, "layers": [ridges]}
    loose, true = stmod.solve(**sample, tolerance=1e-3), stmod.solve(**sample, cutoff=40)
    assert abs(loose.r - true.r).sel(order=0) <= loose.error_estimate
