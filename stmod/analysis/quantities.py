"""The per-order quantities that figures and contrasts are made of."""

import xarray as xr

from ..errors import StudyError
from .kinematics import labelled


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
