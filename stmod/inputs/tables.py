"""A table's rows of numbers and the text above them, whatever program or locale wrote it."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..arrays import Array, Bool, Float
from ..errors import StudyError
from .text import LARGEST_FILE, read_text, short_repr

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"  # Fortran writes 1.5D+00
_is_number = np.vectorize(re.compile(_NUMBER).fullmatch, otypes=[bool])
_LONE_NUMBER = re.compile(rf'[\s";]*{_NUMBER}[\s";]*$')
_MISSING = re.compile(r"[-+]?(nan|inf)|n/?a|#[A-Z/0]+[!?]?", re.IGNORECASE)
_SEPARATORS = (";", "\t", "|", " ", ",")  # a comma comes last, since it may be the decimal mark
# A spreadsheet's #N/A is a damaged cell, not the start of a comment.
_COMMENT = re.compile(r"(^\s*(%|//)|#(?!N/A|[A-Z/0]+[!?])).*")
_TYPOGRAPHY = str.maketrans("\N{MINUS SIGN}\N{EN DASH}－．‘’“”", "---.''\"\"", "\u200b\ufeff")
_MOST_TITLES, _LONGEST_TITLE, _MOST_COLUMNS = 100, 2000, 500


@dataclass(frozen=True)
class Block:
    """Rows of numbers with no text between them, and the lines of text above them."""

    numbers: Float[Array, "row column"]  # NaN in the columns that are empty or hold text
    has_text: Bool[Array, " column"]
    above: list[str]  # the titles and headings, without their comment marks
    separator: str
    follows_comment: bool = False  # whether the last of those lines is one

    @property
    def places(self) -> list[int]:
        """The indices of the columns of numbers."""
        return np.flatnonzero(~np.isnan(self.numbers[0])).tolist()

    def cells_of(self, line: str) -> list[str]:
        """Return the cells of a line of text, up to the last that is not empty."""
        if self.separator == " ":  # "x (nm)" is one cell
            line = re.sub(r"(?<=[^\s)\]]) +(?=[(\[])", "\N{NO-BREAK SPACE}", line)
        cells = _split([line], self.separator)[0].tolist()
        while cells and not cells[-1]:
            cells.pop()
        return [cell.replace("\N{NO-BREAK SPACE}", " ") for cell in cells]


def locate(name: object, folder: Path) -> Path:
    """Return the path of a file named in a study: in `folder`, or else in the working folder."""
    if not isinstance(name, str | Path):
        raise StudyError(f"{short_repr(name)} is not a file name")
    path = Path(name).expanduser()
    return path if path.exists() and not (folder / path).exists() else folder / path


def read_blocks(source: Any, folder: Path, one_column: bool = False) -> tuple[str, list[Block]]:
    """Return a name for messages, and the blocks of a file, a DataFrame or a list of rows.

    `one_column` allows a file with one number in each row.
    """
    if not isinstance(source, str | Path):
        return "the table", [_from_data(source)]
    path = locate(source, folder)
    lines = read_text(path).translate(_TYPOGRAPHY).split("\n")
    with naming(path):
        return str(path), _from_lines(lines, one_column)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a table's name before the message of any `StudyError`."""
    try:
        yield
    except StudyError as error:
        raise StudyError(f"{source}: {error}") from None


def _from_data(source: Any) -> Block:
    try:
        if isinstance(source, xr.Dataset | xr.DataArray):
            source = source.to_dataframe()
        frame = pd.DataFrame(source)
        frame = frame.reset_index() if any(frame.index.names) else frame
        columns = [pd.to_numeric(column, errors="coerce") for _, column in frame.items()]
        numbers = np.array([column.to_numpy(complex, na_value=np.nan) for column in columns]).T
    except (TypeError, ValueError):
        raise StudyError("must be a file name, a DataFrame, or rows of numbers") from None
    is_named = not isinstance(frame.columns, pd.RangeIndex)
    no_numbers = np.isnan(numbers).all(axis=0) & is_named
    if not numbers.size or numbers.imag.any() or not (np.isfinite(numbers) | no_numbers).all():
        raise StudyError("must have rows of equal length, with a finite real number in each cell")
    above = ["\t".join(" ".join(str(name).split()) for name in frame.columns)] if is_named else []
    return Block(numbers.real, no_numbers & frame.notna().any().to_numpy(), above, "\t")


