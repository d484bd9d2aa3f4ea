"""All that is known of a stay, gathered for its pages and the API."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from uuid import UUID

import numpy as np

from ictal.viewing import column_extremes
from ictalab.accounts.models import User
from ictalab.detections.models import Screening
from ictalab.review.reviews import is_read
from ictalab.review.seen import seen_in
from ictalab.review.unscreened import Attempt, attempts_on
from ictalab.stays.burden import burden_of
from ictalab.stays.events import events_of
from ictalab.stays.placing import Placed, Stay
from ictalab.stays.schemas import StayOut, StayRecordingOut
from ictalab.studies.models import Recording
from ictalab.trends.reading import stored_for, trends_of

_FILES_AT_ONCE = 6


def contents_of(user: User, stay: Stay) -> StayOut:
    # In this order, a model that ends meanwhile shows as under way, never as having found nothing.
    attempts = attempts_on(stay.recordings)
    screenings = _latest_screenings(stay.recordings)
    events, n_notes_left_out = events_of(user, stay)
    hours, high_burden = burden_of(stay, events)
    seen = seen_in(stay.recordings)
    recordings = []
    for placed in stay.placed:
        recording = placed.recording
        recordings.append(
            StayRecordingOut(
                id=recording.pk,
                name=recording.name,
                start_s=placed.start_s,
                end_s=placed.end_s,
                recorded_s=recording.duration_s,
                stretches=placed.stretches,
                seen=placed.on_the_clock(seen[recording.pk]),
                is_read=is_read(recording),
                **_screening(screenings.get(recording.pk), attempts[recording.pk]),
            )
        )
    return StayOut(
        has_clock=stay.has_clock,
        start_s=stay.placed[0].start_s,
        end_s=max(one.end_s for one in stay.placed),
        recorded_s=sum(hour.recorded_s for hour in hours),
        seizure_s=sum(hour.seizure_s for hour in hours),
        recordings=recordings,
        events=events,
        n_notes_left_out=n_notes_left_out,
        hours=hours,
        high_burden=high_burden,
    )


def trends_in(stay: Stay, start_s: float, end_s: float, columns: int) -> list[dict[str, Any]]:
    """For ``StayTrendsOut``: each recording that reaches into this time, at one resolution."""
    start_s = max(start_s, stay.placed[0].start_s)
    end_s = min(end_s, max(one.end_s for one in stay.placed))
    shown = [one for one in stay.placed if one.start_s < end_s and one.end_s > start_s]
    recordings = [one.recording for one in shown]
    stored, screenings = stored_for(recordings), _latest_screenings(recordings)
    column_s = (end_s - start_s) / columns

    def of(placed: Placed) -> dict[str, Any]:
        pk, span = placed.recording.pk, (start_s - placed.start_s, end_s - placed.start_s)
        screening = screenings.get(pk)
        is_current = screening and not screening.is_stale
        return trends_of(stored.get(pk), *span, column_s) | {
            "recording_id": pk,
            "scores": _scores(screenings[pk], *span, column_s) if is_current else None,
        }

    # Finished trends need no database, and a stay may have a file for every hour.
    finished = [one for one in shown if (row := stored.get(one.recording.pk)) and row.is_finished]
    with ThreadPoolExecutor(_FILES_AT_ONCE) as pool:
        read = {each["recording_id"]: each for each in pool.map(of, finished)}
    return [read.get(placed.recording.pk) or of(placed) for placed in shown]


def _latest_screenings(recordings: Sequence[Recording]) -> dict[UUID, Screening]:
    by_id = {one.pk: one for one in recordings}
    found = list(Screening.objects.filter(recording__in=by_id))
    for screening in found:
        screening.recording = by_id[screening.recording_id]
    found.sort(key=lambda one: (not one.is_stale, one.created_at))
    return {one.recording_id: one for one in found}


def _screening(screening: Screening | None, attempts: list[Attempt]) -> dict[str, Any]:
    if screening and not screening.is_stale:
        state, text = "screened", screening.model_label
    elif active := [one for one in attempts if one.is_active]:
        state, text = "under way", active[0].text
    else:
        never = "" if screening else "No model has been run on it."
        state, text = "not screened", attempts[0].text if attempts else never
    warnings = screening.warnings if screening else []
    return {"screening": state, "screening_text": text, "warnings": warnings}


def _scores(
    screening: Screening, start_s: float, end_s: float, column_s: float
) -> dict[str, Any] | None:
    try:
        ends_s, score = screening.scores()
    except FileNotFoundError:  # It is being discarded.
        return None
    step_s = max(column_s, float(np.median(np.diff(ends_s[:1000]))) if len(ends_s) > 1 else 1.0)
    shown = (ends_s >= start_s) & (ends_s <= end_s + step_s) & np.isfinite(score)
    if not shown.any():
        return None
    steps = np.ceil(ends_s[shown] / step_s - 1e-6).astype(np.intp)
    steps, _, highest = column_extremes(steps, score[shown])
    return {
        "threshold": screening.threshold,
        "step_s": step_s,
        "times_s": (steps * step_s).round(3).tolist(),
        "highest": highest.astype(float).round(4).tolist(),
    }
