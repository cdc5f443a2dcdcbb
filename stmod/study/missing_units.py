"""Bare numbers that would be usual in another unit than the one in which they are read."""

from collections.abc import Iterator

import numpy as np

from ..inputs import units
from ..inputs.tree import Coordinate
from .grid import Grid
from .material_checks import at_extreme_periods

_MOST_BARE_MICRONS = 100
# The unit of a sheet's number, a range of bare numbers that are rare in it, and the likely unit.
_RARE_IN_SHEETS = (
    (units.CONDUCTANCE, 0.05, 10, "mS"),  # graphene has some mS
    (units.CONDUCTANCE, 10, np.inf, units.RESISTANCE),
    (units.TIME, 0, 1e-6, "s"),
    (units.TIME, 1e-6, 5, "ps"),  # carriers scatter after 10 fs or more
    (units.ENERGY, 3, np.inf, "meV"),  # graphene's cones end below 3 eV
)


def _advice(number: float, stored: str, likely: str) -> str:
    return (
        f"{number:g} has no unit, so it is read as {number:g} {stored}. If you meant "
        f"{number:g} {likely}, write that; writing {number:g} {stored} silences this warning"
    )


def warnings(grid: Grid) -> Iterator[tuple[str, str]]:
    """A warning for each such number, after the title of its parameter."""
    period, light = grid.values["period"], grid.values[grid.light]
    if grid.light == "wavelength" and not light.typed:
        shortest = float(light.data.min())
        suits_period = period.typed and shortest < 10 * period.data.max()
        if shortest >= _MOST_BARE_MICRONS and not suits_period:
            yield "wavelength", _advice(shortest, units.LENGTH, "nm")
        elif shortest < 1e-4:
            yield "wavelength", _advice(shortest, units.LENGTH, "m")
    for wave in grid.waves:
        for name in grid.leaves("period", wave) if light.typed == "nm" else ():
            own = grid.values[name]
            if not own.typed and own.data.min() >= _MOST_BARE_MICRONS:
                yield name.place.title, _advice(own.data.min(), units.LENGTH, "nm")
        name = grid.tree.on(wave).mod_frequency
        if name and not grid.values[name].typed and grid.values[name].data.any():
            fastest = float(np.abs(grid.values[name].data).max())
            highest = at_extreme_periods(grid, grid.light).omega.max()
            is_physical = light.typed not in ("", units.FREQUENCY)
            if fastest > (highest if is_physical else max(5, 2 * highest)):
                likely = "MHz" if fastest >= 10 else "GHz"
                yield name.place.title, _advice(fastest, units.FREQUENCY, likely)
    for sheet in grid.leaves("sheet"):
        for name in [sheet] if isinstance(sheet, Coordinate) else sheet.leaves():
            values = grid.values[name]
            largest = float(np.abs(values.data).max())
            for unit, low, high, likely in _RARE_IN_SHEETS:
                if values.units == unit and not values.typed and low < largest <= high:
                    yield name.place.title, _advice(largest, unit, likely)
