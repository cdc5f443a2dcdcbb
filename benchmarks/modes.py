"""Whether a search finds every pole, against the roots of an independent determinant."""

import warnings
from collections import Counter
from dataclasses import replace

import numpy as np

import stmod
from tests import roots
from tests.roots import Layer, Sample

SHARE = 1e-5  # stmod promises 1e-6, but weighs the field a little differently
ROUNDING = 1e-12  # deep independent roots scatter by up to 9e-13 from one cutoff to the next
SAME_POLE = 1e-5  # a reported pole with no root this near, or within its estimate, is spurious
SAME_ROOT = 1e-11  # where Newton's method has settled
BEHIND_CUT = 0.04  # of ω: how far from its branch point such a pole may be
GROWTH = 1e-6  # slower growth may be flagged or not


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _dielectric(rng):
    return rng.uniform(1.5, 12) + _pick(rng, 0, 0, 1j * 10 ** rng.uniform(-4, 0))


def _light(rng, sample):
    """Either polarization, at a fixed angle or a fixed k_x, and a window."""
    start = rng.uniform(0.25, 1.1)
    theta = _pick(rng, 0, 10 ** rng.uniform(-2, 0), *rng.uniform(-75, 75, 3))
    kx = rng.uniform(-0.5, 0.5) if sample.cutoff and sample.g else start * rng.uniform(-2.5, 2.5)
    direction = _pick(rng, {"theta": theta}, {"kx": kx})
    sample = replace(sample, polarization=_pick(rng, "s", "p"), **direction)
    return sample, start, start + rng.uniform(0.05, 0.35 if sample.cutoff else 0.6)


def _stack(rng):
    layers = [Layer(_dielectric(rng), rng.uniform(0.05, 1)) for _ in range(rng.integers(1, 7))]
    below = _pick(rng, 1, 2.25, _dielectric(rng), 4 + 0.5j, -11.7 + 1.26j)
    return _light(rng, Sample(tuple(layers), _pick(rng, 1, 1, 2.25, 6), below))


def _dispersive_stack(rng):
    """One film of a metal, a Drude metal or a Lorentz medium, with its features in the window."""
    sample, start, stop = _stack(rng)
    near, damping = rng.uniform(start, stop), 10 ** rng.uniform(-2.3, -1)
    drude = {"plasma": near * rng.uniform(1.5, 5), "damping": damping}
    line = {"strength": 10 ** rng.uniform(-2, 0), "resonance": near, "damping": damping}
    film = _pick(
        rng,
        Layer(rng.uniform(-30, -2) + 1j * rng.uniform(0.1, 2), rng.uniform(0.01, 0.1)),
        Layer({"eps_inf": rng.uniform(1, 6), "drude": drude}, rng.uniform(0.01, 0.2)),
        Layer({"eps_inf": rng.uniform(1, 6), "lorentz": [line]}, rng.uniform(0.02, 0.4)),
    )
    layers = list(sample.layers[: rng.integers(4)])
    layers.insert(rng.integers(len(layers) + 1), film)
    return replace(sample, layers=tuple(layers)), start, stop


def _slab(rng, **wave):
    eps = rng.uniform(2.5, 8) + _pick(rng, 0, 0, 1j * 10 ** rng.uniform(-4, -1))
    slab = Layer(eps, rng.uniform(0.15, 0.7), eps.real * 10 ** rng.uniform(-2.5, -0.8))
    below = _pick(rng, 1, 1, 2.1, 2.1 + 0.05j)
    return _light(rng, Sample((slab,), below=below, cutoff=5, **wave))


def _moving_slab(rng):
    return _slab(rng, mod_frequency=_pick(rng, -1, 1) * 10 ** rng.uniform(-2.3, -0.7))


def _slab_in_time(rng):
    return _slab(rng, mod_frequency=10 ** rng.uniform(-1.3, -0.2), g=0)


DRAWS = {
    "stacks": _stack,
    "stacks with a metal or a line": _dispersive_stack,
    "index waves at rest": _slab,
    "moving index waves": _moving_slab,
    "slabs modulated in time": _slab_in_time,
}


def arguments(sample):
    """The sample as stmod takes it."""
    given = {"eps_above": sample.above, "eps_below": sample.below, "layers": []}
    given |= {"theta": sample.theta} if sample.kx is None else {"kx": sample.kx}
    for layer in sample.layers:
        wave = {"eps_modulation": layer.modulation} if layer.modulation else {}
        wave = wave if sample.g else {"wave2": wave}
        given["layers"].append({"eps": layer.eps, "thickness": layer.thickness} | wave)
    drive = {"mod_frequency": sample.mod_frequency}
    return given | {"polarization": sample.polarization} | (drive if sample.g else {"wave2": drive})


def _nearest_roots(sample, poles, estimates):
    """The root at each pole and its error. stmod also reports those just behind a cut."""
    # Guesses repel each other, so a pole that is reported twice finds no second root.
    nearest, errors = roots.refine(sample, poles)
    for i in np.flatnonzero(~(abs(nearest - poles) < estimates + errors + ROUNDING)):
        for point in roots.branch_points(sample):
            past = poles[i] - point
            if abs(past) < BEHIND_CUT * poles[i].real and abs(past.real) < -past.imag:
                behind = replace(sample, via=point.real - np.sign(past.real) * roots.BESIDE_CUT)
                (root,), (error,) = roots.refine(behind, poles[i : i + 1])
                if np.isfinite(root) and not abs(nearest[i] - poles[i]) < abs(root - poles[i]):
                    nearest[i], errors[i] = root, error
    return nearest, errors + ROUNDING


