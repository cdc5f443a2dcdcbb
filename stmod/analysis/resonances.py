"""What a result of `stmod.resonances` says, in words, and the spectrum around its poles."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ..arrays import Array
from ..inputs import units
from ..inputs.values import Sweepable
from ..study import restore, typed
from ..study.parameters import Search
from ..study.variables import MODE, WINDOW, count_flags
from ..wording import counted
from . import media
from .result_arrays import ResultArrays

_EVEN_POINTS, _POINTS_OF_A_LINE, _MOST_RESOLVED = 301, 81, 40
_ADVICE = {  # where that for a sweep does not fit
    "not_converged": "Fewer poles were found than counted, or one is doubtful; see error_estimate.",
    "unstable": "A mode grows in time, and its Q is negative.",
}


def _light(result: xr.Dataset) -> str:
    return ResultArrays(result).either("omega", "wavelength")


def centres(result: xr.Dataset, frequency: xr.DataArray | None = None) -> xr.DataArray:
    """Frequencies in gc, by default the poles', in the terms in which the window was typed."""
    omega = result["frequency"].real if frequency is None else frequency
    window = result[WINDOW[0]]
    unit, is_length = typed.shown(window)[1], _light(result) == "wavelength"
    if is_length:
        values = units.convert(result["period"] / omega, units.LENGTH, unit)
    else:
        values = units.convert(omega, units.FREQUENCY, unit, result["period"])
    name = "vacuum wavelength λ" if is_length else "frequency ω"
    return (
        xr.DataArray(values.variable, values.coords)
        .drop_attrs(deep=False)
        .assign_attrs(long_name=name, units=unit)
    )


def window_in_gc(point: xr.Dataset) -> tuple[float, float]:
    """The lowest and the highest frequency that one point was searched for."""
    ends, period = np.array([float(point[name]) for name in WINDOW]), float(point["period"])
    if _light(point) == "wavelength":
        ends = period / ends
    else:
        ends = units.convert(
            ends, ResultArrays(point).frequency_unit("omega"), units.FREQUENCY, period
        )
    return float(ends.min()), float(ends.max())


def light_line(point: xr.Dataset, side: str, omega: Array) -> Array:
    """The k_x at which order 0 grazes, or NaN in a metal or an anisotropic medium."""
    eps = media.permittivity(ResultArrays(point), side, omega).real.ravel()
    index = np.sqrt(np.where(eps > 0, eps, np.nan))
    return omega * index * np.cos(np.radians(float(point["azimuth"])))


def spectrum(result: xr.Dataset) -> xr.Dataset | None:
    """The result of one point, solved evenly across the window and densely across each line.

    At a fixed k_x the angle changes with the frequency, and beyond the light line there is none.
    """
    from ..solving.api import to_dataset
    from ..solving.resonances.search import at_frequencies

    low, high = window_in_gc(result)
    poles = result["frequency"].values[is_seen(result).values]
    poles = poles[np.argsort(np.abs(poles.imag))][:_MOST_RESOLVED]
    across = np.tan(np.linspace(-1.55, 1.55, _POINTS_OF_A_LINE))
    lines = poles.real[:, None] + np.abs(poles.imag)[:, None] * across
    omega = np.union1d(np.linspace(low, high, _EVEN_POINTS), lines[(lines > low) & (lines < high)])
    sample = restore.point(result.assign_coords({_light(result): result[WINDOW[0]].variable}))
    values = {name: each for name, each in sample.values.items() if name not in Search.parameters()}
    if "kx" in sample.values:
        sine = float(result["kx"]) / light_line(result, media.REFLECTED, omega)
        omega, sine = omega[abs(sine) < 1], sine[abs(sine) < 1]
        values["theta"] = Sweepable(("omega",), np.degrees(np.arcsin(sine)), units.ANGLE)
    return to_dataset(at_frequencies(replace(sample, values=values), omega)) if len(omega) else None


def is_seen(result: xr.Dataset) -> xr.DataArray:
    """Whether each mode makes a line in the spectrum. Earlier releases found no others."""
    return (abs(result["quality"]) < np.inf) & (result.get("bright", 1) == 1)


def describe(result: xr.Dataset) -> list[str]:
    """A search in a few sentences: its modes, and then its flags."""
    result = result.compute()
    return found_modes(result) + flags(result)


def found_modes(result: xr.Dataset) -> list[str]:
    """Sentences on how many modes were found, and on where the first few lie."""
    found, places = result["frequency"].notnull(), centres(result)
    modes = int(found.any([dim for dim in found.dims if dim != MODE]).sum())
    lines = [
        f"{counted(modes, 'resonance')} in the window, from {int(result['solves'].sum()):,} solves."
    ]
    for mode in range(min(modes, 8)):
        own = result.isel({MODE: mode})
        place, quality = _span(places.isel({MODE: mode}), 8), _span(own["quality"], 4)
        lines.append(f"Mode {mode} lies at {place} {places.attrs['units']}, with Q = {quality}.")
        traits = {"is dark": own.get("bright", 1) == 0, "grows": own["frequency"].imag > 0}
        for trait, applies in traits.items():
            if count := int(np.sum(applies)):
                is_always = count == own["frequency"].count()
                lines[-1] += f" It {trait}{'' if is_always else ' at ' + counted(count, 'point')}."
    return [*lines, result.attrs["smoothing"]] if "smoothing" in result.attrs else lines


def flags(result: xr.Dataset) -> list[str]:
    """A line for each flag that a search has, with what to do about it."""
    statuses = dict(zip(*np.unique(result["status"], return_counts=True), strict=True))
    return [
        f"{points:,} of {result['status'].size:,} searches are flagged {flag}. "
        + _ADVICE.get(flag, advice)
        for flag, points, advice in count_flags({int(k): int(n) for k, n in statuses.items()})
    ]


def _span(values: xr.DataArray, digits: int) -> str:
    return " to ".join(
        dict.fromkeys(f"{float(end):.{digits}g}" for end in (values.min(), values.max()))
    ).replace("inf", "∞")
