"""The look that all figures share, and the choice of what goes on which axis."""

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
from ...inputs.mixtures import RULES
from ...inputs.polarizations import PLAIN, UNPOLARIZED
from ...inputs.tensors import FORMULAS
from ...inputs.text import suggestion
from ...physics.status import Status
from ...study import restore, typed
from ...study.definition import definitions, is_known
from ...study.nests import FLAT_PARAMETERS
from ...study.options import Plot
from ...study.parameters import PARAMETERS, SECOND, SPEED
from ...study.variables import TYPED
from ...wording import counted
from ..quantities import LABELS, diffracting, is_flat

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
DOTS_PER_INCH = 300
GIVEN_AXES: ContextVar[list[Axes] | None] = ContextVar("given_axes", default=None)
FEW = 4  # an axis with no more values than this is drawn as separate lines or panels
_LEGEND_ROW = 0.17  # inches
_MOST_OF_LAYERS = 8  # settings in one caption

_MARKERS = "Xv^s+xDo<.>p*dhP"  # one for each flag

_SYMBOLS = {
    "theta": "θ",
    "kx": "$k_x$",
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
    "spread_wavelength": "spread Δλ",
    "spread_theta": "spread Δθ",
    SPEED: "v",
    SECOND + SPEED: "v₂",
    f"{SECOND}amplitude": "A₂",
    f"{SECOND}mod_frequency": "Ω₂",
    f"{SECOND}cutoff": "$n_c$",
}


class PrintedFigure(Figure):
    """Whoever saves it gets the resolution and the fonts that journals ask for."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with plt.rc_context(STYLE):
            keywords.setdefault("dpi", DOTS_PER_INCH)
            super().savefig(*arguments, **keywords)


def new_figure(width: float, height: float, **options: Any) -> Figure:
    return plt.figure(figsize=(width, height), FigureClass=PrintedFigure, **options)


def panels(
    rows: int, columns: int, width: float, height: float, **options: Any
) -> tuple[Figure, Any]:
    """In a new figure, or in the Axes that the user gave."""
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


def has_one_panel() -> bool:
    return len(GIVEN_AXES.get() or ()) == 1


def literal(text: object) -> str:
    """Users' text, kept from being read as mathematics."""
    return str(text).replace("$", r"\$")


def signed(order: int) -> str:
    return f"{order:+d}".replace("-", "−") if order else "0"


def _largest(lengths: xr.Variable) -> float:
    return float(np.fmax.reduce(abs(lengths.values), axis=None))


def with_one_length_unit(result: xr.Dataset, nm_below: float = 0.1) -> xr.Dataset:
    """Lengths that were typed with no unit all get the same, which is another's if there is one."""
    coords = result.coords.variables
    lengths = {str(k): v for k, v in coords.items() if v.attrs.get("units") == units.LENGTH}
    bare = [name for name, each in lengths.items() if TYPED not in each.attrs and name not in "xz"]
    given = [each.attrs.get(TYPED, "") for each in lengths.values()]
    sizes = [size for name in bare if (size := _largest(lengths[name]))] or [1]
    prefers_nm = min(sizes) < nm_below or "nm" in given
    small = prefers_nm and max(sizes) < 10 and units.LENGTH not in given
    return typed.with_units(result, dict.fromkeys(bare, "nm" if small else units.LENGTH))


def _is_coherence(name: str) -> bool:
    return name.endswith("_coherent")


def _models(result: xr.Dataset | xr.DataArray) -> dict[str, list[str]]:
    """The media that are one model, each with the coordinates of its numbers that are fixed."""
    coords, known = result.coords.variables, definitions(result) if is_known(result) else []
    parts = [name for each, _ in known[:1] for name in each.part_names if name in coords]
    return {
        str(name): [x for x in parts if x.startswith(f"{name}_") and not coords[x].ndim]
        for name, label in coords.items()
        if parts
        and name not in parts
        and not label.ndim
        and str(label.values) in (*FORMULAS, *RULES)
    }


def without_fixed_layers(result: xr.Dataset) -> xr.Dataset:
    """Without the layers' coordinates that no caption states, since each slows every step."""
    fixed = restore.fixed_layers(result).keys()
    if len(fixed) <= _MOST_OF_LAYERS:
        return result
    return result.drop_vars(
        fixed - {diffracting(result), *filter(_is_coherence, fixed), *_models(result)}
    )


def shown(coordinate: xr.DataArray) -> tuple[Array, str]:
    """Its values and their unit, as the user typed them."""
    values, unit = typed.shown(coordinate)
    return values, {units.ANGLE: "°", units.NUMBER: ""}.get(unit, literal(unit))


def value_text(coordinate: xr.DataArray) -> str:
    values, unit = shown(coordinate)
    if isinstance(value := values.item(), str):
        return literal(value).replace(" deg", "°")
    number = f"{value:.6g}".replace("-", "−").replace("j", "i")
    if value == 0 and coordinate.attrs.get("units") == units.LENGTH:
        return number
    return number + (unit if unit in ("", "°") else f" {unit}")


def setting(coordinate: xr.DataArray) -> str:
    name = str(coordinate.name)
    if name == "method" or (name == "polarization" and coordinate.item() == UNPOLARIZED):
        return value_text(coordinate)
    if name == "standing":
        return "standing wave"
    if name == "side":
        return f"from {value_text(coordinate)}"
    if _is_coherence(name) and not coordinate.item():
        return f"{literal(name.removesuffix('_coherent'))} incoherent"
    if name == "dark":
        return "with dark modes"
    if name in ("sound", f"{SECOND}sound"):
        return f"{value_text(coordinate)} wave" + " as the second" * (name != "sound")
    if name in ("sound_effects", f"{SECOND}sound_effects"):
        effects = value_text(coordinate)
        return "ripple and strain" if effects == "both" else f"{effects} alone"
    if name == "polarization":
        text = value_text(coordinate)
        return f"{text}-polarized" if text in PLAIN else f"polarization {text}"
    return f"{_SYMBOLS.get(name, literal(name))} = {value_text(coordinate)}"


