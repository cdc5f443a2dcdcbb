"""Which dimensions of a result go on the axes of a figure, and what becomes of the others."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from ...arrays import Array, Int
from ...errors import StudyError
from ...inputs.text import suggestion
from ...study.variables import CUTOFFS

FEW = 4  # an axis with no more values than this is drawn as separate lines or panels


def is_numeric(result: xr.Dataset | xr.DataArray, dim: str) -> bool:
    """Whether a coordinate has real numbers, and not labels."""
    return result[dim].dtype.kind in "iuf"


def choose_axes(
    result: xr.Dataset, dims: list[str], x: str | None, y: str | None
) -> tuple[str | None, str | None]:
    """The dimensions across and up: those that the user named, or the two longest of numbers."""
    for key, name in (("x", x), ("y", y)):
        if name is not None and name not in dims:
            raise StudyError(f"{key}: {name!r} is not swept; {suggestion(name, dims)}")
    free = [dim for dim in dims if dim not in (x, y)]
    free.sort(key=lambda dim: (not is_numeric(result, dim), -result.sizes[dim]))
    x = x or (free.pop(0) if free else None)
    if x is None:
        return y, None
    long = [dim for dim in free if is_numeric(result, dim) and result.sizes[dim] > FEW]
    return x, y or (long[0] if long else None)


def hold(result: xr.Dataset, dims: Iterable[str]) -> xr.Dataset:
    """The slice through the middle of these dimensions; of cutoffs, that at the highest."""
    middle = {dim: result.sizes[dim] // 2 if is_numeric(result, dim) else 0 for dim in dims}
    for name in middle.keys() & set(CUTOFFS):
        middle[name] = int(result[name].values.argmax())
    return result.isel(middle)


def thin(result: xr.Dataset, dim: str, most: int) -> xr.Dataset:
    """The result ascending along a dimension, and with no more points than can be seen."""
    size = result.sizes[dim]
    order = np.argsort(result[dim].values) if is_numeric(result, dim) else np.arange(size)
    places = order[spaced(size, most)]
    return result if np.array_equal(places, np.arange(size)) else result.isel({dim: places})


def spaced(size: int, count: int) -> Int[Array, " index"]:
    """At most `count` indices below `size`, spread evenly and with both ends."""
    return np.unique(np.linspace(0, size - 1, min(size, count)).round().astype(int))


def each(result: xr.Dataset, dim: str | None, x: str | None = None) -> list[xr.Dataset]:
    """The slices along a dimension, or the whole if it lacks that or has it across as `x`."""
    if dim is None or dim == x or dim not in result.dims:
        return [result]
    return [result.isel({dim: index}) for index in range(result.sizes[dim])]


def first_orders(
    result: xr.Dataset, x: str | None, y: str | None, kept: tuple[str, ...]
) -> tuple[xr.Dataset, str]:
    """The orders ±1 along one axis and at a few values of the `kept` dimensions, and that axis."""
    dims = [str(dim) for dim in result["status"].dims]
    x = choose_axes(result, [dim for dim in dims if dim != "method"], x, y)[0] or dims[0]
    result = thin(hold(result, set(dims) - {x, *kept}), x, 4000)
    for dim in set(kept) & set(dims) - {x}:
        result = thin(result, dim, FEW)
    return result.sel(order=[-1, 1]).compute(), x
