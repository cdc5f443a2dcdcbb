"""What was typed comes back as it was typed, and selects only what is there."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import stmod
from stmod.analysis.export import export

from ..support import close

PROBE = {
    "theta": [30, 45],
    "wavelength": ["532 nm", "633 nm"],
    "amplitude": "0.3 nm",
    "mod_frequency": [0, "436 MHz", "437 MHz"],
    "period": "125 lines/mm",
    "n_below": "main/Au/Johnson",
    "polarization": ["s", "p"],
}


@pytest.fixture(scope="module")
def probe():
    return stmod.solve(**PROBE)


def test_coordinates_come_back_as_typed(probe):
    typed = probe.stmod.as_typed()
    found = {k: (typed[k].values.tolist(), typed[k].units) for k in list(PROBE)[1:5]}
    assert found == {
        "wavelength": ([532, 633], "nm"),
        "amplitude": (0.3, "nm"),
        "mod_frequency": ([0, 436, 437], "MHz"),
        "period": (125, "lines/mm"),
    }
    assert (probe.period, probe.mod_frequency.units) == (8, "gc")
    xr.testing.assert_identical(typed.stmod.as_typed(), typed)


def test_analysis_of_a_converted_result_is_the_same_and_lines_up_with_it(probe):
    typed = probe.stmod.as_typed()
    for ask in (
        lambda a: a.total_absorptance(),
        lambda a: a.energy_gain(),
        lambda a: a.direction().theta_out,
    ):
        plain, converted = ask(probe.stmod), ask(typed.stmod)
        assert np.array_equal(plain, converted, equal_nan=True)
        assert (converted + typed.status).sizes["mod_frequency"] == 3
    places = [each.stmod.wood_anomalies("wavelength").max() for each in (typed, probe)]
    close(places[0] / places[1], 1000, 1e-6)


@given(
    number=st.decimals("0.001", "999", places=5),
    unit=st.sampled_from(["MHz", "GHz", "kHz", "meV", "rad/s"]),
    period=st.floats(0.1, 50),
)
def test_any_typed_frequency_is_found_again(number, unit, period):
    result = stmod.solve(omega=1, amplitude=0, period=period, mod_frequency=[0, f"{number} {unit}"])
    assert result.stmod.as_typed().mod_frequency[1] == float(number)
    assert (
        result.stmod.sel(mod_frequency=f"{number} {unit}").mod_frequency == result.mod_frequency[1]
    )


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        (
            {"wavelength": "633 nm", "mod_frequency": "0.436 GHz"},
            {"wavelength": 1, "mod_frequency": 1},
        ),
        ({"wavelength": 0.532, "polarization": "TM"}, {"wavelength": 0, "polarization": 1}),
        ({"omega": f"{299792.458 / 633} THz", "method": "auto"}, {"wavelength": 1}),
        ({"mod_frequency": ["437 MHz", 0], "amplitude": "3 Å"}, {"mod_frequency": [2, 0]}),
        ({"mod_frequency": slice("1 MHz", None), "period": "8 um"}, {"mod_frequency": [1, 2]}),
        ({"theta": f"{np.pi / 4} rad", "n_below": "Au/Johnson"}, {"theta": 1}),
    ],
)
def test_selection_in_any_unit(probe, asked, expected):
    xr.testing.assert_identical(probe.stmod.sel(**asked), probe.isel(expected))


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"mod_frequency": "436.2 MHz"}, "mod_frequency: .* no 436.2 MHz; the nearest is 436 MHz"),
        ({"wavelength": 633}, r"no 633 µm; the nearest is 633 nm \(a bare number is in µm\)"),
        ({"amplitude": "0.4 nm"}, "the nearest is 0.3 nm"),
        ({"wavelength": "2 THz"}, "does not fit"),
        ({"wavelenght": 1}, "did you mean wavelength"),
        ({"polarization": "rcp"}, "choose from s, p"),
    ],
)
def test_a_value_that_is_not_there_is_an_error(probe, asked, words):
    with pytest.raises(stmod.StudyError, match=words):
        probe.stmod.sel(**asked)


@pytest.mark.parametrize(
    ("bare", "words"),
    [
        ({"wavelength": 633}, "wavelength: 633 has no unit.*633 nm"),
        ({"wavelength": 0.633, "mod_frequency": 436}, "mod_frequency: 436 has no unit.*436 MHz"),
        ({"wavelength": "633 nm", "mod_frequency": [0, 2.4]}, "2.4 GHz"),
        ({"wavelength": "633 nm", "period": 600}, "period: 600 has no unit.*600 nm"),
    ],
)
def test_a_bare_number_that_lacks_its_unit(bare, words):
    with pytest.warns(stmod.StudyWarning, match=words):
        stmod.solve(**bare, amplitude=0)
    stmod.solve(wavelength="633 µm", mod_frequency="436 gc", amplitude=0)


def test_messages_figures_and_exports_use_the_typed_units(probe, tmp_path):
    with pytest.raises(stmod.StudyError, match=r"covers 187.9 to 1937 nm.* is 2000 nm"):
        stmod.solve(**PROBE | {"wavelength": "2000 nm"})
    one = probe.stmod.sel(mod_frequency="436 MHz")
    for figure in (one.stmod.plot(x="wavelength"), one.stmod.plot_geometry()):
        texts = " ".join(each.get_text() for each in figure.findobj(plt.Text))
        assert "436 MHz" in texts or "3488 m/s" in texts
        assert "0.3 nm" in texts
        assert " gc" not in texts
    export(probe, tmp_path / "a.csv", as_typed=True)
    assert set(pd.read_csv(tmp_path / "a.csv")["mod_frequency (MHz)"]) == {0, 436, 437}
