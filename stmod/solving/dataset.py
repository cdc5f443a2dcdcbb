"""The labelled form of a result: its variables, coordinates and attributes."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import UNKNOWN, Array, fill_value
from ..libraries import library_versions
from ..physics.lattice.truncation import Truncation, WaveVectors, wave_vectors
from ..physics.sample.per_point import map_arrays
from ..physics.solution import Solution
from ..study import definition, films
from ..study.definition import DEFINITION, MARK, material_definitions
from ..study.derivatives import direction_of
from ..study.grid import Grid
from ..study.labels import quick_variable
from ..study.reduced import Reduced
from ..study.variables import (
    CONVENTIONS,
    CROSS,
    CUTOFFS,
    FORMAT_VERSION,
    INCIDENT,
    KINEMATIC,
    LAYER,
    OF_PILLARS,
    OF_TWO_WAVES,
    ORDER,
    ORDER_AXES,
    OUTGOING,
    TYPED,
    VARIABLES,
    WRT,
    OrderAxis,
    OrderWindow,
    Variable,
)
from .evaluate import window_of

_Axes = tuple[dict[Any, xr.Variable], dict[Any, Any]]


def followers(grid: Grid) -> list[str]:
    """The names of the coordinates that others set. Derivatives depend on which those are."""
    numerical = (*CUTOFFS, "tolerance")
    return [name for name, each in grid.values.items() if each.follows and name not in numerical]


def attributes(grid: Grid) -> dict[str, Any]:
    """The attributes of a grid's Dataset: its study, conventions, versions and sources."""
    attrs: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "study": json.dumps(grid.record(), ensure_ascii=False),
        "conventions": CONVENTIONS + OF_TWO_WAVES * grid.two_waves + OF_PILLARS * grid.has_pillars,
        "library_versions": json.dumps(library_versions()),
        **MARK,
    }
    if definitions := material_definitions(grid):
        attrs["materials"] = json.dumps(definitions, ensure_ascii=False)
    credits = [m.credit() for values in grid.values.values() for m in values.materials.values()]
    credits += films.credits(grid)
    if sources := "\n".join(dict.fromkeys(line for each in credits for line in each.splitlines())):
        attrs["material_sources"] = sources
    if (shape := grid.tree.profile.shapes.get("")) and shape.largest_misfit is not None:
        attrs["profile_misfit"] = shape.largest_misfit
        attrs["profile_fit"] = shape.report
    return attrs


def labelled(reduced: Reduced, solution: Solution, *slopes: Solution) -> xr.Dataset:
    """The Dataset of a grid's solution, with the derivatives in `slopes`."""
    grid, variables = reduced.grid, data_variables(reduced, solution, *slopes)
    coords, indexes = _indexed(coordinates(grid))
    axes, of_axes = _axes_of(grid, window_of(solution))
    coords |= {name: each.copy(deep=False) for name, each in axes.items()}
    # xarray's constructor would take a third of a small call to align what is aligned already.
    return xr.Dataset._construct_direct(
        variables | coords, set(coords), None, attributes(grid), indexes | of_axes
    )


def _indexed(coords: dict[str, xr.Variable]) -> _Axes:
    """The coordinates, and an index for each that labels its own dimension."""
    indexes = {}
    for name in [name for name, each in coords.items() if each.dims == (name,)]:
        own = {name: coords[name]}
        indexes[name] = xr.indexes.PandasIndex.from_variables(own, options={})
        coords = coords | indexes[name].create_variables(own)
    return coords, indexes


def order_dims(grid: Grid) -> tuple[str, ...]:
    """The names of the dimensions of the orders."""
    return tuple(axis.dim for axis in grid.order_axes)


def _wrt(grid: Grid) -> tuple[tuple[str, ...], ...]:
    """The names of the derivatives, their units, and the names of the `followers`."""
    units = (grid.values[direction_of(grid, name)[0]].units for name in grid.derivatives)
    return grid.derivatives, tuple(units), tuple(followers(grid))


