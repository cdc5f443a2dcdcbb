"""Figures and reports of two waves, standing ones and sheets, measured on what is drawn."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from matplotlib.collections import QuadMesh
from PIL import Image

import stmod
from stmod import StudyError, StudyWarning
from stmod.analysis.convergence import describe
from stmod.analysis.figures import animation, outlines
from stmod.analysis.figures.field import picture
from stmod.study.model import parse_grid

from ..support import close, solved
from .test_geometry import arrows, assert_texts_are_on_the_page_and_apart, drawing, words
from .test_two_wave_analysis import CROSSED, IN_TIME, LIGHT, SECOND, STANDING

ANGLES = {"theta": np.linspace(5, 25, 5), "cutoff": 2}
GRAPHENE = {"graphene": {"fermi_energy": "0.4 eV", "relaxation": "1 ps"}}
ITO = {"name": "ito", "eps": {"eps_inf": 4, "drude": {"plasma": "0.8 gc", "damping": "0.1 gc"}}}
GATED = {
    "mod_frequency": 0.05,
    "sheet": GRAPHENE,
    "sheet_modulation": 0.3,
    "carriers": "density",
    "wave2": {"period": 2.3, "mod_frequency": 0.03},
    "layers": [ITO | {"thickness": 0.2, "sheet": "300 ohm/sq", "wave2": {"drude_modulation": 0.1}}],
}
POSTS = {"name": "posts", "eps": 1, "ridge_eps": 5, "fill": 0.5, "thickness": 0.3}
SOUND = {"sound": "surface", "mod_frequency": "436 MHz", "amplitude": "0.3 nm", "direction": 90}
SAMPLES = {
    "crossed": ({"amplitude": 0.05, "wave2": SECOND}, "60° from x"),
    "standing": ({"amplitude": 0.05, "mod_frequency": "3 THz", "standing": True}, "wave at 3 THz"),
    "in time": ({"wave2": {"mod_frequency": "1 GHz"}, "layers": IN_TIME["layers"]}, "time (ns)"),
    "gated": (GATED, "ito: carriers modulated by 0.1 (density)"),
    "graphene": ({"sheet": GRAPHENE}, "graphene of Fermi energy 0.4 eV; relaxation 1 ps"),
    "ridges": (
        {"wave2": {"period": 3}, "layers": [POSTS | {"wave2": {"ridge_modulation": 0.25}}]},
        "posts: in the ridges δε = 0.25",
    ),
    "sound": (
        {"n_below": {"crystal": "LiNbO3", "cut": "Y", "along": "X"}, "wave2": SOUND},
        "speed 3487.8 m/s",
    ),
}


def meshes(figure):
    return [each for axes in figure.axes[:-1] for each in axes.findobj(QuadMesh)]


def titles(figure):
    return [axes.get_title() for axes in figure.axes if axes.get_title()]


def test_one_point_is_a_map_over_both_indices():
    result = solved(**CROSSED)
    for mesh, name in zip(
        meshes(result.stmod.plot()), ("reflectance", "transmittance"), strict=True
    ):
        m, n = (
            edges[1:] - 0.5
            for edges in (mesh.get_coordinates()[0, :, 0], mesh.get_coordinates()[:, 0, 1])
        )
        close(mesh.get_array().filled(0), result[name].sel(order=m.data, order2=n.data).T, 1e-20)
    (mesh,) = meshes(result.stmod.plot(quantity="frequency"))
    close(mesh.get_array(), result.frequency.T, 0)
    _, axes = plt.subplots()
    assert len(meshes(result.stmod.plot(ax=axes))) == 1


def test_one_index_alone_is_drawn_as_bars():
    crossed, in_time = solved(**CROSSED), solved(**IN_TIME | {"cutoff": "auto"})
    for result, index in (
        (crossed.sel(order2=1), "order"),
        (crossed.sel(order=1), "order2"),
        (in_time, "order2"),
    ):
        bars = result.stmod.plot(quantity="transmittance").axes[0].patches
        at = [round(bar.get_center()[0]) for bar in bars]
        close(
            [bar.get_height() for bar in bars], result.transmittance.sel({index: at}).squeeze(), 0
        )
    assert "order2 = 1" in words(crossed.sel(order2=1).stmod.plot())
    bars = crossed.stmod.plot(quantity="transmittance", orders=[[0, 1], -1]).axes[0].patches
    expected = [crossed.transmittance.sel(order=m, order2=n) for m, n in ((0, 1), (-1, 0))]
    close([bar.get_height() for bar in bars], expected, 0)


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        (CROSSED, "(−1, 0) (0, −1) (0, 0) (0, +1) (+1, 0)"),
        (STANDING, "(−1, −1) (−1, +1) (0, 0) (+1, −1) (+1, +1)"),
        (IN_TIME, "(0, −1) (0, 0) (0, +1)"),
    ],
)
def test_a_sweep_shows_the_first_orders_that_carry_light(sample, expected):
    figure = stmod.solve(**sample | ANGLES).stmod.plot()
    assert " ".join(titles(figure)).replace("order ", "") == expected


def test_a_sweep_draws_the_pairs_that_are_asked_for():
    result = stmod.solve(**CROSSED | ANGLES | {"omega": np.linspace(1.1, 1.2, 5), "cutoff": 1})
    line = result.isel(omega=0)
    figure = line.stmod.plot(quantity="transmittance", orders=[[1, -1], 1])
    for axes, n in zip(figure.axes, (-1, 0), strict=True):
        close(axes.lines[0].get_ydata(), line.transmittance.sel(order=1, order2=n), 0)
    figure = result.chunk().stmod.plot(quantity="t", orders=[[1, -1]], x="theta")
    point = result.sel(order=1, order2=-1)
    close(meshes(figure)[0].get_array(), (abs(point.t) ** 2 + abs(point.t_cross) ** 2).T, 1e-18)
    figure = line.stmod.plot(quantity="order_asymmetry", orders=[[0, 1]])
    close(figure.axes[0].lines[0].get_ydata(), line.stmod.order_asymmetry(order=0, order2=1), 0)
    assert "orders ±(0, 1)" in words(figure)
    with pytest.raises(StudyError, match=r"no order \(0, 2\)"):
        line.stmod.plot(orders=[[0, 2]])
    with pytest.raises(StudyError, match="draws one wave"):
        line.stmod.plot(style="paper")
    with pytest.raises(StudyError, match="a pair needs"):
        solved(**LIGHT | ANGLES, amplitude=0.001).stmod.plot(orders=[[0, 1]])


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_described_with_no_text_over_another(name):
    parameters, expected = SAMPLES[name]
    figure = drawing(**parameters)
    assert expected in words(figure)
    assert_texts_are_on_the_page_and_apart(figure)


def test_the_second_ripple_is_drawn_along_its_own_direction():
    wave = SECOND | {"amplitude": 0.17, "phase": 90, "mod_frequency": -0.1}
    figure = drawing(amplitude=0.05, wave2=wave)
    first, second = (max(axes.lines, key=lambda x: len(x.get_xdata())) for axes in figure.axes)
    close(first.get_ydata(), 0.05 * np.sin(2 * np.pi * first.get_xdata()), 1e-12)
    close(second.get_ydata(), 0.1 * np.cos(2 * np.pi * second.get_xdata()), 1e-12)
    _, travel, compass = arrows(figure)
    assert travel[0] < 0
    assert "0.17 c" in words(figure)
    close(np.degrees(np.arctan2(*compass[::-1])), 60, 1e-6)


def test_a_wave_in_time_is_drawn_with_time_running_to_the_right():
    axes = drawing(wave2={"mod_frequency": "100 THz", "amplitude": 0.1}).axes[1]
    times = [float(each.get_text().replace("−", "-")) for each in axes.get_xticklabels()]
    line = max(axes.lines, key=lambda x: len(x.get_xdata()))
    time = np.interp(line.get_xdata(), axes.get_xticks(), times)
    close(line.get_ydata(), 0.1 * np.sin(-2 * np.pi * time / 10), 1e-12)
    assert np.interp(axes.get_xlim()[1], axes.get_xticks(), times) == 10


def test_ribbons_are_drawn_only_where_they_are():
    figure = drawing(sheet="1 mS", sheet_fill=0.3, wave2={"period": 2, "sheet_modulation": 0.1})
    (sheet,) = figure.axes[0].findobj(lambda each: each.get_gid() == "sheet")
    close(np.mean(np.array(sheet.get_linewidths()) > 0), 0.3, 0.01)
    assert "in ribbons of fill 0.3" in words(figure)
    result = stmod.solve(**LIGHT | {"cutoff": 6}, sheet="0.01 mS", sheet_fill=0.3)
    with warnings.catch_warnings(action="ignore", category=StudyWarning):  # edges converge slowly
        x, z = result.stmod.plot_field(z=[-0.2, 0.2]).axes[0].lines[1].get_data()
    close(np.mean(np.isfinite(z)), 0.3, 0.02)
    assert np.isfinite(z[abs(x).argmin()])


def test_a_sheet_is_widest_where_it_conducts_most():
    figure = drawing(sheet="1 mS", sheet_modulation=0.5, sheet_phase=90)
    (sheet,) = figure.findobj(lambda each: each.get_gid() == "sheet")
    x = np.array([each[1, 0] for each in sheet.get_segments()])
    assert np.corrcoef(sheet.get_linewidths(), np.cos(2 * np.pi * x))[0, 1] > 0.999


@pytest.mark.parametrize("sample", [CROSSED, STANDING])
def test_the_outline_of_a_field_moves_with_the_face(sample):
    fields = solved(**sample).stmod.fields(z=[-0.2, 0.2], time=[0, 9, 21])
    figure, show = picture(fields, None)
    for frame in range(3):
        show(frame)
        x, z = figure.axes[0].lines[0].get_data()
        close(np.interp(fields.x, x, z), fields.interface[frame], 1e-12)
    assert abs(fields.interface.diff("time")).max() > 0.002


def test_the_crests_of_the_second_index_wave_move_at_its_own_speed():
    wave = {"period": 0.7, "mod_frequency": 0.11}
    fields = solved(**IN_TIME | {"wave2": wave}, mod_frequency=0.3).stmod.fields(
        x=[-1, 1], z=[-0.2, 0.2], time=4
    )
    crests = picture(fields, None)[0].axes[0].collections[-1].get_segments()
    phase = np.array(crests)[:, 0, 0] / 0.7 - 0.11 * 0.299792458 * 4
    assert len(crests) == 3
    close(np.sin(2 * np.pi * phase), 1, 1e-12)


@pytest.mark.parametrize(
    ("sample", "repetition"),
    [
        (STANDING, 0.07),
        (IN_TIME | {"mod_frequency": 0.01}, 0.15),  # nothing rides on the first wave
        (CROSSED | {"wave2": SECOND | {"mod_frequency": -0.105}}, 0.035),
        (CROSSED, 0.07),  # their common period is too long for the frames
    ],
)
def test_the_length_of_a_film(sample, repetition):
    point = outlines.point_of(parse_grid(sample))
    close(animation.repetition(animation.frequencies(point), frames=24), repetition, 1e-15)


def test_a_film_that_cannot_follow_both_waves_says_so(tmp_path):
    result = solved(**CROSSED | {"mod_frequency": 0.001})
    options = {"frames": 2, "x": [0, 1], "z": [-0.2, 0.2]}
    with pytest.warns(StudyWarning, match="cannot follow the faster wave"):
        result.stmod.animate_field(tmp_path / "film.gif", **options)
    with Image.open(tmp_path / "film.gif") as film:
        assert film.n_frames == 2
    with pytest.raises(StudyError, match="duration: must be"):
        result.stmod.animate_field(tmp_path / "film.gif", duration="1 ps", **options)


def test_the_report_describes_both_waves_and_both_ladders(workspace):
    ladders = {"cutoffs": [1, 2, 4, 5], "cutoffs2": [1, 3, 4], "tolerance": 1e-6}
    workspace.write(
        {
            "crossed": CROSSED | {"theta": [5, 17], "convergence": ladders},
            "gated": GATED
            | {
                "omega": 1.13,
                "theta": [5, 17],
                "tolerance": 1e-4,
                "plot": {"quantity": "sheet_absorptance"},
            },
            "standing": STANDING,
        }
    )
    workspace.stmod("run", "--cores", 1)
    page = (workspace.folder / "results" / "report.html").read_text()
    for phrase in (
        "Second wave: period 1.7 µm; frequency 0.11 gc; 60° from x.",
        "second wave: amplitude 2 nm",
        "graphene of Fermi energy 0.4 eV",
        "second wave: carriers modulated by 0.1 (density)",
        "as above; sheet of 300 ohm/sq",
        "standing wave of frequency 0.07 gc",
        "for order2",
        "<code>wave2_direction</code>",
    ):
        assert phrase in page
    store = xr.open_zarr(workspace.store("crossed", "convergence")).load()
    most = f"second index that a point was found to need is {store.required_cutoff2.max():.0f}"
    assert most in " ".join(describe(store))
    assert "cutoffs (3, 3) are shown to meet the tolerance at all points" in describe(store)[-1]
    close(store.stmod.plot().axes[2].lines[0].get_ydata(), store.error2.max("theta").clip(1e-16), 0)
