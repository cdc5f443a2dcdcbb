"""Whether the numbers of a study's material models make sense, together and with its light."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..inputs import units
from ..inputs.formulas import Formula
from ..inputs.materials import TRANSPARENT
from ..inputs.mixtures import RULES
from ..inputs.tensors import OSCILLATOR, Composite, Model, Swept
from ..inputs.values import Values
from ..wording import in_full
from .grid import Grid
from .readers import LARGEST_EPS
from .reduced import Reduced

_CHECKED_POINTS = 100_000  # of a model's numbers and the light; they take some tens of ms


def _models(label: str, material: object) -> Iterator[tuple[str, Model]]:
    """The inner ones first."""
    if isinstance(material, Composite):
        for entry in material.fixed:
            yield from _models(*entry)
    if isinstance(material, Model):
        yield label, material


def _relevant(grid: Grid, model: Model) -> Grid:
    """The points that differ for it; or if they are too many, the corners and a sample."""
    names = [grid.either("omega"), "period", *(each.name for each in model.swept)]
    dims = {dim for name in names for dim in grid.values[name].dims}
    few = grid.select(dict.fromkeys(grid.sizes.keys() - dims, 0))
    return few.at(few.sample_indices(_CHECKED_POINTS)) if few.size > _CHECKED_POINTS else few


def _first(bad: Array, *arrays: Array) -> list[float]:
    bad, *others = np.broadcast_arrays(bad, *arrays)
    return [each[bad].flat[0].item() for each in others]


def _demands(model: Model, numbers: list[Array]) -> Iterator[tuple[int, str, Array, str]]:
    """The place of a number, its name, where it is right, and what it must be."""
    if model.form in RULES:
        yield 0, "fraction", (numbers[0] >= 0) & (numbers[0] <= 1), "must be from 0 to 1"
    elif model.form == "sellmeier":
        for at in range(1, len(numbers), 2):
            yield at, f"c{at // 2 + 1}", numbers[at] >= 0, "must be 0 or more, as a square is"
    elif model.form == "tauc_lorentz":
        gap = numbers[0]
        yield 0, "gap", gap >= 0, "must be 0 or more"
        for at in range(2, len(numbers), 3):
            amplitude, resonance, broadening = numbers[at : at + 3]
            yield at, OSCILLATOR[0], amplitude >= 0, "must be 0 or more"
            yield at + 1, OSCILLATOR[1], resonance > 0, "must be positive"
            yield at + 2, OSCILLATOR[2], broadening > 0, "must be positive"
            lowest = _first(bad, resonance)[0] if (bad := gap > resonance).any() else 0
            yield 0, "gap", ~bad, f"must not lie above the resonance of {lowest:g} eV"
    for at, each in enumerate(numbers):
        yield at, "a number", abs(each) <= LARGEST_EPS, f"must be at most {LARGEST_EPS:g} in size"


def _check(grid: Grid, name: str, label: str, model: Model, lets_light_in: bool) -> None:
    own = Reduced(_relevant(grid, model))
    numbers = list(map(own.number, model.numbers))
    for at, key, good, demand in _demands(model, numbers):
        if not good.all():
            cause = f"{demand}, not {in_full(_first(~good, numbers[at])[0])}"
            if isinstance(number := model.numbers[at], Swept):
                raise grid.fault(number.name, cause)
            raise grid.fault(name, f"{label}: {key} {cause}")

    def light(bad: Array) -> str:
        typed = grid.values.get("wavelength") or Values((), np.zeros(()), units.LENGTH)
        return typed.span(*_first(bad, own.grid.aligned("period") / own.omega))

    medium = own.medium_of(model, {})
    formula, eps = medium.dispersion, medium.eps
    if isinstance(formula, Formula):
        if (bad := ~formula.knows(own.omega, own.frequency_scale)).any():
            raise grid.fault(name, f"{label} fails at {light(bad)}: {formula.failure}")
    if (bad := ~(np.abs(eps) <= LARGEST_EPS)).any():
        raise grid.fault(name, f"{label} gives an ε over {LARGEST_EPS:g} in size at {light(bad)}")
    if lets_light_in and (bad := ~(np.abs(eps.imag) < TRANSPARENT * eps.real)).any():
        cause = f"{label} absorbs the incident light at {light(bad)}; it must be transparent"
        raise grid.fault(name, cause)


def check(grid: Grid) -> None:
    for name, values in grid.values.items():
        for entry in values.materials.items():
            for label, model in _models(*entry):
                with np.errstate(all="ignore"):
                    _check(grid, name, label, model, model is entry[1] and name in grid.incident_media)
