"""How often the error estimate of `cutoff: auto` covers the true error, on random points."""

import numpy as np

import stmod


def _draw(rng):
    eps = [2.25, 6.0, 1.2, -11.7 + 1.26j, 4 + 0.5j, "pec"][rng.integers(6)]
    amplitude = 10 ** rng.uniform(-3, -0.3)
    point = {
        "theta": rng.uniform(-85, 85),
        "omega": rng.uniform(0.2, 2),
        "amplitude": amplitude,
        "polarization": "sp"[rng.integers(2)],
        "eps_above": [1, 1.77][rng.integers(2)],
        "eps_below": eps,
    }
    if amplitude < 0.02:
        point["mod_frequency"] = rng.uniform(-1.5, 1.5) * (0.2 if isinstance(eps, complex) else 1)
    elif not isinstance(eps, complex):
        point["mod_frequency"] = rng.uniform(-0.3, 0.3)
    if rng.random() < 0.25:
        point["profile"] = {
            "sin": [0.6, rng.uniform(-0.15, 0.15)],
            "cos": [0, rng.uniform(-0.15, 0.15)],
        }
    if rng.random() < 0.15:
        point["azimuth"] = rng.uniform(0, 90)
    return point


def measure(points, seed):
    """True errors, estimates and tolerances of the unflagged points.

    The truth is a much higher cutoff, by the curvilinear modes wherever they cover the point.
    The error is the largest of every efficiency and every amplitude that is not NaN.
    """
    rng, rows = np.random.default_rng(seed), []
    for _ in range(points):
        point, tolerance = _draw(rng), 10 ** rng.uniform(-10, -3)
        result = stmod.solve(**point, tolerance=tolerance)
        if result.status:
            continue
        ample = int(1.5 * result.cutoff_used) + 15
        lossy_and_moving = isinstance(point["eps_below"], complex) and "mod_frequency" in point
        truth = stmod.solve(
            **point, cutoff=ample, method="rayleigh" if lossy_and_moving else "chandezon"
        )
        errors = [
            (abs(result[name] - truth[name]) / np.fmax(1, abs(truth[name]))).max()
            for name in ("reflectance", "transmittance", "r", "t")
        ]
        rows.append((np.nanmax(errors), result.error_estimate, tolerance))
    return np.array(rows, float).T


def run():
    errors, estimates, tolerances = measure(points=2000, seed=0)
    yield "unflagged, of 2000 random points", f"{len(errors)}"
    yield "estimate ≥ true error", f"{np.mean(errors <= estimates):.2%}"
    yield "true error ≤ tolerance", f"{np.mean(errors <= tolerances):.2%}"
    yield "largest true error over estimate", f"{np.max(errors / estimates):.2g}"
