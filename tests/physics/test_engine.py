"""The engine's own promises: any batch, any rank of the lattice, and one loop for all cutoffs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import jv

import stmod
from stmod.physics.accuracy.convergence import Change, Sequences, converge
from stmod.physics.accuracy.methods import RAYLEIGH
from stmod.physics.accuracy.routing import Settings
from stmod.physics.lattice.truncation import LatticeVector, Truncation
from stmod.physics.sample.profile import SINE
from stmod.physics.sample.stack import Face, Ripple
from stmod.physics.scatter import scatter
from stmod.physics.solution import Solution
from stmod.solving.batches import batches
from stmod.study.model import parse_grid
from stmod.study.reduced import Reduced

from ..support import close

LADDER = (4, 6, 8, 10, 13, 16, 20, 25, 31, 39, 48, 60)


@pytest.mark.parametrize(
    "sample",
    [
        {"amplitude": 0.45},
        {"amplitude": 0.3, "azimuth": 30, "mod_frequency": 0.1, "cutoff": 8},
        {
            "amplitude": 0.1,
            "profile": {"shape": "blazed", "apex": 0.8},
            "eps_below": -9 + 1j,
            "cutoff": 13,
        },
        {"layers": [{"eps": 1, "ridge_eps": 12, "fill": 0.4, "thickness": 0.3}], "tolerance": 1e-3},
        {
            "layers": [{"eps": 4 + 0.1j, "eps_modulation": 0.5, "thickness": 2}],
            "mod_frequency": 0.1,
        },
        {"layers": [{"eps": 4, "eps_modulation": 0.5, "thickness": 2}], "mod_frequency": 0.1},
    ],
)
def test_a_point_is_the_same_alone_and_in_a_batch(sample):
    axes = {
        "theta": np.linspace(0, 70, 8),
        "omega": [0.5, 0.77, 1, 1.9],
        "polarization": ["s", "p"],
    }
    whole = stmod.solve(**sample, **axes, orders=2)
    for theta, omega, polarization in [(0, 2, 0), (3, 0, 1), (7, 3, 1), (5, 1, 0)]:
        at = {"theta": theta, "omega": omega, "polarization": polarization}
        alone = stmod.solve(**sample, **{name: axes[name][i] for name, i in at.items()}, orders=2)
        assert whole.status.isel(at) == alone.status
        assert "cutoff" in sample or whole.cutoff_used.isel(at) == alone.cutoff_used
        for name in ("reflectance", "transmittance"):
            close(whole[name].isel(at), alone[name], 1e-12)


def converged(value, tolerance, ladders=(LADDER,), **options):
    """The cutoffs that the loop tries for a function of them, those it keeps, and their error."""
    tried = []

    def evaluate(rows, cutoffs):
        tried.append(cutoffs)
        return cutoffs

    def change(rows, lower, upper):
        return Change(np.array([abs(value(*upper) - value(*lower))]))

    start = np.full((1, len(ladders)), 6)
    (step,) = converge(
        Sequences(evaluate, change, **options), ladders, start, np.array([tolerance])
    )
    return tried, step.result, step.error.item()


@pytest.mark.parametrize("value", [lambda m: 0.3**m, lambda m: m**-3.0, lambda m: (-0.5) ** m])
def test_the_estimate_covers_the_error(value):
    _, (kept,), error = converged(value, 1e-3)
    assert abs(value(kept)) < error <= 1e-3


def test_the_best_cutoff_is_kept_once_rounding_sets_in():
    tried, (kept,), _ = converged(lambda m: 0.1**m + 1e-17 * 2.0**m, 1e-15)
    assert (kept, max(tried)) == (16, (31,))


def test_two_results_that_agree_by_chance_are_not_trusted():
    _, (kept,), _ = converged(lambda m: (6 if m == 8 else m) ** -3.0, 1e-4)
    assert kept**-3.0 < 1e-4


def test_convergence_by_fits_and_starts_is_followed():
    changes = [3e-2, 2e-3, 8e-4, 7e-4, 1e-3, 2e-5, 1e-5, 1e-5, 1e-5, 1e-5, 1e-5]
    values = dict(zip(LADDER, np.cumsum([0, *changes]), strict=True))
    assert converged(values.get, 1e-3)[1] == (25,)


def test_only_the_axis_that_errs_is_raised():
    _, kept, _ = converged(lambda a, b, c: 0.01**a + 0.5**b + 0.01**c, 1e-5, [LADDER] * 3)
    assert kept == (6, 25, 6)


def test_points_that_start_apart_share_each_cutoff_that_they_both_reach():
    batches, rates = [], np.array([0.5, 0.3, 0.5])

    def evaluate(rows, cutoffs):
        batches.append((cutoffs[0], rows.tolist()))
        return rates[rows] ** cutoffs[0]

    sequences = Sequences(evaluate, lambda _, a, b: Change(abs(a - b)), take=np.take)
    steps = converge(sequences, [LADDER], np.array([[6], [8], [13]]), np.full(3, 1e-3))
    assert batches == [
        (4, [0]),
        (6, [0, 1]),
        (8, [0, 1]),
        (10, [0, 1, 2]),
        (13, [0, 2]),
        (16, [0, 2]),
    ]
    best = {x.rows[i]: x.result[i] for x in steps for i in np.flatnonzero(x.is_best)}
    close([best[row] for row in range(3)], rates ** [16, 10, 16], 1e-15)


@pytest.mark.parametrize("sheet", [0, 0.7])
def test_a_joined_stack_gives_the_field_of_a_current_on_any_face(sheet):
    """In one medium throughout, a current sends equal waves both ways, and a sheet damps them."""
    layers = [{"eps": 4, "thickness": 0.2, "sheet": f"{sheet / 376.730313} S"}]
    layers += [{"eps": 4, "thickness": 0.3}]
    sample = {"omega": 1.1, "eps_above": 4, "eps_below": 4, "layers": layers}
    (batch,) = batches(Reduced(parse_grid(sample)), 1)
    joined = RAYLEIGH.engine.join(batch.problem, Truncation.of((0,)), 1)
    kz, z = 2 * 1.1, -2 * np.pi * np.array([0, 0.2, 0.5])
    spreading = np.exp(1j * kz * abs(z[:, None] - z))
    echo = -sheet / (4 + sheet) * np.outer(spreading[1], spreading[1])
    for face in range(3):
        field = joined.driven([np.array([[[0], [1.0 * (j == face)]]]) for j in range(3)])
        for side in (field.tangential_above, field.tangential_below):
            close([each[0, 0, 0] for each in side], -(spreading + echo)[face] / (2 * kz), 1e-8)


def with_ripples(*ripples):
    """The reflected powers of one face, by order, given the amplitude and vector of each ripple."""
    light = {"omega": 1.3, "theta": 20, "eps_below": 4, "polarization": "p", "amplitude": 0.01}
    (batch,) = batches(Reduced(parse_grid(light)), 1)
    problem, one = batch.problem, np.ones(1)
    own = (Ripple(x[0] * one, 0 * one, SINE, (axis,)) for axis, x in enumerate(ripples))
    problem = replace(
        problem,
        stack=replace(problem.stack, faces=(Face(tuple(own)),)),
        lattice=tuple(LatticeVector(*np.c_[list(x[1:])] * 1.0) for x in ripples),
    )
    settings = Settings("auto", (2,) * len(ripples))
    solution = Solution.joined(list(scatter(problem, settings, 1e-8 * one)), 1, 2)
    return solution.power[0, 0].reshape(solution.truncation.shape)


def test_on_a_lattice_of_three_vectors_faint_ripples_diffract_as_each_does_alone():
    first, second, third = (1e-4, 1, 0, 0), (2e-4, 0.3, 0.4, 0.1), (3e-4, -0.2, 0.1, 0.23)
    together = with_ripples(first, second, third)
    for found, expected in [
        (together[:, :, 2], with_ripples(first, second)),
        (together[:, 2, :], with_ripples(first, third)),
    ]:
        assert expected[2, 1] > 1e-9
        np.testing.assert_allclose(found[1:4, 1:4], expected[1:4, 1:4], rtol=1e-5, atol=1e-25)
    assert together[2, 1, 1] > 0
    np.testing.assert_allclose(
        together, with_ripples(first, third, second).swapaxes(1, 2), rtol=1e-6, atol=1e-25
    )


def test_deep_phase_modulation_gives_bessels_sidebands():
    wavelength, index, length, depth = 0.633, 1.5, 1e4, 20
    wave = {"eps_modulation": depth * index * wavelength / (np.pi * length)}
    result = stmod.solve(
        wavelength=wavelength,
        n_above=index,
        n_below=index,
        layers=[{"n": index, "thickness": length, "wave2": wave}],
        wave2={"mod_frequency": "1 MHz"},
    )
    assert result.status == 0
    # The light takes 50 ps to cross, in which the wave moves on by 3e-4 rad.
    close(result.transmittance.sel(order=0), jv(result.order2, depth) ** 2, 1e-6)


@pytest.mark.parametrize(
    "shape", [{"amplitude": 0.5}, {"amplitude": 0.1, "profile": {"shape": "blazed", "apex": 0.8}}]
)
def test_slowly_moving_deep_grooves_in_an_absorber_scatter_as_at_rest(shape):
    light = {"theta": 20, "omega": 0.9, "eps_below": 2.25 + 0.3j, "polarization": ["s", "p"]}
    result = stmod.solve(**light, **shape, mod_frequency=[-1e-4, 0, 1e-4], orders=1)
    assert not result.status.any()
    back, rest, forth = result.reflectance.transpose("mod_frequency", ...).values
    assert np.abs(forth - back).max() > 1e-7
    close((back + forth) / 2, rest, 1e-7)
