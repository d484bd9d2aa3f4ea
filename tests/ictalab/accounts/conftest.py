import pytest

from tests.support.sign_in import with_password


@pytest.fixture
def user(people):
    return with_password(people.researcher)
