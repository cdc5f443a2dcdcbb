"""The faults and the warnings that show only when a study's parameters are seen together."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..errors import StudyError
from ..inputs.text import short_repr
from ..wording import listed
from . import (
    coverage,
    derivatives,
    fringes,
    material_checks,
    measurement_checks,
    missing_units,
    modulation_checks,
    pillar_checks,
    sound_notes,
)
from .faces import survey
from .grid import Grid
from .leaves import LARGEST_FREQUENCY
from .variables import DEFINITION, INCIDENT, LAYER, OUTGOING, OWN2, VARIABLES, WRT

MOST_POINTS = 10**11
MOST_DIMENSIONS = 24  # parts of NumPy stop at 32, and results add some of their own
_DEEPEST_TESTED = 2.0  # amplitude in periods
_SAMPLED_TENSORS = 1024  # points, which take about a millisecond
# Analysis tells by these names which of two keys a study has, so no dimension may take one.
_RIVALS = {"omega", "wavelength", "eps_above", "n_above", "eps_below", "n_below"}


def check_dimensions(grid: Grid) -> None:
    """Raise an error unless the dimensions of all coordinates fit together in one result."""
    if len(grid.sizes) > MOST_DIMENSIONS:
        raise StudyError(
            f"{len(grid.sizes)} dimensions are more than the limit of {MOST_DIMENSIONS}; a list "
            "makes one even if it has one value, and in Python DataArrays can share one"
        )
    if not any(values.from_data_array for values in grid.values.values()):
        return
    reserved = {DEFINITION, *VARIABLES, *_RIVALS, *grid.values} - {"ky"}
    reserved |= {axis.dim for axis in grid.order_axes}
    reserved |= {LAYER} if grid.layers.count else set()
    reserved |= {OUTGOING, INCIDENT} if grid.depolarizes else set()
    reserved |= {WRT} if grid.derivatives else set()
    reserved |= {OWN2, "ky"} if grid.rank > 1 else set()
    labels = {name: values.data for name, values in grid.values.items() if values.dims == (name,)}
    for name, values in grid.values.items():
        for dim, size in zip(values.dims, values.data.shape, strict=True):
            if dim in reserved and dim not in labels:
                raise grid.fault(name, f"a dimension cannot be called {short_repr(dim)} here")
            if size != grid.sizes[dim]:
                sizes = f"{size} entries, but {grid.sizes[dim]} elsewhere"
                raise grid.fault(name, f"dimension {short_repr(dim)} has {sizes}")
        for dim, coordinate in values.coords.items():
            known = labels.setdefault(dim, coordinate.values)
            if dim != name and not np.array_equal(known, coordinate.values):
                raise grid.fault(name, f"dimension {short_repr(dim)} has other labels elsewhere")


def check_size(grid: Grid) -> None:
    """As `check_dimensions`, and also if the grid has too many points."""
    check_dimensions(grid)
    if grid.size > MOST_POINTS:
        raise StudyError(f"{grid.size:,} points are more than the limit of {MOST_POINTS:,}")


def check(grid: Grid) -> None:
    """Raise an error for the first thing that keeps the grid from being solved."""
    check_size(grid)
    motions = (name for wave in grid.waves for name in grid.leaves("mod_frequency", wave))
    for name in (grid.light, *(each for each in motions if grid.values[each].data.any())):
        in_gc = material_checks.at_extreme_periods(grid, name).frequency(name)
        if np.abs(in_gc).max() > LARGEST_FREQUENCY:
            cause = f"with this period it is over {LARGEST_FREQUENCY:g} gc; check the units"
            raise grid.fault(name, cause)
    material_checks.check(grid)
    modulation_checks.check(grid)
    measurement_checks.check(grid)
    pillar_checks.check_shapes(grid)
    derivatives.check(grid)
    coverage.check_methods(grid)
    if any(layer.has_ridges for layer in grid.layers.declared):
        coverage.check_ridges(grid)
    if grid.layers.count:
        _check_faces(grid)


def _check_faces(grid: Grid) -> None:
    faces = survey(grid)
    if not faces.everywhere:
        return
    where = "at every point" + " of a large sample of the grid" * faces.sampled
    if faces.overlapping:
        (first, pair), *more = faces.overlapping.items()
        rest = [layer.name for layer in dict.fromkeys([*dict(more), *faces.crossing])]
        kind, way = ("pillars", "x and y") if first.pillars else ("ridges", "phase")
        advice = f"make {pair} narrower, or move them apart with {way}"
        raise first.place.at(kind).fault(
            "they overlap"
            + (f", or the faces or ridges of {listed(rest)} cross," if rest else "")
            + f" {where}; {advice}",
        )
    first, *others = faces.crossing
    raise first.thickness.place.fault(
        "its faces"
        + (f", or those of {listed([layer.name for layer in others])}," if others else "")
        + f" cross {where}; make the layer thicker, or its faces more alike",
    )


def require_distinct(grid: Grid) -> None:
    """Raise an error for a repeated value. In a file it is a slip, as in [0,5, 0,7]."""
    for name, values in grid.values.items():
        distinct, counts = np.unique(values.data, return_counts=True)
        if counts.max() > 1 and not values.follows:
            raise grid.fault(name, f"{short_repr(distinct[counts > 1].tolist()[0])} is given twice")


def warnings(grid: Grid, is_search: bool = False) -> list[str]:
    """Valid input that is probably not what was meant. Layers with one fault share a warning."""
    few = grid.at(grid.sample_indices(_SAMPLED_TENSORS)) if grid.tensors else grid
    found = [
        *sound_notes.warnings(few),
        *modulation_checks.warnings(grid),
        *material_checks.warnings(grid),
        *measurement_checks.warnings(grid),
        *_of_faces(grid),
        *missing_units.warnings(grid),
        *(() if is_search else fringes.warnings(grid)),
    ]
    titles = defaultdict(list)
    for title, cause in dict.fromkeys(found):
        titles[cause].append(title)
    return [f"{listed(each)}: {cause}" for cause, each in titles.items()]


def _of_faces(grid: Grid) -> Iterator[tuple[str, str]]:
    for title, shape in grid.shapes.items():
        yield from ((title, doubt) for doubt in shape.doubts)
    faces, flagged = survey(grid), "at some points, which will be flagged faces_cross"
    for layer in faces.crossing:
        yield layer.place.title, f"the faces cross {flagged}"
    for layer, pair in faces.overlapping.items():
        yield layer.place.title, f"{pair} overlap {flagged}"
    for gap in coverage.gaps(grid):
        yield "method", f"{gap.cause}, so those points will be flagged not_covered"
    second = {x.place.title: grid.values[x].data.max() for x in grid.leaves("amplitude", 1)}
    for wave, depths in enumerate(filter(None, (faces.depths, second))):
        title, deepest = max(depths.items(), key=lambda item: item[1])
        period = grid.values[grid.tree.on(wave).period or "period"]
        if deepest > 1.001 * _DEEPEST_TESTED * period.data.max():
            yield (
                title,
                f"{grid.values[grid.leaves('amplitude', wave)[0]].span(deepest)} is over "
                f"{_DEEPEST_TESTED:g} periods, which is slow and may not converge; "
                "a bare number is in µm",
            )
