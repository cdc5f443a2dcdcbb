"""Silicon pillars against fmmax, which is told its cheapest setting for an accuracy.

The error is that of the transmittance. All times are the processor's, on one core.
"""

import os
import time
import warnings
from functools import cache
from itertools import pairwise

import numpy as np

import stmod

PERIOD, HEIGHT, WAVELENGTH, PILLAR, BELOW = 0.6, 0.3, 1.375, 3.48, 1.45
SHAPES = {"cylinder": {"radius": 0.2}, "rectangle": {"width": 0.4, "width_y": 0.3}}
# The transmittance of order 0 in p, at 0° and at 20°, from very high cutoffs.
TRUTH = {"cylinder": {0: 0.41007, 20: 0.2596}, "rectangle": {0: 0.507747, 20: 0.348560}}
WAVES = (50, 100, 150, 200, 300, 400, 550, 750)
FORMULATIONS = "JONES_DIRECT_FOURIER", "NORMAL_FOURIER"
TOLERANCES = 1e-2, 3e-3, 1e-3  # the last is the default
AIM, GRID = 1e-3, 600  # the latter are the samples of ε along each period


def timed(function, rounds=1):
    """Its least seconds, and its result."""
    times = []
    for _ in range(rounds):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return min(times), result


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

    compiled = jax.jit(transmittance).lower(sampled("cylinder"), np.zeros(2)).compile()
    return compiled, expansion.num_terms


def theirs(shape, theta, waves, formulation, azimuth=0):
    """The seconds of a compiled call, and its result."""
    angle, eps, (solve, _) = np.radians(azimuth), sampled(shape), rival(waves, formulation)
    along = 2 * np.pi / WAVELENGTH * np.sin(np.radians(theta))
    k = along * np.array([np.cos(angle), np.sin(angle)])
    return timed(lambda: float(solve(eps, k)), rounds=1 if waves > 200 else 3)


def cheapest(ladders, aim):
    """The seconds and the error of the quickest setting that meets the aim, or None.

    The next setting of its ladder must be as good, so that a lucky one does not count.
    """
    pairs = (pair for ladder in ladders for pair in pairwise([*ladder, ladder[-1]]))
    return min((own for own, after in pairs if max(own[1], after[1]) <= aim), default=None)


def compared(own, rivals, aim):
    found = cheapest(rivals, aim)
    seconds, error = found or min((each[-1] for each in rivals), key=lambda each: each[1])
    both = f"{own[0]:.2f} s for {own[1]:.0e}, fmmax {seconds:.2f} s for {error:.0e}"
    return f"{both}: {'' if found else 'over '}{seconds / own[0]:.1f}×"


def to_an_accuracy(shape, theta):
    def with_error(seconds, result):
        return seconds, abs(float(result) - TRUTH[shape][theta])

    def at(**more):
        return with_error(*timed(lambda: ours(shape, theta=theta, **more).total_transmittance, 3))

    searched, told = [at(tolerance=x) for x in TOLERANCES], [at(cutoff=x) for x in range(4, 12)]
    rivals = [[with_error(*theirs(shape, theta, n, x)) for n in WAVES] for x in FORMULATIONS]
    default = searched[-1]
    yield f"{shape} at {theta}°, by default", compared(default, rivals, AIM)
    yield "  and fmmax to the same true error", compared(default, rivals, default[1])
    yield "  at the loosest tolerance for 1e-3", compared(cheapest([searched], AIM), rivals, AIM)
    yield "  told its cutoff for 1e-3, as fmmax is", compared(cheapest([told], AIM), rivals, AIM)


def without_symmetry(shape, cutoff=8):
    own, result = timed(lambda: ours(shape, theta=20, azimuth=30, cutoff=cutoff), rounds=3)
    side = np.arange(-cutoff, cutoff + 1)
    is_held = np.add.outer(side**2, side**2) <= cutoff * (cutoff + 1)
    waves = int(is_held.sum()) if shape == "cylinder" else is_held.size
    seconds, _ = theirs(shape, 20, waves, FORMULATIONS[0], azimuth=30)
    assert np.isfinite(result.total_transmittance)
    both = f"{own:.2f} s, fmmax {seconds:.2f} s with {rival(waves, FORMULATIONS[0])[1]}"
    return f"{shape} with no mirror, {waves} plane waves", f"{both}: {seconds / own:.1f}×"


def with_sidebands(shape):
    light, pump = {"theta": 20, "cutoff": 8}, {"wave2": {"ridge_modulation": 0.12}}
    wave = {"period": 2.0, "mod_frequency": "100 GHz", "cutoff": 3}
    moving, _ = timed(lambda: ours(shape, pump, wave2=wave, **light), rounds=3)
    static, _ = timed(lambda: ours(shape, **light), rounds=3)
    return f"{shape} with seven sidebands", f"{moving:.2f} s, or {moving / static:.0f} static ones"


def run():
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])  # JAX has no other way to keep to one core
    try:
        with warnings.catch_warnings(action="ignore", category=stmod.StudyWarning):
            for shape in SHAPES:
                for theta in (0, 20):
                    yield from to_an_accuracy(shape, theta)
                yield without_symmetry(shape)
                yield with_sidebands(shape)
    finally:
        os.sched_setaffinity(0, cores)
