"""A summary's tables. One listing is both shown on a page and exported as CSV."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ictal.predictions import Table
from ictal.report.measures import (
    HEADLINE,
    MEAN_RATE,
    MEASURES,
    OVERALL,
    POOLED_RATE,
    Measure,
    Reading,
    measures,
)
from ictal.spreadsheet import as_text

Summary = Mapping[str, Any]


class Column(NamedTuple):
    """``key`` heads the column in CSV, ``label`` on a page."""

    key: str
    label: str
    help: str = ""
    is_number: bool = False


@dataclass(frozen=True)
class Listing:
    """A page shows the first ``most_shown`` rows; CSV has all."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Reading]]
    most_shown: int | None = None

    @property
    def reasons(self) -> list[str]:
        """Why cells are undefined: the footnotes."""
        return list(dict.fromkeys(cell.reason for row in self.rows for cell in row if cell.reason))

    def marked_rows(self) -> list[list[tuple[Column, Reading, int]]]:
        """Each cell with its column and the number of its footnote, or 0."""
        numbers = {reason: number for number, reason in enumerate(self.reasons, 1)}
        return [
            [
                (c, cell, numbers.get(cell.reason, 0))
                for c, cell in zip(self.columns, row, strict=True)
            ]
            for row in self.rows[: self.most_shown]
        ]

    def to_csv(self, **constants: object) -> bytes:
        """Unrounded values, the reasons for those that are missing, then the ``constants``."""
        text = io.StringIO()
        lines: list[list[Any]] = [[*(c.key for c in self.columns), "undefined", *constants]]
        for row in self.rows:
            reasons = " ".join(dict.fromkeys(cell.reason for cell in row if cell.reason))
            lines.append([*(cell.value for cell in row), reasons, *constants.values()])
        csv.writer(text).writerows(
            [as_text(value) if isinstance(value, str) else value for value in line]
            for line in lines
        )
        return text.getvalue().encode("utf-8-sig")


def cell(value: Any, pattern: str = "") -> Reading:
    """Text or a number as it is, or by a format ``pattern``."""
    if value is None:
        return Reading(None, "–")
    if pattern:
        return Reading(value, pattern.format(value))
    if isinstance(value, float):
        return Reading(value, f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}")
    return Reading(value, str(value))


def column_of(measure: Measure) -> Column:
    return Column(measure.key, measure.label, measure.help, True)


def from_table(table: Table) -> Listing:
    """One of a method's own tables."""
    columns = [
        Column(name, name, is_number=not any(isinstance(row[n], str) for row in table.rows))
        for n, name in enumerate(table.columns)
    ]
    return Listing(columns, [[cell(value) for value in row] for row in table.rows])


def side_by_side(summaries: Mapping[str, Summary]) -> Listing:
    """Every overall figure in a row, with a column for each named summary."""
    return Listing(
        [Column("figure", "Figure"), *(Column(name, name, is_number=True) for name in summaries)],
        [[cell(each.label), *map(each.read, summaries.values())] for each in OVERALL],
    )


def _by(noun: str, groups: Iterable[tuple[str, Summary]], shown: Sequence[Measure]) -> Listing:
    return Listing(
        [Column(noun.lower(), noun), *map(column_of, shown)],
        [[cell(name), *(_bare(each.read(own)) for each in shown)] for name, own in groups],
    )


def _bare(reading: Reading) -> Reading:
    """The table has the counts in columns of their own."""
    return replace(reading, basis="")


def _figures(summary: Summary) -> Listing:
    return side_by_side({"Value": summary})


def _patients(summary: Summary) -> Listing:
    counts = (*measures("window", "windows"), *measures("event", "hours seizures"))
    # For one patient the two rates are the same.
    rate = replace(POOLED_RATE, key=MEAN_RATE.key)
    shown = (*counts, *HEADLINE[:4], MEASURES["event.false_alarms"], rate, HEADLINE[5])
    return _by("Patient", summary["patients"].items(), shown)


