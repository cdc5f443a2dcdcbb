"""Lanes in Python, for one point. They round as the compiled ones do, a thousand times slower."""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core.registry import cpu_target

from .arithmetic import Complexes, Number
from .lowering import SLOT
from .operations import OPERATIONS, Interpreted

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS["=="] = operator.eq


def _multiply_add() -> Callable[[float, float, float], float]:
    """Fused if the compiler's is."""
    triple, _, features = cpu_target.target_context.codegen().magic_tuple()
    if triple.startswith("x86") and "+fma" not in features.split(","):
        return lambda x, y, z: x * y + z
    return ctypes.PYFUNCTYPE(*[ctypes.c_double] * 4)(("fma", ctypes.CDLL(None)))


class _Floats:
    """The `Reals` of Python, which here give infinity or NaN and raise nothing."""

    negate, add, multiply, absolute = operator.neg, operator.add, operator.mul, abs
    exact = constant = float
    multiply_add = staticmethod(_multiply_add())

    def divide(self, x: float, y: float) -> float:
        return x / y if y else float(np.divide(x, y))

    def sqrt(self, x: float) -> float:
        return math.sqrt(x) if x >= 0 else math.nan

    def whole(self, name: str, x: float) -> float:
        return float(np.exp2(x) if name == "power_of_two" else getattr(np, name)(x))

    def compare(self, symbol: str, x: float, y: float) -> Any:
        return Mask(_COMPARISONS[symbol](x, y))

    def select(self, mask: Any, x: float, y: float) -> float:
        return x if mask.value else y


_NUMBERS = Complexes(_Floats())  # type: ignore[arg-type]


def _parts(value: Any) -> Any:
    kind = type(value)
    if kind is Lane:
        return value.parts
    if kind is Mask:
        return value
    return [float(value.real), float(value.imag)] if isinstance(value, complex) else [float(value)]


class _Value(Interpreted):
    __slots__ = ()
    __array_ufunc__ = None  # so that a NumPy scalar on the left leaves the operation to us

    @staticmethod
    def apply(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        result = OPERATIONS[function].apply(_NUMBERS, *map(_parts, arguments))
        return result if type(result) is Mask else Lane(result)


class Mask(_Value):
    __slots__ = ("value",)

    def __init__(self, value: bool) -> None:
        self.value = value

    def __bool__(self) -> bool:
        return self.value

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(self.value and other.value)

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(self.value or other.value)

    def __invert__(self) -> "Mask":
        return Mask(not self.value)


class Lane(_Value):
    __slots__ = ("parts",)

    def __init__(self, parts: Number) -> None:
        self.parts = parts

    def __float__(self) -> float:
        return float(self.parts[0])

    @property
    def real(self) -> "Lane":
        return Lane(self.parts[:1])

    @property
    def imag(self) -> "Lane":
        return Lane(self.parts[1:] or [0.0])


def _add_operator(function: Any) -> None:
    name, apply = function.__name__, _Value.apply
    setattr(Lane, f"__{name}__", lambda *arguments: apply(function, arguments))
    setattr(Lane, f"__r{name}__", lambda *arguments: apply(function, arguments[::-1]))


for _function in OPERATIONS:
    if _function.__module__ in ("_operator", "builtins"):
        _add_operator(_function)


class Memory:
    """Stands for an array of doubles, and for a pointer into it."""

    __slots__ = ("doubles", "offset", "slots")

    def __init__(self, doubles: Any, slots: list[Lane] | None = None, offset: int = 0) -> None:
        self.doubles, self.offset = doubles, offset
        self.slots = slots or [Lane([0.0, 0.0])] * (len(doubles) // SLOT + 1)

    def at(self, offset: int) -> "Memory":
        return Memory(self.doubles[offset:], self.slots, int(offset) // SLOT)

    def load_real(self) -> Lane:
        return Lane([float(self.doubles[0])])

    def __add__(self, slots: int) -> "Memory":
        return Memory(None, self.slots, self.offset + int(slots))

    def __getitem__(self, index: int) -> Lane:
        return self.slots[self.offset + index]

    def __setitem__(self, index: int, value: Any) -> None:
        self.slots[self.offset + index] = Lane(_NUMBERS.both_parts(_parts(value)))
