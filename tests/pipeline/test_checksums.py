"""A stored number is a solved number, whatever is changed, damaged or deleted meanwhile."""

import os
import pickle
import shutil
import sys
import tempfile
from pathlib import Path

import h5py
import pandas as pd
import pytest
import xarray as xr
import zarr

import stmod
from stmod.analysis.export import export
from stmod.steps import steps
from stmod.store import checksums
from stmod.store.folder import StageFolder
from stmod.study.project import load_project

from ..support import close, contents, wait_for
from .conftest import command, kept

POINT = {"theta": [0, 10, 20], "omega": 0.8, "amplitude": 0.01, "cutoff": 2}
LONGER = {"theta": [0, 10, 20, 30]}
GUIDE = {
    "omega": [0.546, 0.571],
    "amplitude": 0.005,
    "layers": [{"eps": 6, "thickness": 0.2, "amplitude": 0}],
    "theta": [1, 2, 3],
}
STORE = Path("results/a/sweep.zarr")


def double(store, name, where=...):
    array = zarr.open_array(Path(store, name))
    array[where] = 2 * array[where]


def flip(file, place=0):
    content = bytearray(Path(file).read_bytes())
    content[place] ^= 1
    Path(file).write_bytes(content)


def assert_clean(project, study, stage="sweep"):
    project(study, "clean")
    assert contents(f"results/a/{stage}.zarr") == contents(f"results/clean/{stage}.zarr")


def stop_before_publishing(store):
    """Leaves a store as a run that was killed after its last block would."""
    draft = store.parent / "sweep.unfinished/stopped/window-2.zarr"
    draft.parent.mkdir(parents=True)
    return store.rename(draft)


@pytest.mark.parametrize("edited", [False, True])
@pytest.mark.parametrize(
    ("stage", "name", "extra"),
    [
        ("sweep", "reflectance", {}),
        ("convergence", "error", {"convergence": {"cutoffs": [1, 2, 4]}}),
        ("matrices", "M", {"matrices": True}),
        ("resonances", "quality", GUIDE | {"resonances": True}),
    ],
)
def test_a_changed_value_is_solved_again_and_kept(project, caplog, stage, name, extra, edited):
    study, store = POINT | extra, f"results/a/{stage}.zarr"
    project(study)
    double(store, name, 1)
    changed = contents(store)
    assert "the store is not as stmod wrote it" in command("status")
    study |= {"theta": [*study["theta"], 4]} if edited else {}
    assert project(study)[stage] == 0
    assert f"(see {name}/c.0" in caplog.text
    assert [contents(each) for each in kept(f"{stage}.zarr")] == [changed]
    assert_clean(project, study, stage)


def swap_blocks():
    for file in STORE.glob("*/*.0*"):
        other = file.with_name(file.name.replace(".0", ".1", 1))
        if file.name.split(".")[1] == "0" and other.exists():
            shutil.copy(file, other)


def set_attribute(name, key, value):
    zarr.open(STORE / name).attrs[key] = value


@pytest.mark.parametrize(
    ("change", "copied"),
    [
        (lambda: double(STORE, "theta"), 0),
        (lambda: double(STORE, "kx"), 0),
        (lambda: zarr.open_array(STORE / "r_cross").set_basic_selection(0, 1), 0),
        (lambda: set_attribute("reflectance", "scale_factor", 2), 0),
        (lambda: set_attribute("", "revision", 99), 0),
        (lambda: (STORE / "status/proof.1").unlink(), 2),
        (swap_blocks, 2),
    ],
    ids=["coordinate", "kx", "zeros", "scale", "revision", "no checksums", "another block"],
)
def test_any_other_change_is_seen_too(project, change, copied):
    project(POINT)
    change()
    changed = contents(STORE)
    with pytest.warns(stmod.StudyWarning, match="is not as stmod wrote it"):
        stmod.open_results(STORE)
    assert project(POINT | LONGER)["sweep"] == copied
    assert [contents(each) for each in kept()] == [changed]
    assert_clean(project, POINT | LONGER)


