"""One HTML file, which needs no network, about every study of a project."""

import base64
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from ..libraries import library_versions
from ..solving import dataset
from ..store.files import replacing
from ..store.reading import open_finished
from ..store.staging import Stage
from ..study import checks
from ..study.grid import Grid
from ..study.nests import FLAT_PARAMETERS
from ..study.parameters import SOUND_RESULTS
from ..study.project import Project
from ..study.variables import CONVENTIONS, MISSED, OF_TWO_WAVES, count_flags
from ..wording import byte_size, counted, duration, listed
from . import convergence, lattice, resonances, sample

_OF_MOTION = re.compile(r" − Ωt| and ω \+ m·Ω( \+ n·Ω₂)?| A standing wave[^.]*\.")


def flags_of(record: dict[str, Any]) -> list[tuple[str, int, str]]:
    return count_flags({int(value): count for value, count in record["tally"].items()})


class Verdict(NamedTuple):
    tag: str
    is_good: bool | None  # None if nothing was checked
    sentence: str


def _parameters(grid: Grid, is_flat: bool) -> list[tuple[str, str, str, bool]]:
    """Each with its meaning, its values and whether it is swept; none that has no effect."""
    idle = set() if sample.moves(grid) else set(lattice.FREQUENCIES)
    if is_flat:  # the period then only sets the size of gc
        idle |= {"amplitude", "profile", *["period"] * ("wavelength" in grid.values)}
    parameters = [
        (
            key,
            grid.parameters[key].long_name,
            sample.values_text(values) + " (derived)" * values.follows,
            bool(values.dims),
        )
        for key, values in grid.values.items()
        if key in FLAT_PARAMETERS | SOUND_RESULTS | grid.parts and key not in grid.layers.owners
    ]
    for key, meaning, profiles in (
        ("profile", "shape of the interface", grid.profile),
        ("wave2_profile", "shape of the second wave's ripple", grid.second_profile),
    ):
        if profiles:
            swept = any(values.dims for values in profiles.values.values())
            parameters.append((key, meaning, sample.profile_text(grid, profiles), swept))
    return [each for each in parameters if each[0] not in idle or each[-1]]


def _of_own_cutoffs(result: xr.Dataset, record: dict[str, Any]) -> tuple[Verdict, list[str]]:
    worst, highest = (float(result[key].max()) for key in ("error_estimate", "cutoff_used"))
    chosen = f"cutoff, at most {highest:.0f}"
    if "cutoff2_used" in result:
        second = float(result["cutoff2_used"].max())
        chosen = f"cutoffs, at most {highest:.0f} for order and {second:.0f} for order2"
    lines = [f"Each point chose its own {chosen}."]
    if math.isnan(worst):
        return Verdict("no error estimate", False, "no point has an estimate of its error"), []
    if any(int(status) & MISSED for status in record["tally"]):
        sentence = f"the estimated error reaches {worst:.1e}"
        return Verdict("tolerance missed", False, sentence), lines
    return Verdict("converged", True, f"the largest error estimate is {worst:.1e}"), lines


def _of_ladder(ladder: xr.Dataset) -> Verdict:
    enough = ladder["study_cutoff_ok"].all(ladder["verdict"].dims).values
    if not enough.any():
        sentence = "the cutoff is not shown to meet the tolerance at every point"
        return Verdict("cutoff not shown to suffice", False, sentence)
    which = "cutoff" if enough.all() else "highest cutoff"
    sentence = f"the {which} meets the tolerance at every point that was checked"
    return Verdict(f"{which} suffices", True, sentence)


