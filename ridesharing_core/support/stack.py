"""Small scratch arrays on the stack, for compiled functions called millions of times.

The length must be a constant. The array is not zeroed and dies with the function that made it.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ridesharing_core.support.arrays import Floats, Ints, Singles


def _allocator(element: Any) -> Any:
    """Return a numba intrinsic that allocates an array of `element`s on the caller's stack."""
    array_type = types.Array(element, 1, "C")

    def allocate(typing_context: Any, length: Any) -> Any:
        if not isinstance(length, types.IntegerLiteral):
            return None

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            stored = context.get_data_type(element)
            item_size = context.get_constant(types.intp, context.get_abi_sizeof(stored))
            array = context.make_array(array_type)(context, builder)
            context.populate_array(
                array,
                data=cgutils.alloca_once(builder, stored, size=length.literal_value),
                shape=[context.get_constant(types.intp, length.literal_value)],
                strides=[item_size],
                itemsize=item_size,
                meminfo=None,
            )
            return array._getvalue()

        return array_type(length), generate

    return intrinsic(prefer_literal=True)(allocate)


stack_floats: Callable[[int], Floats] = _allocator(types.float64)
stack_ints: Callable[[int], Ints] = _allocator(types.int32)
stack_longs: Callable[[int], Ints] = _allocator(types.int64)
stack_singles: Callable[[int], Singles] = _allocator(types.float32)
