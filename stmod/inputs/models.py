"""The material models as they are typed: Cauchy's, Sellmeier's, oscillators and mixtures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..arrays import Array
from ..errors import StudyError
from ..physics.sample.media import Medium
from . import formulas, kinds, units
from .composites import Composite, Entry, MediumReader, in_words
from .mixtures import BRUGGEMAN, RULES, mixed
from .text import short_repr
from .tree import REQUIRED, Branch, Coordinate, Kind, Node, Place, Reader, Rule, branch, parameter
from .values import Sweepable, is_list, reals

Leaf = float | Coordinate


def _in_microns(
    unit: str, in_metres: tuple[float, float], raw: Any, place: Place, reader: Reader
) -> Sweepable:
    """A bare number between the sizes `in_metres` cannot be in powers of µm."""
    values = reals(raw, place.name, unit, None)
    size, is_record = np.abs(values.data).max(), cast(MediumReader, reader).is_record
    if in_metres[0] < size < in_metres[1] and not (values.typed or is_record):
        raise StudyError(
            f"a bare number is in {unit}, and {size:g} is far too small for that; "
            f"write its unit, as in {size:g} {unit.removeprefix('µ')}"
        )
    return values


def _power_of_length(unit: str, in_metres: tuple[float, float], *rules: Rule) -> Kind:
    return Kind(partial(_in_microns, unit, in_metres), unit, rules=rules, cached=())


def _terahertz(raw: Any, place: Place, reader: Reader) -> Sweepable:
    """A material keeps its frequencies whatever the period, so they are not held in gc."""
    values = reals(raw, place.name, units.FREQUENCY, None)
    if values.units == units.TERAHERTZ or not values.data.any():
        return replace(values, units=units.TERAHERTZ)
    if reader.period is None or reader.period.dims:
        raise StudyError("with several periods it needs a unit, such as eV or THz")
    light = reader.values.get("omega")
    is_physical = "wavelength" in reader.values or (
        light and light.typed not in ("", units.FREQUENCY)
    )
    if is_physical and not values.typed:
        number = values.data.max()
        raise StudyError(
            f"needs a unit, since the light is not given in gc; write {number:g} eV, THz, cm^-1 "
            f"or rad/s, or {number:g} gc for units of 2πc/period"
        )
    period = float(reader.period.data)
    data = np.asarray(values.data * (units.LIGHT_SPEED / period))
    return replace(
        values, data=data, units=units.TERAHERTZ, range=None, typed=units.FREQUENCY, period=period
    )


_FREQUENCY = Kind(
    _terahertz, units.TERAHERTZ, kinds.swept(kinds.Number), (kinds.POSITIVE,), cached=()
)
_DAMPING = replace(_FREQUENCY, rules=(kinds.NOT_NEGATIVE,))
_ENERGY = kinds.real(units.ENERGY, kinds.NOT_NEGATIVE)
_POSITIVE_ENERGY = kinds.real(units.ENERGY, kinds.POSITIVE)
# Real materials have B from 1e-6 to 10 µm², C from 1e-10 to 100 µm⁴, and poles up to 300 µm.
_CAUCHY = {
    "a": kinds.NUMBER,
    "b": _power_of_length(units.AREA, (1e-18, 1e-11)),
    "c": _power_of_length(units.AREA_SQUARED, (1e-34, 1e-22)),
}
_SQUARE = Rule("must be 0 or more, since it is a wavelength squared", 0)
_SELLMEIER = {"b": kinds.NUMBER, "c": _power_of_length(units.AREA, (1e-18, 1e-7), _SQUARE)}


def _as_list(raw: Any) -> list[Any]:
    return list(raw) if is_list(raw) else [raw]


class Model(Node, Composite):
    """A material whose ε follows from a few numbers."""

    form: ClassVar[str]
    name: Any = Field(None, exclude=True, description="its label in a result")

    @property
    def label(self) -> str:
        """Its form, with its numbers unless they are coordinates."""
        numbers = in_words([*self.entries, *self.numbers])
        return self.form if self.coordinates else f"{self.form} {numbers}"

    def formula(self, numbers: Iterator[Array]) -> formulas.Formula:
        """Its ε as a function of frequency, with these arrays in place of its `numbers`."""
        raise NotImplementedError

    def medium(
        self, frequency: Array, scale: Array, entries: Sequence[Medium], numbers: Sequence[Array]
    ) -> Medium:
        """What the engine takes, with these media and arrays for its `entries` and `numbers`."""
        formula = self.formula(map(np.asarray, numbers))
        return Medium(np.asarray(formula.permittivity(frequency, scale)), formula)

    def eps_with(self, frequency: Array, scale: Array, *values: Array) -> Array:
        """Its ε, where `values` are the ε of its entries, and then its numbers."""
        count = len(self.entries)
        entries = [Medium(np.asarray(each)) for each in values[:count]]
        eps = self.medium(frequency, scale, entries, values[count:]).eps
        # A mixture of numbers does not depend on the light, but must have its shape.
        return np.broadcast_arrays(eps, frequency, scale)[0]


def _coefficients(raw: Any) -> list[Any]:
    if not is_list(raw) or len(raw) not in (2, 3):
        raise StudyError(
            f"needs [A, B] or [A, B, C], such as [1.45, 0.0036], not {short_repr(raw)}"
        )
    return list(raw)


class Cauchy(Model):
    """n = A + B/λ² + C/λ⁴."""

    form = "cauchy"
    cauchy: Annotated[list[Any], BeforeValidator(_coefficients)]

    def read(self, reader: Reader, place: Place) -> Self:
        def number(raw: Any, key: str) -> Leaf:
            words = f"Cauchy {key.upper()}"
            return reader.leaf(raw, place.at("cauchy", f"cauchy_{key}", words, words), _CAUCHY[key])

        return self.model_copy(update={"cauchy": list(map(number, self.cauchy, _CAUCHY))})

    @property
    def numbers(self) -> list[Leaf]:
        return self.cauchy

    def formula(self, numbers: Iterator[Array]) -> formulas.Formula:
        return formulas.Cauchy(tuple(numbers))


class _Abbreviated(Node):
    """A node whose keys can also be typed as the symbols of the literature."""

    symbols: ClassVar[dict[str, str]]

    @model_validator(mode="before")
    @classmethod
    def _spelled_out(cls, raw: Any) -> Any:
        if not isinstance(raw, Mapping):
            return raw
        for symbol, key in cls.symbols.items():
            if symbol in raw and key in raw:
                raise StudyError(f"{key} is given twice")
        return {cls.symbols.get(key, key): value for key, value in raw.items()}

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: Any) -> Any:
        schema = handler.resolve_ref_schema(handler(core))
        schema.pop("required", None)
        schema["properties"] |= {symbol: {} for symbol in cls.symbols}
        return schema


class SellmeierTerms(_Abbreviated):
    """The b and the c of each term."""

    symbols: ClassVar = {"B": "b", "C": "c"}
    b: Annotated[Any, BeforeValidator(_as_list)]
    c: Annotated[Any, BeforeValidator(_as_list)]

    @model_validator(mode="after")
    def _pair_up(self) -> Self:
        if len(self.b) != len(self.c) or not self.b:
            counts = f"b has {len(self.b)} values and c has {len(self.c)}"
            raise StudyError(f"{counts}; each term needs one of each")
        return self


class Sellmeier(Model):
    """n² = 1 + Σ bλ²/(λ² − c)."""

    form = "sellmeier"
    sellmeier: SellmeierTerms

    def read(self, reader: Reader, place: Place) -> Self:
        terms: dict[str, list[Leaf]] = {"b": [], "c": []}
        for index in range(len(self.sellmeier.b)):
            for key, kind in _SELLMEIER.items():
                words = f"Sellmeier {key}{index + 1}"
                here = place.at("sellmeier", f"sellmeier_{key}{index + 1}", words, words)
                terms[key].append(reader.leaf(getattr(self.sellmeier, key)[index], here, kind))
        return self.model_copy(update={"sellmeier": self.sellmeier.model_copy(update=terms)})

    @property
    def numbers(self) -> list[Leaf]:
        return [x for term in zip(self.sellmeier.b, self.sellmeier.c, strict=True) for x in term]

    def formula(self, numbers: Iterator[Array]) -> formulas.Formula:
        return formulas.Sellmeier(tuple(numbers))


class Drude(Node):
    """The free carriers of a metal."""

    plasma: Leaf = parameter("plasma frequency", _FREQUENCY, REQUIRED)
    damping: Leaf = parameter("damping", _DAMPING, REQUIRED)


class Lorentz(Node):
    """An absorption line."""

    strength: Leaf = parameter("strength", kinds.NUMBER, REQUIRED)
    resonance: Leaf = parameter("resonance", _FREQUENCY, REQUIRED)
    damping: Leaf = parameter("damping", _DAMPING, REQUIRED)


class Oscillator(_Abbreviated):
    """One line of a Tauc–Lorentz term."""

    symbols: ClassVar = {"A": "amplitude", "E0": "resonance", "C": "broadening"}
    amplitude: Leaf = parameter("amplitude", _ENERGY, REQUIRED)
    resonance: Leaf = parameter("resonance", _POSITIVE_ENERGY, REQUIRED)
    broadening: Leaf = parameter("broadening", _POSITIVE_ENERGY, REQUIRED)


class TaucLorentz(_Abbreviated):
    """The absorption of an amorphous semiconductor, above a gap that its oscillators share."""

    symbols: ClassVar = {"Eg": "gap"}
    gap: Leaf = parameter("gap", _ENERGY, REQUIRED)
    eps_inf: Leaf = parameter("eps_inf", kinds.NUMBER, 1)
    oscillators: list[Oscillator] = branch(
        Branch("*#", "* #", "oscillator #"), "", REQUIRED, min_length=1
    )

    @model_validator(mode="before")
    @classmethod
    def _with_its_oscillator_listed(cls, raw: Any) -> Any:
        if is_list(raw):
            raise StudyError(
                "list several oscillators under oscillators, beside the gap they share"
            )
        if not isinstance(raw, Mapping) or "oscillators" in raw:
            return raw
        line = {
            key: raw[key] for key in raw if key in (*Oscillator.symbols, *Oscillator.model_fields)
        }
        return {key: raw[key] for key in raw if key not in line} | {"oscillators": [line]}

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: Any) -> Any:
        schema = super().__get_pydantic_json_schema__(core, handler)
        schema["properties"] |= {key: {} for key in (*Oscillator.symbols, *Oscillator.model_fields)}
        return schema


class Oscillators(Model):
    """ε∞ plus any of the terms of Drude, of Lorentz, and of Tauc and Lorentz."""

    form = "tauc_lorentz"
    eps_inf: Leaf | None = parameter("eps_inf", kinds.NUMBER, 1)
    drude: Drude | None = branch(Branch("drude_*", "Drude *"), "")
    lorentz: Annotated[
        list[Lorentz] | None,
        BeforeValidator(_as_list, json_schema_input_type=Lorentz | list[Lorentz]),
    ] = branch(Branch("lorentz#_*", "* of Lorentz line #", "lorentz #"), "")
    tauc_lorentz: TaucLorentz | None = branch(Branch("*"), "")

    def implied(self) -> dict[str, Any]:
        """With a Tauc–Lorentz term, ε∞ stands inside that, wherever it was typed."""
        if not self.tauc_lorentz:
            return {}
        if "eps_inf" not in self.model_fields_set:
            return {"eps_inf": None}
        term = self.tauc_lorentz.model_copy(update={"eps_inf": self.eps_inf})
        return {"eps_inf": None, "tauc_lorentz": term}

    @model_validator(mode="after")
    def _has_one_background(self) -> Self:
        if (
            self.tauc_lorentz
            and "eps_inf" in self.model_fields_set & self.tauc_lorentz.model_fields_set
        ):
            raise StudyError("eps_inf is given twice")
        return self

    @property
    def label(self) -> str:
        terms = [key for key in self.branches() if getattr(self, key) is not None]
        return super().label if terms == [self.form] else "+".join(terms)

    @property
    def numbers(self) -> list[Leaf]:
        return list(self.leaves())

    def formula(self, numbers: Iterator[Array]) -> formulas.Formula:
        def following(count: int) -> tuple[Array, ...]:
            return tuple(next(numbers) for _ in range(count))

        eps_inf = following(not self.tauc_lorentz)
        terms: list[formulas.Formula] = [formulas.Drude(following(2))] if self.drude else []
        terms += (formulas.Lorentz(following(3)) for _ in self.lorentz or ())
        if self.tauc_lorentz:
            gap, eps_inf = following(1), following(1)
            terms.append(formulas.TaucLorentz((*gap, *numbers)))
        return formulas.Oscillators(eps_inf, tuple(terms))


def drude_of(material: object) -> Drude | None:
    """The Drude term of a material that has one."""
    return material.drude if isinstance(material, Oscillators) else None


def _two_parts(raw: Any) -> list[Any]:
    if not is_list(raw) or len(raw) != 2:
        raise StudyError(
            "needs a list of two parts, such as [{eps: 4}, {eps: 1}]; one may be a mix"
        )
    for number, part in enumerate(raw, 1):
        if not isinstance(part, Mapping) or list(part) not in (["eps"], ["n"]):
            cause = f"part {number} needs either eps or n, as in {{n: 1.5}}"
            raise StudyError(f"{cause}, not {short_repr(part)}")
    return list(raw)


class Part(Node):
    """One of the two materials of a mixture."""

    eps: Any = None
    n: Any = None


class Mix(Model):
    """Two materials that are mixed on a scale far below the wavelength."""

    mix: Annotated[list[Part], BeforeValidator(_two_parts)]
    fraction: Leaf = parameter(
        "fraction", kinds.SHARE, help="the second part's share of the volume"
    )
    rule: Annotated[str, AfterValidator(partial(kinds.word_of, words=RULES))] = BRUGGEMAN

    @model_validator(mode="after")
    def _has_a_fraction(self) -> Self:
        if "fraction" not in self.model_fields_set:
            raise StudyError("mix: needs fraction beside it, the second part's share of the volume")
        return self

    def read(self, reader: Reader, place: Place) -> Self:
        parts = []
        for number, (part, which) in enumerate(zip(self.mix, ("first", "second"), strict=True), 1):
            (key,) = part.model_fields_set
            words = f"{which} part's {key}"
            here = place.at("mix", f"mix{number}_{key}", words, words)
            entry = cast(MediumReader, reader).entry(getattr(part, key), here, key == "n", True)
            parts.append(part.model_copy(update={key: entry}))
        return super().read(reader, place).model_copy(update={"mix": parts})

    @property
    def form(self) -> str:  # type: ignore[override]
        return self.rule

    @property
    def entries(self) -> list[Entry | Coordinate]:
        return [part.eps or part.n for part in self.mix]

    @property
    def numbers(self) -> list[Leaf]:
        return [self.fraction]

    def medium(
        self, frequency: Array, scale: Array, entries: Sequence[Medium], numbers: Sequence[Array]
    ) -> Medium:
        return mixed(entries[0], entries[1], numbers[0], self.rule)
