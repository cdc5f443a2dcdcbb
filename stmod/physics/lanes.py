"""Numba types that hold one number for each of WIDTH points, in vector registers.

Code on lanes reads like scalar code. Every lane sees the same instructions, so a point's
result cannot depend on its neighbours. The functions with a NumPy body also run on arrays,
which lets one statement of an equation serve the kernel and plain NumPy alike.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
    signature,
)
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_jitable,
    register_model,
)

WIDTH = 8 if binding.get_host_cpu_features().get("avx512f") else 4
SLOT = 2 * WIDTH  # doubles in one complex value: the real parts, then the imaginary ones

Numbers = Any  # lanes inside the kernel, NumPy arrays outside it
Buffer = Any  # a pointer to complex lanes, with no bounds check
Function = TypeVar("Function", bound=Callable[..., Any])

JIT_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


def jitable(function: Function) -> Function:
    """Leave a function as plain Python, and let the kernel call it too."""
    return cast(Function, register_jitable(**JIT_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Like `jitable`, for the bodies of inner loops."""
    return cast(Function, register_jitable(forceinline=True, **JIT_OPTIONS)(function))


class LaneType(types.Type):
    pass


REAL, COMPLEX, MASK, BUFFER = (
    LaneType(f"{kind}_lanes") for kind in ("real", "complex", "mask", "buffer")
)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])


@register_model(LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LaneType) -> None:
        layouts = {
            REAL: _VECTOR,
            COMPLEX: _PAIR,
            MASK: ir.VectorType(ir.IntType(1), WIDTH),
            BUFFER: _VECTOR.as_pointer(),
        }
        super().__init__(manager, kind, layouts[kind])


class _Emitter:
    """Writes LLVM instructions. A number is a list: [real] or [real, imaginary]."""

    def __init__(self, context: Any, builder: ir.IRBuilder) -> None:
        self.context, self.builder = context, builder

    def unpack(self, value: Any, kind: Any) -> Any:
        if kind == REAL:
            return [value]
        if kind == COMPLEX:
            return [self.builder.extract_value(value, part) for part in (0, 1)]
        if isinstance(kind, types.Complex):
            return [self._splat(self.builder.extract_value(value, part)) for part in (0, 1)]
        if isinstance(kind, types.Number):
            return [self._splat(self.context.cast(self.builder, value, kind, types.float64))]
        return value

    def pack(self, result: Any) -> Any:
        if not isinstance(result, list):
            return result
        if len(result) == 1:
            return result[0]
        return cgutils.make_anonymous_struct(self.builder, result)

    def _splat(self, scalar: Any) -> Any:
        vector = ir.Constant(_VECTOR, None)
        for index in range(WIDTH):
            vector = self.builder.insert_element(vector, scalar, _INDEX(index))
        return vector

    def call(self, name: str, *vectors: Any) -> Any:
        prototype = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
        name = f"llvm.{name}.v{WIDTH}f64"
        function = cgutils.get_or_insert_function(self.builder.module, prototype, name)
        return self.builder.call(function, vectors)

    def negate(self, a: list[Any]) -> list[Any]:
        return [self.builder.fneg(part) for part in a]

    def add(self, a: list[Any], b: list[Any]) -> list[Any]:
        shared = [self.builder.fadd(x, y) for x, y in zip(a, b, strict=False)]
        return shared + a[len(shared) :] + b[len(shared) :]

    def multiply_add(self, a: list[Any], b: list[Any], addend: list[Any]) -> list[Any]:
        total = dict(enumerate(addend))
        for i, x in enumerate(a):
            for j, y in enumerate(b):
                part, factor = (i + j) % 2, self.builder.fneg(x) if i + j == 2 else x
                total[part] = (
                    self.call("fmuladd", factor, y, total[part])
                    if part in total
                    else self.builder.fmul(factor, y)
                )
        return [total[part] for part in range(len(total))]

    def conjugate(self, a: list[Any]) -> list[Any]:
        return a[:1] + self.negate(a[1:])

    def squared_modulus(self, a: list[Any]) -> list[Any]:
        total: list[Any] = []
        for part in a:
            total = self.multiply_add([part], [part], total)
        return total

    def divide(self, a: list[Any], b: list[Any]) -> list[Any]:
        if len(b) == 2:
            a, b = self.multiply_add(a, self.conjugate(b), []), self.squared_modulus(b)
        return [self.builder.fdiv(part, b[0]) for part in a]

    def select(self, mask: Any, a: list[Any], b: list[Any]) -> list[Any]:
        pairs = zip(_both_parts(a), _both_parts(b), strict=True)
        return [self.builder.select(mask, x, y) for x, y in pairs][: max(len(a), len(b))]

    def power_of_two(self, a: list[Any]) -> list[Any]:
        """Adding 2⁵² leaves a whole number in the low bits, which are moved to the exponent."""
        words = ir.VectorType(ir.IntType(64), WIDTH)
        biased = self.builder.fadd(a[0], _VECTOR([2.0**52 + 1023] * WIDTH))
        bits = self.builder.shl(self.builder.bitcast(biased, words), words([52] * WIDTH))
        return [self.builder.bitcast(bits, _VECTOR)]

    def any_set(self, mask: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(mask, bits), bits(0))


