"""Compiling in half the time, and a cache that cannot fail a run, through internals of Numba.

Numba optimises every function and turns it into machine code, and does so again within each of its
callers. Here a callee stays a fragment, and only a kernel that Python calls is finished.
"""

import contextlib
import pickle
import zlib
from typing import Any

from llvmlite.binding import parse_bitcode
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, compile_result
from numba.core.runtime import rtsys


class _Fragment(JITCodeLibrary):
    """The code of a callee. Each caller links it in, and optimises it there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Program(JITCodeLibrary):
    """A kernel with all that it calls, optimised once: Numba's first round is for its runtime."""

    def add_ir_module(self, module: Any) -> None:
        if module.name == "wrapper":  # it only unpacks arguments, and may outweigh the kernel
            for function in module.functions:
                if not function.is_declaration:
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        manager, builder = self._codegen._module_pass_manager()
        manager.run(self._final_module, builder)


class FragmentCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _Fragment(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        made = super().compile_extra(function)
        # Numba finds a callee by its entry point. With no machine code, its descriptor serves.
        context.insert_user_function(made.fndesc, made.fndesc, [made.library])
        return made._replace(entry_point=made.fndesc)


class ProgramCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Program(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _FragmentFormat(CompileResultCacheImpl):
    def reduce(self, made: Any) -> Any:
        made.fndesc.typemap = made.fndesc.calltypes = None
        return made.library._final_module.as_bitcode(), made.fndesc, made.signature

    def rebuild(self, context: Any, stored: Any) -> Any:
        bitcode, descriptor, signature = stored
        library = _Fragment(context.codegen(), descriptor.qualname)
        library.add_llvm_module(parse_bitcode(bitcode))
        return compile_result(
            library=library, fndesc=descriptor, entry_point=descriptor, signature=signature
        )


class _CheckedFiles(IndexDataCacheFile):
    """Each file of code says what it was compiled for, and has a checksum.

    Numba writes its index apart from the code. So after a failed save, or two at once, the index
    may name a file that holds other code.
    """

    def save(self, key: Any, code: Any) -> None:
        labelled = self._dump((self._label(key), code))
        super().save(key, zlib.compress(labelled, level=0))  # for its checksum alone

    def load(self, key: Any) -> Any:
        if (stored := super().load(key)) is None:
            return None
        label, code = pickle.loads(zlib.decompress(stored))
        return code if label == self._label(key) else None

    def _label(self, key: Any) -> Any:
        return self._version, self._source_stamp, key

    def _load_index(self) -> Any:
        with contextlib.suppress(Exception):  # a damaged pickle may raise anything
            return super()._load_index()
        return {}


class _Cache(FunctionCache):
    """What cannot be loaded is compiled again and replaced. What cannot be saved still runs."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def _load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            return super()._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, made: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, made)


class FragmentCache(_Cache):
    _impl_class = _FragmentFormat


class ProgramCache(_Cache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, which takes over half a second.
        rtsys.initialize(context)
        return self._load_overload(signature, context)
