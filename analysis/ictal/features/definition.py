"""What a feature is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ictal.features.batch import Windows


@dataclass(frozen=True, eq=False)
class Computation:
    """A function that gives one or more features at once, and runs once for all of them.

    Attributes
    ----------
    function : Takes ``Windows`` and returns (parts, windows). A bivariate one takes ``Pairs``
        and returns (parts, pairs); a pooled one returns (parts, bands, windows of one channel).
    linear_ns, quadratic_ns : Its time on one core, per sample and per squared sample of a window.
    shares_overlap : Its time follows the samples that a window adds to the one before.
    narrows_to_lag : Against an overlapping reference, its quadratic work keeps to a band.
    max_samples : The longest window that it accepts.
    min_rate_hz : The lowest sampling rate that it accepts.
    against_zero : Makes it bivariate: the parts, shaped (parts, windows), for a zero reference.
    pooled_bands : Makes it pooled: it takes all channels together and has these bands of its own.
    """

    function: Callable[[Any], NDArray]
    linear_ns: float
    quadratic_ns: float = 0.0
    shares_overlap: bool = False
    narrows_to_lag: bool = False
    max_samples: int | None = None
    min_rate_hz: float = 0.0
    against_zero: Callable[[Windows], NDArray] | None = None
    pooled_bands: tuple[str, ...] = ()


@dataclass(frozen=True)
class Feature:
    """One entry of the catalogue.

    Attributes
    ----------
    formula : Plain text. x is the window in µV, n its length, fs the rate, y the reference.
    unit : Empty for a pure number.
    part : Which of the computation's results this is.
    swapped_part : Which it is when signal and reference change places, if that matters.
    ours : What we decided where the feature's source is silent.
    flat : Its value on a flat window.
    outputs : Names its columns, if it has several: the parts from ``part`` on.
    learnt_from : The feature that a table holds in its place, until statistics of the training
        data finish it.
    """

    code: str
    name: str
    group: str
    formula: str
    unit: str
    computation: Computation
    part: int = 0
    swapped_part: int | None = None
    ours: str = ""
    flat: str = "0"
    outputs: tuple[str, ...] = ()
    learnt_from: str | None = None

    @property
    def bivariate(self) -> bool:
        """Whether it compares a window with a reference."""
        return self.computation.against_zero is not None

    @property
    def pooled(self) -> bool:
        """Whether it takes all channels together."""
        return bool(self.computation.pooled_bands)
