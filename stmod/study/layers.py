"""The keys of a layer, and the stack that a study's `layers` declare."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Field, SkipValidation, model_validator

from ..errors import KeyFault, StudyError
from ..inputs import kinds, media, units
from ..inputs.text import short_repr
from ..inputs.tree import (
    FOLLOWS,
    REQUIRED,
    Branch,
    Coordinate,
    Node,
    Place,
    Reader,
    Rule,
    branch,
    parameter,
    validated,
)
from ..inputs.values import check_keys, is_range, whole_number
from ..inputs.yaml_files import Location, entry_key
from ..physics.sound.waves import BulkKind
from . import profiles, sheets
from .boundary import WAVE2, Boundary, roughness
from .leaves import at_most
from .profiles import Profiles
from .sheets import Sheet

MOST_LAYERS = 10_000
MOST_RIDGES = 64
DEEPEST_GROUP = 8

Leaf = Coordinate | None
_NAME = re.compile(r"[^\W\d_]\w{0,39}")
_SOLE_RIDGE = ("ridge_eps", "ridge_n")
_RIDGED = (*_SOLE_RIDGE, "ridges")
_STRENGTHS = ("strain", "sound_intensity")  # of a bulk sound; each follows from the other
_FIELDS = ("field_x", "field_y", "field_z")
_FILL = "the share of the period that a ridge takes, 0 to 1"


class Elastic(Node):
    """The constants of an isotropic solid. None is outside these bounds, so they catch a unit."""

    density: Coordinate = parameter(
        "density",
        kinds.real(
            units.DENSITY, Rule("must be from 25 to 100,000 kg/m³ (1 g/cm³ is 1000 kg/m³)", 25, 1e5)
        ),
        REQUIRED,
    )
    young: Coordinate = parameter(
        "Young's modulus",
        kinds.real(
            units.STIFFNESS,
            Rule("must be from 0.001 to 10,000 GPa (a bare number is in GPa)", 1e-3, 1e4),
        ),
        REQUIRED,
    )
    poisson: Coordinate = parameter(
        "Poisson's ratio",
        kinds.real(
            units.NUMBER, Rule("must be above −1 and below 0.5", kinds.above(-1), kinds.below(0.5))
        ),
        REQUIRED,
    )


def _shared(key: str, **declared: Any) -> Any:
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
    for key in _FIELDS
}
_INDEX_WAVES = ("eps_modulation", "drude_modulation", *_FIELDS)
_FACE_SHAPE = "the shape of its lower face; by default that of the face above"
_WAVE_SHAPE = "the shape h of the index wave, which must be smooth; `sine` by default"
_CAUSES = (("eps_modulation",), ("sound",), _FIELDS)  # of an index wave; a medium has one


class _InLayer(Node):
    """The rules for the keys of one wave in a layer, or in one of its ridges."""

    @model_validator(mode="after")
    def _has_one_cause(self) -> Self:
        given = self.model_fields_set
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
        keys = (*_INDEX_WAVES, "ridge_modulation", "sound")
        return list(filter(None, map(self.__dict__.get, keys)))

    @property
    def fields(self) -> dict[int, Coordinate]:
        """The components of its driving field that were given, by axis."""
        found = enumerate(map(self.__dict__.get, _FIELDS))
        return {axis: leaf for axis, leaf in found if leaf}


class InclusionWave2(_InLayer):
    """What the study's second wave does to one inclusion alone."""

    eps_modulation: Leaf = _shared(
        "eps_modulation", help="its own, which adds to the layer's `ridge_modulation`"
    )
    field_x: Leaf = _shared("field_x")
    field_y: Leaf = _shared("field_y")
    field_z: Leaf = _shared("field_z")
    eps_phase: Leaf = _shared(
        "eps_phase", help="of its own modulation; 0 by default", needs=("eps_modulation", *_FIELDS)
    )
    eps_profile: Profiles | None = profiles.of_drive("eps_modulation", *_FIELDS)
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

    fill: Coordinate = parameter("fill factor", kinds.SHARE, REQUIRED, help=_FILL)
    phase: Leaf = parameter(
        "phase", kinds.ANGLE, help="the ridge is centred where gx − Ωt + phase = 0; 0 by default"
    )


