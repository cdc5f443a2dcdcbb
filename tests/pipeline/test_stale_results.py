"""A plain `snakemake` leaves nothing stale, whichever command made the results."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import stmod

from ..support import ROOT, STMOD, assert_store_equals_solve, contents
from .conftest import PLAIN_FIGURE, command, jobs

GRATING = {"theta": [0, 10], "omega": 0.8, "amplitude": 0.01, "cutoff": 2}
STAGES = {"convergence": {"cutoffs": [1, 2, 4]}, "matrices": True}
MANUAL = ROOT / "docs/workflow.md"
NOTHING = "Nothing to be done"
REDRAWN = {"figure": "1", "html_report": "1"}
COUNT = """

rule count:
    input:
        "results/{study}/sweep.zarr",
    output:
        "{study}.txt",
    run:
        import xarray as xr

        (store,) = input
        Path(output[0]).write_text(str(xr.open_zarr(store).theta.values.tolist()))
"""
ADD = """

rule add:
    input:
        "results/a/sweep.zarr",
    output:
        touch("added"),
    run:
        import xarray as xr

        xr.Dataset({"mine": ("theta", [1.0, 2.0])}).to_zarr(input[0], mode="a")
"""


def film(thickness):
    layers = [{"eps": 12, "thickness": thickness}]
    return {"omega": {"start": 0.5, "stop": 0.8, "num": 3}, "amplitude": 0, "layers": layers}


def snapshot(folder):
    return contents(folder), {path: path.stat().st_mtime_ns for path in folder.rglob("*")}


def add_rule(workspace, text):
    with (workspace.folder / "Snakefile").open("a") as file:
        file.write(text)


@pytest.mark.parametrize("first", ["stmod", "snakemake"])
def test_an_edit_is_solved_and_so_is_its_undoing(workspace, first):
    def write(thickness):
        workspace.write({"a": film(thickness) | PLAIN_FIGURE})

    write(0.5)
    workspace.stmod("run") if first == "stmod" else workspace.snakemake()
    figure = (workspace.folder / "results/a/sweep.png").read_bytes()
    assert NOTHING in workspace.snakemake()
    write(0.4)
    workspace.snakemake() if first == "stmod" else workspace.stmod("run")
    assert_store_equals_solve(workspace.store("a"), film(0.4))
    assert (workspace.folder / "results/a/sweep.png").read_bytes() != figure
    write(0.5)
    workspace.snakemake()
    assert_store_equals_solve(workspace.store("a"), film(0.5))
    assert (workspace.folder / "results/a/sweep.png").read_bytes() == figure
    assert NOTHING in workspace.snakemake()
    before = snapshot(workspace.folder / "results")
    workspace.stmod("run")
    assert snapshot(workspace.folder / "results") == before


@pytest.mark.longest
def test_whatever_is_deleted_is_made_again_and_looking_changes_nothing(workspace, project):
    studies = {"a": GRATING | STAGES, "b": film(0.5) | {"resonances": True}}
    workspace.write({name: study | PLAIN_FIGURE for name, study in studies.items()})
    workspace.stmod("run")
    results, away = Path("results"), Path("away")
    stores = {path: contents(path) for path in results.glob("*/*.zarr")}
    files = set(results.glob("*/*.*"))
    planned = {store: {store.stem: "1"} | REDRAWN for store in stores} | {
        results / "a/sweep.png": REDRAWN,
        results / "b/resonances.pdf": REDRAWN,
        results / "report.html": {"html_report": "1"},
    }
    assert len(planned) == 8
    for path, expected in planned.items():
        path.rename(away)
        before = snapshot(results)
        assert jobs(workspace.snakemake("-n")) == expected
        assert snapshot(results) == before
        away.rename(path)

    for path in planned:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    before = snapshot(results)
    for option in ("--summary", "--dag", "--list-rules"):
        workspace.snakemake(option)
    for words in (["status"], ["check"], ["clean"]):
        command(*words, answer="n\n")
    assert snapshot(results) == before
    workspace.snakemake(cores=1)
    assert {path: contents(path) for path in stores} == stores
    assert set(results.glob("*/*.*")) == files
    assert NOTHING in workspace.snakemake()


def test_one_store_is_made_while_another_is_lost(workspace, project):
    project(GRATING | STAGES)
    for stage in ("sweep", "convergence"):
        shutil.rmtree(workspace.store("a", stage))
    output = workspace.snakemake("results/a/sweep.zarr")
    assert jobs(output) == {"sweep": "1"}
    assert "converged" not in output


def test_snakemake_redraws_what_stmod_run_drew_with_other_settings(workspace):
    study = GRATING | PLAIN_FIGURE
    workspace.write({"a": study, "b": study})
    workspace.stmod("run")
    for studies, expected in [
        ({"a": study | {"plot": {"quantity": "total_transmittance"}}, "b": study}, REDRAWN),
        ({"a": study | {"description": "New words"}, "b": study}, {"html_report": "1"}),
        ({"a": study}, {"html_report": "1"}),
        ({"a": study, "b": study}, {}),
    ]:
        workspace.write(studies)
        assert jobs(workspace.snakemake("-n")) == expected


@pytest.mark.parametrize("is_linked", [False, True])
def test_a_users_rule_follows_the_store_that_it_reads(workspace, project, is_linked):
    def counted(theta, solve_first=False):
        workspace.write({"a": GRATING | {"theta": theta}, "other": GRATING})
        if solve_first:
            workspace.solve("--study", "a")
        planned = jobs(workspace.snakemake("a.txt"))
        assert json.loads(Path("a.txt").read_text()) == theta
        return planned.keys()

    add_rule(workspace, COUNT)
    if is_linked:
        Path("results/a").mkdir(parents=True)
        Path("scratch/big.zarr").mkdir(parents=True)
        workspace.store("a").symlink_to(Path("scratch/big.zarr").absolute())
    assert counted([0]) == counted([0, 10]) == {"sweep", "count"}
    assert not counted([0, 10])
    assert counted([20], solve_first=True) == {"count"}
    workspace.store("a").unlink() if is_linked else shutil.rmtree(workspace.store("a"))
    assert counted([20]) == {"sweep", "count"}
    assert not Path("results/other").exists()


@pytest.mark.parametrize(
    ("named", "stages"),
    [
        ("'results/a/convergence.zarr'", {"convergence"}),
        ("lambda wildcards: os.path.abspath('results/a/matrices.zarr/zarr.json')", {"matrices"}),
        ("'results/a/sweep.json'", {"sweep"}),
        ("'results/a'", {"sweep", "convergence", "matrices"}),
        ("ancient('results/a/sweep.zarr')", set()),
    ],
)
def test_a_users_rule_may_name_a_store_in_any_way(workspace, project, named, stages):
    add_rule(workspace, f"\nrule mine:\n    input: {named}\n    output: touch('mine.txt')\n")
    project(GRATING | STAGES)
    Path("mine.txt").touch()
    assert NOTHING in workspace.snakemake("-n", "mine.txt")
    workspace.write({"a": GRATING | STAGES | {"omega": 0.9}})
    assert jobs(workspace.snakemake("-n", "mine.txt")).keys() - {"mine"} == stages


def test_the_rule_in_the_manual_runs_with_the_plain_command(workspace, project):
    (rule,) = re.findall(r"rule table:.*?(?=```)", MANUAL.read_text(), re.DOTALL)
    add_rule(
        workspace,
        f'        "film.csv",\n{rule}'.replace("stmod export", f"{shlex.join(STMOD)} export"),
    )
    for theta in ([0], [0, 10]):
        workspace.write({"film": GRATING | PLAIN_FIGURE | {"theta": theta}})
        workspace.snakemake()
        assert pd.read_csv("film.csv").theta.unique().tolist() == theta


def test_a_store_that_was_begun_long_ago_is_new_once_it_is_finished(project, workspace):
    add_rule(workspace, COUNT)
    project(GRATING | {"omega": 0.9})
    Path("results/a/previous").touch()  # so the run fails as it puts the old store away
    with pytest.raises(stmod.RunError, match="cannot write"):
        project(GRATING)
    Path("results/a/previous").unlink()
    Path("a.txt").touch()
    project()
    assert jobs(workspace.snakemake("-n", "a.txt")) == {"count": "1"}


def test_a_users_rule_that_adds_a_variable_runs_once(workspace):
    workspace.write({"a": GRATING | PLAIN_FIGURE})
    add_rule(workspace, ADD)
    workspace.snakemake("added", "all", "--prioritize", "add", cores=1)
    stored = xr.open_zarr(workspace.store("a"))
    assert {"study", "digests"} <= stored.attrs.keys()
    assert stored.mine.values.tolist() == [1, 2]
    assert NOTHING in workspace.snakemake("added", "all")


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_a_chunk_that_is_cut_short_is_seen_beside_a_users_variable(workspace, project):
    project(GRATING)
    store = workspace.store("a")
    xr.open_zarr(store).assign(mine=1.0).to_zarr(store, mode="a")
    assert NOTHING in workspace.snakemake("-n", "results/a/sweep.zarr")
    os.truncate(store / "r/c.0.0", 20)
    assert jobs(workspace.snakemake("-n", "results/a/sweep.zarr")) == {"sweep": "1"}
