"""A result as plain arrays to compute with, and the labels of what is computed.

Each step of xarray's arithmetic compares all coordinates, which takes far longer than the step
itself on a small result. So the methods of `ds.stmod` work on arrays that broadcast against each
other, and label their answer once. The arrays are Dask's if the result is lazy, and else NumPy's.
"""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import StudyError
from ..inputs import units
from ..study import typed
from ..study.definition import Definition, definitions, is_known
from ..study.variables import (
    CUTOFF2,
    CUTOFFS,
    INCIDENT,
    ORDER,
    ORDER2,
    ORDER_Y,
    OUTGOING,
    VARIABLES,
)

# The axes that an answer has beyond those of the result, each with its labels or with None.
NewAxes = Mapping[str, tuple[Any, ...] | None]
NUMERICAL = ("method", "tolerance", *CUTOFFS)  # these only say how a point is solved
_SELECT_ONE = "select the points of one result first"
# For each index that only some samples have: whether one does, and words for either kind.
_FURTHER_INDICES: dict[str, tuple[Callable[[Definition], bool], str, str]] = {
    ORDER2: (lambda each: CUTOFF2 in each.units, "only one wave", "two waves"),
    ORDER_Y: (lambda each: each.has_pillars, "no pillars", "pillars"),
}


class ResultArrays:
    """A result's variables and coordinates, each with one axis for every dimension in `dims`.

    An axis has the length 1 where the array does not vary along it. The rows and columns of a
    matrix come before those axes. An answer gets the dimensions of all that was read for it, so
    each answer needs an instance of its own.
    """

    def __init__(self, result: xr.Dataset) -> None:
        self.result, self._variables = result, result.variables.mapping
        self.coordinates = {name: self._variables[name] for name in result.coords}
        widest = self._variables.get("reflectance", self._variables.get("frequency"))
        dims = dict.fromkeys([*(() if widest is None else widest.dims), *result.sizes])
        # With no axis at all, NumPy would turn every array into a scalar.
        self.dims: list[Any] = [dim for dim in dims if dim not in (OUTGOING, INCIDENT)] or [None]
        self._picked: dict[Any, slice] = {}
        self._dims_read: set[Any] = set()
        # A variable that a user has added to a store is chunked otherwise.
        status = self._variables.get("status")
        is_lazy = status is not None and hasattr(status.data, "dask")
        self._chunks = self._variables["status"].chunksizes if is_lazy else {}

    def __getitem__(self, name: str) -> Array:
        """The numbers of a variable or a coordinate, in the units in which they are stored."""
        variable = self.variable(name)
        if self._chunks and variable.ndim and variable.chunks is None:
            # Or a product of coordinates could fill the memory.
            chunks = {dim: self._chunks.get(dim, -1) for dim in variable.dims}
            variable = variable.to_base_variable().chunk(chunks)
        return self.aligned(variable.dims, variable.data)

    def loaded(self, name: str) -> Array:
        """The same in memory, as labels must be."""
        variable = self.variable(name)
        return self.aligned(variable.dims, variable.values)

    def variable(self, name: str) -> xr.Variable:
        """A variable or a coordinate in the stored units, without counting it as read."""
        if name not in self._variables:
            if name in VARIABLES:
                raise StudyError(f"this needs the variable {name}, which the result does not have")
            raise StudyError(f"the coordinate {name} was dropped; select without drop=True")
        variable = self._variables[name]
        if typed.STORED in variable.attrs:
            return typed.in_stored_units(name, variable, typed.period_of(self.result))
        return variable

    def aligned(self, dims: tuple[Any, ...], data: Array) -> Array:
        """Any array with these dimensions, laid out like the others."""
        self._dims_read.update(dim for dim in dims if dim not in self._picked)
        order = [*(dim for dim in (OUTGOING, INCIDENT) if dim in dims), *self.dims]
        data = data.transpose([dims.index(dim) for dim in order if dim in dims])
        return data[tuple(self._picked.get(d, slice(None)) if d in dims else None for d in order)]

    def at(self, places: Mapping[str, int]) -> "ResultArrays":
        """The same arrays at one place along each of these dimensions, for the same answer."""
        part = copy(self)
        part._picked = self._picked | {dim: slice(i, i + 1) for dim, i in places.items()}
        return part

    @cached_property
    def definitions(self) -> list[tuple[Definition, xr.Variable]]:
        """Each sample that occurs, and which points have it. Only a join has more than one."""
        return definitions(self.result)

    @property
    def parameters(self) -> list[str]:
        """The names of the coordinates that say what the sample and the light are."""
        names = {
            name
            for each, _ in self.definitions
            for name in (*each.units, *each.profile_names, *each.layer_names, *each.part_names)
        }
        return [str(name) for name in self.coordinates if name in names and name not in NUMERICAL]

    def changing(self, dim: str, places: Any, others: Any) -> list[str]:
        """The other `parameters` that differ between these places along a dimension and those."""
        names = [
            name
            for name, each in self.coordinates.items()
            if name != dim
            and dim in each.dims
            and not each[{dim: places}].equals(each[{dim: others}])
        ]
        return [name for name in self.parameters if name in names] if names else []

    def is_given(self, name: str) -> bool:
        """Whether the points have this parameter. A join leaves its coordinate on the others."""
        found = {name in each.units for each, _ in self.definitions}
        if len(found) > 1:
            raise StudyError(f"only some of these points have {name}; {_SELECT_ONE}")
        return found.pop()

    def has_index(self, name: str) -> bool:
        """Whether the orders of any of the points are known to have this index."""
        if name == ORDER or not is_known(self.result):
            return name == ORDER
        return any(_FURTHER_INDICES[name][0](each) for each, _ in self.definitions)

    def either(self, usual: str, other: str) -> str:
        """The name of the one that was given, of two parameters such as omega and wavelength."""
        given = {
            name for each, _ in self.definitions for name in (usual, other) if name in each.units
        }
        if len(given) > 1:
            raise StudyError(f"some of these points have {usual} and some {other}; {_SELECT_ONE}")
        return given.pop() if given else usual

    def frequency_unit(self, name: str) -> str:
        """gc or THz, whichever a frequency is stored in. A join may spoil its attribute."""
        found = {each.units.get(name, "") for each, _ in self.definitions}
        if "" in found:
            raise StudyError(f"{name} was not given for all of these points; {_SELECT_ONE}")
        if len(found) > 1:
            raise StudyError(
                f"{name} is in gc at some of these points and in THz at others; {_SELECT_ONE}"
            )
        return found.pop()

    def terahertz_per_gc(self) -> Array:
        """The size of the unit of frequency, which depends on the period."""
        return units.LIGHT_SPEED / self["period"]

    def in_gc(self, name: str) -> Array:
        """`omega` or a modulation frequency in gc, however it was given."""
        if name == "omega" and self.either(name, "wavelength") == "wavelength":
            return self["period"] / self["wavelength"]
        if self.frequency_unit(name) == units.TERAHERTZ:
            return self[name] / self.terahertz_per_gc()
        return self[name]

    def elementwise(
        self,
        function: Callable[..., Array],
        *arrays: Any,
        dtype: type = float,
        shape: tuple[int, ...] = (),
    ) -> Array:
        """A NumPy function of the arrays, applied chunk by chunk if any is lazy.

        `shape` is that of the axes which it puts first. NaN and ∞ are answers, and give no warning.
        """
        if not any(hasattr(each, "dask") for each in arrays):
            with np.errstate(all="ignore"):
                return function(*arrays)
        import dask.array as da

        rank, indexed = len(self.dims), []
        shared = [f"dim{axis}" for axis in range(rank)]
        for number, each in enumerate(map(da.asarray, arrays)):
            first = [f"{number}.{axis}" for axis in range(each.ndim - rank)]
            indexed += [each, (*first, *shared) if each.ndim else ()]
        new = {f"new{axis}": size for axis, size in enumerate(shape)}
        return da.blockwise(
            partial(_of_chunks, function, shape, rank),
            (*new, *shared),
            *indexed,
            new_axes=new,
            concatenate=True,
            meta=np.empty((0,) * (len(shape) + rank), dtype),
        )

    def labelled(
        self,
        data: Array,
        name: str,
        long_name: str,
        unit: str = units.NUMBER,
        new_axes: NewAxes | None = None,
        without: Iterable[str] = (),
    ) -> xr.DataArray:
        """The data with the result's coordinates, except single values named in `without`.

        Its first axes are the `new_axes`, which become the last dimensions.
        """
        new_axes = new_axes or {}
        variable = self._as_variable(data, long_name, unit, tuple(new_axes))
        coords, indexes = self._coordinates(without)
        for dim, labels in new_axes.items():
            if labels is not None:
                axis = _axis(dim, labels)
                coords[dim], indexes[dim] = axis.variables[dim].copy(deep=False), axis.xindexes[dim]
        return xr.DataArray(variable, coords, name=name, indexes=indexes, fastpath=True)

    def dataset(
        self, parts: Mapping[str, tuple[Array, str]], unit: str, earlier: xr.Dataset | None = None
    ) -> xr.Dataset:
        """Likewise for several arrays, each under its name and with its long name.

        They are added to an `earlier` answer, whose variables keep their dimensions.
        """
        variables: dict[Any, xr.Variable] = {} if earlier is None else dict(earlier.variables)
        variables |= {name: self._as_variable(*part, unit) for name, part in parts.items()}
        coords, indexes = self._coordinates()
        # xarray's public constructor would take longer than all the rest.
        return xr.Dataset._construct_direct(variables | coords, set(coords), indexes=indexes)

    def _as_variable(
        self, data: Array, long_name: str, unit: str, new: tuple[str, ...] = ()
    ) -> xr.Variable:
        sizes, count = self.result.sizes, len(new)
        dims = [dim for dim in self.dims if dim in self._dims_read]
        data = data[(..., *(slice(None) if dim in dims else 0 for dim in self.dims))]
        shape = (*data.shape[:count], *(sizes[dim] for dim in dims))
        if data.shape != shape:
            data = np.broadcast_to(data, shape).copy()
        data = data.transpose([*range(count, len(shape)), *range(count)])
        attrs = {"long_name": long_name, "units": unit}
        return xr.Variable((*dims, *new), data, attrs, fastpath=True)

    def _coordinates(
        self, without: Iterable[str] = ()
    ) -> tuple[dict[Any, xr.Variable], dict[Any, Any]]:
        """Those that lie along the answer's dimensions, and their indexes."""
        dims = self._dims_read.intersection(self.dims)
        coords = {
            name: each for name, each in self.coordinates.items() if dims.issuperset(each.dims)
        }
        for name in without:
            if name in coords and not coords[name].ndim:
                del coords[name]
        if not coords.keys().isdisjoint(_FURTHER_INDICES):
            self.require_own_orders()
        return coords, {name: each for name, each in self.result.xindexes.items() if name in coords}

    def require_own_orders(self) -> None:
        """Raise an error if a join has repeated some points' orders along an index they lack."""
        for name, (has_it, lacking, having) in _FURTHER_INDICES.items():
            is_wide = name in self._variables and self._variables[name].values.any()
            if is_wide and not all(has_it(each) for each, _ in self.definitions):
                raise StudyError(
                    f"some of these points have {lacking}, and the join has repeated their orders "
                    f"at every {name}; select {name}=0, or the points with {having}"
                )


def _of_chunks(
    function: Callable[..., Array], shape: tuple[int, ...], rank: int, *chunks: Array
) -> Array:
    """With the full shape that Dask expects, even if the function ignores one of its arguments."""
    with np.errstate(all="ignore"):
        found = function(*chunks)
    whole = np.broadcast_shapes(*(np.shape(each)[-rank:] for each in chunks))
    return np.broadcast_to(found, (*shape, *whole))


@cache
def _axis(dim: str, labels: tuple[Any, ...]) -> xr.Coordinates:
    return xr.Coordinates({dim: list(labels)})
