"""What a user may type for a second wave, and what the solver is given."""

import json
import pickle

import numpy as np
import pytest
import xarray as xr
import yaml

import stmod
from stmod import StudyError
from stmod.solving.batches import batches
from stmod.study import checks, restore
from stmod.study.model import parse_grid
from stmod.study.project import load_project
from stmod.study.readings import readings
from stmod.study.reduced import Reduced

from ..support import close, fingerprint, schema_validator, solved

LIGHT = {"theta": 17, "omega": 1.13}
RIPPLE = {"period": 1.7, "mod_frequency": 0.2, "amplitude": 0.005}
IN_TIME = {"mod_frequency": 0.15}
FILM = {"eps": 4, "thickness": 0.25}
RIDGED = {"eps": 1, "ridge_eps": 5, "fill": 0.5, "thickness": 0.3}
DAMPED = RIDGED | {"ridge_eps": 5 + 0.5j}  # so that a modulation of the loss never gives gain
YZ = {"crystal": "LiNbO3", "cut": "Y", "along": "Z"}
ON_CRYSTAL = {"wavelength": 0.633, "theta": 10, "n_below": YZ}
SURFACE = {"sound": "surface", "period": 8, "amplitude": "0.3 nm"}
QUARTZ = {"n": {"crystal": "quartz", "cut": "Z", "along": "X"}, "thickness": 3}
BULK = {"sound": "longitudinal", "strain": 1e-4}


def points(base=LIGHT, **parameters):
    (batch,) = batches(Reduced(parse_grid(base | parameters)), 100)
    return batch.problem


def notes(base=LIGHT, **parameters):
    return "\n".join(checks.warnings(parse_grid(base | parameters)))


def test_the_second_wave_is_reduced_by_the_first_period():
    typed = {"period": "250 lines/mm", "direction": 30, "mod_frequency": "30 THz"}
    found = points(period=2, wave2=typed | {"amplitude": "10 nm", "phase": 90})
    second = found.lattice[1]
    close(second.gx + 1j * second.gy, 0.5 * np.exp(1j * np.pi / 6), 1e-15)
    close(second.frequency, 60 / 299.792458, 1e-12)
    (ripple,) = found.stack.faces[0].ripples
    assert ripple.axes == (1,)
    close([ripple.amplitude, ripple.phase], np.c_[[0.01, 0.5]] * np.pi, 1e-15)


def test_with_several_periods_a_frequency_keeps_its_unit():
    found = points(period=[1, 2], wave2={"mod_frequency": "30 THz", "amplitude": 0.01})
    close(found.lattice[1].frequency, np.array([30, 60]) / 299.792458, 1e-15)
    assert not found.lattice[1].gx.any()


def test_faces_follow_the_one_above_in_each_wave_apart():
    own = [{}, {"wave2": {"amplitude_ratio": 2, "phase": 90}}, {"amplitude": 0}, {}]
    faces = points(amplitude=0.01, wave2=RIPPLE, layers=[FILM | each for each in own]).stack.faces
    close(
        [x.declared[0].amplitude[0] / (2 * np.pi) for x in faces], [0.01, 0.01, 0.01, 0, 0], 1e-15
    )
    close(
        [x.declared[1].amplitude[0] / (2 * np.pi) for x in faces],
        [0.005, 0.005, 0.01, 0.01, 0.01],
        1e-15,
    )
    close([x.declared[1].phase[0] / np.pi for x in faces], [0, 0, 0.5, 0.5, 0.5], 1e-15)
    assert faces[0] is faces[1]
    assert faces[3] is faces[4]


def test_a_standing_wave_rests_and_its_frequency_is_the_second_one():
    layers = [FILM | {"eps_modulation": 0.1}]
    found = points(amplitude=0.01, mod_frequency=0.12, standing=True, layers=layers)
    assert (found.mod_frequency, found.lattice[1].gx, found.lattice[1].frequency) == (0, 0, 0.12)
    assert {each.axes for each in found.stack.shapes} == {(0, 1)}


def test_standing_false_is_as_if_not_given():
    plain, off = (parse_grid(LIGHT | {"amplitude": 0.01} | x) for x in ({}, {"standing": "no"}))
    assert fingerprint(plain) == fingerprint(off)


