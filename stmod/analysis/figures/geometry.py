"""A drawing of the sample, with the incident ray and the direction in which each wave travels."""

import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array, Bool
from ...inputs import units
from ...physics.lattice.problem import Problem
from ...physics.sample.stack import Layer, Stack
from ...solving.fields import FEMTOSECOND
from ...study import restore
from ...study.faces import survey
from ...study.variables import TYPED
from ...wording import counted, length_unit, listed
from .. import describe, media
from ..describe import FIRST, SECOND, Sample
from ..result_arrays import ResultArrays
from . import crystals, labels, outlines, plan, section, slices, style
from .section import INK, SecondCut, Section, is_strained

_ABOVE, _RAY = 0.62, 0.48  # in periods, like all lengths of the drawing
_ABOVE_SECOND = 0.42  # which has no ray
_INCHES = 2.1  # for each period
_TITLE, _AXIS = 0.35, 0.5  # inches above and below a section
_WHITE_METALS = ("aluminium", "chromium", "nickel", "platinum", "silver", "titanium")
_MOST_FROM_ABOVE = 3
_TICKS = np.linspace(-1, 1, 5)
_TIMES = ("fs", "ps", "ns", "µs", "ms")


def draw(result: xr.Dataset) -> Figure:
    """The figure: a section along x, any pillars from above, and one along the second wave."""
    swept = [name for name in ResultArrays(result).parameters if result.variables[name].ndim]
    in_motion = describe.moves(result)
    result = slices.hold(
        result, {str(dim) for name in swept for dim in result.variables[name].dims}
    )
    grid = restore.setting(result)
    point, sample, faults = outlines.point_of(grid), Sample(result), survey(grid)
    is_from_below, is_flat = bool(media.from_below(ResultArrays(result))), describe.is_flat(result)

    room = (_ABOVE_SECOND, None, _ABOVE) if is_from_below else (_ABOVE,)
    y = plan.usual_cut(point) if sample.has_pillars else 0
    cuts = [Section.of(outlines.along(plan.cut_at(point, y), 0), *room)]
    texts = [labels.of_first_wave(sample, cuts[0])]
    if sample.has_second_wave and 1 in point.stack.used_axes:
        cuts.append(Section.of(_along_second(point.stack), _ABOVE_SECOND, _second_cut(point)))
        texts.append(labels.of_second_wave(sample, cuts[1]))
    for cut, own in zip(cuts, texts, strict=True):
        cut.edges[-1] = min(cut.bottom, cut.top - labels.heights(own).sum())

    notes = [*_on_scales(sample, point.stack, cuts, is_flat), *_on_symbols(sample, point.stack)]
    if (count := len(labels.kinds_of_layers(sample))) > labels.MOST:
        notes.append(f"Only {labels.MOST} of the layers' {count:,} media are labelled.")
    if faults.crossing:
        notes.append(f"The faces of {listed([each.name for each in faults.crossing])} cross.")
    if faults.overlapping:
        kinds = dict.fromkeys(
            "pillars" if each.pillars else "ridges" for each in faults.overlapping
        )
        names = listed([each.name for each in faults.overlapping])
        notes.append(f"The {listed(list(kinds))} of {names} overlap.")
    from_above = _with_pillars(sample, point.stack)
    if from_above:
        notes.append(
            "Seen from above, one cell is dotted, and the section runs along the broken line."
        )
    if len(from_above) > _MOST_FROM_ABOVE:
        notes.append(f"Only the first {_MOST_FROM_ABOVE} layers with pillars are seen from above.")
    if any(cut.is_banded for cut in cuts):
        notes.append("Layers too thin to be told apart are drawn together, in their mean colour.")
    if spread := sample.spread():
        notes.append(spread)
    if swept:
        held = listed([describe.setting(result, name, digits=4) for name in swept], 8)
        notes.append(f"Swept values are held at {held}.")

    seen, spans = list(from_above.items())[:_MOST_FROM_ABOVE], [(x.bottom, x.top) for x in cuts]
    spans[1:1] = [(y - plan.half_height(point), y + plan.half_height(point)) for _ in seen]
    figure, panels = _page(spans, notes)
    colors = section.colors_of(point.stack) | _white_metals(sample, point.stack)
    for layer, name in seen:
        plan.draw(axes := panels.pop(1), point, layer, colors, y)
        _frame_from_above(axes, sample, point, name)
    rough = [index for index, layer in enumerate(sample.layers) if layer.is_rough]
    for axes, cut, own in zip(panels, cuts, texts, strict=True):
        section.draw(axes, cut, colors | {cut.stack.below: colors[point.stack.below]}, rough)
        if cut.second:
            _frame_second(axes, sample, point, cut, in_motion)
        else:
            _ray(axes, result, point, cut, is_from_below)
            labels.write_names(axes, sample, cut)
            if is_flat:  # so nothing sets a scale along x
                axes.set_xticks([])
            else:
                _frame_first(axes, sample, point, cut, in_motion)
        labels.write(axes, own, cut)
    return figure


