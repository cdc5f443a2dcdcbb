"""The orders ±1, in the manner of Oue, Ding and Pendry."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...study.options import Plot
from .. import describe
from . import quantities, slices, style

_SHEET = "thin_sheet"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    """The figure, with a panel for each Ω and with the thin sheet as markers."""
    result, x = slices.first_orders(result, plot.x, plot.y, ("mod_frequency", "method"))
    quantity = plot.quantity if plot.quantity in ("r", "reflectance", "transmittance") else "t"
    parts = slices.each(result, "mod_frequency", x)
    figure, (row,) = style.panels(1, len(parts), 3.6, 2.9, sharey=True)
    for index, (axes, part) in enumerate(zip(row, parts, strict=True)):
        at = style.set_axis(axes, "x", part[x])
        by_method = {str(each["method"].values): each for each in slices.each(part, "method", x)}
        sheet = by_method.pop(_SHEET) if _SHEET in by_method and len(by_method) > 1 else None
        main = next(iter(by_method.values()))
        fits = []
        for m, color, dashes, marker in (
            (-1, style.COLORS[0], "-", "o"),
            (1, style.COLORS[1], "--", "^"),
        ):
            values = quantities.per_order(main, quantity).sel(order=m).values
            # A fitted parabola is dashed too, so its curve stays solid.
            axes.plot(
                at,
                values,
                "-" if x == "amplitude" else dashes,
                color=color,
                label=f"order {describe.signed(m)}",
            )
            style.mark_flagged(axes, at, values, main["status"].values)
            if sheet is not None:
                some = slices.spaced(len(at), 19)
                marks = quantities.per_order(sheet, quantity).sel(order=m).values[some]
                label = f"thin sheet, {describe.signed(m)}"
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
            axes.set_title(f"{style.letter(index)}  {describe.setting(part, 'mod_frequency')}")
    row[0].set_ylabel(f"intensity $|{quantity}_m|^2$" if len(quantity) == 1 else quantity)
    style.title(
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
    return f"order {describe.signed(order)}:  {mantissa} × 10{power} (A/{unit})²"


def _wood_lines(axes: Axes, result: xr.Dataset, x: str, at: Any) -> None:
    values = result[x].values
    for place in np.unique(result.stmod.wood_anomalies(x).values.round(9)):
        if values.min() < place < values.max():
            position = float(np.interp(place, values, at))
            axes.axvline(position, color="0.6", lw=0.7, ls="--", zorder=0, label="Wood anomaly")
