"""Which points a result holds, told from its own coordinates and attributes.

It depends on no release's code or fingerprint, so that any two results can be compared.
"""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..inputs.composites import COORDINATE
from ..inputs.units import TERAHERTZ, complex_number
from .definition import DEFINITION, Definition, definitions
from .variables import CUTOFF2, MODE, ORDER_DIMS, OWN, OWN2, WINDOW, WRT

_NO_VALUE = xr.Variable((), np.array("", object), fastpath=True)
_WORDS = ("cutoff", CUTOFF2, OWN, OWN2, "polarization", "method", "side")


@dataclass(frozen=True)
class Identity:
    sizes: dict[str, int]
    # What each parameter means at each point. Labels of materials and profiles are spelled out.
    meanings: dict[str, xr.Variable]
    common: str  # all else that the numbers depend on, as JSON
    labels: dict[str, xr.Variable]  # the coordinates as they are
    # Like `meanings`, for the values inside tensors and models, which other media lack.
    inner: dict[str, xr.Variable]
    parts: list[str]  # the coordinates of those that are swept

    @classmethod
    def of(cls, result: xr.Dataset, sizes: Mapping[str, int]) -> "Identity":
        """`sizes` has the dimensions along which its points lie."""
        ((definition, _),) = definitions(result)
        labels = {
            str(name): xr.Variable(each.dims, each.values, each.attrs, fastpath=True)
            for name, each in result.coords.variables.items()
            if name not in (DEFINITION, *ORDER_DIMS, MODE)
        }
        along = {name: each for name, each in labels.items() if set(each.dims) <= sizes.keys()}
        database = re.findall(r"database (\S+) \(", result.attrs.get("material_sources", ""))[:1]
        names = {*definition.units, OWN, OWN2, *WINDOW, *definition.layer_names}
        names.update(definition.profile_names, definition.sound_names)
        meanings = {
            name: _meaning(name, along[name], definition, database) for name in names & along.keys()
        }
        inner = {
            key: meaning
            for name in sorted(meanings)
            if along[name].dtype.kind not in "iufc" and name not in definition.profile_names
            for key, meaning in _inside(name, name, along, definition, database)
        }
        if "side" not in definition.units:
            meanings["side"] = xr.Variable((), np.array("above", object), fastpath=True)
        with_units = {*definition.units, *WINDOW} - {"side"}
        for name in definition.tied_frequencies:  # its size follows from the period, in any unit
            meanings[name] = along[name] > 0
            with_units.remove(name)
        meanings |= {name: _profile(name, x, along) for name, x in definition.profiles.items()}
        common = {
            "layers": _keys_only(definition.layers),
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


def _is_composite(typed: Any) -> bool:
    return isinstance(typed, dict) and not typed.keys() & {"table", COORDINATE}


def _material(typed: Any, database: list[str]) -> Any:
    """What a label stands for. That of a tensor or a model is told by the values inside it."""
    if isinstance(typed, float):
        return typed
    if not isinstance(typed, str):
        return "composite" if _is_composite(typed) else _unnamed(typed)
    if "/" in typed:
        return " ".join([typed, *database])
    if typed.endswith(f" {TERAHERTZ}"):
        return float(typed.removesuffix(TERAHERTZ))
    return typed if (number := complex_number(typed)) is None else number


def _meaning(name: str, given: xr.Variable, definition: Definition, database: list[str]) -> Any:
    def of_label(label: str) -> Any:
        return _material(definition.typed(name, label), database)

    if given.dtype.kind in "iufc" or name in definition.profile_names:
        return given
    return _spelled_out(given, str if name in _WORDS else of_label)


def _leaves(record: Any, path: str) -> Iterator[tuple[str, Any]]:
    """The values in the record of a tensor or a model, each after the keys that lead to it."""
    if path.endswith(" crystal"):  # its many constants are never swept
        yield path, _unnamed(record | {"n": None})
        yield from _leaves(record["n"], f"{path} n")
    elif isinstance(record, list) or _is_composite(record):
        for key, each in enumerate(record) if isinstance(record, list) else record.items():
            yield from _leaves(each, f"{path} {key}") if key != "name" else ()
    else:
        yield path, record


def _inside(
    path: str,
    name: str,
    along: Mapping[str, xr.Variable],
    definition: Definition,
    database: list[str],
) -> Iterator[tuple[str, xr.Variable]]:
    """Each value in a coordinate's tensors and models by its place, be it swept or not."""
    labels = () if along[name].dtype.kind in "iufc" else set(along[name].values.ravel().tolist())
    typed = {label: definition.typed(name, label) for label in labels}
    leaves = {
        label: dict(_leaves(x, path)) if _is_composite(x) else {} for label, x in typed.items()
    }
    for place in sorted(set().union(*leaves.values())):
        held = {label: own.get(place, "") for label, own in leaves.items()}
        first = next(iter(held.values()))
        if isinstance(first, dict) and (swept := first.get(COORDINATE)):
            yield place, _meaning(swept, along[swept], definition, database)
            yield from _inside(place, swept, along, definition, database)
        else:
            known = {k: v if v == "" else _material(v, database) for k, v in held.items()}
            yield place, _spelled_out(along[name], known.get)


def _profile(name: str, record: Any, along: Mapping[str, xr.Variable]) -> xr.Variable:
    if isinstance(record, list):
        return _spelled_out(along[name], {each["name"]: _unnamed(each) for each in record}.get)
    return xr.Variable((), np.array(_unnamed(record), object), fastpath=True)


def _keys_only(records: list[dict[str, Any]]) -> list[Any]:
    """The structure of the layers, without their profiles, which can be swept."""
    return [
        record | {"layers": _keys_only(record["layers"])}
        if "repeat" in record
        else {key: value for key, value in record.items() if not key.endswith("profile")}
        for record in records
    ]
