"""The look that all figures share, and the choice of what goes on which axis."""

import textwrap
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array, Bool, Float, Int
from ...errors import StudyError
from ...inputs.text import suggestion
from ...study import restore
from ...study.options import Plot
from ...study.parameters import PARAMETERS
from ...wording import counted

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
    "figure.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
    "xtick.direction": "in",
    "ytick.direction": "in",
}
FEW = 4  # an axis with no more values than this is drawn as separate lines or panels
_MOST_OF_LAYERS = 8  # settings in one caption

_SYMBOLS = {
    "theta": "θ",
    "omega": "ω",
    "wavelength": "λ",
    "amplitude": "A",
    "mod_frequency": "Ω",
    "cutoff": "$m_c$",
    "eps_above": "ε₁",
    "eps_below": "ε₂",
    "n_above": "n₁",
    "n_below": "n₂",
    "azimuth": "φ",
}


def panels(
    rows: int, columns: int, width: float, height: float, **options: Any
) -> tuple[Figure, Any]:
    size = (max(5.0, width * columns), height * rows + 0.6)
    return plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained", **options)


def literal(text: object) -> str:
    """Users' text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def signed(order: int) -> str:
    return f"{order:+d}".replace("-", "−") if order else "0"


def _unit(coordinate: xr.DataArray) -> tuple[float, str]:
    """A factor and a unit that give numbers of a readable size."""
    unit = coordinate.attrs.get("units", "1")
    if unit == "µm" and 0 < float(abs(coordinate).max()) < 0.1:
        return 1e3, "nm"
    return 1.0, {"degree": "°", "1": ""}.get(unit, unit)


def value_text(coordinate: xr.DataArray) -> str:
    value = coordinate.values.item()
    if isinstance(value, str):
        return literal(value)
    scale, unit = _unit(coordinate)
    number = f"{value * scale:.4g}".replace("-", "−").replace("j", "i")
    return number + (unit if unit in ("", "°") else f" {unit}")


def setting(coordinate: xr.DataArray) -> str:
    name = str(coordinate.name)
    if name in ("polarization", "method"):
        return value_text(coordinate) + "-polarized" * (name == "polarization")
    return f"{_SYMBOLS.get(name, literal(name))} = {value_text(coordinate)}"


def caption(figure: Figure, result: xr.Dataset | xr.DataArray, skip: Iterable[str] = ()) -> None:
    """State every parameter that the figure holds fixed, but for unremarkable defaults."""
    dull = {"azimuth": 0, "method": "auto", "cutoff": "auto"}

    def is_fixed(name: str) -> bool:
        return name in result.coords and result[name].ndim == 0 and name not in ("tolerance", *skip)

    fixed = [
        setting(result[name])
        for name in filter(is_fixed, PARAMETERS)
        if result[name].values.item() != dull.get(name)
    ]
    was_swept = restore.layer_names(result)
    of_layers = list(filter(is_fixed, was_swept))
    counts = restore.layer_counts(result)
    if len(counts) == 1 and max(counts) > 1:
        fixed.append(counted(max(counts), "layer"))
    if len(of_layers) > _MOST_OF_LAYERS:
        # The study and the report have those that never vary.
        of_layers = [name for name in of_layers if was_swept[name]]
    fixed += [setting(result[name]) for name in of_layers[:_MOST_OF_LAYERS]]
    if len(of_layers) > _MOST_OF_LAYERS:
        fixed.append(f"and {len(of_layers) - _MOST_OF_LAYERS} more held")
    text = ",  ".join(each.replace(" ", "\N{NO-BREAK SPACE}") for each in fixed)
    figure.suptitle(textwrap.fill(text, int(15 * figure.get_figwidth())), color="0.3")


def is_numeric(result: xr.Dataset | xr.DataArray, dim: str) -> bool:
    return result[dim].dtype.kind in "iuf"


def choose_axes(result: xr.Dataset, dims: list[str], plot: Plot) -> tuple[str | None, str | None]:
    """The two longest numeric dimensions, unless the study names others."""
    for key, name in (("x", plot.x), ("y", plot.y)):
        if name is not None and name not in dims:
            raise StudyError(f"{key}: {name!r} is not swept; {suggestion(name, dims)}")
    free = [dim for dim in dims if dim not in (plot.x, plot.y)]
    free.sort(key=lambda dim: (not is_numeric(result, dim), -result.sizes[dim]))
    x = plot.x or (free.pop(0) if free else None)
    if x is None:
        return plot.y, None
    long = [dim for dim in free if is_numeric(result, dim) and result.sizes[dim] > FEW]
    return x, plot.y or (long[0] if long else None)


def hold(result: xr.Dataset, dims: Iterable[str]) -> xr.Dataset:
    """A slice through the middle; of cutoffs, the highest."""
    middle = {dim: result.sizes[dim] // 2 if is_numeric(result, dim) else 0 for dim in dims}
    if "cutoff" in middle:
        middle["cutoff"] = int(result["cutoff"].values.argmax())
    return result.isel(middle)


def thin(result: xr.Dataset, dim: str, most: int) -> xr.Dataset:
    """Ascending, and with no more points than can be seen."""
    order = (
        np.argsort(result[dim].values) if is_numeric(result, dim) else np.arange(result.sizes[dim])
    )
    return result.isel({dim: order[spaced(len(order), most)]})


def spaced(size: int, count: int) -> Int[Array, " index"]:
    return np.unique(np.linspace(0, size - 1, min(size, count)).round().astype(int))


def set_axis(
    axes: Axes, which: str, coordinate: xr.DataArray, label: bool = True
) -> Float[Array, " value"]:
    """Label and scale the x or y axis for a coordinate, and return where its values go."""
    axis = getattr(axes, f"{which}axis")
    name = literal(coordinate.attrs.get("long_name", coordinate.name))
    name = name.replace("cutoff m_c", "cutoff $m_c$")
    if coordinate.dtype.kind not in "iuf":
        shown = spaced(coordinate.size, 8)
        axis.set_ticks(
            shown, [value_text(coordinate[i]) for i in shown], rotation=30 * (which == "x")
        )
        axis.set_label_text(name * label)
        return np.arange(coordinate.size)
    scale, unit = _unit(coordinate)
    axis.set_label_text((f"{name} ({unit})" if unit else name) * label)
    values = coordinate.values * scale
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
        axis.get_major_locator().set_params(integer=True)
    return values


def mark_flagged(
    axes: Axes, x: Float[Array, " point"], y: Float[Array, " point"], flagged: Bool[Array, " point"]
) -> None:
    if flagged.any():
        axes.plot(
            x[flagged], y[flagged], "x", color="0.35", ms=3.5, mew=0.6, label="flagged in status"
        )


def legend(figure: Figure, columns: int = 4) -> None:
    """One entry for each label that any panel uses."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
