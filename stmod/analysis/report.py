"""One HTML file, which needs no network, about every study of a project."""

import base64
import json
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from ..libraries import library_versions
from ..storage.files import replacing
from ..storage.staging import Stage
from ..study import checks
from ..study.parameters import PARAMETERS
from ..study.project import Project
from ..study.variables import CONVENTIONS, count_flags
from ..wording import byte_size, duration
from . import convergence


def flags_of(record: dict[str, Any]) -> list[tuple[str, int, str]]:
    return count_flags({int(value): count for value, count in record["tally"].items()})


def _values(coordinate: xr.DataArray) -> str:
    values = np.atleast_1d(coordinate.values)
    unit = {"1": "", "degree": "°"}.get(coordinate.attrs["units"], f" {coordinate.attrs['units']}")
    if values.size > 8 and values.dtype.kind in "iuf":
        text = f"{values[0]:.6g} to {values[-1]:.6g}{unit}, {values.size:,} values"
    else:
        words = [
            v if isinstance(v, str) else f"{v:.6g}".replace("j", "i") for v in values[:12].tolist()
        ]
        text = ", ".join(words) + ", …" * (values.size > 12) + unit
    return text.replace("-", "−") if values.dtype.kind in "iufc" else text


def _section(project: Project, name: str) -> dict[str, Any]:
    study, folder = project.studies[name], project.folder(name)
    sweep = Stage(folder, "sweep")
    result, record = xr.open_zarr(sweep.finished), sweep.record()
    parameters = [
        (key, PARAMETERS[key].long_name, _values(result[key]), key in result.dims)
        for key in PARAMETERS
        if key in result.coords
    ]
    shape = study.grid.shape_of_interface
    profile = shape.report or json.dumps(shape.record()).replace('"', "")
    parameters.append(("profile", "shape of the interface", profile, False))
    section = {
        "name": name,
        "description": study.description or "",
        "parameters": parameters,
        "record": record,
        "time": duration(record["seconds"]),
        "size": byte_size(record["inventory"][1]),
        "flags": flags_of(record),
        "flagged": record["points"] - record["tally"].get("0", 0),
        "notes": checks.notes(study.grid),
        "sources": result.attrs.get("material_sources", "").splitlines(),
        "store": repr(sweep.finished.as_posix()),
        "figure": _image(folder / "sweep.png"),
        "verdict": ("not studied", False),
        "convergence": ["Not studied. Add convergence: true to the study, or use cutoff: auto."],
    }
    if study.grid.automatic:
        worst, highest = (float(result[key].max()) for key in ("error_estimate", "cutoff_used"))
        section["verdict"] = f"error below {worst:.1e}", worst <= float(result["tolerance"].max())
        section["convergence"] = [
            f"Each point chose its own cutoff, at most {highest:.0f}. The largest error estimate "
            f"is {worst:.1e}."
        ]
    if study.convergence is not None:
        ladder = xr.open_zarr(Stage(folder, "convergence").finished)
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
        section["convergence_figure"] = _image(folder / "convergence.png")
    return section


def _image(path: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(path.read_bytes()).decode()


def write_report(project: Project, names: list[str]) -> Path:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    page = environment.get_template("report.html.jinja").render(
        studies=[_section(project, name) for name in names],
        conventions=CONVENTIONS,
        versions=library_versions(),
    )
    path = Path(project.results_dir) / "report.html"
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
    return path
