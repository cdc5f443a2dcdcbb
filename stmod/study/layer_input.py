"""What a user may type for `layers`."""

import pickle
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import KeyFault, StudyError
from ..inputs.text import short_repr
from ..inputs.values import Values, check_keys, faults_at, is_range, whole_number
from ..inputs.yaml_files import Location, entry_key
from .layers import DeclaredLayer, Group, RoughLayer
from .nesting import check_complete
from .nests import LAYER_NESTING, LAYER_WAVE2
from .parameters import (
    BULK_STRENGTH,
    LAYER_PARAMETERS,
    LAYER_PROFILES,
    LAYER_SHAPES,
    PREFIXES,
    SECOND,
    schemas,
)
from .partners import check_in_layer
from .profiles import Profiles, parse_profiles
from .readers import PROFILE_SCHEMA

MOST_LAYERS = 10_000
DEEPEST_GROUP = 8

_NAME = re.compile(r"[^\W\d_]\w{0,39}")
_REQUIRED = ("eps", "thickness")
LAYER_REFERENCE = {"$ref": "#/$defs/Layer"}

LAYER_KEYS: dict[str, dict[str, Any]] = {
    "name": {
        "type": "string",
        "description": "the prefix of its coordinates; by default `layer1`, `layer2`, …",
    },
    **schemas(LAYER_PARAMETERS),
    **{key: nest.schema for key, nest in LAYER_NESTING.nests.items()},
    **{key: PROFILE_SCHEMA | {"description": text} for key, text in LAYER_SHAPES.items()},
}
_GROUP_KEYS = {
    "repeat": {"type": "integer", "minimum": 1, "maximum": MOST_LAYERS},
    "layers": {"type": "array", "items": LAYER_REFERENCE, "minItems": 1},
}
LAYER_SCHEMA = {
    "anyOf": [
        {"type": "object", "properties": keys, "required": required, "additionalProperties": False}
        for keys, required in ((LAYER_KEYS, ["thickness"]), (_GROUP_KEYS, list(_GROUP_KEYS)))
    ]
}


def parse_layers(
    raw: Any, period: Values | None, period2: Values | None, folder: Path
) -> tuple[Group, dict[str, Values]]:
    """The structure, and the values of its coordinates. `period2` is the second wave's."""
    reader = _Reader(period, period2 or period, folder)
    return Group(reader.parts(raw, (), 1, 0)), reader.values


def _repeat(raw: Any) -> int:
    if is_range(raw) or isinstance(raw, list | tuple | range) or np.ndim(raw):
        raise StudyError(
            "repeat cannot be swept, since it sets how many layers the result has; "
            "give one whole number, and make a study for each"
        )
    repeat = whole_number(raw, "repeat")
    if repeat < 1:
        raise StudyError(f"repeat must be 1 or more, not {repeat}")
    return repeat


