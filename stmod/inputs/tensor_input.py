"""What a user may type for a medium that is a tensor: principal values, entries or a crystal.

The reader of what is inside a tensor serves the models too.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import StudyError
from . import crystals, model_input, units
from .material_input import label_of, media, parse_material
from .materials import Conductor, Constant, Material
from .tensors import COORDINATE, MODELS, Anisotropic, Bounds, Cut, Entry, Swept
from .text import normalize_text, short_repr
from .values import Values, check_keys, check_length, faults_at, is_list, reals, require

_FORMS = {
    "principal": ("euler",),
    "tensor": (),
    "crystal": ("cut", "along", "n"),
    "table": ("euler", "unit", "columns"),
}
_ANGLES = ("α", "β", "γ")
_ANGLE = Bounds(units.ANGLE)


def any_media(raw: Any, name: str, period: Values | None, folder: Path, index: bool) -> Values:
    """As `media`, with tensors and models too. The coordinates inside one are its `parts`."""
    if isinstance(raw, Mapping) and "crystal" in raw:
        raw = _each_cut(raw)
    return _Reader(name, period, folder, index).media(raw)


def recorded_medium(record: Any, index: bool) -> Material:
    """From a result's definition, in which a swept number is the name of its coordinate."""
    return _Reader("", None, Path(), index, is_record=True).medium(record)[1]


def _each_cut(raw: Mapping[str, Any]) -> Any:
    """Lists of crystals, cuts or directions stand for a list of all their combinations."""

    def is_choice(each: Any) -> bool:
        """As opposed to a component of a vector, which a file may give as text."""
        if isinstance(each, str):
            return not re.fullmatch(r"[-+.\deE\s]+", normalize_text(each))
        return isinstance(each, Mapping) or is_list(each)

    lists = {
        key: raw[key]
        for key in ("crystal", "cut", "along")
        if isinstance(raw.get(key), list | tuple) and raw[key] and all(map(is_choice, raw[key]))
    }
    if not lists:
        return raw
    check_length(math.prod(map(len, lists.values())))
    return [{**raw, **dict(zip(lists, each, strict=True))} for each in product(*lists.values())]


def _three(raw: Any, what: str) -> list[Any]:
    if not is_list(raw) or len(raw) != 3:
        raise StudyError(f"needs a list of three {what}, not {short_repr(raw)}")
    return list(raw)


