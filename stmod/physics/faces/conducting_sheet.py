"""A face on which H jumps by the current of a sheet. Theory, "Sheets and carriers"."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ...arrays import Array, Complex, Float
from ..batch import adjoint, agreed
from ..lattice import currents
from ..lattice.basis import Basis
from ..lattice.harmonics import Harmonics
from ..sample.modulation import Sheet
from ..sample.polyline import TURN

_FUNCTIONS_PER_CURRENT = 2  # of the basis; of 2, 3, 4 and 6, this converged fastest
_LEAST_SHARE = 0.5  # so that every step of the cutoff gives even a narrow ribbon more currents


@lru_cache(maxsize=8)
def on_ribbons(basis: Basis, fill: float, phase: float) -> tuple[Array, Array]:
    """Projections on the currents that ribbons can carry across their width, and along them.

    Those across vanish at the edges as a square root, so they are sums of sin(jθ), with cos θ
    running over the width.
    """
    at = basis.quadrature
    offsets = (at.u + phase + np.pi) % TURN - np.pi
    inside = np.abs(offsets) < np.pi * fill
    count = 1 + int(
        len(basis.order_range) * max(np.sqrt(fill), _LEAST_SHARE) / _FUNCTIONS_PER_CURRENT
    )
    roots = np.sqrt(at.weights[inside])[:, None]
    angles = np.arccos(offsets[inside] / (np.pi * fill))
    currents = np.linalg.qr(roots * np.sin(np.outer(angles, np.arange(1, 1 + count))))[0]
    functions = roots * at.functions[inside]
    overlaps = currents.T @ functions
    return adjoint(overlaps) @ overlaps, adjoint(functions) @ functions


@dataclass(frozen=True, eq=False)
class SheetCondition:
    """The boundary condition on a face that carries a conducting sheet.

    It reads weights·(the tangential fields above − those below) = jump(those below).
    The weights are ω on the potential of p, so that nothing is divided by it. At ω = 0 that row
    says that no charge piles up.
    """

    harmonics: Harmonics
    sheet: Sheet
    slope: Float[Array, "#point sample"] | None  # of a face that is rippled, and at rest

    @cached_property
    def _shapes(self) -> tuple[Array, Array]:
        """The matrices by which a ripple or ribbons change the current along x and along y."""
        harmonics, cell, ribbons = self.harmonics, self.harmonics.cell, self.sheet.ribbons
        if self.slope is not None:
            arc = cell.project(np.hypot(1, self.slope)[..., None] * cell.carriers(True))
            return np.linalg.inv(arc), arc
        if ribbons is None or agreed(ribbons.fill) == 1:
            return (np.eye(harmonics.size),) * 2
        across, along = on_ribbons(
            harmonics.basis, float(ribbons.fill[0]), float(agreed(ribbons.phase))
        )
        return np.kron(across, np.eye(harmonics.run)), np.kron(along, np.eye(harmonics.run))

    def _tangential(
        self, tangential_fields: Complex[Array, "point component wave"]
    ) -> tuple[Array, Array]:
        """E_x + a′E_z, and E_y."""
        harmonics, row, split = (
            self.harmonics,
            self.harmonics.rows,
            self.harmonics.split(tangential_fields),
        )
        across = row.frequency * split[:, 0, 0] * ~harmonics.is_p(0)
        along = split[:, -1, 1] * harmonics.is_p(1)
        ex, ey = (
            row.along_x * along - row.along_y * across,
            row.along_y * along + row.along_x * across,
        )
        return ex, ey

    @cached_property
    def weights(self) -> Float[Array, "point component 1"]:
        """The factor on each row of the condition: ω for the potential of p, and 1 for the rest."""
        harmonics, rows = self.harmonics, []
        for channel in range(harmonics.channels):
            own = np.where(harmonics.is_p(channel), harmonics.rows.frequency, 1.0)
            rows += [own, np.ones(own.shape)]
        return np.concatenate(rows, axis=1)

    @cached_property
    def _conductance(self) -> Complex[Array, "point order order"]:
        return currents.conductance(self.harmonics, self.sheet)

    def jump(
        self, tangential_fields: Complex[Array, "point component wave"]
    ) -> Complex[Array, "point component wave"]:
        """The weighted jump that the sheet's current makes, from the tangential fields below it."""
        harmonics, row, rows = self.harmonics, self.harmonics.rows, []
        fields = zip(self._shapes, self._tangential(tangential_fields), strict=True)
        jx, jy = (shape @ (self._conductance @ each) for shape, each in fields)
        along, across = row.along_x * jx + row.along_y * jy, row.along_x * jy - row.along_y * jx
        for channel in range(harmonics.channels):
            rows += [-along * harmonics.is_p(channel), -across * ~harmonics.is_p(channel)]
        return harmonics.joined(rows)

    def heat(
        self, tangential_fields: Complex[Array, "point component 1"]
    ) -> Float[Array, " point"]:
        """The Joule heat in the sheet, counted as photons of the incident frequency."""
        form, fields = (
            currents.heating(self.harmonics, self.sheet),
            self._tangential(tangential_fields),
        )
        heat = sum(
            adjoint(x) @ shape @ (form @ x) for shape, x in zip(self._shapes, fields, strict=True)
        )
        return np.asarray(heat)[:, 0, 0].real / self.harmonics.problem.omega
