"""How compiled code calls a fare rule that it knows only by address.

A rule is `split(size, gamma, burden, cost, drive, fares)` for one car. `burden` holds each seat's
walking cost and priced delay; `cost` and `drive` are rows of the `Games` tables; the rule fills
`fares`. The four arrive as bare pointers: they can be indexed, and have no length.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ridesharing_core.support.arrays import Floats

Split = Callable[[int, float, Floats, Floats, Floats, Floats], None]

SPLIT_SIGNATURE = types.void(types.int64, types.float64, *[types.CPointer(types.float64)] * 4)


def _call_split(
    typing_context: Any,
    address: Any,
    size: Any,
    gamma: Any,
    burden: Any,
    cost: Any,
    drive: Any,
    fares: Any,
) -> Any:
    """Emit a C call to the rule at `address`, passing each array as a pointer to its data."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = [
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[3:], arguments[3:], strict=True)
        ]
        passed = [*arguments[1:3], *pointers]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), passed)
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.float64, burden, cost, drive, fares), generate


call_split: Callable[[int, int, float, Floats, Floats, Floats, Floats], None]
call_split = intrinsic(_call_split)
