"""A recording's trends as the pages draw them, or else why there are none."""

import base64
from collections.abc import Sequence
from typing import Any
from uuid import UUID

import numpy as np

from ictal.signal.trend_files import SPECTRA, read_trends
from ictalab import storage
from ictalab.jobs.models import State
from ictalab.studies.models import Recording
from ictalab.trends.models import StoredTrends
from ictalab.trends.services import own_job

_MISSING = {"state": "missing", "message": "The trends have not been computed yet."}


def stored_for(recordings: Sequence[Recording]) -> dict[UUID, StoredTrends]:
    """By recording. Those from before a change of unit are left out."""
    by_id = {one.pk: one for one in recordings}
    rows = list(StoredTrends.objects.filter(recording__in=by_id).select_related("job"))
    for row in rows:
        row.recording = by_id[row.recording_id]
    return {row.recording_id: row for row in rows if row.content_key == row.recording.content_key}


def status_of(row: StoredTrends | None) -> dict[str, Any]:
    """For ``TrendStatusOut``."""
    if row and row.problem:
        return {"state": "unavailable", "message": row.problem}
    if row and row.is_finished:
        return {"state": "ready", "warnings": row.warnings}
    if row is None or (job := own_job(row)) is None:
        return _MISSING
    if job.state == State.RUNNING or job.succeeded:  # It may have ended since the row was read.
        return {"state": "waiting", "message": f"Computing the trends… {job.progress:.0%}"}
    if job.is_active:
        return {"state": "waiting", "message": "The trends wait for a worker…"}
    reason = job.error or "Their job was stopped."
    return {"state": "failed", "message": f"The trends could not be computed. {reason}"}


def trends_of(
    row: StoredTrends | None, start_s: float, end_s: float, least_column_s: float
) -> dict[str, Any]:
    """For ``TrendsOut``."""
    status = status_of(row)
    if row is None or status["state"] != "ready":
        return status
    span_s = row.recording.span_s
    start_s, end_s = (min(max(moment, 0), span_s) for moment in (start_s, end_s))
    try:
        found = read_trends(storage.reading_small(row.object_key), start_s, end_s, least_column_s)
    except FileNotFoundError:
        return _MISSING
    encoded = {
        name: base64.b64encode(np.ascontiguousarray(found.columns[name]).tobytes()).decode()
        for name in ("aeeg_high_uv", "aeeg_low_uv", "suppression", "asymmetry", *SPECTRA)
    }
    layout = {"start_s": found.start_s, "column_s": found.column_s, "count": len(found.columns)}
    return status | {"columns": layout | encoded}
