"""The figures of the workflow, drawn from Datasets alone."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...errors import StudyError
from ...store.files import replacing
from ...study import restore
from ...study.model import validate
from ...study.options import Plot
from ...study.variables import ORDER2
from ..quantities import moves
from . import convergence, geometry, paper, resonances, sweep, titles
from .style import GIVEN_AXES, STYLE, with_one_length_unit, without_fixed_layers

_DOTS_ON_A_PAGE = 200  # for each inch
_STYLES = {"auto": sweep.draw, "paper": paper.first_orders, "methods": paper.methods}


def _prepared(result: xr.Dataset) -> xr.Dataset:
    result = with_one_length_unit(restore.own_coordinates(result))
    if "amplitude" in result.coords and not moves(result):
        result["amplitude"].attrs["long_name"] = "amplitude A"
    return titles.annotated(result)


def draw(result: xr.Dataset, options: Plot | Mapping[str, Any], ax: Any = None) -> Figure:
    """Of a sweep, a convergence store, resonances or the paper's matrices."""
    plot = options if isinstance(options, Plot) else validate(Plot, options, Path())
    result = _prepared(result)
    if "quality" not in result:  # whose figure solves the sample again
        result = without_fixed_layers(result)
    given = None if ax is None else np.ravel(ax).tolist()
    if given is not None and not all(isinstance(each, Axes) for each in given):
        raise StudyError("ax: must be Matplotlib Axes")
    token = GIVEN_AXES.set(given)
    try:
        with plt.rc_context(STYLE if ax is None else {}):
            if "required_cutoff" in result:
                return convergence.draw(result, plot)
            if "L_tilde" in result:
                return paper.matrix_elements(result)
            if "quality" in result:
                return resonances.draw(result, plot)
            if plot.style in ("paper", "methods") and ORDER2 in result.coords:
                raise StudyError(f"style: {plot.style} draws one wave; use style: auto")
            return _STYLES.get(plot.style, sweep.draw)(result, plot)
    finally:
        GIVEN_AXES.reset(token)


def draw_geometry(result: xr.Dataset) -> Figure:
    with plt.rc_context(STYLE):
        return geometry.draw(_prepared(result))


def as_png(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=_DOTS_ON_A_PAGE)
    plt.close(figure)
    return content.getvalue()


def save(figure: Figure, stem: Path) -> None:
    """As PNG for a look and as PDF for a paper."""
    for suffix in (".png", ".pdf"):
        with replacing(stem.with_suffix(suffix)) as draft:
            figure.savefig(draft)
        figure.set_layout_engine("none")  # once is enough, and it takes a third of the time
    plt.close(figure)
