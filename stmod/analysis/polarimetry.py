"""Jones matrices, and what an ellipsometer reports. Theory, "Polarization"."""

from typing import Any

import numpy as np
import xarray as xr

from ..errors import StudyError
from ..inputs import units
from . import kinematics
from .kinematics import labelled

_BASIS = ["p", "s"]


def jones(result: xr.Dataset, side: str) -> xr.DataArray:
    labels = result["polarization"].values.ravel().tolist() if "polarization" in result.dims else []
    if any(labels.count(each) != 1 for each in _BASIS):
        raise StudyError("this needs a result with both polarizations: polarization: [s, p]")
    frequency = result["frequency"]
    eps: Any = kinematics.complex_permittivity(result, side, frequency) + 0j
    leaving = xr.where(frequency < 0, np.conj(eps**0.5), eps**0.5)
    omega = kinematics.reduced_frequency(result, "omega")
    arriving = kinematics.permittivity(result, "above", omega) ** 0.5
    if side == "above":  # the solver drops a trace of loss there
        leaving = (eps.real + 0j) ** 0.5
    name = "r" if side == "above" else "t"
    own = result[name]
    cross = result[f"{name}_cross"] if f"{name}_cross" in result else xr.zeros_like(own)
    # The amplitudes of p are those of Z₀H, which is n times E.
    elements = {"p": {"p": own * arriving / leaving, "s": cross / leaving}}
    elements["s"] = {"p": cross * arriving, "s": own}
    rows = [
        xr.concat(
            [each.sel(polarization=k, drop=True) for k, each in row.items()],
            "incident",
            coords="minimal",
            compat="override",
        )
        for row in elements.values()
    ]
    matrix = xr.concat(rows, "outgoing", coords="minimal", compat="override")
    matrix = matrix.assign_coords(outgoing=_BASIS, incident=_BASIS)
    kind = "reflection" if side == "above" else "transmission"
    return labelled(
        matrix.transpose(..., "outgoing", "incident"), "jones", f"Jones matrix of {kind}"
    )


def ellipsometry(result: xr.Dataset, side: str) -> xr.Dataset:
    matrix = jones(result, side)
    p, s = (matrix.sel(outgoing=each, incident=each, drop=True) for each in _BASIS)
    seen = kinematics.propagating(result, side) & ((p != 0) | (s != 0))
    # Ellipsometers count phases with the time factor exp(+iωt), or its mirror image if ω_m < 0.
    turn: Any = s * p.conj()
    delta: Any = np.degrees(np.arctan2(turn.imag * np.sign(result["frequency"]), turn.real)) % 360
    psi: Any = np.degrees(np.arctan2(abs(p), abs(s)))
    delta = delta.where(delta != 360, 0).where(seen & (turn != 0))
    return xr.Dataset(
        {
            "psi": labelled(psi.where(seen), "psi", "ellipsometric angle Ψ", units.ANGLE),
            "delta": labelled(delta, "delta", "ellipsometric angle Δ", units.ANGLE),
        }
    )
