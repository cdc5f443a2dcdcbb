"""Whether a transducer on a piezoelectric crystal launches a leaky wave. Theory, "Sound".

A wave that it can launch is a pole or a zero of the bare surface's effective permittivity. These
are sought at speeds up to twice that of the slowest bulk wave. If one couples over four times as
strongly as the true surface wave, the cut counts as leaky.
"""

from functools import lru_cache

import numpy as np

from .crystal import Crystal, Matrix
from .layered import Layered
from .stroh import GIGA, POTENTIAL

_BANDWIDTH = 0.002  # relative half width; a wave that leaks much faster than this counts for less
_FASTEST = 2.0  # times the slowest bulk wave, which takes in the longitudinal leaky waves
# The ratio is below 3 on the cuts of lithium niobate that are used for their Rayleigh wave, such
# as ZX, and above 5 on those that are used for their leaky one.
_DOMINANT = 4.0


@lru_cache(maxsize=1024)
def launched_speed(crystal: Crystal, rotation: Matrix) -> float | None:
    """The speed in m/s of a leaky wave that couples far more than the true one, or else None.

    The surface is bare. A wave with the coupling Δv/v is a pole of its effective permittivity when
    it is shorted, and a zero when it is free. Off the real axis, each is a peak of height Δv/v over
    the distance from it.
    """
    free = Layered(crystal, rotation)
    if POTENTIAL not in free.kept:
        return None
    shorted = Layered(crystal, rotation, shorted=True)
    true = np.nan_to_num(1 - shorted.speeds[0] / free.speeds[0])
    moduli = free.below.limit * np.exp(np.arange(0, 2 * np.log(_FASTEST), 2 * _BANDWIDTH))
    impedance = free.below.impedance(np.append(moduli * (1 + 1j * _BANDWIDTH) ** 2, moduli[0] / 2))
    permittivity = 1 - 1 / np.linalg.inv(impedance)[:, -1, -1]
    ratio = permittivity[:-1] / permittivity[-1].real
    when_free, when_shorted = (_BANDWIDTH * np.abs(each.imag) for each in (1 / ratio, ratio))
    # The flank of the true wave's own peak reaches past the limit, but stays below its height.
    if max(when_free.max(), when_shorted.max()) <= _DOMINANT * true:
        return None
    return float(np.sqrt(GIGA * moduli[when_free.argmax()] / crystal.density))
