"""Thick slides, spreads and searches for modes, on one core."""

import numpy as np
import tmm

import stmod

from .timing import best_times, per_point

WAVELENGTHS = np.linspace(0.4, 0.8, 2000)
FILM = {"name": "film", "n": 2, "thickness": 0.1}
GUIDE = {"amplitude": 0.005, "layers": [{"eps": 6, "thickness": 0.2, "amplitude": 0}], "theta": 2}
PUMPED = {"eps": 4, "thickness": 0.3, "eps_modulation": 0.2}


def on_a_slide():
    layers = [FILM, {"n": 1.5, "thickness": 1000, "coherent": False}]
    light = {"wavelength": WAVELENGTHS, "theta": 30, "eps_below": 1}
    peer = [1, 2, 1.5, 1], [np.inf, 0.1, 1000, np.inf], list("icii"), np.radians(30)

    def ours():
        return stmod.solve(**light, layers=layers).total_reflectance

    def theirs():
        return [tmm.inc_tmm("s", *peer, each)["R"] for each in WAVELENGTHS]

    assert abs(ours() - theirs()).max() < 1e-12
    fast, slow = 1e3 * np.array(best_times(ours, theirs, rounds=3)) / len(WAVELENGTHS)
    return f"{fast:.3f} ms against {slow:.3f} ms: {slow / fast:.1f}×"


def search(start, stop, **sample):
    def find():
        return stmod.resonances(omega={"start": start, "stop": stop}, **sample)

    (seconds,) = best_times(find, rounds=3)
    return f"{1e3 * seconds:.0f} ms for {find().sizes['mode']}"


def run():
    yield "a film on a slide, against tmm", on_a_slide()
    film = {"wavelength": WAVELENGTHS[::4], "layers": [FILM]}
    yield "a film under a spread of 6 nm", per_point(film | {"spread": {"wavelength": "6 nm"}})
    yield "modes of a rippled film", search(0.52, 0.6, **GUIDE)
    yield "modes of a thick slab", search(0.6, 1.4, layers=[{"n": 3, "thickness": 6}])
    ridges = {"eps": 2.25, "ridge_eps": 4, "fill": 0.5, "thickness": 0.4}
    yield "modes of ridges, to 1e-5", search(0.55, 0.65, theta=5, tolerance=1e-5, layers=[ridges])
    pumped = {"omega": 0.7, "theta": np.linspace(1, 80, 40), "mod_frequency": 0.8}
    yield "a point that is tested for growth", per_point(pumped | {"layers": [PUMPED]})
