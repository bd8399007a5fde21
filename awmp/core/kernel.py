"""The decorators for compiled code.

With NUMBA_DISABLE_JIT=1 in the environment, every kernel runs as plain Python, and a debugger can step through it.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba.extending
import numpy as np

from awmp.core.compiled import InnerCompiler, keep_machine_code

Function = TypeVar("Function", bound=Callable[..., Any])
INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
intrinsic: Any = numba.extending.intrinsic  # untyped, because callers leave out an intrinsic's first argument
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function, *, inline: bool = False, lean: bool = False) -> Function:
    """Compile `function` on first use, and keep the machine code.

    Compiled or not, a division of NumPy's floats by zero gives infinity or NaN, and its integers wrap round, silently.
    """
    if INTERPRETED:
        return np.errstate(all="ignore")(function)
    options: dict[str, Any] = _OPTIONS | {"forceinline": inline, "_nrt": not lean}
    compiled = numba.njit(**options)(function)
    keep_machine_code(compiled)
    return cast(Function, compiled)


def inline_kernel(function: Function) -> Function:
    """A `kernel` that is always merged into its callers, so that their loops can use vector instructions."""
    return function if INTERPRETED else kernel(function, inline=True)


def lean_kernel(function: Function) -> Function:
    """A `kernel` that neither makes nor returns an array, and so need not count references to each view of one."""
    return kernel(function, lean=True)


def inner_kernel(function: Function) -> Function:
    """A `lean_kernel` that only kernels call. With no entry from Python, it is quicker to compile."""
    options = _OPTIONS | {"_nrt": False, "pipeline_class": InnerCompiler}
    return cast(Function, numba.extending.register_jitable(**options)(function))
