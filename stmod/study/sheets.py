"""A conducting sheet on a face: its keys, and its numbers in the reduced units of the physics."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from ..arrays import Array, Float
from ..errors import KeyFault, StudyError
from ..inputs import kinds, units
from ..inputs.formulas import TERAHERTZ_PER_EV
from ..inputs.tree import REQUIRED, Branch, Coordinate, Node, Rule, branch, parameter
from ..inputs.values import is_range
from ..physics.sample import modulation
from ..physics.sample.graphene import drude_weight
from . import leaves

# CODATA 2022
_IMPEDANCE = 376.730313412  # Z₀, in ohms
_EV_PER_KELVIN = 1.380649e-23 / 1.602176634e-19
_TIME = kinds.real(units.TIME, Rule("must be positive", 1e-30))
_DEPTH = kinds.real(
    units.NUMBER, leaves.at_most(1, "must be from −1 to 1, since a weight cannot be negative")
)


class DrudeSheet(Node):
    """Free carriers."""

    conductance: Coordinate = parameter(
        "dc conductance", leaves.DC_CONDUCTANCE, REQUIRED, help="or the resistance"
    )
    relaxation: Coordinate = parameter("relaxation time", _TIME, REQUIRED)


class Graphene(Node):
    """The carriers of graphene, with its interband absorption."""

    fermi_energy: Coordinate = parameter(
        "Fermi energy",
        kinds.real(units.ENERGY, leaves.at_most(1e4, "must be at most 10 keV in size")),
        REQUIRED,
        help="from the Dirac point",
    )
    relaxation: Coordinate = parameter("relaxation time", _TIME, "100 fs")
    temperature: Coordinate = parameter(
        "temperature", kinds.real(units.TEMPERATURE, Rule("must be 0 K or more", 0)), "300 K"
    )


class Sheet(Node):
    """A sheet whose conductance follows from one of two models."""

    drude: DrudeSheet | None = branch(Branch("*"), "")
    graphene: Graphene | None = branch(Branch("*"), "")

    @model_validator(mode="after")
    def _has_one_model(self) -> Self:
        if len(self.model_fields_set) != 1:
            raise StudyError("give one of drude and graphene")
        return self


def _as_model(raw: Any) -> Any:
    if not isinstance(raw, Mapping) or is_range(raw):
        return raw
    if any(isinstance(each, Mapping) and "fill" in each for each in (raw, *raw.values())):
        raise KeyFault("fill: for ribbons, put sheet_fill beside sheet", ("fill",))
    return Sheet.model_validate(raw)


def sheet() -> Any:
    """The field `sheet`, which holds a plain conductance as a leaf, or else a `Sheet`."""
    info = parameter(
        "conductance of the sheet",
        replace(leaves.CONDUCTANCE, typed_as=leaves.CONDUCTANCE.typed_as | Sheet),
        help="`0.2 mS`, `300 ohm/sq`, `{drude: {conductance, relaxation}}` or "
        "`{graphene: {fermi_energy, relaxation, temperature}}`",
    )
    info.metadata += [Branch("sheet_*", "* of the sheet"), BeforeValidator(_as_model)]
    return info


def depth(**declared: Any) -> Any:
    """The field `sheet_modulation`."""
    meaning = "its weight is multiplied by 1 + sheet_modulation·sin(gx − Ωt + sheet_phase)"
    return parameter("modulation of the sheet", _DEPTH, help=meaning, **declared)


def phase(*needs: str) -> Any:
    """The field `sheet_phase`."""
    return parameter("phase of the sheet's pattern", kinds.ANGLE, help="0 by default", needs=needs)


def fill() -> Any:
    """The field `sheet_fill`."""
    meaning = (
        "cuts it into ribbons that take this share of the period, centred where "
        "gx + sheet_phase = 0"
    )
    return parameter("fill factor of the sheet", kinds.SHARE, help=meaning, needs=("sheet",))


def reduced(
    typed: Coordinate | Sheet,
    aligned: Callable[[str], Array],
    scale: Float[Array, "*#grid"],
    modulations: tuple[modulation.Modulation, ...],
    by_density: bool,
) -> modulation.Sheet:
    """The sheet as the engine takes it. `scale` has the THz of each gc."""
    if isinstance(typed, Coordinate):
        return modulation.Sheet(np.asarray(_IMPEDANCE * aligned(typed), complex), modulations)
    model = typed.drude or typed.graphene
    assert model
    damping = np.asarray(1e3 / (2 * np.pi * scale * aligned(model.relaxation)))  # fs·THz is 1e-3
    if isinstance(model, DrudeSheet):
        weight, interband = np.asarray(_IMPEDANCE * aligned(model.conductance) * damping), None
    else:
        energies = aligned(model.fermi_energy), _EV_PER_KELVIN * aligned(model.temperature)
        fermi, thermal = (np.asarray(TERAHERTZ_PER_EV * each / scale) for each in energies)
        weight, interband = drude_weight(fermi, thermal), modulation.Interband(fermi, thermal)
    carriers = modulation.Carriers(weight, damping, modulations, by_density)
    return modulation.Sheet(carriers=carriers, interband=interband)
