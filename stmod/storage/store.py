"""A Zarr store whose chunks are the blocks of a run.

Each chunk has one writer and ends in a checksum. A block is done when all of its chunks pass
that checksum, so there is no separate ledger that could disagree with the data.
Zarr is imported where it is used, since a run with nothing to do needs none of it.
"""

import hashlib
import json
import os
import re
import shutil
import sys
import tempfile
import uuid
import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np
import xarray as xr

from ..arrays import Arrays
from ..study.blocks import Blocks
from ..study.variables import CROSS, KINEMATIC, ORDER

_LARGE_CHUNK = 1_000_000


def read_metadata(path: Path) -> dict[str, Any]:
    """The root document of a store, or {} if there is none to read."""
    try:
        document = json.loads((path / "zarr.json").read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return document if isinstance(document, dict) else {}


def read_attributes(path: Path) -> dict[str, Any]:
    return dict(read_metadata(path).get("attributes", {}))


def inventory(path: Path) -> list[int]:
    """Files and bytes: a cheap way to see that a store has lost a chunk, or part of one."""
    sizes = [
        os.lstat(os.path.join(folder, name)).st_size
        for folder, _, names in os.walk(path)
        for name in names
        if not name.startswith(".")
    ]
    return [len(sizes), sum(sizes)]


def _reads_as(path: Path, values: Any) -> bool:
    import zarr

    try:
        return np.array_equal(zarr.open_array(path, mode="r")[...], values)
    except Exception:  # Zarr and its codecs raise many kinds
        return False


def create(path: Path, template: xr.Dataset, blocks: Blocks, compress: bool, scratch: Path) -> None:
    """Write all but the blocks. Of a store that is there, only what is lost or damaged."""
    import zarr
    from zarr.codecs import Crc32cCodec, ZstdCodec

    existing = read_metadata(path)
    listed = (existing.get("consolidated_metadata") or {}).get("metadata") or template.variables
    damaged = [
        name
        for name, variable in template.variables.items()
        if name in listed
        and not (
            _reads_as(path / str(name), variable.values)
            if name in template.coords
            else read_metadata(path / str(name))
        )
    ]
    if existing and not damaged:
        return
    draft = Path(tempfile.mkdtemp(dir=scratch)) / "draft.zarr"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        template.drop_vars(template.data_vars).to_zarr(draft, zarr_format=3, consolidated=False)
        for name, variable in template.data_vars.items():
            zarr.create_array(
                draft / str(name),
                shape=variable.shape,
                chunks=tuple(blocks.chunks.get(str(d), size) for d, size in variable.sizes.items()),
                dtype=variable.dtype,
                fill_value=variable.data.flat[0],
                compressors=[ZstdCodec(level=1)] * compress + [Crc32cCodec()],
                chunk_key_encoding={"name": "default", "separator": "."},  # no folder per block
                dimension_names=[str(dim) for dim in variable.dims],
                attributes=variable.attrs,
            )
        zarr.consolidate_metadata(draft)
    # The root document goes last: without it the folder is no store.
    for file in sorted(draft.rglob("*"), key=lambda file: file.parent == draft):
        target = path / file.relative_to(draft)
        if file.is_file() and (not existing or file.relative_to(draft).parts[0] in damaged):
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(file, target)
    shutil.rmtree(draft.parent)


def _write_chunk(file: Path, data: Any, array: Any) -> None:
    """In the encoding that `create` declares, straight from the solver's memory.

    Zarr's own writer copies a chunk three times, which takes longer than solving it.
    """
    if data.shape != array.chunks:
        padding = [(0, full - size) for size, full in zip(data.shape, array.chunks, strict=True)]
        data = np.pad(data, padding, constant_values=array.fill_value)
    content: Any = (
        np.ascontiguousarray(data, array.dtype.newbyteorder("<")).reshape(-1).view(np.uint8)
    )
    if len(array.compressors) > 1:
        from numcodecs import Zstd

        content = Zstd(level=array.compressors[0].level).encode(content)
    draft = file.with_name(f"{uuid.uuid4().hex}.partial")
    with draft.open("wb") as output:
        output.write(content)
        output.write(google_crc32c.value(content).to_bytes(4, "little"))
    draft.replace(file)


def _release_from_cache(file: Path) -> None:
    """Reusing a few pages is several times cheaper than filling the memory with new ones."""
    if sys.platform == "linux":
        with suppress(OSError), file.open("rb") as opened:
            if os.fstat(opened.fileno()).st_size > _LARGE_CHUNK:
                os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@dataclass(frozen=True)
class Store:
    path: Path
    window: int
    blocks: Blocks
    dims: dict[str, tuple[str, ...]]  # of each variable, the marker last
    _last_written: list[Path] = field(default_factory=list, compare=False)

    @classmethod
    def open(cls, path: Path, attrs: dict[str, Any] | None = None) -> "Store | None":
        """None unless the folder has the metadata of a store that a run wrote."""
        document = read_metadata(path)
        try:
            layout = json.loads((attrs or document["attributes"])["layout"])
            listed = (document.get("consolidated_metadata") or {}).get("metadata", {})
            arrays = {n: listed.get(n) or read_metadata(path / n) for n in layout["variables"]}
            if not all(arrays.values()):
                return None
            dims = {name: tuple(each.get("dimension_names") or ()) for name, each in arrays.items()}
            return cls(path, layout["window"], Blocks(layout["sizes"], layout["chunks"]), dims)
        except (KeyError, TypeError, ValueError):
            return None

    @staticmethod
    def layout(template: xr.Dataset, marker: str, window: int, blocks: Blocks) -> str:
        """The attribute from which `open` works. Amplitudes that are all zero need no chunks."""
        zero = {name for name in CROSS if name in template and template[name].data.flat[0] == 0}
        written = (str(name) for name in template.data_vars if name not in zero)
        names = sorted(written, key=lambda name: name == marker)
        return json.dumps(
            {"variables": names, "window": window, "sizes": blocks.sizes, "chunks": blocks.chunks}
        )

    @property
    def marker(self) -> str:
        return next(reversed(self.dims))

    @property
    def per_point(self) -> list[str]:
        """The variables that solving gives. The others follow from the coordinates."""
        return [name for name in self.dims if name not in KINEMATIC or ORDER not in self.dims[name]]

    @property
    def is_consolidated(self) -> bool:
        return bool(read_metadata(self.path).get("consolidated_metadata"))

    def seal(self) -> str:
        """A digest of the checksums of all chunks, which tells later that none was rewritten."""
        digest = hashlib.sha256()
        for number in range(len(self.blocks)):
            for name, chunk in self._chunk_names(number).items():
                with suppress(OSError), open(f"{self.path}/{name}/{chunk}", "rb", 0) as opened:
                    opened.seek(-4, os.SEEK_END)
                    digest.update(opened.read(4))
        return digest.hexdigest()

    def frame(self) -> str:
        """A digest of all that `holds` does not check: the metadata and the coordinates."""
        digest = hashlib.sha256()
        for part in sorted(self.path.iterdir()):
            inside = [part / "zarr.json"] if part.name in self.dims else sorted(part.rglob("*"))
            for file in filter(Path.is_file, (part, *inside)):
                digest.update(f"{part.name}/{file.name}".encode() + file.read_bytes())
        return digest.hexdigest()

    @cached_property
    def _arrays(self) -> dict[str, Any]:
        import zarr

        group = zarr.open_group(self.path, mode="r")
        return {name: group[name] for name in self.dims}

    def _chunk_names(self, number: int) -> dict[str, str]:
        """A variable that lacks a dimension belongs to the first block along it."""
        position = self.blocks.position(number)
        names = {
            dims: ".".join(["c", *(str(position.get(dim, 0)) for dim in dims)])
            for dims in set(self.dims.values())
            if not any(index for dim, index in position.items() if dim not in dims)
        }
        return {name: names[dims] for name, dims in self.dims.items() if dims in names}

    def chunk_files(self, number: int) -> dict[str, Path]:
        return {name: self.path / name / chunk for name, chunk in self._chunk_names(number).items()}

    def missing_chunk(self) -> Path | None:
        folders = {name: self.path / name for name in self.dims}
        present = {name: set(os.listdir(at) if at.is_dir() else ()) for name, at in folders.items()}
        for number in range(len(self.blocks)):
            for name, chunk in self._chunk_names(number).items():
                if chunk not in present[name]:
                    return folders[name] / chunk
        return None

    def _selection(self, name: str, number: int) -> tuple[slice, ...]:
        region = self.blocks.region(number)
        return tuple(region.get(dim, slice(None)) for dim in self.dims[name])

    def holds(self, number: int) -> bool:
        for file in reversed(self.chunk_files(number).values()):
            try:
                content = file.read_bytes()
            except FileNotFoundError:
                return False
            stated = int.from_bytes(content[-4:], "little")
            if len(content) <= 4 or google_crc32c.value(content[:-4]) != stated:
                return False
        return True

    def read(self, number: int, name: str) -> Any:
        return np.asarray(self._arrays[name][self._selection(name, number)])

    def read_all(self) -> Arrays:
        return {name: np.asarray(array[...]) for name, array in self._arrays.items()}

    def write(self, number: int, arrays: Arrays) -> None:
        """The marker goes first and comes last, so a block that is half written has none."""
        files = self.chunk_files(number)
        files[self.marker].unlink(missing_ok=True)
        for name, file in files.items():
            _write_chunk(file, arrays[name], self._arrays[name])
        # The first call starts a file on its way to the disk, and the second frees its pages.
        earlier, self._last_written[:] = self._last_written[:], files.values()
        for file in (*earlier, *files.values()):
            _release_from_cache(file)

    def begun(self) -> set[int]:
        """The blocks whose last chunk exists. Only `holds` can say that they are whole."""
        folder, numbers = self.path / self.marker, set()
        for name in os.listdir(folder) if folder.is_dir() else ():
            if re.fullmatch(r"c(\.\d+)*", name):
                number = 0
                for index, count in zip(
                    name.split(".")[1:], self.blocks.counts.values(), strict=True
                ):
                    number = number * count + int(index)
                numbers.add(number)
        return numbers

    def remove_debris(self) -> None:
        """The temporary files of writers that were killed."""
        for file in self.path.glob("*/*.partial"):
            file.unlink(missing_ok=True)
