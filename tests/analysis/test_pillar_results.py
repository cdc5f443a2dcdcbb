"""What follows from a result with pillars: directions, Jones matrices, fields, figures, words."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.path import Path

import stmod
from stmod import StudyError
from stmod.analysis import describe
from stmod.study.model import parse_grid

from ..study.test_pillar_input import DISC, ELL, IN_TIME, sample, unsolved
from ..support import close
from .test_geometry import assert_texts_are_on_the_page_and_apart, words

pytestmark = pytest.mark.filterwarnings("ignore:the field is resolved only")  # at low cutoffs
SKEW = {"n": 2, "radius": "180 nm", "radius_y": "100 nm", "rotation": 25, "x": "40 nm"}
DIFFRACTING = {"wavelength": "450 nm", "theta": 12, "azimuth": 20, "cutoff": 3}
LATTICES = {
    "square": ({}, [[0.6, 0], [0, 0.6]]),
    "rectangular": ({"period_y": "500 nm"}, [[0.6, 0], [0, 0.5]]),
    "hexagonal": ({"lattice": "hexagonal"}, [[0.6, 0], [0.3, 0.3 * np.sqrt(3)]]),
}


def modulated(**wave2):
    layer = {"wave2": {"ridge_modulation": 0.2}}
    return {"layer": layer, "wave2": IN_TIME | {"cutoff": 2} | wave2}


@pytest.mark.parametrize("name", LATTICES)
def test_each_order_leaves_as_laues_conditions_say(name):
    """An order's path differs by m wavelengths along the first vector, and l along the second."""
    keys, vectors = LATTICES[name]
    result = stmod.solve(**sample(SKEW, **DIFFRACTING, **keys, orders=1))
    assert result.r.sizes == {"order": 3, "order_y": 3}

    def heading(theta, azimuth):
        return np.sin(np.radians(theta)) * np.exp(1j * np.radians(azimuth))

    for each in (result, result.drop_vars("ky")):
        out = each.stmod.direction("below")
        change = 1.5 * heading(out.theta_out, out.azimuth_out) - heading(12, 20)
        assert change.count() >= 7
        for (x, y), index in zip(vectors, ("order", "order_y"), strict=True):
            close(((change.real * x + change.imag * y) / 0.45 - result[index]).fillna(0), 0, 1e-12)


def test_both_lattices_can_be_swept():
    both = stmod.solve(**sample(SKEW, **DIFFRACTING, lattice=["rectangular", "hexagonal"]))
    for name in ("rectangular", "hexagonal"):
        one = stmod.solve(**sample(SKEW, **DIFFRACTING, lattice=name))
        for variable in ("r", "ky"):
            xr.testing.assert_allclose(
                both[variable].sel(lattice=name).variable, one[variable].variable
            )


def test_the_jones_matrix_turns_with_the_pillar():
    turned = SKEW | {"rotation": [0, 90]}
    result = stmod.solve(**sample(turned, polarization=["s", "p"], cutoff=4))
    before, after = result.stmod.jones("transmitted").sel(order=0, order_y=0).values
    assert abs(before[0, 0] - before[1, 1]) > 0.01
    close(np.diag(after), np.diag(before)[::-1], 1e-9)


@pytest.mark.filterwarnings("ignore:.*flagged truncated")
def test_a_sample_at_rest_does_not_isolate_in_any_order():
    light = DIFFRACTING | {"cutoff": 5}
    result = stmod.solve(**sample(SKEW, **light, lattice="hexagonal", orders=1))
    isolation = result.sel(order=[-1, 0]).stmod.isolation()
    assert isolation.count() >= 4
    close(isolation.fillna(0), 0, 0.1)


def test_the_asymmetry_of_orders_takes_either_index():
    result = stmod.solve(**sample(SKEW, **DIFFRACTING))
    plus, minus = (result.transmittance.sel(order=0, order_y=each) for each in (1, -1))
    close(result.stmod.order_asymmetry(order=0, order_y=1), (plus - minus) / (plus + minus), 1e-15)
    with pytest.raises(StudyError, match="order_y: the result has no pillars"):
        stmod.solve(omega=2, amplitude=0.01).stmod.order_asymmetry(order_y=1)


