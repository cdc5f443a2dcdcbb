"""A store's attributes, and the copy of them that outlasts a user's `to_zarr(mode="a")`.

xarray then replaces the attributes with those of the user's Dataset, which has either none or all
but the list of coordinates.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from .checksums import digest
from .files import replacing
from .metadata import DIGESTS, DOCUMENT, read_document, read_json

PRIVATE = ".stmod"  # the folder of stmod's own files, beside a study's stores
BLOCK_CHECKSUMS = "proof"  # how the name of a file with the checksums of one block begins


def copy_file(store: Path) -> Path:
    """Where the copy of a store's attributes lies."""
    return store.parent / PRIVATE / f"{store.stem}.attributes.json"


def save_copy(store: Path) -> None:
    """Save the attributes that a store should have."""
    with replacing(copy_file(store)) as partial:
        partial.write_text(json.dumps({"attributes": read(store)}))


def lost(store: Path) -> dict[str, Any] | None:
    """All that a store should have, if it has lost some and the copy is provably its own."""
    try:
        saved = read_json(copy_file(store))["attributes"]
        stated = read_document(store)["attributes"]
        listed, wanted = (each.get("coordinates", "").split() for each in (stated, saved))
        if "layout" in stated and set(wanted) <= set(listed):
            return None
        key, *_ = read_json(next(store.glob(f"*/{BLOCK_CHECKSUMS}*")))
        is_its_own = key == digest(saved[DIGESTS])
    except (KeyError, StopIteration, TypeError, ValueError):
        return None
    coordinates = " ".join(dict.fromkeys(wanted + listed))
    return saved | stated | {"coordinates": coordinates} if is_its_own else None


def read(store: Path) -> dict[str, Any]:
    """The attributes of a store, with any that it has lost."""
    return lost(store) or dict(read_document(store).get("attributes", {}))


def restore(store: Path) -> None:
    """Put back the attributes that a store has lost."""
    before, whole = store.stat(), read(store)
    with replacing(store / DOCUMENT) as partial:
        partial.write_text(json.dumps(read_document(store) | {"attributes": whole}))
    # The store keeps its time, or a rule that added a variable would run again and again.
    with suppress(PermissionError):  # only its owner may set an earlier time
        os.utime(store, ns=(before.st_atime_ns, before.st_mtime_ns))


def with_lost(result: xr.Dataset, store: Path) -> xr.Dataset:
    """A Dataset as xarray would have opened it, had its store not lost any attributes."""
    if (whole := lost(store)) is None:
        return result
    names = [name for name in whole.pop("coordinates").split() if name in result.data_vars]
    return result.set_coords(names).assign_attrs(whole | result.attrs)
