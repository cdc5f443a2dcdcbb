"""What a reader meets first: titles, the panels that are drawn, and the order of the report."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

import stmod

from .test_geometry import FILM, assert_texts_are_on_the_page_and_apart, drawing, words

MOTION = re.compile(r"Ω|mod_frequency|travel|at rest|modulated|Pendry")
# Order +1 leaves only through the glass, and order −1 nowhere.
RIPPLE = {"omega": 0.55, "amplitude": 0.01, "theta": np.linspace(-30, -25, 5)}


def title(result, **options):
    return " ".join(result.stmod.plot(**options).get_suptitle().split())


def test_a_title_has_the_sample_and_the_light_but_not_the_numbers_of_a_model():
    film = FILM | {"n": {"name": "nitride", "cauchy": [2, 0.02]}}
    result = stmod.solve(wavelength=[0.5, 0.6], theta=45, layers=[film], eps_below="pec")
    assert title(result) == "Film (50 nm thick) on a perfect conductor s-polarized, θ = 45°"


def test_a_title_states_the_slice_that_the_figure_or_the_user_took():
    film = FILM | {"n": {"cauchy": [np.linspace(1.6, 2.4, 9), 0.02]}}
    result = stmod.solve(wavelength=np.linspace(0.5, 0.6, 11), layers=[film], n_below=[1.4, 1.5])
    assert "n₂ = 1.4" in title(result.sel(n_below=1.4))
    assert "cauchy a = 2" in title(
        stmod.solve(
            wavelength=np.linspace(0.5, 0.6, 11),
            theta=range(12),
            layers=[film],
            n_below=range(1, 11),
        )
    )


def test_the_littrow_mount_is_named_only_where_it_holds_and_its_order_is_drawn():
    grating = {"wavelength": [0.7, 0.8], "amplitude": 0.01, "eps_below": "pec"}
    result = stmod.solve(**grating, theta={"littrow": -2})
    assert "Littrow mount of order −2" in title(result)
    assert result.stmod.plot().axes[0].get_title() == "order −2"
    other = stmod.solve(**grating, theta=10)
    joined = xr.concat([result, other], "mount", coords="different", compat="equals", join="outer")
    assert "Littrow" not in title(joined.isel(mount=1))


def test_a_title_rounds_a_thickness_and_keeps_the_units_beside_any_quantity():
    film = FILM | {"thickness": 1 / (2 * np.pi)}
    result = stmod.solve(wavelength="600 nm", theta=[5, 9], azimuth=30, layers=[film])
    expected = "Film (159.2 nm thick) s-polarized, λ = 600 nm, φ = 30°"
    assert title(result) == title(result, quantity="theta_out") == expected


def test_the_parts_of_a_join_are_numbered_and_the_title_has_only_what_all_share():
    parts = [stmod.solve(**RIPPLE, **each) for each in ({}, {"side": "below"})]
    joined = xr.concat(parts, "run", coords="different", compat="equals", join="outer")
    lines = joined.stmod.plot(quantity="total_reflectance").axes[0].lines
    assert [line.get_label() for line in lines] == ["run = 0", "run = 1"]
    np.testing.assert_array_equal(lines[1].get_ydata(), parts[1].total_reflectance)
    assert "below" not in title(joined)
    assert "lit from below" in title(joined.isel(run=1))


def test_panels_that_are_zero_throughout_are_drawn_only_on_request():
    result = stmod.solve(**RIPPLE)
    assert [axes.get_title() for axes in result.stmod.plot().axes] == ["order 0", "order +1", ""]
    assert len(result.stmod.plot(quantity="reflectance", orders=[-1, 0]).axes) == 2
    figure, grid = plt.subplots(2, 3)
    assert result.stmod.plot(ax=grid) is figure
    assert all(axes.has_data() for axes in grid.flat)
    assert len(result.stmod.plot(ax=plt.subplots()[1]).axes[0].lines) == 3


def test_the_drawing_names_the_media_and_the_light():
    prism = {"name": "prism", "cauchy": [1.5046, 0.0042]}
    gold = {"name": "gold", "n": "main/Au/Johnson", "thickness": "50 nm"}
    sample = {"n_above": "main/H2O/Hale", "layers": [gold], "n_below": prism, "period": 8}
    figure = drawing(**sample, side="below", theta=70, amplitude="0.3 nm")
    heights = {text.get_text(): text.get_position()[1] for text in figure.axes[0].texts}
    assert heights["water"] > heights["gold"] > heights["light"] > heights["prism"]
    assert not MOTION.search(words(figure))
    assert_texts_are_on_the_page_and_apart(figure)


def test_a_figure_drawn_by_hand_can_have_the_same_style():
    own = stmod.solve(**RIPPLE).stmod.plot().axes[0]
    with plt.style.context(stmod.figure_style()):
        axes = plt.subplots()[1]
        assert axes.plot([0, 1])[0].get_color() == own.lines[0].get_color()
    assert axes.xaxis.label.get_size() == own.xaxis.label.get_size()


@pytest.mark.parametrize(
    ("study", "verdict"),
    [
        ({"layers": [FILM]}, "No point is flagged, and the largest error estimate is"),
        ({"amplitude": 0.1, "mod_frequency": 0.1, "cutoff": 1}, "Take care: 2 of 2 points are"),
    ],
)
def test_the_report_goes_from_the_result_to_the_verdict_to_the_sample(workspace, study, verdict):
    workspace.write({"mine": study | {"wavelength": ["500 nm", "600 nm"]}})
    workspace.stmod("run")
    page = re.sub(r'base64,[^"]+', "", (workspace.folder / "results/report.html").read_text())
    parts = "<h1>mine", "sweeps the vacuum wavelength", "Results of", verdict, "The sample of"
    places = [page.index(part) for part in (*parts, "Parameters")]
    assert places == sorted(places)
    assert "cutoffs up to" not in page  # one is flat, and the other has its own
    assert bool(MOTION.search(page)) == ("mod_frequency" in study)
