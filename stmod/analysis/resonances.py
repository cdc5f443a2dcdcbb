"""What a result of `stmod.resonances` says, in words, and the spectrum around its poles."""

import numpy as np
import xarray as xr

from ..inputs import units
from ..study import restore, typed
from ..study.variables import MODE, WINDOW, count_flags
from ..wording import counted

_EVEN_POINTS, _POINTS_OF_A_LINE, _MOST_RESOLVED = 301, 81, 40


def light_of(result: xr.Dataset) -> str:
    return restore.either(result, "omega")


def centres(result: xr.Dataset, frequency: xr.DataArray | None = None) -> xr.DataArray:
    """Frequencies in gc, by default the poles', in the terms in which the window was typed."""
    omega = result["frequency"].real if frequency is None else frequency
    window = result[WINDOW[0]]
    unit, is_length = typed.shown(window)[1], light_of(result) == "wavelength"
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


def as_a_point(result: xr.Dataset) -> xr.Dataset:
    """With the start of the window for its light, so that its sample can be restored."""
    return result.assign_coords({light_of(result): result[WINDOW[0]].variable})


def spectrum(result: xr.Dataset) -> xr.Dataset:
    """Of one point, solved evenly across the window and densely across each line."""
    from ..solving.api import to_dataset
    from ..solving.resonances.dataset import Window
    from ..solving.resonances.search import at_frequencies

    sample = restore.point(as_a_point(result))
    window = Window(light_of(result), (float(result[WINDOW[0]]), float(result[WINDOW[1]])))
    low, high = map(float, window.in_gc(sample))
    poles = np.ravel(result["frequency"].values)
    poles = poles[np.argsort(np.abs(poles.imag))][:_MOST_RESOLVED]
    across = np.tan(np.linspace(-1.55, 1.55, _POINTS_OF_A_LINE))
    lines = poles.real[:, None] + np.abs(poles.imag)[:, None] * across
    omega = np.union1d(np.linspace(low, high, _EVEN_POINTS), lines[(lines > low) & (lines < high)])
    return to_dataset(at_frequencies(sample, omega))


def describe(result: xr.Dataset) -> list[str]:
    result = result.compute()
    found, places = result["frequency"].notnull(), centres(result)
    modes = int(found.any([dim for dim in found.dims if dim != MODE]).sum())
    lines = [
        f"{counted(modes, 'resonance')} in the window, from {int(result['solves'].sum()):,} solves."
    ]
    for mode in range(min(modes, 8)):
        place, quality = (
            _span(each.isel({MODE: mode}), n) for each, n in ((places, 8), (result["quality"], 4))
        )
        lines.append(f"Mode {mode} lies at {place} {places.attrs['units']}, with Q = {quality}.")
    statuses = dict(zip(*np.unique(result["status"], return_counts=True), strict=True))
    for flag, points, advice in count_flags({int(k): int(n) for k, n in statuses.items()}):
        if flag == "not_converged":
            advice = "A part of the window or a pole is not resolved; see error_estimate."
        lines.append(
            f"{points:,} of {result['status'].size:,} searches are flagged {flag}. {advice}"
        )
    return [*lines, result.attrs["smoothing"]] if "smoothing" in result.attrs else lines


def _span(values: xr.DataArray, digits: int) -> str:
    return " to ".join(
        dict.fromkeys(f"{float(end):.{digits}g}" for end in (values.min(), values.max()))
    )
