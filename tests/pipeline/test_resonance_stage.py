from pathlib import Path

import numpy as np
import xarray as xr

import stmod
from stmod import stages
from stmod.study.project import load_project

from ..support import contents

FILM = {
    "wavelength": {"start": "1750 nm", "stop": "1830 nm"},
    "theta": [-4, -2, -1, 1, 2, 6],
    "amplitude": "5 nm",
    "layers": [{"eps": 6, "thickness": "200 nm", "amplitude": 0}],
}


def test_the_stage_on_dask_workers_equals_the_function(workspace):
    execution = {"cluster": "local", "block_points": 2}
    workspace.write(
        {
            "guide": FILM | {"resonances": True, "execution": execution},
        },
    )
    output = workspace.snakemake("results/guide/resonances.png")
    assert "2 resonances in the window" in output
    assert "3 blocks, on 2 Dask worker processes" in output
    stored = stmod.open_results(workspace.store("guide", "resonances")).load()
    xr.testing.assert_equal(stored, stmod.resonances(**FILM))
    assert stored.frequency.isnull().any()
    assert (workspace.folder / "results/guide/resonances.pdf").is_file()


def test_the_stage_resumes_copies_and_follows_modes_across_blocks(workspace, monkeypatch):
    def run(name, **changes):
        study = FILM | {"resonances": True} | changes
        workspace.write({name: study}, execution={"cluster": "threads", "block_points": 1})
        step = stages.steps(load_project([workspace.file]))[name, "resonances"]
        step.run(1)
        return step.stage.record()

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