def _overall(accuracy: Verdict, flagged: dict[str, tuple[int, int]], has_notes: bool) -> Verdict:
    """`flagged` has, for points and for searches, how many are flagged and of how many."""
    doubts = [f"{bad:,} of {counted(of, noun)}" for noun, (bad, of) in flagged.items() if bad]
    if doubts:
        verb = "is" if sum(bad for bad, _ in flagged.values()) == 1 else "are"
        sentence = f"{listed(doubts)} {verb} flagged, and {accuracy.sentence}"
        tag = "flagged" if accuracy.is_good else f"flagged; {accuracy.tag}"
        return Verdict(tag, False, f"Take care: {sentence}.")
    if not accuracy.is_good:
        return accuracy._replace(sentence=f"Take care: {accuracy.sentence}.")
    caveat = ", but read the notes below" * has_notes
    return accuracy._replace(sentence=f"The numbers are converged: {accuracy.sentence}{caveat}.")


def _section(project: Project, name: str) -> dict[str, Any]:
    from .quantities import is_flat

    study, folder = project.studies[name], project.folder(name)
    sweep = Stage(folder, "sweep")
    result, record, grid = open_finished(sweep.finished), sweep.record(), study.grid
    flagged = {"point": (record["points"] - record["tally"].get("0", 0), record["points"])}
    section = {
        "name": name,
        "description": study.description or "",
        "swept": sample.sweep_text(grid),
        "parameters": _parameters(grid, is_flat(result)),
        "geometry": _geometry(grid),
        "layers": sample.rows(grid) if sample.has_parts(grid) else [],
        "waves": f"{sample.waves_text(grid)} {sample.light_text(grid)}".strip(),
        "record": record,
        "time": duration(record["seconds"]),
        "size": byte_size(record["inventory"][1]),
        "flags": flags_of(record),
        "notes": checks.notes(grid),
        "sources": result.attrs.get("material_sources", "").splitlines(),
        "store": repr(sweep.finished.as_posix()),
        "figure": _image((folder / "sweep.png").read_bytes()),
    }
    accuracy = Verdict("fixed cutoff, not checked", None, "the error is not known")
    lines = [
        "The study sets its own cutoff, so its points have no error estimate. Add "
        "convergence: true to check that cutoff, or remove it."
    ]
    if grid.automatic:
        accuracy, lines = _of_own_cutoffs(result, record)
    if study.convergence is not None:
        ladder = open_finished(Stage(folder, "convergence").finished)
        accuracy, lines = _of_ladder(ladder), convergence.describe(ladder)
        section["convergence_figure"] = _image((folder / "convergence.png").read_bytes())
    if study.resonances:
        found = open_finished(Stage(folder, "resonances").finished)
        flagged["search"] = int((found["status"] != 0).sum()), found["status"].size
        section["resonances"] = resonances.describe(found)
        section["flagged_searches"] = resonances.flags(found)
        section["resonances_figure"] = _image((folder / "resonances.png").read_bytes())
        section["has_bands"] = "kx" in found["status"].dims
        if section["has_bands"]:
            section["swept"] += f" It follows the modes over {found.sizes['kx']:,} values of kx."
    verdict = _overall(accuracy, flagged, bool(section["notes"]))
    return section | {"verdict": verdict, "convergence": lines}


def _conventions(grids: list[Grid]) -> str:
    text = CONVENTIONS + OF_TWO_WAVES * any(grid.two_waves for grid in grids)
    if any("side" in grid.values for grid in grids):
        text = text.replace("from z > 0", "from z > 0, or from z < 0 with side: below")
    return text if any(map(sample.moves, grids)) else _OF_MOTION.sub("", text)


def _geometry(grid: Grid) -> str:
    """From the study, since a store would have to be read for each number of each layer."""
    import matplotlib as mpl  # the commands that write no report should not wait for it

    mpl.use("agg")
    from . import figures

    setting = xr.Dataset(coords=dataset.coordinates(grid), attrs=dataset.attributes(grid))
    return _image(figures.as_png(figures.draw_geometry(setting)))


def _image(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def write(project: Project, names: list[str], path: Path) -> None:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    page = environment.get_template("report.html.jinja").render(
        studies=[_section(project, name) for name in names],
        layer_headings=sample.HEADINGS,
        conventions=_conventions([project.studies[name].grid for name in names]),
        versions=library_versions(),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
