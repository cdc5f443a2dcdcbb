"""The analysis of light from below, of reversed paths and of samples that depolarize."""

import numpy as np
import pandas as pd
import pytest
import tmm
import xarray as xr

import stmod
from stmod.analysis.export import export

from ..support import close, solved

BOTH = {"polarization": ["s", "p"]}
FILMS = [{"n": 2 + 0.1j, "thickness": 0.13}, {"n": 1.3, "thickness": 0.2}]
SLIDE = {"name": "slide", "n": 1.5, "thickness": "1 mm", "coherent": False}
LIGHT = {"omega": 1.3, "theta": 20, "orders": 1}
GYROTROPIC = {"tensor": [[4 + 0.3j, 0, 0.5j], [0, 4, 0], [-0.5j, 0, 4 + 0.3j]]}
TILTED = {"principal": [1.5, 1.6 + 0.05j, 1.9], "euler": [20, 40, 70]}


def same(ours, theirs, tolerance=1e-8):
    assert ours.notnull().any()
    np.testing.assert_allclose(ours.transpose(*theirs.dims), theirs, rtol=0, atol=tolerance)


@pytest.fixture(scope="module")
def both_sides():
    """A stack lit from either side, and the same turned over by hand about x."""
    common = LIGHT | BOTH | {"mod_frequency": 0.1}
    layers = [FILMS[0], FILMS[1] | {"eps_modulation": 0.2}]
    ours = solved(**common, azimuth=30, n_above=1.2, layers=layers, side=["above", "below"])
    return ours, solved(**common, azimuth=-30, n_above=1.5, n_below=1.2, layers=layers[::-1])


def answers(result, side):
    analysis = result.stmod
    return [
        analysis.jones(side),
        analysis.mueller(side),
        analysis.ellipsometry(side).delta / 360,
        analysis.direction(side).theta_out,
        analysis.propagating(side) * 1,
    ]


def test_light_from_below_gives_the_answers_of_the_stack_turned_over(both_sides):
    ours, turned = both_sides
    for side, other in (("above", "below"), ("reflected", "above")):
        for own, expected in zip(answers(ours, side), answers(turned, other), strict=True):
            same(own.sel(side="below"), expected)
    below = ours.sel(side="below").stmod
    same(below.mueller(), turned.stmod.mueller())
    same(below.direction().azimuth_out, -turned.stmod.direction().azimuth_out)
    expected = turned.stmod.wood_anomalies("omega").isel(side=[1, 0])
    same(ours.stmod.wood_anomalies("omega").sel(incident_side="below"), expected)
    same(below.wood_anomalies("omega"), expected)
    assert below.wood_anomalies().side.values.tolist() == ["above", "below"]


def test_a_lossy_medium_above_absorbs_light_from_below():
    result = solved(**LIGHT, side="below", n_above=2 + 1j, layers=FILMS)
    close(result.stmod.total_absorptance(), 1 - result.total_reflectance, 1e-13)


def test_each_part_of_a_join_keeps_its_side():
    parts = [solved(**LIGHT, layers=FILMS, **each) for each in ({}, {"side": "below"})]
    joined = xr.concat(parts, "run", coords="different", compat="equals", join="outer")
    close(joined.stmod.direction().theta_out.sel(order=0), [20, 20], 1e-12)


def test_fields_from_below_are_in_the_axes_of_the_sample(both_sides):
    ours, turned = (each.sel(polarization="p") for each in both_sides)
    x, z = [0.1, 0.4], np.array([0.3, -0.05, -0.2, -0.6])
    fields = ours.sel(side="below").stmod.fields(x, z, 1.0)
    expected = turned.stmod.fields(x, -0.33 - z, 1.0)
    for name in "EH":
        close(fields[name], expected[name] * np.reshape([-1, 1, 1], (3, 1, 1, 1)), 1e-7)


