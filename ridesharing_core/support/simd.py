"""SIMD for compiled code: `Lanes` are eight single-precision numbers, worked on as one.

Arithmetic, `abs`, `min`, `max` and `math.sqrt` apply to each lane, and a plain number stands for
eight of itself. Sets of lanes are integers, with bit i for lane i. Every operation rounds as IEEE
754 says, so results are the same on any processor. Nothing here checks an index.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
TAGS = 2048
Lanes: TypeAlias = Any
"""They exist in compiled code alone."""

_FLOATS, _INTS, _FLAGS = (
    ir.VectorType(each, LANES) for each in (ir.FloatType(), ir.IntType(32), ir.IntType(1))
)
_LONG = ir.IntType(64)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INTS, order))


def _repeated(builder: Any, value: Any) -> Any:
    vector = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    return _shuffled(builder, builder.insert_element(vector, value, _LONG(0)), [0] * LANES)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    return _repeated(builder, context.cast(builder, value, kind, types.float32))


def _llvm(name: str) -> Callable[..., Any]:
    def call(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        full_name = f"llvm.{name}.v{LANES}f32"
        function = cgutils.get_or_insert_function(builder.module, kind, full_name)
        return builder.call(function, [value])

    return call


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _define(function: Any, build: Callable[..., Any], unary: bool = False) -> None:
    def typed(*kinds: Any) -> Any:
        fits = all(kind == _lanes or isinstance(kind, types.Number) for kind in kinds)
        return _lanes if fits and _lanes in kinds else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    type_callable(function)(lambda _: (lambda a: typed(a)) if unary else (lambda a, b: typed(a, b)))
    mixed = [(_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)]
    for kinds in [(_lanes,)] if unary else mixed:
        lower_builtin(function, *kinds)(lowered)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, _instruction))
_define(min, _smaller)
_define(max, _larger)
_define(abs, _llvm("fabs"), unary=True)
_define(math.sqrt, _llvm("sqrt"), unary=True)


def _instructions(result: Any, *takes: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Make a function of an IR builder and values into one that compiled code can call."""

    def lowered(build: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ready = []
        for value, kind, wanted in zip(values, signature.args, takes, strict=True):
            if wanted == _lanes:
                ready.append(_as_lanes(context, builder, value, kind))
            elif wanted is types.Array:
                ready.append(context.make_array(kind)(context, builder, value).data)
            else:
                ready.append(context.cast(builder, value, kind, wanted))
        return build(builder, *ready) or context.get_dummy_value()

    def declare(build: Callable[..., Any]) -> Any:
        def typed(*kinds: Any) -> Any:
            for kind, wanted in zip(kinds, takes, strict=True):
                if wanted is types.Array and (kind.dtype, kind.layout) != (types.float32, "C"):
                    return None
            return result(*kinds), lambda *details: lowered(build, *details)

        return intrinsic(
            [
                lambda _, a: typed(a),
                lambda _, a, b: typed(a, b),
                lambda _, a, b, c: typed(a, b, c),
            ][len(takes) - 1]
        )

    return declare


def _address(builder: Any, array: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), _FLOATS.as_pointer())


@_instructions(_lanes, _lanes)
def spread(builder: Any, number: Any) -> Any:
    """`spread(number)`: the same in every lane."""
    return number


@_instructions(_lanes, types.Array, types.int64)
def load(builder: Any, array: Any, index: Any) -> Any:
    """`load(array, index)`: from a flat index on."""
    return builder.load(_address(builder, array, index), align=4)


@_instructions(types.none, types.Array, types.int64, _lanes)
def store(builder: Any, array: Any, index: Any, lanes: Any) -> None:
    """`store(array, index, lanes)`."""
    builder.store(lanes, _address(builder, array, index), align=4)


@_instructions(types.int64, _lanes, _lanes)
def exceeding(builder: Any, a: Any, b: Any) -> Any:
    """`exceeding(a, b)`: the set of lanes in which a > b."""
    return builder.zext(builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(LANES)), _LONG)


@_instructions(_lanes, types.int64, _lanes, _lanes)
def where(builder: Any, chosen: Any, a: Any, b: Any) -> Any:
    """`where(chosen, a, b)`: a in a set of lanes, and b in the others."""
    return builder.select(builder.bitcast(builder.trunc(chosen, ir.IntType(LANES)), _FLAGS), a, b)


@_instructions(types.float32, _lanes)
def least(builder: Any, lanes: Any) -> Any:
    """`least(lanes)`."""
    for step in (4, 2, 1):
        lanes = _smaller(
            builder, lanes, _shuffled(builder, lanes, [i ^ step for i in range(LANES)])
        )
    return builder.extract_element(lanes, _LONG(0))


@_instructions(_lanes, _lanes, types.int32)
def tagged(builder: Any, lanes: Any, first: Any) -> Any:
    """`tagged(lanes, first)`: finite numbers, with `first`, `first` + 1… as their last bits.

    That changes them by 0.03% at most, and `tag_of` then tells where the least of many came from.
    """
    tags = builder.add(_repeated(builder, first), ir.Constant(_INTS, list(range(LANES))))
    rounded = builder.and_(builder.bitcast(lanes, _INTS), ir.Constant(_INTS, [-TAGS] * LANES))
    return builder.bitcast(builder.or_(rounded, tags), _FLOATS)


@_instructions(types.int64, types.float32)
def tag_of(builder: Any, number: Any) -> Any:
    """`tag_of(number)`, for one that was `tagged`."""
    bits = builder.zext(builder.bitcast(number, ir.IntType(32)), _LONG)
    return builder.and_(bits, _LONG(TAGS - 1))


@_instructions(types.int64, types.int64)
def lowest_bit(builder: Any, bits: Any) -> Any:
    """`lowest_bit(bits)`: the first member of a set that is not empty."""
    return builder.cttz(bits, ir.IntType(1)(1))
