"""Material models in study files, on workers and in stores."""

import numpy as np
import pytest

import stmod

from ..support import assert_store_equals_solve, close
from .conftest import PLAIN_FIGURE

STORE = "results/a/sweep.zarr"


def cauchy(a, b="3600 nm²"):
    return {"cauchy": [a, b]}


def porous(solid, fraction, **more):
    return {"mix": [{"n": solid}, {"eps": 1}], "fraction": fraction, **more}


def amorphous(gap):
    return {"tauc_lorentz": {"A": 122, "E0": "3.45 eV", "C": "600 THz", "Eg": gap}}


def film(medium):
    return {"wavelength": 0.633, "theta": [5, 30], "layers": [{"n": medium, "thickness": 0.4}]}


def test_swept_models_run_on_process_workers_and_a_store_restores_them(workspace):
    study = film(porous([amorphous(1.2), "main/Au/Johnson", 2], {"start": 0, "stop": 1, "num": 3}))
    study |= {
        "n_above": cauchy([1.3, 1.4]),
        "amplitude": "5 nm",
        "mod_frequency": "1 THz",
        "cutoff": 2,
    }
    study["n_below"] = {"principal": [{"sellmeier": {"b": [1.1], "c": [0.01]}}, 1.5, 1.6]}
    execution = {"cluster": "local", "block_points": 18}
    workspace.write({"a": study | PLAIN_FIGURE}, execution=execution)
    workspace.stmod("run", "--cores", 1)
    assert_store_equals_solve(workspace.store("a"), study)

    stored = stmod.open_results(workspace.store("a"))
    at = {"theta": 1, "n_above_cauchy_a": 1, "layer1_n_mix1_n": 0, "layer1_n_fraction": 1}
    layers = film(porous(amorphous(1.2), 0.5))["layers"]
    alone = stmod.solve(**study | {"theta": 30, "n_above": cauchy(1.4), "layers": layers})
    close(*(x.stmod.fields(x=[0, 0.3], z=[-1, -0.2, 1]).E for x in (stored.isel(at), alone)), 1e-12)
    close((stored.stmod.direction().theta_out.sel(order=0) - stored.theta).values, 0, 1e-9)


@pytest.mark.parametrize(
    ("first", "then", "copied"),
    [
        (cauchy([1.4, 1.5]), [cauchy(1.5), cauchy(1.5, 0.01), 2], 2),
        (porous(cauchy(1.5), 0.3), porous(cauchy([1.4, 1.5]), [0.2, 0.3]), 2),
        (porous([cauchy(1.5), 2], 0.3), porous([cauchy(1.6), 2], 0.3), 2),
    ],
)
def test_a_store_grows_by_the_new_numbers_of_a_model(project, first, then, copied):
    project(film(first))
    assert project(film(then))["sweep"] == copied
    assert_store_equals_solve(STORE, film(then))


def test_a_derivative_names_a_number_that_is_not_swept():
    def solved(a=1.5, fraction=0.3, **more):
        return stmod.solve(**film(porous(cauchy(a), fraction)), **more)

    slopes = solved(derivatives=["layer1_n_mix1_n_cauchy_a", "layer1_n_fraction"])
    step = 1e-5
    ends = (
        [solved(a=1.5 + x) for x in (step, -step)],
        [solved(fraction=0.3 + x) for x in (step, -step)],
    )
    for at, (high, low) in enumerate(ends):
        expected = (high.total_reflectance.values - low.total_reflectance.values) / (2 * step)
        np.testing.assert_allclose(slopes.total_reflectance_derivative.isel(wrt=at), expected, 1e-6)
