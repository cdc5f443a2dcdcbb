"""The layers of a sample as they were declared. Their numbers are values of the grid."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..errors import KeyFault
from ..inputs.profile_input import Shape
from ..inputs.yaml_files import Location
from .parameters import LAYER_PARAMETERS, Parameter


def layer_coordinate(name: str, key: str) -> str:
    return f"{name}_{key}"


def declared_records(records: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """Those of the layers, from the top, with each group once."""
    for record in records:
        yield from declared_records(record["layers"]) if "repeat" in record else (record,)


@dataclass(frozen=True, eq=False)
class DeclaredLayer:
    name: str
    keys: tuple[str, ...]  # those of LAYER_PARAMETERS that were given
    shape: Shape | None  # of its lower face, if it has one of its own
    location: Location  # inside `layers`

    def coordinate(self, key: str) -> str:
        return layer_coordinate(self.name, key)

    def parameter(self, key: str) -> Parameter:
        general = LAYER_PARAMETERS[key]
        return replace(
            general,
            name=self.coordinate(key),
            long_name=f"{general.long_name} of {self.name}",
            instead_of=general.instead_of and self.coordinate(general.instead_of),
        )

    def title(self, key: str = "") -> str:
        """How a message names it, or one of its keys."""
        return "layer " * (not self.name.startswith("layer")) + self.name + f": {key}" * bool(key)

    def fault(self, key: str, cause: str) -> KeyFault:
        return KeyFault(f"{self.title(key)}: {cause}", ("layers", *self.location, key))


@dataclass(frozen=True, eq=False)
class Group:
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
        return tuple(self._walk(repeated=False))

    @cached_property
    def expanded(self) -> tuple[DeclaredLayer, ...]:
        """One entry for each physical layer."""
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
        return {each.coordinate(key): (each, key) for each in self.declared for key in each.keys}

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return {name: layer.parameter(key) for name, (layer, key) in self.owners.items()}

    def record(self, value_of: Callable[[str], Any]) -> list[dict[str, Any]]:
        """As a study file would give the parts. `value_of` takes the name of a coordinate."""
        records: list[dict[str, Any]] = []
        for part in self.parts:
            if isinstance(part, Group):
                records.append({"repeat": part.repeat, "layers": part.record(value_of)})
            else:
                values = {key: value_of(part.coordinate(key)) for key in part.keys}
                profile = {"profile": part.shape.record()} if part.shape else {}
                records.append({"name": part.name} | values | profile)
        return records
