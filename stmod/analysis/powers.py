"""What follows from a result's powers: absorption, the gain of energy, and contrasts."""

import warnings

import numpy as np
import pandas as pd
import xarray as xr

from ..arrays import Array
from ..errors import StudyError, StudyWarning
from ..store.migrate import NO_ABSORPTANCE
from ..study.definition import is_known
from ..study.variables import ORDER_DIMS
from . import lattice, media, polarimetry
from .result_arrays import ResultArrays

SHARES = ("transmittance", "reflectance", "t", "r")
_SAME_ANGLE = 1e-9  # in degrees


def absorbs_below(arrays: ResultArrays) -> Array:
    """Whether the medium that takes the transmitted light is lossy at the incident frequency."""
    result = arrays.result
    known = [each for each, _ in arrays.definitions] if is_known(result) else []
    has_layers = any(each.layers or "roughness" in each.units for each in known)
    if not (has_layers or result.variables.keys() & {"layer_absorptance", "sheet_absorptance"}):
        # No other medium can make the defect NaN, and this works with coordinates dropped.
        return np.isnan(arrays["photon_defect"])
    return media.absorbs(arrays, media.TRANSMITTED)


def total_absorptance(arrays: ResultArrays) -> xr.DataArray:
    """The share of the power that is absorbed anywhere, the last medium included."""
    above, why = arrays["absorptance"], arrays.result.attrs.get(NO_ABSORPTANCE)
    if why and (np.isnan(above) & ~np.isnan(arrays["total_reflectance"])).any():
        warnings.warn(why, StudyWarning, stacklevel=3)
    below = np.where(absorbs_below(arrays), arrays["total_transmittance"], 0)
    return arrays.labelled(above + below, "total_absorptance", "total absorptance")


def energy_gain(arrays: ResultArrays) -> xr.DataArray:
    """The power that leaves or is absorbed beyond that which arrives, over the latter."""
    gain = arrays["total_reflectance"] + arrays["total_transmittance"] + arrays["absorptance"] - 1
    return arrays.labelled(gain, "energy_gain", "energy gained from the modulation")


def share(arrays: ResultArrays, quantity: str) -> Array:
    """Each order's share of the power, or for `r` and `t` the intensity of both polarizations."""
    if quantity not in SHARES:
        raise StudyError(
            f"quantity: choose from reflectance, transmittance, r, t, not {quantity!r}"
        )
    if quantity not in ("r", "t"):
        return arrays[quantity]
    polarimetry.require_amplitudes(arrays, f"quantity {quantity}")
    return abs(arrays[quantity]) ** 2 + abs(polarimetry.crossed(arrays, quantity)) ** 2


def _contrast(a: Array, b: Array) -> Array:
    total = a + b
    return (a - b) / np.where(total != 0, total, np.nan)


def order_asymmetry(arrays: ResultArrays, quantity: str, order: lattice.Order) -> xr.DataArray:
    """The contrast of an order, which has a number for all `ORDER_DIMS`, with the opposite one."""
    given, own = dict(zip(ORDER_DIMS, order, strict=True)), lattice.indices(arrays)
    for index, absent in zip(ORDER_DIMS[1:], ("second wave", "pillars"), strict=True):
        if given[index] and index not in own:
            raise StudyError(f"{index}: the result has no {absent}")
    if any(order[1:]):
        arrays.require_own_orders()
    numbers = tuple(given[index] for index in own)
    opposite = tuple(-each for each in numbers)
    plus, minus = (share(lattice.at(arrays, each), quantity) for each in (numbers, opposite))
    name = f"asymmetry of orders ±{numbers if numbers[1:] else order[0]}".replace("-", "−")
    return arrays.labelled(_contrast(plus, minus), "order_asymmetry", name, without=ORDER_DIMS)


def _opposites(values: Array) -> Array:
    """For each value the place of its negative, or −1 if there is none."""
    distinct, first = np.unique(values, return_index=True)
    found = pd.Index(distinct).get_indexer(-values, "nearest", tolerance=_SAME_ANGLE)
    return np.where(found >= 0, first[found], -1)


def angle_asymmetry(arrays: ResultArrays, quantity: str) -> xr.DataArray:
    """The contrast of order m at θ with order −m at −θ."""
    values = share(arrays, quantity)
    if "theta" not in arrays.dims:
        raise StudyError("angle_asymmetry needs a sweep of theta")
    mirror, has_partner = values, np.array(True)
    for name in ("theta", *lattice.indices_in_space(arrays)):
        numbers = arrays.variable(name).values
        if name in arrays.dims:
            places = _opposites(numbers)
            mirror = np.take(mirror, places, arrays.dims.index(name))
            has_partner = has_partner & arrays.aligned((name,), places >= 0)
        elif numbers.any():
            raise StudyError(f"angle_asymmetry needs the opposite {name} too; select it afterwards")
    places = _opposites(arrays.variable("theta").values)
    if names := arrays.changing("theta", places >= 0, places[places >= 0]):
        raise StudyError(f"angle_asymmetry needs the same {names[0]} at θ and at −θ")
    contrast = _contrast(values, np.where(has_partner, mirror, np.nan))
    return arrays.labelled(contrast, "angle_asymmetry", "asymmetry between ±θ")