def _from_lines(lines: list[str], one_column: bool) -> list[Block]:
    contents = [_COMMENT.sub("", line) for line in lines]
    separator, row_pattern = _dialect(contents, one_column)
    rows = {i for i, content in enumerate(contents) if row_pattern.match(content)}
    if not rows:
        raise StudyError(f"it has no rows of {'' if one_column else 'two or more '}numbers")
    if row_pattern is _LONE_NUMBER:
        _refuse_count(contents, rows)
    if separator == "\t" and _lined_up_by_tabs(contents, rows):
        lines = [re.sub(r"(?<=\S)\t+", "\t", line) for line in lines]
        contents = [_COMMENT.sub("", line) for line in lines]
    filled = [i for i, content in enumerate(contents) if content.strip(f'\t "{separator}')]
    _refuse_damaged_rows(contents, filled, rows, separator)

    # Empty rows and comments do not end a block, and nor do the same headings on a new page.
    runs: list[tuple[list[str], list[int]]] = []
    start = 0
    for indices in (list(run) for is_row, run in groupby(filled, rows.__contains__) if is_row):
        text = [line for line in lines[start : indices[0]] if re.search(r"[^\W_]", line)]
        above = text[-_MOST_TITLES:]
        if runs and set(above) <= set(runs[-1][0]):
            runs[-1][1].extend(indices)
        else:
            runs.append((above, indices))
        start = indices[-1] + 1
    return [_block(contents, indices, above, separator) for above, indices in runs]


