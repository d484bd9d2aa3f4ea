"""Fixtures for tests that run Django in this process, on a real PostgreSQL."""

from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    from django.conf import settings
    from django.db.backends.postgresql.operations import DatabaseOperations

    from ictalab.embedded import postgres
    from ictalab.embedded.supervisor import Supervisor

    settings.DATA_FOLDER.prepare()
    with Supervisor(settings.DATA_FOLDER) as supervisor, pytest.MonkeyPatch.context() as patch:
        # Between tests even the audit log is emptied, which takes a superuser's way past triggers.
        flush = DatabaseOperations.execute_sql_flush
        no_triggers = "SET LOCAL session_replication_role = replica"
        patch.setattr(
            DatabaseOperations, "execute_sql_flush", lambda to, sql: flush(to, [no_triggers, *sql])
        )
        postgres.start(supervisor)
        yield


@pytest.fixture
def folder_store(settings, tmp_path):
    """An empty object store in a folder."""
    from ictalab.storage import store

    (tmp_path / "objects").mkdir()
    backend = {
        "BACKEND": "ictalab.storage.folder.FolderStore",
        "OPTIONS": {"location": tmp_path / "objects"},
    }
    settings.STORAGES = settings.STORAGES | {"default": backend}
    return store


@pytest.fixture(params=["folder_store", "s3_store"])
def any_store(request):
    """Runs a test once on each kind of object store. Ask for it after ``team``."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def team(db, folder_store):
    from ictalab.accounts.models import Team

    return Team.objects.create(name="Neurology")


@pytest.fixture
def people(team):
    """``administrator``, ``researcher``, ``reviewer`` and ``reader`` of ``team``, and an
    ``outsider`` who administers another team."""
    from ictalab.accounts.models import Role, Team, User

    def member(name, of, role):
        user = User.objects.create_user(f"{name}@example.org", name=name.title())
        of.memberships.create(user=user, role=role)
        return user

    return SimpleNamespace(
        **{role.value: member(role.value, team, role) for role in Role},
        outsider=member("outsider", Team.objects.create(name="Elsewhere"), Role.ADMINISTRATOR),
    )


@pytest.fixture
def client_of():
    """``client_of(user)`` is a test client signed in as that user."""
    from django.test import Client

    def signed_in(user):
        client = Client()
        client.force_login(user)
        return client

    return signed_in


@pytest.fixture
def run_jobs(db, django_capture_on_commit_callbacks):
    """Run every queued job here, as a worker would. ``live`` has a real one."""
    from ictalab.jobs import runner
    from ictalab.jobs.models import Job, State

    def run():
        while job := Job.objects.filter(state=State.QUEUED).order_by("created_at").first():
            with django_capture_on_commit_callbacks(execute=True):
                runner.execute(runner.claim(job.pk))

    return run
