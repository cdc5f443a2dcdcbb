"""The figures, drawn from Datasets alone. Each has a module with a function `draw`."""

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
from ...inputs.tree import Place, validated
from ...store.files import replacing
from ...study.options import Plot
from ...study.variables import ORDER2, ORDER_Y
from .. import describe
from . import convergence, first_orders, geometry, matrix_elements, methods, resonances, sweep
from .style import GIVEN_AXES, STYLE, with_one_length_unit

_DOTS_ON_A_PAGE = 200  # for each inch
_STYLES = {"paper": first_orders.draw, "methods": methods.draw}


def _prepared(result: xr.Dataset) -> xr.Dataset:
    """The dimension of a join has no coordinate, so its parts are numbered."""
    unlabelled = [dim for dim in result.dims if dim not in result.coords]
    result = result.assign_coords({dim: np.arange(result.sizes[dim]) for dim in unlabelled})
    return with_one_length_unit(describe.annotated(result))


def draw(result: xr.Dataset, options: Plot | Mapping[str, Any], ax: Any = None) -> Figure:
    """The figure of a sweep, a convergence store, resonances or the paper's matrices."""
    plot = options if isinstance(options, Plot) else validated(Plot, options, Place())
    result = _prepared(result)
    if "quality" not in result:  # whose figure solves the sample again
        result = describe.without_fixed_layers(result)
    given = None if ax is None else np.ravel(ax).tolist()
    if given is not None and not all(isinstance(each, Axes) for each in given):
        raise StudyError("ax: must be Matplotlib Axes")
    token = GIVEN_AXES.set(given)
    try:
        with plt.rc_context(STYLE if ax is None else {}):
            if "required_cutoff" in result:
                return convergence.draw(result, plot)
            if "L_tilde" in result:
                return matrix_elements.draw(result)
            if "quality" in result:
                return resonances.draw(result, plot)
            if plot.style in _STYLES and (ORDER2 in result.coords or ORDER_Y in result.coords):
                raise StudyError(f"style: {plot.style} draws one wave; use style: auto")
            return _STYLES.get(plot.style, sweep.draw)(result, plot)
    finally:
        GIVEN_AXES.reset(token)


def draw_geometry(result: xr.Dataset) -> Figure:
    """The drawing of a result's sample."""
    with plt.rc_context(STYLE):
        return geometry.draw(_prepared(result))


def as_png(figure: Figure) -> bytes:
    """The figure as a picture for a web page. This closes it."""
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=_DOTS_ON_A_PAGE)
    plt.close(figure)
    return content.getvalue()


def save(figure: Figure, stem: Path) -> None:
    """Write the figure as PNG for a look and as PDF for a paper, and close it."""
    for suffix in (".png", ".pdf"):
        with replacing(stem.with_suffix(suffix)) as draft:
            figure.savefig(draft)
        figure.set_layout_engine("none")  # once is enough, and it takes a third of the time
    plt.close(figure)
