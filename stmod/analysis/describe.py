"""A sample and its light in words, for titles, drawings, the report and the terminal.

All of it is read from a result's coordinates and attributes, so none of its points need be solved.
A clause is a few phrases that belong together, joined by semicolons.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..inputs import units
from ..inputs.composites import filled
from ..inputs.mixtures import RULES
from ..inputs.polarizations import PLAIN, UNPOLARIZED
from ..inputs.values import SEE_COORDINATE, is_range
from ..study import restore, typed
from ..study.definition import Definition, definitions, is_known
from ..study.flat_keys import flattened
from ..study.parameters import Parameters
from ..study.variables import ORDER2, TYPED
from ..wording import counted, length_unit, listed
from .lattice import FREQUENCIES

if TYPE_CHECKING:
    from ..study.grid import Grid

FIRST, SECOND = "", "wave2_"  # the prefixes of each wave's keys
HEADINGS = ["layer", "medium", "thickness", "lower face"]
# The attributes that `annotated` and `of_grid` add.
_SWEPT, _LITTROW, _DERIVED = "swept", "littrow", "derived"
_MOST_HELD, _MOST_LAYERS_NAMED = 8, 2  # in a title
_SAME_KX = 1e-6  # in g
_SPREADS = ("spread_wavelength", "spread_theta")
_LIGHT = ("polarization", "wavelength", "omega", "theta", "kx", "azimuth", "side", *_SPREADS)
_CHOICES = ("sound_effects", "method", "cutoff", "wave2_sound_effects", "wave2_cutoff")
_UNREMARKABLE = ("auto", "both", "above")
_OF_SOUND = ("sound_speed", "wave2_sound_speed", "sound_surface")
_TENSORS = {"principal", "tensor", "crystal"}
_FORMS = {*RULES, "cauchy", "sellmeier", "tauc_lorentz", "drude", "lorentz", "table"}

# How one value of a coordinate is stated, if not as "name = value".
_SETTINGS = {
    "theta": "θ = {}",
    "kx": "$k_x$ = {}",
    "omega": "ω = {}",
    "wavelength": "λ = {}",
    "azimuth": "φ = {}",
    "side": "lit from {}",
    "polarization": "polarization {}",
    "spread_wavelength": "spread Δλ = {}",
    "spread_theta": "spread Δθ = {}",
    "period": "period {}",
    "period_y": "period along y {}",
    "lattice": "{} lattice",
    "eps_above": "ε₁ = {}",
    "eps_below": "ε₂ = {}",
    "n_above": "n₁ = {}",
    "n_below": "n₂ = {}",
    "method": "{}",
    "amplitude": "A = {}",
    "mod_frequency": "Ω = {}",
    "cutoff": "$m_c$ = {}",
    "sound": "{} wave",
    "sound_speed": "v = {}",
    "sound_effects": "{} alone",
    "wave2_amplitude": "A₂ = {}",
    "wave2_mod_frequency": "Ω₂ = {}",
    "wave2_cutoff": "$n_c$ = {}",
    "wave2_sound": "{} wave as the second",
    "wave2_sound_speed": "v₂ = {}",
    "wave2_sound_effects": "{} alone",
}
_SHEET = {
    "sheet": "sheet of {}",
    "sheet_conductance": "Drude sheet of {}",
    "sheet_fermi_energy": "graphene of Fermi energy {}",
    "sheet_relaxation": "relaxation {}",
    "sheet_temperature": "at {}",
    "sheet_fill": "in ribbons of fill {}",
}
_INCLUSION = re.compile(r"((?:ridge|pillar)\d*_)(eps|n)")  # the key of its medium
_SHAPES = {
    "fill": "fill {}",
    "phase": "phase {}",
    "radius": "radius {}",
    "radius_y": "radius along y {}",
    "width": "width {}",
    "width_y": "width along y {}",
    "x": "at x = {}",
    "y": "at y = {}",
    "rotation": "turned by {}",
}
# The books of refractiveindex.info that are better known by a word.
_BOOKS = {
    "Ag": "silver",
    "Al": "aluminium",
    "Au": "gold",
    "Cr": "chromium",
    "Cu": "copper",
    "Ge": "germanium",
    "H2O": "water",
    "Ni": "nickel",
    "Pt": "platinum",
    "Si": "silicon",
    "SiO2": "silica",
    "Ti": "titanium",
    "W": "tungsten",
}


def literal(text: object) -> str:
    """Users' text, kept from being read as mathematics in a figure."""
    return str(text).replace("$", r"\$")


