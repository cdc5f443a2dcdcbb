"""A Zarr store whose chunks are the blocks of a run.

Each chunk has one writer and ends in a checksum. Zarr renews that checksum when a user changes a
value, so each block also has a proof: a file with the checksums that the solver's chunks had.
A block is done when all of its chunks pass their checksums and match its proof.
"""

import hashlib
import json
import math
import os
import re
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Arrays
from ..errors import RunError
from ..study.blocks import Blocks
from ..study.fingerprint import digest
from ..study.variables import CROSS, KINEMATIC, ORDER, OrderWindow
from . import chunks, frame, migrate
from .chunks import Encoding
from .frame import read_metadata

_LARGE_CHUNK = 1_000_000
_PROOF = "proof"


def inventory(path: Path) -> list[int]:
    """Files and bytes: a cheap way to see that a store has lost a chunk, or part of one."""
    sizes = [
        os.lstat(os.path.join(folder, name)).st_size
        for folder, _, names in os.walk(path)
        for name in names
        if not name.startswith(".")
    ]
    return [len(sizes), sum(sizes)]


def has_proof_files(path: Path) -> bool:
    """Whether a run wrote the store, whatever has become of its metadata. A copy has none."""
    return any(path.glob(f"*/{_PROOF}*"))


def _release_from_cache(file: Path) -> None:
    """Reusing a few pages is several times cheaper than filling the memory with new ones."""
    if sys.platform == "linux":
        with suppress(OSError), file.open("rb") as opened:
            if os.fstat(opened.fileno()).st_size > _LARGE_CHUNK:
                os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@dataclass(frozen=True)
class Proof:
    key: str  # of the store that the block was solved for
    number: int
    checksums: dict[str, str]  # by variable

    def is_blank(self, name: str, encoding: Encoding) -> bool:
        """Whether the solver gave this variable nothing but its fill value."""
        return self.checksums.get(name) == encoding.blank_checksum()