class LayerWave2(_InLayer):
    """What the study's second wave does to a layer and to its lower face."""

    amplitude: Leaf = _shared("amplitude")
    amplitude_ratio: Leaf = _shared("amplitude_ratio", instead_of="amplitude")
    phase: Leaf = _shared("phase")
    eps_modulation: Leaf = _shared("eps_modulation", help="between ridges, that of the grooves")
    drude_modulation: Leaf = _shared(
        "drude_modulation", help="of its `drude` term; between ridges, that of the grooves"
    )
    field_x: Leaf = _shared("field_x")
    field_y: Leaf = _shared("field_y")
    field_z: Leaf = _shared("field_z")
    eps_phase: Leaf = _shared(
        "eps_phase",
        help="of the modulations beside it, but not the sheet's; 0 by default",
        needs=(*_INDEX_WAVES, "sound", "ridge_modulation"),
    )
    sound: Leaf = _shared(
        "sound", help="`longitudinal`, `shear` or `fast_shear` for a bulk wave along `direction`"
    )
    strain: Leaf = _shared("strain", needs=("sound",))
    sound_intensity: Leaf = _shared("sound_intensity", needs=("sound",))
    sheet_modulation: Leaf = sheets.depth()
    sheet_phase: Leaf = sheets.phase("sheet_modulation")
    ridge_modulation: Leaf = parameter(
        "modulation of the ridges' ε", media.MODULATION, help="the same in all of them"
    )
    profile: Profiles | None = parameter("profile", profiles.kind("wave2_period"), help=_FACE_SHAPE)
    eps_profile: Profiles | None = profiles.of_drive(*_INDEX_WAVES, "ridge_modulation")
    sheet_profile: Profiles | None = profiles.of_drive("sheet_modulation")


