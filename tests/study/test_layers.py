"""`layers` as input: what may be typed, what it becomes, and what is refused."""

import json

import numpy as np
import pytest
import xarray as xr

import stmod
from stmod import StudyError, StudyWarning
from stmod.study import restore
from stmod.study.model import parse_grid
from stmod.study.project import load_project

from ..support import close, fingerprint, same_physics, schema_validator

GOLD, SILICA = "main/Au/Johnson", "main/SiO2/Malitson"
LIGHT = {"wavelength": "633 nm", "theta": 20, "amplitude": "2 nm", "cutoff": 4}
FILM = {"name": "film", "eps": "4+0.5i", "thickness": "80 nm"}
PAIR = [{"name": "high", "n": 2.3, "thickness": "69 nm"}, {"n": 1.45, "thickness": "109 nm"}]
FILE = """studies:
  scan:
    wavelength: 633 nm
    amplitude: 20 nm
    layers:
      - {name: cap, n: 1.4, thickness: 10 nm}
      - name: film
        n: 2
        thickness: 30 nm
"""


def solve(*layers, **changes):
    return stmod.solve(**LIGHT | changes, layers=list(layers))


def load(tmp_path, text):
    (tmp_path / "mine.yaml").write_text(text)
    return load_project([tmp_path / "mine.yaml"])


def test_a_quarter_wave_coating_typed_with_units_reflects_nothing():
    coating = {"n": 1.25, "thickness": "120 nm"}
    result = stmod.solve(wavelength="600 nm", layers=[coating], n_below=1.25**2, period="3 µm")
    close(result.total_reflectance, 0, 1e-14)
    assert (result.amplitude, result.layer1_thickness, result.layer1_n) == (0, 0.12, 1.25)
    assert result.layer1_thickness.attrs["units"] == "µm"


def test_no_layers_is_one_interface():
    xr.testing.assert_identical(solve(), stmod.solve(**LIGHT))


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("thickness", ["40 nm", "90 nm"]),
        ("eps", [2, "3+1i"]),
        ("eps", [2, GOLD, SILICA]),
        ("n", [2, GOLD]),
        ("amplitude", [0, "2 nm", "3 nm"]),
        ("amplitude_ratio", [0, 1, 0.5]),
        ("phase", [0, 90]),
    ],
)
def test_a_sweep_equals_its_points_and_each_can_be_restored(key, values):
    film = {k: v for k, v in FILM.items() if (k, key) != ("eps", "n")}
    swept = solve(film | {key: values}, *PAIR, mod_frequency="5 THz")
    assert swept.status.dims == (f"film_{key}",)
    for index, value in enumerate(values):
        point = swept.isel({f"film_{key}": index})
        alone = solve(film | {key: value}, *PAIR, mod_frequency="5 THz")
        again = stmod.solve(**restore.point(point).record())
        for other in (alone, again):
            same_physics(point, other, 1e-12)
            close(point.layer_absorptance, other.layer_absorptance, 1e-12)


def test_layers_with_equal_ranges_are_swept_apart():
    span = {"start": "10 nm", "stop": "30 nm", "num": 3}
    result = solve({"n": 2, "thickness": span}, {"n": 3, "thickness": span})
    assert dict(result.status.sizes) == {"layer1_thickness": 3, "layer2_thickness": 3}


def test_arrays_sweep_two_layers_together():
    depth = xr.DataArray([0.02, 0.05], dims="design")
    result = solve({"n": 2, "thickness": depth}, {"n": 3, "thickness": 2 * depth})
    alone = solve({"n": 2, "thickness": 0.05}, {"n": 3, "thickness": 0.1})
    same_physics(result.isel(design=1), alone, 1e-12)


def test_a_material_is_the_same_under_n_and_eps_but_a_number_is_not():
    def result(key, number):
        media = {f"{key}_above": SILICA, f"{key}_below": [number, GOLD]}
        return solve({key: [number, GOLD], "thickness": "20 nm"}, **media)

    same_physics(result("n", 1.5), result("eps", 2.25), 1e-13)


def test_one_label_may_be_an_index_here_and_a_permittivity_there():
    result = solve({"n": [2, GOLD], "thickness": 0.02}, {"eps": [2, GOLD], "thickness": 0.03})
    point = restore.point(result.isel(layer1_n=0, layer2_eps=0))
    plain = solve({"eps": 4, "thickness": 0.02}, {"eps": 2, "thickness": 0.03})
    same_physics(stmod.solve(**point.record()), plain, 1e-13)


def test_a_group_equals_its_layers_written_out():
    fading = FILM | {"amplitude_ratio": 0.5}
    grouped = solve(PAIR[0], {"repeat": 2, "layers": [fading, {"repeat": 2, "layers": PAIR[1:]}]})
    films = [{"eps": "4+0.5i", "thickness": "80 nm", "amplitude": a} for a in ("1 nm", "0.5 nm")]
    written = solve(PAIR[0], films[0], PAIR[1], PAIR[1], films[1], PAIR[1], PAIR[1])
    same_physics(grouped, written, 1e-12)
    close(grouped.layer_absorptance, written.layer_absorptance, 1e-12)
    labels = "high film[1] layer3[1] layer3[2] film[2] layer3[3] layer3[4]"
    assert grouped.layer.values.tolist() == labels.split()


