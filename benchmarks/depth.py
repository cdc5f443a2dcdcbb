"""Sweeps with everything on `auto`, on one core, as the grooves get deeper."""

import numpy as np

import stmod

from .timing import best_times

BOTH = {"polarization": ["s", "p"]}
GOLD = {"eps_below": "main/Au/Johnson", "period": 0.6, "amplitude": 0.12, "polarization": "p"}
# Each with the length of its two axes.
CASES = {
    "glass, A = 0.1 period": ({"amplitude": 0.1}, 100),
    "glass, A = 0.15": ({"amplitude": 0.15}, 40),
    "glass, A = 0.2": ({"amplitude": 0.2}, 30),
    "glass, A = 0.3": ({"amplitude": 0.3}, 16),
    "glass, A = 0.5, s and p": ({"amplitude": 0.5} | BOTH, 6),
    "glass, A = 1, s and p": ({"amplitude": 1} | BOTH, 4),
    "gold, A = 0.2, p": (GOLD, 5),
    "glass, A = 0.3, azimuth 30°": ({"amplitude": 0.3, "azimuth": 30}, 10),
    "lossy and moving, A = 0.2": (
        {"amplitude": 0.2, "eps_below": 2.25 + 0.3j, "mod_frequency": 0.01},
        16,
    ),
}


def sweep(sample, length):
    colour = {"omega": np.linspace(0.5, 1.5, length)}
    if sample is GOLD:
        colour = {"wavelength": np.linspace(0.6, 0.7, length)}
    return {"theta": np.linspace(0, 60, length)} | colour | sample


def run():
    studies = [sweep(*case) for case in CASES.values()]
    results = [stmod.solve(**study) for study in studies]
    times = best_times(*(lambda study=study: stmod.solve(**study) for study in studies), rounds=3)
    first = times[0] / results[0].status.size
    for name, seconds, result in zip(CASES, times, results, strict=True):
        assert not result.status.any()
        each = seconds / result.status.size
        yield name, f"{1e3 * each:.3f} ms a point: {each / first:.0f}× the first"
