"""One HTML file, which needs no network, about every study of a project."""

import base64
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from ..libraries import library_versions
from ..store.files import replacing
from ..store.folder import StageFolder
from ..store.reading import open_finished
from ..study import checks
from ..study.project import Project
from ..study.variables import MISSED, count_flags
from ..wording import byte_size, counted, duration, listed
from . import convergence, describe, resonances


def flags_of(record: dict[str, Any]) -> list[tuple[str, int, str]]:
    """Each flag in the record of a run, with its number of points and what to do about it."""
    return count_flags({int(value): count for value, count in record["tally"].items()})


class Verdict(NamedTuple):
    """How far to trust a study."""

    tag: str
    is_good: bool | None  # None if nothing was checked
    sentence: str
    details: Sequence[str] = ()  # which a study that is beyond doubt does not need


_UNCHECKED = Verdict(
    "fixed cutoff, not checked",
    None,
    "the error is not known",
    ["The study sets its own cutoff. Add convergence: true to check that cutoff, or remove it."],
)


def _of_own_cutoffs(result: xr.Dataset, record: dict[str, Any]) -> Verdict:
    worst, cutoffs = float(result["error_estimate"].max()), ""
    if math.isnan(worst):
        return Verdict("no error estimate", False, "no point has an estimate of its error")
    if not describe.is_flat(result):
        cutoffs = f", with cutoffs up to {float(result['cutoff_used'].max()):.0f}"
        if "cutoff2_used" in result:
            cutoffs += f" for order and {float(result['cutoff2_used'].max()):.0f} for order2"
    if any(int(status) & MISSED for status in record["tally"]):
        return Verdict(
            "tolerance missed", False, f"the estimated error reaches {worst:.1e}{cutoffs}"
        )
    return Verdict("converged", True, f"the largest error estimate is {worst:.1e}{cutoffs}")


def _of_ladder(ladder: xr.Dataset) -> Verdict:
    enough = ladder["study_cutoff_ok"].all(ladder["verdict"].dims).values
    tolerance = f"the tolerance of {json.loads(ladder.attrs['convergence'])['tolerance']:g}"
    if not enough.any():
        sentence = f"the cutoff is not shown to meet {tolerance} at every point"
        return Verdict("cutoff not shown to suffice", False, sentence, convergence.describe(ladder))
    which = "cutoff" if enough.all() else "highest cutoff"
    sentence = f"the {which} meets {tolerance} at every point that was checked"
    too_low = convergence.own_cutoffs(ladder, only_too_low=True)
    return Verdict(f"{which} suffices", True, sentence, too_low)


def _overall(accuracy: Verdict, flagged: dict[str, tuple[int, int]], has_notes: bool) -> Verdict:
    """`flagged` has, for points and for searches, how many are flagged and of how many."""
    doubts = [f"{bad:,} of {counted(of, noun)}" for noun, (bad, of) in flagged.items() if bad]
    if doubts:
        verb = "is" if sum(bad for bad, _ in flagged.values()) == 1 else "are"
        sentence = f"Take care: {listed(doubts)} {verb} flagged, and {accuracy.sentence}."
        tag = "flagged" if accuracy.is_good else f"flagged; {accuracy.tag}"
        return Verdict(tag, False, sentence, accuracy.details)
    clear = "The one point is not flagged" if flagged["point"][1] == 1 else "No point is flagged"
    if not accuracy.is_good:
        return accuracy._replace(sentence=f"{clear}, but {accuracy.sentence}.")
    caveat = " But read the notes below." * has_notes
    return accuracy._replace(sentence=f"{clear}, and {accuracy.sentence}.{caveat}")


def _section(project: Project, name: str) -> dict[str, Any]:
    study, folder = project.studies[name], project.folder(name)
    sweep = StageFolder(folder, "sweep")
    result, record, grid = open_finished(sweep.finished), sweep.record(), study.grid
    # From the study, since a store would have to be read for each number of each layer.
    sample = describe.Sample(describe.of_grid(grid))
    flagged = {"point": (record["points"] - record["tally"].get("0", 0), record["points"])}
    section = {
        "name": name,
        "description": study.description or "",
        "sample": sample,
        "moves": describe.moves(sample.result),
        "swept": sample.sweep(),
        "geometry": _geometry(sample.result),
        "record": record,
        "time": duration(record["seconds"]),
        "size": byte_size(record["inventory"][1]),
        "flags": flags_of(record),
        "notes": checks.warnings(grid),
        "sources": result.attrs.get("material_sources", "").splitlines(),
        "store": repr(sweep.finished.as_posix()),
        "figure": _image((folder / "sweep.png").read_bytes()),
    }
    accuracy = _of_own_cutoffs(result, record) if grid.automatic else _UNCHECKED
    if study.convergence is not None:
        ladder = open_finished(StageFolder(folder, "convergence").finished)
        accuracy = _of_ladder(ladder)
        section["convergence_figure"] = _image((folder / "convergence.png").read_bytes())
    if study.resonances:
        found = open_finished(StageFolder(folder, "resonances").finished)
        flagged["search"] = int((found["status"] != 0).sum()), found["status"].size
        section["resonances"] = resonances.found_modes(found.compute())
        section["flagged_searches"] = resonances.flags(found)
        section["resonances_figure"] = _image((folder / "resonances.png").read_bytes())
        section["has_bands"] = "kx" in found["status"].dims
        if section["has_bands"]:
            section["swept"] += f" It follows the modes over {found.sizes['kx']:,} values of kx."
    return section | {"verdict": _overall(accuracy, flagged, bool(section["notes"]))}


def _geometry(setting: xr.Dataset) -> str:
    import matplotlib as mpl  # the commands that write no report should not wait for it

    mpl.use("agg")
    from . import figures

    return _image(figures.as_png(figures.draw_geometry(setting)))


def _image(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


def write(project: Project, names: list[str], path: Path) -> None:
    """Write the report on these studies, whose stores and figures must be finished."""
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
        layer_headings=describe.HEADINGS,
        versions=library_versions(),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
