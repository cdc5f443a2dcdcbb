import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stmod
from stmod.analysis.export import export

from ..support import ROOT

LIGHT = {"wavelength": 0.8, "amplitude": 0.01, "cutoff": 2}


def table(n, **more):
    return {"table": [[0.5, n, 0], [1.0, n, 0]], **more}


def solve(**more):
    return stmod.solve(**LIGHT | more)


def join(parts, dim="run"):
    return xr.concat(parts, dim, data_vars="all", coords="different", compat="equals", join="outer")


def angles(result):
    return result.stmod.direction("below")["theta_out"].sel(order=1).values.ravel()


def expected(*indices):
    return pytest.approx(np.degrees(np.arcsin(0.8 / np.array(indices))), abs=1e-10)


@pytest.mark.parametrize("first", [table(1.5), 1.5])
def test_each_point_keeps_its_own_table(first):
    both = join([solve(n_below=first), solve(n_below=table(3.5))])
    assert angles(both) == expected(1.5, 3.5)
    assert angles(both.isel(run=1)) == expected(3.5)
    with pytest.raises(stmod.StudyError, match="was dropped"):
        angles(both.isel(run=1, drop=True))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_joined_results_survive_saving(tmp_path):
    both = join([solve(n_below=table(n)) for n in (1.5, 3.5)])
    both.to_zarr(tmp_path / "both.zarr")
    assert angles(stmod.open_results(tmp_path / "both.zarr")) == expected(1.5, 3.5)
    export(both, tmp_path / "both.nc")
    assert angles(xr.load_dataset(tmp_path / "both.nc")) == expected(1.5, 3.5)


def test_combining_keeps_definitions_and_merging_needs_equal_ones():
    a, b, c = (
        solve(n_below=table(n), theta=[t]) for n, t in ((1.5, 0), (3.5, 1e-13), (1.5, 1e-13))
    )
    options = {"compat": "no_conflicts", "join": "outer", "combine_attrs": "drop_conflicts"}
    both = xr.combine_by_coords([b, a], data_vars="all", coords="different", **options)
    assert angles(both) == expected(1.5, 3.5)
    assert angles(xr.merge([a, c], **options)) == expected(1.5, 1.5)
    with pytest.raises(xr.MergeError, match="point_definition"):
        xr.merge([a, b], **options)


FILM = {"name": "film", "n": 2, "thickness": 0.1}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({}, {"profile": {"sin": [1, 0.4]}}),
        ({"layers": [FILM]}, {}),
        ({}, {"layers": [FILM]}),
        ({"layers": [FILM | {"n": table(2)}]}, {"layers": [FILM | {"n": table(3)}]}),
        ({"layers": [{"repeat": 2, "layers": [FILM]}]}, {"layers": [FILM]}),
        ({"n_below": 3}, {"eps_below": 4}),
    ],
)
def test_fields_are_those_of_the_selected_point(first, second):
    alone = solve(**second)
    both = join([solve(**first), alone])
    where = {"x": [0.1, 0.4], "z": [-0.3, 0.2]}
    np.testing.assert_array_equal(
        both.isel(run=1).stmod.fields(**where)["E"], alone.stmod.fields(**where)["E"]
    )


def test_what_differs_between_the_points_is_not_guessed():
    both = join([solve(n_below=3), solve(eps_below=4)])
    assert angles(both.isel(run=1)) == expected(2)
    with pytest.raises(stmod.StudyError, match="some of these points have eps_below and some"):
        angles(both)
    with pytest.raises(stmod.StudyError, match="differ in their profile"):
        join([solve(), solve(profile={"sin": [1, 0.4]})]).stmod.plot_geometry()


def test_a_frequency_keeps_its_own_unit():
    parts = [
        stmod.solve(omega=omega, period=[1, 2], amplitude=0.01, cutoff=2, theta=10)
        for omega in (0.8, "300 THz")
    ]
    both = join(parts)
    with pytest.raises(stmod.StudyError, match="in gc at some of these points and in THz"):
        both.stmod.wood_anomalies()
    expected = [*np.tile(angles(parts[0]), 2), *angles(parts[1])]  # in gc no period matters
    np.testing.assert_array_equal(angles(both), expected)
    anomalies = both.isel(run=1).stmod.wood_anomalies("omega")
    np.testing.assert_array_equal(anomalies, parts[1].stmod.wood_anomalies("omega"))
    assert anomalies.attrs["units"] == "THz"


def test_s_and_p_from_two_results_give_one_matrix_if_all_else_is_the_same():
    def joined(theta):
        parts = [solve(polarization="p", theta=30), solve(polarization="s", theta=theta)]
        return join(parts, "polarization")

    expected = solve(polarization=["s", "p"], theta=30).stmod.mueller()
    xr.testing.assert_allclose(joined(30).stmod.mueller().variable, expected.variable)
    with pytest.raises(stmod.StudyError, match="needs the same theta for s and for p"):
        joined(40).stmod.ellipsometry()


def test_a_store_without_the_coordinate_is_given_it(tmp_path):
    shutil.unpack_archive(ROOT / "tests/data/format-1.zip", tmp_path)
    bare, opened = xr.open_zarr(tmp_path / "sweep.zarr"), stmod.open_results(tmp_path)
    assert set(opened.coords) - set(bare.coords) == {"point_definition"}
    np.testing.assert_array_equal(angles(bare), angles(opened))
    with pytest.raises(stmod.StudyError, match="only some of the joined results"):
        angles(join([bare, opened]))


def test_no_label_is_exported_as_a_formula(tmp_path):
    names = ["=1+1", "+a", "-doped", "@SUM(A1)", "\t=1", " =1", "-1+1"]
    media = [*(table(1.5, name=name) for name in names), table(2, name="a-b"), -4, -4 + 1j]
    export(solve(eps_below=media, orders=0), tmp_path / "out.csv")
    written = pd.read_csv(tmp_path / "out.csv")
    assert list(written["eps_below"]) == [*(f"'{n}" for n in names), "a-b", "-4.0", "-4+1j"]
    assert "point_definition" not in written
