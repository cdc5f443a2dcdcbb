"""Columns of numbers and the text above them, whatever program or locale wrote them."""

import csv
import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..arrays import Array, Float
from ..errors import StudyError
from .text import normalize_text, read_text, short_repr

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d+|\.)?|[.,]\d+)([eEdD][-+]?\d+)?")
_DELIMITERS = (";", "\t", "|", " ", ",")
# A spreadsheet's #N/A is a damaged cell, not the start of a comment.
_COMMENT = re.compile(r"(^\s*(%|//)|#(?!N/A|[A-Z/0]+[!?])).*")
_MOST_TITLES = 100
_APOSTROPHES = str.maketrans({"\u2019": "'", "\u201d": "''"})  # in n′ and n″, not around them


@dataclass(frozen=True)
class Section:
    """Rows of numbers, and the text above them."""

    numbers: Float[Array, "row column"]
    lines: tuple[str, ...] = ()  # without their comment marks
    cells: tuple[list[str], ...] = ()  # of each of those lines
    spaced: bool = False  # whether only spaces part the cells, as they do the words of a title
    named: bool = False  # whether the last line is sure to be the headings
    notes: int = 0  # how many columns of text follow the numbers; any further ones are empty


def read_table(source: Any, folder: Path, fewest: int = 2) -> tuple[str, list[Section]]:
    """A name for messages, and the sections of a file, of named columns, or of plain rows."""
    if isinstance(source, str | Path):
        path = locate(source, folder)
        return str(path), _read_sections(path, fewest)
    try:
        if isinstance(source, xr.Dataset | xr.DataArray):
            source = source.to_dataframe()
        frame = pd.DataFrame(source)
        frame = frame.reset_index() if any(frame.index.names) else frame
        named = not isinstance(frame.columns, pd.RangeIndex)
        texts = [str(name) for name in frame.columns if named and _is_text(frame[name])]
        empty = [str(name) for name in frame.columns if named and frame[name].isna().all()]
        frame = frame[[name for name in frame.columns if str(name) not in texts]]
        numbers = frame.to_numpy(complex)
    except (TypeError, ValueError):
        raise StudyError("must be a file name, a DataFrame, or rows of numbers") from None
    if not numbers.size or numbers.imag.any() or not np.isfinite(numbers).all():
        raise StudyError("must have rows of equal length, with a finite real number in each cell")
    notes = [name for name in texts if name not in empty]
    names = [*map(str, frame.columns), *notes, *empty]
    return "the table", [
        Section(numbers.real, (", ".join(names),), (names,), named=True, notes=len(notes))
        if named
        else Section(numbers.real)
    ]


def _is_text(column: pd.Series) -> bool:
    return bool(pd.to_numeric(column, errors="coerce").isna().all())


def locate(name: object, folder: Path) -> Path:
    """A file named in a study: beside the study file, or else from the working folder."""
    if not isinstance(name, str | Path):
        raise StudyError(f"{short_repr(name)} is not a file name")
    path = Path(name).expanduser()
    return path if path.exists() and not (folder / path).exists() else folder / path