@pytest.mark.parametrize(
    ("first", "second", "windows"),
    [
        ({}, {}, (None, None)),
        ({"cutoff": [2, 4]}, {}, (4, 4)),
        ({}, {"cutoff": 2}, (None, 2)),
        ({"cutoff": 4, "orders": 1}, {}, (1, 1)),
        ({"cutoff": 4}, {"orders": 1}, (4, 1)),
        ({"cutoff": 4, "orders": 1}, {"orders": "all", "cutoff": 3}, (1, 3)),
    ],
)
def test_cutoff_and_orders_follow_the_first_wave(first, second, windows):
    grid = parse_grid(LIGHT | first | {"wave2": RIPPLE | second})
    for each in (grid, parse_grid(grid.record()), pickle.loads(pickle.dumps(grid))):
        assert each.limits[:2] == windows
    assert "wave2_cutoff" not in grid.sizes
    assert grid.with_cutoff(5).limits[1] == second.get("cutoff", 5)
    assert grid.with_cutoff(5, 1).limits[1] == 1


def test_every_change_of_the_second_wave_changes_the_fingerprint():
    changes = [{}, {"orders": 1}, {"cutoff": 2}, {"direction": 9}, {"profile": {"sin": [1, 0.1]}}]
    grids = [parse_grid(LIGHT | {"wave2": RIPPLE | each}) for each in changes]
    assert len(set(map(fingerprint, grids))) == len(changes)


SMOOTH = [{"name": "a", "sin": [1, 0.2]}, {"name": "b", "cos": [1, 0.1]}]


@pytest.mark.parametrize(
    "study",
    [
        LIGHT | {"period": [1, 1.1], "wave2": RIPPLE | {"mod_frequency": ["9 THz", "20 THz"]}},
        LIGHT | {"wave2": RIPPLE | {"profile": SMOOTH, "direction": [0, 40], "phase": 20}},
        LIGHT | {"amplitude": 0.01, "mod_frequency": [0.1, 0.2], "standing": True},
        LIGHT
        | {"layers": [DAMPED | {"wave2": {"ridge_modulation": [0.1, 0.2j]}}]}
        | {"wave2": IN_TIME | {"cutoff": 1}, "cutoff": 10, "orders": 1},
        LIGHT
        | {"wave2": IN_TIME}
        | {"layers": [FILM | {"wave2": {"eps_modulation": 0.1, "eps_profile": SMOOTH}}]},
        ON_CRYSTAL | {"wave2": SURFACE | {"direction": [0, 10]}},
        ON_CRYSTAL
        | {"wave2": {"sound": "surface", "mod_frequency": ["1 GHz", "-2 GHz"], "sound_power": 1}},
        {"wavelength": 0.633, "mod_frequency": "-2 GHz", "wave2": {"period": [4, 5]}}
        | {"layers": [QUARTZ | BULK | {"wave2": BULK | {"sound": "shear"}}]},
    ],
)
@pytest.mark.filterwarnings("ignore:.*quartz")
def test_a_point_is_restored_from_its_result_and_a_study_from_its_record(study):
    study = {"cutoff": 2} | study
    result = stmod.solve(**study)
    again = stmod.solve(**json.loads(result.attrs["study"]))
    close(again.r, result.r, 1e-11)
    last = result.isel(dict.fromkeys(result.status.dims, -1))
    alone = stmod.solve(**restore.point(last).record(), orders=study.get("orders"))
    close(alone.r, last.r, 1e-11)
    assert last.transmittance.sel(order2=1).max() > 1e-12
    schema_validator().validate({"studies": {"a": json.loads(result.attrs["study"])}})


def test_sound_is_the_same_on_either_wave():
    first = solved(**ON_CRYSTAL, **SURFACE, cutoff=2)
    second = solved(**ON_CRYSTAL, wave2=SURFACE, cutoff=2)
    close(second.r.sel(order=0), first.r, 1e-13)
    assert second.sound_speed == first.sound_speed
    close(second.wave2_sound_power / first.sound_power, 1, 1e-11)
    close(second.wave2_mod_frequency * 8 / first.mod_frequency, 1, 1e-11)


def test_turning_the_sound_is_turning_the_crystal_and_the_light():
    def sample(along):
        return {"n_below": {"crystal": "LiNbO3", "cut": "Z", "along": along}, "cutoff": 2}

    turned = solved(**ON_CRYSTAL | sample("X"), azimuth=90, wave2=SURFACE | {"direction": 90})
    straight = solved(**ON_CRYSTAL | sample("Y"), **SURFACE)
    assert turned.sound_speed == straight.sound_speed
    close(turned.reflectance.sel(order=0).values / straight.reflectance.values, 1, 1e-6)


