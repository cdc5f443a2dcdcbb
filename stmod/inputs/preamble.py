"""The text above a table's numbers: which line has the headings, and what the titles say."""

import re
from itertools import zip_longest

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from .headings import UNIT, UNKNOWN, Heading, Layout, parse_heading, split_headings, split_unit
from .tables import Block
from .text import short_repr

# An ellipsometer's line such as "nk" or "Units=eV,E1E2", without its unit, and what it stands for.
_FORMAT = re.compile(r"\W*(?:units?\W*(wavelength)?)?\W*(nk|e1e2)\W*", re.IGNORECASE)
_FORMATS = {"nk": ("wavelength", "n", "k"), "e1e2": ("wavelength", "eps1", "eps2")}
_NO_WORDS = re.compile(r"\W*(units?|1)?\W*|[(\[].*[)\]]", re.IGNORECASE)


def find_headings(block: Block, layout: Layout) -> tuple[list[Heading], list[str]]:
    """Return the headings from the first column on, and the other lines, which are the titles.

    The lowest line that reads as headings counts. A row of units below it belongs to it.
    """
    lines, width, is_spaced = block.above, len(block.places), block.separator == " "
    indent = [Heading("")] * block.places[0]
    units = _row_of_units(block, layout)
    lowest = len(lines) - (2 if units else 1)
    unknown: tuple[list[Heading], list[str]] = [], lines
    for index in range(lowest, -1, -1):
        line, titles = lines[index], lines[:index] + lines[index + 1 :]
        if format_line := _FORMAT.fullmatch(split_unit(line)[0]):
            names = _FORMATS[format_line[2].lower()]
            return indent + [Heading(name, name) for name in names], lines

        cells = block.cells_of(line)
        if index == lowest:
            cells = [" ".join(pair).strip() for pair in zip_longest(cells, units, fillvalue="")]
        while len(cells) > len(block.has_text) and not cells[0]:  # as in "#<tab>x<tab>z"
            cells.pop(0)
        # Spaces also part the words of a heading, and a comment need not use the rows' separator.
        if len(cells) < width or (is_spaced and len(cells) > width):
            headings = split_headings(line, layout.quantities)
            if _are_headings(headings, block, layout):
                return indent + headings, titles
        if any(re.match(r"[\d.]" if is_spaced else r"[\d.,]+$", cell) for cell in cells):
            continue  # a title, such as "Au at 300 K"

        headings = [parse_heading(cell, layout.quantities) for cell in cells]
        known = sum(heading.quantity != UNKNOWN for heading in headings)
        if len(cells) == width and cells[0]:
            headings = indent + headings
        elif len(cells) == known == width - 1 > 0 and _counts_from_one(block):
            headings = [Heading(""), *headings]  # R gives its row numbers no heading
        fits = len(cells) == width or (len(cells) > 1 and not is_spaced)
        if (fits or len(headings) == width) and known >= min(width, 1 if index == lowest else 2):
            return headings, titles
        is_prose = block.follows_comment or re.search(r"(?<![\w.])\d", line)
        if index == lowest and len(cells) == width > 1 and not is_prose:
            unknown = headings, titles  # unless a line further up is understood
    return unknown


def _are_headings(phrases: list[Heading], block: Block, layout: Layout) -> bool:
    """Whether the phrases of a line name an axis, and match the columns one to one."""
    width = len(block.places)
    named = [each.quantity for each in phrases[:width] if each.quantity != UNKNOWN]
    if len(named) < 2 or not {*layout.axes, UNIT} & set(named):
        return False
    # Any further ones must be above notes, or name quantities whose columns are empty.
    may_go_on = block.has_text.any() or all(each.quantity != UNKNOWN for each in phrases)
    return len(phrases) == width or (len(named) == width and bool(may_go_on))


def _row_of_units(block: Block, layout: Layout) -> list[str]:
    """The cells of the last line, if they are like "nm", "(a.u.)" and "-", below headings."""
    if len(block.above) < 2:
        return []
    units = block.cells_of(block.above[-1])
    if not all(_NO_WORDS.fullmatch(split_unit(cell)[0]) for cell in units):
        return []
    cells = block.cells_of(block.above[-2])
    is_headed = any(parse_heading(cell, layout.quantities).quantity != UNKNOWN for cell in cells)
    return units if is_headed and len(units) <= len(cells) else []


def _counts_from_one(block: Block) -> bool:
    return np.array_equal(block.numbers[:, 0], 1 + np.arange(len(block.numbers)))


def may_be_headings(line: str, layout: Layout) -> bool:
    """Return whether a title names an axis or an unusual quantity, and not just to give a unit."""
    if _stated_unit(line, layout) and not re.search("[,;|]", line):
        return False
    words = re.findall(r"[^\W_]{2,}|[λεα]", line)  # a single letter may be an author's initial
    named = {parse_heading(word, layout.quantities).quantity for word in words}
    return bool(named - {UNKNOWN, UNIT, *layout.usual[1:]})


def unit_in_titles(titles: list[str], layout: Layout, axis: Float[Array, " row"]) -> str | None:
    """Return the unit that the titles give the axis, or None. One that may be meant is an error."""
    for line in reversed(titles):
        if unit := _stated_unit(line, layout) or _unit_of_range(line, axis):
            return unit
    for line in titles:
        unit = split_unit(line)[1]
        # "M" is an initial, and "thickness (nm): 50" is about that number.
        if unit and unit != "M" and not re.search(rf"{re.escape(unit)}\W+[\d.,]+\W*$", line):
            raise StudyError(
                f"{unit} in the line {short_repr(line)} may be the unit of the {layout.usual[0]}; "
                "give that unit in its heading, or with the key unit"
            )
    return None


def _stated_unit(line: str, layout: Layout) -> str | None:
    """The unit of a line such as "eV", "units: nm", "wavelength in nm" or "Units=eV,E1E2"."""
    rest, unit = split_unit(line)
    if format_line := _FORMAT.fullmatch(rest):
        return unit or ("nm" if format_line[1] else None)  # as SpectraRay means "Units=Wavelength"
    for clause in re.split(r"[,;|]", re.sub(r"\b(is|are)\b", "", line)):
        heading = parse_heading(clause, layout.quantities)
        if heading.unit and heading.quantity in layout.axes:
            return heading.unit
    return unit if parse_heading(line, layout.quantities).quantity == UNIT else None


def _unit_of_range(line: str, axis: Float[Array, " row"]) -> str | None:
    """The unit in a title such as "400-800 nm", if that is the range of the rows."""
    number = r"(\d+(?:\.\d+)?)"
    match = re.search(rf"{number}\s*(?:-|to)\s*{number}\s*(\w+)", line)
    if match is None:
        return None
    ends = sorted(map(float, match.groups()[:2]))
    return split_unit(match[3])[1] if np.allclose(ends, [axis.min(), axis.max()], 0.2) else None
