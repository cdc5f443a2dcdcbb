"""Points with one coordinate moved, and those that follow it moved along.

Throughout, a `sample` is a grid that has its points along one dimension.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Array, Bool, Float, Int
from ..inputs import units
from ..inputs.shapes import blaze_amplitude, broken_rules
from ..study import sound
from ..study.derivatives import direction_of
from ..study.grid import SAMPLE, Grid
from ..study.profiles import Profiles
from ..study.reduced import Reduced
from . import differences

# In these units, about the change over which a plain sample's response alters entirely.
_SPANS = {units.ANGLE: 90.0, units.CONDUCTANCE: 1 / 377, units.ENERGY: 0.025}
_NEARLY_LINEAR = 30  # times the power of a sound, to which the faint sidebands are proportional


def with_data(sample: Grid, data: Mapping[str, Array]) -> Grid:
    """The sample with new values of some coordinates, one for each point."""
    new = {k: replace(sample.values[k], dims=(SAMPLE,), data=each) for k, each in data.items()}
    return sample.with_values(new)


def along_one_dimension(grid: Grid, points: Int[Array, " point"]) -> Grid:
    """The sample of some points of a grid, even if that has no dimension."""
    sample = grid.at(points)
    return (
        sample if sample.sizes else with_data(sample, {grid.light: values_of(sample, grid.light)})
    )


def _each(sample: Grid, data: Array) -> Array:
    return np.broadcast_to(data, sample.size)


def values_of(sample: Grid, name: str) -> Array:
    """The value of a coordinate at each point."""
    return _each(sample, sample.aligned(name))


def _span(sample: Grid, name: str) -> Float[Array, " point"]:
    """The scale of a coordinate, before anything is known of resonances or fringes."""
    size, unit = np.abs(values_of(sample, name)), sample.values[name].units
    reduced = Reduced(sample)
    if name in (sample.light, "period", sample.tree.on(1).period) or unit == units.TIME:
        return np.asarray(size)
    if unit == units.LENGTH:
        has_no_fringes = any(name == x.thickness and x.coherent for x in sample.layers.declared)
        return np.maximum(size * has_no_fringes, reduced.wavelength)
    if unit in (units.FREQUENCY, units.TERAHERTZ):
        scale = reduced.frequency_scale if unit == units.TERAHERTZ else 1
        return np.asarray(np.maximum(size, reduced.omega * scale))
    if unit == units.ANGLE:
        return np.full(sample.size, _SPANS[unit])
    if unit in (units.POWER_PER_WIDTH, units.INTENSITY):
        return np.where(size > 0, _NEARLY_LINEAR * size, 1.0)
    return np.asarray(np.maximum(size, _SPANS.get(unit, 1.0)))


def _numbers(sample: Grid, profiles: Profiles) -> dict[str, Array]:
    return {key: values_of(sample, name) for key, name in profiles.numbers.items()}


def _may_be(sample: Grid, name: str, values: Array) -> Bool[Array, " point"]:
    """True where a user could have typed these values of a coordinate."""
    allowed = [rule.holds(values) for rule in sample.coordinate(name).kind.rules]
    for profiles in (each for each in sample.profiles if name in each.coordinates):
        numbers = _numbers(with_data(sample, {name: values}), profiles)
        allowed += (~broken for broken, _ in broken_rules(numbers))
    return np.all([np.ones(sample.size, bool), *allowed], axis=0)


def _along_x(sample: Grid) -> Float[Array, " point"]:
    """k_x over sin θ."""
    reduced = Reduced(sample)
    return _each(sample, np.sqrt(reduced.eps_incident) * reduced.omega * reduced.azimuth[1])


def _blazed_depth(sample: Grid, profiles: Profiles) -> Array:
    share = blaze_amplitude(_numbers(sample, profiles)) if profiles.family else 1.0
    return np.asarray(values_of(sample, "period") * share)


def _sets_sound(sample: Grid, name: str) -> bool:
    elastic = (each for constants in sample.leaves("elastic") for each in constants.leaves())
    if sample.surface_sound and name in (
        *sample.leaves("thickness"),
        *sample.leaves("roughness"),
        *elastic,
        *(each.fill for layer in sample.layers.declared for each in layer.all_ridges),
    ):
        return True
    return any(name in ("period", each.period, each.strength[1]) for each in sample.sounds)


def _moved(sample: Grid, name: str, values: Array) -> Grid:
    """The sample with a coordinate set to these values, and those that follow it updated."""
    new, following = with_data(sample, {name: values}), {}
    if _sets_sound(sample, name):
        new = sound.following_speeds(sound.with_speeds(new))
    if "theta" in sample.values and sample.values["theta"].follows:  # Littrow's angle keeps k_x
        sine = Reduced(sample).theta[0] * _along_x(sample) / _along_x(new)
        following["theta"] = np.degrees(np.arcsin(np.where(abs(sine) <= 1, sine, np.nan)))
    for profiles, amplitude in ((each.profile, each.amplitude) for each in sample.boundaries):
        if profiles and profiles.amplitude and amplitude:
            ratio = _blazed_depth(new, profiles) / _blazed_depth(sample, profiles)
            following[amplitude] = values_of(sample, amplitude) * ratio
    return with_data(new, following)


def shifted(sample: Grid, name: str, offsets: Float[Array, " point"]) -> Grid:
    """The sample, moved by these offsets along one of its `derivatives`."""
    coordinate, unit = direction_of(sample, name)
    return _moved(sample, coordinate, values_of(sample, coordinate) + unit * offsets)


def may_shift(sample: Grid, name: str, offsets: Float[Array, " point"]) -> Bool[Array, " point"]:
    """True where `shifted` gives a sample that a user could type, and turns no loss into gain."""
    coordinate, unit = direction_of(sample, name)
    given = values_of(sample, coordinate)
    values = given + unit * offsets
    return _may_be(sample, coordinate, values) & ((values.imag < 0) == (given.imag < 0))


def steps(
    sample: Grid, noise: Float[Array, " point"], tolerance: Float[Array, " point"]
) -> differences.Steps:
    """The steps for each point, and within that for each of the sample's `derivatives`."""
    aim, found = differences.aim_at(tolerance), []
    longest, zero = np.full(sample.size, differences.LONGEST_STEP), np.zeros(sample.size, int)
    bend = differences.most_bend(noise, aim)
    for name in sample.derivatives:
        coordinate, _ = direction_of(sample, name)
        given, span = values_of(sample, coordinate), _each(sample, _span(sample, coordinate))
        own = differences.Steps(np.abs(given), span, zero, noise, aim, longest, bend)
        ahead, behind = (may_shift(sample, name, each) for each in np.outer([1, -1], own.first))
        found.append(own._replace(sides=ahead.astype(int) - behind))
    return differences.Steps(*(np.column_stack(each).ravel() for each in zip(*found, strict=True)))
