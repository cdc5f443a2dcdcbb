"""`ds.stmod`: what follows from a result. Arrays stay lazy if the result is."""

from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..errors import StudyError
from ..physics.status import Status
from ..study import restore
from . import kinematics, polarimetry
from .kinematics import labelled
from .quantities import absorbs_below, per_order

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _contrast(a: xr.DataArray, b: xr.DataArray) -> xr.DataArray:
    total = a + b
    return (a - b) / total.where(total != 0)


class Accessor:
    """Analysis of a Dataset from `stmod.solve` or from a store."""

    def __init__(self, result: xr.Dataset) -> None:
        self._result = result

    def total_reflectance(self) -> xr.DataArray:
        """Summed over all orders, even those that `orders` left out of the result."""
        return self._result["total_reflectance"]

    def total_transmittance(self) -> xr.DataArray:
        """Likewise; in an absorbing medium, the power that passes the bottom of the grooves."""
        return self._result["total_transmittance"]

    def total_absorptance(self) -> xr.DataArray:
        """All the power that is absorbed: in the layers, the grooves and the medium below."""
        result = self._result
        below = result["total_transmittance"].where(absorbs_below(result), 0)
        return labelled(result["absorptance"] + below, "total_absorptance", "total absorptance")

    def energy_gain(self) -> xr.DataArray:
        """The modulation's work over the incident energy."""
        gain = (
            self.total_reflectance() + self.total_transmittance() + self._result["absorptance"] - 1
        )
        return labelled(gain, "energy_gain", "energy gained from the modulation")

    def flagged(self, flag: str | None = None) -> xr.DataArray:
        """Whether each point carries this flag, such as ``"too_steep"``, or any flag."""
        if flag is not None and flag.upper() not in Status.__members__:
            raise StudyError(f"flag: choose from {', '.join(Status.__members__).lower()}")
        status = self._result["status"]
        bits = status if flag is None else status & int(Status[flag.upper()])
        return labelled(bits != 0, "flagged", f"has the flag {flag}" if flag else "has a flag")

    def frequency(self, unit: str = "THz") -> xr.DataArray:
        """Each order's frequency in Hz, eV or rad/s, or its vacuum wavelength in a length."""
        return kinematics.frequency(self._result, unit)

    def propagating(self, side: str = "above") -> xr.DataArray:
        """Whether each order propagates `above` or `below`, judged by the real part of ε."""
        return kinematics.propagating(self._result, side)

    def direction(self, side: str = "above") -> xr.Dataset:
        """`theta_out` and `azimuth_out` of each order in degrees; NaN where it is evanescent."""
        return kinematics.direction(self._result, side)

    def wood_anomalies(self, along: str = "theta") -> xr.DataArray:
        """The values of one parameter at which an order grazes; NaN where there is none.

        `along` is `theta`, `omega`, `wavelength` or `mod_frequency`, and the result has the
        dimensions `side`, `order` and `branch` in its place. They are not tied to the grid.
        """
        return kinematics.wood_anomalies(self._result, along)

    def order_asymmetry(self, quantity: str = "transmittance", order: int = 1) -> xr.DataArray:
        """(P₊ − P₋)/(P₊ + P₋) of the orders ±`order`."""
        values = per_order(self._result, quantity)
        plus, minus = (values.sel(order=m, drop=True) for m in (order, -order))
        return labelled(_contrast(plus, minus), "order_asymmetry", f"asymmetry of orders ±{order}")

    def angle_asymmetry(self, quantity: str = "transmittance") -> xr.DataArray:
        """The same contrast of order m at θ with order −m at −θ; 0 for a static sine.

        NaN where the result has no −θ.
        """
        values = per_order(self._result, quantity)
        if "theta" not in values.dims:
            raise StudyError("angle_asymmetry needs a sweep of theta")
        mirror = values.assign_coords(theta=-values["theta"], order=-values["order"])
        mirror = (
            mirror.reindex_like(values, method="nearest", tolerance=1e-9)
            if mirror.indexes["theta"].is_monotonic_decreasing
            else mirror.reindex_like(values)
        )
        return labelled(_contrast(values, mirror), "angle_asymmetry", "asymmetry between ±θ")

    def jones(self, side: str = "above") -> xr.DataArray:
        """Each order's Jones matrix of E, by `outgoing` and `incident`, which are both p and s.

        The result must have both polarizations. ``side="below"`` gives that of transmission.
        """
        return polarimetry.jones(self._result, side)

    def ellipsometry(self, side: str = "above") -> xr.Dataset:
        """Each order's `psi` and `delta` in degrees, from a result with both polarizations.

        They follow tan Ψ·exp(−iΔ) = r_p/r_s, with Δ from 0° to 360°. That is the sign which
        ellipsometers report: bare glass has Δ = 180° below Brewster's angle.
        """
        return polarimetry.ellipsometry(self._result, side)

    def fields(self, x: Any = None, z: Any = None, time: Any = 0.0) -> xr.Dataset:
        """Complex `E` and `H` of one point at y = 0, with x and z in µm and time in fs.

        The point is solved again, with as many orders as its near field needs. Where the
        expansion does not hold inside the grooves, the fields there are NaN.
        """
        from ..solving.fields import field_dataset

        result = self._result
        grid = restore.point(result)
        if np.isnan(result["total_reflectance"].values).any():
            raise StudyError("this point has no solution; see its status")
        cutoff = result["cutoff_used" if grid.automatic else "cutoff"].values.item()
        return field_dataset(grid, max(cutoff, 1), x, z, time)

    def plot(self, **options: Any) -> "Figure":
        """The figure that the workflow draws. Takes the keys of a study's `plot`."""
        from .figures import draw

        return draw(self._result, options)

    def plot_geometry(self) -> "Figure":
        """A drawing of the sample and the incident ray. Swept values are held, as it states."""
        from .figures import draw_geometry

        return draw_geometry(self._result)

    def plot_field(self, component: str | None = None, **grid: Any) -> "Figure":
        """A picture of one point's field, with the interface drawn in.

        `component` is one of ``"Ex"`` … ``"Hz"`` for its real part, or ``"E"`` or ``"H"`` for
        the modulus; by default the one along y. `x`, `z` and `time` are as for `fields`.
        """
        from .figures.field import picture

        return picture(self.fields(**grid), component)[0]

    def animate_field(
        self, path: str | PathLike[str], component: str | None = None, frames: int = 48, **grid: Any
    ) -> None:
        """Write a GIF over one period of the modulation, or of the light if nothing moves."""
        from .figures.field import animate

        animate(self._result, path, component, frames, grid)
