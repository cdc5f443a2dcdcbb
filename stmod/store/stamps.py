"""A note of what some files were made from, so that they are not made again for nothing."""

import hashlib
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
        """By the outputs' contents, since Snakemake sets their times after each job."""
        return [self.inputs, [hashlib.sha256(x.read_bytes()).hexdigest() for x in self.outputs]]

    def read(self) -> list[str] | None:
        """The lines that were saved with it, or None if inputs or outputs have changed since."""
        with suppress(OSError, ValueError, TypeError):
            state, lines = json.loads(self.path.read_bytes())
            if state == self._state():
                return list(lines)
        return None

    def save(self, lines: Sequence[str] = ()) -> None:
        """Note that the outputs, as they are now, were made from the inputs."""
        with replacing(self.path) as partial:
            partial.write_text(json.dumps([self._state(), lines]))
