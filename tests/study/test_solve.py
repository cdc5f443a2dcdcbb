"""The names and shapes that outside programs are written against."""

import json
import subprocess
import sys

import numpy as np
import pint
import pytest
import xarray as xr

import stmod

from ..support import close, same_to_rounding

POINT = {"omega": 0.8, "amplitude": 0.01, "cutoff": 2}


def test_lists_become_dimensions_and_values_scalars():
    result = stmod.solve(
        theta=[0, 15, 30], omega=0.8, amplitude="10 nm", mod_frequency=[0, 0.2], cutoff=5
    )
    assert result.t.dims == ("theta", "mod_frequency", "order")
    assert result.status.dims == ("theta", "mod_frequency")
    assert result.frequency.dims == ("mod_frequency", "order")
    assert result.kx.dims == ("theta", "order")
    assert (result.amplitude, result.polarization, result.eps_below) == (0.01, "s", 2.25)
    close(result.frequency.sel(mod_frequency=0.2), 0.8 + 0.2 * result.order, 1e-15)
    close(result.kx.sel(theta=30), 0.4 + result.order, 1e-15)
    assert all({"units", "long_name"} <= v.attrs.keys() for v in result.variables.values())
    flags = result.status.attrs
    assert (
        dict(zip(flags["flag_meanings"].split(), flags["flag_masks"], strict=True))["too_steep"]
        == 4
    )


def test_every_parameter_at_once_lands_on_its_own_axis():
    axes = {
        "theta": [5, 20, -33],
        "wavelength": [1.1, 0.9],
        "amplitude": [0.004, 0.01],
        "mod_frequency": ["0 THz", "40 THz"],
        "cutoff": [2, 3],
        "polarization": ["s", "p"],
        "period": [1, 0.8],
        "n_above": [1, 1.2],
        "eps_below": [2.25, "pec", "main/Ag/Johnson"],
        "azimuth": [0, 25],
        "method": ["auto", "thin_sheet"],
    }
    result = stmod.solve(**axes)
    assert list(result.r.dims) == [*axes, "order"]
    rng = np.random.default_rng(0)
    for _ in range(25):
        at = {name: int(rng.integers(len(values))) for name, values in axes.items()}
        alone = stmod.solve(**{name: axes[name][index] for name, index in at.items()})
        for name in ("r", "transmittance", "kx", "frequency", "status"):
            expected = result[name].isel(at, missing_dims="ignore").reindex_like(alone[name])
            np.testing.assert_allclose(alone[name], expected, rtol=1e-9, atol=1e-14)


def test_a_grid_of_many_batches_equals_its_rows():
    theta, omega = np.linspace(-80, 80, 301), np.linspace(0.3, 1.5, 211)
    whole = stmod.solve(**POINT | {"theta": theta, "omega": omega})
    xr.testing.assert_equal(
        whole.isel(omega=200), stmod.solve(**POINT | {"theta": theta, "omega": omega[200]})
    )


def test_data_arrays_make_paths_and_keep_their_units():
    step = {"step": ["a", "b", "c"]}
    result = stmod.solve(
        theta=xr.DataArray([0, 10, 20], step),
        omega=xr.DataArray([[0.7, 0.8, 0.9], [1.1, 1.2, 1.3]], dims=("band", "step")),
        amplitude=xr.DataArray([1, 2, 3], step, attrs={"units": "nm"}),
        cutoff=2,
    )
    assert result.t.dims == ("step", "band", "order")
    close(
        result.t.sel(step="c", band=1),
        stmod.solve(theta=20, omega=1.3, amplitude=0.003, cutoff=2).t,
        0,
    )


def test_orders_beyond_a_cutoff_are_nan_and_orders_trims_after_the_sums():
    point = {"theta": 10, "omega": 2.3, "amplitude": 0.02, "cutoff": [1, 6]}
    whole, trimmed = stmod.solve(**point), stmod.solve(**point, orders=1)
    beyond = whole.t.sel(cutoff=1, order=2)
    assert np.isnan([beyond.real, beyond.imag]).all()
    xr.testing.assert_equal(trimmed, whole.sel(order=[-1, 0, 1]))
    close(trimmed.total_transmittance, whole.transmittance.sum("order"), 1e-15)


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        ({"start": 0, "stop": 1, "num": 11}, [n / 10 for n in range(11)]),
        ({"start": 0, "stop": 0.3, "step": 0.1}, [0, 0.1, 0.2, 0.3]),
        ({"start": 0, "stop": 1, "step": 0.4}, [0, 0.4, 0.8]),
        ({"start": 0.3, "stop": -0.3, "step": -0.1}, [0.3, 0.2, 0.1, 0, -0.1, -0.2, -0.3]),
        ({"start": 1e-3, "stop": 10, "num": 5, "spacing": "LOG"}, [1e-3, 1e-2, 0.1, 1, 10]),
        (range(3), [0, 1, 2]),
    ],
)
def test_ranges_land_on_round_numbers(raw, expected):
    assert stmod.solve(**POINT, theta=raw).theta.values.tolist() == expected


