"""The angle of incidence at which an order goes back the way that the light came."""

from dataclasses import replace

import numpy as np

from ..inputs import units
from ..inputs.values import check_length
from .grid import Grid
from .material_checks import as_wavelength
from .reduced import Reduced


def with_angles(grid: Grid) -> Grid:
    """The grid with θ such that kx = −m/2, which the order m reverses at any azimuth."""
    theta = grid.values["theta"]
    order = (theta.range or {})["littrow"]
    names = [grid.light, *grid.incident_media, *grid.leaves("side"), "azimuth"]
    in_gc = grid.values[grid.light].units == units.FREQUENCY
    if not in_gc or any(grid.values[name].materials for name in grid.incident_media):
        names.append("period")
    sizes = {dim: grid.sizes[dim] for dim in grid.dims_of(names)}
    check_length(np.prod(list(sizes.values()), dtype=float))
    own = Reduced(grid.select(dict.fromkeys(grid.sizes.keys() - sizes.keys(), slice(0, 1))))
    with np.errstate(all="ignore"):
        sine = -order / (2 * np.sqrt(own.eps_incident) * own.omega * own.azimuth[1])
    shape = tuple(own.grid.sizes.values())
    sine = np.broadcast_to(sine, shape)
    if (missing := ~(np.abs(sine) <= 1 + 1e-12)).any():
        period, omega, azimuth = (
            np.broadcast_to(each, shape)[missing][0]
            for each in (own.grid.aligned("period"), own.omega, own.grid.aligned("azimuth"))
        )
        sides = own.grid.aligned("side") if "side" in grid.values else "above"
        side = np.broadcast_to(sides, shape)[missing][0]
        raise grid.fault(
            "theta",
            f"order {order} has no Littrow angle at a wavelength of "
            f"{as_wavelength(grid, period / omega)}, with a period of "
            f"{grid.values['period'].span(period)}"
            f"{f' and an azimuth of {azimuth:g}°' * bool(azimuth)}; "
            f"it needs |m|·wavelength ≤ 2·n_{side}·period·|cos azimuth|",
        )
    angles = np.degrees(np.arcsin(sine.clip(-1, 1))).reshape(tuple(sizes.values()))
    theta = replace(theta, dims=tuple(sizes), data=np.asarray(angles))
    return grid.with_values({"theta": theta})
