"""What a study and a layer have in common: each describes one face, and both waves on it.

A study describes the top face, and a layer its lower face. The keys of the first wave stand in the
node itself, and those of the second stand under the same names in its `wave2`.
"""

from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import model_validator

from ..errors import KeyFault
from ..inputs import kinds
from ..inputs.tree import Branch, Coordinate, Node, Place, Reader, parameter
from .profiles import Profiles
from .sheets import Sheet

WAVE2 = Branch("wave2_*", "second wave's *")


def roughness(face: str) -> Any:
    """The field `roughness`."""
    meaning = f"of {face}; it adds a layer this thick, mixed half and half from the two media"
    return parameter("roughness", kinds.LENGTH, help=meaning)


class Boundary(Node):
    """The base of a study's parameters and of a layer."""

    if TYPE_CHECKING:  # each declares these in its own order, which is that of the dimensions
        roughness: Coordinate | None
        sheet: Coordinate | Sheet | None
        sheet_fill: Coordinate | None
        profile: Profiles | None
        wave2: Any

    sheet_profile: ClassVar[None] = None  # under the first wave, a sheet's modulation is a sine

    @model_validator(mode="after")
    def _sheet_fits(self) -> Self:
        given = self.model_fields_set
        if {"sheet_fill", "sheet_modulation"} <= given:
            cause = "give sheet_fill or sheet_modulation, not both; modulate ribbons under wave2"
            raise KeyFault(cause, ("sheet_fill",))
        if (
            self.wave2
            and "sheet_modulation" in self.wave2.model_fields_set
            and "sheet" not in given
        ):
            cause = "wave2: sheet_modulation has no effect without sheet"
            raise KeyFault(cause, ("wave2", "sheet_modulation"))
        return self

    def read(self, reader: Reader, place: Place) -> Self:
        read = super().read(reader, place)
        # The dimensions of profiles come last, and that of the first wave before the second's.
        for profiles in read.profiles:
            for name in profiles.coordinates:
                reader.values[str(name)] = reader.values.pop(name)
        if not (read.profile and read.profile.amplitude):
            return read
        for key in self.model_fields_set & {"amplitude", "amplitude_ratio"}:
            raise place.at(key).fault("the profile's blaze_angle sets it; remove one of them")
        return read.with_leaf("amplitude", read.profile.amplitude, reader, place)

    @property
    def profiles(self) -> list[Profiles]:
        """The shapes of its ripples and of its modulations."""
        return [leaf for leaf in self.leaves() if isinstance(leaf, Profiles)]
