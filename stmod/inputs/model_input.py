"""What a user may type for a model: Cauchy's, Sellmeier's, Tauc–Lorentz's or a mixture."""

import math
from collections.abc import Mapping
from typing import Any, Protocol

from ..errors import StudyError
from . import units
from .mixtures import BRUGGEMAN, RULES
from .tensors import MODELS, OSCILLATOR, Bounds, Entry, Model, Swept
from .text import normalize_text, short_repr, suggestion
from .values import check_keys, faults_at, is_list

_BESIDE = {"mix": ("fraction", "rule"), "tauc_lorentz": ("eps_inf",)}
_NUMBER = Bounds(units.NUMBER)
# Real materials have B from 1e-6 to 10 µm², C from 1e-10 to 100 µm⁴, and poles up to 300 µm.
_CAUCHY = {
    "a": _NUMBER,
    "b": Bounds(units.AREA, in_metres=(1e-18, 1e-11)),
    "c": Bounds(units.AREA_SQUARED, in_metres=(1e-34, 1e-22)),
}
_SQUARE = Bounds(
    units.AREA,
    0,
    demand="must be 0 or more, since it is a wavelength squared",
    in_metres=(1e-18, 1e-7),
)
_FRACTION = Bounds(units.NUMBER, 0, 1, "must be from 0 to 1")
_ENERGY = Bounds(units.ENERGY, 0, demand="must be 0 or more")
_POSITIVE = Bounds(units.ENERGY, math.ulp(0), demand="must be positive")
SHORT_NAMES = {"A": "amplitude", "E0": "resonance", "C": "broadening", "Eg": "gap"}

_Numbers = tuple[float | Swept, ...]


class _Reader(Protocol):
    """Reads what is inside a medium. `key` ends the name of its coordinate."""

    def real(self, raw: Any, key: str, long_name: str, bounds: Bounds) -> float | Swept: ...

    def entry(
        self, raw: Any, key: str, long_name: str, index: bool, of_model: bool
    ) -> Entry | Swept: ...


def read(raw: Mapping[str, Any], reader: _Reader) -> Model:
    """Whether the numbers fit each other and the light is checked on the grid."""
    forms = [key for key in (*MODELS, "drude", "lorentz", "table") if key in raw]
    if len(forms) > 1:
        raise StudyError(f"give {forms[0]} or {forms[1]}, not both")
    if not raw.keys() & set(MODELS):
        check_keys(raw, (*forms, "mix", *_BESIDE["mix"], "name"))
        raise StudyError("fraction needs mix beside it")
    (form,) = forms
    check_keys(raw, (form, *_BESIDE.get(form, ()), "name"))
    if form == "mix":
        return _mixture(raw, reader)
    with faults_at((form,), form):
        if form == "tauc_lorentz":
            return Model((), form, _tauc_lorentz(raw, reader))
        return Model((), form, (_cauchy if form == "cauchy" else _sellmeier)(raw[form], reader))


def _cauchy(raw: Any, reader: _Reader) -> _Numbers:
    if not is_list(raw) or len(raw) not in (2, 3):
        raise StudyError(
            f"needs [A, B] or [A, B, C], such as [1.45, 0.0036], not {short_repr(raw)}"
        )
    return tuple(
        reader.real(each, f"cauchy_{key}", f"Cauchy {key.upper()}", bounds)
        for each, (key, bounds) in zip(raw, _CAUCHY.items(), strict=False)
    )


def _sellmeier(raw: Any, reader: _Reader) -> _Numbers:
    terms = _keys(raw, ("b", "c"), short={"B": "b", "C": "c"})
    b, c = (list(terms[key]) if is_list(terms[key]) else [terms[key]] for key in "bc")
    if len(b) != len(c) or not b:
        raise StudyError(f"b has {len(b)} values and c has {len(c)}; each term needs one of each")
    return tuple(
        reader.real(each, f"sellmeier_{key}{i}", f"Sellmeier {key}{i}", bounds)
        for i, term in enumerate(zip(b, c, strict=True), 1)
        for each, key, bounds in zip(term, "bc", (_NUMBER, _SQUARE), strict=True)
    )


