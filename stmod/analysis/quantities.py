"""The quantities that figures and contrasts are made of."""

import xarray as xr

from ..errors import StudyError
from ..study.options import ELLIPSOMETRIC
from . import lattice, powers
from .result_arrays import ResultArrays


def per_order(result: xr.Dataset, quantity: str) -> xr.DataArray:
    """A share of the power, or for `r` and `t` the intensity of both polarizations."""
    arrays = ResultArrays(result)
    return arrays.labelled(powers.share(arrays, quantity), quantity, LABELS.get(quantity, quantity))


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


def named(result: xr.Dataset, quantity: str) -> xr.DataArray:
    """Anything that `plot` takes as its `quantity`."""
    analysis = result.stmod
    if quantity in ("reflectance", "transmittance", "r", "t"):
        return per_order(result, quantity)
    if quantity in result:
        return abs(result[quantity]) if quantity == "photon_defect" else result[quantity]
    if quantity in ELLIPSOMETRIC:
        return analysis.ellipsometry()[quantity]
    if quantity in ("theta_out", "azimuth_out"):
        return analysis.direction()[quantity]
    if quantity.endswith("asymmetry"):
        of = "reflectance" if is_opaque(result) else "transmittance"
        return getattr(analysis, quantity)(of).assign_attrs(of=of)
    if not hasattr(analysis, quantity):
        needs = _NEEDS.get(quantity, "cutoff: auto")
        raise StudyError(f"quantity: {quantity} needs a study with {needs}")
    return getattr(analysis, quantity)() * 1.0


def is_opaque(result: xr.Dataset) -> bool:
    """Below a metal or a conductor there is no transmitted beam to show."""
    return bool(
        powers.absorbs_below(ResultArrays(result)).all()
        or not (result["total_transmittance"] > 0).any()
    )


def diffracting(result: xr.Dataset | xr.DataArray) -> str | None:
    """The first coordinate that shows a ripple or a pattern."""
    for name, variable in result.coords.variables.items():
        if (
            str(name).endswith(("amplitude", "_modulation", "_fill", "_strain"))
            and variable.values.any()
        ):
            return str(name)
    return None


def is_flat(result: xr.Dataset | xr.DataArray) -> bool:
    """Whether nothing in the sample can diffract."""
    return "amplitude" in result.coords and not diffracting(result)


def moves(result: xr.Dataset) -> bool:
    """Whether a pattern changes in time at any point."""
    names = result.coords.keys() & set(lattice.FREQUENCIES)
    return any(result.variables[name].values.any() for name in names) and not is_flat(result)
