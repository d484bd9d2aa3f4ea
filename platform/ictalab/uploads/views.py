from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ictal.convert.columns import split_names
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.access import study_context, visible_study
from ictalab.studies.duplicates import named_duplicates
from ictalab.uploads import services
from ictalab.uploads.chunks import received_bytes
from ictalab.uploads.forms import GroupingForm
from ictalab.uploads.models import Stage, Upload
from ictalab.web.pages import Request, errors_into, page_of, submitted


def visible_upload(request: Request, upload_id: UUID) -> Upload:
    uploads = Upload.objects.visible_to(request.user).select_related("study__team", "job")
    return get_object_or_404(uploads, pk=upload_id)


def new(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.RESEARCH)
    return render(request, "uploads/new.html", study_context(request.user, study, "recordings"))


def detail(request: Request, upload_id: UUID) -> HttpResponse:
    upload = visible_upload(request, upload_id)
    context = study_context(request.user, upload.study, "recordings") | {"upload": upload}
    if request.method == "POST":
        require(request.user, upload.study.team, Ability.RESEARCH)
    if upload.stage == Stage.RECEIVING:
        return render(request, "uploads/new.html", context | {"received": received_bytes(upload)})
    if upload.stage != Stage.REVIEW:
        entries = upload.entries.select_related("recording__patient").prefetch_related(
            "recording__seizures", named_duplicates("recording__duplicates")
        )
        context |= {
            "page": page_of(request, entries, 200),
            "n_added": upload.entries.exclude(recording=None).count(),
            "n_suggested": upload.entries.filter(
                recording__annotations_suggest_seizures=True, recording__is_labelled=False
            ).count(),
        }
        return render(request, "uploads/report.html", context)

    found = list(upload.entries.all())
    usable = [entry for entry in found if entry.arrival.can_be_added]
    form = GroupingForm(submitted(request), usable)
    if form.is_valid():
        with errors_into(form):
            services.confirm_upload(
                user=request.user,
                upload=upload,
                patients=form.patients(),
                rate_hz=form.cleaned_data.get("rate_hz"),
                unit=form.cleaned_data.get("unit", ""),
                channel_names=split_names(form.cleaned_data.get("channel_names", "")),
                review_labels="review_labels" in request.POST,
            )
            return redirect(upload)
    context |= {
        "form": form,
        "n_usable": len(usable),
        "unusable": [entry.arrival for entry in found if not entry.arrival.can_be_added],
        "codes": list(upload.study.patients.values_list("code", flat=True)),
    }
    return render(request, "uploads/review.html", context)


@require_POST
def discard(request: Request, upload_id: UUID) -> HttpResponse:
    upload = visible_upload(request, upload_id)
    services.discard_upload(user=request.user, upload=upload)
    return redirect(upload.study)
