"""Rectangular faces as layers of ridges, in which their walls are exactly vertical.

Theory, "Corners".
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Array, Bool
from .points import Points
from .polyline import TURN, Polyline
from .profile import SINE
from .stack import Face, Layer, Ridge, Stack, largest, uniform
from .surface import Cut, Setting


def can_be_cut(points: Points) -> Bool[Array, " #point"]:
    """Whether every face is flat or a rectangle, with the same walls, and none is a conductor's."""
    stack = points.stack
    faces = [joint.face for joint in stack.ripples]
    profiles = [face.profile for face in faces if isinstance(face.profile, Polyline)]
    if (
        not 0 < len(profiles) == len(faces)
        or not all(
            each.is_rectangle and each.positions == profiles[0].positions for each in profiles
        )
        or (stack.conductor and stack.faces[-1] in faces)
    ):
        return np.zeros(1, bool)
    return ~largest(uniform(face.phase) != uniform(faces[0].phase) for face in faces)


def cut(setting: Setting) -> Setting:
    point, stack = setting.point, setting.point.stack
    if not can_be_cut(point)[0]:
        return setting
    face = stack.ripples[0].face
    shape = face.profile.shifted(face.phase[0])
    assert isinstance(shape, Polyline)
    level = np.argsort(shape.steps[0])[2:]  # its two horizontal segments
    middles = (shape.corners + shape.steps[0] / 2)[level]
    fill, phase = shape.steps[0][level[1:]] / TURN, -middles[1:]

    means = setting.levels
    columns = means + np.transpose(
        [each.amplitude[0] * each.profile.height(middles + each.phase[0]) for each in stack.faces]
    )
    levels = np.unique(columns)[::-1]
    layers, owners = [], []
    for top, bottom in pairwise(levels):
        groove, ridge = (columns > (top + bottom) / 2).sum(axis=1).tolist()
        whole = groove == ridge and 0 < groove <= len(stack.layers)
        pattern = stack.layers[groove - 1].pattern if whole else None
        if groove != ridge:
            pattern = Ridge(stack.media[ridge], fill, phase)
        layers.append(Layer(stack.media[groove], np.array([top - bottom]), pattern))
        owners.append((groove, ridge))
    planes = (Face(np.zeros(1), np.zeros(1), SINE),) * len(levels)
    sliced = Stack(stack.above, planes, tuple(layers), stack.below, stack.conductor)
    origin = Cut(setting, (levels[0], levels[-1] - means[-1]), owners)
    return replace(setting, point=replace(point, stack=sliced), cut=origin)
