"""Studies of films that carry a surface wave, on real workers and in stores that grow."""

import pytest

import stmod

from ..support import assert_store_equals_solve, close
from .conftest import PLAIN_FIGURE, kept

SOUND = {
    "wavelength": "633 nm",
    "theta": [0, 10],
    "n_below": {"crystal": "LiNbO3", "cut": "Y", "along": "Z"},
    "sound": "rayleigh",
    "mod_frequency": "436 MHz",
    "sound_power": "1 mW/mm",
}
ELASTIC = {"density": "7 g/cm³", "young": "120 GPa", "poisson": 0.3}


def coated(**keys):
    return SOUND | {"layers": [{"name": "film", "n": 1.9, "thickness": "20 nm"} | keys]}


def test_a_study_of_films_runs_on_process_workers(workspace):
    study = coated(elastic=ELASTIC | {"young": [100, 120]}, conducts=[False, True])
    study["layers"].insert(0, {"name": "dirt", "n": 1.5, "thickness": [0, "20 nm"]})
    execution = {"cluster": "local", "block_points": 3}
    workspace.write({"saw": study | PLAIN_FIGURE}, execution=execution)
    assert "The mass and stiffness of dirt are not known" in workspace.stmod("check")
    assert "incomplete_data" in workspace.stmod("run", "--cores", 1)
    assert_store_equals_solve(workspace.store("saw"), study)

    last = dict.fromkeys(("theta", "dirt_thickness", "film_conducts", "film_elastic_young"), 1)
    stored, fresh = (
        result.isel(last).stmod.fields(x=[0, 1], z=[-1, 1]).E
        for result in (stmod.open_results(workspace.store("saw")), stmod.solve(**study))
    )
    close(stored, fresh, 0)


@pytest.mark.parametrize(
    ("first", "then"),
    [
        (coated(n="main/Al/Rakic"), coated(n="main/Al/Rakic", thickness=["10 nm", "20 nm"])),
        (coated(elastic=ELASTIC), coated(elastic=ELASTIC | {"density": [7000, 8000]})),
        (coated(conducts=True), coated(conducts=[False, True])),
    ],
)
def test_a_store_grows_by_its_new_films(project, first, then):
    project(first)
    assert project(then)["sweep"] == 2
    assert_store_equals_solve("results/a/sweep.zarr", then)
    assert not kept()


@pytest.mark.filterwarnings("ignore:.*an etched face")
def test_standing_waves_and_riding_ridges_run_on_process_workers(workspace):
    light = {"wavelength": "633 nm", "theta": [0, 10], "n_below": "main/SiO2/Malitson"}
    sound = {"sound": "surface", "mod_frequency": "400 MHz", "amplitude": ["0.1 nm", "0.2 nm"]}
    ridges = {"n": 1, "ridge_n": 2, "fill": 0.5, "thickness": "10 nm", "elastic": ELASTIC}
    studies = {
        "standing": light | sound | {"standing": True, "tolerance": 1e-6},
        "riding": light | {"period": "0.8 µm", "layers": [ridges], "wave2": sound},
    }
    workspace.write(studies, execution={"cluster": "local", "block_points": 3})
    workspace.stmod("run", "--cores", 1)
    for name, study in studies.items():
        assert_store_equals_solve(workspace.store(name), study)
