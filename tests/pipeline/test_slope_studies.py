"""Derivatives of amplitudes and of resonances, in stores that grow and in those of a release."""

import json

import numpy as np
import pandas as pd
import xarray as xr

import stmod
from stmod.analysis.export import export
from stmod.store import corrections

from ..support import assert_store_equals_solve, close, contents

FILM = {"name": "film", "n": "2+0.01i", "thickness": "200 nm"}
NAMES = ["film_n_imag", "film_thickness"]


def test_a_store_gains_deeper_grooves_and_an_azimuth(project, tmp_path):
    light = {"wavelength": 0.633, "theta": 40, "polarization": ["s", "p"], "period": 0.4}
    study = light | {"amplitude": [0, 0.002], "layers": [FILM], "derivatives": NAMES}
    project(study)
    grown = study | {"amplitude": [0, 0.002, 0.03], "azimuth": [0, 20]}
    assert project(grown) == {"sweep": 4}
    assert_store_equals_solve("results/a/sweep.zarr", grown)
    stored = stmod.open_results("results/a")
    assert abs(stored.r_cross_derivative.sel(order=0, azimuth=20, amplitude=0.03)).min() > 1e-4
    lazy, eager = (each.stmod.ellipsometry() for each in (stored, stmod.solve(**grown)))
    xr.testing.assert_allclose(
        lazy.delta_derivative.sel(order=0), eager.delta_derivative.sel(order=0), atol=1e-5
    )

    export(stored, tmp_path / "a.csv")
    table, slope = pd.read_csv(tmp_path / "a.csv"), stored.t_derivative.sel(wrt="film_n_imag")
    assert len(table) == slope.size
    np.testing.assert_allclose(table.t_derivative_imag_film_n_imag, slope.values.imag.ravel())


def test_the_slopes_of_resonances_follow_their_modes_as_a_store_grows(project, workspace):
    def study(thickness):
        window, layers = {"start": 1.5, "stop": 2.5, "num": 2}, [FILM | {"thickness": thickness}]
        return {
            "omega": window,
            "n_below": 1,
            "layers": layers,
            "derivatives": NAMES,
            "resonances": True,
        }

    project(study([0.5, 0.52]))
    assert project(study([0.5, 0.52, 0.54, 0.56]))["resonances"] == 2
    store = "results/a/resonances.zarr"
    found, grown = stmod.open_results(store).load(), contents(store)
    slopes = found.frequency_derivative.sel(wrt="film_thickness")
    assert (slopes.isnull() == found.frequency.isnull()).all()
    close((slopes * found.film_thickness / found.frequency).fillna(-1), -1, 1e-7)
    project(force=True)
    assert contents(store) == grown
    assert found.stmod.plot().axes
    export(found, table := workspace.folder / "modes.csv")
    assert "frequency_derivative_real_film_thickness" in pd.read_csv(table)


def test_a_result_with_only_the_slopes_of_powers_is_read_but_not_copied_from():
    ds = stmod.solve(
        wavelength=0.6, theta=60, polarization=["s", "p"], layers=[FILM], derivatives=NAMES
    )
    old = ds.drop_vars([f"{name}_derivative" for name in ("r", "t", "r_cross", "t_cross")])
    assert "psi_derivative" not in old.stmod.ellipsometry()
    plain = {k: v for k, v in json.loads(ds.attrs["study"]).items() if k != "derivatives"}
    assert corrections.lacked_by(ds.attrs | {"revision": 3}, "sweep")
    assert not corrections.lacked_by({"study": json.dumps(plain), "revision": 3}, "sweep")
