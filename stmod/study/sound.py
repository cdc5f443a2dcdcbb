"""What follows from a study's sound: its speed, the period or the frequency, and its strength."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import KeyFault, StudyError
from ..inputs import units
from ..inputs.films import film_material
from ..inputs.tensors import Anisotropic, Cut
from ..inputs.text import short_repr
from ..inputs.values import Sweepable, check_length, reals, together
from ..physics.sound import leaky
from ..physics.sound.waves import NoSuchWave, surface_wave
from . import coverage, surface_waves
from .combinations import Combinations
from .grid import SURFACE, Grid, Sound, shortest
from .parameters import Parameters
from .reduced import bulk_wave_in

_MICRON, _TERA = 1e-6, 1e12
_SAME_SPEED = 1e-9  # relative; rounding parts the speeds of directions that symmetry makes alike
# With less of its surface motion along z, it is a shear wave that the surface barely holds.
_LEAST_RIPPLE = 0.05
_THICKEST_FILMS = 10  # periods, in all; the wave has died out long before


def cuts(grid: Grid, sound: Sound) -> dict[str, Cut]:
    """The crystals that a sound runs in, by label. Below, SiO₂ of the database counts as one."""
    materials = grid.values[sound.medium].materials
    solids = {k: m for k, m in materials.items() if not sound.layer or isinstance(m, Anisotropic)}
    found = {k: cut for k, m in solids.items() if (cut := film_material(m).cut)}
    if not found or len(found) < len(materials):
        raise grid.fault(
            sound.name,
            f"needs a crystal as {sound.medium if sound.layer is None else 'the medium'}, such as "
            "{crystal: LiNbO3, cut: Y, along: Z}"
            + ", in every entry of its list" * bool(found)
            + "; for glass, {crystal: fused silica}" * (not found),
        )
    return found


def _on(grid: Grid, wave: int) -> list[Sound]:
    return [sound for sound in grid.sounds if sound.wave == wave]


def derived(grid: Grid, typed: Parameters, read: Callable[[Parameters], Grid]) -> Grid:
    """The grid with all that follows from its sounds. `read` gave it, from `typed`."""
    for sound in grid.sounds:
        given = typed.on(sound.wave).model_fields_set
        if (both := "period" in given) == ("mod_frequency" in given):
            raise grid.fault(
                sound.frequency if both else sound.name,
                f"give period or mod_frequency{', not both' * both}; "
                "the speed of sound sets the one from the other",
            )
    if grid.surface_sound:
        _check_surface(grid, grid.surface_sound)
    if _on(grid, 0) and "period" in typed.model_fields_set:
        grid = _completed(_with_speed(grid, 0), 0)
    elif _on(grid, 0):  # all is read again with the period, which is the unit of some values
        frequency = _physical_frequency(grid, typed)
        found = _with_speed(grid, 0, frequency)
        again = read(typed.model_copy(update={"period": _period(found, frequency, 0)}))
        new = {name: each for name, each in found.values.items() if name not in grid.values}
        grid = _completed(again.with_values(new), 0)
    if _on(grid, 1):
        held = _held_frequency(grid, 1)
        grid = _completed(_with_period(_with_speed(grid, 1, held), 1, held), 1)
    return grid


def _check_surface(grid: Grid, sound: Sound) -> None:
    wave, profiles = sound.wave, grid.tree.on(sound.wave).profile
    if profiles and (
        profiles.family or any(x.record() != "sine" for x in profiles.shapes.values())
    ):
        raise profiles.place.fault("a surface wave is a sine; remove the profile, or the sound")
    if grid.tree.side and (grid.values["side"].data == "below").any():
        cause = "the light cannot arrive through the medium that carries the surface wave"
        raise grid.fault("side", cause)
    is_flat = (grid.values[sound.effects].data == "strain").all()
    for layer in grid.layers.declared:
        own = layer.on(wave)
        if leaf := own.amplitude or own.amplitude_ratio or own.phase or own.profile:
            raise leaf.place.fault("with sound: surface every face rides on the wave; remove it")
        for ridge in () if wave else layer.all_ridges:
            cause = "ridges ride only on a surface wave that is the second; give the sound in wave2"
            raise ridge.fill.place.fault(cause)
        materials = grid.values[layer.medium].materials.values()
        if layer.elastic and any(getattr(x, "cut", None) for x in materials):
            raise layer.place.at("elastic").fault("a crystal has its own constants; remove elastic")
    # The surface wave carries the pattern of the other wave sideways with the matter.
    if is_flat or not grid.tree.on(1 - wave).period:
        return
    for leaf in (x for layer in grid.layers.declared for x in layer.on(1 - wave).modulations):
        cause = "a pattern inside a film rides on the surface wave, which is not solved"
        raise leaf.place.fault(f"{cause}; sound_effects: strain leaves that out")
    if wave and grid.has_strips:
        inside = (x for layer in grid.layers.declared for x in layer.on(wave).modulations)
        for leaf in (*inside, *grid.leaves("sheet_modulation", wave)):
            cause = "ridges and ribbons that ride on a surface wave cannot be modulated as well"
            raise leaf.place.fault(f"{cause}; sound_effects: strain leaves the motion out")
    for profiles in coverage.cornered(grid) if wave else ():
        raise sound.name.place.fault(
            f"{profiles.place.title} has corners, and only smooth grooves are solved as they ride "
            "on a surface wave; give it by its harmonics, or use sound_effects: strain",
        )


def _physical_frequency(grid: Grid, typed: Parameters) -> Sweepable:
    """`mod_frequency` in THz, as it must be to set the period."""
    try:
        values = reals(typed.mod_frequency, "mod_frequency", units.FREQUENCY, None)
    except StudyError:  # it has been read once, so now only a unit can be missing
        values = None
    if values is None or values.units != units.TERAHERTZ or not values.data.all():
        cause = "sets the period of the sound, so it needs a unit, as in 436 MHz, and cannot be 0"
        raise grid.fault("mod_frequency", cause)
    return values


def _following(dims: tuple[str, ...], data: Array, unit: str, typed: str = "") -> Sweepable:
    """Rounded, so that its last bits do not depend on the machine."""
    return Sweepable(
        dims, np.asarray(units.round_significant(data)), unit, follows=True, typed=typed
    )


def _along(grid: Grid, data: Array, dims: Collection[str]) -> tuple[tuple[str, ...], Array]:
    """Of an array that broadcasts over the grid, and is long only along these dimensions."""
    sizes = {dim: size for dim, size in grid.sizes.items() if dim in dims}
    check_length(np.prod(list(sizes.values()), dtype=float))
    shape = [sizes.get(dim, 1) for dim in grid.sizes]
    return tuple(sizes), np.broadcast_to(data, shape).reshape(tuple(sizes.values())).copy()


def _spread(grid: Grid, data: Array, names: Collection[str]) -> tuple[tuple[str, ...], Array]:
    """Along the dimensions of these coordinates, and along any other on which it depends."""
    data = shortest(data)
    dims = {dim for dim, size in zip(grid.sizes, data.shape, strict=True) if size > 1}
    return _along(grid, data, dims.union(*(grid.values[name].dims for name in names)))


def _surface(grid: Grid, sound: Sound) -> Sweepable:
    """A conductor that touches a piezoelectric crystal shorts its potential."""
    shorted = np.zeros((1,) * len(grid.sizes), bool)
    for sample in surface_waves.samples(grid, sound):
        bare = sample.points & np.any(sample.crystal[0].piezoelectric)
        for coating, thickness, _ in reversed(sample.loads):
            shorted = shorted | (bare & (thickness > 0) & coating.conducts)
            bare = bare & (thickness == 0)
    dims, words = _spread(grid, np.where(shorted, "shorted", "free").astype(object), [])
    return Sweepable(dims, words, units.NUMBER, follows=True)


def _no_wave(grid: Grid, sound: Sound, label: str, direction: float, cause: object) -> KeyFault:
    heading = f" at a direction of {direction:g}°" * bool(direction)
    return grid.fault(sound.medium, f"{short_repr(label)}{heading}: {cause}")


def _refusal(sample: surface_waves.Sample, cause: object) -> KeyFault:
    label = sample.chosen[sample.sound.medium]
    return _no_wave(sample.grid, sample.sound, label, sample.direction, cause)


def _check_cut(sample: surface_waves.Sample) -> None:
    """Films can make a true wave on a cut that has none."""
    try:
        true = f"{surface_wave(*sample.crystal, False).speed:.0f} m/s"
    except NoSuchWave as error:
        if not sample.loads or sample.crystal[0].is_liquid:
            raise _refusal(sample, error) from None
        true = "a lower speed"
    is_launched = sample.points & (sample.grid.aligned(sample.sound.name) == "surface")
    if is_launched.any() and (speed := leaky.launched_speed(*sample.crystal)):
        raise _refusal(
            sample,
            f"a transducer on this cut launches a leaky wave near {round(speed, -1):.0f} m/s, "
            f"which is not solved; sound: rayleigh gives the true surface wave, at {true}",
        )


def _surface_speeds(sample: surface_waves.Sample, frequency: Sweepable | None) -> Array:
    grid, sound = sample.grid, sample.sound
    if frequency is None:
        waves, period = sample.sought(None), grid.aligned(sound.period)
    else:
        megahertz = np.abs(frequency.aligned(grid.sizes)) * _TERA * _MICRON
        waves = sample.sought(megahertz)
        period = waves.layered(slice(1)).fastest / megahertz  # or less
    depth = sum(each.thickness for each in sample.loads if each.coating.is_known)
    if (sample.points & (depth > _THICKEST_FILMS * period)).any():
        raise grid.fault(
            sound.name,
            f"the films are over {_THICKEST_FILMS} periods thick, so the wave does not reach the "
            "crystal; make the top one the medium below",
        )
    speeds = waves.speeds()
    if not grid.trial and (lost := sample.points & np.isnan(speeds)).any():
        least = np.broadcast_to(depth, lost.shape)[lost].min()
        raise _refusal(
            sample,
            f"under {least:.6g} µm of films there is no true surface wave: it would leak into the "
            "crystal or run along a buried face, and such waves are not solved",
        )
    return speeds


def _in_bulk(grid: Grid, sound: Sound) -> tuple[Sweepable, Sweepable]:
    """The speed, and the intensity for a strain of 1."""
    names, known = (sound.medium, *sound.choices), cuts(grid, sound)
    combinations, found = Combinations(grid, names), []
    for chosen, _ in combinations:
        label, choice, *direction = chosen.values()
        try:
            wave = bulk_wave_in(known[label], choice, *direction)
        except NoSuchWave as error:
            raise _no_wave(grid, sound, label, sum(direction), error) from None
        found.append((wave.speed, wave.power))
    dims = {dim for name in names for dim in grid.values[name].dims}
    speed, power = (_along(grid, each[combinations.codes], dims) for each in np.array(found).T)
    return _following(*speed, units.SPEED), Sweepable(*power, "")


def _speed(grid: Grid, sound: Sound, frequency: Sweepable | None) -> Sweepable:
    """`frequency` is in THz, if it is held and the period follows."""
    if sound.layer:
        return _in_bulk(grid, sound)[0]
    speed = np.zeros(())
    for sample in surface_waves.samples(grid, sound):
        speed = np.where(sample.points, _surface_speeds(sample, frequency), speed)
    return _following(*_spread(grid, speed, [sound.medium, *sound.choices[1:]]), units.SPEED)


def _unit_power(grid: Grid, sound: Sound) -> Sweepable:
    """For a wave of unit size, as `SoundWave` has it."""
    if sound.layer:
        return _in_bulk(grid, sound)[1]
    power = np.zeros(())
    for sample in surface_waves.samples(grid, sound):
        own, ripple = sample.found().power_and_ripple()
        faint = sample.points & (ripple < _LEAST_RIPPLE) & (grid.aligned(sound.name) == "surface")
        if faint.any() and not grid.trial:
            speed = np.broadcast_to(grid.aligned(sound.speed), faint.shape)[faint][0]
            raise _refusal(
                sample,
                f"its true surface wave, at {speed:.2f} m/s, is a shear wave that "
                "hardly ripples the surface, and a device here uses a leaky wave, which is not "
                "solved; sound: rayleigh gives the true one",
            )
        power = np.where(sample.points, own, power)
    return Sweepable(*_spread(grid, power, []), "")


def _with_speed(grid: Grid, wave: int, frequency: Sweepable | None = None) -> Grid:
    """`frequency` is in THz, if it is held and the period follows."""
    first, *others = _on(grid, wave)
    if first.layer is None:
        cuts(grid, first)
        for sample in surface_waves.samples(grid, first):
            _check_cut(sample)
        grid = grid.with_values({SURFACE: _surface(grid, first)})
    speed = _speed(grid, first, frequency)
    for other in others:
        _, pair = together({"first": speed, "other": _speed(grid, other, frequency)})
        if (apart := ~np.isclose(pair["other"], pair["first"], _SAME_SPEED, 0)).any():
            raise grid.fault(
                other.name,
                f"it runs at {pair['other'][apart][0]:.6g} m/s, and {grid.title(first.name)} at "
                f"{pair['first'][apart][0]:.6g} m/s; a wave has one period and one frequency, so "
                "all its sounds need one speed",
            )
    return grid.with_values({first.speed: speed})


def _period(grid: Grid, frequency: Sweepable, wave: int) -> Sweepable:
    """`frequency` is in THz."""
    dims, given = together({"speed": grid.values[_on(grid, wave)[0].speed], "terahertz": frequency})
    microns = given["speed"] / np.abs(_TERA * given["terahertz"]) / _MICRON
    return _following(dims, microns, units.LENGTH, typed=units.LENGTH)


def _held_frequency(grid: Grid, wave: int) -> Sweepable | None:
    """In THz, unless the wave's period was given. gc is that of the first wave."""
    sound = _on(grid, wave)[0]
    if not grid.values[sound.period].follows:
        return None
    values = grid.values[name := sound.frequency]
    if not values.data.all():
        raise grid.fault(name, "sets the period of the sound, so it cannot be 0")
    if values.units == units.TERAHERTZ:
        return values
    dims, given = together({"period": grid.values["period"], "gc": values})
    return Sweepable(dims, given["gc"] * units.LIGHT_SPEED / given["period"], units.TERAHERTZ)