def test_a_range_in_physical_units_keeps_its_end():
    result = stmod.solve(
        **POINT | {"omega": {"start": "200 THz", "stop": "300 THz", "step": "0.1 THz"}}
    )
    assert result.sizes["omega"] == 1001


@pytest.mark.parametrize(
    ("name", "typed", "expected"),
    [
        ("amplitude", "10nm", 0.01),
        ("amplitude", "0.01 µm", 0.01),
        ("amplitude", "0.01\N{NO-BREAK SPACE}\N{GREEK SMALL LETTER MU}m", 0.01),
        ("amplitude", "1e-8 m", 0.01),
        ("amplitude", "100 Å", 0.01),
        ("amplitude", "10 nanometers", 0.01),
        ("amplitude", "1E-2", 0.01),
        ("amplitude", pint.Quantity(10, "nm"), 0.01),
        ("theta", "10°", 10),
        ("theta", "\N{MINUS SIGN}10 deg", -10),
        ("theta", "0.5 rad", np.degrees(0.5)),
        ("omega", "240 THz", 240 / 299.792458),
        ("omega", "240 thz", 240 / 299.792458),
        ("omega", "1.9 eV", 1.9 / 1.239841984332),
        ("omega", "1.5e15 rad/s", 1.5e15 / (2 * np.pi) / 299.792458e12),
        ("omega", "0.8 gc", 0.8),
        ("mod_frequency", "-5 MHz", -5e-6 / 299.792458),
        ("eps_below", "-11.7+1.26i", -11.7 + 1.26j),
        ("eps_below", "(-11.7 + 1.26 J)", -11.7 + 1.26j),
        ("eps_below", "-11.7 + i1.26", -11.7 + 1.26j),
        ("eps_below", "2.5e0", 2.5),
        ("cutoff", "3", 3),
        ("polarization", "TE", "s"),
        ("polarization", " tm", "p"),
        ("method", "Thin-Sheet", "thin_sheet"),
        ("eps_below", "PEC", "pec"),
    ],
)
def test_values_as_people_type_them(name, typed, expected):
    value = stmod.solve(**POINT | {name: typed})[name].item()
    assert value == (expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-11))


def test_a_physical_frequency_holds_while_the_period_varies():
    by_frequency = stmod.solve(**POINT | {"omega": "299.792458 THz", "period": [0.5, 2]})
    assert by_frequency.omega.attrs["units"] == "THz"
    close(by_frequency.frequency.sel(order=0), [0.5, 2], 1e-14)
    close(
        by_frequency.t,
        stmod.solve(wavelength=1, amplitude=0.01, cutoff=2, period=[0.5, 2]).t,
        1e-13,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"amplitdue": 1}, "amplitdue: unknown key; did you mean amplitude"),
        ({"amplitude": None, "profile": "triangle"}, "amplitude is required"),
        ({"omega": None}, "omega or wavelength is required"),
        ({"wavelength": 1}, "omega or wavelength, not both"),
        ({"n_below": 1.5, "eps_below": 2}, "eps_below or n_below, not both"),
        ({"theta": [0, 91]}, "theta: must be from −90° to 90°, not 91"),
        ({"theta": "10 nm"}, "theta: .*expected an angle"),
        ({"theta": []}, "theta: the list is empty"),
        ({"theta": [[1, 2], [3, 4]]}, "theta: .* is not an angle"),
        ({"theta": True}, "theta: True is not an angle"),
        ({"theta": np.array([0, np.nan])}, "theta: nan is not a finite"),
        ({"theta": {"start": 1, "stop": 0, "step": 1}}, "theta: the range is empty"),
        ({"theta": {"start": 0, "stop": 1, "num": 0}}, "theta: the range is empty"),
        ({"theta": {"start": 0, "stop": 1}}, "either num or step"),
        ({"theta": {"start": 0, "stpo": 1, "num": 2}}, "did you mean stop"),
        (
            {"theta": {"start": 0, "stop": 1, "num": 3, "spacing": "log"}},
            "cannot reach or cross zero",
        ),
        ({"theta": {"start": 0, "stop": 1, "num": 10**12}}, "theta: .* more than the limit"),
        ({"theta": {"start": 0, "stop": 1, "step": 1e-300}}, "theta: .* more than the limit"),
        ({"omega": "800 nm"}, "omega: .*expected a frequency"),
        ({"omega": "1e15 1/s"}, "omega: .* is not a frequency"),
        ({"omega": "0,8"}, "omega: '0,8' is ambiguous"),
        ({"omega": 0}, "omega: must be positive"),
        ({"omega": 2.4e14}, "omega: .*a bare number is in units of gc"),
        ({"omega": [0.8, "240 THz"], "period": [1, 2]}, "omega: with several periods"),
        ({"amplitude": "NaN"}, "amplitude: 'NaN' is not a finite"),
        ({"amplitude": "10⁻² µm"}, "amplitude: "),
        ({"amplitude": -1}, "amplitude: must be 0 or more"),
        ({"cutoff": 2.5}, "cutoff: must be a whole number"),
        ({"cutoff": 10**6}, "cutoff: .*limit of 1024"),
        ({"cutoff": [2, "auto"]}, "cutoff: auto cannot be one of a list"),
        ({"tolerance": 1e-6}, "tolerance has no effect"),
        ({"method": "raleigh"}, "did you mean rayleigh"),
        ({"eps_above": 2 + 1j}, "eps_above: must be real and positive"),
        ({"eps_above": "pec"}, "only ridges and eps_below can be a conductor"),
        ({"eps_below": "2,25"}, "eps_below: .*ambiguous"),
        ({"eps_below": float("inf")}, "eps_below: .*not a finite"),
        ({"orders": -1}, "orders: must be from 0"),
        (
            {"theta": xr.DataArray([1, 2], dims="order")},
            "theta: a dimension cannot be called 'order'",
        ),
        (
            {"theta": xr.DataArray([1, 2], dims="i"), "period": xr.DataArray([1, 2, 3], dims="i")},
            "dimension 'i' has",
        ),
        (
            {
                "theta": xr.DataArray([1, 2], {"i": [0, 1]}),
                "period": xr.DataArray([1, 2], {"i": [1, 0]}),
            },
            "other labels",
        ),
        (
            {key: {"start": 0.1, "stop": 1, "num": 10**5} for key in ("theta", "omega")},
            "GB of memory",
        ),
        (
            {
                key: {"start": 0.1, "stop": 1, "num": 10**4}
                for key in ("theta", "omega", "amplitude")
            },
            "more than the limit",
        ),
    ],
)
def test_bad_input_names_the_key_and_the_cause(change, message):
    with pytest.raises(stmod.StudyError, match=message):
        stmod.solve(**POINT | change)


