"""A figure's title: what the sample is, how it is lit, and which slice of a sweep is shown."""

import json
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...inputs.mixtures import RULES
from ...inputs.tensors import FORMULAS
from ...inputs.values import SEE_COORDINATE, is_range
from ...study import restore
from ...study.definition import Definition, definitions, is_known
from ...study.nests import FLAT_PARAMETERS, SPREADS, STUDY_NESTING
from ...study.parameters import SECOND, SPEED
from ...study.variables import ORDER2
from ...wording import counted, listed
from ..quantities import is_flat, moves
from . import style

_SWEPT, LITTROW = "swept", "littrow"  # the attributes that `annotated` adds
_MOST_HELD, _MOST_LAYERS_NAMED = 8, 2
_SAME_KX = 1e-6  # in g
_LIGHT = ("polarization", "wavelength", "omega", "theta", "kx", "azimuth", "side", *SPREADS)
_CHOICES = ("sound_effects", "method", "cutoff", f"{SECOND}sound_effects", f"{SECOND}cutoff")
_UNREMARKABLE = ("auto", "both", "above")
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
_FORMS = {*FORMULAS, *RULES, "drude", "lorentz", "drude+lorentz", "table"}


def substance(label: object) -> str:
    """What a medium is called, or nothing if its label is only numbers or the name of a model."""
    if not isinstance(label, str) or label in _FORMS or "[" in label or not label[0].isalpha():
        return ""
    if label.count("/") == 2:
        shelf, book, page = label.split("/")
        return page if shelf == "specs" else _BOOKS.get(book, book)
    return "perfect conductor" if label == "pec" else label


def _definition(result: xr.Dataset) -> Definition | None:
    found = definitions(result) if is_known(result) else []
    return found[0][0] if len(found) == 1 else None


def annotated(result: xr.Dataset) -> xr.Dataset:
    """With what its title needs to know, and what a slice of it can no longer tell."""
    study, coords = json.loads(result.attrs.get("study", "{}")), result.coords.variables
    of_layers, definition = restore.layer_names(result), _definition(result)
    # The numbers of a profile or a model are coordinates whether or not they were swept.
    numbers = definition.profile_names + definition.part_names if definition else []
    tensors = tuple(f"{k}_" for k, v in coords.items() if not v.ndim and "swept" in str(v.values))
    swept = {k for k, v in of_layers.items() if v and (k not in numbers or k.startswith(tensors))}
    swept.update(
        name
        for name, value in STUDY_NESTING.flattened(study).items()
        if isinstance(value, list) or is_range(value) or value == SEE_COORDINATE
    )
    swept.update(str(name) for name, each in coords.items() if each.size > 1)
    names = dict.fromkeys([*FLAT_PARAMETERS, *of_layers])
    order = study["theta"].get(LITTROW) if isinstance(study.get("theta"), dict) else None
    return result.assign_attrs(
        {
            _SWEPT: [name for name in names if name in swept],
            LITTROW: order if order and _goes_back(result, order) else 0,
        }
    )


def _goes_back(result: xr.Dataset, order: int) -> bool:
    """A join keeps the attributes of its first result, though the others may have other mounts."""
    if "kx" not in result.data_vars or "order" not in result.coords:
        return True
    kx = result["kx"].isel({d: style.spaced(n, 9) for d, n in result["kx"].sizes.items()})
    kx = kx.sel({ORDER2: 0}) if ORDER2 in kx.dims and 0 in kx[ORDER2] else kx
    return not (abs(kx - kx["order"] + order / 2) > _SAME_KX).any()


def mount(order: int) -> str:
    return f"Littrow mount of order {style.signed(order)}"


def _layers(result: xr.Dataset, definition: Definition, fixed: dict[str, Any]) -> str:
    names = [each.get("name") for each in definition.layers]
    if len(names) > _MOST_LAYERS_NAMED or None in names:
        return "stack of " + counted(max(restore.layer_counts(result)), "layer")
    phrases = []
    for name in map(str, names):
        label = fixed.get(f"{name}_n", fixed.get(f"{name}_eps"))
        word = (substance(label) or "a layer") if name.removeprefix("layer").isdigit() else name
        word = "incoherent " * (fixed.get(f"{name}_coherent") is False) + style.literal(word)
        if (thickness := f"{name}_thickness") in fixed:
            word += f" ({style.value_text(result[thickness])} thick)"
        phrases.append(word)
    return listed(phrases)


