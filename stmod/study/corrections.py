"""Kinds of result that a release has corrected. A store says which corrections it already has.

A correction in how input is read needs no test here, since the input that the store records then
differs from today's. Any other names the points that must not be kept.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, Bool
from ..physics.status import Status

REVISION = 2


@dataclass(frozen=True)
class Correction:
    revision: int
    what: str
    concerns: Callable[[Mapping[str, Any]], bool]  # a store, by its attributes
    # Either its wrong points, from their variables, or the parameters that are now read otherwise.
    wrong: Callable[[Mapping[Any, Any]], Bool[Array, "*grid"]] | None = None
    parameters: tuple[str, ...] = ()


def _materials(attrs: Mapping[str, Any]) -> list[Any]:
    return list(json.loads(attrs.get("materials", "{}")).values())


def _has_table(attrs: Mapping[str, Any]) -> bool:
    return any(isinstance(each, dict) and "table" in each for each in _materials(attrs))


def _moving_dispersion(attrs: Mapping[str, Any]) -> bool:
    dispersive = "material_sources" in attrs or any(isinstance(m, dict) for m in _materials(attrs))
    return dispersive and json.loads(attrs["study"]).get("mod_frequency") != 0


def _flagged(variables: Mapping[str, Any], flags: Status) -> Bool[Array, "*grid"]:
    return np.asarray(np.asarray(variables["status"]) & int(flags) != 0)


CORRECTIONS = (
    Correction(
        1,
        "sampled profiles are now scaled by their own depth, and keep their corners",
        lambda attrs: attrs.get("profile_misfit", 0) > 1e-9,
        parameters=("profile",),
    ),
    Correction(
        1,
        "tables are now read by their headings",
        _has_table,
        parameters=("eps_above", "eps_below", "n_above", "n_below"),
    ),
    Correction(
        1,
        "the photon defect of dispersion in motion is no longer taken for truncation",
        _moving_dispersion,
        lambda variables: (
            _flagged(variables, Status.NOT_CONVERGED | Status.NOT_CONSERVED)
            & np.isfinite(np.asarray(variables["photon_defect"]))
        ),
    ),
    Correction(
        1,
        "a database page's negative k or n² no longer gives gain or NaN",
        lambda attrs: "material_sources" in attrs,
        lambda variables: _flagged(variables, Status.GAIN | Status.SINGULAR),
    ),
    Correction(
        2,
        "deeper grooves that move in a lossy or dispersive medium are now covered",
        lambda attrs: json.loads(attrs["study"]).get("mod_frequency") != 0,
        lambda variables: _flagged(variables, Status.NOT_COVERED),
    ),
    Correction(
        2,
        "the power that is absorbed in motion is now given",
        lambda attrs: json.loads(attrs["study"]).get("mod_frequency") != 0,
        lambda variables: (
            np.isnan(np.asarray(variables["absorptance"]))
            & np.isfinite(np.asarray(variables["total_reflectance"]))
        ),
    ),
)
READ_DIFFERENTLY = {name for each in CORRECTIONS for name in each.parameters}


def since(attrs: Mapping[str, Any]) -> list[Correction]:
    """Those that are newer than a store, and may concern it."""
    return [c for c in CORRECTIONS if c.revision > attrs.get("revision", 0) and c.concerns(attrs)]
