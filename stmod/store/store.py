"""A Zarr group whose chunks are the blocks of a run.

Each chunk has one writer. Beside the chunks of each block lies a small file with the checksums
that they had when they were solved, and the block is done when all of them still match it.
"""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array, Arrays
from ..errors import RunError
from ..study.blocks import Blocks
from ..study.variables import CROSS, OrderWindow
from . import attributes, checksums, metadata, migrate
from .attributes import BLOCK_CHECKSUMS
from .corrections import REVISION
from .files import is_partial, replacing
from .metadata import DIGESTS, Faults

_FURTHER_AXES = ("window2", "window_y")  # the keys of a layout that are left out if they are 0


@dataclass(frozen=True)
class Store:
    path: Path
    attrs: dict[str, Any]
    window: OrderWindow
    blocks: Blocks
    documents: dict[str, Any]  # of the variables that blocks hold, the marker last
    key: str | None  # which ties block checksums to this store; None if its release wrote none

    @classmethod
    def open(cls, path: Path) -> "Store | None":
        """The store at a path, or None unless that has the documents that a run writes."""
        try:
            attrs = attributes.read(path)
            layout = json.loads(attrs["layout"])
            copies = metadata.consolidated(metadata.read_document(path))
            documents = {
                name: copies.get(name) or metadata.read_document(path / name)
                for name in layout["variables"]
            }
            # A user's copy has the same attributes, but xarray names its chunks otherwise.
            if any(x["chunk_key_encoding"] != metadata.BLOCK_KEYS for x in documents.values()):
                return None
            window = OrderWindow(layout["window"], *(layout.get(key, 0) for key in _FURTHER_AXES))
            key = checksums.digest(attrs[DIGESTS]) if DIGESTS in attrs else None
            blocks = Blocks(layout["sizes"], layout["chunks"])
        except (AttributeError, KeyError, TypeError, ValueError):
            return None
        return cls(path, attrs, window, blocks, documents, key)

    @staticmethod
    def create(
        path: Path,
        template: xr.Dataset,
        marker: str,
        window: OrderWindow,
        blocks: Blocks,
        compress: bool,
    ) -> None:
        """Write a store with no block done. `marker` names the variable that is written last."""
        # Amplitudes that are zero throughout need no chunks.
        zero = {name for name in CROSS if name in template and template[name].data.flat[0] == 0}
        names = [str(name) for name in template.data_vars if name not in (*zero, marker)]
        layout: dict[str, Any] = {"variables": [*names, marker], "window": window.first}
        layout |= {key: each for key, each in zip(_FURTHER_AXES, window[1:], strict=True) if each}
        layout |= {"sizes": blocks.sizes, "chunks": blocks.chunks}
        template = template.assign_attrs(layout=json.dumps(layout), revision=REVISION)
        metadata.create(path, template, blocks.chunks, marker, compress)

    @property
    def marker(self) -> str:
        """The variable that is written last, and whose fill value means unsolved."""
        return next(reversed(self.documents))

    def dims(self, name: str) -> list[str]:
        """The dimensions of a variable."""
        return self.documents[name].get("dimension_names") or []

    def _chunk_keys(self, number: int) -> dict[str, str]:
        """By variable. One that lacks a dimension belongs to the first block along it."""
        position, keys = self.blocks.position(number), {}
        for name in self.documents:
            dims = self.dims(name)
            if not any(index for dim, index in position.items() if dim not in dims):
                keys[name] = ".".join([f"{name}/c", *(str(position.get(dim, 0)) for dim in dims)])
        return keys

    def number_of(self, name: str, chunk: str) -> int:
        """The block that a variable's chunk, such as c.0.3, belongs to."""
        position, number = dict(zip(self.dims(name), chunk.split(".")[1:], strict=True)), 0
        for dim, count in self.blocks.counts.items():
            number = number * count + int(position.get(dim, 0))
        return number

    def begun(self) -> set[int]:
        """The blocks whose last chunk exists. Only `holds` can say that they are whole."""
        chunk = re.compile("c" + r"\.\d+" * len(self.blocks.sizes))
        names = (file.name for file in (self.path / self.marker).glob("c*"))
        return {self.number_of(self.marker, name) for name in names if chunk.fullmatch(name)}

    def _checksum_file(self, number: int) -> Path:
        """It lies inside an array, where Zarr looks at nothing but the chunks."""
        position = map(str, self.blocks.position(number).values())
        return self.path / self.marker / ".".join([BLOCK_CHECKSUMS, *position])

    def block_checksums(self, number: int) -> dict[str, str]:
        """By variable, the checksums of a block as it was solved; empty if they are lost."""
        match metadata.read_json(self._checksum_file(number)):
            case [self.key, own_number, dict(found)] if own_number == number:
                return found
        return {}

    def block_faults(self) -> Faults:
        """Those of the blocks that are begun. This reads only the end of a chunk that matches."""
        faults = Faults()
        for number in sorted(self.begun()):
            expected = self.block_checksums(number)
            for name, key in self._chunk_keys(number).items():
                if checksums.stated_in(f"{self.path}/{key}") == expected.get(name, ""):
                    continue
                if not checksums.verified(checksums.content_of(file := self.path / key)):
                    faults.damaged.append(file)
                else:
                    (faults.changed if expected else faults.unverified).append(file)
        return faults

    def _array(self, name: str, chunks: dict[str, Any]) -> Any:
        """A variable's `zarr.Array` over chunks in memory.

        Zarr itself would read a lost file as fill values, and does not tell what it wrote.
        """
        import zarr

        place = zarr.storage.StorePath(zarr.storage.MemoryStore(chunks), name)
        return zarr.Array(
            zarr.AsyncArray(self.documents[name], place, {"write_empty_chunks": True})
        )

    def _selection(self, name: str, number: int) -> tuple[slice, ...]:
        region = self.blocks.region(number)
        return tuple(region.get(dim, slice(None)) for dim in self.dims(name))

    def _encoded(self, name: str, number: int, values: Any) -> Array:
        chunks: dict[str, Any] = {}
        self._array(name, chunks)[self._selection(name, number)] = values
        (chunk,) = chunks.values()
        return chunk.as_numpy_array()

    def blank_keys(self, numbers: Collection[int]) -> set[str]:
        """The chunks of these blocks that are gone, but held nothing but the fill value.

        Zarr removes such a chunk when a user's xarray writes it back.
        """
        present = {
            f"{name}/{x.name}" for name in self.documents for x in (self.path / name).glob("c*")
        }
        found = set()
        for number in numbers:
            for name, key in self._chunk_keys(number).items():
                if key not in present and (expected := self.block_checksums(number).get(name)):
                    blank = self._encoded(name, number, self._array(name, {}).fill_value)
                    found |= {key} if checksums.stated(blank) == expected else set()
        return found

    def _decoded(self, name: str, number: int, key: str, content: bytes) -> Array:
        from zarr.buffer.cpu import Buffer

        array = self._array(name, {key: Buffer.from_bytes(content)})
        return np.asarray(array[self._selection(name, number)])

    def read(self, number: int, names: Collection[str]) -> Arrays | None:
        """These variables of a block, or None unless the whole block is done.

        They are decoded from the very bytes that were checked, so the store may change meanwhile.
        """
        expected, arrays = self.block_checksums(number), {}
        for name, key in reversed(self._chunk_keys(number).items()):
            content = checksums.content_of(self.path / key)
            if checksums.verified(content) != expected.get(name, ""):
                return None
            if name in names:
                arrays[name] = self._decoded(name, number, key, content)
        return migrate.block(arrays)

    def holds(self, number: int) -> bool:
        """Whether a block is done, which takes reading all of it."""
        return self.read(number, ()) is not None

    def read_all(self) -> Arrays:
        """The variables of a store whose blocks are all done."""
        whole = {k: np.empty(x["shape"], x["data_type"]) for k, x in self.documents.items()}
        for number in range(len(self.blocks)):
            if (arrays := self.read(number, whole)) is None:
                raise RunError(
                    f"block {number} of {self.path} was lost or changed during the run; "
                    "run the same command again"
                )
            for name, values in arrays.items():
                whole[name][self._selection(name, number)] = values
        return whole

    def write(self, number: int, arrays: Arrays) -> None:
        """Write a block. Its marker goes first and comes last, so a half-written one has none."""
        keys, found = self._chunk_keys(number), {}
        (self.path / keys[self.marker]).unlink(missing_ok=True)
        for name, key in keys.items():
            content = self._encoded(name, number, arrays[name])
            found[name] = checksums.stated(content)
            if name == self.marker:
                with replacing(self._checksum_file(number), make_folder=False) as partial:
                    partial.write_text(json.dumps([self.key, number, found]))
            with replacing(self.path / key, make_folder=False) as partial:
                partial.write_bytes(content.data)

    def remove_debris(self) -> None:
        """Delete the temporary files of writers that were killed."""
        for file in filter(is_partial, self.path.glob("*/.*")):
            file.unlink(missing_ok=True)
