from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from ninja import Field, Schema

from ictal.intervals import Interval
from ictalab.studies.models import Source

Text = Annotated[str, Field(max_length=4000, pattern=r"^[^\x00]*$")]


class Counts(Schema):
    n_recordings: int
    n_unlabelled: int = Field(description="Those not fully reviewed, with or without marks.")
    n_partly_labelled: int = Field(description="Those of `n_unlabelled` that have marks.")
    n_seizures: int = Field(description="Marked so far. Unlabelled recordings may hold more.")
    total_seizures: int | None = Field(description="Null unless every recording is labelled.")
    duration_s: float

    @staticmethod
    def resolve_total_seizures(counted: Any) -> int | None:
        return counted.n_seizures if counted.n_recordings and not counted.n_unlabelled else None


class StudyOut(Counts):
    id: UUID
    team_id: UUID
    name: str
    description: str
    is_synthetic: bool
    created_at: datetime
    n_patients: int


class PatientOut(Counts):
    id: UUID
    study_id: UUID
    code: str
    same_person_as_id: UUID | None
    focus: list[str]


class SeizureOut(Schema):
    id: UUID
    start_s: float
    end_s: float
    source: Source
    origin: str = Field(description="The label file or the model that it came from.")
    author_id: UUID | None
    adjusted_by_id: UUID | None
    revision: int
    created_at: datetime


class SignalOut(Schema):
    label: str
    rate_hz: float
    unit: str


class DuplicateOut(Schema):
    id: UUID
    path: str
    study_id: UUID = Field(alias="patient.study_id")
    study: str = Field(alias="patient.study.name")


class RecordingOut(Schema):
    id: UUID
    name: str
    patient_id: UUID
    patient_code: str = Field(alias="patient.code")
    format: str
    size: int
    checksum: str = Field(description="SHA-256 of what was uploaded.")
    duration_s: float
    span_s: float
    gaps: list[Interval]
    signals: list[SignalOut]
    unknown_units: list[str]
    unit: str = Field(description="What was set for the signals in `unknown_units`.")
    findings: list[str]
    n_annotations: int
    has_original: bool
    is_labelled: bool = Field(description="If not, having no seizures says nothing.")
    is_partly_labelled: bool = Field(description="It has marks, but is not fully reviewed.")
    seizures: list[SeizureOut]
    duplicates: list[DuplicateOut] = Field(description="The team's that share samples with it.")
    is_fingerprinted: bool = Field(description="If not, having no duplicates says nothing yet.")


class RecordingDetailOut(RecordingOut):
    start: datetime | None = Field(description="Shifted, as in the de-identified download.")
    quality: dict[str, Any]

    @staticmethod
    def resolve_start(recording: Any) -> datetime | None:
        return recording.patient.shifted(recording.start)
