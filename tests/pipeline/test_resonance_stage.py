import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import stmod
from stmod.steps import steps
from stmod.study.project import load_project

from ..support import contents
from .conftest import command

FILM = {
    "wavelength": {"start": "1750 nm", "stop": "1830 nm"},
    "theta": [-4, -2, -1, 1, 2, 6],
    "amplitude": "5 nm",
    "layers": [{"eps": 6, "thickness": "200 nm", "amplitude": 0}],
}


def test_the_stage_on_dask_workers_equals_the_function(workspace):
    execution = {"cluster": "local", "block_points": 2}
    search = {"kx": [-0.04, -0.02, -0.01, 0.01, 0.02, 0.06], "dark": True}
    workspace.write({"guide": FILM | search | {"resonances": True, "execution": execution}})
    output = workspace.snakemake("results/guide/resonances.png")
    assert "2 resonances in the window" in output
    assert "3 blocks, on 2 Dask worker processes" in output
    stored = stmod.open_results(workspace.store("guide", "resonances")).load()
    xr.testing.assert_equal(stored, stmod.resonances(**FILM | search | {"theta": None}))
    assert stored.frequency.isnull().any()
    assert (workspace.folder / "results/guide/resonances.pdf").is_file()


def test_the_stage_resumes_copies_and_follows_modes_across_blocks(workspace, monkeypatch):
    def run(name, **changes):
        study = FILM | {"resonances": True} | changes
        workspace.write({name: study}, execution={"cluster": "threads", "block_points": 1})
        step = steps(load_project([workspace.file]))[name, "resonances"]
        step.run(1)
        return step.folder.record()

    monkeypatch.chdir(workspace.folder)
    run("clean")
    whole = contents("results/clean/resonances.zarr")
    run("grown", theta=[6])
    assert run("grown")["points_copied"] == 1
    assert contents("results/grown/resonances.zarr") == whole
    Path("results/grown/resonances.zarr/quality/c.4.0").unlink()
    run("grown")
    assert contents("results/grown/resonances.zarr") == whole

    run("grown", wavelength={"start": "1.75 um", "stop": "1.83 um"})
    assert xr.open_zarr("results/grown/resonances.zarr").window_stop.typed_units == "µm"
    run("grown")
    assert contents("results/grown/resonances.zarr") == whole
    assert run("grown", wavelength={"start": "3000 nm", "stop": "3010 nm"})["points_copied"] == 0
    assert np.isnan(xr.open_zarr("results/grown/resonances.zarr").quality).all()


SLAB = {
    "omega": {"start": 0.3, "stop": 0.7},
    "layers": [{"eps": 4, "eps_modulation": 0.4, "thickness": 0.3}],
    "eps_below": 1,
    "cutoff": 3,
}


def test_a_band_diagram_grows_and_leaves_the_sweep_alone(project):
    """At k_x = 0 a flat slab's folded modes coincide, and beyond the light line they are bound."""
    study = SLAB | {"theta": 5, "resonances": True}
    study["layers"] = [SLAB["layers"][0] | {"eps_modulation": [1e-9, 0.4]}]
    study["omega"], kx = [0.3, 0.7], [0, 0.1, 0.47]
    project(study | {"resonances": False})
    sweep = contents("results/a/sweep.zarr")
    project(study | {"kx": [0.47, 0], "dark": True})
    assert project(study | {"resonances": {"kx": kx, "dark": True}})["resonances"] == 4
    assert contents("results/a/sweep.zarr") == sweep

    project(study | {"kx": kx, "dark": True}, "b")
    assert contents("results/b/resonances.zarr") == contents("results/a/resonances.zarr")
    stored = stmod.open_results("results/b/resonances.zarr").load()
    xr.testing.assert_equal(stored, stmod.resonances(**json.loads(stored.attrs["study"])))

    command("export", "results/b/resonances.zarr", "modes.csv")
    assert len(Path("modes.csv").read_text().splitlines()) == 1 + stored.frequency.size


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"kx": 0.4}, r"line \d+: .*kx: it has no effect without resonances: true"),
        ({"resonances": {"drak": True}}, r"line \d+: .*resonances: unknown key 'drak'"),
        ({"resonances": {"kx": 0.3}, "kx": 0.4}, "kx is given beside resonances too"),
        ({"resonances": True, "kx": [0.4, 0.4]}, "kx: 0.4 is given twice"),
        (
            {"resonances": True, "layers": [{"n": 2, "thickness": "1 cm"}]},
            r"a: resonances: omega: about 16,000 modes are expected",
        ),
    ],
)
def test_check_refuses_a_search_that_cannot_be_made(project, workspace, keys, words):
    workspace.write({"a": SLAB | {"omega": [0.3, 0.7]} | keys})
    with pytest.raises(stmod.StudyError, match=words):
        command("check")
