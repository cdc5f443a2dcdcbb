"""Static sine gratings against nannos, each side at its cheapest setting for the accuracy."""

import itertools
import time

import numpy as np

import stmod

from . import staircase
from .timing import best_times

POINT = {"theta": 17, "omega": 0.83, "orders": 1}


def efficiencies(**parameters):
    result = stmod.solve(**POINT | parameters)
    return np.array([result.reflectance, result.transmittance])


def try_nannos(amplitude, exact, settings):
    for slices, harmonics, samples in settings:
        start = time.perf_counter()
        found = staircase.efficiencies(17, 0.83, amplitude, slices, harmonics, samples)
        yield time.perf_counter() - start, abs(found - exact).max(), (slices, harmonics, samples)


def compare(amplitude, exact, accuracy, rival, points):
    """Our time for a point, in a sweep of angles around the point that was checked."""
    cutoff = next(
        c
        for c in range(1, 60)
        if abs(efficiencies(amplitude=amplitude, cutoff=c, method=METHOD[amplitude]) - exact).max()
        <= accuracy
    )
    settings = {
        f"{METHOD[amplitude]}, m_c = {cutoff}": {"cutoff": cutoff, "method": METHOD[amplitude]},
        "method and cutoff auto": {"tolerance": accuracy},
    }
    for name, setting in settings.items():
        assert abs(efficiencies(amplitude=amplitude, **setting) - exact).max() <= accuracy
        study = POINT | {"theta": np.linspace(16, 18, points), "amplitude": amplitude} | setting
        seconds = best_times(lambda study=study: stmod.solve(**study), rounds=3)[0] / points
        yield f"  stmod, {name}", f"{1e6 * seconds:,.1f} µs: {rival / seconds:,.0f}×"


METHOD = {0.1: "rayleigh", 0.5: "chandezon"}


def run():
    exact = efficiencies(amplitude=0.1, cutoff=40, method="chandezon")
    settings = itertools.product((40, 50, 56, 64, 80, 120), (7, 9, 11, 15), (256, 1024, 4096))
    *_, setting = min(trial for trial in try_nannos(0.1, exact, settings) if trial[1] <= 1e-5)
    seconds = min(trial[0] for trial in try_nannos(0.1, exact, [setting] * 5))
    yield f"A = 0.1 µm to 1e-5; nannos at {setting}", f"{1e3 * seconds:.0f} ms"
    yield from compare(0.1, exact, 1e-5, seconds, 50_000)

    exact = efficiencies(amplitude=0.5, cutoff=60, method="chandezon")
    settings = [
        (slices, harmonics, 8192)
        for slices, harmonics in ((320, 41), (400, 51), (640, 41), (320, 61), (500, 55), (1000, 35))
    ]
    in_time = [trial for trial in try_nannos(0.5, exact, settings) if trial[0] <= 10]
    seconds, accuracy, setting = min(in_time, key=lambda trial: trial[1])
    yield f"A = 0.5 µm to {accuracy:.1e}; nannos at {setting}", f"{seconds:.1f} s"
    yield from compare(0.5, exact, accuracy, seconds, 40)
