import pytest

from ictalab.studies.models import Recording
from tests.support.studies import Api, study_from, write_events, write_recording


@pytest.fixture
def ward(team, inbox):
    """``labelled.edf`` has a seizure from 4 to 9 s; ``new.edf`` is unlabelled. Both last 60 s."""
    write_events(write_recording(inbox / "p1/labelled.edf", seconds=60), (4, 9), seconds=60)
    write_recording(inbox / "p2/new.edf", seconds=60, seed=1)
    return study_from(inbox, team)


@pytest.fixture
def labelled(ward):
    return Recording.objects.get(name="labelled.edf")


@pytest.fixture
def new(ward):
    return Recording.objects.get(name="new.edf")


@pytest.fixture
def reviewer(people, client_of):
    return Api(client_of(people.reviewer))
