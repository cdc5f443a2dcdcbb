"""Which column of a table holds what, by its heading, by the key `columns` or by its position."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from .headings import UNIT, UNKNOWN, Heading, Layout, parse_heading
from .preamble import find_headings, may_be_headings, unit_in_titles
from .tables import Block
from .text import short_repr

SKIP = "skip"
_ROW_NUMBER = re.compile(r"|id|no\.?|nr\.?|#|i|row|index|point|unnamed: \d+", re.IGNORECASE)


class Columns:
    """A block's columns of numbers with their headings. `declared` is the key `columns`."""

    def __init__(self, block: Block, layout: Layout, declared: Any) -> None:
        self.layout, self.is_declared = layout, declared is not None
        self.taken: dict[int, Heading] = {}
        headings, self.titles = find_headings(block, layout)
        places = block.places
        self.is_headed = bool(headings) or self.is_declared
        self.numbers = block.numbers[:, places]
        self.headings = [headings[i] if i < len(headings) else Heading("") for i in places]
        # The headings above columns of text, and above nothing.
        self.of_text: list[Heading] = []
        self.empty: list[Heading] = []
        if self.is_declared:
            self.headings = _declared(declared, self.headings, layout)
        elif headings:
            if len(headings) <= places[-1]:  # as where a comma is both separator and decimal mark
                raise self.fault(f"column {places[-1] + 1} has numbers but no heading")
            for place in sorted(set(range(len(headings))) - set(places)):
                has_text = block.has_text[place : place + 1].any()
                (self.of_text if has_text else self.empty).append(headings[place])
            if self._starts_with_row_numbers():
                self.headings[0] = replace(self.headings[0], quantity=SKIP)
            if UNIT in self.quantities and not set(self.quantities) & set(layout.axes):
                place = self.quantities.index(UNIT)  # a heading that is only "nm"
                self.headings[place] = replace(self.headings[place], quantity=layout.axes[0])
        elif block.has_text.any() or places[-1] - places[0] >= len(places):
            raise self.fault("it has no headings, and a column that is empty or has text")
        elif self.titles and may_be_headings(self.titles[-1], layout):
            raise self.fault(
                f"the line {short_repr(self.titles[-1])} is not understood as headings"
            )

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

        Without headings, the columns are the wanted quantities in their order.
        """
        if self.is_headed:
            found = {name: place for name in wanted if (place := self._find(name)) is not None}
        elif len(self.headings) <= len(wanted):
            found = dict(zip(wanted, range(len(self.headings)), strict=False))
        else:
            raise self.fault(f"it has {len(self.headings)} columns, and no headings")
        missing = [name for name in wanted if name not in found]
        for heading in (*self.of_text, *self.empty):
            if heading.quantity in missing:
                raise StudyError(f"the column {short_repr(heading.text)} has no numbers")
        for place, heading in enumerate(self.headings):
            if self.is_headed and missing and heading.quantity in (UNKNOWN, UNIT):
                raise self.fault(
                    f"column {place + 1}, {short_repr(heading.text)}, is not plainly {missing[0]}"
                )
        self.taken = {i: replace(self.headings[i], quantity=name) for name, i in found.items()}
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

    def unit_of(self, axis: str, given: Any, default: str | None = None) -> str | None:
        """Return the unit of an axis that was taken, or `default` if nothing states one.

        It is in the heading, or is `given` by the key `unit`, or else is in a title.
        """
        place, heading = next(each for each in self.taken.items() if each[1].quantity == axis)
        unit = heading.unit or (given and str(given))
        unit = unit or unit_in_titles(self.titles, self.layout, self.numbers[:, place]) or default
        self.taken[place] = replace(heading, unit=unit)
        return unit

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
        if meant.quantity not in layout.quantities:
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
