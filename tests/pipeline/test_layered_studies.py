"""Studies with layers, from a file to their stores, figures and report."""

import base64
import re

import numpy as np
import pytest
import xarray as xr
import yaml

import stmod

from ..support import ROOT, assert_store_equals_solve, close
from .test_stores import run

EXAMPLE = ROOT / "config/examples/kretschmann.yaml"
STACK = {
    "wavelength": "633 nm",
    "amplitude": ["0.1 nm", "30 nm"],
    "mod_frequency": "1 THz",
    "layers": [
        {"name": "film", "n": [2, "main/Au/Johnson"], "thickness": [0.01, 0.1], "amplitude": 0},
        {"repeat": 2, "layers": [{"n": "2+0.1i", "thickness": 0.1}]},
    ],
}


def test_the_kretschmann_example_runs_and_leaves_snakemake_nothing_to_do(workspace):
    workspace.stmod("run", EXAMPLE)
    assert "Nothing to be done" in workspace.snakemake("-n", "--configfile", EXAMPLE)
    study = yaml.safe_load(EXAMPLE.read_text())["studies"]["kretschmann"]
    parameters = {k: v for k, v in study.items() if k not in ("description", "convergence", "plot")}
    store = workspace.store("kretschmann")
    assert_store_equals_solve(store, parameters)
    result = xr.open_zarr(store).sel(gold_thickness=0.05).load()
    assert not result.status.any()
    dip = result.sel(theta=result.total_reflectance.idxmin().item())
    assert 71 < dip.theta < 73
    assert dip.layer_absorptance.sel(layer="gold") > 0.95

    ladder = xr.open_zarr(workspace.store("kretschmann", "convergence"))
    assert dict(ladder.study_cutoff_ok.sizes) == {"theta": 401, "gold_thickness": 2}
    assert ladder.study_cutoff_ok.all()

    page = (workspace.folder / "results/report.html").read_text()
    sweep, of_ladder, drawing = map(base64.b64decode, re.findall(r'png;base64,([^"]+)', page))
    assert drawing.startswith(b"\x89PNG")
    assert sweep == (store.parent / "sweep.png").read_bytes()
    assert of_ladder == (store.parent / "convergence.png").read_bytes()
    assert "<td>gold</td><td>main/Au/Johnson</td><td>40, 50 nm</td>" in page


def test_check_prints_the_sample_layer_by_layer(workspace):
    workspace.write({"stack": STACK})
    lines = [" ".join(line.split()) for line in workspace.stmod("check").splitlines()]
    start = lines.index("stack: 3 layers") + 3
    assert lines[start : start + 5] == [
        "(above) ε = 1 amplitude 0.1, 30 nm; sine",
        "film n = 2.0, main/Au/Johnson 10, 100 nm flat",
        "2 ×",
        "layer2 n = 2+0.1i 100 nm as above",
        "(below) ε = 2.25",
    ]
    assert "stack: warning: layer film: the faces cross at some points" in "\n".join(lines)


@pytest.mark.filterwarnings("ignore:layer film. the faces cross")
def test_a_store_that_widens_equals_solve_and_opens_unfinished(tmp_path):
    run(tmp_path, STACK, cores=1, block_points=1)
    store = tmp_path / "sweep.zarr"
    assert_store_equals_solve(store, STACK)
    whole = xr.open_zarr(store).load()
    assert len(np.unique(whole.cutoff_used)) > 2

    # As a kill leaves it: the last block has its numbers, but not yet its marker.
    (store / "status/c.1.1.1").unlink()
    (tmp_path / "sweep.unfinished/run").mkdir(parents=True)
    store.rename(tmp_path / "sweep.unfinished/run/draft.zarr")
    part = stmod.open_results(tmp_path)
    assert part.stmod.flagged("unsolved").sum() == 1
    assert part.layer_absorptance[1, 1, 1].isnull().all()
    close(part.layer_absorptance[0], whole.layer_absorptance[0], 0)
