"""One HTML file, which needs no network, about every study of a project."""

import base64
import math
from pathlib import Path
from typing import Any

import xarray as xr

from ..libraries import library_versions
from ..solving import dataset
from ..storage.files import replacing
from ..storage.staging import Stage
from ..study import checks
from ..study.grid import Grid
from ..study.nests import FLAT_PARAMETERS
from ..study.parameters import SOUND_RESULTS
from ..study.project import Project
from ..study.variables import CONVENTIONS, MISSED, OF_TWO_WAVES, count_flags
from ..wording import byte_size, duration
from . import convergence, resonances, sample


def flags_of(record: dict[str, Any]) -> list[tuple[str, int, str]]:
    return count_flags({int(value): count for value, count in record["tally"].items()})


def _section(project: Project, name: str) -> dict[str, Any]:
    from ..storage.guarded import open_guarded  # a run with nothing to do should not load Zarr

    study, folder = project.studies[name], project.folder(name)
    sweep = Stage(folder, "sweep")
    result, record = open_guarded(sweep.finished), sweep.record()
    grid = study.grid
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
    section = {
        "name": name,
        "description": study.description or "",
        "parameters": parameters,
        "geometry": _geometry(grid),
        "layers": sample.rows(grid) if sample.has_parts(grid) else [],
        "waves": f"{sample.waves_text(grid)} {sample.light_text(grid)}".strip(),
        "record": record,
        "time": duration(record["seconds"]),
        "size": byte_size(record["inventory"][1]),
        "flags": flags_of(record),
        "flagged": record["points"] - record["tally"].get("0", 0),
        "notes": checks.notes(study.grid),
        "sources": result.attrs.get("material_sources", "").splitlines(),
        "store": repr(sweep.finished.as_posix()),
        "figure": _image((folder / "sweep.png").read_bytes()),
        "verdict": ("fixed cutoff, not checked", None),
        "convergence": [
            "The study sets its own cutoff, so its points have no error estimate. Add "
            "convergence: true to check that cutoff, or remove it."
        ],
    }
    if study.grid.automatic:
        worst, highest = (float(result[key].max()) for key in ("error_estimate", "cutoff_used"))
        met = not any(int(status) & MISSED for status in record["tally"])
        section["verdict"] = f"error below {worst:.1e}", met and not math.isnan(worst)
        chosen = f"cutoff, at most {highest:.0f}"
        if "cutoff2_used" in result:
            second = float(result["cutoff2_used"].max())
            chosen = f"cutoffs, at most {highest:.0f} for order and {second:.0f} for order2"
        section["convergence"] = [
            f"Each point chose its own {chosen}. The largest error estimate is {worst:.1e}."
        ]
    if study.convergence is not None:
        ladder = open_guarded(Stage(folder, "convergence").finished)
        enough = ladder["study_cutoff_ok"].all(ladder["verdict"].dims).values
        words = (
            "cutoff suffices"
            if enough.all()
            else "highest cutoff suffices"
            if enough.any()
            else "cutoff not shown to suffice"
        )
        section["verdict"] = words, bool(enough.any())
        section["convergence"] = convergence.describe(ladder)
        section["convergence_figure"] = _image((folder / "convergence.png").read_bytes())
    if study.resonances:
        section["resonances"] = resonances.describe(
            open_guarded(Stage(folder, "resonances").finished)
        )
        section["resonances_figure"] = _image((folder / "resonances.png").read_bytes())
    return section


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
        conventions=CONVENTIONS
        + OF_TWO_WAVES * any(project.studies[name].grid.two_waves for name in names),
        versions=library_versions(),
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
