"""Several ridges in a layer, ridges of a conductor, and angles past a full turn."""

import json

import numpy as np
import pytest
import xarray as xr

import stmod
from stmod.study import checks, restore
from stmod.study.model import parse_grid
from stmod.study.project import load_project

from ..support import close, first_orders, same_physics, solved

LIGHT = {"wavelength": 0.6, "period": 0.8, "theta": 10}
QUICK = LIGHT | {"cutoff": 12}
AIR = {"eps": 1, "thickness": 0.2}
WIDE, NARROW = {"eps": 4, "fill": 0.3}, {"n": 1.5, "fill": 0.1, "phase": 120}
FILE = """\
studies:
  a:
    wavelength: 600 nm
    layers:
      - name: bars
        eps: 1
        thickness: 0.2
        ridges:
          - {eps: 12, fill: 0.2}
          - n: 2
            fill: 0.1
            phase: 120
"""


def layer(*ridges, **more):
    return {"layers": [AIR | {"ridges": list(ridges)} | more]}


def test_rectangles_that_interlock_equal_three_layers_of_ridges():
    film = {"n": 2, "thickness": 0.06, "profile": {"shape": "rectangle", "fill": 0.5}}
    top = {"profile": {"shape": "rectangle", "fill": 0.6}, "amplitude": 0.1}
    faces = solved(**LIGHT, **top, layers=[film], tolerance=1e-6)
    # The top face lies at 0.08 and −0.12, and the lower one at 0.04 and −0.16.
    glass = {"n": 1.5, "fill": 0.5}
    sides = [{"n": 2, "fill": 0.05, "phase": phase} for phase in (-99, 99)]
    layers = [
        {"n": 1, "thickness": 0.04, "ridges": [{"n": 2, "fill": 0.6}]},
        {"n": 1, "thickness": 0.16, "ridges": [glass, *sides]},
        {"n": 2, "thickness": 0.04, "ridges": [glass]},
    ]
    ridges = solved(**LIGHT, layers=layers, tolerance=1e-6)
    same_physics(faces, ridges, 1e-6, ("reflectance", "transmittance"))
    close(ridges.total_reflectance, 0.0927829, 1e-6)


@pytest.mark.parametrize("medium", [4, "pec", "main/Au/Johnson"])
def test_a_list_of_one_ridge_equals_the_keys_of_one(medium):
    listed = stmod.solve(**QUICK, **layer({"n": medium, "fill": 0.3, "phase": 50}))
    single = stmod.solve(
        **QUICK, layers=[AIR | {"ridge_n": medium, "fill": 0.3, "ridge_phase": 50}]
    )
    same_physics(listed, single, 0)


@pytest.mark.parametrize(("polarization", "reflectance"), [("s", 1), ("p", 0)])
def test_fine_conducting_strips_are_a_polarizer(polarization, reflectance):
    strips = layer({"eps": "pec", "fill": 0.2}, {"n": "PEC", "fill": 0.2, "phase": 180})
    result = solved(omega=0.01, eps_below=1, polarization=polarization, tolerance=1e-4, **strips)
    close(result.total_reflectance, reflectance, 1e-3)


def test_each_point_of_a_sweep_is_restored():
    first = {"eps": [4, "pec", "main/Au/Johnson"], "fill": 0.3}
    second = NARROW | {"phase": {"start": "2 rad", "stop": "3 rad", "num": 2}, "fill": [0.1, 0.2]}
    result = stmod.solve(**QUICK, **layer(first, second))
    dims = ("layer1_ridge1_eps", "layer1_ridge2_fill", "layer1_ridge2_phase")
    assert result.status.dims == dims
    assert result.layer1_ridge2_fill.long_name == "fill factor of ridge 2 of layer1"
    close(result.stmod.as_typed().layer1_ridge2_phase, [2, 3], 1e-10)
    assert [name for name, swept in restore.layer_names(result).items() if swept] == list(dims)
    xr.testing.assert_equal(stmod.solve(**json.loads(result.attrs["study"])), result)
    for index in range(3):
        point = result.isel(dict(zip(dims, (index, 1, index % 2), strict=True)))
        same_physics(stmod.solve(**restore.point(point).record()), point, 1e-12)


def test_overlapping_ridges_are_warned_of_and_flagged_but_touching_ones_are_not():
    with pytest.warns(stmod.StudyWarning, match="layer1: ridges 1 and 2 overlap at some points"):
        result = stmod.solve(**QUICK, **layer(WIDE, NARROW | {"phase": [71, 72, 288, 289, 480]}))
    assert result.stmod.flagged("faces_cross").values.tolist() == [True, False, False, True, False]


