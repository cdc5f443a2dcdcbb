"""A second wave, sheets and carriers, on one core."""

import warnings

import numpy as np

import stmod

from .timing import best_times, per_point

LIGHT = {"theta": np.linspace(3, 60, 4), "omega": 1.13}
SLAB = {"eps": 4, "thickness": 0.3}
SOUND = {"period": "8.1 µm", "mod_frequency": "436 MHz", "amplitude": "0.3 nm"}
RED = LIGHT | {"omega": None, "wavelength": "633 nm"}
GATE = {"mod_frequency": "0.5 THz", "sheet_modulation": 0.2}
RIDGES = {"eps": 1, "ridge_eps": 5, "fill": 0.5, "thickness": 0.3}
SWEEP = {"theta": np.linspace(3, 60, 32)}
SURFACE_WAVE = {"sound": "surface", "period": "6.4 µm", "amplitude": "0.3 nm"}
SAMPLES = {
    "a shallow crossed grating": LIGHT
    | SWEEP
    | {"amplitude": 0.01, "wave2": {"period": 1.2, "direction": 90, "amplitude": 0.01}},
    "a standing ripple": LIGHT
    | SWEEP
    | {"amplitude": 0.02, "mod_frequency": 0.12, "standing": True},
    "a ripple of sound on a grating": RED | SWEEP | {"amplitude": "50 nm", "wave2": SOUND},
    "a surface wave under a grating, with its strain": RED
    | {"period": "0.8 µm", "amplitude": "40 nm", "n_below": {"crystal": "fused silica"}}
    | {"wave2": SURFACE_WAVE},
    "deep grooves under a ripple, to 1e-5": LIGHT
    | {"amplitude": 0.3, "tolerance": 1e-5}
    | {"wave2": {"period": 3.3, "mod_frequency": 0.07, "amplitude": 0.01}},
    "ridges modulated in time, to 1e-5": LIGHT
    | {"layers": [RIDGES | {"wave2": {"ridge_modulation": 0.25}}], "tolerance": 1e-5}
    | {"wave2": {"mod_frequency": 0.06}},
    "graphene gated in time": {"omega": np.linspace(0.004, 0.01, 100), "wave2": GATE}
    | {"sheet": {"graphene": {"fermi_energy": "0.4 eV"}}},
}


def in_time_against_travelling():
    light = {"theta": np.linspace(3, 60, 64), "omega": np.linspace(0.55, 1.45, 64), "orders": 2}
    wave, speed = {"eps_modulation": 0.05}, {"mod_frequency": 0.1}
    in_time, travelling = best_times(
        lambda: stmod.solve(**light, wave2=speed, layers=[SLAB | {"wave2": wave}]),
        lambda: stmod.solve(**light, **speed, layers=[SLAB | wave]),
    )
    return f"{1e3 * in_time / 64**2:.3f} ms: {in_time / travelling:.2f}× its time"


def run():
    with warnings.catch_warnings(action="ignore", category=stmod.StudyWarning):
        yield "a slab modulated in time, against an index wave", in_time_against_travelling()
        for name, sample in SAMPLES.items():
            yield f"a point of {name}", per_point(sample)
