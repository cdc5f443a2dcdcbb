"""The surface waves of a grid's points, each distinct one solved once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np

from ..arrays import Array, Bool, Complex, Float, Int
from ..inputs.films import film_material
from ..inputs.tensors import Cut
from ..physics.sound.crystal import Crystal, Matrix
from ..physics.sound.layered import Film, Layered, WaveShape
from ..physics.sound.stroh import isotropic_moduli, moduli_of
from . import films
from .combinations import Combinations
from .grid import Grid, Sound
from .reduced import heading

# That of a glass, for a film that is no crystal. Beside that of a piezoelectric, it counts little.
_STATIC_EPS = 4.0
_LEFT_OUT = (1000.0, 1.0, 0.0)  # any constants will do for a film that is given no thickness
_ROWS_AT_ONCE = 4096

_bare = lru_cache(maxsize=1024)(Layered)


def names_of(grid: Grid, sound: Sound) -> list[str]:
    """The coordinates that choose the crystal, its direction and the materials on it."""
    return [sound.medium, *sound.choices[1:], *films.media_of(grid)]


def samples(grid: Grid, sound: Sound) -> Iterator["Sample"]:
    """One for each combination of crystal, direction and films that occurs on the grid."""
    return (Sample(grid, sound, chosen) for chosen, _ in Combinations(grid, names_of(grid, sound)))


@dataclass(frozen=True, eq=False)
class Sample:
    """The points that have one value of each of `names_of`."""

    grid: Grid
    sound: Sound
    chosen: Mapping[str, Any]

    @cached_property
    def points(self) -> Bool[Array, "*#grid"]:
        found = np.ones((1,) * len(self.grid.sizes), bool)
        for name in names_of(self.grid, self.sound):
            found = found & (self.grid.aligned(name) == self.chosen[name])
        return found

    @property
    def direction(self) -> float:
        return next((self.chosen[name] for name in self.sound.choices[1:]), 0.0)

    @cached_property
    def crystal(self) -> tuple[Crystal, Matrix]:
        """With its rotation into axes whose x is the way the wave runs."""
        material = self.grid.values[self.sound.medium].materials[self.chosen[self.sound.medium]]
        cut = cast(Cut, film_material(material).cut)
        return cut.crystal.constants, heading(cut.rotation, self.direction)

    @cached_property
    def loads(self) -> list[films.Load]:
        return films.loads(self.grid, self.chosen)

    @property
    def is_piezoelectric(self) -> bool:
        crystals = [self.crystal, *(each.coating.crystal for each in self.loads)]
        return any(np.any(each[0].piezoelectric) for each in crystals if each)

    def sought(self, frequency: Float[Array, "*#grid"] | None) -> "Waves":
        """At that frequency in MHz, or else at the grid's period."""
        return self._waves(frequency, np.zeros(()))

    def found(self) -> "Waves":
        """Once the grid has their period and their speed."""
        return self._waves(None, self.grid.aligned(self.sound.speed))

    def _waves(self, frequency: Array | None, speed: Array) -> "Waves":
        cycles = 1 / self.grid.aligned(self.sound.period) if frequency is None else frequency
        scale = 2 * np.pi * cycles  # turns a thickness into that of a `Film`
        columns: dict[Any, list[Array]] = {}
        keys = []
        for coating, thickness, _ in self.loads:
            keys.append(key := (coating, thickness.shape, thickness.tobytes()))
            if key not in columns:
                elastic = coating.elastic
                carried = thickness * scale if elastic or coating.crystal else np.zeros(())
                conducts = coating.conducts & (thickness > 0) & self.is_piezoelectric
                columns[key] = [carried, conducts, *map(np.asarray, elastic or _LEFT_OUT)]
        return Waves(self, columns, keys, frequency is not None, speed)


@dataclass(frozen=True, eq=False)
class Waves:
    """Each distinct stack of films in a sample is a row."""

    sample: Sample
    columns: dict[Any, list[Array]]  # of each distinct film: thickness, conduction, constants
    keys: list[Any]  # of each physical film
    holds_frequency: bool
    speed: Float[Array, "*#grid"]  # 0 while it is sought

    @cached_property
    def _distinct(self) -> tuple[Float[Array, "row column"], Int[Array, "*#grid"]]:
        """A table of the speed and the films' columns, and each point's row in it."""
        points, *columns = np.broadcast_arrays(
            self.sample.points, self.speed, *(x for each in self.columns.values() for x in each)
        )
        table = np.column_stack([each[points] for each in columns])
        table, found = np.unique(table, axis=0, return_inverse=True)
        rows = np.zeros(points.shape, int)
        rows[points] = found.ravel()
        return table, rows

    @property
    def row(self) -> Int[Array, "*#grid"]:
        """Of each point; 0 at those of other samples."""
        return self._distinct[1]

    @property
    def parts(self) -> Iterator[Int[Array, " row"]]:
        count = len(self._distinct[0])
        return iter(np.array_split(np.arange(count), 1 + count // _ROWS_AT_ONCE))

    def layered(self, rows: Int[Array, " some"] | slice = slice(None)) -> Layered:
        if not self.keys:
            return _bare(*self.sample.crystal)
        table, made = self._distinct[0][rows, 1:], {}
        for key, own in zip(self.columns, np.split(table.T, len(self.columns)), strict=True):
            thickness, conducts, density, young, poisson = own
            if crystal := key[0].crystal:
                constants, rotation = crystal
                moduli = moduli_of(constants, heading(rotation, self.sample.direction))
                moduli = np.broadcast_to(moduli, (len(table), *moduli.shape))
                density = np.full(len(table), constants.density)
            else:
                moduli = isotropic_moduli(young, poisson, _STATIC_EPS)
            made[key] = Film(moduli, density, thickness, conducts > 0)
        stack = tuple(map(made.__getitem__, self.keys))
        return Layered(*self.sample.crystal, stack, self.holds_frequency)

    def speeds(self) -> Float[Array, "*#grid"]:
        """NaN where there is no true wave."""
        return np.concatenate([self.layered(rows).speeds for rows in self.parts])[self.row]

    @cached_property
    def shape(self) -> WaveShape:
        return self.layered().shape(self._distinct[0][:, 0])

    def power_and_ripple(self) -> tuple[Float[Array, "*#grid"], Float[Array, "*#grid"]]:
        """The second is the share of the top face's motion that is along z."""
        shapes = (self.layered(rows).shape(self._distinct[0][rows, 0]) for rows in self.parts)
        found = np.hstack([[x.power, 1 / np.linalg.norm(x.faces[:, 0], axis=1)] for x in shapes])
        return found[0, self.row], found[1, self.row]

    def motions(self) -> Iterator[Complex[Array, "*#grid 3"]]:
        """Of each face from the top, for an amplitude of 1, in the wave's own axes."""
        reached = [*(each.is_reached for each in self.sample.loads), np.ones((), bool)]
        for place in films.faces_moved(self.sample.grid):
            yield self.shape.faces[self.row, place] * reached[place][..., None]
