"""Seizures found against false alarms, as a card states it for each operating point."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field

from ictal.events import count_events
from ictal.events.operating_points import OPERATING_POINTS
from ictal.parameters import Parameters
from ictal.predictions import Evaluation, RecordingPredictions
from ictal.scores.events import pooled_interval

_MOST = 10**12


class TradeOff(Parameters):
    """Counts on held-out recordings.

    Attributes
    ----------
    hours : That the false alarms were counted in.
    false_alarms_in_excerpts : Further ones, in recordings that were cut around seizures and so
        can give no daily rate.
    """

    seizures: int = Field(ge=0, le=_MOST)
    found: int = Field(ge=0, le=_MOST)
    false_alarms: int = Field(ge=0, le=_MOST)
    hours: float = Field(ge=1e-6, le=_MOST)
    false_alarms_in_excerpts: int = Field(default=0, ge=0, le=_MOST)

    @classmethod
    def of(cls, parts: Iterable[RecordingPredictions], excerpts: Collection[str] = ()) -> Self:
        """``excerpts`` names the sites whose recordings were cut around seizures."""
        seizures = found = false_alarms = in_excerpts = 0
        hours = 0.0
        for part in parts:
            alarms = [(alarm.start_s, alarm.end_s) for alarm in part.alarms()]
            counts = count_events(part.recorded_seizures, alarms, part.span_s)
            seizures, found = seizures + counts.seizures, found + counts.found
            if part.study in excerpts:
                in_excerpts += counts.false_alarms
            else:
                false_alarms += counts.false_alarms
                hours += part.recorded_s / 3600
        return cls(
            seizures=seizures,
            found=found,
            false_alarms=false_alarms,
            hours=hours,
            false_alarms_in_excerpts=in_excerpts,
        )

    @property
    def sensitivity(self) -> float | None:
        return self.found / self.seizures if self.seizures else None

    @property
    def false_alarms_per_day(self) -> float:
        return 24 * self.false_alarms / self.hours

    @property
    def interval(self) -> tuple[float, float]:
        """The exact 95% Poisson interval of the false alarms per day."""
        low, high = pooled_interval(self.false_alarms, self.hours) or (0.0, 0.0)
        return low, high

    def describe(self) -> str:
        found = "It gave"
        if (share := self.sensitivity) is not None:
            found = f"It found {self.found:,} of {self.seizures:,} seizures ({share:.0%}), with"
        (low, high), more = self.interval, self.false_alarms_in_excerpts
        counted = f"{self.false_alarms:,} in {self.hours:,.1f} hours"
        further = f" It raised {more:,} more in the excerpts around seizures." if more else ""
        return (
            f"{found} {self.false_alarms_per_day:,.1f} false alarms a day "
            f"({counted}; 95% interval {low:,.1f} to {high:,.1f}).{further}"
        )


class OperatingPoint(Parameters):
    """One setting of the control between fewer alarms and fewer misses."""

    name: str
    title: str
    threshold: float
    measured: TradeOff | None = None

    def describe(self) -> str:
        return self.measured.describe() if self.measured else "It has not been measured."


def at_thresholds(
    parts: Sequence[RecordingPredictions], thresholds: Mapping[int, float]
) -> list[RecordingPredictions]:
    """The same predictions, with another threshold for each fold."""
    return [
        replace(part, rule=part.rule.model_copy(update={"threshold": thresholds[part.fold]}))
        for part in parts
    ]


def trade_offs_of(evaluation: Evaluation, excerpts: Collection[str] = ()) -> dict[str, TradeOff]:
    """For each operating point, at the thresholds that each fold chose from its training part."""
    chosen = {fold.fold: fold.hyperparameters for fold in evaluation.folds}
    return {
        name: TradeOff.of(
            at_thresholds(evaluation.predictions, {n: own[name] for n, own in chosen.items()}),
            excerpts,
        )
        for name in OPERATING_POINTS
        if chosen and all(name in own for own in chosen.values())
    }
