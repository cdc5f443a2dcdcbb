"""The quantities that figures and contrasts are made of."""

import xarray as xr

from ..errors import StudyError
from ..study import restore
from .kinematics import complex_permittivity, labelled, reduced_frequency


def absorbs_below(result: xr.Dataset) -> xr.DataArray:
    """Whether the last medium is lossy at the incident frequency."""
    if "layer_absorptance" not in result and not any(restore.layer_counts(result)):
        # No other medium can make the defect NaN, and this works with coordinates dropped.
        return result["photon_defect"].isnull()
    return complex_permittivity(result, "below", reduced_frequency(result, "omega")).imag != 0


def per_order(result: xr.Dataset, quantity: str) -> xr.DataArray:
    """A share of the power, or for `r` and `t` the intensity of both polarizations."""
    if quantity in ("reflectance", "transmittance"):
        return result[quantity]
    if quantity not in ("r", "t"):
        raise StudyError(
            f"quantity: choose from reflectance, transmittance, r, t, not {quantity!r}"
        )
    parts = [abs(result[name]) ** 2 for name in (quantity, f"{quantity}_cross") if name in result]
    return labelled(sum(parts[1:], parts[0]), quantity, f"intensity |{quantity}|²")
