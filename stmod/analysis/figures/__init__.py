"""The figures of the workflow, drawn from Datasets alone."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.figure import Figure

from ...storage.files import replacing
from ...study import restore
from ...study.model import validate
from ...study.options import Plot
from . import convergence, geometry, paper, sweep
from .style import STYLE

_DOTS_PER_INCH = 200
_STYLES = {"auto": sweep.draw, "paper": paper.first_orders, "methods": paper.methods}


def draw(result: xr.Dataset, options: Plot | Mapping[str, Any]) -> Figure:
    """Of a sweep, a convergence store or the paper's matrices, whichever `result` is."""
    plot = options if isinstance(options, Plot) else validate(Plot, options, Path())
    result = restore.own_coordinates(result)
    with plt.rc_context(STYLE):
        if "required_cutoff" in result:
            return convergence.draw(result, plot)
        if "L_tilde" in result:
            return paper.matrix_elements(result)
        return _STYLES.get(plot.style, sweep.draw)(result, plot)


def draw_geometry(result: xr.Dataset) -> Figure:
    with plt.rc_context(STYLE):
        return geometry.draw(restore.own_coordinates(result))


def as_png(figure: Figure) -> bytes:
    content = io.BytesIO()
    with plt.rc_context(STYLE):
        figure.savefig(content, format="png", dpi=_DOTS_PER_INCH)
    plt.close(figure)
    return content.getvalue()


def save(figure: Figure, stem: Path) -> None:
    """As PNG for a look and as PDF for a paper."""
    with plt.rc_context(STYLE):
        for suffix in (".png", ".pdf"):
            with replacing(stem.with_suffix(suffix)) as draft:
                figure.savefig(draft, dpi=_DOTS_PER_INCH)
    plt.close(figure)
