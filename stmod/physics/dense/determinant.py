"""An analytic function of the frequency whose zeros are the modes of a stack. Theory, "Modes"."""

from collections import Counter

import numpy as np

from ...arrays import Array, Complex
from ..sample.stack import Layer
from ..waves.base import Waves
from ..waves.states import continuous_fields
from .recursion import Field


def log_determinant(field: Field) -> Complex[Array, " point"]:
    """That of all faces' conditions, less what depends on how each medium's waves were chosen."""
    own, stack = field.expansion, field.lattice.points.stack
    layers: list[Layer | None] = [None, *stack.layers, None]
    sets: list[tuple[Waves, Waves, Layer | None]] = [
        *zip(own.up, own.anchored.up, layers, strict=False),
        *zip(own.down, own.anchored.down, layers[1:], strict=True),
    ]
    total = np.sum(field.log_pivots, axis=0)
    for (waves, anchored, layer), count in Counter(sets).items():
        total -= count * waves.log_gauge(anchored, layer and layer.thickness[:, None])
    return np.asarray(total)


def on_faces(field: Field) -> Complex[Array, "point source face 6 order"]:
    """E and H along each face, and B and D across it."""
    fields = [continuous_fields(field.lattice, each) for each in field.states]
    return np.array(fields).transpose(2, 4, 0, 1, 3)