def compare(sample, start, stop, dark=True):
    """The counts of one search, and a line for each fault."""
    given = arguments(sample) | {"omega": {"start": start, "stop": stop}, "dark": dark}
    with warnings.catch_warnings(action="ignore"):
        result = stmod.resonances(**given)
    is_pole = np.isfinite(result.frequency.values)
    poles, estimates = result.frequency.values[is_pole], result.error_estimate.values[is_pole]
    flagged, depth = (
        bool(result.status & stmod.Status.NOT_CONVERGED),
        float(result.searched_half_width),
    )
    low, high = start - 1j * depth, stop + 1j * depth

    true = roots.find(sample, low - 1e-4 - 1e-4j, high + 1e-4 + 1e-4j)
    true, own_errors = roots.refine(sample, true[roots.shares(sample, true) > SHARE / 100])
    if not np.isfinite(true).all():
        raise roots.UnresolvedError(f"a root is lost with more orders, in {given}")
    expected = roots.inside(true, low, high) & (roots.shares(roots.finer(sample), true) > SHARE)
    expected &= abs(true.imag) < true.real / 2  # Q ≥ 1
    for line in roots.lorentz_poles(sample):
        expected &= abs(true - line) > abs(line.imag) / 2

    nearest, errors = _nearest_roots(roots.finer(sample), poles, estimates)
    distances = abs(nearest - poles)
    is_root = distances < SAME_POLE + estimates
    is_found = (abs(true[:, None] - nearest[is_root]) < SAME_ROOT + own_errors[:, None]).any(-1)
    faults = {
        "missed without a flag": true[expected & ~is_found & (not flagged)],
        "spurious": poles[~is_root],
        "outside their estimate": nearest[is_root & (distances > estimates + errors)],
    }
    counts = Counter({name: len(found) for name, found in faults.items()})
    counts.update(expected=int(expected.sum()), reported=len(poles), flagged=int(flagged))
    return counts, [f"{name}: {z} of {given}" for name, found in faults.items() for z in found]


def _gain_slab(rng):
    eps = rng.uniform(4, 12) - 1j * 10 ** rng.uniform(-1.7, 0.2)
    return Sample((Layer(eps, rng.uniform(0.2, 1.5)),), below=_pick(rng, 1, 2.25))


def _pumped_slab(rng):
    """Modulated in time alone or faster than light, often at twice a resonance of the slab."""
    eps, thickness = rng.uniform(4, 9), rng.uniform(0.5, 1.2)
    resonant = rng.integers(2, 4) / (np.sqrt(eps) * thickness)
    return Sample(
        (Layer(eps, thickness, eps * rng.uniform(0.03, 0.45)),),
        mod_frequency=resonant * _pick(rng, 1, rng.uniform(0.8, 1.2)),
        g=_pick(rng, 0, 0, 1),
        cutoff=5,
    )


def compare_growth(rng):
    """Whether `solve` flags a random slab as `unstable` just where one of its modes grows."""
    sample = _pick(rng, _gain_slab, _pumped_slab)(rng)
    omega = rng.uniform(0.3, 0.9) * (sample.mod_frequency or 1)
    theta = _pick(rng, 0, rng.uniform(-60, 60))
    sample = replace(sample, theta=theta, polarization=_pick(rng, "s", "p"))
    given = arguments(sample) | {"omega": omega}
    with warnings.catch_warnings(action="ignore"):
        status = int(stmod.solve(**given).status)
    flagged = bool(status & stmod.Status.UNSTABLE)
    undecided = bool(status & stmod.Status.NOT_CONVERGED) and not flagged

    # Enough gain makes every high mode grow, and stmod looks up to at least twice the frequency.
    sample, reach = replace(sample, kx=omega * np.sin(np.radians(theta))), 2 * sample.mod_frequency
    low, high = (-reach, reach) if reach else (1e-3, 3 * omega)
    modes = roots.find(sample, low - 1e-4 + 0.1j * GROWTH, high + 2e-4 + 0.5j, cell=0.5)
    sure = (modes.imag > GROWTH) & (modes.real < (reach or 2 * omega))
    grows = (sure & (roots.shares(sample, modes) > SHARE)).any()
    faults = {
        "missed without a flag": grows and not (flagged or undecided),
        "falsely flagged": flagged and not len(modes),
    }
    counts = Counter({name: int(fault) for name, fault in faults.items()}, growing=int(grows))
    counts.update(flagged=int(undecided))
    return counts, [f"{name}: {modes} of {given}" for name, fault in faults.items() if fault]


def measure(samples, seed, kind):
    """The summed counts and the faults of random samples of one of `DRAWS`, or of "growth"."""
    total, faults = Counter(), []
    for number in range(samples):
        rng = np.random.default_rng([seed, number, len(kind)])
        counts, own = compare_growth(rng) if kind == "growth" else compare(*DRAWS[kind](rng))
        total.update(counts)
        faults += own
    return total, faults


def _of_three_seeds(kind):
    return sum((measure(60, seed, kind)[0] for seed in range(3)), Counter())


def run():
    for kind in DRAWS:
        counts = _of_three_seeds(kind)
        yield f"poles of 180 random {kind}", f"{counts['expected']}"
        for name in ("missed without a flag", "spurious", "outside their estimate"):
            yield f"  {name}", f"{counts[name]}"
        yield "  searches flagged", f"{counts['flagged']}"
    counts = _of_three_seeds("growth")
    yield "unstable, of 180 random slabs with gain or a pump", f"{counts['growing']}"
    for name in ("missed without a flag", "falsely flagged"):
        yield f"  {name}", f"{counts[name]}"
    yield "  flagged only as not converged", f"{counts['flagged']}"
