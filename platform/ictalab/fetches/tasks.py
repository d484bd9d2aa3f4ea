"""A database is fetched patient by patient, so a worker's disk holds only one at a time."""

import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from django.conf import settings

from ictal.datasets import same_person
from ictal.datasets.fetching import fetch as fetch_files
from ictal.datasets.fetching import list_patients
from ictal.datasets.public import PHYSIONET
from ictal.progress import portion
from ictalab.accounts.permissions import Ability, require
from ictalab.fetches.models import Fetch
from ictalab.fetches.services import require_allowed
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import chore, job_kind
from ictalab.studies.folders import import_folder
from ictalab.studies.models import Study
from ictalab.studies.patients import join
from ictalab.studies.services import lock_study

_KEPT_FOR_S = 7 * 86_400


def downloads_folder() -> Path:
    """Not in the scratch folder, which a restart empties."""
    return settings.DATA_FOLDER.private / "downloads"


@job_kind("fetches.fetch", ability=Ability.ADMINISTER)
def fetch_database(context: JobContext, fetch_id: str) -> None:
    fetch = _permitted(context, fetch_id)
    if not fetch.finished_patients:
        context.progress(0, "Reading the list of files")
        fetch.patients = list_patients(fetch.database, address=_address(), patients=fetch.patients)
        with context.saving():
            fetch.save(update_fields=["patients"])
    if missing := [name for name in fetch.patients if name not in fetch.finished_patients]:
        parts = [{"fetch_id": fetch_id, "patient": name} for name in missing]
        context.split("fetches.patient", parts, message="Fetching the patients", until=0.99)
    with context.finishing():
        _link_people(fetch.study)


@job_kind("fetches.patient", ability=Ability.ADMINISTER)
def fetch_patient(context: JobContext, fetch_id: str, patient: str) -> None:
    fetch = _permitted(context, fetch_id)
    remove_abandoned_downloads()
    folder = downloads_folder() / f"{fetch.pk}_{patient}"

    def warn(text: str) -> None:
        with context.saving():
            _note(fetch, [text])

    fetched = fetch_files(
        fetch.database,
        folder,
        address=_address(),
        patients=[patient],
        progress=portion(context.progress, 0, 0.7),
        warn=warn,
    )
    for path in folder.iterdir():
        if path.is_file():  # The database's own descriptions would be reported for every patient.
            path.unlink()
    imported = import_folder(
        user=context.job.created_by,
        study=fetch.study,
        folder=folder,
        options=fetch.database.label_options,
        progress=portion(context.progress, 0.7, 1),
    )
    with context.finishing():
        _note(fetch, imported.warnings, finished=fetched.patients)
    shutil.rmtree(folder, ignore_errors=True)


@chore(every_s=3600)
def remove_abandoned_downloads() -> None:
    """What a stopped or failed fetch has downloaded waits a week for it to be tried again."""
    for folder in downloads_folder().glob("*"):
        with suppress(FileNotFoundError):  # Another worker may finish it meanwhile.
            touched = max(path.stat().st_mtime for path in (folder, *folder.rglob("*")))
            if time.time() - touched > _KEPT_FOR_S:
                shutil.rmtree(folder)


def _address() -> str:
    return settings.PHYSIONET_URL or PHYSIONET


def _permitted(context: JobContext, fetch_id: str) -> Fetch:
    fetch = Fetch.objects.select_related("study__team").get(pk=fetch_id)
    require(context.job.created_by, fetch.study.team, Ability.ADMINISTER)
    require_allowed()
    return fetch


def _note(fetch: Fetch, warnings: Iterable[str], finished: Iterable[str] = ()) -> None:
    current = Fetch.objects.select_for_update().get(pk=fetch.pk)
    current.warnings = list(dict.fromkeys([*current.warnings, *warnings]))
    current.finished_patients = sorted({*current.finished_patients, *finished})
    current.save(update_fields=["warnings", "finished_patients"])


def _link_people(study: Study) -> None:
    """An import links them too, unless its worker is lost just before that step."""
    lock_study(study)
    patients = {patient.code: patient for patient in study.patients.all()}
    for code, other in same_person(patients).items():
        if patients[code].person != patients[other].person:
            join(patients[code].person, patients[other])
