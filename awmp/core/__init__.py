"""Errors, paths, atomic writes, the cache, compiled kernels, random draws and workers."""
