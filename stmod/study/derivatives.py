"""Which coordinates of a study have a derivative."""

from ..errors import KeyFault
from ..inputs import units
from ..inputs.text import short_repr, suggestion
from ..inputs.yaml_files import entry_key
from ..wording import listed
from .grid import Grid
from .variables import CUTOFFS

_IMAGINARY = "_imag"


def direction_of(grid: Grid, name: str) -> tuple[str, complex]:
    """The coordinate that a name in `derivatives` varies, and 1, or 1j for its imaginary part."""
    coordinate = name.removesuffix(_IMAGINARY)
    return (name, 1) if name in grid.values or coordinate not in grid.values else (coordinate, 1j)


def _held_in_gc(grid: Grid) -> list[str]:
    """The frequencies that were typed in a physical unit, and converted with the period."""
    tied = [sound.frequency for sound in grid.sounds]
    return [
        name
        for name, values in grid.values.items()
        if values.period
        and values.units != units.TERAHERTZ
        and values.data.any()
        and name not in tied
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
        inside = grid.inside(name)
        return "is not a continuous number" + (f"; it has {listed(inside)}" if inside else "")
    return ""


def _objection_to_imaginary(grid: Grid, name: str) -> str:
    """Why there is none along its imaginary part, or ''."""
    if not (grid.coordinate(name).kind.is_complex or name in grid.leaves("sheet")):
        return f"does not exist, since {name} is a real number"
    if any(name in (each, *grid.inside(each)) for each in grid.incident_media):
        return "must stay 0, since the light arrives through that medium"
    return ""


def _absence(grid: Grid, name: str) -> str:
    for node in grid.boundaries:
        prefix = "" if node is grid.tree else f"{node.name}_"  # type: ignore[union-attr]
        declared, key = node.parameters(), name.removeprefix(prefix)
        if name.startswith(prefix) and key in declared:
            rivals = (
                k
                for k, x in declared.items()
                if x.instead_of == key or declared[key].instead_of == k
            )
            for rival in filter(None, (getattr(node, each) for each in rivals)):
                return f"is not a coordinate of this study, which has {rival} in its place"
            return "is not a coordinate of this study; give that key a value"
    usable = (each for each in grid.values if not _objection(grid, each))
    return f"is unknown; {suggestion(name, usable)}"


def check(grid: Grid) -> None:
    """Raise an error for the first of the grid's `derivatives` that cannot be taken."""
    for index, name in enumerate(grid.derivatives):
        coordinate, unit = direction_of(grid, name)
        cause = _objection(grid, coordinate) if coordinate in grid.values else _absence(grid, name)
        if unit == 1j:
            cause = cause or _objection_to_imaginary(grid, coordinate)
        if cause:
            raise KeyFault(
                f"derivatives: {short_repr(name)} {cause}", ("derivatives", entry_key(index))
            )


def refuse(grid: Grid, subject: str) -> None:
    """Raise an error if the grid asks for derivatives, which `subject`, a plural, do not have."""
    if grid.derivatives:
        raise grid.fault("derivatives", f"{subject} have none; remove this key")
