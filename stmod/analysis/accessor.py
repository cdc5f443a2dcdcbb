"""`ds.stmod`: what follows from a result. Arrays stay lazy if the result is."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..errors import StudyError
from ..physics.status import Status
from ..study import typed
from . import (
    fields,
    kinematics,
    other_light,
    polarimetry,
    powers,
    reverse_paths,
    selection,
)
from .media import REFLECTED
from .result_arrays import ResultArrays

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Accessor:
    """Analysis of a Dataset from `stmod.solve` or from a store."""

    def __init__(self, result: xr.Dataset) -> None:
        self._result = result

    def sel(self, indexers: Mapping[str, Any] | None = None, /, **values: Any) -> xr.Dataset:
        """Select by values in any unit, as in ``sel(wavelength="633 nm", theta=45)``.

        Each is one value, a list or a slice. A value that the result does not have is an error,
        which names the nearest. A bare number is in the unit of the coordinate.
        """
        return selection.select(self._result, {**(indexers or {}), **values})

    def as_typed(self) -> xr.Dataset:
        """The same Dataset, with each coordinate in the unit in which it was typed."""
        return typed.as_typed(self._result)

    def total_reflectance(self) -> xr.DataArray:
        """The reflectance of all orders, even those that `orders` left out of the result."""
        return self._result["total_reflectance"]

    def total_transmittance(self) -> xr.DataArray:
        """The transmittance of all orders: the power that passes the bottom of the grooves."""
        return self._result["total_transmittance"]

    def total_absorptance(self) -> xr.DataArray:
        """All the power that is absorbed: in the layers, sheets, grooves and the last medium.

        In motion this is Joule's heat, with each order at its own frequency and ε. A crystal
        there that absorbs along any axis is taken to absorb all that enters it.
        """
        return powers.total_absorptance(ResultArrays(self._result))

    def energy_gain(self) -> xr.DataArray:
        """The work that the moving pattern does on the light, over the incident energy."""
        return powers.energy_gain(ResultArrays(self._result))

    def flagged(self, flag: str | None = None) -> xr.DataArray:
        """Whether each point carries this flag, such as ``"too_steep"``, or any flag."""
        if flag is not None and flag.upper() not in Status.__members__:
            raise StudyError(f"flag: choose from {', '.join(Status.__members__).lower()}")
        arrays = ResultArrays(self._result)
        status = arrays["status"]
        if status.dtype.kind == "f":  # as after a join or `where`
            status = np.where(np.isnan(status), int(Status.UNSOLVED), status).astype(int)
        bits = status if flag is None else status & int(Status[flag.upper()])
        long_name = f"has the flag {flag}" if flag else "has a flag"
        return arrays.labelled(bits != 0, "flagged", long_name)

    def frequency(self, unit: str = "THz") -> xr.DataArray:
        """Each order's frequency in the `unit`. A length such as nm gives its vacuum wavelength."""
        return kinematics.frequency(ResultArrays(self._result), unit)

    def propagating(self, side: str = REFLECTED) -> xr.DataArray:
        """Whether each order propagates on a `side`, judged by the real part of ε.

        In a crystal, one of the order's two waves is enough. Here and in the other methods, `side`
        is the medium `above` or `below`, or that of the `reflected` or `transmitted` light.
        """
        return kinematics.propagating(ResultArrays(self._result), side)

    def direction(self, side: str = REFLECTED) -> xr.Dataset:
        """Each order's `theta_out` and `azimuth_out` in degrees, or NaN if it is evanescent.

        They are NaN in an anisotropic medium too, where an order is two waves.
        """
        return kinematics.direction(ResultArrays(self._result), side)

    def wood_anomalies(self, along: str = "theta") -> xr.DataArray:
        """The values of one parameter at which an order grazes, or NaN where there is none.

        `along` is `theta`, `omega`, `wavelength`, `mod_frequency` or `wave2_mod_frequency`. The
        result has the dimensions `side`, `branch` and those of the orders in its place. They are
        not tied to the grid. Those in an anisotropic medium are not found, and are NaN.
        The result's own `side` is renamed `incident_side`.
        """
        return kinematics.wood_anomalies(ResultArrays(self._result), along)

    def order_asymmetry(
        self, quantity: str = "transmittance", order: int = 1, order2: int = 0, order_y: int = 0
    ) -> xr.DataArray:
        """The contrast (P₊ − P₋)/(P₊ + P₋) of an order and the one with the opposite indices.

        P is the `reflectance` or `transmittance`, or the intensity of `r` or `t`.
        """
        return powers.order_asymmetry(
            ResultArrays(self._result), quantity, (order, order2, order_y)
        )

    def angle_asymmetry(self, quantity: str = "transmittance") -> xr.DataArray:
        """The contrast of order m at θ with order −m at −θ, which is 0 for a sine at rest.

        `order_y` changes its sign too, and so does `order2` if the second wave has a period. The
        contrast is NaN where the result has no −θ, or no −m.
        """
        return powers.angle_asymmetry(ResultArrays(self._result), quantity)

    def jones(self, side: str = REFLECTED) -> xr.DataArray:
        """Each order's Jones matrix of E, by `outgoing` and `incident`, which are both p and s.

        The result must have both polarizations, and neither an incoherent layer nor a spread.
        The outgoing p is NaN in an anisotropic medium.
        """
        return polarimetry.jones(ResultArrays(self._result), side)

    def mueller(self, side: str = REFLECTED) -> xr.DataArray:
        """Each order's Mueller matrix, by `outgoing` and `incident`, which both run from 0 to 3.

        The Stokes vector is (p + s, p − s, 45° − 135°, rcp − lcp) in power, so that element 0, 0
        is the order's share of unpolarized light. The result must have both polarizations,
        an incoherent layer or a spread. The matrix is NaN in an anisotropic medium.
        """
        return polarimetry.mueller(ResultArrays(self._result), side)

    def ellipsometry(self, side: str = REFLECTED) -> xr.Dataset:
        """Each order's `psi` and `delta` in degrees, from any result that has `mueller`.

        They follow tan Ψ·exp(−iΔ) = r_p/r_s, with Δ from 0° to 360°. That is the sign which
        ellipsometers report: bare glass has Δ = 180° below Brewster's angle. `psi_ps` and
        `delta_ps` have r_ps, the p light that s light gives, in place of r_p, and `psi_sp` and
        `delta_sp` have r_sp. Where the sample depolarizes they come from the Mueller matrix. All
        are NaN in an anisotropic medium. A result with `derivatives` also gives `psi_derivative`
        and `delta_derivative`.
        """
        return polarimetry.ellipsometry(ResultArrays(self._result), side)

    def degree_of_polarization(self, side: str = REFLECTED) -> xr.DataArray:
        """The polarized share of each order's light, for the point's own `polarization`.

        It is NaN where no light leaves. Unpolarized light is solved again if there is no `mueller`.
        """
        return other_light.degree_of_polarization(ResultArrays(self._result), side)

    def isolation(self, side: str | None = None) -> xr.DataArray:
        """Each order's power over that along the reversed path, in photons and in dB.

        By default it is that of the transmitted light, or on a metal that of the reflected light.
        The reversed paths are solved, so select the points and orders first if you need only
        some. It is NaN where the order does not leave, or is lost in the error.
        """
        return reverse_paths.isolation(ResultArrays(self._result), side)

    def fields(self, x: Any = None, z: Any = None, time: Any = 0.0, y: Any = None) -> xr.Dataset:
        """Complex `E` and `H` of one point, with x, y and z in µm and time in fs.

        `y` is 0 by default, and is a dimension only if it is a list or a range.
        The point is solved again, with as many orders as its near field needs. Where the
        expansion does not hold inside the grooves, the fields there are NaN. Of one `mode` of
        `stmod.resonances` it gives the mode's own field, scaled to a largest |E| of 1.
        """
        return fields.of_point(typed.as_stored(self._result), x, y, z, time)

    def plot(self, ax: Any = None, **options: Any) -> "Figure":
        """The figure that the workflow draws. It takes the keys of a study's `plot`.

        `ax` is one Matplotlib Axes to draw in, or as many as the figure has panels.
        """
        from .figures import draw

        return draw(typed.as_stored(self._result), options, ax)

    def plot_geometry(self) -> "Figure":
        """A drawing of the sample and the incident ray, with swept values held as it states."""
        from .figures import draw_geometry

        if "quality" in self._result:
            raise StudyError("a search has no one ray to draw; use a result of stmod.solve")
        return draw_geometry(typed.as_stored(self._result))

    def plot_field(self, component: str | None = None, **grid: Any) -> "Figure":
        """A picture of one point's field, with the interface drawn in.

        `component` is one of ``"Ex"`` … ``"Hz"`` for its real part, or ``"E"`` or ``"H"`` for
        the modulus. The default is the one along y. `x`, `y`, `z` and `time` are as for `fields`.
        The picture is a section at one `y`, or with a single `z` that plane seen from above.
        """
        from .figures.field import picture, plane_of

        return picture(plane_of(self._result, grid), component)[0]

    def animate_field(
        self,
        path: str | PathLike[str],
        component: str | None = None,
        frames: int = 48,
        *,
        duration: float | None = None,
        **grid: Any,
    ) -> None:
        """Write a GIF over one period of the modulation, or of the light if nothing moves.

        With two frequencies it covers their common period if the frames can resolve that, and
        otherwise one period of the slower. `duration` sets another length, in fs.
        By default it shows the modulus if the light is too fast for its frames.
        """
        from .figures.animation import animate

        animate(typed.as_stored(self._result), path, component, frames, duration, grid)