def test_a_ripple_lit_from_below_stays_where_it_was_typed():
    """Turned over, a sine is itself half a period on."""
    ripple = LIGHT | {"amplitude": 0.03, "polarization": "p"}
    x, z = np.array([0.25, 0.75]), np.array([0.02, -0.02])
    fields = solved(**ripple, side="below").stmod.fields(x, z)
    turned = solved(**ripple, n_above=1.5, n_below=1).stmod.fields(x + 0.5, -z)
    close(fields.interface.squeeze(), [0.03, -0.03], 1e-15)
    close(abs(fields.E), abs(turned.E), 1e-6)
    free = solved(omega=1, amplitude=0, n_below=1, side="below").stmod.fields(0, 0.25)
    close(free.E.squeeze(), [0, 1j, 0], 1e-14)


RIDGES = {"eps": 1, "ridge_eps": 4 + 0.2j, "fill": 0.3, "ridge_phase": 40, "thickness": 0.1}
KINDS = ["s", "p", "30 deg", {"s": 1, "p": 0.3 + 0.5j}, "unpolarized"]
AT_REST = {
    "ripple": {"amplitude": 0.03, "layers": FILMS, "side": ["above", "below"]},
    "ridges": {"layers": [RIDGES, FILMS[0]], "tolerance": 1e-5},
    "crystal": {"amplitude": 0.01, "layers": [{"n": TILTED, "thickness": [0.2, 0.4]}]},
    "slide": {"amplitude": 0.01, "layers": [FILMS[0] | {"amplitude": 0}, SLIDE], "n_below": 1},
    "crossed": {"amplitude": 0.002, "wave2": {"period": 1.7, "direction": 70, "amplitude": 0.002}}
    | {"tolerance": 1e-6},
}


@pytest.mark.parametrize("sample", AT_REST)
@pytest.mark.parametrize(("side", "power"), [(None, "transmittance"), ("reflected", "reflectance")])
def test_a_reciprocal_sample_at_rest_isolates_nothing(sample, side, power):
    light = LIGHT | {"theta": [0, 12], "azimuth": 35, "polarization": KINDS}
    result = solved(**light, **AT_REST[sample])
    found = result.stmod.isolation(side)
    assert found.dims == result.transmittance.dims
    assert (found.notnull() >= (result[power] > 2e-5)).all()
    assert found.sel(order=-1).notnull().any()
    close(found.fillna(0), 0, 1e-4)


def test_a_gyrotropic_layer_isolates_as_two_solves_say():
    sample = {"omega": 1, "n_below": 1, "layers": [{"eps": GYROTROPIC, "thickness": 0.2}, *FILMS]}
    result = solved(**sample, **BOTH, theta=[40, -40, 0], side=["above", "below"]).sel(order=0)
    p = result.sel(polarization="p")
    power = p.transmittance.sel
    expected = 10 * np.log10(power(side="above", theta=40) / power(side="below", theta=-40))
    assert abs(expected) > 0.05
    close(p.sel(side="above", theta=40).stmod.isolation(), expected, 1e-10)
    (line,) = p.sel(side="above").stmod.plot(quantity="isolation").axes[0].lines
    close(line.get_ydata(), [-expected, 0, expected], 1e-10)
    for found in (p.stmod.isolation(), result.stmod.isolation().sel(polarization="p")):
        close(found.sel(side="above", theta=40), expected, 1e-10)
        close(found.sel(side="below", theta=-40), -expected, 1e-10)


def test_a_sideband_is_sent_back_at_its_own_frequency_and_counted_in_photons():
    sample = {"mod_frequency": 0.2, "layers": [{"eps": 4, "eps_modulation": 0.3, "thickness": 1}]}
    there = solved(**sample, omega=1.3, theta=20).sel(order=1)
    sine = -(1.3 * np.sin(np.radians(20)) + 1) / (1.5 * 1.5)
    back = solved(**sample, omega=1.5, theta=np.degrees(np.arcsin(sine)), side="below").sel(order=1)
    expected = 10 * np.log10(there.transmittance * 1.3 / 1.5 / (back.transmittance * 1.5 / 1.7))
    assert abs(expected) > 1
    close(there.stmod.isolation(), expected, 1e-6)


