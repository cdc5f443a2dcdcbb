"""The points of a study: the values of its coordinates along named dimensions, never held whole."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Int, Shaped
from ..errors import KeyFault, StudyError
from ..inputs import kinds, units
from ..inputs.composites import Composite, filled
from ..inputs.materials import Material
from ..inputs.polarizations import PLAIN
from ..inputs.shapes import Shape
from ..inputs.tensors import Anisotropic
from ..inputs.text import suggestion
from ..inputs.tree import Coordinate, Place, Reader
from ..inputs.values import SEE_COORDINATE, Sweepable
from .layers import Layer, Layers
from .parameters import Parameters, Search
from .profiles import Profiles
from .sheets import Sheet
from .variables import CUTOFF2, CUTOFFS, DISPLAY, ORDER_AXES, Limits, OrderAxis, OrderWindow

SAMPLE = "sample"
CORNERED_DIMS = 15  # with more dimensions, a grid has too many corners for a sample to hold
_FEW_POINTS = 100_000  # a check of so many takes some tens of milliseconds
_LAYER_RECORD = 200_000  # characters, past which the layers' lists and tables are left out

# The coordinates that sound adds to a result, and that cannot be typed.
SPEEDS, SURFACE = ("sound_speed", "wave2_sound_speed"), "sound_surface"
_OF_SOUND = {
    name: Coordinate.at(Place(name, long_name, name), kind)
    for name, long_name, kind in (
        (SPEEDS[0], "speed of sound", kinds.real(units.SPEED)),
        (SPEEDS[1], "second wave's speed of sound", kinds.real(units.SPEED)),
        (SURFACE, "electrical state of the surface", kinds.choice("free", "shorted")),
    )
}


def shortest(data: Shaped[Array, "*#grid"]) -> Shaped[Array, "*#grid"]:
    """The data with one entry along each axis on which they do not depend."""
    for axis in range(data.ndim):
        if (data == (first := data.take([0], axis))).all():
            data = first
    return data


class Trial(Enum):
    """What stands in for a constant that is not known, to see whether it matters."""

    HEAVY = auto()  # films
    STIFF = auto()
    CONDUCTION = auto()  # the opposite of what is guessed
    STRAIN = auto()  # the photoelastic constants of glass
    THINNING = auto()  # ridges and ribbons that the strain dilutes
    RELAXING = auto()  # ridges that do not stretch with the surface
    CRYSTAL = auto()  # which is among the grid's materials


class Sound(NamedTuple):
    """The coordinates of one sound, which runs on the surface or in a layer."""

    layer: Layer | None
    wave: int  # 0 if it is the first wave, and 1 if it is the second
    name: Coordinate
    medium: Coordinate
    choices: tuple[str, ...]  # with its medium they fix its `SoundWave`: its kind, its direction
    strength: tuple[Coordinate, Coordinate]  # its size and its power
    period: Coordinate
    frequency: Coordinate
    speed: str
    effects: str  # of a surface wave


@dataclass(frozen=True, eq=False)
class Grid:
    """A tree that has been read, and the values of its coordinates at some or all of its points."""

    tree: Parameters
    layers: Layers
    values: dict[str, Sweepable]  # in the order of the dimensions
    coordinates: dict[str, Coordinate]
    orders: int | None
    orders2: int | None = None  # as `orders`, for the second wave
    derivatives: tuple[str, ...] = ()  # the coordinates with respect to which they are wanted
    trial: Trial | None = None
    stand_ins: Mapping[Material, Material] = field(default_factory=dict)  # for isotropic materials

    def __getstate__(self) -> dict[str, Any]:
        """What is cached stays behind when a grid is sent to a worker."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def media_so_far(self) -> dict[Material, Any]:
        """Where `Reduced` keeps each table and formula that it has evaluated on this grid."""
        return {}

    def coordinate(self, name: str) -> Coordinate:
        """The leaf of this name, which knows its place and its kind."""
        return self.coordinates.get(name) or _OF_SOUND[name]

    def title(self, name: str) -> str:
        """How a message names a coordinate."""
        return self.coordinate(name).place.title

    def fault(self, name: str, cause: str) -> KeyFault:
        """The error that blames a coordinate, or a key of the study that is none."""
        coordinate = self.coordinates.get(name)
        return (coordinate.place if coordinate else Place().at(name)).fault(cause)

    # What the sample is.

    @property
    def light(self) -> str:
        """Whichever of `omega` and `wavelength` it has."""
        return "wavelength" if "wavelength" in self.values else "omega"

    @property
    def two_waves(self) -> bool:
        """Whether the orders have a second index, as those of a standing wave do too."""
        return self.tree.wave2 is not None

    @property
    def has_strips(self) -> bool:
        """Whether it has ridges or ribbons."""
        return any(x.has_ridges for x in self.layers.declared) or bool(self.leaves("sheet_fill"))

    @property
    def standing(self) -> bool:
        """Whether its one wave stands."""
        return self.tree.standing is not None

    @property
    def waves(self) -> range:
        """The numbers of the waves that were typed, by which `on` gives their keys."""
        return range(1 + (self.two_waves and not self.standing))

    @property
    def boundaries(self) -> tuple[Parameters | Layer, ...]:
        """The nodes that declare a face: the study itself, and then each layer once."""
        return (self.tree, *self.layers.declared)

    @property
    def faces(self) -> tuple[Parameters | Layer, ...]:
        """Likewise, the node of each physical face from the top."""
        return (self.tree, *self.layers.expanded)

    def leaves(self, key: str, wave: int = 0) -> list[Any]:
        """What the study and then its layers have under a key of one wave, where they have it."""
        found = (each.on(wave).__dict__.get(key) for each in self.boundaries)
        return [each for each in found if each is not None]

    @cached_property
    def media(self) -> list[Coordinate]:
        """Those of the layers, their inclusions and the two outer media, from the top."""
        inside = (name for layer in self.layers.declared for name in layer.media)
        return [self.tree.above, *inside, self.tree.below]

    @cached_property
    def incident_media(self) -> list[Coordinate]:
        """Those through which the light arrives at some point."""
        sides = self.distinct("side")[0] if self.tree.side else ["above"]
        return [getattr(self.tree, side) for side in sides]

    @cached_property
    def tensors(self) -> list[tuple[str, str, Anisotropic]]:
        """Each medium or modulation that is one, after its coordinate and its label."""
        return [
            (name, label, material)
            for name, values in self.values.items()
            for label, material in values.materials.items()
            if isinstance(material, Anisotropic)
        ]

    def inside(self, name: str) -> list[Coordinate]:
        """The coordinates inside a medium that is a tensor or a model."""
        materials = self.values[name].materials.values()
        found = (x for each in materials if isinstance(each, Composite) for x in each.coordinates)
        return list(dict.fromkeys(found))

    @cached_property
    def profiles(self) -> list[Profiles]:
        """All that were given, from the top."""
        return [profiles for each in self.boundaries for profiles in each.profiles]

    @cached_property
    def profile_names(self) -> list[Coordinate]:
        """The coordinates that choose among the profiles."""
        return [name for each in self.profiles for name in each.coordinates]

    @cached_property
    def shapes(self) -> dict[str, Shape]:
        """Each that is not of a family, under its name in a message."""
        return {
            each.place.title + f": {label}" * bool(label): shape
            for each in self.profiles
            for label, shape in each.shapes.items()
        }

    @cached_property
    def sounds(self) -> list[Sound]:
        """Those of the first wave come first."""
        sounds: list[Sound] = []
        for wave in self.waves:
            top: Any = self.tree.on(wave)
            of_wave = top.period, top.mod_frequency, SPEEDS[wave * bool(sounds)]
            heading = [top.direction] * wave
            if top.sound:
                own = top.sound, self.tree.below, (SURFACE, *heading)
                strength = top.amplitude, top.sound_power
                sounds.append(Sound(None, wave, *own, strength, *of_wave, top.sound_effects))
            for layer in self.layers.declared:
                inner: Any = layer.on(wave)
                if inner.sound:
                    own = inner.sound, layer.medium, (inner.sound, *heading)
                    strength = inner.strain, inner.sound_intensity
                    sounds.append(Sound(layer, wave, *own, strength, *of_wave, ""))
        return sounds

    @cached_property
    def surface_sound(self) -> Sound | None:
        """The one sound that runs on the surface, if there is one."""
        return next((sound for sound in self.sounds if sound.layer is None), None)

    @cached_property
    def choice_names(self) -> list[str]:
        """The coordinates that choose among materials, profiles, sounds, sides and the like."""
        names = [name for name, values in self.values.items() if values.materials]
        names += [
            *self.profile_names,
            *filter(None, (self.tree.carriers, self.tree.side, self.tree.lattice)),
        ]
        names += (x for sound in self.sounds for x in (sound.effects, *sound.choices) if x)
        return list(dict.fromkeys(names))

    @cached_property
    def is_incoherent(self) -> bool:
        """Whether some layer is."""
        return not all(layer.is_coherent for layer in self.layers.declared)

    @property
    def has_spread(self) -> bool:
        """Whether the powers are averaged over wavelength or angle."""
        return self.tree.spread is not None

    @property
    def depolarizes(self) -> bool:
        """Whether powers are added, so that the result has Mueller matrices and no amplitudes."""
        return self.is_incoherent or self.has_spread

    @cached_property
    def ripples_twice(self) -> bool:
        """Whether some face has an amplitude in the second wave."""
        return self.two_waves and bool(self.leaves("amplitude", 1))

    @cached_property
    def has_pillars(self) -> bool:
        """Whether some layer does, so that the sample is periodic along y too."""
        return any(layer.pillars for layer in self.layers.declared)

    @cached_property
    def has_sheets(self) -> bool:
        """Whether some face carries one."""
        return any(each.sheet for each in self.boundaries)

    @property
    def modulates_sheets(self) -> bool:
        """Whether some sheet is modulated, or cut into ribbons."""
        keys = [("sheet_fill", 0), *(("sheet_modulation", wave) for wave in self.waves)]
        return self.has_sheets and any(self.leaves(*each) for each in keys)

    @property
    def modulates_carriers(self) -> bool:
        """Whether those of a layer or of a sheet are."""
        models = [each for each in self.boundaries if isinstance(each.sheet, Sheet)]
        return any(
            self.leaves("drude_modulation", wave)
            or any(x.on(wave).sheet_modulation for x in models)
            for wave in self.waves
        )

    # What its points ask of the solver.

    @property
    def automatic(self) -> bool:
        """Whether each point chooses its own cutoff."""
        return self.is_automatic(ORDER_AXES[0])

    def is_automatic(self, axis: OrderAxis) -> bool:
        """Whether each point chooses its own cutoff along this axis."""
        return bool(self.values[axis.cutoff].data.dtype == object)

    @cached_property
    def conical(self) -> bool:
        """Whether the plane of incidence is off x at some point."""
        return bool((self.values["azimuth"].data % 180).any())

    @cached_property
    def crossed(self) -> bool:
        """Whether the second wave runs off x at some point."""
        direction = self.tree.on(1).direction
        return direction is not None and bool((self.values[direction].data % 180).any())

    @cached_property
    def plain_light(self) -> bool:
        """Whether it is s or p at every point."""
        data = self.values["polarization"].data
        return data.dtype == object and set(data.flat) <= set(PLAIN)

    @property
    def mixing(self) -> bool:
        """Whether s and p feed each other at some point."""
        return self.conical or self.crossed or self.has_pillars or bool(self.tensors)

    @property
    def coupled(self) -> bool:
        """Whether some light can leave in a polarization other than that in which it came."""
        return self.mixing or not self.plain_light

    # Its orders.

    @cached_property
    def order_axes(self) -> tuple[OrderAxis, ...]:
        """The indices that its orders have."""
        return tuple(itertools.compress(ORDER_AXES, (True, self.two_waves, self.has_pillars)))

    @cached_property
    def cutoff_axes(self) -> tuple[OrderAxis, ...]:
        """Those that have a cutoff of their own. They come first."""
        return self.order_axes[: 1 + self.two_waves]

    @property
    def rank(self) -> int:
        """The number of vectors in its lattice, which counts an idle one before the last."""
        return self.order_axes[-1].vector + 1

    @cached_property
    def limits(self) -> Limits:
        """Those of the orders in its result."""

        def highest(axis: OrderAxis) -> int | None:
            orders = self.orders2 if axis.cutoff == CUTOFF2 else self.orders
            if self.is_automatic(axis):
                return orders
            most = int(self.values[axis.cutoff].data.max())
            return most if orders is None else min(most, orders)

        return tuple(highest(axis) if axis in self.order_axes else 0 for axis in ORDER_AXES)

    def window_at(self, *cutoffs: int) -> OrderWindow:
        """The window that holds all orders at these values of `CUTOFFS`."""
        given = dict(zip(CUTOFFS, cutoffs, strict=False))
        return OrderWindow(*(given[x.cutoff] if x in self.order_axes else 0 for x in ORDER_AXES))

    def with_cutoff(self, cutoff: int, cutoff2: int | None = None) -> "Grid":
        """The grid at one cutoff, with all of its orders.

        Without `cutoff2`, the second wave keeps a number of its own, or else takes the same.
        """
        wanted = {"cutoff": cutoff}
        if second := self.values.get(CUTOFF2):
            if cutoff2 is not None:
                wanted[CUTOFF2] = cutoff2
            elif second.follows or second.data.dtype == object:
                wanted[CUTOFF2] = cutoff
        new = {
            name: replace(self.values[name], data=np.full(self.values[name].data.shape, number))
            for name, number in wanted.items()
        }
        return replace(self, values=self.values | new, orders=None, orders2=None)

    # Its points.

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The length of each dimension."""
        return {
            dim: size
            for values in self.values.values()
            if values.dims and not values.follows
            for dim, size in zip(values.dims, values.data.shape, strict=True)
        }

    @property
    def size(self) -> int:
        """The number of points."""
        return math.prod(self.sizes.values())

    def aligned(self, name: str) -> Shaped[Array, "*#grid"]:
        """The data of a coordinate, ready to broadcast over the grid."""
        return self.values[name].aligned(self.sizes)

    def distinct(self, name: str) -> tuple[list[Any], Int[Array, "*#grid"]]:
        """A coordinate's distinct values, and which of them each point has."""
        values = self.values[name]
        if values.data.size == 1:
            return [values.data.item()], np.zeros((1,) * len(self.sizes), int)
        distinct, codes = np.unique(values.data, return_inverse=True)
        return distinct.tolist(), values.aligned(self.sizes, codes.reshape(values.data.shape))

    def dims_of(self, names: Iterable[str]) -> tuple[str, ...]:
        """The dimensions along which these coordinates, or any inside them, vary."""
        dims = {
            d for name in names for x in (name, *self.inside(name)) for d in self.values[x].dims
        }
        return tuple(dim for dim in self.sizes if dim in dims)

    def with_values(self, new: Mapping[str, Sweepable]) -> "Grid":
        """The grid with other values for some coordinates."""
        return replace(self, values=self.values | dict(new))

    def at_frequencies(self, omega: Array) -> "Grid":
        """The grid along these frequencies in gc, in place of its own light."""
        values = {name: each for name, each in self.values.items() if name != "wavelength"}
        reader = Reader(values=values, coordinates=dict(self.coordinates))
        tree = self.tree.model_copy(update={"wavelength": None})
        tree = tree.with_leaf(
            "omega", Sweepable(("omega",), omega, units.FREQUENCY), reader, Place()
        )
        return replace(self, tree=tree, values=values, coordinates=reader.coordinates)

    def select(self, indexers: Mapping[str, Any]) -> "Grid":
        """The points at these indices or slices, as in xarray's `isel`."""
        if not indexers:
            return self
        return replace(self, values={k: v.select(indexers) for k, v in self.values.items()})

    def at(self, flat_indices: Int[Array, " sample"]) -> "Grid":
        """These points, along one dimension."""
        if not self.sizes:
            return self
        unravelled = np.unravel_index(flat_indices, tuple(self.sizes.values()))
        indices = dict(zip(self.sizes, unravelled, strict=True))
        return replace(self, values={k: v.picked(indices, SAMPLE) for k, v in self.values.items()})

    def sample_indices(self, count: int, seed: int = 0) -> Int[Array, " sample"]:
        """Flat indices, ascending: the corners, and seeded random points up to `count`."""
        if self.size <= count:
            return np.arange(self.size)
        shape = tuple(self.sizes.values())
        corners = np.array([0, self.size - 1])
        if len(shape) <= CORNERED_DIMS:
            ends = np.array(list(itertools.product(*({0, size - 1} for size in shape))))
            corners = np.ravel_multi_index(tuple(ends.T), shape)
        drawn = np.random.default_rng(seed).choice(self.size, count, replace=False)
        drawn = drawn[~np.isin(drawn, corners)][: max(0, count - len(corners))]
        return np.sort(np.concatenate([corners, drawn]))

    def few(self, *names: str, most: int = _FEW_POINTS) -> "Grid":
        """Points on which to check these coordinates: all in which they differ, if they are few.

        Otherwise they are a sample, with points at which each is at its least and its greatest.
        """
        if self.size <= most:
            return self
        few = self.select(dict.fromkeys(self.sizes.keys() - set(self.dims_of(names)), 0))
        if few.size <= most:
            return few
        shape = tuple(few.sizes.values())
        points = np.array(np.unravel_index(few.sample_indices(most), shape))
        for values in (few.values[name] for name in names if few.values[name].dims):
            axes = [list(few.sizes).index(dim) for dim in values.dims]
            for extreme in (values.data.argmin(), values.data.argmax()):
                moved = points[:, :: max(1, points.shape[1] // 256)].copy()
                moved[axes] = np.array(np.unravel_index(extreme, values.data.shape))[:, None]
                points = np.hstack([points, moved])
        return few.at(np.unique(np.ravel_multi_index(tuple(points), shape)))

    # How it is written down.

    def record(self) -> dict[str, Any]:
        """The study as a file would give it, with every default and material spelled out."""
        room = _LAYER_RECORD

        def value_of(name: str) -> Any:
            values = self.values[name]
            return filled(values.record(), value_of) if values.materials else values.record()

        def written(leaf: Any) -> Any:
            nonlocal room
            if isinstance(leaf, Profiles):
                return leaf.record(written)
            if not isinstance(leaf, Coordinate):
                return leaf
            if not (values := self.values.get(leaf)) or (values.follows and leaf != "theta"):
                return None
            record = value_of(leaf)
            if leaf.place.location[0] == "layers" and isinstance(record, list | dict):
                room -= len(json.dumps(record))
                if room < 0:
                    return SEE_COORDINATE if values.dims else values.data.item()
            return record

        record = {name: value_of(name) for name in Search.parameters() if name in self.values}
        record |= self.tree.dump(written)
        if (period := self.values["period"]).follows and not period.dims:  # gc could not set it
            in_gc = record["mod_frequency"]
            terahertz = units.as_typed(in_gc, units.FREQUENCY, units.TERAHERTZ, period.data)
            record["mod_frequency"] = f"{terahertz} THz"
        if self.two_waves and self.orders2 != self.orders:
            record.setdefault("wave2", {})["orders"] = (
                "all" if self.orders2 is None else self.orders2
            )
        record |= {} if self.orders is None else {"orders": self.orders}
        record |= {"derivatives": list(self.derivatives)} if self.derivatives else {}
        return record | ({DISPLAY: self.typed_units} if self.typed_units else {})

    @property
    def typed_units(self) -> dict[str, str]:
        """The unit in which each coordinate that has one is shown."""
        return {name: each.typed for name, each in self.values.items() if each.typed}

    def displayed_in(self, wanted: Mapping[str, str]) -> "Grid":
        """The grid with these units for showing some of its coordinates."""
        new = {}
        for name, unit in wanted.items():
            with Place().at(DISPLAY).at(name):
                if name not in self.values:
                    raise StudyError(
                        f"the study has no such value; {suggestion(name, self.values)}"
                    )
                new[name] = self.values[name].displayed_in(unit, self.values["period"])
        return self.with_values(new)
