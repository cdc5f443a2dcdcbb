"""How often the error estimate of `cutoff: auto` covers the true error, on random points."""

import warnings

import numpy as np
import xarray as xr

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


def _draw_stack(rng):
    """Up to four layers, on faces that are flat, parallel or their own and that cannot cross."""
    point = _draw(rng)
    above = point["amplitude"] = min(point["amplitude"], 0.2)
    moving_deeply = above >= 0.02 and "mod_frequency" in point
    media = [1.0, 2.1, 4.0, 12.0] + [-11.7 + 1.26j, 4 + 0.5j] * (not moving_deeply)
    if "mod_frequency" in point:
        point["mod_frequency"] *= 0.5
    point["layers"] = []
    for _ in range(rng.integers(1, 5)):
        layer = {"eps": media[rng.integers(len(media))], "thickness": 10 ** rng.uniform(-2.5, 0.5)}
        kind = rng.integers(3)
        if kind:
            layer["amplitude"] = point["amplitude"] * rng.uniform(0.2, 1) * (kind - 1)
            layer["phase"] = rng.uniform(-180, 180)
            layer["thickness"] += 1.2 * (above + layer["amplitude"])
            above = layer["amplitude"]
        point["layers"].append(layer)
    return point


def _draw_patterned(rng):
    """Corners, ridges or an index wave, with a tolerance that corners can often meet."""
    media = [2.25, 6.0, -11.7 + 1.26j, 4 + 0.5j]
    below, inside = ([*media, "pec"][rng.integers(5)], media[rng.integers(4)])
    point = {
        "theta": rng.uniform(-80, 80),
        "omega": rng.uniform(0.3, 2),
        "polarization": "sp"[rng.integers(2)],
        "azimuth": rng.uniform(0, 90) * (rng.random() < 0.15),
        "eps_below": below,
        "tolerance": 10 ** rng.uniform(-7, -3),
    }
    if not isinstance(below, complex) and not isinstance(inside, complex):
        point["mod_frequency"] = rng.uniform(-0.25, 0.25)
    depth, fill = 10 ** rng.uniform(-1.7, -0.3), rng.uniform(0.2, 0.8)
    shapes = [
        {"shape": "blazed", "apex": fill},
        {"shape": "trapezoid", "fill": fill, "top": fill - 0.1},
    ]
    return (
        point
        | [
            *({"amplitude": depth / 2, "profile": shape} for shape in shapes),
            {"layers": [{"eps": 1, "ridge_eps": inside, "fill": fill, "thickness": depth}]},
            {"layers": [{"eps": inside, "eps_modulation": fill / 2, "thickness": 10 * depth}]},
        ][rng.integers(4)]
    )


def _draw_two_waves(rng):
    """A shallow ripple under a second one, an index wave or a gated sheet; or a standing ripple."""
    point = {
        "theta": rng.uniform(-80, 80),
        "omega": rng.uniform(0.3, 1.5),
        "polarization": "sp"[rng.integers(2)],
        "eps_below": [2.25, 6.0, -11.7 + 1.26j, 4 + 0.5j][rng.integers(4)],
        "amplitude": 10 ** rng.uniform(-3, -1.7),
        "mod_frequency": rng.uniform(-0.1, 0.1) * (rng.random() < 0.5),
        "tolerance": 10 ** rng.uniform(-8, -3),
    }
    wave2 = {"period": rng.uniform(0.6, 4), "mod_frequency": rng.uniform(-0.1, 0.1)}
    layer, size = (
        {"eps": 3, "thickness": rng.uniform(0.1, 0.5), "amplitude": 0},
        rng.uniform(0.1, 1),
    )
    turned = {"direction": rng.uniform(0, 180) * (rng.random() < 0.3), "amplitude": 0.01 * size}
    return (
        point
        | [
            {"wave2": wave2 | turned},
            {"wave2": wave2, "layers": [layer | {"wave2": {"eps_modulation": 0.1 * size}}]},
            {
                "wave2": wave2,
                "layers": [layer | {"sheet": "3 mS", "wave2": {"sheet_modulation": 0.3 * size}}],
            },
            {"standing": True, "mod_frequency": wave2["mod_frequency"]},
        ][rng.integers(4)]
    )


