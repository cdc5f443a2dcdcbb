"""The tables that the commands print."""

import itertools
import re
import sys
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from rich import box
from rich.console import Console
from rich.table import Table

from .analysis import describe
from .analysis.powers import absorbs_below
from .analysis.result_arrays import ResultArrays
from .inputs import units
from .inputs.polarizations import UNPOLARIZED
from .physics.accuracy.methods import BY_CODE, CHANDEZON, MODAL_METHODS
from .study import restore, sound_notes, typed
from .study.grid import SPEEDS
from .study.readings import readings
from .study.reduced import Reduced
from .study.variables import (
    CROSS,
    CUTOFF2,
    ORDER,
    ORDER2,
    ORDER_DIMS,
    TYPED,
    WRT,
    clearing_tolerance,
    count_flags,
)
from .wording import byte_size, counted, duration, line_width, say

if TYPE_CHECKING:
    from .steps import Step

_CLAUSE_END = re.compile(r"; (?![^(]*\))")  # outside brackets
_GAP = 3  # between columns
_TIMING_SECONDS = 1.0, 3.0, 12.0  # the least and the most for one stage, and the aim for all
_UNCOMPILED = "unknown"
_SHORT = len("convergence")  # wrapping a column this narrow would gain little


def _print(headings: list[str], rows: list[list[str]], words: set[int]) -> None:
    """The columns of `words` are wrapped to fit, and numbers are never broken."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column, heading in enumerate(headings):
        cells = [row[column] for row in rows]
        if column not in words:
            least = max(map(len, [*heading.split(), *cells]))
            table.add_column(heading, justify="right", overflow="fold", min_width=least)
        elif max(map(len, [heading, *cells])) <= _SHORT:
            table.add_column(heading, no_wrap=True)
        else:
            table.add_column(heading, overflow="fold", min_width=len(heading))
    for row in rows:
        table.add_row(*row)
    # Users' text is not markup.
    console = Console(width=line_width(sys.stdout), markup=False, highlight=False, emoji=False)
    console.print(table, crop=False)


def _print_in_parts(headings: list[str], rows: list[list[str]], keys: int) -> None:
    """As several tables if one is too wide, each of which repeats the first `keys` columns."""
    widths = [max(map(len, column)) + _GAP for column in zip(headings, *rows, strict=True)]
    room = line_width(sys.stdout) + _GAP - sum(widths[:keys])
    parts = [[keys]]
    for column in range(keys + 1, len(headings)):
        if sum(widths[parts[-1][0] : column + 1]) > room:
            parts.append([])
        parts[-1].append(column)
    for part in parts:
        shown = itemgetter(*range(keys), *part)
        _print([*shown(headings)], [[*shown(row)] for row in rows], set())
        print()


def _estimates(steps: list["Step"]) -> list[list[str]]:
    """For each step, its points, how many are new, and the disk and the time that they take."""
    from .run.timing import Timer  # which `stmod solve` need not load

    least, most, total = _TIMING_SECONDS
    rows = []
    with Timer(cap=min(most, max(least, total / len(steps)))) as timer:
        for step in steps:
            stage, (new, is_sampled), time = step.stage, step.new_points(), "none"
            if new and (timing := timer.time(stage)):
                seconds = duration(max(new * (timing.seconds + stage.cost.writing_seconds), 0.1))
                time = "at least " * timing.is_lower_bound + seconds
            elif new:
                time = _UNCOMPILED
            disk = byte_size(stage.points * stage.cost.disk_bytes)
            counts = f"{stage.points:,}", "about " * is_sampled + f"{new:,}"
            rows.append([step.study, step.name, *counts, disk, time])
    return rows


def print_estimates(steps: list["Step"]) -> None:
    """Print what `stmod check` says: the size of each step, and how its study was read."""
    for step in steps:
        step.require_room()
    estimates = _estimates(steps)
    _print(["study", "stage", "points", "new", "disk", "time on one core"], estimates, {0, 1})
    for step in (step for step in steps if step.name == "sweep"):
        grid = step.project.studies[step.study].grid
        sample = describe.Sample(describe.of_grid(grid))
        if sample.has_parts() or sample.has_corners():  # which no drawing shows here
            layers = counted(len(sample.layers), "layer") if sample.layers else "one interface"
            say(f"\n{step.study}: {layers}")
            rows = [[name, _CLAUSE_END.sub("\n", x), *rest] for name, x, *rest in sample.rows()]
            _print(describe.HEADINGS, rows, set(range(len(describe.HEADINGS))))
            print()
        for each in (x for x in steps if x.study == step.study and x.name != "resonances"):
            if (cost := each.stage.cost).work_bytes:
                say(
                    f"{step.study}: {each.name}: the hardest point takes about "
                    f"{byte_size(cost.work_bytes)} of memory, with the cutoff"
                    + ("s " if cost.most_cutoffs[1:] else " ")
                    + " and ".join(map(str, cost.most_cutoffs))
                )
        for reading in readings(grid):
            say(f"{step.study}: {reading}")
        for note in step.warnings():
            say(f"{step.study}: warning: {note}")
    if others := steps[0].project.model_extra:
        say(f"These keys are taken for your own, and stmod does not read them: {', '.join(others)}")
    say("The file is valid. The times come from solving a few points of each stage.")
    if any(row[-1].startswith("at least") for row in estimates):
        say('Where a time is "at least", those points did not finish, and it may be far longer.')
    if any(row[-1] == _UNCOMPILED for row in estimates):
        say("Where a time is unknown, the points need code that the first run will compile.")


def print_states(steps: list["Step"]) -> None:
    """Print how far each step is."""
    rows = [[step.study, step.name, f"{step.stage.points:,}", step.state()] for step in steps]
    _print(["study", "stage", "points", "state"], rows, {0, 1, 3})


def _cell(value: complex | float, form: str) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:{form}}".replace("j", "i") if value else "0"


def _shift_by_two_waves(point: xr.Dataset) -> tuple[xr.DataArray, str]:
    """In the unit of the faster wave. A difference of frequencies would lose a sound's digits."""
    reduced = Reduced(restore.point(point))
    first, second = float(reduced.mod_frequency), float(reduced.lattice[1].frequency)
    faster = max(first, second, key=abs)
    is_own = faster != first and "wave2_mod_frequency" in point.coords
    step, unit = typed.shown(point["wave2_mod_frequency" if is_own else "mod_frequency"])
    return (point[ORDER] * first + point[ORDER2] * second) * (step / (faster or 1)), unit


