"""Small calls and fits against pyElli, and what each slope costs."""

from functools import lru_cache

import elli
import numpy as np
from scipy.optimize import least_squares

import stmod

from .timing import best_times

NANOMETRES, ANGLES, BELOW = np.linspace(400, 800, 300), [50, 60, 70], 3.8 + 0.02j
LIGHT = {"wavelength": NANOMETRES / 1000, "polarization": ["s", "p"], "n_below": BELOW}
TRUE, GUESS = [1.46, 0.004, 0.1], [1.5, 0.002, 0.09]  # Cauchy's A and B, and the thickness in µm
NAMES = ["film_n_cauchy_a", "film_n_cauchy_b", "film_thickness"]


def in_elli(films, theta):
    """Ψ and Δ of films on the substrate, each given as a dispersion and a thickness in µm."""
    layers = [elli.Layer(n.get_mat(), 1000 * thickness) for n, thickness in films]
    structure = elli.Structure(elli.AIR, layers, elli.ConstantRefractiveIndex(BELOW).get_mat())
    result = structure.evaluate(NANOMETRES, theta, solver=elli.Solver2x2)
    return np.array([result.psi, result.delta])


def two_films():
    films = [(1.46, 0.1), (2.0, 0.05)]

    def ours():
        layers = [{"n": n, "thickness": thickness} for n, thickness in films]
        return stmod.solve(**LIGHT, theta=70, layers=layers).stmod.ellipsometry()

    def theirs():
        return in_elli([(elli.ConstantRefractiveIndex(n), d) for n, d in films], 70)

    assert abs(ours().psi.sel(order=0) - theirs()[0]).max() < 1e-10
    own, other = best_times(ours, theirs, rounds=50)
    return f"{1e3 * own:.1f} ms against {1e3 * other:.1f} ms"


def angles(x, derivatives=None):
    film = {"name": "film", "n": {"cauchy": [x[0], x[1]]}, "thickness": x[2]}
    ds = stmod.solve(**LIGHT, theta=ANGLES, layers=[film], orders=0, derivatives=derivatives)
    return ds.stmod.ellipsometry()


def cauchy_fit():
    """The times of a fit without slopes, with them, and through pyElli."""

    def plain(x):
        found = angles(x)
        return np.ravel([found.psi.values, found.delta.values])

    @lru_cache(1)  # SciPy asks for the values and for the slopes in turn
    def sloped(*x):
        found = angles(x, NAMES)
        slopes = [found.psi_derivative.values, found.delta_derivative.values]
        return np.ravel([found.psi.values, found.delta.values]), np.reshape(slopes, (-1, len(x)))

    def of_elli(x):
        film = elli.Cauchy(x[0], 1e4 * x[1]), x[2]
        return np.stack([in_elli([film], theta) for theta in ANGLES], axis=1).ravel()

    def fit(model, jacobian="2-point"):
        data = model(TRUE)

        def run():
            found = least_squares(lambda x: (model(x) - data + 180) % 360 - 180, GUESS, jacobian)
            assert abs(found.x - TRUE).max() < 1e-7

        return run

    with_slopes = fit(lambda x: sloped(*x)[0], lambda x: sloped(*x)[1])
    return best_times(fit(plain), with_slopes, fit(of_elli), rounds=7)


def each_slope(sample, names):
    plain, sloped = best_times(
        lambda: stmod.solve(**sample), lambda: stmod.solve(**sample, derivatives=names), rounds=3
    )
    return f"{(sloped / plain - 1) / len(names):.1f} solves"


def run():
    yield "two films, and then Ψ and Δ, against pyElli", two_films()
    plain, sloped, theirs = (f"{1e3 * each:.0f} ms" for each in cauchy_fit())
    yield "a Cauchy fit, against pyElli", f"{plain} against {theirs}"
    yield "the same with slopes", sloped

    film = {"name": "film", "n": {"cauchy": TRUE[:2]}, "thickness": 0.1}
    yield "each slope of that film", each_slope(LIGHT | {"theta": ANGLES, "layers": [film]}, NAMES)
    layers = [{"eps": 6, "thickness": 0.2, "amplitude": 0}]
    rippled = {"omega": np.linspace(0.8, 1.4, 100), "theta": 2, "amplitude": 0.03, "layers": layers}
    names = ["theta", "layer1_thickness", "layer1_eps"]
    yield "each slope of a rippled film", each_slope(rippled, [*names, "amplitude"])
    bars = {"eps": 1, "ridge_eps": 12.11, "fill": 0.5, "thickness": 0.475}
    light, names = {"omega": 0.516, "theta": 10, "eps_below": 2.085}, [*names, "layer1_fill"]
    yield "each slope of ridges, at one point", each_slope(light | {"layers": [bars]}, names)
    sweep = light | {"theta": np.linspace(10, 13, 100), "layers": [bars]}
    yield "each slope of ridges, in a sweep", each_slope(sweep, names)
    light["wave2"], bars["wave2"] = (
        {"period": 3.3, "mod_frequency": 0.002},
        {"ridge_modulation": 0.6},
    )
    yield "each slope of modulated ridges", each_slope(light | {"layers": [bars]}, names)
