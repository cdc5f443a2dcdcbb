"""The fields of one point or one mode, for which it is solved again."""

from typing import Any

import numpy as np
import xarray as xr

from ..errors import StudyError
from ..inputs import units
from ..study import restore
from ..study.variables import MODE, WINDOW, Variable
from .polarimetry import require_amplitudes
from .result_arrays import ResultArrays


def of_point(result: xr.Dataset, x: Any, y: Any, z: Any, time: Any) -> xr.Dataset:
    """`E` and `H` of a result that has one point, or of a search that has one mode."""
    from ..solving.fields import field_dataset

    if "quality" in result:
        return _of_mode(at_its_mode(result), (x, y, z, time))
    require_amplitudes(ResultArrays(result), "fields")
    grid = restore.point(result)
    if np.isnan(result["total_reflectance"].values).any():
        raise StudyError("this point has no solution; see its status")
    names = (axis.used if axis.used in result else axis.cutoff for axis in grid.cutoff_axes)
    cutoff, *others = (int(result[name].values.item()) for name in names)
    return field_dataset(grid, (max(cutoff, 1), *others), (x, y, z, time))


def at_its_mode(result: xr.Dataset) -> xr.Dataset:
    """One mode of one point, with the centre of its line for the light."""
    if wide := [str(dim) for dim, size in result["frequency"].sizes.items() if size != 1]:
        raise StudyError(f"select one mode of one point first, by {' and '.join(wide)}")
    result = result.squeeze(result["frequency"].dims).compute()
    if result["frequency"].isnull():
        raise StudyError("this mode is not in the window at this point")
    window, omega, period = result[WINDOW[0]], result["frequency"].real, result["period"]
    light = ResultArrays(result).either("omega", "wavelength")
    if light == "wavelength":
        centre = period / omega
    else:
        centre = units.convert(omega, units.FREQUENCY, window.attrs["units"], period)
    return result.assign_coords({light: xr.Variable((), float(centre), window.attrs)})


def _of_mode(mode: xr.Dataset, places: tuple[Any, ...]) -> xr.Dataset:
    from ..solving.fields import mode_dataset

    if "cutoff_used" not in mode:
        raise StudyError("this store is from before modes had fields; run its study again")
    grid = restore.point(mode)
    cutoffs = tuple(int(mode[axis.used]) for axis in grid.cutoff_axes)
    number, frequency = int(mode.coords.get(MODE, 0)), complex(mode["frequency"])
    fields = mode_dataset(grid, frequency, cutoffs, number, places)
    return fields.assign_coords({MODE: xr.Variable((), number, Variable("mode").attrs)})
