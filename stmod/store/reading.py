"""Open a stage's results, finished or not."""

import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import fill_value
from ..errors import StudyError, StudyWarning
from ..study.variables import FORMAT_VERSION, MODE, ORDER_DIMS, SKETCH
from . import attributes, migrate
from .existing import ExistingStore
from .folder import StageFolder
from .metadata import DOCUMENT, read_document
from .store import Store

_SMALL_BYTES = 50e6  # which are read in less time than Dask would take to plan it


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
    is_store = path.suffix == ".zarr"
    folder = StageFolder(path.parent, path.stem) if is_store else StageFolder(path, "sweep")
    finished = path if (path / DOCUMENT).exists() else folder.finished
    parts = folder.unfinished_stores() if unfinished or not read_document(finished) else []
    if not parts and not read_document(finished):
        if (finished / DOCUMENT).exists():
            raise StudyError(f"{finished / DOCUMENT} is damaged. {REMEDY}")
        raise StudyError(f"{path} has no results, finished or not")
    paths = [each.path for each in parts] or [finished]
    if attributes.read(paths[-1]).get("format_version", 0) > FORMAT_VERSION:
        raise StudyError(f"{paths[-1]} is from a newer stmod; upgrade to open it")
    result = migrate.dataset(open_guarded(paths[-1], unfinished=bool(parts)))
    if result.attrs.get("format_version") != 1:  # in which the sketch was a part of the result
        result = result.drop_vars(SKETCH, errors="ignore")  # a run follows the modes by it
    for change in filter(None, (_change(each, folder.name) for each in paths)):
        message = f"{change} is not as stmod wrote it, so its values may not be solved ones"
        warnings.warn(message, StudyWarning, stacklevel=2)
    return _solved_so_far(result, parts) if parts else result


def _change(path: Path, stage: str) -> Path | None:
    if existing := ExistingStore.open(path, stage):
        return existing.change
    was_written_by_a_run = any(path.glob(f"*/{attributes.BLOCK_CHECKSUMS}*"))
    return path / DOCUMENT if was_written_by_a_run else None


def _solved_so_far(widest: xr.Dataset, stores: list[Store]) -> xr.Dataset:
    """Join the unfinished stores of one run, which differ in how many orders or modes they hold."""
    from .guarded import open_guarded

    marker = stores[-1].marker
    unsolved = stores[-1].documents[marker]["fill_value"]
    fills: dict[str, Any] = {
        name: unsolved if name == marker else fill_value(widest[name].dtype)
        for name in stores[-1].documents
        if name in widest.variables and set(widest[marker].dims) <= set(widest[name].dims)
    }
    joined = {name: xr.full_like(widest[name], fill).variable for name, fill in fills.items()}
    for store in stores:
        part = open_guarded(store.path, unfinished=True)
        # A block's other chunks may be there before its marker is.
        solved = part[marker].variable != unsolved
        for name, fill in fills.items():
            variable = part[name].variable
            for dim in {*ORDER_DIMS, MODE}.intersection(variable.dims):
                extra = widest.sizes[dim] - part.sizes[dim]
                ends = (0, extra) if dim == MODE else (extra // 2, extra // 2)
                variable = variable.pad({dim: ends}, constant_values=fill).chunk({dim: -1})
            joined[name] = variable.where(solved, joined[name])
    variables = {
        name: (each.dims, each.data.astype(widest[name].dtype), widest[name].attrs)
        for name, each in joined.items()
    }
    return widest.assign(variables).assign_attrs(unfinished=np.int8(1))


def open_finished(path: Path) -> xr.Dataset:
    """A store that a run has just checked, for its summary and figures. A small one is loaded."""
    from .guarded import open_guarded

    result = open_guarded(path, chunks=None)
    return migrate.dataset(result.load() if result.nbytes <= _SMALL_BYTES else open_guarded(path))


def as_written(result: xr.Dataset) -> xr.Dataset:
    """What xarray alone has opened, in today's form and with any attributes that it has lost."""
    if result.attrs.get("format_version") == FORMAT_VERSION:
        return result
    if source := result.encoding.get("source"):
        result = attributes.with_lost(result, Path(source))
    return migrate.selection(result)
