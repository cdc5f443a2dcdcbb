"""Studies with pillars, from their file to stores that grow."""

import pytest
import xarray as xr

import stmod
from stmod import StudyError
from stmod.study.project import load_project

from ..support import assert_store_equals_solve, close
from .conftest import command

STORE = "results/a/sweep.zarr"


def study(radius="150 nm", **keys):
    pillar = {"n": 2, "radius": radius, "radius_y": "100 nm"}
    layer = {"name": "discs", "n": 1, "thickness": "200 nm", "pillars": [pillar]}
    return {"wavelength": "900 nm", "period": "500 nm", "cutoff": 3, "layers": [layer]} | keys


def modulated(**keys):
    own = study(wave2={"mod_frequency": "1 THz", "period": "3 µm", "direction": 90}, **keys)
    own["layers"][0]["wave2"] = {"ridge_modulation": 0.01}
    return own


def test_snakemake_runs_every_stage_on_workers(workspace):
    swept = study(["140 nm", "150 nm"], lattice="hexagonal", theta=[0, 10], orders=1)
    slab = {"n": 2, "thickness": "200 nm", "pillars": [{"n": 1, "width": "100 nm"}]}
    window = {"start": "690 nm", "stop": "720 nm", "num": 5}
    workspace.write(
        {
            "swept": swept | {"convergence": {"cutoffs": [2, 3, 4], "max_points": 2}},
            "modes": study(wavelength=window, layers=[slab], n_below=1, cutoff=2, resonances=True),
        },
        execution={"cluster": "local", "block_points": 2},
    )
    workspace.snakemake()
    assert_store_equals_solve(workspace.store("swept"), swept)
    results = workspace.folder / "results"
    ladder = stmod.open_results(results / "swept/convergence.zarr")
    assert (ladder.error.sel(cutoff=2) > 0).all()
    assert (ladder.error < 0.05).all()
    assert stmod.open_results(results / "modes/resonances.zarr").quality.max() > 30
    assert "Lattice: hexagonal" in (results / "report.html").read_text()


@pytest.mark.filterwarnings("ignore:the field is resolved only")
def test_a_store_grows_in_its_shapes_its_cutoffs_and_its_orders(project):
    project(study(["140 nm", "150 nm"], cutoff=2))
    grown = study(["130 nm", "140 nm", "150 nm"], cutoff=[2, 3])
    assert project(grown) == {"sweep": 2}
    assert_store_equals_solve(STORE, grown)
    assert project(grown | {"orders": 1}) == {"sweep": 6}
    assert_store_equals_solve(STORE, grown | {"orders": 1})
    assert project(grown | {"orders": 1, "period_y": "450 nm"}) == {"sweep": 0}
    assert "pillars of n = 2" in command("check")

    point = xr.open_zarr(STORE).sel(discs_pillar1_radius=0.15, cutoff=2)
    alone = stmod.solve(**study(cutoff=2, period_y="450 nm"))
    close(*(each.stmod.fields(x=0, y=0.1, z=0.1).E for each in (point, alone)), 1e-12)


def test_a_store_of_three_indices_is_widened_as_its_points_choose_their_cutoffs(project):
    project(modulated(cutoff="auto", tolerance=0.1))
    grown = modulated(cutoff="auto", tolerance=0.1, wavelength=["900 nm", "150 nm"])
    assert project(grown) == {"sweep": 1}
    assert_store_equals_solve(STORE, grown)
    stored = xr.open_zarr(STORE)
    assert stored.r.dims == ("wavelength", "order", "order2", "order_y")
    assert stored.cutoff_used[0] < stored.cutoff_used[-1] == stored.order_y[-1]


def test_the_default_ladder_brackets_what_the_sample_needs(project):
    project(study(cutoff="auto", convergence=True))
    ladder = stmod.open_results("results/a/convergence.zarr")
    assert ladder.required_cutoff < ladder.cutoff[-1] <= 16
    assert ladder.study_cutoff_ok


def test_the_terminal_lists_the_orders_that_carry_power(project):
    layers = "[{n: 1, thickness: 0.2, pillars: [{n: 2, radius: 0.15}]}]"
    output = command(
        "solve", "--wavelength=0.6", "--period=0.5", "--cutoff=3", f"--layers={layers}"
    )
    first = output.split("\n\n")[0].splitlines()
    assert "order_y" in "".join(first[:2])
    rows = [line.split()[:2] for line in first if line.split()[0].lstrip("-").isdigit()]
    assert rows == [["-1", "0"], ["0", "-1"], ["0", "0"], ["0", "1"], ["1", "0"]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"matrices": True}, r"line \d+: .*discs: pillars: matrices are not available"),
        ({"plot": {"orders": [[0, 0, 1]]}}, r"\[0, 0, 1\] needs wave2 and pillars"),
        ({"plot": {"orders": [[0, 4]]}}, "has orders only up to 3"),
        ({"period_y": 1, "lattice": "hexagonal"}, r"line \d+: .*period_y: a hexagonal"),
    ],
)
def test_a_file_is_refused_before_it_runs(workspace, keys, message):
    workspace.write({"a": study(**keys)})
    with pytest.raises(StudyError, match=message):
        load_project([workspace.file])