def test_a_gated_sheet_on_a_mirror_isolates_in_reflection():
    result = solved(
        omega=["3.5 THz", "3.7 THz"],
        theta=[40, -40],
        polarization="p",
        period="20 µm",
        sheet={"graphene": {"fermi_energy": "0.4 eV", "relaxation": "3 ps"}},
        sheet_modulation=0.37,
        mod_frequency="100 GHz",
        layers=[{"n": 1.53, "thickness": "14 µm"}],
        eps_below="pec",
        tolerance=1e-6,
    ).sel(order=0)
    expected = 10 * np.log10(result.reflectance.sel(theta=40) / result.reflectance.sel(theta=-40))
    assert expected[0] * expected[1] < -25
    found = result.stmod.isolation()
    close(found.sel(theta=40), expected, 1e-4)
    close(found.sel(theta=-40), -expected, 1e-4)
    close(result.stmod.isolation("above"), found, 0)


def test_a_reflected_sideband_is_sent_back_at_its_own_frequency():
    layers = [{"eps": 4, "eps_modulation": 0.3, "thickness": 1}]
    sample = {"mod_frequency": 0.2, "layers": layers, "n_below": 2 + 0.1j}
    there = solved(**sample, omega=1.3, theta=10).sel(order=1)
    sine = -(1.3 * np.sin(np.radians(10)) + 1) / 1.5
    back = solved(**sample, omega=1.5, theta=np.degrees(np.arcsin(sine))).sel(order=1)
    expected = 10 * np.log10(there.reflectance * 1.3 / 1.5 / (back.reflectance * 1.5 / 1.7))
    assert abs(expected) > 1
    close(there.stmod.isolation("reflected"), expected, 1e-6)


def test_a_standing_wave_isolates_nothing():
    layers = [{"eps": 4, "eps_modulation": 0.1, "thickness": 0.3}]
    result = solved(**LIGHT, layers=layers, mod_frequency=0.2, standing=True)
    close(result.sel(order=[-1, 1], order2=[-1, 1]).stmod.isolation(), 0, 1e-5)


@pytest.mark.parametrize("element", [{"outgoing": 0}, {"incident": [1, 2]}, {"layer": "slide"}])
def test_isolation_needs_no_mueller_element_and_no_layer(element):
    layers = [{"eps": GYROTROPIC, "thickness": 0.2}, *FILMS, SLIDE]
    light = {"omega": 1, "theta": [-40, 40], "polarization": "p", "side": ["above", "below"]}
    result = solved(**light, layers=layers, n_below=1).sel(order=0)
    power = result.transmittance.sel
    expected = 10 * np.log10(power(side="above", theta=40) / power(side="below", theta=-40))
    assert abs(expected) > 0.01
    close(result.sel(element).stmod.isolation().sel(side="above", theta=40), expected, 1e-9)


def test_a_path_that_cannot_be_reversed_is_named():
    with pytest.warns(stmod.StudyWarning, match="no path here can be reversed"):
        assert (
            solved(**LIGHT, layers=FILMS, eps_below="pec")
            .stmod.isolation("transmitted")
            .isnull()
            .all()
        )
    with pytest.raises(stmod.StudyError, match=r"isolation: .*n_below"):
        solved(**LIGHT, layers=FILMS, n_below=2 + 0.1j).stmod.isolation()


@pytest.fixture(scope="module")
def on_a_slide():
    light = {"wavelength": 0.6, "theta": 50, "polarization": ["45 deg", "s", "unpolarized"]}
    return solved(**light, layers=[FILMS[0], SLIDE], n_below=1)


def test_a_film_on_a_slide_depolarizes_as_the_mean_over_its_fringes(on_a_slide):
    fringe = 0.6 / (2 * np.sqrt(2.25 - np.sin(np.radians(50)) ** 2))
    indices, angle = [1, 2 + 0.1j, 1.5, 1], np.radians(50)
    p, s = (
        np.array(
            [
                tmm.coh_tmm(kind, indices, [np.inf, 0.13, 1 + d, np.inf], angle, 0.6)["r"]
                for d in fringe * np.arange(32) / 32
            ]
        )
        for kind in "ps"
    )
    whole = np.mean(abs(p) ** 2 + abs(s) ** 2)
    n, turn = np.mean(abs(s) ** 2 - abs(p) ** 2) / whole, 2 * np.mean(s * p.conj()) / whole
    analysis = on_a_slide.sel(order=0).stmod
    assert analysis.mueller().dims == ("outgoing", "incident")
    close(analysis.ellipsometry().psi, np.degrees(np.arctan2(abs(turn), n)) / 2, 1e-9)
    close(analysis.ellipsometry().delta, np.angle(turn, deg=True) % 360, 1e-9)
    assert np.hypot(n, abs(turn)) < 0.999
    close(analysis.degree_of_polarization(), [np.hypot(n, abs(turn)), 1, abs(n)], 1e-11)