@pytest.mark.parametrize("place", ["previous", "unfinished"])
def test_a_changed_value_is_not_copied_from_anywhere(project, place):
    project(POINT)
    if place == "previous":
        project(POINT | {"omega": 0.9})
    double(kept()[0] if place == "previous" else stop_before_publishing(STORE), "t", 2)
    assert project(POINT | LONGER) == {"sweep": 0}
    assert kept("sweep.zarr" if place == "previous" else "sweep.unfinished/*/*.zarr")
    assert_clean(project, POINT | LONGER)


def test_a_changed_value_is_not_resumed(project):
    project(POINT | {"omega": 0.9})
    Path("results/a/previous").touch()  # so the run fails as it puts the old store away
    with pytest.raises(stmod.RunError, match="cannot write"):
        project(POINT)
    Path("results/a/previous").unlink()
    (draft,) = Path("results/a").glob("sweep.unfinished/*/*.zarr")
    double(draft, "t", 2)
    changed = contents(draft)
    assert project(POINT) == {"sweep": 0}
    assert [contents(each) for each in kept("sweep.unfinished/*/*.zarr")] == [changed]
    assert_clean(project, POINT)


def test_snakemake_sees_a_change_that_leaves_every_size_alone(project, workspace):
    project(POINT)
    whole = contents(STORE)
    double(STORE, "total_reflectance", 0)
    assert "solved 3 points" in workspace.snakemake()
    assert contents(STORE) == whole


@pytest.mark.filterwarnings("ignore:Consolidated")
def test_writing_the_same_values_back_or_copying_them_is_no_change(project):
    project(POINT | {"eps_below": "2+1i"})  # so `photon_defect` is all NaN, which Zarr leaves out
    result = xr.open_zarr(STORE).load()
    result.to_zarr("copy.zarr")
    result.assign(mine=2 * result.reflectance).to_zarr(STORE, mode="a")
    for path in ("copy.zarr", STORE):
        xr.testing.assert_equal(stmod.open_results(path)[list(result)].load(), result)


def test_a_chunk_that_is_deleted_as_it_is_read_is_copied_as_it_was_checked(project, monkeypatch):
    project(POINT)
    project(POINT | {"omega": 0.9})
    chunk = kept()[0] / "reflectance/c.0.0"
    content, verified = chunk.read_bytes(), checksums.verified

    def delete_once_verified(read):
        if bytes(read) == content:
            chunk.unlink(missing_ok=True)
        return verified(read)

    monkeypatch.setattr(checksums, "verified", delete_once_verified)
    copied = project(POINT)
    assert_clean(project, POINT)
    assert (copied, chunk.exists()) == ({"sweep": 3}, False)


@pytest.mark.parametrize("stage", ["sweep", "resonances"])
def test_clean_deletes_nothing_while_a_stage_runs(project, stage):
    project(POINT)
    project(POINT | {"omega": 0.9})
    refusal = pytest.raises(stmod.RunError, match="nothing was deleted, because another run")
    with StageFolder(Path("results/a"), stage).locked(), refusal:
        command("clean", "--yes")
    assert kept()
    command("clean", "--yes")
    assert not kept()


def test_clean_deletes_only_what_it_listed(project, workspace):
    project(POINT)
    project(POINT | {"omega": 0.9})
    os.mkfifo("answer")
    clean = workspace.start("sh", "-c", f"exec '{sys.executable}' -m stmod clean < answer")
    with open("answer", "w") as answer:
        wait_for(lambda: "Delete 1 folder?" in clean.output())
        project(POINT | {"omega": 1.1})
        answer.write("y\n")
    assert "a run has changed that list" in workspace.finish(clean, ok=False)
    assert len(kept()) == 2