def signed(order: int) -> str:
    """An order's number with its sign, such as +1, 0 or −1."""
    return f"{order:+d}".replace("-", "−") if order else "0"


def values_text(
    coordinate: xr.DataArray | xr.Variable, period: float | None = None, digits: int = 6
) -> str:
    """A coordinate's values as they were typed, or the ends of many. gc needs the period."""
    data, unit = typed.shown(coordinate, period)
    data = data.ravel()
    if unit == units.LENGTH and TYPED not in coordinate.attrs:
        scale, unit = length_unit(float(data.max()))
        data = data * scale
    suffix = {units.NUMBER: "", units.ANGLE: "°"}.get(unit, f" {unit}")

    def word(value: Any) -> str:
        if isinstance(value, str | bool):
            return str(value).lower() if isinstance(value, bool) else value.replace(" deg", "°")
        short = units.round_significant(value, digits).item() if digits < 6 else value
        return f"{short:g}".replace("-", "−").replace("j", "i")

    if data.size > 8 and data.dtype.kind in "iuf":
        return f"{word(data[0])} to {word(data[-1])}{suffix}, {data.size:,} values"
    return ", ".join(map(word, data[:12].tolist())) + ", …" * (data.size > 12) + suffix


def setting(result: xr.Dataset, name: str, digits: int = 6) -> str:
    """The one value that a result has of a coordinate, as a figure states it: "θ = 30°"."""
    text = literal(values_text(result.variables[name], typed.period_of(result), digits))
    if name == "polarization" and text in (*PLAIN, UNPOLARIZED):
        return f"{text}-polarized" if text in PLAIN else text
    if name.endswith("sound_effects") and text == "both":
        return "ripple and strain"
    if name == "period" and "lines" in text:
        return text
    if name in _SETTINGS:
        return _SETTINGS[name].format(text)
    return f"{literal(name).replace('_', ' ')} = {text}"


def _substance(label: object) -> str:
    """What a medium is called, or '' if its label is only numbers or the name of a model."""
    if not isinstance(label, str) or "[" in label or not label[0].isalpha():
        return ""
    if _FORMS.issuperset(label.split("+")):
        return ""
    if label.count("/") == 2:
        shelf, book, page = label.split("/")
        return page if shelf == "specs" else _BOOKS.get(book, book)
    return "perfect conductor" if label == "pec" else label


def _diffracting(result: xr.Dataset) -> str | None:
    """The first coordinate that shows a ripple or a pattern."""
    drives = ("_field_x", "_field_y", "_field_z")
    endings = ("amplitude", "_modulation", "_fill", "_strain", *drives)
    names = (str(name) for name in result.coords if str(name).endswith(endings))
    return next((name for name in names if result.variables[name].values.any()), None)


def is_flat(result: xr.Dataset) -> bool:
    """Whether nothing in the sample can diffract."""
    has_pillars = any(each.has_pillars for each in _known(result))
    return "amplitude" in result.coords and not (has_pillars or _diffracting(result))


def moves(result: xr.Dataset) -> bool:
    """Whether a pattern changes in time at any point."""
    names = result.coords.keys() & set(FREQUENCIES)
    return any(result.variables[name].values.any() for name in names) and not is_flat(result)


def _known(result: xr.Dataset) -> list[Definition]:
    return [each for each, _ in definitions(result)] if is_known(result) else []


