"""The text above a table's numbers: which line has the headings, and what the titles say."""

import re
from itertools import zip_longest

import numpy as np

from ..arrays import Array, Float
from .headings import OTHER, UNIT, Heading, Layout, headings_in, parse_heading, split_unit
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
    lines, width = block.above, len(block.places)
    indent = [Heading("")] * block.places[0]
    units = _row_of_units(block, layout)
    lowest = len(lines) - (2 if units else 1)
    unknown: tuple[list[Heading], list[str]] = [], lines
    for index in range(lowest, -1, -1):
        line, titles = lines[index], lines[:index] + lines[index + 1 :]
        if format_line := _FORMAT.fullmatch(split_unit(line)[0]):
            return indent + [
                Heading(name, name) for name in _FORMATS[format_line[2].lower()]
            ], lines

        cells, is_lowest = block.cells_of(line), index == lowest
        if is_lowest:
            cells = [" ".join(pair).strip() for pair in zip_longest(cells, units, fillvalue="")]
        while len(cells) > len(block.has_text) and not cells[0]:  # as in "#<tab>x<tab>z"
            cells.pop(0)
        headings = [parse_heading(cell, layout.quantities) for cell in cells]
        understood = sum(heading.is_understood for heading in headings)
        if len(cells) == width and cells[0]:
            headings = indent + headings
        if len(cells) == width == understood:
            return headings, titles

        # Spaces also part the words of a heading, and a comment need not use the rows' separator.
        is_spaced = block.separator == " "
        if len(cells) < width or (is_spaced and len(cells) > width):
            phrases = list(headings_in(line, layout.quantities))
            axes = [each for each in phrases if each.quantity in (*layout.axes, UNIT)]
            if len(phrases) == width and len(axes) == 1:
                return indent + phrases, titles

        if any(re.match(r"[\d.]" if is_spaced else r"[\d.,]+$", cell) for cell in cells):
            continue  # a title, such as "Au at 300 K"
        if is_lowest and len(cells) == understood == width - 1 > 0 and _counts_from_one(block):
            return [Heading(""), *headings], titles  # R gives its row numbers no heading
        fits = len(cells) == width or (len(cells) > 1 and (block.has_text.any() or not is_spaced))
        if fits and understood >= (1 if is_lowest else 2):
            return headings, titles
        if is_lowest and len(cells) == width and not re.search(r"(?<![\w.])\d", line):
            unknown = headings, titles
    return unknown


def _row_of_units(block: Block, layout: Layout) -> list[str]:
    """The cells of the last line, if they are like "nm", "(a.u.)" and "-", below headings."""
    if len(block.above) < 2:
        return []
    units = block.cells_of(block.above[-1])
    if not all(_NO_WORDS.fullmatch(split_unit(cell)[0]) for cell in units):
        return []
    cells = block.cells_of(block.above[-2])
    is_headed = any(parse_heading(cell, layout.quantities).is_understood for cell in cells)
    return units if is_headed and len(units) <= len(cells) else []


def _counts_from_one(block: Block) -> bool:
    return np.array_equal(block.numbers[:, 0], 1 + np.arange(len(block.numbers)))


def unit_in_titles(
    titles: list[str], layout: Layout, axis: Float[Array, " row"]
) -> tuple[str | None, str]:
    """Return the unit that the titles give the axis, or None, and a warning if it is unsure."""
    unsure: tuple[str | None, str] = None, ""
    for line in reversed(titles):
        rest, unit = split_unit(line)
        if format_line := _FORMAT.fullmatch(rest):
            unit = unit or ("nm" if format_line[1] else None)  # SpectraRay's "Units=Wavelength"
        if unit and (format_line or re.fullmatch(r"\W*(units?\W*(are|in)?)?\W*", rest, re.I)):
            return unit, ""
        phrases = list(headings_in(line, layout.quantities))
        stated = [each.unit for each in phrases if each.unit and each.quantity in layout.axes]
        if sure := (stated[0] if stated else _unit_of_range(line, axis)):
            return sure, ""
        may_be_meant = line == titles[-1] or re.search(r"units?\b", rest, re.IGNORECASE)
        is_of_other = any(each.quantity == OTHER for each in phrases)  # as in "thickness in nm"
        if unit and may_be_meant and not is_of_other and not unsure[0]:
            unsure = unit, f"{unit} in the line {short_repr(line)} is taken as its unit"
    return unsure


def _unit_of_range(line: str, axis: Float[Array, " row"]) -> str | None:
    """The unit in a title such as "400-800 nm", if that is the range of the rows."""
    number = r"(\d+(?:\.\d+)?)"
    match = re.search(rf"{number}\s*(?:-|to)\s*{number}\s*(\w+)", line)
    if match is None:
        return None
    ends = sorted(map(float, match.groups()[:2]))
    return split_unit(match[3])[1] if np.allclose(ends, [axis.min(), axis.max()], 0.2) else None
