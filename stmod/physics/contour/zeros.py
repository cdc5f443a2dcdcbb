"""Find as many zeros in a rectangle as its outline counts. Theory, "Modes"."""

import numpy as np

from ...arrays import Array, Complex
from .asking import Search, together
from .outline import Box, Outline, outline
from .polish import Zeros, polished

_MOST_AT_ONCE = 6  # the power sums of more zeros no longer tell them apart, unless they huddle
_HUDDLED = 0.1  # of the box's radius
_FIRST_CIRCLE = 0.04  # likewise: about the error of a guess from the power sums
_MOST_LEFT = 0.1  # in a power sum once all zeros are out; more is a zero beside a pole
_MOST_HALVINGS, _MOST_FAILURES = 24, 3  # in a row; a failure is a halving that no count led to


def _guesses(
    traced: Outline, known: Complex[Array, " zero"], count: int
) -> Complex[Array, " guess"]:
    """By Newton's identities."""
    sums, series = traced.power_sums(known, count), [1 + 0j]
    for degree in range(1, count + 1):
        series.append(-np.dot(series[::-1], sums[:degree]) / degree)
    box, roots = traced.box, traced.box.centre + traced.box.radius * np.roots(series)
    inset, (left, right) = 1e-3 * (box.right - box.left), box.sides(roots)
    along = roots.real.clip(left + inset, right - inset)
    return np.asarray(along + 1j * roots.imag.clip(box.bottom, box.top))


def zeros(
    box: Box, aim: float, found: Zeros | None = None, halvings: int = 0, failures: int = 0
) -> Search[tuple[Zeros, bool]]:
    """Those inside, and whether they are all. Some may have been `found` already."""
    found, traced = found or Zeros.joined([]), (yield from outline(box))
    near, upright, missing = box.centre, box.right - box.left > box.top - box.bottom, 0
    while traced:
        missing = traced.winding - int(box.holds(found.places).sum())
        first, second = traced.power_sums(found.places, 2)
        if missing == 0 and max(abs(first), abs(second)) < _MOST_LEFT:
            return found.take(box.holds(found.places)), True
        if missing <= 0 or not np.isfinite(second):
            break
        variance = second / missing - (first / missing) ** 2
        near += box.radius * first / missing
        upright = variance.real > 0 if abs(variance) > _HUDDLED**2 else upright
        if missing > _MOST_AT_ONCE and abs(variance) > _HUDDLED**2:
            break
        guesses = _guesses(traced, found.places, missing)
        more = yield from polished(
            Zeros(guesses, np.full(missing, _FIRST_CIRCLE * box.radius)),
            lambda z, _: box.probes(z),
            *(aim, box.radius / 2, found.places, box.singular, traced.trend),
        )
        # Beyond the sides there may be another sheet, and a zero there is of no help.
        more = more.take(np.isfinite(more.errors) & box.holds(more.places))
        if not len(more.places):
            break
        found, near = Zeros.joined([found, more]), box.centre
    failures = failures + 1 if missing <= 0 else 0
    if halvings >= _MOST_HALVINGS or failures > _MOST_FAILURES:
        return found.take(box.holds(found.places)), False
    parts = yield from together(
        [
            zeros(half, aim, found.take(half.holds(found.places)), halvings + 1, failures)
            for half in box.halves(near, upright)
        ]
    )
    return Zeros.joined([each for each, _ in parts]), all(whole for _, whole in parts)
