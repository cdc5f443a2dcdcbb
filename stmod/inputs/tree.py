"""Trees of pydantic models whose leaves can be swept, and the walk that names those leaves.

Pydantic checks the keys of a tree, and leaves each leaf as it was typed. `Node.read` then parses
the leaves, hands their values to a `Reader`, and returns the tree with a `Coordinate` at each leaf.
So a tree that has been read holds only structure, and is the same for every block of a sweep.
"""

import pickle
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
import pydantic
from pydantic_core import core_schema

from ..arrays import Array, Bool
from ..errors import KeyFault, StudyError
from ..wording import listed
from . import units
from .faults import first_fault
from .text import short_repr, suggestion
from .values import Sweepable, require
from .yaml_files import Location, entry_key, name_of

Model = TypeVar("Model", bound=pydantic.BaseModel)
REQUIRED: Any = ...  # as a default


class _Placed(KeyFault):
    """A fault whose message and location begin at the root of its study."""


class Place(NamedTuple):
    """Where something stands in a study, and what it is called there.

    In the place of a node, the `*` of either name stands for that of each leaf inside it.
    """

    name: str = "*"  # of the coordinate
    long_name: str = "*"
    title: str = ""  # how a message names it
    location: Location = ()  # the keys that lead to it in a file

    def at(self, key: str, name: str = "", long_name: str = "", title: str = "") -> "Place":
        """The place under `key`. Its names are that key, unless they are given."""
        title = title or key
        return Place(
            self.name.replace("*", name or key),
            self.long_name.replace("*", long_name or key),
            f"{self.title}: {title}" if self.title else title,
            (*self.location, key),
        )

    def fault(self, cause: object) -> KeyFault:
        """The error that names this place, and then the cause with any further keys that it has."""
        inside = cause.location if isinstance(cause, KeyFault) else ()
        return _Placed(
            f"{self.title}: {cause}" if self.title else str(cause), self.location + inside
        )

    def __enter__(self) -> None:
        """Inside this context, a fault that has no place yet is reported here."""

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if isinstance(error, StudyError) and not isinstance(error, _Placed):
            raise self.fault(error) from None


class Rule(NamedTuple):
    """What the numbers of a parameter must satisfy: low ≤ measure(number) ≤ high."""

    demand: str
    low: float = -np.inf
    high: float = np.inf
    measure: Callable[[Array], Array] = np.real

    def holds(self, numbers: Array) -> Bool[Array, "*shape"]:
        """True for each number that satisfies it."""
        measured = self.measure(numbers)
        return (measured >= self.low) & (measured <= self.high)


@dataclass(frozen=True, eq=False)
class Kind:
    """How a parameter is typed, and which values it may have."""

    parse: Callable[[Any, Place, "Reader"], Any]  # gives `Sweepable`, or else the leaf itself
    units: str = units.NUMBER
    typed_as: Any = Any  # for the schema of a study file
    rules: tuple[Rule, ...] = ()
    is_index: bool = False  # whether its numbers are refractive indices
    is_complex: bool = False  # whether they may have an imaginary part
    idle: Any = None  # the value that means the same as leaving the key out
    # Input of these types means the same in every study that has the same period.
    cached: tuple[type, ...] = (int, float, complex, str)

    def values(self, raw: Any, place: Place, reader: "Reader") -> Any:
        """What `parse` gives, once its numbers have passed the rules; None if it is idle."""
        values = self.parse(raw, place, reader)
        for rule in self.rules:
            require(values.numbers, rule.holds(values.numbers), rule.demand)
        is_idle = self.idle is not None and not values.dims and values.data == self.idle
        return None if is_idle else values


@lru_cache(maxsize=256, typed=True)
def _remembered(kind: Kind, raw: Any, period: Sweepable | None) -> Any:
    """An optimiser gives most values again and again."""
    return kind.values(raw, Place(), Reader(period=period))


class Coordinate(str):
    """A leaf that has been read: the name under which a grid and a result hold its values."""

    place: Place
    kind: Kind

    @classmethod
    def at(cls, place: Place, kind: Kind) -> "Coordinate":
        """The coordinate of this kind that has this place."""
        coordinate = cls(place.name)
        coordinate.place, coordinate.kind = place, kind
        return coordinate


