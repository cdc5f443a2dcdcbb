"""Faults and oddities that show only when a study's parameters are seen together."""

import numpy as np

from ..arrays import Array
from ..errors import StudyError
from ..inputs import units
from ..inputs.materials import Conductor, Constant, Material, Transparent
from ..inputs.text import shown
from .grid import Grid
from .parameters import LARGEST_FREQUENCY
from .reduced import Reduced
from .variables import ORDER, VARIABLES

MOST_POINTS = 10**11
_DEEPEST_TESTED = 2.0  # amplitude in periods


def check(grid: Grid) -> None:
    _check_dimensions(grid)
    if grid.size > MOST_POINTS:
        raise StudyError(f"{grid.size:,} points are more than the limit of {MOST_POINTS:,}")
    for name in ("omega", "mod_frequency"):
        if np.abs(Reduced(_extremes(grid, name)).frequency(name)).max() > LARGEST_FREQUENCY:
            raise StudyError(
                f"{grid.either(name)}: with this period it is over {LARGEST_FREQUENCY:g} gc; "
                "check the units"
            )
    for name, label, material in _dispersive(grid):
        terahertz = _incident_terahertz(grid)
        if not material.knows(terahertz, np.ones(())).all():
            longest, shortest = (units.LIGHT_SPEED / max(end, 1e-300) for end in material.band)
            asked = units.LIGHT_SPEED / terahertz
            raise StudyError(
                f"{name}: {label} covers {shortest:.6g} to {longest:.6g} µm, but the incident "
                f"wavelength goes from {asked.min():.6g} to {asked.max():.6g} µm"
            )
        if (
            name == grid.either("eps_above")
            and not Transparent(material).knows(terahertz, np.ones(())).all()
        ):
            raise StudyError(f"{name}: {label} absorbs the incident light; it must be transparent")


def require_distinct(grid: Grid) -> None:
    """In a file, a repeated value is a slip, such as the decimal commas of [0,5, 0,7]."""
    for name, values in grid.values.items():
        distinct, counts = np.unique(values.data, return_counts=True)
        if counts.max() > 1:
            raise StudyError(f"{name}: {shown(distinct[counts > 1].tolist()[0])} is given twice")


def notes(grid: Grid) -> list[str]:
    """Valid input that is probably not what was meant."""
    found = []
    name = grid.either("eps_below")
    values = grid.values[name]
    numbers = [m.number for m in values.materials.values() if isinstance(m, Constant)]
    gain = np.any(np.imag(numbers if values.materials else values.data) < 0) or any(
        (material.permittivity(_incident_terahertz(grid), np.ones(())).imag < 0).any()
        for key, _, material in _dispersive(grid)
        if key == name
    )
    if gain:
        found.append(
            f"{name}: a negative imaginary part is gain, since the time factor is exp(−iωt); "
            "for loss in data that use exp(+iωt), flip its sign"
        )
    shape = grid.shape_of_interface
    if shape.is_rough:
        found.append(f"profile: only {shape.report}; corners and noise are rounded off")
    deepest = grid.values["amplitude"].data.max() * shape.profile.reach
    if deepest > 1.001 * _DEEPEST_TESTED * grid.values["period"].data.max():
        found.append(
            f"amplitude: {deepest:g} µm is over {_DEEPEST_TESTED:g} periods, which is slow and may "
            "not converge; a bare number is in µm"
        )
    return found


def _check_dimensions(grid: Grid) -> None:
    labels = {name: values.data for name, values in grid.values.items() if values.dims == (name,)}
    for name, values in grid.values.items():
        for dim, size in zip(values.dims, values.data.shape, strict=True):
            taken = dim == ORDER or dim in VARIABLES or dim in grid.parameters
            if taken and dim not in labels:
                raise StudyError(f"{name}: a dimension cannot be called {shown(dim)} here")
            if size != grid.sizes[dim]:
                raise StudyError(
                    f"{name}: dimension {shown(dim)} has {size} entries, "
                    f"but {grid.sizes[dim]} elsewhere"
                )
        for dim, coordinate in values.coords.items():
            known = labels.setdefault(dim, coordinate.values)
            if dim != name and not np.array_equal(known, coordinate.values):
                raise StudyError(f"{name}: dimension {shown(dim)} has other labels elsewhere")


def _extremes(grid: Grid, name: str) -> Grid:
    """A grid on which a frequency reaches its whole range: with two periods, not all of them."""
    period, own = grid.values["period"], grid.values[grid.either(name)]
    if period.data.ndim != 1 or period.dims[0] in own.dims:
        return grid
    return grid.select({period.dims[0]: [period.data.argmin(), period.data.argmax()]})


def _incident_terahertz(grid: Grid) -> Array:
    few = Reduced(_extremes(grid, "omega"))
    return np.ravel(few.omega * few.frequency_scale)


def _dispersive(grid: Grid) -> list[tuple[str, str, Material]]:
    return [
        (name, label, material)
        for name, values in grid.values.items()
        for label, material in values.materials.items()
        if not isinstance(material, Constant | Conductor)
    ]


def matrix_cutoff(grid: Grid) -> int:
    if grid.automatic or grid.values["cutoff"].data.ndim or grid.orders is not None:
        raise StudyError("cutoff: matrices need one whole number here, and take no orders")
    return int(grid.values["cutoff"].data)


def check_paper_grid(grid: Grid) -> None:
    matrix_cutoff(grid)
    if grid.conical or "pec" in grid.values[grid.either("eps_below")].materials:
        raise StudyError("the paper's matrices cover neither an azimuth nor pec")
