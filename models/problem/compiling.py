"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile with Numba, and cache the code on disk wherever some folder can be written.

    Kernels run without Numba's memory runtime: they cannot allocate, and count no references.
    """
    return _compiled(function)


def inline_kernel(function: Function) -> Function:
    """A kernel that is pasted into its callers, for hot loops."""
    return _compiled(function, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    def build(cache: bool) -> Function:
        compiler = numba.njit(
            cache=cache,
            nogil=True,
            error_model="numpy",
            _nrt=False,
            no_cfunc_wrapper=True,
            **options,
        )
        return cast(Function, compiler(function))

    try:
        return build(cache=True)
    except RuntimeError:  # Numba could write neither beside the source nor in the user's cache
        return build(cache=False)
