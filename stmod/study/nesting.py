"""Mappings inside a mapping, such as a layer's `ridges`, as flat keys with a prefix.

Only what is typed and the record of a study are nested. All else sees keys like `ridge2_fill`.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..errors import StudyError
from ..inputs.text import short_repr
from ..inputs.values import check_keys, faults_at, is_range
from ..inputs.yaml_files import Location, entry_key
from .parameters import Parameter, schemas


def check_complete(
    keys: Collection[str], parameters: Mapping[str, Parameter], required: Collection[str]
) -> None:
    rivals: dict[str, list[str]] = {}
    for key, each in parameters.items():
        rivals.setdefault(each.instead_of or key, []).append(key)
    for name, choices in rivals.items():
        given = [key for key in choices if key in keys]
        if len(given) > 1:
            raise StudyError(f"give {' or '.join(choices)}, not both")
        if not given and name in required:
            raise StudyError(f"{' or '.join(choices)} is required")


@dataclass(frozen=True)
class Part:
    """One mapping of a nest."""

    nest: "Nest"
    index: int  # in a list
    title: str  # how a message names it
    location: Location

    def flat(self, key: str) -> str:
        return f"{self.title.replace(' ', '')}_{key}"

    def flattened(self, raw: Any) -> dict[str, Any]:
        with faults_at(self.location, self.title):
            if not isinstance(raw, Mapping):
                raise StudyError(f"must be keys with values, not {short_repr(raw)}")
        for key in raw:
            with faults_at((*self.location, str(key)), self.title):
                check_keys([key], self.nest.keys)
        with faults_at(self.location, self.title):
            check_complete(raw, self.nest.parameters, self.nest.required)
        return {self.flat(key): value for key, value in raw.items()}


@dataclass(frozen=True, eq=False)
class Nest:
    """A key that holds a mapping of parameters, or if it has `entry`, a list of such mappings."""

    key: str
    help: str
    parameters: dict[str, Parameter]
    required: tuple[str, ...] = ()
    entry: str = ""  # what each mapping of the list is called
    most: int = 1  # of those
    others: dict[str, Any] = field(
        default_factory=dict
    )  # the schemas of keys that are no parameters
    naming: str = "{name} of {part}"  # gives the long name of a flat key

    @property
    def keys(self) -> list[str]:
        return [*self.parameters, *self.others]

    @cached_property
    def parts(self) -> list[Part]:
        """All that it can have."""
        if not self.entry:
            return [Part(self, 0, self.key, (self.key,))]
        return [
            Part(self, index, f"{self.entry} {index + 1}", (self.key, entry_key(index)))
            for index in range(self.most)
        ]

    @property
    def schema(self) -> dict[str, Any]:
        properties = schemas(self.parameters) | self.others
        one = {"type": "object", "properties": properties, "additionalProperties": False}
        whole = {"type": "array", "items": one, "maxItems": self.most} if self.entry else one
        return whole | {"description": self.help}

    def flattened(self, raw: Any) -> dict[str, Any]:
        entries = raw if self.entry else [raw]
        with faults_at((self.key,), self.key):
            if not isinstance(entries, list | tuple):
                raise StudyError(f"must be a list in [brackets], not {short_repr(raw)}")
            if len(entries) > self.most:
                raise StudyError(f"{len(entries):,} are more than the limit of {self.most}")
        pairs = zip(self.parts, entries, strict=False)
        return {key: value for part, each in pairs for key, value in part.flattened(each).items()}

    def nested(self, entries: list[dict[str, Any]]) -> Any:
        """As it is typed, from the keys of each of its parts."""
        return entries if self.entry else entries[0]

    def place(self, part: Part, key: str) -> Location:
        return (*part.location, key)


@dataclass(frozen=True, eq=False, kw_only=True)
class Models(Nest):
    """A key that holds plain values, or the name of a model with some of the parameters."""

    plain: Parameter
    models: dict[str, dict[str, Any]]  # the keys of each, with a default or None
    refused: dict[str, str]  # keys that a user may hope for, each with the reason

    @property
    def schema(self) -> dict[str, Any]:
        def closed(properties: dict[str, Any]) -> dict[str, Any]:
            return {"type": "object", "properties": properties, "additionalProperties": False}

        known = schemas(self.parameters)
        models = {name: closed({k: known[k] for k in keys}) for name, keys in self.models.items()}
        return {
            "anyOf": [*self.plain.kind.schema["anyOf"], closed(models)],
            "description": self.help,
        }

    def _check_keys(self, raw: Mapping[str, Any], known: Collection[str], *path: str) -> None:
        for key in sorted(raw, key=lambda key: key not in self.refused):
            with faults_at((*path, str(key)), ": ".join(path)):
                if key in self.refused:
                    raise StudyError(f"{key}: {self.refused[key]}")
                check_keys([key], known)

    def flattened(self, raw: Any) -> dict[str, Any]:
        if not isinstance(raw, Mapping) or is_range(raw):
            return {self.key: raw}
        self._check_keys(raw, self.models, self.key)
        with faults_at((self.key,), self.key):
            if len(raw) != 1:
                raise StudyError(f"give one of {' and '.join(self.models)}")
        ((model, given),) = raw.items()
        defaults = self.models[model]
        if isinstance(given, Mapping):
            self._check_keys(given, defaults, self.key, model)
        required = [key for key, default in defaults.items() if default is None]
        with faults_at((self.key, model), self.key):
            if not isinstance(given, Mapping) or required - given.keys():
                raise StudyError(
                    f"{model} needs the key{'s' * (len(required) > 1)} {' and '.join(required)}"
                )
        return {self.parts[0].flat(key): value for key, value in {**defaults, **given}.items()}

    def nested(self, entries: list[dict[str, Any]]) -> Any:
        (given,) = entries
        return {name: given for name, keys in self.models.items() if keys.keys() == given.keys()}

    def place(self, part: Part, key: str) -> Location:
        models = [name for name, keys in self.models.items() if key in keys]
        return (self.key, *models, key) if len(models) == 1 else (self.key,)


class Nesting:
    """The keys of one kind of mapping: its own parameters, and those of its nests."""

    def __init__(self, own: Mapping[str, Parameter], *nests: Nest) -> None:
        self.nests = {nest.key: nest for nest in nests}
        self._places = {
            part.flat(key): (part, key)
            for nest in nests
            for part in nest.parts
            for key in nest.keys
        }
        self.parameters = dict(own)  # by flat key
        self.parameters |= {nest.key: nest.plain for nest in nests if isinstance(nest, Models)}
        for flat, (part, key) in self._places.items():
            if not (general := part.nest.parameters.get(key)):
                continue
            self.parameters[flat] = replace(
                general,
                name=flat,
                long_name=part.nest.naming.format(name=general.long_name, part=part.title),
                instead_of=general.instead_of and part.flat(general.instead_of),
            )

    def flattened(self, raw: Mapping[str, Any]) -> dict[str, Any]:
        """This checks the keys of the nests, but no value."""
        flat: dict[str, Any] = {}
        for key, value in raw.items():
            flat |= self.nests[key].flattened(value) if key in self.nests else {key: value}
        return flat

    def nested(self, flat: Mapping[str, Any]) -> dict[str, Any]:
        raw: dict[str, Any] = {}
        filled = set()
        for key, value in flat.items():
            part, inner = self._places.get(key, (None, key))
            if part is None:
                raw[key] = value
            else:
                filled.add(part.nest)
                entries = raw.setdefault(part.nest.key, [])
                entries += [{} for _ in range(len(entries), part.index + 1)]
                entries[part.index][inner] = value
        return raw | {nest.key: nest.nested(raw[nest.key]) for nest in filled}

    def title(self, key: str) -> str:
        """How a message names a flat key."""
        part, inner = self._places.get(key, (None, key))
        return f"{part.title}: {inner}" if part else key

    def location(self, key: str) -> Location:
        """Where a flat key was typed."""
        part, inner = self._places.get(key, (None, key))
        return part.nest.place(part, inner) if part else (key,)
