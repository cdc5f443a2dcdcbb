"""Which column of a table holds what, by its heading, by the key `columns` or by its position."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from .headings import OTHER, UNIT, UNKNOWN, Heading, Layout, headings_in, parse_heading
from .preamble import find_headings, unit_in_titles
from .tables import Block
from .text import short_repr

SKIP = "skip"
_ROW_NUMBER = re.compile(r"|id|no\.?|nr\.?|#|i|row|index|point|unnamed: \d+", re.IGNORECASE)


class Columns:
    """A block's columns of numbers with their headings. `declared` is the key `columns`."""

    def __init__(self, block: Block, layout: Layout, declared: Any) -> None:
        self.layout, self.is_declared = layout, declared is not None
        self.warnings: list[str] = []
        self.taken: dict[int, Heading] = {}
        headings, self.titles = find_headings(block, layout)
        places, headed = block.places, len(headings)
        headings += [Heading("")] * (len(block.has_text) - headed)
        self.numbers = block.numbers[:, places]
        self.headings = [headings[place] for place in places]
        # The headings above columns of text, and above nothing.
        self.of_text: list[Heading] = []
        self.empty: list[Heading] = []
        if self.is_declared:
            self.headings = _declared(declared, self.headings, layout)
            return
        if 0 < headed <= places[-1]:  # as where a comma is both separator and decimal mark
            raise self.fault(f"column {places[-1] + 1} has numbers but no heading")
        for place, heading in enumerate(headings):
            if place in places:
                continue
            has_text = block.has_text[place : place + 1].any()
            is_gap = places[0] < place < places[-1]
            if (has_text or is_gap) and not headed:
                raise StudyError(f"column {place + 1} has neither numbers nor a heading")
            (self.of_text if has_text else self.empty).append(heading)
        if self._starts_with_row_numbers():
            self.headings[0] = replace(self.headings[0], quantity=SKIP)
        if UNIT in self.quantities and not set(self.quantities) & set(layout.axes):
            place = self.quantities.index(UNIT)  # a heading that is only "nm"
            self.headings[place] = replace(self.headings[place], quantity=layout.axes[0])

    @property
    def quantities(self) -> list[str]:
        """What the heading of each column of numbers names."""
        return [heading.quantity for heading in self.headings]

    def fault(self, cause: str) -> StudyError:
        """Return an error that also tells how to name the columns."""
        return StudyError(f"{cause}; {self.layout.remedy(len(self.headings))}")

    def _starts_with_row_numbers(self) -> bool:
        (first, *others), values = self.headings, self.numbers[:, 0]
        counts = (values == np.rint(values)).all() and len(np.unique(values)) == len(values)
        if not (others and counts and _ROW_NUMBER.fullmatch(first.text)):
            return False
        has_axis = any(each.quantity in (*self.layout.axes, UNIT) for each in others)
        from_zero = np.array_equal(values, np.arange(len(values))) and others[0].text
        return bool(first.text or has_axis or from_zero)

    def take(self, *wanted: str) -> dict[str, tuple[Heading, Float[Array, " row"]]]:
        """Return the heading and numbers of each wanted quantity that the table has.

        Those that no heading names are given, in their order, to the columns that are not
        understood. If the table has headings, that draws a warning.
        """
        found = {name: place for name in wanted if (place := self._find(name)) is not None}
        missing = [name for name in wanted if name not in found]
        free = [place for place, name in enumerate(self.quantities) if name in (UNKNOWN, UNIT)]
        for heading in (*self.of_text, *self.empty):
            if heading.quantity in missing:
                raise StudyError(f"the column {short_repr(heading.text)} has no numbers")
        for heading in self.headings:
            if missing and heading.quantity == OTHER:
                text = short_repr(heading.text)
                raise self.fault(f"the column {text} is not plainly {missing[0]}")
        if missing and len(free) > len(missing):
            raise self.fault(f"it has {len(self.headings)} columns, and too few are named")

        by_position = dict(zip(free, missing, strict=False))
        if any(heading.text for heading in self.headings):
            self.warnings += [self._guess(place, by_position.get(place)) for place in free]
        elif not self.is_declared:
            self.warnings += self._unread_titles(list(by_position.values()))
        found |= {name: place for place, name in by_position.items()}
        for name, place in found.items():
            self.taken[place] = heading = replace(self.headings[place], quantity=name)
            if heading.has_unknown_words:
                text = short_repr(heading.text)
                self.warnings.append(f"the heading {text} is only partly understood, as {name}")
        return {name: (self.taken[place], self.numbers[:, place]) for name, place in found.items()}

    def _find(self, quantity: str) -> int | None:
        places = [place for place, name in enumerate(self.quantities) if name == quantity]
        places.sort(key=lambda place: not self.headings[place].unit)
        for place in places[1:]:
            first, other = self.headings[places[0]], self.headings[place]
            # An axis may be given again in another unit, or once for each column of values.
            is_same = np.array_equal(self.numbers[:, places[0]], self.numbers[:, place])
            if quantity not in self.layout.axes or not (is_same or first.unit != other.unit):
                both = f"{short_repr(first.text)} and {short_repr(other.text)}"
                raise self.fault(f"the columns {both} could each be {quantity}")
        return places[0] if places else None

    def _guess(self, place: int, quantity: str | None) -> str:
        fate = f"is read by position as {quantity}" if quantity else "is left out"
        if text := self.headings[place].text:
            return f"the heading {short_repr(text)} is unknown, so that column {fate}"
        return f"column {place + 1} has no heading, so it {fate}"

    def _unread_titles(self, quantities: list[str]) -> list[str]:
        """Warnings of titles that name other quantities than the usual, or another order."""
        warnings = []
        for line in self.titles:
            phrases = headings_in(line, self.layout.quantities)
            named = [each for each in phrases if each.quantity in self.layout.quantities]
            usual = iter(self.layout.usual)
            if all(each.unit or each.quantity in usual for each in named):
                continue
            cause = f"the line {short_repr(line)} is not understood as headings"
            if len(named) >= len(self.headings) > 1:
                raise self.fault(cause)
            warnings.append(f"{cause}, so the columns are read as {', '.join(quantities)}")
        return warnings

    def unit_of(self, axis: str, given: Any, default: str | None = None) -> str | None:
        """Return the unit of an axis that was taken, or `default` if nothing states one.

        It is in the heading, or is `given` by the key `unit`, or else is in a title.
        """
        place, heading = next(each for each in self.taken.items() if each[1].quantity == axis)
        unit = heading.unit or (given and str(given))
        if not unit:
            unit, warning = unit_in_titles(self.titles, self.layout, self.numbers[:, place])
            self.warnings += [warning] if warning else []
        self.taken[place] = replace(heading, unit=unit or default)
        return unit or default

    def describe(self) -> str:
        """Return a clause that says what each column was read as."""
        parts = []
        for place, heading in enumerate(self.headings):
            name = short_repr(heading.text) if heading.text else f"column {place + 1}"
            if taken := self.taken.get(place):
                unit = f" in {taken.unit}" if taken.unit else ""
                parts.append(f"{name} as {taken.quantity}{unit}")
            else:
                parts.append(f"{name} left out")
        others = [each.text for each in (*self.of_text, *self.empty) if each.text]
        return ", ".join(parts + [f"{short_repr(text)} left out" for text in others])


