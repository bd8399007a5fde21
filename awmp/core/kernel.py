"""The one decorator for compiled code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba.extending

from awmp.core.compiled import keep_machine_code

Function = TypeVar("Function", bound=Callable[..., Any])
intrinsic: Any = numba.extending.intrinsic  # untyped, because callers leave out an intrinsic's first argument


def kernel(function: Function, *, inline: bool = False) -> Function:
    """Compile `function` on first use, with NumPy's handling of division by zero, and keep the machine code."""
    compiled = numba.njit(error_model="numpy", forceinline=inline)(function)
    keep_machine_code(compiled)
    return cast(Function, compiled)


def inline_kernel(function: Function) -> Function:
    """A `kernel` that is always merged into its callers, so that their loops can use vector instructions."""
    return kernel(function, inline=True)