def test_gain_in_a_ridge_is_pointed_out():
    (note,) = checks.warnings(parse_grid(LIGHT | layer(WIDE, NARROW | {"n": "2-0.1i"})))
    assert note.startswith("layer1: ridge 2: n: a negative imaginary part")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("fill: 0.1", "fill: 10", "line 11: .*layer bars: ridge 2: fill: must be from 0 to 1"),
        ("fill: 0.1", "fill:", "line 11: .*ridge 2: fill: has no value"),
        ("fill: 0.1", "fill: [0.1, 0.1]", "line 11: .*ridge 2: fill: 0.1 is given twice"),
        ("phase: 120", "phase: 3 nm", "line 12: .*ridge 2: phase: .*nm"),
        (
            "phase: 120",
            "phse: 120",
            "line 12: .*layer bars: ridges: entry 2: phse: unknown key; .*phase",
        ),
        ("phase: 120", "phase: 20", "line 8: .*ridges: they overlap at every point; make ridges 1"),
        ("phase: 120", "eps: 4", "line 10: .*entry 2: give eps or n, not both"),
        ("eps: 12, ", "", "line 9: .*entry 1: eps or n is required"),
        (", fill: 0.2", "", "line 9: .*entry 1: fill is required"),
        ("{eps: 12, fill: 0.2}", "12", "line 8: .*entry 1: must be keys with values, not 12"),
        ("eps: 1\n", "eps: pec\n", "line 6: .*layer bars: eps: light cannot pass through pec"),
        ("name: bars", "fill: 0.2", "line 5: .*give fill or ridges, not both"),
        ("name: bars", "ridge1_fill: 0.2", "line 5: .*ridge1_fill: unknown key"),
        ("name: bars", "eps_modulation: 0.1", "line 8: .*give ridges or eps_modulation"),
        ("name: bars", "amplitude: 0.01", "line 8: .*ridges: a layer with ridges needs two flat"),
        ("600 nm", "600 nm\n    method: rayleigh", "line 4: .*rayleigh covers no ridges"),
    ],
)
def test_bad_ridges_name_the_line_the_ridge_and_the_key(tmp_path, old, new, message):
    (path := tmp_path / "mine.yaml").write_text(FILE.replace(old, new))
    with pytest.raises(stmod.StudyError, match=f"mine.yaml, {message}"):
        load_project([path])


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([AIR | {"ridges": WIDE}], r"ridges: must be a list in \[brackets\]"),
        ([AIR | {"ridges": [WIDE] * 65}], "65 entries are more than the limit of 64"),
        (
            [AIR | {"ridges": [WIDE]}, {"name": "layer1_ridge1", "eps": 2, "thickness": 1}],
            "layer1_ridge1_eps too",
        ),
        (
            [AIR | {"ridges": [WIDE, NARROW | {"phase": [0, 10]}]}] * 2,
            "they overlap, or the faces or ridges of layer2 cross, at every point",
        ),
    ],
)
def test_refusals(layers, message):
    with pytest.raises(stmod.StudyError, match=message):
        parse_grid(LIGHT | {"layers": layers})


@pytest.mark.parametrize(
    ("name", "study"),
    [
        ("azimuth", lambda angle: {"azimuth": angle, "amplitude": 0.02}),
        ("layer1_phase", lambda angle: {"layers": [AIR | {"phase": angle, "amplitude": 0.02}]}),
        (
            "layer1_eps_phase",
            lambda angle: {"layers": [AIR | {"eps_phase": angle, "eps_modulation": 0.1}]},
        ),
        (
            "layer1_ridge_phase",
            lambda angle: {"layers": [AIR | {"ridge_phase": angle, "ridge_n": 2, "fill": 0.3}]},
        ),
        ("layer1_ridge1_phase", lambda angle: layer(WIDE | {"phase": angle})),
    ],
)
def test_whole_turns_change_nothing_but_the_coordinate(name, study):
    angles = [40, 400, -680, 40 + 360 * 10**12, 280, 1e22]  # 10²² is 280 past a whole turn
    result = first_orders(stmod.solve(**QUICK, **study(angles)))
    assert result[name].values.tolist() == angles
    close(result.r, result.r[[0, 0, 0, 0, 4, 4]], 1e-11)
    assert abs(result.r[0] - result.r[4]).max() > 1e-3
    with pytest.raises(stmod.StudyError, match="finite"):
        parse_grid(LIGHT | study(np.inf))
