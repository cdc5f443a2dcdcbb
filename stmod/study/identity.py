"""Which points a result holds, told from its own coordinates and attributes.

It depends on no release's code or fingerprint, so that any two results can be compared.
"""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
import xarray as xr

from ..inputs.tensors import COORDINATE, taken_apart
from ..inputs.units import complex_number
from .definition import DEFINITION, Definition, definitions
from .layers import layer_coordinate
from .nests import FLAT_PARAMETERS
from .parameters import LAYER_PROFILES
from .variables import CUTOFF2, MODE, ORDER, ORDER2, OWN, OWN2, WINDOW, WRT

_NO_VALUE = xr.Variable((), np.array("", object), fastpath=True)
_WORDS = ("cutoff", CUTOFF2, OWN, OWN2, "polarization", "method", "side")


@dataclass(frozen=True)
class Identity:
    sizes: dict[str, int]
    # What each parameter means at each point. Labels of materials and profiles are spelled out.
    meanings: dict[str, xr.Variable]
    common: str  # all else that the numbers depend on, as JSON
    labels: dict[str, xr.Variable]  # the coordinates as they are
    # Like `meanings`, for the values inside tensors. A medium that is no tensor has none.
    inner: dict[str, xr.Variable]
    parts: list[str]  # the coordinates of those that are swept

    @classmethod
    def of(cls, result: xr.Dataset, sizes: Mapping[str, int]) -> "Identity":
        """`sizes` has the dimensions along which its points lie."""
        ((definition, _),) = definitions(result)
        labels = {
            str(name): xr.Variable(each.dims, each.values, each.attrs, fastpath=True)
            for name, each in result.coords.variables.items()
            if name not in (DEFINITION, ORDER, ORDER2, MODE)
        }
        along = {name: each for name, each in labels.items() if set(each.dims) <= sizes.keys()}
        database = re.findall(r"database (\S+) \(", result.attrs.get("material_sources", ""))[:1]
        names = {*FLAT_PARAMETERS, OWN, OWN2, *WINDOW, *definition.layer_names}
        names.update(definition.profile_names, definition.sound_names)
        meanings = {
            name: _meaning(name, along[name], definition, database) for name in names & along.keys()
        }
        inner = {
            key: meaning
            for name in sorted(meanings)
            if along[name].dtype.kind not in "iufc" and name not in definition.profile_names
            for key, meaning in _inside_tensors(name, along, definition, database)
        }
        if "side" not in definition.units:
            meanings["side"] = xr.Variable((), np.array("above", object), fastpath=True)
        with_units = {*FLAT_PARAMETERS, *WINDOW} - {"side"}
        for name in definition.tied_frequencies:  # its size follows from the period, in any unit
            meanings[name] = along[name] > 0
            with_units.remove(name)
        layers = _without_profiles(definition.layers, along, meanings)
        meanings["profile"] = _profile("profile", definition.profile, along)
        if definition.wave2_profile:
            meanings["wave2_profile"] = _profile("wave2_profile", definition.wave2_profile, along)
        common = {
            "layers": layers,
            "units": {name: along[name].attrs.get("units") for name in along.keys() & with_units},
            "others": {n: each.values.tolist() for n, each in labels.items() if n not in along},
            "tolerance": json.loads(result.attrs.get("convergence", "{}")).get("tolerance"),
        }
        if WRT in labels.keys() - along.keys():  # a derivative is taken with these following
            common["following"] = result[WRT].attrs.get("following")
        text = json.dumps(common, sort_keys=True)
        return cls(dict(sizes), meanings, text, labels, inner, definition.part_names)

    def meanings_beside(self, other: "Identity") -> dict[str, xr.Variable]:
        """With the values inside tensors, under the keys that either has."""
        return self.meanings | dict.fromkeys(other.inner, _NO_VALUE) | self.inner

    def is_like(self, other: "Identity") -> bool:
        """Whether a point of one could be a point of the other."""
        return self.common == other.common and self.meanings.keys() == other.meanings.keys()

    def differences(self, other: "Identity") -> set[str]:
        """The parameters whose values or labels differ."""
        pairs = (
            (self.meanings | self.inner, other.meanings | other.inner),
            (self.labels, other.labels),
        )
        return {
            name
            for mine, theirs in pairs
            for name in mine.keys() | theirs.keys()
            if name not in mine or name not in theirs or not _equal(mine[name], theirs[name])
        }


