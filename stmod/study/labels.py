"""xarray's variables, made without its search for other kinds of array."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..arrays import Array


def quick_variable(
    name: str, dims: tuple[str, ...], data: Array, attrs: dict[str, Any]
) -> xr.Variable:
    """Given a plain array, xarray spends a second importing Dask and Pint to rule them out."""
    if dims == (name,):
        return xr.Variable(dims, pd.Index(data, data.dtype), attrs)
    return xr.Variable(dims, np.asarray(data), attrs, fastpath=True)
