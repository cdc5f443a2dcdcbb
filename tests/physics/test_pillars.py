"""Pillars against published values, ridges, symmetries, frozen instants and a dense solve."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import AAA

import stmod
from stmod.physics.lattice import harmonics, sectors
from stmod.physics.sidebands import determinant, route
from stmod.physics.status import Status
from tests.support import close, solved

pytestmark = pytest.mark.filterwarnings("ignore::stmod.StudyWarning")

CYLINDER, RECTANGLE = {"radius": 0.2}, {"width": 0.4, "width_y": 0.3}
TRIANGLE = {"corners": [[-0.2, -0.1], [0.2, -0.15], [0.05, 0.2]]}
LIGHT = {"period": 0.6, "wavelength": 1.375, "n_below": 1.45, "theta": 0, "polarization": "p"}
AMPLITUDES = ("r", "t", "r_cross", "t_cross")
WAVE = {"period": 2.0, "mod_frequency": "0.5 THz"}


def layer(*shapes, n=3.48, **more):
    return {"n": 1, "thickness": 0.3, "pillars": [{"n": n} | each for each in shapes]} | more


def solve(*layers, **more):
    return stmod.solve(**LIGHT | more, layers=list(layers))


def specular(result):
    return result.sel(order=0, order_y=0)


def same_light(a, b, tolerance):
    for name in AMPLITUDES:
        close(a[name], b[name], tolerance)


@pytest.mark.parametrize(
    ("shape", "light", "value", "uncertainty", "tolerance"),
    [
        (CYLINDER, {}, 0.41007, 3e-5, None),
        (CYLINDER, {"theta": 20}, 0.2596, 1e-4, 3e-3),
        (CYLINDER, {"theta": 20, "polarization": "s"}, 0.4094, 1e-4, 3e-3),
        (RECTANGLE, {}, 0.507747, 2e-6, 1e-5),
        (RECTANGLE, {"polarization": "s"}, 0.741368, 2e-6, 1e-5),
        (RECTANGLE, {"theta": 20}, 0.348560, 2e-6, 1e-4),
        (RECTANGLE, {"theta": 20, "polarization": "s"}, 0.797566, 2e-6, 1e-4),
    ],
)
def test_silicon_pillars_meet_known_values(shape, light, value, uncertainty, tolerance):
    result = solved(**LIGHT | light, layers=[layer(shape)], tolerance=tolerance)
    assert abs(specular(result).transmittance - value) <= result.error_estimate + uncertainty
    assert abs(result.photon_defect) < 1e-11


@pytest.mark.parametrize(
    ("shape", "thickness", "omega", "tolerance"),
    [({"radius": 0.4, "radius_y": 0.02}, 0.3, 0.6, 8e-3), ({"width": 0.98}, 0.1, 0.3, 1e-5)],
    ids=["a sliver", "a narrow gap"],
)
def test_the_estimate_covers_a_fine_pattern(shape, thickness, omega, tolerance):
    layers = [{"eps": 1, "thickness": thickness, "pillars": [{"eps": 12} | shape]}]
    sample = {"omega": omega, "theta": 0, "polarization": "p", "layers": layers}
    found, truth = stmod.solve(**sample, tolerance=tolerance), stmod.solve(**sample, cutoff=24)
    assert abs(specular(found).t - specular(truth).t) <= found.error_estimate


def test_the_checkerboard_of_li(monkeypatch):
    """J. Opt. Soc. Am. A 14, 2758 (1997). His values are those of 21 × 21 plain harmonics."""

    def powers(cutoff):
        squares = ({"width": 1.25, "x": each, "y": each} for each in (0, 1.25))
        sample = {"period": 2.5, "wavelength": 1, "n_above": 1.5, "n_below": 1, "cutoff": cutoff}
        found = solve(layer(*squares, n=1.5, thickness=1), **sample).transmittance
        return [found.sel(order=m, order_y=n) for m, n in [(0, 0), (1, 1), (2, 0), (0, 2), (1, 0)]]

    published = [0.17486, 0.12860, 0.06196, 0.04308, 0]
    close(powers(12), published, 1e-3)
    monkeypatch.setattr(harmonics, "_walls", lambda *_: ())
    close(powers(10), published, 1e-5)


@pytest.mark.parametrize("modulated", [False, True])
def test_a_pillar_that_spans_its_cell_is_a_ridge(modulated):
    light = {"theta": 25, "azimuth": 35, "cutoff": 5, "wavelength": 0.9}
    drive = {"wave2": {"ridge_modulation": 0.5}} if modulated else {}
    light |= {"wave2": WAVE | {"cutoff": 1}} if modulated else {}
    pillar = solve(layer({"width": 0.25, "width_y": 0.6}, n=3.48 + 0.05j, **drive), **light)
    ridge = {"n": 1, "ridge_n": 3.48 + 0.05j, "fill": 0.25 / 0.6, "thickness": 0.3} | drive
    expected = solve(ridge, **light)
    same_light(specular(pillar), expected.sel(order=0), 1e-7)
    close(pillar.absorptance, expected.absorptance, 1e-7)


@pytest.mark.parametrize("shape", [RECTANGLE, TRIANGLE, {"radius": 0.25, "radius_y": 0.1}])
def test_a_cell_may_be_turned_with_its_light(shape):
    light = {"theta": 20, "cutoff": 4, "period": 0.6, "period_y": 0.6}
    plain = solve(layer(shape), azimuth=25, **light)
    turned = solve(layer(shape | {"rotation": 90}), azimuth=115, **light)
    same_light(specular(plain), specular(turned), 1e-9)


def test_a_hexagonal_cell_may_be_turned_by_sixty_degrees():
    light = {"theta": 20, "cutoff": 4, "lattice": "hexagonal"}
    plain = solve(layer(TRIANGLE), azimuth=25, **light)
    turned = solve(layer(TRIANGLE | {"rotation": 60}), azimuth=85, **light)
    same_light(specular(plain), specular(turned), 1e-5)


@pytest.mark.parametrize("shape", [RECTANGLE, CYLINDER])
def test_a_shift_turns_the_phase_of_each_order(shape):
    light = {"wavelength": 0.55, "cutoff": 7}
    plain, moved = (solve(layer(shape | x, n=1.5), **light) for x in ({}, {"x": 0.1, "y": -0.25}))
    turns = np.exp(-2j * np.pi * (plain.order * 0.1 - plain.order_y * 0.25) / 0.6)
    first = {"order": [-1, 0, 1], "order_y": [-1, 0, 1]}
    lit = plain.transmittance.sel(first) > 0
    close((plain.t * turns - moved.t).sel(first).where(lit, 0), 0, 1e-5)


def test_a_cell_may_be_doubled():
    single = solve(layer(RECTANGLE, n=2), cutoff=6)
    twins = layer(RECTANGLE, RECTANGLE | {"x": 0.6}, n=2)
    doubled = solve(twins, period=1.2, period_y=0.6, cutoff=12)
    same_light(specular(single), specular(doubled), 1e-4)


def test_a_hexagonal_lattice_is_a_centred_rectangular_one():
    hexagonal = solve(layer(CYLINDER, n=2), lattice="hexagonal", cutoff=9)
    height = 0.6 * np.sqrt(3)
    centred = layer(CYLINDER, CYLINDER | {"x": 0.3, "y": height / 2}, n=2)
    same_light(specular(hexagonal), specular(solve(centred, period_y=height, cutoff=13)), 5e-4)


def test_a_rectangle_is_the_same_by_either_rule():
    """Turned a little, it takes a field of normals. It absorbs, so the heat is compared too."""
    drive = {"n": 2 + 0.05j, "wave2": {"ridge_modulation": 0.4}}
    light = {"cutoff": 8, "wavelength": 1.0, "wave2": {"mod_frequency": "2 THz", "cutoff": 1}}
    upright, turned = (
        solve(layer(RECTANGLE | {"rotation": x}, **drive), **light) for x in (0, 1e-5)
    )
    same_light(specular(upright), specular(turned), 5e-4)
    work = [
        x.absorptance + x.total_reflectance + x.total_transmittance - 1 for x in (upright, turned)
    ]
    assert abs(work[0]) > 1e-7
    close(work[1] / work[0], 1, 0.01)


RIDGE = {"n": 1, "ridge_n": 2, "fill": 0.3, "thickness": 0.1}
PUMP = {"wave2": {"ridge_modulation": 0.5}}
STACKS = {
    "off centre": ([layer({"radius": 0.2, "radius_y": 0.1, "x": 0.07, "y": 0.2})], {}),
    "twins": ([layer(*({"width": 0.1, "width_y": 0.2, "x": x} for x in (-0.1, 0.15)))], {}),
    "unlike twins": ([layer({"radius": 0.1, "x": -0.15}, {"radius": 0.1, "x": 0.15, "n": 2})], {}),
    "hexagonal": ([layer(CYLINDER | {"x": 0.1, "y": 0.1})], {"lattice": "hexagonal"}),
    "over ridges": ([layer(CYLINDER), RIDGE], {"theta": 15, "polarization": "s"}),
    "circular light": ([layer(RECTANGLE)], {"polarization": "lcp", "sheet": "1 mS"}),
    "on a crystal": (
        [layer(CYLINDER)],
        {"n_below": {"principal": [2, 2.2, 2.1], "euler": [20, 40, 10]}},
    ),
    "pumped cylinder": ([layer(CYLINDER, **PUMP)], {"wave2": WAVE | {"cutoff": 1}}),
    "pumped across": ([layer(RECTANGLE, **PUMP)], {"wave2": WAVE | {"cutoff": 1, "direction": 90}}),
}


@pytest.mark.parametrize("name", STACKS)
def test_neither_mirrors_nor_sidebands_change_the_result(name, monkeypatch):
    layers, more = STACKS[name]
    found = solve(*layers, **more, cutoff=3)
    monkeypatch.setattr(sectors, "_mirror", lambda *_: None)
    monkeypatch.setattr(route, "covers", lambda _: np.zeros(1, bool))
    same_light(specular(found), specular(solve(*layers, **more, cutoff=3)), 1e-7)


@pytest.mark.parametrize("shape", [RECTANGLE, CYLINDER])
def test_a_slow_drive_gives_the_spectrum_of_its_frozen_instants(shape):
    driven = solve(layer(shape, **PUMP), cutoff=5, wave2={"mod_frequency": "1 kHz", "cutoff": 5})
    phases, sidebands = 2 * np.pi * np.arange(12) / 12, np.arange(-2, 3)
    instants = solve(layer(shape, n=np.sqrt(3.48**2 - 0.5 * np.sin(phases))), cutoff=5)
    expected = np.exp(1j * np.outer(sidebands, phases)) @ specular(instants).t.values / 12
    assert abs(expected[3]) > 0.01
    close(specular(driven).t.sel(order2=sidebands), expected, 1e-6)


def test_a_film_that_is_modulated_in_time_under_pillars_is_steady():
    film = {"n": 2, "thickness": 0.5, "wave2": {"eps_modulation": 0.1}}
    result = solve(layer(RECTANGLE), film, wave2={"mod_frequency": "1 THz"}, tolerance=1e-2)
    assert not result.status
    assert abs(result.photon_defect) < 1e-3


def test_a_thick_substrate_gives_the_mean_over_its_thickness():
    pillars, light = (
        layer(TRIANGLE | {"y": 0.1}),
        {"theta": 20, "azimuth": 30, "n_below": 1, "cutoff": 3},
    )
    thick = solve(pillars, {"n": 1.45, "thickness": 500, "coherent": False}, **light)
    fringe = 1.375 / 2 / np.sqrt(1.45**2 - np.sin(np.radians(20)) ** 2)
    films = solve(pillars, {"n": 1.45, "thickness": 500 + fringe * np.arange(12) / 12}, **light)
    close(thick.total_transmittance, films.total_transmittance.mean(), 1e-7)


def test_a_resonance_is_a_pole_of_the_spectrum():
    sample = LIGHT | {"layers": [layer(RECTANGLE)], "cutoff": 3}
    modes = stmod.resonances(**sample | {"wavelength": {"start": 1.15, "stop": 1.4, "num": 2}})
    poles = modes.frequency.values[np.isfinite(modes.frequency.values)]
    spectrum = stmod.solve(**sample | {"wavelength": np.linspace(1.1, 1.45, 30)})
    fitted = AAA(0.6 / spectrum.wavelength.values, specular(spectrum).t.values, rtol=1e-11).poles()
    assert len(poles)
    close(np.abs(poles[:, None] - fitted).min(axis=1), 0, 1e-6)


@pytest.mark.parametrize("more", [{"azimuth": 30}, {"dark": True}, {"theta": 15}])
def test_sectors_have_the_modes_of_the_whole_and_none_of_the_bare_slab(more, monkeypatch):
    slab = layer({"radius": 0.15}, n=1) | {"n": 3.48, "thickness": 0.2}
    sample = LIGHT | more | {"layers": [slab, {"n": 2, "thickness": 0.03}], "cutoff": 3}
    sample["wavelength"] = {"start": 1.35, "stop": 1.55, "num": 2}
    found = stmod.resonances(**sample).frequency
    monkeypatch.setattr(determinant, "covers", lambda _: False)
    assert found.size
    close(found, stmod.resonances(**sample).frequency, 1e-9)


def test_a_search_is_sized_by_the_sectors_that_are_lit(monkeypatch):
    sample = LIGHT | {"layers": [layer(CYLINDER)], "cutoff": 3}
    sample["wavelength"] = {"start": 1.15, "stop": 1.4, "num": 2}
    found = stmod.resonances(**sample)
    monkeypatch.setattr(determinant, "lit_share", lambda *_: 1)
    ample = stmod.resonances(**sample)
    assert found.frequency.size
    close(found.frequency, ample.frequency, 1e-9)
    assert 3 * found.solves < ample.solves


def test_the_field_just_outside_is_that_of_the_orders():
    result = solve(layer(RECTANGLE), theta=20, polarization="s", cutoff=6)
    far = result.stmod.fields(x=0, z=[-6.3]).E.sel(component="y").squeeze()
    kz = 2 * np.pi / 1.375 * np.sqrt(1.45**2 - np.sin(np.radians(20)) ** 2)
    close(far, specular(result).t * np.exp(6j * kz), 1e-6)


@pytest.mark.parametrize(
    ("shapes", "overlap"),
    [
        ([{"radius": 0.3}], False),
        ([{"radius": 0.301}], True),
        ([CYLINDER, CYLINDER], True),
        ([CYLINDER, {"radius": 0.05}], True),
        ([{"width": 0.2}, {"width": 0.2, "x": 0.2}], False),
        ([{"width": 0.2}, {"width": 0.2, "x": 0.41, "y": 1.2}], True),
        ([{"width": 0.5, "width_y": 0.05}, {"width": 0.05, "width_y": 0.5, "x": 0.1}], True),
        ([{"radius": 0}], False),
    ],
)
def test_pillars_may_touch_but_not_overlap(shapes, overlap):
    if overlap:  # at every point, so it is refused
        with pytest.raises(stmod.StudyError, match="overlap"):
            solve(layer(*shapes), cutoff=2)
    else:
        assert np.isfinite(solve(layer(*shapes), cutoff=2).total_reflectance)


def test_only_the_points_that_overlap_are_flagged():
    result = solve(layer({"radius": [0.29, 0.31]}), cutoff=2)
    assert (result.status & Status.FACES_CROSS != 0).values.tolist() == [False, True]
    assert result.total_reflectance.isnull().values.tolist() == [False, True]


@settings(max_examples=8)
@given(
    radii=st.tuples(st.floats(0.05, 0.25), st.floats(0.05, 0.25)),
    rotation=st.floats(0, 180),
    theta=st.floats(1, 60),
    azimuth=st.floats(0, 180),
    wavelength=st.floats(0.8, 1.6),
)
def test_energy_is_kept_and_reflection_is_reciprocal(radii, rotation, azimuth, **light):
    ellipse = {"radius": radii[0], "radius_y": radii[1], "rotation": rotation}
    stack = layer(ellipse), layer(TRIANGLE, n=2)
    both = solve(*stack, azimuth=[azimuth, azimuth + 180], cutoff=3, **light)
    close(both.total_reflectance + both.total_transmittance, 1, 1e-11)
    close(*specular(both).r.values, 1e-10)


@pytest.mark.parametrize(
    "light", [{}, {"azimuth": 90}, {"azimuth": 30}, {"theta": 20, "polarization": "lcp"}]
)
def test_a_field_needs_only_the_sectors_that_are_lit(light, monkeypatch):
    layers = layer(CYLINDER), {"n": 2, "thickness": 0.1}, RIDGE, layer(RECTANGLE, n=2)
    result = solve(*layers, cutoff=4, sheet="1 mS", **light)
    places = {"x": [-0.25, 0.1], "y": 0.07, "z": [0.05, -0.1, -0.35, -0.45, -0.6, -0.9]}
    found = result.stmod.fields(**places)
    monkeypatch.setattr(sectors, "_mirror", lambda *_: None)
    whole = result.stmod.fields(**places)
    assert abs(whole.E).max() > 0.1
    close(found.E, whole.E, 1e-9)
    close(found.H, whole.H, 1e-9)