def caption(figure: Figure, result: xr.Dataset | xr.DataArray, skip: Iterable[str] = ()) -> None:
    """State every parameter that the figure holds fixed, but for unremarkable defaults."""
    dull = {"azimuth": 0, "method": "auto", "cutoff": "auto", "sound_effects": "both"}
    dull |= {SECOND + name: dull[name] for name in ("cutoff", "sound_effects")}
    dull[f"{SECOND}direction"] = 0
    if is_flat(result):  # then the period only sets the size of gc
        skip = (*skip, "amplitude", "mod_frequency", *["period"] * ("wavelength" in result.coords))

    coords, models = result.coords.variables, _models(result)
    numbers = {name for each in models.values() for name in each}

    def stated(name: str) -> str:
        own = (
            f"{x.removeprefix(name + '_')} {value_text(result[x])}" for x in models.get(name, ())
        )
        return setting(result[name]) + f" ({', '.join(own)})" * bool(models.get(name))

    def is_fixed(name: str) -> bool:
        return name in coords and coords[name].ndim == 0 and name not in ("tolerance", *skip)

    was_swept = restore.layer_names(result)
    fixed = [
        stated(name)
        for name in filter(is_fixed, [*FLAT_PARAMETERS, SPEED, SECOND + SPEED])
        if name not in was_swept and result[name].values.item() != dull.get(name)
    ]
    of_layers = [name for name in filter(is_fixed, was_swept) if name not in numbers]
    counts = restore.layer_counts(result)
    if len(counts) == 1 and max(counts) > 1:
        fixed.append(counted(max(counts), "layer"))
    if len(of_layers) + len(was_swept.keys() - coords.keys()) > _MOST_OF_LAYERS:
        # The study and the report have those that never vary.
        of_layers = [
            name for name in of_layers if was_swept[name] or _is_coherence(name) or name in models
        ]
    fixed += map(stated, of_layers[:_MOST_OF_LAYERS])
    if len(of_layers) > _MOST_OF_LAYERS:
        fixed.append(f"and {len(of_layers) - _MOST_OF_LAYERS} more held")
    if GIVEN_AXES.get() is not None:  # the figure and its title are the user's
        return
    width = int(15 * figure.get_figwidth())
    # Only what is longer than a line, such as a tensor, may be broken at its spaces.
    whole = (each.replace(" ", "\N{NO-BREAK SPACE}", -(len(each) < width)) for each in fixed)
    lines = textwrap.wrap(",  ".join(whole), width)
    if models or (FLAT_PARAMETERS.keys() - PARAMETERS) & coords.keys():  # these add many
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * max(0, len(lines) - 2))
    figure.suptitle("\n".join(lines), color="0.3")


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
    for name in middle.keys() & {"cutoff", f"{SECOND}cutoff"}:
        middle[name] = int(result[name].values.argmax())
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
        some = spaced(coordinate.size, 8)
        axis.set_ticks(
            some, [value_text(coordinate[i]) for i in some], rotation=30 * (which == "x")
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


def label(values: xr.DataArray) -> str:
    name = str(values.name)
    if name == "order_asymmetry" and "long_name" in values.attrs:
        name = values.attrs["long_name"]
    of = f"\nin {values.attrs['of']}" if "of" in values.attrs else ""
    words = LABELS.get(name, name.replace("_", " ")) + of
    return words.replace("medium below", "last medium") if "side" in values.coords else words


def note_if_empty(axes: Axes, values: xr.DataArray) -> bool:
    if (values.fillna(0) != 0).any():
        return False
    text = "no values" if values.isnull().all() else "zero throughout"
    axes.text(0.5, 0.6, text, transform=axes.transAxes, ha="center", color="0.5")
    return True


def color_scale(values: xr.DataArray, log: bool) -> Normalize:
    if log and (values > 0).any():
        top = float(values.max())
        return LogNorm(max(1e-8 * top, float(values.where(values > 0).min())), top)
    return Normalize(float(values.min()), float(values.max()))


def flag_names(status: int) -> str:
    return " and ".join(str(flag.name).lower() for flag in Status(status))


def mark_flagged(
    axes: Axes,
    x: Float[Array, " point"],
    y: Float[Array, " point"],
    status: Int[Array, " point"],
    on_map: bool = False,
) -> None:
    """Each flag has its own marker. A point with no value is marked on the lower edge."""
    for number, flag in enumerate(Status):
        rows = np.flatnonzero(status & int(flag))
        rows = rows[spaced(len(rows), 1500)]
        look: dict[str, Any] = {"marker": _MARKERS[number], "ls": "", "mfc": "none", "mew": 0.6}
        look |= {"color": "#ff4d6d" if on_map else "0.3", "ms": 2.5 if len(rows) > 200 else 4}
        look["label"] = f"flagged {flag_names(flag)}"
        missing = ~np.isfinite(y[rows])
        if (~missing).any():
            axes.plot(x[rows[~missing]], y[rows[~missing]], **look)
        if missing.any():
            edge = np.full(missing.sum(), 0.02)
            axes.plot(x[rows[missing]], edge, transform=axes.get_xaxis_transform(), **look)


def legend(figure: Figure, columns: int = 4) -> None:
    """One entry for each label that any panel uses."""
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
        figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * further_rows)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
