"""Kills, full disks and rival runs, with real processes."""

import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

import stmod
from stmod.errors import RunError
from stmod.store.folder import StageFolder
from stmod.store.store import Store

from ..support import SNAKEMAKE, SOLVE, contents, need, points_solved, wait_for
from .conftest import PLAIN_FIGURE, SLOW, slow

TARGET = "results/slow/sweep.zarr"


def until_more_blocks(workspace, process, count):
    wanted = len(workspace.finished_blocks("slow")) + count
    wait_for(lambda: len(workspace.finished_blocks("slow")) >= wanted or process.poll() is not None)
    assert process.poll() is None, process.output()


def interrupted(workspace, blocks):
    process = workspace.start(*SOLVE, "--cores", 1)
    until_more_blocks(workspace, process, blocks)
    workspace.signal_all(process, signal.SIGKILL)


def test_a_killed_worker_costs_nothing_and_workers_listen_only_on_loopback(workspace, unbroken):
    workspace.write(slow(cluster="local"))
    process = workspace.start(*SOLVE, "--cores", 2, fresh=True)
    until_more_blocks(workspace, process, 5)
    workers = [child for child in process.children() if "spawn_main" in " ".join(child.cmdline())]
    listening = [
        connection.laddr.ip
        for each in (process, *workers)
        for connection in each.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    # The scheduler, two nannies and two workers, and no HTTP port.
    assert listening == ["127.0.0.1"] * 5
    assert [worker.environ()["OPENBLAS_NUM_THREADS"] for worker in workers] == ["1", "1"]
    workers[0].kill()
    assert re.search(r"\d+ % of 360 points, .* left", workspace.finish(process))
    assert contents(workspace.store("slow")) == unbroken


def test_kills_again_and_again_end_in_the_same_store(workspace, unbroken):
    pauses = random.Random(0)
    for number, cores in (
        (signal.SIGKILL, 2),
        (signal.SIGINT, 1),
        (signal.SIGKILL, 1),
        (signal.SIGINT, 2),
    ):
        workspace.write(slow(cluster="local" if cores == 2 else "threads"))
        process = workspace.start(*SNAKEMAKE, TARGET, "--cores", cores)
        until_more_blocks(workspace, process, 4)
        time.sleep(pauses.uniform(0, 0.1))
        workspace.signal_all(process, number)
        assert "Traceback" not in process.output()
        assert not workspace.store("slow").exists()
    done = len(workspace.finished_blocks("slow"))
    assert points_solved(workspace.snakemake(TARGET)) == 6 * (60 - done)
    assert contents(workspace.store("slow")) == unbroken


def test_unfinished_results_open_and_damaged_chunks_are_solved_again(workspace, unbroken):
    workspace.write(slow())
    interrupted(workspace, 20)
    done = workspace.finished_blocks("slow")
    assert f"stopped at {100 * len(done) // 60} % ({len(done)} of 60 blocks)" in workspace.stmod(
        "status"
    )

    partial = stmod.open_results(workspace.folder / "results/slow")[["t", "status"]].load()
    unsolved = partial.stmod.flagged("unsolved")
    assert partial.attrs["unfinished"]
    assert (~unsolved).sum() == 6 * len(done)
    assert (partial.t.sel(order=0).isnull() == unsolved).all()
    assert np.isnan(partial.t.imag.where(unsolved, np.nan)).all()

    for variable, block in zip(("r", "transmittance"), sorted(done), strict=False):
        for chunk in workspace.folder.glob(
            f"results/slow/sweep.unfinished/*/*/{variable}/{block}.0"
        ):
            chunk.unlink() if variable == "r" else os.truncate(chunk, chunk.stat().st_size // 2)
    assert points_solved(workspace.solve()) == 6 * (62 - len(done))
    assert contents(workspace.store("slow")) == unbroken
    whole = xr.open_zarr(workspace.store("slow")).t.sel(order=0)
    xr.testing.assert_equal(partial.t.sel(order=0), whole.where(~unsolved))
    assert "finished" in workspace.stmod("status")


def test_a_changed_study_neither_mixes_with_old_blocks_nor_loses_the_old_store(workspace, unbroken):
    workspace.write({"slow": {"omega": 0.8, "amplitude": 0.01} | PLAIN_FIGURE})
    workspace.solve()
    old = contents(workspace.store("slow"))
    workspace.write({"slow": SLOW | {"theta": 18}})
    interrupted(workspace, 5)
    assert contents(workspace.store("slow")) == old
    workspace.write(slow())
    assert points_solved(workspace.solve()) == 360
    assert contents(workspace.store("slow")) == unbroken


def test_a_second_run_is_refused(workspace, unbroken):
    workspace.write(slow())
    interrupted(workspace, 1)
    with StageFolder(workspace.folder / "results/slow", "sweep").locked():
        assert f"another run (process {os.getpid()} on" in workspace.snakemake(ok=False)
        assert "running at" in workspace.stmod("status")
    for each in [workspace.start(*SOLVE, "--cores", 1) for _ in range(2)]:
        wait_for(lambda each=each: each.poll() is not None)
        assert each.poll() == 0 or "error: another run" in each.output()
    assert contents(workspace.store("slow")) == unbroken


IMPATIENT = """
import runpy, sys
from stmod.store import locks

locks._BEAT_SECONDS, locks._SILENT_SECONDS = 0.2, 2.0
del sys.argv[0]
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def test_a_suspended_run_is_taken_over_and_then_spoils_nothing(workspace, unbroken):
    workspace.write(slow())
    command = [sys.executable, "-c", IMPATIENT, *SOLVE[1:], "--cores", 1]
    first = workspace.start(*command)
    until_more_blocks(workspace, first, 1)
    first.suspend()
    workspace.finish(workspace.start(*command))
    first.resume()
    assert "error: " in workspace.finish(first, ok=False)
    assert contents(workspace.store("slow")) == unbroken


@pytest.mark.parametrize("step", ["create", "open", "write", "remove_debris"])
def test_a_run_that_wakes_up_anywhere_says_that_it_was_taken_over(project, monkeypatch, step):
    study, real = {"omega": [0.7, 0.8, 0.9], "amplitude": 0.01}, getattr(Store, step)

    def suspended(*arguments):
        if any(Path("results/a").glob("sweep.unfinished/*")):
            shutil.rmtree("results/a/.stmod/sweep.scratch", ignore_errors=True)
            shutil.rmtree("results/a/sweep.unfinished")
        return real(*arguments)

    with monkeypatch.context() as patched:
        patched.setattr(
            Store,
            step,
            suspended if step in ("write", "remove_debris") else staticmethod(suspended),
        )
        with pytest.raises(RunError, match="another run has taken over"):
            project(study)
    project(study)
    assert xr.open_zarr("results/a/sweep.zarr").total_reflectance.notnull().all()


def test_a_full_and_then_a_read_only_disk(workspace, unbroken):
    need("mount", root=True)
    disk = workspace.folder / "results"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=1500k", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("this machine does not allow mounting a tmpfs")
    try:
        workspace.write(slow())
        assert "No space left on device. Free some space" in workspace.solve(ok=False)
        done = len(workspace.finished_blocks("slow"))
        assert done > 0
        subprocess.run(["mount", "-o", "remount,ro,size=64m", disk], check=True)
        assert "Read-only file system" in workspace.solve(ok=False)
        assert "Read-only file system" in workspace.snakemake(ok=False)
        subprocess.run(["mount", "-o", "remount,rw", disk], check=True)
        assert points_solved(workspace.stmod("run")) == 6 * (60 - done)
        assert contents(workspace.store("slow")) == unbroken
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
