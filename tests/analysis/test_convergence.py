import json

import numpy as np
import pytest
import xarray as xr

import stmod
from stmod.analysis.convergence import describe
from stmod.run.fill import fill
from stmod.run.stages import convergence
from stmod.study.model import parse_grid
from stmod.study.options import Convergence, Execution
from stmod.study.variables import Verdict

from ..support import close

POINT = {"theta": 17, "omega": 0.83, "amplitude": 0.03, "cutoff": 3}


@pytest.fixture
def study(tmp_path):
    def converge(parameters, **options):
        stage = convergence.Convergence.of(parse_grid(POINT | parameters), Convergence(**options))
        fill(stage, tmp_path, Execution(cluster="threads"), 1)
        return xr.open_zarr(tmp_path / "convergence.zarr").load()

    return converge


def test_errors_and_the_required_cutoff(study):
    cutoffs, amplitude = [1, 2, 3, 4, 6, 8, 12], [0.001, 0.05]
    result = study({"amplitude": amplitude}, cutoffs=cutoffs, tolerance=1e-8)
    direct = stmod.solve(**POINT | {"amplitude": amplitude, "cutoff": cutoffs}, orders=1)
    change = abs(direct - direct.isel(cutoff=-1))[["r", "t", "reflectance", "transmittance"]]
    expected = change.to_dataarray().max(["variable", "order"])
    close(result.error, expected, 1e-13)
    assert result.required_cutoff.values.tolist() == [
        int(row.cutoff[row <= 1e-8][0]) for row in expected
    ]
    assert result.study_cutoff_ok.values.tolist() == [1, 0]
    assert (result.verdict == Verdict.CONVERGED).all()
    assert "only 1 of 2 points" in " ".join(describe(result))


def test_a_ladder_that_is_too_short_does_not_vouch_for_its_top(study):
    result = study({}, cutoffs=[1, 2, 3], tolerance=1e-10)
    assert result.verdict == Verdict.IMPROVING
    assert result.required_cutoff.isnull()
    assert result.error.min() > 1e-10
    assert result.study_cutoff_ok == 0


def test_rounding_error_stalls(study):
    result = study(
        {"amplitude": 1.5, "method": "chandezon"}, cutoffs=[60, 64, 68, 72], tolerance=1e-16
    )
    assert result.verdict == Verdict.STALLED


def test_plane_waves_diverge_in_deep_grooves_where_the_modes_converge(study):
    result = study(
        {"amplitude": 0.6, "method": ["rayleigh", "auto"]}, cutoffs=[2, 4, 6, 8, 12, 16, 20, 30, 40]
    )
    assert result.verdict.values.tolist() == [Verdict.DIVERGING, Verdict.CONVERGED]
    assert result.best_cutoff[0] < 40
    assert result.required_cutoff.isnull().values.tolist() == [True, False]


def test_rungs_that_all_miss_an_order_are_not_converged(study):
    result = study(
        {"omega": 5.3, "amplitude": 0.005, "profile": {"sin": [0, 0, 0, 1]}}, cutoffs=[1, 2, 3]
    )
    assert result.verdict != Verdict.CONVERGED


def test_points_with_no_numbers_fail(study):
    assert study({"eps_below": 0, "polarization": "p"}, cutoffs=[1, 2]).verdict == Verdict.FAILED


def test_each_of_the_studys_cutoffs_is_judged(study):
    result = study({"cutoff": [1, 5, 7], "theta": [0, 17]}, cutoffs=[2, 4, 8, 10])
    assert result.study_cutoff_ok.dims == ("theta", "study_cutoff")
    assert result.study_cutoff_ok.sel(theta=17).values.tolist() == [0, 1, 1]


def test_an_automatic_cutoff_is_judged_on_a_default_ladder(study):
    result = study(
        {"cutoff": "auto", "amplitude": [0.03, 0.3], "tolerance": [1e-2, 1e-12]}, tolerance=1e-11
    )
    assert (result.verdict == Verdict.CONVERGED).all()
    assert result.study_cutoff_ok.sel({"tolerance": 1e-12}).all()
    assert not result.study_cutoff_ok.sel({"tolerance": 1e-2}).all()


def test_a_large_grid_is_sampled_reproducibly_with_its_corners(study):
    axes = {
        "theta": np.linspace(-60, 60, 1000),
        "omega": np.linspace(0.5, 1.5, 2000),
        "polarization": ["s", "p"],
    }
    first, other, again = (
        study(axes, cutoffs=[2, 4, 6], max_points=50, seed=seed) for seed in (1, 2, 1)
    )
    assert first.sizes == {"sample": 50, "cutoff": 3}
    points = set(
        zip(first.theta.values, first.omega.values, first.polarization.values, strict=True)
    )
    assert points >= {(t, w, p) for t in (-60, 60) for w in (0.5, 1.5) for p in "sp"}
    assert again.identical(first)
    assert not other.theta.equals(first.theta)
    assert json.loads(first.attrs["convergence"])["grid_points"] == 4_000_000
    assert "sample of 4,000,000" in describe(first)[-1]
    assert len(first.stmod.plot().axes[1].collections[0].get_offsets()) == 50
