"""Measured heights along one period: from a file, a DataFrame or a list."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from . import tables, units
from .columns import SKIP, Columns
from .headings import UNIT, Layout, parse_heading
from .text import short_repr
from .values import Sweepable

MOST_SAMPLES = 100_000
_LAYOUT = Layout(axes=("position",), values=("height",), usual=("position", "height"))


@dataclass(frozen=True)
class Scan:
    """The samples of one period, in the units in which they were given."""

    positions: Float[Array, " sample"]  # ascending
    heights: Float[Array, " sample"]
    lengths: list[float]  # that one period might have, the likeliest first
    length_is_stated: bool  # whether the first of them is the study's period
    spans_period: bool  # by its own unit, and so is not stretched to it
    reading: str  # what each column was read as
    doubts: tuple[str, ...]


def read_scan(
    source: Any, unit: Any, declared: Any, period: Sweepable | None, folder: Path
) -> Scan:
    """Return the scan in a table. `unit` and `declared` are the keys `unit` and `columns`."""
    name, (block, *more) = tables.read_blocks(source, folder, one_column=True)
    name = name if isinstance(source, str | Path) else "samples"
    with tables.naming(name):
        if more:
            raise StudyError(f"it has text between its rows: {short_repr(more[0].above[0])}")
        columns = Columns(block, _LAYOUT, declared)
        x, heights, unit = _samples(columns, unit)
    doubts = []
    if not 4 <= len(x) <= MOST_SAMPLES:
        raise StudyError(f"needs from 4 to {MOST_SAMPLES:,} samples of one period, not {len(x)}")
    if np.ptp(heights) == 0:
        raise StudyError("the samples are all equal; for a plane interface set amplitude to 0")

    span, scale = x[-1] - x[0], units.factor(unit or "", units.LENGTH)[0]
    lengths = [span * len(x) / (len(x) - 1), span]  # the last sample may repeat the first
    single = period is not None and period.data.ndim == 0
    if period is not None and single:
        stated = float(period.data) / scale
        if span * (1 - 1e-9) <= stated <= span + 2 * np.diff(x).max():
            lengths.insert(0, stated)
        elif unit and abs(stated / lengths[0] - 1) > 0.02:
            raise StudyError(
                f"{name} spans {span:g} {unit}, but period is {float(period.data):g} µm; "
                "the samples must cover one period"
            )
    elif unit:
        doubts.append(f"{name} spans {span:g} {unit}, and is stretched to each period of the sweep")
    reading = columns.describe() + ("" if unit else ", and taken as one period")
    return Scan(
        x, heights, lengths, len(lengths) > 2, bool(unit) and single, reading, tuple(doubts)
    )


def _samples(columns: Columns, given: Any) -> tuple[Array, Array, str | None]:
    """The positions, the heights and the positions' unit. Heights alone are evenly spaced."""
    is_single = len(columns.headings) - columns.quantities.count(SKIP) == 1
    last = columns.headings[-1]
    is_unit = parse_heading(last.text, _LAYOUT.quantities).quantity == UNIT
    if is_unit and "height" not in columns.quantities and (is_single or last.quantity == UNIT):
        columns.headings[-1] = replace(last, quantity="height")  # as in "µm, nm"
    taken = columns.take("height") if is_single else columns.take("position", "height")
    if "height" not in taken:
        raise columns.fault("it has no column of heights")
    heights = taken["height"][1]
    if "position" not in taken:
        return np.arange(len(heights), dtype=float), heights, None
    unit = columns.unit_of("position", given)
    if given and units.factor(str(given), units.LENGTH) != units.factor(unit, units.LENGTH):
        raise StudyError(f"it says that its unit is {unit}, but unit is {given}")
    return *tables.ascending(taken["position"][1], heights), unit