@dataclass(frozen=True)
class Store:
    path: Path
    window: OrderWindow
    blocks: Blocks
    dims: dict[str, tuple[str, ...]]  # of each variable, the marker last
    encodings: dict[str, Encoding]
    key: str | None  # a digest of its frame, or None if its release wrote no proofs
    _last_written: list[Path] = field(default_factory=list, compare=False)

    @classmethod
    def open(cls, path: Path, attrs: dict[str, Any] | None = None) -> "Store | None":
        """None unless the folder has the metadata of a store that a run wrote."""
        document = read_metadata(path)
        try:
            attrs = attrs or document["attributes"]
            layout, listed = json.loads(attrs["layout"]), frame.listed_arrays(document)
            arrays = {n: listed.get(n) or read_metadata(path / n) for n in layout["variables"]}
            dims = {name: tuple(each.get("dimension_names") or ()) for name, each in arrays.items()}
            blocks, encodings = Blocks(layout["sizes"], layout["chunks"]), {}
            for name, array in arrays.items():
                if (each := Encoding.of(array)) is None or not each.suits_blocks:
                    return None
                encodings[name] = each
                sizes = zip(dims[name], each.shape, strict=True)
                if each.chunk != tuple(blocks.chunks.get(dim, size) for dim, size in sizes):
                    return None
            key = digest(attrs[frame.DIGESTS]) if frame.DIGESTS in attrs else None
            window = OrderWindow(layout["window"], layout.get("window2", 0))
            return cls(path, window, blocks, dims, encodings, key)
        except (AttributeError, KeyError, TypeError, ValueError):
            return None

    @staticmethod
    def layout(template: xr.Dataset, marker: str, window: OrderWindow, blocks: Blocks) -> str:
        """The attribute from which `open` works. Amplitudes that are all zero need no chunks."""
        zero = {name for name in CROSS if name in template and template[name].data.flat[0] == 0}
        written = (str(name) for name in template.data_vars if name not in zero)
        names = sorted(written, key=lambda name: name == marker)
        windows = {"window": window.first} | ({"window2": window.second} if window.second else {})
        return json.dumps(
            {"variables": names, **windows, "sizes": blocks.sizes, "chunks": blocks.chunks}
        )

    @property
    def marker(self) -> str:
        return next(reversed(self.dims))

    @property
    def per_point(self) -> list[str]:
        """The variables that solving gives. The others follow from the coordinates."""
        return [name for name in self.dims if name not in KINEMATIC or ORDER not in self.dims[name]]

    @property
    def memory_bytes(self) -> int:
        return sum(math.prod(each.shape) * each.dtype.itemsize for each in self.encodings.values())

    def seal(self) -> str:
        """A digest of the checksums of all chunks, which tells later that none was rewritten."""
        whole = hashlib.sha256()
        for number in range(len(self.blocks)):
            for stated in self._stated_checksums(number).values():
                whole.update(bytes.fromhex(stated or ""))
        return whole.hexdigest()

    def frame(self) -> str:
        """A digest of all that `holds` does not check: the metadata and the coordinates."""
        whole = hashlib.sha256()
        for part in sorted(self.path.iterdir()):
            inside = [part / "zarr.json"] if part.name in self.dims else sorted(part.rglob("*"))
            for file in filter(Path.is_file, (part, *inside)):
                whole.update(f"{part.name}/{file.name}".encode() + file.read_bytes())
        return whole.hexdigest()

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

    def number_of(self, name: str, chunk: str) -> int:
        """The block that a variable's chunk belongs to."""
        position, number = dict(zip(self.dims[name], chunk.split(".")[1:], strict=True)), 0
        for dim, count in self.blocks.counts.items():
            number = number * count + int(position.get(dim, 0))
        return number

    def missing_chunk(self) -> Path | None:
        folders = {name: self.path / name for name in self.dims}
        present = {name: set(os.listdir(at) if at.is_dir() else ()) for name, at in folders.items()}
        for number in range(len(self.blocks)):
            for name, chunk in self._chunk_names(number).items():
                if chunk not in present[name]:
                    return folders[name] / chunk
        return None

    def _stated_checksums(self, number: int) -> dict[str, str | None]:
        names = self._chunk_names(number).items()
        return {name: chunks.stated_checksum(f"{self.path}/{name}/{each}") for name, each in names}

    def _proof_file(self, number: int) -> Path:
        """Inside an array, where Zarr looks at nothing but the chunks."""
        position = map(str, self.blocks.position(number).values())
        return self.path / self.marker / ".".join([_PROOF, *position])

    def proof(self, number: int) -> Proof | None:
        try:
            key, own_number, checksums = json.loads(self._proof_file(number).read_bytes())
            return Proof(key, own_number, dict(checksums))
        except (FileNotFoundError, TypeError, ValueError):
            return None

    def _proven_checksums(self, number: int) -> dict[str, str]:
        proof = self.proof(number)
        return proof.checksums if proof and (proof.key, proof.number) == (self.key, number) else {}

    def ends_as_proven(self) -> bool:
        """Whether no chunk is lost or cut short. This reads only their ends."""
        numbers = range(len(self.blocks))
        return all(self._stated_checksums(n) == self._proven_checksums(n) for n in numbers)

    def changed_chunk(self) -> Path | None:
        """One that reads well, but has no proof. This reads only the ends of all others."""
        for number in sorted(self.begun()):
            proven = self._proven_checksums(number)
            for name, stated in self._stated_checksums(number).items():
                if stated != proven.get(name) and chunks.read(self.chunk_files(number)[name]):
                    return self.chunk_files(number)[name]
        return None

    def read(self, number: int, names: Collection[str] | None = None) -> Arrays | None:
        """The block's variables, from the very bytes that were checked. None unless it is done."""
        region, arrays = self.blocks.region(number), {}
        proven = self._proven_checksums(number)
        for name, file in reversed(self.chunk_files(number).items()):
            payload, checksum = chunks.read(file) or (None, None)
            if payload is None or (self.key and checksum != proven.get(name)):
                return None
            if names is None or name in names:
                parts = (region.get(dim) for dim in self.dims[name])
                unpadded: Any = (*(slice(part and part.stop - part.start) for part in parts), ...)
                arrays[name] = self.encodings[name].decode(payload)[unpadded]
        return migrate.block(arrays)

    def holds(self, number: int) -> bool:
        return self.read(number, ()) is not None

    def read_all(self) -> Arrays:
        whole = migrate.block({k: np.empty(v.shape, v.dtype) for k, v in self.encodings.items()})
        for number in range(len(self.blocks)):
            if (arrays := self.read(number)) is None:
                raise RunError(
                    f"block {number} of {self.path} was lost or changed during the run; "
                    "run the same command again"
                )
            region = self.blocks.region(number)
            for name, data in arrays.items():
                whole[name][tuple(region.get(dim, slice(None)) for dim in self.dims[name])] = data
        return whole

    def write(self, number: int, arrays: Arrays) -> None:
        """The marker goes first and comes last, so a block that is half written has none."""
        files, checksums = self.chunk_files(number), {}
        if arrays[self.marker].max() > np.iinfo(self.encodings[self.marker].dtype).max:
            raise RunError(
                f"{self.path} cannot be repaired in place, because its format has no room for "
                "a flag of this release; run with --force"
            )
        files[self.marker].unlink(missing_ok=True)
        for name, file in files.items():
            payload = self.encodings[name].encode(arrays[name])
            checksum = chunks.checksum(payload)
            checksums[name] = checksum.hex()
            if name == self.marker and self.key:
                proof = json.dumps([self.key, number, checksums])
                chunks.write(self._proof_file(number), proof.encode())
            chunks.write(file, payload, checksum)
        # The first call starts a file on its way to the disk, and the second frees its pages.
        earlier, self._last_written[:] = self._last_written[:], files.values()
        for file in (*earlier, *files.values()):
            _release_from_cache(file)

    def begun(self) -> set[int]:
        """The blocks whose last chunk exists. Only `holds` can say that they are whole."""
        try:
            names = os.listdir(self.path / self.marker)
        except (FileNotFoundError, NotADirectoryError):
            return set()
        chunk = re.compile("c" + r"\.\d+" * len(self.blocks.sizes))
        return {self.number_of(self.marker, name) for name in names if chunk.fullmatch(name)}

    def remove_debris(self) -> None:
        """The temporary files of writers that were killed."""
        for file in self.path.glob("*/*.partial"):
            file.unlink(missing_ok=True)
