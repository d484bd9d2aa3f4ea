from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from ictalab.detections.access import shared_warnings
from ictalab.review import history, worklist
from ictalab.review.reviews import review_of
from ictalab.review.schemas import ReviewOut
from ictalab.review.summaries import summary_of
from ictalab.review.toolbar import settings_for
from ictalab.studies import seizures
from ictalab.studies.access import study_context, visible_recording, visible_study
from ictalab.studies.forms import posted_count
from ictalab.studies.models import Recording
from ictalab.web.pages import Request, page_of

_DAY_S = 86_400
_UNFINISHED_SHOWN = 20


@require_safe
def viewer(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    context = study_context(request.user, recording.patient.study, "review")
    context |= {"recording": recording, "settings": settings_for(recording)}
    context["data"] = {
        "id": recording.pk,
        "study_id": recording.patient.study_id,
        "user_id": request.user.pk,
        "span_s": recording.span_s,
        "gaps": recording.gaps,
        "clock_s": _clock_s(recording),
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
    context = {
        "state": state,
        "states": [(name, title, counts[name]) for name, title in worklist.STATES.items()],
        "n_detections": sum(counts.values()),
        "first": worklist.detections_of(study, "pending").first(),
        "page": page,
        "shared_warnings": shared_warnings([detection.screening for detection in page]),
        "unfinished": unfinished[:_UNFINISHED_SHOWN],
        "n_unfinished": unfinished.count(),
    }
    return render(
        request, "review/worklist.html", study_context(request.user, study, "review") | context
    )


@require_POST
def complete(request: Request, recording_id: UUID) -> HttpResponse:
    recording = visible_recording(request.user, recording_id)
    seizures.set_labelled(
        user=request.user,
        recording=recording,
        is_labelled=True,
        seen_changes=posted_count(request, "seen_changes"),
    )
    messages.success(request, f"{recording.path} is labelled, and can be used to train and test.")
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
        "rows": [
            (one, *map(history.elapsed, one.interval), _clock(recording, one.start_s))
            for one in context["seizures"]
        ],
        "seizure_bars": [bar(*one.interval) for one in context["seizures"]],
        "gap_bars": [bar(*gap) for gap in recording.gaps],
        "n_pending": sum(one.pending for one in context["models"]),
    }
    context |= study_context(request.user, recording.patient.study, "review")
    return render(request, "review/summary.html", context)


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


def _clock_s(recording: Recording) -> float | None:
    if (clock := recording.start_clock) is None:
        return None
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


def _clock(recording: Recording, seconds: float) -> str:
    if (start_s := _clock_s(recording)) is None:
        return ""
    days, rest = divmod(int(start_s + seconds), _DAY_S)
    return f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}" + f" +{days}d" * (days > 0)
