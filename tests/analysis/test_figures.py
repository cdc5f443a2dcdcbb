import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.collections import QuadMesh

import stmod
from stmod.study.options import Plot

from ..support import close

POINT = {"omega": 1.3, "amplitude": 0.01, "cutoff": 4}
THETA, OMEGA = np.linspace(-40, 40, 9), np.linspace(1.1, 1.5, 6)


def drawn(result, **options):
    figure = result.stmod.plot(**options)
    figure.canvas.draw()
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def test_one_axis_gives_lines():
    result = stmod.solve(**POINT, theta=THETA, polarization=["s", "p"])
    panels = drawn(result)
    assert len(panels) == 6
    close([line.get_ydata() for line in panels[5].lines], result.reflectance.sel(order=1).T, 0)
    assert panels[5].get_xlabel() == "angle of incidence θ (°)"


def test_two_axes_give_maps_and_more_give_slices():
    result = stmod.solve(
        **POINT | {"omega": OMEGA, "cutoff": [4, 2]}, theta=THETA, mod_frequency=[0, 0.1, 0.2]
    )
    panels = drawn(result)
    (mesh,) = panels[6].collections
    assert isinstance(mesh, QuadMesh)
    close(mesh.get_array(), result.transmittance.sel(order=-1, mod_frequency=0.2, cutoff=4).T, 0)
    assert panels[6].get_title() == "order −1, Ω = 0.2 gc"


def test_one_point_gives_bars_of_the_orders_that_were_asked_for_or_selected():
    result = stmod.solve(**POINT)
    for point, options in ((result, {"orders": [1, 0]}), (result.sel(order=[1, 0]), {})):
        (axes,) = drawn(point, quantity="reflectance", **options)
        close([bar.get_center()[0] for bar in axes.patches], [1, 0], 1e-12)
        close([bar.get_height() for bar in axes.patches], result.reflectance.sel(order=[1, 0]), 0)
    (axes,) = drawn(result.sel(order=4))  # which is evanescent
    assert axes.get_xticks().tolist() == [4]
    assert axes.texts[0].get_text() == "zero throughout"


def test_flagged_points_are_marked():
    result = stmod.solve(
        **POINT | {"amplitude": [0.01, 0.02, 0.09], "cutoff": 12}, method="rayleigh"
    )
    assert drawn(result)[0].lines[-1].get_xdata().tolist() == [90]


def test_the_papers_style_fits_parabolas_and_marks_anomalies():
    common = {
        "omega": 0.8,
        "mod_frequency": [0, 0.2],
        "cutoff": 3,
        "method": ["surface_current", "thin_sheet"],
    }
    moving = drawn(stmod.solve(**common, amplitude=np.linspace(0, 1e-3, 9)), style="paper")[1]
    assert "7.896 × 10⁻⁶" in moving.texts[0].get_text()  # |t₊₁|² at 1 nm in the reference values
    static = drawn(stmod.solve(**common, amplitude=1e-3, theta=THETA), style="paper")[0]
    places = [line.get_xdata()[0] for line in static.lines if line.get_label() == "Wood anomaly"]
    close(places, np.degrees(np.arcsin([-0.25, 0.25])), 1e-8)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(
    "extra",
    [
        {},
        {"theta": [5], "cutoff": 0},
        {"polarization": ["s", "p"]},
        {"amplitude": np.geomspace(1e-4, 1e-2, 7), "eps_below": "pec"},
        {"amplitude": 0, "theta": THETA, "omega": OMEGA[::-1]},
        {"eps_below": [2 + 1j, -5 + 1j], "azimuth": THETA},
        {"eps_below": [{"name": r"$\broken{$", "drude": {"plasma": 5, "damping": 0.1}}, 2]},
        {"theta": THETA, "azimuth": 30, "method": "thin_sheet"},
        {"cutoff": range(1, 7), "theta": THETA},
    ],
)
def test_any_study_gets_a_labelled_figure(extra, log):
    assert drawn(stmod.solve(**POINT | extra), log=log)[-1].get_xlabel()


def test_a_misspelt_option_is_refused():
    with pytest.raises(stmod.StudyError, match="did you mean quantity"):
        stmod.solve(**POINT).stmod.plot(quantiy="t")


@pytest.fixture(scope="module")
def plasmon():
    return stmod.solve(
        theta={"start": -12, "stop": 12, "num": 7},
        wavelength={"start": "700 nm", "stop": "740 nm", "num": 5},
        period="600 nm",
        amplitude="20 nm",
        n_below="main/Au/Johnson",
        polarization=["s", "p"],
        mod_frequency="1 GHz",
    )


@pytest.mark.parametrize(
    "quantity", Plot.model_json_schema()["properties"]["quantity"]["anyOf"][0]["enum"]
)
def test_every_quantity_can_be_drawn_in_the_users_axes(plasmon, quantity):
    if quantity == "layer_absorptance":
        plasmon = stmod.solve(
            theta=[0, 9], wavelength=[0.7], layers=[{"eps": 2 + 1j, "thickness": 1}]
        )
    if quantity == "photon_defect":
        plasmon = stmod.solve(theta=[0, 9], wavelength=[0.7], amplitude=0.01)
    if quantity in ("delta_ps", "delta_sp", "sheet_absorptance", "cutoff2_used", "isolation"):
        light = {"theta": [0, 9], "wavelength": [0.7], "polarization": ["s", "p"], "azimuth": 30}
        plasmon = stmod.solve(
            **light, sheet="1 mS", wave2={"period": 1.3, "sheet_modulation": 0.01}
        )
    figure, (left, right) = plt.subplots(1, 2)
    assert plasmon.isel(wavelength=0).stmod.plot(quantity=quantity, ax=left) is figure
    assert np.isfinite([line.get_ydata() for line in left.lines]).any()
    assert left.get_ylabel()
    assert not right.has_data()


def test_the_two_absorptances_are_told_apart(plasmon):
    line = plasmon.sel(polarization="p").isel(wavelength=2)
    part, whole = (
        line.stmod.plot(quantity=q).axes[0] for q in ("absorptance", "total_absorptance")
    )
    assert "not in the medium below" in part.get_ylabel()
    np.testing.assert_allclose(whole.lines[0].get_ydata(), 1 - line.total_reflectance, atol=1e-4)


def test_opposite_orders_share_their_colours_and_marks_name_their_flag(tmp_path):
    axes = {"theta": np.linspace(0, 60, 6), "omega": np.linspace(0.3, 0.65, 6)}
    figure = stmod.solve(**axes, amplitude=0.05, cutoff=1).stmod.plot(
        quantity="transmittance", orders=[0, 1]
    )
    texts = [each.get_text() for each in figure.findobj(plt.Text)]
    assert "order +1\ntransmittance" in texts  # which is zero throughout
    assert "flagged not_conserved" in texts
    figure = stmod.solve(**axes | {"omega": axes["omega"] * 2}, amplitude=0.01).stmod.plot()
    minus, zero, plus = (each.collections[0].get_clim() for each in figure.axes[:3])
    assert minus == plus != zero
    figure.savefig(tmp_path / "a.png")
    assert plt.imread(tmp_path / "a.png").shape[1] == 300 * figure.get_figwidth()
