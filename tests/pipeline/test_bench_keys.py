"""What a study may say of a measurement: side, spread, coherence, roughness and derivatives."""

import numpy as np
import pytest
import tmm
import xarray as xr

import stmod
from stmod import StudyError, StudyWarning, cli
from stmod.steps import steps
from stmod.study import checks, restore
from stmod.study.model import parse_grid
from stmod.study.project import load_project

from ..support import fingerprint

SPECTRUM = {"start": "400 nm", "stop": "800 nm", "num": 300}
SLIDE = {"name": "slide", "n": 1.52, "thickness": "1 mm"}
THICK = SLIDE | {"coherent": False}
FILM = {"name": "film", "n": 2, "thickness": "100 nm"}
CRYSTAL = {"principal": [2, 2, 2.1]}


def notes(**parameters):
    return checks.warnings(parse_grid({"wavelength": "600 nm", "n_below": 1} | parameters))


def test_defaults_that_are_spelled_out_leave_the_study_as_it_was():
    plain = parse_grid({"wavelength": 1, "layers": [FILM]})
    spelled = {"side": "Above", "derivatives": [], "layers": [FILM | {"coherent": "yes"}]}
    assert fingerprint(parse_grid({"wavelength": 1} | spelled)) == fingerprint(plain)


@pytest.mark.parametrize(
    ("parameters", "swept"),
    [
        ({"wavelength": SPECTRUM}, "wavelength"),
        ({"wavelength": SPECTRUM, "spread": {"wavelength": "0.01 nm"}}, "wavelength"),
        ({"wavelength": SPECTRUM, "side": ["above", "below"], "theta": [0, 40]}, "wavelength"),
        ({"wavelength": None, "omega": np.linspace(1, 2, 50)}, "omega"),
        ({"theta": {"start": -60, "stop": 60, "step": 1}}, "theta"),
        ({"layers": [SLIDE | {"thickness": np.linspace(900, 1000, 30)}]}, "slide_thickness"),
    ],
)
def test_aliased_fringes_warn(parameters, swept):
    (note,) = notes(**{"layers": [FILM, SLIDE]} | parameters)
    assert note.startswith(f"layer slide: a step of {swept} ")
    assert "coherent: false" in note


def test_the_warning_begins_at_two_points_for_each_fringe():
    fringe = 1 / (2 * 1.52 * 1000)  # in gc
    for step, count in ((0.49, 0), (0.51, 1)):
        omega = 2 + step * fringe * np.arange(40)
        assert len(notes(wavelength=None, omega=omega, layers=[SLIDE])) == count


@pytest.mark.parametrize(
    "parameters",
    [
        {"layers": [THICK]},
        {"layers": [FILM | {"thickness": "2 µm"}]},
        {"layers": [SLIDE | {"n": 1.5 + 0.01j}]},
        {"layers": [{"n": 0.2 + 3j, "thickness": "300 nm"}, SLIDE]},
        {"n_below": 1.52},
        {"spread": {"wavelength": "1 nm"}},
        {"spread": {"theta": 0.5}, "theta": 45},
        {"wavelength": ["532 nm", "633 nm", "1064 nm"]},
        {"wavelength": np.random.default_rng(0).uniform(0.4, 0.8, 50)},
        {"wavelength": np.r_[0.5 + 1e-6 * np.arange(50), 0.6 + 1e-6 * np.arange(50)]},
    ],
)
def test_no_false_alarm_of_fringes(parameters):
    assert notes(**{"wavelength": SPECTRUM, "layers": [SLIDE]} | parameters) == []


def test_a_list_as_long_as_the_spectrum_warns_and_both_remedies_give_dispersion():
    light, index = np.linspace(0.4, 0.8, 5), np.linspace(1.6, 1.5, 5)
    with pytest.warns(StudyWarning, match='n_below: this list.*table.*dims="wavelength"'):
        square = stmod.solve(wavelength=light, amplitude=0, n_below=index)
    assert square.total_reflectance.shape == (5, 5)
    table = {"table": np.column_stack([light, index, 0 * index]).tolist()}
    for remedy in (xr.DataArray(index, dims="wavelength"), table):
        found = stmod.solve(wavelength=light, amplitude=0, n_below=remedy).total_reflectance
        np.testing.assert_allclose(found, ((index - 1) / (index + 1)) ** 2, atol=1e-12)
    ridges = FILM | {"ridges": [{"eps": list(index), "fill": 0.5}]}
    assert "film: ridge 1: eps: this list" in notes(wavelength=light, layers=[ridges])[0]
    for meant in ({"start": 1, "stop": 2, "num": 5}, xr.DataArray(index, dims="n_below")):
        assert notes(wavelength=light, amplitude=0, n_below=meant) == []
    assert notes(wavelength=light[:3], amplitude=0, n_below=index[:3]) == []


