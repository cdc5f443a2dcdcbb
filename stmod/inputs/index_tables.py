"""A user's table of optical constants, as n and k or as ε against the wavelength."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from ..wording import listed
from . import tables, units
from .columns import Columns, Layout, account, fill_by_position, identify
from .headings import OTHER, SKIP, Heading, split_unit, understand
from .materials import Table
from .tensors import Anisotropic, Entry
from .text import short_repr
from .values import faults_at

_REAL, _IMAGINARY = "(?:re|real|r|')", "(?:im|imag|imaginary|i|'')"
_EPS = "(?:eps|epsilon|varepsilon|ε|permittivity|dielectric)r?"
_N = "(?:n|ri|ior|index|refractive|refractiveindex|indexrefraction)"
_K = "(?:k|κ|kappa|extinction|absorptionindex)"
# The o of the ordinary ray is often typed as a zero.
_AXIS = "(?:[o0exyz]|xx|yy|zz|ord|ordinary|ext|extraordinary|par|para|parallel|perp|perpendicular)"
_CRYSTAL = {"n on one axis": "n", "k on one axis": "k", "ε on one axis": "eps1"}
_RAYS = {
    ray: {ray: f"(?:{_N}|{_K}|{_EPS})(?:{words})|(?:{words})(?:{_N}|{_K})"}
    for ray, words in (("o", "o|0|ord|ordinary"), ("e", "e|ext|extraordinary"))
}
_AXES = ("wavelength", "energy", "frequency", "omega", "wavenumber")
LAYOUT = Layout(
    {
        "wavelength": "wl|wvl|wave|wavelengths?|lambda|lam|λ|wellenl(?:ä|ae)nge|longueurd'onde",
        "energy": "e|energy|energie|hv|hν",
        "frequency": "f|freq|frequency|frequenz|nu|ν",
        "omega": "omega|ω|angularfreq(?:uency)?",
        "wavenumber": "wavenumbers?|wn|wellenzahl",
        "n": f"{_REAL}?{_N}|{_N}{_REAL}",
        "k": f"{_K}|{_IMAGINARY}{_N}|{_N}{_IMAGINARY}",
        "alpha": "alpha|α|absorption|attenuation",
        "eps1": f"{_REAL}?{_EPS}|(?:{_EPS}|e)(?:{_REAL}|1)",
        "eps2": f"{_IMAGINARY}{_EPS}|(?:{_EPS}|e)(?:{_IMAGINARY}|2)",
        "n on one axis": f"{_N}{_AXIS}|{_AXIS}{_N}",
        "k on one axis": f"{_K}{_AXIS}|{_AXIS}{_K}",
        "ε on one axis": f"{_EPS}{_AXIS}",
        OTHER: "[rt][sp]?|psi|ψ|delta|δ|beta|β|(?:reflect|transmi|absor[bp](?!tion))[a-z]*|od|mu|μ|"
        "sigma|σ|conductivity|group|ng|n?eff|effective|tan[a-zδ]*|dndt|temp|temperature|angle|"
        "thickness|phase|depth",
    },
    usual=("wavelength", "n", "k"),
    axes=_AXES,
    shorthands={"nk": ("n", "k"), "e1e2": ("eps1", "eps2")},
)
Curve = tuple[Float[Array, " row"], Float[Array, " row"]]


def read_index_table(source: Any, unit: Any, declared: Any, folder: Path) -> Table | Anisotropic:
    """With the columns no and ne it is a uniaxial medium, whose optic axis is z."""
    name, sections = tables.read_table(source, folder)
    with faults_at((), name):
        found = (identify(section, LAYOUT, declared).headings for section in sections)
        rays = {_ray(heading) for headings in found for heading in headings}
    if not rays >= _RAYS.keys():
        return _table(name, sections, unit, declared)
    o, e = (
        Entry(f"{Path(name).name} ({ray})", _table(name, sections, unit, declared, ray))
        for ray in _RAYS
    )
    return Anisotropic((o, o, e))


def _ray(heading: Heading) -> str:
    """`o` or `e` for a column that is of one ray of a uniaxial crystal."""
    if heading.role not in _CRYSTAL:
        return ""
    return next(
        (ray for ray, form in _RAYS.items() if understand(heading.text, form).role == ray), ""
    )


def _keep_ray(columns: Columns, ray: str) -> None:
    headings = columns.headings
    for role in _CRYSTAL:
        rays = sorted(_ray(heading) for heading in headings if heading.role == role)
        if rays and rays != sorted(_RAYS):
            found = listed(
                [short_repr(heading.text) for heading in headings if heading.role == role]
            )
            raise StudyError(
                f"a uniaxial medium needs one column of {_CRYSTAL[role]} for each of o and e, "
                f"but it has {found}; {LAYOUT.remedy(len(headings))}"
            )
    headings[:] = [
        replace(each, role=_CRYSTAL[each.role] if _ray(each) == ray else SKIP)
        if each.role in _CRYSTAL
        else each
        for each in headings
    ]


def _table(
    name: str, sections: list[tables.Section], unit: Any, declared: Any, ray: str = ""
) -> Table:
    curves: dict[str, Curve] = {}
    doubts, accounts, stated = [], [], None
    try:
        for section in sections:
            columns = identify(section, LAYOUT, declared)
            stated = columns.stated_unit = columns.stated_unit or stated
            if ray:
                _keep_ray(columns, ray)
            _settle_roles(columns)
            for role, curve in _curves(section, columns, unit):
                if role in curves:
                    raise StudyError(
                        f"it has text between its rows: {short_repr(section.lines[-1])}"
                    )
                curves[role] = curve
            doubts += columns.doubts
            accounts.append(account(columns))
        wavelength, values = _joined(curves)
    except StudyError as error:
        raise StudyError(f"{name}: {error}") from None
    warning = f"{name}: {'; '.join(doubts)}. To settle it, {LAYOUT.remedy()}" if doubts else ""
    return Table(wavelength, values, "n" in curves, "; then ".join(accounts), warning)


def _settle_roles(columns: Columns) -> None:
    """Leave one axis, and either n with k or alpha, or ε, or just the second of a pair."""
    headings, remedy = columns.headings, LAYOUT.remedy(len(columns.headings))
    taken = [_CRYSTAL.get(heading.role, heading.role) for heading in headings]
    for place, (heading, role) in enumerate(zip(headings, taken, strict=True)):
        same = [
            short_repr(other.text)
            for other, its in zip(headings, taken, strict=True)
            if its == role
        ]
        if heading.role in _CRYSTAL:
            if len(same) > 1:
                raise StudyError(
                    f"the columns {' and '.join(same)} describe a birefringent material, which "
                    "is read whole only from the headings no and ne. To use one of its axes, alone "
                    f"or as a principal value, {remedy}"
                )
            columns.doubts.append(f"{same[0]} is for one axis of a crystal, and is used for all")
            headings[place] = replace(heading, role=role)
        elif len(same) > 1 and role in LAYOUT.vocabulary and role not in (OTHER, *_AXES):
            raise StudyError(f"the columns {' and '.join(same)} could each be {role}; {remedy}")

    def leave_out(*roles: str) -> None:
        headings[:] = [
            replace(each, role=SKIP) if each.role in roles else each for each in headings
        ]

    axes = [place for place, role in enumerate(taken) if role in _AXES]
    for place in sorted(axes, key=lambda place: not headings[place].unit)[1:]:
        headings[place] = replace(headings[place], role=SKIP)
    if {"n", "k"} <= set(taken):
        leave_out("alpha", "eps1", "eps2")
    elif {"eps1", "eps2"} <= set(taken):
        leave_out("n", "k", "alpha")
    roles = {heading.role for heading in headings}
    if roles & {"eps1", "eps2"} and roles & {"n", "k", "alpha"}:
        raise StudyError(f"it has a part of ε beside a part of the index; {remedy}")
    pair = ("eps1", "eps2") if roles & {"eps1", "eps2"} else ("n", "k")
    missing = [role for role in pair if role not in roles and (role != "k" or "alpha" not in roles)]
    if any(heading.role in (pair[1], "alpha") for heading in columns.empty):
        missing = [role for role in missing if role != pair[1]]  # it has no loss
    for heading in columns.without_numbers:
        if heading.role in missing or (heading.role == "alpha" and "k" in missing):
            raise StudyError(f"the column {short_repr(heading.text)} has no numbers")
    fill_by_position(columns, ["wavelength"] * (not axes) + missing, LAYOUT)


def _curves(section: tables.Section, columns: Columns, unit: Any) -> Iterator[tuple[str, Curve]]:
    places = {each.role: place for place, each in enumerate(columns.headings)}
    axis = next((places[role] for role in _AXES if role in places), None)
    if axis is None:
        raise StudyError(f"it has no column of wavelengths; {LAYOUT.remedy(len(columns.headings))}")
    wavelength = _axis(section.numbers[:, axis], axis, columns, unit)
    for role in sorted(places.keys() - {SKIP, OTHER, *_AXES}):
        heading, values = columns.headings[places[role]], section.numbers[:, places[role]]
        if role == "alpha":
            role, values = "k", values * _per_micron(heading) * wavelength / (4 * np.pi)
        elif heading.unit and not columns.declared:
            raise StudyError(
                f"the column {short_repr(heading.text)} has a unit, which {role} cannot have; "
                f"{LAYOUT.remedy(len(columns.headings))}"
            )
        yield role, tables.ascending("it", wavelength, values)


def _axis(values: Float[Array, " row"], place: int, columns: Columns, given: Any) -> Array:
    """As vacuum wavelengths in µm."""
    heading = columns.headings[place]
    if not (values > 0).all():
        raise StudyError(f"every {heading.role} must be positive")
    stated = heading.unit or columns.stated_unit
    if stated and heading.role == "wavenumber" and "/" not in stated and "/" in heading.text:
        stated = f"1/{stated}"
    if stated and stated.lower() == "1/s":
        stated = "rad/s" if heading.role == "omega" else "Hz"
    if not given and not stated and heading.role != "wavelength":
        raise StudyError(f"{short_repr(heading.text)} has no unit; add one, or give the key unit")
    unit = (split_unit(str(given))[1] if not split_unit(str(given))[0].strip() else None) or given
    unit = str(unit or stated or units.LENGTH)
    if not given and heading.role == "omega" and unit.lower().endswith("hz"):
        columns.doubts.append(f"{short_repr(heading.text)} is read as cycles, and not as radians")
    wavelength = _wavelengths(values, unit)
    if given and heading.unit and not np.array_equal(wavelength, _wavelengths(values, str(stated))):
        raise StudyError(f"it says that its unit is {stated}, but unit is {given}")
    if given:
        columns.doubts[:] = [each for each in columns.doubts if not each.endswith("its unit")]
    columns.headings[place] = replace(heading, unit=unit)
    return wavelength


def _wavelengths(values: Float[Array, " row"], unit: str) -> Array:
    try:
        if unit.startswith("1/"):
            return np.asarray(
                units.round_significant(units.factor(unit[2:], units.LENGTH)[0] / values)
            )
        return np.asarray(units.round_significant(values * units.factor(unit, units.LENGTH)[0]))
    except StudyError:
        try:
            scale, reached = units.factor(unit, units.FREQUENCY)
        except StudyError:
            reached = ""
    if reached != units.TERAHERTZ:
        raise StudyError(f"the unit {short_repr(unit)} is not one such as µm, nm, eV, THz or 1/cm")
    return np.asarray(units.round_significant(units.LIGHT_SPEED / (values * scale)))


def _per_micron(heading: Heading) -> float:
    """The factor that makes a column the α of an intensity exp(−αz), with z in µm."""
    unit = heading.unit or ""
    if not re.match(r"(1|db)/(?!s$)", unit) and not (
        unit and "/" not in unit and "/" in heading.text
    ):
        raise StudyError(
            f"the absorption {short_repr(heading.text)} needs a unit such as 1/cm or dB/cm; add it "
            "to the heading, or give the key columns, as in [wavelength, n, alpha (1/cm)]"
        )
    decibel = np.log(10) / 10 if unit.startswith("db") else 1.0
    return float(decibel / units.factor(unit.rpartition("/")[2], units.LENGTH)[0])


def _joined(curves: dict[str, Curve]) -> tuple[Float[Array, " row"], Array]:
    """The wavelengths at which both parts are known, and n + ik or ε there."""
    first, second = ("eps1", "eps2") if "eps1" in curves else ("n", "k")
    if first not in curves or curves.keys() - {first, second}:
        raise StudyError(f"it needs a column of n, or of ε; {LAYOUT.remedy()}")
    if first == "n" and (curves["n"][1] < 0).any():
        raise StudyError(
            "n is negative in some rows; for ε, give columns: [wavelength, eps1, eps2], and "
            "say with the key unit if the first column is not in µm, as in unit: eV"
        )
    curves.setdefault(second, (curves[first][0], 0 * curves[first][0]))
    shared = np.union1d(curves[first][0], curves[second][0])
    for wavelength, _ in curves.values():
        shared = shared[(shared >= wavelength[0]) & (shared <= wavelength[-1])]
    if len(shared) < 2:
        raise StudyError(f"it needs {first} and {second} at two wavelengths or more")
    return shared, np.interp(shared, *curves[first]) + 1j * np.interp(shared, *curves[second])