@pytest.mark.filterwarnings("ignore:.*quartz")
@pytest.mark.parametrize("kind", ["longitudinal", "shear"])
def test_bulk_sound_runs_along_the_direction(kind):
    light, sound = {"wavelength": 0.633, "theta": 10, "cutoff": 2}, BULK | {"sound": kind}
    second = {"mod_frequency": "1 GHz", "direction": 90}
    turned = stmod.solve(**light, azimuth=90, wave2=second, layers=[QUARTZ | {"wave2": sound}])
    along_y = QUARTZ | {"n": QUARTZ["n"] | {"along": "Y"}}
    straight = stmod.solve(**light, mod_frequency="1 GHz", layers=[along_y | sound])
    assert turned.status == straight.status == stmod.Status.INCOMPLETE_DATA  # it lacks p14 and p41
    close(turned.wave2_period, straight.period, 1e-10)
    close(turned.t.sel(order=0), straight.t, 1e-10)
    close(turned.t_cross.sel(order=0), straight.t_cross, 1e-10)


def test_the_reading_of_sound_names_the_second_wave():
    text = "\n".join(readings(parse_grid(ON_CRYSTAL | {"wave2": SURFACE})))
    assert "wave2_period 8 µm, wave2_mod_frequency 435.9" in text


def test_a_sideband_of_the_second_wave_outside_a_table_is_flagged():
    table = {"table": [[0.87, 2, 0], [0.9, 2.1, 0]]}
    layers = [{"n": table, "thickness": 0.2, "wave2": {"eps_modulation": 0.1}}]
    flags = stmod.solve(
        **LIGHT, wave2={"mod_frequency": [1e-4, 0.1]}, layers=layers, cutoff=2
    ).status
    assert flags[0] == 0
    assert flags[1] != 0


def second(**keys):
    return {"wave2": keys}


def layer(base=FILM, **keys):
    return {"wave2": IN_TIME, "layers": [base | {"wave2": keys}]}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"wave2": 3}, "^wave2: must be keys with values, not 3"),
        (second(), "^wave2: give period or mod_frequency"),
        (second(amplitude=0.01), "^wave2: give period or mod_frequency"),
        (second(perod=2), "^wave2: perod: unknown key; did you mean period"),
        (second(period=0), "^wave2: period: must be positive"),
        (second(period=None), "^wave2: period: has no value"),
        (second(period=1e-9), "^wave2: period: it is over 1e.06 times shorter"),
        (second(**IN_TIME, direction=10), "^wave2: direction: a wave with no period has no"),
        (second(period=2, phase=10), "^wave2: phase: has no effect, since no face"),
        (second(period=2, profile="sine"), "^wave2: profile: has no effect, since no face"),
        (second(**RIPPLE, orders=-1), "^wave2: orders: must be from 0"),
        (second(**RIPPLE, cutoff="auto") | {"cutoff": 3}, "^wave2: cutoff: auto needs cutoff"),
        (second(period=2, sound_power=1), "^wave2: sound_power has no effect without sound"),
        (second(**RIPPLE) | {"method": "thin_sheet"}, "^method: .* only one travelling wave"),
        (
            second(**RIPPLE) | {"standing": True},
            "^wave2: amplitude: standing: true takes the place",
        ),
        (second(**RIPPLE) | {"theta": xr.DataArray([1], dims="order2")}, "cannot be called"),
        (second(**RIPPLE) | {"layers": [FILM | {"name": "wave2"}]}, "rename the layer"),
        (
            second(**RIPPLE) | {"layers": [RIDGED]},
            "upper face is rippled; set amplitude: 0 in wave2",
        ),
        ({"amplitude": 0, "standing": [True, False]}, "^standing: .* cannot be swept"),
        ({"amplitude": 0, "standing": 2}, "^standing: must be true or false, not 2$"),
        (layer(eps_modulation=1) | {"wave2": None}, "^layer1: wave2: .* has no second wave"),
        (layer(amplitude=0) | {"wave2": None, "standing": True}, "^layer1: wave2: .* standing"),
        (layer(period=2), "layer1: wave2: period: unknown key"),
        (layer(eps_phase=2), "layer1: wave2: eps_phase has no effect without eps_modulation"),
        (layer(ridge_modulation=1), "layer1: wave2: ridge_modulation has no effect without ridge"),
        (layer(RIDGED | {"ridge_eps": "pec"}, ridge_modulation=1), "a ridge of pec has no ε"),
        (layer(RIDGED, **BULK), "layer1: wave2: sound is not solved in a layer with ridges"),
        (layer(**BULK), "^layer1: wave2: sound: needs a crystal"),
        (layer(amplitude=0.3), "^layer1: thickness: its faces cross at every point"),
        (
            layer(eps_modulation=1, eps_profile="triangle") | {"wave2": RIPPLE},
            "a modulation that has a period must be smooth",
        ),
    ],
)
def test_bad_input_is_refused(parameters, message):
    with pytest.raises(StudyError, match=message):
        parse_grid(LIGHT | parameters)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (SURFACE | {"wave2": SURFACE}, "^wave2: sound: only one of the two waves"),
        (second(**SURFACE, mod_frequency="1 GHz"), "^wave2: mod_frequency: give .* not both"),
        (second(**SURFACE, sound_power=1), "^wave2: sound_power: give .* not both"),
        (second(sound="surface", mod_frequency=0, amplitude=0), "so it cannot be 0"),
        (second(**SURFACE, profile={"sin": [1, 1]}), "^wave2: profile: a surface wave is a sine"),
        (layer(amplitude=0) | second(**SURFACE), "^layer1: wave2: amplitude: .* rides on the wave"),
    ],
)
def test_bad_sound_is_refused(parameters, message):
    with pytest.raises(StudyError, match=message):
        parse_grid(ON_CRYSTAL | parameters)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (second(period=2), "wave2: it has no effect without an amplitude"),
        ({"amplitude": 0.1, "standing": True}, "standing: nothing moves"),
        ({"layers": [RIDGED], "mod_frequency": 0.1, "standing": True}, "ridges stay at rest"),
        (second(period=2, amplitude=10), "wave2: amplitude: 10 µm is over 2 periods"),
        (second(mod_frequency=436, amplitude=0.1), "wave2: mod_frequency: 436 has no unit"),
        (layer(amplitude=[0.1, 0.3]), "layer1: the faces cross at some points"),
    ],
)
def test_odd_input_gets_a_note(parameters, message):
    assert message in notes(**parameters)


