"""Numbers with units. Pint is loaded when the first unit has to be converted.

A *base* is the unit in which a bare number is read, such as `LENGTH`.
"""

import cmath
import math
import numbers
import re
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from ..errors import StudyError
from .text import normalize_text, short_repr

LIGHT_SPEED = 299.792458  # µm·THz
LENGTH, ANGLE, FREQUENCY, NUMBER = "µm", "degree", "gc", "1"
AREA, AREA_SQUARED = "µm²", "µm⁴"
TERAHERTZ = "THz"
WAVENUMBER = "g"
# The units that depend on the period: a physical one for each, and its size for a period of 1 µm.
PHYSICAL = {FREQUENCY: (TERAHERTZ, LIGHT_SPEED), WAVENUMBER: ("rad/µm", 2 * math.pi)}
POWER_PER_WIDTH, INTENSITY, SPEED = "W/m", "W/m²", "m/s"
DENSITY, STIFFNESS, PIEZOELECTRIC, ELECTRO_OPTIC = "kg/m³", "GPa", "C/m²", "pm/V"
CONDUCTANCE, TIME, ENERGY, TEMPERATURE = "S", "fs", "eV", "K"
FIELD = "V/µm"
RESISTANCE = "ohm/sq"  # a way to show a conductance, as lines/mm is for a length

_EXPECTED = {
    LENGTH: "a length, such as 10 nm or 0.01 µm",
    AREA: "a length squared, such as 3600 nm² or 0.0036 µm²",
    AREA_SQUARED: "a length to the fourth power, such as 1e8 nm⁴ or 1e-4 µm⁴",
    ANGLE: "an angle, such as 10° or 0.2 rad",
    FREQUENCY: "a frequency or photon energy, such as 0.8 gc, 240 THz, 793 cm^-1 or 1.9 eV",
    WAVENUMBER: "a wave number, such as 0.47 g or 2.95 rad/µm",
    POWER_PER_WIDTH: "a power per width, such as 1 mW/mm",
    INTENSITY: "an intensity, such as 1 W/cm²",
    DENSITY: "a density, such as 2200 kg/m³ or 2.2 g/cm³",
    STIFFNESS: "a stiffness, such as 78.5 GPa",
    PIEZOELECTRIC: "a piezoelectric stress constant, such as 3.7 C/m²",
    ELECTRO_OPTIC: "an electro-optic constant, such as 30.8 pm/V",
    FIELD: "an electric field, such as 2 V/µm or 20 kV/cm",
    CONDUCTANCE: "a conductance or a sheet resistance, such as 0.2 mS or 300 ohm/sq",
    RESISTANCE: "a conductance or a sheet resistance, such as 0.2 mS or 300 ohm/sq",
    TIME: "a time, such as 100 fs or 1 ps",
    ENERGY: "an energy, such as 0.4 eV",
    TEMPERATURE: "a temperature in kelvin, such as 300 K",
    NUMBER: "a number with no unit",
}

# Only the units that can be meant. Pint's own registry is slow to load, and takes 1 Hz for 1 rad/s,
# since its radian is a plain number. Here an angle has a dimension, and 1 Hz is a cycle per second.
_DEFINITIONS = """
femto- = 1e-15 = f-
pico- = 1e-12 = p-
nano- = 1e-9 = n-
micro- = 1e-6 = µ- = μ- = u-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
kilo- = 1e3 = k-
mega- = 1e6 = M-
giga- = 1e9 = G-
tera- = 1e12 = T-
peta- = 1e15 = P-
meter = [length] = m = metre
second = [time] = s = sec
watt = [power] = W
gram = [mass] = g
pascal = [pressure] = Pa
volt = [potential] = V
coulomb = [charge] = C
siemens = [conductance] = S
kelvin = [temperature] = K
cycle = [angle] = _ = turn
micron = 1e-6 * meter
angstrom = 1e-10 * meter = Å = ångström
picosecond = 1000 * femtosecond = ps
ohm = 1 / siemens = Ω = Ohm = OHM
kiloohm = 1000 * ohm = kΩ = KΩ
sq = 1
degree = cycle / 360 = deg
radian = cycle / 6.283185307179586 = rad
hertz = cycle / second = Hz
electron_volt = 1.602176634e-19 / 6.62607015e-34 * hertz = eV = electronvolt
kayser = 2.99792458e10 * hertz
"""
# Units whose letter case can be restored. That of mHz and MHz, or of meV and MeV, cannot.
_ANY_CASE = {unit.lower(): unit for unit in ("THz", "GHz", "kHz", "Hz", "eV", "K")}

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CM = r"(?i:cm|centimet(?:er|re)s?)"
_PER_CM = rf"(?:1?\s*/|per |reciprocal_)\s*{_CM}|{_CM}\s*(?:\^|\*\*)?[({{]?[-⁻][1¹][)}}]?"
_QUANTITY = re.compile(
    rf"([-+]?\s*{_REAL})\s*([^\W\d_][\w /]*(?:(?<=m)(?:\^|\*\*)[234])?|°|{_PER_CM})?"
)
_COMPLEX = re.compile(rf"(?:[-+]?{_REAL}(?=[-+]))?[-+]?(?:{_REAL})?j")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.strip().splitlines())