@dataclass
class _Reader:
    period: Values | None
    period2: Values | None
    folder: Path
    values: dict[str, Values] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)  # by their form on a disk that folds case
    claimed: set[str] = field(default_factory=set)  # coordinates, and those that they replace
    count: int = 0  # of physical layers so far
    known: dict[tuple[str, bytes], Any] = field(default_factory=dict)  # by key and input

    def parts(
        self, raw: Any, location: Location, copies: int, depth: int
    ) -> tuple[DeclaredLayer | Group, ...]:
        if not isinstance(raw, list | tuple):
            example = "[{n: 1.5, thickness: 100 nm}]"
            raise KeyFault(f"must be a list such as {example}, not {short_repr(raw)}", location)
        parts: list[DeclaredLayer | Group] = []
        for index, entry in enumerate(raw):
            here = (*location, entry_key(index))
            if not isinstance(entry, Mapping):
                raise KeyFault(
                    f"{here[-1]} must be keys with values, not {short_repr(entry)}", here
                )
            if entry.keys() & _GROUP_KEYS.keys():
                parts.append(self.group(entry, here, copies, depth + 1))
            else:
                parts.append(layer := self.layer(entry, here, copies))
                parts += [RoughLayer.under(layer)] if "roughness" in layer.keys else []
        return tuple(parts)

    def group(self, raw: Mapping[str, Any], location: Location, copies: int, depth: int) -> Group:
        with faults_at((*location, "repeat"), f"the group at {location[-1]}"):
            if raw.get("repeat") is None or not raw.get("layers"):
                check_keys(raw, [*_GROUP_KEYS, *LAYER_KEYS])
                raise StudyError("needs repeat and layers, as in {repeat: 5, layers: […]}")
            check_keys(raw, _GROUP_KEYS)
            if depth > DEEPEST_GROUP:
                raise StudyError(f"groups are nested deeper than the limit of {DEEPEST_GROUP}")
            repeat = _repeat(raw["repeat"])
        inside = (*location, "layers")
        return Group(self.parts(raw["layers"], inside, copies * repeat, depth), repeat)

    def layer(self, raw: Mapping[str, Any], location: Location, copies: int) -> DeclaredLayer:
        name = self.name(raw.get("name", f"layer{len(self.names) + 1}"), location)
        layer = DeclaredLayer(name, (), {}, location)
        for key in raw:
            with faults_at((*location, str(key)), layer.title()):
                check_keys([key], [*LAYER_KEYS, *_GROUP_KEYS])
                check_in_layer(key, raw, raw, LAYER_KEYS)
        with faults_at(location, layer.title()):
            check_complete(raw, LAYER_PARAMETERS, _REQUIRED)
            whole, raw = raw, LAYER_NESTING.flattened(raw)
            for key in whole.get("wave2", ()):
                with faults_at(("wave2", key), "wave2"):
                    check_in_layer(key, whole["wave2"], whole, LAYER_WAVE2.keys)
            self.count += copies * (1 + ("roughness" in raw))
            if self.count > MOST_LAYERS:
                raise StudyError(
                    f"with it there are {self.count:,} layers, counting repetitions, which is "
                    f"more than the limit of {MOST_LAYERS:,}"
                )
        keys = tuple(key for key in LAYER_NESTING.parameters if key in raw)
        values = {layer.coordinate(key): self.parsed(layer, key, raw[key]) for key in keys}
        if "coherent" in keys and values[layer.coordinate("coherent")].data:  # the default
            del values[layer.coordinate("coherent")]
            keys = tuple(key for key in keys if key != "coherent")
        profiles = {key: self.parsed(layer, key, raw[key]) for key in LAYER_PROFILES if key in raw}
        for each in profiles.values():
            values |= each.values
        with faults_at((*location, "profile"), layer.title("profile")):
            if "profile" in profiles and (amplitude := profiles["profile"].amplitude):
                if rival := {"amplitude", "amplitude_ratio"}.intersection(keys):
                    raise StudyError(f"blaze_angle sets the amplitude; remove {rival.pop()}")
                keys, values[layer.coordinate("amplitude")] = (*keys, "amplitude"), amplitude
        strengths = (w + key for w in PREFIXES if f"{w}sound" in keys for key in BULK_STRENGTH)
        derived = tuple(key for key in strengths if key not in keys)
        keys += derived
        values |= {layer.coordinate(key): Values.to_follow() for key in derived}
        replaced = filter(None, (LAYER_NESTING.parameters[key].instead_of for key in keys))
        claimed = {*values, *map(layer.coordinate, replaced)}
        with faults_at((*location, "name"), layer.title()):
            if taken := claimed & self.claimed:
                raise StudyError(
                    f"an earlier layer has a coordinate {min(taken)} too; give it another name"
                )
        self.values |= values
        self.claimed |= claimed
        return DeclaredLayer(name, keys, profiles, location, derived)

    def name(self, raw: Any, location: Location) -> str:
        with faults_at((*location, "name"), f"layer {len(self.names) + 1}: name"):
            if not isinstance(raw, str) or not _NAME.fullmatch(raw):
                raise StudyError(
                    f"{short_repr(raw)} cannot begin the name of a coordinate; use a letter and "
                    "then up to 39 letters, digits and _"
                )
            folded = unicodedata.normalize("NFKC", raw).casefold()
            if folded in self.names:
                raise StudyError(
                    f"an earlier layer is called {self.names[folded]}; give each its own name, "
                    "which must differ in more than case"
                )
        self.names[folded] = raw
        return raw

    def parsed(self, layer: DeclaredLayer, key: str, raw: Any) -> Any:
        """Equal input is parsed once, so that a file is not read or fitted for each layer."""
        same = None
        with suppress(pickle.PicklingError, TypeError, AttributeError):
            same = (key, pickle.dumps(raw)) if isinstance(raw, str | Mapping) else None
        if same in self.known:
            known = self.known[same]
            return replace(known, name=layer.coordinate(key)) if key in LAYER_PROFILES else known
        value: Any
        with faults_at(layer.place(key), layer.title(key)):
            if raw is None:
                raise StudyError("has no value")
            if key == f"{SECOND}profile":
                value = parse_profiles(raw, layer.coordinate(key), self.period2, self.folder)
            elif key in LAYER_PROFILES:
                period = self.period2 if key.startswith(SECOND) else self.period
                value = parse_profiles(raw, layer.coordinate(key), period, self.folder)
                if key.endswith("eps_profile") and any(value.cornered):
                    raise StudyError(
                        "an index wave must be smooth, but this has corners; give harmonics, or "
                        "for steps use ridge_eps and fill"
                    )
            else:
                parse = LAYER_NESTING.parameters[key].kind.parse
                value = parse(raw, layer.coordinate(key), self.period, self.folder)
        # A range, and the coordinates inside a profile or a tensor, have the name of their layer.
        inner = value.values if isinstance(value, Profiles) else value.dims or value.parts
        if same and not inner:
            self.known[same] = value
        return value
