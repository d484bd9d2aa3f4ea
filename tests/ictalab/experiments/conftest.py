import pytest

from ictalab.experiments import services
from ictalab.experiments.models import Run
from tests.support.experiments import quick


@pytest.fixture
def researcher(people, client_of):
    return client_of(people.researcher)


@pytest.fixture
def finish(study, run_jobs):
    """Run a quick experiment to its end."""

    def finished(spec=None, **given):
        run = services.start_run(user=None, study=study, spec=spec or quick(), **given)
        run_jobs()
        run = Run.objects.get(pk=run.pk)
        assert run.job.succeeded, run.job.error
        return run

    return finished
