"""What a film's material says of its mass, its stiffness and whether it conducts."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..physics.sound.crystal import Crystal, Matrix
from . import crystals
from .database import Page
from .materials import Conductor, Constant, Material, Table
from .models import Oscillators
from .tensors import Anisotropic, Cut
from .units import LIGHT_SPEED
from .yaml_files import read_yaml

_NEAR_INFRARED = 1.0  # µm; between the bands of electrons and of ions, only a metal has Re ε < 0


class FilmMaterial(NamedTuple):
    """What sound needs to know of a film. None stands for what is not known."""

    elastic: tuple[float, ...] | None = None  # density, Young's modulus, Poisson's ratio
    cut: Cut | None = None  # of the crystal that it is, which has all constants
    conducts: bool | None = None
    eps: complex = np.nan  # at one wavelength, so that the sound does not depend on the light
    credit: str = ""

    @property
    def crystal(self) -> tuple[Crystal, Matrix] | None:
        """The constants and the rotation of its crystal, unless that is a liquid."""
        if self.cut is None or self.cut.crystal.constants.is_liquid:
            return None
        return self.cut.crystal.constants, self.cut.rotation


@cache
def _groups() -> list[dict[str, Any]]:
    return read_yaml(Path(__file__).with_suffix(".yaml"))[0]["films"]


def glass() -> tuple[Crystal, Matrix]:
    """Return the constants of fused silica, with its rotation."""
    cut = _isotropic("fused silica")
    return cut.crystal.constants, cut.rotation


def _isotropic(name: str) -> Cut:
    return Cut(crystals.crystal(name), "Z", "X", crystals.orientation("Z", "X"))


def _built_in(name: str) -> FilmMaterial:
    """What films.yaml says of the material on a page of the database."""
    book = name.split("/")[1]
    for group in _groups():
        if group.get("amorphous") and name.endswith(("-o", "-e")):
            continue
        known = FilmMaterial(conducts=group["conducts"])
        if book in group.get("books", ()):
            return known
        known = known._replace(
            credit=f"{book} under sound: elastic constants: {group.get('source')}."
        )
        if elastic := group.get("elastic", {}).get(book):
            return known._replace(elastic=tuple(map(float, elastic)))
        if like := group.get("crystal", {}).get(book):
            return known._replace(cut=_isotropic(like))
    return FilmMaterial()


def film_material(material: Material) -> FilmMaterial:
    """Return what follows from a film's optical material, without any key of its layer."""
    if isinstance(material, Anisotropic) and material.cut:
        return FilmMaterial(cut=material.cut, conducts=False)
    if isinstance(material, Oscillators) and (material.drude or not material.tauc_lorentz):
        return FilmMaterial(conducts=material.drude is not None)
    if isinstance(material, Conductor):
        return FilmMaterial(conducts=True)
    if isinstance(material, Constant):
        return FilmMaterial(eps=material.eps)
    if not isinstance(material, Page | Table):
        return FilmMaterial()
    name = material.source if isinstance(material, Page) else None
    eps = material.permittivity(np.array(LIGHT_SPEED / _NEAR_INFRARED), np.ones(()))
    return (_built_in(name) if isinstance(name, str) else FilmMaterial())._replace(eps=complex(eps))
