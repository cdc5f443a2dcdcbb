"""Figures in the manner of Oue, Ding and Pendry, and one that compares their conditions."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ...study.options import Plot
from ..quantities import per_order
from ..result_arrays import ResultArrays
from . import style, titles

_SHEET = "thin_sheet"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _letter(index: int) -> str:
    return f"({chr(ord('a') + index)})"


def _narrowed(result: xr.Dataset, plot: Plot, kept: tuple[str, ...]) -> tuple[xr.Dataset, str]:
    """Down to the axis across, and a few values of each of the `kept` dimensions."""
    dims = [str(dim) for dim in result["status"].dims]
    x = style.choose_axes(result, [d for d in dims if d != "method"], plot)[0] or dims[0]
    result = style.thin(style.hold(result, set(dims) - {x, *kept}), x, 4000)
    for dim in set(kept) & set(dims) - {x}:
        result = style.thin(result, dim, style.FEW)
    return result.sel(order=[-1, 1]).compute(), x


def _each(result: xr.Dataset, dim: str, x: str) -> list[xr.Dataset]:
    if dim == x or dim not in result.dims:
        return [result]
    return [result.isel({dim: index}) for index in range(result.sizes[dim])]


def first_orders(result: xr.Dataset, plot: Plot) -> Figure:
    """Intensities of the orders ±1, with a panel for each Ω and the thin sheet as markers."""
    result, x = _narrowed(result, plot, ("mod_frequency", "method"))
    quantity = plot.quantity if plot.quantity in ("r", "reflectance", "transmittance") else "t"
    parts = _each(result, "mod_frequency", x)
    figure, (row,) = style.panels(1, len(parts), 3.6, 2.9, sharey=True)
    for index, (axes, part) in enumerate(zip(row, parts, strict=True)):
        at = style.set_axis(axes, "x", part[x])
        by_method = {str(each["method"].values): each for each in _each(part, "method", x)}
        sheet = by_method.pop(_SHEET) if _SHEET in by_method and len(by_method) > 1 else None
        main = next(iter(by_method.values()))
        fits = []
        for m, color, dashes, marker in (
            (-1, style.COLORS[0], "-", "o"),
            (1, style.COLORS[1], "--", "^"),
        ):
            values = per_order(main, quantity).sel(order=m).values
            # A fitted parabola is dashed too, so its curve stays solid.
            axes.plot(
                at,
                values,
                "-" if x == "amplitude" else dashes,
                color=color,
                label=f"order {style.signed(m)}",
            )
            style.mark_flagged(axes, at, values, main["status"].values)
            if sheet is not None:
                some = style.spaced(len(at), 19)
                marks = per_order(sheet, quantity).sel(order=m).values[some]
                label = f"thin sheet, {style.signed(m)}"
                axes.plot(
                    at[some], marks, marker, color="k", mfc="none", ms=4, mew=0.7, label=label
                )
            if x == "amplitude":
                fits.append(_parabola(axes, at, style.shown(part[x])[1], values, m))
        if x in ("theta", "omega", "wavelength"):
            _wood_lines(axes, main, x, at)
        axes.text(
            0.04,
            0.96,
            "\n".join(fits),
            transform=axes.transAxes,
            va="top",
            fontsize=8,
            linespacing=1.5,
        )
        axes.margins(x=0.02 * (x == "amplitude"))
        if plot.log:
            axes.set_yscale("log", nonpositive="mask")
        if len(parts) > 1:
            axes.set_title(f"{_letter(index)}  {style.setting(part['mod_frequency'])}")
    row[0].set_ylabel(f"intensity $|{quantity}_m|^2$" if len(quantity) == 1 else quantity)
    titles.write(
        figure, result.sel({"method": main["method"].item()}) if "method" in result.dims else result
    )
    style.legend(figure, 6 if len(parts) > 1 else 3)
    return figure


def _parabola(axes: Axes, at: Any, unit: str, values: Any, order: int) -> str:
    good = np.isfinite(values)
    weight = (values * at**2)[good].sum() / max((at**4)[good].sum(), 1e-300)
    axes.plot(at, weight * at**2, "--", color="0.75", lw=0.8, zorder=3, label="fitted parabola")
    mantissa, exponent = f"{weight:.3e}".split("e")
    power = str(int(exponent)).translate(_SUPERSCRIPTS)
    return f"order {style.signed(order)}:  {mantissa} × 10{power} (A/{unit})²"


def _wood_lines(axes: Axes, result: xr.Dataset, x: str, at: Any) -> None:
    values = result[x].values
    for place in np.unique(result.stmod.wood_anomalies(x).values.round(9)):
        if values.min() < place < values.max():
            position = float(np.interp(place, values, at))
            axes.axvline(position, color="0.6", lw=0.7, ls="--", zorder=0, label="Wood anomaly")


def matrix_elements(result: xr.Dataset) -> Figure:
    """|M|, |N| and |L| of the transmitted wave, each over its largest element."""
    grid_dims = [str(dim) for dim in result["L"].dims[:-2]]
    result = style.hold(result, set(grid_dims) - {"mod_frequency"}).sel(wave="transmitted")
    if "mod_frequency" in grid_dims:
        result = style.thin(result, "mod_frequency", style.FEW)
    parts = _each(result.compute(), "mod_frequency", "")
    figure, grid = style.panels(len(parts), 3, 2.6, 2.3, sharex=True, sharey=True)
    norm = LogNorm(1e-10, 1, clip=True)
    for (row, column), axes in np.ndenumerate(grid):
        name, part = "MNL"[column], parts[row]
        size = abs(part[name])
        relative = (size / max(float(size.max()), 1e-300)).clip(1e-10)
        mesh = axes.pcolormesh(
            part["column"], part["row"], relative, norm=norm, cmap="magma_r", edgecolor="face"
        )
        if not (size > 0).any():
            axes.text(0.5, 0.5, "L = 0", transform=axes.transAxes, ha="center", va="center")
        title = f"{_letter(3 * row + column)}  |{name}|,  {style.setting(part['mod_frequency'])}"
        axes.set(
            title=title,
            aspect="equal",
            xlabel="column m" * (row == len(parts) - 1),
            ylabel="row l" * (column == 0),
        )
        axes.locator_params(integer=True)
    grid[0, 0].invert_yaxis()
    figure.colorbar(mesh, ax=grid, label="element over the largest", shrink=0.9)
    titles.write(figure, result, skip=("method", "polarization", "mod_frequency"))
    return figure


def _peak_speed(result: xr.Dataset) -> Any:
    """AΩ/c, or NaN at rest."""
    arrays = ResultArrays(result)
    speed = abs(2 * np.pi * arrays["amplitude"] / arrays["period"] * arrays.in_gc("mod_frequency"))
    return np.where(speed > 0, speed, np.nan).ravel()


def methods(result: xr.Dataset, plot: Plot) -> Figure:
    """The study's second method against its first, as the surface's peak speed AΩ grows."""
    result, x = _narrowed(result, plot, ("mod_frequency", "polarization", "method"))
    first, second = (style.literal(name) for name in result["method"].values[:2])
    figure, ((left, middle, right),) = style.panels(1, 3, 3.3, 3.1)
    for color, moving in zip(style.COLORS, _each(result, "mod_frequency", x), strict=False):
        for dashes, part in zip(("-", "--"), _each(moving, "polarization", x), strict=False):
            part = part.sel(order=-1)
            speed = _peak_speed(part) * np.ones(part.sizes[x])
            exact, other = (part.isel(method=index) for index in (0, 1))
            label = ", ".join(
                style.setting(part[d]) for d in ("mod_frequency", "polarization") if d != x
            )
            ratio = other["t"] / exact["t"].where(exact["t"] != 0)
            for axes, values in (
                (left, abs(ratio) ** 2),
                (middle, abs(ratio - 1)),
                (right, abs(other["photon_defect"])),
            ):
                axes.plot(speed, values, dashes, color=color, label=label)
                style.mark_flagged(axes, speed, values.values, other["status"].values)
            right.plot(
                speed,
                abs(exact["photon_defect"]).clip(1e-16),
                color="0.6",
                lw=0.6,
                label=f"{first}, in (c)",
            )
    left.set(
        title=f"(a)  intensity of order −1\n{second} over {first}", ylabel="ratio of $|t_{-1}|^2$"
    )
    middle.set(title="(b)  amplitude of order −1", ylabel="relative difference of $t_{-1}$")
    right.set(title="(c)  conservation of photons", ylabel="|photon defect|")
    for axes in (left, middle, right):
        axes.set_xlabel("peak speed of the surface AΩ/c")
        if axes is not left and any(np.nanmax([0, *line.get_xdata()]) > 0 for line in axes.lines):
            axes.loglog(nonpositive="mask")
    titles.write(figure, result)
    style.legend(figure)
    return figure
