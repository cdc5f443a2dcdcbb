"""The keys of a pillar, whose layer is periodic along x and y."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from ..errors import KeyFault, StudyError
from ..inputs import kinds, media, units
from ..inputs.text import short_repr
from ..inputs.tree import REQUIRED, Branch, Coordinate, Node, branch, parameter
from .inclusions import Inclusion
from .wave_keys import Leaf

MOST_PILLARS = 64
_FEWEST_CORNERS, _MOST_CORNERS = 3, 64
_SHAPES = ("radius", "width", "corners")
_PLACE = kinds.real(units.LENGTH)


class Corner(Node):
    """One corner of a polygon, from the pillar's centre and before it is turned."""

    x: Coordinate = parameter("x", _PLACE, REQUIRED)
    y: Coordinate = parameter("y", _PLACE, REQUIRED)

    @model_validator(mode="wrap")
    @classmethod
    def _may_be_a_pair(cls, raw: Any, validate: Any) -> Any:
        if isinstance(raw, Mapping):
            return validate(raw)
        if not isinstance(raw, list | tuple) or len(raw) != 2:
            raise StudyError(f"must be a pair such as [100 nm, 0], not {short_repr(raw)}")
        return validate(dict(zip("xy", raw, strict=True)))

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        return {"anyOf": [handler(schema), {"type": "array", "minItems": 2, "maxItems": 2}]}


class Pillar(Inclusion):
    """One of the pillars in a cell: an ellipse, a rectangle or a polygon."""

    eps: Leaf = parameter(
        "permittivity", media.ANY[False], help="a number or a material; this or `n` is required"
    )
    radius: Leaf = parameter("radius", kinds.LENGTH, help="of a circle, or of an ellipse along x")
    radius_y: Leaf = parameter(
        "radius along y", kinds.LENGTH, help="by default `radius`", needs=("radius",)
    )
    width: Leaf = parameter("width", kinds.LENGTH, help="of a square, or of a rectangle along x")
    width_y: Leaf = parameter(
        "width along y", kinds.LENGTH, help="by default `width`", needs=("width",)
    )
    x: Leaf = parameter("x", _PLACE, help="of its centre; 0 by default")
    y: Leaf = parameter("y", _PLACE, help="of its centre; 0 by default")
    rotation: Leaf = parameter(
        "rotation", kinds.ANGLE, help="about its centre, from x towards y; 0 by default"
    )
    corners: list[Corner] | None = branch(
        Branch("corner#_*", "* of corner #", "corner #"),
        "those of a polygon, in order, each as `[x, y]` from the centre",
    )

    @field_validator("corners", mode="before")
    @classmethod
    def _is_a_polygon(cls, raw: Any) -> Any:
        corners = raw.tolist() if isinstance(raw, np.ndarray) else raw
        if not isinstance(corners, list | tuple):
            raise StudyError(f"must be a list of pairs [x, y], not {short_repr(raw)}")
        corners = [each.tolist() if isinstance(each, np.ndarray) else each for each in corners]
        if corners and repr(corners[0]) == repr(corners[-1]):  # as drawing programs close a path
            corners.pop()
        if not _FEWEST_CORNERS <= len(corners) <= _MOST_CORNERS:
            limits = f"{_FEWEST_CORNERS} to {_MOST_CORNERS}"
            raise StudyError(f"a polygon needs {limits} corners, not {len(corners)}")
        return corners

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        self.require(*_SHAPES)
        first, *others = filter(self.model_fields_set.__contains__, _SHAPES)
        if others:
            cause = f"give {first} or {others[0]}, not both; a pillar has one shape"
            raise KeyFault(cause, (others[0],))
        return self

    @property
    def sizes(self) -> list[Coordinate]:
        """The lengths that give its shape."""
        own = filter(None, (self.radius, self.radius_y, self.width, self.width_y))
        return [*own, *(name for each in self.corners or () for name in each.leaves())]

    @property
    def outline(self) -> list[Coordinate]:
        """The coordinates that say where its wall is."""
        return [*self.sizes, *filter(None, (self.x, self.y, self.rotation))]
