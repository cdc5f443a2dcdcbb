"""Stepped faces as layers of ridges, in which their walls are exactly vertical.

That needs a stack whose faces are all flat or stepped. Any other vertical wall is tilted to the
slope `STEEPEST_WALL`, and the error estimate and the flag `shape_differs` allow for that.
"""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bool, Float
from ..batch import agreed
from ..lattice.basis import distinct_places
from ..lattice.problem import Problem
from ..sample.polyline import TURN, Polyline
from ..sample.stack import Face, Layer, Ridge, Stack

_THINNEST = 1e-13  # levels that are meant to be one differ by less


class Cut(NamedTuple):
    """The points that are solved, and how they relate to those that were given."""

    problem: Problem
    whole: Stack
    offsets: Float[Array, "2 #point 1"]  # of the outer faces from the given ones' mean planes
    owners: list[list[int]] | None  # for each slice, the given media in its grooves and ridges


def can_be_cut(problem: Problem) -> Bool[Array, " #point"]:
    """Whether every face is flat or stepped, and the slices are ones that can be solved."""
    stack = problem.stack
    profiles = [each.profile for each in stack.ripples]
    if not profiles or not all(isinstance(p, Polyline) and p.is_stepped for p in profiles):
        return np.zeros(1, bool)
    if any(
        face.sheet or [x.axes for x in face.ripples] != [(0,)]
        for face, _, _ in stack.rippled_joints
    ):
        return np.zeros(1, bool)
    if not any(joint.lower.conductor for joint in stack.rippled_joints):
        return np.ones(1, bool)
    shape = stack.faces[-1].ripples[0].profile
    assert isinstance(shape, Polyline)
    has_one_step = np.isclose(
        np.abs(np.subtract.outer(shape.heights, shape.span)).min(axis=1), 0
    ).all()
    return has_one_step & ~(problem.coupled & problem.moving) & (stack.used_axes == (0,))


def _slice(
    stack: Stack, media: list[int], walls: Float[Array, " wall"], thickness: Array
) -> tuple[Layer, list[int]]:
    """A layer of ridges and the numbers of its media, from that of the medium after each wall.

    The uppermost medium fills the grooves.
    """
    groove, widths, ridges, owners = min(media), np.diff(walls, append=walls[0] + TURN), [], []
    if max(media) == groove and 0 < groove <= len(stack.layers):
        whole = stack.layers[groove - 1]
        return replace(whole, thickness=thickness), [groove] * (1 + len(whole.ridges))
    first = media.index(groove)  # so that no ridge is split by the end of the period
    for medium, run in groupby(np.roll(np.arange(len(media)), -first), media.__getitem__):
        if medium != groove:
            segments = list(run)
            width = widths[segments].sum()
            fill, phase = (
                np.broadcast_to(x, len(thickness))
                for x in (width / TURN, -walls[segments[0]] - width / 2)
            )
            ridges.append(Ridge(stack.media[medium], fill, phase))
            owners.append(medium)
    return Layer(stack.media[groove], thickness, ridges=tuple(ridges)), [groove, *owners]


def cut(problem: Problem) -> Cut:
    """The points as they are solved: with stepped faces as layers of ridges, if they can be."""
    stack = problem.stack
    if not agreed(can_be_cut(problem)):
        return Cut(problem, stack, np.zeros((2, 1, 1)), None)
    ripples = {face: face.ripples[0] for face, _, _ in stack.rippled_joints}
    shapes = {face: x.profile.shifted(agreed(x.phase)) for face, x in ripples.items()}
    walls = distinct_places(
        np.concatenate([p.corners for p in shapes.values() if isinstance(p, Polyline)])
    )
    middles, zero = walls + np.diff(walls, append=walls[0] + TURN) / 2, np.zeros(len(problem))
    steps = np.array([shapes[x].height(middles) if x.ripples else 0 * walls for x in stack.faces])
    amplitudes = np.column_stack([ripples[x].amplitude if x.ripples else zero for x in stack.faces])
    heights = (stack.levels[..., None] + amplitudes[..., None] * steps).reshape(len(problem), -1)
    order = agreed(np.argsort(-heights, axis=1, kind="stable"))
    levels, ranks = heights[:, order], np.argsort(order).reshape(steps.shape)
    gaps = levels[:, :-1] - levels[:, 1:]
    # A sheet keeps the slice below it, however thin, so that no two share a plane.
    sheets = {ranks[j].max(): face.sheet for j, face in enumerate(stack.faces) if face.sheet}
    kept = np.flatnonzero(agreed(gaps > _THINNEST) | np.isin(range(gaps.shape[1]), list(sheets)))
    slices = [_slice(stack, (ranks <= k).sum(axis=0).tolist(), walls, gaps[:, k]) for k in kept]
    planes = [Face()] * (len(slices) + 1)
    for rank, sheet in sheets.items():
        planes[np.searchsorted(kept, rank)] = Face(sheet=sheet)
    sliced = Stack(stack.above, tuple(planes), tuple(layer for layer, _ in slices), stack.below)
    offsets = np.array([levels[:, :1], levels[:, -1:] - stack.levels[:, -1:]])
    return Cut(replace(problem, stack=sliced), stack, offsets, [owners for _, owners in slices])
