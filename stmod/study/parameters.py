"""The root of a study's tree: the light, the two outer media, the top face and the waves.

Validation, the schema, the coordinates, the help texts and the manual's tables follow from these
declarations, and from those of a layer in `layers.py`.
"""

from typing import Annotated, Any, ClassVar, Self, cast

from pydantic import Field, PlainValidator, SkipValidation, model_validator

from ..errors import KeyFault, StudyError
from ..inputs import kinds, media, units
from ..inputs.tree import FOLLOWS, Branch, Coordinate, Node, Place, Reader, branch, parameter
from ..physics.accuracy.methods import METHODS
from . import leaves, profiles, sheets
from .boundary import WAVE2, Boundary, roughness
from .layers import Group, Layer, LayerReader
from .profiles import Profiles
from .sheets import Sheet
from .wave_keys import Leaf

SMOOTH_TOLERANCE = 1e-9
_Orders = Annotated[
    int | None, PlainValidator(leaves.highest_order, json_schema_input_type=int | str)
]
_SURFACE_WAVES = kinds.choice("surface", "rayleigh")
_STRENGTHS = ("amplitude", "sound_power")  # of a surface wave; each follows from the other


def _sound_power() -> Any:
    kind = kinds.real(units.POWER_PER_WIDTH, kinds.NOT_NEGATIVE)
    meaning = "with `sound`, in place of `amplitude`"
    return parameter("power of the sound per width", kind, help=meaning, needs=("sound",))


def _sound_effects() -> Any:
    kind = kinds.choice("both", "ripple", "strain")
    meaning = "with `sound`, which of them the light sees: `both` by default, `ripple` or `strain`"
    return parameter("effects of the sound", kind, help=meaning, needs=("sound",))


class _OnSurface(Node):
    """The rules for the keys of one wave on the top face."""

    amplitude_ratio: ClassVar[None] = None  # no face is above this one

    @model_validator(mode="after")
    def _sound_has_one_strength(self) -> Self:
        given = self.model_fields_set
        if "sound" in given and len(typed := given.intersection(_STRENGTHS)) != 1:
            key = "sound_power" if typed else "sound"
            cause = f"{key}: give amplitude or sound_power{', not both' * bool(typed)}"
            raise KeyFault(cause, (key,))
        return self

    def implied(self) -> dict[str, Any]:
        given = self.model_fields_set
        defaults = dict.fromkeys(_STRENGTHS, FOLLOWS) | {"sound_effects": "both"}
        return {key: defaults[key] for key in defaults.keys() - given if "sound" in given}


class Wave2(_OnSurface):
    """A second wave, and what it does to the top face."""

    period: Leaf = parameter("period", leaves.PERIOD, help="none for a wave in time alone")
    mod_frequency: Leaf = parameter(
        "modulation frequency",
        leaves.MOD_FREQUENCY,
        help="0 by default; gc is that of the first wave",
    )
    direction: Leaf = parameter("direction", kinds.ANGLE, help="from x towards y; 0 by default")
    cutoff: Leaf = parameter("cutoff", leaves.CUTOFF, help="by default that of the first wave")
    amplitude: Leaf = parameter("amplitude", kinds.LENGTH, help="of its ripple on the top face")
    phase: Leaf = parameter("phase", kinds.ANGLE, help="of that ripple; 0 by default")
    sheet_modulation: Leaf = sheets.depth()
    sheet_phase: Leaf = sheets.phase("sheet_modulation")
    sound: Leaf = parameter(
        "sound",
        _SURFACE_WAVES,
        help="`surface` or `rayleigh` for the wave on the crystal below, along `direction`",
    )
    sound_power: Leaf = _sound_power()
    sound_effects: Leaf = _sound_effects()
    profile: Profiles | None = parameter(
        "profile",
        profiles.kind("wave2_period"),
        help="the shape of its ripple, solved only if smooth; `sine` by default",
    )
    sheet_profile: Profiles | None = profiles.of_drive("sheet_modulation")
    orders: _Orders = Field(
        None,
        exclude=True,
        description="keep only its orders up to this size; by default as `orders` says",
    )


