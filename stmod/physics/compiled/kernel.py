"""Orders, harmonics, assembly, elimination and power in one pass over a batch of points."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ...arrays import Array
from ..lanes import (
    SLOT,
    WIDTH,
    Buffer,
    Numbers,
    any_lane,
    as_complex,
    buffer_at,
    exp,
    inlined,
    jitable,
    lane,
    load_real,
)
from ..orders import Incidence, make_order
from ..points import Points, order_numbers
from ..power import photon_share
from ..profile import chebyshev_table
from ..solution import Solution
from ..status import Status
from . import linear
from .assembly import ORDER_SLOTS, Layout, Shape, Tables, assemble, load_order, store_order
from .cache import compile_cached
from .harmonics import LARGEST_ARGUMENT, terms_needed

_SINGULAR_RESIDUAL = 1e-7
_COMPILING = threading.Lock()


def solve(
    rows: Callable[..., Any],
    points: Points,
    cutoff: int,
    channels: int,
    margin: int,
    room: Solution | None = None,
) -> Solution:
    """Solve with the boundary conditions that `rows` states. The GIL is free meanwhile."""
    sides = 1 if points.conductor else 2
    unknowns = (2 * cutoff + 1) * channels * sides
    layout = Layout(cutoff, channels, sides, unknowns + unknowns % 2, margin)
    above, below = points.permittivities(order_numbers(cutoff))
    shape = _shape(points, layout, above, below)
    inputs = _padded([*points.incidence, *above, *below.real, *below.imag], len(points))

    table = 2 * (2 * cutoff + margin + 1) + 1
    size = layout.size
    slots = [(2 * cutoff + 1) * ORDER_SLOTS, table, table, table, shape.chebyshev.shape[1] + 2]
    slots += [size * (size + 1), size, linear.scratch_slots(size)]
    starts = SLOT * np.cumsum([0, *slots])
    starts[1:4] += SLOT * (table // 2)
    work = np.zeros(starts[-1] + SLOT)
    work = work[-work.ctypes.data % 64 // 8 :]  # a slot is one cache line

    solution = room or Solution.allocate(len(points), cutoff, channels)
    residual = np.empty(len(points))
    sums = solution.defect, solution.reflected, solution.transmitted, residual
    # Plane by plane, since only those are contiguous in a part of a larger solution.
    planes = tuple(solution.amplitudes[side, channel] for side in (0, 1) for channel in (0, -1))
    outputs = planes, tuple(solution.power), tuple(each.reshape(-1, 1) for each in sums)
    with _COMPILING:
        kernel = _kernel(rows)
    kernel(inputs, tuple(layout), tuple(shape), work, starts, outputs)
    failed = ~((residual <= _SINGULAR_RESIDUAL**2) & np.isfinite(solution.defect))
    if failed.any():
        solution.discard(failed, Status.SINGULAR)
    return solution


def _padded(lines: list[Array], count: int) -> Array:
    """One row for each line, with the last point repeated to fill the lanes."""
    padded = np.empty((len(lines), count + -count % WIDTH))
    for row, line in zip(padded, lines, strict=True):
        row[:count] = line
    padded[:, count:] = padded[:, count - 1 : count]
    return padded


def _shape(points: Points, layout: Layout, above: Array, below: Array) -> Shape:
    profile, reach = points.profile, 2 * layout.cutoff + layout.margin
    terms = 1
    if not profile.is_sine:
        highest = points.omega + layout.cutoff * np.abs(points.mod_frequency)
        index = np.sqrt(np.maximum(np.abs(above), np.abs(below)))
        kappa = 2 * index * highest + layout.cutoff  # no |K| is larger
        argument = np.fmin(kappa * points.amplitude * profile.reach, LARGEST_ARGUMENT).max()
        terms = 1 << int(terms_needed(argument)).bit_length()
    heights = profile.padded_coefficients(reach)
    table = chebyshev_table(profile, reach, terms)
    return Shape(profile.is_sine, profile.reach, -profile.span[0], heights, table)


@cache
def _kernel(rows: Callable[..., Any]) -> Any:
    def kernel(inputs: Any, layout: Any, shape: Any, work: Any, starts: Any, outputs: Any) -> None:
        _solve_all(rows, inputs, Layout(*layout), Shape(*shape), work, starts, outputs)

    return compile_cached(kernel, f"{rows.__module__.rpartition('.')[2]}_{rows.__name__}")


@inlined
def _read(inputs: Any, row: int, first: int) -> Numbers:
    return load_real(buffer_at(inputs, row * inputs.shape[1] + first))


@jitable
def _load_points(inputs: Any, first: int, cutoff: int, orders: Buffer) -> Incidence:
    point = Incidence(
        _read(inputs, 0, first),
        _read(inputs, 1, first),
        _read(inputs, 2, first),
        _read(inputs, 3, first),
        _read(inputs, 4, first),
        _read(inputs, 5, first),
        _read(inputs, 6, first),
        _read(inputs, 7, first),
        _read(inputs, 8, first) > 0.0,
    )
    distinct = (inputs.shape[0] - len(point)) // 3
    for index in range(2 * cutoff + 1):
        row = len(point) + min(index, distinct - 1)
        below = as_complex(
            _read(inputs, row + distinct, first), _read(inputs, row + 2 * distinct, first)
        )
        order = make_order(point, float(index - cutoff), _read(inputs, row, first), below)
        store_order(orders, index, order)
    return point


@inlined
def _write(plane: Any, first: int, index: int, value: Numbers) -> None:
    for i in range(WIDTH):
        if first + i < len(plane):
            plane[first + i, index] = lane(value, i)


@inlined
def _write_complex(plane: Any, first: int, index: int, value: Numbers) -> None:
    for i in range(WIDTH):
        if first + i < len(plane):
            plane[first + i, index] = complex(lane(value.real, i), lane(value.imag, i))


@jitable
def _write_points(
    point: Incidence,
    layout: Layout,
    depth: float,
    orders: Buffer,
    unknowns: Buffer,
    residual: Numbers,
    first: int,
    outputs: Any,
) -> None:
    (r, r_cross, t, t_cross), (reflectance, transmittance), sums = outputs
    eps_incident = load_order(orders, layout.cutoff).eps_above
    zero = photons = reflected = transmitted = point.omega * 0.0
    for index in range(2 * layout.cutoff + 1):
        order = load_order(orders, index)
        ratio, up, down = order.frequency / point.omega, zero, zero
        for channel in range(layout.channels):
            at = unknowns + (index * layout.channels + channel) * layout.sides
            above, below = -at[0], at[1] if layout.sides == 2 else as_complex(zero, zero)
            is_p = ~point.is_p if channel else point.is_p
            up = up + photon_share(
                point, eps_incident, above, order.kz_above, order.eps_above, is_p
            )
            down = down + photon_share(
                point, eps_incident, below, order.kz_below, order.eps_below, is_p
            )
            if channel:
                _write_complex(r_cross, first, index, above * ratio)
                _write_complex(t_cross, first, index, below * ratio)
            else:
                _write_complex(r, first, index, above * ratio)
                _write_complex(t, first, index, below * ratio)
        if any_lane(~(order.eps_below.imag == 0.0)):  # count power at the bottom of the grooves
            down = down * exp(order.kz_below.imag * point.amplitude * (-2.0 * depth))
        photons = photons + up + down
        up, down = up * ratio + 0.0, down * ratio + 0.0  # no negative zeros
        reflected, transmitted = reflected + up, transmitted + down
        _write(reflectance, first, index, up)
        _write(transmittance, first, index, down)
    _write(sums[0], first, 0, photons - 1.0)
    _write(sums[1], first, 0, reflected)
    _write(sums[2], first, 0, transmitted)
    _write(sums[3], first, 0, residual)


@jitable
def _solve_all(
    rows: Any, inputs: Any, layout: Layout, shape: Shape, work: Any, starts: Any, outputs: Any
) -> None:
    tables = Tables(
        buffer_at(work, starts[0]),
        buffer_at(work, starts[1]),
        buffer_at(work, starts[2]),
        buffer_at(work, starts[3]),
        buffer_at(work, starts[4]),
    )
    system, unknowns = buffer_at(work, starts[5]), buffer_at(work, starts[6])
    for first in range(0, inputs.shape[1], WIDTH):
        point = _load_points(inputs, first, layout.cutoff, tables.orders)
        assemble(rows, point, layout, shape, tables, system)
        residual = linear.solve(system, layout.size, unknowns, buffer_at(work, starts[7]))
        _write_points(point, layout, shape.depth, tables.orders, unknowns, residual, first, outputs)
