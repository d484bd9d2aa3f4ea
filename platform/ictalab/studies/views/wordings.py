from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render

from ictal.labels import wordings_to_csv
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.access import study_context, visible_study
from ictalab.studies.wording_models import LONGEST_WORDING, Meaning
from ictalab.studies.wordings import set_wordings
from ictalab.web.pages import Request, download, errors_into, page_of, submitted


class WordingForm(forms.Form):
    text = forms.CharField(
        label="Wording",
        max_length=LONGEST_WORDING,
        help_text="A whole annotation text or event type. Case and accents do not matter.",
    )
    meaning = forms.ChoiceField(label="Means", choices=Meaning)


def wording_list(request: Request, study_id: UUID) -> HttpResponse:
    study = visible_study(request.user, study_id)
    require(request.user, study.team, Ability.LABEL)
    form = WordingForm(submitted(request))
    if form.is_valid():
        text, forgets = form.cleaned_data["text"], "forget" in request.POST
        with errors_into(form):
            meaning = None if forgets else form.cleaned_data["meaning"]
            set_wordings(user=request.user, team=study.team, answers={text: meaning})
            messages.success(
                request, f"{'Forgot' if forgets else 'Saved'} the meaning of “{text}”."
            )
            return redirect("studies:wordings", study.pk)
    context = {
        "form": form,
        "meanings": Meaning.choices,
        "page": page_of(request, study.team.wordings.select_related("answered_by")),
    }
    return render(
        request, "studies/wordings.html", study_context(request.user, study, "labels") | context
    )


def download_wordings(request: Request, study_id: UUID) -> HttpResponseBase:
    team = visible_study(request.user, study_id).team
    require(request.user, team, Ability.LABEL)
    table = wordings_to_csv(team.wordings.values_list("text", "meaning"))
    return download([table.encode("utf-8-sig")], filename="wordings.csv", content_type="text/csv")
