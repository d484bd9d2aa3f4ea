"""Loading a folder of patients into a study."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from ictal.datasets import load_cases
from ictal.progress import Progress, silent
from ictalab import storage
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.models import Recording, Source, Study


@dataclass(frozen=True)
class Imported:
    recordings: list[Recording]
    warnings: list[str]


def import_folder(
    *, user: User | None, study: Study, folder: Path, progress: Progress = silent
) -> Imported:
    """Add a folder's recordings and labels in this process. They are ready when it returns."""
    require(user, study.team, Ability.RESEARCH)
    dataset = load_cases(folder)
    added = []
    for number, case in enumerate(dataset.cases):
        progress(number / len(dataset.cases), "Reading recordings")
        patient, _ = study.patients.get_or_create(code=case.patient)
        if case.person != case.patient:
            patient.same_person_as = study.patients.filter(code=case.person).first()
            patient.save()
        opened = case.open()
        content = opened.source.read(0, opened.source.size)
        checksum = hashlib.sha256(content).hexdigest()
        recording = Recording(
            patient=patient,
            name=case.name,
            is_ready=True,
            is_as_uploaded=True,
            size=len(content),
            checksum=checksum,
            content_key=checksum,
            format=opened.format,
            signals=[
                {"label": one.label, "rate_hz": one.rate_hz, "unit": one.unit}
                for one in opened.signals
                if not one.problem
            ],
            stretches=[list(stretch) for stretch in opened.stretches],
            duration_s=opened.duration_s,
            timeline=opened.timeline.to_json(),
            start_date=opened.start and opened.start.date(),
            start_clock=opened.start_clock,
            is_labelled=case.seizures is not None,
        )
        storage.put(recording.object_key, content)
        recording.save()
        for start_s, end_s in case.seizures or ():
            recording.seizures.create(start_s=start_s, end_s=end_s, source=Source.BIDS, author=user)
        added.append(recording)
    return Imported(added, list(dataset.warnings))