def test_thin_incoherent_layers_and_coarse_roughness_warn():
    assert "film: coherent: the layer is thinner" in notes(layers=[FILM | {"coherent": False}])[0]
    assert "a bare number is in µm" in notes(roughness=5)[0]


def bruggeman(first, second):
    """The index of equal shares."""
    a, b = first**2, second**2
    roots = np.roots([4, -(a + b), -2 * a * b])
    return np.sqrt(max(roots + 0j, key=lambda root: (root.imag, root.real)))


@pytest.mark.parametrize("side", ["above", "below"])
def test_roughness_adds_mixed_layers_as_tmm_solves_them(side):
    high, low = 2.3 + 0.1j, 1.4
    pair = [
        {"name": "high", "n": high, "thickness": 0.07},
        {"name": "low", "n": low, "thickness": 0.1, "roughness": "8 nm"},
    ]
    light = {"wavelength": 0.6, "theta": 25, "polarization": "p", "side": side}
    layers = [{"repeat": 2, "layers": pair}]
    result = stmod.solve(**light, roughness=["0 nm", "5 nm"], n_below=1.7, layers=layers)
    labels = "roughness high[1] low[1] low_roughness[1] high[2] low[2] low_roughness[2]"
    assert list(result.layer.values) == labels.split()
    way = slice(None, None, 1 if side == "above" else -1)
    n = [
        1,
        bruggeman(1, high),
        high,
        low,
        bruggeman(low, high),
        high,
        low,
        bruggeman(low, 1.7),
        1.7,
    ]
    for top in (0, 0.005):
        d = [np.inf, top, 0.07, 0.1, 0.008, 0.07, 0.1, 0.008, np.inf]
        peer, point = (
            tmm.coh_tmm("p", n[way], d[way], np.radians(25), 0.6),
            result.sel(roughness=top),
        )
        assert abs(point.total_reflectance - peer["R"]) < 1e-12
        shares = tmm.absorp_in_each_layer(peer)[1:-1][way]
        np.testing.assert_allclose(point.layer_absorptance, shares, atol=1e-12)


def test_a_rough_face_gives_each_sideband_its_own_mixture():
    glass = {"eps_inf": 2, "lorentz": [{"strength": 1, "resonance": 1.6, "damping": 0.1}]}
    moving = {"omega": 1, "mod_frequency": 0.2, "amplitude": 0.01, "cutoff": 3, "eps_below": glass}
    typed = {"eps": {"mix": [{"eps": 1}, {"eps": glass}], "fraction": 0.5}, "thickness": 0.05}
    rough, layered = stmod.solve(**moving, roughness=0.05), stmod.solve(**moving, layers=[typed])
    np.testing.assert_allclose(rough.r, layered.r, atol=1e-13)