def test_a_join_with_a_film_is_not_mistaken_for_orders():
    film = stmod.solve(wavelength="1375 nm", period="600 nm", cutoff=2)
    options = {
        "join": "outer",
        "coords": ["point_definition"],
        "compat": "override",
        "data_vars": "all",
    }
    both = xr.concat([stmod.solve(**sample(cutoff=2)), film], "run", **options)
    with pytest.raises(StudyError, match=r"have no pillars.*select order_y=0"):
        both.stmod.frequency()


@pytest.mark.parametrize("side", ["above", "below"])
def test_the_far_field_is_the_sum_of_the_orders_at_any_y(side):
    """Only the specular order leaves, so far away the field is one plane wave."""
    light = {"theta": 15, "azimuth": 35, "side": side, "lattice": "hexagonal", "cutoff": 3}
    result = stmod.solve(**sample(SKEW, **light))
    fields = result.stmod.fields(x=0.1, y=[0, 0.23], z=-4 if side == "above" else 4)
    assert fields.E.dims == ("component", "time", "x", "y", "z")
    step = np.exp(2j * np.pi * float(result.ky.sel(order=0, order_y=0)) * 0.23 / 0.6)
    close(fields.E.sel(y=0.23), step * fields.E.sel(y=0), 1e-6)
    close(result.stmod.fields(x=0.1, y="230 nm", z=fields.z.values).E, fields.E.sel(y=0.23), 1e-12)


@pytest.mark.parametrize("side", ["above", "below"])
def test_the_field_moves_with_the_pillar(side):
    here, there = (
        stmod.solve(**sample(SKEW | {"y": y}, cutoff=3, side=side)).stmod.fields(
            x=[0, 0.1], y=np.array([0, 0.1]) + y, z=-0.15
        )
        for y in (0, 0.13)
    )
    close(there.E.values, here.E.values, 1e-7)
    assert abs(here.E.diff("y")).max() > 0.01


def test_a_field_is_pictured_from_the_side_and_from_above():
    result = stmod.solve(**sample(cutoff=3))
    side = result.stmod.plot_field("E", y="120 nm", x={"start": -0.3, "stop": 0.3, "num": 21})
    assert "y = 120 nm" in words(side)
    walls = [each[0, 0] for each in side.axes[0].collections[1].get_segments()]
    close(sorted(walls), [-160, 160], 0.3)
    above = result.stmod.plot_field("Hz", z="-150 nm")
    assert "z = −150 nm" in words(above)
    assert above.axes[0].get_ylabel() == "y (nm)"
    with pytest.raises(StudyError, match="a picture needs one y"):
        result.stmod.plot_field(x=0, y=[0, 0.1], z=[0, 0.1])


def test_a_mode_of_a_perforated_slab_reflects_all_and_has_a_field():
    """A lossless slab with a mirror plane reflects everything somewhere in each narrow line."""
    slab = {"layer": {"n": 2, "thickness": "200 nm"}, "period": "500 nm", "n_below": 1, "cutoff": 3}
    holes = sample({"n": 1, "width": "100 nm"}, **slab)
    found = stmod.resonances(**holes | {"wavelength": {"start": 0.69, "stop": 0.72}})
    mode = found.isel(mode=0)
    line = float(mode.resonant_wavelength) * (1 + np.linspace(-1, 1, 41) / float(mode.quality))
    assert mode.quality > 100
    assert stmod.solve(**holes | {"wavelength": line}).total_reflectance.max() > 0.99
    inside, above = abs(mode.stmod.fields(y=[0, 0.25], z=[-0.1, 0.6]).E).max(
        ["component", "x", "y"]
    )[0]
    assert inside > 10 * above


def test_a_field_that_cannot_fit_in_memory_is_refused_before_it_starts():
    result = stmod.solve(**sample(cutoff=2)).assign_coords(cutoff=400)
    with pytest.raises(StudyError, match=r"the fields at the cutoff 400 need .* lower cutoff"):
        result.stmod.fields(x=0, z=0)


