"""Teaches numba the types of `lanes` and their arithmetic, as LLVM vector instructions."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import lower_builtin, make_attribute_wrapper, models, register_model

from forward._kernels import lanes
from forward._kernels.lanes import WIDTH


def vector(element: ir.Type, width: int = WIDTH) -> ir.VectorType:
    return ir.VectorType(element, width)


DOUBLES, BITS = vector(ir.DoubleType()), vector(ir.IntType(1))


class VectorType(types.Type):
    """Real lanes, or the outcome of comparing them."""


class ComplexType(types.Type):
    """Complex lanes, held as a vector of real parts and a vector of imaginary parts."""


REAL, MASK, COMPLEX = VectorType("lanes"), VectorType("mask"), ComplexType("complex_lanes")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: VectorType) -> None:
        super().__init__(manager, kind, DOUBLES if kind == REAL else BITS)


@register_model(ComplexType)
class _ComplexModel(models.StructModel):
    def __init__(self, manager: DataModelManager, kind: ComplexType) -> None:
        super().__init__(manager, kind, [("real", REAL), ("imag", REAL)])


make_attribute_wrapper(ComplexType, "real", "real")
make_attribute_wrapper(ComplexType, "imag", "imag")


class Emitter:
    """An LLVM builder, with the numba types of the arguments of the call that it builds."""

    def __init__(self, context: BaseContext, builder: ir.IRBuilder, signature: Signature) -> None:
        self.context, self.builder, self.types = context, builder, signature.args

    def __getattr__(self, name: str) -> Any:  # Any method or member of the builder.
        return getattr(self.builder, name)

    def intrinsic(self, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self.call(cgutils.get_or_insert_function(self.module, kind, name), arguments)

    def shuffle(self, a: ir.Value, b: ir.Value, order: Sequence[int]) -> ir.Value:
        return self.shuffle_vector(a, b, vector(ir.IntType(32), len(order))(list(order)))

    def spread(self, scalar: ir.Value, width: int = WIDTH) -> ir.Value:
        empty = vector(scalar.type, width)(ir.Undefined)
        first = self.insert_element(empty, scalar, ir.IntType(32)(0))
        return self.shuffle(first, empty, [0] * width)

    def parts(self, value: ir.Value, position: int) -> list[ir.Value]:
        """The argument at `position` as vectors: one if it is real, two if complex."""
        kind = self.types[position]
        if kind == COMPLEX:
            return [self.extract_value(value, 0), self.extract_value(value, 1)]
        if kind == REAL:
            return [value]
        return [self.spread(self.context.cast(self.builder, value, kind, types.float64))]

    def join(self, parts: list[ir.Value]) -> ir.Value:
        return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(self.builder, parts)


Emit = Callable[..., ir.Value | None]


def compiles(
    function: Callable[..., object],
    result: types.Type | Callable[..., types.Type | None],
    *patterns: tuple[type, ...],
) -> Callable[[Emit], Emit]:
    """Register the decorated ``emit(emitter, *values)`` as the compiled form of `function`.

    `result` is its numba type, or a function from the arguments' types to that (None declines).
    """

    class Template(AbstractTemplate):
        def generic(self, arguments: tuple[types.Type, ...], keywords: object) -> Signature | None:
            kind = result if isinstance(result, types.Type) else result(*arguments)
            return None if kind is None else Signature(kind, arguments, None)

    def register(emit: Emit) -> Emit:
        def lower(
            context: BaseContext,
            builder: ir.IRBuilder,
            signature: Signature,
            values: Sequence[ir.Value],
        ) -> ir.Value:
            value = emit(Emitter(context, builder, signature), *values)
            return context.get_dummy_value() if value is None else value

        infer_global(function)(Template)
        for pattern in patterns or [(types.VarArg(types.Any),)]:
            lower_builtin(function, *pattern)(lower)
        return emit

    return register


def _widest(*kinds: types.Type) -> types.Type | None:
    if all(k in (REAL, COMPLEX) or isinstance(k, types.Float | types.Integer) for k in kinds):
        return COMPLEX if COMPLEX in kinds else REAL if REAL in kinds else None
    return None


_LANES = (VectorType, ComplexType)
_OPERANDS = (*_LANES, types.Float, types.Integer)
_PAIRS = [(a, b) for a in _OPERANDS for b in _OPERANDS if a in _LANES or b in _LANES]


@compiles(operator.add, _widest, *_PAIRS)
def _add(emit: Emitter, left: ir.Value, right: ir.Value) -> ir.Value:
    a, b = emit.parts(left, 0), emit.parts(right, 1)
    return emit.join([*map(emit.fadd, a, b), *a[len(b) :], *b[len(a) :]])


@compiles(operator.sub, _widest, *_PAIRS)
def _subtract(emit: Emitter, left: ir.Value, right: ir.Value) -> ir.Value:
    a, b = emit.parts(left, 0), emit.parts(right, 1)
    return emit.join([*map(emit.fsub, a, b), *a[len(b) :], *map(emit.fneg, b[len(a) :])])


def _product(emit: Emitter, a: list[ir.Value], b: list[ir.Value]) -> ir.Value:
    terms = [emit.fmul(x, y) for x in a for y in b]
    if len(terms) == 4:
        terms = [emit.fsub(terms[0], terms[3]), emit.fadd(terms[1], terms[2])]
    return emit.join(terms)


@compiles(operator.mul, _widest, *_PAIRS)
def _multiply(emit: Emitter, left: ir.Value, right: ir.Value) -> ir.Value:
    return _product(emit, emit.parts(left, 0), emit.parts(right, 1))


@compiles(operator.truediv, _widest, *_PAIRS)
def _divide(emit: Emitter, left: ir.Value, right: ir.Value) -> ir.Value:
    a, b = emit.parts(left, 0), emit.parts(right, 1)
    if len(b) == 1:
        return emit.join([emit.fdiv(x, b[0]) for x in a])
    scale = emit.fdiv(DOUBLES(1.0), emit.fadd(emit.fmul(b[0], b[0]), emit.fmul(b[1], b[1])))
    return _product(emit, a, [emit.fmul(b[0], scale), emit.fneg(emit.fmul(b[1], scale))])


@compiles(operator.neg, _widest, (VectorType,), (ComplexType,))
def _negate(emit: Emitter, value: ir.Value) -> ir.Value:
    return emit.join([emit.fneg(part) for part in emit.parts(value, 0)])


@compiles(operator.lt, lambda *kinds: MASK if _widest(*kinds) == REAL else None, *_PAIRS)
def _less(emit: Emitter, left: ir.Value, right: ir.Value) -> ir.Value:
    return emit.fcmp_ordered("<", *emit.parts(left, 0), *emit.parts(right, 1))


@compiles(abs, lambda kind: REAL if kind == REAL else None, (VectorType,))
def _abs(emit: Emitter, x: ir.Value) -> ir.Value:
    return emit.intrinsic(f"llvm.fabs.v{WIDTH}f64", DOUBLES, x)


@compiles(lanes.sqrt, REAL)
def _sqrt(emit: Emitter, x: ir.Value) -> ir.Value:
    return emit.intrinsic(f"llvm.sqrt.v{WIDTH}f64", DOUBLES, x)


@compiles(lanes.rint, REAL)
def _rint(emit: Emitter, x: ir.Value) -> ir.Value:
    return emit.intrinsic(f"llvm.rint.v{WIDTH}f64", DOUBLES, x)


@compiles(lanes.spread, REAL)
def _spread(emit: Emitter, x: ir.Value) -> ir.Value:
    return emit.parts(x, 0)[0]


@compiles(lanes.join, COMPLEX)
def _join(emit: Emitter, real: ir.Value, imag: ir.Value) -> ir.Value:
    return emit.join(emit.parts(real, 0) + emit.parts(imag, 1))


@compiles(lanes.where, lambda condition, yes, no: _widest(REAL, yes, no))
def _where(emit: Emitter, condition: ir.Value, yes: ir.Value, no: ir.Value) -> ir.Value:
    pairs = zip(emit.parts(yes, 1), emit.parts(no, 2), strict=True)
    return emit.join([emit.select(condition, a, b) for a, b in pairs])


@compiles(lanes.anywhere, types.boolean)
def _anywhere(emit: Emitter, condition: ir.Value) -> ir.Value:
    return emit.intrinsic(f"llvm.vector.reduce.or.v{WIDTH}i1", ir.IntType(1), condition)


@compiles(lanes.power_of_two, REAL)
def _power_of_two(emit: Emitter, n: ir.Value) -> ir.Value:
    # Adding 2**52 leaves the biased exponent in the lowest bits, to be shifted into place.
    integers = vector(ir.IntType(64))
    biased = emit.bitcast(emit.fadd(n, DOUBLES(2.0**52 + 1023)), integers)
    return emit.bitcast(emit.shl(biased, integers(52)), DOUBLES)


@compiles(lanes.polynomial, REAL)
def _polynomial(emit: Emitter, x: ir.Value, coefficients: ir.Value) -> ir.Value:
    *lower, total = map(emit.spread, cgutils.unpack_tuple(emit.builder, coefficients))
    for coefficient in reversed(lower):
        total = emit.fadd(emit.fmul(total, x), coefficient)
    return total
