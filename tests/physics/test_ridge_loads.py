"""What a surface wave feels of ridges whose materials have built-in constants."""

import numpy as np
import pytest

import stmod
from stmod import Status, StudyError
from stmod.inputs.crystals import crystal
from stmod.physics.sample.stack import Sway
from stmod.study import stacks

from .. import finite_elements as fe

pytestmark = pytest.mark.filterwarnings("ignore::stmod.StudyWarning")

GOLD, SILICON, OXIDE = "main/Au/Johnson", "main/Si/Li-293K", "main/SiO2/Malitson"
SILICA, NIOBATE = {"crystal": "fused silica"}, {"crystal": "LiNbO3", "cut": "Y", "along": "Z"}
ELASTIC = {"density": 1165, "young": 81, "poisson": 0.22}


def riding(layer, below=SILICA, sound=(), **more):
    layer = {"n": 1, "thickness": "20 nm"} | ({} if "ridges" in layer else {"fill": 0.5}) | layer
    wave2 = {"sound": "surface", "period": 20.3, "amplitude": "0.1 nm", "sound_effects": "ripple"}
    wave2 = {key: x for key, x in (wave2 | {"cutoff": 2} | dict(sound)).items() if x}
    light = {"wavelength": 1.55, "theta": 25, "period": 0.8, "cutoff": 10, "n_below": below}
    return stmod.solve(**light | more, layers=[layer], wave2=wave2)


def speed(result):
    return result.sound_speed.values


def test_the_mean_of_an_isotropic_crystal_is_itself():
    glass = crystal("fused silica").constants
    (c11, c12, *_), c44 = glass.stiffness[0], glass.stiffness[3][3]
    expected = glass.density, c44 * (3 * c12 + 2 * c44) / (c12 + c44), c12 / (c11 + c12)
    np.testing.assert_allclose(glass.as_isotropic, expected, rtol=1e-3)


def test_ridges_load_the_wave_by_their_share():
    fills = [0, 0.3, 1]
    found = speed(riding({"ridge_n": GOLD, "fill": fills}))
    below = fe.cut("fused silica", [0, 0, 1], [1, 0, 0])
    for own, fill in zip(found, fills, strict=True):
        films = [(fe.isotropic(19300 * fill, 78 * fill, 0.44), 0.02)] if fill else []
        assert own == pytest.approx(fe.surface_wave(films, below, 20.3).speed, rel=1e-6)


def test_grooves_and_listed_ridges_all_count():
    bare = speed(riding({"ridge_n": GOLD, "fill": 0}))
    assert speed(riding({"n": OXIDE, "ridge_n": OXIDE})) == pytest.approx(bare, rel=1e-5)
    two = [{"n": GOLD, "fill": 0.2}, {"n": GOLD, "fill": 0.3, "phase": 180}]
    one, etched = (speed(riding(x)) for x in ({"ridge_n": GOLD}, {"n": GOLD, "ridge_n": 1}))
    assert speed(riding({"ridges": two})) == pytest.approx(one) == etched


def test_the_slope_by_the_fill_has_the_change_of_the_sound():
    sound = {"period": None, "mod_frequency": "800 MHz"}
    result = riding({"ridge_n": GOLD}, sound=sound, derivatives=["layer1_fill"])
    both = riding({"ridge_n": GOLD, "fill": [0.4999, 0.5001]}, sound=sound)
    at = {"order": 0, "order2": 1}
    expected = both.reflectance.sel(at).diff("layer1_fill").item() / 2e-4
    assert result.reflectance_derivative.sel(at).item() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("layer", "below", "sound", "is_flagged"),
    [
        ({"ridge_n": GOLD}, SILICA, {"period": 60.3}, False),
        ({"ridge_n": GOLD, "n": 1.33}, SILICA, {"period": 7.3}, True),  # grooves of unknown mass
        ({"ridge_n": GOLD}, NIOBATE, {}, True),  # they short the wave if they are joined
        ({"ridge_n": GOLD, "conducts": False}, NIOBATE, {}, False),
        ({"ridge_n": "pec", "elastic": ELASTIC}, NIOBATE, {"sound_effects": "strain"}, True),
        ({"ridge_n": SILICON}, NIOBATE, {}, False),
        ({"ridge_n": 3.48, "elastic": ELASTIC}, NIOBATE, {}, False),
        ({"ridge_n": SILICON, "thickness": "220 nm"}, SILICA, {}, True),  # they bend
        ({"ridge_n": SILICON, "thickness": "220 nm"}, SILICA, {"period": 100.3}, True),  # a trial
        ({"ridge_n": SILICON, "thickness": "220 nm"}, SILICA, {"period": 2000.3}, False),
        ({"ridge_n": SILICON, "thickness": "220 nm"}, SILICA, {"sound_effects": "strain"}, True),
    ],
)
def test_only_what_is_in_doubt_is_flagged(layer, below, sound, is_flagged):
    assert bool(riding(layer, below, sound).status & Status.INCOMPLETE_DATA) == is_flagged


@pytest.mark.parametrize("polarization", ["s", "p"])
def test_ridges_that_keep_their_width_have_a_modulated_fill(polarization, monkeypatch):
    """That is the trial which tells whether the relaxation of ridges matters."""
    layer = {"ridge_n": SILICON, "thickness": "220 nm", "fill": 0.4, "ridge_phase": 40}
    keys = {"sound": {"period": 3000}, "polarization": polarization, "cutoff": 20}
    plain = riding(layer, **keys, derivatives=["layer1_fill"])
    monkeypatch.setattr(stacks, "Sway", lambda lag, axis, *_: Sway(lag, axis, relaxes=True))
    change = (riding(layer, **keys).t - plain.t).sel(order=0, order2=1)
    along = fe.surface_wave([], fe.cut("fused silica", [0, 0, 1], [1, 0, 0]), 1).faces[0][0]
    strain = 2j * np.pi / 3000 * 1e-4 * along
    expected = -0.4 * strain / 2 * plain.t_derivative.sel(order=0, order2=0).item()
    assert change.item() == pytest.approx(expected, rel=0.02, abs=0)


@pytest.mark.parametrize("keys", [{"sound": "surface"}, {"wave2": {"sound": "rayleigh"}}])
def test_a_surface_wave_in_a_layer_is_told_where_it_belongs(keys):
    with pytest.raises(StudyError, match=r"layer1: .*give sound: \w+ outside the layers"):
        stmod.solve(wavelength=1, layers=[{"n": NIOBATE, "thickness": 1} | keys])
