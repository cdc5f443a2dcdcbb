"""What one key such as `profile` stands for over a grid: a shape, a family of them, or a list."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..errors import KeyFault, StudyError
from ..inputs import units
from ..inputs.material_input import label_of
from ..inputs.profile_input import KEYS, parse_shape, spelled_out
from ..inputs.shapes import NAMED, Shape, blaze_amplitude, check_numbers, from_name
from ..inputs.text import short_repr
from ..inputs.values import Values, together, unpack
from .parameters import PROFILE_PARAMETERS, Parameter


@dataclass(frozen=True, eq=False)
class Profiles:
    name: str  # of the coordinate of labels, and the prefix of those of a family's numbers
    shapes: dict[str, Shape] = field(default_factory=dict)  # by label, which may be ""
    family: str = ""  # in their place, a named shape whose numbers are coordinates
    values: dict[str, Values] = field(default_factory=dict)  # its coordinates, on the whole grid
    amplitude: Values | None = None  # that a blaze angle sets

    @property
    def numbers(self) -> dict[str, str]:
        """The coordinate of each number of a family."""
        names = {key: f"{self.name}_{key}" for key in PROFILE_PARAMETERS}
        return {key: name for key, name in names.items() if name in self.values}

    @property
    def cornered(self) -> list[bool]:
        """Whether each alternative has corners."""
        return [shape.has_corners for shape in self.shapes.values()] or [True]

    def at(self, chosen: Mapping[str, Any]) -> Shape:
        """Where its coordinates have these values."""
        if self.family:
            return from_name(self.family, {k: chosen[name] for k, name in self.numbers.items()})
        return self.shapes[chosen[self.name] if self.values else ""]

    def parameters(self, owner: str = "") -> dict[str, Parameter]:
        general = {name: PROFILE_PARAMETERS[key] for key, name in self.numbers.items()}
        if self.name in self.values:
            general[self.name] = PROFILE_PARAMETERS["name"]
        return {
            name: replace(each, name=name, long_name=each.long_name + owner)
            for name, each in general.items()
        }

    def record(self, value_of: Callable[[str], Any]) -> Any:
        """As a study file would give it. `value_of` takes the name of a coordinate."""
        if self.family:
            return {"shape": self.family} | {k: value_of(name) for k, name in self.numbers.items()}
        if not self.values:
            return self.shapes[""].record()
        records = [
            {"name": label} | ({"shape": "sine"} if each.record() == "sine" else each.record())
            for label, each in self.shapes.items()
        ]
        return records if self.values[self.name].dims else records[0]


def recorded_coordinates(record: Any, name: str) -> list[str]:
    """Those that the record of the profile `name` depends on."""
    if isinstance(record, list) or "name" in record:
        return [name]
    return [f"{name}_{key}" for key in PROFILE_PARAMETERS if key in record]


def recorded_at(record: Any, name: str, value_of: Callable[[str], Any]) -> Any:
    """The one profile that a record stands for where its coordinates have these values."""
    if isinstance(record, list):
        label = value_of(name)
        for each in record:
            if each["name"] == label:
                return each
        raise StudyError(f"{name}: the result does not define the label {short_repr(label)}")
    if isinstance(record, str) or "name" in record:
        return record
    return record | {key: value_of(f"{name}_{key}") for key in PROFILE_PARAMETERS if key in record}


def _is_a_profile(entry: object) -> bool:
    """As opposed to a height or a row of samples."""
    if isinstance(entry, Mapping):
        return bool(entry.keys() & {*KEYS, "name"})
    if not isinstance(entry, str):
        return isinstance(entry, Path)
    try:
        float(entry)
    except ValueError:
        return True
    return False


def parse_profiles(raw: Any, name: str, period: Values | None, folder: Path) -> Profiles:
    entries = raw if isinstance(raw, list | tuple) else ()
    if isinstance(raw, np.ndarray | xr.DataArray) and raw.dtype.kind in "OU":
        entries = np.ravel(raw).tolist()
    if any(map(_is_a_profile, entries)) or (isinstance(raw, Mapping) and "name" in raw):
        return _labelled(unpack(raw, name)[0], name, period, folder)
    form, keys = spelled_out(raw, folder)
    if form != "shape":
        return Profiles(name, {"": parse_shape(form, keys, period, folder)})
    if keys["shape"] == "sine":
        return Profiles(name, {"": Shape()})
    numbers = _numbers(keys, name)
    amplitude = None
    if "blaze_angle" in numbers:
        dims, data = together(numbers)
        amplitude = _in_microns(Values(dims, np.asarray(blaze_amplitude(data)), ""), period)
    values = {f"{name}_{key}": each for key, each in numbers.items()}
    return Profiles(name, {}, keys["shape"], values, amplitude)


def _numbers(keys: Mapping[str, Any], name: str) -> dict[str, Values]:
    numbers = {}
    for key, default in NAMED[keys["shape"]].items():
        if key in keys or default is not None:
            parse = PROFILE_PARAMETERS[key].kind.parse
            try:
                numbers[key] = parse(keys.get(key, default), f"{name}_{key}", None, Path())
            except StudyError as error:
                raise KeyFault(f"{key}: {error}", (key,)) from None
    check_numbers(keys["shape"], together(numbers)[1])
    return numbers


def _in_microns(in_periods: Values, period: Values | None) -> Values | None:
    if period is None:  # which is reported as a fault of its own
        return None
    dims, data = together({"period": period, "share": in_periods})
    return Values(dims, np.asarray(data["period"] * data["share"]), units.LENGTH, follows=True)


def _entry(raw: Any, period: Values | None, folder: Path) -> tuple[str, str, Shape]:
    """A label, a longer one to tell it from others of its kind, and the shape."""
    form, keys = spelled_out(raw, folder)
    if form != "shape":
        source = keys.get("samples")
        label = label_of(keys, Path(source).name if isinstance(source, str | Path) else form)
        return label, label, parse_shape(form, keys, period, folder)
    numbers = {}
    for key, values in _numbers(keys, "profile").items():
        if values.dims:
            raise StudyError(
                f"{key} cannot be swept in a profile with a label; list a profile for each value"
            )
        numbers[key] = float(values.data)
    longer = " ".join([keys["shape"], *(f"{k}={v:.12g}" for k, v in numbers.items())])
    return label_of(keys, keys["shape"]), label_of(keys, longer), from_name(keys["shape"], numbers)


def _labelled(entries: Values, name: str, period: Values | None, folder: Path) -> Profiles:
    parsed = []
    for number, raw in enumerate(entries.data.ravel().tolist(), 1):
        try:
            parsed.append(_entry(raw, period, folder))
        except StudyError as error:
            raise StudyError(f"entry {number}: " * bool(entries.dims) + str(error)) from None
    rivals = Counter(short for short, _ in {each[:2] for each in parsed})
    shapes: dict[str, Shape] = {}
    labels = []
    for short, longer, shape in parsed:
        labels.append(label := short if rivals[short] == 1 else longer)
        if shapes.setdefault(label, shape).record() != shape.record():
            raise StudyError(f"two profiles are called {short_repr(label)}; give each its own name")
    data = np.array(labels, object).reshape(entries.data.shape)
    values = replace(entries, data=data, units=units.NUMBER)

    typed = [shapes[label].typed or {} for label in labels]
    shares = [blaze_amplitude(each) for each in typed if "blaze_angle" in each]
    amplitude = None
    if shares:
        if len(shares) < len(labels):
            raise StudyError(
                "blaze_angle sets the amplitude, so every profile of a list needs it or none; "
                "give apex and amplitude instead"
            )
        amplitude = _in_microns(replace(values, data=np.reshape(shares, data.shape)), period)
    return Profiles(name, shapes, "", {name: values}, amplitude)
