"""Checks of what a real measurement adds: a side, a spread, thick layers and rough faces."""

from ..errors import StudyError
from ..inputs.materials import Conductor
from ..inputs.tensors import Anisotropic
from .grid import Grid
from .readers import require_transparent


def _unlike_glass(grid: Grid, name: str) -> str:
    """What a medium is at some point, if not isotropic and penetrable."""
    for material in grid.values[grid.either(name)].materials.values():
        if isinstance(material, Anisotropic | Conductor):
            return "pec" if isinstance(material, Conductor) else "a crystal or a tensor"
    return ""


def check_incident_media(grid: Grid) -> None:
    for name in grid.incident_media:
        why = " with side: below" * name.endswith("below")
        if kind := _unlike_glass(grid, name):
            cause = f"the light must arrive through an isotropic, transparent medium, not {kind}"
            raise grid.fault("side", f"{cause} as {name} is")
        try:
            require_transparent(grid.values[name], name.startswith("n_"))
        except StudyError as error:
            raise grid.fault(name, str(error).replace("through it", f"through it{why}")) from None