def _draw_others(rng):
    """Ribbons, a rippled sheet, a rippled or ridged crystal, or a grating on a slide; at rest."""
    point = {
        "theta": rng.uniform(-80, 80),
        "omega": rng.uniform(0.3, 1.5),
        "polarization": "sp"[rng.integers(2)],
        "azimuth": rng.uniform(0, 90) * (rng.random() < 0.3),
        "tolerance": 10 ** rng.uniform(-6, -3),
    }
    crystal = {"principal": list(rng.uniform(2, 5, 3)), "euler": list(rng.uniform(0, 180, 3))}
    graphene = {"graphene": {"fermi_energy": "0.4 eV", "relaxation": f"{rng.uniform(0.1, 1)} ps"}}
    in_terahertz = {"omega": f"{rng.uniform(2, 15)} THz", "period": 8, "sheet": graphene}
    depth, fill = rng.uniform(0.005, 0.06), rng.uniform(0.2, 0.9)
    slide = {"eps": 2.25, "thickness": 1000, "coherent": False, "amplitude": 0}
    samples = [
        in_terahertz | {"sheet_fill": fill},
        in_terahertz | {"amplitude": 4 * depth},
        {"amplitude": depth, "eps_below": crystal},
        {"layers": [{"eps": 1, "ridge_eps": crystal, "fill": fill, "thickness": 5 * depth}]},
        {"amplitude": 3 * depth, "layers": [slide], "eps_below": 1},
    ]
    return point | samples[rng.integers(len(samples))]


def _draw_modulated(rng):
    ridges = {"eps": 1, "ridge_eps": rng.uniform(2, 12) + 1j * rng.choice([0, 0.2])}
    ridges |= {"fill": rng.uniform(0.15, 0.85), "thickness": 10 ** rng.uniform(-1.3, 0.3)}
    ridges["wave2"] = {"ridge_modulation": 10 ** rng.uniform(-3, -0.5)}
    wave = {"mod_frequency": 10 ** rng.uniform(-5, -2.3)}
    wave |= {"period": rng.uniform(2, 9)} if rng.random() < 0.6 else {}
    light = {"theta": rng.uniform(-60, 60), "omega": rng.uniform(0.3, 1.3)}
    light |= {"polarization": rng.choice(["s", "p"]), "azimuth": rng.choice([0, 0, 30])}
    return light | {"layers": [ridges], "wave2": wave, "tolerance": 10 ** rng.uniform(-5, -3)}


def _draw_pillars(rng):
    """At normal incidence, where the mirrors make the truth affordable."""
    (a, b), kind = rng.uniform(0.15, 0.42, 2), rng.integers(4)
    shape = [
        {"radius": a, "radius_y": b},
        {"radius": a},
        {"width": 2 * a, "width_y": 2 * b},
        {"corners": [[a, 0], [0, b], [-a, 0], [0, -b]]},
    ][kind]
    between, inside = rng.permutation([1, rng.uniform(2, 12)]) if rng.random() < 0.8 else (1, 12)
    if kind == 2 and rng.random() < 0.4:
        between, inside = 1, complex(-rng.uniform(15, 80), rng.uniform(1, 6))
    layer = {
        "eps": between,
        "thickness": rng.uniform(0.05, 0.7),
        "pillars": [{"eps": inside} | shape],
    }
    lattice = {"lattice": "hexagonal"} if kind == 1 else {}
    light = {"theta": 0, "omega": rng.uniform(0.3, 1.1), "polarization": rng.choice(["s", "p"])}
    return light | lattice | {"layers": [layer], "tolerance": rng.choice([1e-3, 1e-2])}


DRAWS = {
    "interfaces": _draw,
    "stacks": _draw_stack,
    "patterns and corners": _draw_patterned,
    "samples with two waves": _draw_two_waves,
    "sheets, crystals and slides": _draw_others,
    "modulated ridges": _draw_modulated,
    "pillars": _draw_pillars,
}


