"""The seizures that a run missed and the alarms that it raised wrongly, one by one."""

from dataclasses import dataclass
from typing import Literal

from ictal.events.matching import wrong_events
from ictal.predictions import Evaluation


@dataclass(frozen=True)
class Mistake:
    """``key`` is the recording's, and ``peak`` the highest score between the two times."""

    kind: Literal["missed", "false-alarm"]
    key: str
    patient: str
    recording: str
    start_s: float
    end_s: float
    peak: float | None

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def list_mistakes(evaluation: Evaluation) -> list[Mistake] | None:
    """Misses, then false alarms from the highest score down, as the event figures count them.

    ``None`` if the test windows are scattered, so that there are no events.
    """
    if not all(part.complete for part in evaluation.predictions):
        return None
    mistakes = []
    for part in evaluation.predictions:
        alarms = [alarm[:2] for alarm in part.alarms()]
        missed, false = wrong_events(part.recorded_seizures, alarms, part.span_s)
        for n, (start_s, end_s) in enumerate((*missed, *false)):
            scores = part.score[(part.end_s > start_s) & (part.start_s < end_s)]
            mistakes.append(
                Mistake(
                    "missed" if n < len(missed) else "false-alarm",
                    part.key,
                    part.patient,
                    part.name,
                    float(start_s),
                    float(end_s),
                    float(scores.max()) if len(scores) else None,
                )
            )
    return sorted(mistakes, key=lambda one: (one.kind != "missed", -(one.peak or 0)))
