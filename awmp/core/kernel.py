"""The one decorator for compiled code."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba.extending

from awmp.core.paths import cache_folder
from awmp.core.source import reach_digest

Function = TypeVar("Function", bound=Callable[..., Any])
_config: Any = numba.config
intrinsic: Any = numba.extending.intrinsic  # untyped, because callers leave out an intrinsic's first argument


def kernel(function: Function, *, inline: bool = False) -> Function:
    """Compile `function` on first use, with NumPy's handling of division by zero, and keep the machine code.

    numba notices an edit only to a kernel's own file, and not to a helper or constant that it takes from another.
    So the code is kept in a folder named after all the source that the kernel could reach.
    """
    compiled = numba.njit(error_model="numpy", forceinline=inline)(function)
    folder = cache_folder() / "compiled" / reach_digest(function.__module__)
    settings = _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES
    # With any other locator numba would fall back on __pycache__, where code does go stale.
    _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES = str(folder), "UserProvidedCacheLocator"
    try:
        with suppress(RuntimeError, AttributeError):  # nowhere to write, or NUMBA_DISABLE_JIT: go without
            compiled.enable_caching()
    finally:
        _config.CACHE_DIR, _config.CACHE_LOCATOR_CLASSES = settings
    return cast(Function, compiled)


def inline_kernel(function: Function) -> Function:
    """A `kernel` that is always merged into its callers, so that their loops can use vector instructions."""
    return kernel(function, inline=True)
