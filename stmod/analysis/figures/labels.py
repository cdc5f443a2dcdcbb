"""The words in the drawing of a sample: names inside its media, and labels beside them."""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from ...arrays import Array, Float
from ...physics.sample.media import Medium
from ...wording import counted
from .. import describe
from ..describe import FIRST, SECOND, Layer, Sample, clause
from . import crystals, slices, style
from .section import INK, Section

MOST = 10  # labels of layers, and as many of faces
NAME_SIZE = 13  # in points
_NAME_HEIGHT, _LINE = 0.1, 0.075  # of a name and of a label's line, in periods like all lengths
_LEFT, _CREST = -0.96, -0.75  # where a name starts, or is centred under a ripple
_WIDTH, _LONGEST_NAME = 46, 18  # in characters
_MOST_INCLUSIONS, _MOST_LINES = 4, 6  # in one label, and in one of its clauses

Labels = list[tuple[float, str]]  # the height that each points at, and its text


def _contents(sample: Sample, layer: Layer) -> list[str]:
    """The clauses on what is in a medium: its first few inclusions, and the first wave."""
    inside = sample.inclusions(layer)
    more = len(inside) - _MOST_INCLUSIONS
    rest = [f"and {counted(more, f'more {describe.kind_in(layer)}')}"] * (more > 0)
    return [*inside[:_MOST_INCLUSIONS], *rest, sample.wave_in(layer, FIRST)]


def _medium(sample: Sample, layer: Layer, medium: Medium) -> str:
    if medium.conductor:
        return "perfect conductor"
    return sample.medium(layer, None if medium.tensor else complex(medium.eps))


def kinds_of_layers(sample: Sample) -> list[list[int]]:
    """The physical layers that share each label. Many layers go by their medium."""
    kinds: dict[Layer, object] = {layer: layer for layer in sample.layers}
    if len(kinds) > MOST:
        kinds = {layer: (sample.medium(layer), *_contents(sample, layer)) for layer in kinds}
    members = defaultdict(list)
    for index, layer in enumerate(sample.layers):
        members[kinds[layer]].append(index)
    return list(members.values())


def _of_layers(sample: Sample, members: list[int], medium: Medium) -> list[str]:
    layer, *others = alike = dict.fromkeys(sample.layers[index] for index in members)
    depths = sorted((each.thickness for each in alike), key=sample.values)
    depth = " to ".join(dict.fromkeys(map(sample.text, (depths[0], depths[-1]))))
    name = layer.name + f" (× {len(members)})" * (len(members) > 1)
    if others:
        name = counted(len(members), "rough face" if layer.is_rough else "layer")
    if layer.is_rough:
        return [f"{name}: {depth}"]
    face = "" if others else sample.ripple(layer, FIRST)
    head = f"{name}: {_medium(sample, layer, medium)}, {depth}"
    return [
        head,
        *_contents(sample, layer),
        crystals.axis_line(medium),
        face and f"lower face: {face}",
    ]


def _where_first(
    layers: list[Layer], places: Array, text_of: Callable[[Layer], str]
) -> list[tuple[float, list[str]]]:
    """Each that has a text, at the first place where it occurs."""
    first: dict[Layer, float] = {}
    for layer, z in zip(layers, places, strict=True):
        first.setdefault(layer, z)
    found = [(z, [text]) for layer, z in first.items() if (text := text_of(layer))]
    return [found[index] for index in slices.spaced(len(found), MOST)]


def of_first_wave(sample: Sample, cut: Section) -> Labels:
    """The labels of the section along x: of every medium, and of the sheets."""
    media, edges, kinds = cut.stack.media, cut.edges[:, -1], kinds_of_layers(sample)
    middles = (edges[:-1] + edges[1:]) / 2
    found = [(middles[0], [f"above: {_medium(sample, sample.above, media[0])}"])]
    for members in (kinds[index] for index in slices.spaced(len(kinds), MOST)):
        found.append((middles[members[0] + 1], _of_layers(sample, members, media[members[0] + 1])))
    below = f"below: {_medium(sample, sample.below, media[-1])}"
    found.append(
        (middles[-1], [below, crystals.axis_line(media[-1]), sample.wave_in(sample.below, FIRST)])
    )
    faces = [sample.above, *sample.layers]
    return _wrapped(found + _where_first(faces, edges[1:-1], lambda x: sample.sheet(x, FIRST)))