def _to_pint(unit: str, base: str) -> Any:
    """Pint's unit for this text, which must be of the same kind as `base`."""
    text = normalize_text(unit)
    if re.fullmatch(_PER_CM, text):  # a spectroscopist's frequency
        text = "kayser"
    text = re.sub(r"(?<=m)([234])$", r"**\1", text)
    if base != NUMBER and len(text) < 40:
        for spelling in (_ANY_CASE.get(text.lower(), text), text.lower()):
            with suppress(Exception):  # Pint's parser raises many kinds
                parsed = _registry().Unit(spelling)
                if parsed.is_compatible_with(_physical(base)):
                    return parsed
    raise StudyError(f"the unit {short_repr(unit)} does not fit: expected {_EXPECTED[base]}")


def _physical(base: str) -> str:
    return PHYSICAL[base][0] if base in PHYSICAL else base


@cache
def factor(unit: str, base: str) -> tuple[float, str]:
    """Return what to multiply a number in `unit` by, and the unit that it is then in.

    That is `base`, or its physical unit if `base` depends on the period and `unit` does not.
    """
    bare = ("", normalize_text(base), "dimensionless" if base == NUMBER else "")
    if unit == base or normalize_text(unit).lower() in bare:
        return 1.0, base
    target = _physical(base)
    if unit == target:
        return 1.0, target
    return float((1.0 * _to_pint(unit, base)).m_as(target)), target


@cache
def symbol(unit: str, base: str) -> str:
    """Return the usual symbol of a valid unit, or '' where none is written, as for degrees."""
    scale, reached = factor(unit, base)
    if not unit or base in (NUMBER, WAVENUMBER) or (base == ANGLE and scale == 1):
        return ""
    if scale == 1:
        return reached
    return f"{_to_pint(unit, base):~P}".replace("kayser", "cm⁻¹")


@cache
def kind_of(unit: str) -> str:
    """Return the base of a unit's kind, or `NUMBER` if it has none. An energy is a frequency."""
    if unit in (ENERGY, TERAHERTZ):
        return FREQUENCY
    if unit == RESISTANCE:
        return CONDUCTANCE
    if unit in _EXPECTED:
        return unit
    for base in _EXPECTED:
        with suppress(StudyError):
            factor(unit.removeprefix("lines/"), base)
            return base
    return NUMBER


def convert(values: Any, given: str, wanted: str, period: Any = None) -> Any:
    """Return the values in another unit of the same kind. For gc, give the period in µm.

    `lines/mm` counts as a length, and `ohm/sq` as a conductance.
    """
    if given == wanted:
        return values
    with np.errstate(divide="ignore"):
        for unit, forwards in ((given, True), (wanted, False)):
            if unit.startswith("lines/"):
                values = factor(unit.removeprefix("lines/"), LENGTH)[0] / values
            elif unit == RESISTANCE:
                values = np.divide(1, values)
            else:
                is_reduced = unit == FREQUENCY
                scale = LIGHT_SPEED / period if is_reduced else factor(unit, kind_of(unit))[0]
                values = values * scale if forwards else values / scale
    return values


def as_typed(values: Any, stored: str, typed: str, period: Any = None) -> Any:
    """Return stored values in the unit that was typed, as the short numbers that were typed.

    Storing rounded them to 12 digits, so 633 nm could come back as 632.999999999.
    """
    if stored == typed:
        return values
    exact = np.asarray(convert(values, stored, typed, period)) + 0.0
    short = round_significant(exact, 10)
    is_short = np.abs(short - exact) <= 1.5e-11 * np.abs(exact)
    return np.where(is_short, short, round_significant(exact))


