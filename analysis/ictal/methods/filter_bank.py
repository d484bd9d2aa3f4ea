"""The filter bank: one signal through thirty filters, a greedy search, and one small tree."""

from collections.abc import Iterator

from ictal.classify.tree_text import is_tree, tree_as_c, tree_rules
from ictal.detector import Method, Outcome
from ictal.features import FILTER_BANK
from ictal.methods._shared import kept_features
from ictal.predictions import View
from ictal.protocols import PaperSplit

_WIDTH_HZ = 12.5
_BANDS = tuple(
    f"{number * _WIDTH_HZ:g}-{(number + 1) * _WIDTH_HZ:g}:{family}"
    for number in range(10)
    for family in ("butterworth", "chebyshev", "elliptic")
)


class FilterBank(Method):
    name = "filter-bank"
    title = "Filter bank"
    summary = (
        "One pair of electrodes through thirty filters. A greedy search keeps a few features for "
        "a decision tree that is small enough for a wearable device."
    )
    citation = (
        "Pinto Orellana (2017). Seizure detection in electroencephalograms using data mining and "
        "signal processing, chapter 7."
    )
    defaults = {
        "features": {
            "length_s": 1,
            "shift_s": 1,
            "channels": ("F7-P7",),
            "bands": _BANDS,
            "features": FILTER_BANK,
            "transforms": ("linear", "log", "exp", "tanh"),
            "filter_order": 2,
        },
        "selection": {"kind": "greedy"},
        "balance": {"kind": "class-weights"},
        "classifier": {"kind": "tree"},
        "search": {"max_windows": 6_000},
    }
    paper = PaperSplit(
        "split all patients' windows at random, 60% to 40%, 10 times",
        "one-for-all",
        "window",
        folds=10,
        test_share=0.4,
    )
    published = {"accuracy": 0.94, "sensitivity": 0.87, "specificity": 0.95}
    published_note = "1 s windows from all of CHB-MIT, split at random."

    def views(self, outcome: Outcome) -> Iterator[View]:
        yield kept_features(outcome)
        head = outcome.detector.head
        if not is_tree(head.model):
            return
        whose = f"The tree of the fold that tested {outcome.shown.name}."
        yield View(
            title="The tree as rules",
            help=f"{whose} A feature is named channel|band|code.",
            text=tree_rules(head.model, head.rule.threshold),
            filename="tree.txt",
        )
        yield View(
            title="The tree in C",
            help=f"{whose} It takes the listed features and returns the model's own score.",
            text=tree_as_c(head.model, head.rule.threshold),
            filename="seizure_tree.c",
        )


METHOD = FilterBank()
