"""A grid's values in the reduced units of the physics, grouped into batches."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..physics.points import Array, Points, at_rows, uniform
from . import units
from .blocks import Blocks
from .grid import Grid
from .materials import Conductor, Constant, Material, Transparent


@dataclass(frozen=True)
class Batch:
    """Points that one call of the solver can take, and their flat positions in the grid."""

    rows: Array
    points: Points
    method: str
    cutoff: int | None
    tolerance: Array


def sin_cos(degrees: Array) -> tuple[Array, Array]:
    """Exactly 0 and ±1 at multiples of 90°, and odd and even to the last bit."""
    quarters = np.rint(degrees / 90)
    rest = np.radians(degrees - 90 * quarters)
    sine, cosine = np.sin(rest), np.cos(rest)
    turn = quarters.astype(int) % 4
    cycle = [sine, cosine, -sine, -cosine]
    return np.choose(turn, cycle) + 0.0, np.choose((turn + 1) % 4, cycle) + 0.0


def frequency_scale(grid: Grid) -> Array:
    """THz for each gc."""
    return units.LIGHT_SPEED / grid.aligned("period")


def frequency(grid: Grid, name: str) -> Array:
    """`omega` or `mod_frequency` in gc, however it was given."""
    name = grid.either(name)
    if name == "wavelength":
        return np.asarray(grid.aligned("period") / grid.aligned(name))
    if grid.values[name].units == units.TERAHERTZ:
        return np.asarray(grid.aligned(name) / frequency_scale(grid))
    return grid.aligned(name)


def _codes(grid: Grid, name: str) -> tuple[list[Any], Array]:
    """A parameter's distinct values, and which of them each point has."""
    distinct, codes = np.unique(grid.values[name].data, return_inverse=True)
    return distinct.tolist(), grid.aligned(name, codes.reshape(grid.values[name].data.shape))


def permittivity(grid: Grid, name: str) -> Array:
    """`eps_above` or `eps_below` at the incident frequency; 1 for a conductor."""
    name = grid.either(name)
    values = grid.values[name]
    if not values.materials:
        return np.asarray(grid.aligned(name) ** (2 if name.startswith("n_") else 1), complex)
    labels, codes = _codes(grid, name)
    eps = np.ones((), complex)
    for code, label in enumerate(labels):
        material = values.materials[label]
        own: Array | complex = 1
        if isinstance(material, Constant):
            own = material.eps
        elif not isinstance(material, Conductor):
            own = material.permittivity(frequency(grid, "omega"), frequency_scale(grid))
        eps = np.where(codes == code, own, eps)
    return eps


def _media(grid: Grid, name: str) -> tuple[list[Material | None], Array]:
    """Like `_codes`, with None for a constant."""
    values = grid.values[grid.either(name)]
    if not values.materials:
        return [None], np.zeros((1,) * len(grid.sizes), int)
    labels, codes = _codes(grid, name)
    materials = (values.materials[label] for label in labels)
    return [None if isinstance(each, Constant) else each for each in materials], codes


def _point_arrays(grid: Grid) -> dict[str, Array]:
    """The arrays of `Points`, each along only the dimensions that it depends on."""
    return {
        "omega": frequency(grid, "omega"),
        **dict(zip(("sin_theta", "cos_theta"), sin_cos(grid.aligned("theta")), strict=True)),
        **dict(zip(("sin_azimuth", "cos_azimuth"), sin_cos(grid.aligned("azimuth")), strict=True)),
        "amplitude": 2 * np.pi * grid.aligned("amplitude") / grid.aligned("period"),
        "mod_frequency": frequency(grid, "mod_frequency"),
        "is_p": grid.aligned("polarization") == "p",
        "eps_above": permittivity(grid, "eps_above").real,
        "eps_below": permittivity(grid, "eps_below"),
        "frequency_scale": frequency_scale(grid),
    }


def batches(grid: Grid, most_points: int) -> Iterator[Batch]:
    """Every point once. Only `most_points` of them are spelled out at a time."""
    # A batch has one of each of these, so a block splits by the combination that a point has.
    kinds = [_codes(grid, name) for name in ("method", "cutoff")]
    kinds += [_media(grid, name) for name in ("eps_above", "eps_below")]
    counts = [len(options) for options, _ in kinds]
    arrays = _point_arrays(grid) | {
        "tolerance": grid.aligned("tolerance") if grid.automatic else np.array(np.nan),
        "kind": np.ravel_multi_index(np.broadcast_arrays(*(codes for _, codes in kinds)), counts),
    }
    spread = {
        name: np.broadcast_to(data, tuple(grid.sizes.values())) for name, data in arrays.items()
    }

    blocks, first = Blocks.of_at_most(most_points, grid.sizes), 0
    for number in range(len(blocks)):
        region: Any = (*blocks.region(number).values(), ...)
        flat = {name: data[region].reshape(-1) for name, data in spread.items()}
        kind, tolerance = flat.pop("kind"), flat.pop("tolerance")
        present = np.unique(uniform(kind))
        for key in present:
            rows = np.flatnonzero(kind == key) if len(present) > 1 else np.arange(len(kind))
            indices = np.unravel_index(key, counts)
            method, cutoff, above, below = (kinds[k][0][index] for k, index in enumerate(indices))
            conductor = isinstance(below, Conductor)
            points = Points(
                **flat,
                profile=grid.shape_of_interface.profile,
                dispersion_above=None if above is None else Transparent(above),
                dispersion_below=None if conductor else below,
                conductor=conductor,
            ).take(rows)
            cutoff = None if grid.automatic else cutoff
            yield Batch(first + rows, points, method, cutoff, at_rows(tolerance, rows))
        first += len(kind)