@dataclass(frozen=True)
class Parameter:
    """The declaration of a leaf. `parameter` puts it on a field."""

    long_name: str
    kind: Kind
    help: str = ""
    instead_of: str = ""  # the key that it replaces
    needs: tuple[str, ...] = ()  # it has no effect without one of these keys

    @property
    def description(self) -> str:
        """What it is, for the manual and for help texts."""
        instead = f"in place of `{self.instead_of}`" * bool(self.instead_of)
        return ": ".join(filter(None, (self.long_name, self.help or instead)))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.any_schema()

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return handler(pydantic.TypeAdapter(self.kind.typed_as).core_schema)


class Branch(NamedTuple):
    """How a node, or each of a list of nodes, names what is inside it.

    `*` stands for the name of each leaf inside, and `#` for a node's number in its list.
    """

    name: str
    long_name: str = "*"
    title: str = ""  # of each node of a list

    def place(self, parent: Place, key: str, index: int | None = None) -> Place:
        """That of the node under `key`, or of the one with this index in the list there."""
        if index is None:
            return parent.at(key, self.name, self.long_name)
        place = parent.at(key, *(each.replace("#", str(index + 1)) for each in self))
        return place._replace(location=(*place.location, entry_key(index)))


def parameter(long_name: str, kind: Kind, default: Any = None, **declared: Any) -> Any:
    """A field that is a leaf. The further keywords are those of `Parameter`."""
    own = Parameter(long_name, kind, **declared)
    unit = f" (a bare number is in {kind.units})" * (kind.units != units.NUMBER)
    info = pydantic.Field(default, description=own.description + unit)
    info.metadata.append(own)
    return info


def branch(naming: Branch, description: str, default: Any = None, **constraints: Any) -> Any:
    """A field that holds a node, or a list of nodes."""
    info = pydantic.Field(default, description=description or None, **constraints)
    info.metadata.append(naming)
    return info


@dataclass
class Reader:
    """What a walk needs in order to parse leaves, and what it has found so far."""

    folder: Path = Path()  # in which files are looked for first
    period: Sweepable | None = None
    values: dict[str, Sweepable] = field(default_factory=dict)
    coordinates: dict[str, Coordinate] = field(default_factory=dict)
    files: dict[bytes, Any] = field(default_factory=dict)

    def parse(self, raw: Any, place: Place, kind: Kind) -> Any:
        """The values of a leaf. Any fault in them is reported at its place."""
        with place:
            if isinstance(raw, Sweepable):  # they follow from other parameters
                return raw
            if raw is None:
                raise StudyError("has no value")
            if type(raw) in kind.cached and not (self.period and self.period.dims):
                return _remembered(kind, raw, self.period)
            return kind.values(raw, place, self)

    def add(self, values: Sweepable, place: Place, kind: Kind) -> Coordinate:
        """Keep these values under the name of their place, and return that."""
        self.values[place.name] = values
        self.coordinates[place.name] = Coordinate.at(place, kind)
        return self.coordinates[place.name]

    def leaf(self, raw: Any, place: Place, kind: Kind) -> Any:
        """What a leaf becomes, which is a coordinate unless its kind gives no values."""
        values = self.parse(raw, place, kind)
        if not isinstance(values, Sweepable):
            return values
        if other := self.coordinates.get(place.name):
            cause = f"{other.place.title} has the coordinate {other} too; rename the layer"
            raise place.fault(cause)
        return self.add(values, place, kind)

    def once(self, read: Callable[..., Any], *typed: Any) -> Any:
        """`read(*typed, folder)`, which many layers may ask of the same file or rows."""
        try:
            key = pickle.dumps(typed)
        except (pickle.PicklingError, TypeError, AttributeError):  # `read` will say what is wrong
            return read(*typed, self.folder)
        if key not in self.files:
            self.files[key] = read(*typed, self.folder)
        return self.files[key]


# Stands in for the values of a leaf until the parameters from which they follow are known.
FOLLOWS = Sweepable((), np.zeros(()), "", follows=True)


