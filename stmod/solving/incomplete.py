"""The points whose result hangs on a constant that is not known. Theory, "Sound".

Each such constant is left out of the result. The points are solved again with it at the end of its
range, and flagged where that changes the sound or the light by more than a hundredth.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Array, Bool, Float
from ..physics.solution import Solution
from ..physics.sound.crystal import Crystal
from ..study import films, sound, surface_waves
from ..study.grid import Grid, Trial
from ..study.reduced import Reduced

_MATTERS = 0.01
_FAINT = 0.01  # of the strongest sideband; a fainter order is judged as if it had this much
_ROUNDING = 1e-24  # the power that is left in an order which is empty
# In periods. Any film that is thicker changes the speed by over 1 %, if it is heavy.
_THICKEST_UNKNOWN = 0.02
# In periods. No trial can show the strain in a layer with a pattern. In a clear film of this
# thickness, it changes a sideband by about 1 %.
_THICKEST_UNSTRAINED = 1e-3
# In periods. Ridges are taken to deform as a film does. Past this height their load differs.
_TALLEST_RIDGES = 3e-3

Mask = Bool[Array, "*#grid"]


def _of_films(grid: Grid) -> Iterator[tuple[Trial | None, Mask]]:
    """Where each trial is needed. None marks the points that need none to be in doubt."""
    if not (own := grid.surface_sound):
        return
    period, is_dense = grid.aligned(own.period), Reduced(grid).eps_above > films.DENSEST_GAS
    for sample in surface_waves.samples(grid, own):
        points, loads = sample.points, sample.loads
        yield None, points & is_dense & (loads[0].is_reached if loads else True)
        yield None, points & (sample.is_piezoelectric and grid.has_sheets)
        unknown = np.asarray(sum(each.thickness * each.coating.lacks_elastic for each in loads))
        yield None, points & (unknown > _THICKEST_UNKNOWN * period)
        yield from ((each, points & (unknown > 0)) for each in (Trial.HEAVY, Trial.STIFF))
        strained = points & (grid.aligned(own.effects) != "ripple")
        plain, others = (
            sum(x.thickness * x.coating.lacks_strain for x in loads if x.coating.is_plain == each)
            for each in (True, False)
        )
        yield None, strained & (others > _THICKEST_UNSTRAINED * period)
        yield Trial.STRAIN, strained & (plain > 0)
        for coating, thickness, _ in loads if sample.is_piezoelectric else ():
            yield Trial.CONDUCTION, points & (thickness > 0) & coating.conduction_is_guessed


def _of_riding(grid: Grid) -> Iterator[tuple[Trial | None, Mask]]:
    """As `_of_films`, for the ridges and ribbons that ride on a surface wave."""
    if not (own := grid.surface_sound) or not own.wave or not grid.has_strips:
        return
    effects, wave = grid.aligned(own.effects), Reduced(grid).lattice[1]
    ridged = [each for each in grid.layers.expanded if each.has_ridges]
    height = sum(grid.aligned(each.thickness) for each in ridged)
    # Near Bragg's condition, the sound that the ridges reflect adds up.
    nearest, size = np.rint(2 * np.abs(wave.gx)).clip(1), np.hypot(wave.gx, wave.gy)
    detuning = np.abs(np.hypot(np.abs(wave.gx) - nearest, wave.gy) / size - 1)
    tallest = _TALLEST_RIDGES * grid.aligned(own.period) * np.minimum(1, detuning)
    # Even where the light does not see them move, their mean constants may misjudge their load.
    is_mean = any(not each.elastic for each in ridged)
    yield None, ((effects != "strain") | is_mean) & (height > tallest)
    yield Trial.THINNING, effects == "both"
    yield Trial.RELAXING, (effects != "strain") & (height > 0)


def _with_constants(grid: Grid, old: Crystal, new: Crystal) -> Grid:
    values = dict(grid.values)
    for name, label, tensor in grid.tensors:
        if (cut := tensor.cut) and cut.crystal.constants == old:
            changed = replace(tensor, cut=replace(cut, crystal=replace(cut.crystal, constants=new)))
            values[name] = replace(
                values[name], materials=values[name].materials | {label: changed}
            )
    return replace(grid, values=values, trial=Trial.CRYSTAL)


def _of_crystals(grid: Grid) -> Iterator[tuple[Grid, Mask]]:
    carrying = {each.medium for each in grid.sounds}
    carrying.update(films.media_of(grid) if grid.surface_sound else ())
    masks: dict[tuple[Crystal, Crystal], Mask] = {}
    for name, label, tensor in grid.tensors:
        if tensor.cut and name in carrying:
            for fuller in tensor.cut.crystal.with_missing:
                pair = tensor.cut.crystal.constants, fuller
                masks[pair] = masks.get(pair, False) | (grid.aligned(name) == label)
    return ((_with_constants(grid, *pair), where) for pair, where in masks.items())


def _trials(grid: Grid) -> Iterator[tuple[Grid | None, Mask]]:
    """Grids with a stand-in, each with the points that need it."""
    masks: dict[Trial | None, Mask] = {}
    for trial, where in (*_of_films(grid), *_of_riding(grid)):
        masks[trial] = masks.get(trial, False) | where
    yield from ((trial and replace(grid, trial=trial), where) for trial, where in masks.items())
    yield from _of_crystals(grid)


def _of_sound(sample: Grid) -> Float[Array, "point number"]:
    """The speeds, and the strengths that follow from those that were typed."""
    names = (name for each in sample.sounds for name in (each.speed, *each.strength))
    return np.column_stack([np.broadcast_to(sample.aligned(name), sample.size) for name in names])


def _of_light(before: Solution, after: Solution, grid: Grid) -> Float[Array, " point"]:
    """The largest relative change of an order's power."""
    common = before.shared(before.power, after), after.shared(after.power, before)
    old, new = (each.reshape(*each.shape[:2], -1) for each in common)
    is_sideband = np.any(
        [before.truncation.index[int(bool(each.wave))] != 0 for each in grid.sounds], axis=0
    )
    strongest = np.nan_to_num(np.abs(before.power) * is_sideband).max(axis=(0, 2))
    least = (_FAINT * strongest + _ROUNDING)[:, None]
    changes = np.nan_to_num(np.abs(new - old) / np.fmax(np.abs(old), least))
    return np.asarray(changes.max(axis=(0, 2)))


