"""What a model finds in one recording."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

from ictal.detector import Scores
from ictal.detector.explanation import Explanation
from ictal.events import Alarm
from ictal.labels import to_szcore_tsv

if TYPE_CHECKING:
    import pandas

_LONG_S = 600


@dataclass(frozen=True, eq=False)
class Findings:
    """A recording's alarms and scores. Show the ``warnings`` wherever the alarms are shown.

    ``explanations`` has one for each alarm, or none if the method cannot give them.
    """

    alarms: tuple[Alarm, ...]
    scores: Scores
    threshold: float
    warnings: tuple[str, ...]
    span_s: float
    explanations: tuple[Explanation, ...] = ()

    def to_tsv(self, start: datetime | None = None) -> str:
        """The alarms as SzCORE events. Leave ``start`` out to withhold the recording's date."""
        events = [(alarm.start_s, alarm.end_s) for alarm in self.alarms]
        confidences = [alarm.confidence for alarm in self.alarms]
        channels = [[part["name"] for part in each["channels"]] for each in self.explanations]
        told: Sequence[Mapping[str, object]] = self.explanations
        further = {
            name: [str(each.get(name, "")) for each in told]
            for name in ("location", "certainty")
            if any(name in each for each in told)
        }
        return to_szcore_tsv(
            events,
            self.span_s,
            start=start,
            confidences=confidences,
            channels=channels,
            source="model",
            further=further,
        )

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each alarm. Where and how sure are empty if the method cannot tell."""
        import pandas  # Slow to import, and detection does not need it.

        frame = pandas.DataFrame(self.alarms, columns=Alarm._fields, dtype=float)
        told: Sequence[Mapping[str, object]] = self.explanations or [{}] * len(frame)
        for name in ("side", "region", "certainty"):
            frame[name] = [each.get(name) for each in told]
        return frame


def burden_warnings(alarms: Sequence[Alarm], recorded_s: float) -> Iterator[str]:
    """A model that fails on another site's signal tends to call all of it a seizure."""
    alarmed_s = sum(alarm.end_s - alarm.start_s for alarm in alarms)
    if recorded_s >= _LONG_S and alarmed_s > recorded_s / 2:
        yield (
            f"The model calls {alarmed_s / recorded_s:.0%} of this recording a seizure. Unless "
            "this is status epilepticus, the model does not suit the recording."
        )
