"""Light scattering from an interface whose shape travels, z = A sin(gx − Ωt).

Importing this package also gives every xarray Dataset the accessor `stmod`.
"""

from .analysis import accessor as _accessor  # noqa: F401
from .errors import RunError, StudyError, StudyWarning
from .physics.status import Status
from .solving.api import solve
from .solving.matrices import paper_matrices, scattering_matrices
from .storage.reading import open_results
from .version import __version__

__all__ = [
    "RunError",
    "Status",
    "StudyError",
    "StudyWarning",
    "__version__",
    "open_results",
    "paper_matrices",
    "scattering_matrices",
    "solve",
]
