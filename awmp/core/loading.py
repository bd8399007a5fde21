"""Settings that make a quicker start, for a process that is awmp's own."""

import atexit
import gc
import sys


def free_memory_seldom() -> None:
    """Spare this process much of the work of giving memory back."""
    gc.set_threshold(100_000)  # or collection takes a fifth of the time of imports and of drawing
    atexit.register(gc.freeze)  # and as much again at exit
    bytes(30_000_000)  # once it has freed so large a block, Linux's allocator keeps smaller ones for the next array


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
