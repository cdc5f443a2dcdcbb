"""Which column of a table holds what. A heading is understood, or else named to the user."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from .headings import (
    OTHER,
    SKIP,
    UNIT,
    UNKNOWN,
    Heading,
    Vocabulary,
    phrases,
    split_unit,
    understand,
)
from .tables import Section
from .text import short_repr

_ROW_NUMBER = re.compile(r"|id|no\.?|nr\.?|#|i|row|index|point|unnamed: \d+", re.IGNORECASE)
_FORMAT_WORDS = ("unit", "units", "wavelength")
_SKIPPED = (None, "", "-", "_", "skip", "ignore")


@dataclass(frozen=True)
class Layout:
    """A kind of table."""

    vocabulary: Vocabulary
    usual: tuple[str, ...]  # the roles of its columns if nothing says otherwise
    axes: tuple[str, ...]  # roles that the first of those may have
    shorthands: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # lines such as "nk"

    def remedy(self, width: int = 0) -> str:
        example = [*self.usual, *[SKIP] * width][: width or len(self.usual)]
        return (
            f"say what each column holds with the key columns, as in [{', '.join(example)}], and "
            f"give the {self.usual[0]}'s unit with the key unit"
        )


@dataclass
class Columns:
    """One heading for each column of numbers. Those still UNKNOWN have no text of their own."""

    headings: list[Heading]
    doubts: list[str]
    stated_unit: str | None = None  # of the axis, from a title
    without_numbers: list[Heading] = field(default_factory=list)
    empty: list[Heading] = field(default_factory=list)  # those of them that have no text either
    declared: bool = False  # by the key `columns`

    @property
    def labelled(self) -> bool:
        return any(heading.text for heading in self.headings)


def identify(section: Section, layout: Layout, declared: Any = None) -> Columns:
    width = section.numbers.shape[1]
    section, roles, unit = _without_format(section, layout)
    headings, titles = _find_headings(section, layout)
    if roles and sum(each.role != UNKNOWN for each in headings) < width:
        headings, titles = [Heading(role, role) for role in roles[:width]], list(section.lines)
    headings += [Heading("")] * (width - len(headings))
    columns = Columns(
        headings[:width], [], unit, headings[width:], headings[width + section.notes :]
    )
    if _starts_with_row_numbers(section, columns, layout):
        columns.headings[0] = replace(columns.headings[0], role=SKIP)
    _read_titles(titles, section, layout, columns)
    if declared is not None:
        headings = _declared(declared, columns.headings, layout)
        return Columns(headings, [], columns.stated_unit, declared=True)
    if not {heading.role for heading in columns.headings} & set(layout.axes):
        for place, heading in enumerate(columns.headings):
            if heading.role == UNIT:  # a heading that is only "nm"
                columns.headings[place] = replace(heading, role=layout.axes[0])
                break
    return columns


def _without_format(
    section: Section, layout: Layout
) -> tuple[Section, tuple[str, ...], str | None]:
    """Without an ellipsometer's line such as "nk" or "Units=eV,E1E2", and its roles and unit."""
    for place, line in enumerate(section.lines):
        rest, unit = split_unit(line)
        words = [each for each in re.findall(r"\w+", rest.lower()) if each not in _FORMAT_WORDS]
        if len(words) > 1 and len(section.cells[place]) < section.numbers.shape[1]:
            words = [re.sub(r"\W", "", line).lower()]  # "e1 e2" is too short to be the headings
        if len(words) != 1 or not (roles := layout.shorthands.get(words[0])):
            continue
        if re.match(r"units\W+wavelength", line, re.IGNORECASE):  # as SpectraRay writes it
            unit = unit or "nm"
        lines = section.lines[:place] + section.lines[place + 1 :]
        cells = section.cells[:place] + section.cells[place + 1 :]
        return replace(section, lines=lines, cells=cells), (layout.usual[0], *roles), unit
    return section, (), None


def _starts_with_row_numbers(section: Section, columns: Columns, layout: Layout) -> bool:
    first, *others = columns.headings
    if not (others and _ROW_NUMBER.fullmatch(first.text) and _counts_rows(section.numbers[:, 0])):
        return False
    has_axis = any(each.role in (*layout.axes, UNIT) for each in others)
    from_zero = np.array_equal(section.numbers[:, 0], np.arange(len(section.numbers)))
    return bool(first.text) or has_axis or (from_zero and columns.labelled)


def _counts_rows(values: Float[Array, " row"]) -> bool:
    return bool((values == np.rint(values)).all() and len(np.unique(values)) == len(values))