def _frequency(grid: Grid, sound: Sound) -> Sweepable:
    """In the unit in which it would be stored if it had been typed in MHz."""
    period = grid.values["period"]
    dims, given = together({"period": grid.values[sound.period], "speed": grid.values[sound.speed]})
    terahertz = given["speed"] / (_MICRON * given["period"]) / _TERA
    if period.dims:
        return _following(dims, terahertz, units.TERAHERTZ, typed="MHz")
    in_gc = units.convert(terahertz, units.TERAHERTZ, units.FREQUENCY, period.data)
    return _following(dims, in_gc, units.FREQUENCY).displayed_in("MHz", period)


def _strength(grid: Grid, sound: Sound) -> dict[str, Sweepable]:
    """The size from the power, or the power from the size."""
    size, power = sound.strength
    sources = {"unit": _unit_power(grid, sound)}
    if sound.layer is None:
        sources |= {name: grid.values[name] for name in (sound.period, sound.speed)}
    from_power = grid.values[size].follows
    dims, given = together(sources | {"typed": grid.values[power if from_power else size]})
    factor = given["unit"]
    if sound.layer is None:  # Ω, and the amplitude in µm
        factor = factor * 2 * np.pi * given[sound.speed] / given[sound.period] * _MICRON
    if from_power:
        unit = size.kind.units
        typed = "nm" * (unit == units.LENGTH)
        return {size: _following(dims, np.sqrt(given["typed"] / factor), unit, typed)}
    unit = power.kind.units
    return {power: _following(dims, factor * given["typed"] ** 2, unit)}


