"""What a study derives from its sound, and what it says of it."""

import json

import numpy as np
import pint
import pytest
import yaml

import stmod
from stmod import StudyError
from stmod.inputs import crystals
from stmod.physics.sound.waves import surface_wave
from stmod.solving.batches import batches
from stmod.study import checks, restore
from stmod.study.model import parse_grid
from stmod.study.project import load_project
from stmod.study.readings import readings
from stmod.study.reduced import Reduced

from ..support import close, solved

YZ = {"crystal": "LiNbO3", "cut": "Y", "along": "Z"}
FREE, SHORTED = 3487.8, 3403.7  # m/s
SURFACE = {"wavelength": 0.633, "theta": 10, "n_below": YZ, "sound": "surface"}
SURFACE |= {"period": 8, "amplitude": "0.3 nm"}
BY_FREQUENCY = {"period": None, "mod_frequency": "436 MHz"}
GOLD = {"n": "main/Au/Johnson", "thickness": "20 nm"}
METAL = {"n": "0.18+3.43i", "thickness": "20 nm"}  # whose mass is not known
WATER = {"n": {"crystal": "water"}, "thickness": 100, "sound": "longitudinal", "strain": 1e-5}
CELL = {"wavelength": 0.633, "mod_frequency": "80 MHz", "layers": [WATER]}


def values(base=SURFACE, **changes):
    return {name: each.data for name, each in parse_grid(base | changes).values.items()}


def stack(base=SURFACE, **changes):
    (batch,) = batches(Reduced(parse_grid(base | changes)), 1)
    return batch.problem.stack


def notes(base=SURFACE, **changes):
    return "\n".join(checks.warnings(parse_grid(base | changes)))


def relative(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=0)


def test_the_period_and_the_frequency_give_each_other():
    by_period = solved(**SURFACE)
    close(by_period.sound_speed, FREE, 0.1)
    assert by_period.sound_speed.attrs["units"] == "m/s"
    relative(by_period.mod_frequency, by_period.sound_speed / 299792458)
    megahertz = by_period.sound_speed.item() / 8
    by_frequency = solved(**SURFACE | {"period": None, "mod_frequency": f"{megahertz} MHz"})
    relative(by_frequency.period, 8)
    relative(by_frequency.transmittance.sel(order=1), by_period.transmittance.sel(order=1), 1e-7)


def test_derived_values_follow_their_sources_and_a_negative_frequency_runs_backwards():
    swept = {"n_below": [YZ, {"crystal": "silica"}], "mod_frequency": ["-400 MHz", "1 GHz"]}
    result = solved(**SURFACE | BY_FREQUENCY | swept)
    assert result.sound_speed.dims == ("n_below",)
    close(result.period.transpose("n_below", ...), np.outer([FREE, 3411.15], [1 / 400, 1e-3]), 1e-3)
    shift = result.frequency.sel(order=1) - result.frequency.sel(order=0)
    relative(shift.transpose("n_below", ...), np.outer([FREE, 3411.15], [-1, 1]) / 299792458, 1e-4)


def test_what_is_typed_in_gc_is_read_with_the_derived_period():
    film = {"eps": {"drude": {"plasma": "3 gc", "damping": "0.1 gc"}}, "thickness": 0.01}
    typed = {"wavelength": None, "omega": "474 THz", "layers": [film]}
    derived = parse_grid(SURFACE | BY_FREQUENCY | typed).record()
    period = values(**BY_FREQUENCY, layers=[METAL])["period"]  # both films short the surface
    given = parse_grid(SURFACE | typed | {"period": period}).record()
    assert (derived["omega"], derived["layers"]) == (given["omega"], given["layers"])


@pytest.mark.parametrize("power", ["2 mW/mm", 2, "0.02 W/cm", pint.Quantity(2, "mW/mm")])
def test_the_power_stands_for_the_amplitude(power):
    found = values(amplitude=None, sound_power=power)
    wave = surface_wave(crystals.crystal("LN").constants, crystals.orientation("Y", "Z"), False)
    relative(wave.power * (2 * np.pi * wave.speed / 8e-6) * (1e-6 * found["amplitude"]) ** 2, 2)
    relative(values(amplitude=found["amplitude"])["sound_power"], 2)


