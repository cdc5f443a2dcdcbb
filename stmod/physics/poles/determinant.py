"""An analytic function of the frequency whose zeros are the modes of a stack. Theory, "Modes"."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from ...arrays import Array, Complex
from ..media.tangential import continuous_fields
from ..sample.stack import Layer
from ..solver.expansion import Expansion
from ..solver.recursion import JoinedStack, StackField


def log_determinant(joined: JoinedStack) -> Complex[Array, " point"]:
    """log det of all faces' conditions. The determinant is zero at a mode of the stack.

    What depends on how each medium's modes were chosen is divided out, so that it is analytic.
    """
    own, stack = joined.expansion, joined.harmonics.problem.stack
    layers: list[Layer | None] = [None, *stack.layers, None]
    total = joined.log_det()
    for side, inside in (("up", layers), ("down", layers[1:])):
        sets = list(zip(getattr(own, side), inside, strict=False))
        for (waves, layer), count in Counter(sets).items():
            anchored = partial(_anchored, own, side, sets.index((waves, layer)))
            total -= count * waves.log_gauge(anchored, layer and layer.thickness[:, None])
    return np.asarray(total)


def _anchored(expansion: Expansion, side: str, face: int) -> Any:
    return getattr(expansion.anchored, side)[face]


def of_random_source(joined: JoinedStack, seed: int) -> StackField:
    """The field of random currents on all faces. Unlike light, they excite every mode."""
    harmonics, faces = joined.harmonics, range(len(joined.expansion.up))
    shape = 1, 2 * harmonics.channels * harmonics.size, 1
    turns = (np.random.default_rng([seed, face]).random(shape) for face in faces)
    return joined.driven([np.exp(2j * np.pi * each) for each in turns])


def on_faces(field: StackField) -> Complex[Array, "point source face 6 order"]:
    """E and H along each face, and B and D across it."""
    fields = [continuous_fields(field.harmonics, each) for each in field.tangential_above]
    return np.array(fields).transpose(2, 4, 0, 1, 3)
