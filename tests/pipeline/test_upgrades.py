"""Projects of earlier releases. Their archives must never be written again."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import stmod
from stmod.run.stages import sweep
from stmod.store import corrections

from ..support import ROOT, close, contents
from .conftest import command, jobs

STORES = [
    *(Path(f"results/grating/{stage}.zarr") for stage in ("sweep", "convergence", "matrices")),
    *(Path(f"results/film/{stage}.zarr") for stage in ("sweep", "resonances")),
]
GRATING = STORES[0]
NEW_FLAG = int(stmod.Status.INCOMPLETE_DATA)
# Runs a module as a release would that corrects the sweeps with a fixed cutoff.
UPGRADE = """
import json, runpy, sys
from stmod.store import corrections

corrections.REVISION += 1
import stmod.run.fill, stmod.store.store
stmod.run.fill.REVISION = stmod.store.store.REVISION = corrections.REVISION
corrections.CORRECTIONS += (
    corrections.Correction(
        corrections.REVISION,
        "a trial",
        lambda attrs: json.loads(attrs["study"])["cutoff"] == 3,
    ),
)
del sys.argv[0]
sys.executable = sys.argv.pop(0)
runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
"""


@pytest.fixture
def studies(project, workspace):
    shutil.unpack_archive(ROOT / "tests/data/project-3.zip", workspace.folder)
    return yaml.safe_load(workspace.file.read_text())["studies"]


@pytest.fixture
def flagging(monkeypatch):
    """Gives the new flag to each point that is solved from now on."""
    solve = sweep.Sweep.solve

    def flagged(stage):
        window, arrays = solve(stage)
        return window, arrays | {"status": arrays["status"] | NEW_FLAG}

    monkeypatch.setattr(sweep.Sweep, "solve", flagged)


def test_its_stores_open_whole_and_with_room_for_the_new_flag(studies):
    for path in STORES:
        bare, opened = xr.open_zarr(path).load(), stmod.open_results(path).load()
        xr.testing.assert_identical(opened, bare)
        assert bare.attrs["format_version"] == 1
        command("export", str(path), "out.nc")
        if "status" in bare:
            assert (bare.status.dtype, opened.status.dtype) == (np.uint16, np.uint32)
            assert not bare.stmod.flagged("incomplete_data").any()
            assert bare.stmod.plot().axes
        if path.stem == "sweep":
            solved = stmod.solve(**json.loads(opened.attrs["study"]))
            close(opened.r.sel(order=0), solved.r.sel(order=0), 1e-9)


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_a_result_that_is_written_elsewhere_holds_the_new_flag(studies):
    opened = stmod.open_results(GRATING)[["status"]].load()
    opened.status.values |= NEW_FLAG
    opened.to_zarr("copy.zarr")
    assert (xr.open_zarr("copy.zarr").status == NEW_FLAG).all()


@pytest.mark.longest
def test_it_runs_and_grows_under_plain_snakemake(studies, workspace):
    files = {path: contents(path) for path in STORES}
    before = {path: stmod.open_results(path).load() for path in STORES}
    workspace.snakemake(cores=1)
    assert {path: contents(path) for path in STORES} == files
    assert "Nothing to be done" in workspace.snakemake()

    workspace.write({k: each | {"theta": [*each["theta"], 30]} for k, each in studies.items()})
    workspace.snakemake(cores=1)
    for path, old in before.items():
        grown = xr.open_zarr(path).load()
        assert (grown.attrs["format_version"], grown.theta.values[-1]) == (2, 30)
        assert "status" not in grown or grown.status.dtype == np.uint32
        copied = json.loads(path.with_suffix(".json").read_text())["points_copied"]
        assert copied == old.sizes["theta"] * old.sizes.get("omega", 1)
        xr.testing.assert_equal(grown.sel(theta=old.theta), old)


def test_the_new_flag_survives_beside_points_of_format_1(studies, project, flagging):
    study = {k: v for k, v in studies["grating"].items() if k not in ("convergence", "matrices")}
    for theta, copied in (([30], 0), ([30, 0, 10, 40], 3)):
        assert project(study | {"theta": theta}, "grating") == {"sweep": copied}
    assert xr.open_zarr(GRATING).status.values.tolist() == [NEW_FLAG, 0, 0, NEW_FLAG]


def test_a_damaged_store_of_format_1_is_repaired_with_room_for_the_flag(studies, project, flagging):
    (GRATING / "r/c.1.0").unlink()
    assert project(studies["grating"], "grating")["sweep"] == 2
    assert xr.open_zarr(GRATING).status.values.tolist() == [0, 0, NEW_FLAG]


def test_an_unfinished_store_of_format_1_opens_and_is_copied_from(studies, project):
    draft = GRATING.parent / "sweep.unfinished/stopped/window-3.zarr"
    draft.parent.mkdir(parents=True)
    (GRATING.rename(draft) / "status/c.1").unlink()
    status = stmod.open_results("results/grating").status
    assert (status.dtype, status.values.tolist()) == (np.uint32, [0, 0, stmod.Status.UNSOLVED])
    assert project(studies["grating"], "grating")["sweep"] == 2
    assert xr.open_zarr(GRATING).status.dtype == np.uint32


@pytest.mark.parametrize("words", [("snakemake", "--cores", 1), ("stmod", "run")])
def test_a_correction_has_a_store_solved_again_with_no_edit(studies, workspace, words):
    study = {k: v for k, v in studies["grating"].items() if k not in ("convergence", "matrices")}
    workspace.write({"grating": study})
    workspace.stmod("run")
    assert not jobs(workspace.snakemake("-n"))
    old = contents(GRATING)
    # Snakemake starts each job as `python -m stmod`, and those must be upgraded too.
    python = workspace.folder / "python"
    Path("upgrade.py").write_text(UPGRADE)
    python.write_text(f'#!/bin/sh\nshift\nexec {sys.executable} upgrade.py {python} "$@"\n')
    python.chmod(0o755)

    def upgraded(*words):
        return workspace.finish(workspace.start(sys.executable, "upgrade.py", python, *words))

    assert "touched by a correction (a trial)" in upgraded(*words)
    assert xr.open_zarr(GRATING).attrs["revision"] == corrections.REVISION + 1
    assert json.loads(GRATING.with_suffix(".json").read_text())["points_copied"] == 0
    assert [contents(each) for each in GRATING.parent.glob("previous/*/sweep.zarr")] == [old]
    assert not jobs(upgraded("snakemake", "-n"))


@pytest.mark.parametrize("number", [1, 2])
def test_stores_without_checksums_open_whole_and_are_solved_again_and_kept(
    project, workspace, number
):
    shutil.unpack_archive(ROOT / f"tests/data/project-{number}.zip", workspace.folder)
    stores = {path: contents(path) for path in Path("results").glob("*/*.zarr")}
    for path in stores:
        bare, opened = xr.open_zarr(path).load(), stmod.open_results(path).load()
        for name, variable in bare.variables.items():
            xr.testing.assert_identical(opened[name].variable, variable)
    assert command("status").count("from a release that wrote no checksums") == len(stores)
    assert set(project().values()) == {0}
    for path, before in stores.items():
        assert list(map(contents, path.parent.glob(f"previous/*/{path.name}"))) == [before]
        assert "digests" in xr.open_zarr(path).attrs


def test_a_lost_chunk_is_an_error_even_in_a_store_without_checksums(workspace):
    shutil.unpack_archive(ROOT / "tests/data/project-2.zip", workspace.folder)
    (workspace.store("layered") / "r/c.1.0").unlink()
    with pytest.raises(stmod.StudyError, match=r"r/c\.1\.0 is missing"):
        stmod.open_results(workspace.store("layered")).load()


GLASS = {"omega": 0.8, "amplitude": 0.01, "eps_above": 1.0, "eps_below": 2.25, "mod_frequency": 0}
CRYSTAL = {"eps_below": {"principal": [2, 2, 3]}}


@pytest.mark.parametrize(
    ("keys", "stages"),
    [
        ({}, ""),
        ({"mod_frequency": 0.1, "profile": {"shape": "blazed"}}, ""),
        ({"eps_below": "pec", "profile": {"shape": "blazed"}, "layers": []}, ""),
        ({"mod_frequency": [0, 0.1], "layers": [{"eps": 4, "thickness": 1}]}, "sweep"),
        ({"wave2": {"mod_frequency": 0.1}, "eps_below": "main/Au/Johnson"}, "sweep"),
        ({"azimuth": 30}, "resonances"),
        (CRYSTAL, "resonances"),
        (CRYSTAL | {"layers": [{"coherent": False}]}, "sweep convergence resonances"),
        ({"eps_below": "-9+1i", "profile": {"shape": "blazed"}}, "sweep convergence resonances"),
        ({"wave2": {"direction": 90}}, "sweep convergence resonances"),
        ({"sound": "surface"}, "sweep convergence resonances"),
    ],
)
def test_the_kinds_of_study_that_the_last_release_had_wrong(keys, stages):
    def touched(revision):
        attrs = {"revision": revision, "study": json.dumps(GLASS | keys)}
        names = "sweep", "convergence", "resonances"
        return [name for name in names if corrections.lacked_by(attrs, name)]

    assert (len(touched(2)), touched(3), touched(corrections.REVISION)) == (3, stages.split(), [])
