"""A cut through the sample along one wave, two of its periods wide. Lengths are in those."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon

from ...arrays import Array, Float, Int
from ...physics.sample.media import Medium
from ...physics.sample.modulation import Modulation, Sheet
from ...physics.sample.polyline import TURN
from ...physics.sample.stack import Layer, Stack
from . import crystals, heights, outlines

INK, SHEET, SILVER = "0.2", "#7B2D8E", "#D0D3D8"
_X = np.linspace(-1, 1, 513)
_BELOW = 0.22
_MOST_OUTLINED = 30
_FINEST = 0.008  # some three dots on the page; many layers thinner than this are drawn in bands
_MOST_DRAWN = 150  # layers, as many as there is room for at that thickness
_METALS = ("#E3B23C", "#B8BCC2", "#C9814F")
_CONDUCTOR = "0.45"


class SecondCut(NamedTuple):
    """How a cut along the second wave lies in the sample."""

    wavenumber: float  # in g; 0 if the wave varies in time alone, and the cut runs along that
    direction: float  # from x, in radians
    strain_phase: float


@dataclass(frozen=True, eq=False)
class Section:
    """Where the faces of one cut are drawn."""

    stack: Stack  # in which all rides on the first wave
    x: Float[Array, " x"]
    drawn: heights.Heights
    edges: Float[Array, "edge x"]  # the top of the drawing, the faces, and its bottom
    second: SecondCut | None

    @classmethod
    def of(
        cls, stack: Stack, headroom: float, second: SecondCut | None = None, depth: float = _BELOW
    ) -> "Section":
        """The cut through a stack, with `headroom` above it and `depth` below it."""
        x, scale = outlines.with_corners(stack, _X), second.wavenumber or 1 if second else 1
        sizes = scale * outlines.ripples(stack, x), scale * outlines.thicknesses(stack)
        drawn = heights.fit(*sizes, np.array([each.coherent for each in stack.layers], bool))
        depth = crystals.STRAIN_DEPTH if is_strained(stack) else depth
        ends = drawn.faces.max() + headroom, drawn.faces.min() - depth
        top, bottom = (np.full_like(x, each) for each in ends)
        return cls(stack, x, drawn, np.vstack([top, drawn.faces, bottom]), second)

    @property
    def top(self) -> float:
        """The height of the drawing's upper edge."""
        return float(self.edges[0, 0])

    @property
    def bottom(self) -> float:
        """That of its lower edge."""
        return float(self.edges[-1, 0])

    @property
    def is_banded(self) -> bool:
        """Whether thin layers are drawn together."""
        return len(_bands(self.edges)) < len(self.edges)


def is_strained(stack: Stack) -> bool:
    """Whether the light sees the strain of a surface wave in the medium below."""
    return bool(stack.below.strain and stack.below.strain.amplitude)


def colors_of(stack: Stack) -> dict[Medium, Any]:
    """Each medium's colour: a deeper blue for a denser dielectric, and a metal's for a metal."""
    distinct = list(dict.fromkeys(complex(medium.eps) for medium in stack.substances))
    clear = sorted((e for e in distinct if e.real > 0 and e != 1), key=lambda e: (e.real, e.imag))
    # Hairline layers need more contrast to be told apart.
    deepest = 0.9 if len(stack.layers) > _MOST_OUTLINED else min(0.7, 0.12 * len(clear) + 0.06)
    shades = np.linspace(0.15, deepest, len(clear))
    colors: dict[complex, Any] = dict(zip(clear, mpl.colormaps["Blues"](shades), strict=True))
    metals = (eps for eps in distinct if eps.real <= 0)
    colors |= {eps: _METALS[index % len(_METALS)] for index, eps in enumerate(metals)}
    return {
        medium: _CONDUCTOR if medium.conductor else colors.get(complex(medium.eps), "white")
        for medium in stack.substances
    }


def _index_wave(
    axes: Axes, wave: Modulation, x: Float[Array, " x"], faces: Float[Array, "2 x"]
) -> None:
    """Darker where ε or the carriers' weight is higher; for loss alone, where the loss is."""
    depth = outlines.depth_of(wave)
    shade = (depth.real or depth.imag) * outlines.height(wave, x)
    if depth:
        veil = _veil(shade[None])[:, 1:]
        axes.pcolormesh(np.stack([x, x]), faces, veil, rasterized=True, antialiased=False)


def _veil(shade: Float[Array, "z x"]) -> Float[Array, "z x 4"]:
    """Colours that darken what is under them where `shade` is higher."""
    veil = np.zeros((*shade.shape, 4))
    veil[..., 2], veil[..., 3] = 0.25, 0.45 * (shade - shade.min()) / (np.ptp(shade) or 1)
    return veil