def _sample(result: xr.Dataset, fixed: dict[str, Any]) -> list[str]:
    """A few words. The drawing and the report have the rest."""
    if (definition := _definition(result)) is None:
        return []
    keys = set(definition.units).union(*definition.layers)
    below = substance(fixed.get("n_below", fixed.get("eps_below")))
    on = f" on {'a ' * (below == 'perfect conductor')}{style.literal(below)}" * bool(below)
    has_sheet = any(key.startswith("sheet") for key in definition.units)
    if definition.layers:
        subject = _layers(result, definition, fixed)
    else:
        subject = "sheet" if has_sheet else "flat surface" if is_flat(result) else ""
    if is_flat(result):
        return [subject + on]
    if fixed.get("standing"):
        pattern = "standing wave"
    elif any(name.startswith(SECOND) for name in definition.units):
        pattern = "two waves" if moves(result) else "two gratings"
    elif "sound" in keys:
        pattern = "surface acoustic wave" if "sound" in definition.units else "sound wave"
    elif moves(result):
        pattern = "travelling wave" if subject else "travelling ripple"
    else:
        shape = definition.profile.get("shape") if isinstance(definition.profile, dict) else ""
        pattern = "blazed grating" if shape == "blazed" else "grating"
    sizes = ["amplitude"] * (not subject and definition.profile == "sine")
    sizes += ["period", "mod_frequency", SPEED]
    phrases = [style.setting(result[name]) for name in sizes if fixed.get(name)]
    return [pattern + f" in {subject}" * bool(subject) + on, *phrases]


def _light(result: xr.Dataset, fixed: dict[str, Any]) -> list[str]:
    phrases = {
        name: style.setting(result[name])
        for name in (*_LIGHT, *_CHOICES)
        if name in fixed and (fixed[name] not in _UNREMARKABLE or name in result.attrs[_SWEPT])
        if name != "azimuth" or fixed[name]
    }
    if "method" in phrases:
        phrases["method"] = phrases["method"].replace("_", " ") + " method"
    if order := result.attrs[LITTROW]:
        phrases["theta"] = mount(order) + (f" ({phrases['theta']})" if "theta" in fixed else "")
    elif fixed.get("theta") == 0:
        phrases["theta"] = "normal incidence"
    return [*phrases.values(), *["with dark modes"] * bool(fixed.get("dark"))]


def write(figure: Figure, result: xr.Dataset, skip: Iterable[str] = ()) -> None:
    """`result` is the slice that the figure shows of one that is `annotated`."""
    if style.GIVEN_AXES.get() is not None:  # the figure and its title are the user's
        return
    fixed = {
        str(name): np.asarray(each.values).item()
        for name, each in result.coords.variables.items()
        if not each.ndim and name not in (*skip, "tolerance")
    }
    sample, light = _sample(result, fixed), _light(result, fixed)
    held = [
        phrase
        for name in result.attrs[_SWEPT]
        if name in fixed and name not in _LIGHT + _CHOICES
        if (phrase := style.setting(result[name])) not in sample + light
    ]
    if held:
        light.append(f"at {listed(held, _MOST_HELD)}")
    width, lines = int(14 * figure.get_figwidth()), []
    for phrases in (sample, light):
        # Only what is longer than a line may be broken at its spaces.
        whole = (each.replace(" ", "\N{NO-BREAK SPACE}", -(len(each) < width)) for each in phrases)
        lines += textwrap.wrap(", ".join(whole), width, break_on_hyphens=False)
    if sample and lines[0].split()[0].islower():
        lines[0] = lines[0][0].upper() + lines[0][1:]
    figure.set_figheight(figure.get_figheight() + style.TEXT_ROW * max(0, len(lines) - 2))
    figure.suptitle("\n".join(lines))