def _with_period(grid: Grid, wave: int, frequency: Sweepable | None) -> Grid:
    """That which follows from a frequency in THz, if there is one."""
    if frequency is None:
        return grid
    period, values = _period(grid, frequency, wave), {}
    for name, each in () if wave else grid.values.items():
        if each.period and each.units != units.TERAHERTZ:  # it was typed with a unit, but is in gc
            dims, given = together({"gc": each, "old": grid.values["period"], "new": period})
            values[name] = replace(each, dims=dims, data=given["gc"] * given["new"] / given["old"])
    return grid.with_values(values | {_on(grid, wave)[0].period: period})


def with_speeds(sample: Grid) -> Grid:
    """A valid grid in which some numbers or constants were changed, with its speeds found again."""
    firsts = (sounds[0] for wave in sample.waves if (sounds := _on(sample, wave)))
    speeds = {x.speed: _speed(sample, x, _held_frequency(sample, x.wave)) for x in firsts}
    return sample.with_values(speeds)


def following_speeds(sample: Grid) -> Grid:
    """The grid with all else that its sounds set brought in line with their speeds."""
    for wave in (wave for wave in sample.waves if _on(sample, wave)):
        sample = _completed(_with_period(sample, wave, _held_frequency(sample, wave)), wave)
    return sample


def _completed(grid: Grid, wave: int) -> Grid:
    """With all that follows for one wave, once the grid has its speed and its period."""
    first, *_ = sounds = _on(grid, wave)
    following: dict[str, Sweepable] = {}
    if not grid.values[first.period].follows:
        following[first.frequency] = _frequency(grid, first)
    for sound in sounds:
        following |= _strength(grid, sound)
    return grid.with_values(following)
