import tempfile
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

from django.db import transaction

from ictal.experiment import ExperimentSpec
from ictal.features import FeatureSettings
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.synthetic import synthetic_eeg, write_study
from ictal.write import write_edf
from ictalab.accounts.models import Membership, Team, User
from ictalab.accounts.services import first_team
from ictalab.experiments.services import start_run
from ictalab.featuresets.recipe import Recipe
from ictalab.featuresets.services import build_feature_set
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.quotas import require_room
from ictalab.jobs.services import follow_with
from ictalab.studies.access import ready_recordings
from ictalab.studies.folders import import_folder
from ictalab.studies.models import Study
from ictalab.studies.services import create_study

FEATURES = FeatureSettings(
    channels=LONGITUDINAL_BIPOLAR,
    bands=("delta", "theta", "alpha"),
    features=("SM1", "SM4", "HP1", "LL"),
)
_LABELLED_PATIENTS = 4
_UNMARKED_SEIZURES = ((95, 128), (290, 342), (488, 512))
_RECORDINGS_BYTES = 14 * 2**20


def create_demonstration(*, user: User | None, team: Team) -> Study:
    """Generate the study, and queue its feature set and its experiment.

    The experiment is followed by a registered model and its detections: see ``tasks``.
    """
    with ExitStack() as on_failure, transaction.atomic():
        study = create_study(
            user=user,
            team=team,
            name="Synthetic demonstration",
            description="Four made-up patients with labels, and a fifth whose seizures wait for "
            "review. Delete it whenever you like.",
            is_synthetic=True,
        )
        require_room(team.pk, _RECORDINGS_BYTES)
        on_failure.callback(erase_later, study.object_prefix)  # A rollback removes no objects.
        with tempfile.TemporaryDirectory() as folder:
            _write_recordings(Path(folder))
            import_folder(user=user, study=study, folder=Path(folder))
        _queue_examples(user, study)
        on_failure.pop_all()
    return study


def _queue_examples(user: User | None, study: Study) -> None:
    labelled = list(ready_recordings(study).filter(is_labelled=True))
    build_feature_set(
        user=user,
        study=study,
        name="Example features",
        recordings=labelled,
        recipe=Recipe(features=FEATURES),
    )
    run = start_run(
        user=user,
        study=study,
        spec=ExperimentSpec.of("boosted"),
        name="Example experiment",
        recordings=labelled,
    )
    follow_with(run.job, "demo.register")


def _write_recordings(folder: Path) -> None:
    write_study(folder, patients=_LABELLED_PATIENTS, recordings=2, duration_s=120)
    home = folder / f"synthetic{_LABELLED_PATIENTS + 1:02}"
    home.mkdir()
    write_edf(
        home / f"{home.name}_01.edf",
        synthetic_eeg(600, _UNMARKED_SEIZURES, rate_hz=256, patient=_LABELLED_PATIENTS),
        256,
        LONGITUDINAL_BIPOLAR,
        start=datetime(2020, 1, 1, 9),
        equipment="synthetic",
    )


def furnish_new_installation() -> None:
    """Once someone has moved in, a demonstration that they deleted stays deleted."""
    if not Membership.objects.exists() and not Study.objects.exists():
        create_demonstration(user=None, team=first_team())
