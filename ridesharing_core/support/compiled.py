"""Decorators that compile numeric code with numba, and cache the result between starts."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.ccallback import CFunc
from numba.core.sigutils import normalize_signature
from numba.core.types.misc import unliteral

from ridesharing_core.support.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_KERNEL_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
INNER_OPTIONS = {
    "error_model": "numpy",
    "_nrt": False,
    # Left unsaid, it is taken from whichever caller is compiled first.
    "forceinline": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(**_KERNEL_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that kernels call. It may not allocate or return arrays.

    Without reference counting, threads that share an array do not fight over its counter.
    """
    return cast(Function, _once_for_all_constants(numba.njit(**INNER_OPTIONS)(function)))


def inlined(function: Function) -> Function:
    """Compile as `inner` does, for a hot function that is quicker to run than to call."""
    compiled = numba.njit(**INNER_OPTIONS | {"forceinline": True})(function)
    return cast(Function, _once_for_all_constants(compiled))


def _once_for_all_constants(compiled: Any) -> Any:
    """Stop numba from compiling a function again for each constant that it is given."""
    template = compiled.get_call_template
    compiled.get_call_template = lambda given, named: template(tuple(map(unliteral, given)), named)
    return compiled


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile a function to one with a C address, which kernels can take as an argument."""
    plain = getattr(function, "py_func", function)
    compiled: Any = CFunc(plain, normalize_signature(signature), {}, {"error_model": "numpy"})
    compiled._cache = KernelCache(plain)
    compiled.compile()
    return compiled


def is_compiled(function: Any) -> bool:
    """Whether a kernel can run without first being compiled."""
    return bool(function.signatures) or function._cache.has_code()
