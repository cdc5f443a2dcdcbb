"""Light scattering from an interface whose shape travels, z = A sin(gx − Ωt).

Importing this package also gives every xarray Dataset the accessor `stmod`.
"""

from importlib import import_module
from typing import Any

from wrapt import register_post_import_hook

from .errors import RunError, StudyError, StudyWarning
from .physics.status import Status
from .version import __version__

__all__ = [
    "RunError",
    "Status",
    "StudyError",
    "StudyWarning",
    "__version__",
    "figure_style",
    "open_results",
    "paper_matrices",
    "resonances",
    "scattering_matrices",
    "solve",
]

# These are loaded on first use, so that a command waits only for what it needs.
_HOMES = {
    "solve": "solving.api",
    "paper_matrices": "solving.matrices",
    "scattering_matrices": "solving.matrices",
    "resonances": "solving.resonances.api",
    "open_results": "store.reading",
    "figure_style": "analysis.figures.style",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stmod' has no attribute {name!r}")
    return globals().setdefault(name, getattr(import_module(f"stmod.{_HOMES[name]}"), name))


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})


def _accessor(result: Any) -> Any:
    """Analysis of a Dataset from `stmod.solve` or from a store."""
    whole = import_module("stmod.store.reading").as_written(result)
    return import_module("stmod.analysis.accessor").Accessor(whole)


register_post_import_hook(lambda xr: xr.register_dataset_accessor("stmod")(_accessor), "xarray")
