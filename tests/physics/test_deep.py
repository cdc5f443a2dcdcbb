import numpy as np
import pytest

import stmod

from ..support import close, first_orders, same_physics

POWER = ("reflectance", "transmittance")


@pytest.mark.parametrize(
    "point",
    [
        {"theta": 17, "omega": 0.83, "polarization": "p"},
        {"theta": 17, "omega": 0.83, "mod_frequency": 0.23},
        {"theta": 0, "omega": 1, "polarization": "p"},  # normal incidence at a Wood anomaly
        {"theta": 17, "omega": 0.83, "eps_below": -11.7 + 1.26j},
    ],
)
def test_grooves_four_periods_deep_settle_and_stay_settled(point):
    result = stmod.solve(**point, amplitude=2, cutoff=[60, 80, 100], method="chandezon")
    for index in (0, 1):
        same_physics(result.isel(cutoff=index), result.isel(cutoff=2), 1e-9, POWER)
    close(result.photon_defect.fillna(0), 0, 1e-10)
    assert not result.status.any()


@pytest.mark.parametrize(
    "extra",
    [
        {},
        {"mod_frequency": -0.3},
        {"mod_frequency": 2 / 3},  # exactly luminal below
        {"mod_frequency": 0.8},  # superluminal below
        {"mod_frequency": 1.7, "amplitude": 0.015},  # and in both media
        {"mod_frequency": 0.23, "azimuth": 40},
        {"mod_frequency": 0.23, "azimuth": 40, "eps_below": "pec"},
        {"mod_frequency": 0.1, "eps_below": -5},
        {"eps_below": -11.7 + 1.26j, "azimuth": 65},
        {"eps_below": 2.25 + 1e-7j},
        {"eps_below": 2.25 + 0.3j},
        {"theta": 30, "azimuth": 90, "eps_above": 4, "eps_below": 1},  # k_y² = εω² below
        {"profile": {"sin": [0.5, 0.1], "cos": [0.2, 0, 0.05]}, "mod_frequency": 0.2},
    ],
)
def test_modes_agree_with_plane_waves_where_both_hold(extra):
    point = {"theta": 17, "omega": 0.83, "amplitude": 0.04, "polarization": ["s", "p"]} | extra
    result = stmod.solve(**point, cutoff=30, method=["rayleigh", "chandezon"])
    names = ["r", "t", *POWER, *(name for name in ("r_cross", "t_cross") if name in result)]
    same_physics(result.isel(method=0), result.isel(method=1), 1e-9, names)


def test_deep_grooves_that_outrun_light_in_one_medium():
    result = stmod.solve(theta=25, omega=0.83, amplitude=0.15, mod_frequency=0.8, cutoff=[70, 100])
    same_physics(result.isel(cutoff=0), result.isel(cutoff=1), 1e-9, POWER)
    close(result.photon_defect, 0, 1e-10)


def test_weak_loss_joins_no_loss():
    result = stmod.solve(
        theta=0, omega=2 / 3, amplitude=0.6, eps_below=[2.25, 2.25 + 1e-14j], cutoff=30
    )
    same_physics(result.isel(eps_below=0), result.isel(eps_below=1), 1e-6, POWER)


@pytest.mark.parametrize("amplitude", [0.05, 0.4, 1.5])
def test_evanescent_amplitudes_are_right_or_nan(amplitude):
    result = stmod.solve(
        theta=17,
        omega=0.83,
        amplitude=amplitude,
        polarization="p",
        method="chandezon",
        cutoff=[8, 16, 30, 50, 100],
    )
    best = result.r.isel(cutoff=-1)
    error = (abs(result.r - best) / np.maximum(1, abs(best))).where(result.reflectance == 0)
    assert error.max() < 2e-6
    assert np.isfinite(first_orders(best)).all()
    assert best.isnull().any()


def test_absorption_closes_the_power_budget_and_grows_with_the_loss():
    result = stmod.solve(
        theta=17, omega=0.83, amplitude=[0.03, 0.4], eps_below=[2.25, 2.25 + 1e-5j, 2.25 + 2e-5j]
    )
    close(
        result.reflectance.sum("order") + result.transmittance.sum("order") + result.absorptance,
        1,
        1e-9,
    )
    assert not result.absorptance[:, 0].any()
    np.testing.assert_allclose(result.absorptance[:, 2] / result.absorptance[:, 1], 2, rtol=1e-3)
    assert result.photon_defect[:, 1:].isnull().all()


def test_a_converged_grating_is_not_called_truncated_for_its_large_outer_orders():
    profile = {"sin": [1, 0, 0.33, 0, 0.2, 0, 0.14, 0, 0.11]}
    point = {
        "theta": 41,
        "omega": 2.3,
        "amplitude": 0.2,
        "eps_below": -56 + 21j,
        "profile": profile,
    }
    low, high = stmod.solve(**point, cutoff=[20, 60]).status
    assert low & stmod.Status.TRUNCATED
    assert high == 0


def test_modes_that_points_share_leave_each_point_as_it_is_alone():
    def solve(polarization, thickness):
        film = {"eps": 4 + 0.1j, "thickness": thickness}
        point = {"theta": 17, "omega": 0.83, "amplitude": 0.4, "cutoff": 14}
        return stmod.solve(**point, polarization=polarization, layers=[film])

    alone = solve("p", 0.3)
    together = solve(["s", "p"], [0.1, 0.3]).sel(polarization="p", layer1_thickness=0.3)
    for name in ("r", "t", "layer_absorptance"):
        assert np.array_equal(together[name], alone[name], equal_nan=True)


def test_the_split_of_conical_modes_at_rest_agrees_with_the_full_system_in_motion():
    point = {"theta": 17, "omega": 0.83, "amplitude": 0.5, "azimuth": 30, "cutoff": 24}
    result = stmod.solve(**point, polarization=["s", "p"], mod_frequency=[0, 1e-13])
    same_physics(result.isel(mod_frequency=0), result.isel(mod_frequency=1), 1e-10, POWER)