def _with_pillars(sample: Sample, stack: Stack) -> dict[Layer, str]:
    """The distinct layers that have pillars, from the top, with the name of the first like each."""
    found: dict[Layer, str] = {}
    for named, layer in zip(sample.layers, stack.layers, strict=True):
        if layer.pillars:
            found.setdefault(layer, named.name)
    return found


def _white_metals(sample: Sample, stack: Stack) -> dict[Any, str]:
    """The colours of the metals that must not look like gold."""
    layers = [sample.above, *sample.layers, sample.below]
    return {
        medium: section.SILVER
        for layer, medium in zip(layers, stack.media, strict=True)
        if complex(medium.eps).real < 0 and sample.substance(layer) in _WHITE_METALS
    }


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


def _page(spans: list[tuple[float, float]], notes: list[str]) -> tuple[Figure, list[Axes]]:
    """Laid out in inches, so that both axes have one scale and the ray's angle is true."""
    text = "\n".join(textwrap.fill(note, 125) for note in notes)
    foot = 0.05 + 0.15 * (text.count("\n") + 1)
    tall = [_INCHES * (high - low) for low, high in spans]
    tops = foot + np.cumsum(np.array(tall[::-1]) + _AXIS + _TITLE)[::-1]
    size = np.array([7.8, tops[0]])
    figure, panels = style.new_figure(*size), []
    for span, top, height in zip(spans, tops, tall, strict=True):
        box = np.array([0.35, top - _TITLE - height, 2 * _INCHES, height]) / np.tile(size, 2)
        panels.append(figure.add_axes(tuple(box)))
        panels[-1].set(xlim=(-1, 1), ylim=span, yticks=[], ylabel="z")
    figure.text(box[0], 0.08 / size[1], text, fontsize=8, color="0.3", va="bottom")
    return figure, panels


def _ticks(axes: Axes, period: float, label: str) -> None:
    axes.set_xticks(_TICKS, [f"{x * period + 0:.4g}".replace("-", "−") for x in _TICKS])
    axes.set_xlabel(label)


def _length_ticks(axes: Axes, sample: Sample, wave: str, name: str) -> None:
    period = sample.result.variables[f"{wave}period"]
    length, unit = float(period), period.attrs[TYPED]
    if unit.startswith("lines"):
        unit = length_unit(length)[1]
    _ticks(axes, units.convert(length, units.LENGTH, unit), f"{name} ({unit})")


def _frame_first(axes: Axes, sample: Sample, point: Problem, cut: Section, in_motion: bool) -> None:
    _length_ticks(axes, sample, FIRST, "x")
    count, ripple = len(sample.layers), sample.ripple(sample.above, FIRST)
    parts = [
        describe.setting(sample.result, "period"),
        describe.literal(f"{'top face' if count else 'interface'}: {ripple}")
        * (ripple != "flat" or not count),
        counted(count, "layer") * (count > 1),
    ]
    axes.set_title(";  ".join(filter(None, parts)), loc="left")
    rippled = any(face.ripples for face in cut.stack.faces)
    if sample.is_standing and 1 in point.stack.used_axes:
        frequency = sample.text("mod_frequency")
        _remark(axes, cut.top, f"standing wave\nat {frequency}")
        if rippled:
            planes = cut.drawn.faces - cut.drawn.ripple_stretch * outlines.ripples(cut.stack, cut.x)
            axes.plot(cut.x, 2 * planes[0] - cut.drawn.faces[0], color=INK, lw=0.7, ls="--")
    elif in_motion and (rippled or not cut.stack.is_uniform):
        _travel(axes, float(point.mod_frequency), cut.top)