def _equal(a: xr.Variable, b: xr.Variable) -> bool:
    return a.dims == b.dims and np.array_equal(a.values, b.values)


def _spelled_out(labels: xr.Variable, meaning: Any) -> xr.Variable:
    known = {label: meaning(label) for label in set(labels.values.ravel().tolist())}
    data = np.array([known[label] for label in labels.values.ravel().tolist()], object)
    return xr.Variable(labels.dims, data.reshape(labels.shape), fastpath=True)


def _unnamed(record: Any) -> str:
    if isinstance(record, dict):
        record = {key: value for key, value in record.items() if key != "name"}
    return json.dumps("sine" if record == {"shape": "sine"} else record, sort_keys=True)


def _material(typed: Any, database: list[str]) -> Any:
    if isinstance(typed, float):
        return typed
    if not isinstance(typed, str):
        return _unnamed(taken_apart(typed)[0])
    if "/" in typed:
        return " ".join([typed, *database])
    return typed if (number := complex_number(typed)) is None else number


def _meaning(name: str, given: xr.Variable, definition: Definition, database: list[str]) -> Any:
    def of_label(label: str) -> Any:
        return _material(definition.typed(name, label), database)

    if given.dtype.kind in "iufc" or name in definition.profile_names:
        return given
    return _spelled_out(given, str if name in _WORDS else of_label)


def _inside_tensors(
    name: str, along: Mapping[str, xr.Variable], definition: Definition, database: list[str]
) -> Iterator[tuple[str, xr.Variable]]:
    """Each value in a coordinate's tensors and models by its place, be it swept or not."""

    def records_of(own: str) -> dict[str, Any]:
        labels = () if along[own].dtype.kind in "iufc" else set(along[own].values.ravel().tolist())
        return {label: definition.typed(own, label) for label in labels}

    def inside(key: str, own: str, records: dict[str, Any]) -> Iterator[tuple[str, xr.Variable]]:
        values = (taken_apart(record)[1] for record in records.values())
        for place, row in enumerate(zip_longest(*values, fillvalue="")):
            inner = f"{key}[{place}]"
            if isinstance(row[0], dict) and (swept := row[0].get(COORDINATE)):
                yield inner, _meaning(swept, along[swept], definition, database)
                yield from inside(inner, swept, records_of(swept))
            else:
                held = dict(zip(records, row, strict=True))
                known = {k: v if v == "" else _material(v, database) for k, v in held.items()}
                yield inner, _spelled_out(along[own], known.get)
                yield from inside(inner, own, held)

    return inside(name, name, records_of(name))


def _profile(name: str, record: Any, along: Mapping[str, xr.Variable]) -> xr.Variable:
    if isinstance(record, list):
        return _spelled_out(along[name], {each["name"]: _unnamed(each) for each in record}.get)
    return xr.Variable((), np.array(_unnamed(record), object), fastpath=True)


def _without_profiles(
    records: list[dict[str, Any]],
    along: Mapping[str, xr.Variable],
    meanings: dict[str, xr.Variable],
) -> list[dict[str, Any]]:
    """The layers' structure. Their profiles go to `meanings`, since they can be swept."""
    kept = []
    for record in records:
        if "repeat" in record:
            kept.append(record | {"layers": _without_profiles(record["layers"], along, meanings)})
            continue
        for key in LAYER_PROFILES.keys() & record.keys():
            name = layer_coordinate(record["name"], key)
            meanings[name] = _profile(name, record[key], along)
        kept.append({key: value for key, value in record.items() if key not in LAYER_PROFILES})
    return kept
