"""Loading libraries quickly, in a process that is awmp's own."""

import atexit
import gc
import sys


def collect_garbage_seldom() -> None:
    """Collection would otherwise take a fifth of the time of imports and of drawing, and as much again at exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def load_xarray_without_dask() -> None:
    """Have xarray look for Dask while that is hidden. No result is a Dask array, and it is slow to import."""
    if "dask" in sys.modules or "xarray" in sys.modules:  # which may have looked already
        return
    sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        import xarray

        xarray.DataArray([0]).load()
    finally:
        del sys.modules["dask"]
