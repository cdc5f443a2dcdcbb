"""Studies with two waves and with sheets, on real workers and in stores that grow."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import stmod
from stmod.steps import steps
from stmod.study.project import load_project
from stmod.study.variables import Verdict

from ..support import (
    assert_same_stores,
    assert_store_equals_solve,
    close,
    contents,
    same_to_rounding,
)
from .conftest import ETCHED, IN_TIME, PLAIN_FIGURE, command, kept

STORE = "results/a/sweep.zarr"
SHEET = {"omega": 1.13, "amplitude": 0, "mod_frequency": 0.1, "sheet_modulation": 0.3}
STANDING = {"omega": 1.13, "amplitude": 0.01, "mod_frequency": 0.12, "standing": True}


def etched(second=None, **first):
    quick = {} if "cutoff" in first else {"tolerance": 1e-3}
    return ETCHED | {"theta": [5, 17]} | quick | first | {"wave2": ETCHED["wave2"] | (second or {})}


def graphene(fermi):
    return SHEET | {"sheet": {"graphene": {"fermi_energy": fermi, "relaxation": "0.1 ps"}}}


def with_sound(**keys):
    sound = {"sound": "surface", "mod_frequency": "436 MHz", "amplitude": "0.3 nm"} | keys
    crystal = {"n_below": {"crystal": "silica"}, "mod_frequency": 0.02}
    return {"wavelength": 0.633, "amplitude": "5 nm", "cutoff": 1, "wave2": sound} | crystal


def in_time(depth):
    return IN_TIME | {"layers": [IN_TIME["layers"][0] | {"wave2": {"eps_modulation": depth}}]}


def test_two_waves_and_a_sheet_run_through_snakemake_on_process_workers(workspace):
    studies = {
        "two": etched({"amplitude": [0.005, 1e-4, 0]}, amplitude=[0.015, 0, 1e-3], theta=17),
        "sheet": graphene([0.3, 0.4]) | {"theta": [0, 10]},
    }
    ladders = {"cutoffs": [2, 3, 4], "cutoffs2": [2, 3], "tolerance": 1e-3}
    options = {"convergence": ladders, "execution": {"cluster": "local", "block_points": 2}}
    workspace.write({"two": studies["two"] | options, "sheet": studies["sheet"] | PLAIN_FIGURE})
    assert "on 2 Dask worker processes" in workspace.snakemake("results/two/sweep.zarr")
    assert "on 1 Dask worker process" in workspace.stmod("run", "--cores", 1)
    for name, study in studies.items():
        assert_store_equals_solve(workspace.store(name), study)
    assert xr.open_zarr(workspace.store("two", "convergence")).study_cutoff_ok.all()
    assert "Nothing to be done" in workspace.snakemake("-n")


@pytest.mark.parametrize(
    ("first", "then", "copied", "is_kept"),
    [
        (etched(), etched({"mod_frequency": [0.2, 0.23]}), 2, False),
        (etched(), etched({"period": [2.3, 1.7]}), 2, False),
        (etched(), etched({"phase": 30}), 0, True),
        (etched(), etched({"profile": {"sin": [1, 0.1]}}), 0, True),
        (etched(cutoff=2), etched({"direction": [0, 40]}, cutoff=2), 2, False),
        (etched({"amplitude": 0}), etched({"amplitude": [0, 0.005]}), 2, False),
        (etched(amplitude=0), etched(amplitude=[0, 0.015]), 2, False),
        (
            etched(amplitude=0, polarization="unpolarized"),
            etched(amplitude=[0, 0.01], polarization="unpolarized"),
            2,
            False,
        ),
        (etched(), etched({"orders": 1}), 2, True),
        (etched({"orders": 1}), etched(orders=1), 2, True),
        (etched({"orders": 1}), etched(), 0, False),
        (etched(orders=1), etched({"orders": 1}), 0, False),
        (etched(orders=1), etched({"orders": 0}, orders=1), 2, True),
        (etched({"cutoff": 3}), etched({"cutoff": [3, 4]}), 2, False),
        (etched({"cutoff": 2}, cutoff=2), etched({"cutoff": [1, 2]}, cutoff=[2, 3]), 2, False),
        (etched(cutoff=2), etched(cutoff=[2, 3]), 2, False),
        (IN_TIME | {"cutoff": 2}, IN_TIME | {"cutoff": [2, 3]}, 1, False),
        (in_time(0.1), in_time([0.3, 0.1, 0]), 1, False),
        (with_sound(), with_sound(mod_frequency=["436 MHz", "-0.5 GHz"]), 1, False),
        (with_sound(), with_sound(direction=[20, 0]), 1, False),
        (with_sound(), with_sound() | {"mod_frequency": 0.01}, 0, True),
        (STANDING | {"standing": False}, STANDING, 0, True),
        (STANDING, STANDING | {"mod_frequency": [0.12, 0.17]}, 1, False),
        (graphene(0.3), graphene([0.2, 0.3, 0.4]), 1, False),
        (graphene(0.3), graphene(0.3) | {"carriers": ["density", "mass"]}, 1, False),
        (SHEET | {"sheet": "1 mS"}, SHEET | {"sheet": ["1 mS", "2 mS"]}, 1, False),
    ],
)
@pytest.mark.filterwarnings("ignore:.*an etched face reflects")
def test_an_edit_copies_what_it_can_and_equals_a_clean_run(project, first, then, copied, is_kept):
    project(first)
    assert project(then) == {"sweep": copied}
    assert len(kept()) == is_kept
    assert_store_equals_solve(STORE, then)
    project(then, "clean")
    assert_same_stores(STORE, "results/clean/sweep.zarr")


def test_an_edit_that_is_undone_is_copied_from_the_previous_store(project):
    project(etched())
    whole = contents(STORE)
    project(etched({"period": 2.3}))
    assert project(etched()) == {"sweep": 2}
    Path(STORE, "ky/c.0.0.0").unlink()
    project()
    assert contents(STORE) == whole


def test_an_unfinished_run_is_read_across_stores_of_different_widths(project):
    narrow, wide = (
        etched({"amplitude": [each, 1e-3]}, theta=5, tolerance=1e-6) for each in (1e-5, 0.02)
    )
    project(narrow, "narrow")
    project(wide)
    folder = Path("results/a/sweep.unfinished/stopped")
    folder.mkdir(parents=True)
    Path("results/narrow/sweep.zarr").rename(folder / "window-1-1.zarr")
    Path(STORE).rename(folder / "window-2-2.zarr")
    (folder / "window-2-2.zarr/status/c.0").unlink()
    result, expected = stmod.open_results("results/a").load(), stmod.solve(**narrow)
    assert result.sizes["order2"] > expected.sizes["order2"]
    part = result.r.sel(order=expected.order, order2=expected.order2)
    np.testing.assert_array_equal(part, expected.r)


def convergence(project, study, **options):
    project(study | {"convergence": options or True})
    return xr.open_zarr("results/a/convergence.zarr").load()


def test_the_two_required_cutoffs_meet_the_tolerance_together(project):
    study = etched({"cutoff": [1, 4]}, theta=17, cutoff=[1, 6])
    found = convergence(
        project, study, cutoffs=[1, 2, 4, 6, 8], cutoffs2=[1, 2, 3, 4, 6], tolerance=1e-6
    )
    assert (found.error.dims, found.error2.dims) == (("cutoff",), ("wave2_cutoff",))
    assert found.verdict == Verdict.CONVERGED
    assert found.study_cutoff_ok.dims == ("study_cutoff", "study_wave2_cutoff")
    assert found.study_cutoff_ok.values.tolist() == [[0, 0], [0, 1]]

    def powers(first, second):
        result = stmod.solve(**etched({"cutoff": second}, theta=17, cutoff=first))
        return result.transmittance.sel(order=[-1, 0, 1], order2=[-1, 0, 1])

    first, second = int(found.required_cutoff), int(found.required_cutoff2)
    close(powers(first, second), powers(10, 8), 1e-6)
    assert abs(powers(first, 1) - powers(10, 8)).max() <= found.error2.sel(wave2_cutoff=1) + 1e-6


def test_a_second_cutoff_that_follows_the_first_is_judged_with_it(project):
    found = convergence(project, STANDING | {"cutoff": [1, 5]}, tolerance=1e-6)
    assert found.study_wave2_cutoff.dims == ("study_cutoff",)
    assert found.study_cutoff_ok.values.tolist() == [0, 1]


def test_second_cutoffs_beside_an_automatic_first_are_judged_on_a_sample(project):
    study = in_time(0.1) | {"theta": [0, 9, 17], "tolerance": 1e-2}
    study["wave2"] = study["wave2"] | {"cutoff": [1, 6]}
    found = convergence(project, study, tolerance=1e-6, max_points=2)
    assert found.study_cutoff_ok.dims == ("sample", "study_wave2_cutoff")
    assert found.study_cutoff_ok.values.tolist() == [[0, 1]] * 2


def test_a_short_second_ladder_is_told_to_grow(project):
    found = convergence(project, in_time(0.4), cutoffs2=[0, 1, 2])
    assert found.verdict == Verdict.IMPROVING
    assert found.required_cutoff2.isnull()
    assert not found.study_cutoff_ok


def test_a_wave_with_nothing_on_it_needs_no_orders(project):
    found = convergence(project, IN_TIME, tolerance=1e-5)
    assert (found.verdict, found.required_cutoff) == (Verdict.CONVERGED, 0)
    assert found.required_cutoff2 > 0
    assert found.study_cutoff_ok


def test_convergence_and_resonances_grow_with_two_waves(project):
    film = {"eps": 6, "thickness": 0.2, "amplitude": 0, "wave2": {"eps_modulation": 0.003}}
    study = {"omega": {"start": 0.55, "stop": 0.58, "num": 2}, "amplitude": 0.005}
    study |= {"layers": [film], "cutoff": 1, "wave2": {"mod_frequency": 0.004}}
    options = {"resonances": True, "convergence": {"cutoffs": [1, 2], "cutoffs2": [1, 2]}}
    project(study | options)
    study["wave2"] = {"mod_frequency": [0.004, 0.005]}
    assert project(study | options) == {"sweep": 2, "convergence": 2, "resonances": 1}
    stored = stmod.open_results("results/a/resonances.zarr").load()
    same_to_rounding(stored, stmod.resonances(**study))
    options["convergence"]["cutoffs2"] = [1, 3]
    assert project(study | options)["convergence"] == 0


def test_check_says_what_a_point_costs_and_refuses_what_cannot_fit(workspace, project):
    workspace.write({"a": etched({"cutoff": 3}, cutoff=5)})
    assert "of memory, with the cutoffs 5 and 3" in command("check")
    workspace.write({"a": etched(cutoff=200)})
    (step,) = steps(load_project([workspace.file])).values()
    for attempt in (lambda: command("check"), lambda: step.run(1)):
        with pytest.raises(stmod.StudyError, match=r"a: cutoff: .* \(200, 200\) need"):
            attempt()
    assert not list(Path("results").rglob("*.zarr"))
