"""A batch of points as the plain arrays that the kernel reads, and its work space."""

from typing import Any, NamedTuple, cast

import numpy as np

from ...arrays import Array, Float, Int
from ...memory import require_memory
from ..lanes import SLOT, WIDTH, Buffer, Numbers, as_complex, buffer_at, inlined, load_real
from ..points import Points, order_numbers
from ..profile import SINE, Profile, chebyshev_table
from ..stack import Medium, largest, uniform
from . import linear
from .assembly import ABOVE_SLOT, BELOW_SLOT, ORDER_SLOTS, Layout, Shape, Tables
from .harmonics import LARGEST_ARGUMENT, terms_needed
from .spacers import RESPONSE_SLOTS, STATE_SLOTS

ZERO_LINE = 8  # the lines before it are those of `Incidence`


class Feed(NamedTuple):
    """A line is one real number for each point. The tables refer to lines by their numbers."""

    values: Float[Array, " value"]
    lines: Int[Array, "line 2"]  # where each starts, and 0 if it is the same for all points
    # Above, below, then each distinct layer: the first line of ε, its orders, the thickness.
    contents: Int[Array, "distinct 3"]
    media: Int[Array, " medium"]  # where each medium's table starts
    faces: Int[Array, "rippled 4"]  # the face's number, its amplitude and phase, its shape
    conductor: bool


class Shapes(NamedTuple):
    """The distinct profiles, with the fields of `Shape`."""

    is_sine: Any
    reach: Any
    heights: Any
    chebyshev: Any


class Space(NamedTuple):
    tables: Tables
    system: Buffer
    scratch: Buffer
    result: Buffer  # what leaves the stack, laid out as a face's unknowns
    responses: Buffer  # of each run of layers
    solutions: Buffer  # for each rippled face, the unknowns for every wave from above
    allowed: Buffer  # and the rows of the solutions below it
    waves: Buffer  # four sets of potentials, one for each order and channel
    states: Buffer
    fluxes: Buffer
    inner: Buffer


class _Lines:
    def __init__(self, count: int) -> None:
        self.padded = count + -count % WIDTH
        self.lines: list[Array] = []
        self.known: dict[float | tuple[int], int] = {}

    def add(self, *lines: Float[Array, " point"]) -> int:
        self.lines += map(uniform, lines)
        return len(self.lines) - len(lines)

    def shared(self, line: Float[Array, " point"]) -> int:
        key = float(line[0]) if len(uniform(line)) == 1 else (id(line),)
        if key not in self.known:
            self.known[key] = self.add(line)
        return self.known[key]

    def packed(self) -> tuple[Float[Array, " value"], Int[Array, "line 2"]]:
        """The last point is repeated to fill the lanes."""
        varies = [len(line) > 1 for line in self.lines]
        starts = np.cumsum([0, *(self.padded if each else WIDTH for each in varies)])
        values = np.empty(starts[-1])
        for line, start, stop in zip(
            self.lines, starts.tolist(), starts[1:].tolist(), strict=False
        ):
            values[start:stop][: len(line)] = line
            values[start + len(line) : stop] = line[-1]
        return values, np.column_stack([starts[:-1], varies])


def pack(points: Points, layout: Layout) -> tuple[Feed, Shapes]:
    stack, numbers, lines = points.stack, order_numbers(layout.cutoff), _Lines(len(points))
    lines.add(*points.incidence)
    lines.shared(np.zeros(1))

    layers = {layer: number for number, layer in enumerate(dict.fromkeys(stack.layers), 1)}
    eps = {medium: points.permittivity(medium, numbers) for medium in dict.fromkeys(stack.media)}
    firsts = {medium: lines.add(*each.real, *each.imag) for medium, each in eps.items()}

    def content(medium: Medium, thickness: int = ZERO_LINE) -> tuple[int, int, int]:
        return firsts[medium], len(eps[medium]), thickness

    contents = [content(stack.above), content(stack.below)]
    contents += [content(layer.medium, lines.shared(layer.thickness)) for layer in layers]
    table = len(numbers) * ORDER_SLOTS
    media = [ABOVE_SLOT, *(table * layers[layer] for layer in stack.layers), BELOW_SLOT]

    ripples = {joint.face for joint in stack.ripples}
    smooth = (joint.face.profile for joint in stack.ripples)
    profiles = [each for each in dict.fromkeys(smooth) if isinstance(each, Profile)] or [SINE]
    faces = [
        (
            number,
            lines.shared(face.amplitude),
            lines.shared(face.phase),
            cast(list[Any], profiles).index(face.profile),
        )
        for number, face in enumerate(stack.faces)
        if face in ripples
    ]
    tables = np.array(contents), np.array(media), np.array(faces, int).reshape(-1, 4)
    shapes = _shapes(points, profiles, layout, list(eps.values()))
    return Feed(*lines.packed(), *tables, stack.conductor), shapes


