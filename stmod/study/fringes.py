"""Sweeps whose steps are too coarse for the fringes of a thick, coherent layer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Complex, Float
from ..inputs.tree import Coordinate
from .grid import Grid
from .layers import Layer
from .material_checks import unlike_glass
from .measurement_checks import THICK, wavelengths_across
from .reduced import Reduced
from .variables import FULL_WIDTH, SPREADS

_FEWEST_VALUES = 10  # fewer are picked by hand, and nobody joins them into a curve
_COARSE_SHARE = 0.1  # of the steps; fewer are the gaps between fine windows
_FAINTEST = 1e-4  # of a round trip's amplitude, which makes ripples of four times that in power
_SAMPLED_STEPS, _SAMPLED_POINTS = 256, 4096


@dataclass(frozen=True)
class _Slabs:
    """The sample as if all of it were flat and isotropic."""

    reduced: Reduced

    @cached_property
    def layers(self) -> list[Layer]:
        return [x for x in self.reduced.grid.layers.expanded if not x.is_rough]

    def _normal(self, name: Coordinate) -> Complex[Array, "*#grid"]:
        """k_z over ω."""
        own = self.reduced
        return np.asarray(np.sqrt(own.permittivity(name) - own.eps_incident * own.theta[0] ** 2))

    @cached_property
    def round_trips(self) -> dict[Layer, Complex[Array, "*#grid"]]:
        """The phase of each layer's."""
        own = self.reduced
        return {
            x: 2 * own.omega * own.length(x.thickness) * self._normal(x.medium)
            for x in own.grid.layers.declared
        }

    def _blur(self, layer: Layer) -> Float[Array, "*#grid"]:
        """The variance of that phase under the spread."""
        own, grid = self.reduced, self.reduced.grid
        with np.errstate(all="ignore"):
            tilt = own.eps_incident * math.prod(own.theta) / self._normal(layer.medium) ** 2
        rates = own.omega / grid.aligned("period"), np.radians(np.nan_to_num(np.abs(tilt)))
        widths = (grid.aligned(name) if name in grid.values else 0 for name in SPREADS)
        share = np.hypot(*(rate * width for rate, width in zip(rates, widths, strict=True)))
        return np.asarray((self.round_trips[layer].real * share / FULL_WIDTH) ** 2)

    @cached_property
    def _reflections(self) -> list[Array]:
        """Roughly, the amplitude that each face reflects."""
        grid = self.reduced.grid
        names = [grid.tree.above, *(x.medium for x in self.layers), grid.tree.below]
        normal = {name: self._normal(name) for name in set(names)}
        # These reflect whatever their mean ε.
        odd = {x.medium for x in grid.layers.declared if x.inclusions}
        odd |= {name for name in normal if unlike_glass(grid, name)}
        return [
            np.ones(())
            if boundary.sheet or odd & {upper, lower}
            else np.abs(normal[upper] - normal[lower])
            / (np.abs(normal[upper] + normal[lower]) + 1e-300)
            for boundary, upper, lower in zip(
                (grid.tree, *self.layers), names, names[1:], strict=False
            )
        ]

    def contrast(self, layer: Layer) -> Float[Array, "*#grid"]:
        """Roughly, the amplitude of a round trip in it as that shows outside."""
        grid, place = self.reduced.grid, self.layers.index(layer)
        mirrors = self._reflections[: place + 1], self._reflections[place + 1 :]
        upper, lower = (np.max(np.broadcast_arrays(*each), axis=0) for each in mirrors)
        over, under = (
            sum(np.abs(self.round_trips[x].imag) for x in layers)
            for layers in (self.layers[: place + 1], self.layers[place:])
        )
        loss = (
            np.where(grid.aligned("side") == "below", under, over)
            if "side" in grid.values
            else over
        )
        return np.asarray(upper * lower * np.exp(-loss - self._blur(layer) / 2))


def _curves(grid: Grid, name: str) -> Iterator[str]:
    """The dimensions along which a parameter runs through many values in order."""
    if not (values := grid.values.get(name)):
        return
    for axis, dim in enumerate(values.dims):
        if grid.sizes[dim] >= _FEWEST_VALUES and not values.follows:
            steps = np.diff(values.data, axis=axis)
            if (steps > 0).all() or (steps < 0).all():
                yield dim


def _ends_of_steps(grid: Grid, dim: str) -> tuple[_Slabs, _Slabs]:
    """A sample of the steps along one dimension."""
    shorter, shape = grid.select({dim: slice(1, None)}), tuple(grid.sizes.values())
    starts = np.unravel_index(shorter.sample_indices(_SAMPLED_STEPS), tuple(shorter.sizes.values()))
    ends = tuple(at + (each == dim) for each, at in zip(grid.sizes, starts, strict=True))
    first, second = (Reduced(grid.at(np.ravel_multi_index(x, shape))) for x in (starts, ends))
    return _Slabs(first), _Slabs(second)


def _aliased(start: _Slabs, end: _Slabs, layer: Layer) -> float:
    """The most fringes in a step, if too many of these steps miss visible ones; or else 0."""
    fringes = np.abs((end.round_trips[layer] - start.round_trips[layer]).real) / (2 * np.pi)
    coarse = fringes > 0.5  # a fringe needs two points
    if coarse.any():
        coarse = coarse & (wavelengths_across(start.reduced, layer) >= THICK)
    if coarse.any():
        coarse = coarse & (start.contrast(layer) > _FAINTEST)
    return float((fringes * coarse).max()) if coarse.mean() >= _COARSE_SHARE else 0.0


def _may_be_thick(grid: Grid, layer: Layer) -> bool:
    """Asked first, since most films are far too thin to have fringes."""
    few = grid.few(layer.thickness, layer.medium, grid.light, "period", most=_SAMPLED_POINTS)
    return layer.is_coherent and wavelengths_across(Reduced(few), layer).max() >= THICK


def warnings(grid: Grid) -> Iterator[tuple[str, str]]:
    """Each after the title of its layer, which has at most one."""
    layers = [each for each in grid.layers.declared if _may_be_thick(grid, each)]
    of_light = [grid.light, "theta"] if layers else []
    for name in [*of_light, *(each.thickness for each in layers)]:
        for dim in _curves(grid, name):
            ends = _ends_of_steps(grid, dim)
            moved = (x for x in layers if name in (*of_light, x.thickness))
            found = {layer: count for layer in moved if (count := _aliased(*ends, layer))}
            layers = [each for each in layers if each not in found]
            for layer in found:
                yield layer.place.title, _advice(grid, layer, name, max(found.values()))


def _advice(grid: Grid, layer: Layer, name: str, fringes: float) -> str:
    can_add_powers = not layer.is_patterned and all(of != layer.medium for of, _, _ in grid.tensors)
    return (
        f"a step of {name} spans up to {float(f'{fringes:.2g}'):g} of its fringes, so the curve "
        f"will be aliased. Make the steps {math.ceil(2 * fringes):,} times finer to resolve "
        "them, or average over them with a spread"
        + (
            ", or give it coherent: false if it is a thick substrate"
            if can_add_powers
            else "; coherent: false is only for uniform, isotropic layers"
        )
    )
