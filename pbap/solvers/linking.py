"""Spares LLVM the work whose result no kernel uses. That is a third of the time of compiling.

numba optimises every function with all that it calls, and makes machine code of it. For a step,
that code is never run: each caller takes a copy of the step and does both again.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.targetconfig import ConfigStack

_PYTHON_WRAPPER = "_ZN7cpython"  # how the names of these symbols start
_ENVIRONMENT = "_ZN08NumbaEnv"


@contextmanager
def linking_first(codegen: Any) -> Iterator[None]:
    """Within the block, a function that Python cannot call is only linked into its callers."""
    before, codegen._library_class = codegen._library_class, _Library
    try:
        yield
    finally:
        codegen._library_class = before


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """The code of one function. It gets machine code only if something is to call that."""

    _is_called = False
    _is_put_off = False

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_PYTHON_WRAPPER):
                self._is_called = True
                # Unpacking the arguments can be more code than the function. Optimising it gains a
                # microsecond a call, which is nothing to a `kernel`, whose calls are long.
                if not ConfigStack().top().nrt:
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
        super().add_ir_module(module)

    def get_pointer_to_function(self, name: str) -> Any:
        self._ensure_finalized()
        if any(name == function.name for function in self.get_defined_functions()):
            self._catch_up()  # as for a function that is passed as a value
        return super().get_pointer_to_function(name)

    def serialize_using_object_code(self) -> Any:
        self._catch_up()
        return super().serialize_using_object_code()

    def _catch_up(self) -> None:
        if self._is_put_off:
            self._is_called = True
            self._optimize_final_module()
            self._finalize_final_module()

    def _optimize_final_module(self) -> None:
        self._is_put_off = not self._is_called
        if self._is_called:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if not self._is_put_off:
            super()._finalize_final_module()
            return
        self._finalize_dynamic_globals()
        self._finalized = True
        # numba goes on to set the function's environment, which its copies share.
        names = (variable.name for variable in self._final_module.global_variables)
        engine = self._codegen._engine
        if new := [
            n for n in names if n.startswith(_ENVIRONMENT) and not engine.is_symbol_defined(n)
        ]:
            lines = (f'@"{name}" = common global ptr null' for name in new)
            self._codegen._add_module(binding.parse_assembly("\n".join(lines)))
