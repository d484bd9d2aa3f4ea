"""What the caller knows, and what the user decides, when labels are read."""

from dataclasses import dataclass
from datetime import datetime, time
from typing import Literal, Self

from pydantic import Field, field_validator

from ictal.intervals import Interval
from ictal.parameters import Parameters
from ictal.read import Recording


@dataclass(frozen=True)
class KnownRecording:
    """A recording that labels may refer to.

    Attributes
    ----------
    name : Unique among those given. ``patient/file.edf`` tells equal file names apart.
    start : The true local start, not a shifted one, if the labels hold dates.
    start_clock : The start's time of day, where the date is unknown.
    rate_hz : Needed only for labels that count samples.
    """

    name: str
    span_s: float | None = None
    start: datetime | None = None
    start_clock: time | None = None
    gaps: tuple[Interval, ...] = ()
    rate_hz: float | None = None

    @classmethod
    def of(cls, name: str, recording: Recording) -> Self:
        rates = {signal.rate_hz for signal in recording.signals if not signal.problem}
        return cls(
            name,
            span_s=None if recording.annotations_only else recording.span_s,
            start=recording.start,
            start_clock=recording.start_clock,
            gaps=recording.gaps,
            rate_hz=rates.pop() if len(rates) == 1 else None,
        )

    @property
    def clock_s(self) -> float | None:
        """The start, in seconds after midnight."""
        clock = self.start.time() if self.start else self.start_clock
        if clock is None:
            return None
        return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


def _column(title: str) -> str:
    return Field(
        default="",
        max_length=200,
        title=title,
        description="The column's heading or number, if it is not found by itself.",
    )


class LabelOptions(Parameters):
    """Answers to what a label file leaves open. The defaults guess nothing."""

    encoding: str = Field(
        default="",
        max_length=40,
        title="Encoding",
        description="The text's encoding, such as cp1250, if names come out wrong.",
    )
    time_format: Literal["auto", "elapsed", "clock"] = Field(
        default="auto",
        title="Time format",
        description="Whether a time such as 01:10:00 counts from the recording's start (elapsed) "
        "or is a time of day (clock).",
    )
    decimal_mark: Literal["auto", "point", "comma"] = Field(
        default="auto",
        title="Decimal mark",
        description="Decides whether 1,234 is a little over one or over a thousand.",
    )
    clock_start: Literal["auto", "recording", "labels"] = Field(
        default="auto",
        title="Start of the clock",
        description="Whose start time to trust where the recording and the label file disagree.",
    )
    seizure_texts: tuple[str, ...] | None = Field(
        default=None,
        title="Texts that mean a seizure",
        description="The annotation texts or event types that mark a seizure, its start or its "
        "end. If not given, the suggested ones are used.",
    )
    end_texts: tuple[str, ...] = Field(
        default=(),
        title="Texts that end a seizure",
        description="Texts that mark a seizure's end, where their wording does not show it.",
    )
    recording: str = Field(
        default="",
        title="Recording",
        description="The recording that the labels belong to, if the file names none.",
    )
    renamed: dict[str, str] = Field(
        default_factory=dict,
        title="Corrected names",
        description="For a name that is misspelt in the file, the recording that is meant.",
    )
    recording_column: str = _column("Recording column")
    start_column: str = _column("Start column")
    end_column: str = _column("End column")
    duration_column: str = _column("Duration column")
    type_column: str = _column("Event type column")

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str) -> str:
        try:
            b"    ".decode(encoding or "utf-8", "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"“{encoding}” is not a known encoding; try utf-8 or cp1252") from None
        return encoding
