"""What one key such as `profile` stands for over a grid: a shape, a family of them, or a list."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pydantic
import xarray as xr

from ..errors import StudyError
from ..inputs import kinds, units
from ..inputs.composites import label_of
from ..inputs.profile_input import KEYS, parse_shape, spelled_out
from ..inputs.shapes import NAMED, Shape, blaze_amplitude, check_numbers, from_name
from ..inputs.text import short_repr
from ..inputs.tree import (
    FOLLOWS,
    Coordinate,
    Kind,
    Parameter,
    Place,
    Reader,
    Rule,
    Strict,
    parameter,
)
from ..inputs.values import Sweepable, together, unpack

# The numbers of the named shapes, which can be swept.
_NUMBERS = {
    "apex": Parameter("position of the crest", kinds.SHARE),
    "blaze_angle": Parameter(
        "blaze angle",
        kinds.real(
            units.ANGLE, Rule("must be between 0° and 90°", kinds.above(0), kinds.below(90))
        ),
    ),
    "fill": Parameter(
        "width at half height",
        kinds.real(units.NUMBER, Rule("must be above 0 and below 1", 1e-9, 1 - 1e-9)),
    ),
    "top": Parameter("width on top", kinds.SHARE),
}
_LABELS = kinds.choice(*NAMED)


@dataclass(frozen=True, eq=False)
class Profiles:
    """What a profile becomes: some shapes, or a named one whose numbers are coordinates."""

    place: Place
    shapes: dict[str, Shape] = field(default_factory=dict)  # by label, which may be ""
    label: Coordinate | None = None  # which says at each point which of the shapes it has
    is_list: bool = False
    family: str = ""  # the name of the shape, in place of `shapes`
    numbers: dict[str, Coordinate] = field(default_factory=dict)  # of a family, by key
    amplitude: Sweepable | None = None  # that a blaze angle sets

    @property
    def coordinates(self) -> list[Coordinate]:
        """Those that choose its shape."""
        return [self.label] if self.label else list(self.numbers.values())

    @property
    def cornered(self) -> list[bool]:
        """Whether each alternative has corners."""
        return [shape.has_corners for shape in self.shapes.values()] or [True]

    def at(self, value_of: Callable[[str], Any]) -> Shape:
        """Its shape where its coordinates have these values."""
        if self.family:
            return from_name(self.family, {k: value_of(x) for k, x in self.numbers.items()})
        return self.shapes[value_of(self.label) if self.label else ""]

    def record(self, value_of: Callable[[Coordinate], Any]) -> Any:
        """As a study file would give it, with what `value_of` gives for each number."""
        if self.family:
            return {"shape": self.family} | {k: value_of(x) for k, x in self.numbers.items()}
        if not self.label:
            return self.shapes[""].record()
        records = [
            {"name": label} | ({"shape": "sine"} if each.record() == "sine" else each.record())
            for label, each in self.shapes.items()
        ]
        return records if self.is_list else records[0]


def recorded_coordinates(record: Any, name: str) -> list[str]:
    """The coordinates that the record of the profile `name` depends on."""
    if isinstance(record, list) or "name" in record:
        return [name]
    return [f"{name}_{key}" for key in _NUMBERS if key in record]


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
    return record | {key: value_of(f"{name}_{key}") for key in _NUMBERS if key in record}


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


def _profiles(raw: Any, place: Place, reader: Reader, period: Sweepable) -> Profiles:
    entries = raw if isinstance(raw, list | tuple) else ()
    if isinstance(raw, np.ndarray | xr.DataArray) and raw.dtype.kind in "OU":
        entries = np.ravel(raw).tolist()
    if any(map(_is_a_profile, entries)) or (isinstance(raw, Mapping) and "name" in raw):
        return _labelled(unpack(raw, place.name)[0], place, reader, period)
    form, keys = spelled_out(raw, reader.folder)
    if form != "shape":
        return Profiles(place, {"": reader.once(parse_shape, form, keys, period)})
    if keys["shape"] == "sine":
        return Profiles(place, {"": Shape()})
    numbers = _numbers(keys, place, reader)
    dims, data = together({key: reader.values[name] for key, name in numbers.items()})
    check_numbers(keys["shape"], data)
    amplitude = None
    if "blaze_angle" in numbers:
        amplitude = _in_microns(Sweepable(dims, np.asarray(blaze_amplitude(data)), ""), period)
    return Profiles(place, family=keys["shape"], numbers=numbers, amplitude=amplitude)


def _numbers(keys: Mapping[str, Any], place: Place, reader: Reader) -> dict[str, Coordinate]:
    long_name = place.long_name.replace("profile", "*", 1)
    inside = place._replace(name=f"{place.name}_*", long_name=long_name)
    return {
        key: reader.leaf(
            keys.get(key, default), inside.at(key, key, _NUMBERS[key].long_name), _NUMBERS[key].kind
        )
        for key, default in NAMED[keys["shape"]].items()
        if key in keys or default is not None
    }


def _in_microns(in_periods: Sweepable, period: Sweepable) -> Sweepable:
    dims, data = together({"period": period, "share": in_periods})
    return Sweepable(dims, np.asarray(data["period"] * data["share"]), units.LENGTH, follows=True)


def _entry(raw: Any, reader: Reader, period: Sweepable) -> tuple[str, str, Shape]:
    """A label, a longer one to tell it from others of its kind, and the shape."""
    form, keys = spelled_out(raw, reader.folder)
    if form != "shape":
        source = keys.get("samples")
        default = Path(source).name if isinstance(source, str | Path) else form
        label = label_of(keys.get("name"), default)
        return label, label, reader.once(parse_shape, form, keys, period)
    own, numbers = Reader(), {}
    for key, name in _numbers(keys, Place("", ""), own).items():
        if own.values[name].dims:
            raise StudyError(
                f"{key} cannot be swept in a profile with a label; list a profile for each value"
            )
        numbers[key] = float(own.values[name].data)
    check_numbers(keys["shape"], {key: np.array([each]) for key, each in numbers.items()})
    longer = " ".join([keys["shape"], *(f"{k}={v:.12g}" for k, v in numbers.items())])
    short, longer = (label_of(keys.get("name"), each) for each in (keys["shape"], longer))
    return short, longer, from_name(keys["shape"], numbers)


def _labelled(entries: Sweepable, place: Place, reader: Reader, period: Sweepable) -> Profiles:
    parsed = []
    for number, raw in enumerate(entries.data.ravel().tolist(), 1):
        try:
            parsed.append(_entry(raw, reader, period))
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
    label = reader.leaf(values, place, _LABELS)
    return Profiles(place, shapes, label, bool(values.dims), amplitude=amplitude)


def _read(period: str, must_be_smooth: bool, raw: Any, place: Place, reader: Reader) -> Profiles:
    """`period` names the coordinate of which sampled heights span one."""
    own = reader.values.get(period, FOLLOWS)
    profiles = _profiles(raw, place, reader, reader.values["period"] if own.follows else own)
    if must_be_smooth and any(profiles.cornered):
        raise StudyError(
            "an index wave must be smooth, but this has corners; give harmonics, or "
            "for steps use ridge_eps and fill, or for a drive in time alone use wave2"
        )
    return profiles


_KEYS: Any = dict.fromkeys(("name", *KEYS), (Any, None))
_TYPED_AS = str | list[Any] | pydantic.create_model("Profile", __base__=Strict, **_KEYS)


def kind(period: str = "period", must_be_smooth: bool = False) -> Kind:
    """The kind of a profile on the wave that has the coordinate `period`."""
    return Kind(partial(_read, period, must_be_smooth), typed_as=_TYPED_AS, cached=())


def of_drive(*needs: str) -> Any:
    """The field for the shape of a second wave's modulation, which has one of these keys."""
    meaning = (
        "the shape h of the modulation, `sine` by default; if the wave has no period it may have "
        "corners, as `rectangle` has"
    )
    return parameter("profile", kind("wave2_period"), help=meaning, needs=needs)
