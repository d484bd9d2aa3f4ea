from django.contrib.auth.decorators import login_not_required
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from ictalab.accounts.models import Role
from ictalab.accounts.permissions import ROLE_DESCRIPTIONS, Ability, teams_where
from ictalab.home.latest import latest_rows
from ictalab.studies.models import Recording
from ictalab.uploads.models import Entry, Stage, Upload
from ictalab.uploads.suggestions import open_suggestions
from ictalab.web.pages import Request

MOST_NOTICES = 5


@require_safe
def home(request: Request) -> HttpResponse:
    user = request.user
    teams = teams_where(user, Ability.SCREEN)
    # Before the recordings, or an upload that ends meanwhile would show as neither.
    direct = Upload.objects.filter(study__team__in=teams, is_direct=True)
    unsettled = direct.filter(~Q(stage=Stage.DONE) | Q(n_failed__gt=0))
    uploads = list(unsettled.select_related("job", "created_by")[:MOST_NOTICES])
    rows = latest_rows(user)
    context = {
        "teams": teams,
        "n_teams": user.memberships.count(),
        "uploads": uploads,
        "suggestions": open_suggestions(Entry.objects.filter(upload__in=direct))[:MOST_NOTICES],
        "rows": rows,
        "is_changing": any(row.is_screening for row in rows)
        or any(upload.job and upload.job.is_active for upload in uploads),
        "is_new": not Recording.objects.visible_to(user).filter(added_by=user).exists(),
    }
    return render(request, "home/home.html", context)


@require_safe
@login_not_required
def help_page(request: HttpRequest) -> HttpResponse:
    roles = [(role, ROLE_DESCRIPTIONS[role]) for role in reversed(Role)]
    return render(request, "home/help.html", {"roles": roles})