def test_a_flipped_bit_in_any_array_is_an_error_under_plain_xarray(project):
    layers = [{"name": "film", "eps": ["4+0.1i", 0], "thickness": 0.1}]
    project(POINT | {"theta": [0], "polarization": ["s", "p"], "layers": layers})
    whole = contents(STORE)
    files = {file.relative_to(STORE).parts[0]: file for file in STORE.glob("*/c*")}
    assert files.keys() == xr.open_zarr(STORE).variables.keys() - {"r_cross", "t_cross"}
    for name, file in files.items():
        file = file / "0" if file.is_dir() else file
        flip(file, file.stat().st_size // 2)
        with pytest.raises(ValueError, match="checksum"):
            xr.open_zarr(STORE, chunks=None)[name].load()
        flip(file, file.stat().st_size // 2)
    for file in ("omega/c", "polarization/c/0", "film_eps/c/0"):
        flip(STORE / file)
    assert project() == {"sweep": 4}
    assert (contents(STORE), kept()) == (whole, [])


@pytest.mark.parametrize("file", ["reflectance/c.1.0", "omega/c", "theta/c/0"])
@pytest.mark.parametrize(("harm", "word"), [(os.unlink, "missing"), (flip, "damaged")])
def test_a_lost_or_damaged_chunk_stops_reading_and_exporting(project, file, harm, word):
    project(POINT)
    whole = contents(STORE)
    harm(STORE / file)
    with pytest.raises(stmod.StudyError, match=f"{file} is {word}"):
        stmod.open_results(STORE).load()
    for output in ("out.csv", "out.nc"):
        with pytest.raises(stmod.StudyError, match=f"{file} is {word}"):
            command("export", "results/a", output)
        assert not Path(output).exists()
    project()
    assert (contents(STORE), kept()) == (whole, [])


@pytest.mark.parametrize(
    ("sound", "damaged", "fault"),
    [
        ("{", "z", "sweep.zarr/zarr.json is damaged"),
        ('"crc32c"', '"crc72c"', "sweep.zarr has damaged metadata"),
        # Either makes Zarr look for other files, and give NaN.
        ('"separator": "."', '"separator": "/"', None),
        ('"separator": "/"', '"separator": "."', None),
    ],
)
def test_a_flipped_bit_in_the_metadata_is_told_and_mended(project, sound, damaged, fault):
    project(POINT)
    whole, root = contents(STORE), STORE / "zarr.json"
    root.write_text(root.read_text().replace(sound, damaged))
    doubt = pytest.warns(stmod.StudyWarning, match="zarr.json is not as stmod wrote it")
    with pytest.raises(stmod.StudyError, match=fault) if fault else doubt:
        stmod.open_results("results/a")
    project()
    assert contents(STORE) == whole


def test_a_damaged_file_of_checksums_is_not_taken_for_another_store(project):
    project(POINT)
    whole = xr.open_zarr(STORE).load()
    flip(STORE / "status/proof.1", 2)
    with pytest.warns(stmod.StudyWarning, match="is not as stmod wrote it"):
        xr.testing.assert_equal(stmod.open_results(STORE).load(), whole)


def test_a_lost_chunk_of_an_unfinished_store_is_an_error_only_in_a_finished_block(project):
    project(POINT)
    draft = stop_before_publishing(STORE)
    (draft / "r/c.1.0").unlink()
    with pytest.raises(stmod.StudyError, match="is missing"):
        stmod.open_results("results/a").load()
    (draft / "status/c.1").unlink()
    unsolved = stmod.open_results("results/a").load().stmod.flagged("unsolved")
    assert unsolved.values.tolist() == [False, False, True]


def test_a_store_that_is_replaced_after_it_was_opened_gives_no_values(project):
    project(POINT)
    opened = pickle.loads(pickle.dumps(stmod.open_results(STORE)))
    assert opened.r.notnull().all()
    project(POINT | {"theta": [1, 11, 21]})
    with pytest.raises(stmod.StudyError, match="was replaced after it was opened"):
        opened.r.load()


@pytest.mark.parametrize("name", ["theta", "reflectance"])
def test_a_flipped_bit_in_netcdf_is_an_error(tmp_path, name):
    export(stmod.solve(**POINT), tmp_path / "out.nc")
    with h5py.File(tmp_path / "out.nc") as file:
        place = file[name].id.get_chunk_info(0).byte_offset
    flip(tmp_path / "out.nc", place)
    with pytest.raises(OSError, match="filter returned failure"):
        xr.load_dataset(tmp_path / "out.nc", engine="h5netcdf")


def test_no_column_is_taken_for_another(tmp_path):
    layers = [{"name": name, "eps": "4+1i", "thickness": 0.1} for name in ("total", "layer")]
    result = stmod.solve(omega=0.8, amplitude=0, orders=0, layers=layers)
    export(result, tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert "total_absorptance" not in table
    close(table[["total[1]_absorptance", "layer_absorptance"]], [result.layer_absorptance], 1e-12)
    export(result.assign(total_absorptance=result.stmod.total_absorptance()), tmp_path / "out.csv")
    close(pd.read_csv(tmp_path / "out.csv").total_absorptance, result.absorptance, 1e-12)
    with pytest.raises(stmod.StudyError, match="t_real: an export needs this name"):
        export(result.assign(t_real=0), tmp_path / "out.nc")


def test_the_disk_that_is_checked_is_that_behind_a_link(project):
    if not os.access("/dev/shm", os.W_OK) or os.stat("/dev/shm").st_dev == os.stat(".").st_dev:
        pytest.skip("needs a second disk")
    project(POINT)
    huge = {key: {"start": 0.1, "stop": 1, "num": 300000} for key in ("theta", "omega")}
    with tempfile.TemporaryDirectory(dir="/dev/shm") as scratch:
        STORE.symlink_to(shutil.move(STORE, scratch))
        with pytest.raises(stmod.RunError, match=f"but the disk of {scratch}"):
            project(POINT | huge | {"execution": {"block_points": 10**6}})


@pytest.mark.parametrize(("other", "is_kept"), [({"omega": 0.9}, True), ({"theta": 10}, False)])
def test_a_stopped_run_beside_a_finished_store_is_reported_and_cleared(project, other, is_kept):
    project(POINT | other, "b")
    project(POINT)
    whole = contents(STORE)
    stop_before_publishing(Path("results/b/sweep.zarr"))
    Path("results/b/sweep.unfinished").rename("results/a/sweep.unfinished")
    assert "sweep.unfinished is left over" in command("status")
    assert not steps(load_project([Path("config/config.yaml")]))["a", "sweep"].is_done()
    project()
    assert not Path("results/a/sweep.unfinished").exists()
    assert (contents(STORE), bool(kept("sweep.unfinished"))) == (whole, is_kept)


def test_clean_deletes_a_stopped_run_only_if_the_study_does_not_need_it(project, workspace):
    project(POINT | {"omega": 0.9}, "b")
    project(POINT)
    whole, stray = contents(STORE), Path("results/a/sweep.unfinished")
    stop_before_publishing(Path("results/b/sweep.zarr"))
    Path("results/b/sweep.unfinished").rename(stray)
    workspace.write({"a": POINT | {"omega": 0.9}})
    command("clean", "--yes")
    assert stray.exists()
    workspace.write({"a": POINT})
    assert str(stray) in command("clean", "--yes")
    assert (stray.exists(), contents(STORE)) == (False, whole)


def test_a_run_that_is_moved_behind_a_link_keeps_its_points(project, tmp_path):
    project(POINT)
    stop_before_publishing(STORE)
    STORE.symlink_to(tmp_path / "scratch/big.zarr")
    assert project(POINT | LONGER) == {"sweep": 3}
    assert not Path("results/a/sweep.unfinished").exists()
    assert os.listdir(tmp_path / "scratch") == ["big.zarr"]
    assert_clean(project, POINT | LONGER)
