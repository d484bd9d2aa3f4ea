"""A finished run as its pages, its report and the API show it."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from django.http import Http404

from ictal.experiment import ExperimentSpec
from ictal.figures.theme import Figure, mark_optimistic
from ictal.figures.timeline import score_timeline
from ictal.intervals import Interval
from ictal.predictions import Evaluation
from ictal.report import methods_paragraph, write_predictions
from ictal.report.listings import LISTINGS, Listing, from_table
from ictal.report.measures import AT_A_THRESHOLD, HEADLINE, MEAN_RATE, Measure, Reading, measures
from ictalab.experiments import results
from ictalab.experiments.leaderboard import PROTOCOLS
from ictalab.experiments.models import Run
from ictalab.storage import CHUNK_BYTES

Readings = list[tuple[Measure, Reading]]


@dataclass(frozen=True)
class Outcome:
    """With ``honest``, the evaluation that an as-published run has beside its own."""

    run: Run
    honest: bool = False

    def __post_init__(self) -> None:
        if not self.run.job.succeeded or not self.dashboard:
            raise Http404

    @cached_property
    def whole(self) -> dict[str, Any]:
        return results.dashboard_of(self.run)

    @property
    def dashboard(self) -> dict[str, Any]:
        return self.whole["honest"] if self.honest else self.whole

    @property
    def summary(self) -> dict[str, Any]:
        return self.dashboard["summary"]

    @property
    def protocol_title(self) -> str:
        return PROTOCOLS[self.summary["protocol"]]

    @property
    def evaluation(self) -> Evaluation:
        stored = results.evaluation_of(self.run)
        return stored.honest if self.honest and stored.honest else stored

    @cached_property
    def plots(self) -> dict[str, Figure]:
        """Templates cannot write a hyphen in a name."""
        return {name.replace("-", "_"): plot for name, plot in self.dashboard["plots"].items()}

    @cached_property
    def listings(self) -> dict[str, Listing]:
        return {
            name: make(self.whole["summary"] if name == "published" else self.summary)
            for name, make in LISTINGS.items()
        }

    def headline(self) -> Readings:
        return self._read(HEADLINE)

    def mean_rate(self) -> Reading:
        """SzCORE's figure, which the headline gives beside the pooled one."""
        return MEAN_RATE.read(self.summary)

    def at_threshold(self) -> dict[str, Readings]:
        return {title: self._read(group) for title, group in AT_A_THRESHOLD.items()}

    def latencies(self) -> Readings:
        return self._read(measures("latency_s", "median q1 q3 mean mean_absolute"))

    def latency_counts(self) -> Readings:
        return self._read(measures("latency_s", "n early missed under_way already_on"))

    def milliseconds_per_window(self) -> str:
        seconds = self.summary["seconds_per_window"]
        return "" if seconds is None else f"{float(f'{seconds * 1000:.2g}'):g}"

    def slider(self) -> dict[str, Any]:
        return {name: self.dashboard[name] for name in ("tuned", "thresholds")}

    def example(self) -> dict[str, Any]:
        """The recording shown first. Its scores play no part in the choice."""
        return max(self.dashboard["recordings"], key=lambda r: (r["has_onset"], r["seizures"] > 0))

    def example_timeline(self) -> Figure:
        return self.timeline(self.example()["key"])

    def timeline(
        self, key: str, threshold: float | None = None, span: Interval | None = None
    ) -> Figure:
        parts = [part for part in self.evaluation.predictions if part.key == key]
        if not parts:
            raise Http404
        return self._marked(score_timeline(parts, threshold=threshold, span=span))

    @cached_property
    def views(self) -> list[dict[str, Any]]:
        """The method's own, each with its plot's and its table's name."""
        return [
            {
                "name": f"view-{number}",
                "view": view,
                "figure": view.figure and self._marked(dict(view.figure)),
                "listing": view.table and from_table(view.table),
            }
            for number, view in enumerate(results.views_of(self.run, honest=self.honest), 1)
        ]

    def methods(self) -> str:
        if self.run.is_validation:
            return methods_paragraph(self.run.spec, self.summary, self.run.versions, fixed=True)
        spec = ExperimentSpec.model_validate(self.dashboard["spec"])
        return methods_paragraph(spec, self.summary, self.run.versions)

    def table_csv(self, name: str) -> bytes:
        listings = self.listings | {each["name"]: each["listing"] for each in self.views}
        if not listings.get(name):
            raise Http404
        marks = {} if name == "published" else {"optimistic": bool(self.summary["optimistic"])}
        return listings[name].to_csv(**marks)

    def predictions(self, file_format: Literal["csv", "parquet"]) -> Iterator[bytes]:
        with tempfile.TemporaryFile() as file:
            write_predictions(self.evaluation, file, file_format)
            file.seek(0)
            while chunk := file.read(CHUNK_BYTES):
                yield chunk

    def _read(self, wanted: tuple[Measure, ...]) -> Readings:
        return [(measure, measure.read(self.summary)) for measure in wanted]

    def _marked(self, plot: Figure) -> Figure:
        return mark_optimistic(plot) if self.summary["optimistic"] else plot
