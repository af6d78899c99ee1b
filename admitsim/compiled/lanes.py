"""Eight floats at a time, inside kernels.

A snapshot's matrices are about 20 wide. LLVM's own vectoriser leaves loops that short to their
scalar remainder, so the hot ones are written on ``Lanes``: a vector value with ``+ - * /``, which
LLVM maps to whatever registers the processor has. Rows are padded to a multiple of ``LANES``.

Each operation is given twice: as NumPy, which defines it and runs under ``NUMBA_DISABLE_JIT=1``,
and as the instructions that a kernel gets.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from admitsim.arrays import Floats

LANES = 8
Lanes = Floats


def load(matrix: Floats, row: int, column: int) -> Lanes:
    return matrix[row, column : column + LANES].copy()


def store(matrix: Floats, row: int, column: int, values: Lanes) -> None:
    matrix[row, column : column + LANES] = values


def spread(value: float) -> Lanes:
    return np.full(LANES, value)


def lane(values: Lanes, index: int) -> float:
    return float(values[index])


def leading(values: Lanes, count: int) -> Lanes:
    """The first ``count`` lanes, with 0 in the others."""
    return np.where(np.arange(LANES) < count, values, 0.0)


def root(values: Lanes) -> Lanes:
    return np.sqrt(values)


def larger(first: Lanes, second: Lanes) -> Lanes:
    return np.where(first > second, first, second)


def total(values: Lanes) -> float:
    return float(values.sum())


def product(values: Lanes) -> float:
    return float(values.prod())


def largest(values: Lanes) -> float:
    return float(values.max())


def positive_bits(values: Lanes) -> np.uint64:
    """Bit ``i`` is set where lane ``i`` is above 0."""
    return np.uint64(np.packbits(values > 0, bitorder="little")[0])


def lowest_bit(bits: np.uint64) -> int:
    """The position of the lowest bit that is set."""
    return (int(bits) & -int(bits)).bit_length() - 1


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_FUSED = ("contract",)
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _native(function: Any, result: Any, takes: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Make ``emit(builder, *arguments)`` the compiled form of ``function``."""

    def typer(first: Any, second: Any = None, third: Any = None, fourth: Any = None) -> Any:
        given = [kind for kind in (first, second, third, fourth) if kind is not None]
        return result if len(given) == len(takes) and all(map(isinstance, given, takes)) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [
            context.make_array(kind)(context, builder, value)
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, values, strict=True)
        ]
        emitted = emit(builder, *arguments)
        return context.get_dummy_value() if result is types.none else emitted

    type_callable(function)(lambda context: typer)
    lower_builtin(function, *takes)(lower)


def _address(builder: Any, matrix: Any, row: Any, column: Any) -> Any:
    offset = builder.add(builder.mul(row, builder.extract_value(matrix.shape, 1)), column)
    return builder.bitcast(builder.gep(matrix.data, [offset]), _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    return _shuffle(builder, builder.insert_element(_VECTOR(None), value, _INDEX(0)), [0] * LANES)


def _root(builder: Any, values: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    sqrt = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64")
    return builder.call(sqrt, [values])


def _leading(builder: Any, values: Any, count: Any) -> Any:
    places = _VECTOR([float(place) for place in range(LANES)])
    limit = _spread(builder, builder.sitofp(count, ir.DoubleType()))
    return builder.select(builder.fcmp_ordered("<", places, limit), values, _VECTOR(None))


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def _positive_bits(builder: Any, values: Any) -> Any:
    flags = builder.fcmp_ordered(">", values, _VECTOR(None))
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, first, second: getattr(builder, instruction)(
        _spread(builder, first), _spread(builder, second), flags=_FUSED
    )


def _fold(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, values: Any) -> Any:
        for half in (4, 2, 1):
            partners = _shuffle(builder, values, [lane ^ half for lane in range(LANES)])
            values = combine(builder, values, partners)
        return builder.extract_element(values, _INDEX(0))

    return emit


_CELL = (types.Array, types.Integer, types.Integer)
_ONE = (_LanesType,)
_native(load, _LANES, _CELL, lambda b, *cell: b.load(_address(b, *cell), align=8))
_native(store, types.none, _CELL + _ONE, lambda b, *a: b.store(a[3], _address(b, *a[:3]), align=8))
_native(spread, _LANES, (types.Float,), _spread)
_native(lane, types.float64, (_LanesType, types.Integer), lambda b, *a: b.extract_element(*a))
_native(leading, _LANES, (_LanesType, types.Integer), _leading)
_native(root, _LANES, _ONE, _root)
_native(larger, _LANES, _ONE * 2, _larger)
_native(total, types.float64, _ONE, _fold(_arithmetic("fadd")))
_native(product, types.float64, _ONE, _fold(_arithmetic("fmul")))
_native(largest, types.float64, _ONE, _fold(_larger))
_native(positive_bits, types.uint64, _ONE, _positive_bits)
_native(lowest_bit, types.int64, (types.Integer,), lambda b, bits: b.cttz(bits, cgutils.true_bit))
for _operators, _instruction in (
    ((operator.add, operator.iadd), "fadd"),
    ((operator.sub, operator.isub), "fsub"),
    ((operator.mul, operator.imul), "fmul"),
    ((operator.truediv,), "fdiv"),
):
    for _operator in _operators:
        for _takes in (_ONE * 2, (_LanesType, types.Float), (types.Float, _LanesType)):
            _native(_operator, _LANES, _takes, _arithmetic(_instruction))