def _declared(raw: Any, found: list[Heading], layout: Layout) -> list[Heading]:
    """The headings by the key `columns`, which is a word for each column or {word: column}."""
    if isinstance(raw, Mapping) and raw:
        pairs = [(word, _place(which, found)) for word, which in raw.items()]
    elif not isinstance(raw, list | tuple):
        raise StudyError(f"columns must be a list such as [{', '.join(layout.usual)}]")
    elif len(raw) == len(found):
        pairs = [(word, place) for place, word in enumerate(raw) if word != SKIP]
    else:
        raise StudyError(
            f"columns has {len(raw)} entries, but there are {len(found)} columns of numbers; "
            "write skip for those to leave out"
        )
    headings = [replace(heading, quantity=SKIP) for heading in found]
    for word, place in pairs:
        meant = parse_heading(str(word), layout.quantities)
        if not meant.is_understood or meant.quantity not in layout.quantities:
            choices = ", ".join((*layout.quantities, SKIP))
            raise StudyError(f"columns: {short_repr(word)} is unknown; choose from {choices}")
        if headings[place].quantity != SKIP:
            raise StudyError(f"columns: column {place + 1} is given twice")
        headings[place] = Heading(
            found[place].text, meant.quantity, meant.unit or found[place].unit
        )
    return headings


def _place(which: Any, found: list[Heading]) -> int:
    """The index of a column, from its heading or its number."""
    texts = [heading.text for heading in found]
    if isinstance(which, str) and which in texts:
        return texts.index(which)
    if type(which) is int and 1 <= which <= len(found):
        return which - 1
    named = f", or one of the headings {', '.join(map(short_repr, texts))}" if any(texts) else ""
    raise StudyError(f"columns: {short_repr(which)} is not a number from 1 to {len(found)}{named}")