def annotated(result: xr.Dataset) -> xr.Dataset:
    """The result with what its description needs to know, and a slice of it can no longer tell."""
    result = restore.own_coordinates(result).copy()
    if "amplitude" in result.coords and not moves(result):
        result.variables["amplitude"].attrs["long_name"] = "amplitude A"
    study, coords = json.loads(result.attrs.get("study", "{}")), result.coords.variables
    of_layers = restore.layer_names(result)
    # The numbers of a profile or a model are coordinates whether or not they were swept.
    numbers = {name for each in _known(result) for name in each.profile_names + each.part_names}
    tensors = tuple(f"{k}_" for k, v in coords.items() if not v.ndim and "swept" in str(v.values))
    swept = {k for k, v in of_layers.items() if v and (k not in numbers or k.startswith(tensors))}
    swept.update(
        name
        for name, value in flattened(Parameters, study).items()
        if isinstance(value, list) or is_range(value) or value == SEE_COORDINATE
    )
    swept.update(str(name) for name, each in coords.items() if each.size > 1)
    order = study["theta"].get("littrow") if isinstance(study.get("theta"), dict) else 0
    result.attrs[_SWEPT] = [name for name in coords if name in swept]
    result.attrs[_LITTROW] = order if order and _goes_back(result, order) else 0
    return result