def test_littrow_and_the_demand_for_transparency_follow_the_side():
    grating = {"wavelength": 0.6, "amplitude": 0.01, "theta": {"littrow": -1}, "n_below": 1.5}
    theta = parse_grid(grating | {"side": ["below", "above"]}).values["theta"]
    np.testing.assert_allclose(np.sin(np.radians(theta.data)), [0.2, 0.3])
    metal = stmod.solve(wavelength=0.6, amplitude=0, side="below", n_above=0.2 + 3j)
    assert abs(metal.total_reflectance - abs((1.3 - 3j) / (1.7 + 3j)) ** 2) < 1e-12
    assert "n_above: a negative imaginary" in notes(amplitude=0, side="below", n_above=2 - 1j)[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("side: under", "side: 'under' is unknown"),
        ("side: below\n    n_below: 1.5+0.1j", r"n_below: must be real.*side: below"),
        ("side: below\n    n_below: main/Au/Johnson", "n_below: .* absorbs the incident light"),
        ("side: [above, below]\n    n_above: 1+1j", "n_above: must be real"),
        ("side: below\n    n_below: pec", "side: .* n_below is pec"),
        (f"side: below\n    n_below: {CRYSTAL}", "side: .* a crystal"),
        ("spread: 6 nm", "spread: must be keys with values"),
        ("spread: {}", "spread: give wavelength"),
        ("spread: {angle: 1}", "spread: angle: unknown key"),
        ("spread: {wavelength: -1 nm}", "spread: wavelength: must be 0 or more"),
        ("spread: {wavelength: 6}", "spread: wavelength: 6 µm is over.*bare number"),
        ("spread: {theta: 5}\n    theta: [0, 88, 10]", "spread: theta: .*88° reaches past grazing"),
        ("spread: {theta: 1}\n    plot: {quantity: r}", "spread: plots of r need amplitudes"),
        ("spread: {theta: 1}\n    matrices: true", "spread: matrices need amplitudes"),
        (f"layers: [{THICK}]\n    resonances: true", "slide: coherent: resonances need"),
        (f"layers: [{SLIDE | {'coherent': 'maybe'}}]", "slide: coherent: must be true or false"),
        (f"layers: [{SLIDE | {'coherent': [True, False]}}]", "coherent: .*cannot be swept"),
        (f"layers: [{THICK | {'n': CRYSTAL}}]", "slide: coherent: .* a crystal"),
        (f"layers: [{THICK | {'eps_modulation': 0.1}}]", "slide: coherent: .* patterned"),
        ("roughness: -1 nm", "roughness: must be 0 or more"),
        ("roughness: 1 nm\n    n_below: pec", "roughness: .* n_below is pec"),
        ("roughness: 1 nm\n    sheet: 1 mS", "roughness: .* sheet"),
        (
            f"layers: [{FILM | {'roughness': 0.01}}, {SLIDE | {'eps_modulation': 0.1}}]",
            "film: roughness: .* slide is patterned",
        ),
        (f"roughness: 0\n    layers: [{FILM | {'name': 'roughness'}}]", "name: roughness adds"),
        ("derivatives: true", "derivatives: must be a list"),
        ("derivatives: [theta, theta]", "derivatives: 'theta' is given twice"),
        ("derivatives: [amplitud]", "derivatives: .* did you mean amplitude"),
        ("derivatives: [omega]", "derivatives: .* has wavelength in its place"),
        ("derivatives: [roughness]", "derivatives: .* give that key a value"),
        ("derivatives: [polarization]", "derivatives: .* not a continuous number"),
        ("derivatives: [cutoff]\n    cutoff: 3", "derivatives: 'cutoff' says how"),
        ("derivatives: [theta]\n    theta: {littrow: -1}", "derivatives: 'theta' follows"),
        ("derivatives: [period]\n    mod_frequency: 1 THz", "would carry mod_frequency"),
        ("derivatives: [wavelength]\n    resonances: true", "a resonance has none along wavel"),
        ("derivatives: [theta_imag]", "'theta_imag' does not exist, since theta is a real"),
        ("derivatives: [n_above_imag]\n    n_above: 1.3", "'n_above_imag' must stay 0"),
    ],
)
def test_nonsense_is_refused_with_its_line(tmp_path, keys, message):
    file = tmp_path / "bad.yaml"
    file.write_text(f"studies:\n  a:\n    wavelength: [0.5, 0.6]\n    amplitude: 0\n    {keys}\n")
    with pytest.raises(StudyError, match=rf"bad\.yaml, line [56]: .*{message}"):
        load_project([file])


def test_check_describes_the_measurement_in_a_table_that_fits(tmp_path, capsys, monkeypatch):
    long = {"name": "bars", "n": 1, "thickness": [0.1, 0.2], "sheet": "0.2 mS"}
    long["ridges"] = [{"n": 2, "fill": 0.1, "phase": 90 * place} for place in range(4)]
    study = {"wavelength": SPECTRUM, "side": "below", "n_below": 1, "cutoff": 2}
    study |= {"derivatives": ["theta"], "spread": {"wavelength": "0.001 nm"}}
    study["layers"] = [long, FILM | {"roughness": "2 nm"}, SLIDE, THICK | {"name": "back", "n": 2}]
    monkeypatch.chdir(tmp_path)
    (file := tmp_path / "a.yaml").write_text(f"studies:\n  a: {study}\n")
    cli.check(file)
    lines = capsys.readouterr().out.splitlines()
    assert max(len(line) for line in lines if not line.startswith("a: ")) <= 100
    for start in (
        "side",
        "film_roughness",
        "coherent",
        "spread",
        "derivatives",
        "warning: layer sl",
    ):
        assert any(line.startswith(f"a: {start}") for line in lines)


def test_a_store_of_rough_faces_grows_and_restores_its_points(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = {"wavelength": [0.5, 0.6], "n_below": {"cauchy": [1.45, 0.0036]}, "roughness": "3 nm"}
    for heights in (["1 nm"], ["1 nm", "4 nm"]):
        study["layers"] = [FILM | {"roughness": heights}]
        (file := tmp_path / "a.yaml").write_text(f"studies:\n  a: {study}\n")
        (step,) = steps(load_project([file])).values()
        assert step.new_points()[0] == 2
        step.run(1)
    stored = stmod.open_results("results/a").load()
    np.testing.assert_array_equal(stored.layer_absorptance, stmod.solve(**study).layer_absorptance)
    point = stored.isel(wavelength=1, film_roughness=1)
    again = stmod.solve(**restore.parameters(point))
    assert abs(again.total_reflectance - point.total_reflectance) < 1e-15