def _find_headings(section: Section, layout: Layout) -> tuple[list[Heading], list[str]]:
    """The headings, and the lines that are titles. Units may have a row of their own."""
    width, lines, rows = section.numbers.shape[1], list(section.lines), list(section.cells)
    if len(rows) > 1 and len(rows[-2]) > 1 and _is_row_of_units(rows[-1], len(rows[-2])):
        pairs = zip_longest(*rows[-2:], fillvalue="")
        rows[-2:], lines[-2:] = [[" ".join(pair).strip() for pair in pairs]], [lines[-2]]
    unknown: tuple[list[Heading], list[str]] = [], lines
    for place in range(len(rows) - 1, -1, -1):
        cells, others = rows[place], lines[:place] + lines[place + 1 :]
        cells = cells[-width:] if not any(cells[:-width]) else cells
        headings = [understand(cell, layout.vocabulary) for cell in cells]
        known = [each for each in headings if each.role != UNKNOWN and not each.unclear]
        last = place == len(rows) - 1
        if section.named or (len(cells) == width and len(known) == width):
            return headings, others
        spoken = list(phrases(lines[place], layout.vocabulary))
        one_axis = sum(each.role in (*layout.axes, UNIT) for each in spoken) == 1
        if len(spoken) == width and one_axis and len(cells) != width:
            return spoken, others
        if section.spaced and any(re.match(r"[\d.]", cell) for cell in cells):
            continue  # a title
        if (
            last
            and len(cells) == width - 1 == len(known)
            and _has_row_names(section, known, layout)
        ):
            return [Heading(""), *headings], others
        fits = len(cells) == width or (len(cells) > 1 and not section.spaced)
        if fits and known and (last or len(known) > 1):
            return headings, others
        if last and len(cells) == width and not re.search(r"(?<![\w.])\d", lines[place]):
            unknown = headings, others
    return unknown


def _has_row_names(section: Section, headings: list[Heading], layout: Layout) -> bool:
    """R writes them with no heading."""
    counted = np.array_equal(section.numbers[:, 0], 1 + np.arange(len(section.numbers)))
    return counted and headings[0].role in layout.axes


def _is_row_of_units(cells: list[str], most: int) -> bool:
    def is_unit(cell: str) -> bool:
        return bool(re.fullmatch(r"\W*(units?|1)?\W*|[(\[].*[)\]]", split_unit(cell)[0], re.I))

    return len(cells) <= most and all(map(is_unit, cells))


def _read_titles(titles: list[str], section: Section, layout: Layout, columns: Columns) -> None:
    usual = layout.usual
    for line in titles:
        spoken = list(phrases(line, layout.vocabulary))
        named = [each.unit for each in spoken if each.unit and each.role in layout.axes]
        rest, unit = split_unit(line)
        if named or (unit and re.fullmatch(r"\W*(units?\W*(are|in)?)?\W*", rest, re.IGNORECASE)):
            columns.stated_unit = named[0] if named else unit
        elif spanned := _unit_of_range(line, section.numbers[:, 0]):
            columns.stated_unit = columns.stated_unit or spanned
        elif (
            unit
            and (line is titles[-1] or re.search(r"units?\b", rest, re.IGNORECASE))
            and not (columns.stated_unit or any(each.unit for each in columns.headings))
            and not any(each.role == OTHER for each in spoken)
        ):
            columns.stated_unit = unit
            columns.doubts.append(f"{unit} in the line {short_repr(line)} is taken as its unit")
        meant = [
            each
            for each in spoken
            if each.role not in (UNIT, OTHER) and not (each.unit and each.role in layout.axes)
        ]
        remaining = iter(usual)
        if not columns.labelled and not all(each.role in remaining for each in meant):
            columns.doubts.append(
                f"the line {short_repr(line)} is not understood as headings, so the columns are "
                f"read by position as {', '.join(usual[: len(columns.headings)])}"
            )


def _unit_of_range(line: str, axis: Float[Array, " row"]) -> str | None:
    """Of a title such as "400-800 nm", if that is the range of the rows."""
    number = r"(\d+(?:\.\d+)?)"
    match = re.search(rf"{number}\s*(?:-|\N{{EN DASH}}|to)\s*{number}\s*(\w+)", line)
    if match is None:
        return None
    ends = sorted(map(float, match.groups()[:2]))
    return split_unit(match[3])[1] if np.allclose(ends, [axis.min(), axis.max()], 0.2) else None


