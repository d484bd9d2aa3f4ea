"""Whole-brain detection: seven features in five bands, ranked by scalp region, and k-NN."""

from collections import Counter
from collections.abc import Iterator

from ictal.detector import Method, Outcome, Recipe
from ictal.features import parse_column
from ictal.figures import theme
from ictal.methods._shared import kept_features
from ictal.predictions import View
from ictal.protocols import PaperSplit
from ictal.select.regions import region_of

_BLOCK_S = 60


class WholeBrain(Method):
    name = "whole-brain"
    title = "Whole-brain"
    summary = (
        "Seven features of one-minute blocks in five bands. The best five of each scalp region go "
        "to a nearest-neighbour classifier shared by all patients."
    )
    citation = (
        "Fergus et al. (2015). A machine learning system for automated whole-brain seizure "
        "detection."
    )
    defaults = {
        "features": {
            "length_s": _BLOCK_S,
            "shift_s": _BLOCK_S,
            "bands": ("broad", "delta", "theta", "alpha", "beta"),
            "features": ("PF", "MF", "SM2", "RMS", "SEN", "SM3", "SM4"),
            "filter_order": 2,
        },
        "selection": {"kind": "ranking", "criterion": "lda-backward", "by_region": True},
        "balance": {"kind": "undersampling"},
        "classifier": {"kind": "knn"},
    }
    paper = PaperSplit(
        "split all patients' blocks at random, 80% to 20%, 100 times",
        "one-for-all",
        "window",
        folds=100,
        test_share=0.2,
    )
    published = {"auc": 0.93, "sensitivity": 0.88, "specificity": 0.88}
    published_note = "60 s blocks from all of CHB-MIT, split at random; k-NN on features by region."

    def shorter(self, recipe: Recipe) -> Iterator[tuple[Recipe, str]]:
        if recipe.features.length_s != _BLOCK_S:
            return
        for length_s in (8.0, 4.0, 2.0):
            window = {"length_s": length_s, "shift_s": min(recipe.features.shift_s, length_s)}
            features = recipe.features.model_copy(update=window)
            change = f"windows of {length_s:g} s were used instead of {_BLOCK_S} s"
            yield recipe.model_copy(update={"features": features}), change

    def views(self, outcome: Outcome) -> Iterator[View]:
        yield _regions(outcome)
        yield kept_features(outcome)


def _regions(outcome: Outcome) -> View:
    kept = Counter(
        (region_of(column), parse_column(column).band)
        for fold in outcome.folds
        for column in fold.importances
    )
    regions = sorted({region for region, _ in kept})
    bars = [
        {
            "type": "bar",
            "name": theme.escape(band),
            "x": [region.capitalize() for region in regions],
            "y": [kept[region, band] / len(outcome.folds) for region in regions],
        }
        for band in sorted({band for _, band in kept})
    ]
    return View(
        title="Kept features by region and band",
        help="Which frequency bands the selection drew on in each part of the scalp.",
        figure=theme.figure(bars, x="Scalp region", y="Features (mean of folds)", barmode="stack"),
    )


METHOD = WholeBrain()
