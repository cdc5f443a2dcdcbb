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
TEXT = "string"  # Zarr's name for the type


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
    """Of a variable or a coordinate, as any release wrote it."""

    shape: tuple[int, ...]
    chunk: tuple[int, ...]
    dtype: np.dtype[Any]
    fill: complex | float | str
    separator: str
    compressed: bool
    checked: bool  # which the coordinates of earlier releases are not

    @classmethod
    def of(cls, array: dict[str, Any]) -> "Encoding | None":
        """From its Zarr metadata. None unless a run could have written that."""
        try:
            (first, *others), fill = array["codecs"], array["fill_value"]
            codecs, is_text = [codec["name"] for codec in others], array["data_type"] == TEXT
            if (
                codecs not in ([], ["zstd"], ["crc32c"], ["zstd", "crc32c"])
                or first["name"] != ("vlen-utf8" if is_text else "bytes")
                or first.get("configuration", {}).get("endian") == "big"
            ):
                return None
            if not is_text:
                fill = complex(*map(float, fill)) if isinstance(fill, list) else float(fill)
            return cls(
                tuple(array["shape"]),
                tuple(array["chunk_grid"]["configuration"]["chunk_shape"]),
                np.dtype(object if is_text else array["data_type"]).newbyteorder("<"),
                fill,
                array["chunk_key_encoding"]["configuration"]["separator"],
                "zstd" in codecs,
                "crc32c" in codecs,
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            return None

    @property
    def _is_text(self) -> bool:
        return self.dtype.kind == "O"

    @property
    def suits_blocks(self) -> bool:
        return self.checked and self.separator == SEPARATOR and not self._is_text

    def encode(self, data: Array) -> Any:
        """The payload, which for a whole and plain chunk is the solver's own memory."""
        data = np.asarray(data, self.dtype)
        if data.shape != self.chunk:
            padding = [(0, full - size) for size, full in zip(data.shape, self.chunk, strict=True)]
            data = np.pad(data, padding, constant_values=np.array(self.fill, self.dtype))
        flat = np.ascontiguousarray(data).reshape(-1)
        payload = _texts().encode(flat) if self._is_text else flat.view(np.uint8)
        return _zstd().encode(payload) if self.compressed else payload

    def decode(self, payload: Any) -> Array:
        """The whole chunk, with its padding."""
        plain = _zstd().decode(payload) if self.compressed else payload
        flat = _texts().decode(plain) if self._is_text else np.frombuffer(plain, self.dtype)
        return flat.reshape(self.chunk)

    def blank_checksum(self) -> str:
        return checksum(self.encode(np.full(self.chunk, self.fill, self.dtype))).hex()


def _texts() -> Any:
    from numcodecs import VLenUTF8

    return VLenUTF8()


def _zstd() -> Any:
    from numcodecs import Zstd

    return Zstd(level=ZSTD_LEVEL)
