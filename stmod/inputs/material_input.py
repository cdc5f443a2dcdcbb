"""What a user may type for a permittivity or a refractive index."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import StudyError
from . import database, tables, units
from .index_tables import read_index_table
from .materials import Conductor, Constant, Material, Oscillators
from .tensors import MODELS
from .text import normalize_text, short_repr
from .values import Values, check_keys, is_range, mapped, reals, unpack
from .yaml_files import read_yaml

_PAGE_SUFFIXES = (".yml", ".yaml")
_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".nk", ".mat", *_PAGE_SUFFIXES)


def media(raw: Any, name: str, parse: Callable[[Any], tuple[str, Material]]) -> Values:
    """Numbers if every entry is one; otherwise labels, each with its material.

    `parse` gives the label and the material of one entry.
    """
    if is_range(raw):
        return reals(raw, name, units.NUMBER, None)
    entries, _ = unpack({"table": raw} if isinstance(raw, pd.DataFrame) else raw, name)
    if entries.data.dtype.kind in "iufc":
        if not np.isfinite(entries.data).all():
            raise StudyError("a value is not a finite number")
        return _numeric(entries, entries.data.astype(complex))
    parsed = mapped(entries, parse, object)
    pairs = parsed.ravel().tolist()
    if all(isinstance(material, Constant) for _, material in pairs):
        return _numeric(entries, np.array([pair[1].number for pair in pairs]).reshape(parsed.shape))
    materials: dict[str, Material] = {}
    for label, material in pairs:
        if materials.setdefault(label, material).record(label) != material.record(label):
            raise StudyError(
                f"two materials are called {short_repr(label)}; give each its own name"
            )
    labels = np.array([label for label, _ in pairs], object).reshape(parsed.shape)
    return replace(entries, data=labels, units=units.NUMBER, materials=materials)


def _numeric(entries: Values, data: Array) -> Values:
    data = data + 0.0
    return replace(
        entries, data=np.array(data if data.imag.any() else data.real), units=units.NUMBER
    )


def parse_material(
    raw: Any, period: Values | None, folder: Path, index: bool
) -> tuple[str, Material]:
    """`index` says that a number is a refractive index, and not a permittivity."""
    if isinstance(raw, Path) or (isinstance(raw, str) and raw.lower().endswith(_TABLE_SUFFIXES)):
        raw = {"table": raw}
    if isinstance(raw, Mapping):
        if "n" in raw or "k" in raw:
            raise StudyError(
                "give a refractive index as n_above or n_below, or as n in a layer, "
                "such as 0.18+3.4i"
            )
        if "table" in raw:
            check_keys(raw, ("table", "unit", "columns", "name"))
            source = raw["table"]
            label = Path(source).name if isinstance(source, str | Path) else "table"
            return label_of(raw, label), _table(raw, folder)
        forms = ("table", "principal", "tensor", "crystal", *MODELS)
        check_keys(raw, ("drude", "lorentz", "eps_inf", "name", *forms))
        label = "+".join(key for key in ("drude", "lorentz") if key in raw)
        if not label:
            raise StudyError(f"a material needs drude, lorentz or table, or {', '.join(MODELS)}")
        if form := raw.keys() & {"principal", "tensor", "crystal"}:
            raise StudyError(f"give {label} inside {min(form)}, as one of its values")
        return label_of(raw, label), _oscillators(raw, period)
    number = units.complex_number(raw)
    if number is not None:
        return str(number if number.imag else number.real).strip("()"), Constant(number, index)
    if not isinstance(raw, str):
        raise StudyError(f"{short_repr(raw)} is neither a number nor a material")
    if normalize_text(raw).lower() == "pec":
        return "pec", Conductor()
    page = database.by_name(normalize_text(raw))
    return page.source, page


def label_of(raw: Mapping[str, Any], default: str) -> str:
    name = raw.get("name", default)
    if name in (None, "") or isinstance(name, list | tuple | Mapping):
        raise StudyError(f"name must be some text, not {short_repr(name)}")
    return str(name)


def _terahertz(raw: Mapping[str, Any], key: str, period: Values | None) -> float:
    try:
        value, unit, converted = units.real(raw[key], units.FREQUENCY)
        if unit != units.TERAHERTZ and value != 0:
            if period is None or period.data.ndim:
                raise StudyError("with several periods it needs a unit, such as eV or THz")
            value *= units.LIGHT_SPEED / float(period.data)
        if value < 0 or (value == 0 and key != "damping"):
            raise StudyError(f"must be positive, not {short_repr(raw[key])}")
    except StudyError as error:
        raise StudyError(f"{key}: {error}") from None
    return float(units.round_significant(value)) if converted else value


def _terms(raw: Any, model: str, keys: tuple[str, ...]) -> Mapping[str, Any]:
    if isinstance(raw, Mapping):
        check_keys(raw, keys)
    if not isinstance(raw, Mapping) or len(raw) < len(keys):
        raise StudyError(f"{model} needs {', '.join(keys)}")
    return raw


def _oscillators(raw: Mapping[str, Any], period: Values | None) -> Oscillators:
    drude, bare = None, list[tuple[str, float]]()

    def frequency(terms: Mapping[str, Any], key: str) -> float:
        terahertz = _terahertz(terms, key, period)
        if terahertz and not units.unit_of(terms[key]):
            bare.append((key, units.real(terms[key], units.FREQUENCY)[0]))
        return terahertz

    if "drude" in raw:
        terms = _terms(raw["drude"], "drude", ("plasma", "damping"))
        drude = frequency(terms, "plasma"), frequency(terms, "damping")
    lorentz = []
    listed = raw.get("lorentz", [])
    for entry in listed if isinstance(listed, list | tuple) else [listed]:
        terms = _terms(entry, "lorentz", ("strength", "resonance", "damping"))
        strength = units.real(terms["strength"], units.NUMBER)[0]
        lorentz.append((strength, frequency(terms, "resonance"), frequency(terms, "damping")))
    eps_inf = units.real(raw.get("eps_inf", 1), units.NUMBER)[0]
    return Oscillators(eps_inf, drude, tuple(lorentz), next(iter(bare), None))


def _table(raw: Mapping[str, Any], folder: Path) -> Material:
    source = raw["table"]
    is_file = isinstance(source, str | Path) and str(source).lower().endswith(_PAGE_SUFFIXES)
    if not is_file and not (isinstance(source, Mapping) and "DATA" in source):
        return read_index_table(source, raw.get("unit"), raw.get("columns"), folder)
    name = tables.locate(source, folder) if is_file else "table"
    content = read_yaml(Path(name))[0] if is_file else source
    try:
        if raw.keys() & {"unit", "columns"}:
            raise StudyError("a page of refractiveindex.info takes neither unit nor columns")
        return database.from_content(content)
    except StudyError as error:
        raise StudyError(f"{name}: {error}") from None