def test_the_drawing_has_each_pillar_where_it_stands():
    hook = {"eps": -20 + 1j, "corners": ELL, "rotation": 90, "x": "100 nm"}
    figure = unsolved(sample(hook, lattice="hexagonal", **modulated())).stmod.plot_geometry()
    assert_texts_are_on_the_page_and_apart(figure)
    assert "pillars of ε = −20+1i; 6 corners" in words(figure)
    (drawn,) = (x for x in figure.axes[1].collections if x.get_gid() == "pillar")

    def covers(x, y):
        return any(
            Path(each.vertices).contains_point((x / 0.6, y / 0.6)) for each in drawn.get_paths()
        )

    assert covers(0.08, 0.18)
    assert covers(-0.08, 0.02)
    assert covers(-0.08 + 0.3, 0.02 - 0.3 * np.sqrt(3))
    assert not covers(-0.08, 0.18)


@pytest.mark.parametrize(
    ("keys", "options", "expected"),
    [
        ({}, {}, ["diffraction order m", "diffraction order l along y"]),
        ({"wavelength": [1.3, 1.4]}, {}, ["order (0, 0)", "Pillars in a layer"]),
        ({"theta": [0, 10]}, {"orders": [[0, -1]]}, ["order (0, −1)"]),
        ({"theta": [0, 10]}, {"quantity": "order_asymmetry"}, ["asymmetry of orders ±(1, 0)"]),
        (modulated(), {}, ["order2 = +1", "order2 = −1"]),
        (modulated() | {"wavelength": 1.3}, {}, ["order = 0, order_y = 0"]),
        (modulated() | {"theta": [0, 10]}, {}, ["order (0, +1, 0)", "Modulated pillars"]),
        (modulated(), {"orders": [[0, 1], [0, 0, 1]]}, ["(0, +1, 0)", "(0, 0, +1)"]),
    ],
)
def test_figures_name_the_orders_by_all_their_indices(keys, options, expected):
    result = stmod.solve(**sample(SKEW, **DIFFRACTING | {"cutoff": 2} | keys))
    text = words(result.stmod.plot(**options))
    assert all(each in text for each in expected), text


def test_the_sample_is_put_into_words():
    own = DISC | {"x": [0, 0.01], "wave2": {"eps_modulation": 0.01}}
    parameters = sample(own, {"eps": 2, "width": 0.05, "y": 0.3}, period_y=0.7, **modulated())
    described = describe.Sample(describe.of_grid(parse_grid(parameters)))
    assert described.rows()[1][1] == (
        "n = 1; pillar 1 of n = 3.48; radius 200 nm; at x = 0, 10 nm; second wave: index wave "
        "δε = 0.01; pillar 2 of ε = 2; width 50 nm; at y = 300 nm; second wave: in the pillars "
        "δε = 0.2"
    )
    assert described.beside_rows().startswith("Lattice: rectangular; period 600 nm; period along y")


def test_derivatives_along_a_shape_and_a_lattice_match_differences():
    names = ["layer1_pillar1_radius", "period_y"]

    def at(radius=0.18, period_y=0.55, **more):
        parameters = sample(SKEW | {"radius": radius}, period_y=period_y, cutoff=3, **more)
        return stmod.solve(**parameters).sel(order=0, order_y=0)

    slopes = at(derivatives=names).transmittance_derivative
    steps = np.array([-1e-4, 1e-4])
    moved = at(radius=0.18 + steps), at(period_y=0.55 + steps)
    close(slopes, [np.diff(each.transmittance)[0] / 2e-4 for each in moved], 1e-5)


def test_a_thick_substrate_adds_its_back_reflection():
    """Below the first order, the two faces exchange power as a geometric series."""
    glass = {"n": 1.5, "thickness": "1 mm", "coherent": False}
    whole = stmod.solve(**sample(under=[glass], n_below=1, cutoff=4))
    down, up = (stmod.solve(**sample(cutoff=4, side=side)) for side in ("above", "below"))
    expected = down.total_transmittance * 0.96 / (1 - 0.04 * up.total_reflectance)
    close(whole.total_transmittance, expected, 1e-9)