def _wrt_coordinate(
    names: Sequence[str], units: Sequence[str], following: Sequence[str]
) -> xr.Variable:
    extra = {"per": list(units), "following": " ".join(following)}
    attrs = Variable("coordinate with respect to which", extra=extra).attrs
    return quick_variable(WRT, (WRT,), np.array(list(map(str, names)), object), attrs)


def wrt_coordinate(grid: Grid) -> xr.Variable:
    """The coordinate that names a grid's derivatives."""
    return _wrt_coordinate(*_wrt(grid))


def _axes_of(grid: Grid, window: OrderWindow) -> _Axes:
    own = grid.depolarizes, tuple(grid.derivatives and _wrt(grid))
    return _axes(grid.order_axes, window, tuple(grid.layers.labels), *own)


@lru_cache(maxsize=32)
def _axes(
    orders: tuple[OrderAxis, ...],
    window: OrderWindow,
    layers: tuple[str, ...],
    depolarizes: bool,
    wrt: tuple[tuple[str, ...], ...],
) -> _Axes:
    """The coordinates that are no parameters, and their indexes."""
    coords = {x.dim: order_coordinate(window[x.vector], x.dim, x.long_name) for x in orders}
    if layers:
        labels = np.array(layers, object)
        coords[LAYER] = quick_variable(LAYER, (LAYER,), labels, Variable("layer").attrs)
    for name in (OUTGOING, INCIDENT) * depolarizes:
        attrs = Variable(f"{name} Stokes parameter").attrs
        coords[name] = quick_variable(name, (name,), np.arange(4), attrs)
    if wrt:
        coords[WRT] = _wrt_coordinate(*wrt)
    return _indexed(coords)


def coordinates(grid: Grid) -> dict[str, xr.Variable]:
    """The coordinates that a grid's parameters give, after the one that defines the sample."""
    coords: dict[str, xr.Variable] = {}
    for values in grid.values.values():
        coords |= values.coords
    for name, values in grid.values.items():
        attrs = {"long_name": grid.coordinate(name).place.long_name, "units": values.units}
        if values.typed:
            attrs[TYPED] = values.typed
        # A single value may be shared with later calls.
        data = values.data if values.dims else values.data.copy()
        coords[name] = quick_variable(name, values.dims, data, attrs)
    # First, since xr.concat stops comparing at a coordinate that only one of the results has.
    return {DEFINITION: definition.of_grid(grid, material_definitions(grid))} | coords


def order_coordinate(
    window: int, name: str = ORDER, long_name: str = ORDER_AXES[0].long_name
) -> xr.Variable:
    """The coordinate of the orders from −window to window."""
    return quick_variable(name, (name,), np.arange(-window, window + 1), Variable(long_name).attrs)


def sweep_coordinates(grid: Grid, window: OrderWindow) -> dict[str, xr.Variable]:
    """All coordinates of a sweep: its parameters, and axes such as the orders and layers."""
    axes, _ = _axes_of(grid, window)
    return coordinates(grid) | {name: each.copy(deep=False) for name, each in axes.items()}


