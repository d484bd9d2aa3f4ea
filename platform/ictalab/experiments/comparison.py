"""Several runs side by side. The first is the baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID

from ninja import Field, Schema

from ictal.errors import InputError
from ictal.figures import curves, theme
from ictal.figures.paired import paired_differences
from ictal.report.listings import Column, Listing, cell, side_by_side
from ictal.report.measures import MEAN_RATE, MEASURES, POOLED_RATE, Measure, Reading
from ictal.report.settings import GENERAL
from ictal.scores import paired_difference
from ictalab.experiments import results
from ictalab.experiments.leaderboard import COLUMNS, warnings_about
from ictalab.experiments.models import Run

MOST_RUNS = len(theme.SERIES)
_BY_PATIENT = (MEAN_RATE if measure == POOLED_RATE else measure for measure in COLUMNS)
PAIRED = {each.key: each for each in (*_BY_PATIENT, MEASURES["window.average_precision"])}
_LONGEST_LABEL = 40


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
        baseline, *others = (each["summary"] for each in self._dashboards)
        return [paired_difference(baseline, other, self.measure.key) for other in others]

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
        return side_by_side({_label(run): dashboard["summary"] for run, dashboard in pairs})

    def settings(self) -> Listing:
        """Those that differ. A dash is a setting that a run does not have."""
        each = [{s.path: s for s in run.settings()} for run in self.runs]
        known = {path: setting for own in each for path, setting in own.items()}
        steps = list(dict.fromkeys(setting.step for setting in known.values()))
        rows = []
        for path, setting in sorted(known.items(), key=lambda item: steps.index(item[1].step)):
            texts = [own[path].text if path in own else None for own in each]
            if len(set(texts)) > 1:
                is_plain = setting.step in (GENERAL, setting.label)
                name = setting.label if is_plain else f"{setting.step}: {setting.label}"
                rows.append([cell(name), *map(cell, texts)])
        names = (Column(_label(run), _label(run)) for run in self.runs)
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
                else Reading(value, "+" * (value > 0) + self.measure.format(value))
                for value in values
            )
            rows.append([cell(_label(run)), cell(len(paired["differences"])), *readings])
        return Listing(columns, rows)

    def plots(self) -> dict[str, theme.Figure]:
        def lines(kind: str) -> list[tuple[str, Any, bool]]:
            pairs = zip(self.runs, self._dashboards, strict=True)
            return [(_label(run), own["curves"][kind], bool(run.optimistic)) for run, own in pairs]

        plots = {kind: curves.overlaid_curves(kind, lines(kind)) for kind in curves.KINDS}
        plots["trade-off"] = curves.trade_off(lines("trade-off"))
        rows = [(_label(run), own) for run, own in zip(self.runs[1:], self.paired, strict=True)]
        unit = {"%": " (fraction)", "s": " (s)"}.get(self.measure.format(0)[-1], "")
        title = f"{self.measure.label}{unit}, less that of {_label(self.runs[0])}"
        plots["paired"] = paired_differences(rows, theme.escape(title))
        return {name: plot for name, plot in plots.items() if plot["data"]}


def _label(run: Run) -> str:
    name, half = str(run), _LONGEST_LABEL // 2
    short = name if len(name) <= _LONGEST_LABEL else f"{name[:half]}…{name[-half:]}"
    return short + " (optimistic)" * bool(run.optimistic)
