import pytest

from ictalab.jobs import services
from ictalab.jobs.kinds import job_kind

job_kind("test.training")(lambda context: None)
job_kind("test.upload", express=True)(lambda context: None)


@pytest.fixture
def submit(team):
    """Queue a job that does nothing, in the user's team."""

    def enqueue(user, kind="test.training", title="Job", page="", **arguments):
        own = user.memberships.get().team
        return services.enqueue(
            team=own, user=user, kind=kind, title=title, arguments=arguments, page=page
        )

    return enqueue