def print_orders(point: xr.Dataset) -> None:
    """Print the orders of one point, with its totals and flags."""
    analysis = point.stmod
    light = next(point[name] for name in ("wavelength", "omega") if name in point.coords)
    unit = light.attrs.get(TYPED, light.attrs["units"])
    colour = "wavelength" if units.kind_of(unit) == units.LENGTH else "frequency"
    dims = [dim for dim in ORDER_DIMS if dim in point.dims]
    is_flat = describe.is_flat(point)
    step, step_unit = typed.shown(point["mod_frequency"])
    shift = point[ORDER] * step
    if ORDER2 in dims:
        shift, step_unit = _shift_by_two_waves(point)
    first, last = ("below", "above") if point.coords.get("side") == "below" else ("above", "below")
    columns = {
        f"{colour} ({unit})": (analysis.frequency(unit), ".6g"),
        f"angle {first} (°)": (analysis.direction(first)["theta_out"], ".3f"),
        "reflectance": (point["reflectance"], ".9g"),
        f"angle {last} (°)": (analysis.direction(last)["theta_out"], ".3f"),
        "transmittance": (point["transmittance"], ".9g"),
        f"frequency shift ({step_unit})": (shift, "+.10g"),
    }
    crossed = [name for name in CROSS if point[name].any()]
    if point["polarization"].item() != UNPOLARIZED and "reflectance_mueller" not in point:
        columns |= {name: (point[name], ".6g") for name in ("r", "t", *crossed)}
    for name in point[WRT].values if WRT in point.dims else ():
        for letter, power in (("R", "reflectance"), ("T", "transmittance")):
            columns[f"∂{letter}/∂{name}"] = point[f"{power}_derivative"].sel({WRT: name}), ".6g"
    carried = point["reflectance"] + point["transmittance"]
    if point["total_reflectance"].notnull():  # so only orders that were not solved for are NaN
        carried = carried.fillna(0)
    places = itertools.product(*(point[dim].values for dim in dims))
    columns = {k: (v.broadcast_like(carried), form) for k, (v, form) in columns.items()}
    rows = [
        [*map(str, at.values()), *(_cell(v.sel(at).item(), form) for v, form in columns.values())]
        for at in (dict(zip(dims, place, strict=True)) for place in places)
        if (len(dims) == 1 and not is_flat) or carried.sel(at) != 0
    ]
    _print_in_parts([*dims, *columns], rows, len(dims))
    if dims[1:]:
        say("Orders that carry no power are left out.\n")
    if "layer_absorptance" in point:
        shares = point["layer_absorptance"].to_series()
        _print(["layer", "absorptance"], [[k, _cell(v, ".9g")] for k, v in shares.items()], {0})
        print()
    method = BY_CODE.get(int(point["method_used"]))
    cutoff = point.get("cutoff_used", point["cutoff"]).item()
    if ORDER2 in dims:
        cutoff = f"{cutoff}, second cutoff {point.get('cutoff2_used', point[CUTOFF2]).item()}"
    if not is_flat:
        meaning = f" (chandezon stands for {MODAL_METHODS})" * (method is CHANDEZON)
        say(f"method {method.name if method else 'none'}, cutoff {cutoff}{meaning}")
    if SPEEDS[0] in point.coords:
        say(sound_notes.reading(restore.setting(point)))
    totals = point.assign(total_absorptance=analysis.total_absorptance())
    for name in (
        *("total_reflectance", "total_transmittance", "total_absorptance"),
        *("sheet_absorptance", "photon_defect", "error_estimate"),
    ):
        if name in totals:
            value = _cell(totals[name].item(), ".10g" if "ance" in name else ".1e")
            say(f"{name.replace('_', ' '):20} {value}")
    if point["total_transmittance"].notnull() and absorbs_below(ResultArrays(point)).any():
        say(f"The medium {last} absorbs, so the total absorptance includes the transmittance.")
    for flag, _, advice in count_flags({int(point["status"]): 1}):
        say(f"flagged {flag}: {advice}")
    if advice := clearing_tolerance(point):
        say(advice)
