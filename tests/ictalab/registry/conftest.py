import pytest

from ictal.synthetic import write_study
from ictal.write import write_edf
from ictalab.experiments.models import Run
from ictalab.experiments.services import start_run
from ictalab.registry.models import Version
from ictalab.registry.versions import register_run
from tests.support.cases import CHANNELS
from tests.support.experiments import quick
from tests.support.models import kept_samples
from tests.support.registry import imported
from tests.support.studies import Api, study_from


@pytest.fixture
def finish(study, run_jobs):
    def finished(**changes):
        run = start_run(user=None, study=study, spec=quick(method="training-builder", **changes))
        run_jobs()
        run = Run.objects.get(pk=run.pk)
        assert run.job.succeeded, run.job.error
        return run

    return finished


@pytest.fixture
def register(people, run_jobs):
    def registered(run, name="Ward detector", **given):
        version = register_run(user=people.researcher, run=run, name=name, **given)
        run_jobs()
        version = Version.objects.get(pk=version.pk)
        assert version.is_ready, version.job.error
        return version

    return registered


@pytest.fixture
def version(team):
    """Imported, which is far quicker than training."""
    return imported(team)


@pytest.fixture
def administrator(people, client_of):
    return Api(client_of(people.administrator))


@pytest.fixture
def outsider(people, client_of):
    return Api(client_of(people.outsider))


@pytest.fixture
def elsewhere(people):
    """The outsider's team."""
    return people.outsider.memberships.get().team


@pytest.fixture(scope="session")
def other_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("other")
    write_study(folder, patients=2, recordings=1, duration_s=40, seed=7)
    for home in list(folder.iterdir()):
        for file in list(home.iterdir()):
            file.rename(home / file.name.replace("synthetic", "guest"))
        home.rename(folder / home.name.replace("synthetic", "guest"))
    return folder


@pytest.fixture
def their_study(elsewhere, other_folder):
    return study_from(other_folder, elsewhere, "Their ward")


@pytest.fixture
def edf(tmp_path):
    """Synthetic EEG with a seizure from 10 to 20 s. The gain makes each file another."""

    def content(gain=1.0, channels=CHANNELS, seconds=24):
        samples = gain * kept_samples()[: len(channels), : 256 * seconds]
        write_edf(tmp_path / "one.edf", samples, 256, channels)
        return (tmp_path / "one.edf").read_bytes()

    return content
