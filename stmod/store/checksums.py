"""The checksums of chunks, and digests of anything else.

Zarr ends each chunk with the CRC-32C of what comes before it, and renews that when a user changes
a value. So a chunk that fails its checksum is damaged, and one with another checksum is changed.

These checks guard against accidents, and not against forgery.
"""

import hashlib
import json
import os
from functools import cache
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np

_BYTES = 4
_PACKAGE = Path(__file__).parents[1]


def digest(*parts: Any) -> str:
    """A short name for anything that can be written as JSON."""
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


@cache
def digest_of_source(*patterns: str) -> str:
    """A digest of the package's files that match these patterns."""
    paths = sorted({path for pattern in patterns for path in _PACKAGE.glob(pattern)})
    return digest([hashlib.sha256(path.read_bytes()).hexdigest() for path in paths])


def stated(content: Any) -> str:
    """The checksum that the bytes of a chunk end with."""
    return bytes(content[-_BYTES:]).hex()


def verified(content: Any) -> str | None:
    """The checksum of a chunk's bytes, or None if they fail it."""
    payload = np.frombuffer(content, np.uint8)[:-_BYTES]
    found = google_crc32c.value(payload).to_bytes(_BYTES, "little").hex()
    return found if len(payload) and found == stated(content) else None


def content_of(file: Path) -> bytes:
    """The bytes of a file, of which a lost one has none."""
    try:
        return file.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return b""


def stated_in(file: str) -> str | None:
    """The checksum that a file ends with, without reading the rest; None if there is none."""
    try:
        with open(file, "rb", 0) as opened:
            opened.seek(-_BYTES, os.SEEK_END)
            return stated(opened.read())
    except OSError:
        return None