class Spread(Node):
    """The full widths at half maximum of the Gaussians over which the powers are averaged."""

    wavelength: Leaf = parameter("wavelength", kinds.LENGTH)
    theta: Leaf = parameter(
        "angle", kinds.real(units.ANGLE, kinds.NOT_NEGATIVE), help="in the plane of incidence"
    )

    @model_validator(mode="after")
    def _has_a_width(self) -> Self:
        if not self.model_fields_set:
            raise StudyError("give wavelength or theta, as in {wavelength: 6 nm}")
        return self


class Search(Node):
    """The parameters that only a search for resonances takes."""

    kx: Leaf = parameter(
        "wave number along x",
        kinds.real(
            units.WAVENUMBER,
            leaves.at_most(
                leaves.LARGEST_FREQUENCY,
                f"must be no larger than {leaves.LARGEST_FREQUENCY:g} "
                "(a bare number is in g = 2π/period)",
            ),
        ),
        help="a search for resonances holds it fixed in place of `theta`, on either side of the "
        "light line",
    )
    dark: Leaf = parameter(
        "dark modes",
        kinds.OFF_BY_DEFAULT,
        help="with `true`, a search for resonances also gives those that the light cannot excite",
    )


class Parameters(Boundary, _OnSurface):
    """What to solve."""

    theta: Coordinate = parameter(
        "angle of incidence θ",
        leaves.THETA,
        0,
        help="from the normal, −90 to 90, or `{littrow: -1}`",
    )
    omega: Leaf = parameter(
        "incident frequency ω", leaves.OMEGA, help="this or `wavelength` is required"
    )
    wavelength: Leaf = parameter(
        "vacuum wavelength λ", kinds.real(units.LENGTH, kinds.POSITIVE), instead_of="omega"
    )
    amplitude: Coordinate = parameter(
        "modulation amplitude A",
        kinds.LENGTH,
        0,
        help="half the peak-to-peak depth of the top face",
    )
    mod_frequency: Coordinate = parameter(
        "modulation frequency Ω",
        leaves.MOD_FREQUENCY,
        0,
        help="negative runs the pattern backwards",
    )
    cutoff: Coordinate = parameter(
        "cutoff m_c",
        leaves.CUTOFF,
        "auto",
        help="the highest order solved for, or `auto` for what each point needs",
    )
    tolerance: Leaf = parameter(
        "tolerance",
        leaves.TOLERANCE,
        SMOOTH_TOLERANCE,
        help="the absolute error that `cutoff: auto` aims below; by default looser at corners",
    )
    polarization: Coordinate = parameter(
        "polarization",
        leaves.POLARIZATION,
        "s",
        help="`s` (`TE`), `p` (`TM`), `rcp`, `lcp`, `unpolarized`, an angle from p towards s "
        "such as `45 deg`, or a Jones vector such as `{s: 1, p: 1j}`",
    )
    period: Coordinate = parameter(
        "period", leaves.PERIOD, 1, help="2π/g, or a density such as `600 lines/mm`"
    )
    period_y: Leaf = parameter(
        "period along y", leaves.PERIOD, help="of a sample with pillars; by default `period`"
    )
    lattice: Leaf = parameter(
        "lattice",
        kinds.choice("rectangular", "hexagonal", idle="rectangular"),
        help="of a sample with pillars; `rectangular` by default, or `hexagonal` for a second "
        "vector as long as the first, at 60° to it",
    )
    eps_above: Leaf = parameter(
        "permittivity above ε₁",
        media.ABOVE[False],
        1,
        help="a number or a material, transparent if the light arrives through it",
    )
    n_above: Leaf = parameter("refractive index above", media.ABOVE[True], instead_of="eps_above")
    eps_below: Leaf = parameter(
        "permittivity below ε₂",
        media.ANY[False],
        2.25,
        help="a real or complex number, a material, a tensor, a crystal, or `pec`",
    )
    n_below: Leaf = parameter("refractive index below", media.ANY[True], instead_of="eps_below")
    azimuth: Coordinate = parameter(
        "azimuth φ", kinds.ANGLE, 0, help="the angle of the plane of incidence from x"
    )
    side: Leaf = parameter(
        "side of incidence",
        kinds.choice("above", "below", idle="above"),
        help="`above` by default, or `below`; `theta` is measured there, and `reflectance` is "
        "what goes back",
    )
    roughness: Leaf = roughness("the top face")
    method: Coordinate = parameter(
        "method",
        kinds.choice("auto", *METHODS),
        "auto",
        help=", ".join(f"`{name}`" for name in ("auto", *METHODS)),
    )
    sound: Leaf = parameter(
        "sound",
        _SURFACE_WAVES,
        help="`surface` for the surface wave of the crystal below, whose speed sets `period` "
        "from `mod_frequency` or the reverse; `rayleigh` takes that wave even on a cut where "
        "a transducer launches a leaky one",
    )
    sound_power: Leaf = _sound_power()
    sound_effects: Leaf = _sound_effects()
    standing: Leaf = parameter(
        "standing wave",
        kinds.OFF_BY_DEFAULT,
        help="`true` turns every h(gx − Ωt) into h(gx)·cos Ωt",
    )
    sheet_modulation: Leaf = sheets.depth(needs=("sheet",))
    sheet_phase: Leaf = sheets.phase("sheet_modulation", "sheet_fill")
    sheet_fill: Leaf = sheets.fill()
    carriers: Leaf = parameter(
        "what is modulated in the carriers",
        kinds.choice("mass", "density"),
        help="`mass` by default, or `density`",
    )
    profile: Profiles = parameter(
        "profile",
        profiles.kind(),
        "sine",
        help="a named shape, corners, harmonics or sampled heights, or a list of these",
    )
    wave2: Wave2 | None = branch(
        WAVE2, "a second wave, with its own `period`, `mod_frequency` and `direction`"
    )
    sheet: Coordinate | Sheet | None = sheets.sheet()
    spread: Spread | None = branch(
        Branch("spread_*", "spread in *"),
        "averages the powers over Gaussians in `wavelength` and `theta`, with these full widths at "
        "half maximum",
    )
    layers: SkipValidation[list[Layer | Group]] = Field(
        cast(Any, None), description="a list of the layers between the two media, from the top"
    )
    orders: _Orders = Field(
        None, exclude=True, description="keep only the orders up to this size in the result"
    )
    derivatives: Annotated[
        tuple[str, ...] | None,
        PlainValidator(leaves.coordinate_names, json_schema_input_type=list[str] | str),
    ] = Field(
        None,
        exclude=True,
        description="a list of the coordinates, such as `film_thickness`, with respect to which "
        "the results are differentiated",
    )
    display_units: dict[str, str] | None = Field(
        None,
        exclude=True,
        description="the units in which to show parameters, such as `{wavelength: nm}`; "
        "by default those that were typed. It does not change how a bare number is read",
    )
    phase: ClassVar[None] = None  # phases are counted from the first wave's on the top face
    direction: ClassVar[None] = None  # the first wave runs along x
    place: ClassVar[Place] = Place()

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.require("omega", "wavelength")
        given = self.model_fields_set
        if {"sound"} <= given & (self.wave2.model_fields_set if self.wave2 else set()):
            cause = "wave2: sound: only one of the two waves can be a surface wave"
            raise KeyFault(cause, ("wave2", "sound"))
        return self

    def read(self, reader: Reader, place: Place) -> Self:
        # Frequencies and profiles are read in terms of the period.
        reader.period = reader.parse(self.period, place.at("period"), leaves.PERIOD)
        tree = super().read(reader, place)
        has_layers = "layers" in self.model_fields_set
        layers = LayerReader(reader).entries(self.layers, ("layers",)) if has_layers else []
        return tree.model_copy(update={"layers": layers})

    @property
    def above(self) -> Coordinate:
        """Whichever of `eps_above` and `n_above` it has."""
        return self.eps_above or self.n_above  # type: ignore[return-value]

    @property
    def below(self) -> Coordinate:
        """Whichever of `eps_below` and `n_below` it has."""
        return self.eps_below or self.n_below  # type: ignore[return-value]

    def on(self, wave: int) -> "Parameters | Wave2":
        """The node that has the keys of the first wave, which is wave 0, or of the second."""
        return (self.wave2 or _NO_WAVE) if wave else self


_NO_WAVE = Wave2()
