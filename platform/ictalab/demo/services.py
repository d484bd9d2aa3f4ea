import tempfile
from pathlib import Path

from django.db import transaction

from ictal.experiment import ExperimentSpec
from ictal.features import FeatureSettings
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.synthetic import write_study
from ictalab.accounts.models import Membership, Team, User
from ictalab.accounts.services import first_team
from ictalab.experiments.services import start_run
from ictalab.featuresets.recipe import Recipe
from ictalab.featuresets.services import build_feature_set
from ictalab.studies.access import ready_recordings
from ictalab.studies.folders import import_folder
from ictalab.studies.models import Study
from ictalab.studies.services import create_study

FEATURES = FeatureSettings(
    channels=LONGITUDINAL_BIPOLAR,
    bands=("delta", "theta", "alpha"),
    features=("SM1", "SM4", "HP1", "LL"),
)


@transaction.atomic
def create_demonstration(*, user: User | None, team: Team) -> Study:
    """Generate the study, and queue its feature set and its experiment like anyone's."""
    study = create_study(
        user=user,
        team=team,
        name="Synthetic demonstration",
        description="Four made-up patients, for trying every page. Delete it whenever you like.",
        is_synthetic=True,
    )
    with tempfile.TemporaryDirectory() as folder:
        write_study(folder, patients=4, recordings=2, duration_s=120)
        import_folder(user=user, study=study, folder=Path(folder))
    feature_set = build_feature_set(
        user=user,
        study=study,
        name="Example features",
        recordings=list(ready_recordings(study)),
        recipe=Recipe(features=FEATURES),
    )
    start_run(
        user=user,
        study=study,
        spec=ExperimentSpec.of("training-builder"),
        name="Example experiment",
        feature_set=feature_set,
    )
    return study


def furnish_new_installation() -> None:
    """Once someone has moved in, a demonstration that they deleted stays deleted."""
    if not Membership.objects.exists() and not Study.objects.exists():
        create_demonstration(user=None, team=first_team())
