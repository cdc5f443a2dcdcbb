"""What follows from a result with layers."""

import pandas as pd
import pytest
import xarray as xr

import stmod
from stmod import StudyError
from stmod.analysis.export import export

from ..support import close

GOLD = "main/Au/Johnson"
FILM = {"name": "gold", "n": GOLD, "thickness": ["20 nm", "30 nm"]}
PAIR = [{"name": "high", "n": "2.3+0.01i", "thickness": 0.07}, {"n": 1.45, "thickness": 0.1}]


def solve(**changes):
    layers = [FILM, {"repeat": 2, "layers": PAIR}]
    study = {"wavelength": "633 nm", "theta": range(0, 60, 10), "amplitude": "2 nm", "cutoff": 4}
    return stmod.solve(**study | {"layers": layers} | changes)


def test_transmitted_light_counts_as_absorbed_only_if_the_medium_below_absorbs():
    result = solve(n_below=[1.5, "main/SiO2/Malitson", "pec", "1.5+0.1i", GOLD])
    total = result.stmod.total_absorptance().transpose(*result.status.dims)
    clear, lossy = {"n_below": slice(3)}, {"n_below": slice(3, None)}
    close(total[clear], result.layer_absorptance.sum("layer")[clear], 1e-9)
    close(total[lossy], 1 - result.total_reflectance[lossy], 1e-12)


@pytest.mark.parametrize("method", ["direction", "ellipsometry", "wood_anomalies", "energy_gain"])
def test_what_follows_from_many_layers_keeps_their_coordinates(method):
    pair = [{"n": each["n"], "thickness": "70 nm"} for each in PAIR]
    listed, grouped = (
        solve(layers=layers, polarization=["s", "p"]).stmod.as_typed()
        for layers in (pair * 12, [{"repeat": 12, "layers": pair}])
    )
    many, few = (getattr(each.stmod, method)() for each in (listed, grouped))
    close(many.layer24_thickness, 70, 1e-12)
    assert many.layer24_thickness.units == "nm"
    xr.testing.assert_allclose(*(each.reset_coords(drop=True) for each in (many, few)), atol=1e-12)


def test_one_interface_needs_no_coordinate_for_its_total_absorptance():
    result = stmod.solve(omega=[1, 2], amplitude=0.01, eps_below=[2, GOLD])
    point = result.isel(omega=0, eps_below=1, drop=True)
    close(point.stmod.total_absorptance(), 1 - point.total_reflectance, 1e-12)


@pytest.mark.parametrize(
    ("below", "shown"), [(1.5, {"transmittance", "reflectance"}), (GOLD, {"reflectance"})]
)
def test_the_figure_keeps_the_beam_that_passes_a_lossy_film(below, shown):
    figure = solve(n_below=below).stmod.plot()
    assert {axes.get_ylabel() for axes in figure.axes} - {""} == shown


def test_figures_of_what_the_layers_absorb():
    result = solve()
    lines = result.stmod.plot(quantity="layer_absorptance").axes
    assert [axes.get_title().split()[0] for axes in lines] == ["gold", "high[1]", "high[2]"]
    assert "5 layers" in lines[0].figure.get_suptitle()
    expected = result.layer_absorptance.sel(layer="high[2]", gold_thickness=0.02)
    close(lines[2].lines[0].get_ydata(), expected, 0)

    point = result.isel(theta=0, gold_thickness=0)
    (bars,) = point.stmod.plot(quantity="layer_absorptance").axes
    close([bar.get_height() for bar in bars.patches], point.layer_absorptance, 0)
    with pytest.raises(StudyError, match="needs a study with layers"):
        solve(layers=[]).stmod.plot(quantity="layer_absorptance")


def test_the_fields_of_a_selected_point_are_those_of_its_layers():
    point = solve(amplitude=0).isel(theta=0, gold_thickness=1)
    fields = point.stmod.fields(x=0, z=[0, -0.37])
    close(fields.faces.squeeze(), [0, -0.03, -0.1, -0.2, -0.27, -0.37], 1e-14)
    specular = point.sel(order=0)
    close(fields.E.sel(component="y").squeeze(), [1 + specular.r, specular.t], 1e-9)


def test_export_gives_each_layer_a_column(tmp_path):
    result = solve()
    export(result, tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv", converters={"high[2]_absorptance": float})
    assert len(table) == result.r.size
    rows = table[table.order == 0]
    close(rows["high[2]_absorptance"], result.layer_absorptance.sel(layer="high[2]").data.flat, 0)
    assert rows.gold_thickness.tolist() == [0.02, 0.03] * 6

    export(result, tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as exported:
        close(exported.layer_absorptance, result.layer_absorptance, 0)
        assert exported.layer.values.tolist() == result.layer.values.tolist()