def _tauc_lorentz(whole: Mapping[str, Any], reader: _Reader) -> _Numbers:
    raw = whole["tauc_lorentz"]
    if is_list(raw):
        raise StudyError("list several oscillators under oscillators, beside the gap they share")
    has_several = isinstance(raw, Mapping) and "oscillators" in raw
    needed = ("gap", "oscillators") if has_several else ("gap", *OSCILLATOR)
    given = _keys(raw, needed, "eps_inf", "oscillators", short=SHORT_NAMES)
    if "eps_inf" in given and "eps_inf" in whole:
        raise StudyError("eps_inf is given twice")
    eps_inf = given.get("eps_inf", whole.get("eps_inf", 1))
    numbers = [
        reader.real(given["gap"], "gap", "gap", _ENERGY),
        reader.real(eps_inf, "eps_inf", "eps_inf", _NUMBER),
    ]
    listed = given["oscillators"] if has_several else [{key: given[key] for key in OSCILLATOR}]
    if not is_list(listed) or not len(listed):
        raise StudyError(f"oscillators must be a list of one or more, not {short_repr(listed)}")
    for i, each in enumerate(listed, 1):
        with faults_at(("oscillators",), f"oscillator {i}"):
            terms = _keys(each, OSCILLATOR, short=SHORT_NAMES)
        numbers += [
            reader.real(terms[key], f"{key}{i}", key + f" {i}" * (len(listed) > 1), bounds)
            for key, bounds in zip(OSCILLATOR, (_ENERGY, _POSITIVE, _POSITIVE), strict=True)
        ]
    return tuple(numbers)


def _keys(
    raw: Any, needed: tuple[str, ...], *optional: str, short: Mapping[str, str]
) -> dict[str, Any]:
    """Under their full names."""
    if not isinstance(raw, Mapping):
        raise StudyError(f"needs the keys {', '.join(needed)}, not {short_repr(raw)}")
    given: dict[str, Any] = {}
    for key, value in raw.items():
        if (name := short.get(key, key)) in given:
            raise StudyError(f"{name} is given twice")
        given[name] = value
    check_keys(given, (*needed, *optional))
    if missing := [key for key in needed if key not in given]:
        raise StudyError(f"needs {', '.join(missing)}")
    return given


def _mixture(raw: Mapping[str, Any], reader: _Reader) -> Model:
    def part(given: Any, i: int) -> Entry | Swept:
        if not isinstance(given, Mapping) or list(given) not in (["eps"], ["n"]):
            raise StudyError(
                f"part {i} needs either eps or n, as in {{n: 1.5}}, not {short_repr(given)}"
            )
        ((key, value),) = given.items()
        long_name = f"{'first' if i == 1 else 'second'} part's {key}"
        return reader.entry(value, f"mix{i}_{key}", long_name, key == "n", True)

    with faults_at(("mix",), "mix"):
        if not is_list(raw["mix"]) or len(raw["mix"]) != 2:
            raise StudyError(
                "needs a list of two parts, such as [{eps: 4}, {eps: 1}]; one may be a mix"
            )
        parts = tuple(part(each, i) for i, each in enumerate(raw["mix"], 1))
        if "fraction" not in raw:
            raise StudyError("needs fraction beside it, the second part's share of the volume")
    typed = raw.get("rule", BRUGGEMAN)
    rule = "_".join(normalize_text(str(typed)).lower().replace("-", " ").split())
    with faults_at(("rule",), "rule"):
        if rule not in RULES:
            raise StudyError(
                f"{short_repr(typed)} is unknown; {suggestion(short_repr(typed), RULES)}"
            )
    return Model(parts, rule, (reader.real(raw["fraction"], "fraction", "fraction", _FRACTION),))