@pytest.mark.parametrize("side", ["above", "below"])
def test_both_routes_agree_where_nothing_depolarizes(side):
    """With mixing, loss below, and an order of negative frequency."""
    sample = LIGHT | {"amplitude": 0.002, "azimuth": 30, "mod_frequency": 4, "n_below": 2 + 0.5j}
    plain = solved(**sample, polarization=["s", "p", "unpolarized"])
    stored = solved(**sample, polarization="unpolarized", spread={"theta": 0})
    assert "reflectance_mueller" in stored
    same(stored.stmod.mueller(side), plain.stmod.mueller(side))
    for name, angle in plain.stmod.ellipsometry(side).sel(order=[-1, 1]).items():
        same(stored.stmod.ellipsometry(side)[name].sel(order=[-1, 1]), angle, 1e-4)
    degree = stored.stmod.degree_of_polarization(side)
    same(plain.stmod.degree_of_polarization(side).sel(polarization="unpolarized"), degree)
    same(plain.sel(polarization="unpolarized").stmod.degree_of_polarization(side), degree)
    close(plain.sel(polarization="s", order=0).stmod.degree_of_polarization(side), 1, 0)


def test_what_needs_amplitudes_says_why_there_are_none(on_a_slide):
    analysis = on_a_slide.isel(polarization=0).stmod
    for ask in (analysis.jones, analysis.fields, lambda: analysis.plot(quantity="r")):
        with pytest.raises(stmod.StudyError, match=r"no amplitudes.*slide.*coherent: false"):
            ask()


def test_csv_has_a_column_for_each_mueller_element_and_slope(tmp_path):
    result = solved(**LIGHT, **BOTH, layers=[FILMS[0], SLIDE], side="below", derivatives=["theta"])
    export(result, tmp_path / "all.csv")
    export(result, tmp_path / "all.nc")
    table = pd.read_csv(tmp_path / "all.csv")
    assert list(table.side) == ["below"] * result.reflectance.size
    close(
        table.transmittance_mueller_23,
        result.transmittance_mueller[..., 2, 3].values.ravel(),
        1e-15,
    )
    close(table.reflectance_derivative_theta, result.reflectance_derivative.values.ravel(), 1e-15)


def test_figures_show_the_bench():
    layers = [
        FILMS[0] | {"roughness": "5 nm"},
        SLIDE,
        SLIDE | {"name": "cover", "n": {"cauchy": [1.6, 0.01]}},
    ]
    bench = {"side": "below", "spread": {"theta": 0.1}, "layers": layers}
    result = solved(wavelength=[0.5, 0.6], theta=50, polarization="45 deg", **bench)
    for quantity in ("psi", "degree_of_polarization"):
        caption = " ".join(result.stmod.plot(quantity=quantity).get_suptitle().split())
        assert all(each in caption for each in ("from below", "4 layers", "Δθ = 0.1°"))
        assert "cauchy" not in caption
    (axes,) = result.stmod.plot_geometry().axes
    planes = [line.get_ydata()[0] for line in axes.lines[:5]]
    assert planes[0] - planes[1] > 0.15 * (planes[0] - planes[-1])
    (ray,) = (each for each in axes.texts if not each.get_text())
    assert ray.xyann[1] < ray.xy[1] == planes[-1]
    assert {"layer1_roughness: 5 nm", "slide: n = 1.5; incoherent, 1 mm"} <= {
        each.get_text() for each in axes.texts
    }
