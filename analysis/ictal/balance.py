"""Evening out the two classes of a training set. Test windows are never resampled."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field
from sklearn.utils.class_weight import compute_sample_weight

from ictal.parameters import Parameters

__all__ = ["Balanced", "Balancing", "ClassWeights", "NoBalancing", "Smote", "Undersampling"]


@dataclass(frozen=True)
class Balanced:
    """Values shaped (windows, columns), their classes, and their weights if they have any."""

    values: NDArray[np.floating]
    ictal: NDArray[np.bool_]
    weights: NDArray[np.float64] | None = None


class NoBalancing(Parameters):
    """Train on the classes in the proportion in which they come."""

    model_config = ConfigDict(title="None")
    kind: Literal["none"] = "none"

    def apply(self, values: NDArray, ictal: NDArray[np.bool_], seed: int) -> Balanced:
        return Balanced(values, ictal)


class ClassWeights(Parameters):
    """Keep every window, and weigh the rarer class up until both count the same."""

    model_config = ConfigDict(title="Class weights")
    kind: Literal["class-weights"] = "class-weights"

    def apply(self, values: NDArray, ictal: NDArray[np.bool_], seed: int) -> Balanced:
        return Balanced(values, ictal, compute_sample_weight("balanced", ictal))


class Undersampling(Parameters):
    """Drop windows of the commoner class at random."""

    model_config = ConfigDict(title="Undersampling")
    kind: Literal["undersampling"] = "undersampling"
    ratio: float = Field(
        1.0,
        ge=1,
        le=1_000,
        title="Class ratio",
        description="Windows kept of the commoner class for each one of the rarer.",
    )

    def apply(self, values: NDArray, ictal: NDArray[np.bool_], seed: int) -> Balanced:
        from imblearn.under_sampling import RandomUnderSampler  # Slow to import, and seldom used.

        counts = np.bincount(ictal)
        wanted = {
            bool(label): int(min(count, self.ratio * counts.min()))
            for label, count in enumerate(counts)
        }
        sampler = RandomUnderSampler(sampling_strategy=wanted, random_state=seed)
        return Balanced(*sampler.fit_resample(values, ictal))


class Smote(Parameters):
    """Add synthetic windows of the rarer class, each between a real one and a near neighbour."""

    model_config = ConfigDict(title="SMOTE")
    kind: Literal["smote"] = "smote"
    neighbours: int = Field(
        5,
        ge=1,
        le=50,
        title="Neighbours",
        description="How many nearest windows a partner is drawn from, where there are so many.",
    )

    def apply(self, values: NDArray, ictal: NDArray[np.bool_], seed: int) -> Balanced:
        from imblearn.over_sampling import SMOTE, RandomOverSampler

        neighbours = min(self.neighbours, int(np.bincount(ictal).min()) - 1)
        sampler = (
            SMOTE(k_neighbors=neighbours, random_state=seed)
            if neighbours
            else RandomOverSampler(random_state=seed)
        )
        return Balanced(*sampler.fit_resample(values, ictal))


Balancing = Annotated[
    NoBalancing | ClassWeights | Undersampling | Smote, Field(discriminator="kind")
]