class Layer(Boundary, _InLayer):
    """One layer of the sample, with its lower face."""

    name: str = Field(
        "", description="the prefix of its coordinates; by default `layer1`, `layer2`, …"
    )
    eps: Leaf = parameter(
        "permittivity",
        media.IN_LAYER[False],
        help="a number, a material, a tensor or a crystal; this or `n` is required",
    )
    n: Leaf = parameter("refractive index", media.IN_LAYER[True], instead_of="eps")
    thickness: Coordinate = parameter(
        "thickness", kinds.LENGTH, REQUIRED, help="between the mean planes of its faces; required"
    )
    coherent: Leaf = parameter(
        "coherence",
        kinds.ON_BY_DEFAULT,
        help="`false` adds powers across it in place of amplitudes, as for a thick substrate",
    )
    conducts: Leaf = parameter(
        "conduction",
        kinds.SWITCHES,
        help="`true` if it shorts the field of a surface wave; built in for common materials",
    )
    roughness: Leaf = roughness("its lower face")
    amplitude: Leaf = _shared("amplitude")
    amplitude_ratio: Leaf = _shared("amplitude_ratio", instead_of="amplitude")
    phase: Leaf = _shared("phase")
    eps_modulation: Leaf = _shared("eps_modulation")
    drude_modulation: Leaf = _shared("drude_modulation")
    field_x: Leaf = _shared("field_x")
    field_y: Leaf = _shared("field_y")
    field_z: Leaf = _shared("field_z")
    eps_phase: Leaf = _shared("eps_phase", needs=(*_INDEX_WAVES, "sound"))
    sound: Leaf = _shared("sound")
    strain: Leaf = _shared("strain", needs=("sound",))
    sound_intensity: Leaf = _shared("sound_intensity", needs=("sound",))
    ridge_eps: Leaf = parameter(
        "permittivity of the ridges",
        media.ANY[False],
        help="a number, a material, a tensor or `pec`; `eps` is then that of the grooves",
    )
    ridge_n: Leaf = parameter(
        "refractive index of the ridges", media.ANY[True], instead_of="ridge_eps"
    )
    fill: Leaf = parameter("fill factor", kinds.SHARE, help=_FILL)
    ridge_phase: Leaf = parameter(
        "phase of the ridges",
        kinds.ANGLE,
        help="a ridge is centred where gx − Ωt + ridge_phase = 0; 0 by default",
    )
    sheet_modulation: Leaf = sheets.depth(needs=("sheet",))
    sheet_phase: Leaf = sheets.phase("sheet_modulation", "sheet_fill")
    sheet_fill: Leaf = sheets.fill()
    ridges: list[Ridge] | None = branch(
        Branch("ridge#_*", "* of ridge #", "ridge #"),
        "a list of the ridges in one period, each with `eps` or `n`, `fill`, `phase` and its "
        "own `wave2`, in place of `ridge_eps`, `ridge_n`, `fill` and `ridge_phase`",
        max_length=MOST_RIDGES,
    )
    sheet: Coordinate | Sheet | None = sheets.sheet()
    elastic: Elastic | None = branch(
        Branch("elastic_*"),
        "`{density, young, poisson}`, in kg/m³, GPa and as a ratio, for a film that carries a "
        "surface wave; built in for common materials",
    )
    wave2: LayerWave2 | None = branch(
        WAVE2, "what the study's second wave does to this layer and to its lower face"
    )
    profile: Profiles | None = parameter("profile", profiles.kind(), help=_FACE_SHAPE)
    eps_profile: Profiles | None = parameter(
        "profile", profiles.kind(must_be_smooth=True), help=_WAVE_SHAPE, needs=_INDEX_WAVES
    )
    ridge_modulation: ClassVar[None] = None  # ridges are the pattern of the first wave

    @model_validator(mode="after")
    def _has_one_pattern(self) -> Self:
        self.require("eps", "n")
        given = self.model_fields_set
        second = self.wave2.model_fields_set if self.wave2 else set()
        is_sole = not given.isdisjoint(_SOLE_RIDGE)
        for key in filter(given.__contains__, (*_SOLE_RIDGE, "fill", "ridge_phase")):
            if "ridges" in given:
                cause = f"give {key} or ridges, not both; each entry of ridges has its own keys"
            elif key == "fill" and "sheet" in given and not is_sole:
                cause = "fill needs ridge_eps or ridge_n; for ribbons of a sheet, give sheet_fill"
            elif not is_sole:
                cause = f"{key} has no effect without ridge_eps or ridge_n"
            elif "fill" not in given:
                cause = f"{key} needs fill, the share of the period that a ridge takes"
            else:
                continue
            raise KeyFault(cause, (key,))
        for key in given.intersection(_RIDGED):
            for rival in filter(given.__contains__, (*_INDEX_WAVES, "sound")):
                advice = " on its first wave, so modulate ridges under wave2" * (rival != "sound")
                cause = f"give {key} or {rival}, not both; a layer has one pattern{advice}"
                raise KeyFault(cause, (key,))
            if "sound" in second:
                cause = "wave2: sound is not solved in a layer with ridges"
                raise KeyFault(cause, ("wave2", "sound"))
        if "ridge_modulation" in second and given.isdisjoint(_RIDGED):
            cause = f"wave2: ridge_modulation has no effect without {' or '.join(_RIDGED)}"
            raise KeyFault(cause, ("wave2", "ridge_modulation"))
        return self

    @classmethod
    def rough(cls, roughness: Coordinate) -> "Layer":
        """The layer that this roughness adds. It has that coordinate's name, and no medium."""
        return cls.model_construct(name=str(roughness), thickness=roughness)

    @property
    def is_rough(self) -> bool:
        """Whether it is the mixture on a rough face, and was not typed as a layer."""
        return not (self.eps or self.n)

    @property
    def medium(self) -> Coordinate:
        """Whichever of `eps` and `n` it has."""
        return self.eps or self.n  # type: ignore[return-value]

    @property
    def place(self) -> Place:
        """How a message names it, and where it was typed."""
        own = self.thickness.place
        if self.is_rough:
            return own
        return Place(title=own.title.removesuffix(": thickness"), location=own.location[:-1])

    def on(self, wave: int) -> "Layer | LayerWave2":
        """The node that has the keys of the first wave, which is wave 0, or of the second."""
        return (self.wave2 or _UNTOUCHED) if wave else self

    @property
    def all_ridges(self) -> list[Ridge]:
        """Its ridges, whether they were listed or its one ridge was typed by its own keys."""
        if not self.fill:
            return self.ridges or []
        return [
            Ridge.model_construct(
                eps=self.ridge_eps, n=self.ridge_n, fill=self.fill, phase=self.ridge_phase
            )
        ]

    @property
    def inclusions(self) -> Sequence[Inclusion]:
        """The other media inside it."""
        return self.all_ridges

    @property
    def media(self) -> list[Coordinate]:
        """Its own medium, and then those of its inclusions."""
        return [self.medium, *(each.medium for each in self.inclusions)]

    def driven(self, wave: int) -> "list[tuple[Coordinate, Layer | LayerWave2 | InclusionWave2]]":
        """Each of its media that has keys of this wave, with the node that holds them."""
        inside = [(x.medium, x.wave2) for x in self.inclusions if wave and x.wave2]
        return [(self.medium, self.on(wave)), *inside]

    @property
    def has_ridges(self) -> bool:
        """Whether it is a lamellar grating."""
        return bool(self.fill or self.ridges)

    @property
    def is_patterned(self) -> bool:
        """Whether its ε varies along x or in time."""
        return bool(self.has_ridges or self.modulations or (self.wave2 and self.wave2.modulations))

    @property
    def is_coherent(self) -> bool:
        """Whether amplitudes add across it, and not powers."""
        return not self.coherent  # which is a coordinate only where it is false


_UNTOUCHED = LayerWave2()


def _repeat(raw: Any) -> int:
    if is_range(raw) or isinstance(raw, list | tuple | range) or np.ndim(raw):
        raise StudyError(
            "cannot be swept, since it sets how many layers the result has; "
            "give one whole number, and make a study for each"
        )
    if (repeat := whole_number(raw, "the count")) < 1:
        raise StudyError(f"must be 1 or more, not {repeat}")
    return repeat


class Group(Node):
    """Layers and further groups from the top, `repeat` times over."""

    repeat: Annotated[int, BeforeValidator(_repeat)]
    layers: SkipValidation[list["Layer | Group"]]


