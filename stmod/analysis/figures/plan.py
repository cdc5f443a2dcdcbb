"""Pillars seen from above, and where a section cuts them. All lengths are in periods."""

from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...arrays import Array, Complex
from ...physics.lattice.outlines import Outline, PlaneLattice, outlines_of
from ...physics.lattice.problem import Problem
from ...physics.sample.media import Medium
from ...physics.sample.per_point import map_arrays
from ...physics.sample.polyline import TURN
from ...physics.sample.stack import Layer, Ridge, Stack
from .section import INK

_PLACES = 4096  # along a period, at which a section looks for the walls
_SMOOTH = 40  # the wave number that gives an ellipse enough nodes to look round
_MOST_CELLS = 30  # along either side of a picture


def lattice_of(point: Problem) -> PlaneLattice:
    """That of a point with pillars."""
    return PlaneLattice.of(map_arrays(point, np.atleast_1d))


def _outlines(layer: Layer, lattice: PlaneLattice) -> tuple[Outline, ...]:
    return outlines_of(map_arrays(layer, np.atleast_1d), lattice)


def usual_cut(point: Problem) -> float:
    """The y of the section through the middle of the first pillar."""
    layer = next(each for each in point.stack.layers if each.pillars)
    y = _outlines(layer, lattice_of(point))[0].centre.imag / TURN
    return round(y, 9) + 0.0


def cut_at(point: Problem, y: float) -> Stack:
    """The stack with a ridge in place of each part of a pillar that the plane at `y` cuts."""
    if not point.stack.pillars:
        return point.stack
    lattice, x = lattice_of(point), TURN * (np.arange(_PLACES) + 0.5) / _PLACES

    @cache
    def cut(layer: Layer) -> Layer:
        ridges = list(layer.ridges)
        for pillar, outline in zip(layer.pillars, _outlines(layer, lattice), strict=False):
            inside = outline.covers_repeated(lattice, x + 1j * TURN * y)
            starts = np.flatnonzero(inside & ~np.roll(inside, 1)) if not inside.all() else [0]
            for start in starts:
                fill = (np.roll(inside, -start).argmin() or _PLACES) / _PLACES
                phase = -TURN * (start / _PLACES + fill / 2)
                ridges.append(
                    Ridge(pillar.medium, np.array(fill), np.array(phase), pillar.modulations)
                )
        return replace(layer, ridges=tuple(ridges), pillars=())

    return replace(point.stack, layers=tuple(map(cut, point.stack.layers)))


def walls(point: Problem, layer: Layer, view: Complex[Array, " 2"]) -> list[list[Array]]:
    """For each inclusion of a layer, the (x, y) of its copies between two opposite corners."""
    lattice, found = lattice_of(point), []
    corners = TURN * np.add.outer(view.real, 1j * view.imag).ravel()
    for outline in _outlines(layer, lattice):
        nodes = outline.wall(_SMOOTH)[0] if outline.is_ellipse else np.array(outline.points)
        own, seen = (lattice.phases(each) / TURN for each in (nodes, corners))
        ends = zip(seen.min(1) - own.max(1), seen.max(1) - own.min(1), strict=True)
        cells = (np.arange(np.ceil(low), high)[:_MOST_CELLS] for low, high in ends)
        copies = (nodes / TURN + lattice.places(u, v) for u, v in product(*cells))
        found.append([np.column_stack([each.real, each.imag]) for each in copies])
    return found


def half_height(point: Problem) -> float:
    """How far a view from above reaches along y."""
    return float(np.clip(0.8 / lattice_of(point).step, 0.4, 1.2))


def draw(axes: Axes, point: Problem, layer: Layer, colors: dict[Medium, Any], cut: float) -> None:
    """Draw a layer from above, with one cell of its lattice and the line of the section."""
    view = np.array(axes.get_xlim()) + 1j * np.array(axes.get_ylim())
    axes.set_facecolor(colors[layer.medium])
    for pillar, copies in zip(layer.pillars, walls(point, layer, view), strict=True):
        look = {"facecolor": colors[pillar.medium], "edgecolor": INK, "lw": 0.7}
        axes.add_collection(PolyCollection(copies, gid="pillar", **look), autolim=False)
    cell = lattice_of(point).places(*np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) / 2)
    axes.plot(cell.real, cell.imag, color=INK, lw=0.8, ls=":")
    axes.axhline(cut, color=INK, lw=0.8, ls="-.")
