"""Metal ridges and a blaze against nannos, each side at its cheapest setting for the accuracy."""

import time

import numpy as np

import stmod

from . import staircase
from .timing import best_times

METAL = (0.22 + 6.71j) ** 2
RIDGES = {"theta": 30, "omega": 1, "polarization": "p", "eps_below": METAL}
RIDGES["layers"] = [{"eps": 1, "ridge_eps": METAL, "fill": 0.5, "thickness": 1}]
BLAZE = {"theta": 17, "omega": 1.13, "amplitude": 0.2, "profile": {"shape": "blazed", "apex": 0.75}}
PATIENCE = 10  # seconds


def trials(solve, settings, exact):
    """Each setting's seconds and error, from the cheapest until one takes too long."""
    for setting in settings:
        start = time.perf_counter()
        error = abs(solve(setting) - exact).max()
        seconds = time.perf_counter() - start
        if seconds > PATIENCE:
            return
        yield (
            (best_times(lambda s=setting: solve(s), rounds=3)[0] if seconds < 0.3 else seconds),
            error,
            setting,
        )


def cheapest(runs, accuracy):
    """A setting counts only if the next one is as good, so that a lucky one does not."""
    pairs = zip(runs, [*runs[1:], runs[-1]], strict=True)
    return next((run for run, after in pairs if max(run[1], after[1]) <= accuracy), None)


def compare(name, ours, theirs, accuracies):
    for accuracy in accuracies:
        own, rival = cheapest(ours, accuracy), cheapest(theirs, accuracy)
        words = [
            f"{1e3 * run[0]:,.0f} ms at {run[2]}" if run else f"only {min(r[1] for r in runs):.0e}"
            for run, runs in ((own, ours), (rival, theirs))
        ]
        ratio = f": {rival[0] / own[0]:,.0f}×" if own and rival else ""
        yield f"{name} to {accuracy:g}", f"{words[0]}, nannos {words[1]}{ratio}"


def ridges():
    def ours(cutoff):
        return stmod.solve(**RIDGES, cutoff=cutoff).reflectance.sel(order=0).values

    def theirs(harmonics):
        steps = [(1, 0.5, 0.5)]
        return staircase.of_steps(30, 1, steps, harmonics, 2**15, METAL, psi=0, form="tangent")[
            0, 1
        ]

    exact = ours(150)
    own = list(trials(ours, (8, 10, 12, 14, 16, 20, 25, 31, 39, 48, 60, 75, 94, 117), exact))
    rival = list(trials(theirs, (21, 41, 61, 91, 131, 191, 271, 381, 541, 761, 1071), exact))
    yield from compare("metal ridges in p", own, rival, (1e-4, 1e-6))


def blaze():
    def ours(cutoff):
        result = stmod.solve(**BLAZE, cutoff=cutoff, orders=1)
        return np.array([result.reflectance, result.transmittance])

    def theirs(setting):
        widths = (np.arange(setting[0]) + 0.5) / setting[0]
        steps = [(0.4 / setting[0], 0.75 - width / 4, width) for width in widths]
        return staircase.of_steps(17, 1.13, steps, setting[1], 4096, 2.25)

    exact = ours(60)
    settings = [
        (10, 9),
        (20, 11),
        (30, 15),
        (45, 19),
        (70, 25),
        (110, 33),
        (170, 43),
        (260, 55),
        (400, 65),
    ]
    own, rival = list(trials(ours, range(5, 18), exact)), list(trials(theirs, settings, exact))
    yield from compare("glass blaze in s", own, rival, (1e-4, 1e-6))


def curve():
    start = time.perf_counter()
    result = stmod.solve(
        period="600 lines/mm",
        wavelength=np.linspace(0.4, 1.2, 200),
        theta={"littrow": -1},
        profile={"shape": "blazed", "blaze_angle": 8.6},
        eps_below="main/Al/Rakic",
        polarization=["s", "p"],
        tolerance=1e-4,
    )
    seconds, flagged = time.perf_counter() - start, np.count_nonzero(result.status)
    yield "aluminium blaze, 200 wavelengths, s and p", f"{seconds:.1f} s, {flagged} points flagged"


def run():
    for part in (ridges, blaze, curve):
        yield from part()
