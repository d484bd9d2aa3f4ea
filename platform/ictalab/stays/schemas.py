"""A stay as its pages and the API give it. Times are on the stay's clock unless they say not."""

from typing import Literal
from uuid import UUID

from ninja import Field, Schema

from ictal.intervals import Interval
from ictalab.trends.api import TrendsOut


class StayRecordingOut(Schema):
    id: UUID
    name: str
    start_s: float
    end_s: float
    recorded_s: float
    stretches: list[Interval]
    seen: list[Interval] = Field(description="What has been on a reader's screen.")
    is_read: bool = Field(description="Someone has declared that they have read all of it.")
    screening: Literal["screened", "under way", "not screened"]
    screening_text: str = Field(description="The model that screened it, or why none has.")
    warnings: list[str]


class StayEventOut(Schema):
    kind: Literal["seizure", "pending", "unsure", "accepted", "rejected", "note"] = Field(
        description="A confirmed seizure, a detection by its verdict, or a note in the file."
    )
    title: str
    text: str
    start_s: float
    end_s: float
    when: str = Field(description="Its start, in words.")
    recording_id: UUID
    recording_name: str
    url: str = Field(description="The viewer, at the event.")

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


class StayHourOut(Schema):
    start_s: float
    end_s: float
    when: str
    recorded_s: float
    unread_s: float
    seizure_s: float
    undecided_s: float = Field(description="In detections without a verdict, or an unsure one.")


class HighBurdenOut(Schema):
    start_s: float
    end_s: float
    rule: Literal["continuous", "hourly"] = Field(description="10 minutes, or 20% of any hour.")
    is_confirmed: bool = Field(description="If not, it takes undecided detections to reach it.")
    when: str


class StayOut(Schema):
    has_clock: bool = Field(
        description="If so, times are seconds from the midnight before the first recording. If "
        "not, the starts are unknown and the recordings lie side by side."
    )
    start_s: float
    end_s: float
    recorded_s: float
    seizure_s: float
    recordings: list[StayRecordingOut]
    events: list[StayEventOut]
    n_notes_left_out: int
    hours: list[StayHourOut] = Field(description="Those in which something was recorded.")
    high_burden: list[HighBurdenOut]


class StayScoresOut(Schema):
    threshold: float
    step_s: float
    times_s: list[float] = Field(description="Where each step ends, in the recording.")
    highest: list[float]


class StayTrendsOut(TrendsOut):
    recording_id: UUID
    scores: StayScoresOut | None = Field(None, description="Of the model that ran last.")
