"""Columns of numbers from a text file, whatever program or locale wrote it."""

import csv
import re
from dataclasses import dataclass
from itertools import dropwhile, takewhile, zip_longest
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import StudyError
from .text import plain, read_text, shown

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d+|\.)?|[.,]\d+)([eEdD][-+]?\d+)?")
_DELIMITERS = (";", "\t", "|", " ", ",")
# A spreadsheet's #N/A is a damaged cell, not the start of a comment.
_COMMENT = re.compile(r"(^\s*(%|//)|#(?!N/A|[A-Z/0]+[!?])).*")
_UNIT_WORDS = r"nm|[μu]m|mm|m|microns?|(?:nano|micro)met(?:er|re)s?|å|angstroms?|m?ev|[tg]?hz|cm-1"


_UNIT_CELL = re.compile(rf"\W*({_UNIT_WORDS}|units?)?\W*|[(\[].*[)\]]", re.IGNORECASE)


@dataclass(frozen=True)
class Section:
    """Rows of numbers, and the text just above them."""

    headings: list[str]  # none, or one for each column and any columns of text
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


def _leading_numbers(cells: list[str]) -> list[str]:
    """Two or more, or none. Empty columns on the left do not count."""
    numbers = list(takewhile(_NUMBER.fullmatch, dropwhile(lambda cell: not cell, cells)))
    return numbers if len(numbers) > 1 else []


def _headings(lines: list[str], delimiter: str, width: int) -> list[str]:
    """From the last two lines of text, since units may have a row of their own."""
    rows: list[list[str]] = []
    for line in lines[-2:]:
        line = line.lstrip("#%/ ")
        if delimiter == " " and line[:1] not in "([":
            line = re.sub(r"\s+(?=[(\[])", "", line)
        cells = _cells(line, delimiter)
        cells = cells[-width:] if not any(cells[:-width]) else cells
        # With spaces between columns, more words than columns are a title.
        names = len(cells) == width or (len(cells) > width and delimiter != " ")
        if rows and cells and _UNIT_CELL.fullmatch(cells[0]):
            rows.append(cells)
        elif names:
            rows = [cells]
    return [" ".join(parts).strip() for parts in zip_longest(*rows, fillvalue="")]


def read_sections(path: Path) -> list[Section]:
    lines = read_text(path).split("\n")
    bare = [_COMMENT.sub("", line) for line in lines]
    sample = bare[:: max(1, len(bare) // 200)]
    delimiter = max(
        _DELIMITERS, key=lambda d: sum(len(_leading_numbers(_cells(line, d))) for line in sample)
    )

    def not_numbers(number: int) -> StudyError:
        return StudyError(
            f"{path}, line {number}: {shown(lines[number - 1])} is not a row of numbers"
        )

    runs: list[tuple[list[str], list[list[str]]]] = []
    text: list[str] = []
    headed = 0  # the number of cells in the last row of text
    suspect = 0  # that row's line, if it has a number: next to the data it is a damaged row
    broken = True
    for number, (line, content) in enumerate(zip(lines, bare, strict=True), 1):
        cells = _cells(content, delimiter)
        row = _leading_numbers(cells)
        # Words after the numbers are notes only if their column has a heading.
        if row and (len(row) == sum(map(bool, cells)) or (len(cells) <= headed and not suspect)):
            if suspect and headed == len(cells):
                raise not_numbers(suspect)
            if broken and not (runs and text[-1:] == runs[-1][0][-1:]):
                runs.append((text, []))
            rows = runs[-1][1]
            if rows and len(row) != len(rows[0]):
                raise StudyError(
                    f"{path}, line {number}: {len(row)} numbers, but the rows above have "
                    f"{len(rows[0])}"
                )
            rows.append(row)
            text, broken, suspect = [], False, 0
        elif line.strip() and not content.strip():
            text.append(line)
        elif cells:
            suspect = number if any(map(_NUMBER.fullmatch, cells)) else 0
            if (
                suspect
                and runs
                and (_NUMBER.fullmatch(cells[0]) or len(cells) == len(runs[-1][1][0]))
            ):
                raise not_numbers(number)
            text.append(line)
            headed, broken = len(cells), True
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