def _cells(line: str, delimiter: str, last: Container[int] = ()) -> list[str]:
    """The columns `last` are moved to the end."""
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = [
            normalize_text(cell)
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    except csv.Error:
        return [line]
    cells = [cells[place] for place in sorted(range(len(cells)), key=last.__contains__)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _leading_numbers(cells: list[str], fewest: int) -> list[str]:
    """At least `fewest`, or none. Empty columns on the left do not count."""
    numbers = list(takewhile(_NUMBER.fullmatch, dropwhile(lambda cell: not cell, cells)))
    return numbers if len(numbers) >= fewest else []


def _gaps(lines: list[str], delimiter: str) -> set[int]:
    """The columns between others that are empty in every row of numbers.

    Without headings above the others there is no telling which column is missing, or whether
    several tabs only line the numbers up.
    """
    used, texts = set[int](), []
    for cells in (_cells(line, delimiter) for line in lines):
        filled = {place for place, cell in enumerate(cells) if cell}
        if sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > 1:
            used |= filled
        else:
            texts.append(filled)
    is_headed = used and any(used <= each for each in texts)
    return set(range(min(used), max(used))) - used if is_headed else set()


def _read_sections(path: Path, fewest: int) -> list[Section]:
    lines = read_text(path).split("\n")
    bare = [_COMMENT.sub("", line) for line in lines]
    sample = bare[:_MOST_TITLES] + bare[_MOST_TITLES :: max(1, len(bare) // 200)]

    def count_numbers(delimiter: str) -> int:
        gaps = _gaps(sample, delimiter)
        return sum(len(_leading_numbers(_cells(line, delimiter, gaps), fewest)) for line in sample)

    # In one column, a comma is a decimal mark.
    delimiter = max(_DELIMITERS if fewest > 1 else _DELIMITERS[:1], key=count_numbers)
    gaps = _gaps(sample, delimiter) and _gaps(bare, delimiter)

    def not_numbers(number: int) -> StudyError:
        return StudyError(
            f"{path}, line {number}: {short_repr(lines[number - 1])} is not a row of numbers"
        )

    runs: list[tuple[list[str], dict[int, list[str]]]] = []
    text: list[str] = []
    headed = 0  # the number of cells in the last row of text
    suspect = 0  # that row's line, if it has a number: next to the data it is a damaged row
    width, broken = 0, True
    for number, (line, content) in enumerate(zip(lines, bare, strict=True), 1):
        cells = _cells(content, delimiter, gaps)
        row = _leading_numbers(cells, fewest)
        # Words after the numbers are notes only if their column has a heading.
        if row and (len(row) == sum(map(bool, cells)) or (len(cells) <= headed and not suspect)):
            if suspect and headed == len(cells):
                raise not_numbers(suspect)
            if broken and not (runs and text[-1:] == runs[-1][0][-1:]):
                runs.append((text, {}))
            runs[-1][1][number] = cells
            text, broken, suspect, width = [], False, 0, len(row)
        elif line.strip() and not content.strip():
            text.append(line)
        elif cells:
            suspect = number if any(map(_NUMBER.fullmatch, cells)) else 0
            cut_short = suspect and content.strip().rstrip(delimiter) != content.strip()
            if (cut_short and _NUMBER.fullmatch(cells[0]) and len(cells) == 1) or (
                suspect and runs and (_NUMBER.fullmatch(cells[0]) or len(cells) == width)
            ):
                raise not_numbers(number)
            text.append(line)
            headed, broken = len(cells), True
    if not runs:
        raise StudyError(f"{path} has no rows of {'two or more ' * (fewest > 1)}numbers")
    return [_section(path, above, rows, delimiter, gaps) for above, rows in runs]


def _section(
    path: Path, above: list[str], whole: dict[int, list[str]], delimiter: str, gaps: set[int]
) -> Section:
    """`whole` has all cells of each row, by the number of its line."""
    rows = {number: _leading_numbers(cells, 1) for number, cells in whole.items()}
    counts = Counter(map(len, rows.values()))
    width = max(counts, key=lambda count: (counts[count], count))
    for place, (number, row) in enumerate(rows.items()):
        if len(row) != width:
            raise StudyError(
                f"{path}, line {number}: {len(row)} numbers, but the rows "
                f"{'above' if place else 'below'} have {width}"
                + "; a cell is empty or is not a number"
                * (len(row) < width)
            )
    lines = [line.lstrip("#%/! ").translate(_APOSTROPHES) for line in above[-_MOST_TITLES:]]
    lines = [line for line in lines if re.search(r"[^\W_]", line)]
    joined = (re.sub(r"(?<=[^\s)\]]) +(?=[(\[])", "", line) for line in lines)  # x (nm) is one cell
    spaced = delimiter == " "
    indent = min(cells.index(rows[number][0]) for number, cells in whole.items())
    texts = (_cells(line, delimiter, gaps) for line in (joined if spaced else lines))
    # The headings of empty columns on the left go to the end, as those of gaps do.
    cells = tuple(
        [*each[indent:], *filter(None, each[:indent])] if len(each) >= indent + width else each
        for each in texts
    )
    notes = max(map(len, whole.values())) - indent - width
    return Section(_numbers(path, list(rows.values())), tuple(lines), cells, spaced, notes=notes)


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
