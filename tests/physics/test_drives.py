"""Ridges with modulations of their own, and crystals in a driving field."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import jv

import stmod
from stmod import StudyError
from stmod.analysis import describe
from stmod.study import restore

from ..support import close, solved

SLOW = {"mod_frequency": 1e-9}
LIGHT = {"omega": 1.31, "theta": 12}
N_O, N_E = 2.286, 2.203
X_CUT = {"crystal": "LiNbO3", "cut": "X", "along": "Y", "n": [N_O, N_O, N_E]}


def ridged(*own, **layer):
    ridges = [
        {"eps": 5, "fill": fill, "phase": phase} | each
        for fill, phase, each in zip((0.2, 0.3), (0, 170), own, strict=True)
    ]
    return [{"eps": 1, "thickness": 0.3, "ridges": ridges} | layer]


@pytest.mark.parametrize("polarization", ["s", "p"])
def test_each_ridge_follows_its_own_drive(polarization):
    light = LIGHT | {"polarization": polarization, "cutoff": 12}
    first, second = {"eps_modulation": 0.1}, {"eps_modulation": 0.05, "eps_phase": 70}
    layers = ridged({"wave2": first}, {"wave2": second})
    found = stmod.solve(**light, wave2=SLOW | {"cutoff": 6}, layers=layers)
    u = np.arange(16) * np.pi / 8
    pairs = zip(5 + 0.1 * np.sin(u), 5 + 0.05 * np.sin(u + np.radians(70)), strict=True)
    frozen = [stmod.solve(**light, layers=ridged({"eps": a}, {"eps": b})) for a, b in pairs]
    expected = np.fft.fft([each.t.sel(order=[-1, 0, 1]) for each in frozen], axis=0) / 16
    close(found.t.sel(order=[-1, 0, 1], order2=[-1, 0, 1, 2]).T, expected[[-1, 0, 1, 2]], 1e-7)


def test_a_ridges_modulation_adds_to_the_layers():
    study = LIGHT | {"wave2": {"mod_frequency": 0.07}}
    own = [{"wave2": {"eps_modulation": depth}} for depth in (0.1, 0.2, 0.3)]
    added = solved(**study, layers=ridged(own[1], {}, wave2={"ridge_modulation": 0.1}))
    alone = solved(**study, layers=ridged(own[2], own[0]))
    close(*(each.transmittance.sel(order=0, order2=[-1, 0, 1]) for each in (added, alone)), 1e-6)


@pytest.mark.parametrize(("polarization", "n", "r"), [("s", N_E, 30.8e-12), ("p", N_O, 8.6e-12)])
def test_lithium_niobate_is_a_phase_modulator(polarization, n, r):
    layer = {"n": X_CUT, "thickness": "200 µm", "wave2": {"field_y": "40 kV/cm"}}
    found = solved(
        wavelength="633 nm",
        polarization=polarization,
        n_above=n,
        n_below=n,
        wave2=SLOW,
        layers=[layer],
    )
    # The crystal's Z lies along y, so a positive field lowers both indices.
    depth, orders = np.pi * n**3 * r * 4e6 * 200e-6 / 633e-9, np.arange(-3, 4)
    carrier = np.exp(2j * np.pi * n * 200 / 0.633)
    close(found.t.sel(order=0, order2=orders), carrier * jv(orders, -depth), 2e-4)


@settings(max_examples=8)
@given(st.tuples(*[st.floats(-30, 30)] * 3), st.booleans())
def test_a_field_deforms_the_index_ellipsoid_as_the_textbooks_say(field, is_first):
    (e2, e3, e1), r13, r22, r33, r51 = np.array(field) * 1e-6, 8.6, 3.4, 30.8, 28
    change = np.array(
        [
            [r13 * e3 - r22 * e2, -r22 * e1, r51 * e1],
            [-r22 * e1, r13 * e3 + r22 * e2, r51 * e2],
            [r51 * e1, r51 * e2, r33 * e3],
        ]
    )
    eps = np.diag([N_O, N_O, N_E]) ** 2
    tensor = (-eps @ change @ eps)[[1, 2, 0]][:, [1, 2, 0]]  # x, y and z are Y, Z and X
    driven = dict(zip(("field_x", "field_y", "field_z"), field, strict=True))

    def result(keys):
        film = {"n": X_CUT, "thickness": 0.7} | (keys if is_first else {"wave2": keys})
        wave = {"mod_frequency": 0.01}
        wave = wave if is_first else {"wave2": wave}
        return stmod.solve(**LIGHT, **wave, polarization="p", cutoff=2, layers=[film])

    found, expected = result(driven), result({"eps_modulation": {"tensor": tensor.tolist()}})
    for name in ("t", "t_cross", "reflectance"):
        close(found[name].fillna(0), expected[name].fillna(0), 1e-11)


def test_a_ridge_of_a_crystal_takes_a_field_and_the_result_remembers_it():
    ridge = {"n": X_CUT, "fill": 0.4, "wave2": {"field_y": ["0 V/µm", "5 MV/m"], "eps_phase": 30}}
    study = LIGHT | {"wave2": {"mod_frequency": 0.01}}
    found = solved(**study, layers=[{"n": 1, "thickness": 0.3, "ridges": [ridge]}])
    assert found.layer1_ridge1_wave2_field_y.values.tolist() == [0, 5]
    point = found.isel(layer1_ridge1_wave2_field_y=1)
    own = {"eps_modulation": -(N_E**4) * 30.8e-6 * 5, "eps_phase": 30}
    plain = {"n": N_E, "fill": 0.4, "wave2": own}
    expected = solved(**study, layers=[{"n": 1, "thickness": 0.3, "ridges": [plain]}])
    again = solved(**restore.parameters(point))
    for each in (point, again):
        close(*(1e4 * x.t.sel(order=0, order2=[-1, 1]) for x in (each, expected)), 1e-3)
    assert "second wave: field along y 5" in str(describe.Sample(point).rows())


FILM = {"n": X_CUT, "thickness": 1}
QUARTZ = {"crystal": "quartz", "cut": "X", "along": "Y"}


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ([FILM | {"n": 2, "field_z": 1}], "field_z: needs a crystal"),
        ([FILM | {"n": [X_CUT, 2], "field_z": 1}], "field_z: needs a crystal"),
        ([FILM | {"n": QUARTZ, "field_z": 1}], "no electro-optic tensor is known for quartz"),
        ([FILM | {"field_z": 2e6}], "at most 10,000 V/µm"),
        ([FILM | {"field_z": "2 V"}], "expected an electric field"),
        ([FILM | {"field_z": 1, "eps_modulation": 0.1}], "eps_modulation or field_z, not both"),
        (ridged({}, {}, wave2={"field_x": 1}), "give it its own wave2"),
        (ridged({}, {"wave2": {"eps_phase": 9}}), "entry 2: wave2: eps_phase has no effect"),
        (ridged({}, {"eps": "pec", "wave2": {"eps_modulation": 1}}), "pec has no ε"),
    ],
)
def test_what_cannot_be_driven_is_refused(layers, message):
    with pytest.raises(StudyError, match=message):
        stmod.solve(wavelength=1.3, wave2=SLOW, layers=layers)


def test_a_ridges_drive_needs_a_second_wave():
    with pytest.raises(StudyError, match="ridge 1: wave2: eps_modulation: the study has no second"):
        stmod.solve(**LIGHT, layers=ridged({"wave2": {"eps_modulation": 0.1}}, {}))
