"""What a user may type for a permittivity or a refractive index."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from ..errors import StudyError
from . import database, kinds, models, tables, tensors, units
from .composites import Entry, MediumReader, label_of, with_inner
from .index_tables import read_index_table
from .materials import Conductor, Constant, Material
from .tensors import Anisotropic
from .text import normalize_text, short_repr
from .tree import Kind, Place, Reader, Rule, Strict, validated
from .values import Sweepable, check_keys, check_length, is_list, is_range, mapped, reals, unpack
from .yaml_files import read_yaml

LARGEST_EPS = 1e12
_PAGE_SUFFIXES = (".yml", ".yaml")
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".nk", ".mat", *_PAGE_SUFFIXES)


def _read_table(source: Any, unit: Any, columns: Any, folder: Path) -> Material:
    is_file = isinstance(source, str | Path) and str(source).lower().endswith(_PAGE_SUFFIXES)
    if not is_file and not (isinstance(source, Mapping) and "DATA" in source):
        return read_index_table(source, unit, columns, folder)
    name = tables.locate(source, folder) if is_file else "table"
    content = read_yaml(Path(name))[0] if is_file else source
    try:
        if unit is not None or columns is not None:
            raise StudyError("a page of refractiveindex.info takes neither unit nor columns")
        return database.from_content(content)
    except StudyError as error:
        raise StudyError(f"{name}: {error}") from None


class Table(Strict):
    """Optical constants from a file, from rows, or from a page of refractiveindex.info."""

    table: Any
    unit: Any = Field(None, description="of its first column")
    columns: Any = Field(None, description="what its columns hold")
    euler: tensors.EulerAngles | None = Field(None, description="for a table with no and ne")
    name: Any = Field(None, description="its label in a result")

    def entry(self, reader: MediumReader, place: Place) -> Entry:
        """The material, under the name of its file."""
        material = reader.once(_read_table, self.table, self.unit, self.columns)
        label = Path(self.table).name if isinstance(self.table, str | Path) else "table"
        if self.euler is None:
            return Entry(label, material)
        if not isinstance(material, Anisotropic):
            raise StudyError(f"euler needs a table with the columns no and ne, which {label} lacks")
        turned = replace(material, euler=tensors.read_angles(self.euler, reader, place))
        return Entry(label + turned.turn, turned)


# Each way to type a material as a mapping, by the key that tells it from the others.
_FORMS: dict[str, Any] = {
    "cauchy": models.Cauchy,
    "sellmeier": models.Sellmeier,
    **dict.fromkeys(("tauc_lorentz", "drude", "lorentz"), models.Oscillators),
    "mix": models.Mix,
    "table": Table,
    "principal": tensors.Principal,
    "tensor": tensors.Rows,
    "crystal": tensors.Crystal,
}


def _form_of(raw: Mapping[str, Any]) -> Any:
    found = {_FORMS[key]: key for key in reversed(_FORMS) if key in raw}
    if len(found) > 1:
        *_, second, first = found.values()
        if issubclass(_FORMS[first], models.Model) and issubclass(_FORMS[second], tensors.Tensor):
            raise StudyError(f"give {first} inside {second}, as one of its values")
        raise StudyError(f"give {first} or {second}, not both")
    known = dict.fromkeys(key for form in _FORMS.values() for key in form.model_fields)
    for form, name in found.items():
        for key in (raw.keys() & known) - form.model_fields.keys():
            raise StudyError(f"{key} cannot stand beside {name}")
        return form
    if raw.keys() & {"n", "k"}:
        raise StudyError(
            "give a refractive index as n_above or n_below, or as n in a layer, such as 0.18+3.4i"
        )
    check_keys(raw, known)
    for key in sorted(raw.keys() - {"name"}):
        owners = [each for each, form in _FORMS.items() if key in form.model_fields]
        raise StudyError(f"{key} needs {' or '.join(owners)} beside it")
    raise StudyError(f"a material needs one of {', '.join(_FORMS)}")


def _entry(raw: Any, reader: MediumReader, place: Place) -> Entry:
    """One number or material. `place` is that of what is inside it."""
    if isinstance(raw, Path) or (isinstance(raw, str) and raw.lower().endswith(_TABLE_SUFFIXES)):
        raw = {"table": raw}
    if isinstance(raw, Mapping):
        typed = validated(_form_of(raw), raw, place)
        if isinstance(typed, Table):
            label, material = typed.entry(reader, place)
        else:
            material = typed.read(reader, place)
            label = material.label
        return Entry(label_of(typed.name, label), material)
    if (number := units.complex_number(raw)) is not None:
        return Entry.of_number(number, reader.is_index)
    if not isinstance(raw, str):
        raise StudyError(f"{short_repr(raw)} is neither a number nor a material")
    if normalize_text(raw).lower() == "pec":
        return Entry("pec", Conductor())
    page = database.by_name(normalize_text(raw))
    return Entry(page.source, page)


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


def _numeric(entries: Sweepable, data: Any) -> Sweepable:
    data = data + 0.0
    data = np.array(data if data.imag.any() else data.real)
    return replace(entries, data=data, units=units.NUMBER)


def _media(is_index: bool, raw: Any, place: Place, reader: Reader) -> Sweepable:
    """Numbers if every entry is one; otherwise labels, each with its material."""
    if is_range(raw):
        return reals(raw, place.name, units.NUMBER, None)
    if isinstance(raw, Mapping) and "crystal" in raw:
        raw = _each_cut(raw)
    entries, _ = unpack({"table": raw} if isinstance(raw, pd.DataFrame) else raw, place.name)
    if entries.data.dtype.kind in "iufc":
        if not np.isfinite(entries.data).all():
            raise StudyError("a value is not a finite number")
        return _numeric(entries, entries.data.astype(complex))
    inside = MediumReader(**vars(reader))
    inside.isotropic, inside.is_index = _ISOTROPIC, is_index
    inside.is_listed |= bool(entries.dims)
    within = place._replace(name=f"{place.name}_*", long_name=f"* of the {place.long_name}")
    found = mapped(entries, lambda each: _entry(each, inside, within), object).ravel().tolist()
    if all(isinstance(each.material, Constant) for each in found):
        return _numeric(entries, np.reshape([x.material.number for x in found], entries.data.shape))
    materials: dict[str, Material] = {}
    for label, material in found:
        first = materials.setdefault(label, material)
        if first is not material and first.record(label) != material.record(label):
            raise StudyError(
                f"two materials are called {short_repr(label)}; give each its own name"
            )
    labels = np.array([each.label for each in found], object).reshape(entries.data.shape)
    return replace(entries, data=labels, units=units.NUMBER, materials=materials)


def _allowed(
    refused: Mapping[type, str], is_index: bool, raw: Any, place: Place, reader: Reader
) -> Sweepable:
    values = _media(is_index, raw, place, reader)
    for material in values.materials.values():
        if cause := refused.get(type(material)):
            raise StudyError(cause)
    return values


_TYPED_AS: Any = kinds.Number
for _form in dict.fromkeys(_FORMS.values()):
    _TYPED_AS |= _form


def _medium(refused: Mapping[type, str]) -> dict[bool, Kind]:
    """The kinds of a permittivity and of an index, with why some materials cannot stand there."""

    def size(limit: float) -> Rule:
        return Rule(f"must be at most {limit:g} in size", high=limit, measure=np.abs)

    of_index = Rule("must have a real part of 0 or more", 0), size(LARGEST_EPS**0.5)
    return {
        is_index: Kind(
            partial(_allowed, refused, is_index),
            typed_as=kinds.swept(_TYPED_AS),
            rules=of_index if is_index else (size(LARGEST_EPS),),
            is_index=is_index,
            is_complex=True,
            cached=(int, float, complex),  # text may name a file, which can change
        )
        for is_index in (False, True)
    }


_ONLY_THERE = "only ridges and eps_below can be a conductor"
_ISOTROPIC = _medium(
    dict.fromkeys((Anisotropic, Conductor), "must be an isotropic material, and not pec")
)
ANY = _medium({})
IN_LAYER = _medium({Conductor: f"light cannot pass through pec; {_ONLY_THERE}"})
ABOVE = _medium(
    {
        Anisotropic: "the light must arrive through an isotropic medium; a tensor or a crystal "
        "can be below, in a layer or in ridges, but not above, even with side: below",
        Conductor: f"light cannot arrive through pec; {_ONLY_THERE}, even with side: below",
    }
)


def _modulation(raw: Any, place: Place, reader: Reader) -> Sweepable:
    def check(entry: object) -> None:
        is_tensor = isinstance(entry, Mapping) and entry.keys() & {"principal", "euler", "tensor"}
        if not is_tensor and units.complex_number(entry) is None:
            cause = "must be a real or complex number or a tensor"
            raise StudyError(f"{cause}, not {short_repr(entry)}")

    if not is_range(raw) and (entries := unpack(raw, place.name)[0]).data.dtype.kind not in "iufc":
        mapped(entries, check, object)
    values = _media(False, raw, place, reader)
    tensors = [each for each in values.materials.values() if isinstance(each, Anisotropic)]
    for each in (values, *(reader.values[name] for x in tensors for name in x.coordinates)):
        for label, material in with_inner(each.materials):
            if not isinstance(material, Constant | Anisotropic):
                cause = "its values must be real or complex numbers"
                raise StudyError(f"{cause}, not {short_repr(label)}")
    return values


MODULATION = replace(
    ANY[False],
    parse=_modulation,
    typed_as=kinds.swept(kinds.Number | tensors.Principal | tensors.Rows),
)


def recorded_medium(record: Any, is_index: bool) -> Material:
    """The material of a result's definition, which names the coordinates inside it."""
    reader = MediumReader(isotropic=_ISOTROPIC, is_index=is_index, is_record=True)
    return _entry(record, reader, Place()).material