def _truth(point, result):
    """A much higher cutoff, by the curvilinear modes wherever one wave lets them be afforded."""
    if "order_y" in result.dims:
        return stmod.solve(**point, cutoff=max(20, int(result.cutoff_used) + 8))
    if "order2" in result.dims:
        wave2 = point.get("wave2", {}) | {"cutoff": int(1.25 * result.cutoff2_used) + 3}
        return stmod.solve(**point | {"wave2": wave2}, cutoff=int(1.25 * result.cutoff_used) + 3)
    ample = int(1.5 * result.cutoff_used) + 15
    # Only plane waves give an order of negative frequency the other sign of the loss.
    is_lossy = point.get("mod_frequency") and result.absorptance > 0 and result.method_used == 1
    return stmod.solve(**point, cutoff=ample, method="rayleigh" if is_lossy else "chandezon")


def _true_error(point, result):
    """The largest of every share of the power and every amplitude that is not NaN."""
    own, true = (each.variables for each in xr.align(result, _truth(point, result), copy=False))
    names = own.keys() & {"reflectance", "transmittance", "r", "t", "layer_absorptance"}
    names |= own.keys() & {"total_reflectance", "total_transmittance", "absorptance"}
    names |= own.keys() & {"sheet_absorptance", "r_cross", "t_cross"}
    errors = (abs(own[x] - true[x]).data / np.fmax(1, abs(true[x].data)) for x in names)
    return np.nanmax(np.concatenate([np.ravel(each) for each in errors]))


def measure(points, seed, kind="interfaces"):
    """True errors, estimates and tolerances of the unflagged points."""
    rng, rows = np.random.default_rng(seed), []
    for _ in range(points):
        point = DRAWS[kind](rng)
        tolerance = point.pop("tolerance", None) or 10 ** rng.uniform(-10, -3)
        with warnings.catch_warnings(action="ignore"):
            result = stmod.solve(**point, tolerance=tolerance)
        if not result.status:
            rows.append((_true_error(point, result), result.error_estimate, tolerance))
    return np.array(rows, float).T


def _metal_ridges(points):
    """True errors and estimates in p at the default tolerance."""
    rng, rows = np.random.default_rng(0), []
    for _ in range(points):
        ridges = {"eps": 1, "ridge_eps": complex(-(10 ** rng.uniform(1, 2)), rng.uniform(1, 5))}
        ridges |= {"fill": rng.uniform(0.2, 0.8), "thickness": rng.uniform(0.05, 0.5)}
        point = {"theta": rng.uniform(-80, 80), "omega": rng.uniform(0.3, 2), "layers": [ridges]}
        point["polarization"] = "p"
        with warnings.catch_warnings(action="ignore"):
            result = stmod.solve(**point)
        rows.append((_true_error(point, result), result.error_estimate))
    return np.array(rows, float).T


def run():
    for what, points in zip(DRAWS, (2000, 1000, 300, 200, 300, 100, 50), strict=True):
        errors, estimates, tolerances = measure(points, 0, what)
        yield f"unflagged, of {points} random {what}", f"{len(errors)}"
        yield "  estimate ≥ true error", f"{np.mean(errors <= estimates):.2%}"
        yield "  true error ≤ tolerance", f"{np.mean(errors <= tolerances):.2%}"
        yield "  largest true error over estimate", f"{np.max(errors / estimates):.2g}"
        yield "  largest true error less estimate", f"{np.max(errors - estimates):.2g}"
    errors, estimates = _metal_ridges(60)
    half, most = np.quantile(estimates, [0.5, 0.9])
    yield "60 metal ridges in p: estimates at 50 and 90 %", f"{half:.1e}, {most:.1e}"
    yield "  estimate ≥ true error", f"{np.mean(errors <= estimates):.2%}"
    yield "  median estimate over true error", f"{np.median(estimates / errors):.2g}"
