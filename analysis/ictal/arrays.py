"""Arrays as fields of settings, in the few kinds that a model file can hold."""

from functools import partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, GetPydanticSchema
from pydantic_core.core_schema import no_info_plain_validator_function

LARGEST = 1e60
"""Far beyond any feature, and small enough that the product of a few such numbers is finite."""


def _checked(dtype: type, ndim: int, given: Any) -> NDArray:
    if not isinstance(given, np.ndarray) or given.dtype != dtype or given.ndim != ndim:
        raise ValueError(f"an array must have {ndim} dimensions and hold {np.dtype(dtype).name}")
    if not given.size:
        raise ValueError("an array is empty")
    if dtype is np.float64 and not (given.min() >= -LARGEST and given.max() <= LARGEST):
        raise ValueError("an array holds a number that is not finite, or is absurdly large")
    array = np.array(given, order="C")
    array.flags.writeable = False
    return array


def _holding(dtype: type, ndim: int) -> GetPydanticSchema:
    return GetPydanticSchema(
        lambda *_: no_info_plain_validator_function(partial(_checked, dtype, ndim))
    )


Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Positive = Annotated[float, Field(ge=1 / LARGEST, le=LARGEST)]
Vector = Annotated[NDArray[np.float64], _holding(np.float64, 1)]
Matrix = Annotated[NDArray[np.float64], _holding(np.float64, 2)]
Matrices = Annotated[NDArray[np.float64], _holding(np.float64, 3)]
Indices = Annotated[NDArray[np.int32], _holding(np.int32, 1)]
IndexMatrix = Annotated[NDArray[np.int32], _holding(np.int32, 2)]
Flags = Annotated[NDArray[np.bool_], _holding(np.bool_, 1)]