def _sites(summary: Summary) -> Listing:
    shown = (
        *measures("event", "hours seizures"),
        *HEADLINE[:4],
        MEASURES["event.false_alarms"],
        *HEADLINE[4:],
    )
    listing, sites = _by("Site", summary["sites"].items(), shown), summary["sites"].values()
    rows = zip(listing.rows, sites, strict=True)
    return Listing(
        [listing.columns[0], Column("people", "People", is_number=True), *listing.columns[1:]],
        [[row[0], cell(site["people"]), *row[1:]] for row, site in rows],
    )


def _bands(summary: Summary) -> Listing:
    shown = (*HEADLINE[:4], MEAN_RATE, HEADLINE[5], MEASURES["latency_s.missed"])
    return _by("Band", summary["bands"].items(), (*shown, MEASURES["event.hours"]))


def _folds(summary: Summary) -> Listing:
    columns = [
        Column("held_out", "Held out"),
        Column("train_windows", "Training windows", "Counted before balancing.", True),
        Column("test_windows", "Test windows", is_number=True),
        column_of(HEADLINE[0]),
        Column("threshold", "Threshold", is_number=True),
        Column("smoothing_s", "Smoothing (s)", is_number=True),
        Column("min_duration_s", "Minimum duration (s)", is_number=True),
        Column("chosen", "Chosen by the search"),
    ]
    rows = [
        [
            cell(fold["name"]),
            cell(fold["train_windows"], "{:,}"),
            cell(fold["window"]["windows"], "{:,}"),
            HEADLINE[0].read(fold),
            cell(fold["rule"]["threshold"], "{:.3f}"),
            cell(fold["rule"]["smoothing_s"]),
            cell(fold["rule"]["min_duration_s"]),
            cell(", ".join(f"{k} {cell(v).text}" for k, v in fold["chosen"].items()) or None),
        ]
        for fold in summary["folds"]
    ]
    return Listing(columns, rows)


def _seizures(summary: Summary) -> Listing:
    columns = [
        Column("patient", "Patient"),
        Column("recording", "Recording"),
        Column("onset_s", "Onset (s)", is_number=True),
        Column("offset_s", "End (s)", is_number=True),
        Column("found", "Outcome"),
        Column("latency_s", "Latency", is_number=True),
    ]
    rows = [
        [
            cell(each["patient"]),
            cell(each["recording"]),
            *(cell(each[name], "{:,.1f}") for name in ("onset_s", "offset_s")),
            Reading(each["found"], "Found" if each["found"] else "Missed"),
            Reading(None, "Undefined", reason=f"{each['reason']}.")
            if each["reason"]
            else Reading(each["latency_s"], MEASURES["latency_s.median"].show(each["latency_s"])),
        ]
        for each in sorted(summary["seizures"], key=lambda each: each["patient"])
    ]
    return Listing(columns, rows)


def _published(summary: Summary) -> Listing:
    """The paper's figures, ours under its split, and ours under one that does not leak."""
    paper, honest = summary["published"], summary["honest"]
    ours = "Ours, same split" + " (optimistic)" * bool(summary["optimistic"])
    columns = [
        Column("figure", "Figure"),
        Column("published", "The paper's", "On the paper's own data.", True),
        Column("same_split", ours, is_number=True),
        Column("honest", "Ours, honest split", is_number=True),
    ]
    rows = []
    windows = measures("window", "auc accuracy sensitivity specificity")
    for measure in (*windows, MEASURES["latency_s.median"]):
        claim = paper.get(measure.key.removeprefix("window.").removesuffix(".median"))
        ends = claim if isinstance(claim, list | tuple) else [claim]
        text = None if claim is None else " to ".join(map(measure.format, ends))
        strict = measure.read(honest) if honest else cell(None)
        rows.append([cell(measure.label), cell(text), measure.read(summary), strict])
    return Listing(columns, rows)


def _importances(summary: Summary) -> Listing:
    return Listing(
        [Column("column", "Column"), Column("share", "Share of importance", is_number=True)],
        [[cell(name), cell(share, "{:.2%}")] for name, share in summary["importances"]],
        most_shown=50,
    )


LISTINGS: Mapping[str, Callable[[Summary], Listing]] = {
    "figures": _figures,
    "sites": _sites,
    "patients": _patients,
    "folds": _folds,
    "seizures": _seizures,
    "bands": _bands,
    "importances": _importances,
    "published": _published,
}
"""Each takes a summary that :func:`ictal.report.build_dashboard` has completed."""
