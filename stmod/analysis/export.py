"""A result as CSV or netCDF, block by block, with each complex value split in two."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..errors import StudyError
from ..store.files import replacing
from ..store.metadata import DIGESTS
from ..study import typed
from ..study.blocks import Blocks
from ..study.definition import DEFINITION
from ..study.variables import (
    CROSS,
    DIFFERENTIATED,
    INCIDENT,
    LAYER,
    OUTGOING,
    PROJECTION,
    VARIABLES,
    WRT,
)

_CELLS_AT_ONCE = 6_000_000
# The variables that CSV lays out in columns, each with the dimensions that it does so along.
_COLUMNS: dict[str, tuple[str, ...]] = {"layer_absorptance": (LAYER,)}
_COLUMNS |= {name: (OUTGOING, INCIDENT) for name in VARIABLES if name.endswith("_mueller")}
_SLOPED = [*DIFFERENTIATED, "frequency"]
_COLUMNS |= {
    f"{name}_derivative{part}": (*_COLUMNS.get(name, ()), WRT)
    for name in _SLOPED
    for part in ("", "_real", "_imag")
}
_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@\uff0d\uff1d\uff0b\uff20]")  # also in full width
_NUMBER = re.compile(r"-[\d.]+(e[-+]\d+)?(j|[-+][\d.]+(e[-+]\d+)?j)?")


def _require_free(names: Iterable[str], result: xr.Dataset, purpose: str) -> None:
    for name in names:
        if name in result.variables or name in result.dims:
            raise StudyError(f"{name}: an export needs this name for {purpose}; rename yours")


def _split_complex(result: xr.Dataset) -> xr.Dataset:
    split = result.drop_encoding()
    for name, variable in list(split.variables.items()):
        if variable.dtype.kind == "c":
            meaning = variable.attrs.get("long_name", name)  # a user's variable may have none
            parts = {
                f"{name}_{suffix}": xr.Variable(
                    variable.dims,
                    getattr(variable.data, suffix),
                    variable.attrs | {"long_name": f"{word} part of {meaning}"},
                )
                for suffix, word in (("real", "real"), ("imag", "imaginary"))
            }
            _require_free(parts, split, f"the parts of {name}")
            split = split.drop_vars(str(name))
            split = split.assign_coords(parts) if name in result.coords else split.assign(parts)
        elif variable.dtype.kind in "TO":  # netCDF takes text only as objects, already loaded
            split = split.assign_coords(
                {name: variable.to_base_variable().compute().astype(object)}
            )
    return split


def export(result: xr.Dataset, path: Path, as_typed: bool = False) -> None:
    """Write the result to a file, whose ending picks the format."""
    writers: dict[str, Any] = {
        ".csv": partial(_write_csv, with_units=as_typed),
        ".nc": _write_netcdf,
    }
    if path.suffix.lower() not in writers:
        raise StudyError(f"{path}: the name must end in .csv or .nc")
    if "r_cross" in result and "r_cross" not in result.attrs.get("layout", "r_cross"):
        result = result[[*(name for name in result if name not in CROSS), *CROSS]]  # mere zeros
    with replacing(path) as draft:
        writers[path.suffix.lower()](
            _split_complex(typed.as_typed(result) if as_typed else result), draft
        )


def _write_netcdf(result: xr.Dataset, path: Path) -> None:
    result.attrs = {k: v for k, v in result.attrs.items() if k not in ("layout", DIGESTS)}
    # HDF5 has no checksum for a single value, or for text.
    checked = [
        n for n, v in result.variables.items() if v.ndim and v.dtype.kind in "iuf" and v.size
    ]
    result.to_netcdf(path, engine="h5netcdf", encoding={n: {"fletcher32": True} for n in checked})


def _as_columns(result: xr.Dataset) -> xr.Dataset:
    """Rows by order and by layer, slope or Mueller element would repeat every number many times."""
    columns = {}
    for name, values in result.data_vars.items():
        dims = [dim for dim in _COLUMNS.get(str(name), ()) if dim in values.dims]
        if not dims:
            continue
        whole = values.variable.compute()
        for place in np.ndindex(*(values.sizes[dim] for dim in dims)):
            labels = zip(dims, place, strict=True)
            label = "".join(
                "_" * (d == WRT != dims[0]) + str(result[d].values[i]) for d, i in labels
            )
            column = _column_of(label, result) if dims == [LAYER] else f"{name}_{label}"
            columns[column] = whole.isel(dict(zip(dims, place, strict=True)))
    result = result.drop_dims(_across(result))
    _require_free(columns, result, "the share of a layer, a slope or a Mueller element")
    return result.assign(columns)


def _across(result: xr.Dataset) -> set[str]:
    """The dimensions that become columns."""
    return {dim for name in _COLUMNS if name in result for dim in _COLUMNS[name]} & {*result.dims}


def _column_of(label: str, result: xr.Dataset) -> str:
    """That of the total or of the sheets is another quantity. No layer's own name has brackets."""
    taken = label.casefold() in ("total", *["sheet"] * ("sheet_absorptance" in result))
    return f"{label}{'[1]' * taken}_absorptance"


def _as_text(cell: Any) -> Any:
    """With the apostrophe that keeps a spreadsheet from running it. Numbers stay numbers."""
    runs = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell


def _write_csv(result: xr.Dataset, path: Path, with_units: bool) -> None:
    """One row for each point and order, with every parameter and layer in a column of its own."""
    # The `field_sketch`, by which a run follows the modes, would repeat each mode's row.
    result = result.drop_dims(PROJECTION, errors="ignore").drop_vars(DEFINITION, errors="ignore")
    for name, labels in list(result.coords.variables.items()):
        if labels.dtype.kind in "OU":
            cells = np.vectorize(_as_text, [object])(labels.values)
            result = result.assign_coords({name: (labels.dims, cells)})
    first = _as_columns(result.isel({d: slice(1) for d in result.sizes.keys() - _across(result)}))
    widest = max(first.data_vars.values(), key=lambda variable: variable.ndim)
    dims: list[Any] = [*widest.dims, *(dim for dim in first.dims if dim not in widest.dims)]
    columns = [
        *(name for name in first.coords if name in dims),
        *(name for name in first.coords if name not in dims),
        *first.data_vars,
    ]
    unit_of = {name: first[name].attrs.get("units", "1") if with_units else "1" for name in columns}
    headings = [name if unit == "1" else f"{name} ({unit})" for name, unit in unit_of.items()]
    sizes = {dim: result.sizes[dim] for dim in dims}
    blocks = Blocks.of_at_most(_CELLS_AT_ONCE // len(columns), sizes)
    with path.open("w", encoding="utf-8", newline="") as file:
        for number in range(len(blocks)):
            block = _as_columns(result.isel(blocks.region(number)))
            table = block.to_dataframe(dims).reset_index()
            header = list(map(_as_text, headings)) if number == 0 else False
            table[columns].to_csv(file, header=header, index=False, na_rep="NaN")
