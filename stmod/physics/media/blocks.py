"""The matrices over the functions of one sideband: dense ones, and those of a uniform medium."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ...arrays import Array, Complex, Shaped


@dataclass(frozen=True)
class Blocks:
    """A matrix that joins the components of each function, but no two functions."""

    data: Shaped[Array, "*batch function row column"]
    __array_ufunc__ = None  # so that NumPy leaves the operators to this class

    @classmethod
    def of(cls, *rows: list[Any]) -> "Blocks":
        """The matrix with these rows of entries, each of which is (*batch, function)."""
        entries = np.stack(np.broadcast_arrays(*(each for row in rows for each in row)), axis=-1)
        return cls(entries.reshape(*entries.shape[:-1], len(rows), -1))

    @classmethod
    def diagonal(cls, *entries: Any) -> "Blocks":
        """The matrix with one of these for each component."""
        values = np.stack(np.broadcast_arrays(*entries), axis=-1)
        return cls(values[..., None] * np.eye(len(entries)))

    @property
    def mT(self) -> "Blocks":
        """The transpose."""
        return Blocks(self.data.mT)

    def dense(self) -> Shaped[Array, "*batch rows columns"]:
        """The same matrix with all its zeros."""
        *batch, size, rows, columns = self.data.shape
        whole, each = (
            np.zeros((*batch, rows, size, columns, size), self.data.dtype),
            np.arange(size),
        )
        whole[..., each, :, each] = np.moveaxis(self.data, -3, 0)
        return whole.reshape(*batch, rows * size, columns * size)

    def __matmul__(self, other: "Matrix") -> Any:
        if isinstance(other, Blocks):
            return Blocks(_small_product(self.data, other.data))
        size, rows, columns = self.data.shape[-3:]
        if rows == columns == 1:
            return self.data[..., 0] * other
        parts = other.reshape(*other.shape[:-2], 1, columns, size, -1)
        entries = np.moveaxis(self.data, -3, -1)[..., None]
        product: Any = sum(entries[..., j, :, :] * parts[..., j, :, :] for j in range(columns))
        return product.reshape(*product.shape[:-3], rows * size, -1)

    def __rmatmul__(self, other: Array) -> Array:
        return np.asarray((self.mT @ other.mT).mT)

    def __add__(self, other: "Matrix") -> Any:
        return Blocks(self.data + other.data) if isinstance(other, Blocks) else self.dense() + other

    __radd__ = __add__

    def __neg__(self) -> "Blocks":
        return Blocks(-self.data)

    def __sub__(self, other: "Matrix") -> Any:
        return self + -other

    def __rsub__(self, other: Array) -> Array:
        return other - self.dense()


Matrix: TypeAlias = Blocks | Array


def _small_product(a: Array, b: Array) -> Array:
    """a @ b, which is slow for very many matrices of two rows."""
    return np.asarray(sum(a[..., j, None] * b[..., None, j, :] for j in range(a.shape[-1])))


def times(matrix: Matrix, other: Matrix) -> Any:
    """matrix @ other, at half the cost where a real matrix meets a complex one."""
    if isinstance(matrix, Blocks) or isinstance(other, Blocks):
        return matrix @ other
    if matrix.dtype == float and other.dtype == complex:
        return (matrix @ np.ascontiguousarray(other).view(float)).view(complex)
    return matrix @ other


def inverse(matrix: Matrix) -> Any:
    """The inverse of each matrix."""
    if not isinstance(matrix, Blocks):
        return np.linalg.inv(matrix)
    return Blocks(1 / matrix.data if matrix.data.shape[-1] == 1 else np.linalg.inv(matrix.data))


def scaled(
    rows: Complex[Array, "*batch row"] | None,
    matrix: Matrix,
    columns: Complex[Array, "*batch column"] | None = None,
) -> Any:
    """diag(rows) @ matrix @ diag(columns)."""
    if not isinstance(matrix, Blocks):
        matrix = matrix if rows is None else rows[..., None] * matrix
        return matrix if columns is None else matrix * columns[..., None, :]
    data = matrix.data
    if rows is not None:
        data = by_function(rows, data.shape[-3])[..., None] * data
    if columns is not None:
        data = data * by_function(columns, data.shape[-3])[..., None, :]
    return Blocks(data)


def plus_one(matrix: Matrix, sign: int = 1) -> Any:
    """The matrix plus the unit matrix, or with `sign` = −1 minus it."""
    if isinstance(matrix, Blocks):
        return Blocks(matrix.data + sign * np.eye(matrix.data.shape[-1]))
    return matrix + sign * np.eye(matrix.shape[-1])


def by_function(
    values: Shaped[Array, "*batch row"], size: int
) -> Shaped[Array, "*batch size each"]:
    """A vector over components and `size` functions, with the functions first."""
    return values.reshape(*values.shape[:-1], -1, size).mT


def by_component(values: Shaped[Array, "*batch size each"]) -> Shaped[Array, "*batch row"]:
    """The inverse of `by_function`."""
    return values.mT.reshape(*values.shape[:-2], -1)


def real_if_real(values: Array) -> Array:
    """The values as real numbers if all of them are, since their algebra is then much quicker."""
    return values.real if np.iscomplexobj(values) and not values.imag.any() else values
