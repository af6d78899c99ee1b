"""The operations of ``lanes.py`` as LLVM's vector instructions. Importing this registers them."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from admitsim.compiled import lanes
from admitsim.compiled.lanes import LANES


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_INDEX = ir.IntType(32)
_TRUE = ir.IntType(1)(1)
_FUSED = ("contract",)
_EITHER = (_LanesType, types.Number)

# A double has 52 bits under its exponent, which is stored with a bias. Added to 2⁵², a small whole
# number appears in the lowest bits, and that is a conversion which every processor has for vectors.
_SHIFT, _BIAS = _BITS([52] * LANES), 1023
_TWO_TO_52_BITS, _TWO_TO_52_AND_BIAS = (52 + _BIAS) << 52, 2.0**52 + _BIAS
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
    lower_builtin(function, *(types.Any if kind is _EITHER else kind for kind in takes))(lower)


def _address(builder: Any, matrix: Any, row: Any, column: Any) -> Any:
    offset = builder.add(builder.mul(row, builder.extract_value(matrix.shape, 1)), column)
    return builder.bitcast(builder.gep(matrix.data, [offset]), _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    if isinstance(value.type, ir.IntType):
        value = builder.sitofp(value, ir.DoubleType())
    return _shuffle(builder, builder.insert_element(_VECTOR(None), value, _INDEX(0)), [0] * LANES)


def _intrinsic(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        suffix = f"v{LANES}f64" if value.type == _VECTOR else "f64"
        kind = ir.FunctionType(value.type, [value.type])
        function = builder.module.declare_intrinsic(f"llvm.{name}.{suffix}", fnty=kind)
        return builder.call(function, [value])

    return emit


def _binary_exponent(builder: Any, values: Any) -> Any:
    biased = builder.lshr(builder.bitcast(values, _BITS), _SHIFT)
    shifted = builder.bitcast(builder.or_(biased, _BITS([_TWO_TO_52_BITS] * LANES)), _VECTOR)
    return builder.fsub(shifted, _VECTOR([_TWO_TO_52_AND_BIAS] * LANES))


def _power_of_two(builder: Any, whole: Any) -> Any:
    biased = builder.bitcast(builder.fadd(whole, _VECTOR([_TWO_TO_52_AND_BIAS] * LANES)), _BITS)
    return builder.bitcast(builder.shl(biased, _SHIFT), _VECTOR)


def _leading(builder: Any, values: Any, count: Any) -> Any:
    places = _VECTOR([float(place) for place in range(LANES)])
    limit = _spread(builder, count)
    return builder.select(builder.fcmp_ordered("<", places, limit), values, _VECTOR(None))


def _where_under(builder: Any, *arguments: Any) -> Any:
    value, limit, under, otherwise = (_spread(builder, each) for each in arguments)
    return builder.select(builder.fcmp_ordered("<", value, limit), under, otherwise)


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return _where_under(builder, second, first, first, second)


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
_native(lanes.load, _LANES, _CELL, lambda b, *cell: b.load(_address(b, *cell), align=8))
_native(
    lanes.store, types.none, _CELL + _ONE, lambda b, *a: b.store(a[3], _address(b, *a[:3]), align=8)
)
_native(lanes.spread, _LANES, (types.Number,), _spread)
_native(lanes.lane, types.float64, (_LanesType, types.Integer), lambda b, *a: b.extract_element(*a))
_native(lanes.leading, _LANES, (_LanesType, types.Integer), _leading)
_native(lanes.root, _LANES, _ONE, _intrinsic("sqrt"))
_native(lanes.floored, _LANES, _ONE, _intrinsic("floor"))
_native(lanes.rounded, _LANES, _ONE, _intrinsic("rint"))
_native(lanes.rounded, types.float64, (types.Float,), _intrinsic("rint"))
_native(lanes.binary_exponent, _LANES, _ONE, _binary_exponent)
_native(lanes.power_of_two, _LANES, _ONE, _power_of_two)
_native(lanes.where_under, _LANES, (_EITHER,) * 4, _where_under)
_native(lanes.larger, _LANES, (_EITHER,) * 2, _larger)
_native(lanes.smaller, _LANES, (_EITHER,) * 2, lambda b, *pair: _where_under(b, *pair, *pair))
_native(lanes.total, types.float64, _ONE, _fold(_arithmetic("fadd")))
_native(lanes.product, types.float64, _ONE, _fold(_arithmetic("fmul")))
_native(lanes.largest, types.float64, _ONE, _fold(_larger))
_native(lanes.positive_bits, types.uint64, _ONE, _positive_bits)
_native(lanes.lowest_bit, types.int64, (types.Integer,), lambda b, bits: b.cttz(bits, _TRUE))
for _operators, _instruction in (
    ((operator.add, operator.iadd), "fadd"),
    ((operator.sub, operator.isub), "fsub"),
    ((operator.mul, operator.imul), "fmul"),
    ((operator.truediv,), "fdiv"),
):
    for _operator in _operators:
        for _takes in (_ONE * 2, (_LanesType, types.Number), (types.Number, _LanesType)):
            _native(_operator, _LANES, _takes, _arithmetic(_instruction))
