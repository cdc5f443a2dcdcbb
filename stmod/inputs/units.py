"""Numbers with units. Pint takes 0.3 s to load, so it is asked only about the rarer ones."""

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
RESISTANCE = "ohm/sq"  # a way to show a conductance, as lines/mm is for a length

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_CM = r"(?i:cm|centimet(?:er|re)s?)"
_PER_CM = rf"(?:1?\s*/|per |inverse |reciprocal_)\s*{_CM}|{_CM}\s*(?:\^|\*\*)?[({{]?[-⁻][1¹][)}}]?"
_QUANTITY = re.compile(
    rf"([-+]?\s*{_REAL})\s*([^\W\d_][\w /]*(?:(?<=m)(?:\^|\*\*)[234])?|°|{_PER_CM})?"
)
_RAISED = {"2": "²", "3": "³", "4": "⁴"}
_COMPLEX = re.compile(rf"(?:[-+]?{_REAL}(?=[-+]))?[-+]?(?:{_REAL})?j")

# Only the units that can be meant: the full registry takes as long to load as a small study
# to solve, and takes 1 Hz for 1 rad/s. Here a cycle is the base unit of angle.
_DEFINITIONS = """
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
femto- = 1e-15 = f-
meter = [length] = m = metre
second = [time] = s = sec
picosecond = 1000 * femtosecond = ps
watt = [power] = W
gram = [mass] = g
pascal = [pressure] = Pa
volt = [potential] = V
siemens = [conductance] = S
kelvin = [temperature] = K
cycle = [angle] = _ = turn
micron = 1e-6 * meter
angstrom = 1e-10 * meter = Å = ångström
degree = cycle / 360 = deg
radian = cycle / 6.283185307179586 = rad
hertz = cycle / second = Hz
electronvolt = 1.602176634e-19 / 6.62607015e-34 * hertz = eV
kayser = 2.99792458e10 * hertz
"""
_ANY_CASE = {x.lower(): x for x in ("nm", "um", "THz", "GHz", "kHz", "Hz", "eV", "deg", "K")}
COMMON = {
    LENGTH: {"nm": 1e-3, "um": 1.0, "mm": 1e3},
    AREA: {"nm²": 1.0000000000000002e-06, "um²": 1.0},  # Pint's, to the last bit
    AREA_SQUARED: {"nm⁴": 1.0000000000000004e-12, "um⁴": 1.0},
    ANGLE: {"deg": 1.0},
    FREQUENCY: {"THz": 1.0, "GHz": 1e-3, "MHz": 1e-6},
    POWER_PER_WIDTH: {"mW/mm": 1.0, "W/mm": 1e3},
    INTENSITY: {"W/cm²": 1e4, "W/mm²": 1e6},
    DENSITY: {"g/cm³": 999.9999999999999},
    STIFFNESS: {"MPa": 1e-3},
    CONDUCTANCE: {"mS": 1e-3},
    TIME: {"ps": 1e3},
    TEMPERATURE: {"mK": 1e-3},
}
_SYMBOLS = {
    LENGTH: ("nm", "mm", "m", "cm", "Å", "pm"),
    AREA: ("nm²",),
    AREA_SQUARED: ("nm⁴",),
    ANGLE: ("rad", "mrad"),
    FREQUENCY: ("GHz", "MHz", "kHz", "Hz", "eV", "meV", "rad/s", "PHz", "cm⁻¹"),
    POWER_PER_WIDTH: ("W/mm", "W/cm", "mW/cm"),
    INTENSITY: ("W/cm²", "W/mm²", "mW/mm²", "mW/cm²"),
    DENSITY: ("g/cm³",),
    STIFFNESS: ("MPa", "Pa", "TPa"),
    CONDUCTANCE: ("mS", "µS", "nS"),
    TIME: ("ps", "ns", "s"),
    TEMPERATURE: ("mK",),
}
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
    CONDUCTANCE: "a conductance or a sheet resistance, such as 0.2 mS or 300 ohm/sq",
    TIME: "a time, such as 100 fs or 1 ps",
    ENERGY: "an energy, such as 0.4 eV",
    TEMPERATURE: "a temperature in kelvin, such as 300 K",
    NUMBER: "a number with no unit",
}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.strip().splitlines())


