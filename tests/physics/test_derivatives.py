"""Derivatives against closed forms, and against long differences of high order."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod
from stmod.physics.poles import stability
from stmod.physics.sidebands import iteration
from stmod.solving import derivatives, parallel
from stmod.solving import differences as by_differences

from ..support import close, solved

CENTRAL = dict(zip((-3, -2, -1, 1, 2, 3), np.array([-1, 9, -45, 45, -9, 1]) / 60, strict=True))
FORWARD = dict(enumerate([-49 / 20, 6, -15 / 2, 20 / 3, -15 / 4, 6 / 5, -1 / 6]))
IN_AIR = {"amplitude": 0, "n_below": 1}
SOUND = {"sound": "surface", "n_below": {"crystal": "LiNbO3", "cut": "Y", "along": "Z"}}


def rippled(layer=(), **changes):
    film = {"name": "film", "n": 2 + 0.02j, "thickness": 0.21, **dict(layer)}
    light = {"theta": 17, "wavelength": 0.633, "polarization": "p"}
    return light | {"period": 0.9, "amplitude": 0.04, "layers": [film]} | changes


def ridges(**changes):
    bars = {"name": "bars", "eps": 1, "ridge_eps": 4, "fill": 0.4, "thickness": 0.3} | changes
    return {"theta": 17, "wavelength": 0.633, "period": 0.9, "layers": [bars]}


def bare(**changes):
    return {"theta": 17, "wavelength": 0.633} | changes


@pytest.mark.parametrize("thickness", [0.2, 1000])
def test_a_slab_has_airys_slopes_all_along_a_fringe(thickness):
    """That takes in its crests, where it has no slope, and its flanks, where it has no bend."""
    n, wavelength = 1.5, 0.6
    d = thickness + np.linspace(0, wavelength / (2 * n), 401)
    names = ["slab_thickness", "wavelength", "slab_n"]
    slab = {"name": "slab", "n": n, "thickness": d}
    ds = solved(wavelength=wavelength, n_below=1, layers=[slab], derivatives=names)
    phase, finesse = 2 * np.pi * n * d / wavelength, ((n - 1 / n) / 2) ** 2
    squared = (1 + finesse * np.sin(phase) ** 2) ** -2
    by_phase = -finesse * np.sin(2 * phase) * squared
    by_finesse = -(np.sin(phase) ** 2) * squared * (n - 1 / n) * (1 + n**-2) / 2
    expected = (
        by_phase * phase / d,
        -by_phase * phase / wavelength,
        by_phase * phase / n + by_finesse,
    )
    for name, slope in zip(names, expected, strict=True):
        at, allowed = ds.sel(wrt=name), 1e-6 * abs(slope).max()
        close(at.transmittance_derivative.sel(order=0), slope, allowed)
        close(at.total_reflectance_derivative, -slope, allowed)


def test_fresnels_slope_is_per_degree_up_to_grazing_and_along_the_real_part_of_eps():
    theta, eps = np.array([-90, 0, 30, 89.9999, 90]), 2.25 + 0.5j
    ds = solved(
        theta=theta, omega=1, amplitude=0, eps_below=eps, derivatives=["theta", "eps_below"]
    )
    sine, cosine = np.sin(np.radians(theta)), np.cos(np.radians(theta))
    kz = np.sqrt(eps - sine**2)
    r = (cosine - kz) / (cosine + kz)
    changes = np.radians(2) * sine * r / kz, -cosine / kz / (cosine + kz) ** 2
    close(ds.total_reflectance_derivative.T, 2 * (r.conj() * changes).real, 1e-8)


CASES = {
    "period": (lambda x: rippled(period=x), "period", 0.9, 1e-4),
    "motion": (lambda x: rippled({"n": 2}, mod_frequency=x), "mod_frequency", 0.05, 1e-4),
    "phase": (lambda x: rippled({"phase": x}), "film_phase", 30, 0.1),
    "below": (lambda x: rippled(side="below", n_below=x), "n_below", 1.5, 1e-4),
    "cauchy": (lambda x: rippled({"n": {"cauchy": [2, x]}}), "film_n_cauchy_b", 0.01, 1e-4),
    "littrow": (lambda x: rippled(theta={"littrow": -1}, wavelength=x), "wavelength", 0.63, 1e-4),
    "fill": (lambda x: ridges(fill=x), "bars_fill", 0.4, 1e-3),
    "blaze": (
        lambda x: bare(profile={"shape": "blazed", "blaze_angle": x}),
        *("profile_blaze_angle", 25, 0.1),
    ),
    "slide": (
        lambda x: rippled({"n": 1.5 + 1e-5j, "thickness": x, "coherent": False}, **IN_AIR),
        *("film_thickness", 1000, 10),
    ),
    "spread": (
        lambda x: rippled({"thickness": 2}, amplitude=0, spread={"wavelength": x}),
        *("spread_wavelength", 0.02, 1e-3),
    ),
    "beside an anomaly": (
        lambda x: bare(theta=0, wavelength=x, amplitude=0.02),
        *("wavelength", 1 - 1e-6, 3e-8),
    ),
    "from no ripple": (lambda x: rippled({"amplitude": 0.03}, amplitude=x), "amplitude", 0, 1e-3),
    "from no film": (lambda x: rippled({"thickness": x}), "film_thickness", 0, 1e-3),
    "from faces that touch": (
        lambda x: rippled({"thickness": x, "amplitude": 0}),
        *("film_thickness", 0.04, 1e-3),
    ),
    "from no ridge": (lambda x: ridges(fill=x), "bars_fill", 0, 2e-4),
}


@pytest.mark.parametrize("case", CASES)
def test_slopes_are_those_of_converged_results(case):
    study, name, value, step = CASES[case]
    ds = stmod.solve(**study(value), derivatives=[name], orders=1, tolerance=1e-9)
    ds = ds.sel(wrt=name)
    assert case == "blaze" or not ds.status
    weights = FORWARD if case.startswith("from") else CENTRAL
    cutoff = 50 if case in ("fill", "blaze", "from no ridge") else 20
    others = {k: stmod.solve(**study(value + k * step), cutoff=cutoff, orders=1) for k in weights}
    share = 1e-5 if case == "from no ridge" else 1e-6  # the modes of so thin a ridge round badly
    for power in ("reflectance", "transmittance", "total_reflectance"):
        slope = sum(weight * others[k][power].values for k, weight in weights.items()) / step
        close(ds[f"{power}_derivative"], slope, share * abs(slope).max())


def test_the_sidebands_of_a_sound_grow_with_its_power():
    ds = solved(**bare(period=8, sound_power=10, **SOUND), derivatives=["sound_power"])
    sidebands = ds.sel(order=[-1, 1], wrt="sound_power")
    close(10 * sidebands.reflectance_derivative / sidebands.reflectance, 1, 1e-4)


@pytest.mark.parametrize(("name", "value"), [("amplitude", 0), ("n_below", 1)])
def test_corners_that_begin_to_show_have_no_slope(name, value):
    study = bare(amplitude=0.02, profile="triangle", tolerance=1e-6) | {name: value}
    ds = solved(**study, derivatives=[name])
    close(ds.reflectance_derivative, 0, 1e-7)


@pytest.mark.parametrize("amplitude", [0.02, 1e-5])
def test_a_point_on_a_wood_anomaly_is_flagged_however_faint_that_is(amplitude):
    study = {"omega": [0.99, 1, 1.01], "amplitude": amplitude}
    solved(**study)
    status = stmod.solve(**study, derivatives=["omega"]).status
    assert status.values.tolist() == [0, stmod.Status.NOT_CONVERGED, 0]


def test_a_point_with_no_solution_has_no_slope():
    study = rippled({"thickness": [0.01, 0.2], "amplitude": 0})
    with pytest.warns(stmod.StudyWarning, match="faces cross"):
        ds = stmod.solve(**study, derivatives=["theta"])
    assert ds.status.values.tolist() == [stmod.Status.FACES_CROSS, 0]
    assert (ds.reflectance_derivative.isnull() == ds.reflectance.isnull()).all()
    assert ds.total_reflectance_derivative.isnull().values.ravel().tolist() == [True, False]


def test_all_slopes_share_two_batches_and_need_no_search_for_growth(monkeypatch):
    solve_at, flagged, batches, searches = derivatives.solve_at, stability.flag_growth, [], []
    monkeypatch.setattr(derivatives, "solve_at", lambda *x: batches.append(x) or solve_at(*x))
    monkeypatch.setattr(stability, "flag_growth", lambda *x: searches.append(x) or flagged(*x))
    solved(**rippled(), derivatives=["amplitude", "film_thickness", "film_n"])
    assert ([grid.size for grid, *_ in batches], len(searches)) == ([1 + 2 * 3, 1 + 3], 1)


def test_a_points_slopes_do_not_depend_on_its_batch(monkeypatch):
    def run(theta, amplitude, **options):
        study = rippled(theta=theta, amplitude=amplitude, **options)
        return stmod.solve(**study, derivatives=["amplitude", "theta"])

    whole = run([0, 17, 41, 90], [0, 0.01, 0.15])
    for theta, amplitude in ((17, 0), (41, 0.01), (0, 0.15)):
        one = run([theta], [amplitude], orders=1)
        part = whole.sel(theta=[theta], amplitude=[amplitude], order=[-1, 0, 1])
        xr.testing.assert_allclose(one, part, rtol=1e-8, atol=1e-9)  # rounding over a small step
    monkeypatch.setattr(parallel, "_LONG_SECONDS", 0)
    monkeypatch.setattr(parallel, "_BLOCK_SECONDS", 0)
    monkeypatch.setattr(parallel, "_SLOW_BLOCK_SECONDS", 0)
    spread = run([0, 17, 41, 90], [0, 0.01, 0.15], cores=2)
    xr.testing.assert_allclose(spread, whole, rtol=1e-8, atol=1e-9)


def differences(study, value, step, name, weights=CENTRAL, read=lambda ds: ds):
    return sum(
        w * read(stmod.solve(**study(value + k * step)))[name].values for k, w in weights.items()
    ) / abs(step)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(1.1, 3), st.sampled_from([0, 1e-8, 0.02, 2]), st.floats(0.01, 2), st.floats(0, 85))
def test_a_films_amplitudes_have_airys_slopes_along_both_parts_of_its_index(n, k, d, theta):
    index, wavenumber, sine = n + 1j * k, 2 * np.pi / 0.6, np.sin(np.radians(theta))
    film = {"name": "film", "n": index, "thickness": d}
    names = ["film_n", "film_n_imag", "film_thickness"]
    ds = solved(wavelength=0.6, theta=theta, n_below=1, layers=[film], derivatives=names)

    def airy(index, d):
        outer, inner = np.sqrt(1 - sine**2), np.sqrt(index**2 - sine**2)
        face, phase = (outer - inner) / (outer + inner), np.exp(1j * wavenumber * inner * d)
        return np.array([face * (1 - phase**2), (1 - face**2) * phase]) / (1 - (face * phase) ** 2)

    circle = 1e-4 * np.exp(2j * np.pi * np.arange(16) / 16)  # for Cauchy's integral
    by_n = (airy(index + circle, d) / circle).mean(axis=1)
    by_d = (airy(index, d + circle) / circle).mean(axis=1)
    for name, expected in zip(names, (by_n, 1j * by_n, by_d), strict=True):
        own, allowed = ds.sel(order=0, wrt=name), 1e-6 * abs(expected).max() + 1e-9
        close([own.r_derivative, own.t_derivative], expected, allowed)
        powers = 2 * (airy(index, d).conj() * expected).real
        close([own.reflectance_derivative, own.transmittance_derivative], powers, 2 * allowed)


def test_loss_in_the_substrate_frustrates_total_reflection_and_gain_plays_no_part():
    theta, names = np.radians(60), ["eps_below_imag"]
    ds = solved(omega=1, theta=60, amplitude=0, eps_above=2.25, eps_below=1, derivatives=names)
    kz, below = 1.5 * np.cos(theta), np.sqrt(1 - 2.25 * np.sin(theta) ** 2 + 0j)
    close(ds.r_derivative.sel(order=0), -1j * kz / below / (kz + below) ** 2, 1e-7)


def test_a_sheet_has_a_slope_along_its_reactance():
    ds = solved(omega=1, eps_below=1, sheet="2 mS", derivatives=["sheet", "sheet_imag"])
    half = 376.730313412 / 2
    close(ds.t_derivative.sel(order=0), np.array([1, 1j]) * -half / (1 + 2e-3 * half) ** 2, 1e-4)


def test_an_azimuth_of_zero_has_crossed_slopes_though_no_crossed_light():
    def study(azimuth):
        return rippled(azimuth=azimuth, orders=1)

    ds = solved(**study(0), derivatives=["azimuth"]).sel(wrt="azimuth")
    for name in ("r_cross", "t_cross"):
        expected = differences(study, 0, 0.1, name)
        assert abs(expected).max() > 1e-4
        close(ds[f"{name}_derivative"], expected, 1e-9)


def test_modulated_ridges_have_the_slopes_of_a_far_higher_cutoff():
    def study(fill, **settings):
        sample = ridges(fill=fill, wave2={"ridge_modulation": 0.1})
        wave = {"period": 2.1, "mod_frequency": 0.01, "orders": 1}
        return sample | {"wave2": wave | settings.pop("wave2", {}), "orders": 1} | settings

    ds = solved(**study(0.4), derivatives=["bars_fill"]).sel(wrt="bars_fill")
    fine = {"cutoff": 26, "wave2": {"cutoff": 4}}
    for name in ("t", "transmittance"):
        expected = differences(lambda x: study(x, **fine), 0.4, 1e-3, name, {-1: -0.5, 1: 0.5})
        close(ds[f"{name}_derivative"], expected, 2e-4 * abs(expected).max())


def gold(wavelength=1.53, fill=0.6, thickness=0.04, period=0.4, theta=0):
    bars = {"name": "bars", "eps": 1, "ridge_eps": "main/Au/Johnson", "fill": fill}
    layers = [bars | {"thickness": thickness}, {"n": 2, "thickness": 0.015}]
    light = {"wavelength": wavelength, "theta": theta, "polarization": "p"}
    return light | {"period": period, "layers": layers, "eps_below": "main/Au/Johnson"}


@pytest.mark.parametrize(
    ("name", "at"),
    [
        ("fill", {"fill": 0.6}),
        ("fill", {"fill": 0.22, "thickness": 0.15, "period": 0.7, "wavelength": 1.1, "theta": 20}),
        ("thickness", {"thickness": 0.04}),
    ],
)
def test_gold_ridges_in_p_have_slopes_to_half_a_percent(name, at):
    """The steps of the reference are long, since the error at a cutoff swings with the fill."""
    ds = solved(**gold(**at), derivatives=[f"bars_{name}"])

    def study(x):
        return gold(**at | {name: x}) | {"cutoff": 75}

    expected = differences(study, at[name], 0.05 * at[name], "total_reflectance")
    close(ds.total_reflectance_derivative, expected, 5e-3 * abs(expected))


def test_a_total_whose_orders_have_far_larger_slopes_has_its_own_to_half_a_percent():
    def study(fill):
        bars = {"name": "bars", "eps": 1, "ridge_eps": "main/Au/Johnson", "thickness": 0.130587}
        light = {"wavelength": 1.070615, "theta": 46.55087, "polarization": "p"}
        sample = {"period": 0.623361, "eps_below": "main/Au/Johnson"}
        return light | sample | {"layers": [bars | {"fill": fill}]}

    ds = solved(**study(0.639204), derivatives=["bars_fill"])
    expected = differences(lambda x: study(x) | {"cutoff": 75}, 0.639204, 0.01, "total_reflectance")
    assert abs(ds.reflectance_derivative).max() > 30 * abs(expected)
    close(ds.total_reflectance_derivative, expected, 5e-3 * abs(expected))


def test_a_slope_takes_higher_cutoffs_than_its_point_or_is_flagged(monkeypatch):
    """Light cannot see these grooves, so the point itself needs no orders."""

    def study(n):
        return bare(amplitude=0.12, period=2.5, n_below=n, orders=1)

    ds = solved(**study(1), derivatives=["n_below"]).sel(wrt="n_below")
    expected = differences(lambda n: study(n) | {"cutoff": 20}, 1, 1e-3, "r")
    assert ds.cutoff_used == 3
    close(ds.r_derivative, expected, 1e-6 * abs(expected).max())
    monkeypatch.setattr(by_differences, "_MOST_GROWTH", 0)
    assert stmod.solve(**study(1), derivatives=["n_below"]).status == stmod.Status.NOT_CONVERGED


def test_walls_that_two_layers_share_can_part():
    def study(fill):
        sample = ridges(fill=fill)
        under = {"eps": 1, "ridge_eps": 2, "fill": 0.4, "thickness": 0.1}
        return sample | {"layers": [*sample["layers"], under], "orders": 1}

    ds = solved(**study(0.4), derivatives=["bars_fill"]).sel(wrt="bars_fill")
    expected = differences(lambda x: study(x) | {"cutoff": 50}, 0.4, 2e-3, "transmittance")
    close(ds.transmittance_derivative, expected, 2e-4 * abs(expected).max())


@pytest.mark.parametrize("side", ["reflected", "transmitted"])
@pytest.mark.parametrize("slide", [[], [{"n": 1.5, "thickness": 1000, "coherent": False}]])
def test_psi_and_delta_have_the_slopes_of_their_own_values(slide, side):
    def study(n=2 + 0.1j, n_below=1.3):
        light = {"wavelength": [0.5, 0.7], "theta": 65, "polarization": ["s", "p"]}
        film = {"name": "film", "n": n, "thickness": 0.08}
        return light | {"layers": [film, *slide], "n_below": n_below}

    def angles(ds):
        return ds.stmod.ellipsometry(side).sel(order=0)

    found = angles(solved(**study(), derivatives=["film_n_imag", "n_below"]))
    assert found.psi.dims == ("wavelength",)
    for name in ("psi", "delta"):
        by_loss, by_index = found[f"{name}_derivative"].transpose("wrt", ...)
        close(by_loss, differences(study, 2 + 0.1j, 1e-3j, name, read=angles), 1e-5)
        if side == "transmitted" and not slide:  # it would take the slope of the index
            assert by_index.isnull().all()
        else:
            close(
                by_index,
                differences(lambda n: study(n_below=n), 1.3, 1e-3, name, read=angles),
                1e-5,
            )


def test_a_slabs_poles_move_as_their_closed_form_does():
    n, d, names = 4, 1.1, ["slab_thickness", "slab_n", "slab_n_imag"]
    slab = {"name": "slab", "n": n, "thickness": d}
    window = {"start": 0.8, "stop": 1.1}
    found = stmod.resonances(omega=window, eps_below=1, layers=[slab], derivatives=names)
    omega = found.frequency.values  # 2πnd·ω = mπ − i·ln((n + 1)/(n − 1))
    by_n = -omega / n + 2j / (n**2 - 1) / (2 * np.pi * n * d)
    assert (len(omega), found.status) == (2, 0)
    close(found.frequency_derivative.T, [-omega / d, by_n, 1j * by_n], 1e-7)


def test_the_slope_along_kx_is_a_guided_modes_group_velocity():
    eps, d, window = 4, 0.3, {"start": 0.3, "stop": 0.55}
    slab = {"layers": [{"eps": eps, "thickness": d}], "eps_below": 1}
    found = stmod.resonances(omega=window, kx=[0.6, 0.7], **slab, derivatives=["kx"]).isel(mode=0)
    omega, kx = found.frequency.real, found.kx
    inside, outside = np.sqrt(eps * omega**2 - kx**2), np.sqrt(kx**2 - omega**2)
    core = np.pi * d + np.sin(2 * np.pi * d * inside) / (2 * inside)
    cladding = np.cos(np.pi * d * inside) ** 2 / outside
    velocity = kx / omega * (core + cladding) / (eps * core + cladding)
    close(found.frequency_derivative.sel(wrt="kx"), velocity, 1e-7)


def test_a_narrow_line_of_ridges_moves_and_widens_as_searches_beside_it_find():
    def search(fill, **more):
        bars = {"name": "bars", "eps": 3.6, "ridge_eps": 4, "fill": fill, "thickness": 0.4}
        window = {"start": 0.58, "stop": 0.64}
        return stmod.resonances(omega=window, theta=5, eps_below=1, layers=[bars], **more)

    found = search(0.4, tolerance=1e-7, derivatives=["bars_fill"])
    ahead, behind = (search(0.4 + each, cutoff=24).frequency.values for each in (1e-3, -1e-3))
    expected, slope = (ahead - behind) / 2e-3, found.frequency_derivative.values[:, 0]
    assert not found.status
    assert found.quality.min() > 300
    close(slope.real / expected.real, 1, 1e-5)
    close(slope.imag / expected.imag, 1, 1e-4)


def test_slopes_whose_iteration_does_not_end_are_flagged(monkeypatch):
    study = ridges(wave2={"ridge_modulation": 0.1}) | {
        "wave2": {"period": 2.1, "mod_frequency": 0.01}
    }
    solved(**study, derivatives=["theta"])
    monkeypatch.setattr(by_differences, "residual_for", lambda steps: 0 * steps.aim)
    monkeypatch.setattr(iteration, "MOST_STEPS", 20)
    solved(**study)
    with pytest.warns(stmod.StudyWarning):
        assert stmod.solve(**study, derivatives=["theta"]).status == stmod.Status.NOT_CONVERGED


def test_a_deep_slow_drive_on_grooves_has_the_mean_slope_of_its_frozen_samples():
    """Its orders are far too many for one system."""
    light = {
        "wavelength": 1.55,
        "period": 0.3,
        "amplitude": 0.01,
        "derivatives": ["film_thickness"],
    }
    film = {"name": "film", "thickness": 20, "amplitude": 0}
    driven = film | {"eps": 4, "wave2": {"eps_modulation": 0.5}}
    ds = solved(**light, wave2={"mod_frequency": "1 kHz"}, layers=[driven], tolerance=1e-5)
    eps = 4 + 0.5 * np.sin(2 * np.pi * (np.arange(256) + 0.25) / 256)
    expected = solved(**light, layers=[film | {"eps": eps}]).total_reflectance_derivative.mean()
    assert ds.reflectance.size > 1000
    close(ds.total_reflectance_derivative, expected, 2e-4 * abs(expected))


def test_a_slow_drive_on_ridges_has_the_slopes_of_its_frozen_samples():
    drive = {"ridge_modulation": 1.5}
    asked = {"derivatives": ["bars_fill", "bars_thickness"], "tolerance": 1e-4}
    ds = solved(**ridges(wave2=drive), wave2={"mod_frequency": "1 kHz"}, **asked)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    heights = np.sin(np.pi * nodes / 2)
    frozen = solved(**ridges(ridge_eps=4 + 1.5 * heights), **asked).total_reflectance_derivative
    expected = weights @ frozen.values / 2
    close(ds.total_reflectance_derivative, expected, 1e-3 * abs(expected).max())


def test_the_slope_along_a_slow_drives_frequency_is_the_lag_or_is_flagged():
    """Frozen instants have no such slope."""

    def study(frequency, thickness):
        film = {"eps": 4, "thickness": thickness, "wave2": {"eps_modulation": 0.5}}
        return bare(layers=[film], wave2={"mod_frequency": frequency}, tolerance=1e-4)

    ds = solved(**study(1e-6, 1), derivatives=["wave2_mod_frequency"]).sel(order=0, order2=1)
    ahead, behind = (
        stmod.solve(**study(x, 1) | {"tolerance": 1e-9}).t.sel(order=0, order2=1)
        for x in (1e-5, -1e-5)
    )
    expected = (ahead - behind).item() / 2e-5
    close(ds.t_derivative, expected, 1e-3 * abs(expected))
    assert abs(expected) > 1
    deep = stmod.solve(**study(1e-12, 60), derivatives=["wave2_mod_frequency"])
    assert deep.status == stmod.Status.NOT_CONVERGED
    assert deep.total_reflectance_derivative.isnull().all()


def test_pillars_have_the_slopes_of_a_higher_cutoff():
    def study(radius):
        layer = {"n": 1, "thickness": 0.3, "pillars": [{"n": 2, "radius": radius}]}
        return {"wavelength": 1, "period": 0.6, "layers": [layer]}

    ds = solved(**study(0.2), tolerance=1e-2, derivatives=["layer1_pillar1_radius"])
    expected = differences(
        lambda x: study(x) | {"cutoff": 11},
        0.2,
        5e-3,
        "t",
        {-1: -0.5, 1: 0.5},
        lambda x: x.sel(order=0, order_y=0),
    )
    close(ds.t_derivative.sel(order=0, order_y=0), expected, 0.01 * abs(expected))
