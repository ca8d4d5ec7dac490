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
"""The number of different tags that `tagged` can store, in the last 11 bits of a number."""
Lanes: TypeAlias = Any
"""They exist in compiled code alone."""

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_LONG = ir.IntType(64)


class _LanesType(types.Type):  # type: ignore[misc]
    """The type that numba gives to `Lanes`."""


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    """Stores `Lanes` as one LLVM vector."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INTS, order))


def _repeated(builder: Any, value: Any) -> Any:
    """Emit a vector with one value in every lane."""
    vector = ir.Constant(ir.VectorType(value.type, LANES), ir.Undefined)
    return _shuffled(builder, builder.insert_element(vector, value, _LONG(0)), [0] * LANES)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Emit a value as lanes, repeating it if it is a plain number."""
    if kind == _lanes:
        return value
    return _repeated(builder, context.cast(builder, value, kind, types.float32))


def _llvm(name: str) -> Callable[..., Any]:
    """Return a function that emits a call to one of LLVM's intrinsics on lanes."""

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
    """Teach numba an operator or built-in `function` on lanes, whose code `build` emits."""

    def typed(*kinds: Any) -> Any:
        fits = all(kind == _lanes or isinstance(kind, types.Number) for kind in kinds)
        return _lanes if fits and _lanes in kinds else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    # numba reads the number of arguments from the signature, so `*kinds` will not do.
    signatures: list[tuple[Any, ...]]
    if unary:
        type_callable(function)(lambda _: lambda a: typed(a))
        signatures = [(_lanes,)]
    else:
        type_callable(function)(lambda _: lambda a, b: typed(a, b))
        signatures = [(_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)]
    for kinds in signatures:
        lower_builtin(function, *kinds)(lowered)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, _instruction))
_define(min, _smaller)
_define(max, _larger)
_define(abs, _llvm("fabs"), unary=True)
_define(math.sqrt, _llvm("sqrt"), unary=True)


def _instructions(result: Any, *takes: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Return a decorator that lets compiled code call a function which emits LLVM instructions.

    The function takes an IR builder and then values of the types in `takes`, and returns a value of
    type `result`. Callers leave the builder out.
    """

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

        by_argument_count: dict[int, Callable[..., Any]] = {
            1: lambda _, a: typed(a),
            2: lambda _, a, b: typed(a, b),
            3: lambda _, a, b, c: typed(a, b, c),
        }
        return intrinsic(by_argument_count[len(takes)])

    return declare


def _address(builder: Any, array: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), _FLOATS.as_pointer())


@_instructions(_lanes, _lanes)
def spread(builder: Any, number: Any) -> Any:
    """`spread(number)` returns the same number in every lane."""
    return number


@_instructions(_lanes, types.Array, types.int64)
def load(builder: Any, array: Any, index: Any) -> Any:
    """`load(array, index)` returns the eight numbers from a flat index on."""
    return builder.load(_address(builder, array, index), align=4)


@_instructions(types.none, types.Array, types.int64, _lanes)
def store(builder: Any, array: Any, index: Any, lanes: Any) -> None:
    """`store(array, index, lanes)` writes eight numbers from a flat index on."""
    builder.store(lanes, _address(builder, array, index), align=4)


@_instructions(types.int64, _lanes, _lanes)
def exceeding(builder: Any, a: Any, b: Any) -> Any:
    """`exceeding(a, b)` returns the set of lanes in which a > b."""
    return builder.zext(builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(LANES)), _LONG)


@_instructions(_lanes, types.int64, _lanes, _lanes)
def where(builder: Any, chosen: Any, a: Any, b: Any) -> Any:
    """`where(chosen, a, b)` returns a in a set of lanes, and b in the others."""
    return builder.select(builder.bitcast(builder.trunc(chosen, ir.IntType(LANES)), _FLAGS), a, b)


@_instructions(types.float32, _lanes)
def least(builder: Any, lanes: Any) -> Any:
    """`least(lanes)` returns the smallest of the eight."""
    # Each step compares lanes that are `step` apart, which halves the candidates.
    for step in (4, 2, 1):
        lanes = _smaller(
            builder, lanes, _shuffled(builder, lanes, [i ^ step for i in range(LANES)])
        )
    return builder.extract_element(lanes, _LONG(0))


@_instructions(_lanes, _lanes, types.int32)
def tagged(builder: Any, lanes: Any, first: Any) -> Any:
    """`tagged(lanes, first)` puts `first`, `first` + 1… in the last bits of finite numbers.

    That changes them by 0.03% at most, and `tag_of` then tells where the least of many came from.
    """
    tags = builder.add(_repeated(builder, first), ir.Constant(_INTS, list(range(LANES))))
    rounded = builder.and_(builder.bitcast(lanes, _INTS), ir.Constant(_INTS, [-TAGS] * LANES))
    return builder.bitcast(builder.or_(rounded, tags), _FLOATS)


@_instructions(types.int64, types.float32)
def tag_of(builder: Any, number: Any) -> Any:
    """`tag_of(number)` returns the tag of a number that was `tagged`."""
    bits = builder.zext(builder.bitcast(number, ir.IntType(32)), _LONG)
    return builder.and_(bits, _LONG(TAGS - 1))


@_instructions(types.int64, types.int64)
def lowest_bit(builder: Any, bits: Any) -> Any:
    """`lowest_bit(bits)` returns the first member of a set that is not empty."""
    return builder.cttz(bits, ir.IntType(1)(1))