def _declared(raw: Any, found: list[Heading], layout: Layout) -> list[Heading]:
    """From a word for each column, from the columns to take, or from {quantity: column}."""
    if isinstance(raw, str):
        raw = [word.strip() for word in raw.split("," if "," in raw else None)]
    if not isinstance(raw, list | tuple | Mapping) or not raw:
        raise StudyError(f"columns must be a list such as [{', '.join(layout.usual)}]")
    if isinstance(raw, Mapping):
        pairs = [(word, _place(which, found)) for word, which in raw.items()]
    elif len(raw) == len(found) and not any(isinstance(word, int) for word in raw):
        pairs = [(word, place) for place, word in enumerate(raw)]
    elif len(raw) <= len(layout.usual) and all(
        isinstance(which, int) or which in [heading.text for heading in found] for which in raw
    ):
        places = [_place(which, found) for which in raw]
        plain = {role for role in layout.vocabulary if role.isidentifier()} - {OTHER}
        pairs = [
            (found[place].role if found[place].role in plain else usual, place)
            for usual, place in zip(layout.usual, places, strict=False)
        ]
    else:
        raise StudyError(
            f"columns has {len(raw)} entries, but there are {len(found)} columns of numbers; "
            "write skip for those to leave out"
        )
    headings = [replace(heading, role=SKIP) for heading in found]
    for word, place in pairs:
        if word in _SKIPPED:
            continue
        meant = understand(str(word), layout.vocabulary)
        role = layout.axes[0] if meant.role == UNIT else meant.role
        if role in (UNKNOWN, OTHER) or meant.unclear:
            choices = ", ".join(role for role in layout.vocabulary if role.isidentifier())
            choices = choices.replace(f", {OTHER}", "")
            raise StudyError(
                f"columns: {short_repr(word)} is unknown; choose from {choices}, {SKIP}"
            )
        if headings[place].role != SKIP:
            raise StudyError(f"columns: column {place + 1} is given twice")
        headings[place] = Heading(found[place].text, role, meant.unit or found[place].unit)
    return headings


def _place(which: Any, found: list[Heading]) -> int:
    texts = [heading.text for heading in found]
    if isinstance(which, str) and which in texts:
        return texts.index(which)
    if isinstance(which, int) and not isinstance(which, bool) and 1 <= which <= len(found):
        return which - 1
    named = f", or one of the headings {', '.join(map(short_repr, texts))}" * any(texts)
    raise StudyError(f"columns: {short_repr(which)} is not a number from 1 to {len(found)}{named}")


def fill_by_position(columns: Columns, missing: list[str], layout: Layout) -> None:
    """Give the `missing` roles to the columns that are not understood, and leave out the rest."""
    width, labelled = len(columns.headings), columns.labelled
    free = [place for place, each in enumerate(columns.headings) if each.role in (UNKNOWN, UNIT)]
    others = [each for each in columns.headings if each.role == OTHER]
    if others and missing:
        raise StudyError(
            f"the column {short_repr(others[0].text)} is not plainly {missing[0]}, or anything "
            f"that converts to it; {layout.remedy(width)}"
        )
    if missing and len(free) > len(missing):
        raise StudyError(f"it has {width} columns, and too few are named; {layout.remedy(width)}")
    for heading in columns.headings:
        if heading.unclear:
            columns.doubts.append(
                f"the heading {short_repr(heading.text)} is only partly understood, and is read as "
                f"{heading.role}"
            )
    for place, role in zip_longest(free, missing[: len(free)], fillvalue=SKIP):
        heading = columns.headings[int(place)]
        columns.headings[int(place)] = replace(heading, role=str(role))
        if labelled:
            which = f"the heading {short_repr(heading.text)} is unknown, so that column"
            columns.doubts.append(
                (which if heading.text else f"column {int(place) + 1} has no heading, so it")
                + (" is left out" if role == SKIP else f" is read by position as {role}")
            )


def account(columns: Columns) -> str:
    """Each column and what it was read as."""
    parts = []
    for place, heading in enumerate(columns.headings, 1):
        name = short_repr(heading.text) if heading.text else f"column {place}"
        unit = f" in {heading.unit}" * bool(heading.unit)
        used = heading.role not in (SKIP, OTHER)
        parts.append(f"{name} as {heading.role}{unit}" if used else f"{name} left out")
    texts = (f"{short_repr(each.text)} left out" for each in columns.without_numbers if each.text)
    return ", ".join([*parts, *texts])
