"""Which orders a figure shows."""

import itertools
from typing import Any

import numpy as np
import xarray as xr

from ...errors import StudyError
from ...study.options import ELLIPSOMETRIC, Plot
from ...study.variables import ORDER2
from .. import describe, lattice
from ..lattice import Order
from ..powers import SHARES
from . import quantities, style

# Those of each wave alone come first. A standing wave reaches only the last four.
_SIDEBANDS = ((-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1), (-1, 1), (1, -1))
_MOST_SIDEBANDS = 4  # which with the specular order fill the width of a page
_VISIBLE = 1e-12  # weaker orders do not widen the figure of one point


def name(order: Order) -> str:
    """An order's numbers, as +1 or (0, −1)."""
    numbers = ", ".join(map(describe.signed, order))
    return f"({numbers})" if order[1:] else numbers


def at(values: Any, order: Order) -> Any:
    """One order of a Dataset or a DataArray, along those of its indices that are dimensions."""
    numbers = zip(lattice.INDICES, order, strict=False)
    return values.sel({index: number for index, number in numbers if index in values.dims})


def _numbers(result: xr.Dataset) -> list[list[int]]:
    return [np.ravel(result[name]).tolist() for name in ("order", *[ORDER2] * (ORDER2 in result))]


def _has(result: xr.Dataset, order: Order) -> bool:
    return all(each in present for each, present in zip(order, _numbers(result), strict=True))


def asked(result: xr.Dataset, plot: Plot) -> list[Order]:
    """The orders under `orders`. A bare number has order2 = 0, or the one that was selected."""
    _, *second = _numbers(result)
    rest = [each[0] if len(each) == 1 else 0 for each in second]
    orders = [(each, *rest) if isinstance(each, int) else tuple(each) for each in plot.orders or ()]
    for order in sorted(orders):
        if len(order) > 1 + len(second):
            raise StudyError("plot: orders: a pair needs a result with two waves")
        if not _has(result, order):
            hint = "; name both indices, as in [[0, 1]]" * bool(second)
            raise StudyError(
                f"plot: orders: the result has no order {order if second else order[0]}{hint}"
            )
    return orders


def sidebands(result: xr.Dataset, names: tuple[str, ...]) -> list[Order]:
    """The first orders of two waves in which any of these quantities is not zero."""
    present = [order for order in _SIDEBANDS if _has(result, order)]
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
    orders += [(0, 0)] * _has(result, (0, 0))
    return sorted(orders) or [(first[0], second[0][0])]


def in_a_row(shown: xr.Dataset, chosen: list[Order]) -> xr.Dataset:
    """These orders along the one dimension `order`, where a pair of indices becomes a label."""
    if ORDER2 not in shown.coords:
        return shown.sel(order=[m for (m,) in chosen])
    row = xr.concat([at(shown, each).drop_vars(lattice.INDICES) for each in chosen], "order")
    return row.assign_coords(
        order=("order", list(map(name, chosen)), {"long_name": "order, order2"})
    )


def carrying(shares: xr.Dataset) -> xr.Dataset:
    """The shares of one point, without the outer orders that are too weak to show."""
    is_lit = (shares.to_dataarray() > _VISIBLE).any("variable")
    for index in is_lit.dims:
        sizes = abs(shares[index])
        reach = np.max([sizes.where(is_lit, 0).max(), sizes.min(), not describe.is_flat(shares)])
        shares = shares.isel({index: (sizes <= reach).values})
    return shares