def test_ripple_and_strain_are_switched_off_apart():
    size = 2 * np.pi * 3e-4 / 8
    for effects, ripple, strain in (("both", size, size), ("ripple", size, 0), ("strain", 0, size)):
        found = stack(sound_effects=effects, layers=[{"n": 2, "thickness": 0.01}])
        close([face.height for face in found.faces], ripple, 1e-18)
        close(found.below.strain.amplitude if found.below.strain else 0, strain, 1e-18)
    swept = solved(**SURFACE, sound_effects=["both", "ripple", "strain"]).transmittance.sel(order=1)
    for effects in swept.sound_effects.values:
        alone = solved(**SURFACE, sound_effects=effects).transmittance.sel(order=1)
        assert swept.sel(sound_effects=effects) == alone > 1e-6


def test_the_surface_is_shorted_only_by_a_metal_that_touches_it():
    oxide = {"n": 1.5, "thickness": [0, "10 nm"]}
    found = values(layers=[METAL | {"n": [2, METAL["n"]]}, oxide], **BY_FREQUENCY)
    assert found["sound_surface"].tolist() == [["free", "free"], ["shorted", "free"]]
    close(stack(layers=[oxide | {"thickness": 0.01}, METAL]).below.strain.wave.speed, SHORTED, 0.1)
    assert values(layers=[GOLD], wavelength=[0.6, 0.7])["sound_speed"].ndim == 0


def test_a_bulk_wave_changes_the_index_as_the_photoelastic_constant_says():
    (layer,) = stack(CELL, layers=[WATER | {"n": {"crystal": "water", "n": 1.33}}]).layers
    close(layer.modulations[0].matrices[0], -(1.33**4) * 0.2735 * 1e-5 * np.eye(3), 1e-18)
    found = values(CELL)
    relative(found["period"] * 80, 1482.3, 1e-4)
    intensity = 998.21 * found["sound_speed"] ** 3 * 1e-10 / 2
    relative(found["layer1_sound_intensity"], intensity)
    for unit in ("W/cm²", "W/cm^2", "W/cm2"):
        layer = {k: v for k, v in WATER.items() if k != "strain"}
        layer["sound_intensity"] = f"{intensity / 1e4} {unit}"
        relative(values(CELL, layers=[layer])["layer1_strain"], 1e-5)


def test_the_kind_of_a_bulk_wave_is_swept():
    glass = WATER | {"n": {"crystal": "silica"}, "sound": ["longitudinal", "shear"]}
    grid = parse_grid(CELL | {"layers": [glass]})
    relative(grid.values["sound_speed"].data, np.sqrt(np.array([78.5e9, 31.2e9]) / 2200))
    along, across = (
        b.problem.stack.layers[0].modulations[0].matrices[0] for b in batches(Reduced(grid), 2)
    )
    assert along[0, 1] == across[0, 0] == 0
    relative(across[0, 1] / along[0, 0], -0.0745 / 0.121)


def test_the_acoustics_is_solved_once_for_a_sweep():
    surface_wave.cache_clear()
    solved(**SURFACE | {"theta": [0, 5], "period": [7, 8], "sound_effects": ["both", "strain"]})
    assert surface_wave.cache_info().misses == 1


@pytest.mark.parametrize(
    "study",
    [
        SURFACE | {"layers": [GOLD]},
        SURFACE
        | {"period": None, "mod_frequency": "-436 MHz", "amplitude": None, "sound_power": 1},
        SURFACE | {"period": None, "mod_frequency": ["1 GHz", "-436 MHz"]},
        CELL,
    ],
)
def test_a_result_is_restored_whatever_the_crystals_of_a_later_release(study, monkeypatch):
    result = solved(**study)
    assert " from " in result.attrs["material_sources"].splitlines()[0].partition("density")[2]
    monkeypatch.setattr(crystals, "_by_name", None)
    again = solved(**json.loads(result.attrs["study"]))
    close(again.t.sel(order=[-1, 1]), result.t.sel(order=[-1, 1]), 1e-12)
    point = result.isel(dict.fromkeys(result.status.dims, -1))
    restored = solved(**restore.point(point).record())
    close(restored.t.sel(order=[-1, 1]), point.t.sel(order=[-1, 1]), 1e-9)
    relative(restored.frequency.sel(order=1), point.frequency.sel(order=1))


@pytest.mark.parametrize(
    ("quiet", "loud", "message"),
    [
        ({}, {"amplitude": 0.3}, "amplitude: this is a strain of 23.6 %, more than a crystal"),
        ({}, {"amplitude": None, "sound_power": 1e6}, "sound_power: this is a strain of 4.02 %"),
        ({"n_above": 1.0003}, {"n_above": 1.33}, "n_above: a liquid or a solid above"),
        ({"wavelength": 0.532}, {"wavelength": 1.55}, "are used unchanged at 1.55 µm"),
        ({"wavelength": 1.55, "sound_effects": "ripple"}, {"wavelength": 1.55}, "at 0.633 µm"),
    ],
)
def test_what_is_not_solved_is_warned_of(quiet, loud, message):
    assert message in notes(**loud)
    assert message not in notes(**quiet)


