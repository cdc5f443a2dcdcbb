"""A drawing of the sample, with the incident ray and the direction in which each wave travels."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array, Bool, Float
from ...inputs import units
from ...inputs.tensors import Model
from ...inputs.values import Values
from ...physics.lattice.problem import Problem
from ...physics.sample.media import Medium
from ...physics.sample.stack import Stack
from ...solving.fields import FEMTOSECOND
from ...study import restore
from ...study.faces import survey
from ...study.grid import Grid
from ...study.layers import DeclaredLayer, RoughLayer
from ...study.parameters import SECOND
from ...wording import counted, length_unit, listed
from .. import sample
from ..media import from_below
from ..quantities import is_flat, moves
from ..result_arrays import ResultArrays
from . import crystals, outlines, section, style, titles
from .section import INK, SecondCut, Section, is_strained

_ABOVE, _RAY = 0.62, 0.48  # in periods, like all lengths of the drawing
_ABOVE_SECOND = 0.42  # which has no ray
_INCHES = 2.1  # for each period
_TITLE, _AXIS = 0.35, 0.5  # inches above and below a section
_LINE = 0.075  # the height of a line of text
_WIDTH = 46  # of a label, in characters
_MOST_LABELS, _MOST_RIDGES_LABELLED = 10, 4
_NAME_SIZE, _NAME_HEIGHT = 13, 0.1  # of a name inside the drawing, in points and in periods
_LEFT, _CREST = -0.96, -0.75  # where a name starts, or is centred under a ripple
_LONGEST_NAME = 18  # in characters
_WHITE_METALS = ("aluminium", "chromium", "nickel", "platinum", "silver", "titanium")
_TICKS = np.linspace(-1, 1, 5)
_TIMES = ("fs", "ps", "ns", "µs", "ms")

Labels = list[tuple[float, str]]  # the height that each points at, and its text


def draw(result: xr.Dataset) -> Figure:
    """A section along x, and under it one along the second wave."""
    swept = [name for name in restore.physical_names(result) if result.variables[name].ndim]
    in_motion = moves(result)
    result = style.hold(result, {str(dim) for name in swept for dim in result.variables[name].dims})
    grid = restore.setting(result)
    point = outlines.point_of(grid)
    room = (_ABOVE_SECOND, None, _ABOVE) if from_below(ResultArrays(result)) else (_ABOVE,)
    first = Section.of(outlines.along(point.stack, 0), *room)
    labels = {first: _labels(grid, first)}
    if not grid.standing and 1 in point.stack.used_axes:
        second = Section.of(_along_second(point.stack), _ABOVE_SECOND, _second_cut(point))
        labels[second] = _second_labels(grid, second)
    for each, own in labels.items():
        needed = _LINE * sum(text.count("\n") + 1.4 for _, text in own)
        each.edges[-1] = min(each.bottom, each.top - needed)
    flat = is_flat(result)
    notes = _notes(grid, point.stack, list(labels), flat)
    if grid.has_spread:
        notes.append(sample.light_text(grid))
    if swept:
        held = listed([style.setting(_alone(result, name)) for name in swept], 8)
        notes.append(f"Swept values are held at {held}.")
    figure, panels = _page(list(labels), notes)
    colors = section.colors_of(point.stack) | _white_metals(grid, point.stack)
    for axes, (each, own) in zip(panels, labels.items(), strict=True):
        section.draw(axes, each, colors | {each.stack.below: colors[point.stack.below]})
        for index, layer in enumerate(grid.layers.expanded):
            if isinstance(layer, RoughLayer) and not each.is_banded:
                section.hatch(axes, each, index)
        if each.second:
            _frame_second(axes, grid, point, each, in_motion)
        else:
            _ray(axes, result, point, each)
            _write_names(axes, grid, each)
            if flat:  # so nothing sets a scale along x
                axes.set_xticks([])
            else:
                _frame_first(axes, grid, point, each, in_motion)
        _write_labels(axes, own, each.top, each.bottom)
    return figure


def _white_metals(grid: Grid, stack: Stack) -> dict[Medium, Any]:
    """Which must not look like gold."""
    layers = (
        None if isinstance(x, RoughLayer) else x.coordinate("eps") for x in grid.layers.expanded
    )
    return {
        medium: section.SILVER
        for name, medium in zip(["eps_above", *layers, "eps_below"], stack.media, strict=True)
        if name and complex(medium.eps).real < 0 and _word(grid, name) in _WHITE_METALS
    }


def _word(grid: Grid, name: str) -> str:
    return titles.substance(grid.values[grid.either(name)].data.item())


def _along_second(stack: Stack) -> Stack:
    """Where it modulates only the ridges of a layer, the cut runs through those."""
    view = outlines.along(stack, 1)
    layers = []
    for whole, seen in zip(stack.layers, view.layers, strict=True):
        part = next((each for each in whole.parts if each.all_modulations), whole)
        layers.append(replace(seen, medium=part.medium))
    return replace(view, layers=tuple(layers))


def _second_cut(point: Problem) -> SecondCut:
    vector, strain = complex(point.lattice[1].gx, point.lattice[1].gy), point.stack.below.strain
    phase = strain.phase if strain and strain.axis else 0
    return SecondCut(abs(vector), float(np.angle(vector)), float(phase))


def _alone(result: xr.Dataset, name: str) -> xr.DataArray:
    """With the one other coordinate that its unit may depend on."""
    return xr.DataArray(result.variables[name], {"period": result.variables["period"]}, name=name)


def _page(sections: list[Section], notes: list[str]) -> tuple[Figure, list[Axes]]:
    """Laid out in inches, so that both axes have one scale and the ray's angle is true."""
    text = "\n".join(textwrap.fill(note, 125) for note in notes)
    foot = 0.05 + 0.15 * (text.count("\n") + 1)
    tall = [_INCHES * (each.top - each.bottom) for each in sections]
    tops = foot + np.cumsum(np.array(tall[::-1]) + _AXIS + _TITLE)[::-1]
    size = np.array([7.8, tops[0]])
    figure, panels = style.new_figure(*size), []
    for each, top, height in zip(sections, tops, tall, strict=True):
        box = np.array([0.35, top - _TITLE - height, 2 * _INCHES, height]) / np.tile(size, 2)
        panels.append(figure.add_axes(tuple(box)))
        panels[-1].set(xlim=(-1, 1), ylim=(each.bottom, each.top), yticks=[], ylabel="z")
    figure.text(box[0], 0.08 / size[1], text, fontsize=8, color="0.3", va="bottom")
    return figure, panels


