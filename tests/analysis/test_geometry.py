"""The drawing of the sample, measured on the figure itself."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Annotation, Text

import stmod
from stmod import StudyError, StudyWarning
from stmod.solving.templates import sweep_template
from stmod.study.model import parse_grid

from ..support import close

FILM = {"name": "film", "n": 2, "thickness": "50 nm"}
PAIR = [{"name": "high", "n": 2.3, "thickness": "69 nm"}, {"n": 1.45, "thickness": "109 nm"}]
SAMPLES = {
    "bare": ({"amplitude": "100 nm"}, "true to scale"),
    "faint": ({"amplitude": "0.3 nm"}, "heights are stretched 200 times"),
    "mirror": ({"layers": [{"repeat": 20, "layers": PAIR}]}, "high (× 20): n = 2.3, 69 nm"),
    "slide": (
        {"layers": [FILM, {"name": "glass", "n": 1.5, "thickness": "1 mm"}]},
        "Cut short at the zigzag: glass.",
    ),
    "pec": ({"layers": [FILM], "eps_below": "pec", "theta": 90}, "below: perfect conductor"),
    "deep": ({"amplitude": 2, "layers": [FILM | {"thickness": 0}]}, "compressed"),
    "graded": (
        {"layers": [{"n": 1 + i / 50, "thickness": 0.02} for i in range(30)]},
        "Only 10 of the layers' 30 media are labelled.",
    ),
    "dollars": (
        {"layers": [FILM | {"n": {"name": r"$\x$", "table": [[0.5, 2, 0], [1, 2, 0]]}}]},
        r"film: \$\x\$",
    ),
}


def drawing(**parameters):
    """Of a result with no point solved, since the drawing needs none."""
    grid = parse_grid({"wavelength": "633 nm"} | parameters)
    return sweep_template(grid, 1).stmod.plot_geometry()


def assert_texts_are_on_the_page_and_apart(figure):
    figure.canvas.draw()
    texts = [*figure.texts, *(text for axes in figure.axes for text in axes.texts)]
    boxes = [Text.get_window_extent(each) for each in texts if each.get_text()]
    for index, box in enumerate(boxes):
        assert figure.bbox.count_contains(box.corners()) == 4
        assert not box.count_overlaps(boxes[:index])


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def faces(figure):
    """x and z in periods."""
    lines = [line for line in figure.axes[0].lines if len(line.get_xdata()) > 100]
    return lines[0].get_xdata(), np.array([line.get_ydata() for line in lines])


def arrows(figure):
    """From tail to head on the page: the ray, and then the pattern's motion."""
    place = figure.axes[0].transData.transform
    found = [each for each in figure.findobj(Annotation) if not each.get_text()]
    return [place(each.xy) - place(each.xyann) for each in found]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_described_on_the_page_with_no_text_over_another(name):
    parameters, expected = SAMPLES[name]
    figure = drawing(**parameters)
    assert expected in words(figure)
    assert_texts_are_on_the_page_and_apart(figure)


def test_faces_are_drawn_where_they_are():
    lower = {"thickness": "600 nm", "amplitude": "100 nm", "phase": 90}
    figure = drawing(period=2, amplitude="200 nm", layers=[FILM | lower])
    x, z = faces(figure)
    close(z, [0.1 * np.sin(2 * np.pi * x), 0.05 * np.cos(2 * np.pi * x) - 0.3], 1e-14)
    assert "The drawing is true to scale." in words(figure)


def test_many_thin_layers_are_drawn_in_bands_and_a_thick_one_as_itself():
    slices = [{"n": 1.5 + index / 1320, "thickness": "0.7 nm"} for index in range(1320)]
    figure = drawing(layers=[*slices[:700], FILM | {"n": "0.2+3i"}, *slices[700:]])
    assert "drawn together, in their mean colour" in words(figure)
    fills = figure.axes[0].collections
    assert 50 < len(fills) < 200
    heights = np.array([fill.get_paths()[0].get_extents().intervaly for fill in fills])
    close(heights[1:, 1], heights[:-1, 0], 1e-14)
    assert [to_hex(fill.get_facecolor()) for fill in fills].count("#e3b23c") == 1


def test_stretched_ripples_do_not_cross():
    thin = {"n": 2, "thickness": "2.5 nm", "phase": 180}
    _, z = faces(drawing(amplitude="1 nm", layers=[thin, FILM | {"thickness": "30 µm"}]))
    assert (np.diff(z, axis=0) < 0).all()


@pytest.mark.parametrize(("theta", "speed"), [(70, "436 MHz"), (-25, "-436 MHz")])
def test_the_ray_has_its_true_angle_and_the_pattern_its_direction(theta, speed):
    figure = drawing(theta=theta, amplitude="1 nm", layers=[FILM], period=8, mod_frequency=speed)
    ray, motion = arrows(figure)
    close(np.degrees(np.arctan2(ray[0], -ray[1])), theta, 1e-9)
    assert np.sign(motion[0]) == np.sign(theta)
    assert "at 3488 m/s" in words(figure)


def test_held_values_are_stated_and_a_selection_is_drawn():
    with pytest.warns(StudyWarning, match="faces cross"):
        result = stmod.solve(
            omega=1,
            amplitude="5 nm",
            cutoff=2,
            layers=[FILM | {"thickness": ["2 nm", "40 nm", "60 nm"], "amplitude": 0}],
        )
    assert "held at film thickness = 40 nm" in words(result.stmod.plot_geometry())
    first = words(result.isel(film_thickness=0).stmod.plot_geometry())
    assert "film: n = 2, 2 nm" in first
    assert "The faces of film cross." in first
    with pytest.raises(StudyError, match="film_thickness was dropped"):
        result.isel(film_thickness=0, drop=True).stmod.plot_geometry()