def unit_of(value: Any) -> str:
    """Return the unit that was typed with a valid number, or ''."""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(normalize_text(value))
        return (match and match[2]) or ""
    return split_quantity(value)[1]


def split_quantity(value: Any) -> tuple[Any, str]:
    """Return a Pint quantity's magnitude and unit, or any other value with the unit ''."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return value.magnitude, str(value.units)
    return value, ""


def scaled(values: Any, scale: float, base: str) -> Any:
    """Return the values times `scale`, as doubles.

    Single precision rounds π/2 up, which must not carry an angle past 90°.
    """
    result = values.astype(float) * scale
    if base != ANGLE or values.dtype.kind != "f" or values.dtype.itemsize >= 8:
        return result
    right = 90 * np.trunc(result / 90)
    with np.errstate(invalid="ignore"):
        rounded_up = np.abs(result - right) <= float(np.finfo(values.dtype).eps) * np.abs(right)
    return np.where(rounded_up, right, result)


def real(value: Any, base: str) -> tuple[float, str, bool]:
    """Return a typed number in `base` or its physical unit, that unit, and if it was rescaled."""
    unit = ""
    if isinstance(value, str):
        text = normalize_text(value)
        match = _QUANTITY.fullmatch(text)
        if match is None or re.fullmatch(r"[ij]|[eE](\d.*)?", match[2] or ""):
            raise StudyError(_not_a_number(text, base))
        value, unit = float(match[1].replace(" ", "")), match[2] or ""
    else:
        value, unit = split_quantity(value)
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
        raise StudyError(f"{short_repr(value)} is not {_EXPECTED[base]}")
    scale, reached = factor(unit, base)
    number: Any = value
    if not (abs(number) < 1e300 and math.isfinite(number * scale)):
        raise StudyError(f"{short_repr(value)} is not a finite number")
    narrow = isinstance(value, np.float32 | np.float16)
    return (
        float(scaled(value, scale, base)) if narrow else float(value) * scale,
        reached,
        scale != 1,
    )


def _not_a_number(text: str, base: str) -> str:
    if text.lower().lstrip("+-.") in ("nan", "inf", "infinity"):
        return f"{short_repr(text)} is not a finite number"
    if re.search(r"\d\s*,\s*[-+]?\d", text):
        return (
            f"{short_repr(text)} is ambiguous: write decimals with a point, and lists in [brackets]"
        )
    return f"{short_repr(text)} is not {_EXPECTED[base]}"


def complex_number(value: object) -> complex | None:
    """Return a typed number such as -11.7+1.26i, or None for a value that is something else."""
    if isinstance(value, str):
        text = re.sub(r"\s*([-+])\s*", r"\1", normalize_text(value).lower().strip("() "))
        text = re.sub(r"\s*\*?\s*[ij]$", "j", text)
        text = re.sub(rf"[ij]\s*\*?\s*({_REAL})$", r"\1j", text)
        if _COMPLEX.fullmatch(text):
            value = complex(text)
        elif re.match(r"[-+.]*(\d|nan$|inf$)", text) and not re.search(r"[a-z]{3}|/", text[4:]):
            return complex(real(value, NUMBER)[0])
        else:
            return None
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Complex):
        return None
    if isinstance(value, numbers.Real):
        return complex(real(value, NUMBER)[0])
    if not cmath.isfinite(value):
        raise StudyError(f"{short_repr(value)} is not a finite number")
    return complex(value)


def round_significant(values: Any, significant: int = 12) -> Any:
    """Return the values rounded to some significant digits, so that `.sel(x=0.3)` finds 0.3."""
    if np.iscomplexobj(values):
        parts = round_significant([np.real(values), np.imag(values)], significant)
        return parts[0] + 1j * parts[1]
    values = np.asarray(values, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        digits = significant - 1 - np.floor(np.log10(np.abs(values)))
    exact = np.abs(digits) <= 22  # larger powers of ten are not doubles
    power = 10.0 ** np.abs(np.where(exact, digits, 0))
    rounded = np.where(
        digits >= 0, np.rint(values * power) / power, np.rint(values / power) * power
    )
    rounded = np.where(exact, rounded, values) + 0.0
    rare = ~exact & (values != 0)
    if rare.any():
        rounded = np.array(rounded)
        rounded[rare] = [float(f"{value:.{significant - 1}e}") for value in values[rare]]
    return rounded
