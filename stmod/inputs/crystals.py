"""What a user may type for a crystal and its cut."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy  # loads its parts only when they are first used

from ..arrays import Array, Float
from ..errors import StudyError
from ..physics.sound.crystal import VOIGT, Crystal, Matrix, rotated, rotation_of
from ..wording import listed
from . import units
from .text import normalize_text, short_repr, suggestion
from .values import check_keys
from .yaml_files import read_yaml

_SHAPES = {
    "density": (),
    "stiffness": (6, 6),
    "photoelastic": (6, 6),
    "piezoelectric": (3, 6),
    "static_eps": (3,),
    "electro_optic": (6, 3),
}
_UNITS = {
    "density": units.DENSITY,
    "stiffness": units.STIFFNESS,
    "piezoelectric": units.PIEZOELECTRIC,
    "electro_optic": units.ELECTRO_OPTIC,
}
_REQUIRED = ("density", "stiffness", "photoelastic", "n")
# Relative to the largest entry, what rounding leaves of a stiffness that was rotated or inverted.
_ROUNDING = 1e-9
# No solid is this stiff in GPa, or this dense in g/cm³, so these catch a wrong unit.
_STIFFEST, _LIGHTEST = 1e4, 25
_AXIS = re.compile(r"([-+]?)([XYZ])")
_ROTATED_Y = re.compile(r"([-+]?\d{1,3}(?:\.\d+)?)°?Y")


@dataclass(frozen=True, eq=False)
class CrystalInput:
    constants: Crystal
    n: tuple[Any, ...]  # along X, Y and Z, each as it was typed
    name: str = "crystal"
    credit: str = ""  # for all but n, whose materials have their own
    photoelastic_wavelength: float | None = None  # µm, where it is known
    optically_active: bool = False

    @property
    def with_missing(self) -> tuple[Crystal, ...]:
        """For each constant that it lacks, its constants with that one at its rough size.

        They are found by the constants, since a result's record has those and not the name.
        """
        return _with_missing().get(self.constants, ())

    @property
    def is_isotropic(self) -> bool:
        stiffness = np.array(self.constants.stiffness)[VOIGT][..., VOIGT]
        turned = rotated(stiffness, orientation((1, 2, 3), (3, 0, -1)))  # no symmetry of a lattice
        return self.n[0] == self.n[1] == self.n[2] and np.allclose(turned, stiffness)


def crystal(raw: Any) -> CrystalInput:
    """From a name, or from a mapping of constants."""
    if isinstance(raw, str):
        return _by_name(raw)
    if not isinstance(raw, Mapping):
        raise StudyError(
            f"{short_repr(raw)} is neither a crystal's name nor a mapping of its constants"
        )
    check_keys(raw, (*_SHAPES, "n"))
    given = {key: value for key, value in raw.items() if value is not None}
    if missing := [key for key in _REQUIRED if key not in given]:
        raise StudyError(f"a crystal needs {listed(missing)}")
    return CrystalInput(_constants(given), _indices(given["n"]))


@cache
def catalogue() -> dict[str, Any]:
    return read_yaml(Path(__file__).with_suffix(".yaml"))[0]


@cache
def _with_missing() -> dict[Crystal, tuple[Crystal, ...]]:
    def filled(constants: Crystal, missing: Mapping[str, Mapping[int, float]]) -> Crystal:
        arrays: dict[str, Any] = {key: np.array(getattr(constants, key)) for key in missing}
        for key, entries in missing.items():
            for index, value in entries.items():
                arrays[key][tuple(int(digit) - 1 for digit in str(index))] = value
        return replace(constants, **arrays)

    lacking = (each for each in catalogue()["crystals"].values() if "missing" in each)
    pairs = ((_constants(each["constants"]), each["missing"]) for each in lacking)
    return {own: tuple(filled(own, each) for each in missing) for own, missing in pairs}


@lru_cache(maxsize=32)
def _by_name(typed: str) -> CrystalInput:
    def key(name: str) -> str:
        return re.sub(r"[\s_-]", "", normalize_text(name)).casefold()

    shipped = catalogue()["crystals"]
    for name, entry in (shipped | catalogue()["left_out"]).items():
        if key(typed) not in map(key, [name, *entry["aliases"]]):
            continue
        if name not in shipped:
            raise StudyError(
                f"{name} is not built in, because {entry['reason']}; give its constants instead"
            )
        credits = (f"{listed(source['of'])} from {source['work']}" for source in entry["sources"])
        return CrystalInput(
            _constants(entry["constants"]),
            _indices(entry["constants"]["n"]),
            name,
            " ".join([f"{name}: {'; '.join(credits)}.", *entry.get("remarks", ())]),
            entry.get("photoelastic_wavelength"),
            entry.get("optically_active", False),
        )
    aliases = [alias for entry in shipped.values() for alias in entry["aliases"]]
    hint = suggestion(normalize_text(typed), [*shipped, *aliases])
    known = f"the crystals are {listed(list(shipped), len(shipped))}"
    raise StudyError(
        f"unknown crystal {short_repr(typed)}; {known}{f'; {hint}' * hint.endswith('?')}"
    )


def _indices(raw: Any) -> tuple[Any, ...]:
    if not isinstance(raw, list | tuple) and np.ndim(raw) == 0:
        return (raw,) * 3
    if len(raw) != 3:
        raise StudyError(f"n: needs one index or material, or three for X, Y and Z, not {len(raw)}")
    return tuple(raw)


def _constants(raw: Mapping[str, Any]) -> Crystal:
    arrays: dict[str, Any] = {
        key: _numbers(raw[key], key, shape) for key, shape in _SHAPES.items() if key in raw
    }
    if arrays["density"] < _LIGHTEST:
        raise StudyError(
            f"density: must be at least {_LIGHTEST} kg/m³, not {arrays['density']:g}; "
            "1 g/cm³ is 1000 kg/m³"
        )
    if "static_eps" in arrays and arrays["static_eps"].min() < 1:
        raise StudyError("static_eps: is relative to the vacuum, and must be at least 1")
    if np.any(arrays.get("piezoelectric", 0)) and "static_eps" not in arrays:
        raise StudyError("piezoelectric: needs static_eps, the permittivity at constant strain")
    stiffness = arrays["stiffness"] = _symmetric(arrays["stiffness"])
    if stiffness.max() > _STIFFEST:
        raise StudyError(f"stiffness: is in GPa, so {stiffness.max():g} is beyond any solid")
    constants = Crystal(**arrays)
    moduli = stiffness[0, :1] if constants.is_liquid else np.linalg.eigvalsh(stiffness)
    if moduli[0] <= _ROUNDING * moduli[-1]:
        raise StudyError("stiffness: is not positive definite, so some strain would cost no energy")
    return constants


def _symmetric(stiffness: Float[Array, "6 6"]) -> Float[Array, "6 6"]:
    uneven = np.abs(stiffness - stiffness.T) > _ROUNDING * np.abs(stiffness).max()
    if uneven.any():
        row, column = np.argwhere(uneven)[0]
        raise StudyError(
            f"stiffness: is not symmetric: c{row + 1}{column + 1} is {stiffness[row, column]:.10g} "
            f"and c{column + 1}{row + 1} is {stiffness[column, row]:.10g}"
        )
    return (stiffness + stiffness.T) / 2


def _numbers(raw: Any, key: str, shape: tuple[int, ...]) -> Float[Array, "*shape"]:
    def read(part: Any, lengths: tuple[int, ...]) -> Any:
        part = part.tolist() if isinstance(part, np.ndarray) else part
        if not lengths:
            return units.real(part, _UNITS.get(key, units.NUMBER))[0]
        if not isinstance(part, list | tuple) or len(part) != lengths[0]:
            raise StudyError(
                f"needs {' rows of '.join(map(str, shape))} numbers, but has {short_repr(part)}"
            )
        return [read(item, lengths[1:]) for item in part]

    try:
        return np.array(read(raw, shape))
    except StudyError as error:
        raise StudyError(f"{key}: {error}") from None


def orientation(cut: Any, along: Any = None) -> Matrix:
    """From axes such as -Z, from Y turned about X towards Z such as 128Y, or from vectors."""
    normal = _direction(cut, "cut")
    if along is None:
        if not (isinstance(cut, str) and _ROTATED_Y.fullmatch(_compact(cut))):
            raise StudyError("along is missing; only a rotated cut such as 128Y has X by default")
        along = "X"
    return rotation_of(normal, _direction(along, "along"))


def as_written(direction: Any) -> str | tuple[float, ...]:
    """A valid one, in one spelling."""
    if isinstance(direction, str):
        return _compact(direction).replace("°", "").removeprefix("+")
    return tuple(_numbers(direction, "", (3,)).tolist())


def _compact(text: str) -> str:
    return "".join(normalize_text(text).upper().split())


def _direction(raw: Any, key: str) -> Float[Array, " 3"]:
    if isinstance(raw, list | tuple | np.ndarray):
        vector = _numbers(raw, key, (3,))
        if not vector.any():
            raise StudyError(f"{key}: a vector of zeros has no direction")
        return vector
    text = _compact(raw) if isinstance(raw, str) else ""
    if axis := _AXIS.fullmatch(text):
        return float(f"{axis[1]}1") * np.eye(3)["XYZ".index(axis[2])]
    if turned := _ROTATED_Y.fullmatch(text):
        angle = float(turned[1])
        return np.array([0, scipy.special.cosdg(angle), scipy.special.sindg(angle)])
    raise StudyError(
        f"{key}: {short_repr(raw)} is not an axis such as Y or -Z, a rotated one such as 128Y, "
        "or a vector such as [1, 1, 0]"
    )
