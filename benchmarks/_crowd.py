"""The part of the crowd benchmark that runs inside an installation."""

import time

from django.test import Client

from benchmarks._harness import data_folder
from ictal.experiment import ExperimentSpec
from ictalab.accounts.models import Role, Team, User
from ictalab.accounts.services import first_team
from ictalab.experiments.models import Run
from ictalab.experiments.services import start_run
from ictalab.jobs.models import ACTIVE, Job, State
from ictalab.studies.folders import import_folder
from ictalab.studies.services import create_study
from tests.support import crowd


def furnish(size: int, users: int) -> tuple[dict[str, str], list[str]]:
    """The list pages' paths, and a session for each user."""
    team = first_team()
    sessions = [_signed_in(team, number) for number in range(users)]
    study = crowd.small_study(team, User.objects.earliest("created_at"), _wait_for_jobs)
    crowd.grow(study, size)
    return crowd.list_pages(study), sessions


def start_long_job() -> tuple[str, str]:
    """Start to train on real EEG. Returns a finished run's page, and the job's id."""
    finished = Run.objects.earliest("created_at", "number")
    study = create_study(user=None, team=finished.study.team, name="CHB-MIT")
    import_folder(user=None, study=study, folder=data_folder() / "chbmit")
    spec = ExperimentSpec.of("training-builder", protocol="leave-recording-out")
    job = start_run(user=None, study=study, spec=spec).job
    while state_of(str(job.pk)) == State.QUEUED:
        time.sleep(0.1)
    return finished.get_absolute_url(), str(job.pk)


def state_of(job_id: str) -> str:
    """A job whose parts are running counts as running."""
    state = Job.objects.get(pk=job_id).state
    return State.RUNNING if state == State.WAITING else state


def _signed_in(team: Team, number: int) -> str:
    user = User.objects.create_user(f"researcher{number}@example.org")
    team.memberships.create(user=user, role=Role.RESEARCHER)
    client = Client()
    client.force_login(user)
    return client.session.session_key


def _wait_for_jobs() -> None:
    while Job.objects.filter(state__in=ACTIVE).exists():
        time.sleep(0.2)
