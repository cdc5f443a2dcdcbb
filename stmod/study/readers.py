"""How each kind of parameter is typed: its parser, its checks and its schema."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..errors import StudyError
from ..inputs import units
from ..inputs.conductances import conductances
from ..inputs.line_density import periods
from ..inputs.materials import TRANSPARENT, Conductor, Constant
from ..inputs.mixtures import RULES
from ..inputs.model_input import SHORT_NAMES
from ..inputs.shapes import NAMED
from ..inputs.tensor_input import any_media
from ..inputs.tensors import OSCILLATOR, Anisotropic, Entry, Swept
from ..inputs.text import normalize_text, short_repr, suggestion
from ..inputs.values import (
    Values,
    check_keys,
    is_range,
    mapped,
    reals,
    require,
    unpack,
    whole_number,
)
from ..physics.accuracy.cutoffs import LARGEST_CUTOFF

LARGEST_EPS = 1e12
LARGEST_CONDUCTANCE = 1e6  # in S; a centimetre of copper has less

SCALAR = {"type": ["number", "string"]}
RANGE = {
    "type": "object",
    "properties": dict.fromkeys(("start", "stop", "step"), SCALAR)
    | {"num": {"type": "integer", "minimum": 1}, "spacing": {"enum": ["linear", "log"]}},
    "required": ["start", "stop"],
    "additionalProperties": False,
}


def closed(*keys: str, **typed: Any) -> dict[str, Any]:
    properties = dict.fromkeys(keys, SCALAR) | typed
    return {"type": "object", "properties": properties, "additionalProperties": False}


def one_or_more(entry: dict[str, Any], *others: dict[str, Any]) -> dict[str, Any]:
    return {"anyOf": [entry, {"type": "array", "items": entry, "minItems": 1}, *others]}


_COLUMNS = {"type": ["array", "object", "string"]}
_THREE = {"type": "array", "minItems": 3, "maxItems": 3}
_DIRECTION = {"type": ["string", "array"]}
TENSOR = {
    "principal": _THREE,
    "euler": _THREE,
    "tensor": _THREE | {"items": _THREE},
}
_NUMBERS = one_or_more(SCALAR, RANGE)
_TAUC_LORENTZ = dict.fromkeys((*OSCILLATOR, "gap", "eps_inf", *SHORT_NAMES), _NUMBERS)
_MATERIAL = closed(
    "name",
    "unit",
    eps_inf=_NUMBERS,
    cauchy={"type": "array", "minItems": 2, "maxItems": 3},
    sellmeier=closed(**{key: {"type": ["number", "string", "array", "object"]} for key in "bcBC"}),
    tauc_lorentz=closed(**_TAUC_LORENTZ, oscillators={"type": "array", "minItems": 1}),
    mix={"type": "array", "items": {"type": "object"}, "minItems": 2, "maxItems": 2},
    fraction=_NUMBERS,
    rule={"enum": list(RULES)},
    table={"type": ["string", "array", "object"]},
    columns=_COLUMNS,
    drude=closed("plasma", "damping"),
    lorentz=one_or_more(closed("strength", "resonance", "damping")),
    **TENSOR,
    crystal={"type": ["string", "object", "array"]},
    cut=_DIRECTION,
    along=_DIRECTION,
    n={"type": ["number", "string", "array", "object"]},
)
PROFILE_SCHEMA = {
    "anyOf": [
        {"type": ["string", "array"]},
        closed(
            "name",
            "harmonics",
            "unit",
            "misfit",
            "scale",
            shape={"enum": list(NAMED)},
            corners={"type": "array", "items": {"type": "array", "items": SCALAR}},
            columns=_COLUMNS,
            sin=one_or_more(SCALAR),
            cos=one_or_more(SCALAR),
            samples={"type": ["string", "array"]},
            **{
                key: {"type": ["number", "string", "array", "object"]}
                for keys in NAMED.values()
                for key in keys
            },
        ),
    ]
}


@dataclass(frozen=True)
class Kind:
    """How a parameter is typed. `parse` takes the input, its name, the period and a folder."""

    parse: Callable[[Any, str, Values | None, Path], Values]
    units: str
    schema: dict[str, Any]
    reads_files: bool = False


def real(base: str, test: Callable[[Any], Any], demand: str) -> Kind:
    def parse(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
        values = reals(raw, name, base, period)
        require(values.data, test(values.data), demand)
        return values

    return Kind(parse, base, one_or_more(SCALAR, RANGE))


def choice(spellings: dict[str, str]) -> Kind:
    lowered = {spelling.lower(): meaning for spelling, meaning in spellings.items()}

    def choose(entry: object) -> str:
        word = (
            normalize_text(entry).lower().replace("-", "_").replace(" ", "_")
            if isinstance(entry, str)
            else ""
        )
        if word not in lowered:
            raise StudyError(
                f"{short_repr(entry)} is unknown; {suggestion(short_repr(entry), spellings)}"
            )
        return lowered[word]

    def parse(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
        entries, _ = unpack(raw, name)
        return replace(entries, data=mapped(entries, choose, object), units=units.NUMBER)

    return Kind(parse, units.NUMBER, one_or_more({"enum": list(spellings)}))


def whole_cutoffs(raw: Any, name: str) -> Values:
    values = reals(raw, name, units.NUMBER, None, whole=True)
    data = values.data
    good = (data == np.rint(data)) & (data >= 0) & (data <= LARGEST_CUTOFF)
    require(data, good, f"must be a whole number from 0 to the limit of {LARGEST_CUTOFF}")
    return replace(values, data=data.astype(np.int64))


def read_cutoff(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
    def is_auto(entry: object) -> bool:
        return isinstance(entry, str) and normalize_text(entry).lower() == "auto"

    entries = None if is_range(raw) else unpack(raw, name)[0]
    if (
        entries is None
        or entries.data.dtype.kind in "iuf"
        or not mapped(entries, is_auto, bool).any()
    ):
        return whole_cutoffs(raw, name)
    if entries.data.ndim:
        raise StudyError("auto cannot be one of a list; list tolerances instead")
    return Values((), np.array("auto", object), units.NUMBER)


def constants(values: Values) -> Any:
    """The numbers among a medium's values, as they were typed."""
    if not values.materials:
        return values.data
    return np.array(
        [m.number for m in values.materials.values() if isinstance(m, Constant)], complex
    )


