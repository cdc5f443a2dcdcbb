"""The system of a plane-wave method, column by column, for the points in the lanes.

Unknowns and rows run over order, then channel, then side. A conductor has only one side.
"""

from typing import Any, NamedTuple

from ..lanes import (
    Buffer,
    Numbers,
    any_lane,
    as_complex,
    conj,
    inlined,
    jitable,
    minus_product,
    where,
)
from ..orders import Harmonic, Incidence, Order, Wave, has_no_field
from .harmonics import profile_harmonics, sine_harmonics

ORDER_SLOTS = 6


class Layout(NamedTuple):
    cutoff: int
    channels: int
    sides: int
    size: int  # of the system, rounded up to an even number
    margin: int  # harmonics beyond the rows, which U_n needs; 0 if the method has no use for it


class Shape(NamedTuple):
    """The profile, as the kernel reads it. Both tables are centred on n = 0."""

    is_sine: bool
    reach: float
    depth: float
    heights: Any
    chebyshev: Any


class Tables(NamedTuple):
    """Work space. The three tables of harmonics point at n = 0."""

    orders: Buffer
    phase: Buffer
    slope: Buffer
    slope_squared: Buffer
    weights: Buffer


@inlined
def store_order(orders: Buffer, index: int, order: Order) -> None:
    at = orders + index * ORDER_SLOTS
    at[0] = as_complex(order.frequency, order.kx)
    at[1] = as_complex(order.along_x, order.along_y)
    at[2] = as_complex(order.k_along, order.eps_above)
    at[3], at[4], at[5] = order.eps_below, order.kz_above, order.kz_below


@inlined
def load_order(orders: Buffer, index: int) -> Order:
    at = orders + index * ORDER_SLOTS
    a, b, c = at[0], at[1], at[2]
    return Order(a.real, a.imag, b.real, b.imag, c.real, c.imag, at[3], at[4], at[5])


@inlined
def _expand(
    kappa: Numbers, amplitude: Numbers, first: int, last: int, shape: Shape, to: Tables
) -> None:
    if shape.is_sine:
        sine_harmonics(kappa, amplitude, first, last, to.phase, to.slope)
    else:
        reach = amplitude * shape.reach
        profile_harmonics(
            kappa, reach, shape.chebyshev, first, last, to.phase, to.slope, to.weights
        )


@inlined
def _square_slope(
    amplitude: Numbers, low: int, high: int, margin: int, shape: Shape, tables: Tables
) -> None:
    """U_n, as the convolution of S_n with a′; zeros if `margin` is 0."""
    for n in range(low, high + 1):
        tables.slope_squared[n] = 0.0
    for j in range(1, margin + 1):
        weight = amplitude * (-1j * j * shape.heights[len(shape.heights) // 2 + j])
        for n in range(low, high + 1):
            total = minus_product(tables.slope_squared[n], weight, tables.slope[n - j])
            tables.slope_squared[n] = minus_product(total, conj(weight), tables.slope[n + j])


@inlined
def _fill_column(
    rows: Any,
    wave: Wave,
    amplitude: Numbers,
    index: int,
    channel: int,
    layout: Layout,
    shape: Shape,
    tables: Tables,
    column: Buffer,
) -> None:
    centre = len(shape.heights) // 2
    for row in range(2 * layout.cutoff + 1):
        n = row - index
        harmonic = Harmonic(
            load_order(tables.orders, row),
            1.0 if n == 0 else 0.0,
            amplitude * shape.heights[centre + n],
            tables.phase[n],
            tables.slope[n],
            tables.slope_squared[n],
        )
        entries = rows(wave, harmonic)
        own = row * layout.channels + channel
        other = row * layout.channels + 1 - channel
        if layout.sides == 2:
            column[2 * own], column[2 * own + 1] = entries[0], entries[1]
            if len(entries) == 4:
                column[2 * other], column[2 * other + 1] = entries[-2], entries[-1]
        else:  # on a conductor only tangential E is known: the potential of s, the derivative of p
            column[own] = where(wave.is_p, entries[1], entries[0])
            if len(entries) == 4:
                column[other] = where(wave.is_p, entries[-2], entries[-1])


@jitable
def assemble(
    rows: Any, point: Incidence, layout: Layout, shape: Shape, tables: Tables, system: Buffer
) -> None:
    """Incident + reflected = transmitted. The unknowns are −ψ above and ψ below."""
    cutoff, size, sides = layout.cutoff, layout.size, layout.sides
    count = 2 * cutoff + 1
    for number in range(count * sides + 1):
        incident = number == count * sides
        index, side = (cutoff, 0) if incident else (number >> (sides - 1), number & (sides - 1))
        order = load_order(tables.orders, index)
        eps = order.eps_below if side else as_complex(order.eps_above, 0.0)
        kappa = order.kz_below if side else order.kz_above
        direction = -1.0 if side or incident else 1.0
        kappa = kappa * direction
        low, high = -index, count - 1 - index
        margin = layout.margin * side  # only the transmitted waves drive a current
        _expand(kappa, point.amplitude, low - margin, high + margin, shape, tables)
        if layout.margin:
            _square_slope(point.amplitude, low, high, margin, shape, tables)
        for channel in range(1 if incident else layout.channels):
            is_p = ~point.is_p if channel else point.is_p
            wave = Wave(order, kappa, eps, 1.0 - 2.0 * side, is_p, point.mod_frequency)
            place = size if incident else (index * layout.channels + channel) * sides + side
            column = system + place * size
            _fill_column(
                rows,
                wave,
                point.amplitude,
                index,
                channel,
                layout,
                shape,
                tables,
                column,
            )

    each = layout.channels * sides
    if count * each < size:
        _pin(system, size, size - 1, point.is_p | ~point.is_p)
    for index in range(count):
        absent = has_no_field(load_order(tables.orders, index))
        if any_lane(absent):
            for unknown in range(index * each, (index + 1) * each):
                _pin(system, size, unknown, absent)


@jitable
def _pin(system: Buffer, size: int, unknown: int, mask: Numbers) -> None:
    """Take an unknown and its row out of the system, leaving unknown = 0."""
    for i in range(size):
        system[unknown * size + i] = where(mask, 0.0, system[unknown * size + i])
    for j in range(size + 1):
        entry = 1.0 if j == unknown else 0.0
        system[j * size + unknown] = where(mask, entry, system[j * size + unknown])
