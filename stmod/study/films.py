"""The layers of a grid as a surface wave feels them. Each array broadcasts over the grid."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Bool, Float
from ..inputs.films import FilmMaterial, film_material, glass
from ..inputs.materials import TRANSPARENT
from ..inputs.tree import Coordinate
from ..physics.sound.crystal import Crystal, Matrix
from .grid import Grid, Trial
from .layers import Layer
from .reduced import Reduced

DENSEST_GAS = 1.02  # ε; gases at 1 atm stay below 1.004, and liquids but helium are above 1.2
_FIRST_PHONONS = 5.0  # µm; beyond it, the ions of an insulator can make Re ε negative too
_LEAST_SHARE = 1e-9  # of the period, since a film with no stiffness at all is singular
# The ends of what a film may be, as the keys of `elastic`.
_STIFF, _HEAVY_METAL, _HEAVY_OXIDE = (3000, 450, 0.2), (21_000, 80, 0.44), (10_000, 60, 0.35)


def media_of(grid: Grid) -> list[Coordinate]:
    """The coordinates that name the materials of layers and of their ridges."""
    return [x for layer in grid.layers.declared for x in layer.media if grid.values[x].materials]


@dataclass(frozen=True, eq=False)
class Coating:
    """A layer, as if it had one of its materials at all points."""

    grid: Grid
    layer: Layer
    chosen: Mapping[str, Any]  # a label for each of `media_of`

    @cached_property
    def material(self) -> FilmMaterial:
        materials = self.grid.values[self.layer.medium].materials
        if not materials or self.layer.has_ridges:
            return FilmMaterial()
        return film_material(materials[self.chosen[self.layer.medium]])

    @cached_property
    def parts(self) -> list[tuple[Array, "Coating"]]:
        """The ridges and the grooves of a grating, as films, each with its share of the period."""
        if not (ridges := self.layer.all_ridges):
            return []
        fills = [self.grid.aligned(each.fill) for each in ridges]
        films = (Layer.model_construct(eps=each) for each in self.layer.media)
        shares = zip([np.maximum(0, 1 - sum(fills)), *fills], films, strict=True)
        return [(share, replace(self, layer=film)) for share, film in shares]

    @property
    def is_known(self) -> bool:
        """Whether it has elastic constants, or some of its parts have."""
        own = self.layer.elastic or self.material.elastic or self.material.crystal
        return bool(own) or any(each.is_known for _, each in self.parts)

    @property
    def lacks_elastic(self) -> Bool[Array, "*#grid"]:
        """Whether any of its matter is left out of the wave."""
        if self.layer.elastic or not self.parts:
            return np.array(not self.is_known)
        return _any((share > 0) & ~x.is_gas & x.lacks_elastic for share, x in self.parts)

    @property
    def crystal(self) -> tuple[Crystal, Matrix] | None:
        """That which gives it its elastic constants."""
        return None if self.layer.elastic else self.material.crystal

    @cached_property
    def _seen_eps(self) -> Array:
        """At the study's light."""
        return Reduced(self.grid).permittivity(self.layer.medium)

    @property
    def _eps(self) -> Array:
        """Whatever the light."""
        if self.grid.values[self.layer.medium].materials or self.layer.has_ridges:
            return np.asarray(self.material.eps)
        return self._seen_eps

    @property
    def is_gas(self) -> Bool[Array, "*#grid"]:
        eps = self._eps
        is_rare = (eps.imag == 0) & (eps.real >= 1) & (eps.real <= DENSEST_GAS)
        return np.asarray(is_rare & (not self.is_known))

    @property
    def is_transparent(self) -> Bool[Array, "*#grid"]:
        """To the study's light."""
        eps = self._seen_eps
        return np.asarray(np.abs(eps.imag) < TRANSPARENT * eps.real)

    @property
    def photoelastic(self) -> tuple[Crystal, Matrix] | None:
        """The crystal by whose constants the light sees the strain in it."""
        if not self.is_plain:
            return None
        if self.grid.trial is Trial.STRAIN and self.is_known and self.lacks_strain.any():
            return glass()
        return self.material.crystal

    @property
    def is_plain(self) -> bool:
        """Whether the solver can show the light a strain in it."""
        return self.layer.is_coherent and not self.layer.is_patterned

    @property
    def lacks_strain(self) -> Bool[Array, "*#grid"]:
        """Whether light passes through it, and does not see its strain."""
        eps = self._seen_eps
        is_clear = eps.real > np.maximum(DENSEST_GAS, np.abs(eps.imag))
        return np.asarray(is_clear & (not (self.is_plain and self.material.crystal)))

    @property
    def _said_to_conduct(self) -> Bool[Array, "*#grid"] | bool | None:
        if self.layer.conducts:
            return self.grid.aligned(self.layer.conducts)
        return self.material.conducts

    @property
    def conduction_is_guessed(self) -> Bool[Array, "*#grid"]:
        """A clear film insulates, and one that shines in the visible or near infrared conducts."""
        if self._said_to_conduct is not None:
            return np.zeros((), bool)
        if self.parts:  # strips of a conductor short the wave only if they are joined
            return _any(x.conducts | x.conduction_is_guessed for _, x in self.parts)
        is_short = Reduced(self.grid).wavelength < _FIRST_PHONONS
        shines = is_short & (self._seen_eps.real < 0)
        return ~np.where(self._eps.real < 0, shines, self.is_transparent)

    @property
    def conducts(self) -> Bool[Array, "*#grid"]:
        if (said := self._said_to_conduct) is not None:
            return np.asarray(said)
        guess = np.asarray(self._eps.real < 0)
        return guess ^ self.conduction_is_guessed if self.grid.trial is Trial.CONDUCTION else guess

    @property
    def elastic(self) -> tuple[Array, ...] | None:
        """None for a crystal, and for an unknown film, which is left out of the wave."""
        if self.layer.elastic:
            return tuple(map(self.grid.aligned, self.layer.elastic.leaves()))
        if self.parts:
            return self._mixed
        if self.is_known:
            built_in = self.material.elastic
            return tuple(map(np.array, built_in)) if built_in else None
        if self.grid.trial is Trial.HEAVY:
            pairs = zip(_HEAVY_OXIDE, _HEAVY_METAL, strict=True)
            return tuple(np.where(self.is_transparent, *pair) for pair in pairs)
        return tuple(map(np.array, _STIFF)) if self.grid.trial is Trial.STIFF else None

    @property
    def _mixed(self) -> tuple[Array, ...] | None:
        """The means over the period of the density and of the stiffness."""
        found = []
        for share, part in self.parts:
            if own := part.crystal[0].as_isotropic if part.crystal else part.elastic:
                found.append((np.maximum(share * ~part.is_gas, _LEAST_SHARE), *own))
        if not found:
            return None
        density, young = (sum(each[0] * each[i] for each in found) for i in (1, 2))
        poisson = sum(share * own * ratio for share, _, own, ratio in found) / young
        return tuple(map(np.asarray, (density, young, poisson)))


