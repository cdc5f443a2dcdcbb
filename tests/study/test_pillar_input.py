"""The keys of pillars: what they build, what they are called, and what is refused."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import stmod
from stmod import StudyError, StudyWarning
from stmod.solving.batches import sample_batches
from stmod.solving.templates import sweep_template
from stmod.study import checks, restore
from stmod.study.model import parse_grid

from ..support import close

DISC = {"n": 3.48, "radius": "200 nm"}
ELL = [[0, 0], [0.2, 0], [0.2, 0.05], [0.05, 0.05], [0.05, 0.2], [0, 0.2]]
LIGHT = {"wavelength": "1375 nm", "period": "600 nm"}
FILM = {"n": 2, "thickness": 0.1}
IN_TIME = {"mod_frequency": "1 THz"}
CRYSTAL = {"crystal": "LiNbO3", "cut": "X", "along": "Y"}


def sample(*pillars, layer=None, under=(), **study):
    own = {"n": 1, "thickness": "300 nm", "pillars": list(pillars) or [DISC]} | (layer or {})
    return LIGHT | {"layers": [own, *under]} | study


def unsolved(parameters):
    grid = parse_grid(parameters)
    return sweep_template(grid, *grid.window_at(1, 1))


def test_each_shape_reaches_the_engine_in_reduced_lengths():
    ellipse = {"n": 2, "radius": "60 nm", "radius_y": "30 nm", "x": "-150 nm", "rotation": 90}
    bar = {"eps": 5, "width": "60 nm", "width_y": 0.12, "y": "0.15 µm", "x": 0.15}
    triangle = {"n": 3, "corners": [[0, -0.15], ["60 nm", -0.15], {"x": 0, "y": "-90 nm"}]}
    (batch,) = sample_batches(parse_grid(sample(ellipse, bar, triangle, period_y="400 nm")))
    first, second, third = batch.problem.stack.layers[0].pillars
    tenth = 2 * np.pi / 10
    close(np.ravel([*first.radii, *first.centre]) / tenth, [1, 0.5, -2.5, 0], 1e-14)
    close(first.rotation, np.pi / 2, 1e-15)
    close(np.ptp(second.corners, axis=0).ravel() / tenth, [1, 2], 1e-14)
    close(np.ravel(third.corners) / tenth, [0, -2.5, 1, -2.5, 0, -1.5], 1e-14)
    assert [each.medium.eps[0] for each in (first, second, third)] == [4, 5, 9]
    vectors = [np.ravel([x.gx, x.gy, x.frequency]) for x in batch.problem.lattice]
    close(vectors, [[1, 0, 0], [0, 0, 0], [0, 1.5, 0]], 1e-15)
    assert batch.settings.cutoffs == [None, 0, None]
    assert batch.tolerance == 1e-3


def test_a_pillar_has_its_own_modulation_and_that_of_its_layer():
    own = DISC | {"wave2": {"eps_modulation": 0.02, "eps_phase": 90}}
    layer = {"wave2": {"eps_modulation": 0.3, "ridge_modulation": 0.01}}
    parameters = sample(own, layer=layer, cutoff=4, wave2=IN_TIME | {"cutoff": 2})
    (batch,) = sample_batches(parse_grid(parameters))
    (built,) = batch.problem.stack.layers
    assert [(x.depth[0], x.axes) for x in built.modulations] == [(0.3, (1,))]
    assert [(x.depth[0], x.phase[0]) for x in built.pillars[0].modulations] == [
        (0.01, 0),
        (0.02, np.pi / 2),
    ]
    assert batch.settings.cutoffs == [4, 2, 4]


def test_every_number_is_a_coordinate_and_the_record_gives_the_study_again():
    corners = [[["0 nm", "10 nm"], 0], *ELL[1:]]
    pillars = {"n": [2, 3], "corners": corners}, {"n": 2, "radius": [0.02, 0.03], "y": -0.1}
    result = unsolved(sample(*pillars, period_y=["500 nm", "700 nm"]))
    swept = ("period_y", "layer1_pillar1_n", "layer1_pillar1_corner1_x", "layer1_pillar2_radius")
    assert result.r.dims == (*swept, "order", "order_y")
    xr.testing.assert_identical(unsolved(json.loads(result.attrs["study"])), result)
    point = restore.point(result.isel(dict.fromkeys(swept, 1)))
    assert [point.values[name].data for name in swept] == [0.7, 3, 0.01, 0.03]


@pytest.mark.parametrize("corners", [np.array(ELL), [*ELL, ELL[0]], [tuple(x) for x in ELL]])
def test_corners_may_be_an_array_or_a_closed_path(corners):
    plain = unsolved(sample({"n": 2, "corners": ELL}))
    xr.testing.assert_equal(unsolved(sample({"n": 2, "corners": corners})), plain)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.floats(0.05, 0.25), min_size=5, max_size=9), st.data())
def test_a_star_is_a_polygon_and_a_convex_one_out_of_order_is_not(radii, data):
    turns = np.exp(2j * np.pi * np.arange(len(radii)) / len(radii))

    def read(points):
        return parse_grid(sample({"n": 2, "corners": np.column_stack([points.real, points.imag])}))

    read(radii * turns)
    i = data.draw(st.integers(0, len(radii) - 2))
    turns[[i, i + 1]] = turns[[i + 1, i]]
    with pytest.raises(StudyError, match=r"pillar 1: corner \d.*crosses or touches"):
        read(0.2 * turns)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (sample({"n": 2}), "entry 1: radius or width or corners is required"),
        (sample({"radius": 0.1}), "entry 1: eps or n is required"),
        (sample(DISC | {"width": 0.1}), "give radius or width, not both"),
        (sample(DISC | {"width_y": 0.1}), "width_y has no effect without width"),
        (sample(DISC | {"radius": -1}), "pillar 1: radius: .*0 or more"),
        (sample({"n": 2, "corners": ELL[:2]}), "a polygon needs 3 to 64 corners, not 2"),
        (sample({"n": 2, "corners": [*ELL, [1, 2, 3]]}), "must be a pair"),
        (sample({"n": 2, "corners": [[0, 0], [0.1, 0.1], [0.2, 0.2]]}), "lie on one line"),
        (sample({"n": 2, "corners": [ELL[0], *ELL]}), "crosses or touches"),
        (sample({"n": 2, "corners": [*ELL[:3], [0.05, [0.05, -0.1]], *ELL[4:]]}), "crosses or"),
        (sample(DISC | {"radius": 200}), "radius: it is over 4 periods; a bare number is in µm"),
        (sample(DISC | {"radius": "301 nm"}), "pillars: they overlap at every point"),
        (sample(DISC, DISC | {"x": "100 nm"}), "pillars: they overlap at every point"),
        (sample(amplitude="1 nm"), "^amplitude: all faces must be flat"),
        (sample(under=[FILM | {"amplitude": 0.01}]), "layer2: amplitude: all faces must be flat"),
        (sample(profile="triangle"), "^profile: all faces must be flat"),
        (sample(wave2=IN_TIME | {"amplitude": 0.01}), "wave2: amplitude: all faces"),
        (sample(n_below=CRYSTAL, sound="surface", amplitude=1e-4), "^sound: sound is not solved"),
        (sample(mod_frequency=[0, 0.1]), "^mod_frequency: pillars stay at rest"),
        (sample(standing=True), "^standing: pillars stay at rest"),
        (sample(under=[FILM | {"eps_modulation": 0.1}]), "layer2: eps_modulation: pillars stay"),
        (sample(layer={"eps_modulation": 0.1}), "modulate pillars under wave2"),
        (sample(sheet="1 mS", sheet_modulation=0.1), "^sheet_modulation: pillars stay"),
        (sample(sheet="1 mS", sheet_fill=0.5), "^sheet_fill: ribbons are not solved"),
        (sample({"eps": [4, "pec"], "radius": 0.1}), "pillar 1: eps: .*this is pec"),
        (sample(DISC | {"n": CRYSTAL}), "pillar 1: n: .*this is a crystal"),
        (sample(layer={"n": CRYSTAL}), "layer1: n: .*this is a crystal"),
        (sample(DISC | {"wave2": {"field_x": 1}}, wave2=IN_TIME), "field_x: .*only isotropic"),
        (sample(DISC | {"wave2": {"eps_modulation": 1}}), "the study has no second wave"),
        (sample(under=[FILM | {"ridge_eps": "pec", "fill": 0.5}]), "ridge_eps: .*is pec"),
        (sample(under=[FILM | {"ridge_n": CRYSTAL, "fill": 0.5}]), "ridge_n: .*is a crystal"),
        (
            sample(under=[FILM | {"ridge_n": 1, "fill": 0.5}], lattice="hexagonal"),
            "ridge_n: ridges do not fit a hexagonal lattice",
        ),
        (sample(layer={"ridge_n": 2, "fill": 0.1}), "give ridges or pillars, not both"),
        (sample(layer={"coherent": False}), "coherent: .*patterned"),
        (sample(roughness=0.001), "roughness: .*layer1 is patterned"),
        (sample(lattice="hexagonal", period_y=1), "^period_y: a hexagonal lattice has only"),
        (sample(lattice="oblique"), "^lattice: .*unknown"),
        (sample(method="rayleigh"), "^method: rayleigh covers no pillars"),
        (LIGHT | {"period_y": 1}, "^period_y: it has no effect without pillars"),
        (LIGHT | {"lattice": "rectangular"}, "^lattice: it has no effect without pillars"),
    ],
)
def test_what_is_not_solved_is_refused_by_name(parameters, message):
    with pytest.raises(StudyError, match=message):
        stmod.solve(**parameters)


@pytest.mark.parametrize("function", [stmod.scattering_matrices, stmod.paper_matrices])
def test_there_are_no_matrices(function):
    with pytest.raises(StudyError, match="layer1: pillars: matrices are not available"):
        function(**sample(cutoff=2))


def test_work_that_cannot_fit_in_memory_is_refused_before_it_starts():
    with pytest.raises(StudyError, match=r"^cutoff: the equations of one point at the cutoff 400"):
        stmod.solve(**sample(cutoff=400, orders=0))


def test_pillars_that_overlap_at_some_points_are_flagged():
    parameters = sample(DISC | {"radius": ["200 nm", "310 nm"]}, cutoff=2)
    assert checks.warnings(parse_grid(sample(DISC | {"radius": ["200 nm", "300 nm"]}))) == []
    with pytest.warns(StudyWarning, match="layer1: the pillars overlap at some points"):
        result = stmod.solve(**parameters)
    assert result.stmod.flagged("faces_cross").values.tolist() == [False, True]
    assert result.total_reflectance.isnull().values.tolist() == [False, True]
