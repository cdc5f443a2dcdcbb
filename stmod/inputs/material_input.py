"""What a user may type for a permittivity or a refractive index."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..errors import StudyError
from . import tables, units
from .materials import Conductor, Constant, DatabasePage, Material, Oscillators, Table
from .text import plain, shown
from .values import Values, check_keys, is_range, mapped, reals, unpack

_TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".nk")


def media(raw: Any, name: str, period: Values | None, folder: Path, index: bool) -> Values:
    """Numbers if every entry is one; otherwise labels, each with its material.

    `index` says that a number is a refractive index, and not a permittivity.
    """
    if is_range(raw):
        return reals(raw, name, units.NUMBER, None)
    entries, _ = unpack(raw, name)
    if entries.data.dtype.kind in "iufc":
        if not np.isfinite(entries.data).all():
            raise StudyError("a value is not a finite number")
        return _numeric(entries, entries.data.astype(complex))
    parsed = mapped(entries, lambda entry: parse_material(entry, period, folder, index), object)
    pairs = parsed.ravel().tolist()
    if all(isinstance(material, Constant) for _, material in pairs):
        return _numeric(entries, np.array([pair[1].number for pair in pairs]).reshape(parsed.shape))
    materials: dict[str, Material] = {}
    for label, material in pairs:
        if materials.setdefault(label, material).record(label) != material.record(label):
            raise StudyError(f"two materials are called {shown(label)}; give each its own name")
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
    if isinstance(raw, Path) or (isinstance(raw, str) and raw.lower().endswith(_TABLE_SUFFIXES)):
        raw = {"table": raw}
    if isinstance(raw, Mapping):
        if "n" in raw or "k" in raw:
            raise StudyError(
                "give a refractive index as n_above or n_below, or as n in a layer, "
                "such as 0.18+3.4i"
            )
        if "table" in raw:
            check_keys(raw, ("table", "unit", "name"))
            source = raw["table"]
            label = Path(source).name if isinstance(source, str | Path) else "table"
            return str(raw.get("name", label)), _table(source, raw.get("unit"), folder)
        check_keys(raw, ("drude", "lorentz", "eps_inf", "name", "table"))
        label = "+".join(key for key in ("drude", "lorentz") if key in raw)
        if not label:
            raise StudyError("a material needs drude, lorentz or table")
        return str(raw.get("name", label)), _oscillators(raw, period)
    number = units.complex_number(raw)
    if number is not None:
        return str(number if number.imag else number.real).strip("()"), Constant(number, index)
    if not isinstance(raw, str):
        raise StudyError(f"{shown(raw)} is neither a number nor a material")
    if plain(raw).lower() == "pec":
        return "pec", Conductor()
    page = _database_page(plain(raw))
    return "/".join(page.path), page


def _terahertz(raw: Mapping[str, Any], key: str, period: Values | None) -> float:
    try:
        value, unit, converted = units.real(raw[key], units.FREQUENCY)
        if unit != units.TERAHERTZ and value != 0:
            if period is None or period.data.ndim:
                raise StudyError("with several periods it needs a unit, such as eV or THz")
            value *= units.LIGHT_SPEED / float(period.data)
        if value < 0 or (value == 0 and key != "damping"):
            raise StudyError(f"must be positive, not {shown(raw[key])}")
    except StudyError as error:
        raise StudyError(f"{key}: {error}") from None
    return float(units.tidy(value)) if converted else value


def _terms(raw: Any, model: str, keys: tuple[str, ...]) -> Mapping[str, Any]:
    if isinstance(raw, Mapping):
        check_keys(raw, keys)
    if not isinstance(raw, Mapping) or len(raw) < len(keys):
        raise StudyError(f"{model} needs {', '.join(keys)}")
    return raw


def _oscillators(raw: Mapping[str, Any], period: Values | None) -> Oscillators:
    drude = None
    if "drude" in raw:
        terms = _terms(raw["drude"], "drude", ("plasma", "damping"))
        drude = _terahertz(terms, "plasma", period), _terahertz(terms, "damping", period)
    lorentz = []
    listed = raw.get("lorentz", [])
    for entry in listed if isinstance(listed, list | tuple) else [listed]:
        terms = _terms(entry, "lorentz", ("strength", "resonance", "damping"))
        strength = units.real(terms["strength"], units.NUMBER)[0]
        lorentz.append(
            (strength, _terahertz(terms, "resonance", period), _terahertz(terms, "damping", period))
        )
    return Oscillators(units.real(raw.get("eps_inf", 1), units.NUMBER)[0], drude, tuple(lorentz))


def _wavelengths(source: object, values: Array, unit: str) -> Array:
    if not (values > 0).all():
        raise StudyError(f"{source}: the first column must be positive")
    if unit.lower() in ("cm-1", "1/cm"):
        return np.asarray(units.tidy(1e4 / values))
    try:
        return np.asarray(units.tidy(values * units.factor(unit, units.LENGTH)[0]))
    except StudyError:
        scale, reached = units.factor(unit, units.FREQUENCY)
    if reached != units.TERAHERTZ:
        raise StudyError(f"{source}: the first column needs a physical unit, not {unit}")
    return np.asarray(units.tidy(units.LIGHT_SPEED / (values * scale)))


def _roles(source: Path, section: tables.Section) -> dict[str, int]:
    """Which column holds x, n and k: by their headings where they have them, else in order."""
    width = section.numbers.shape[1]
    patterns = {
        "k": r"(k|κ|kappa)\b|.*extinction|im\W*n\b",
        "n": r"n\b|.*(refractive|index)|re\W*n\b",
        "x": r"wl|wave|lambda|λ|energy|freq|photon",
    }
    roles: dict[str, int] = {}
    for column, heading in enumerate(section.headings):
        if re.match(r"(re|im)?\W*(eps|ε|e[12]\b|permittivity)", heading, re.IGNORECASE):
            raise StudyError(f"{source}: column {shown(heading)} is a permittivity, not n or k")
        role = next((r for r, p in patterns.items() if re.match(p, heading, re.IGNORECASE)), None)
        if column >= width:
            if role in ("n", "k") and role not in roles:
                raise StudyError(f"{source}: column {shown(heading)} has no numbers")
        elif role is not None and roles.setdefault(role, column) != column:
            raise StudyError(
                f"{source}: two columns could be the one for {role.replace('x', 'wavelength')}"
            )
    if width > 3 and len(roles) < 3:
        raise StudyError(f"{source} has {width} columns; head three of them wavelength, n and k")
    free = [column for column in range(width) if column not in roles.values()]
    return roles | dict(zip([role for role in "xnk" if role not in roles], free, strict=False))


def _table(source: Any, unit: Any, folder: Path) -> Table:
    if isinstance(source, str | Path):
        source = tables.locate(source, folder)
        sections = tables.read_sections(source)
    else:
        try:
            rows = np.array(source, float)
        except (TypeError, ValueError):
            rows = np.empty(0)
        if rows.ndim != 2 or rows.shape[1] != 3 or not np.isfinite(rows).all():
            raise StudyError("table must be a file name, or rows of [wavelength, n, k]")
        source, sections = "table", [tables.Section([], "", rows)]

    curves: dict[str, tuple[Array, Array]] = {}
    for section in sections:
        roles = _roles(source, section)
        x = roles.pop("x")
        stated, heading = section.unit(x), (section.headings or [section.above] * (x + 1))[x]
        if unit is None and stated is None and re.search(r"energy|freq|wavenumber", heading, re.I):
            raise StudyError(f"{source}: {shown(heading)} has no unit; add one, or give unit")
        wavelength = _wavelengths(
            source, section.numbers[:, x], str(unit or stated or units.LENGTH)
        )
        if (
            unit
            and stated
            and not np.array_equal(wavelength, _wavelengths(source, section.numbers[:, x], stated))
        ):
            raise StudyError(f"{source} says its unit is {stated}, but unit is {unit}")
        for role, column in roles.items():
            if role in curves:
                raise StudyError(f"{source} has text between its rows: {shown(section.above)}")
            curves[role] = tables.ascending(source, wavelength, section.numbers[:, column])
    if "n" not in curves or (curves["n"][1] < 0).any():
        raise StudyError(f"{source} needs a column of n, none of it negative")
    curves.setdefault("k", (curves["n"][0], 0 * curves["n"][1]))
    shared = np.union1d(curves["n"][0], curves["k"][0])
    for wavelength, _ in curves.values():
        shared = shared[(shared >= wavelength[0]) & (shared <= wavelength[-1])]
    if len(shared) < 2:
        raise StudyError(f"{source} needs n and k at two wavelengths or more")
    return Table(shared, np.interp(shared, *curves["n"]), np.interp(shared, *curves["k"]))


@lru_cache(maxsize=256)
def _database_page(name: str) -> DatabasePage:
    """shelf/book/page or book/page. A bare name is refused: measurements of one metal differ."""
    import refractiveindex

    def key(*parts: str) -> str:
        return "/".join(parts).lower().replace(" ", "_")

    catalog = [(match.shelf, match.book, match.page) for match in refractiveindex.search()]
    found = [path for path in catalog if key(name) in (key(*path), key(*path[1:]))]
    found = [path for path in found if name in ("/".join(path), "/".join(path[1:]))] or found
    if len(found) != 1:
        words = name.replace("/", " ").split()
        similar = refractiveindex.search(" ".join(words)) if words else []
        similar = similar or (refractiveindex.search(words[-2]) if len(words) > 1 else [])
        pages = ", ".join(f"{match.shelf}/{match.book}/{match.page}" for match in similar[:8])
        raise StudyError(
            f"{shown(name)} is not a number, pec, or one page of refractiveindex.info; "
            + (f"choose a page such as {pages}" if pages else "a page reads main/Au/Johnson")
        )
    page = DatabasePage(found[0])
    try:
        page.band  # noqa: B018
    except Exception as error:  # the package raises bare Exceptions
        raise StudyError(f"{'/'.join(page.path)} cannot be used: {error}") from None
    return page
