"""How inner loops are compiled: on first use, cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import Any

import numba
import numba.extending

__all__ = ["intrinsic", "kernel", "summing_kernel"]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function with numba, keeping its arithmetic in the order written."""
    return _compile(function, fastmath=False)


def summing_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function whose sums may be reordered, so that they can be vectorised.

    The order depends on a loop's length alone, so equal inputs still give equal results.
    """
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "nnan"})


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """numba's ``intrinsic``, typed as kernels call it: without its first argument."""
    return numba.extending.intrinsic(function)


def _compile(function: Callable[..., Any], fastmath: bool | set[str]) -> Callable[..., Any]:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache is writable: compile in each process.
        return numba.njit(**options)(function)
