"""Ridges, index waves, densities of lines and the Littrow mount, from what is typed to points."""

import numpy as np
import pytest

import stmod
from stmod.solving.batches import batches
from stmod.solving.templates import sweep_template
from stmod.study import checks, restore
from stmod.study.model import parse_grid
from stmod.study.reduced import Reduced

from ..support import close

LIGHT = {"wavelength": 0.8}
FILM = {"eps": 2, "thickness": 0.3}
RIDGES = FILM | {"ridge_eps": 12, "fill": 0.4}
WAVE = FILM | {"eps_modulation": 0.1}
BLAZE = {"shape": "blazed", "blaze_angle": 10}


def test_patterns_reach_the_points_and_are_restored():
    layers = [
        FILM | {"ridge_n": [3, "main/Au/Johnson"], "fill": 0.4, "ridge_phase": 90},
        FILM,
        FILM | {"eps_modulation": "0.1+0.2i", "eps_phase": 180, "eps_profile": {"cos": [0, 1]}},
    ]
    grid = parse_grid(LIGHT | {"layers": layers})
    result = sweep_template(grid, 1)
    for index, batch in enumerate(batches(Reduced(grid), 10)):
        (again,) = batches(Reduced(restore.point(result.isel(layer1_ridge_n=index))), 1)
        for points in (batch.problem, again.problem):
            ridged, plain, waved = points.stack.layers
            (ridge,), wave = ridged.ridges, waved.modulations[0]
            assert not plain.is_patterned
            assert (ridge.medium.eps == 9) == (ridge.medium.dispersion is None) == (index == 0)
            close([ridge.fill, ridge.phase, wave.phase], [[0.4], [np.pi / 2], [np.pi]], 1e-15)
            assert (wave.depth, wave.profile.cosines) == (0.1 + 0.2j, (0, 1))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"layers": [RIDGES | WAVE]}, "layer1: give ridge_eps or eps_modulation, not both"),
        ({"layers": [FILM | {"fill": 0.5}]}, "fill has no effect without ridge_eps or ridge_n"),
        ({"layers": [FILM | {"eps_phase": 5}]}, "no effect without eps_modulation"),
        ({"layers": [FILM | {"ridge_n": 2}]}, "ridge_n needs fill"),
        ({"layers": [RIDGES | {"fill": 40}]}, "fill: must be from 0 to 1"),
        ({"layers": [RIDGES | {"eps": "pec"}]}, "layer1: eps: light cannot pass"),
        ({"layers": [RIDGES | {"ridge_eps": "main/Au/Johnson"}], "wavelength": 9}, "covers"),
        ({"layers": [FILM | {"eps_modulation": "gold"}]}, "real or complex number"),
        ({"layers": [WAVE | {"eps_profile": "triangle"}]}, "must be smooth"),
        ({"layers": [RIDGES], "amplitude": [0, 0.01]}, "upper face is rippled; set amplitude: 0"),
        ({"layers": [RIDGES | {"amplitude": 0.01}]}, "lower face is rippled"),
        ({"layers": [RIDGES], "method": ["rayleigh", "thin_sheet"]}, "cover no ridges"),
        ({"layers": [WAVE], "method": "thin_sheet"}, "only a single interface"),
        ({"profile": BLAZE, "method": "rayleigh"}, "rayleigh covers no corners"),
        ({"profile": BLAZE, "amplitude": 0.1}, "blaze_angle sets it"),
        (
            {"layers": [FILM | {"profile": BLAZE, "amplitude": 0}]},
            "amplitude: the profile's blaze_angle sets it",
        ),
        ({"layers": [RIDGES | {"name": "profile"}], "profile": "rectangle"}, "profile_fill too"),
        ({"layers": [RIDGES | {"name": "a"}, FILM | {"name": "a_ridge"}]}, "a_ridge_eps too"),
        ({"layers": [], "theta": {"littrow": -3}}, "no Littrow angle at a wavelength of 0.8 µm"),
        ({"layers": [], "theta": {"littrow": -1}, "azimuth": 90}, "azimuth of 90°"),
        ({"layers": [], "period": "0 lines/mm"}, "must be positive"),
        ({"layers": [], "period": "600 lines/s"}, "neither a length nor a density"),
        ({"layers": [], "period": {"start": "600 l/mm", "stop": 2, "num": 3}}, "in all of"),
    ],
)
def test_refusals(more, message):
    with pytest.raises(stmod.StudyError, match=message):
        parse_grid(LIGHT | more)


@pytest.mark.parametrize(
    ("more", "note"),
    [
        ({"layers": [RIDGES | {"ridge_eps": "4-1i"}]}, "layer1: ridge_eps: a negative imaginary"),
        ({"layers": [RIDGES], "method": ["auto", "rayleigh"]}, "rayleigh covers no ridges, so"),
        ({"amplitude": 0.01, "profile": ["sine", "triangle"], "method": "rayleigh"}, "no corners"),
    ],
)
def test_warnings(more, note):
    (found,) = checks.warnings(parse_grid(LIGHT | more))
    assert note in found


def test_the_papers_matrices_refuse_corners():
    with pytest.raises(stmod.StudyError, match="cover no corners"):
        stmod.paper_matrices(**LIGHT, profile=BLAZE, cutoff=2)


@pytest.mark.parametrize(
    "typed",
    [
        ["500 lines/mm", "1000 grooves/mm", "15000 /cm"],
        [2, "1000 l/mm", "1500 lines per mm"],
        {"start": "500 lines/mm", "stop": "1500 lines/mm", "step": "500 lines/mm"},
    ],
)
def test_densities_of_lines(typed):
    grid = parse_grid(LIGHT | {"amplitude": 0, "period": typed})
    close(grid.values["period"].data, [2, 1, 2 / 3], 1e-11)


def test_the_littrow_order_reverses_kx():
    swept = {"wavelength": [0.5, 0.6], "period": [1, 2], "azimuth": [0, 20, 180]}
    result = stmod.solve(
        **swept, theta={"littrow": -1}, amplitude=[0, 0.01], n_above="main/SiO2/Malitson", cutoff=8
    )
    assert set(result.theta.dims) == set(swept)
    close(result.kx.sel(order=-1), -result.kx.sel(order=0), 1e-12)