def test_an_etched_face_is_said_not_to_act_on_the_sound():
    assert notes(ON_CRYSTAL, wave2=SURFACE) == ""
    assert "wave2: sound: an etched face" in notes(ON_CRYSTAL, amplitude=0.01, wave2=SURFACE)
    assert "sound: an etched face" in notes(
        ON_CRYSTAL | SURFACE, **second(period=1, amplitude=0.01)
    )


@pytest.mark.parametrize("name", ["wave2", "sheet"])
def test_a_layer_may_keep_such_a_name_in_a_study_without_that_key(name):
    layers = [FILM | {"name": name, "amplitude": 0.01, "phase": [0, 30]}]
    result = solved(**LIGHT, amplitude=0.01, layers=layers, cutoff=2).isel({f"{name}_phase": 1})
    close(stmod.solve(**restore.point(result).record()).r, result.r, 1e-14)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (second(period=2, phase="1 m"), "line 6: study a: wave2: phase: the unit"),
        (second(period=2, direcion=1), "line 6: study a: wave2: direcion: unknown key"),
        (second(mod_frequency=1, direction=1), "line 6: study a: wave2: direction: a wave"),
        (second(**RIPPLE) | {"matrices": True, "cutoff": 2}, "matrices are not available"),
        (second(**RIPPLE, cutoff=1) | {"plot": {"orders": [[3, 2]]}}, "of wave2 only up to 1"),
        (second(**RIPPLE) | {"plot": {"orders": [[0, 1, 2, 3]]}}, "neither an order nor a pair"),
        (second(**RIPPLE) | {"plot": {"orders": [[0, "a"]]}}, "must be a whole number, not 'a'"),
        (second(**RIPPLE) | {"plot": {"style": "paper"}}, "paper is for one travelling wave"),
        ({"amplitude": 0, "plot": {"orders": [[0, 1]]}}, r"the pair \[0, 1\] needs wave2"),
        ({"amplitude": 0, "plot": {"quantity": "cutoff2_used"}}, "needs two waves"),
        ({"amplitude": 0, "plot": {"quantity": "sheet_absorptance"}}, "needs a sheet"),
        ({"amplitude": 0, "convergence": {"cutoffs2": [1, 2]}}, "line 6: .* no effect without"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, study, message):
    path = tmp_path / "study.yaml"
    path.write_text(yaml.safe_dump({"studies": {"a": {"omega": 1} | study}}, sort_keys=False))
    with pytest.raises(StudyError, match=message):
        load_project([path])
