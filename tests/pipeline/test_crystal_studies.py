"""Studies with tensors and sound, on real workers and in stores that grow."""

import pytest
import xarray as xr

import stmod
from stmod.inputs import crystals

from ..support import assert_store_equals_solve, close
from .conftest import PLAIN_FIGURE, kept

pytestmark = pytest.mark.filterwarnings("ignore::stmod.StudyWarning")

SOUND = {
    "wavelength": "633 nm",
    "theta": [0, 10],
    "n_below": {"crystal": "LiNbO3", "cut": "Y", "along": "Z"},
    "sound": "surface",
    "mod_frequency": "436 MHz",
    "sound_power": "1 mW/mm",
}
STORE = "results/a/sweep.zarr"


def plate(medium):
    return {"wavelength": 0.633, "theta": [5, 30], "layers": [{"n": medium, "thickness": 0.4}]}


def metal(plasma):
    energies = [f"{each} eV" for each in plasma] if isinstance(plasma, list) else f"{plasma} eV"
    return {"eps_inf": 4, "drude": {"plasma": energies, "damping": "0.1 eV"}}


def tilted(angle, index=1.5):
    return {"principal": [1.6, "main/SiO2/Malitson", index], "euler": [20, angle, 0]}


def test_a_study_of_sound_runs_on_process_workers(workspace):
    film = {"n": [tilted(30), "main/Au/Johnson"], "thickness": "20 nm"}
    study = SOUND | {"layers": [film], "sound_effects": ["both", "strain"]}
    execution = {"cluster": "local", "block_points": 2}
    workspace.write({"saw": study | PLAIN_FIGURE | {"convergence": True}}, execution=execution)
    assert "saw: sound: sound_speed 3368.66 to 3487.77 m/s" in workspace.stmod("check")
    workspace.stmod("run", "--cores", 1)
    assert_store_equals_solve(workspace.store("saw"), study)
    assert xr.open_zarr(workspace.store("saw", "convergence")).study_cutoff_ok.all()

    last = {"theta": 1, "layer1_n": 1, "sound_effects": 0}
    stored, fresh = (
        result.isel(last).stmod.fields(x=[0, 1], z=[-1, 1]).E
        for result in (stmod.open_results(workspace.store("saw")), stmod.solve(**study))
    )
    close(stored, fresh, 0)


@pytest.mark.parametrize(
    ("first", "then", "copied"),
    [
        (plate(tilted(30)), plate(tilted([0, 30], [1.5, "main/Au/Johnson"])), 2),
        (plate(tilted([0, 30])), plate(tilted([0, 15, 30])), 4),
        (plate(tilted([0, 30])), plate([tilted(30), tilted(0), 2]), 4),
        (plate(2), plate([tilted(30), 2]), 2),
        (plate(metal(9)), plate(metal([7, 9])), 2),
        (SOUND, SOUND | {"mod_frequency": ["-436 MHz", "436 MHz"]}, 2),
        (SOUND, SOUND | {"n_below": [{"crystal": "silica"}, SOUND["n_below"]]}, 2),
        (SOUND, SOUND | {"sound_power": [1, 2], "sound_effects": ["ripple", "both"]}, 2),
    ],
)
def test_a_store_grows_by_its_new_points(project, first, then, copied):
    project(first)
    assert project(then)["sweep"] == copied
    assert_store_equals_solve(STORE, then)
    assert not kept()


def test_a_corrected_crystal_is_solved_again(project, monkeypatch):
    project(SOUND)
    monkeypatch.setitem(
        crystals.catalogue()["crystals"]["LiNbO3"]["constants"], "electro_optic", [[0] * 3] * 6
    )
    monkeypatch.setattr(crystals, "_by_name", crystals._by_name.__wrapped__)
    assert not project(SOUND)["sweep"]
    assert_store_equals_solve(STORE, SOUND)
    assert kept()
