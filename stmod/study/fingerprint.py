"""Digests of a study's input, and of source code."""

import ast
import hashlib
import json
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from . import definition
from .grid import Grid

_PACKAGE = Path(__file__).parents[1]


def digest(*parts: Any) -> str:
    text = json.dumps(parts, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def code_without_prose(source: str) -> str:
    """Rewording a comment or docstring must not redraw figures or turn workers away."""
    tree = ast.parse(source)
    words = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
        # Unlike ast.dump, this leaves out the empty fields that Python versions disagree on.
        fields = [(name, value) for name, value in ast.iter_fields(node) if value not in (None, [])]
        words.append(type(node).__name__)
        words += [f"{name}={_outline(value)}" for name, value in fields]
    return " ".join(words)


def _outline(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_outline, value))
    return "" if isinstance(value, ast.AST) else repr(value)


@cache
def of_source(*patterns: str) -> str:
    paths = sorted({path for pattern in patterns for path in _PACKAGE.glob(pattern)})
    sources = [path.read_text(encoding="utf-8") for path in paths]
    # Parsing takes up to a second, so the answer is kept beside Python's own cache.
    kept = _PACKAGE / "__pycache__" / f"source-{digest(sources)}"
    with suppress(OSError, ValueError):
        if re.fullmatch(r"[0-9a-f]{20}", known := kept.read_text()):
            return known
    answer = digest(list(map(code_without_prose, sources)))
    with suppress(OSError):
        kept.write_text(answer)
    return answer


def of_grid(grid: Grid) -> str:
    described = {}
    for name, values in grid.values.items():
        data = values.data
        content = (
            data.tolist() if data.dtype == object else hashlib.sha256(data.tobytes()).hexdigest()
        )
        materials = [(m.record(label), m.credit()) for label, m in values.materials.items()]
        described[name] = (values.dims, values.units, content, materials)
    sample = definition.of_grid(grid, {}).data.item()
    return digest(described, sample, grid.window, grid.window2, *grid.derivatives)
