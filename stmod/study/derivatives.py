"""What a user may type for `derivatives`."""

from typing import Any

from ..errors import KeyFault, StudyError
from ..inputs.text import short_repr, suggestion
from ..inputs.yaml_files import entry_key
from ..wording import listed
from .grid import Grid
from .nests import FLAT_PARAMETERS
from .parameters import LAYER_PARAMETERS, Parameter
from .variables import CUTOFFS


def parse_names(raw: Any) -> tuple[str, ...]:
    names = [raw] if isinstance(raw, str) else raw
    if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
        raise StudyError(
            f"must be a list of coordinates such as [theta, film_thickness], not {short_repr(raw)}"
        )
    for name in (each for each in names if names.count(each) > 1):
        raise StudyError(f"{short_repr(name)} is given twice")
    return tuple(map(str, names))


def _held_in_gc(grid: Grid) -> list[str]:
    """The frequencies that were typed in a physical unit, and converted with the period."""
    tied = [sound.frequency for sound in grid.sounds]
    return [
        name
        for name, values in grid.values.items()
        if values.period is not None and values.data.any() and name not in tied
    ]


def _objection(grid: Grid, name: str) -> str:
    """Why a coordinate of the grid has no derivative, or ''."""
    values = grid.values[name]
    if name in (*CUTOFFS, "tolerance", "method"):
        return "says how the sample is solved, and not what it is"
    if values.follows:
        return "follows from other parameters; name one of those"
    for sound in grid.sounds:
        if name == sound.frequency:
            return f"is tied to the period by the sound; give {sound.period} and name that"
        if name in sound.choices and name.endswith("direction"):
            return "changes the sound wave itself, which is not differentiated"
    if name == "period" and (typed := _held_in_gc(grid)):
        return (
            f"would carry {typed[0]} with it, which was typed with a unit but is held in gc; "
            "give the period as a list of one value"
        )
    if values.data.dtype.kind not in "fc":
        inside = grid.parts_of(name)
        return "is not a continuous number" + (f"; it has {listed(inside)}" if inside else "")
    return ""


def _absence(grid: Grid, name: str) -> str:
    known: dict[str, Parameter] = FLAT_PARAMETERS | {
        layer.coordinate(key): layer.parameter(key)
        for layer in grid.layers.declared
        for key in LAYER_PARAMETERS
    }
    if name not in known:
        usable = (each for each in grid.values if not _objection(grid, each))
        return f"is unknown; {suggestion(name, usable)}"
    for rival in grid.values.keys() & {grid.either(name), known[name].instead_of}:
        return f"is not a coordinate of this study, which has {rival} in its place"
    return "is not a coordinate of this study; give that key a value"


def check(grid: Grid) -> None:
    for index, name in enumerate(grid.derivatives):
        if cause := _objection(grid, name) if name in grid.values else _absence(grid, name):
            raise KeyFault(
                f"derivatives: {short_repr(name)} {cause}", ("derivatives", entry_key(index))
            )


def refuse(grid: Grid, subject: str) -> None:
    if grid.derivatives:
        raise grid.fault("derivatives", f"{subject} have none; remove this key")
