"""`stmod.resonances`."""

import logging
import time
from typing import Any

import xarray as xr

from ...study.model import with_window
from ...study.stage_checks import check_window
from ...study.tolerances import for_a_search
from ...study.variables import SKETCH
from .. import parallel, signatures
from ..api import grid_with_warnings
from ..room import require_room_to_solve
from . import dataset
from .dataset import Window

log = logging.getLogger("stmod")


@signatures.with_parameters
def resonances(
    *,
    kx: Any = None,
    dark: bool | None = None,
    cores: int | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Find the resonances in a window of `omega` or `wavelength`, however narrow they are.

    The window is a range with no need of `num`, as in ``omega={"start": 0.9, "stop": 1}``. The
    other parameters are those of `solve`, and may be swept. A sweep of `kx` in place of `theta`
    gives a band diagram. For each `mode` the result has the complex `frequency` of its pole in gc,
    its `quality`, its `resonant_wavelength` and an `error_estimate`. A mode keeps its number along
    a sweep, and is NaN where it is outside the window. Those that the light cannot excite are left
    out unless `dark` is true, or `kx` lies beyond the light line. With `derivatives`, the
    result also has each mode's complex `frequency_derivative`.

    >>> film = {"n": 4, "thickness": 1}
    >>> slab = resonances(omega={"start": 0.9, "stop": 1.1}, eps_below=1, layers=[film])
    >>> print(slab.frequency.real.values.round(6), slab.quality.values.round(2))
    [1.] [24.6]
    """
    typed = with_window(parameters | {"kx": kx, "dark": dark}, 2)
    whole = for_a_search(grid_with_warnings(typed, is_search=True))
    check_window(whole)
    parallel.check_cores(cores)
    require_room_to_solve(whole)
    window, grid = Window.split(whole)
    dataset.require_few_modes(whole, dataset.expected_modes(grid, window))
    if note := dataset.smoothing_note(whole):
        log.warning("%s", note)
    with parallel.bar_of_shares(grid.size, progress) as advance:
        found = [dataset.find_at(grid, window, 0, advance)]
        start = time.perf_counter()  # the first point may have had to wait for the compiler
        found += [dataset.find_at(grid, window, 1, advance)] if grid.size > 1 else []
        seconds = (time.perf_counter() - start) * grid.size
        calls = [(grid, window, row) for row in range(len(found), grid.size)]
        found += parallel.each(dataset.find_at, calls, seconds, cores, advance)
    arrays = dataset.arrays_of(grid, found, max(len(each.poles) for each in found))
    return dataset.labelled(whole, dataset.followed(grid, window, arrays)).drop_vars(SKETCH)
