"""The form that starts a run or a sweep."""

from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from ninja import Schema

from ictal.experiment import ExperimentSpec
from ictal.methods import CATALOGUE_METHOD, DEFAULT_METHOD, METHODS
from ictal.protocols import default_protocol
from ictalab.accounts.permissions import Ability, require
from ictalab.experiments import services
from ictalab.experiments.forms import ExperimentForm
from ictalab.experiments.snapshots import with_known_duplicates
from ictalab.experiments.views.query import from_query
from ictalab.studies.access import cases_of, ready_recordings, study_context, visible_study
from ictalab.studies.models import Study
from ictalab.web.pages import Request, errors_into, submitted

_CHECKED_WHILE_TYPING = 12


class _Origin(Schema):
    clone: UUID | None = None
    feature_set: UUID | None = None


def new(request: Request, study_id: UUID, settings: ExperimentSpec | None = None) -> HttpResponse:
    """``settings`` take the place of the method's defaults, all but their protocol."""
    study = visible_study(request.user, study_id)
    form = _form(request, study, settings)
    if not form.available:
        return redirect("experiments:list", study.pk)
    if form.is_bound and not form.problems():
        with errors_into(form):
            arguments = form.arguments() | {"user": request.user, "name": form.cleaned_data["name"]}
            start: Any = services.start_sweep if "grid" in arguments else services.start_run
            return redirect(start(**arguments))
    context = {"form": form, "methods": METHODS.values(), "recommended": DEFAULT_METHOD}
    context |= study_context(request.user, study, "experiments")
    return render(request, "experiments/new.html", context)


@require_POST
def check(request: Request, study_id: UUID) -> HttpResponse:
    """What the form would queue as it stands, or why it would be refused."""
    form = _form(request, visible_study(request.user, study_id))
    context: dict[str, Any] = {"form": form}
    if not form.problems():
        with errors_into(form):
            draft = services.draft_runs(
                user=request.user, most_checked=_CHECKED_WHILE_TYPING, **form.arguments()
            )
            each = [prepared for _, _, prepared in draft.runs]
            context |= {
                "runs": draft.size,
                "is_sample": len(each) < draft.size,
                "seconds": draft.feature_seconds,
                "first": each[0],
                "people": len({case.person for case in each[0].cases}),
                "leaks": dict.fromkeys(filter(None, (one.plan.optimistic for one in each))),
                "notices": draft.notices,
            }
    return render(request, "experiments/check.html", context)


def _form(request: Request, study: Study, settings: ExperimentSpec | None = None) -> ExperimentForm:
    require(request.user, study.team, Ability.RESEARCH)
    data, origin = submitted(request), from_query(request, _Origin)
    method = (data or request.GET).get("method", "")
    if method not in METHODS:
        method = CATALOGUE_METHOD if origin.feature_set else DEFAULT_METHOD
    if data is not None:
        return ExperimentForm(data, study=study, spec=ExperimentSpec.of(method))
    if origin.clone:
        run = get_object_or_404(study.runs, pk=origin.clone)
        used = list(run.snapshot.recordings.select_related("patient"))
        start = {"spec": run.spec, "chosen": used, "feature_set": run.feature_set}
        return ExperimentForm(None, study=study, **start)  # type: ignore[arg-type]
    recordings, feature_set = ready_recordings(study), None
    if origin.feature_set:
        feature_set = get_object_or_404(study.feature_sets, pk=origin.feature_set)
        recordings = recordings.filter(pk__in=feature_set.members.values("recording"))
    chosen = list(recordings)
    cases = with_known_duplicates(cases_of(chosen), chosen)
    protocol = default_protocol([case for case in cases if case.seizures is not None])
    spec = ExperimentSpec.of(method, protocol=protocol)
    if settings and "method" not in request.GET:
        spec = settings.model_copy(update={"protocol": spec.protocol})
    return ExperimentForm(None, study=study, spec=spec, chosen=chosen, feature_set=feature_set)
