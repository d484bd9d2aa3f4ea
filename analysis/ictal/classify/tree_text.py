"""A fitted decision tree written out: as rules for people, and as a C function for a device."""

import re
from collections.abc import Iterator

from sklearn.tree import DecisionTreeClassifier

from ictal.classify.model import Model

_LEAF = -1


def is_tree(model: Model) -> bool:
    return isinstance(model.estimator, DecisionTreeClassifier)


def tree_rules(model: Model, threshold: float) -> str:
    """Nested questions. A leaf whose score reaches ``threshold`` is called a seizure."""
    tree, scores = model.estimator.tree_, _leaf_scores(model)

    def lines(node: int, indent: str) -> Iterator[str]:
        if tree.children_left[node] == _LEAF:
            verdict = "seizure" if scores[node] >= threshold else "no seizure"
            count = tree.n_node_samples[node]
            yield f"{indent}{verdict} (score {scores[node]:.2f}, {count:,} training windows)"
            return
        yield f"{indent}if {model.columns[tree.feature[node]]} ≤ {tree.threshold[node]:.6g}:"
        yield from lines(tree.children_left[node], indent + "  ")
        yield f"{indent}else:"
        yield from lines(tree.children_right[node], indent + "  ")

    return "\n".join(lines(0, "")) + "\n"


def tree_as_c(model: Model, threshold: float) -> str:
    """C source with no dependency, whose ``seizure_score`` equals :meth:`Model.score`."""
    tree, scores = model.estimator.tree_, _leaf_scores(model)

    def lines(node: int, indent: str) -> Iterator[str]:
        if tree.children_left[node] == _LEAF:
            yield f"{indent}return {scores[node]!r};"
            return
        yield f"{indent}if (x[{tree.feature[node]}] <= {float(tree.threshold[node])!r}) {{"
        yield from lines(tree.children_left[node], indent + "    ")
        yield f"{indent}}}"
        yield from lines(tree.children_right[node], indent)

    # A channel's name is the user's text, and must not be able to end the comment.
    names = (re.sub(r"[^\w|:.+ -]", "_", name, flags=re.ASCII) for name in model.columns)
    count = len(model.columns)
    return "\n".join(
        [
            "/* A decision tree exported by Ictalab. For research only: not a medical device.",
            " *",
            *(f" * x[{number}]: {name}" for number, name in enumerate(names)),
            " */",
            "",
            "/* From 0 to 1, for one window's features. */",
            f"double seizure_score(const float x[{count}])",
            "{",
            *(["    (void)x;"] if tree.node_count == 1 else []),
            *lines(0, "    "),
            "}",
            "",
            "/* The decision on one window, before any smoothing. */",
            f"int is_seizure(const float x[{count}])",
            "{",
            f"    return seizure_score(x) >= {float(threshold)!r};",
            "}",
            "",
        ]
    )


def _leaf_scores(model: Model) -> list[float]:
    return model.calibration(model.levelled(model.estimator.tree_.value[:, 0, 1])).tolist()
