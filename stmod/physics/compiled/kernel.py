"""Orders, harmonics, assembly, elimination and power in one pass over a batch of points."""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..orders import Incidence, make_order
from ..points import Array, Points, order_numbers
from ..power import photon_share
from ..profile import chebyshev_table
from ..solution import Solution
from ..status import Status
from . import linear
from .assembly import ORDER_SLOTS, Layout, Shape, Tables, assemble, load_order, store_order
from .cache import compile_cached
from .harmonics import LARGEST_ARGUMENT, terms_needed
from .lanes import (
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

_SINGULAR_RESIDUAL = 1e-7
_COMPILING = threading.Lock()


def solve(
    rows: Callable[..., Any], points: Points, cutoff: int, channels: int, margin: int
) -> Solution:
    """Solve with the boundary conditions that `rows` states. The GIL is free meanwhile."""
    sides = 1 if points.conductor else 2
    unknowns = (2 * cutoff + 1) * channels * sides
    layout = Layout(cutoff, channels, sides, unknowns + unknowns % 2, margin)
    above, below = points.permittivities(order_numbers(cutoff))
    shape = _shape(points, layout, np.maximum(above, np.abs(below)))
    inputs = _padded([*points.incidence, *above, *below.real, *below.imag], len(points))

    table = 2 * (2 * cutoff + margin + 1) + 1
    size = layout.size
    slots = [(2 * cutoff + 1) * ORDER_SLOTS, table, table, table, shape.chebyshev.shape[1] + 2]
    slots += [size * (size + 1), size, linear.scratch_slots(size)]
    starts = SLOT * np.cumsum([0, *slots])
    starts[1:4] += SLOT * (table // 2)
    work = np.zeros(starts[-1] + SLOT)
    work = work[-work.ctypes.data % 64 // 8 :]  # a slot is one cache line

    solution = Solution.allocate(len(points), cutoff, channels)
    residual = np.empty(len(points))
    sums = solution.defect, solution.reflected, solution.transmitted
    outputs = solution.amplitudes, solution.power, *sums, residual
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


def _shape(points: Points, layout: Layout, eps: Array) -> Shape:
    profile, reach = points.profile, 2 * layout.cutoff + layout.margin
    terms = 1
    if not profile.is_sine:
        highest = points.omega + layout.cutoff * np.abs(points.mod_frequency)
        kappa = 2 * np.sqrt(eps) * highest + layout.cutoff  # no |K| is larger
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
    amplitudes, power, defects, reflected, transmitted, residuals = outputs
    filled = min(WIDTH, len(residuals) - first)
    eps_incident = load_order(orders, layout.cutoff).eps_above
    zero = photon_sum = above_sum = below_sum = point.omega * 0.0
    for index in range(2 * layout.cutoff + 1):
        order = load_order(orders, index)
        ratio = order.frequency / point.omega
        for side in range(2):
            kz = order.kz_below if side else order.kz_above
            eps = order.eps_below if side else as_complex(order.eps_above, 0.0)
            photons = zero
            for channel in range(layout.channels):
                psi = as_complex(zero, zero)
                if side < layout.sides:
                    psi = unknowns[(index * layout.channels + channel) * layout.sides + side]
                is_p = ~point.is_p if channel else point.is_p
                photons = photons + photon_share(point, eps_incident, psi, kz, eps, is_p)
                field = psi * ratio
                for i in range(filled):
                    value = complex(lane(field.real, i), lane(field.imag, i))
                    amplitudes[side, channel, first + i, index] = value
            if side and any_lane(~(eps.imag == 0.0)):  # count power at the bottom of the grooves
                photons = photons * exp(kz.imag * point.amplitude * (-2.0 * depth))
            share = photons * ratio + 0.0  # no negative zeros
            photon_sum = photon_sum + photons
            if side:
                below_sum = below_sum + share
            else:
                above_sum = above_sum + share
            for i in range(filled):
                power[side, first + i, index] = lane(share, i)
    for i in range(filled):
        defects[first + i], residuals[first + i] = lane(photon_sum, i) - 1, lane(residual, i)
        reflected[first + i], transmitted[first + i] = lane(above_sum, i), lane(below_sum, i)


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
