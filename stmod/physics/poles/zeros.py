"""Find as many zeros in a rectangle as its outline counts. Theory, "Modes".

A rational function, which AAA fits to the reciprocal of the determinant on the outline, gives first
guesses. A rectangle is halved until all its zeros are found.
"""

import warnings
from collections.abc import Sequence

import numpy as np
import scipy

from ...arrays import Array, Complex
from .asking import Logarithm, Search, run, together
from .outline import Box, Outline, outline
from .secant import Zeros, refined

_FIT_TOLERANCE, _MOST_TERMS = 1e-7, 25  # of the rational function; more is slower than a halving
_MOST_LEFT = 0.1  # once all zeros are out; more means that a pole hid a zero from the count
_MOST_HALVINGS, _MOST_FAILURES = 24, 3  # in a row; a failure is a halving that no count led to


def find_zeros(
    log_f: Logarithm, boxes: Sequence[Box], tolerance: float
) -> list[tuple[Zeros, bool]]:
    """For each box, the zeros of f inside it, and whether they are all.

    The boxes are searched side by side, so that they share each call of `log_f`.
    """
    return run(together([_search(box, tolerance) for box in boxes]), log_f)


def _guesses(traced: Outline) -> Complex[Array, " guess"]:
    """The poles inside the box of a rational fit to 1/f, up to the number of zeros counted.

    A fit is best where its values are largest, and for 1/f that is near the zeros.
    """
    box, logs = traced.box, np.cumsum(traced.changes) - traced.changes
    with warnings.catch_warnings(action="ignore"):  # a rough fit still gives guesses
        fit = scipy.interpolate.AAA(
            (traced.nodes - box.centre) / box.radius,
            np.exp(logs.real.min() - logs),
            rtol=_FIT_TOLERANCE,
            max_terms=_MOST_TERMS,
            clean_up=False,
        )
        # A spurious pole of the fit has next to no residue.
        poles = box.centre + box.radius * fit.poles()[np.argsort(-np.abs(fit.residues()))]
    return np.asarray(poles[box.holds(poles)][: traced.winding])


def _search(
    box: Box, tolerance: float, halvings: int = 0, failures: int = 0
) -> Search[tuple[Zeros, bool]]:
    """Count, guess and refine. A box in which some zeros stay missing is halved."""
    traced = yield from outline(box)
    found, missing = Zeros.joined([]), 0
    if traced:
        if traced.winding > 0 and len(guesses := _guesses(traced)):
            found = yield from refined(
                box.probes(guesses), tolerance, box.radius / 2, box.singular, traced.trend
            )
            # Beyond the sides there may be another sheet, and a zero there is of no help.
            found = found.take(np.isfinite(found.errors) & box.holds(found.places))
        missing = traced.winding - len(found.places)
        if missing == 0 and traced.leftover(found.places) < _MOST_LEFT:
            return found, True
    failures = 0 if missing > 0 else failures + 1
    if halvings >= _MOST_HALVINGS or failures > _MOST_FAILURES:
        return found, False
    halves = [_search(each, tolerance, halvings + 1, failures) for each in box.halves()]
    parts = yield from together(halves)
    return Zeros.joined([each for each, _ in parts]), all(whole for _, whole in parts)