@dataclass
class _Reader:
    name: str
    period: Values | None
    folder: Path
    index: bool
    is_record: bool = False
    is_listed: bool = False  # as one of several media, whose numbers cannot be coordinates
    within: str = ""  # what ends the long names, inside another medium
    parts: dict[str, Values] = field(default_factory=dict)

    def media(self, raw: Any) -> Values:
        self.is_listed |= is_list(raw)
        values = media(raw, self.name, self.medium)
        if self.parts and values.dims:
            raise StudyError(
                "a number cannot be swept inside one of several media; list a medium for each value"
            )
        return replace(values, parts=self.parts) if self.parts else values

    def medium(self, raw: Any) -> tuple[str, Material]:
        if isinstance(raw, Mapping) and raw.keys() & {*MODELS, "fraction"}:
            model = model_input.read(raw, self)
            return label_of(raw, model.label), model
        if not isinstance(raw, Mapping) or raw.keys() & {"drude", "lorentz", "eps_inf"}:
            return parse_material(raw, self.period, self.folder, self.index)
        forms = [key for key in _FORMS if key in raw]
        if not forms and raw.keys() & {"euler", "cut", "along"}:
            check_keys(raw, [*_FORMS, "euler", *_FORMS["crystal"], "name"])
            raise StudyError("euler needs principal beside it, and cut and along need crystal")
        if len(forms) > 1:
            raise StudyError(f"give {forms[0]} or {forms[1]}, not both")
        if not forms or (forms == ["table"] and "euler" not in raw):
            return parse_material(raw, self.period, self.folder, self.index)
        (form,) = forms
        if "euler" in raw and "euler" not in _FORMS[form]:
            raise StudyError(f"euler turns principal values, and cannot stand beside {form}")
        check_keys(raw, (form, *_FORMS[form], "name"))
        if form == "table":
            return self.uniaxial(raw)
        if form == "crystal":
            tensor = self.crystal(raw)
        elif form == "tensor":
            tensor = Anisotropic(self.rows(raw[form]))
        else:
            with faults_at((form,), form):
                entries = self.diagonal(raw[form], form, "principal value", self.index)
            tensor = Anisotropic(entries, self.index, self.euler(raw))
        return label_of(raw, tensor.label), tensor

    def uniaxial(self, raw: Mapping[str, Any]) -> tuple[str, Material]:
        unturned = {key: value for key, value in raw.items() if key != "euler"}
        label, table = parse_material(unturned, self.period, self.folder, self.index)
        if not isinstance(table, Anisotropic):
            raise StudyError(f"euler needs a table with the columns no and ne, which {label} lacks")
        table = replace(table, euler=self.euler(raw))
        return label_of(raw, label + table.turn), table

    def crystal(self, raw: Mapping[str, Any]) -> Anisotropic:
        with faults_at(("crystal",), "crystal"):
            crystal = crystals.crystal(raw["crystal"])
        normal, along = raw.get("cut"), raw.get("along")
        if normal is None:
            if along is not None or (isinstance(raw["crystal"], str) and not crystal.is_isotropic):
                raise StudyError(f"{crystal.name} needs cut, the outward normal, such as cut: Z")
            normal, along = "Z", "X"
        rotation = crystals.orientation(normal, along)
        own = raw["crystal"]["n"] if isinstance(raw["crystal"], Mapping) else crystal.n
        with faults_at(("n",), "n"):
            if is_list(indices := raw.get("n", own)):
                entries = self.diagonal(indices, "n", "principal index", index=True)
            else:
                entries = (self.entry(indices, "n", "refractive index", index=True),) * 3
        normal, along = map(crystals.as_written, (normal, "X" if along is None else along))
        return Anisotropic(entries, True, cut=Cut(crystal, normal, along, rotation, "n" in raw))

    def diagonal(self, raw: Any, key: str, what: str, index: bool) -> tuple[Entry | Swept, ...]:
        values = enumerate(_three(raw, "values"), 1)
        return tuple(self.entry(each, f"{key}{i}", f"{what} {i}", index) for i, each in values)

    def rows(self, raw: Any) -> tuple[Entry | Swept, ...]:
        with faults_at(("tensor",), "tensor"):
            if self.index:
                raise StudyError(
                    "a refractive index has only principal values; give a tensor as a "
                    "permittivity, under eps or eps_below"
                )
            return tuple(
                self.entry(each, f"tensor{i}{j}", f"entry {i}{j}", index=False)
                for i, row in enumerate(_three(raw, "rows"), 1)
                for j, each in enumerate(_three(row, f"values in row {i}"), 1)
            )

    def euler(self, raw: Mapping[str, Any]) -> tuple[float | Swept, ...]:
        with faults_at(("euler",), "euler"):
            angles = _three(raw.get("euler", (0, 0, 0)), "angles")
            return tuple(
                self.real(each, f"euler{i + 1}", f"Euler angle {_ANGLES[i]}", _ANGLE, False)
                for i, each in enumerate(angles)
            )

    def entry(
        self, raw: Any, key: str, long_name: str, index: bool, of_model: bool = False
    ) -> Entry | Swept:
        def parse(name: str) -> Values:
            within = f" of {long_name}{self.within}"
            values = replace(self, name=name, index=index, within=within, parts={}).media(raw)
            if any(isinstance(m, Anisotropic | Conductor) for m in values.materials.values()):
                raise StudyError("must be an isotropic material, and not pec")
            numbers = [m.number for m in values.materials.values() if isinstance(m, Constant)]
            if index and (np.real(numbers if values.materials else values.data) < 0).any():
                raise StudyError("a refractive index must have a real part of 0 or more")
            return values

        found = self._inner(raw, key, long_name, parse, of_model)
        if isinstance(found, Swept):
            return replace(found, is_index=index)
        if found.materials:
            return Entry(*next(iter(found.materials.items())))
        return Entry(*parse_material(found.data.item(), None, self.folder, index))

    def real(
        self, raw: Any, key: str, long_name: str, bounds: Bounds, of_model: bool = True
    ) -> float | Swept:
        def parse(name: str) -> Values:
            values = reals(raw, name, bounds.unit, None)
            require(values.data, bounds.hold(values.data), bounds.demand)
            (low, high), size = bounds.in_metres, np.abs(values.data).max()
            if low < size < high and not (values.typed or self.is_record):
                raise StudyError(
                    f"a bare number is in {bounds.unit}, and {size:g} is far too small for that; "
                    f"write its unit, as in {size:g} {bounds.unit.removeprefix('µ')}"
                )
            return values

        found = self._inner(raw, key, long_name, parse, of_model)
        return replace(found, bounds=bounds) if isinstance(found, Swept) else float(found.data)

    def _inner(
        self, raw: Any, key: str, long_name: str, parse: Callable[[str], Values], of_model: bool
    ) -> Values | Swept:
        """One value, or the coordinate that several become.

        A model's number is one even if it has one value, so that a derivative can name it.
        """
        if self.is_record and isinstance(raw, Mapping) and COORDINATE in raw:
            return Swept(raw[COORDINATE], long_name + self.within)
        name = f"{self.name}_{key}"
        with faults_at((), long_name):
            values = parse(name)
        self.parts |= values.parts
        is_named = of_model and not (self.is_listed or self.is_record or values.materials)
        if not (values.dims or is_named):
            return values
        self.parts[name] = values
        return Swept(name, long_name + self.within)
