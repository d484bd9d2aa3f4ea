from collections.abc import Sequence
from uuid import UUID

from django.http import Http404
from django.shortcuts import get_object_or_404

from ictalab.accounts.models import Team, User
from ictalab.experiments.leaderboard import all_runs
from ictalab.experiments.models import Run, Sweep
from ictalab.studies.models import Study


def visible_run(user: User, run_id: UUID) -> Run:
    runs = Run.objects.visible_to(user).select_related("study__team", "job", "repeat_of")
    return get_object_or_404(runs, pk=run_id)


def visible_sweep(user: User, sweep_id: UUID) -> Sweep:
    return get_object_or_404(Sweep.objects.visible_to(user), pk=sweep_id)


def visible_team(user: User, team_id: UUID) -> Team:
    return get_object_or_404(Team.objects.visible_to(user), pk=team_id)


def runs_in(scope: Study | Team, run_ids: Sequence[UUID]) -> list[Run]:
    """In the order asked for, each once."""
    found = all_runs(scope).select_related("job", "study").in_bulk(run_ids)
    if len(found) < len(set(run_ids)):
        raise Http404
    return [found[run_id] for run_id in dict.fromkeys(run_ids)]