def kinematic_dims(grid: Grid) -> dict[str, tuple[str, ...]]:
    """The dimensions, other than the orders, that each of `KINEMATIC` depends on."""
    if not grid.sizes:
        return dict.fromkeys(KINEMATIC[: 2 + (grid.rank > 1)], ())

    def of_frequency(name: str) -> set[str]:
        return {name, "period"} if grid.values[name].units != "gc" else {name}

    media = [x for name in grid.incident_media for x in (name, *grid.inside(name))]
    needs = {
        "frequency": of_frequency(grid.light) | of_frequency("mod_frequency"),
        "kx": of_frequency(grid.light)
        | {"theta", "azimuth", *media}
        | {"side"} & grid.values.keys(),
    }
    if any(grid.values[name].materials for name in media):
        needs["kx"].add("period")
    if grid.two_waves:
        if "wave2_mod_frequency" in grid.values:
            needs["frequency"] |= of_frequency("wave2_mod_frequency")
        for sound in (each for each in grid.sounds if each.wave):  # its speed gives the frequency
            needs["frequency"] |= {"period", sound.period, sound.speed}
        if "wave2_period" in grid.values:
            needs["kx"] |= {"period", "wave2_period", "wave2_direction"} & grid.values.keys()
    if grid.rank > 1:
        needs["ky"] = needs["kx"] | {"lattice"} & grid.values.keys()
        needs["ky"] |= {"period", "period_y"} if grid.tree.period_y else set()
    return {
        variable: tuple(d for d in grid.sizes if any(d in grid.values[name].dims for name in names))
        for variable, names in needs.items()
    }


def kinematics(reduced: Reduced, window: OrderWindow) -> dict[str, tuple[tuple[str, ...], Array]]:
    """Each order's frequency and wave numbers, which need no solving."""
    grid, truncation = reduced.grid, Truncation.of(window[: reduced.grid.rank])
    tangential = np.sqrt(reduced.eps_incident) * reduced.omega * reduced.theta[0]
    parts = reduced.omega, tangential * reduced.azimuth[1], tangential * reduced.azimuth[0]
    light = WaveVectors(*(each[..., None] for each in parts))
    lattice = map_arrays(reduced.lattice, lambda each: each[..., None])
    data = wave_vectors(light, lattice, truncation.index)._asdict()
    variables = {}
    for name, dims in kinematic_dims(grid).items():
        shape = [size if dim in dims else 1 for dim, size in grid.sizes.items()]
        full = (
            data[name]
            if data[name].shape == (*shape, truncation.size)
            else np.broadcast_to(data[name], [*shape, truncation.size]).copy()
        )
        sizes = (*(grid.sizes[dim] for dim in dims), *_order_sizes(grid, window))
        variables[name] = (*dims, *order_dims(grid)), full.reshape(sizes)
    return variables


def _order_sizes(grid: Grid, window: OrderWindow) -> tuple[int, ...]:
    return tuple(2 * window[axis.vector] + 1 for axis in grid.order_axes)


def _blank_beyond_cutoffs(grid: Grid, solution: Solution) -> None:
    """A wave with no effect has zeros up to a cutoff that was given, and on `auto` without end.

    All other orders beyond any cutoff are NaN. A store can widen its blocks by this rule.
    """
    beyond, shape = np.zeros(solution.power.shape[1:], bool), tuple(grid.sizes.values())
    for axis in grid.order_axes:
        used, numbers = solution.cutoffs[:, axis.vector], solution.truncation.index[axis.vector]
        if grid.is_automatic(axis):
            reach = np.where(used == 0, np.inf, used)
        else:
            reach = np.broadcast_to(grid.aligned(axis.cutoff), shape).ravel()
        beyond |= np.abs(numbers) > reach[:, None]
    solution.amplitudes[:, :, beyond], solution.power[:, beyond] = UNKNOWN, np.nan
    solution.mueller[:, :, beyond] = np.nan


