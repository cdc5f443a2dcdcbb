"""Measured heights along one period: from a file, a DataFrame or a list."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from . import tables, units
from .columns import Layout, account, fill_by_position, identify
from .headings import OTHER, SKIP, UNIT, understand
from .text import short_repr
from .values import Values

MOST_SAMPLES = 100_000
LAYOUT = Layout(
    {
        "position": "x|pos|position|distance|lateral|length|xposition",
        "height": "[zhy]|heights?|zheight|heightz|profile|topography|elevation|surface",
        OTHER: "slope|phase|time|angle|thickness|temperature",
    },
    usual=("position", "height"),
    axes=("position",),
)


@dataclass(frozen=True)
class Scan:
    positions: Float[Array, " sample"]  # ascending
    heights: Float[Array, " sample"]
    lengths: list[float]  # that one period might have, the likeliest first
    length_is_stated: bool  # whether the first of them is the study's period
    spans_period: bool  # by its own unit, and so is not stretched to it
    reading: str
    doubts: tuple[str, ...]


def read_scan(source: Any, unit: Any, declared: Any, period: Values | None, folder: Path) -> Scan:
    name, section = _one_section(source, folder)
    name = name.replace("the table", "samples")
    try:
        x, heights, unit, reading, doubts = _two_columns(section, unit, declared)
    except StudyError as error:
        raise StudyError(f"{name}: {error}") from None
    doubts = [f"{name}: {'; '.join(doubts)}. To settle it, {LAYOUT.remedy()}"] * bool(doubts)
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
    reading += ", and taken as one period" * (not unit)
    return Scan(
        x, heights, lengths, len(lengths) > 2, bool(unit) and single, reading, tuple(doubts)
    )


def _one_section(source: Any, folder: Path) -> tuple[str, tables.Section]:
    """With decimal commas, one column could pass for two. Then the first does not run one way."""
    try:
        name, sections = tables.read_table(source, folder)
    except StudyError as error:
        if "has no rows" not in str(error):
            raise
        name, sections = tables.read_table(source, folder, fewest=1)
    numbers = sections[0].numbers
    headed_once = [len(cells) for cells in sections[0].cells[-1:]] == [1]
    steps = np.diff(numbers[:, 0])
    one_way = (steps > 0).all() or (steps < 0).all()
    if numbers.shape[1] == 2 and not one_way and (headed_once or not sections[0].lines):
        with suppress(StudyError):
            name, sections = tables.read_table(source, folder, fewest=1)
    if len(sections) > 1:
        raise StudyError(f"{name} has text between its rows: {short_repr(sections[1].lines[-1])}")
    return name, sections[0]


def _two_columns(
    section: tables.Section, unit: Any, declared: Any
) -> tuple[Array, Array, str | None, str, list[str]]:
    columns = identify(section, LAYOUT, declared)
    roles = [heading.role for heading in columns.headings]
    for role in LAYOUT.usual:
        if roles.count(role) > 1:
            raise StudyError(f"two columns could each be the {role}; {LAYOUT.remedy(len(roles))}")
    single = len(roles) - roles.count(SKIP) == 1
    if single and understand(columns.headings[-1].text, LAYOUT.vocabulary).role == UNIT:
        columns.headings[-1], roles[-1] = replace(columns.headings[-1], role="height"), "height"
    fill_by_position(columns, [r for r in LAYOUT.usual[single:] if r not in roles], LAYOUT)
    places = {heading.role: place for place, heading in enumerate(columns.headings)}
    if "height" not in places:
        raise StudyError(f"it has no column of heights; {LAYOUT.remedy(len(roles))}")
    heights = section.numbers[:, places["height"]]
    if "position" not in places:
        return np.arange(len(heights), dtype=float), heights, None, account(columns), columns.doubts
    axis = columns.headings[places["position"]]
    if (
        unit
        and axis.unit
        and len({units.factor(str(u), units.LENGTH) for u in (unit, axis.unit)}) > 1
    ):
        raise StudyError(f"it says that its unit is {axis.unit}, but unit is {unit}")
    unit = str(unit) if unit else axis.unit or columns.stated_unit
    columns.headings[places["position"]] = replace(axis, unit=unit)
    x, heights = tables.ascending("it", section.numbers[:, places["position"]], heights)
    return x, heights, unit, account(columns), columns.doubts
