"""Stores written by a run in this process."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import stmod
from stmod.run import fill, pools
from stmod.run.stages.matrices import Matrices
from stmod.run.stages.sweep import Sweep
from stmod.study.blocks import Blocks
from stmod.study.model import parse_grid
from stmod.study.options import Execution

from ..support import ROOT, assert_store_equals_solve, contents

POINT = {"omega": 0.8, "amplitude": 0.01}


def run(folder, parameters, cores=2, kind=Sweep, **execution):
    return fill.fill(
        kind.of(parse_grid(parameters)), folder, Execution(cluster="threads", **execution), cores
    )


@given(st.lists(st.integers(1, 7), max_size=4), st.integers(1, 60))
def test_blocks_are_consecutive_runs_that_cover_the_grid(shape, most):
    blocks = Blocks.of_at_most(most, {f"d{i}": size for i, size in enumerate(shape)})
    flat = np.arange(np.prod(shape, dtype=int)).reshape(shape)
    runs = [np.ravel(flat[tuple(blocks.region(n).values())]) for n in range(len(blocks))]
    assert np.concatenate(runs).tolist() == flat.ravel().tolist()
    assert max(map(len, runs)) <= most
    assert sorted(fill._spread(len(blocks))) == list(range(len(blocks)))


@pytest.mark.parametrize(
    "extra",
    [
        {},
        {"cutoff": 0, "theta": [1]},
        {"amplitude": [1e-4, 0.2, 0.01, 0.03, 0], "polarization": ["s", "p"], "theta": [0, 30]},
        {"amplitude": [1e-4, 0.2], "orders": 5, "tolerance": [1e-3, 1e-9]},
        {"azimuth": [0, 30, 180], "method": ["auto", "thin_sheet"], "cutoff": [1, 3]},
        {"eps_below": [2.25, -9 + 1j, 0], "polarization": "p", "n_above": [1, 1.3], "theta": 9},
        {
            "eps_below": ["pec", "main/Au/Johnson"],
            "omega": ["300 THz", "400 THz"],
            "period": [1, 0.7],
        },
        {
            "profile": {"samples": [0, 1, 0.1, -1.1, 0.2, -0.2], "harmonics": 2},
            "mod_frequency": [0, 0.1],
        },
    ],
)
@pytest.mark.filterwarnings("ignore:profile")
def test_a_store_equals_solve_however_it_is_cut(tmp_path, extra):
    run(tmp_path, POINT | extra, block_points=2)
    assert_store_equals_solve(tmp_path / "sweep.zarr", POINT | extra)
    attrs = xr.open_zarr(tmp_path / "sweep.zarr").attrs
    assert attrs["format_version"] == 2
    assert {"stmod", "numpy", "zarr"} <= json.loads(attrs["library_versions"]).keys()


@pytest.mark.parametrize("block_points", [1, 2, 5])
def test_tasks_of_several_blocks_give_the_same_store(tmp_path, monkeypatch, block_points):
    sweep = {"theta": [0, 9, 20, 30, 41], "omega": [0.7, 0.8, 1.9], "amplitude": [1e-4, 0.01, 0.05]}
    run(tmp_path / "one", sweep, block_points=block_points)
    carried, submit = [], pools._Threads.submit

    def watched(pool, task):
        carried.append(len(task.numbers))
        submit(pool, task)

    monkeypatch.setattr(pools._Threads, "least_seconds", 1e3)
    monkeypatch.setattr(pools._Threads, "submit", watched)
    run(tmp_path / "several", sweep | {"theta": [9, 30]}, block_points=block_points)
    assert run(tmp_path / "several", sweep, block_points=block_points)["points_copied"] == 18
    assert max(carried) > 3
    assert contents(tmp_path / "several/sweep.zarr") == contents(tmp_path / "one/sweep.zarr")


def test_stored_matrices_equal_the_functions(tmp_path):
    parameters = POINT | {"mod_frequency": [0, 0.1, 0.2], "cutoff": 2}
    run(tmp_path, parameters, kind=Matrices, block_points=2)
    stored = xr.open_zarr(tmp_path / "matrices.zarr").drop_vars("solved").load()
    xr.testing.assert_equal(stored, stmod.paper_matrices(**parameters))


def test_a_flipped_bit_is_refused_on_reading_and_mended_by_a_run(tmp_path):
    parameters = POINT | {"theta": [0, 10, 20], "cutoff": 3}
    run(tmp_path, parameters, block_points=2)
    store = tmp_path / "sweep.zarr"
    whole, chunk = contents(store), bytearray((store / "r/c.1.0").read_bytes())
    chunk[9] ^= 1
    (store / "r/c.1.0").write_bytes(chunk)
    with pytest.raises(ValueError, match="checksum"):
        xr.open_zarr(store).r.load()
    run(tmp_path, parameters)
    assert contents(store) == whole


def test_a_kill_between_the_two_renames_loses_no_point(tmp_path, monkeypatch):
    run(tmp_path, POINT)
    whole = contents(tmp_path / "sweep.zarr")
    longer, rename = POINT | {"theta": [0, 10]}, Path.rename

    def killed_at_the_second(path, target):
        if target.name == "sweep.zarr":
            raise KeyboardInterrupt
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", killed_at_the_second)
        with pytest.raises(KeyboardInterrupt):
            run(tmp_path, longer)
    assert not (tmp_path / "sweep.zarr").exists()
    assert not stmod.open_results(tmp_path).status.any()
    assert run(tmp_path, POINT)["points_copied"] == 1
    assert contents(tmp_path / "sweep.zarr") == whole
    assert run(tmp_path, longer)["points_copied"] == 2


def test_a_study_too_large_for_the_disk_is_refused_and_spoils_nothing(tmp_path):
    run(tmp_path, POINT)
    whole = contents(tmp_path / "sweep.zarr")
    huge = {key: {"start": 0.1, "stop": 1, "num": 300000} for key in ("theta", "omega")}
    with pytest.raises(stmod.RunError, match=r"needs about [\d.]+ TB, but the disk"):
        run(tmp_path, POINT | huge)
    assert contents(tmp_path / "sweep.zarr") == whole


def test_a_huge_study_has_a_bounded_number_of_files():
    axis = {"start": 0.1, "stop": 1, "num": 2155}
    stage = Sweep.of(
        parse_grid(
            {"theta": axis, "omega": axis, "mod_frequency": axis, "amplitude": 0.01, "cutoff": 3}
        )
    )
    blocks = stage.blocks(Execution())
    assert stage.points > 10**10
    assert len(blocks) < 20_000
    assert blocks.points(0) * stage.cost.result_bytes < 300e6


def test_a_store_from_a_newer_release_is_left_alone(tmp_path):
    run(tmp_path, POINT)
    root = tmp_path / "sweep.zarr/zarr.json"
    root.write_text(root.read_text().replace('"format_version": 2', '"format_version": 99'))
    with pytest.raises(stmod.RunError, match="newer stmod"):
        run(tmp_path, POINT | {"theta": 1})
    with pytest.raises(stmod.StudyError, match="newer stmod"):
        stmod.open_results(tmp_path)


def test_a_store_of_format_1_opens_whole(tmp_path):
    """The archive was written once, and must never be written again."""
    shutil.unpack_archive(ROOT / "tests/data/format-1.zip", tmp_path)
    stored = stmod.open_results(tmp_path).load()
    solved = stmod.solve(**json.loads(stored.attrs["study"]))
    names = [
        "r",
        "t",
        "r_cross",
        "reflectance",
        "transmittance",
        "kx",
        "frequency",
        "status",
        "method_used",
    ]
    xr.testing.assert_allclose(
        stored[names].sel(order=[-1, 0, 1]), solved[names].sel(order=[-1, 0, 1]), atol=1e-8
    )
    assert np.isfinite(stored.isel(theta=1, eps_below=1).stmod.fields(0, 1).E).all()
    ladder = stmod.open_results(tmp_path / "convergence.zarr")
    assert (ladder.required_cutoff <= 6).all()
    assert ladder.stmod.plot().axes


def test_the_task_of_any_sample_can_be_sent_to_a_worker():
    layers = [
        {
            "name": "a",
            "n": "main/Au/Johnson",
            "thickness": [0.1, 0.2],
            "profile": {"shape": "triangle"},
        }
    ]
    stage = Sweep.of(
        parse_grid(POINT | {"layers": layers, "polarization": ["rcp", "p"], "amplitude": 0})
    )
    part = stage.select(stage.blocks(Execution()).region(0))
    stage.template(stage.least_window)
    assert pickle.loads(pickle.dumps(part)).grid.sizes == part.grid.sizes
