"""Columns of numbers from a text file, whatever program or locale wrote it."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import StudyError
from ..physics.points import Array
from .text import plain, read_text, shown

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d+|\.)?|[.,]\d+)([eEdD][-+]?\d+)?")
_DELIMITERS = (";", "\t", "|", " ", ",")
_COMMENT = ("#", "%", "//")
_UNIT_WORDS = r"nm|[μu]m|mm|m|microns?|(?:nano|micro)met(?:er|re)s?|å|angstroms?|m?ev|[tg]?hz|cm-1"


@dataclass(frozen=True)
class Section:
    """Rows of numbers, and the text just above them."""

    headings: list[str]  # one for each column, or none
    above: str
    numbers: Array

    def unit(self, column: int) -> str | None:
        text = self.headings[column] if self.headings else self.above
        words = re.findall(rf"(?<![^\W_])({_UNIT_WORDS})(?![^\W_])", text, re.IGNORECASE)
        return str(words[0]) if words else None


def locate(name: object, folder: Path) -> Path:
    """A file named in a study: beside the study file, or else from the working folder."""
    if not isinstance(name, str | Path):
        raise StudyError(f"{shown(name)} is not a file name")
    path = Path(name).expanduser()
    return path if path.exists() and not (folder / path).exists() else folder / path


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = [
            plain(cell)
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_numeric(cells: list[str]) -> bool:
    filled = cells[next((i for i, cell in enumerate(cells) if cell), 0) :]
    return len(filled) > 1 and all(_NUMBER.fullmatch(cell) for cell in filled)


def _headings(lines: list[str], delimiter: str, width: int) -> list[str]:
    """Join the last lines that have a cell for each column: units may have a row of their own."""
    rows: list[list[str]] = []
    for line in lines[-2:]:
        line = line.lstrip("#%/ ")
        if delimiter == " ":
            line = re.sub(r"\s+(?=[(\[])", "", line) if line[:1] not in "([" else line
        cells = _cells(line, delimiter)
        cells = cells[-width:] if not any(cells[:-width]) else cells
        if len(cells) == width or (
            rows
            and len(cells) < width
            and re.fullmatch(rf"\W*({_UNIT_WORDS})\W*", cells[0], re.IGNORECASE)
        ):
            rows.append(cells + [""] * (width - len(cells)))
    return [" ".join(parts).strip() for parts in zip(*rows, strict=True)]


def read_sections(path: Path) -> list[Section]:
    lines = read_text(path).split("\n")
    bare = [line.partition("#")[0] for line in lines]
    sample = bare[:: max(1, len(bare) // 200)]
    delimiter = max(_DELIMITERS, key=lambda d: sum(_is_numeric(_cells(line, d)) for line in sample))

    runs: list[tuple[list[str], list[list[str]]]] = []
    text: list[str] = []
    broken = True
    for number, (line, content) in enumerate(zip(lines, bare, strict=True), 1):
        cells = _cells(content, delimiter)
        if _is_numeric(cells):
            cells = [cell for cell in cells if cell]
            if broken and not (runs and text[-1:] == runs[-1][0][-1:]):
                runs.append((text, []))
            rows = runs[-1][1]
            if rows and len(cells) != len(rows[0]):
                raise StudyError(
                    f"{path}, line {number}: {len(cells)} numbers, but the rows above have "
                    f"{len(rows[0])}"
                )
            rows.append(cells)
            text, broken = [], False
        elif line.lstrip().startswith(_COMMENT):
            text.append(line)
        elif cells:
            numeric = [bool(_NUMBER.fullmatch(cell)) for cell in cells]
            if (numeric[0] and runs) or (
                len(cells) > 1 and 2 * sum(numeric) > len(cells) - numeric[0]
            ):
                raise StudyError(f"{path}, line {number}: {shown(line)} is not a row of numbers")
            text.append(line)
            broken = True
    if not runs:
        raise StudyError(f"{path} has no rows of two or more numbers")
    return [
        Section(
            _headings(above, delimiter, len(rows[0])),
            plain(" ".join(above[-1:])),
            _numbers(path, rows),
        )
        for above, rows in runs
    ]


def _numbers(path: Path, rows: list[list[str]]) -> Array:
    joined = " ".join(" ".join(row) for row in rows)
    if "," in joined and "." in joined:
        raise StudyError(
            f"{path} has numbers with a point and numbers with a comma; use one decimal mark, "
            "and no mark between thousands"
        )
    joined = joined.replace(",", ".").lower().replace("d", "e")
    numbers = np.array(joined.split(), float).reshape(len(rows), -1)
    if not np.isfinite(numbers).all():
        raise StudyError(f"{path} has a number that is not finite")
    return numbers


def ascending(source: object, x: Array, y: Array) -> tuple[Array, Array]:
    """Sorted by x, with repeated rows dropped. One x with two values of y is an error."""
    rows = np.unique(np.column_stack([x, y]), axis=0)
    repeated = np.flatnonzero(np.diff(rows[:, 0]) == 0)
    if len(repeated):
        raise StudyError(f"{source} has two different rows for {rows[repeated[0], 0]:g}")
    return rows[:, 0], rows[:, 1]
