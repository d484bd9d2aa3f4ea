"""Short vectors for kernels: one value per lane, every operator working on all lanes at once.

numba vectorises a loop only when its steps are independent. Recurrences are not, but several of
them can run side by side, and these values keep their state in registers. LLVM maps them to
whatever the processor has. numba's cache does not notice an edit here: delete the ``*.nbi`` files.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, overload, register_model
from numpy.typing import DTypeLike, NDArray

from ictal.compiled import intrinsic

_CHOSEN = vars(config)["CPU_FEATURES"]  # set when NUMBA_CPU_NAME or NUMBA_CPU_FEATURES is
_FEATURES = get_host_cpu_features() if _CHOSEN is None else _CHOSEN
BYTES = 64 if "+avx512f" in _FEATURES else 32
"""The size of a vector. No result may depend on it."""


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray:
    """Zeros that start at a vector's boundary: a load that straddles two costs double."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + BYTES, dtype=np.uint8)
    return memory[-memory.ctypes.data % BYTES :][:size].view(dtype).reshape(shape)


class Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element, self.count = element, 8 * BYTES // element.bitwidth
        super().__init__(name=f"Lanes({element})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _address(context: Any, builder: Any, signature: Any, array: Any, index: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, array).data
    return builder.gep(data, [index])


def _vector(builder: Any, elements: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(elements[0].type, len(elements)), ir.Undefined)
    for lane, element in enumerate(elements):
        vector = builder.insert_element(vector, element, ir.IntType(32)(lane))
    return vector


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The elements of a contiguous array from flat position ``index`` on. Unchecked."""
    lanes = Lanes(array.dtype)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, *arguments)
        pointer = builder.bitcast(address, context.get_value_type(lanes).as_pointer())
        return builder.load(pointer, align=1)

    return lanes(array, types.intp), build


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector into a contiguous array from flat position ``index`` on. Unchecked."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, *arguments[:2])
        builder.store(arguments[2], builder.bitcast(address, arguments[2].type.as_pointer()), 1)

    return types.none(array, types.intp, Lanes(array.dtype)), build


@intrinsic
def gather(typing: Any, array: Any, positions: Any, index: Any) -> Any:
    """``array`` at as many of ``positions``, from ``index`` on, as there are lanes. Unchecked."""
    lanes = Lanes(array.dtype)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, places = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[:2], arguments, strict=False)
        )
        places, elements = builder.gep(places, [arguments[2]]), []
        for lane in range(lanes.count):
            place = builder.load(builder.gep(places, [ir.IntType(32)(lane)]))
            place = context.cast(builder, place, positions.dtype, types.intp)
            elements.append(builder.load(builder.gep(data, [place])))
        return _vector(builder, elements)

    return lanes(array, positions, types.intp), build


@intrinsic
def lane_of(typing: Any, vector: Any, lane: Any) -> Any:
    """One lane's value."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return vector.element(vector, types.intp), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """A vector with the same value in every lane."""
    lanes = Lanes(value)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _vector(builder, [arguments[0]] * lanes.count)

    return lanes(value), build


@intrinsic
def multiply_add(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """``left * right + addend``, in one step where the processor can."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        name = f"llvm.fmuladd.v{left.count}f{left.element.bitwidth}"
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(kind, [kind] * 3), name
        )
        return builder.call(function, arguments)

    return left(left, left, left), build


@intrinsic
def least(typing: Any, left: Any, right: Any) -> Any:
    """The smaller of two floats that are not negative: their bits compare faster as integers."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integers = ir.VectorType(ir.IntType(left.element.bitwidth), left.count)
        first, second = (builder.bitcast(argument, integers) for argument in arguments)
        smaller = builder.select(builder.icmp_signed("<", first, second), first, second)
        return builder.bitcast(smaller, arguments[0].type)

    return left(left, left), build


def _define(operation: Callable, on_integers: str, on_floats: str | None = None) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        instruction = on_floats if isinstance(left.element, types.Float) else on_integers

        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, str(instruction))(*arguments)

        return left(left, left), build

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        if isinstance(left, Lanes) and left == right:
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.lshift, "shl")
_define(operator.rshift, "lshr")
