"""How a study's time falls with a second worker, and how long a single job waits behind a sweep."""

import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click
import django
from django.utils import timezone

from benchmarks._harness import Result, data_folder, duration
from ictal.experiment import ExperimentSpec
from ictal.features import FeatureSettings
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictalab.embedded import use_data_folder
from tests.support.cluster import Cluster, cluster
from tests.support.s3 import wait_for

if TYPE_CHECKING:
    from ictalab.accounts.models import User
    from ictalab.experiments.models import Run
    from ictalab.studies.models import Study

ROUNDS = 2
SWEEP = 200
FEATURES = FeatureSettings(
    channels=LONGITUDINAL_BIPOLAR,
    bands=("delta", "theta", "alpha"),
    features=("SM1", "SM4", "HP1", "LL"),
)


def run() -> Iterator[Result]:
    """Workers with one shared place each, in folders of their own, with PostgreSQL, Valkey and an
    S3 server outside them. Everything, this process too, shares the machine's cores.

    The study is all of ``chbmit/``: its features from an empty cache, then one run of ``boosted``,
    or four LDA experiments, from queueing to the last result. Each figure is the mean of two
    rounds, in which one worker and two take turns. Every round must give the same predictions.
    """
    with tempfile.TemporaryDirectory() as folder:
        use_data_folder(Path(folder))
        django.setup()
        with cluster() as running:
            running.launch("scheduler", "scheduler")
            running.wait_for_worker(running.start_worker("first"))
            study, users = _new_study()
            one, two = _scaling(running, study, users[0], ExperimentSpec.of("boosted"), [0])
            work = "One run of `boosted`, leave-patient-out, two workers"
            yield Result(work, "one worker", duration(two), duration(one), one / two, at_least=1.7)
            one, two = _scaling(running, study, users[0], _spec(), range(4))
            work = "A study's features and four experiments, two workers"
            yield Result(work, "one worker", duration(two), duration(one), two / one, at_most=0.6)
            yield _fairness(study, *users)


def _new_study() -> tuple["Study", list["User"]]:
    from ictalab.accounts.models import Role, Team, User
    from ictalab.studies.folders import import_folder

    team = Team.objects.create(name="Benchmark")
    users = [User.objects.create_user(f"researcher-{n}@example.org") for n in (1, 2)]
    for user in users:
        team.memberships.create(user=user, role=Role.RESEARCHER)
    study = team.studies.create(name="CHB-MIT excerpts")
    import_folder(user=None, study=study, folder=data_folder() / "chbmit")
    return study, users


def _spec() -> ExperimentSpec:
    return ExperimentSpec.of(features=FEATURES, classifier="lda")


def _scaling(
    running: Cluster, study: "Study", user: "User", spec: ExperimentSpec, seeds: Sequence[int]
) -> tuple[float, float]:
    """The seconds that one worker takes, and two."""
    seconds: dict[int, list[float]] = {1: [], 2: []}
    digests = set()
    for _ in range(ROUNDS):
        second = running.start_worker("second")
        running.wait_for_worker(second)
        _finish(study, user, spec, seeds, 2)  # Untimed: the new worker loads its code.
        for workers in (2, 1):
            taken, digest = _finish(study, user, spec, seeds, workers)
            seconds[workers].append(taken)
            digests.add(digest)
            click.echo(f"{workers} worker(s): {duration(taken)}", err=True)
            second.terminate()
            second.wait()
    if len(digests) != 1:
        raise click.ClickException("One worker and two gave different predictions.")
    return statistics.median(seconds[1]), statistics.median(seconds[2])


def _finish(
    study: "Study", user: "User", spec: ExperimentSpec, seeds: Sequence[int], workers: int
) -> tuple[float, tuple[str, ...]]:
    from ictalab.experiments.services import start_run
    from ictalab.featuresets.models import Extraction
    from ictalab.jobs.models import Job

    Extraction.objects.all().delete()
    began = time.perf_counter()
    specs = [spec.model_copy(update={"seed": seed}) for seed in seeds]
    runs = [start_run(user=user, study=study, spec=each) for each in specs]
    _see_through(runs)
    taken = time.perf_counter() - began
    jobs = Job.objects.filter(parent__in=[run.job for run in runs])
    if len(set(jobs.values_list("worker", flat=True))) != workers:
        raise click.ClickException(f"The work was not done by {workers} worker(s).")
    return taken, tuple(study.runs.get(pk=run.pk).predictions_digest for run in runs)


def _fairness(study: "Study", sweeper: "User", other: "User") -> Result:
    """One worker, which is busy with a part of the first of one researcher's 200 runs."""
    from ictalab.experiments.services import start_run, start_sweep, stop_sweep
    from ictalab.jobs.models import Job, State

    sweep = start_sweep(user=sweeper, study=study, spec=_spec(), grid={"seed": list(range(SWEEP))})
    swept = Job.objects.filter(pk__in=sweep.runs.values("job"))
    parts = Job.objects.filter(parent__in=swept)
    wait_for(parts.filter(state=State.RUNNING).exists, "the sweep to begin")
    single = start_run(user=other, study=study, spec=_spec())
    committed = timezone.now()
    _see_through([single])
    stop_sweep(user=sweeper, sweep=sweep)
    job = single.job
    jumped = (swept | parts).filter(started_at__range=(committed, job.started_at)).count()
    if jumped:
        raise click.ClickException(f"{jumped} of the sweep's jobs started while the other waited.")
    freed = parts.filter(started_at__lt=job.started_at).latest("finished_at").finished_at
    wait_s = (job.started_at - freed).total_seconds()
    work = f"With {SWEEP} runs queued by one researcher, another's run starts"
    peer = "the moment the worker is free"
    return Result(work, peer, f"{duration(wait_s)} later", "", wait_s, at_most=1, unit=" s")


def _see_through(runs: list["Run"]) -> None:
    for job in (run.job for run in runs):
        while job.is_active:
            time.sleep(0.2)
            job.refresh_from_db()
        if not job.succeeded:
            raise click.ClickException(f"{job} failed: {job.error}")