def _any(masks: Iterable[Bool[Array, "*#grid"]]) -> Bool[Array, "*#grid"]:
    return np.asarray(reduce(np.logical_or, masks))


class Load(NamedTuple):
    """One physical layer."""

    coating: Coating
    thickness: Float[Array, "*#grid"]  # µm; 0 where the wave does not reach it
    is_reached: Bool[Array, "*#grid"]  # which it is not in a gas, or above one


def loads(grid: Grid, chosen: Mapping[str, Any]) -> list[Load]:
    """From the top. A rough face adds half of its layer to each film beside it."""
    coatings = {layer: Coating(grid, layer, chosen) for layer in grid.layers.declared}
    layers, found = grid.layers.expanded, []
    is_reached = np.ones((), bool)
    for place, layer in reversed(list(enumerate(layers))):
        if layer.is_rough:
            continue
        thickness = grid.aligned(layer.thickness)
        for beside in layers[max(0, place - 1) : place + 2]:
            if beside.is_rough:
                thickness = thickness + grid.aligned(beside.thickness) / 2
        if (is_gas := coatings[layer].is_gas).any():
            is_reached = is_reached & ~(is_gas & (thickness > 0))
        found.append(Load(coatings[layer], thickness * is_reached, is_reached))
    return found[::-1]


def faces_moved(grid: Grid) -> list[int]:
    """For each face from the top, its place among the faces of `loads`."""
    counted = (not layer.is_rough for layer in grid.layers.expanded)
    return np.cumsum([0, *counted]).tolist()


def credits(grid: Grid) -> Iterator[str]:
    """For the built-in constants that a surface wave uses."""
    for layer in grid.layers.declared if grid.surface_sound else ():
        materials = (x for name in layer.media for x in grid.values[name].materials.values())
        if not layer.elastic:
            yield from filter(None, (film_material(each).credit for each in materials))