def test_a_film_cut_into_ten_thousand_layers_is_the_same_film():
    slices = [FILM | {"name": f"slice{index}", "thickness": 8e-6} for index in range(10_000)]
    sliced, whole = (solve(*layers, amplitude=0) for layers in (slices, [FILM]))
    close(sliced.r, whole.r, 1e-11)
    close(sliced.layer_absorptance.sum(), whole.layer_absorptance.sum(), 1e-11)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30 nm", "-30 nm", "line 9: .*layer film: thickness: must be 0 or more"),
        ("30 nm", "[30 nm, 0.03]", "line 9: .*layer film: thickness: 0.03 is given twice"),
        ("30 nm", "", "line 9: .*layer film: thickness: has no value"),
        ("thickness: 30", "thicknes: 30", "line 9: .*layer film: .*thickness"),
        ("name: film", "name: Cap", "line 7: .*layer 2: name: an earlier layer is called cap"),
        ("name: film", "name: a/b", "line 7: .*layer 2: name: .*cannot begin the name"),
        ("n: 2", "n: pec", "line 8: .*layer film: n: light cannot pass through pec"),
        ("n: 2", "phase: 2", "line 7: .*layer film: eps or n is required"),
        ("n: 1.4", "n: 1.4, eps: 2", "line 6: .*layer cap: give eps or n, not both"),
        ("n: 1.4", "n: 1.4, amplitude: 0", "line 6: .*layer cap: thickness: its faces cross at"),
        ("633 nm", "633 nm\n    method: thin_sheet", "line 4: .*method: thin_sheet covers only"),
        ("633 nm", "633 nm\n    method: surface_current", "line 4: .*only a single interface"),
        ("633 nm", "633 nm\n    cutoff: 2\n    matrices: true", "line 7: .*layers: the paper's"),
        (
            "{name: cap, n: 1.4, thickness: 10 nm}",
            "{repeat: 10000, layers: [{n: 1.4, thickness: 1}]}",
            "line 7: .*layer film: with it there are 10,001 layers.*limit of 10,000",
        ),
        (
            "{name: cap, n: 1.4, thickness: 10 nm}",
            "{repeat: [1, 2], layers: [{n: 1.4, thickness: 1}]}",
            "line 6: .*repeat: cannot be swept",
        ),
        ("n: 1.4", "n: 1.4, repeat: 2", "line 6: .*needs repeat and layers"),
    ],
)
def test_bad_input_names_the_file_the_layer_and_the_key(tmp_path, old, new, message):
    with pytest.raises(StudyError, match=f"mine.yaml, {message}"):
        load(tmp_path, FILE.replace(old, new))


def test_a_layers_material_must_cover_the_light():
    with pytest.raises(StudyError, match=f"layer film: eps: {GOLD} covers"):
        solve(FILM | {"eps": GOLD}, wavelength="10 µm")


def test_gain_in_a_layer_is_pointed_out():
    with pytest.warns(StudyWarning, match="layer film: eps: a negative imaginary part is gain"):
        solve(FILM | {"eps": "4-0.1i"})


def test_faces_that_cross_in_part_of_a_sweep_are_flagged_and_touching_is_not():
    with pytest.warns(StudyWarning, match="layer film: the faces cross at some points"):
        result = solve(FILM | {"thickness": ["1.9 nm", "2 nm", "9 nm"], "amplitude": 0})
    assert result.stmod.flagged("faces_cross").values.tolist() == [True, False, False]
    for name in ("r", "total_reflectance", "layer_absorptance"):
        assert result[name][0].isnull().all()
        assert result[name][1:].notnull().all()


def test_an_approximate_method_beside_an_exact_one_is_flagged():
    with pytest.warns(StudyWarning, match="thin_sheet covers only a single interface"):
        result = solve(FILM, method=["rayleigh", "thin_sheet"])
    assert result.stmod.flagged("not_covered").values.tolist() == [False, True]
    assert np.isnan(result.total_reflectance[1])


@pytest.mark.parametrize(
    "change",
    [{"thickness": 0.09}, {"phase": 10}, {"profile": {"sin": [1, 0.1]}}, {"name": "other"}],
)
def test_a_change_to_a_layer_changes_the_fingerprint(change):
    def digest(layer, repeat=2):
        layers = [{"repeat": repeat, "layers": [layer]}]
        return fingerprint(parse_grid(LIGHT | {"layers": layers}))

    assert digest(FILM) == digest(FILM | {"thickness": "80.0nm"})
    assert len({digest(FILM), digest(FILM | change), digest(FILM, 3)}) == 3


def test_the_study_attribute_solves_to_the_same_result():
    shaped = FILM | {"eps": [GOLD, 2], "profile": {"sin": [1, 0.2]}, "phase": 30}
    result = solve(shaped, {"repeat": 2, "layers": PAIR})
    xr.testing.assert_identical(stmod.solve(**json.loads(result.attrs["study"])), result)


def test_the_schema_knows_a_layers_keys():
    group = {"repeat": 20, "layers": [dict(each) for each in PAIR]}
    study = {"omega": 1, "layers": [FILM, {"eps": 2.1, "thickness": 0.2, "amplitude": 0}, group]}
    assert parse_grid(study).layers.count == 42
    validator = schema_validator()
    assert validator.is_valid({"studies": {"a": study}})
    study["layers"][2]["layers"][0]["thicknes"] = 1
    assert not validator.is_valid({"studies": {"a": study}})
