"""The nine dispersion formulas of refractiveindex.info, as n² against the wavelength in µm."""

import numpy as np

from ..arrays import Array, Float

_PAIRS = range(1, 100, 2)
# How many coefficients each may have. Terms may be left off the end, but not parts of terms.
COEFFICIENTS = {
    **dict.fromkeys((1, 2, 3, 5, 6), _PAIRS),
    4: (1, 5, *_PAIRS[4:]),
    7: range(1, 7),
    8: (1, 3, 4),
    9: (1, 3, 6),
}


def index_squared(
    formula: int, coefficients: tuple[float, ...], wavelength: Float[Array, "*shape"]
) -> Float[Array, "*shape"]:
    """Return n² by the formula of this number, with the coefficients in the database's order."""
    square, c = wavelength**2, (*coefficients, *[0.0] * 9)
    pairs = list(zip(coefficients[1::2], coefficients[2::2], strict=False))
    total = c[0] + 0 * square
    if formula in (1, 2):  # Sellmeier's, with the resonances as wavelengths or as their squares
        terms = (b * square / (square - pole ** (3 - formula)) for b, pole in pairs)
        return sum(terms, 1 + total)
    if formula in (3, 5):  # powers, for n² or for n
        total = sum((b * wavelength**power for b, power in pairs), total)
        return total if formula == 3 else total * total * np.sign(total.real)
    if formula == 4:
        for b, power, pole, exponent in (c[1:5], c[5:9]):
            total = total + (b * wavelength**power / (square - pole**exponent) if b else 0)
        return sum((b * wavelength**power for b, power in pairs[4:]), total)
    if formula == 6:  # for gases
        return sum((b / (pole - 1 / square) for b, pole in pairs), 1 + total) ** 2
    if formula == 7:  # Herzberger's
        near = 1 / (square - 0.028)
        return (total + near * (c[1] + c[2] * near) + square * np.polyval(c[5:2:-1], square)) ** 2
    if formula == 8:  # (n² − 1)/(n² + 2)
        total = total + c[1] * square / (square - c[2]) + c[3] * square
        return (1 + 2 * total) / (1 - total)
    shifted = wavelength - c[4]
    return total + c[1] / (square - c[2]) + c[3] * shifted / (shifted**2 + c[5])
