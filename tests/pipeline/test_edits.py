"""Results outlive edits and upgrades, and nothing is solved twice."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
import xarray as xr

import stmod
from benchmarks.edits import sequence

from ..support import assert_same_stores, contents
from .conftest import command, kept

POINT = {"theta": [0, 10, 20], "omega": 0.8, "amplitude": 0.01}
FILM = {"name": "film", "eps": "4+0.1i", "thickness": 0.1}
LADDER = {"convergence": {"cutoffs": [2, 4, 6]}}


@pytest.mark.parametrize(
    ("before", "after", "copied", "is_kept"),
    [
        ({}, {"theta": [0, 5, 10, 15, 20]}, 3, False),
        ({}, {"theta": [30, 20, 0]}, 2, True),
        ({}, {"theta": 10}, 1, True),
        ({}, {"amplitude": [0.15, "10 nm"]}, 3, False),
        ({"amplitude": [0.15, 0.01]}, {}, 3, True),
        ({}, {"amplitude": "10 nm"}, 3, False),
        ({}, {"orders": 1}, 3, True),
        ({"orders": 1}, {}, 0, False),
        ({"cutoff": 3}, {"cutoff": [3, 5]}, 3, False),
        ({}, {"tolerance": 1e-6}, 0, True),
        ({}, {"azimuth": [0, 30]}, 3, False),
        ({"azimuth": [0, 30]}, {}, 3, True),
        ({}, {"eps_below": [2.25, "pec"]}, 3, False),
        ({}, {"profile": ["sine", {"sin": [1, 0.2]}]}, 3, False),
        ({}, {"profile": {"sin": [1, 0.2]}}, 0, True),
        ({"layers": [FILM]}, {"layers": [FILM | {"thickness": [0.1, 0.2]}]}, 3, False),
        ({"layers": [FILM]}, {"layers": [{"repeat": 2, "layers": [FILM]}]}, 0, True),
        (
            {"eps_below": {"name": "x", "table": [[1, 1.5, 0], [2, 1.5, 0]]}},
            {"eps_below": {"name": "x", "table": [[1, 1.6, 0], [2, 1.6, 0]]}},
            0,
            True,
        ),
        (
            {"theta": {"littrow": -1}, "omega": [0.8, 0.9]},
            {"theta": {"littrow": -1}, "omega": [0.7, 0.8, 0.9]},
            2,
            False,
        ),
    ],
)
def test_an_edit_copies_what_it_can_and_equals_a_clean_run(project, before, after, copied, is_kept):
    project(POINT | before)
    old = contents("results/a/sweep.zarr")
    assert project(POINT | after) == {"sweep": copied}
    assert [contents(store) for store in kept()] == [old] * is_kept
    project(POINT | after, "clean")
    assert_same_stores("results/a/sweep.zarr", "results/clean/sweep.zarr")


def test_every_stage_copies_and_an_edit_that_is_undone_solves_nothing(project, workspace):
    study = POINT | LADDER | {"cutoff": 3, "matrices": True}
    project(study)
    first = contents("results/a/convergence.zarr")
    assert set(project(study | {"theta": [0, 40]}).values()) == {1}
    (folder,) = {store.parent for store in kept("*.zarr")}
    assert {path.stem for path in folder.glob("*.zarr")} == {"sweep", "convergence", "matrices"}
    workspace.write({"a": study | {"theta": [0, 10, 20, 40, 50]}})
    assert command("check").splitlines()[3].split()[:4] == ["a", "sweep", "5", "1"]
    assert set(project(study).values()) == {3}
    assert contents("results/a/convergence.zarr") == first


def test_a_dropped_stage_is_put_away_and_only_clean_deletes(project):
    project(POINT | LADDER)
    Path("results/a/convergence.png").touch()
    project(POINT | {"omega": 0.9})
    assert not list(Path("results/a").glob("convergence*"))
    (folder,) = {path.parent for path in kept("*.zarr")}
    assert (folder / "convergence.png").exists()
    for answer in ("n\n", ""):
        assert str(folder) in command("clean", answer=answer)
        assert folder.exists()
    command("clean", answer="y\n")
    assert not Path("results/a/previous").exists()
    assert xr.open_zarr("results/a/sweep.zarr").omega == 0.9


def test_check_warns_if_no_point_can_be_solved(workspace, project):
    workspace.write({"a": POINT | {"method": "thin_sheet", "azimuth": 20}})
    assert "warning: every point will be NaN and flagged not_covered" in command("check")
    workspace.write({"a": POINT | {"method": "thin_sheet", "azimuth": [0, 20]}})
    assert "warning" not in command("check")


def test_a_run_with_nothing_to_do_writes_nothing_and_still_mends_what_is_damaged(workspace):
    def written():
        return {p.name: p.stat().st_mtime_ns for p in results.rglob("*.[ph][nt]*")}

    results = workspace.folder / "results"
    workspace.write({"a": POINT})
    workspace.stmod("run")
    times, whole = written(), contents(workspace.store("a"))
    assert times.keys() == {"sweep.png", "report.html"}
    script = "import sys, stmod.cli as c; c.app(['run'], standalone_mode=False)"
    script += "; print(sys.modules.keys() & {'matplotlib', 'numba', 'zarr', 'distributed'})"
    output = workspace.finish(workspace.start(sys.executable, "-c", script, fresh=True))
    assert (output.splitlines()[-1], written()) == ("set()", times)
    assert workspace.solve().splitlines() == ["a sweep: up to date", "a: no point is flagged."]
    for name in ("r/c.0.0", "theta/c/0"):
        file = workspace.store("a") / name
        file.write_bytes(file.read_bytes()[::-1])
        workspace.solve()
        assert contents(workspace.store("a")) == whole
    workspace.write({"a": POINT | {"plot": {"log": True}}})
    workspace.stmod("run")
    assert all(time > times[name] for name, time in written().items())


def test_force_copies_nothing(project):
    project(POINT)
    assert project(POINT | {"theta": [0, 10, 20, 30]}, force=True) == {"sweep": 0}


def test_forceall_solves_afresh_and_the_next_run_does_not(workspace, project):
    workspace.write({"a": POINT})
    project()
    assert "solved 3 points" in workspace.snakemake("--forceall", "results/a/sweep.zarr")
    assert not Path("results/a/.stmod/sweep.force").exists()


@pytest.mark.filterwarnings("ignore:Consolidated", "ignore:The data type")
@pytest.mark.parametrize("consolidated", [True, False])
def test_a_variable_that_a_user_adds_survives_reruns_and_edits(project, consolidated):
    project(POINT)
    chunk = os.stat("results/a/sweep.zarr/r/c.0.0").st_ino
    labels = {"label": ("theta", ["a", "b", "c"]), "run": [1, 2]}
    mine = xr.Dataset({"mine": ("theta", [1.0, 2.0, 3.0])}, labels)
    mine.to_zarr("results/a/sweep.zarr", mode="a", consolidated=consolidated)
    assert "finished" in command("status")
    project()
    assert os.stat("results/a/sweep.zarr/r/c.0.0").st_ino == chunk
    assert "study" in stmod.open_results("results/a").attrs
    assert project(POINT | {"theta": [0, 10, 20, 30]}) == {"sweep": 3}
    (store,) = kept()
    assert xr.open_zarr(store, consolidated=False).mine.values.tolist() == [1, 2, 3]


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_a_store_that_a_user_rewrote_or_made_is_kept_and_not_trusted(project):
    project(POINT)
    doubled = xr.open_zarr("results/a/sweep.zarr")[["reflectance"]].load() * 2
    doubled.drop_attrs().to_zarr("results/a/sweep.zarr", mode="a")
    assert project() == {"sweep": 0}
    shutil.rmtree("results/a/sweep.zarr")
    xr.Dataset({"mine": ("x", [1.0])}).to_zarr("results/a/sweep.zarr")
    project()
    rewritten, foreign = map(xr.open_zarr, kept())
    assert rewritten.reflectance.max() == doubled.reflectance.max()
    assert foreign.mine == 1


def test_a_link_to_another_disk_survives_edits(project):
    other = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=other) as scratch:
        project(POINT)
        link, real = Path("results/a/sweep.zarr"), Path(scratch, "big.zarr")
        shutil.move(link, real)
        link.symlink_to(real)
        for theta, copied in (([0, 10, 20, 30], 3), ([40], 0), ([0, 40], 2)):
            assert project(POINT | {"theta": theta}) == {"sweep": copied}
            assert link.resolve() == real
            assert xr.open_zarr(real).theta.values.tolist() == theta
        (old,) = kept()
        assert old.resolve().is_relative_to(scratch)
        assert xr.open_zarr(old).sizes["theta"] == 4
        command("clean", "--yes")
        assert os.listdir(scratch) == ["big.zarr"]


def test_a_random_sequence_of_edits_kills_and_other_harm(tmp_path):
    events, points = sequence(tmp_path, 12, seed=3)
    assert all(events[name] for name in ("kill", "clean", "damage", "change"))
    assert points > 10