@dataclass
class LayerReader:
    """Reads a study's `layers`. It validates each on its way, so that a fault names its layer."""

    reader: Reader
    names: dict[str, str] = field(default_factory=dict)  # by their form on a disk that folds case
    count: int = 0  # of physical layers so far

    def entries(self, raw: Any, location: Location, copies: int = 1) -> list[Layer | Group]:
        """The layers and groups of a list, read. The list occurs `copies` times in the sample."""
        place = Place(title="layers", location=location)
        if not isinstance(raw, list | tuple):
            example = "[{n: 1.5, thickness: 100 nm}]"
            raise place.fault(f"must be a list such as {example}, not {short_repr(raw)}")
        found: list[Layer | Group] = []
        for index, entry in enumerate(raw):
            here = (*location, entry_key(index))
            if not isinstance(entry, Mapping):
                cause = f"{here[-1]} must be keys with values, not {short_repr(entry)}"
                raise place._replace(location=here).fault(cause)
            is_group = "repeat" in entry or "layers" in entry
            found.append((self._group if is_group else self._layer)(entry, here, copies))
        return found

    def _group(self, raw: Mapping[str, Any], location: Location, copies: int) -> Group:
        place = Place(title=f"layers: the group at {location[-1]}", location=location)
        if raw.get("repeat") is None or not raw.get("layers"):
            with place:
                check_keys(raw, [*Group.model_fields, *Layer.model_fields])
            raise place.fault("needs repeat and layers, as in {repeat: 5, layers: […]}")
        if location.count("layers") > DEEPEST_GROUP:
            raise place.fault(f"groups are nested deeper than the limit of {DEEPEST_GROUP}")
        group = validated(Group, raw, place)
        inside = self.entries(group.layers, (*location, "layers"), copies * group.repeat)
        return group.model_copy(update={"layers": inside})

    def _layer(self, raw: Mapping[str, Any], location: Location, copies: int) -> Layer:
        name = self._name(raw.get("name", f"layer{len(self.names) + 1}"), location)
        title = name if name.startswith("layer") else f"layer {name}"
        place = Place(f"{name}_*", f"* of {name}", title, location)
        layer = validated(Layer, {**raw, "name": name}, place)
        self.count += copies * (1 + ("roughness" in raw))
        if self.count > MOST_LAYERS:
            raise place.fault(
                f"with it there are {self.count:,} layers, counting repetitions, which is "
                f"more than the limit of {MOST_LAYERS:,}"
            )
        return layer.read(self.reader, place)

    def _name(self, raw: Any, location: Location) -> str:
        place = Place(title=f"layer {len(self.names) + 1}: name", location=(*location, "name"))
        if not isinstance(raw, str) or not _NAME.fullmatch(raw):
            raise place.fault(
                f"{short_repr(raw)} cannot begin the name of a coordinate; use a letter and then "
                "up to 39 letters, digits and _"
            )
        folded = unicodedata.normalize("NFKC", raw).casefold()
        if folded in self.names:
            raise place.fault(
                f"an earlier layer is called {self.names[folded]}; give each its own name, "
                "which must differ in more than case"
            )
        self.names[folded] = raw
        return raw


@dataclass(frozen=True, eq=False)
class Layers:
    """The layers of a sample from the top."""

    declared: tuple[Layer, ...]  # each once, as they were typed
    expanded: tuple[Layer, ...]  # one for each physical layer, with those that roughness adds
    grouped: frozenset[str]  # the names of those that stand in a group

    @classmethod
    def of(cls, entries: list[Layer | Group], roughness: Coordinate | None) -> "Layers":
        """Those of a study with these `layers`, and this roughness on its top face."""
        declared, grouped = [], set[str]()

        def physical(entries: list[Layer | Group], is_grouped: bool) -> Iterator[Layer]:
            for entry in entries:
                if isinstance(entry, Group):
                    yield from list(physical(entry.layers, True)) * entry.repeat
                    continue
                declared.append(entry)
                own = [entry, Layer.rough(entry.roughness)] if entry.roughness else [entry]
                grouped.update(layer.name for layer in own if is_grouped)
                yield from own

        top = [Layer.rough(roughness)] if roughness else []
        expanded = (*top, *physical(entries, False))
        return cls(tuple(declared), expanded, frozenset(grouped))

    @property
    def count(self) -> int:
        """The number of physical layers."""
        return len(self.expanded)

    @cached_property
    def labels(self) -> list[str]:
        """The name of each physical layer. Those in a group are numbered from the top."""
        seen: Counter[str] = Counter()
        labels = []
        for name in (layer.name for layer in self.expanded):
            seen[name] += 1
            labels.append(f"{name}[{seen[name]}]" if name in self.grouped else name)
        return labels
