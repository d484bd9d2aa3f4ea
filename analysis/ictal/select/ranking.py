"""Rank features by a criterion and keep the best that do not repeat each other."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field
from scipy import stats
from sklearn.preprocessing import StandardScaler

from ictal.examples import Examples
from ictal.parameters import Parameters
from ictal.progress import Progress
from ictal.select import criteria
from ictal.select.base import Choice, best_first
from ictal.select.regions import region_of

Criterion = Literal[
    "p-value",
    "q-value",
    "pc1",
    "pc2",
    "pc1-and-pc2",
    "lda-individual",
    "lda-forward",
    "lda-backward",
    "gram-schmidt",
]


class Ranking(Parameters):
    """Rank the features and keep the best uncorrelated ones, overall or in each scalp region."""

    model_config = ConfigDict(title="Ranking")
    kind: Literal["ranking"] = "ranking"
    criterion: Criterion = Field(
        "lda-backward",
        title="Criterion",
        description="Welch's p-value or its false-discovery q-value; weight in the first "
        "principal components; distance between the classes under linear discriminant analysis "
        "(LDA), feature by feature or in a forward or backward search; or Gram–Schmidt projection.",
    )
    count: int = Field(
        20, ge=1, le=1_000, title="Features kept", description="In all, when not by region."
    )
    by_region: bool = Field(
        False,
        title="By region",
        description="Choose within left and right temporal, left and right parasagittal and "
        "midline channels separately.",
    )
    per_region: int = Field(
        5, ge=1, le=200, title="Features kept per region", description="Used when by region."
    )
    max_correlation: float = Field(
        0.9,
        gt=0,
        le=1,
        title="Largest correlation",
        description="A feature more correlated than this with a better one is passed over.",
    )
    pool: int = Field(
        100,
        ge=2,
        le=1_000,
        title="Start of the backward search",
        description="The backward search starts from this many of the singly best features.",
    )

    def choose(self, examples: Examples, progress: Progress) -> Choice:
        regions = np.array([region_of(name) if self.by_region else "" for name in examples.columns])
        count = self.per_region if self.by_region else self.count
        names = np.unique(regions)
        kept, notices = [], []
        if "other" in names:
            notices.append("Channels with no known place on the scalp form a region of their own.")
        for number, region in enumerate(names):
            progress(number / len(names), "Ranking features")
            members = np.flatnonzero(regions == region)
            values = StandardScaler().fit_transform(examples.values[:, members].astype(np.float64))
            kept.append(members[self._best(values, examples.ictal, count)])
            if self.criterion == "lda-backward" and len(members) > max(self.pool, count):
                notices.append(
                    f"The backward search started from at most {max(self.pool, count)} "
                    f"uncorrelated features{' a region' if self.by_region else ''}, "
                    "the best ones singly."
                )
        return Choice(np.concatenate(kept), tuple(dict.fromkeys(notices)))

    def _best(self, values: NDArray[np.float64], ictal: NDArray[np.bool_], count: int) -> list[int]:
        limit = self.max_correlation
        match self.criterion:
            case "lda-forward":
                return criteria.forward_order(values, ictal, count, limit)
            case "gram-schmidt":
                return criteria.gram_schmidt_order(values, ictal, count, limit)
            case "lda-backward":
                singly = best_first(criteria.separation(values, ictal))
                pool = criteria.uncorrelated(values, singly, max(self.pool, count), limit)
                return [pool[i] for i in criteria.backward_order(values[:, pool], ictal)[:count]]
            case "lda-individual":
                order = best_first(criteria.separation(values, ictal))
            case "p-value" | "q-value":
                t, chance = criteria.welch(values, ictal)
                if self.criterion == "q-value":
                    chance = stats.false_discovery_control(chance)
                order = np.lexsort((-t, chance))  # Tiny p-values all round to zero.
            case _:
                components = {"pc1": [0], "pc2": [1], "pc1-and-pc2": [0, 1]}[self.criterion]
                order = best_first(np.linalg.norm(criteria.loadings(values)[components], axis=0))
        return criteria.uncorrelated(values, order, count, limit)
