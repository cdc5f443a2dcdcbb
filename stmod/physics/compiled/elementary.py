"""exp on lanes. The C library's takes one number at a time, at ten times the cost."""

import math

import numpy as np

from ..lanes import Numbers, as_complex, inlined, minus_product, power_of_two, rint, where

_INVERSE_FACTORIALS = np.array([1 / math.factorial(n) for n in range(18)])
_LARGEST_EXPONENT = 700.0
# Each constant in parts, of which the first have so few digits that a multiple is exact.
_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_QUARTER_TURN = (1.57079632673412561417e00, 6.07710050630396597660e-11, 2.02226624879595063154e-21)


@inlined
def exp(x: Numbers) -> Numbers:
    doublings = rint(x * (1 / math.log(2)))
    rest = (doublings * _LN2_HIGH - x) + doublings * _LN2_LOW
    total = rest * 0.0 + _INVERSE_FACTORIALS[13]
    for n in range(12, -1, -1):  # the series in −rest
        total = minus_product(_INVERSE_FACTORIALS[n], rest, total)
    scale = where(x > _LARGEST_EXPONENT, math.inf, power_of_two(doublings))
    return where(x < -_LARGEST_EXPONENT, 0.0, total * scale)


@inlined
def turn(angle: Numbers) -> Numbers:
    """exp(i·angle)."""
    quarters = rint(angle * (2 / math.pi))
    rest = minus_product(angle, quarters, _QUARTER_TURN[0])
    rest = minus_product(rest, quarters, _QUARTER_TURN[1])
    rest = minus_product(rest, quarters, _QUARTER_TURN[2])
    square = rest * rest
    cosine, sine = square * 0.0 + _INVERSE_FACTORIALS[16], square * 0.0 + _INVERSE_FACTORIALS[17]
    for n in range(14, -1, -2):
        cosine = minus_product(_INVERSE_FACTORIALS[n], square, cosine)
        sine = minus_product(_INVERSE_FACTORIALS[n + 1], square, sine)
    quarters = minus_product(quarters, rint(quarters * 0.25), 4.0)  # from −2 to 2
    odd = abs(quarters) == 1.0
    whole_turns = as_complex(where(odd, 0.0, 1.0 - abs(quarters)), where(odd, quarters, 0.0))
    return as_complex(cosine, sine * rest) * whole_turns
