"""The labelled form of a result: its variables, coordinates and attributes."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..physics.methods import METHODS
from ..physics.orders import shifted
from ..physics.points import Array, order_numbers, whole_if_close
from ..physics.solution import Solution
from ..physics.status import Status
from ..version import __version__
from . import reduced
from .grid import Grid
from .parameters import PARAMETERS

FORMAT_VERSION = 1
ORDER = "order"

CONVENTIONS = (
    "The interface is z = A·h(gx − Ωt), with h = sin unless the study names a profile, and light "
    "arrives from z > 0. The time factor is exp(−iωt), so Im ε > 0 is loss; μ = 1. Order m has "
    "kx + m·g and ω + m·Ω. r and t are amplitudes at x = y = z = t = 0 over the incident one: "
    "of E for s and of Z₀H for p, along each order's s direction, which is y at azimuth 0. "
    "g = 2π/period, and gc is the unit of angular frequency."
)


@dataclass(frozen=True)
class Variable:
    long_name: str
    units: str = "1"
    extra: dict[str, Any] | None = None

    @property
    def attrs(self) -> dict[str, Any]:
        return {"long_name": self.long_name, "units": self.units, **(self.extra or {})}


VARIABLES = {
    "r": Variable("reflected amplitude"),
    "t": Variable("transmitted amplitude"),
    "r_cross": Variable("cross-polarised reflected amplitude"),
    "t_cross": Variable("cross-polarised transmitted amplitude"),
    "reflectance": Variable("reflectance"),
    "transmittance": Variable("transmittance"),
    "frequency": Variable("frequency of the order", "gc"),
    "kx": Variable("wave number of the order along x", "g"),
    "total_reflectance": Variable("reflectance of all orders, stored or not"),
    "total_transmittance": Variable("transmittance of all orders, stored or not"),
    "absorptance": Variable("share of the power absorbed between crests and troughs"),
    "photon_defect": Variable("photons that leave for each that arrives, less one"),
    "cutoff_used": Variable("cutoff chosen for the point"),
    "error_estimate": Variable("estimated bound on the absolute error"),
    "method_used": Variable(
        "method that solved the point",
        extra={
            "flag_values": [0, *(method.code for method in METHODS.values())],
            "flag_meanings": " ".join(["none", *METHODS]),
        },
    ),
    "status": Variable(
        "status flags",
        extra={
            "flag_masks": [int(flag) for flag in Status],
            "flag_meanings": " ".join(str(flag.name).lower() for flag in Status),
        },
    ),
}


@cache
def library_versions() -> dict[str, str]:
    versions = {"stmod": __version__}
    for name in ("numpy", "scipy", "numba", "xarray", "zarr", "dask"):
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "not installed"
    return versions


def attributes(grid: Grid) -> dict[str, Any]:
    attrs: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "study": json.dumps(grid.record(), ensure_ascii=False),
        "conventions": CONVENTIONS,
        "library_versions": json.dumps(library_versions()),
    }
    materials = {
        label: material
        for values in grid.values.values()
        for label, material in values.materials.items()
    }
    if materials:
        records = {label: material.record(label) for label, material in materials.items()}
        attrs["materials"] = json.dumps(records, ensure_ascii=False)
    if credits := [credit for material in materials.values() if (credit := material.credit())]:
        attrs["material_sources"] = "\n".join(credits)
    if grid.shape_of_interface.misfit is not None:
        attrs["profile_misfit"] = grid.shape_of_interface.misfit
        attrs["profile_fit"] = grid.shape_of_interface.report
    return attrs


def _quick_variable(
    name: str, dims: tuple[str, ...], data: Array, attrs: dict[str, Any]
) -> xr.Variable:
    """Given a plain array, xarray spends a second importing Dask and Pint to rule them out."""
    if dims == (name,):
        return xr.Variable(dims, pd.Index(data, data.dtype), attrs)
    return xr.Variable(dims, np.asarray(data), attrs, fastpath=True)


def coordinates(grid: Grid) -> dict[str, xr.Variable]:
    coords: dict[str, xr.Variable] = {}
    for values in grid.values.values():
        coords |= values.coords
    for name, values in grid.values.items():
        attrs = {"long_name": PARAMETERS[name].long_name, "units": values.units}
        coords[name] = _quick_variable(name, values.dims, values.data, attrs)
    return coords


def order_coordinate(
    window: int, name: str = ORDER, long_name: str = "diffraction order m"
) -> xr.Variable:
    return _quick_variable(name, (name,), order_numbers(window), Variable(long_name).attrs)


def kinematic_dims(grid: Grid) -> dict[str, tuple[str, ...]]:
    """The dimensions, other than order, that `frequency` and `kx` depend on."""

    def of_frequency(name: str) -> set[str]:
        name = grid.either(name)
        return {name, "period"} if grid.values[name].units != "gc" else {name}

    above = grid.either("eps_above")
    needs = {
        "frequency": of_frequency("omega") | of_frequency("mod_frequency"),
        "kx": of_frequency("omega") | {"theta", "azimuth", above},
    }
    if grid.values[above].materials:
        needs["kx"].add("period")
    return {
        variable: tuple(d for d in grid.sizes if any(d in grid.values[name].dims for name in names))
        for variable, names in needs.items()
    }


def kinematics(grid: Grid, window: int) -> dict[str, tuple[tuple[str, ...], Array]]:
    numbers = order_numbers(window)
    omega = reduced.frequency(grid, "omega")
    tangential = np.sqrt(reduced.permittivity(grid, "eps_above").real) * omega
    tangential = tangential * reduced.sin_cos(grid.aligned("theta"))[0]
    tangential = tangential * reduced.sin_cos(grid.aligned("azimuth"))[1]
    step = reduced.frequency(grid, "mod_frequency")[..., None] * numbers
    data = {
        "frequency": shifted(omega[..., None], step),
        "kx": whole_if_close(np.asarray(tangential))[..., None] + numbers,
    }
    variables = {}
    for name, dims in kinematic_dims(grid).items():
        shape = [size if dim in dims else 1 for dim, size in grid.sizes.items()]
        full = (
            data[name]
            if data[name].shape[:-1] == tuple(shape)
            else np.broadcast_to(data[name], [*shape, len(numbers)]).copy()
        )
        variables[name] = (*dims, ORDER), full.reshape(*(grid.sizes[dim] for dim in dims), -1)
    return variables


def data_variables(grid: Grid, solution: Solution) -> dict[str, xr.Variable]:
    arrays = {"r": solution.amplitudes[0, 0], "t": solution.amplitudes[1, 0]}
    if solution.amplitudes.shape[1] == 2:
        arrays |= {"r_cross": solution.amplitudes[0, 1], "t_cross": solution.amplitudes[1, 1]}
    arrays |= {"reflectance": solution.power[0], "transmittance": solution.power[1]}
    arrays |= {"total_reflectance": solution.reflected, "total_transmittance": solution.transmitted}
    arrays |= {"absorptance": solution.absorbed, "photon_defect": solution.defect}
    if grid.automatic:
        arrays |= {"cutoff_used": solution.cutoff, "error_estimate": solution.error}
    arrays |= {"method_used": solution.method, "status": solution.status}

    dims, shape = tuple(grid.sizes), tuple(grid.sizes.values())
    labelled = {
        name: (dims + (ORDER,) * (data.ndim - 1), data.reshape(shape + data.shape[1:]))
        for name, data in arrays.items()
    } | kinematics(grid, solution.window)
    return {
        name: _quick_variable(name, labelled[name][0], labelled[name][1], variable.attrs)
        for name, variable in VARIABLES.items()
        if name in labelled
    }


ADVICE = {
    Status.SINGULAR: "The system could not be solved, and the values are NaN. Try method: auto, "
    "or a lower cutoff; ε = 0 with p polarization has no solution.",
    Status.FASTER_THAN_LIGHT: "The surface itself moves faster than light in one medium, which "
    "is outside the model. Lower amplitude or mod_frequency.",
    Status.TOO_STEEP: "The profile is too steep for the method. Use method: auto or chandezon.",
    Status.NOT_CONSERVED: "The photon defect is too large for the method. Raise the cutoff, or "
    "use cutoff: auto with method: auto.",
    Status.TRUNCATED: "An order beyond the cutoff matters. Raise the cutoff, or use cutoff: auto.",
    Status.NOT_CONVERGED: "No cutoff met the tolerance; error_estimate says what was reached. "
    "Loosen the tolerance, or use method: auto.",
    Status.OUTSIDE_MATERIAL_DATA: "An order that carries weight is outside the material's data, "
    "so ε from the nearer end was used. Give data over a wider range.",
    Status.NOT_COVERED: "No chosen method covers this combination, and the values are NaN. "
    "docs/theory.md has the table of what each covers.",
    Status.GAIN: "Im ε < 0 amplifies. If it was meant as loss, flip its sign.",
    Status.UNSOLVED: "The point has not been solved yet. Run the study again to resume.",
}


def count_flags(tally: dict[int, int]) -> list[tuple[str, int, str]]:
    """Each flag that occurs, its points and what to do, from the points with each `status`."""
    counts = {flag: sum(n for value, n in tally.items() if value & flag) for flag in Status}
    return [(str(flag.name).lower(), n, ADVICE[flag]) for flag, n in counts.items() if n]
