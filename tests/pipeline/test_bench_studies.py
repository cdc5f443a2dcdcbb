"""Thick layers, both sides, a spread and derivatives, from a study file to a store that grows."""

import numpy as np
import xarray as xr

import stmod
from stmod.run.stages.sweep import Sweep
from stmod.store.points import PointIndex
from stmod.study.identity import Identity
from stmod.study.model import parse_grid

from ..support import assert_store_equals_solve, close, contents

SLIDE = {"name": "slide", "n": 1.5, "thickness": "1 mm", "amplitude": 0, "coherent": False}
STUDY = {
    "theta": 12,
    "wavelength": "633 nm",
    "period": "300 nm",
    "amplitude": [0, 0.004],
    "n_below": 1.2,
    "layers": [SLIDE],
    "spread": {"wavelength": "1 nm"},
    "derivatives": ["amplitude", "slide_n"],
}
STORE = "results/a/sweep.zarr"


def test_a_store_with_all_of_them_grows_on_workers(project, workspace):
    project(STUDY)
    grown = STUDY | {"amplitude": [0, 0.004, 0.03], "side": ["above", "below"]}
    workspace.write({"a": grown}, execution={"block_points": 2, "cluster": "local"})
    assert "took 2 points from earlier results" in workspace.stmod("run", "--cores", 1)
    assert_store_equals_solve(workspace.store("a"), grown)

    ds = xr.open_zarr(workspace.store("a")).load()
    assert not ds.status.any()
    assert len(np.unique(ds.cutoff_used)) > 1
    assert all(ds[name].isnull().all() for name in ("r", "t", "r_cross", "t_cross"))
    close(ds.kx.sel(order=0), np.array([1, 1.2]) * 300 / 633 * np.sin(np.radians(12)), 1e-14)
    assert (ds.reflectance_mueller.isnull() == ds.reflectance.isnull()).all()


def shares_points(first, second):
    stages = (Sweep.of(parse_grid(each)) for each in (first, second))
    a, b = (Identity.of(x.template(x.least_window), x.sizes) for x in stages)
    return a.is_like(b) and PointIndex(a, b).is_possible


def test_points_are_shared_only_where_they_mean_the_same():
    for change in ({"theta": [12, 30]}, {"side": ["below", "above"]}):
        assert shares_points(STUDY, STUDY | change), change
    for change in (
        {"side": "below"},
        {"spread": None},
        {"spread": {"wavelength": "2 nm"}},
        {"spread": {"wavelength": "1 nm", "theta": 1}},
        {"derivatives": None},
        {"derivatives": ["slide_n", "amplitude"]},
        {"layers": [SLIDE | {"coherent": True}]},
    ):
        assert not shares_points(STUDY, STUDY | change), change
    littrow = {"wavelength": 0.6, "amplitude": 0.02, "theta": {"littrow": -1}}
    fixed = littrow | {"theta": float(stmod.solve(**littrow).theta)}
    slopes = {"derivatives": ["wavelength"]}
    assert shares_points(littrow, fixed)
    assert not shares_points(littrow | slopes, fixed | slopes)


def test_a_store_widens_around_a_wave_with_no_effect(project):
    def study(second):
        light = {"wavelength": 0.633, "theta": 5, "period": 0.2, "tolerance": 1e-5}
        waves = {"amplitude": 0.002, "wave2": {"period": 0.23, "amplitude": second}}
        layers = [SLIDE | {"wave2": {"amplitude": 0}}]
        return light | waves | {"layers": layers, "derivatives": ["amplitude"]}

    project(study([0]))
    assert project(study([0, 0.001])) == {"sweep": 1}
    assert_store_equals_solve(STORE, study([0, 0.001]))
    grown = contents(STORE)
    project(force=True)
    assert contents(STORE) == grown


def test_convergence_is_judged_without_amplitudes(project):
    study = STUDY | {"amplitude": [0.03, 0.05], "cutoff": 2}
    del study["spread"]
    project(study | {"convergence": {"cutoffs": [2, 4, 10, 14]}})
    ds = xr.open_zarr("results/a/convergence.zarr").load()
    rough, fine = (stmod.solve(**study | {"cutoff": each}) for each in (2, 14))
    assert (ds.best_cutoff == 14).all()
    assert not ds.study_cutoff_ok.any()
    assert (ds.study_error >= abs(rough.total_reflectance - fine.total_reflectance) * 0.99).all()
