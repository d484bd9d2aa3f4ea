"""The filter-bank method's four transforms of a feature's value."""

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Transform = Literal["linear", "log", "exp", "tanh"]
LINEAR: Transform = "linear"
_SMALLEST_SQUARE = 1e-24
_LARGEST_EXPONENT = 80.0

TRANSFORMS: Mapping[str, Callable[[NDArray], NDArray]] = {
    "linear": lambda values: values,
    "log": lambda values: np.log(np.square(values) + _SMALLEST_SQUARE),
    "exp": lambda values: np.exp(np.minimum(np.sqrt(np.abs(values)), _LARGEST_EXPONENT)),
    "tanh": lambda values: np.tanh(np.sqrt(np.abs(values))),
}
