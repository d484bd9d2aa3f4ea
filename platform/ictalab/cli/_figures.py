"""An evaluation's figures as text, and its curve as CSV."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ictal.report.measures import MEAN_RATE, POOLED_RATE
from ictal.scores import CurvePoint

_COLUMNS = (
    ("AUC", "window", "auc", "{:.3f}"),
    ("sensitivity", "window", "sensitivity", "{:.1%}"),
    ("specificity", "window", "specificity", "{:.1%}"),
    ("event F1", "event", "f1", "{:.2f}"),
    ("false alarms", "event", "false_alarms", "{:,}"),
    ("latency (s)", "latency_s", "median", "{:.1f}"),
    ("hours", "event", "hours", "{:,.2f}"),
)


def describe_summary(summary: Mapping[str, Any]) -> Iterator[str]:
    """Lines for a terminal, from :func:`ictal.scores.summarise`."""
    yield f"{summary['method']}, {summary['protocol']}: {summary['recordings']:,} recordings tested"
    if summary["optimistic"]:
        yield f"OPTIMISTIC. {summary['optimistic']}"
    if summary["question"]:
        yield f"The question: {summary['question']}"
    bands = {f"band {band}": figures for band, figures in summary["bands"].items()}
    sites = {f"site {site}": figures for site, figures in summary["sites"].items()}
    rows = [*summary["patients"].items(), *bands.items()]
    rows += [*(sites.items() if len(sites) > 1 else ()), ("all", summary)]
    table = [["", *(heading for heading, *_ in _COLUMNS), "false alarms a day (95%)"]]
    table += [[name, *_cells(figures)] for name, figures in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    yield ""
    for name, *cells in table:
        yield "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
    yield ""
    yield from _false_alarms(summary)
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


def _false_alarms(summary: Mapping[str, Any]) -> Iterator[str]:
    event, pooled, mean = summary["event"], POOLED_RATE.read(summary), MEAN_RATE.read(summary)
    if pooled.value is None:
        return
    if event["seizures"]:
        yield f"Seizures found: {event['found']:,} of {event['seizures']:,}."
    yield (
        f"False alarms: {event['false_alarms']:,} in {event['hours']:,.2f} hours, or "
        f"{pooled.text} a day (95% Poisson interval {pooled.interval})."
    )
    if len(summary["patients"]) > 1:
        yield f"The mean of the patients' own rates is {mean.text} a day ({mean.interval})."
    if event["note"]:
        yield event["note"]


def _cells(figures: Mapping[str, Any]) -> list[str]:
    cells = [
        "–" if figures[group][key] is None else form.format(figures[group][key])
        for _, group, key, form in _COLUMNS
    ]
    rate = POOLED_RATE.read(figures)
    return [*cells, "–" if rate.value is None else f"{rate.text} ({rate.interval})"]


def write_curve(points: Sequence[CurvePoint], path: Path, optimistic: bool) -> None:
    """One row for each threshold."""
    with path.open("w", newline="", encoding="utf-8") as file:
        names = [name for name in CurvePoint._fields if name != "interval"]
        writer = csv.writer(file)
        writer.writerow([*names, "interval_low", "interval_high", "optimistic"])
        for point in points:
            writer.writerow([*(getattr(point, n) for n in names), *point.interval, int(optimistic)])
