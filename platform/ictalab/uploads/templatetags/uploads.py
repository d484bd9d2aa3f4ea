from typing import Any

from django import template
from django.db.models import Q

from ictalab.accounts.permissions import abilities
from ictalab.studies.models import Recording
from ictalab.uploads.models import Entry
from ictalab.uploads.suggestions import open_suggestions

register = template.Library()


@register.inclusion_tag("uploads/arrival_notices.html", takes_context=True)
def arrival_notices(context: template.RequestContext, recording: Recording) -> dict[str, Any]:
    """What a reader must know of a recording's file, and whether it may be another patient's."""
    patient, suggestions = recording.patient, []
    if patient.study.is_inbox and abilities(context["user"], patient.study.team)["screen"]:
        suggested = Entry.objects.filter(recording=recording).values("suggested_patient")
        suggestions = open_suggestions(
            Entry.objects.filter(Q(suggested_patient=patient) | Q(suggested_patient__in=suggested))
        )
    return {"recording": recording, "suggestions": suggestions[:1]}
