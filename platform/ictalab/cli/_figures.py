"""An evaluation's figures as text, and its predictions as CSV."""

import csv
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ictal.predictions import Evaluation
from ictal.spreadsheet import as_text

_COLUMNS = (
    ("AUC", "window", "auc", "{:.3f}"),
    ("sensitivity", "window", "sensitivity", "{:.1%}"),
    ("specificity", "window", "specificity", "{:.1%}"),
    ("event F1", "event", "f1", "{:.2f}"),
    ("false alarms", "event", "false_alarms", "{:,}"),
    ("latency (s)", "latency_s", "median", "{:.1f}"),
)


def describe_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """Lines for a terminal, from :func:`ictal.scores.summarise`."""
    yield f"{summary['method']}, {summary['protocol']}: {summary['recordings']:,} recordings tested"
    if summary["optimistic"]:
        yield f"OPTIMISTIC. {summary['optimistic']}"
    bands = {f"band {band}": figures for band, figures in summary["bands"].items()}
    rows = [*summary["patients"].items(), *bands.items(), ("all", summary)]
    width = max(len(name) for name, _ in rows)
    yield ""
    yield "  ".join([" " * width, *(f"{heading:>6}" for heading, *_ in _COLUMNS)])
    for name, figures in rows:
        cells = (
            ("–" if figures[group][key] is None else form.format(figures[group][key])).rjust(
                max(len(heading), 6)
            )
            for heading, group, key, form in _COLUMNS
        )
        yield "  ".join([name.ljust(width), *cells])
    yield ""
    if interval := summary["window"]["intervals"].get("auc"):
        yield f"95% interval of the AUC, over patients: {interval[0]:.3f} to {interval[1]:.3f}."
    groups = ("window", "event", "latency_s")
    yield from dict.fromkeys(r for g in groups for r in summary[g].get("undefined", {}).values())
    yield from dict.fromkeys(filter(None, (figures["latency_s"]["note"] for _, figures in rows)))
    if summary["published"]:
        figures = ", ".join(
            f"{name} {' to '.join(map(str, value)) if isinstance(value, list) else value}"
            for name, value in summary["published"].items()
        )
        yield f"Published: {figures}. {summary['published_note']}"
    if summary["honest"]:
        yield "\nThe same method under a split that does not leak:"
        yield from describe_summary(summary["honest"])


def write_predictions(evaluation: Evaluation, path: Path) -> None:
    """One row for each tested window."""
    bands = list(dict.fromkeys(b for part in evaluation.predictions for b in part.band_scores))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        heads = ["patient", "recording", "fold", "start_s", "end_s", "ictal", "score", "threshold"]
        writer.writerow([*heads, *(f"score|{band}" for band in bands), "optimistic"])
        for part in evaluation.predictions:
            whose = as_text(part.patient), as_text(part.name), part.fold
            columns = part.start_s, part.end_s, part.ictal.astype(int), part.score
            rows = zip(
                *(column.tolist() for column in columns),
                [part.rule.threshold] * len(part.score),
                *(part.band_scores[band].tolist() for band in bands),
                strict=True,
            )
            writer.writerows([*whose, *row, int(bool(evaluation.optimistic))] for row in rows)