def of_second_wave(sample: Sample, cut: Section) -> Labels:
    """The labels of the section along the second wave, of all that this wave changes."""
    assert cut.second is not None
    in_time = not cut.second.wavenumber and sample.values("wave2_mod_frequency") > 0
    edges = cut.edges[:, 0 if in_time else -1]  # those on the right
    middles = (edges[:-1] + edges[1:]) / 2

    def on_face(layer: Layer) -> str:
        return clause(sample.ripple(layer, SECOND), sample.sheet(layer, SECOND))

    def inside(layer: Layer) -> str:
        return (text := sample.wave_in(layer, SECOND)) and f"{layer.name}: {text}"

    found = _where_first([sample.above, *sample.layers], edges[1:-1], on_face)
    return _wrapped(found + _where_first([*sample.layers, sample.below], middles[1:], inside))


def _wrapped(found: list[tuple[float, list[str]]]) -> Labels:
    """From the top, with each clause on lines of its own."""

    def lines(text: str) -> list[str]:
        return style.wrap(text.split("; "), "; ", _WIDTH, max_lines=_MOST_LINES)

    return [
        (z, "\n".join(line for each in clauses for line in lines(each)))
        for z, clauses in sorted(found, key=lambda label: -label[0])
    ]


def heights(labels: Labels) -> Float[Array, " label"]:
    """The room that each label needs, with the gap to the next."""
    return _LINE * np.array([text.count("\n") + 1.4 for _, text in labels])


def write(axes: Axes, labels: Labels, cut: Section) -> None:
    """Write each label as near to its part as the others leave room for."""
    halves, top, bottom = heights(labels) / 2, cut.top, cut.bottom
    offsets = 2 * np.cumsum(halves) - halves
    starts = np.array([z for z, _ in labels]) + offsets  # labels are apart if this never rises
    lowered, raised = np.minimum.accumulate(starts), np.maximum.accumulate(starts[::-1])[::-1]
    places = np.clip((lowered + raised) / 2, bottom + 2 * halves.sum(), top) - offsets
    leader = {"arrowstyle": "-", "lw": 0.5, "color": INK, "relpos": (0, 0.5), "shrinkB": 0}
    right = axes.get_xlim()[1]
    for (z, text), place in zip(labels, places, strict=True):
        axes.annotate(
            describe.literal(text),
            (right, z),
            (1.13 * right, place),
            va="center",
            size=8,
            arrowprops=leader,
        )


def _name(sample: Sample, layer: Layer, medium: Medium) -> str:
    """In a word or two, or else by its kind."""
    if medium.tensor:  # whose optic axes take the room
        return ""
    eps = complex(medium.eps)
    kind = "air" if eps == 1 else "metal" if eps.real < 0 else "dielectric" * (not eps.imag)
    word = sample.substance(layer)
    return word if 0 < len(word) <= _LONGEST_NAME else kind


def write_names(axes: Axes, sample: Sample, cut: Section) -> None:
    """Name the outer media, and each uniform layer that has a name and room for it."""
    media, edges = cut.stack.media, cut.edges
    names = [
        (_LEFT, cut.top - _NAME_HEIGHT * 0.7, _name(sample, sample.above, media[0]), media[0]),
        (_LEFT, cut.bottom + _NAME_HEIGHT * 0.7, _name(sample, sample.below, media[-1]), media[-1]),
    ]
    counts = Counter(sample.layers)
    for index, layer in enumerate(sample.layers, 1):
        is_patterned = any([*_contents(sample, layer), sample.wave_in(layer, SECOND)])
        is_plain = not (is_patterned or media[index].tensor or layer.is_rough)
        is_named = not layer.name.startswith("layer") and len(layer.name) <= _LONGEST_NAME
        if not (is_plain and is_named and counts[layer] == 1):
            continue
        half = _NAME_HEIGHT / 4 * len(layer.name)
        left = max(_LEFT, _CREST - half) if np.ptp(edges[index]) else _LEFT
        upper, lower = edges[index : index + 2, (cut.x >= left) & (cut.x <= left + 2 * half)]
        top, bottom = upper.min(), lower.max()
        if cut.drawn.shortened[index - 1]:  # keep clear of the zigzag
            bottom = (top + bottom) / 2
        if top - bottom > _NAME_HEIGHT:
            names.append((left, (top + bottom) / 2, layer.name, media[index]))
    for x, z, name, medium in filter(lambda each: each[2], names):
        color = "w" if medium.conductor else "0.1"
        axes.text(x, z, describe.literal(name), va="center", size=NAME_SIZE, color=color)
