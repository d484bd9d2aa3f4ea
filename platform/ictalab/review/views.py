from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from ictal.core.times import since_midnight
from ictalab.detections.access import shared_warnings
from ictalab.experiments.views.query import from_query
from ictalab.review import completion, history, seen, toolbar, worklist
from ictalab.review.api.marks import MarkIn
from ictalab.review.models import LONGEST_NOTE, SEIZURE_TYPES, EventType
from ictalab.review.printed_pages import printed_page
from ictalab.review.reviews import review_of
from ictalab.review.schemas import ReviewOut
from ictalab.review.summaries import described, summary_of
from ictalab.review.unscreened import attempts_on, unscreened
from ictalab.studies.access import study_context, visible_recording, visible_study
from ictalab.studies.forms import posted_count
from ictalab.web.pages import Request, page_of

_UNFINISHED_SHOWN = 20


@require_safe
def viewer(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    context = study_context(request.user, recording.patient.study, "review")
    context |= {
        "recording": recording,
        "settings": {one.name: one for one in toolbar.settings_for(recording)},
        "event_types": {
            "Seizures": SEIZURE_TYPES,
            "Not seizures": [one for one in EventType if one not in SEIZURE_TYPES],
        },
        "longest_note": LONGEST_NOTE,
    }
    context["data"] = {
        "id": recording.pk,
        "study_id": recording.patient.study_id,
        "user_id": request.user.pk,
        "span_s": recording.span_s,
        "gaps": recording.gaps,
        "stretches": recording.stretches,
        "clock_s": recording.start_clock and since_midnight(recording.start_clock),
        "time_zone": settings.TIME_ZONE,
        "amplitude_uv": toolbar.usual_amplitude_uv(recording),
        "saved_settings": toolbar.saved_for(request.user, recording),
        "longest_seen_page_s": seen.LONGEST_SEEN_PAGE_S,
        "n_annotations": recording.n_annotations,
        "can_label": context["can"]["label"],
        "in_worklist": "worklist" in request.GET,
        "review": ReviewOut.model_validate(review_of(recording)).model_dump(mode="json"),
    }
    return render(request, "review/viewer.html", context)


@require_safe
def detections(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    state = request.GET.get("state", "")
    state = state if state in worklist.STATES else "pending"
    counts, unfinished = worklist.counts_of(study), worklist.unfinished(study)
    page = page_of(request, worklist.detections_of(study, state))
    left_out, to_finish = unscreened(study), list(unfinished[:_UNFINISHED_SHOWN])
    first_left_out = list(left_out[:_UNFINISHED_SHOWN])
    attempts, pages_seen = attempts_on(first_left_out), seen.seen_in(to_finish)
    nothing_found = worklist.nothing_found(study)
    context = {
        "unscreened": [(one, attempts[one.pk]) for one in first_left_out],
        "n_unscreened": left_out.count(),
        "nothing_found": nothing_found[:_UNFINISHED_SHOWN],
        "n_nothing_found": nothing_found.count(),
        "state": state,
        "states": [(name, title, counts[name]) for name, title in worklist.STATES.items()],
        "n_detections": sum(counts.values()),
        "first": worklist.detections_of(study, "pending").first(),
        "page": page,
        "shared_warnings": shared_warnings([detection.screening for detection in page]),
        "unfinished": [(one, seen.share_seen(one, pages_seen[one.pk])) for one in to_finish],
        "n_unfinished": unfinished.count(),
    }
    return render(
        request, "review/worklist.html", study_context(request.user, study, "review") | context
    )


@require_POST
def complete(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    completion.set_reviewed(
        user=request.user,
        recording=recording,
        is_labelled=True,
        seen_changes=posted_count(request, "seen_changes"),
    )
    if recording.is_labelled:
        outcome = "is labelled, and can be used to train and test"
    else:
        outcome = "is read. It will be used to train and test once no verdict in it is unsure"
    messages.success(request, f"{recording.path} {outcome}.")
    return redirect("review:worklist", recording.patient.study_id)


@require_safe
def summary(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    context = summary_of(recording)
    span_s = recording.span_s

    def bar(start_s: float, end_s: float) -> dict[str, str]:
        width = max((end_s - start_s) / span_s, 0.002)
        return {"x": f"{min(start_s / span_s, 1 - width):.3%}", "width": f"{width:.3%}"}

    context |= {
        "recording": recording,
        "rows": described(recording, context["seizures"]),
        "seizure_bars": [bar(*one.interval) for one in context["seizures"]],
        "unsure_bars": [bar(one.start_s, one.end_s) for one in context["unsure"]],
        "data": {"id": recording.pk, "span_s": span_s, "stretches": recording.stretches},
        "gap_bars": [bar(*gap) for gap in recording.gaps],
        "n_pending": sum(one.pending for one in context["models"]),
    }
    context |= study_context(request.user, recording.patient.study, "review")
    return render(request, "review/summary.html", context)


@require_safe
def eeg_page(request: Request, recording_id: UUID) -> HttpResponse:
    recording, event = visible_recording(request.user, recording_id), from_query(request, MarkIn)
    context = printed_page(recording, event.start_s, event.end_s)
    return render(request, "review/eeg_page.svg", context, content_type="image/svg+xml")


@require_safe
def label_history(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    page = page_of(request, recording.label_changes.all())
    context = {
        "recording": recording,
        "page": page,
        "changes": [(change, history.describe(change)) for change in page],
    }
    context |= study_context(request.user, recording.patient.study, "review")
    return render(request, "review/history.html", context)
