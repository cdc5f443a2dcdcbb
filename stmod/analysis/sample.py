"""A study's sample and values in words, for the terminal, the report and the drawing."""

import json
from collections.abc import Iterator

import numpy as np

from ..inputs import units
from ..inputs.materials import Constant
from ..inputs.profile_input import Shape
from ..inputs.values import Values
from ..study.grid import Grid
from ..study.layers import DeclaredLayer, Group
from ..wording import length_unit

HEADINGS = ["layer", "medium", "thickness", "lower face"]
_INDENT = "\N{NO-BREAK SPACE}" * 2


def values_text(values: Values, digits: int = 6) -> str:
    data = values.data.ravel()
    unit = {units.NUMBER: "", units.ANGLE: "°"}.get(values.units, f" {values.units}")
    if values.units == units.LENGTH:
        scale, name = length_unit(float(data.max()))
        data, unit = data * scale, f" {name}"
    if data.size > 8 and data.dtype.kind in "iuf":
        text = f"{data[0]:.{digits}g} to {data[-1]:.{digits}g}{unit}, {data.size:,} values"
    else:
        words = [
            v if isinstance(v, str) else f"{v:.{digits}g}".replace("j", "i")
            for v in data[:12].tolist()
        ]
        text = ", ".join(words) + ", …" * (data.size > 12) + unit
    return text.replace("-", "−") if data.dtype.kind in "iufc" else text


def profile_text(shape: Shape) -> str:
    return shape.report or json.dumps(shape.record()).replace('"', "")


def medium_text(grid: Grid, name: str) -> str:
    """`name` is that of a permittivity, even if an index was given in its place."""
    given = grid.either(name)
    values = grid.values[given]
    has_numbers = np.any([isinstance(each, Constant) for each in values.materials.values()])
    symbol = "ε = " if given == name else "n = "
    return symbol * bool(has_numbers or not values.materials) + values_text(values)


def _shape_text(shape: Shape) -> str:
    return "sine" if shape.profile.is_sine else f"profile to harmonic {shape.profile.degree}"


def top_face_text(grid: Grid) -> str:
    amplitude = grid.values["amplitude"]
    if not amplitude.data.any():
        return "flat"
    return f"amplitude {values_text(amplitude)}; {_shape_text(grid.shape_of_interface)}"


def face_text(grid: Grid, layer: DeclaredLayer) -> str:
    """What sets its lower face apart from the one above; empty if nothing does."""
    wordings = {
        "amplitude": "amplitude {}",
        "amplitude_ratio": "amplitude {} × that above",
        "phase": "phase {}",
    }
    given = {key: grid.values[layer.coordinate(key)] for key in wordings if key in layer.keys}
    if any(not values.data.any() for key, values in given.items() if key != "phase"):
        return "flat"
    parts = [wordings[key].format(values_text(values)) for key, values in given.items()]
    return "; ".join([*parts, _shape_text(layer.shape)] if layer.shape else parts)


def _group_rows(grid: Grid, group: Group, indent: str) -> Iterator[list[str]]:
    for part in group.parts:
        if isinstance(part, Group):
            yield [f"{indent}{part.repeat} ×", "", "", ""]
            yield from _group_rows(grid, part, indent + _INDENT)
        else:
            yield [
                indent + part.name,
                medium_text(grid, part.coordinate("eps")),
                values_text(grid.values[part.coordinate("thickness")]),
                face_text(grid, part) or "as above",
            ]


def rows(grid: Grid) -> list[list[str]]:
    """The table under `HEADINGS`, from the top, with each group once."""
    return [
        ["(above)", medium_text(grid, "eps_above"), "", top_face_text(grid)],
        *_group_rows(grid, grid.layers, ""),
        ["(below)", medium_text(grid, "eps_below"), "", ""],
    ]
