import numpy as np
import pytest

import stmod

from ..support import close, first_orders, same_physics

METHODS = ["rayleigh", "chandezon", "surface_current", "thin_sheet"]


def fresnel(theta, above, below, polarization):
    sine, cosine = np.sin(np.radians(theta)), np.cos(np.radians(theta))
    y1, y2 = np.sqrt(above) * cosine, np.sqrt(below - above * sine**2 + 0j)
    if polarization == "p":
        y1, y2 = y1 / above, y2 / below
    return (y1 - y2) / (y1 + y2), 2 * y1 / (y1 + y2), 4 * y1 * y2.real / abs(y1 + y2) ** 2


@pytest.mark.parametrize("polarization", ["s", "p"])
@pytest.mark.parametrize(("above", "below"), [(1, 2.25), (2.25, 1), (1.77, -11.7 + 1.26j), (1, -4)])
def test_fresnel_coefficients(above, below, polarization):
    """A = 0 is a closed form of its own, so a tiny A puts each method's system to the test."""
    theta = np.array([-89, -50, 0, 20, 41, 42, 75])
    result = (
        stmod.solve(
            theta=theta,
            omega=0.8,
            amplitude=[0, 1e-12],
            cutoff=2,
            method=METHODS,
            eps_above=above,
            eps_below=below,
            polarization=polarization,
        )
        .sel(order=0)
        .transpose(..., "theta")
    )
    r, t, transmittance = (
        np.broadcast_to(x, result.r.shape) for x in fresnel(theta, above, below, polarization)
    )
    close(result.r, r, 1e-12)
    close(result.t, t, 1e-12)
    close(result.reflectance, abs(r) ** 2, 1e-12)
    close(result.transmittance, transmittance, 1e-10)
    assert not result.status.any()


@pytest.mark.parametrize("azimuth", [30, 90, 180, -135])
def test_a_plane_has_no_preferred_azimuth(azimuth):
    common = {
        "theta": [0, 35],
        "omega": 0.8,
        "amplitude": 1e-12,
        "polarization": ["s", "p"],
        "cutoff": 2,
    }
    turned = stmod.solve(azimuth=[azimuth, 10], **common).sel(azimuth=azimuth)
    same_physics(turned, stmod.solve(**common), 1e-10)
    close(turned.r_cross, 0, 1e-10)


def test_brewster_angle():
    result = stmod.solve(
        theta=np.degrees(np.arctan(1.5)), omega=0.8, amplitude=[0, 1e-10], polarization="p"
    )
    close(result.r.sel(order=0), 0, 1e-15)


def test_first_order_perturbation_theory():
    omega, speed, height, m = 0.83, 0.37, 2 * np.pi * 1e-7, np.array([-1, 1])
    k, frequency = omega * np.sin(np.radians(17)) + m, omega + m * speed
    kz = np.sqrt(frequency**2 - k**2 + 0j) + np.sqrt(2.25 * frequency**2 - k**2 + 0j)
    expected = m * height / 2 * 1.25 * frequency**2 * fresnel(17, 1, 2.25, "s")[1] / kz
    result = stmod.solve(theta=17, omega=omega, amplitude=1e-7, mod_frequency=speed).sel(order=m)
    np.testing.assert_allclose(result.t, expected, rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_first_orders_grow_as_the_square_of_the_amplitude(method):
    result = stmod.solve(
        theta=10,
        omega=1.3,
        amplitude=[1e-5, 3e-5],
        mod_frequency=0.1,
        polarization=["s", "p"],
        method=method,
    )
    power = result.transmittance.sel(order=[-1, 1])
    np.testing.assert_allclose(power[1] / power[0], 9, rtol=1e-6)


@pytest.mark.parametrize("polarization", ["s", "p"])
@pytest.mark.parametrize("profile", ["sine", {"sin": [1, 0.4], "cos": [0.3]}])
def test_the_sheet_agrees_as_the_amplitude_vanishes(polarization, profile):
    result = stmod.solve(
        theta=17,
        omega=0.8,
        amplitude=[1e-3, 1e-4, 1e-5],
        mod_frequency=0.2,
        eps_above=1.3,
        cutoff=4,
        polarization=polarization,
        profile=profile,
        method=["rayleigh", "thin_sheet"],
    )
    t = result.t.sel(order=[-1, 1])
    error = abs(t.isel(method=1) / t.isel(method=0) - 1).max("order").values
    assert error[0] < (1e-4 if profile == "sine" else 1e-2)
    assert (error[1:] < error[:-1] / (90 if profile == "sine" else 9)).all()


def test_the_papers_conditions_are_exact_at_rest():
    result = stmod.solve(
        theta=17,
        omega=0.9,
        amplitude=0.03,
        polarization=["s", "p"],
        cutoff=5,
        method=["rayleigh", "surface_current"],
    )
    same_physics(result.isel(method=0), result.isel(method=1), 1e-14)


def test_the_papers_conditions_take_any_profile():
    """A sine moved along x takes the path for general profiles, and only shifts the phases."""
    common = {"theta": 17, "omega": 0.8, "amplitude": 0.02, "mod_frequency": 0.3, "cutoff": 6}
    common |= {"polarization": ["s", "p"], "method": "surface_current"}
    sine, moved = stmod.solve(**common), stmod.solve(profile={"sin": [0.8], "cos": [0.6]}, **common)
    close(moved.t, sine.t * (0.8 + 0.6j) ** sine.order, 1e-14)


def test_a_conductor_is_the_limit_of_a_metal():
    result = stmod.solve(
        theta=20,
        omega=1.1,
        amplitude=[0, 0.03, 0.2],
        polarization=["s", "p"],
        eps_below=["pec", -1e8],
        cutoff=20,
    )
    conductor, metal = (first_orders(result).isel(eps_below=index) for index in (0, 1))
    close(conductor.reflectance, metal.reflectance, 1e-3)
    close(conductor.r.sel(order=0), metal.r.sel(order=0), 2e-3)
    close(conductor.total_reflectance, 1, 1e-12)
    close(conductor.t, 0, 0)
