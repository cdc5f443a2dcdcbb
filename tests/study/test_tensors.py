"""Tensors as they are typed, swept, recorded and restored."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

import stmod
from stmod import StudyError, StudyWarning
from stmod.solving.batches import batches
from stmod.study import restore
from stmod.study.model import parse_grid
from stmod.study.reduced import Reduced

from ..support import close, solved

LIGHT = {"wavelength": 0.633, "theta": 25, "amplitude": 0}
TILTED = {"principal": [1.6, 1.7, 1.5], "euler": [20, 50, 70]}
GYROTROPIC = {"tensor": [[4, "0.1i", 0], [-0.1j, 4, 0], [0, 0, 4]]}
SILICA = "main/SiO2/Malitson"
AMPLITUDES = ("r", "t", "r_cross", "t_cross")


def stacks(**parameters):
    grid = parse_grid(LIGHT | parameters)
    return [batch.problem.stack for batch in batches(Reduced(grid), grid.size)]


def same(a, b, tolerance=1e-12):
    for name in AMPLITUDES:
        close(a[name].sel(order=0), b[name].sel(order=0), tolerance)


def test_euler_angles_turn_about_z_then_x_then_z():
    turn = Rotation.from_euler("ZXZ", TILTED["euler"], degrees=True).as_matrix()
    for key, power in (("n_below", 2), ("eps_below", 1)):
        expected = turn @ np.diag(TILTED["principal"]) ** power @ turn.T
        close(stacks(**{key: TILTED})[0].below.matrices[0], expected, 1e-14)


def test_a_tensor_is_typed_by_rows_in_every_place():
    layers = [
        {"eps": GYROTROPIC, "eps_modulation": GYROTROPIC, "thickness": 1},
        {"eps": 1, "ridge_eps": GYROTROPIC, "fill": 0.5, "thickness": 1},
        {"eps": 1, "ridges": [{"eps": GYROTROPIC, "fill": 0.2}], "thickness": 1},
    ]
    (stack,) = stacks(eps_below=GYROTROPIC, layers=layers)
    first, *others = stack.layers
    for each in (
        stack.below,
        first.medium,
        first.modulations[0],
        *(x.ridges[0].medium for x in others),
    ):
        close(each.matrices[0], [[4, 0.1j, 0], [-0.1j, 4, 0], [0, 0, 4]], 0)


def test_a_crystal_has_its_cut_along_z_and_its_direction_along_x():
    crystal = {"crystal": "LiNbO3", "cut": "Y", "along": "Z"}
    close(
        np.sqrt(stacks(eps_below=crystal)[0].below.matrices[0].diagonal()),
        [2.202, 2.286, 2.286],
        1e-3,
    )
    close(stacks(eps_below=crystal | {"n": [2, 3, 4]})[0].below.matrices[0], np.diag([16, 4, 9]), 0)


def test_numbers_inside_a_tensor_are_axes_of_one_batch():
    swept = {
        "principal": [1.6, SILICA, [1.5, 1.8]],
        "euler": [{"start": 0, "stop": "1 rad", "num": 3}, 50, 0],
    }
    assert len(stacks(n_below=swept)) == 1
    result = solved(**LIGHT, n_below=swept)
    assert dict(result.status.sizes) == {"n_below_principal3": 2, "n_below_euler1": 3}
    assert result.n_below_euler1.attrs["typed_units"] == "rad"
    one = solved(**LIGHT, n_below={"principal": [1.6, SILICA, 1.8], "euler": ["0.5 rad", 50, 0]})
    same(result.isel(n_below_principal3=1, n_below_euler1=1), one, 1e-10)
    assert abs(one.r_cross.sel(order=0)) > 1e-3
    assert SILICA in result.attrs["material_sources"]


def test_layers_that_are_typed_alike_have_axes_of_their_own_unless_they_share_one():
    def sizes(values):
        layer = {"eps": {"principal": [values, values, 3]}, "thickness": 0.1}
        return parse_grid(LIGHT | {"layers": [layer, layer]}).sizes

    assert list(sizes([2, 4])) == [f"layer{i}_eps_principal{j}" for i in (1, 2) for j in (1, 2)]
    assert sizes(xr.DataArray([2, 4], dims="ordinary")) == {"ordinary": 2}


@pytest.mark.parametrize(
    ("key", "media"),
    [
        ("eps", [2, SILICA, TILTED, TILTED | {"euler": [0, 0, 1]}, GYROTROPIC]),
        ("eps_modulation", [0.01, {"principal": [0.02, -0.01, 0], "euler": [30, 0, 0]}]),
    ],
)
def test_a_list_of_media_is_a_labelled_axis(key, media):
    def result(medium):
        return solved(**LIGHT, layers=[{"eps": 2, "thickness": 0.3, key: medium}], cutoff=6)

    whole = result(media)
    for place, medium in enumerate(media):
        same(whole.isel({f"layer1_{key}": place}), result(medium))


def test_lists_of_crystals_and_cuts_give_their_combinations():
    typed = {"crystal": ["Si", "GaAs"], "cut": ["0", "0", "1"], "along": ["X", [1, 1, 0]]}
    assert parse_grid(LIGHT | {"n_below": typed}).values["n_below"].data.tolist() == [
        f"{name} cut [0, 0, 1] along {along}"
        for name in ("Si", "GaAs")
        for along in ("X", "[1, 1, 0]")
    ]


def test_a_result_restores_its_points_and_its_study():
    drude = {"drude": {"plasma": "1 eV", "damping": "0.1 eV"}, "eps_inf": 4}
    sample = {
        "n_below": {"crystal": "silica", "n": [1.4, [1.5, 1.6], 1.4]},
        "layers": [
            {
                "n": {"principal": [drude, [2, SILICA], "2+0.1i"], "euler": [10, [0, 40], 0]},
                "thickness": 0.2,
            },
            {"eps": {"tensor": [[4, [0.1, 0.2], 0], [0.2, 4, 0], [0, 0, 4]]}, "thickness": 0.2},
        ],
    }
    with pytest.warns(StudyWarning, match="layer2: eps: .* is gain.*not the conjugate"):
        result = stmod.solve(**LIGHT, **sample)
    last = result.isel(dict.fromkeys(result.status.dims, -1))
    same(solved(**restore.point(last).record()), last)
    assert parse_grid(json.loads(result.attrs["study"])).sizes == dict(result.status.sizes)


@pytest.mark.parametrize(
    "headings",
    [
        "wl,no,ne,ko,ke",
        "wl,n (ordinary),n_e,k_o,k (extraordinary)",
        "wl,n0,ne,k0,ke",
        "wl,Ordinary n,Extraordinary n,Ordinary k,Extraordinary k",
    ],
)
def test_a_table_with_no_and_ne_is_uniaxial(tmp_path, headings):
    path = tmp_path / "calcite.csv"
    path.write_text(f"{headings}\n0.4,1.6,1.5,0.01,0.02\n0.9,1.6,1.5,0.01,0.02\n")
    o, e = (1.6 + 0.01j) ** 2, (1.5 + 0.02j) ** 2
    close(stacks(n_below=str(path))[0].below.matrices[0], np.diag([o, o, e]), 1e-14)
    turned = {"table": path, "euler": [0, 90, 0]}
    close(stacks(eps_below=turned)[0].below.matrices[0], np.diag([o, e, o]), 1e-14)
    assert (
        stacks(n_below={"table": path, "columns": {"wavelength": 1, "n": 3}})[0].below.eps == 2.25
    )
    with pytest.raises(StudyError, match=r"calcite.csv \(o\) covers 0.4 to 0.9"):
        stacks(n_below=turned, wavelength=1)


def test_a_uniaxial_table_needs_k_for_both_rays_or_for_none(tmp_path):
    (tmp_path / "a.csv").write_text("wl,no,ne,ko\n0.4,1.6,1.5,0.01\n0.9,1.6,1.5,0.01\n")
    with pytest.raises(StudyError, match="for each of o and e, but it has 'ko'"):
        stacks(n_below=tmp_path / "a.csv")


def test_matrices_have_the_crossed_channel_at_an_azimuth_of_zero():
    sample = LIGHT | {"n_below": [1.5, TILTED], "amplitude": 0.002, "cutoff": 4}
    crossed = stmod.scattering_matrices(**sample).reflection_cross.sel(order=0, incident_order=0)
    close(crossed, stmod.solve(**sample).r_cross.sel(order=0), 1e-12)
    assert crossed[0] == 0 < abs(crossed[1])


def test_resonances_smooth_a_table_inside_a_tensor():
    table = {"table": [[0.5, 4.1, 0], [0.97, 4.01, 0], [1.02, 3.99, 0], [2, 3.9, 0]]}
    scalar, tensor = (
        stmod.resonances(
            omega={"start": 0.9, "stop": 1.1}, eps_below=1, layers=[{"n": n, "thickness": 1}]
        )
        for n in (table, {"principal": [3, table, 2]})
    )
    assert "table" in tensor.attrs["smoothing"]
    close(tensor.frequency, scalar.frequency, 1e-7)


def test_only_what_is_gain_or_optically_active_is_warned_of():
    solved(**LIGHT, eps_below=GYROTROPIC)
    with pytest.warns(StudyWarning, match="n_below: a negative imaginary part is gain"):
        stmod.solve(**LIGHT, n_below={"principal": [2, 2, [2, "2-0.1i"]]})
    with pytest.warns(StudyWarning, match="quartz is optically active") as caught:
        stmod.solve(**LIGHT, n_below={"crystal": "quartz", "cut": "42.75Y"})
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"n_above": TILTED}, "n_above: the light must arrive through an isotropic medium"),
        ({"n_below": GYROTROPIC}, "tensor: a refractive index has only principal values"),
        ({"n_below": {"principal": [1, 2]}}, "principal: needs a list of three values"),
        ({"n_below": {"principal": [1, 2, "pec"]}}, "principal value 3: must be an isotropic"),
        ({"n_below": {"principal": [1, TILTED, 2]}}, "principal value 2: must be an isotropic"),
        ({"eps_below": {"crystal": "silica", "n": -1}}, "must have a real part of 0 or more"),
        ({"n_below": TILTED | {"euler": [0, "1 nm", 0]}}, "Euler angle β: the unit 'nm'"),
        ({"n_below": TILTED | {"eular": 0}}, "did you mean euler"),
        ({"n_below": {"principle": [1, 2, 3]}}, "did you mean principal"),
        (
            {"eps_below": {"tensor": [[1, 0, 0], [0, 1], [0, 0, 1]]}},
            "entry 2: needs a list of three values",
        ),
        ({"eps_below": GYROTROPIC | {"euler": [0, 0, 0]}}, "cannot stand beside tensor"),
        ({"eps_below": GYROTROPIC | {"principal": [1, 1, 1]}}, "principal or tensor, not both"),
        ({"n_below": [2, {"principal": [1, 2, [3, 4]]}]}, "inside one of several media"),
        ({"n_below": {"crystal": "LiNbO3"}}, "LiNbO3 needs cut"),
        ({"n_below": {"table": [[0.4, 1], [0.9, 1]], "euler": [0, 0, 0]}}, "no and ne"),
        ({"n_below": TILTED, "method": "thin_sheet"}, "thin_sheet covers no tensors"),
        (
            {"layers": [{"n": 2, "thickness": 1, "eps_modulation": {"principal": [0, 0, SILICA]}}]},
            "must be real or complex numbers",
        ),
    ],
)
def test_a_wrong_tensor_is_refused(parameters, message):
    with pytest.raises(StudyError, match=message):
        stmod.solve(**LIGHT, **parameters)
