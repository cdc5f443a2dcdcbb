"""What matrices, resonances and some figures ask of a study, beyond what a sweep does."""

from ..errors import StudyError
from . import derivatives, modulation_checks
from .grid import Grid
from .variables import MODE, PROJECTION, RESONANCE_VARIABLES


def require_amplitudes(grid: Grid, subject: str) -> None:
    """Raise an error if the result has only powers. `subject` is what needs more, in the plural."""
    cause = f"{subject} need amplitudes, but only powers are left"
    for name in grid.leaves("coherent"):
        raise name.place.fault(f"{cause} with an incoherent layer; remove this key")
    if grid.has_spread:
        raise grid.fault("spread", f"{cause} after an average; remove this key")


def _refuse_pillars(grid: Grid) -> None:
    for layer in filter(lambda each: each.pillars, grid.layers.declared):
        raise layer.place.at("pillars").fault("matrices are not available with pillars")


def matrix_cutoff(grid: Grid) -> int:
    """The one cutoff of a grid's scattering matrices, or an error if it can have none."""
    require_amplitudes(grid, "matrices")
    derivatives.refuse(grid, "matrices")
    _refuse_pillars(grid)
    if "side" in grid.values:
        raise grid.fault("side", "matrices are those of the sample as it is typed; remove this key")
    if grid.two_waves:
        key = "standing" if grid.standing else "wave2"
        raise grid.fault(key, "matrices are not available with two waves, or with a standing one")
    if not grid.plain_light:
        raise grid.fault("polarization", "matrices are those of s or p")
    if grid.automatic or grid.values["cutoff"].data.ndim or grid.orders is not None:
        raise StudyError("cutoff: matrices need one whole number here, and take no orders")
    return int(grid.values["cutoff"].data)


def check_paper_grid(grid: Grid) -> None:
    """Raise an error unless the paper's matrices cover the grid."""
    require_amplitudes(grid, "matrices")
    _refuse_pillars(grid)
    if grid.tree.sheet:
        cause = "the paper's matrices cover no sheets; scattering_matrices takes them"
        raise grid.fault("sheet", cause)
    if grid.layers.count:
        cause = (
            "the paper's matrices cover only a single interface; scattering_matrices takes layers"
        )
        raise grid.fault("layers" if grid.layers.declared else "roughness", cause)
    if any(grid.tree.profile.cornered):
        cause = "the paper's matrices cover no corners; scattering_matrices takes them"
        raise grid.fault("profile", cause)
    for name, _, _ in grid.tensors:
        raise grid.fault(
            name, "the paper's matrices cover no tensors; scattering_matrices takes them"
        )
    matrix_cutoff(grid)
    if grid.conical or "pec" in grid.values[grid.tree.below].materials:
        raise StudyError("the paper's matrices cover neither an azimuth nor pec")


def check_window(grid: Grid) -> None:
    """Raise an error unless resonances can be searched for on the grid."""
    require_amplitudes(grid, "resonances")
    modulation_checks.require_smooth_drives(grid, "resonances")
    name = grid.light
    if name in grid.derivatives:
        raise grid.fault("derivatives", f"a resonance has none along {name}, which it is found in")
    derivatives.check(grid)  # a search by kx has no theta
    light = grid.values[name]
    if light.dims != (name,) or light.data.min() == light.data.max():
        raise grid.fault(name, "resonances need a window here, such as {start: 0.9, stop: 1}")
    for other, values in grid.values.items():
        if other != name and name in values.dims:
            raise grid.fault(other, f"it follows {name}, but a resonance needs it fixed")
    for dim in grid.sizes.keys() & {MODE, PROJECTION, *RESONANCE_VARIABLES}:
        raise StudyError(f"a dimension cannot be called {dim} here")
    if "kx" in grid.values and (grid.values["azimuth"].data % 180 == 90).any():
        raise grid.fault("kx", "at an azimuth of ±90° the light has none; give theta instead")
