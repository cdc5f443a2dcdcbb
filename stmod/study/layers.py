"""The layers of a sample as they were declared. Their numbers are values of the grid."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from ..errors import KeyFault
from ..inputs.yaml_files import Location
from .nests import LAYER_NESTING, RIDGES
from .parameters import PREFIXES, Parameter
from .profiles import Profiles

_INSIDE = ("eps_modulation", "ridge_modulation", "drude_modulation", "sound")
MODULATING = frozenset(wave + key for wave in PREFIXES for key in _INSIDE)


class RidgeKeys(NamedTuple):
    """The keys of a layer that describe one ridge. An index may stand in for `eps`."""

    eps: str
    fill: str
    phase: str


_SOLE_RIDGE = RidgeKeys("ridge_eps", "fill", "ridge_phase")
_LISTED_RIDGES = (RidgeKeys(*map(part.flat, RidgeKeys._fields)) for part in RIDGES.parts)
_RIDGE_BY_FILL = {ridge.fill: ridge for ridge in (_SOLE_RIDGE, *_LISTED_RIDGES)}


class SentWithoutCache:
    """A dataclass whose cached properties stay behind, since pickle cannot send their functions."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}  # type: ignore[attr-defined]


def layer_coordinate(name: str, key: str) -> str:
    return f"{name}_{key}"


def declared_records(records: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Those of the layers, from the top, with flat keys and each group once."""
    for record in records:
        if "repeat" in record:
            yield from declared_records(record["layers"])
        else:
            yield LAYER_NESTING.flattened(record)


@dataclass(frozen=True, eq=False)
class DeclaredLayer:
    name: str
    keys: tuple[str, ...]  # those of LAYER_NESTING.parameters that have values
    profiles: dict[str, Profiles]  # likewise, of LAYER_PROFILES
    location: Location  # inside `layers`
    derived: tuple[str, ...] = ()  # those of `keys` that follow from its sound

    def coordinate(self, key: str) -> str:
        return layer_coordinate(self.name, key)

    @property
    def ridges(self) -> list[RidgeKeys]:
        return [_RIDGE_BY_FILL[key] for key in self.keys if key in _RIDGE_BY_FILL]

    @property
    def is_patterned(self) -> bool:
        return bool(self.ridges) or not MODULATING.isdisjoint(self.keys)

    @property
    def is_coherent(self) -> bool:
        return "coherent" not in self.keys

    def parameter(self, key: str) -> Parameter:
        general = LAYER_NESTING.parameters[key]
        return replace(
            general,
            name=self.coordinate(key),
            long_name=f"{general.long_name} of {self.name}",
            instead_of=general.instead_of and self.coordinate(general.instead_of),
        )

    def title(self, key: str = "") -> str:
        """How a message names it, or one of its keys."""
        name = "layer " * (not self.name.startswith("layer")) + self.name
        return f"{name}: {LAYER_NESTING.title(key)}" if key else name

    def place(self, key: str) -> Location:
        """Of one of its keys, inside `layers`."""
        return self.location + LAYER_NESTING.location(key)

    def fault(self, key: str, cause: str) -> KeyFault:
        return KeyFault(f"{self.title(key)}: {cause}", ("layers", *self.place(key)))


@dataclass(frozen=True, eq=False)
class RoughLayer(DeclaredLayer):
    """What the `roughness` of a face adds. It has that coordinate's name, and no keys."""

    owner: DeclaredLayer | None = None  # None on the top face

    @classmethod
    def under(cls, owner: DeclaredLayer | None) -> "RoughLayer":
        return cls(owner.coordinate("roughness") if owner else "roughness", (), {}, (), (), owner)

    def coordinate(self, key: str) -> str:
        return self.name if key == "thickness" else super().coordinate(key)

    def title(self, key: str = "") -> str:
        return self.owner.title("roughness") if self.owner else self.name

    def fault(self, key: str, cause: str) -> KeyFault:
        if self.owner:
            return self.owner.fault("roughness", cause)
        return KeyFault(f"{self.name}: {cause}", (self.name,))


@dataclass(frozen=True, eq=False)
class Group(SentWithoutCache):
    """Layers and further groups from the top, `repeat` times over. A whole sample is one too."""

    parts: tuple["DeclaredLayer | Group", ...] = ()
    repeat: int = 1

    @cached_property
    def count(self) -> int:
        """Of physical layers, found without spelling them out."""
        return self.repeat * sum(p.count if isinstance(p, Group) else 1 for p in self.parts)

    def _walk(self, repeated: bool) -> Iterator[DeclaredLayer]:
        for part in self.parts * (self.repeat if repeated else 1):
            yield from part._walk(repeated) if isinstance(part, Group) else (part,)

    @cached_property
    def declared(self) -> tuple[DeclaredLayer, ...]:
        return tuple(x for x in self._walk(repeated=False) if not isinstance(x, RoughLayer))

    @cached_property
    def expanded(self) -> tuple[DeclaredLayer, ...]:
        """One entry for each physical layer, with those that roughness adds."""
        return tuple(self._walk(repeated=True))

    @cached_property
    def labels(self) -> list[str]:
        """Of the physical layers. Those in a group are numbered from the top."""
        seen: Counter[str] = Counter()
        single, labels = set(self.parts), []
        for layer in self.expanded:
            seen[layer.name] += 1
            labels.append(layer.name if layer in single else f"{layer.name}[{seen[layer.name]}]")
        return labels

    @cached_property
    def owners(self) -> dict[str, tuple[DeclaredLayer, str]]:
        """The layer and key behind each coordinate."""
        owners: dict[str, tuple[DeclaredLayer, str]] = {}
        for layer in self.declared:
            owners |= {layer.coordinate(key): (layer, key) for key in layer.keys}
            for key, profiles in layer.profiles.items():
                owners |= dict.fromkeys(profiles.values, (layer, key))
        return owners

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        parameters: dict[str, Parameter] = {}
        for layer in self.declared:
            parameters |= {layer.coordinate(key): layer.parameter(key) for key in layer.keys}
            for profiles in layer.profiles.values():
                parameters |= profiles.parameters(f" of {layer.name}")
        return parameters

    def record(self, value_of: Callable[[str], Any]) -> list[dict[str, Any]]:
        """As a study file would give the parts. `value_of` takes the name of a coordinate."""
        records: list[dict[str, Any]] = []
        for part in self.parts:
            if isinstance(part, Group):
                records.append({"repeat": part.repeat, "layers": part.record(value_of)})
            elif not isinstance(part, RoughLayer):
                values = {
                    key: value_of(part.coordinate(key))
                    for key in part.keys
                    if key not in part.derived
                }
                for key, profiles in part.profiles.items():
                    values[key] = profiles.record(value_of)
                    if profiles.amplitude:
                        del values["amplitude"]
                records.append({"name": part.name} | LAYER_NESTING.nested(values))
        return records
