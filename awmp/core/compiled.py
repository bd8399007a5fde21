"""Keeping numba's machine code in our cache, and making no more of it than will run.

numba's own cache misses an edit to a helper or constant in another file, and raises on a damaged file or a full disk.
This is the only file that uses numba's private names.
"""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba.cpython.hashing  # noqa: F401 (it defines symbols that machine code may use)
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from awmp.core import cache
from awmp.core.paths import cache_folder
from awmp.core.source import reach_digest


class MachineCode(NullCache):
    """An entry for each signature and processor, keyed by all the source that the kernel could reach."""

    def __init__(self, function: Callable[..., Any]) -> None:
        module = function.__module__
        self.folder = cache_folder() / "compiled"
        self.name = reach_digest(module), module, function.__qualname__, function.__code__.co_firstlineno

    def _entry(self, signature: Any, codegen: Any) -> Path:
        return self.folder / cache.digest([self.name, repr(signature), codegen.magic_tuple()])

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # all that loading needs; numba's own cache readies the whole compiler, which is slow
        if content := cache.read(self._entry(signature, context.codegen())):
            kept_for, reduced = pickle.loads(content)
            if kept_for == signature:  # two types can print alike
                return CompileResult._rebuild(context, *reduced)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not (result.lifted or result.library.has_dynamic_globals):  # those hold addresses within this process
            cache.write(self._entry(signature, result.codegen), dumps((signature, result._reduce())))


def keep_machine_code(compiled: Any) -> None:
    """Make a numba function use the cache, unless it is a closure, whose values no key covers."""
    if not compiled.py_func.__closure__:
        compiled._cache = MachineCode(compiled.py_func)


class _Unfinished(JITCodeLibrary):
    """Code that is only ever linked into its callers, and is optimised and made into machine code with them."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class InnerCompiler(Compiler):
    """Compiles a function that only kernels call. numba would finish it, and again at each level of callers."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        context = self.state.targetctx
        self.state.library = _Unfinished(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        handle = object().__sizeof__  # numba files code under a built-in function of its own, which is never called
        context.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)
