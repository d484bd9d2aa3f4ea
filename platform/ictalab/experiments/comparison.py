"""Several runs side by side. The first is the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID

from django.template.defaultfilters import pluralize
from ninja import Field, Schema

from ictal.errors import InputError
from ictal.figures import curves, theme
from ictal.figures.paired import paired_differences
from ictal.report.listings import Column, Listing, cell, side_by_side
from ictal.report.measures import MEAN_RATE, MEASURES, POOLED_RATE, Measure, Reading
from ictal.scores import paired_difference
from ictalab.experiments import results
from ictalab.experiments.leaderboard import COLUMNS, warnings_about
from ictalab.experiments.models import Run

MOST_RUNS = len(theme.SERIES)
_BY_PATIENT = (MEAN_RATE if measure == POOLED_RATE else measure for measure in COLUMNS)
PAIRED = {each.key: each for each in (*_BY_PATIENT, MEASURES["window.average_precision"])}
_LONGEST_LABEL = 40
_UNPAIRED: dict[str, Any] = {
    "differences": {},
    "mean": None,
    "interval": None,
    "undefined": dict.fromkeys(("mean", "interval"), "Runs of different studies are not paired."),
}


class Chosen(Schema):
    run: list[UUID] = Field([], description="From 2 to 8; the first is the baseline.")
    figure: str = "window.auc"


@dataclass(frozen=True)
class Comparison:
    runs: Sequence[Run]
    measure: Measure

    @classmethod
    def of(cls, runs: Sequence[Run], figure: str) -> "Comparison":
        if not 2 <= len(runs) <= MOST_RUNS:
            raise InputError(f"Choose from 2 to {MOST_RUNS} runs to compare.")
        if unfinished := [run for run in runs if not run.job.succeeded]:
            raise InputError(f"Run {unfinished[0]} has no result to compare.")
        if figure not in PAIRED:
            raise InputError(f"Runs can be compared by {', '.join(PAIRED)}.")
        return cls(runs, PAIRED[figure])

    @cached_property
    def _dashboards(self) -> list[dict[str, Any]]:
        return [results.dashboard_of(run) for run in self.runs]

    @cached_property
    def paired(self) -> list[dict[str, Any]]:
        """For each run but the baseline."""
        return self.paired_in(self.measure)

    def paired_in(self, measure: Measure) -> list[dict[str, Any]]:
        """Patients are paired by their codes, which mean nothing in another study."""
        baseline, *others = (each["summary"] for each in self._dashboards)
        return [
            paired_difference(baseline, other, measure.key)
            if run.study_id == self.runs[0].study_id
            else _UNPAIRED
            for run, other in zip(self.runs[1:], others, strict=True)
        ]

    def label(self, run: Run) -> str:
        label = _shortened(str(run))
        if len({each.study_id for each in self.runs}) > 1:
            label = f"{_shortened(run.study.name)}, {label}"
        return label + " (optimistic)" * bool(run.optimistic)

    def labelled(self) -> list[tuple[Run, str]]:
        return [(run, self.label(run)) for run in self.runs]

    def warnings(self) -> list[str]:
        return warnings_about(Run.objects.filter(pk__in=[run.pk for run in self.runs]))

    def hours_note(self) -> str | None:
        notes = (each["summary"]["event"]["note"] for each in self._dashboards)
        return next(filter(None, notes), None)

    def people_note(self) -> str | None:
        return next(
            filter(None, (each["summary"]["intervals_note"] for each in self._dashboards)), None
        )

    def figures(self) -> Listing:
        pairs = zip(self.runs, self._dashboards, strict=True)
        return side_by_side({self.label(run): dashboard["summary"] for run, dashboard in pairs})

    def settings(self) -> Listing:
        """Those that differ. A dash is a setting that a run does not have."""
        each = [{s.path: s for s in run.settings()} for run in self.runs]
        known = {path: setting for own in each for path, setting in own.items()}
        steps = list(dict.fromkeys(setting.step for setting in known.values()))
        rows = []
        for path, setting in sorted(known.items(), key=lambda item: steps.index(item[1].step)):
            texts = [own[path].text if path in own else None for own in each]
            if len(set(texts)) > 1:
                rows.append([cell(setting.full_label), *map(cell, texts)])
        names = (Column(self.label(run), self.label(run)) for run in self.runs)
        return Listing([Column("setting", "Setting"), *names], rows)

    def differences(self) -> Listing:
        columns = [
            Column("run", "Run"),
            Column("patients", "Patients in both", is_number=True),
            Column("mean", "Mean difference", is_number=True),
            Column("low", "95% interval from", is_number=True),
            Column("high", "to", is_number=True),
        ]
        rows = []
        for run, paired in zip(self.runs[1:], self.paired, strict=True):
            why = next(iter(paired["undefined"].values()), "")
            values = [paired["mean"], *(paired["interval"] or (None, None))]
            readings = (
                Reading(None, "Undefined", reason=why)
                if value is None
                else Reading(value, _signed(self.measure, value))
                for value in values
            )
            rows.append([cell(self.label(run)), cell(len(paired["differences"])), *readings])
        return Listing(columns, rows)

    def every_difference(self) -> Listing:
        """A row for each figure: each run's mean difference from the baseline, and its interval."""
        names = [self.label(run) for run in self.runs[1:]]
        columns = [Column("figure", "Figure"), *(Column(n, n, is_number=True) for n in names)]
        rows = [
            [cell(measure.label), *(_reading(measure, each) for each in self.paired_in(measure))]
            for measure in PAIRED.values()
        ]
        return Listing(columns, rows)

    def plots(self) -> dict[str, theme.Figure]:
        def lines(kind: str) -> list[tuple[str, Any, bool]]:
            pairs = zip(self.runs, self._dashboards, strict=True)
            return [
                (self.label(run), own["curves"][kind], bool(run.optimistic)) for run, own in pairs
            ]

        plots = {kind: curves.overlaid_curves(kind, lines(kind)) for kind in curves.KINDS}
        plots["trade-off"] = curves.trade_off(lines("trade-off"))
        rows = [(self.label(run), own) for run, own in zip(self.runs[1:], self.paired, strict=True)]
        title = f"{self.measure.axis_title}, less that of {self.label(self.runs[0])}"
        plots["paired"] = paired_differences(rows, theme.escape(title))
        return {name: plot for name, plot in plots.items() if plot["data"]}


def _reading(measure: Measure, paired: dict[str, Any]) -> Reading:
    if (mean := paired["mean"]) is None:
        return Reading(None, "Undefined", reason=paired["undefined"]["mean"])
    count, interval = len(paired["differences"]), paired["interval"]
    basis = f"{count:,} patient{pluralize(count)}"
    # When all patients agree the bootstrap has no width, which is not the same as certainty.
    if not interval or interval[0] == interval[1]:
        return Reading(mean, _signed(measure, mean), basis=f"{basis}; no interval")
    if interval[0] <= 0 <= interval[1]:
        verdict = "no clear difference"
    else:
        verdict = "better" if (mean < 0) == measure.lower_is_better else "worse"
    ends = " to ".join(_signed(measure, end) for end in interval)
    return Reading(mean, _signed(measure, mean), ends, basis=f"{basis}; {verdict}")


def _signed(measure: Measure, value: float) -> str:
    return f"+{measure.format(value)}" if value > 0 else measure.format(value)


def _shortened(name: str) -> str:
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}"
