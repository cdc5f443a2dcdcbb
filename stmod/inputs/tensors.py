"""Anisotropic media, which are typed by principal values, by rows, or as a crystal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from ..errors import StudyError
from ..physics.sound.crystal import Matrix
from . import crystals, kinds
from .composites import Composite, Entry, MediumReader, in_words
from .text import short_repr
from .tree import Coordinate, Place, Strict
from .values import is_list

Angles = tuple[float | Coordinate, ...]
Entries = tuple[Entry | Coordinate, ...]


@dataclass(frozen=True)
class Cut:
    """A crystal, and how it lies in the sample."""

    crystal: crystals.CrystalInput
    normal: str | tuple[float, ...]
    along: str | tuple[float, ...]
    rotation: Matrix
    has_own_indices: bool = False  # in place of the crystal's


@dataclass(frozen=True, eq=False)
class Anisotropic(Composite):
    """A tensor of three principal values, or of nine by rows, which is turned into the sample."""

    values: Entries
    is_index: bool = False  # whether numbers among them are refractive indices
    euler: Angles = (0.0, 0.0, 0.0)
    cut: Cut | None = None  # in place of `euler`

    @property
    def entries(self) -> Entries:
        return self.values

    @property
    def numbers(self) -> Angles:
        return self.euler

    @property
    def is_diagonal(self) -> bool:
        """Whether it was given by its principal values."""
        return len(self.entries) == 3

    @property
    def label(self) -> str:
        """One that tells it from others, unless it has tables or models that have one name."""
        entries = in_words(self.entries)
        if cut := self.cut:
            own = f" n {entries}" * cut.has_own_indices
            return f"{cut.crystal.name} cut {in_words(cut.normal)} along {in_words(cut.along)}{own}"
        if not self.is_diagonal:
            return f"tensor {in_words(_rows(self.entries))}"
        return f"principal {entries}{self.turn}"

    @property
    def turn(self) -> str:
        """The end of its label that gives its Euler angles, if it has any."""
        return f" euler {in_words(self.euler)}" * any(self.euler)

    def dump(self, written: Callable[[Any], Any]) -> dict[str, Any]:
        """A crystal's constants are spelled out, since those of its name may be corrected."""
        entries = list(map(written, self.entries))
        if cut := self.cut:
            constants = {k: np.array(v).tolist() for k, v in asdict(cut.crystal.constants).items()}
            return {
                "crystal": constants
                | {"n": entries[0] if len(set(self.entries)) == 1 else entries},
                "cut": np.array(cut.normal).tolist(),
                "along": np.array(cut.along).tolist(),
            }
        if not self.is_diagonal:
            return {"tensor": _rows(entries)}
        return {"principal": entries, "euler": list(map(written, self.euler))}

    def definition(self, label: str) -> Any:
        record = self.record(label)
        return {"n": record} if self.is_index and not self.cut else record

    def credit(self) -> str:
        own = self.cut.crystal.credit if self.cut else ""
        return "\n".join(filter(None, (own, super().credit())))


def _rows(entries: Sequence[Any]) -> list[Any]:
    return [entries[first : first + 3] for first in (0, 3, 6)]


def _three(what: str, raw: Any) -> list[Any]:
    if not is_list(raw) or len(raw) != 3:
        raise StudyError(f"needs a list of three {what}, not {short_repr(raw)}")
    return list(raw)


_Values = Annotated[list[Any], BeforeValidator(partial(_three, "values"))]
EulerAngles = Annotated[list[Any], BeforeValidator(partial(_three, "angles"))]


def _diagonal(
    raw: list[Any], key: str, what: str, reader: MediumReader, place: Place, is_index: bool
) -> Entries:
    places = (place.at(key, f"{key}{i}", f"{what} {i}", f"{what} {i}") for i in (1, 2, 3))
    return tuple(reader.entry(each, at, is_index) for each, at in zip(raw, places, strict=True))


def read_angles(raw: Sequence[Any], reader: MediumReader, place: Place) -> Angles:
    """The three Euler angles that were typed under `euler`."""
    words = (f"Euler angle {letter}" for letter in "αβγ")
    places = (place.at("euler", f"euler{i}", each, each) for i, each in enumerate(words, 1))
    pairs = zip(raw, places, strict=True)
    return tuple(reader.leaf(each, at, kinds.ANGLE, of_model=False) for each, at in pairs)


class Tensor(Strict):
    """One of the ways to type an anisotropic medium."""

    name: Any = Field(None, description="its label in a result")

    def read(self, reader: MediumReader, place: Place) -> Anisotropic:
        """The medium, whose swept numbers `reader` has taken."""
        raise NotImplementedError


class Principal(Tensor):
    """Principal values along x, y and z, which Euler angles may turn."""

    principal: _Values
    euler: EulerAngles = [0, 0, 0]  # noqa: RUF012

    def read(self, reader: MediumReader, place: Place) -> Anisotropic:
        is_index = reader.is_index
        values = _diagonal(self.principal, "principal", "principal value", reader, place, is_index)
        return Anisotropic(values, is_index, read_angles(self.euler, reader, place))


class Rows(Tensor):
    """All nine entries of ε."""

    tensor: Annotated[list[_Values], BeforeValidator(partial(_three, "rows"))]

    def read(self, reader: MediumReader, place: Place) -> Anisotropic:
        if reader.is_index:
            raise place.at("tensor").fault(
                "a refractive index has only principal values; give a tensor as a "
                "permittivity, under eps or eps_below"
            )

        def entry(row: int, column: int) -> Entry | Coordinate:
            index = f"{row + 1}{column + 1}"
            here = place.at("tensor", f"tensor{index}", f"entry {index}", f"entry {index}")
            return reader.entry(self.tensor[row][column], here, is_index=False)

        return Anisotropic(tuple(entry(*at) for at in np.ndindex(3, 3)))


class Crystal(Tensor):
    """A crystal, by its name or its constants, and its cut."""

    crystal: Any
    cut: Any = Field(None, description="the outward normal")
    along: Any = Field(None, description="the direction of the crystal that lies along x")
    n: Any = Field(None, description="its refractive index, or three of them, in place of its own")

    def read(self, reader: MediumReader, place: Place) -> Anisotropic:
        with place.at("crystal"):
            crystal = crystals.crystal(self.crystal)
        normal, along = self.cut, self.along
        if normal is None:
            if along is not None or (isinstance(self.crystal, str) and not crystal.is_isotropic):
                raise StudyError(f"{crystal.name} needs cut, the outward normal, such as cut: Z")
            normal, along = "Z", "X"
        rotation = crystals.orientation(normal, along)
        has_own = "n" in self.model_fields_set
        indices = self.crystal["n"] if isinstance(self.crystal, Mapping) else crystal.n
        if is_list(indices := self.n if has_own else indices):
            values = _diagonal(
                _three("values of n", indices), "n", "principal index", reader, place, True
            )
        else:
            values = (reader.entry(indices, place.at("n", "n", "refractive index"), True),) * 3
        normal, along = map(crystals.as_written, (normal, "X" if along is None else along))
        return Anisotropic(values, True, cut=Cut(crystal, normal, along, rotation, has_own))
