"""What earlier releases stored, in today's form. Their files are left as they are.

Format 1 has a `status` of 16 bits, and format 2 one of 32. The first stores of format 1 also lack
the coordinate `point_definition`, and the crossed amplitudes where those are 0.
"""

import numpy as np
import xarray as xr

from ..arrays import Arrays
from ..study import definition
from ..study.variables import CROSS, VARIABLES

_NARROW_STATUS, _STATUS = np.uint16, np.uint32


def block(arrays: Arrays) -> Arrays:
    """The variables of one block."""
    if "status" not in arrays:
        return arrays
    return arrays | {"status": arrays["status"].astype(_STATUS, copy=False)}


def with_wide_status(result: xr.Dataset) -> xr.Dataset:
    status = result.variables.get("status")
    if status is None or status.dtype != _NARROW_STATUS:
        return result
    # This also drops the encoding, by which xarray would write 16 bits again.
    return result.assign(status=status.astype(_STATUS))


def dataset(stored: xr.Dataset) -> xr.Dataset:
    result = with_wide_status(definition.supplied(stored))
    if "r" not in result or "r_cross" in result:
        return result
    zeros = xr.zeros_like(result["r"])
    return result.assign({name: zeros.assign_attrs(VARIABLES[name].attrs) for name in CROSS})