@cache
def factor(unit: str, base: str) -> tuple[float, str]:
    """What to multiply by, and the unit then reached: `base`, or its physical unit."""
    unit = normalize_text(unit).replace("°", "degree")
    unit = re.sub(r"(?<=m)(?:\^|\*\*)?([234])$", lambda power: _RAISED[power[1]], unit)
    spelled = "kayser" if re.fullmatch(_PER_CM, unit) else unit  # a spectroscopist's frequency
    if unit == base or unit.lower() in (
        "",
        normalize_text(base),
        "dimensionless" if base == NUMBER else "",
    ):
        return 1.0, base
    target = PHYSICAL[base][0] if base in PHYSICAL else base
    if unit in COMMON.get(base, ()):
        return COMMON[base][unit], target
    if base != NUMBER and len(unit) < 40:
        for spelling in (_ANY_CASE.get(unit.lower(), spelled), unit.lower()):
            try:
                return float(_registry().Quantity(1.0, spelling).m_as(target)), target
            except Exception:  # Pint's parser raises many kinds
                continue
    raise StudyError(f"the unit {short_repr(unit)} does not fit: expected {_EXPECTED[base]}")


def unit_of(value: Any) -> str:
    """That which was typed with a valid number, or ''."""
    if isinstance(value, str):
        match = _QUANTITY.fullmatch(normalize_text(value))
        return (match and match[2]) or ""
    return split_quantity(value)[1]


@cache
def symbol(unit: str, base: str) -> str:
    """How to write a valid unit; '' for none, and for degrees and wave numbers, which need none."""
    scale, reached = factor(unit, base)
    if not unit or base in (NUMBER, WAVENUMBER) or (base == ANGLE and scale == 1):
        return ""
    if scale == 1:
        return reached
    if unit in COMMON[base]:
        return unit
    known = (each for each in _SYMBOLS[base] if math.isclose(factor(each, base)[0], scale))
    return next(known, normalize_text(unit))


def split_quantity(value: Any) -> tuple[Any, str]:
    """A Pint quantity's magnitude and unit, which NumPy would silently drop."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return value.magnitude, str(value.units).replace("electron_volt", "eV")
    return value, ""


def scaled(values: Any, scale: float, base: str) -> Any:
    """As doubles. Single precision rounds π/2 up, which must not carry it past a right angle."""
    result = values.astype(float) * scale
    if base != ANGLE or values.dtype.kind != "f" or values.dtype.itemsize >= 8:
        return result
    right = 90 * np.trunc(result / 90)
    with np.errstate(invalid="ignore"):
        rounded_up = np.abs(result - right) <= float(np.finfo(values.dtype).eps) * np.abs(right)
    return np.where(rounded_up, right, result)


def real(value: Any, base: str) -> tuple[float, str, bool]:
    """The number in `base` or THz, that unit, and whether it was converted."""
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
    """A number such as -11.7+1.26i, or None for text that is something else."""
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
    """Rounded to 12 significant digits, so that `.sel(x=0.3)` finds a generated 0.3."""
    if np.iscomplexobj(values):
        return round_significant(np.real(values), significant) + 1j * round_significant(
            np.imag(values), significant
        )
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


def convert(values: Any, given: str, wanted: str, period: Any = None) -> Any:
    """Between units of one kind. gc needs the period in µm, and `lines/mm` counts as a length."""
    if given == wanted:
        return values
    with np.errstate(divide="ignore"):
        for unit, forwards in ((given, True), (wanted, False)):
            if unit.startswith("lines/"):
                values = factor(unit.removeprefix("lines/"), LENGTH)[0] / values
                continue
            if unit == RESISTANCE:
                values = np.divide(1, values)
                continue
            scale = LIGHT_SPEED / period if unit == FREQUENCY else factor(unit, kind_of(unit))[0]
            values = values * scale if forwards else values / scale
    return values


@cache
def kind_of(unit: str) -> str:
    """The base unit of its kind, or NUMBER if it has none."""
    if unit == RESISTANCE:
        return CONDUCTANCE
    if unit in _EXPECTED and unit != ENERGY:  # an energy converts as a frequency does
        return unit
    for base in sorted(COMMON, key=lambda base: unit not in COMMON[base]):
        with suppress(StudyError):
            factor(unit.removeprefix("lines/"), base)
            return base
    return NUMBER


def as_typed(values: Any, stored: str, typed: str, period: Any = None) -> Any:
    """The short numbers that storing rounded, wherever one lies within that rounding."""
    if stored == typed:
        return values
    exact = np.asarray(convert(values, stored, typed, period)) + 0.0
    short = round_significant(exact, 10)
    return np.where(
        np.abs(short - exact) <= 1.5e-11 * np.abs(exact), short, round_significant(exact)
    )