def _both_parts(number: list[Any]) -> list[Any]:
    return [*number, ir.Constant(_VECTOR, None)][:2]


def _widest(*kinds: Any) -> LaneType:
    is_complex = any(kind == COMPLEX or isinstance(kind, types.Complex) for kind in kinds)
    return COMPLEX if is_complex else REAL


def _define(function: Any, arity: int, result: Any, emit: Callable[..., Any]) -> None:
    """Teach Numba `function` on lanes. `result` is a type, or None for the widest argument."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            if len(args) == arity and {REAL, COMPLEX, MASK} & set(args):
                return signature(result or _widest(*args), *map(types.unliteral, args))
            return None

    def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        emitter = _Emitter(context, builder)
        return emitter.pack(emit(emitter, *map(emitter.unpack, args, sig.args)))

    infer_global(function)(Template)
    for first in range(arity):
        rest = [types.Any] * (arity - first - 1)
        lower_builtin(function, *[types.Number] * first, LaneType, *rest)(lower)


def where(mask: Numbers, chosen: Numbers, otherwise: Numbers) -> Numbers:
    return np.where(mask, chosen, otherwise)


def sqrt(real: Numbers) -> Numbers:
    return np.sqrt(real)


def rint(real: Numbers) -> Numbers:
    return np.rint(real)


def power_of_two(whole: Numbers) -> Numbers:
    """For exponents from −1022 to 1023."""
    return np.exp2(whole)


def ceil(real: Numbers) -> Numbers:
    return np.ceil(real)


def conj(number: Numbers) -> Numbers:
    return np.conj(number)


def abs2(number: Numbers) -> Numbers:
    return np.real(number) ** 2 + np.imag(number) ** 2


def as_complex(real: Numbers, imaginary: Numbers) -> Numbers:
    return real + 1j * imaginary


def minus_product(total: Numbers, a: Numbers, b: Numbers) -> Numbers:
    """total − a·b, fused."""
    return total - a * b


def any_lane(mask: Numbers) -> bool:
    return bool(np.any(mask))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda e, a, b: e.builder.fcmp_ordered(symbol, a[0], b[0])


def _real_function(name: str) -> Callable[..., Any]:
    return lambda e, a: [e.call(name, a[0])]


_define(operator.add, 2, None, _Emitter.add)
_define(operator.sub, 2, None, lambda e, a, b: e.add(a, e.negate(b)))
_define(operator.mul, 2, None, lambda e, a, b: e.multiply_add(a, b, []))
_define(operator.truediv, 2, None, _Emitter.divide)
_define(operator.neg, 1, None, _Emitter.negate)
_define(operator.lt, 2, MASK, _comparison("<"))
_define(operator.le, 2, MASK, _comparison("<="))
_define(operator.gt, 2, MASK, _comparison(">"))
_define(operator.ge, 2, MASK, _comparison(">="))
_define(operator.eq, 2, MASK, _comparison("=="))
_define(operator.and_, 2, MASK, lambda e, a, b: e.builder.and_(a, b))
_define(operator.or_, 2, MASK, lambda e, a, b: e.builder.or_(a, b))
_define(operator.invert, 1, MASK, lambda e, a: e.builder.not_(a))
_define(abs, 1, REAL, _real_function("fabs"))
_define(sqrt, 1, REAL, _real_function("sqrt"))
_define(rint, 1, REAL, _real_function("rint"))
_define(power_of_two, 1, REAL, _Emitter.power_of_two)
_define(ceil, 1, REAL, _real_function("ceil"))
_define(where, 3, None, _Emitter.select)
_define(conj, 1, None, _Emitter.conjugate)
_define(abs2, 1, REAL, _Emitter.squared_modulus)
_define(as_complex, 2, COMPLEX, lambda e, a, b: a + b)
_define(minus_product, 3, None, lambda e, total, a, b: e.multiply_add(e.negate(a), b, total))
_define(any_lane, 1, types.boolean, _Emitter.any_set)


@infer_getattr
class _Parts(AttributeTemplate):
    key = LaneType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return REAL if kind in (REAL, COMPLEX) and name in ("real", "imag") else None


@lower_getattr_generic(LaneType)
def _part(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    return _both_parts(_Emitter(context, builder).unpack(value, kind))[name == "imag"]


@intrinsic
def buffer_at(typing: Any, array: Any, offset: Any) -> Any:
    """The memory of a contiguous float64 array, from `offset` doubles on, as lanes."""

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        data = context.make_array(sig.args[0])(context, builder, args[0]).data
        return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())

    return BUFFER(array, types.intp), emit


@intrinsic
def load_real(typing: Any, buffer: Any) -> Any:
    """The first WIDTH doubles of a buffer."""
    return REAL(buffer), lambda context, builder, sig, args: builder.load(args[0], align=8)


@intrinsic
def lane(typing: Any, real: Any, index: Any) -> Any:
    """One point's number."""
    return types.float64(REAL, types.intp), lambda c, builder, s, args: builder.extract_element(
        *args
    )


