"""Studies with driven ridges, crystals and sheets, on real workers and in a store that grows."""

from ..support import assert_store_equals_solve, points_solved
from .conftest import PLAIN_FIGURE

CRYSTAL = {"crystal": "LiNbO3", "cut": "X", "along": "Y"}


def driven(fields, duty):
    pulses = {"shape": "rectangle", "fill": duty}
    ridge = {"n": CRYSTAL, "fill": 0.3, "wave2": {"field_y": fields, "eps_profile": pulses}}
    gate = {"sheet_modulation": 0.5, "sheet_profile": "triangle"}
    return {
        "wavelength": "1550 nm",
        "sheet": "1 mS",
        "wave2": {"mod_frequency": "10 MHz"} | gate,
        "layers": [{"n": 1, "thickness": "300 nm", "ridges": [ridge]}],
    }


def test_a_study_of_drives_runs_on_workers_and_grows(workspace):
    options = PLAIN_FIGURE | {"execution": {"cluster": "local", "block_points": 1}}
    workspace.write({"a": driven(["0 V/µm", "200 kV/cm"], 0.5) | options})
    assert "Dask worker process" in workspace.stmod("run", "--cores", 2)
    wider = driven(["0 V/µm", "200 kV/cm", "30 V/µm"], [0.25, 0.5])
    workspace.write({"a": wider | PLAIN_FIGURE})
    assert points_solved(workspace.stmod("run", "--cores", 1)) == 4
    assert_store_equals_solve(workspace.store("a"), wider)