def _ticks(axes: Axes, period: float, label: str) -> None:
    axes.set_xticks(_TICKS, [f"{x * period + 0:.4g}".replace("-", "−") for x in _TICKS])
    axes.set_xlabel(label)


def _length_ticks(axes: Axes, values: Values, name: str) -> None:
    period = float(values.data)
    scale, unit = length_unit(period)
    if values.typed and not values.typed.startswith("lines"):
        scale, unit = units.convert(1.0, units.LENGTH, values.typed), values.typed
    _ticks(axes, period * scale, f"{name} ({unit})")


def _frame_first(axes: Axes, grid: Grid, point: Problem, cut: Section, in_motion: bool) -> None:
    _length_ticks(axes, grid.values["period"], "x")
    period = sample.values_text(grid.values["period"])
    face, ripple = "top face" if grid.layers.count else "interface", sample.top_face_text(grid)
    parts = [
        period if "lines" in period else f"period {period}",
        *[f"{face}: {ripple}"] * (ripple != "flat" or not grid.layers.count),
        *[counted(grid.layers.count, "layer")] * (grid.layers.count > 1),
    ]
    axes.set_title(style.literal(";  ".join(parts)), loc="left")
    rippled = any(face.ripples for face in cut.stack.faces)
    if grid.standing and 1 in point.stack.used_axes:
        frequency = sample.values_text(grid.values["mod_frequency"])
        _remark(axes, cut.top, f"standing wave\nat {frequency}")
        if rippled:
            planes = cut.drawn.faces - cut.drawn.ripple_stretch * outlines.ripples(cut.stack, cut.x)
            axes.plot(cut.x, 2 * planes[0] - cut.drawn.faces[0], color=INK, lw=0.7, ls="--")
    elif in_motion and (rippled or not cut.stack.is_uniform):
        _travel(axes, float(point.mod_frequency), cut.top)


