"""The bytes of one chunk: values, perhaps compressed, and then their checksum.

They are coded here and not by Zarr, whose writer copies a chunk three times, and whose reader
takes a lost chunk for one of fill values.
"""

import os
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np

from ..arrays import Array

ZSTD_LEVEL = 1
SEPARATOR = "."  # between a chunk's indices, so that there is no folder for each block
CHECKSUM_BYTES = 4


def checksum(payload: Any) -> bytes:
    return bytes(google_crc32c.value(payload).to_bytes(CHECKSUM_BYTES, "little"))


def verified(content: Any) -> tuple[Array, str] | None:
    """The payload and its checksum, or None if they do not fit."""
    whole = np.frombuffer(content, np.uint8)
    payload, stated = whole[:-CHECKSUM_BYTES], whole[-CHECKSUM_BYTES:]
    if not len(payload) or checksum(payload) != stated.tobytes():
        return None
    return payload, stated.tobytes().hex()


def read(file: Path) -> tuple[Array, str] | None:
    """As `verified`, and None too if the file is lost."""
    try:
        return verified(file.read_bytes())
    except FileNotFoundError:
        return None


def stated_checksum(file: str | Path) -> str | None:
    """Without reading the rest. None if the file is lost or too short to have one."""
    try:
        with open(file, "rb", 0) as opened:
            opened.seek(-CHECKSUM_BYTES, os.SEEK_END)
            return opened.read(CHECKSUM_BYTES).hex()
    except OSError:
        return None


def write(file: Path, *parts: Any) -> None:
    draft = file.with_name(f"{uuid.uuid4().hex}.partial")
    with draft.open("wb") as output:
        output.writelines(parts)
    draft.replace(file)


@dataclass(frozen=True)
class Encoding:
    """Of a variable that is written in blocks."""

    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    dtype: np.dtype[Any]
    fill: complex | float
    compressed: bool

    @classmethod
    def of(cls, array: dict[str, Any]) -> "Encoding":
        """From its Zarr metadata. Raises ValueError unless a run could have written that."""
        first, *others = array["codecs"]
        codecs = [codec["name"] for codec in others]
        if (
            codecs not in (["crc32c"], ["zstd", "crc32c"])
            or first["name"] != "bytes"
            or first.get("configuration", {}).get("endian") == "big"
            or array["chunk_key_encoding"]["configuration"]["separator"] != SEPARATOR
        ):
            raise ValueError("not the encoding of a run")
        fill = array["fill_value"]
        return cls(
            tuple(array["shape"]),
            tuple(array["chunk_grid"]["configuration"]["chunk_shape"]),
            np.dtype(array["data_type"]).newbyteorder("<"),
            complex(*map(float, fill)) if isinstance(fill, list) else float(fill),
            "zstd" in codecs,
        )

    def encode(self, data: Array) -> Any:
        """The payload, which for a whole and plain chunk is the solver's own memory."""
        if data.shape != self.chunk:
            padding = [(0, full - size) for size, full in zip(data.shape, self.chunk, strict=True)]
            data = np.pad(data, padding, constant_values=self.fill)
        payload = np.ascontiguousarray(data, self.dtype).reshape(-1).view(np.uint8)
        return zstd().encode(payload) if self.compressed else payload

    def decode(self, payload: Array) -> Array:
        """The whole chunk, with its padding."""
        plain = zstd().decode(payload) if self.compressed else payload
        return np.frombuffer(plain, self.dtype).reshape(self.chunk)

    def blank_checksum(self) -> str:
        return checksum(self.encode(np.full(self.chunk, self.fill, self.dtype))).hex()


def zstd() -> Any:
    from numcodecs import Zstd

    return Zstd(level=ZSTD_LEVEL)
