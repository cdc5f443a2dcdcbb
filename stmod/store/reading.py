"""Open a stage's results, finished or not."""

import warnings
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import fill_value
from ..errors import RunError, StudyError, StudyWarning
from ..study.variables import CROSS, FORMAT_VERSION, MODE, ORDER, ORDER2, SKETCH
from . import frame, migrate
from .earlier import changed_part
from .frame import METADATA, read_attributes, read_metadata
from .staging import Stage, lost_attributes
from .store import Store

_SMALL_BYTES = 50e6  # which are read in less time than Zarr and Dask take to load


def open_results(path: str | PathLike[str], *, unfinished: bool = False) -> xr.Dataset:
    """Open `results/<study>`, or one of its stores, lazily.

    If the store is not finished, or with ``unfinished=True``, this gives the blocks solved so
    far. The other points are NaN and have the flag `unsolved`, and the attribute `unfinished`
    is set.

    Reading a chunk that is lost or damaged raises an error. A store that was changed outside
    stmod opens with a warning.
    """
    from .guarded import REMEDY, open_guarded  # which loads Zarr

    path = Path(path)
    stage = Stage(path.parent, path.stem) if path.suffix == ".zarr" else Stage(path, "sweep")
    finished = path if (path / METADATA).exists() else stage.finished
    drafts = stage.drafts() if unfinished or not read_metadata(finished) else []
    if not drafts and not read_metadata(finished):
        if (finished / METADATA).exists():
            raise StudyError(f"{finished / METADATA} is damaged. {REMEDY}")
        raise StudyError(f"{path} has no results, finished or not")
    source = drafts[-1].path if drafts else finished
    if read_attributes(source).get("format_version", 0) > FORMAT_VERSION:
        raise StudyError(f"{source} is from a newer stmod; upgrade to open it")
    result = migrate.dataset(open_guarded(source, unfinished=bool(drafts)))
    if result.attrs.get("format_version") != 1:  # in which the sketch was a part of the result
        result = result.drop_vars(SKETCH, errors="ignore")  # a run follows the modes by it
    for each in [draft.path for draft in drafts] or [source]:
        if change := changed_part(each):
            message = f"{change} is not as stmod wrote it, so its values may not be solved ones"
            warnings.warn(message, StudyWarning, stacklevel=2)
    if not drafts:
        return result

    marker = drafts[-1].marker
    unsolved = int(np.real(drafts[-1].encodings[marker].fill))
    per_point = [
        name
        for name in drafts[-1].dims
        if name in result.variables and set(result[marker].dims) <= set(result[name].dims)
    ]
    fills: dict[str, Any] = {
        name: unsolved if name == marker else fill_value(result[name].dtype) for name in per_point
    }
    # A block's other chunks may be there before its marker is.
    merged = {name: xr.full_like(result[name], fills[name]).variable for name in per_point}
    for draft in drafts:
        part = open_guarded(draft.path, unfinished=True)
        solved = part[marker].variable != unsolved
        for name in per_point:
            variable = part[name].variable
            for dim in {ORDER, ORDER2, MODE}.intersection(variable.dims):
                extra = result.sizes[dim] - part.sizes[dim]
                ends = (0, extra) if dim == MODE else (extra // 2, extra // 2)
                variable = variable.pad({dim: ends}, constant_values=fills[name]).chunk({dim: -1})
            merged[name] = variable.where(solved, merged[name])
    for name, variable in merged.items():
        result[name] = variable.dims, variable.data.astype(result[name].dtype), result[name].attrs
    return result.assign_attrs(unfinished=np.int8(1))


def open_finished(path: Path) -> xr.Dataset:
    """For a stage's own summary and figures. A small store is read whole, with no Zarr or Dask."""
    store = Store.open(path)
    if store and store.memory_bytes <= _SMALL_BYTES:
        with suppress(RunError):  # the lazy reader names a damaged chunk, if that one is needed
            values = frame.blank_variables(path, CROSS) | store.read_all()
            if (result := frame.dataset(path, values, lost_attributes(path))) is not None:
                return result
    from .guarded import open_guarded

    return migrate.with_wide_status(open_guarded(path))


def as_written(result: xr.Dataset) -> xr.Dataset:
    """What xarray alone has opened, with any attributes that its store has lost, for analysis."""
    source = result.encoding.get("source")
    is_whole = result.attrs.get("format_version") == FORMAT_VERSION
    if source and not is_whole and (lost := lost_attributes(Path(source))):
        result = frame.with_attributes(result, lost)
    return migrate.with_wide_status(migrate.with_definition(result))
