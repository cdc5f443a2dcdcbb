"""The modes of one point of a grid."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ...arrays import Array, Float
from ...inputs.composites import Composite, with_inner
from ...inputs.materials import Material, Smoothed, Transparent
from ...inputs.mixtures import Mixture
from ...physics.accuracy import thresholds as limits
from ...physics.lattice.problem import Problem
from ...physics.poles.excitation import PATTERN_PARTS
from ...physics.poles.search import Found, ModeSearch, Pole
from ...study.grid import Grid
from ...study.reduced import Reduced
from ..batches import batches
from ..evaluate import with_all_orders
from .slopes import with_slopes

__all__ = ["PATTERN_PARTS", "Found", "Pole", "at_frequencies", "expected_modes", "find", "modes_of"]


def at_frequencies(sample: Grid, omega: Float[Array, " sample"]) -> Grid:
    """The grid of a one-point `sample` at these frequencies in gc, in place of its own."""
    return with_all_orders(sample).at_frequencies(omega)


def _points(sample: Grid, omega: Float[Array, " sample"]) -> Problem:
    return next(batches(Reduced(at_frequencies(sample, omega)), len(omega))).problem


def _stand_ins(sample: Grid, shortest: float, longest: float) -> dict[Material, Smoothed]:
    """A smooth function for each material that has a kink between these wavelengths."""
    reduced, found = Reduced(sample), {}
    own = {name: reduced.material(name) for name in sample.values}
    for _, material in with_inner({name: each for name, each in own.items() if each}):
        if not (isinstance(material, Composite) and material.entries):
            dispersion = cast(Material | None, reduced.medium_of(material).dispersion)
            if dispersion and isinstance(
                made := Smoothed.of(dispersion, shortest, longest), Smoothed
            ):
                found[material] = made
    return found


def _depth_of_mixtures(sample: Grid, low: float, high: float) -> float:
    """How far from the real axis they are sure to be analytic, in gc."""
    point = _points(sample, np.array([high]))
    own = (
        each.material if isinstance(each, Transparent) else each for each in point.stack.dispersions
    )
    scale = point.frequency_scale
    return min((x.depth(low, high, scale) for x in own if isinstance(x, Mixture)), default=np.inf)


def modes_of(sample: Grid, low: float, high: float) -> ModeSearch:
    """The search for the modes of a one-point `sample`, between `low` and `high` in gc.

    Tables, and a model at its gap, are made smooth over the window and its first sidebands.
    """
    period, reduced, values = float(sample.values["period"].data), Reduced(sample), sample.values
    margin = max(limits.MARGIN_OF_MODES * (high - low), limits.MOST_MARGIN_OF_MODES * high)
    reach = 2 * sum(abs(float(each.frequency)) for each in reduced.lattice) + 1.5 * margin
    ends = period / (high + reach), period / max(low - reach, 0.4 * low)
    stand_ins = _stand_ins(sample, *ends)
    smooth = replace(sample, stand_ins=stand_ins)
    rival = replace(sample, stand_ins={own: each.rival for own, each in stand_ins.items()})
    trusted = min((x.depth for x in stand_ins.values()), default=np.inf) / float(
        reduced.frequency_scale
    )
    if any(each.materials for each in values.values()):
        trusted = min(trusted, _depth_of_mixtures(smooth, period / ends[1], period / ends[0]))
    return ModeSearch(
        partial(_points, smooth),
        *(low, high, next(batches(reduced, 1)).settings),
        tolerance=float(values["tolerance"].data) if sample.automatic else np.nan,
        tangential=float(values["kx"].data / reduced.azimuth[1]) if "kx" in values else None,
        dark="dark" in values,
        rival=partial(_points, rival) if stand_ins else None,
        deepest=trusted,
    )


def expected_modes(sample: Grid, low: float, high: float) -> float:
    """About how many modes a one-point `sample` has between `low` and `high` in gc."""
    with np.errstate(all="ignore"):
        return modes_of(sample, low, high).expected()


def find(
    sample: Grid, low: float, high: float, advance: Callable[[float], None] | None = None
) -> Found:
    """The modes of a one-point `sample` between `low` and `high` in gc."""
    with np.errstate(all="ignore"):
        search = modes_of(sample, low, high)
        found = search.find(advance or (lambda _: None))
        if sample.derivatives:
            found = with_slopes(found, sample, search, partial(modes_of, low=low, high=high))
    # A worker sends this back, and cavities are large.
    return found._replace(poles=[each._replace(among=None) for each in found.poles])
