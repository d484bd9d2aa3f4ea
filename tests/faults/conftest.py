"""One set of services for all fault tests. Each test leaves them working."""

import hashlib
from contextlib import contextmanager

import pytest
from django.db import connection
from django.test import override_settings

from ictal.synthetic import write_study
from ictalab import storage
from ictalab.accounts.models import Role, Team, User
from ictalab.experiments import results
from ictalab.experiments.services import start_run
from ictalab.featuresets.models import Extraction
from ictalab.jobs import services
from ictalab.jobs.config import QueueConfig
from ictalab.jobs.models import Job
from tests.faults import tasks  # noqa: F401
from tests.support.cluster import cluster
from tests.support.experiments import quick
from tests.support.s3 import wait_for
from tests.support.studies import study_from

# Quick to notice and to retry, but a slow machine makes nothing give up.
TIMES = {
    "ICTALAB_HEARTBEAT_S": "0.3",
    "ICTALAB_PRESUMED_DEAD_S": "3600",
    "ICTALAB_RETRIES": "20",
    "ICTALAB_RETRY_DELAY_S": "0.3",
    "ICTALAB_JOB_MEMORY_LIMIT_MB": "400",
    "DJANGO_SETTINGS_MODULE": "tests.faults.settings",
}

# The database itself notes every ending, whatever the code believes.
COUNT_ENDINGS = """
    CREATE TABLE endings (number serial, job uuid, state text);
    CREATE FUNCTION note_ending() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN INSERT INTO endings (job, state) VALUES (NEW.id, NEW.state); RETURN NEW; END $$;
    CREATE TRIGGER ending AFTER UPDATE ON jobs_job FOR EACH ROW
        WHEN (NEW.finished_at IS NOT NULL AND NEW.finished_at IS DISTINCT FROM OLD.finished_at)
        EXECUTE FUNCTION note_ending();
"""


class Lab:
    """A team with a study, one worker with one shared place, and a scheduler."""

    def __init__(self, running, folder):
        self.cluster, self.gate = running, running.root / "gate"
        running.environment["FAULT_GATE"] = str(self.gate)
        self.worker = running.start_worker("first")
        running.launch("scheduler", "scheduler")
        with connection.cursor() as cursor:
            cursor.execute(COUNT_ENDINGS)
        self.team = Team.objects.create(name="Neurology")
        self.researcher, self.colleague = map(self._member, ("researcher", "colleague"))
        write_study(folder, patients=2, recordings=1, duration_s=40)
        self.study = study_from(folder, self.team)
        running.wait_for_worker(self.worker)
        run = self.start_run()
        assert self.ended(run.job).succeeded, run.job.error
        self.undisturbed = self.result_of(run)
        self.stored = self._checksums(storage.store.keys(self.study.object_prefix))

    def _member(self, name):
        user = User.objects.create_user(f"{name}@example.org")
        self.team.memberships.create(user=user, role=Role.RESEARCHER)
        return user

    def queue(self, kind, user=None, **arguments):
        user = user or self.researcher
        return services.enqueue(team=self.team, user=user, kind=kind, title="", arguments=arguments)

    def start_run(self):
        """An experiment with no cached features, so that it runs in parts."""
        Extraction.objects.all().delete()
        return start_run(user=self.researcher, study=self.study, spec=quick())

    @contextmanager
    def run_held_after(self, key_ending):
        """A run that stands still, just after storing such an object, until the block ends."""
        reached = self.gate.with_suffix(".reached")
        reached.unlink(missing_ok=True)
        self.gate.write_text(key_ending)
        try:
            run = self.start_run()
            run.pid = int(wait_for(lambda: reached.exists() and reached.read_text(), "the gate"))
            yield run
        finally:
            self.gate.unlink()

    def until(self, job, condition, what):
        def holds():
            job.refresh_from_db()
            return condition(job)

        wait_for(holds, what)
        return job

    def ended(self, job):
        return self.until(job, lambda job: not job.is_active, "the job to end")

    def endings_of(self, job):
        with connection.cursor() as cursor:
            cursor.execute("SELECT state FROM endings WHERE job = %s ORDER BY number", [job.pk])
            return [state for (state,) in cursor.fetchall()]

    def result_of(self, run):
        run.refresh_from_db()
        curves = results.dashboard_of(run)["curves"]
        return results.digest(results.evaluation_of(run)), run.figures, curves

    def assert_unharmed(self, run, endings=("succeeded",)):
        """It and each part ended once, with the undisturbed result, and nothing stored is lost."""
        self.ended(run.job)
        assert self.endings_of(run.job) == list(endings), run.job.error
        parts = Job.objects.filter(parent=run.job)
        assert {tuple(self.endings_of(part)) for part in parts} <= {("succeeded",)}
        assert self.result_of(run) == self.undisturbed
        assert self._checksums(self.stored) == self.stored

    def _checksums(self, keys):
        return {key: hashlib.sha256(storage.get(key)).hexdigest() for key in keys}


@pytest.fixture(scope="module")
def shared_lab(django_db_blocker, tmp_path_factory):
    same_times = override_settings(QUEUE=QueueConfig.model_validate(TIMES))
    with django_db_blocker.unblock(), same_times, cluster(**TIMES) as running:
        yield Lab(running, tmp_path_factory.mktemp("study"))


@pytest.fixture
def lab(shared_lab):
    yield shared_lab
    print(shared_lab.cluster.logs[-6000:])
    for job in Job.objects.filter(parent=None, finished_at=None):
        services.cancel(user=None, job=job)