def _strain(axes: Axes, section: Section) -> None:
    x, faces = section.x, section.edges[-2:]
    _, direction, phase = section.second or (0, 0, 0)
    top, bottom = faces.max(), faces.min()
    depths = np.interp(_X, x, faces[0]) - np.linspace(top, bottom, len(_X))[:, None]
    shade = crystals.strain(section.stack.below, _X + phase / TURN, depths.clip(0), direction)
    image = axes.imshow(_veil(shade), extent=(-1, 1, bottom, top), aspect="auto", zorder=1)
    outline = np.column_stack([[*x, *x[::-1]], [*faces[0], *faces[1]]])
    image.set_clip_path(Polygon(outline, transform=axes.transData))


def _bands(edges: Float[Array, "edge x"]) -> Int[Array, " drawn"]:
    """The edges that are drawn. Between two of them lies one medium, or several thin layers."""
    planes = edges.mean(axis=1)
    apart = np.ones(len(edges), bool)
    if len(edges) - 3 > _MOST_DRAWN:
        is_thick = -np.diff(planes) >= _FINEST
        apart[2:-2] = ((np.diff(planes // _FINEST) != 0)[:-1] | is_thick[1:])[1:-1]
    return np.flatnonzero(apart)


def _pattern(
    axes: Axes,
    layer: Layer,
    x: Float[Array, " x"],
    faces: Float[Array, "2 x"],
    colors: dict[Medium, Any],
) -> None:
    for ridge in layer.ridges:
        inside = outlines.in_ridge(ridge, x).tolist()
        axes.fill_between(x, faces[0], faces[1], where=inside, color=colors[ridge.medium], lw=0)
    if layer.ridges:
        walls = list(outlines.walls(layer.ridges, x, faces))
        axes.add_collection(LineCollection(walls, color=INK, lw=0.7))
    for wave in layer.all_modulations:
        _index_wave(axes, wave, x, faces)


def _sheet(axes: Axes, sheet: Sheet, x: Float[Array, " x"], face: Float[Array, " x"]) -> None:
    """A line that is thicker where the sheet conducts more."""
    widths = np.full_like(x, 2.6)
    for wave in sheet.all_modulations:
        widths += 1.6 * np.sign(wave.depth.real) * outlines.height(wave, x) / wave.profile.reach
    if sheet.ribbons:
        widths *= sheet.ribbons.covers(TURN * x)
    segments = np.array(list(itertools.pairwise(zip(x, face, strict=True))))
    line = LineCollection(list(segments), color=SHEET, lw=widths[1:], capstyle="round", gid="sheet")
    axes.add_collection(line)


def _zigzag(axes: Axes, x: Float[Array, " x"], faces: Float[Array, "2 x"]) -> None:
    at = _X[::16]
    upper, lower = (np.interp(at, x, face) for face in faces)
    teeth = np.minimum(0.012, (upper - lower) / 8) * (-1) ** np.arange(len(at))
    for color, width in ((INK, 3.0), ("white", 2.0)):
        axes.plot(at, (upper + lower) / 2 + teeth, color=color, lw=width)


def draw(axes: Axes, section: Section, colors: dict[Medium, Any], rough: list[int]) -> None:
    """Draw the media, their patterns, the faces and the sheets. `rough` layers are dotted."""
    stack, x, edges = section.stack, section.x, section.edges
    bands, shortened = _bands(edges), section.drawn.shortened
    shades = mpl.colors.to_rgba_array([colors[medium] for medium in stack.media])
    weights = np.maximum(-np.diff(edges.mean(axis=1)), np.finfo(float).eps)
    spans = list(itertools.pairwise(bands.tolist()))
    # Smoothed edges would let the page show between thin bands.
    style_of_fill: dict[str, Any] = {"lw": 0, "antialiased": len(bands) == len(edges)}
    for first, end in spans:
        mean = np.average(shades[first:end], 0, weights[first:end]).clip(0, 1)
        axes.fill_between(x, edges[first], edges[end], color=mean, **style_of_fill)
    for first, end in spans[1:-1]:
        thickest = first + int(weights[first:end].argmax())
        _pattern(axes, stack.layers[thickest - 1], x, edges[[first, end]], colors)
    if is_strained(stack):
        _strain(axes, section)
    for first, end in spans[1:]:
        is_ridged = first <= len(stack.layers) and stack.layers[first - 1].ridges
        if end == first + 1 and not is_ridged and not section.second:
            upper, lower = edges[[first, end]]
            if first <= len(shortened) and shortened[first - 1]:  # keep clear of the zigzag
                lower = (upper + lower) / 2
            crystals.mark_axis(axes, stack.media[first], x, np.array([upper, lower]))
    outlined = edges[1:-1] if len(stack.layers) <= _MOST_OUTLINED else edges[[1, -2]]
    axes.plot(x, outlined.T, color=INK, lw=0.7)
    for edge in bands[1:-1]:
        if sheet := stack.faces[edge - 1].sheet:
            _sheet(axes, sheet, x, edges[edge])
    for first, end in spans[1:-1]:
        if shortened[first - 1] and end == first + 1:
            _zigzag(axes, x, edges[[first, end]])
    for layer in () if section.is_banded else rough:
        upper, lower = edges[layer + 1 : layer + 3]
        axes.fill_between(x, upper, lower, fc="none", ec=INK, lw=0, hatch="......")