def in_doubt(grid: Grid, probe: Callable[[Grid], Solution]) -> Bool[Array, " point"]:
    """True for each point, in C order, whose result hangs on a constant that is not known.

    `probe` solves a grid, with all of its orders.
    """
    doubtful, shape, tried = np.zeros(grid.size, bool), tuple(grid.sizes.values()), []
    for trial, where in _trials(grid):
        rows = np.flatnonzero(np.broadcast_to(where, shape).ravel() & ~doubtful)
        doubtful[rows] = True
        if trial is None or not len(rows):
            continue
        sample = sound.with_speeds(trial.at(rows))
        kept = np.flatnonzero(np.isfinite(_of_sound(sample)).all(axis=1))  # the others would leak
        if len(kept):
            rows, sample = rows[kept], sound.following_speeds(sample.at(kept))
            old, new = _of_sound(grid.at(rows)), _of_sound(sample)
            doubtful[rows] = (np.abs(new - old) > _MATTERS * old).any(axis=1)
            tried.append((rows, sample))
    # Only now the light, which costs more.
    needed = np.unique([row for rows, _ in tried for row in rows[~doubtful[rows]]])
    if len(needed):
        before = probe(grid.at(needed))
        for rows, sample in tried:
            if len(kept := np.flatnonzero(~doubtful[rows])):
                own = before.take(np.searchsorted(needed, rows[kept]))
                doubtful[rows[kept]] = _of_light(own, probe(sample.at(kept)), grid) > _MATTERS
    return doubtful
