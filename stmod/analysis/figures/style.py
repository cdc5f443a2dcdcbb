"""The look that all figures share: panels, axes, titles, legends and the marks of flags."""

import textwrap
from collections.abc import Iterable
from contextvars import ContextVar
from typing import Any, cast

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...arrays import Array, Float, Int
from ...errors import StudyError
from ...inputs import units
from ...physics.status import Status
from ...study import typed
from ...study.variables import TYPED
from .. import describe
from .slices import spaced

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.7,
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": plt.cycler(color=COLORS),
    "figure.constrained_layout.use": False,
    "figure.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
    "xtick.direction": "in",
    "ytick.direction": "in",
}
DOTS_PER_INCH = 300
GIVEN_AXES: ContextVar[list[Axes] | None] = ContextVar("given_axes", default=None)
_TEXT_ROW = 0.17  # inches
_MARKERS = "Xv^s+xDo<.>p*dhP1234H8"  # one for each flag


def figure_style() -> dict[str, Any]:
    """The Matplotlib settings that make your own figures look like those of `plot`.

    Give them to ``plt.style.use``, or to ``plt.style.context`` for one figure.
    """
    page = {"figure.figsize": (5, 3.2), "figure.constrained_layout.use": True}
    return {**STYLE, **page, "savefig.dpi": DOTS_PER_INCH}


class PrintedFigure(Figure):
    """Whoever saves it gets the resolution and the fonts that journals ask for."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        """Save it as Matplotlib does, with those as the defaults."""
        with plt.rc_context(STYLE):
            keywords.setdefault("dpi", DOTS_PER_INCH)
            super().savefig(*arguments, **keywords)


def new_figure(width: float, height: float, **options: Any) -> Figure:
    """An empty figure of this size in inches."""
    return plt.figure(figsize=(width, height), FigureClass=PrintedFigure, **options)


def panels(
    rows: int, columns: int, width: float, height: float, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its grid of Axes, each of this size in inches; or those that the user gave."""
    if (given := GIVEN_AXES.get()) is None:
        figure = new_figure(max(5.0, width * columns), height * rows + 0.6, layout="constrained")
        return figure, figure.subplots(rows, columns, squeeze=False, **options)
    if len(given) != rows * columns:
        raise StudyError(
            f"ax: this figure has {rows} × {columns} panels, but {len(given)} Axes were given; "
            "choose a quantity and orders, or select fewer points"
        )
    return cast(Figure, given[0].get_figure(root=True)), np.array(given, object).reshape(
        rows, columns
    )


def given_panels() -> int:
    """How many Axes the user gave."""
    return len(GIVEN_AXES.get() or ())


def has_one_panel() -> bool:
    """Whether the user gave a single Axes, which must then hold all."""
    return given_panels() == 1


def _largest(lengths: xr.Variable) -> float:
    return float(np.fmax.reduce(abs(lengths.values), axis=None))


def with_one_length_unit(result: xr.Dataset, nm_below: float = 0.1) -> xr.Dataset:
    """The result with one unit for all lengths typed without: another's, if there is one."""
    coords = result.coords.variables
    lengths = {str(k): v for k, v in coords.items() if v.attrs.get("units") == units.LENGTH}
    bare = [name for name, each in lengths.items() if TYPED not in each.attrs and name not in "xz"]
    given = [each.attrs.get(TYPED, "") for each in lengths.values()]
    sizes = [size for name in bare if (size := _largest(lengths[name]))] or [1]
    prefers_nm = min(sizes) < nm_below or "nm" in given
    small = prefers_nm and max(sizes) < 10 and units.LENGTH not in given
    return typed.with_units(result, dict.fromkeys(bare, "nm" if small else units.LENGTH))


def shown(coordinate: xr.DataArray) -> tuple[Array, str]:
    """A coordinate's values and their unit, as the user typed them."""
    values, unit = typed.shown(coordinate)
    return values, {units.ANGLE: "°", units.NUMBER: ""}.get(unit, describe.literal(unit))


