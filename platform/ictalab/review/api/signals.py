"""What the viewer draws."""

import base64
from typing import Any
from uuid import UUID

import numpy as np
from django.shortcuts import get_object_or_404
from ninja import Field, Query, Router, Schema
from numpy.typing import NDArray

from ictal.viewing import (
    VIEWER_MONTAGES,
    DisplayFilters,
    Spectrogram,
    Trace,
    column_extremes,
    default_montage,
    lay_out,
    read_page,
)
from ictalab.detections.models import Screening
from ictalab.jobs.api import JobOut
from ictalab.jobs.models import Job
from ictalab.review import spectrograms
from ictalab.studies.access import open_stored, visible_recording
from ictalab.studies.privacy import Scrubber
from ictalab.web.pages import Request

router = Router()

RECORDING = "/recordings/{uuid:recording_id}"
_FLOATS = "Little-endian 32-bit floats, in Base64."
_SCORE_COLUMNS = 2000


class PageIn(Schema):
    start_s: float = Field(0, allow_inf_nan=False)
    seconds: float = Field(10, allow_inf_nan=False)
    montage: str = Field("", description=f"{', '.join(VIEWER_MONTAGES)}; or empty for the usual.")
    pairs: str = Field("", max_length=4000, description="For `own`, such as `C3-Cz, Cz-C4`.")
    columns: int = Field(2000, ge=1, le=8000, description="The page's width in pixels.")
    high_pass_hz: float = Field(0, allow_inf_nan=False, description="0 is off, as for the others.")
    low_pass_hz: float = Field(0, allow_inf_nan=False)
    notch_hz: float = Field(0, allow_inf_nan=False)


class TraceRunOut(Schema):
    start_s: float
    step_s: float
    is_envelope: bool = Field(description="If so, each step has a minimum and then a maximum.")
    values: str = Field(description=_FLOATS)


class TraceOut(Schema):
    name: str
    unit: str
    rate_hz: float
    is_eeg: bool
    group: int = Field(description="Neighbours with the same belong to one chain.")
    side: str
    runs: list[TraceRunOut] = Field(description="One for each stretch between gaps.")


class PageOut(Schema):
    start_s: float
    seconds: float
    notices: list[str]
    traces: list[TraceOut]


class SpectrogramOut(Schema):
    column_s: float
    step_hz: float = Field(description="Frequency n, from 0, is (n + 1) times this.")
    n_frequencies: int
    decibels: str = Field(description=f"Re 1 µV²/Hz, column after column; NaN in gaps. {_FLOATS}")


class SpectrogramOrJobOut(Schema):
    spectrogram: SpectrogramOut | None = None
    job: JobOut | None = None


class OutlineOut(Schema):
    threshold: float
    step_s: float
    times_s: list[float] = Field(description="Where each step ends.")
    highest: list[float]


@router.get(f"{RECORDING}/traces", response=PageOut)
def get_traces(request: Request, recording_id: UUID, wanted: Query[PageIn]) -> dict[str, Any]:
    """A page of the recording. Only its bytes, the filters' margins and the header are read."""
    stored = visible_recording(request.user, recording_id)
    recording = open_stored(stored)
    filters = DisplayFilters(**wanted.dict(include=set(DisplayFilters.model_fields)))
    montage = wanted.montage or default_montage(recording.labels)
    layout = lay_out(recording.labels, montage, wanted.pairs)
    start_s, seconds = wanted.start_s, wanted.seconds
    traces = read_page(
        recording, layout.rows, start_s, seconds, filters=filters, columns=wanted.columns
    )
    notices = [
        *layout.notices,
        *dict.fromkeys(
            f"The {name} is left out at {trace.rate_hz:g} samples a second."
            for trace in traces
            if trace.row.is_eeg
            for name in filters.beyond(trace.rate_hz)
        ),
    ]
    if stored.unknown_units and not stored.unit:
        notices.append("The file does not state the unit of its EEG, so the scale may be wrong.")
    scrub = Scrubber(stored.identity_digests)
    units = [scrub(signal.unit) for signal in recording.signals if not signal.problem]
    drawn = [_trace(trace, units) for trace in traces]
    return {"start_s": start_s, "seconds": seconds, "notices": notices, "traces": drawn}


@router.get(f"{RECORDING}/spectrogram", response=SpectrogramOrJobOut)
def get_spectrogram(request: Request, recording_id: UUID) -> dict[str, Any]:
    """The whole recording's, or the job that is computing it. With neither, POST asks for it."""
    return _spectrogram(spectrograms.spectrogram_of(visible_recording(request.user, recording_id)))


@router.post(f"{RECORDING}/spectrogram", response=SpectrogramOrJobOut)
def request_spectrogram(request: Request, recording_id: UUID) -> dict[str, Any]:
    """Queue its job, unless it is stored or under way. Every member may."""
    recording = visible_recording(request.user, recording_id)
    return _spectrogram(spectrograms.request_spectrogram(user=request.user, recording=recording))


@router.get("/screenings/{uuid:screening_id}/outline", response=OutlineOut)
def get_score_outline(request: Request, screening_id: UUID) -> dict[str, Any]:
    """The model's highest score, before smoothing, in each of at most 2,000 steps."""
    screening = get_object_or_404(Screening.objects.visible_to(request.user), pk=screening_id)
    end_s, score = screening.scores()
    shift_s = float(np.median(np.diff(end_s))) if len(end_s) > 1 else 1.0
    step_s = max(shift_s, screening.recording.span_s / _SCORE_COLUMNS)
    columns, _, highest = column_extremes(np.ceil(end_s / step_s - 1e-6).astype(np.intp), score)
    return {
        "threshold": screening.threshold,
        "step_s": step_s,
        "times_s": (columns * step_s).round(3).tolist(),
        "highest": highest.tolist(),
    }


def _spectrogram(found: Spectrogram | Job | None) -> dict[str, Any]:
    if not isinstance(found, Spectrogram):
        return {"job": found}
    return {
        "spectrogram": {
            "column_s": found.column_s,
            "step_hz": found.step_hz,
            "n_frequencies": found.decibels.shape[1],
            "decibels": _encoded(found.decibels),
        }
    }


def _trace(trace: Trace, units: list[str]) -> dict[str, Any]:
    row = trace.row
    return vars(row) | {
        "unit": "µV" if trace.is_voltage or row.signal is None else units[row.signal],
        "rate_hz": trace.rate_hz,
        "runs": [vars(run) | {"values": _encoded(run.values)} for run in trace.runs],
    }


def _encoded(values: NDArray[np.float32]) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()
