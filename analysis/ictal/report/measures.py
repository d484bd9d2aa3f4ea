"""Each figure's name, explanation and format, so that it reads the same wherever it appears."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ictal.scores.events import pooled_interval
from ictal.scores.latency import TOO_EARLY


@dataclass(frozen=True)
class Reading:
    """A value as it is shown. ``reason`` says why it is undefined, if it is.

    ``basis`` is the counts behind a rate.
    """

    value: Any
    text: str
    interval: str = ""
    reason: str = ""
    basis: str = ""


@dataclass(frozen=True)
class Measure:
    """``key`` is the figure's place in a summary, such as ``window.auc``."""

    key: str
    label: str
    help: str
    pattern: str = "{:.1%}"
    lower_is_better: bool = False

    @property
    def axis_title(self) -> str:
        return self.label + {"%": " (fraction)", "s": " (s)"}.get(self.format(0)[-1], "")

    def format(self, value: float) -> str:
        return self.pattern.format(value).replace("-", "−")

    def show(self, value: float) -> str:
        """As :meth:`format`, for a figure itself and not a difference or an interval's end."""
        is_early = self.key.startswith("latency_s.") and value < 0
        return self.format(value) + " (too early)" * is_early

    def read(self, figures: Mapping[str, Any]) -> Reading:
        """From a summary, or from one of its patients, folds or bands."""
        group, *pooled, name = self.key.split(".")
        own = figures[group]
        value = own["pooled"][name] if pooled else own[name]
        if value is None:
            return Reading(None, "Undefined", reason=own["undefined"][name])
        span, basis = own.get("intervals", {}).get(name), ""
        if name == "false_alarms_per_day":
            span = own["false_alarms_interval"]
            if pooled:  # From the counts, since the first release stored no interval.
                span = pooled_interval(own["false_alarms"], own["hours"])
                basis = f"{own['false_alarms']:,} in {hours_text(own['hours'])}"
        # When all patients agree the bootstrap has no width, which is not the same as certainty.
        interval = " to ".join(map(self.format, span)) if span and span[0] < span[1] else ""
        return Reading(value, self.show(value), interval, basis=basis)


def hours_text(hours: float) -> str:
    """With enough digits that a few seconds do not read as none."""
    return f"{hours:,.1f}\xa0h" if hours >= 10 else f"{hours:.3g}\xa0h"


_AREA, _COUNT, _SECONDS = "{:.3f}", "{:,}", "{:.1f}\xa0s"
_AVERAGED = " Worked out for each patient, then averaged."
_ALL = (
    Measure(
        "window.auc",
        "AUC",
        "The area under the ROC curve: the chance that a seizure window scores higher than a "
        "seizure-free one. 0.5 is guessing and 1 is perfect. No threshold is involved.",
        _AREA,
    ),
    Measure(
        "window.auc_mean_of_patients",
        "AUC, mean of patients",
        "Every patient counts the same, however long their recordings are.",
        _AREA,
    ),
    Measure(
        "window.average_precision",
        "Average precision",
        "The area under the precision–recall curve. Guessing gives the share of seizure windows.",
        _AREA,
    ),
    Measure("window.sensitivity", "Sensitivity", "Seizure windows that were called a seizure."),
    Measure("window.specificity", "Specificity", "Seizure-free windows that were called so."),
    Measure("window.precision", "Precision", "Windows called a seizure that lie in one."),
    Measure("window.f1", "Window F1", "The harmonic mean of precision and sensitivity.", _AREA),
    Measure(
        "window.accuracy",
        "Accuracy",
        "Windows called rightly. When seizures are rare, never calling one scores well on this.",
    ),
    Measure("window.windows", "Windows", "", _COUNT),
    Measure("event.seizures", "Seizures", "Marks less than 90 s apart count as one.", _COUNT),
    Measure(
        "event.sensitivity",
        "Seizures found",
        "Seizures with an alarm between 30 s before their onset and 60 s after their end."
        + _AVERAGED,
    ),
    Measure(
        "event.precision", "Alarms that were right", "Alarms that found a seizure." + _AVERAGED
    ),
    Measure(
        "event.f1",
        "Event F1",
        "The harmonic mean of the seizures found and the alarms that were right." + _AVERAGED,
        _AREA,
    ),
    Measure("event.false_alarms", "False alarms", "Alarms that found no seizure.", _COUNT, True),
    Measure(
        "event.false_alarms_per_day",
        "False alarms per day, mean of patients",
        "Each patient's own daily rate, averaged as SzCORE does. A patient with minutes of EEG "
        "counts as much as one with days.",
        "{:,.1f}",
        True,
    ),
    Measure(
        "event.pooled.false_alarms_per_day",
        "False alarms per day",
        "All alarms that found no seizure, per 24 hours of all the EEG tested, with a Poisson "
        "interval. It takes at least a day of EEG from each patient to mean much.",
        "{:,.1f}",
        True,
    ),
    Measure("event.hours", "Hours", "The EEG that was tested.", "{:,.2f}"),
    Measure(
        "latency_s.median",
        "Median latency",
        "From the marked onset to the moment the alarm could first have sounded. Missed seizures, "
        f"and those under way before the first full window, have none. {TOO_EARLY}",
        _SECONDS,
        True,
    ),
    Measure("latency_s.q1", "Lower quartile", "A quarter of the latencies are shorter.", _SECONDS),
    Measure("latency_s.q3", "Upper quartile", "A quarter of the latencies are longer.", _SECONDS),
    Measure("latency_s.mean", "Mean latency", "Early and late alarms cancel out in it.", _SECONDS),
    Measure(
        "latency_s.mean_absolute",
        "Mean absolute error",
        "The mean distance between alarm and onset, whether early or late.",
        _SECONDS,
        True,
    ),
    Measure("latency_s.n", "With a latency", "The seizures that the latencies rest on.", _COUNT),
    Measure("latency_s.early", "Too early", f"Alarms up to 30 s ahead. {TOO_EARLY}", _COUNT),
    Measure("latency_s.missed", "Missed", "Counted, but not averaged into the latency.", _COUNT),
    Measure(
        "latency_s.under_way",
        "Already under way",
        "Found, but begun before the first full window, so without a latency.",
        _COUNT,
    ),
    Measure(
        "latency_s.already_on",
        "Alarm already on",
        "Found by an alarm that was raised for something earlier, so without a latency.",
        _COUNT,
    ),
)
MEASURES: Mapping[str, Measure] = {measure.key: measure for measure in _ALL}


def measures(group: str, names: str) -> tuple[Measure, ...]:
    """Those of one group, by their names with blanks between."""
    return tuple(MEASURES[f"{group}.{name}"] for name in names.split())


POOLED_RATE = MEASURES["event.pooled.false_alarms_per_day"]
MEAN_RATE = MEASURES["event.false_alarms_per_day"]
HEADLINE = (
    *measures("window", "auc sensitivity specificity"),
    *measures("event", "sensitivity pooled.false_alarms_per_day"),
    *measures("latency_s", "median"),
)
AT_A_THRESHOLD = {
    "Windows": measures("window", "sensitivity specificity precision f1 accuracy"),
    "Seizures": (
        *measures("event", "sensitivity precision f1 false_alarms pooled.false_alarms_per_day"),
        *measures("latency_s", "median"),
    ),
}
OVERALL = (
    *measures("window", "auc auc_mean_of_patients average_precision"),
    *(measure for group in AT_A_THRESHOLD.values() for measure in group),
    *measures("event", "seizures hours false_alarms_per_day"),
)