def set_axis(
    axes: Axes, which: str, coordinate: xr.DataArray, label: bool = True
) -> Float[Array, " value"]:
    """Label and scale the x or y axis for a coordinate, and return where its values go."""
    axis = getattr(axes, f"{which}axis")
    name = describe.literal(coordinate.attrs.get("long_name", coordinate.name))
    name = name.replace("cutoff m_c", "cutoff $m_c$")
    if coordinate.dtype.kind not in "iuf":
        some = spaced(coordinate.size, 8)
        axis.set_ticks(
            some,
            [describe.literal(describe.values_text(coordinate[i])) for i in some],
            rotation=30 * (which == "x"),
        )
        axis.set_label_text(name * label)
        return np.arange(coordinate.size)
    values, unit = shown(coordinate)
    axis.set_label_text((f"{name} ({unit})" if unit else name) * label)
    distinct = np.unique(values)
    if len(distinct) > 2 and distinct[0] > 0 and distinct[-1] > 8 * distinct[0]:
        ratios = distinct[1:] / distinct[:-1]
        if (
            ratios.max() < 1.5 * ratios.min()
            and ratios.min() > 1.001
            and np.ptp(np.diff(distinct)) > np.diff(distinct).min()
        ):
            getattr(axes, f"set_{which}scale")("log")
    elif coordinate.dtype.kind in "iu":
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    return values


def note_if_empty(axes: Axes, values: xr.DataArray) -> bool:
    """Whether all values are zero or NaN, which the panel then says."""
    if (values.fillna(0) != 0).any():
        return False
    text = "no values" if values.isnull().all() else "zero throughout"
    axes.text(0.5, 0.6, text, transform=axes.transAxes, ha="center", color="0.5")
    return True


def color_scale(values: xr.DataArray, log: bool) -> Normalize:
    """A scale over all the values, which spans at most eight decades if it is logarithmic."""
    if log and (values > 0).any():
        top = float(values.max())
        return LogNorm(max(1e-8 * top, float(values.where(values > 0).min())), top)
    return Normalize(float(values.min()), float(values.max()))


def flagged(status: int) -> str:
    """The words that name a point's flags, or '' if it has none."""
    names = " and ".join(str(flag.name).lower() for flag in Status(status))
    return names and f"flagged {names}"


def mark_flagged(
    axes: Axes,
    x: Float[Array, " point"],
    y: Float[Array, " point"],
    status: Int[Array, " point"],
    on_map: bool = False,
) -> None:
    """Give each flag its own marker. A point with no value is marked on the lower edge."""
    for number, flag in enumerate(Status):
        rows = np.flatnonzero(status & int(flag))
        rows = rows[spaced(len(rows), 1500)]
        look: dict[str, Any] = {"marker": _MARKERS[number], "ls": "", "mfc": "none", "mew": 0.6}
        look |= {"color": "#ff4d6d" if on_map else "0.3", "ms": 2.5 if len(rows) > 200 else 4}
        look["label"] = flagged(flag)
        missing = ~np.isfinite(y[rows])
        if (~missing).any():
            axes.plot(x[rows[~missing]], y[rows[~missing]], **look)
        if missing.any():
            edge = np.full(missing.sum(), 0.02)
            axes.plot(x[rows[missing]], edge, transform=axes.get_xaxis_transform(), **look)


def legend(figure: Figure, columns: int = 4) -> None:
    """Add a legend with one entry for each label that any panel uses."""
    given = GIVEN_AXES.get()
    entries = {
        label: handle
        for axes in given or figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries and given:
        given[0].legend(entries.values(), entries)
    elif entries:
        fitting = int(15 * figure.get_figwidth() / (max(map(len, entries)) + 7))
        columns = max(1, min(columns, fitting))
        further_rows = max(0, -(-len(entries) // columns) - 2)
        figure.set_figheight(figure.get_figheight() + _TEXT_ROW * further_rows)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def wrap(phrases: Iterable[str], separator: str, width: int, **options: Any) -> list[str]:
    """Lines that break between phrases if they can, so that no number is parted from its unit."""
    glued = (each.replace(" ", "\0") if len(each) < width else each for each in phrases)
    lines = textwrap.wrap(separator.join(glued), width, break_on_hyphens=False, **options)
    return [line.replace("\0", " ") for line in lines]


def title(figure: Figure, result: xr.Dataset, skip: Iterable[str] = ()) -> None:
    """Write what the figure shows above it, unless the figure is the user's."""
    if GIVEN_AXES.get() is None:
        width = int(14 * figure.get_figwidth())
        lines = [line for part in describe.title(result, skip) for line in wrap(part, ", ", width)]
        figure.set_figheight(figure.get_figheight() + _TEXT_ROW * max(0, len(lines) - 2))
        figure.suptitle("\n".join(lines))


def letter(index: int) -> str:
    """A panel's letter, as (a) for the first."""
    return f"({chr(ord('a') + index)})"