def _slot(builder: Any, buffer: Any, index: Any, part: int) -> Any:
    return builder.gep(buffer, [builder.add(builder.add(index, index), index.type(part))])


def _define_access(function: Any, typed: Any, emit: Callable[..., Any], *value: Any) -> None:
    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            if len(args) > 1 and args[0] == BUFFER and isinstance(args[1], types.Integer):
                return signature(typed, BUFFER, types.intp, *map(types.unliteral, args[2:]))
            return None

    infer_global(function)(Template)
    lower_builtin(function, BUFFER, types.intp, *value)(emit)


def _load(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    parts = [builder.load(_slot(builder, args[0], args[1], part), align=8) for part in (0, 1)]
    return _Emitter(context, builder).pack(parts)


def _store(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    number = _Emitter(context, builder).unpack(args[2], sig.args[2])
    for part, vector in enumerate(_both_parts(number)):
        builder.store(vector, _slot(builder, args[0], args[1], part), align=8)
    return context.get_dummy_value()


_define_access(operator.getitem, COMPLEX, _load)
_define_access(operator.setitem, types.none, _store, types.Any)
_define_access(
    operator.add, BUFFER, lambda c, builder, s, args: _slot(builder, args[0], args[1], 0)
)


@inlined
def largest(real: Numbers) -> float:
    top = lane(real, 0)
    for index in range(1, WIDTH):
        top = max(top, lane(real, index))
    return top
