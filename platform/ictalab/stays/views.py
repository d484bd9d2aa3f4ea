from collections import Counter
from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from ictal.signal.burden import HOUR_S
from ictalab.review.reviews import is_read
from ictalab.stays.contents import contents_of
from ictalab.stays.events import UNDECIDED
from ictalab.stays.placing import Stay, choose, stays_of
from ictalab.stays.rows import BURDEN_HELP, rows_for
from ictalab.stays.schemas import StayOut
from ictalab.studies.access import study_context, visible_patient
from ictalab.studies.models import Seizure
from ictalab.web.pages import Request, page_of

_MOST_EEG_PAGES = 20
_MOST_PRESELECTED = 60  # More would make the address too long.
_ZOOMS = ((24 * HOUR_S, "24 h"), (4 * HOUR_S, "4 h"), (HOUR_S, "1 h"), (600, "10 min"))


@require_safe
def detail(request: Request, patient_id: UUID) -> HttpResponse:
    context = _context(request, patient_id)
    if context["stay"]:
        listed = ("seizure", *UNDECIDED, "note")
        events = [one for one in context["contents"].events if one.kind in listed]
        idle = [one for one in context["unscreened"] if one.screening == "not screened"]
        chosen = [("recording", one.id) for one in idle[:_MOST_PRESELECTED]]
        context |= {
            "page": page_of(request, events),
            "zooms": _ZOOMS,
            "to_screen": urlencode(chosen),
        }
    return render(request, "stays/detail.html", context)


@require_safe
def summary(request: Request, patient_id: UUID) -> HttpResponse:
    context = _context(request, patient_id)
    if not (stay := context["stay"]):
        return redirect("stays:detail", patient_id)
    events = context["contents"].events
    context["events"] = [one for one in events if one.kind in ("seizure", "unsure")]
    context["notes"] = [one for one in events if one.kind == "note"]
    context["eeg_pages"] = _seizures(stay)[:_MOST_EEG_PAGES]
    return render(request, "stays/summary.html", context)


def _context(request: Request, patient_id: UUID) -> dict[str, Any]:
    patient = visible_patient(request.user, patient_id)
    stays = stays_of(patient)
    try:
        wanted = UUID(request.GET["recording"]) if request.GET.get("recording") else None
    except ValueError:
        raise Http404 from None
    context = study_context(request.user, patient.study, "patients")
    context |= {"patient": patient, "stay": (stay := choose(stays, wanted))}
    if stay is None:
        return context
    contents = contents_of(request.user, stay)
    return (
        context
        | _totals(contents)
        | {
            "contents": contents,
            "burden_help": BURDEN_HELP,
            "rows": rows_for(stay.has_clock),
            "shared_warnings": _shared_warnings(contents),
            "data": contents.model_dump(mode="json"),
            "query": f"recording={stay.recordings[0].pk}",
            "stays": [(one, sum(not is_read(each) for each in one.recordings)) for one in stays],
        }
    )


def _totals(contents: StayOut) -> dict[str, Any]:
    unread = [one for one in contents.recordings if not one.is_read]
    counts = Counter[str](one.kind for one in contents.events)
    return {
        "counts": {kind: counts[kind] for kind in ("seizure", *UNDECIDED)},
        "unread": unread,
        "unscreened": [one for one in unread if one.screening != "screened"],
        "is_final": not unread and not counts["pending"] and not counts["unsure"],
        "span_s": contents.end_s - contents.start_s,
        "read_s": sum(hour.recorded_s - hour.unread_s for hour in contents.hours),
        "busy_hours": [
            (hour, hour.seizure_s / HOUR_S)
            for hour in contents.hours
            if hour.seizure_s or hour.undecided_s
        ],
        "highest_share": max((hour.seizure_s for hour in contents.hours), default=0) / HOUR_S,
    }


def _shared_warnings(contents: StayOut) -> list[str]:
    """Those that each of several screened recordings has, to be given once."""
    each = [one.warnings for one in contents.recordings if one.screening == "screened"]
    if len(each) < 2:
        return []
    return [text for text in each[0] if all(text in warnings for warnings in each)]


def _seizures(stay: Stay) -> list[tuple[float, Seizure]]:
    """Each with its start on the stay's clock, in order."""
    starts = {one.recording.pk: one.start_s for one in stay.placed}
    found = Seizure.objects.filter(recording__in=starts).select_related("recording")
    placed = [(starts[one.recording_id] + one.start_s, one) for one in found]
    return sorted(placed, key=lambda each: each[0])
