"""A user's table of optical constants, as n and k or as ε against the wavelength."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array, Float
from ..errors import StudyError
from . import tables, units
from .columns import Columns
from .composites import Entry
from .headings import Heading, Layout, split_unit
from .materials import Table
from .tensors import Anisotropic
from .text import short_repr

_LAYOUT = Layout(
    axes=("wavelength", "energy", "frequency", "omega", "wavenumber"),
    values=("n", "k", "alpha", "eps1", "eps2", "no", "ko", "ne", "ke"),
    usual=("wavelength", "n", "k"),
)
_Curve = tuple[Float[Array, " row"], Float[Array, " row"]]  # wavelengths in µm, and values


def read_index_table(source: Any, unit: Any, declared: Any, folder: Path) -> Table | Anisotropic:
    """Return the material of a table. `unit` and `declared` are the keys `unit` and `columns`.

    With the columns no and ne it is a uniaxial medium, whose optic axis is z.
    """
    name, blocks = tables.read_blocks(source, folder)
    with tables.naming(name):
        if not _is_uniaxial([Columns(block, _LAYOUT, declared) for block in blocks]):
            return _table(name, blocks, unit, declared, ray="")
        o, e = (
            Entry(f"{Path(name).name} ({ray})", _table(name, blocks, unit, declared, ray))
            for ray in "oe"
        )
        return Anisotropic((o, o, e))


def _is_uniaxial(blocks: list[Columns]) -> bool:
    texts = {each.quantity: each.text for columns in blocks for each in columns.headings}
    if {"n", "k"} <= texts.keys() and not {"no", "ne"} <= texts.keys():
        return False
    for part in "nk":
        found = [texts[name] or name for name in (f"{part}o", f"{part}e") if name in texts]
        if len(found) == 1 or (found and "no" not in texts):
            raise blocks[0].fault(
                f"a uniaxial medium needs columns of n, and of any k, for each of o and e, but it "
                f"has {short_repr(found[0])}"
            )
    return "no" in texts


def _table(name: str, blocks: list[tables.Block], given: Any, declared: Any, ray: str) -> Table:
    """From one block, or from one for each part, as refractiveindex.info exports n and k."""
    curves: dict[str, _Curve] = {}
    readings, warning, unit = [], "", None
    for block in blocks:
        columns = Columns(block, _LAYOUT, declared)
        axes = [each for each in columns.headings if each.quantity in _LAYOUT.axes]
        axis = min(axes, key=lambda each: not each.unit).quantity if axes else "wavelength"
        taken = columns.take(axis, *_parts(columns, ray))
        if axis not in taken:
            raise columns.fault("it has no column of wavelengths")
        wavelength, unit = _axis(columns, *taken.pop(axis), given, unit)
        for quantity, (heading, values) in taken.items():
            part = "k" if quantity == "alpha" else quantity.removesuffix(ray)
            if quantity == "alpha":
                values = values * _per_micron(heading) * wavelength / (4 * np.pi)
            elif heading.unit and not columns.is_declared:
                text = short_repr(heading.text)
                raise columns.fault(f"the column {text} has a unit, which {part} cannot have")
            if part in curves:
                raise StudyError(f"it has text between its rows: {short_repr(block.above[0])}")
            curves[part] = tables.ascending(wavelength, values)
        readings.append(columns.describe())
        if axis == "omega" and unit.lower().endswith("hz") and not given:
            warning = (
                f"{name}: omega in {unit} is read as cycles, and not as radians; the key unit "
            )
            warning += "silences this warning"
    return Table(*_joined(curves), "n" in curves, "; then ".join(readings), warning)


def _parts(columns: Columns, ray: str) -> tuple[str, ...]:
    """The real part to look for, and the imaginary part unless its column is empty."""
    named = set(columns.quantities)
    of_index, of_eps = named & {"n", "k", "alpha"}, named & {"eps1", "eps2"}
    if ray:
        return tuple(part for part in (f"n{ray}", f"k{ray}") if part in named)
    if {"n", "k"} <= named or not of_eps:
        named |= {heading.quantity for heading in (*columns.of_text, *columns.empty)}
        real, imaginary = "n", "alpha" if "alpha" in named and "k" not in of_index else "k"
    elif len(of_eps) == 2 or not of_index:
        real, imaginary = "eps1", "eps2"
    else:
        raise columns.fault("it has a part of ε beside a part of the index")
    is_empty = any(heading.quantity == imaginary for heading in columns.empty)
    return (real,) if is_empty and imaginary not in columns.quantities else (real, imaginary)


def _axis(
    columns: Columns, heading: Heading, values: Array, given: Any, earlier: str | None
) -> tuple[Array, str]:
    """The vacuum wavelengths in µm, and the column's unit, which may be an `earlier` block's."""
    if not (values > 0).all():
        raise StudyError(f"every {heading.quantity} must be positive")
    default = (earlier or units.LENGTH) if heading.quantity == "wavelength" else earlier
    unit = columns.unit_of(heading.quantity, given, default)
    if unit is None:
        raise StudyError(f"{short_repr(heading.text)} has no unit; add one, or give the key unit")
    wavelength = _wavelengths(values, unit, heading)
    if given and not np.array_equal(wavelength, _wavelengths(values, str(given), heading)):
        raise StudyError(f"it says that its unit is {unit}, but unit is {given}")
    return wavelength, unit


def _wavelengths(values: Array, typed: str, heading: Heading) -> Array:
    rest, unit = split_unit(typed)
    unit = unit if unit and not rest.strip() else typed
    if unit.lower() == "1/s":
        unit = "rad/s" if heading.quantity == "omega" else "Hz"
    kind = units.kind_of(unit.removeprefix("1/"))
    if kind == units.LENGTH:
        microns = units.factor(unit.removeprefix("1/"), kind)[0]
        wavelength = microns / values if unit.startswith("1/") else values * microns
    elif kind == units.FREQUENCY and units.factor(unit, kind)[1] == units.TERAHERTZ:
        wavelength = units.LIGHT_SPEED / (values * units.factor(unit, kind)[0])
    else:
        raise StudyError(f"the unit {short_repr(typed)} is not one such as µm, nm, eV, THz or 1/cm")
    return np.asarray(units.round_significant(wavelength))


def _per_micron(heading: Heading) -> float:
    """The factor that makes a column the α of an intensity exp(−αz), with z in µm."""
    match = re.fullmatch(r"(1|db)/(?!s$)(.+)", heading.unit or "")
    if match is None:
        raise StudyError(
            f"the absorption {short_repr(heading.text)} needs a unit such as 1/cm or dB/cm; add it "
            "to the heading, or give the key columns, as in [wavelength, n, alpha (1/cm)]"
        )
    decibel = np.log(10) / 10 if match[1] == "db" else 1.0
    return float(decibel / units.factor(match[2], units.LENGTH)[0])


def _joined(curves: dict[str, _Curve]) -> tuple[Float[Array, " row"], Array]:
    """The wavelengths at which both parts are known, and n + ik or ε there."""
    real, imaginary = ("eps1", "eps2") if "eps1" in curves else ("n", "k")
    if real not in curves or curves.keys() - {real, imaginary}:
        raise StudyError(f"it needs a column of n, or of ε; {_LAYOUT.remedy()}")
    if real == "n" and (curves["n"][1] < 0).any():
        raise StudyError(
            "n is negative in some rows; for ε, give columns: [wavelength, eps1, eps2], and "
            "say with the key unit if the first column is not in µm, as in unit: eV"
        )
    curves.setdefault(imaginary, (curves[real][0], 0 * curves[real][0]))
    shared = np.union1d(curves[real][0], curves[imaginary][0])
    for wavelength, _ in curves.values():
        shared = shared[(shared >= wavelength[0]) & (shared <= wavelength[-1])]
    if len(shared) < 2:
        raise StudyError(f"it needs {real} and {imaginary} at two wavelengths or more")
    return shared, np.interp(shared, *curves[real]) + 1j * np.interp(shared, *curves[imaginary])
