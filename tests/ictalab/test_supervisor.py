import pytest

from ictalab.datafolder import DataFolder
from ictalab.embedded.supervisor import MOST_REVIVALS, ServiceError, Supervisor
from tests.support.s3 import wait_for


def test_a_service_that_ends_is_started_again_but_not_for_ever(tmp_path):
    folder = DataFolder(tmp_path)
    folder.logs.mkdir(parents=True)
    with Supervisor(folder) as supervisor:
        supervisor.start("steady", ["sleep", "60"])
        supervisor.start("frail", ["echo", "out of luck"])
        for _ in range(MOST_REVIVALS):
            assert wait_for(supervisor.revive, "it to end") == ["frail"]
        with pytest.raises(ServiceError, match="frail stopped: out of luck"):
            wait_for(supervisor.revive, "it to end")
    assert (folder.logs / "frail.log").read_text().count("\n") == MOST_REVIVALS + 1
