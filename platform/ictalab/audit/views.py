import csv
import io
from collections.abc import Iterator
from itertools import chain
from uuid import UUID

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import render

from ictal.errors import InputError
from ictal.spreadsheet import as_text
from ictalab.audit import search
from ictalab.audit.models import Action, Event
from ictalab.web.pages import Request, download, page_of

_COLUMNS = (
    *("at", "actor", "actor_id", "via", "address"),
    *("action", "operation", "kind", "object_id", "related", "detail", "operation_title"),
)


class SearchForm(forms.Form):
    text = forms.CharField(
        label="Search",
        required=False,
        max_length=300,
        widget=forms.SearchInput({"placeholder": "Person, study, patient or link"}),
    )
    action = forms.ChoiceField(choices=[("", "Any"), *Action.choices], required=False)
    since = forms.DateField(label="From", required=False, widget=forms.DateInput({"type": "date"}))
    until = forms.DateField(label="To", required=False, widget=forms.DateInput({"type": "date"}))

    def filters(self) -> search.Filters:
        if not self.is_valid():
            name, problems = next(iter(self.errors.items()))
            raise InputError(f"{self[name].label}: {problems[0]}")
        return search.Filters(**{name: value for name, value in self.cleaned_data.items() if value})


def event_list(request: Request, team_id: UUID) -> HttpResponse:
    team, form = search.audited_team(request.user, team_id), SearchForm(request.GET)
    page = page_of(request, search.events_of(team, form.filters()))
    context = {"team": team, "form": form, "page": page, "rows": search.with_names(team, page)}
    return render(request, "audit/list.html", context)


def export(request: Request, team_id: UUID) -> StreamingHttpResponse:
    team = search.audited_team(request.user, team_id)
    return as_csv(search.events_of(team, SearchForm(request.GET).filters()))


def as_csv(events: QuerySet[Event]) -> StreamingHttpResponse:
    return download(
        _lines(events), filename="audit-log.csv", content_type="text/csv; charset=utf-8"
    )


def _lines(events: QuerySet[Event]) -> Iterator[bytes]:
    for row in chain([_COLUMNS], map(_cells, events.iterator())):
        line = io.StringIO()
        csv.writer(line).writerow(row)
        yield line.getvalue().encode()


def _cells(event: Event) -> list[str]:
    values = {name: getattr(event, name) or "" for name in _COLUMNS}
    values |= {"at": event.at.isoformat(), "related": " ".join(map(str, event.related))}
    return [as_text(str(value)) for value in values.values()]
