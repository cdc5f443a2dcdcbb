"""A result's points solved again, for what follows from other light than it holds."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..arrays import Array, Float, Int
from ..errors import StudyWarning
from ..study import restore, typed
from ..study.definition import DEFINITION
from ..study.model import parse_grid
from ..study.variables import count_flags
from . import kinematics, lattice, polarimetry
from .result_arrays import NUMERICAL, ResultArrays

_POINT = "point_solved_again"


class Leaving(NamedTuple):
    """The light that leaves in one order, of unpolarized incident light."""

    stokes: Float[Array, "4 ..."]
    error: Array
    plane: Array  # the azimuth of the plane in which its p lies


def error_of(arrays: ResultArrays) -> Array:
    """Each point's error estimate, or 0 at a fixed cutoff, which has none."""
    has_estimate = "error_estimate" in arrays.result.variables
    return arrays.loaded("error_estimate") if has_estimate else 0.0 * arrays.loaded("status")


def _keys(record: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any], str]]:
    """The coordinate of each key of a study and its layers, with where that key stands."""
    for key in record:
        yield f"{record['name']}_{key}" if "name" in record else key, record, key
    for layer in record.get("layers", ()):
        yield from _keys(layer)


def _solved_in_groups(
    result: xr.Dataset,
    places: dict[Any, Int[Array, " row"]],
    table: pd.DataFrame,
    light: list[str],
) -> Iterator[tuple[Int[Array, " some"], xr.Dataset, Int[Array, " some"]]]:
    """Some rows, their result, and the point of each. Those that differ in numbers go together."""
    from ..solving.api import to_dataset

    def parameters_at(row: int) -> dict[str, Any]:
        point = result.isel({dim: places[dim][row] if dim in places else 0 for dim in result.dims})
        own = {name: table[name].iat[row] for name in light}
        found = restore.parameters(point) | own | {"polarization": ["s", "p"]}
        return {key: found[key] for key in found if not (key == "wavelength" and "omega" in light)}

    def groups(rows: pd.DataFrame, names: list[str]) -> Any:
        return rows.groupby(names or np.zeros(len(rows)), sort=False, dropna=False)

    plain = {name for name, *_ in _keys(parameters_at(0))}
    numbers = [name for name in table if name in plain and table[name].dtype.kind in "fc"]
    for _, group in groups(table, [name for name in table if name not in numbers]):
        varying = [name for name in numbers if group[name].nunique() > 1] or ["theta"]
        points = groups(group, varying).ngroup().to_numpy()
        distinct = group.iloc[np.unique(points, return_index=True)[1]]
        parameters = parameters_at(group.index[0])
        for name, record, key in _keys(parameters):
            if name in varying:
                attrs = {} if name in light else {"units": result[name].attrs["units"]}
                record[key] = xr.DataArray(distinct[name].to_numpy(), dims=_POINT, attrs=attrs)
        yield group.index.to_numpy(), to_dataset(parse_grid(parameters), None), points


def _read(
    solved: xr.Dataset, side: str, points: Int[Array, " row"], orders: Mapping[str, Array]
) -> Float[Array, "6 row"]:
    """The fields of `Leaving`, at one point and order for each row; NaN past the last order."""
    arrays = ResultArrays(solved)
    kx, ky = arrays["kx"], kinematics.ky(arrays)
    plane = np.where((kx == 0) & (ky == 0), arrays["azimuth"], np.degrees(np.arctan2(ky, kx)))
    error = np.fmax.reduce(error_of(arrays), arrays.dims.index("polarization"), keepdims=True)
    values = np.broadcast_arrays(*polarimetry.mueller_matrices(arrays, side)[:, 0], error, plane)
    places = {
        index: solved.indexes[index].get_indexer(each)
        for index, each in orders.items()
        if index in solved.dims
    }
    is_held = np.all([each >= 0 for each in places.values()], axis=0)
    at = tuple((places | {_POINT: points}).get(dim, 0) for dim in arrays.dims)
    return np.where(is_held, [each[at] for each in values], np.nan)


def of_unpolarized_light(
    arrays: ResultArrays,
    side: str,
    wanted: Array,
    light: Mapping[str, Array],
    orders: Mapping[str, Array],
) -> Leaving:
    """What leaves on this side at the `wanted` points and orders, and NaN at the others.

    `light` replaces parameters, and `orders` names the order to read by each of its indices.
    """
    arrays.require_own_orders()
    result, places = typed.as_stored(arrays.result), np.nonzero(wanted)

    def column(values: Array) -> Array:
        return np.broadcast_to(np.asarray(values), wanted.shape)[places]

    names = {*arrays.parameters, *NUMERICAL, DEFINITION}
    names -= {"polarization", *["wavelength"] * ("omega" in light)}
    swept = {
        name: arrays.loaded(name)
        for name in sorted(names.intersection(result.coords))
        if result.variables[name].ndim or name == "theta"
    }
    table = pd.DataFrame({name: column(each) for name, each in (swept | dict(light)).items()})
    numbers = {index: column(each) for index, each in orders.items()}
    found, statuses = np.full((6, len(table)), np.nan), Counter[int]()
    indices = dict(zip(arrays.dims, places, strict=True))
    groups = _solved_in_groups(result, indices, table, list(light)) if len(table) else ()
    for rows, solved, points in groups:
        found[:, rows] = _read(solved, side, points, {k: v[rows] for k, v in numbers.items()})
        statuses.update(solved["status"].values.ravel().tolist())
    for flag, _, advice in count_flags(statuses):
        message = f"some of the points that had to be solved for this are flagged {flag}. {advice}"
        warnings.warn(message, StudyWarning, stacklevel=4)
    whole = np.full((6, *wanted.shape), np.nan)
    whole[:, wanted] = found
    return Leaving(whole[:4], whole[4], whole[5])


def _degree(stokes: Float[Array, "4 ..."]) -> Array:
    """NaN where there is no light."""
    return np.sqrt(((stokes[1:] / np.where(stokes[0] > 0, stokes[0], np.nan)) ** 2).sum(axis=0))


def degree_of_polarization(arrays: ResultArrays, side: str) -> xr.DataArray:
    """The polarized share of each order's light. Unpolarized light may have to be solved again."""
    is_lit, incident = polarimetry.power(arrays, side) > 0, polarimetry.incident_stokes(arrays)
    # Amplitudes describe polarized light, however weak it is.
    is_partial = (incident[1:] == 0).all(axis=0) | polarimetry.depolarizes(arrays)
    if not is_partial.any():
        degree = np.array(1.0)
    elif polarimetry.has_mueller(arrays):
        matrix = polarimetry.mueller_matrices(arrays, side)
        degree = _degree((matrix * incident).sum(axis=1))
    else:
        orders = {index: arrays.loaded(index) for index in lattice.indices(arrays)}
        wanted = np.asarray(is_lit & is_partial)
        degree = _degree(of_unpolarized_light(arrays, side, wanted, {}, orders).stokes)
    degree = np.where(is_lit, np.where(is_partial, np.minimum(degree, 1), 1), np.nan)
    return arrays.labelled(degree, "degree_of_polarization", "degree of polarization")
