"""Silicon pillars against fmmax, which is told its cheapest setting for the accuracy."""

import os
import time
import warnings
from functools import cache

import numpy as np

import stmod

from .timing import best_times

PERIOD, HEIGHT, WAVELENGTH, PILLAR, BELOW = 0.6, 0.3, 1.375, 3.48, 1.45
SHAPES = {"cylinder": {"radius": 0.2}, "rectangle": {"width": 0.4, "width_y": 0.3}}
# The transmittance of order 0 in p, at 0° and at 20°, from very high cutoffs.
TRUTH = {"cylinder": {0: 0.41007, 20: 0.2596}, "rectangle": {0: 0.507747, 20: 0.348560}}
WAVES = (50, 100, 150, 200, 300, 400, 550, 750)
PATIENCE, GRID = 5, 600  # seconds; and samples of ε along each period


def ours(shape, wave=None, **more):
    layer = {"n": 1, "thickness": HEIGHT, "pillars": [{"n": PILLAR} | SHAPES[shape]]} | (wave or {})
    light = {"period": PERIOD, "wavelength": WAVELENGTH, "n_below": BELOW, "polarization": "p"}
    return stmod.solve(**light, layers=[layer], **more)


def sampled(shape):
    """ε on a grid, which has the rectangle's walls between its samples."""
    along = np.abs((np.arange(GRID) + 0.5) / GRID - 0.5) * PERIOD
    x, y = along[:, None], along
    inside = np.hypot(x, y) < 0.2 if shape == "cylinder" else (x < 0.2) & (y < 0.15)
    return 1 + (PILLAR**2 - 1) * inside + 0j


@cache
def rival(waves, formulation):
    """A compiled function from ε and k∥ to the transmittance, and its number of plane waves."""
    import fmmax
    import jax

    jax.config.update("jax_enable_x64", True)
    array = jax.numpy.asarray
    lattice = fmmax.LatticeVectors(array([PERIOD, 0]), array([0, PERIOD]))
    expansion = fmmax.generate_expansion(lattice, waves, fmmax.Truncation.CIRCULAR)

    def transmittance(eps, k):
        layers = [
            fmmax.eigensolve_isotropic_media(
                array(WAVELENGTH), k, lattice, each, expansion, fmmax.Formulation[formulation]
            )
            for each in (array([[1 + 0j]]), eps, array([[BELOW**2 + 0j]]))
        ]
        matrix = fmmax.stack_s_matrix(layers, [array(0.0), array(HEIGHT), array(0.0)])
        light = (
            jax.numpy.zeros((2 * expansion.num_terms, 1), complex).at[expansion.num_terms].set(1)
        )
        leaving = fmmax.amplitude_poynting_flux(matrix.s11 @ light, 0 * light, layers[2])[0]
        return leaving.sum() / fmmax.amplitude_poynting_flux(light, 0 * light, layers[0])[0].sum()

    return jax.jit(transmittance), expansion.num_terms


def theirs(shape, theta, waves, formulation, azimuth=0):
    """The seconds of a warm call, and its result."""
    angle, eps = np.radians(azimuth), sampled(shape)
    k = (
        2
        * np.pi
        / WAVELENGTH
        * np.sin(np.radians(theta))
        * np.array([np.cos(angle), np.sin(angle)])
    )
    solve, _ = rival(waves, formulation)
    solve(eps, k).block_until_ready()
    start = time.perf_counter()
    result = float(solve(eps, k))
    return time.perf_counter() - start, result


def cheapest(shape, theta, formulation):
    """Its seconds and error at the first setting that meets 1e-3, or else at the last one tried.

    The next setting must be as good, so that a lucky one does not count.
    """
    before = 0, np.inf
    for waves in WAVES:
        seconds, result = theirs(shape, theta, waves, formulation)
        error = abs(result - TRUTH[shape][theta])
        if max(error, before[1]) <= 1e-3:
            return 1e-3, *before
        before = seconds, error
        if seconds > PATIENCE:
            break
    return max(error, 1e-3), seconds, error


def to_an_accuracy(shape, theta):
    result = ours(shape, theta=theta)
    error = abs(float(result.total_transmittance) - TRUTH[shape][theta])
    (own,) = best_times(lambda: ours(shape, theta=theta), rounds=2)
    _, seconds, reached = min(
        cheapest(shape, theta, x) for x in ("JONES_DIRECT_FOURIER", "NORMAL_FOURIER")
    )
    both = f"{own:.2f} s for {error:.0e}, fmmax {seconds:.2f} s for {reached:.0e}"
    return f"{shape} at {theta}°, to 1e-3", f"{both}: {seconds / own:.1f}×"


def without_symmetry(shape, cutoff=8):
    result = ours(shape, theta=20, azimuth=30, cutoff=cutoff)
    side = np.arange(-cutoff, cutoff + 1)
    is_held = np.add.outer(side**2, side**2) <= cutoff * (cutoff + 1)
    waves = int(is_held.sum()) if shape == "cylinder" else is_held.size
    (own,) = best_times(lambda: ours(shape, theta=20, azimuth=30, cutoff=cutoff), rounds=2)
    seconds, _ = theirs(shape, 20, waves, "JONES_DIRECT_FOURIER", azimuth=30)
    assert np.isfinite(result.total_transmittance)
    both = f"{own:.2f} s, fmmax {seconds:.2f} s with {rival(waves, 'JONES_DIRECT_FOURIER')[1]}"
    return f"{shape} with no mirror, {waves} plane waves", f"{both}: {seconds / own:.1f}×"


def with_sidebands(shape):
    light = {"theta": 20, "cutoff": 8}
    wave = {"period": 2.0, "mod_frequency": "100 GHz", "cutoff": 3}
    moving, static = best_times(
        lambda: ours(shape, {"wave2": {"ridge_modulation": 0.12}}, wave2=wave, **light),
        lambda: ours(shape, **light),
        rounds=2,
    )
    return (
        f"{shape} with seven sidebands",
        f"{moving:.2f} s, or {moving / static:.0f} static solves",
    )


def run():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])  # JAX has no other way to keep to one core
    try:
        with warnings.catch_warnings(action="ignore", category=stmod.StudyWarning):
            for shape in SHAPES:
                yield from (to_an_accuracy(shape, theta) for theta in (0, 20))
                yield without_symmetry(shape)
                yield with_sidebands(shape)
    finally:
        os.sched_setaffinity(0, cores)
