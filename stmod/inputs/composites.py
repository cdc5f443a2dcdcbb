"""Media that have numbers or other materials inside them: the models and the tensors.

Each number in such a medium is a float or a coordinate, and each material in it is an `Entry` or a
coordinate.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..errors import StudyError
from ..wording import in_full
from .materials import Constant, Material
from .text import short_repr
from .tree import Coordinate, Kind, Place, Reader
from .units import TERAHERTZ
from .values import Sweepable

COORDINATE = "coordinate"  # the key that stands, in a record, for a leaf that is a coordinate


class Entry(NamedTuple):
    """A material with its label."""

    label: str
    material: Material

    @classmethod
    def of_number(cls, number: complex, is_index: bool) -> "Entry":
        """That of a permittivity, or of a refractive index."""
        label = str(number if number.imag else number.real).strip("()")
        return cls(label, Constant(complex(number), is_index))


class Composite(Material):
    """A model or a tensor. It has no ε until a grid gives the values of its coordinates."""

    @property
    def entries(self) -> Sequence[Entry | Coordinate]:
        """The isotropic materials inside it."""
        return ()

    @property
    def numbers(self) -> Sequence[float | Coordinate]:
        """The real numbers inside it."""
        raise NotImplementedError

    @property
    def label(self) -> str:
        """What it is called in a result, unless it has a `name`."""
        raise NotImplementedError

    def dump(self, written: Callable[[Any], Any]) -> dict[str, Any]:
        """The medium as it could be typed, with what `written` gives for each leaf."""
        raise NotImplementedError

    @property
    def fixed(self) -> list[Entry]:
        """Those of its entries that are not coordinates."""
        return [each for each in self.entries if isinstance(each, Entry)]

    @property
    def coordinates(self) -> list[Coordinate]:
        """Those inside it, and inside its fixed entries."""
        inner = (each.material for each in self.fixed if isinstance(each.material, Composite))
        own = [each for each in (*self.entries, *self.numbers) if isinstance(each, Coordinate)]
        return own + [name for each in inner for name in each.coordinates]

    def record(self, label: str) -> Any:
        return {"name": label} | self.dump(_recorded)

    def credit(self) -> str:
        return "\n".join(filter(None, dict.fromkeys(x.material.credit() for x in self.fixed)))


@dataclass
class MediumReader(Reader):
    """The reader of what is inside a medium, where not every leaf becomes a coordinate."""

    # The kind of a material inside a medium, by whether its numbers are refractive indices.
    isotropic: Mapping[bool, Kind] = field(default_factory=dict)
    is_index: bool = False  # whether the medium itself stands under `n`
    is_listed: bool = False  # as one of several media, which cannot share coordinates
    is_record: bool = False  # from a result's own definition, which names its coordinates

    def _inner(self, raw: Any, place: Place, kind: Kind, of_model: bool) -> Sweepable | Coordinate:
        """A model's number is a coordinate even if it has one value, so a slope can name it."""
        if self.is_record and isinstance(raw, Mapping) and COORDINATE in raw:
            return Coordinate.at(place._replace(name=raw[COORDINATE]), kind)
        values: Sweepable = self.parse(raw, place, kind)
        if values.dims and self.is_listed:
            cause = "a number cannot be swept inside one of several media"
            raise place.fault(f"{cause}; list a medium for each value")
        is_named = of_model and not (self.is_listed or self.is_record or values.materials)
        return self.add(values, place, kind) if values.dims or is_named else values

    def leaf(self, raw: Any, place: Place, kind: Kind, of_model: bool = True) -> Any:
        """What a real number becomes: a coordinate or a float."""
        found = self._inner(raw, place, kind, of_model)
        if isinstance(found, Coordinate):
            return found
        return Terahertz(found.data) if found.units == TERAHERTZ else float(found.data)

    def entry(self, raw: Any, place: Place, is_index: bool, of_model: bool = False) -> Any:
        """What an isotropic material becomes: a coordinate or an `Entry`."""
        found = self._inner(raw, place, self.isotropic[is_index], of_model)
        if isinstance(found, Coordinate):
            return found
        if found.materials:
            return Entry(*next(iter(found.materials.items())))
        return Entry.of_number(found.data.item(), is_index)


class Terahertz(float):
    """A fixed frequency. Its record needs the unit, since a bare frequency is in gc."""


def _recorded(leaf: Any) -> Any:
    if isinstance(leaf, Coordinate):
        return {COORDINATE: str(leaf)}
    if not isinstance(leaf, Entry):
        return f"{leaf} {TERAHERTZ}" if isinstance(leaf, Terahertz) else leaf
    if isinstance(leaf.material, Constant) and not leaf.material.number.imag:
        return leaf.material.number.real
    return leaf.material.record(leaf.label)


def filled(record: Any, value_of: Callable[[str], Any]) -> Any:
    """A record with what `value_of` gives in place of each coordinate that it names."""
    if isinstance(record, list):
        return [filled(each, value_of) for each in record]
    if not isinstance(record, dict) or "table" in record:
        return record
    if COORDINATE in record:
        return value_of(record[COORDINATE])
    return {key: filled(each, value_of) for key, each in record.items()}


def with_inner(materials: Mapping[str, Material]) -> Iterator[Entry]:
    """These materials and all that are fixed inside them, with the inner ones first."""
    for label, material in materials.items():
        for each in material.fixed if isinstance(material, Composite) else ():
            yield from with_inner(dict([each]))
        yield Entry(label, material)


def label_of(name: Any, default: str) -> str:
    """The `name` that was typed for a material or a profile, or else the default."""
    if isinstance(name, list | tuple | Mapping) or name == "":
        raise StudyError(f"name must be some text, not {short_repr(name)}")
    return default if name is None else str(name)


def in_words(leaf: Any) -> str:
    """A leaf of a medium, or several of them, as a label has it."""
    if isinstance(leaf, Coordinate):
        return "swept"
    if isinstance(leaf, Entry):
        if not isinstance(leaf.material, Constant):
            return leaf.label
        number = leaf.material.number
        return f"{in_full(number.imag)}i" if number.imag and not number.real else in_full(number)
    if isinstance(leaf, tuple | list):
        return f"[{', '.join(map(in_words, leaf))}]"
    return leaf if isinstance(leaf, str) else in_full(leaf)
