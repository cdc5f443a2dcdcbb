"""The fields of one point as a Dataset in µm and fs."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..arrays import Array, Float
from ..errors import StudyError, StudyWarning
from ..inputs import units
from ..inputs.values import reals
from ..memory import require_memory
from ..physics.accuracy.convergence import SAFETY
from ..physics.accuracy.cutoffs import STEP
from ..physics.accuracy.near_field import NearField, heights, near_fields, trusted
from ..physics.accuracy.routing import dense_bytes
from ..physics.accuracy.thresholds import FIELD_STEP_AT_CORNERS
from ..physics.lattice.problem import Problem
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.variables import Variable
from ..threads import one_blas_thread
from . import dataset
from .batches import batches
from .resonances.search import modes_of

FEMTOSECOND = 1e-3  # in 1/THz
_MOST_HEIGHTS = 2001
_NARROWEST_WINDOW = 0.01  # of a mode's frequency, to each side; tables are made smooth across it


def _axis(raw: Any, name: str, unit: str) -> Float[Array, " value"]:
    try:
        return np.atleast_1d(reals(raw, name, unit, None).data).ravel()
    except StudyError as error:
        raise StudyError(f"{name}: {error}") from None


def _default_heights(point: Problem) -> Float[Array, " z"]:
    """The whole stack and a wavelength on each side, finely enough to show its standing waves."""
    margin = point.stack.height[0] + 2 * np.pi * min(1 / point.omega[0], 1.5)
    depth = sum(layer.thickness[0] for layer in point.stack.layers)
    step = min(margin / 100, 0.5 / (np.sqrt(point.largest_real_eps[0]) * point.omega[0]))
    if depth == 0:
        return np.linspace(-1, 1, 201) * margin
    count = int((depth + 2 * margin) / step) + 1
    if count > _MOST_HEIGHTS:
        step = min(0.1 * margin, 0.5 / (np.sqrt(point.largest_real_eps[0]) * point.omega[0]))
        if depth + 2 * margin > step * _MOST_HEIGHTS:
            message = "the stack is too thick for one picture, so this is its top; give z for more"
            warnings.warn(message, StudyWarning, stacklevel=6)
            depth = step * _MOST_HEIGHTS - 2 * margin
    return np.linspace(-depth - margin, margin, min(count, _MOST_HEIGHTS))


def _plain_parts(point: Problem) -> list[tuple[complex, Problem]]:
    """The s and p light whose sum it is, weighted for an incident E of 1."""
    plain = replace(point, jones=None)
    if point.jones is None or not point.jones.applies[0]:
        return [(np.sqrt(point.stack.above.eps[0]) if point.is_p[0] else 1, plain)]
    if point.jones.unpolarized[0]:
        raise StudyError("unpolarized light has no one field; solve s and p, and look at each")
    return [
        (weight[0], replace(plain, is_p=np.array([is_p])))
        for is_p, weight in zip((False, True), point.sources, strict=True)
        if weight[0]
    ]


def _shown_periods(point: Problem) -> float:
    """To each side, of the first wave: one, or one of the second if that alone varies along x."""
    if point.stack.used_axes == (1,) and (gx := point.lattice[1].gx[0]):
        return float(1 / abs(gx))
    return 1.0


class _Places(NamedTuple):
    """Where a field is wanted, in µm and fs."""

    x: Float[Array, " x"]
    y: Float[Array, "*y"] | None  # with no axis for one section; None for that at 0, unasked
    z: Float[Array, " z"]
    time: Float[Array, " time"]


def _require_room(grid: Grid, point: Problem, cutoffs: tuple[int, ...]) -> None:
    """A field needs all orders at once, which its far field may not have."""
    needed = dense_bytes(point, np.array([float(grid.window_at(*cutoffs).orders)])).item()
    remedy = "solve the point again with a lower cutoff or a looser tolerance"
    require_memory(needed, f"the fields at the cutoff {' × '.join(map(str, cutoffs))}", remedy)


def field_dataset(grid: Grid, cutoffs: tuple[int, ...], typed: tuple[Any, ...]) -> xr.Dataset:
    """The Dataset of E and H at one point of a grid, at the x, y, z and time that were `typed`.

    `cutoffs` are those of its far field, for each wave.
    """
    (batch,) = batches(Reduced(grid), 1)
    point, least = batch.problem, grid.window_at(*cutoffs)[: grid.rank]
    places = _places(grid, point, *typed)
    _require_room(grid, point, cutoffs)
    parts = [
        (w, *near_fields(each, batch.settings.method, least)) for w, each in _plain_parts(point)
    ]
    return _labelled(grid, point, parts, places, "over the incident amplitude")


def mode_dataset(
    sample: Grid,
    frequency: complex,
    cutoffs: tuple[int, ...],
    number: int,
    typed: tuple[Any, ...],
) -> xr.Dataset:
    """The Dataset of E and H of the mode with this complex frequency.

    E is real and 1 where it is largest. `number` picks a mixture of modes that share a pole.
    """
    (batch,) = batches(Reduced(sample), 1)
    places = _places(sample, batch.problem, *typed)
    _require_room(sample, batch.problem, cutoffs)
    half = max(abs(frequency.imag), _NARROWEST_WINDOW * frequency.real)
    finer, lower = round(FIELD_STEP_AT_CORNERS * cutoffs[0]), cutoffs[0]
    if sample.has_pillars:  # which can afford no more orders than the search had
        finer, lower = cutoffs[0], int(cutoffs[0] / STEP)

    def found_at(cutoff: int) -> NearField | None:
        at = sample.window_at(cutoff, *cutoffs[1:])[: sample.rank]
        try:
            return modes.field(frequency, at if sample.has_pillars else modes.above(at), number)
        except np.linalg.LinAlgError:
            return None

    with np.errstate(all="ignore"), one_blas_thread():
        modes = modes_of(sample, frequency.real - half, frequency.real + half)
        if (near := found_at(finer)) is None:
            raise StudyError("this mode has no field that can be trusted; see its status")
        coarser = found_at(lower)
    point = replace(batch.problem, continuation=near.point.continuation, omega=near.point.omega)
    others = [coarser] if coarser and any(cutoffs) else []
    fields = _labelled(sample, point, [(1, near, others)], places, "of the mode")
    if coarser is None:  # with fewer orders the pole lies too far off to be known again
        fields.attrs["field_error"] = np.inf
    electric = fields["E"].values
    peak = electric.flat[np.nanargmax(np.abs(electric))] if np.isfinite(electric).any() else 1
    for name in "EH":
        fields[name].values /= peak
    return fields


def _places(grid: Grid, point: Problem, x: Any, y: Any, z: Any, time: Any) -> _Places:
    period = float(grid.values["period"].data)
    per_micron = 2 * np.pi / period
    if x is None:
        x = np.linspace(-period, period, 193) * _shown_periods(point)
    if z is None:
        z = _default_heights(point) / per_micron
    x, z = _axis(x, "x", units.LENGTH), _axis(z, "z", units.LENGTH)
    time = _axis(time, "time", units.NUMBER)
    if y is not None:
        across = _axis(y, "y", units.LENGTH)
        y = across if isinstance(y, Mapping) or np.ndim(y) else across.reshape(())
    require_memory(400 * len(x) * np.size(y) * len(z) * len(time), "the fields on this grid")
    return _Places(x, y, z, time)


def _change(field: Array, coarser: Array, is_mode: bool) -> float:
    """The largest of the values that are known, and relative where they are above 1.

    A mode has no scale of its own, so the two are matched, and its largest E counts as 1.
    """
    known = np.isfinite(field) & np.isfinite(coarser)
    peak = np.abs(field[0]).max(where=known[0], initial=0)
    field, coarser = field[known], coarser[known]
    if is_mode and peak:
        field = field / peak
        coarser = coarser * (np.vdot(coarser, field) / np.vdot(coarser, coarser))
    return float((np.abs(field - coarser) / np.maximum(1, np.abs(field))).max(initial=0))


def _labelled(
    grid: Grid,
    point: Problem,
    parts: list[tuple[complex, NearField, list[NearField]]],
    places: _Places,
    whose: str,
) -> xr.Dataset:
    """The sum of the `parts`. Each has a weight, a field, and those with fewer orders."""
    (x, y, z, time), (weights, solved, coarser) = places, zip(*parts, strict=True)
    per_micron = 2 * np.pi / float(grid.values["period"].data)
    near = max(solved, key=lambda each: each.error)
    if near.doubtful and not near.error <= trusted(point.stack):
        message = f"the field is resolved only to about {near.error:.1g}; "
        message += "raise the cutoff" if point.stack.pillars else "the grooves are masked"
        warnings.warn(message, StudyWarning, stacklevel=5)
    across = np.zeros(()) if y is None else -y if point.is_turned else y  # in the frame as solved
    along = ("time", "x", "y")[: 2 + across.ndim]  # the dimensions of a face
    t, *in_plane = np.meshgrid(time * FEMTOSECOND * units.LIGHT_SPEED, x, across, indexing="ij")
    shape = t.shape[: len(along)]

    def phase(gx: Array, gy: Array, frequency: Array) -> Array:
        lengths = gx[0] * in_plane[0] + gy[0] * in_plane[1] - frequency[0] * t
        return np.ravel(per_micron * lengths)

    phases = np.array([phase(each.gx, each.gy, each.frequency) for each in point.lattice])
    # The frames of an animation see the same few phases again and again.
    turns = np.round(phases / (2 * np.pi) % 1, 13)
    _, first, index = np.unique(turns, axis=1, return_index=True, return_inverse=True)
    levels, as_solved = heights(point, phases).reshape(-1, *shape), per_micron * z
    if is_turned := point.is_turned:
        lowest = point.stack.levels[0, -1]
        levels, as_solved = lowest - levels[::-1], lowest - as_solved
    with np.errstate(all="ignore"):

        def summed(fields: tuple[NearField, ...]) -> Array:
            return np.tensordot(
                weights, [x.evaluate(phases[:, first], as_solved) for x in fields], 1
            )

        envelope, change = summed(solved), 0.0
        for along_axis in zip(*coarser, strict=True):
            unmasked = tuple(replace(each, holds_in_grooves=True) for each in along_axis)
            change += _change(envelope, summed(unmasked), point.continuation is not None)
    error = max(near.error, SAFETY * change)
    if is_turned:  # y and z turn back, and then all changes sign so that s is along y again
        envelope[:, 0] *= -1
    light = point.incidence
    carrier = np.exp(1j * phase(light.kx, light.ky, light.omega)).reshape(shape)
    electric, magnetic = envelope[:, :, index.reshape(shape)] * carrier[..., None]

    def labelled(dims: Any, data: Any, long_name: str, unit: str = "1") -> xr.Variable:
        return xr.Variable(dims, data, Variable(long_name, unit).attrs)

    dims = ("component", *along, "z")
    levels = levels / per_micron
    faces = labelled(("face", *along), levels, "height of each face", units.LENGTH)
    return xr.Dataset(
        {
            "E": labelled(dims, electric, f"electric field {whose}"),
            "H": labelled(dims, magnetic, f"Z₀ × magnetic field {whose}"),
            "interface": labelled(along, levels[0], "height of the interface", units.LENGTH),
        }
        | ({"faces": faces} if point.stack.layers else {}),
        dataset.coordinates(grid)
        | {
            "component": labelled("component", np.array(list("xyz"), object), "component"),
            "time": labelled("time", time, "time", "fs"),
            "x": labelled("x", x, "x", units.LENGTH),
            "z": labelled("z", z, "z", units.LENGTH),
        }
        | ({} if y is None else {"y": labelled(along[2:], y, "y", units.LENGTH)}),
        dataset.attributes(grid)
        | dict(
            zip(
                ("field_cutoff", "field_cutoff2"),
                near.cutoffs[: len(grid.cutoff_axes)],
                strict=False,
            )
        )
        | {"field_error": error},
    )
