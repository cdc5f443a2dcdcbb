"""A note of what some files were made from, so that they are not made again for nothing."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .files import replacing


@dataclass(frozen=True)
class Stamp:
    path: Path
    inputs: str  # a digest
    outputs: Sequence[Path]

    def _state(self) -> list[Any]:
        stats = (output.stat() for output in self.outputs)
        return [self.inputs, [[each.st_size, each.st_mtime_ns] for each in stats]]

    def read(self) -> list[str] | None:
        """The lines that were saved with it, or None if inputs or outputs have changed since."""
        with suppress(OSError, ValueError, TypeError):
            state, lines = json.loads(self.path.read_bytes())
            if state == self._state():
                return list(lines)
        return None

    def save(self, lines: Sequence[str] = ()) -> None:
        with replacing(self.path) as draft:
            draft.write_text(json.dumps([self._state(), lines]))
