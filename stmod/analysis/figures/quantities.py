"""The quantities that figures show, and what they are called there."""

import xarray as xr

from ...errors import StudyError
from ...study.options import ELLIPSOMETRIC
from .. import powers
from ..powers import SHARES
from ..result_arrays import ResultArrays

ROUNDING = 1e-26  # what is left of an intensity that symmetry forbids
# What a figure calls each. The first two are easily taken for each other.
LABELS = {
    "absorptance": "absorptance in layers and grooves\n(not in the medium below)",
    "total_absorptance": "total absorptance\n(with the medium below)",
    "t": "|t|²",
    "r": "|r|²",
    "photon_defect": "|photon defect|",
    "sheet_absorptance": "share of the photons\nabsorbed in sheets",
    "angle_asymmetry": "asymmetry between ±θ",
    "psi": "Ψ (°)",
    "delta": "Δ (°)",
    "psi_ps": "Ψ of p out for s in (°)",
    "delta_ps": "Δ of p out for s in (°)",
    "psi_sp": "Ψ of s out for p in (°)",
    "delta_sp": "Δ of s out for p in (°)",
    "isolation": "isolation (dB)",
    "theta_out": "angle of the reflected order (°)",
    "azimuth_out": "azimuth of the reflected order (°)",
    "frequency": "frequency of the order (gc)",
}
_NEEDS = {
    "layer_absorptance": "layers",
    "sheet_absorptance": "a sheet",
    "cutoff2_used": "two waves and cutoff: auto",
}
# These combine points, so they are formed before a figure picks its slice.
OF_SEVERAL_POINTS = (*ELLIPSOMETRIC, "angle_asymmetry", "degree_of_polarization")


def per_order(result: xr.Dataset, quantity: str) -> xr.DataArray:
    """A share of the power, or for `r` and `t` the intensity of both polarizations."""
    arrays = ResultArrays(result)
    return arrays.labelled(powers.share(arrays, quantity), quantity, LABELS.get(quantity, quantity))


def named(result: xr.Dataset, quantity: str) -> xr.DataArray:
    """The values of anything that `plot` takes as its `quantity`."""
    analysis = result.stmod
    if quantity in SHARES:
        return per_order(result, quantity)
    if quantity in result:
        return abs(result[quantity]) if quantity == "photon_defect" else result[quantity]
    if quantity in ELLIPSOMETRIC:
        return analysis.ellipsometry()[quantity]
    if quantity in ("theta_out", "azimuth_out"):
        return analysis.direction()[quantity]
    if quantity.endswith("asymmetry"):
        of = beam(result)
        return getattr(analysis, quantity)(of).assign_attrs(of=of)
    if not hasattr(analysis, quantity):
        needs = _NEEDS.get(quantity, "cutoff: auto")
        raise StudyError(f"quantity: {quantity} needs a study with {needs}")
    return getattr(analysis, quantity)() * 1.0


def is_opaque(result: xr.Dataset) -> bool:
    """Whether there is no transmitted beam to show, as below a metal or a conductor."""
    return bool(
        powers.absorbs_below(ResultArrays(result)).all()
        or not (result["total_transmittance"] > 0).any()
    )


def beam(result: xr.Dataset) -> str:
    """The power that a contrast is formed of: the transmittance, if there is any."""
    return "reflectance" if is_opaque(result) else "transmittance"


def is_blank(values: xr.DataArray) -> bool:
    """Whether there is nothing to draw: no values, or a share of the light that is always zero."""
    is_share = values.name in (*SHARES, "layer_absorptance")
    return not (abs(values) > ROUNDING if is_share else values.notnull()).any()


def label(values: xr.DataArray) -> str:
    """What an axis or a colour bar calls these values."""
    name = str(values.name)
    if name == "order_asymmetry" and "long_name" in values.attrs:
        name = values.attrs["long_name"]
    of = f"\nin {values.attrs['of']}" if "of" in values.attrs else ""
    words = LABELS.get(name, name.replace("_", " ")) + of
    return words.replace("medium below", "last medium") if "side" in values.coords else words