def test_doubts_about_measured_constants_follow_their_source_and_are_no_warning():
    assert not notes()
    assert "(1966). Its p13" in "".join(readings(parse_grid(SURFACE)))
    assert "(1966). Its p13" in solved(**SURFACE).attrs["material_sources"]


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (SURFACE | {"period": None}, "sound: give period or mod_frequency;"),
        (SURFACE | {"period": None, "mod_frequency": 436}, "so it needs a unit"),
        (SURFACE | {"period": None, "mod_frequency": ["1 GHz", 1e-5]}, "so it needs a unit"),
        (SURFACE | {"period": None, "mod_frequency": "0 MHz"}, "cannot be 0"),
        (SURFACE | {"amplitude": None}, "give amplitude or sound_power$"),
        (SURFACE | {"sound_power": 1}, "amplitude or sound_power, not both"),
        (SURFACE | {"amplitude": None, "sound_power": "1 mW"}, "a power per width"),
        (SURFACE | {"sound": None, "sound_effects": "ripple"}, "no effect without sound"),
        (SURFACE | {"n_below": [YZ, 2]}, "needs a crystal as n_below.*every entry"),
        (SURFACE | {"n_below": {"crystal": "water"}}, "a liquid carries no surface wave"),
        (SURFACE | {"profile": "triangle"}, "profile: a surface wave is a sine"),
        (SURFACE | {"layers": [GOLD | {"amplitude": 0}]}, "layer1: amplitude: with sound"),
        (SURFACE | {"layers": [GOLD | {"ridge_n": 1, "fill": 0.5}]}, "sound in wave2"),
        (SURFACE | {"layers": [WATER]}, "layer1: sound: it runs at 1482.34 m/s, and sound at 34"),
        (CELL | {"layers": [WATER | {"n": 1.33}]}, "layer1: sound: needs a crystal"),
        (CELL | {"layers": [WATER | {"sound": "shear"}]}, "a liquid carries no shear wave"),
        (CELL | {"layers": [WATER | {"sound_intensity": 1}]}, "sound_intensity, not both"),
        (CELL | {"layers": [WATER | {"eps_modulation": 1}]}, "a layer has one pattern"),
        (CELL | {"layers": [GOLD | {"strain": 1e-5}]}, "strain has no effect without sound"),
    ],
)
def test_wrong_sound_is_refused(study, message):
    with pytest.raises(StudyError, match=message):
        stmod.solve(**study)


UNSTABLE = {"density": 2000, "stiffness": (-np.eye(6)).tolist(), "n": 1.5}
UNSTABLE["photoelastic"] = np.eye(6).tolist()


@pytest.mark.parametrize(
    ("changes", "key", "message"),
    [
        ({"n_below": YZ | {"crystal": "LiNb03"}}, "crystal", "n_below: crystal: unknown crystal"),
        (
            {"n_below": YZ | {"along": [0, 1, 1]}},
            "n_below",
            "n_below: cut and along must be at right",
        ),
        ({"n_below": YZ | {"crystal": UNSTABLE}}, "crystal", "stiffness: is not positive definite"),
        ({"mod_frequency": "1 GHz"}, "mod_frequency", "period or mod_frequency, not both"),
        (
            {"n_below": {"crystal": "Si", "cut": "Z", "along": [1, 0.999, 0]}},
            "n_below",
            "n_below: .*no true surface wave",
        ),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(tmp_path, changes, key, message):
    text = yaml.safe_dump({"studies": {"saw": SURFACE | changes}})
    (tmp_path / "a.yaml").write_text(text)
    line = next(i for i, each in enumerate(text.splitlines(), 1) if f" {key}:" in each)
    with pytest.raises(StudyError, match=rf"a\.yaml, line {line}: .*{message}"):
        load_project([tmp_path / "a.yaml"])


def test_free_carriers_short_the_wave_for_light_of_any_colour():
    ito = {"eps_inf": 3.9, "drude": {"plasma": "1.9 eV", "damping": "0.1 eV"}}
    film = {"eps": ito, "thickness": "50 nm"}
    close(values(layers=[film], wavelength=[0.633, 1.55])["sound_speed"], SHORTED, 0.1)
    edge = {"eps_inf": 2, "lorentz": {"strength": 1, "resonance": "1.9 eV", "damping": "0.01 eV"}}
    close(values(layers=[film | {"eps": edge}], wavelength=[0.633, 0.9])["sound_speed"], FREE, 0.1)
