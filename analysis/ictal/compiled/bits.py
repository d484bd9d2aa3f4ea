"""The processor's bit-counting instructions, for kernels."""

from typing import Any

from llvmlite import ir
from numba import types

from ictal.compiled import intrinsic


@intrinsic
def count_ones(typing: Any, word: Any) -> Any:
    """How many bits of a uint64 are set."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), build


@intrinsic
def leading_zeros(typing: Any, word: Any) -> Any:
    """How many bits of a uint64 lie above its highest set bit."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), build
