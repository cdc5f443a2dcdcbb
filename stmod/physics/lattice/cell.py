"""The functions on the unit cell: products of one basis for each lattice axis.

Orders and samples both run fastest over the last axis. Theory, "Lattices".
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...arrays import Array, Complex, Float
from ..batch import collapsed
from ..sample.modulation import Shape, factors
from .basis import Basis, harmonics_at
from .truncation import Truncation


def kronecker(*matrices: Array) -> Array:
    """The Kronecker product over the last two axes. The others broadcast."""

    def of_two(first: Array, second: Array) -> Array:
        product = first[..., :, None, :, None] * second[..., None, :, None, :]
        *batch, a, b, c, d = product.shape
        return product.reshape(*batch, a * b, c * d)

    return reduce(of_two, matrices)


def along_each_axis(matrices: list[Array], values: Complex[Array, "*batch all wave"]) -> Array:
    """`kronecker(*matrices) @ values`, in far fewer steps."""
    *batch, _, waves = values.shape
    shape = [each.shape[1] for each in matrices]
    # The one that is applied first should leave the least.
    for axis in np.argsort([len(each) / each.shape[1] for each in matrices]):
        if matrices[axis].size > 1:
            before = int(np.prod(shape[:axis]))
            values = matrices[axis] @ values.reshape(*batch, before, shape[axis], -1)
            shape[axis] = len(matrices[axis])
    return values.reshape(*batch, int(np.prod(shape)), waves)


def _row_products(rows: Iterable[Float[Array, "#row own"]]) -> Array:
    """The Kronecker product of each row by itself."""
    return kronecker(*(each[:, None] for each in rows))[:, 0]


@dataclass(frozen=True, eq=False)
class Cell:
    """Takes fields between their coefficients and their samples on the cell."""

    bases: tuple[Basis, ...]
    strides: tuple[int, ...]  # how many harmonics count as outermost; 0 if nothing varies
    truncation: Truncation  # which of the products are kept

    @cached_property
    def phases(self) -> Float[Array, "axis sample"]:
        """The phase of each lattice vector at the samples."""
        grids = np.meshgrid(*(each.quadrature.u for each in self.bases), indexing="ij")
        return np.reshape(grids, (len(self.bases), -1))

    @cached_property
    def weights(self) -> Float[Array, " sample"]:
        """The weight of each sample in the mean over the cell."""
        return _row_products(each.quadrature.weights[None] for each in self.bases)[0]

    def sample(self, coefficients: Array) -> Complex[Array, "*batch sample wave"]:
        """The values at the samples of the fields that have these coefficients."""
        if self.truncation.box is not self.truncation:
            return np.asarray(self.carriers(True) @ coefficients)
        return along_each_axis([each.quadrature.functions for each in self.bases], coefficients)

    def project(self, samples: Array) -> Complex[Array, "*batch order wave"]:
        """The coefficients of the fields that have these values at the samples."""
        whole = along_each_axis([each.quadrature.projection for each in self.bases], samples)
        return whole[..., self.truncation.kept, :]

    def carriers(self, of_basis: bool) -> Complex[Array, "sample order"]:
        """The functions of the basis at the samples, or the plain harmonics if not `of_basis`."""
        rules = (each.quadrature for each in self.bases)
        whole = kronecker(*(each.functions if of_basis else each.harmonics for each in rules))
        return whole[:, self.truncation.kept]

    def at(
        self, phases: Float[Array, "axis place"], of_basis: bool = True
    ) -> Complex[Array, "place order"]:
        """The functions of the basis at these phases, or the plain harmonics if not `of_basis`."""
        return _row_products(
            basis.functions(u) if of_basis else harmonics_at(u, basis.order_range)
            for basis, u in zip(self.bases, phases, strict=True)
        )[:, self.truncation.kept]

    def trace(self, shape: Shape, along: int | None = None) -> Float[Array, "#point sample"]:
        """A shape at the samples, or its derivative `along` one of its axes."""
        rows = [np.ones((1, len(each.quadrature.u))) for each in self.bases]
        for axis, (profile, phase) in factors(shape).items():
            rows[axis] = self.bases[axis].trace(profile, collapsed(phase), int(axis == along))
        return _row_products(rows)

    def convolution(
        self, shape: Shape, along: int | None = None
    ) -> Complex[Array, "#point order order"]:
        """The matrix that multiplies a field by a shape, or by its derivative `along` an axis."""
        matrices = [np.eye(len(each.order_range)) for each in self.bases]
        for axis, (profile, phase) in factors(shape).items():
            basis = self.bases[axis]
            matrices[axis] = basis.convolution(profile, collapsed(phase), int(axis == along))
        return kronecker(*matrices)[..., self.truncation.kept, :][..., self.truncation.kept]

    @cached_property
    def outermost(self) -> Complex[Array, "outer order"]:
        """The rows that take coefficients to the harmonics on the edge of the truncation."""
        if (own := self.truncation).box is not own:
            edges = (own.steps_to_edge(axis) < stride for axis, stride in enumerate(self.strides))
            return np.eye(own.size)[reduce(np.logical_or, edges)]
        ones = [np.eye(len(each.order_range)) for each in self.bases]
        return np.concatenate(
            [
                kronecker(*ones[:axis], basis.outermost(stride), *ones[axis + 1 :])
                for axis, (basis, stride) in enumerate(zip(self.bases, self.strides, strict=True))
            ]
        )