def _goes_back(result: xr.Dataset, order: int) -> bool:
    """A join keeps the attributes of its first result, though the others may have other mounts."""
    if "kx" not in result.data_vars or "order" not in result.coords:
        return True
    kx = result["kx"].isel(
        {dim: slice(0, None, 1 + size // 9) for dim, size in result["kx"].sizes.items()}
    )
    kx = kx.where(kx[ORDER2] == 0) if ORDER2 in kx.coords else kx
    return not (abs(kx - kx["order"] + order / 2) > _SAME_KX).any()


def of_grid(grid: "Grid") -> xr.Dataset:
    """An `annotated` result with no variables, for a study that need not have been solved."""
    from ..solving import dataset

    result = xr.Dataset(coords=dataset.coordinates(grid), attrs=dataset.attributes(grid))
    result.attrs[_DERIVED] = [name for name, values in grid.values.items() if values.follows]
    return annotated(result)


def without_fixed_layers(result: xr.Dataset) -> xr.Dataset:
    """The result without the coordinates of many layers, which are slow and in no title."""
    fixed = restore.fixed_layers(result).keys()
    is_stack = len(fixed) > 8 * _MOST_LAYERS_NAMED
    return result.drop_vars(fixed - {_diffracting(result)}) if is_stack else result


def littrow_order(result: xr.Dataset) -> int:
    """The order that an `annotated` result sends back towards the source, or 0."""
    return int(result.attrs[_LITTROW])


def mount(result: xr.Dataset) -> str:
    """The name of an `annotated` result's Littrow mount, or '' if it has none."""
    order = littrow_order(result)
    return f"Littrow mount of order {signed(order)}" if order else ""


def clause(*phrases: str) -> str:
    """The phrases that are not empty, joined by semicolons."""
    return "; ".join(filter(None, phrases))


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer as it was declared, with its lower face. The two outer media count as layers too."""

    name: str
    keys: Mapping[str, Any]  # a profile's has its record
    prefix: str = ""  # of the coordinates of its keys
    medium: str = ""  # the coordinate of its ε or n, which the layer of a rough face lacks
    thickness: str = ""  # the coordinate, which the outer media lack

    @property
    def is_rough(self) -> bool:
        """Whether it is the mixed layer that `roughness` adds."""
        return not self.medium


def kind_in(layer: Layer) -> str:
    """What an inclusion of this layer is called."""
    return "pillar" if any(key.startswith("pillar") for key in layer.keys) else "ridge"


@dataclass(frozen=True)
class _Group:
    repeat: int
    parts: list["Layer | _Group"]

    def expanded(self) -> list[Layer]:
        each = ([part] if isinstance(part, Layer) else part.expanded() for part in self.parts)
        return [layer for layers in each for layer in layers] * self.repeat


def _roughness(layer: Layer) -> list["Layer | _Group"]:
    name = f"{layer.prefix}roughness"
    return [Layer(name, {}, thickness=name)] if "roughness" in layer.keys else []


def _parts(records: list[dict[str, Any]]) -> Iterator[Layer | _Group]:
    for record in records:
        if "repeat" in record:
            yield _Group(record["repeat"], list(_parts(record["layers"])))
        else:
            prefix = f"{record['name']}_"
            medium = prefix + ("n" if "n" in record else "eps")
            yield (layer := Layer(record["name"], record, prefix, medium, f"{prefix}thickness"))
            yield from _roughness(layer)


class Sample:
    """The sample of an `annotated` result whose points all have the same layers and materials."""

    def __init__(self, result: xr.Dataset) -> None:
        self.result, self._period = result, typed.period_of(result)
        self._definition = definition = definitions(result)[0][0]
        own: dict[str, Any] = definition.units | definition.top_profiles
        if "wave2_amplitude" in own:
            own.setdefault("wave2_profile", "sine")
        self.above, self.below = (
            Layer(side, keys, medium=f"{'n' if f'n_{side}' in own else 'eps'}_{side}")
            for side, keys in (("above", own), ("below", {}))
        )
        self._stack = _Group(1, [*_roughness(self.above), *_parts(definition.layers)])
        self.layers = self._stack.expanded()  # one entry for each physical layer, from the top
        self.is_standing, self.has_pillars = "standing" in own, definition.has_pillars
        self.has_second_wave = "wave2_cutoff" in own and not self.is_standing

    def values(self, name: str) -> Any:
        """The values of a coordinate, in the stored unit."""
        return self.result.variables[name].values

    def text(self, name: str, digits: int = 6) -> str:
        """The values of a coordinate as they were typed."""
        return values_text(self.result.variables[name], self._period, digits)

    def _numbers_in(self, name: str) -> list[str]:
        """The coordinates inside the models and tensors that a coordinate's labels stand for."""
        values, names = self.values(name), list[str]()
        labels = dict.fromkeys(values.flat) if values.dtype.kind in "OUT" else ()
        filled([self._definition.typed(name, label) for label in labels], names.append)
        return list(dict.fromkeys(names))

    def _with_numbers(self, name: str) -> str:
        numbers = clause(
            *(
                f"{each.removeprefix(name + '_')} = {self._with_numbers(each)}"
                for each in self._numbers_in(name)
            )
        )
        return self.text(name) + f" ({numbers})" * bool(numbers)

    def _stated(self, layer: Layer, key: str, wording: str) -> str:
        """The wording with a key's values in it, or '' if the layer lacks the key."""
        return wording.format(self._with_numbers(layer.prefix + key)) if key in layer.keys else ""

    def _material(self, name: str, symbol: str) -> str:
        """The symbol goes only before numbers."""
        has_numbers = any(
            not isinstance(label, str)
            or label.startswith(("principal [", "tensor ["))
            or _is_number(label)
            for label in self.values(name).flat
        )
        return f"{symbol} = " * has_numbers + self._with_numbers(name)

    def substance(self, layer: Layer) -> str:
        """What a layer of one medium is made of in a word or two, or '' if that has no name."""
        return "" if layer.is_rough else _substance(self.values(layer.medium).item())

    def medium(self, layer: Layer, eps: complex | None = None) -> str:
        """What a layer is made of. With its `eps`, an index stands for the numbers of a model."""
        if layer.is_rough:
            return "both media, half and half"
        is_index = "n" in layer.keys or layer.medium == f"n_{layer.name}"
        text = self._material(layer.medium, "n" if is_index else "ε")
        if eps is not None and self._numbers_in(layer.medium):
            index = np.sqrt(eps)
            number = f"{index if index.imag else index.real:.4g}".replace("j", "i")
            text = f"{self.text(layer.medium)}, n = {number}"
        return clause(text, "incoherent" * ("coherent" in layer.keys))

    def inclusions(self, layer: Layer) -> list[str]:
        """A clause for each ridge in one period of a layer, or for each pillar in one cell."""
        media = list(filter(None, map(_INCLUSION.fullmatch, layer.keys)))
        clauses, kind = [], kind_in(layer)
        for number, (key, prefix, symbol) in enumerate((x[0], x[1], x[2]) for x in media):
            name = f"{kind} {number + 1}" if media[1:] else f"{kind}s"
            material = self._material(layer.prefix + key, symbol.replace("eps", "ε"))
            corners = sum(each.startswith(f"{prefix}corner") for each in layer.keys) // 2
            own = self.wave_in(layer, prefix + SECOND)
            clauses.append(
                clause(
                    f"{name} of {material}",
                    self._stated(layer, "fill", "fill {}"),  # of the one ridge that is not listed
                    f"{corners} corners" * bool(corners),
                    *(self._stated(layer, prefix + x, wording) for x, wording in _SHAPES.items()),
                    own and f"second wave: {own}",
                )
            )
        return clauses

    def _speed(self, wave: str) -> str:
        name = f"{wave}sound_speed"  # the second wave's has no prefix if it is the only sound
        return f"speed {self.text(name if name in self.result.coords else 'sound_speed', 5)}"

    def _surface_wave(self, wave: str) -> str:
        surface, effects = self.text("sound_surface"), self.text(f"{wave}sound_effects")
        seen = f"effects: {effects}" if "," in effects else f"the light sees its {effects} alone"
        return clause(
            f"surface wave of amplitude {self.text(f'{wave}amplitude', 5)}",
            f"power {self.text(f'{wave}sound_power', 5)}",
            self._speed(wave),
            f"electrically {surface}" * (surface != "free"),
            seen * (effects != "both"),
        )

    def _carriers(self, layer: Layer, key: str) -> str:
        depth = self._stated(layer, key, "carriers modulated by {}")
        return depth and f"{depth} ({self.text('carriers')})"

    def wave_in(self, layer: Layer, wave: str) -> str:
        """A clause on what one wave does inside a layer or the medium below, or ''."""
        if layer is self.below and f"{wave}sound" in self.above.keys:
            return self._surface_wave(wave)
        if layer is self.above:
            return ""
        phase = self._stated(layer, f"{wave}eps_phase", "phase {}")
        if f"{wave}sound" in layer.keys:
            keys = ("sound", "strain", "sound_intensity")
            kind, strain, intensity = (self.text(layer.prefix + wave + key, 5) for key in keys)
            name = f"{kind.replace('_', ' ')} sound of strain {strain}"
            return clause(name, f"intensity {intensity}", self._speed(wave), phase)
        return clause(
            self._stated(layer, f"{wave}eps_modulation", "index wave δε = {}"),
            *(self._stated(layer, f"{wave}field_{x}", f"field along {x} {{}}") for x in "xyz"),
            self._stated(layer, f"{wave}ridge_modulation", f"in the {kind_in(layer)}s δε = {{}}"),
            self._carriers(layer, f"{wave}drude_modulation"),
            self._profile(layer, f"{wave}eps_profile"),
            phase,
        )

    def _profile(self, layer: Layer, key: str) -> str:
        record = layer.keys.get(key, "")
        if isinstance(record, str):
            return record
        if isinstance(record, list) or "name" in record:
            return self.text(layer.prefix + key)
        if "shape" in record:
            numbers = (
                f"{number.replace('_', ' ')} {self.text(f'{layer.prefix}{key}_{number}')}"
                for number in record
                if number != "shape"
            )
            return f"{record['shape']} ({clause(*numbers)})"
        if "corners" in record:
            return f"{len(record['corners'])} corners"
        return f"profile to harmonic {len(record['sin'])}"

    def ripple(self, layer: Layer, wave: str) -> str:
        """A clause on one wave's ripple on a lower face, or '' if it is that of the face above."""
        sizes = [key for key in (f"{wave}amplitude", f"{wave}amplitude_ratio") if key in layer.keys]
        effects = f"{wave}sound_effects"
        is_unseen = effects in layer.keys and (self.values(effects) == "strain").all()
        if is_unseen or any(not self.values(layer.prefix + key).any() for key in sizes):
            return "flat"
        return clause(
            self._stated(layer, f"{wave}amplitude", "amplitude {}"),
            self._stated(layer, f"{wave}amplitude_ratio", "amplitude {} × that above"),
            self._profile(layer, f"{wave}profile"),
            self._stated(layer, f"{wave}phase", "phase {}"),
        )

    def sheet(self, layer: Layer, wave: str) -> str:
        """A clause on the sheet of a lower face and what one wave does to it, or ''.

        That of the second wave leaves out what the sheet is.
        """
        key = f"{wave}sheet_modulation"
        if "sheet" in layer.keys:
            depth = self._stated(layer, key, "conductance modulated by {}")
        else:
            depth = self._carriers(layer, key)
        phase = self._stated(layer, f"{wave}sheet_phase", "phase {}")
        if wave == SECOND:
            shape = self._profile(layer, f"{wave}sheet_profile")
            return clause(depth and f"sheet's {depth}", shape, phase)
        return clause(*(self._stated(layer, *each) for each in _SHEET.items()), depth, phase)

    def lattice(self) -> str:
        """A clause on the lattice of the pillars."""
        along_y = self._stated(self.above, "period_y", "period along y {}")
        kind = self._stated(self.above, "lattice", "{}") or ("rectangular" if along_y else "square")
        return clause(kind, f"period {self.text('period')}", along_y)

    def second_wave(self) -> str:
        """A clause on the period, the frequency and the direction of the second wave."""
        phrases = [self._stated(self.above, "wave2_period", "period {}") or "uniform in space"]
        if self.values("wave2_mod_frequency").any():
            phrases.append(f"frequency {self.text('wave2_mod_frequency')}")
        elif moves(self.result):
            phrases.append("at rest")
        if "wave2_direction" in self.above.keys and self.values("wave2_direction").any():
            phrases.append(f"{self.text('wave2_direction')} from x")
        return clause(*phrases)

    def _row(self, layer: Layer, name: str) -> list[str]:
        def with_second(first: str, second: str) -> str:
            return clause(first, second and f"second wave: {second}")

        inside = clause(self.medium(layer), *self.inclusions(layer), self.wave_in(layer, FIRST))
        face = clause(self.ripple(layer, FIRST) or "as above", self.sheet(layer, FIRST))
        face = with_second(face, clause(self.ripple(layer, SECOND), self.sheet(layer, SECOND)))
        return [
            name,
            with_second(inside, self.wave_in(layer, SECOND)),
            layer.thickness and self.text(layer.thickness),
            "" if layer is self.below else face,
        ]

    def _rows(self, group: _Group, indent: str) -> Iterator[list[str]]:
        for part in group.parts:
            if isinstance(part, Layer):
                yield self._row(part, indent + part.name)
            else:
                yield [f"{indent}{part.repeat} ×", "", "", ""]
                yield from self._rows(part, indent + 2 * "\N{NO-BREAK SPACE}")

    def rows(self) -> list[list[str]]:
        """The table under `HEADINGS`, from the top, with each group once."""
        above, below = self._row(self.above, "(above)"), self._row(self.below, "(below)")
        return [above, *self._rows(self._stack, ""), below]

    def has_parts(self) -> bool:
        """Whether there is more to the sample than one ripple between two isotropic media."""
        forms = (
            each.get("n", each)
            for each in self._definition.materials.values()
            if isinstance(each, dict)
        )
        has_tensor = any(each.keys() & _TENSORS for each in forms if isinstance(each, dict))
        has_more = self.above.keys.keys() & {*_SHEET, "wave2_cutoff"}
        return bool(self.layers or has_tensor or has_more)

    def has_corners(self) -> bool:
        """Whether the top face has corners in any of its shapes."""
        record = self.above.keys["profile"]
        shapes = [] if record == "sine" else record if isinstance(record, list) else [record]
        return any("corners" in each or each.get("shape", "sine") != "sine" for each in shapes)

    def parameters(self) -> list[tuple[str, str, str, bool]]:
        """The name, meaning and values of each that has an effect, and whether it is swept.

        Those of the layers are left to `rows`.
        """
        result, own = self.result, self.above.keys
        idle = set() if moves(result) else set(FREQUENCIES)
        if is_flat(result):  # the period then only sets the size of gc
            idle |= {"amplitude", "profile", *["period"] * ("wavelength" in own)}
        idle |= {"amplitude", "profile", "mod_frequency"} if self.has_pillars else set()
        names = {*self._definition.units, *self._definition.part_names, *_OF_SOUND}
        found = [
            (
                str(name),
                each.attrs["long_name"],
                self.text(str(name)) + " (derived)" * (name in result.attrs.get(_DERIVED, ())),
                bool(each.ndim),
            )
            for name, each in result.coords.variables.items()
            if name in names
        ]
        meanings = {"profile": "the interface", "wave2_profile": "the second wave's ripple"}
        for key in filter(own.__contains__, meanings):
            text = self._profile(self.above, key)
            if isinstance(own[key], dict) and not own[key].keys() & {"name", "shape"}:
                text = json.dumps(own[key]).replace('"', "")
            text = result.attrs.get(f"{key}_fit", text)
            is_swept = any(str(name).startswith(key) for name in result.attrs[_SWEPT])
            found.append((key, f"shape of {meanings[key]}", text, is_swept))
        return [each for each in found if each[0] not in idle or each[-1]]

    def sweep(self) -> str:
        """A sentence on what is swept."""
        phrases = []
        for name in self.result.attrs[_SWEPT]:
            variable = self.result.variables[name]
            is_parameter = "long_name" in variable.attrs and variable.size > 1
            if is_parameter and name not in self.result.attrs.get(_DERIVED, ()):
                what, text = variable.attrs["long_name"], self.text(name)
                span, _, count = text.rpartition(", ")
                is_range = count.endswith(" values")
                phrases.append(
                    f"the {what} " + (f"from {span} ({count})" if is_range else f"({text})")
                )
        subject = f"sweeps {listed(phrases, 6)}" if phrases else "solves one point"
        littrow = mount(self.result)
        return f"This study {subject}{littrow and f', in the {littrow}'}."

    def spread(self) -> str:
        """A sentence on the instrument's spread, or '' if there is none."""
        widths = " and ".join(self.text(name) for name in _SPREADS if name in self.above.keys)
        return widths and (
            f"Powers are averaged over a Gaussian spread of {widths} (full width at half maximum)."
        )

    def beside_rows(self) -> str:
        """Sentences on the waves and the light, or '' for one wave and a plane wave from above."""
        sentences = [f"Lattice: {self.lattice()}."] if self.has_pillars else []
        if self.is_standing:
            frequency = self.text("mod_frequency")
            sentences.append(
                f"Every ripple and modulation is a standing wave of frequency {frequency}."
            )
        if self.has_second_wave:
            sentences.append(f"Second wave: {self.second_wave()}.")
        if "side" in self.above.keys:
            sides = " and from ".join(dict.fromkeys(self.values("side").flat))
            sentences.append(f"The light comes from {sides}.")
        return " ".join(filter(None, [*sentences, self.spread()]))

    def _layers_in_brief(self, fixed: Mapping[str, Any]) -> str:
        named = [
            each for each in self._stack.parts if isinstance(each, _Group) or not each.is_rough
        ]
        layers = [each for each in named if isinstance(each, Layer)]
        if len(named) > _MOST_LAYERS_NAMED or layers != named:
            return "stack of " + counted(len(self.layers), "layer")
        phrases = []
        for layer in layers:
            is_unnamed = layer.name.removeprefix("layer").isdigit()
            word = (_substance(fixed.get(layer.medium)) or "a layer") if is_unnamed else layer.name
            word = "incoherent " * ("coherent" in layer.keys) + literal(word)
            if layer.thickness in fixed:
                word += f" ({self.text(layer.thickness, 4)} thick)"
            phrases.append(word)
        return listed(phrases)

    def in_brief(self, fixed: Mapping[str, Any]) -> list[str]:
        """A few phrases for a title. `fixed` has the coordinates that they may state."""
        result, own = self.result, self.above.keys
        below = _substance(fixed.get(self.below.medium))
        on = f" on {'a ' * (below == 'perfect conductor')}{literal(below)}" * bool(below)
        if self._definition.layers:
            subject = self._layers_in_brief(fixed)
        else:
            subject = "sheet" if own.keys() & _SHEET.keys() else "flat surface" * is_flat(result)
        if is_flat(result):
            return [subject + on]
        if self.has_pillars:
            pattern = "modulated " * self.has_second_wave + "pillars"
        elif self.is_standing:
            pattern = "standing wave"
        elif self.has_second_wave:
            pattern = "two waves" if moves(result) else "two gratings"
        elif "sound" in own:
            pattern = "surface acoustic wave"
        elif any("sound" in layer.keys for layer in self.layers):
            pattern = "sound wave"
        elif moves(result):
            pattern = "travelling wave" if subject else "travelling ripple"
        else:
            is_blazed = isinstance(own["profile"], dict) and own["profile"].get("shape") == "blazed"
            pattern = "blazed grating" if is_blazed else "grating"
        sizes = ["amplitude"] * (not subject and own["profile"] == "sine")
        sizes += ["lattice", "period", "period_y", "mod_frequency", "sound_speed"]
        phrases = [setting(result, name) for name in sizes if fixed.get(name)]
        return [pattern + f" in {subject}" * bool(subject) + on, *phrases]


def _is_number(label: str) -> bool:
    try:
        complex(label)
    except ValueError:
        return False
    return True


def _light(result: xr.Dataset, fixed: Mapping[str, Any]) -> list[str]:
    phrases = {
        name: setting(result, name)
        for name in (*_LIGHT, *_CHOICES)
        if name in fixed and (fixed[name] not in _UNREMARKABLE or name in result.attrs[_SWEPT])
        if name != "azimuth" or fixed[name]
    }
    if "method" in phrases:
        phrases["method"] = phrases["method"].replace("_", " ") + " method"
    if littrow := mount(result):
        phrases["theta"] = littrow + (f" ({phrases['theta']})" if "theta" in fixed else "")
    elif fixed.get("theta") == 0:
        phrases["theta"] = "normal incidence"
    return [*phrases.values(), *["with dark modes"] * bool(fixed.get("dark"))]


def title(result: xr.Dataset, skip: Iterable[str] = ()) -> tuple[list[str], list[str]]:
    """The phrases of a figure's title: those on the sample, and those on the light and the slice.

    `result` is the slice that the figure shows of one that is `annotated`.
    """
    known = _known(result)
    given = [set(each.units) for each in known] or [set()]
    # A join leaves one value of a parameter on all points, even if only some of them have it.
    skip = {*skip, "tolerance"} | set.union(*given) - set.intersection(*given)
    fixed = {
        str(name): each.values.item()
        for name, each in result.coords.variables.items()
        if not each.ndim and name not in skip
    }
    sample = Sample(result).in_brief(fixed) if len(known) == 1 else []
    light = _light(result, fixed)
    held = [
        phrase
        for name in result.attrs[_SWEPT]
        if name in fixed and name not in _LIGHT + _CHOICES
        if (phrase := setting(result, name)) not in sample + light
    ]
    if sample and sample[0].split()[0].islower():
        sample[0] = sample[0][0].upper() + sample[0][1:]
    return sample, light + ([f"at {listed(held, _MOST_HELD)}"] if held else [])
