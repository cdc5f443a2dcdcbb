"""What a result says of its own study, so that it needs no file to be analysed."""

import json
from functools import lru_cache
from pathlib import Path
from typing import Any

import xarray as xr

from ..errors import StudyError
from ..inputs import units
from ..inputs.material_input import permittivities
from ..inputs.materials import Constant, Material
from .grid import Grid
from .model import parse_grid
from .parameters import PARAMETERS


@lru_cache(maxsize=8)
def _materials(records: str) -> dict[str, Material]:
    materials: dict[str, Material] = {}
    for label, record in json.loads(records).items():
        values = permittivities(record, label, None, Path())
        materials[label] = next(iter(values.materials.values()), None) or Constant(
            complex(values.data)
        )
    return materials


def materials(result: xr.Dataset) -> dict[str, Material]:
    return _materials(result.attrs.get("materials", "{}"))


def point(result: xr.Dataset) -> Grid:
    """The parameters of a result that has been narrowed to one point."""
    if wide := [str(dim) for dim, size in result["status"].sizes.items() if size > 1]:
        raise StudyError(f"select one point first: {', '.join(wide)} still has several values")
    records = json.loads(result.attrs.get("materials", "{}"))
    study = json.loads(result.attrs["study"])
    parameters: dict[str, Any] = {"profile": study["profile"]}
    for name in PARAMETERS.keys() & study.keys():
        if name not in result.coords:
            raise StudyError(f"the coordinate {name} was dropped; select without drop=True")
        value = result[name].values.item()
        if result[name].attrs.get("units") == units.TERAHERTZ:
            value = f"{value} THz"
        parameters[name] = records.get(value, value) if name.startswith("eps_") else value
    return parse_grid(parameters)