def _shapes(points: Points, profiles: list[Profile], layout: Layout, eps: list[Array]) -> Shapes:
    reach, terms = 2 * layout.cutoff + layout.margin, 1
    if not all(profile.is_sine for profile in profiles):
        highest = points.omega + layout.cutoff * np.abs(points.mod_frequency)
        index = np.sqrt(largest(np.abs(each).max(axis=0) for each in eps))
        kappa = 2 * index * highest + layout.cutoff  # no |K| is larger
        argument = np.fmin(kappa * points.stack.height, LARGEST_ARGUMENT).max()
        terms = 1 << int(terms_needed(argument)).bit_length()
    return Shapes(
        np.array([profile.is_sine for profile in profiles]),
        np.array([profile.reach for profile in profiles]),
        np.array([profile.padded_coefficients(reach) for profile in profiles]),
        np.array([chebyshev_table(profile, reach, terms) for profile in profiles]),
    )


def work_space(
    feed: Feed, shapes: Shapes, layout: Layout
) -> tuple[Float[Array, " value"], Int[Array, " part"]]:
    """The memory, and where each part of `Tables` and `Space` starts in it."""
    count, layers, faces = 2 * layout.cutoff + 1, len(feed.media) - 2, len(feed.faces)
    waves = count * layout.channels
    size, sources = (2 * waves, waves) if layers else (layout.size, 1)
    harmonics = 2 * (2 * layout.cutoff + layout.margin + 1) + 1
    slots = [count * ORDER_SLOTS * (len(feed.contents) - 1), *[harmonics] * 3]
    slots += [shapes.chebyshev.shape[2] + 2, size * (size + 2 * sources)]
    slots += [linear.scratch_slots(size, sources), size, (faces + 1) * waves * RESPONSE_SLOTS]
    slots += [faces * size * sources] * 2 + [4 * waves, 2 * (layers + 1) * STATE_SLOTS]
    slots += [layers + 1, count]
    starts = SLOT * np.cumsum([0, *slots])
    starts[1:4] += SLOT * (harmonics // 2)
    if layers:
        require_memory(8 * starts[-1], f"{faces} rippled faces at the cutoff {layout.cutoff}")
    work = np.zeros(starts[-1] + SLOT)
    return work[-work.ctypes.data % 64 // 8 :], starts  # slots start on cache lines


@inlined
def open_space(work: Any, starts: Any) -> Space:
    tables = Tables(
        buffer_at(work, starts[0]),
        buffer_at(work, starts[1]),
        buffer_at(work, starts[2]),
        buffer_at(work, starts[3]),
        buffer_at(work, starts[4]),
    )
    return Space(
        tables,
        buffer_at(work, starts[5]),
        buffer_at(work, starts[6]),
        buffer_at(work, starts[7]),
        buffer_at(work, starts[8]),
        buffer_at(work, starts[9]),
        buffer_at(work, starts[10]),
        buffer_at(work, starts[11]),
        buffer_at(work, starts[12]),
        buffer_at(work, starts[13]),
        buffer_at(work, starts[14]),
    )


@inlined
def read(feed: Feed, line: int, first: int) -> Numbers:
    """For the points from `first` on."""
    return load_real(buffer_at(feed.values, feed.lines[line, 0] + first * feed.lines[line, 1]))


@inlined
def read_eps(feed: Feed, content: int, index: int, first: int) -> Numbers:
    distinct = feed.contents[content, 1]
    line = feed.contents[content, 0] + min(index, distinct - 1)
    return as_complex(read(feed, line, first), read(feed, line + distinct, first))


@inlined
def shape_of(shapes: Shapes, number: int) -> Shape:
    return Shape(
        shapes.is_sine[number],
        shapes.reach[number],
        shapes.heights[number],
        shapes.chebyshev[number],
    )
