"""Which orders a figure shows."""

import itertools
from typing import Any

import numpy as np
import xarray as xr

from ...errors import StudyError
from ...study.options import ELLIPSOMETRIC, MORE_INDICES, Plot
from ...study.variables import ORDER_DIMS
from .. import describe, lattice
from ..lattice import Order
from ..powers import SHARES
from . import quantities, style

# Those of each wave alone come first. A standing wave reaches only the last four.
_SIDEBANDS = ((-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1), (-1, 1), (1, -1))
_OF_THREE = ((0, -1, 0), (0, 1, 0), (-1, 0, 0), (1, 0, 0), (0, 0, -1), (0, 0, 1))
_MOST_SIDEBANDS = 4  # which with the specular order fill the width of a page
_VISIBLE = 1e-12  # weaker orders do not widen the figure of one point


def name(order: Order) -> str:
    """An order's numbers, as +1 or (0, −1)."""
    numbers = ", ".join(map(describe.signed, order))
    return f"({numbers})" if order[1:] else numbers


def at(values: Any, order: Order) -> Any:
    """One order of a Dataset or a DataArray, along those of its indices that are dimensions."""
    numbers = zip(lattice.labelled_by(values), order, strict=False)
    return values.sel({index: number for index, number in numbers if index in values.dims})


def _numbers(result: xr.Dataset) -> list[list[int]]:
    return [np.ravel(result[name]).tolist() for name in lattice.labelled_by(result)]


def _has(result: xr.Dataset, order: Order) -> bool:
    return all(each in present for each, present in zip(order, _numbers(result), strict=True))


def asked(result: xr.Dataset, plot: Plot) -> list[Order]:
    """The orders under `orders`. An index that is left out is 0, or the one selected."""
    _, *second = _numbers(result)
    rest = [each[0] if len(each) == 1 else 0 for each in second]
    typed = [(each,) if isinstance(each, int) else each for each in plot.orders or ()]
    orders = [(*each, *rest[len(each) - 1 :]) for each in typed]
    for order in sorted(orders):
        if len(order) > 1 + len(second):
            raise StudyError(f"plot: orders: {MORE_INDICES[len(order)]}")
        if not _has(result, order):
            example = "both indices, as in [[0, 1]]" if len(second) == 1 else "all three indices"
            hint = f"; name {example}" * bool(second)
            raise StudyError(
                f"plot: orders: the result has no order {order if second else order[0]}{hint}"
            )
    return orders


def sidebands(result: xr.Dataset, names: tuple[str, ...]) -> list[Order]:
    """The first orders of several indices in which any of these quantities is not zero."""
    first = _OF_THREE if lattice.labelled_by(result) == ORDER_DIMS else _SIDEBANDS
    present = [order for order in first if _has(result, order)]
    shares = xr.Dataset({name: quantities.per_order(result, name) for name in names})
    peaks = [at(shares, order).to_dataarray().variable.max() for order in present]
    is_lit = xr.Variable.concat(peaks, "order").values > quantities.ROUNDING if present else ()
    return list(itertools.compress(present, is_lit))


def usual(result: xr.Dataset, plot: Plot, alone: bool) -> list[Order]:
    """The orders that a sweep shows if none are asked for. `alone` is for a single map."""
    first, *second = _numbers(result)
    specular = alone or plot.quantity in (*ELLIPSOMETRIC, "isolation") or describe.is_flat(result)
    if not second:
        wanted = [0] if specular else [-1, 0, 1]
        if not specular and abs(back := describe.littrow_order(result)) > 1:
            wanted = wanted if style.given_panels() else sorted([back, back // abs(back), 0])
        return [(m,) for m in [m for m in wanted if m in first] or first[: len(wanted)]]
    names = (plot.quantity,) if plot.quantity in SHARES else SHARES[:2]
    orders = [] if specular else sidebands(result, names)[:_MOST_SIDEBANDS]
    zero = (0,) * (1 + len(second))
    orders += [zero] * _has(result, zero)
    return sorted(orders) or [(first[0], *(each[0] for each in second))]


def in_a_row(shown: xr.Dataset, chosen: list[Order]) -> xr.Dataset:
    """These orders along the one dimension `order`, where several indices become a label."""
    if len(indices := lattice.labelled_by(shown)) == 1:
        return shown.sel(order=[m for (m,) in chosen])
    row = xr.concat([at(shown, each).drop_vars(indices) for each in chosen], "order")
    return row.assign_coords(
        order=("order", list(map(name, chosen)), {"long_name": ", ".join(indices)})
    )


def carrying(shares: xr.Dataset) -> xr.Dataset:
    """The shares of one point, without the outer orders that are too weak to show."""
    is_lit = (shares.to_dataarray() > _VISIBLE).any("variable")
    for index in is_lit.dims:
        sizes = abs(shares[index])
        least = not describe.is_flat(shares) and is_lit.ndim < len(ORDER_DIMS)
        reach = np.max([sizes.where(is_lit, 0).max(), sizes.min(), least])
        shares = shares.isel({index: (sizes <= reach).values})
    return shares
