"""What earlier releases stored, in today's form. Their files are left as they are.

Format 1 has a `status` of 16 bits, and format 2 one of 32. The first stores of format 1 also lack
the coordinate `point_definition`, and the crossed amplitudes where those are 0. Before revision 2,
`absorptance` is NaN where an absorber moves.
"""

import json
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Arrays
from ..errors import StudyError
from ..study.definition import DEFINITION, MARK, as_coordinate
from ..study.flat_keys import OF_THE_STUDY
from ..study.variables import CROSS, VARIABLES

NO_ABSORPTANCE = "missing_absorptance"  # the attribute that says why solved points may lack it
_NARROW_STATUS, _STATUS = np.uint16, np.uint32


def block(arrays: Arrays) -> Arrays:
    """The variables of one block in today's form."""
    if "status" not in arrays:
        return arrays
    return arrays | {"status": arrays["status"].astype(_STATUS, copy=False)}


def _with_wide_status(result: xr.Dataset) -> xr.Dataset:
    """With a `status` that has room for every flag."""
    status = result.variables.get("status")
    if status is None or status.dtype != _NARROW_STATUS:
        return result
    # This also drops the encoding, by which xarray would write 16 bits again.
    return result.assign(status=status.astype(_STATUS))


def _structure(layers: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The records of the layers, without the values that their coordinates hold."""
    kept = ("name", "repeat", "profile", "eps_profile")
    return [
        {
            key: _structure(value) if key == "layers" else value if key in kept else None
            for key, value in record.items()
        }
        for record in layers
    ]


def _with_definition(result: xr.Dataset) -> xr.Dataset:
    """With the coordinate `point_definition`, if its store had that only in attributes."""
    if "study" not in result.attrs or MARK.keys() <= result.attrs.keys():
        return result
    if DEFINITION in result.variables:
        raise StudyError(
            f"only some of the joined results had the coordinate {DEFINITION}; "
            "open each with stmod.open_results, which supplies it"
        )
    study = json.loads(result.attrs["study"])
    units = {
        name: result[name].attrs.get("units", "") if name in result.coords else ""
        for name in OF_THE_STUDY
        if name in study
    }
    materials = json.loads(result.attrs.get("materials", "{}"))
    definition = as_coordinate(
        units, study["profile"], _structure(study.get("layers", [])), materials
    )
    return result.assign_coords({DEFINITION: definition}).assign_attrs(MARK)


def _with_gaps_explained(result: xr.Dataset) -> xr.Dataset:
    """With `NO_ABSORPTANCE`, if its release could not always give that."""
    is_old = "layout" in result.attrs and result.attrs.get("revision", 0) < 2
    if not is_old or "absorptance" not in result:
        return result
    why = "this store has no absorption in motion; run its study again to add it"
    return result.assign_attrs({NO_ABSORPTANCE: why})


def selection(stored: xr.Dataset) -> xr.Dataset:
    """Any part of a store in today's form. It gets no variables that it lacks."""
    return _with_gaps_explained(_with_wide_status(_with_definition(stored)))


def dataset(stored: xr.Dataset) -> xr.Dataset:
    """A whole store in today's form."""
    result = selection(stored)
    if "r" not in result or "r_cross" in result:
        return result
    zeros = xr.zeros_like(result["r"])
    return result.assign({name: zeros.assign_attrs(VARIABLES[name].attrs) for name in CROSS})
