"""Light scattering from an interface whose shape travels, z = A sin(gx − Ωt)."""

from .errors import RunError, StudyError, StudyWarning
from .physics.status import Status
from .study.api import solve
from .study.matrices import paper_matrices, scattering_matrices

__all__ = ["RunError", "Status", "StudyError", "StudyWarning", "paper_matrices", "scattering_matrices", "solve"]