def _dialect(lines: list[str], one_column: bool) -> tuple[str, re.Pattern[str]]:
    """The separator by which most lines start with two numbers, and the pattern of such a row."""

    def pattern(separator: str) -> re.Pattern[str]:
        mark = r"\s" if separator == " " else re.escape(separator)
        gap = rf'[\s"{mark}]*+'
        return re.compile(rf'{gap}{_NUMBER}[\s"]*{mark}{gap}{_NUMBER}[\s"]*({mark}|$)')

    sample = lines[:_MOST_TITLES] + lines[_MOST_TITLES :: 1 + len(lines) // 200]
    rows = {each: list(filter(pattern(each).match, sample)) for each in _SEPARATORS}
    separator = max(rows, key=lambda each: len(rows[each]))
    if one_column and len(list(filter(_LONE_NUMBER.match, sample))) >= len(rows[separator]):
        if not rows[separator]:
            return ";", _LONE_NUMBER
        # "12,5" is one number, unless what precedes the commas is sorted or two are headed.
        firsts = [row.partition(",")[0].strip(' "') for row in rows[","]]
        steps = np.diff(pd.to_numeric(firsts, errors="coerce"))
        headings = [line for line in sample if "," in line and re.search(r"[^\W\dEeDd]", line)]
        if not headings and not ((steps > 0).all() or (steps < 0).all()):
            return ";", _LONE_NUMBER
    return separator, pattern(separator)


def _refuse_count(lines: list[str], rows: set[int]) -> None:
    """Above one column, a count of its rows or of the steps between them would pass for a value."""
    first, below = min(rows), len(rows) - 1
    text = lines[first].strip(' \t\r";')
    if text.isdecimal() and below > 3 and abs(float(text) - below) <= 1:
        raise StudyError(
            f"line {first + 1}: {text} may be a count of the {below} rows below it; if it is, "
            f"put # before it, and if it is a value, write it with a decimal mark, as {text}.0"
        )


def _lined_up_by_tabs(lines: list[str], rows: set[int]) -> bool:
    """Whether several tabs in a row only line the numbers up: no heading is left for a gap."""
    if not any(re.search(r"\S\t\t+\S", lines[i]) for i in rows):
        return False
    counts = [sum(bool(cell.strip()) for cell in line.split("\t")) for line in lines]
    return max(counts) == max(counts[i] for i in rows)


def _split(lines: list[str], separator: str) -> Array:
    """The cells of these lines as text, with one row for each line.

    Lines that cannot be split are left whole, and so will not pass for numbers.
    """
    # A lone double quote is a double prime, as in ε", and must not join lines.
    lines = [line.replace('"', "''") if line.count('"') % 2 else line for line in lines]
    width = max(len(line.split(None if separator == " " else separator)) for line in lines)
    if 0 < width <= _MOST_COLUMNS and width * len(lines) <= LARGEST_FILE:
        with suppress(pd.errors.ParserError):
            frame = pd.read_csv(
                io.StringIO("\n".join(lines)),
                sep=r"\s+" if separator == " " else separator,
                names=range(width),
                dtype=object,
                na_filter=False,
                skipinitialspace=True,
            )
            if len(frame) == len(lines):
                return np.frompyfunc(str.strip, 1, 1)(frame.to_numpy())
    return np.array([[line] for line in lines], object)


def _bad_row(lines: list[str], index: int) -> StudyError:
    return StudyError(
        f"line {index + 1}: {short_repr(lines[index])} is not a row of numbers like the others; "
        "a cell is empty, extra or not a number"
    )


def _refuse_damaged_rows(lines: list[str], filled: list[int], rows: set[int], sep: str) -> None:
    """A row that lacks one of its first two numbers must not pass for a title or a footer."""
    first = min(rows)
    texts = [i for i in filled[max(filled.index(first) - 1, 0) :] if i not in rows]
    model, *others = _split([lines[i] for i in (first, *texts)], sep)
    for index, cells in zip(texts, others, strict=True):
        # A lone number above the first row is a title, such as the count of the rows.
        is_title = index < first and (sep == " " or sep not in lines[index])
        starts = _is_number(next(filter(None, cells), "")) and not is_title
        is_as_wide = len(np.trim_zeros(cells != "", "b")) == len(np.trim_zeros(model != "", "b"))
        has_value = any(_is_number(cell) or _MISSING.fullmatch(cell) for cell in cells)
        if starts or (is_as_wide and has_value):
            raise _bad_row(lines, index)


def _block(lines: list[str], indices: list[int], above: list[str], separator: str) -> Block:
    cells = _split([lines[i] for i in indices], separator)
    numeric = _is_number(cells)
    counts = Counter(map(bytes, numeric))
    usual = np.frombuffer(max(counts, key=lambda row: (counts[row], sum(row))), bool)
    if (odd := (numeric != usual).any(axis=1) | ~usual.any()).any():
        raise _bad_row(lines, indices[odd.argmax()])

    texts = cells[:, usual]
    marks = {mark: next((x for x in texts.flat if mark in x), None) for mark in ".,"}
    if all(marks.values()):
        raise StudyError(
            f"it has both {marks['.']} and {marks[',']}; use one decimal mark, and no mark "
            "between thousands"
        )
    numbers = np.full(cells.shape, np.nan)
    decimal = str.maketrans(",dD", ".ee")
    numbers[:, usual] = np.frompyfunc(lambda text: float(text.translate(decimal)), 1, 1)(texts)
    if (odd := np.isinf(numbers).any(axis=1)).any():
        raise _bad_row(lines, indices[odd.argmax()])
    has_text = ~usual & (cells != "").any(axis=0)
    titles = [line[:_LONGEST_TITLE].lstrip("#%/! ") for line in above]
    return Block(numbers, has_text, titles, separator, bool(above and _COMMENT.match(above[-1])))


def ascending(x: Array, y: Array) -> tuple[Array, Array]:
    """Return x and y sorted by x, without repeated rows. One x must not have two values of y."""
    rows = np.unique(np.column_stack([x, y]), axis=0)
    repeated = np.flatnonzero(np.diff(rows[:, 0]) == 0)
    if len(repeated):
        raise StudyError(f"it has two different rows for {rows[repeated[0], 0]:g}")
    return rows[:, 0], rows[:, 1]