def _frame_from_above(axes: Axes, sample: Sample, point: Problem, name: str) -> None:
    _length_ticks(axes, sample, FIRST, "x")
    axes.set_title(describe.literal(f"{name} from above;  lattice: {sample.lattice()}"), loc="left")
    axes.set_ylabel("y")
    if point.sin_theta:
        heading = np.sign(point.sin_theta) * np.array([point.cos_azimuth, point.sin_azimuth])
        centre = np.array([0, np.mean(axes.get_ylim())])
        _arrow(axes, centre - 0.35 * heading, centre, style.COLORS[1])


def _frame_second(
    axes: Axes, sample: Sample, point: Problem, cut: Section, in_motion: bool
) -> None:
    assert cut.second is not None
    axes.set_title(describe.literal("second wave: " + sample.second_wave()), loc="left")
    frequency, (wavenumber, direction, _) = float(point.lattice[1].frequency), cut.second
    if wavenumber:
        name = "distance along the second wave" if direction else "x"
        _length_ticks(axes, sample, SECOND, name)
        if in_motion:
            _travel(axes, frequency / wavenumber, cut.top)
        if direction:
            _compass(axes, direction, cut.top)
    elif frequency:  # the phase falls as time passes
        cycle = float(sample.values("period")) / (frequency * units.LIGHT_SPEED * FEMTOSECOND)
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


def _arrow(axes: Axes, start: Any, end: Any, color: str) -> None:
    props = {"arrowstyle": "-|>", "color": color, "lw": 1.5, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tuple(end), tuple(start), arrowprops=props)


def _ray(axes: Axes, result: xr.Dataset, point: Problem, cut: Section, is_from_below: bool) -> None:
    """It ends on the plane of the crests, which it would otherwise seem to pass through."""
    out, face = (-1, cut.drawn.faces[-1]) if is_from_below else (1, cut.drawn.faces[0])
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
        axes.text(x, z, "light", ha=side, va="center", color=style.COLORS[1], size=labels.NAME_SIZE)
    names = ["theta", *["azimuth"] * bool(result["azimuth"]), "omega", "wavelength", "polarization"]
    lines = [describe.setting(result, name) for name in names if name in result.coords]
    text = "\n".join(filter(None, [describe.mount(result), *lines]))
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


def _scales(sample: Sample, cut: Section, flat: bool) -> str:
    drawn = cut.drawn
    across = "its length" if cut.second and cut.second.wavenumber else "x"

    def names(chosen: Bool[Array, " layer"]) -> str:
        return listed(list(dict.fromkeys(sample.layers[i].name for i in chosen.nonzero()[0])))

    scales = []
    if not flat and (drawn.stretch != 1 or drawn.ripple_stretch != 1):
        if drawn.stretch == drawn.ripple_stretch or not sample.layers:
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


def _on_scales(sample: Sample, stack: Stack, sections: list[Section], flat: bool) -> list[str]:
    """Notes on how the sections depart from the sample's shape."""
    notes = [_scales(sample, each, flat) for each in sections]
    if len(sections) > 1:
        if notes[0] != notes[1]:
            notes = [f"Upper panel: {notes[0]}", f"Lower panel: {notes[1]}"]
        apart = ["Each panel shows one wave alone; the sample has both."] * (not stack.pillars)
        notes = [*apart, *dict.fromkeys(notes)]
        for kind, inside in (("ridges", stack.ridges), ("pillars", stack.pillars)):
            if any(each.modulations for each in inside):
                notes.append(f"The lower panel leaves out the walls of the {kind}.")
    elif sample.is_standing and 1 in stack.used_axes:
        dashed = ", and its top face dashed half a cycle later" * bool(stack.faces[0].ripples)
        notes.append(f"The standing wave is drawn at t = 0{dashed}.")
    return notes


def _on_symbols(sample: Sample, stack: Stack) -> list[str]:
    """Notes on what the shades and the marks mean."""
    notes = []
    if any(layer.index_waves for layer in stack.patterned):
        notes.append("An index wave is darker where ε is higher; the shade is not to scale.")
    if any(layer.carriers for layer in stack.patterned):
        notes.append(
            "Modulated carriers are darker where their weight is higher; the shade is not to scale."
        )
    if any(each.is_rough for each in sample.layers):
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
    if sample.values("azimuth") % 180:
        notes.append("The ray is projected onto the xz plane.")
    return notes
