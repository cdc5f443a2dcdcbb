"""Real Snakemake runs."""

import re
import shutil

import xarray as xr

from ..support import assert_store_equals_solve, contents, points_solved
from .conftest import PLAIN_FIGURE, jobs

FIVE_AXES = {
    "theta": {"start": -90, "stop": 90, "num": 7},
    "omega": [0.5, 0.8, 1, 1.3, 2],
    "amplitude": [0, "5 nm", "60 nm"],
    "mod_frequency": [-0.2, 0, 0.2, 1.1],
    "cutoff": [2, 4],
}
SMALL = {"theta": [0, 10, 20], "omega": 0.8, "amplitude": 0.01} | PLAIN_FIGURE


def test_a_run_on_dask_workers_equals_solve_point_for_point(workspace):
    options = {
        "execution": {"cluster": "local", "block_points": 50},
        "convergence": {"cutoffs": [2, 4, 8]},
    }
    workspace.write({"five": FIVE_AXES | options | PLAIN_FIGURE})
    output = workspace.snakemake()
    assert "21 blocks, on 2 Dask worker processes" in output
    assert_store_equals_solve(workspace.store("five"), FIVE_AXES)
    flagged = int(xr.open_zarr(workspace.store("five")).stmod.flagged("not_conserved").sum())
    assert (
        f"five: {flagged} of 840 points are flagged not_conserved. The photon"
        in output.partition("100%")[2]
    )
    ladder = xr.open_zarr(workspace.store("five", "convergence"))
    assert ladder.error.shape == (7, 5, 3, 4, 3)
    made = {path.name for path in (workspace.folder / "results/five").iterdir()}
    assert made >= {"sweep.png", "sweep.pdf", "convergence.png"}
    assert not any(name.endswith("unfinished") for name in made)

    workspace.snakemake("--report", "snakemake.html")
    assert "five" in (workspace.folder / "snakemake.html").read_text()


def test_only_what_an_edit_touches_is_run_again(workspace):
    workspace.write({"a": SMALL, "b": SMALL})
    assert "Dask worker" not in workspace.snakemake()
    assert "Nothing to be done" in workspace.snakemake("-n")

    plot = SMALL["plot"] | {"log": True}
    looks = {"description": "new words", "plot": plot}
    workspace.write({"a": SMALL | looks, "b": SMALL})
    assert jobs(workspace.snakemake("-n")) == {"figure": "1", "html_report": "1"}

    before = {path: path.stat().st_mtime_ns for path in workspace.store("a").rglob("*")}
    workspace.write({"a": SMALL, "b": SMALL | {"omega": 0.9}, "c": SMALL})
    shutil.rmtree(workspace.folder / ".snakemake")
    output = workspace.snakemake("results/b/sweep.zarr", "results/a/sweep.zarr")
    assert jobs(output) == {"sweep": "1"}
    assert xr.open_zarr(workspace.store("b")).omega == 0.9
    assert before == {path: path.stat().st_mtime_ns for path in workspace.store("a").rglob("*")}


def test_a_store_that_lost_a_chunk_is_repaired_by_the_plain_command(workspace):
    workspace.write({"a": SMALL | {"execution": {"block_points": 1}}})
    workspace.snakemake()
    whole = contents(workspace.store("a"))
    (workspace.store("a") / "t/c.1.0").unlink()
    (workspace.store("a") / "theta/c/0").unlink()
    assert points_solved(workspace.snakemake()) == 1
    assert contents(workspace.store("a")) == whole


def test_a_users_file_in_utf16_with_its_own_table(workspace):
    own = workspace.folder / "my files"
    own.mkdir()
    text = """results_dir: out $(dir) 'x'
studies:
  größe:
    theta: [0°, 10°]
    omega: 240 THz
    amplitude: 0.01 µm
    tolerance: 1e-8
    eps_below: {table: glass.csv}
"""
    (own / "mine.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    (own / "glass.csv").write_text("1;1,5\n2;1,5\n")
    workspace.snakemake("--configfile", own / "mine.yaml")
    results = workspace.folder / "out $(dir) 'x'"
    assert [path.name for path in results.iterdir() if path.is_dir()] == ["größe"]
    assert (results / "report.html").is_file()
    (own / "glass.csv").write_text("1;1,5\n2;1,6\n")
    assert jobs(workspace.snakemake("-n", "--configfile", own / "mine.yaml"))["sweep"] == "1"


def test_bad_input_ends_snakemake_with_one_message(workspace):
    workspace.write({"a": SMALL | {"cutof": 3}})
    assert re.search(
        r"config.yaml, line \d+: study a: cutof: unknown key", workspace.snakemake(ok=False)
    )
    (workspace.folder / "mine.yaml").write_text("studies:\n\ta: 1\n")
    assert "mine.yaml, line 2: not valid YAML" in workspace.snakemake(
        "--configfile", "mine.yaml", ok=False
    )
    assert not (workspace.folder / "results").exists()


def test_the_default_config_plans_every_figure(workspace):
    assert jobs(workspace.snakemake("-n")) == {
        "sweep": "7",
        "convergence": "5",
        "matrices": "1",
        "figure": "12",
        "html_report": "1",
    }
