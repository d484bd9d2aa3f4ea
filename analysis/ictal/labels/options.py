"""What the caller knows, and what the user decides, when labels are read."""

from dataclasses import dataclass
from datetime import datetime, time
from typing import Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from ictal.intervals import Interval
from ictal.parameters import Parameters
from ictal.read import Recording
from ictal.read.pauses import skips_pauses

Answer = Literal["seizure", "start", "end", "other", "seizure-free"]
"""What a person says that a wording means."""


@dataclass(frozen=True)
class KnownRecording:
    """A recording that labels may refer to.

    Attributes
    ----------
    name : Unique among those given. ``patient/file.edf`` tells equal file names apart.
    start : The true local start, not a shifted one, if the labels hold dates.
    start_clock : The start's time of day, where the date is unknown.
    rate_hz : Needed only for labels that count samples.
    time_zone : That of its clock, such as ``Europe/Rome``; by default, the options' one.
    skips_pauses : Whether its format's label files count stored samples, and so not its gaps.
    """

    name: str
    span_s: float | None = None
    start: datetime | None = None
    start_clock: time | None = None
    gaps: tuple[Interval, ...] = ()
    rate_hz: float | None = None
    time_zone: str = ""
    skips_pauses: bool = False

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
            skips_pauses=skips_pauses(recording.format),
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
        description="The encoding of label files and annotations, such as cp1250 or gbk, if they "
        "come out wrong.",
    )
    time_zone: str = Field(
        default="",
        max_length=60,
        title="Time zone",
        description="Where the recording was made, such as Europe/Rome. It places times of day "
        "after a change of the clocks, and times that state a zone.",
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
    wordings: dict[str, Answer] = Field(
        default_factory=dict,
        title="Meanings of wordings",
        description="What annotation texts and event types mean: seizure, start, end, other (not a "
        "seizure) or seizure-free (the whole recording has none).",
    )
    token_duration_s: float = Field(
        default=1.0,
        ge=0,
        le=60,
        title="Token duration (s)",
        description="Many programs give every marker a short duration. A marker that lasts no "
        "longer than this needs an end mark. Set 0 if such short seizures are real.",
    )
    scored_events: Literal["auto", "labels"] = Field(
        default="auto",
        title="Events with scores",
        description="A file that looks like a detector's output is not taken, unless this says "
        "that it holds a person's labels.",
    )
    seizure_texts: tuple[str, ...] | None = Field(
        default=None,
        title="Texts that mean a seizure",
        description="The annotation texts or event types that mark a seizure, its start or its "
        "end. Every other text is then taken to mark none.",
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

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name or "UTC")
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"“{name}” is not a known time zone; try Europe/Rome or UTC") from None
        return name