def _derivatives(solution: Solution, slopes: Sequence[Solution]) -> dict[str, Array]:
    """By the name of what is differentiated, each over (point, …, wrt).

    A slope is NaN where its value is. That of an amplitude also is beyond the point's cutoffs,
    since a wave that has no effect would get one from any step.
    """

    def stacked(name: str, is_unknown: Array) -> Array:
        data = np.stack([getattr(each, name) for each in slopes], axis=-1)
        # One kind of NaN and of zero, as a store has them when it widens a block.
        data += 0.0
        data[np.isnan(data) | is_unknown[..., None]] = fill_value(data.dtype)
        return data

    no_power = np.isnan(solution.power)
    no_amplitude = (no_power | ~solution.held(solution))[:, None].repeat(2, axis=1)
    no_amplitude[:, : solution.amplitudes.shape[1]] |= np.isnan(solution.amplitudes)
    (r, r_cross), (t, t_cross) = stacked("amplitudes", no_amplitude)
    found = {"r": r, "t": t, "r_cross": r_cross, "t_cross": t_cross}
    mueller = stacked("mueller", np.isnan(solution.mueller))
    sides = ("reflectance", "reflected"), ("transmittance", "transmitted")
    for (name, total), power, matrix in zip(
        sides, stacked("power", no_power), mueller, strict=True
    ):
        found |= {name: power, f"total_{name}": stacked(total, np.zeros(1, bool))}
        found[f"{name}_mueller"] = np.moveaxis(matrix, 0, -2)
    return found


def data_variables(
    reduced: Reduced, solution: Solution, *slopes: Solution
) -> dict[str, xr.Variable]:
    """The data variables of a grid's solution, with their dimensions and attributes.

    Values that are not known are set to NaN in the solutions themselves.
    """
    grid, window = reduced.grid, window_of(solution)
    if grid.rank > 1:
        _blank_beyond_cutoffs(grid, solution)
    if grid.depolarizes:
        solution.amplitudes[:] = UNKNOWN
    arrays = {"r": solution.amplitudes[0, 0], "t": solution.amplitudes[1, 0]}
    if solution.amplitudes.shape[1] == 2:
        arrays |= {"r_cross": solution.amplitudes[0, 1], "t_cross": solution.amplitudes[1, 1]}
    else:  # these take no memory unless they are written to
        arrays |= {name: np.zeros(arrays["r"].shape, complex) for name in CROSS}
    if reduced.jones is not None and reduced.jones.unpolarized.any():
        rows = np.broadcast_to(reduced.jones.unpolarized, tuple(grid.sizes.values())).ravel()
        solution.amplitudes[:, :, rows] = UNKNOWN
    arrays |= {"reflectance": solution.power[0], "transmittance": solution.power[1]}
    arrays |= {"total_reflectance": solution.reflected, "total_transmittance": solution.transmitted}
    arrays |= {"absorptance": solution.absorbed, "photon_defect": solution.defect}
    if grid.automatic:
        arrays |= {axis.used: solution.cutoffs[:, axis.vector] for axis in grid.cutoff_axes}
        arrays["error_estimate"] = solution.error
    if grid.has_sheets:
        arrays["sheet_absorptance"] = solution.sheet_absorbed
    arrays |= {"method_used": solution.method, "status": solution.status}

    dims, shape = tuple(grid.sizes), tuple(grid.sizes.values())
    per_order = dims + order_dims(grid), shape + _order_sizes(grid, window)
    shaped = kinematics(reduced, window)
    for name, data in arrays.items():
        own_dims, own_shape = per_order if data.ndim > 1 else (dims, shape)
        shaped[name] = own_dims, data.reshape(own_shape)
    for side, name in enumerate(("reflectance", "transmittance")):
        if grid.depolarizes:
            matrices = np.moveaxis(solution.mueller[side], 0, -1).reshape(*per_order[1], 4, 4)
            shaped[f"{name}_mueller"] = (*per_order[0], OUTGOING, INCIDENT), matrices
    for name, data in _derivatives(solution, slopes).items() if slopes else ():
        if name in shaped:
            own_dims, values = shaped[name]
            shaped[f"{name}_derivative"] = (*own_dims, WRT), data.reshape(*values.shape, -1)
    if grid.layers.count:
        shares = solution.layer_absorbed.reshape(*shape, grid.layers.count)
        shaped["layer_absorptance"] = (*dims, LAYER), shares
    return {
        name: quick_variable(name, shaped[name][0], shaped[name][1], variable.attrs)
        for name, variable in VARIABLES.items()
        if name in shaped
    }
