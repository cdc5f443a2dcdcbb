"""The keys of other media inside a layer: what all have, and those of a ridge."""

from typing import ClassVar, Self

from pydantic import model_validator

from ..inputs import kinds, media
from ..inputs.tree import REQUIRED, Coordinate, Node, branch, parameter
from . import profiles
from .boundary import WAVE2
from .profiles import Profiles
from .wave_keys import FIELDS, InLayer, Leaf, shared

FILL = "the share of the period that a ridge takes, 0 to 1"


class InclusionWave2(InLayer):
    """What the study's second wave does to one inclusion alone."""

    eps_modulation: Leaf = shared(
        "eps_modulation", help="its own, which adds to the layer's `ridge_modulation`"
    )
    field_x: Leaf = shared("field_x")
    field_y: Leaf = shared("field_y")
    field_z: Leaf = shared("field_z")
    eps_phase: Leaf = shared(
        "eps_phase", help="of its own modulation; 0 by default", needs=("eps_modulation", *FIELDS)
    )
    eps_profile: Profiles | None = profiles.of_drive("eps_modulation", *FIELDS)
    sound: ClassVar[None] = None


class Inclusion(Node):
    """Another medium inside a layer. Each subclass adds the keys of its shape."""

    eps: Leaf = parameter(
        "permittivity",
        media.ANY[False],
        help="a number, a material, a tensor or `pec`; this or `n` is required",
    )
    n: Leaf = parameter("refractive index", media.ANY[True], instead_of="eps")
    wave2: InclusionWave2 | None = branch(WAVE2, "what the study's second wave does to it alone")

    @model_validator(mode="after")
    def _has_a_medium(self) -> Self:
        self.require("eps", "n")
        return self

    @property
    def medium(self) -> Coordinate:
        """Whichever of `eps` and `n` it has."""
        return self.eps or self.n  # type: ignore[return-value]


class Ridge(Inclusion):
    """One of the ridges in a period."""

    fill: Coordinate = parameter("fill factor", kinds.SHARE, REQUIRED, help=FILL)
    phase: Leaf = parameter(
        "phase", kinds.ANGLE, help="the ridge is centred where gx − Ωt + phase = 0; 0 by default"
    )
