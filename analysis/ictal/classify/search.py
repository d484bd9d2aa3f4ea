"""Choosing a classifier's settings by cross-validation inside the training part."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy.stats import rankdata

from ictal.balance import Balancing
from ictal.classify.kinds import ClassifierKind, Setting
from ictal.classify.model import Calibration, Learner
from ictal.examples import Examples
from ictal.parameters import Parameters
from ictal.progress import Progress


class Search(Parameters):
    """How settings are compared, and how far that may go. It sees training windows only."""

    folds: int = Field(
        10,
        ge=2,
        le=20,
        title="Inner folds",
        description="Folds of the training part, grouped like the protocol's own.",
    )
    measure: Literal["auc", "balanced-accuracy"] = Field(
        "auc", title="Measure", description="What the best setting has most of on held-out folds."
    )
    max_candidates: int = Field(
        40,
        ge=1,
        le=1_000,
        title="Most settings tried",
        description="A larger grid is sampled at random.",
    )
    max_windows: int = Field(
        800,
        ge=20,
        le=100_000,
        title="Most windows in the search",
        description="Settings are compared on a random sample of this size.",
    )
    max_selection_windows: int = Field(
        6_000,
        ge=20,
        le=100_000,
        title="Most windows in feature selection",
        description="Features are chosen on a balanced random sample of this size.",
    )
    max_training_windows: int = Field(
        100_000,
        ge=20,
        le=2_000_000,
        title="Most windows held for training",
        description="Half for each class. Beyond that, windows are drawn at random.",
    )
    max_training_mb: int = Field(
        256,
        ge=1,
        le=8_192,
        title="Most memory held for training (MB)",
        description="A wide table reaches this before the limit on windows.",
    )
    max_tuning_windows: int = Field(
        100_000,
        ge=20,
        le=10_000_000,
        title="Windows for tuning the alarm",
        description="Whole training recordings are drawn at random until they hold this many.",
    )
    calibration_folds: int = Field(
        3,
        ge=2,
        le=20,
        title="Calibration folds",
        description="The inner folds are merged into this many to get the held-out scores on "
        "which the score's scale and the alarm rule are fitted.",
    )

    def best_setting(
        self,
        examples: Examples,
        classifier: ClassifierKind,
        balancing: Balancing,
        seed: int,
        progress: Progress,
    ) -> tuple[Setting, list[str]]:
        """The winning candidate, and notices of the bounds that the search ran into."""
        candidates, notices = classifier.candidates(), []
        if len(candidates) > self.max_candidates:
            notices.append(
                f"The search tried {self.max_candidates} of the grid's {len(candidates):,} "
                "settings, drawn at random."
            )
            drawn = np.random.default_rng(seed).permutation(len(candidates))[: self.max_candidates]
            candidates = [candidates[index] for index in np.sort(drawn)]
        if len(candidates) == 1:
            return candidates[0], notices
        sample = examples.at_most(self.max_windows // 2, seed)
        if len(sample) < len(examples):
            notices.append(
                f"The search compared {len(candidates)} settings on at most "
                f"{self.max_windows:,} training windows, drawn at random."
            )
        margins, classes = [], []
        for fold, training, held in sample.splits():
            learner = Learner.prepare(training, classifier, balancing, seed)
            margins.append(np.empty((len(candidates), len(held))))
            classes.append(held.ictal)
            for number, setting in enumerate(candidates):
                progress((fold + number / len(candidates)) / self.folds, "Comparing settings")
                margins[-1][number] = learner.fit(setting).margin(held.values)
        if not classes or len(np.unique(np.concatenate(classes))) < 2:
            notices.append("Too few training windows to compare settings: the first was used.")
            return candidates[0], notices
        ictal = np.concatenate(classes)
        merits = [self._merit(row, ictal) for row in np.hstack(margins)]
        return candidates[int(np.argmax(merits))], notices

    def _merit(self, margins: NDArray[np.float64], ictal: NDArray[np.bool_]) -> float:
        """Pooled over the folds, since a fold of one recording often has one class."""
        if self.measure == "auc":
            return (rankdata(margins)[ictal].mean() - (ictal.sum() + 1) / 2) / (~ictal).sum()
        called = Calibration.fit(margins, ictal)(margins) >= 0.5
        return (called[ictal].mean() + 1 - called[~ictal].mean()) / 2
