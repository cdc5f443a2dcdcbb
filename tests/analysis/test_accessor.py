import dask
import numpy as np
import pytest
import xarray as xr

import stmod

from ..support import close

SWEEP = {
    "theta": [-30, -10, 0, 10, 30],
    "omega": [0.8, 1.3],
    "amplitude": 0.02,
    "mod_frequency": [0, 0.2],
    "cutoff": 6,
}


def test_energy_gain_is_the_work_of_the_modulation():
    """Each photon that moves to order m has gained m quanta of the modulation."""
    result = stmod.solve(**SWEEP)
    frequency = result.frequency.where(result.frequency != 0)
    work = (
        (result.reflectance + result.transmittance)
        * result.order
        * result.mod_frequency
        / frequency
    ).sum("order")
    close(result.stmod.energy_gain(), work, 1e-11)
    assert abs(work).max() > 1e-4
    close(result.stmod.total_reflectance(), result.reflectance.sum("order"), 1e-15)


def test_total_absorptance_is_what_a_metal_does_not_reflect():
    result = stmod.solve(**SWEEP | {"mod_frequency": 0}, eps_below=[-11.7 + 1.26j, 2.25])
    close(result.stmod.total_absorptance()[..., 0], 1 - result.total_reflectance[..., 0], 1e-14)
    close(result.stmod.total_absorptance()[..., 1], 0, 0)


@pytest.mark.parametrize(
    "extra", [{}, {"azimuth": 40, "n_above": 1.3}, {"eps_below": ["pec", 4, "main/SiO2/Malitson"]}]
)
def test_propagating_orders_are_those_that_carry_power(extra):
    result = stmod.solve(**SWEEP | {"mod_frequency": [0, 0.2, 1.3], "amplitude": 0.005} | extra)
    for side, power in (("above", result.reflectance), ("below", result.transmittance)):
        assert (result.stmod.propagating(side) == (power > 0)).all()


def test_directions_follow_snell_and_the_grating_equation():
    result = stmod.solve(
        theta=20, omega=1.3, amplitude=0.001, mod_frequency=[0.2, 3], azimuth=[0, 40], cutoff=2
    )
    above, below = (result.stmod.direction(side) for side in ("above", "below"))
    sine = np.sin(np.radians(20))
    close(above.theta_out.sel(order=0), 20, 1e-12)
    close(
        below.azimuth_out.sel(order=0),
        [[0, 40]] * 2,
        1e-12,
    )
    close(below.theta_out.sel(order=0), np.degrees(np.arcsin(sine / 1.5)), 1e-12)
    # At Ω = 3 the frequency is negative, and the wave runs against its wave vector.
    close(
        above.theta_out.sel(order=-1, azimuth=0),
        np.degrees(np.arcsin((1.3 * sine - 1) / np.array([1.1, -1.7]))),
        1e-12,
    )
    assert above.theta_out.sel(order=2, mod_frequency=0.2).isnull().all()


def test_frequencies_in_physical_units():
    result = stmod.solve(
        wavelength="800 nm", period=0.6, amplitude=0.001, mod_frequency="10 THz", cutoff=1
    )
    close(result.stmod.frequency(), 299.792458 / 0.8 + np.array([-10, 0, 10]), 1e-9)
    close(result.stmod.frequency("eV").sel(order=0), 1.239841984 / 0.8, 1e-9)
    close(result.stmod.frequency("nm").sel(order=0), 800, 1e-9)


def test_asymmetries():
    result = stmod.solve(**SWEEP)
    between_orders = result.stmod.order_asymmetry("t").sel(theta=0, omega=0.8)
    plus, minus = (abs(result.t.sel(theta=0, omega=0.8, order=m)) ** 2 for m in (1, -1))
    close(between_orders, (plus - minus) / (plus + minus), 1e-15)
    between_angles = result.stmod.angle_asymmetry("t").sel(order=[-1, 1])
    close(between_angles.sel(mod_frequency=0), 0, 1e-12)
    close(between_angles.sel(theta=0, omega=0.8, order=1), between_orders, 1e-15)
    assert result.isel(theta=[0, 3, 4]).stmod.angle_asymmetry("t").sel(theta=10).isnull().all()


@pytest.mark.parametrize("along", ["theta", "wavelength", "mod_frequency"])
@pytest.mark.parametrize("eps", [2.25, "main/SiO2/Malitson"])
def test_an_order_starts_to_propagate_at_each_wood_anomaly(along, eps):
    point = {
        "theta": 10,
        "wavelength": 1.2,
        "amplitude": 0.001,
        "mod_frequency": 0.1,
        "azimuth": 20,
        "cutoff": 1,
        "eps_below": eps,
    }
    anomalies = (
        stmod.solve(**point)
        .stmod.wood_anomalies(along)
        .sel(order=[-1, 1])
        .stack(each=[...])
        .dropna("each")
    )
    assert set(anomalies.side.values) == {"above", "below"}
    for anomaly in anomalies:
        near = stmod.solve(**point | {along: float(anomaly) + np.array([-1e-7, 1e-7])})
        power = near["reflectance" if anomaly.side == "above" else "transmittance"]
        assert (power.sel(order=int(anomaly.order)) > 0).sum() == 1


def test_wood_anomalies_of_the_papers_point():
    anomalies = stmod.solve(
        omega=[0.5, 0.6], amplitude=0.001, mod_frequency=0.2, cutoff=1
    ).stmod.wood_anomalies("omega")
    close(anomalies.sel(order=1).max("branch"), [0.8, 1 / 1.5 - 0.2], 1e-14)


@pytest.mark.parametrize("spread", [{}, {"spread": {"theta": 0.01}}])
def test_nothing_is_computed_until_it_is_asked_for(spread):
    light = {"polarization": ["s", "p", "unpolarized"], "azimuth": 20, "cutoff": 2}
    eager = stmod.solve(**SWEEP | light, **spread, eps_below="main/SiO2/Malitson")
    lazy = eager.chunk(theta=2, polarization=1)

    def refuse(*_, **__):
        raise AssertionError("computed")

    plain = "total_reflectance total_transmittance total_absorptance energy_gain flagged frequency"
    plain += " order_asymmetry angle_asymmetry"
    sided = "propagating direction mueller ellipsometry degree_of_polarization"
    sided += " jones" * (not spread)
    for name in (*plain.split(), *sided.split()):
        arguments = ["below"] * (name in sided)
        with dask.config.set(scheduler=refuse):
            derived = getattr(lazy.stmod, name)(*arguments)
        assert dask.is_dask_collection(derived), name
        expected = getattr(eager.stmod, name)(*arguments)
        xr.testing.assert_allclose(derived.compute(), expected, rtol=1e-13, atol=0)


def test_an_answer_has_the_dimensions_that_it_depends_on_in_the_order_of_the_result():
    result = stmod.solve(**SWEEP | {"omega": [0.8]}, polarization=["s", "p"], n_below=[1.5, 2])
    dims = [dim for dim in result.r.dims if dim != "polarization"]
    assert result.stmod.ellipsometry().psi.dims == tuple(dims)
    assert result.stmod.direction("below").theta_out.dims == tuple(dims)
    dims.remove("n_below")
    answer = result.stmod.direction("above")
    assert answer.theta_out.dims == tuple(dims)
    assert answer.sel(omega=0.8, theta=10).amplitude == 0.02
