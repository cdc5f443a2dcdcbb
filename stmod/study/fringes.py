"""Sweeps whose steps are too coarse for the fringes of a thick, coherent layer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Complex, Float
from ..inputs.materials import Conductor
from .bench import THICK, wavelengths_across
from .grid import Grid
from .layers import DeclaredLayer, RoughLayer
from .nests import FULL_WIDTH, SPREADS
from .reduced import Reduced

_FEWEST_VALUES = 10  # fewer are picked by hand, and nobody joins them into a curve
_COARSE_SHARE = 0.1  # of the steps; fewer are the gaps between fine windows
_FAINTEST = 1e-4  # of a round trip's amplitude, which makes ripples of four times that in power
_SAMPLED_STEPS = 256


@dataclass(frozen=True)
class _Slabs:
    """The sample as if all of it were flat and isotropic."""

    reduced: Reduced

    @cached_property
    def layers(self) -> list[DeclaredLayer]:
        return [x for x in self.reduced.grid.layers.expanded if not isinstance(x, RoughLayer)]

    def _normal(self, name: str) -> Complex[Array, "*#grid"]:
        """k_z over ω."""
        own = self.reduced
        return np.asarray(np.sqrt(own.permittivity(name) - own.eps_incident * own.theta[0] ** 2))

    @cached_property
    def round_trips(self) -> dict[DeclaredLayer, Complex[Array, "*#grid"]]:
        """The phase of each layer's."""
        own = self.reduced
        return {
            x: 2
            * own.omega
            * own.length(x.coordinate("thickness"))
            * self._normal(x.coordinate("eps"))
            for x in own.grid.layers.declared
        }

    def _blur(self, layer: DeclaredLayer) -> Float[Array, "*#grid"]:
        """The variance of that phase under the spread."""
        own, grid = self.reduced, self.reduced.grid
        with np.errstate(all="ignore"):
            tilt = (
                own.eps_incident * math.prod(own.theta) / self._normal(layer.coordinate("eps")) ** 2
            )
        rates = own.omega / grid.aligned("period"), np.radians(np.nan_to_num(np.abs(tilt)))
        widths = (grid.aligned(name) if name in grid.values else 0 for name in SPREADS)
        share = np.hypot(*(rate * width for rate, width in zip(rates, widths, strict=True)))
        return np.asarray((self.round_trips[layer].real * share / FULL_WIDTH) ** 2)

    @cached_property
    def _reflections(self) -> list[Array]:
        """Roughly, the amplitude that each face reflects."""
        grid = self.reduced.grid
        names = ["eps_above", *(x.coordinate("eps") for x in self.layers), "eps_below"]
        owners = ["", *(x.coordinate("") for x in self.layers)]
        normal = {name: self._normal(name) for name in set(names)}
        # These reflect whatever their mean ε.
        odd = {x.coordinate("eps") for x in grid.layers.declared if x.ridges}
        odd |= {name for name in normal for of, _, _ in grid.tensors if of == grid.either(name)}
        if Conductor() in grid.values[grid.either("eps_below")].materials.values():
            odd.add("eps_below")
        return [
            np.ones(())
            if owner in grid.sheets or odd & {upper, lower}
            else np.abs(normal[upper] - normal[lower])
            / (np.abs(normal[upper] + normal[lower]) + 1e-300)
            for owner, upper, lower in zip(owners, names, names[1:], strict=False)
        ]

    def contrast(self, layer: DeclaredLayer) -> Float[Array, "*#grid"]:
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


def _aliased(start: _Slabs, end: _Slabs, layer: DeclaredLayer) -> float:
    """The most fringes in a step, if too many of these steps miss visible ones; or else 0."""
    fringes = np.abs((end.round_trips[layer] - start.round_trips[layer]).real) / (2 * np.pi)
    coarse = fringes > 0.5  # a fringe needs two points
    if coarse.any():
        coarse = coarse & (wavelengths_across(start.reduced, layer) >= THICK)
    if coarse.any():
        coarse = coarse & (start.contrast(layer) > _FAINTEST)
    return float((fringes * coarse).max()) if coarse.mean() >= _COARSE_SHARE else 0.0


def doubts(grid: Grid) -> Iterator[tuple[str, str]]:
    """Each after the title of its layer, which has at most one."""
    layers = [each for each in grid.layers.declared if each.is_coherent]
    of_light = [grid.either("omega"), "theta"] if layers else []
    for name in [*of_light, *(each.coordinate("thickness") for each in layers)]:
        for dim in _curves(grid, name):
            ends = _ends_of_steps(grid, dim)
            moved = (x for x in layers if name in (*of_light, x.coordinate("thickness")))
            found = {layer: count for layer in moved if (count := _aliased(*ends, layer))}
            layers = [each for each in layers if each not in found]
            for layer in found:
                yield layer.title(), _advice(grid, layer, name, max(found.values()))


def _advice(grid: Grid, layer: DeclaredLayer, name: str, fringes: float) -> str:
    medium = grid.either(layer.coordinate("eps"))
    can_add_powers = not layer.is_patterned and all(of != medium for of, _, _ in grid.tensors)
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