class Strict(pydantic.BaseModel):
    """A model that refuses unknown keys, and says which key was probably meant."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _keys_are_known(cls, raw: Any) -> Any:
        known = cls.__pydantic_fields__
        if not isinstance(raw, Mapping | cls) and raw is not None:
            cause = f"must be keys with values, not {short_repr(raw)}"
            raise StudyError(f"{cause}; its keys are {listed(list(known))}")
        for key in raw if isinstance(raw, Mapping) else ():
            if key not in known:
                cause = f"unknown key; {suggestion(key, known)}"
                raise KeyFault(name_of((str(key),)) + cause, (str(key),))
        return raw


def validated(model: type[Model], raw: Any, place: Place, **context: Any) -> Model:
    """The model of some input. Its first fault is reported below `place`."""
    try:
        return model.model_validate(raw, context=context)
    except pydantic.ValidationError as errors:
        raise place.fault(first_fault(errors)) from None


@cache
def _declared(node: type["Node"], kind: type) -> dict[str, Any]:
    fields = node.model_fields.items()
    return {key: each for key, info in fields for each in info.metadata if isinstance(each, kind)}


class Node(Strict):
    """A mapping of a study, whose fields are leaves, further nodes, or plain settings."""

    def __eq__(self, other: object) -> bool:
        return self is other  # two layers are two, however alike they are

    def __hash__(self) -> int:
        return id(self)

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """The declaration of each of its own leaves, by key."""
        return _declared(cls, Parameter)

    @classmethod
    def branches(cls) -> dict[str, Branch]:
        """Likewise, of each key that can hold nodes."""
        return _declared(cls, Branch)

    @pydantic.model_validator(mode="after")
    def _keys_fit(self) -> Self:
        given, declared = self.model_fields_set, self.parameters()
        for key in sorted(given.intersection(declared)):
            own = declared[key]
            if own.instead_of in given:
                raise KeyFault(f"give {own.instead_of} or {key}, not both", (key,))
            if own.needs and given.isdisjoint(own.needs):
                raise KeyFault(f"{key} has no effect without {' or '.join(own.needs)}", (key,))
        return self

    def require(self, *keys: str) -> None:
        """Raise an error unless one of these keys was typed."""
        if self.model_fields_set.isdisjoint(keys):
            raise StudyError(f"{' or '.join(keys)} is required")

    def implied(self) -> dict[str, Any]:
        """What to read under some keys in place of what was typed; None leaves a key out."""
        return {}

    def read(self, reader: Reader, place: Place) -> Self:
        """This node with a coordinate at each leaf, whose values `reader` has taken.

        Its own leaves come first, which sets the order of a result's dimensions.
        """
        implied, declared = self.implied(), self.parameters()
        typed, given = self.__dict__ | implied, self.model_fields_set
        for key in given.intersection(declared):
            if declared[key].instead_of:
                typed[declared[key].instead_of] = None  # it may have a default
        for key, own in declared.items():
            is_blank = key in given and key not in implied
            if (typed[key] is not None or is_blank) and not isinstance(typed[key], Node):
                here = place.at(key, key, own.long_name)
                typed[key] = reader.leaf(typed[key], here, own.kind)
        for key, naming in self.branches().items():
            if isinstance(typed[key], Node):
                typed[key] = typed[key].read(reader, naming.place(place, key))
            elif isinstance(typed[key], list):
                nodes = enumerate(typed[key])
                typed[key] = [x.read(reader, naming.place(place, key, i)) for i, x in nodes]
            elif typed[key] is None and key in given and key not in declared:
                raise place.at(key).fault("has no value")
        return self.model_copy(update=typed)

    def with_leaf(self, key: str, raw: Any, reader: Reader, place: Place) -> Self:
        """A node that has been read, with one more leaf, or with other values at one."""
        own = self.parameters()[key]
        here = place.at(key, key, own.long_name)
        leaf = reader.add(reader.parse(raw, here, own.kind), here, own.kind)
        return self.model_copy(update={key: leaf})

    def leaves(self) -> Iterator[Any]:
        """Those of a node that has been read, at any depth, in the order of the walk."""
        fields = self.__dict__
        for key in self.parameters():
            if fields[key] is not None and not isinstance(fields[key], Node):
                yield fields[key]
        for key in self.branches():
            for node in fields[key] if isinstance(fields[key], list) else [fields[key]]:
                if isinstance(node, Node):
                    yield from node.leaves()

    def dump(self, written: Callable[[Any], Any]) -> dict[str, Any]:
        """A node that has been read, as it could be typed. `written` gives each leaf, or None."""

        def dumped(value: Any) -> Any:
            if isinstance(value, Node):
                return value.dump(written) or None
            return list(map(dumped, value)) or None if isinstance(value, list) else written(value)

        fields = type(self).__pydantic_fields__
        record = {
            key: dumped(value)
            for key, value in self.__dict__.items()
            if value is not None and not fields[key].exclude
        }
        return {key: value for key, value in record.items() if value is not None}