def _constants_in_tensors(values: Values) -> Any:
    entries = [
        x for m in values.materials.values() if isinstance(m, Anisotropic) for x in m.entries
    ]
    fixed = (each.material for each in entries if isinstance(each, Entry))
    own = np.array([each.number for each in fixed if isinstance(each, Constant)], complex)
    swept = (values.parts[each.name] for each in entries if isinstance(each, Swept))
    return np.concatenate([own, *(np.ravel(constants(each)) for each in swept)])


def require_transparent(values: Values, index: bool) -> None:
    numbers = constants(values)
    eps = numbers**2 if index else numbers
    good = (np.abs(eps.imag) < TRANSPARENT * eps.real) & (numbers.real > 0)
    require(numbers, good, "must be real and positive, since the light arrives through it")


def medium(place: Literal["above", "layer", "ridge", "below"], index: bool) -> Kind:
    above = place == "above"

    def parse(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
        values = any_media(raw, name, period, folder, index)
        numbers = constants(values)
        tensors = [each for each in values.materials.values() if isinstance(each, Anisotropic)]
        if tensors:
            numbers = np.concatenate([numbers, _constants_in_tensors(values)])
        if above and tensors:
            raise StudyError(
                "the light must arrive through an isotropic medium; a tensor or a crystal can be "
                "below, in a layer or in ridges, but not above, even with side: below"
            )
        if place in ("above", "layer") and Conductor() in values.materials.values():
            verb = "arrive" if above else "pass"
            raise StudyError(
                f"light cannot {verb} through pec; only ridges and eps_below can be a conductor"
                + ", even with side: below" * above
            )
        if index:
            require(numbers, numbers.real >= 0, "must have a real part of 0 or more")
        limit = LARGEST_EPS ** (0.5 if index else 1)
        require(numbers, np.abs(numbers) <= limit, f"must be at most {limit:g} in size")
        return values

    schema = one_or_more({"anyOf": [SCALAR, _MATERIAL]}, RANGE)
    return Kind(parse, units.NUMBER, schema, reads_files=True)


def read_modulation(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
    def check(entry: object) -> None:
        is_tensor = isinstance(entry, Mapping) and entry.keys() & TENSOR.keys()
        if not is_tensor and units.complex_number(entry) is None:
            raise StudyError(
                f"must be a real or complex number or a tensor, not {short_repr(entry)}"
            )

    if not is_range(raw) and (entries := unpack(raw, name)[0]).data.dtype.kind not in "iufc":
        mapped(entries, check, object)
    values = medium("layer", index=False).parse(raw, name, period, folder)
    for each in (values, *values.parts.values()):
        for entry in each.materials.items():
            for label, material in entry[1].fixed if isinstance(entry[1], Anisotropic) else [entry]:
                if not isinstance(material, Constant):
                    cause = f"its values must be real or complex numbers, not {short_repr(label)}"
                    raise StudyError(cause)
    return values


def read_period(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
    values = raw if isinstance(raw, Values) else periods(raw, name)  # as sound derives it
    require(values.data, values.data > 0, "must be positive")
    return values


def conductance(is_real: bool) -> Kind:
    def parse(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
        values = conductances(raw, name)
        data = values.data
        require(
            data, abs(data) <= LARGEST_CONDUCTANCE, f"must be at most {LARGEST_CONDUCTANCE:g} S"
        )
        if is_real:
            require(data, (data.imag == 0) & (data.real >= 0), "must be real, and 0 S or more")
        return values

    return Kind(parse, units.CONDUCTANCE, one_or_more(SCALAR, RANGE))


def read_switch(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
    word = normalize_text(str(raw)).lower() if isinstance(raw, bool | np.bool_ | str) else ""
    if word not in ("true", "yes", "on", "false", "no", "off"):
        raise StudyError(
            f"must be true or false, not {short_repr(raw)}"
            + "; it cannot be swept, since it sets the dimensions of the result"
            * np.iterable(raw)
            * (not word)
        )
    return Values((), np.array(word in ("true", "yes", "on")), units.NUMBER)


def read_switches(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
    entries, _ = unpack(raw, name)
    data = mapped(entries, lambda each: read_switch(each, name, period, folder).data, bool)
    return replace(entries, data=data, units=units.NUMBER)


def read_theta(raw: Any, name: str, period: Values | None, folder: Path) -> Values:
    if not isinstance(raw, Mapping) or is_range(raw):
        angle = real(units.ANGLE, lambda v: abs(v) <= 90, "must be from −90° to 90°")
        return angle.parse(raw, name, period, folder)
    check_keys(raw, ("littrow", "start", "stop", "num", "step"))
    order = whole_number(raw.get("littrow"), "littrow")
    if not 0 < abs(order) <= LARGEST_CUTOFF:
        raise StudyError(f"littrow must be an order from ±1 to ±{LARGEST_CUTOFF}, not {order}")
    # The angles are put in once the other parameters are known.
    return Values((), np.zeros(()), units.ANGLE, {"littrow": order}, follows=True)