def _frame_second(axes: Axes, grid: Grid, point: Problem, cut: Section, in_motion: bool) -> None:
    assert cut.second is not None
    axes.set_title(
        style.literal("second wave: " + ";  ".join(sample.second_wave(grid))), loc="left"
    )
    frequency, (wavenumber, direction, _) = float(point.lattice[1].frequency), cut.second
    if wavenumber:
        name = "distance along the second wave" if direction else "x"
        _length_ticks(axes, grid.values["wave2_period"], name)
        if in_motion:
            _travel(axes, frequency / wavenumber, cut.top)
        if direction:
            _compass(axes, direction, cut.top)
    elif frequency:  # the phase falls as time passes
        cycle = float(grid.values["period"].data) / (frequency * units.LIGHT_SPEED * FEMTOSECOND)
        power = int(np.clip(np.log10(abs(cycle)) // 3, 0, len(_TIMES) - 1))
        _ticks(axes, -cycle / 1000**power, f"time ({_TIMES[power]})")
        axes.xaxis.set_inverted(frequency > 0)
    else:
        _ticks(axes, 360, "phase of the second wave (°)")


def _compass(axes: Axes, direction: float, top: float) -> None:
    centre, reach = np.array([-0.72, top - _ABOVE_SECOND / 2]), 0.14
    for name, step in zip("xy", reach * np.eye(2), strict=True):
        axes.plot(*np.transpose([centre - step, centre + step]), color="0.5", lw=0.6)
        x, y = centre + 1.25 * step
        axes.text(x, y, name, ha="center", va="center", color=INK, size=8)
    tip = centre + reach * np.array([np.cos(direction), np.sin(direction)])
    _arrow(axes, centre, tip, style.COLORS[0])
    text = "its direction,\nseen from above"
    axes.text(centre[0] + 1.7 * reach, centre[1], text, va="center", color=INK, size=8)


def _layer_label(grid: Grid, layer: DeclaredLayer, depth: str) -> str:
    """Several ridges get a line each, and so do the numbers of a sound."""
    if isinstance(layer, RoughLayer):
        return depth
    if "sound" in layer.keys:
        medium = sample.medium_text(grid, layer.coordinate("eps"))
        return "\n".join([f"{medium}, {depth}", *sample.bulk_wave(grid, layer)])
    if len(layer.ridges) < 2:
        joint = "; thickness" if layer.is_patterned else ","
        return f"{sample.layer_text(grid, layer)}{joint} {depth}"
    shown, rest = layer.ridges[:_MOST_RIDGES_LABELLED], layer.ridges[_MOST_RIDGES_LABELLED:]
    lines = [
        f"{sample.medium_text(grid, layer.coordinate('eps'))}; thickness {depth}",
        *(sample.ridge_text(grid, layer, ridge) for ridge in shown),
        *[f"and {counted(len(rest), 'more ridge')}"] * bool(rest),
    ]
    return "\n".join(lines)


def _layer_labels(grid: Grid, stack: Stack) -> list[tuple[int, str]]:
    """Each with the first physical layer that it stands for. Many layers go by their medium."""
    layers = grid.layers
    media = {each: sample.layer_text(grid, each) for each in dict.fromkeys(layers.expanded)}
    few = len(media) <= _MOST_LABELS
    members = defaultdict(list)
    for index, layer in enumerate(layers.expanded):
        members[layer.name if few else media[layer]].append((index, layer))
    labels = []
    for (first, layer), *others in members.values():
        depths = [grid.values[each.coordinate("thickness")] for _, each in [(0, layer), *others]]
        ends = (choose(depths, key=lambda values: values.data) for choose in (min, max))
        depth = " to ".join(dict.fromkeys(map(sample.values_text, ends)))
        name = layer.name + f" (× {len(others) + 1})" * bool(others)
        if others and not few:
            name = counted(
                len(others) + 1, "rough face" if isinstance(layer, RoughLayer) else "layer"
            )
        face = sample.face_text(grid, layer) if few else ""
        text = f"{name}: {_layer_label(grid, layer, depth)}"
        text += crystals.axis_line(stack.layers[first].medium)
        labels.append((first, text + f"\nlower face: {face}" * bool(face)))
    return labels


def _medium(grid: Grid, name: str, medium: Medium) -> str:
    """An outer medium; of a model, the index that the light sees in place of its many numbers."""
    values = grid.values[grid.either(name)]
    if not any(isinstance(each, Model) for each in values.materials.values()):
        return "perfect conductor" if medium.conductor else sample.medium_text(grid, name)
    index = np.sqrt(complex(medium.eps))
    number = f"{index if index.imag else index.real:.4g}".replace("j", "i")
    return f"{sample.values_text(values)}, n = {number}"


def _name(grid: Grid, name: str, medium: Medium) -> str:
    """In a word or two, or else by its kind."""
    if medium.tensor:  # whose optic axes take the room
        return ""
    eps = complex(medium.eps)
    kind = "air" if eps == 1 else "metal" if eps.real < 0 else "dielectric" * (not eps.imag)
    word = _word(grid, name)
    return word if 0 < len(word) <= _LONGEST_NAME else kind


def _write_names(axes: Axes, grid: Grid, cut: Section) -> None:
    """Of the outer media, and of each uniform layer that has a name and room for it."""
    media, edges = cut.stack.media, cut.edges
    names = [
        (_LEFT, cut.top - _NAME_HEIGHT * 0.7, _name(grid, "eps_above", media[0]), media[0]),
        (_LEFT, cut.bottom + _NAME_HEIGHT * 0.7, _name(grid, "eps_below", media[-1]), media[-1]),
    ]
    counts = Counter(grid.layers.expanded)
    for index, layer in enumerate(grid.layers.expanded, 1):
        is_plain = not (layer.is_patterned or media[index].tensor or isinstance(layer, RoughLayer))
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
        axes.text(x, z, style.literal(name), va="center", size=_NAME_SIZE, color=color)


def _labels(grid: Grid, cut: Section) -> Labels:
    stack, edges = cut.stack, cut.edges[:, -1]
    middles = (edges[:-1] + edges[1:]) / 2
    inner = _layer_labels(grid, stack)
    below = f"below: {_medium(grid, 'eps_below', stack.below)}{crystals.axis_line(stack.below)}"
    labels = [
        (middles[0], f"above: {_medium(grid, 'eps_above', stack.media[0])}"),
        *((middles[inner[i][0] + 1], inner[i][1]) for i in style.spaced(len(inner), _MOST_LABELS)),
        (middles[-1], "\n".join([below, *sample.surface_wave(grid)])),
    ]
    sheets = [(z, _in_lines(text)) for z, text in _on_faces(grid, edges, sample.sheet_text)]
    return _wrapped(grid, labels + sheets)


def _in_lines(text: str) -> str:
    """Broken between its phrases, so that no number is parted from its unit."""
    glued = "; ".join(each.replace(" ", "\0", -(len(each) < _WIDTH)) for each in text.split("; "))
    return textwrap.fill(glued, _WIDTH).replace("\0", " ")


def _on_faces(grid: Grid, edges: Float[Array, " edge"], text_of: sample.Wording) -> Labels:
    return _of_layers(grid, [None, *grid.layers.expanded], edges[1:-1], text_of)


def _of_layers(grid: Grid, layers: Iterable[Any], places: Array, text_of: sample.Wording) -> Labels:
    """Each that has a text, at the first place where it occurs."""
    first: dict[Any, float] = {}
    for layer, z in zip(layers, places, strict=True):
        first.setdefault(layer, z)
    labels = [(z, text) for layer, z in first.items() if (text := text_of(grid, layer))]
    return [labels[i] for i in style.spaced(len(labels), _MOST_LABELS)]


def _second_labels(grid: Grid, cut: Section) -> Labels:
    assert cut.second is not None
    in_time = not cut.second.wavenumber and grid.values["wave2_mod_frequency"].data > 0
    edges = cut.edges[:, 0 if in_time else -1]  # those on the right
    middles = (edges[:-1] + edges[1:]) / 2

    def inside(grid: Grid, layer: Any) -> str:
        return (text := sample.second_in_layer(grid, layer)) and f"{layer.name}: {text}"

    labels = _on_faces(grid, edges, sample.second_on_face)
    labels += _of_layers(grid, grid.layers.expanded, middles[1:-1], inside)
    if sound := sample.surface_wave(grid, SECOND):
        labels.append((middles[-1], "\n".join(sound)))
    return _wrapped(grid, labels)


def _wrapped(grid: Grid, labels: Labels) -> Labels:
    """From the top."""
    lines = 6 if grid.tensors or grid.parts or grid.has_sheets else 3
    return [
        (z, "\n".join(textwrap.fill(line, _WIDTH, max_lines=lines) for line in text.splitlines()))
        for z, text in sorted(labels, key=lambda label: -label[0])
    ]


def _write_labels(axes: Axes, labels: Labels, top: float, bottom: float) -> None:
    """Each as near to its part as the others leave room for."""
    halves = _LINE / 2 * np.array([text.count("\n") + 1.4 for _, text in labels])
    offsets = 2 * np.cumsum(halves) - halves
    starts = np.array([z for z, _ in labels]) + offsets  # labels are apart if this never rises
    lowered, raised = np.minimum.accumulate(starts), np.maximum.accumulate(starts[::-1])[::-1]
    places = np.clip((lowered + raised) / 2, bottom + 2 * halves.sum(), top) - offsets
    leader = {"arrowstyle": "-", "lw": 0.5, "color": INK, "relpos": (0, 0.5), "shrinkB": 0}
    right = axes.get_xlim()[1]
    for (z, text), place in zip(labels, places, strict=True):
        axes.annotate(
            style.literal(text),
            (right, z),
            (1.13 * right, place),
            va="center",
            size=8,
            arrowprops=leader,
        )


def _arrow(axes: Axes, start: Any, end: Any, color: str) -> None:
    props = {"arrowstyle": "-|>", "color": color, "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tuple(end), tuple(start), arrowprops=props)


def _ray(axes: Axes, result: xr.Dataset, point: Problem, cut: Section) -> None:
    """It ends on the plane of the crests, which it would otherwise seem to pass through."""
    out, face = (
        (-1, cut.drawn.faces[-1]) if from_below(ResultArrays(result)) else (1, cut.drawn.faces[0])
    )
    direction = np.array([point.sin_theta * point.cos_azimuth, -out * point.cos_theta])
    length = np.hypot(*direction)
    end = np.array([0, out * (out * face).max()])
    normal = np.interp(0, cut.x, face), end[1] + out * _RAY
    axes.plot([0, 0], normal, color="0.4", lw=0.6, ls="--")
    if length:
        _arrow(axes, tail := end - _RAY * direction / length, end, style.COLORS[1])
        # Beside its tail, clear of the face and of the medium's name.
        z = end[1] + out * np.clip(out * (tail[1] - end[1]), 0.08, 0.33)
        x, side = (tail[0] - 0.03, "right") if direction[0] >= 0 else (tail[0] + 0.03, "left")
        z = z if direction[0] >= 0 else end[1] + out * 0.08
        axes.text(x, z, "light", ha=side, va="center", color=style.COLORS[1], size=_NAME_SIZE)
    names = ["theta", *["azimuth"] * bool(result["azimuth"]), "omega", "wavelength", "polarization"]
    text = "\n".join(style.setting(result[name]) for name in names if name in result.coords)
    text = "Littrow mount\n" * bool(result.attrs[titles.LITTROW]) + text
    # On the side of the normal that the ray leaves free.
    x, side = (0.06, "left") if direction[0] >= 0 else (-0.06, "right")
    va = "top" if out > 0 else "bottom"
    axes.text(x, end[1] + out * (_RAY - 0.04), text, ha=side, va=va, color=INK, size=8)


def _travel(axes: Axes, speed: float, top: float) -> None:
    """`speed` is in units of c."""
    text = "the pattern\nis at rest"
    if speed:
        metres = abs(speed) * units.LIGHT_SPEED * 1e6
        text = "the pattern travels\nat "
        text += f"{abs(speed):.4g} c" if metres >= 1e4 else f"{metres:.4g} m/s"
        half = 0.16 * np.sign(speed)
        _arrow(axes, (0.72 - half, top - 0.2), (0.72 + half, top - 0.2), INK)
    _remark(axes, top, text)


def _remark(axes: Axes, top: float, text: str) -> None:
    axes.text(0.72, top - 0.04, text, ha="center", va="top", color=INK, size=8)


def _factor(stretch: float) -> str:
    word, factor = ("stretched", stretch) if stretch > 1 else ("compressed", 1 / stretch)
    return "true to scale" if stretch == 1 else f"{word} {factor:.0f} times"


def _scales(grid: Grid, cut: Section, flat: bool) -> str:
    drawn = cut.drawn
    across = "its length" if cut.second and cut.second.wavenumber else "x"

    def names(chosen: Bool[Array, " layer"]) -> str:
        return listed(
            list(dict.fromkeys(grid.layers.expanded[i].name for i in chosen.nonzero()[0]))
        )

    scales = []
    if not flat and (drawn.stretch != 1 or drawn.ripple_stretch != 1):
        if drawn.stretch == drawn.ripple_stretch or not grid.layers.count:
            scales.append(f"Against {across}, heights are {_factor(drawn.ripple_stretch)}.")
        else:
            scales.append(
                f"Against {across}, thicknesses are {_factor(drawn.stretch)}, "
                f"and ripples are {_factor(drawn.ripple_stretch)}."
            )
    if drawn.shortened.any():
        scales.append(f"Cut short at the zigzag: {names(drawn.shortened)}.")
    if drawn.thickened.any():
        scales.append(f"Drawn thicker, so as to be seen: {names(drawn.thickened)}.")
    return " ".join(scales) or "The drawing is true to scale."


def _notes(grid: Grid, stack: Stack, sections: list[Section], flat: bool) -> list[str]:
    """Every way in which the drawing departs from the sample."""
    notes = [_scales(grid, each, flat) for each in sections]
    if len(sections) > 1:
        if notes[0] != notes[1]:
            notes = [f"Upper panel: {notes[0]}", f"Lower panel: {notes[1]}"]
        notes = ["Each panel shows one wave alone; the sample has both.", *dict.fromkeys(notes)]
        if any(ridge.modulations for ridge in stack.ridges):
            notes.append("The lower panel leaves out the walls of the ridges.")
    elif grid.standing and 1 in stack.used_axes:
        dashed = ", and its top face dashed half a cycle later" * bool(stack.faces[0].ripples)
        notes.append(f"The standing wave is drawn at t = 0{dashed}.")
    if any(layer.index_waves for layer in stack.patterned):
        notes.append("An index wave is darker where ε is higher; the shade is not to scale.")
    if any(layer.carriers for layer in stack.patterned):
        notes.append(
            "Modulated carriers are darker where their weight is higher; the shade is not to scale."
        )
    if any(isinstance(each, RoughLayer) for each in grid.layers.expanded):
        notes.append("Roughness is a dotted layer, mixed half and half from its two neighbours.")
    if stack.sheets:
        wider = ", wider where it conducts more" * any(x.all_modulations for x in stack.sheets)
        notes.append(f"A sheet has no thickness, and is drawn as a purple line{wider}.")
    if any(wave.tensor for wave in stack.modulations):
        notes.append("Of a tensor, the shade follows the entry that changes most.")
    if is_strained(stack):
        notes.append(
            "The crystal is darker where the sound raises its mean ε; "
            "the depth of the shade is true to scale."
        )
    if any(crystals.optic_axis(each) is not None for each in set(stack.media)):
        notes.append("Bars show an optic axis projected onto the xz plane, and ⊙ one along y.")
    if grid.conical:
        notes.append("The ray is projected onto the xz plane.")
    if (count := len(_layer_labels(grid, stack))) > _MOST_LABELS:
        notes.append(f"Only {_MOST_LABELS} of the layers' {count:,} media are labelled.")
    faces = survey(grid)
    if faces.crossing:
        notes.append(f"The faces of {listed([layer.name for layer in faces.crossing])} cross.")
    if faces.overlapping:
        notes.append(f"The ridges of {listed([each.name for each in faces.overlapping])} overlap.")
    if any(each.is_banded for each in sections):
        notes.append("Layers too thin to be told apart are drawn together, in their mean colour.")
    return notes
