"""The keys by which a wave acts on a layer or on an inclusion, and the rules among them."""

from typing import Any, Self, get_args

from pydantic import model_validator

from ..errors import KeyFault
from ..inputs import kinds, media, units
from ..inputs.tree import FOLLOWS, Coordinate, Node, Rule, parameter
from ..physics.sound.waves import BulkKind
from .leaves import at_most

Leaf = Coordinate | None
FIELDS = ("field_x", "field_y", "field_z")
_STRENGTHS = ("strain", "sound_intensity")  # of a bulk sound; each follows from the other


def shared(key: str, **declared: Any) -> Any:
    """The field that a layer has under this key for either wave."""
    long_name, kind, meaning = _OF_EITHER_WAVE[key]
    return parameter(long_name, kind, **{"help": meaning} | declared)


_OF_EITHER_WAVE = {
    "amplitude": ("amplitude of the lower face", kinds.LENGTH, "by default that of the face above"),
    "amplitude_ratio": (
        "amplitude ratio of the lower face",
        kinds.real(units.NUMBER, Rule("must be 0 or more (for a flip, set phase: 180)", 0)),
        "its amplitude over that of the face above, in place of `amplitude`",
    ),
    "phase": (
        "phase of the lower face",
        kinds.ANGLE,
        "counted from the top face of the sample; by default that of the face above",
    ),
    "eps_modulation": (
        "modulation of ε",
        media.MODULATION,
        "real, complex or a tensor; it adds eps_modulation·h(gx − Ωt + eps_phase) to ε",
    ),
    "drude_modulation": (
        "modulation of the carriers",
        kinds.NUMBER,
        "the ω_p² of its `drude` term is multiplied by 1 + drude_modulation·h(gx − Ωt + eps_phase)",
    ),
    "eps_phase": ("phase of the index wave", kinds.ANGLE, "0 by default"),
    "sound": (
        "sound",
        kinds.choice(*get_args(BulkKind)),
        "`longitudinal`, `shear` or `fast_shear` for a bulk wave along x in its crystal",
    ),
    "strain": (
        "strain",
        kinds.real(units.NUMBER, Rule("must be 0 or more, and below 1", 0, kinds.below(1))),
        "the amplitude of the sound's ∂u/∂x; with `sound`, this or `sound_intensity` is required",
    ),
    "sound_intensity": (
        "intensity of the sound",
        kinds.real(units.INTENSITY, kinds.NOT_NEGATIVE),
        "in place of `strain`",
    ),
} | {
    key: (
        f"driving field along {key[-1]}",
        kinds.real(units.FIELD, at_most(1e4, "must be at most 10,000 V/µm, a bare number's unit")),
        f"the amplitude of E_{key[-1]}, which modulates its crystal by the electro-optic effect",
    )
    for key in FIELDS
}
INDEX_WAVES = ("eps_modulation", "drude_modulation", *FIELDS)
_CAUSES = (("eps_modulation",), ("sound",), FIELDS)  # of an index wave; a medium has one


class InLayer(Node):
    """The rules for the keys of one wave in a layer, or in one of its inclusions."""

    @model_validator(mode="after")
    def _has_one_cause(self) -> Self:
        given, sound = self.model_fields_set, self.__dict__.get("sound")
        if isinstance(sound, str) and sound in ("surface", "rayleigh"):  # as it was typed
            cause = f"a layer takes only a bulk wave; give sound: {sound} outside the layers"
            raise KeyFault(f"{cause}, since a surface wave runs in all of them", ("sound",))
        causes = [min(given.intersection(keys)) for keys in _CAUSES if given.intersection(keys)]
        if causes[1:]:
            cause = f"give {causes[0]} or {causes[1]}, not both; a layer has one pattern"
            raise KeyFault(cause, (causes[0],))
        if "sound" in given and len(strengths := given.intersection(_STRENGTHS)) != 1:
            cause = f"sound needs {' or '.join(_STRENGTHS)}{', not both' * bool(strengths)}"
            raise KeyFault(cause, ("sound",))
        return self

    def implied(self) -> dict[str, Any]:
        given = self.model_fields_set
        return {key: FOLLOWS for key in _STRENGTHS if "sound" in given and key not in given}

    @property
    def modulations(self) -> list[Coordinate]:
        """The leaves by which this wave acts inside the layer."""
        keys = (*INDEX_WAVES, "ridge_modulation", "sound")
        return list(filter(None, map(self.__dict__.get, keys)))

    @property
    def fields(self) -> dict[int, Coordinate]:
        """The components of its driving field that were given, by axis."""
        found = enumerate(map(self.__dict__.get, FIELDS))
        return {axis: leaf for axis, leaf in found if leaf}