def test_a_bare_amplitude_meant_as_nanometres_is_warned_of():
    with pytest.warns(stmod.StudyWarning, match="a bare number is in µm"):
        stmod.solve(**POINT | {"amplitude": 10})


def test_the_study_in_the_attributes_solves_to_the_same_result():
    result = stmod.solve(
        theta={"start": 0, "stop": 30, "step": 10},
        omega="240 THz",
        amplitude="5 nm",
        period=[1, 1.1],
        eps_below=[-9 + 1j, {"drude": {"plasma": "9 eV", "damping": "0.1 eV"}}],
        profile={"sin": [1, 0.2]},
        orders=2,
    )
    xr.testing.assert_identical(stmod.solve(**json.loads(result.attrs["study"])), result)


def test_importing_loads_neither_dask_nor_matplotlib():
    script = "import sys, stmod; print({'dask', 'matplotlib', 'zarr', 'pint'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "sweep",
    [
        {"theta": np.linspace(0, 80, 300), "omega": np.linspace(0.5, 1, 100), "amplitude": 0.07},
        {"theta": np.linspace(0, 80, 6), "omega": 0.8, "amplitude": [0.01, 0.3], "cutoff": 12},
    ],
)
def test_all_cores_give_the_result_of_one(sweep, monkeypatch, capsys):
    for name in ("_LONG_SECONDS", "_WORTH_PROCESSES"):
        monkeypatch.setattr(f"stmod.solving.parallel.{name}", 0)
    for name in ("_BLOCK_SECONDS", "_SLOW_BLOCK_SECONDS"):
        monkeypatch.setattr(f"stmod.solving.parallel.{name}", 0.02)
    spread = stmod.solve(**sweep, cores=2, progress=True)
    assert " points" in capsys.readouterr().err
    monkeypatch.setattr("stmod.solving.parallel._LONG_SECONDS", np.inf)  # in one piece
    same_to_rounding(spread, stmod.solve(**sweep, cores=1))
    with pytest.raises(stmod.StudyError, match="cores: must be a whole number"):
        stmod.solve(**sweep, cores=0)


@pytest.mark.parametrize("extra", [{}, {"layers": [{"eps": 4, "thickness": 0.1}]}])
def test_one_point_is_an_ordinary_dataset_that_shares_nothing_with_the_next(extra):
    point = {"omega": 0.8, "amplitude": 0.01, "cutoff": 2} | extra
    first = stmod.solve(**point)
    rebuilt = xr.Dataset(
        {name: each.variable for name, each in first.items()},
        {name: each.variable for name, each in first.coords.items()},
        first.attrs,
    ).copy(deep=True)
    xr.testing.assert_identical(first, rebuilt)
    first.omega.values[...], first.order.attrs["units"] = 5, "changed"
    xr.testing.assert_identical(stmod.solve(**point), rebuilt)


@pytest.mark.parametrize("imports", ["stmod, xarray", "xarray, stmod"])
def test_the_accessor_is_there_whichever_is_imported_first(imports):
    script = f"import {imports}; print(type(xarray.Dataset().stmod).__name__)"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"Accessor"
