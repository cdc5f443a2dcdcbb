"""The keys of a layer, and the stack that a study's `layers` declare."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, SkipValidation, model_validator

from ..errors import KeyFault, StudyError
from ..inputs import kinds, media, units
from ..inputs.text import short_repr
from ..inputs.tree import (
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
from . import profiles, sheets
from .boundary import WAVE2, Boundary, roughness
from .inclusions import FILL, Inclusion, InclusionWave2, Ridge
from .pillars import MOST_PILLARS, Pillar
from .profiles import Profiles
from .sheets import Sheet
from .wave_keys import INDEX_WAVES, InLayer, Leaf, shared

MOST_LAYERS = 10_000
MOST_RIDGES = 64
DEEPEST_GROUP = 8

_NAME = re.compile(r"[^\W\d_]\w{0,39}")
_SOLE_RIDGE = ("ridge_eps", "ridge_n")
_INCLUSIONS = (*_SOLE_RIDGE, "ridges", "pillars")
_FACE_SHAPE = "the shape of its lower face; by default that of the face above"
_WAVE_SHAPE = "the shape h of the index wave, which must be smooth; `sine` by default"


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


class LayerWave2(InLayer):
    """What the study's second wave does to a layer and to its lower face."""

    amplitude: Leaf = shared("amplitude")
    amplitude_ratio: Leaf = shared("amplitude_ratio", instead_of="amplitude")
    phase: Leaf = shared("phase")
    eps_modulation: Leaf = shared("eps_modulation", help="between ridges, that of the grooves")
    drude_modulation: Leaf = shared(
        "drude_modulation", help="of its `drude` term; between ridges, that of the grooves"
    )
    field_x: Leaf = shared("field_x")
    field_y: Leaf = shared("field_y")
    field_z: Leaf = shared("field_z")
    eps_phase: Leaf = shared(
        "eps_phase",
        help="of the modulations beside it, but not the sheet's; 0 by default",
        needs=(*INDEX_WAVES, "sound", "ridge_modulation"),
    )
    sound: Leaf = shared(
        "sound", help="`longitudinal`, `shear` or `fast_shear` for a bulk wave along `direction`"
    )
    strain: Leaf = shared("strain", needs=("sound",))
    sound_intensity: Leaf = shared("sound_intensity", needs=("sound",))
    sheet_modulation: Leaf = sheets.depth()
    sheet_phase: Leaf = sheets.phase("sheet_modulation")
    ridge_modulation: Leaf = parameter(
        "modulation of the ridges' ε",
        media.MODULATION,
        help="the same in all of its ridges or pillars",
    )
    profile: Profiles | None = parameter("profile", profiles.kind("wave2_period"), help=_FACE_SHAPE)
    eps_profile: Profiles | None = profiles.of_drive(*INDEX_WAVES, "ridge_modulation")
    sheet_profile: Profiles | None = profiles.of_drive("sheet_modulation")


class Layer(Boundary, InLayer):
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
    amplitude: Leaf = shared("amplitude")
    amplitude_ratio: Leaf = shared("amplitude_ratio", instead_of="amplitude")
    phase: Leaf = shared("phase")
    eps_modulation: Leaf = shared("eps_modulation")
    drude_modulation: Leaf = shared("drude_modulation")
    field_x: Leaf = shared("field_x")
    field_y: Leaf = shared("field_y")
    field_z: Leaf = shared("field_z")
    eps_phase: Leaf = shared("eps_phase", needs=(*INDEX_WAVES, "sound"))
    sound: Leaf = shared("sound")
    strain: Leaf = shared("strain", needs=("sound",))
    sound_intensity: Leaf = shared("sound_intensity", needs=("sound",))
    ridge_eps: Leaf = parameter(
        "permittivity of the ridges",
        media.ANY[False],
        help="a number, a material, a tensor or `pec`; `eps` is then that of the grooves",
    )
    ridge_n: Leaf = parameter(
        "refractive index of the ridges", media.ANY[True], instead_of="ridge_eps"
    )
    fill: Leaf = parameter("fill factor", kinds.SHARE, help=FILL)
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
    pillars: list[Pillar] | None = branch(
        Branch("pillar#_*", "* of pillar #", "pillar #"),
        "a list of the pillars in one cell, each with `eps` or `n` and a shape; the layer's own "
        "medium lies between them",
        max_length=MOST_PILLARS,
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
        "profile", profiles.kind(must_be_smooth=True), help=_WAVE_SHAPE, needs=INDEX_WAVES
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
        if self.pillars and (self.ridges or is_sole):
            cause = "give ridges or pillars, not both; a pillar as wide as its cell is a ridge"
            raise KeyFault(cause, ("pillars",))
        for key in given.intersection(_INCLUSIONS):
            kind = "pillars" if key == "pillars" else "ridges"
            for rival in filter(given.__contains__, (*INDEX_WAVES, "sound")):
                advice = f" on its first wave, so modulate {kind} under wave2" * (rival != "sound")
                cause = f"give {key} or {rival}, not both; a layer has one pattern{advice}"
                raise KeyFault(cause, (key,))
            if "sound" in second:
                cause = f"wave2: sound is not solved in a layer with {kind}"
                raise KeyFault(cause, ("wave2", "sound"))
        if "ridge_modulation" in second and given.isdisjoint(_INCLUSIONS):
            cause = f"wave2: ridge_modulation has no effect without {' or '.join(_INCLUSIONS)}"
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
        return self.pillars or self.all_ridges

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
        """Whether its ε varies along the faces or in time."""
        return bool(self.inclusions or self.modulations or (self.wave2 and self.wave2.modulations))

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
