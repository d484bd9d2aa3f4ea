"""Storing a recording that has arrived: whole, or not at all."""

import json
from collections.abc import Iterable
from datetime import timedelta
from pathlib import PurePosixPath

from django.db import transaction
from django.db.models.functions import Now

from ictal import read
from ictal.datasets import same_person
from ictal.datasets.duplicates import sample_fingerprint
from ictal.deidentify import deidentify
from ictal.errors import InputError
from ictal.labels import KnownRecording, labels_from_annotations
from ictal.montage import canonical_name
from ictal.progress import Progress, portion, silent
from ictal.quality import assess
from ictal.read.byte_sources import as_file
from ictalab import storage
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.studies import privacy
from ictalab.studies.annotations import store_annotations
from ictalab.studies.arrivals import Arrival, Files, Opened, opened
from ictalab.studies.duplicates import store_fingerprint
from ictalab.studies.electrodes import electrodes_in
from ictalab.studies.label_imports import add_label_file
from ictalab.studies.label_previews import RecordingFinder
from ictalab.studies.models import LabelFile, Patient, Recording, Study
from ictalab.studies.patients import join, patient_with_code
from ictalab.studies.recordings import content_key, erase, erase_label_files, quality_of
from ictalab.studies.seizures import set_seizures
from ictalab.studies.services import lock_study
from ictalab.studies.signals import recordings_added
from ictalab.studies.survey import Remarks

UNFINISHED_FOR = timedelta(days=1)


class Duplicate(InputError):
    def __init__(self, twin: Recording) -> None:
        super().__init__(f"The same file is already in this study, as {twin.path}.")
        self.twin = twin


def add_recording(
    *, user: User | None, study: Study, arrival: Arrival, files: Files, progress: Progress = silent
) -> Recording:
    """Store a recording with the seizures that were found for it."""
    require(user, study.team, Ability.SCREEN)
    with opened(arrival, files, portion(progress, 0, 0.3)) as found:
        recording = _reserve(user, study, arrival, found)
        try:
            scrubber = privacy.Scrubber.of_person(recording.patient)
            _describe(recording, found, scrubber, portion(progress, 0.3, 0.45))
            arrival.fingerprint = arrival.fingerprint or sample_fingerprint(
                found.recording, portion(progress, 0.45, 0.6)
            )
            progress(0.6, "Storing the recording")
            _store(recording, arrival, found, files, scrubber)
            _publish(user, recording, arrival, found.is_synthetic)
        except BaseException:
            _withdraw(recording)
            raise
    return recording


@transaction.atomic
def _reserve(user: User | None, study: Study, arrival: Arrival, found: Opened) -> Recording:
    lock_study(study)
    return Recording.objects.create(
        patient=patient_with_code(study, arrival.patient),
        name=arrival.name,
        added_by=user,
        checksum=arrival.checksum,
        unit=arrival.unit,
        identity_digests=sorted(map(privacy.digest, found.words)),
        name_digest=privacy.name_digest(arrival.paths[0]),
    )


def _describe(
    recording: Recording, found: Opened, scrubber: privacy.Scrubber, progress: Progress
) -> None:
    source = found.recording
    recording.format = found.format
    recording.stretches = [list(stretch) for stretch in source.stretches]
    recording.duration_s = source.duration_s
    recording.timeline = source.timeline.to_json()
    recording.start_date = source.start.date() if source.start else None
    recording.start_clock = source.start_clock
    recording.quality = quality_of(assess(source, progress), scrubber)
    recording.notes = [scrubber.message(note) for note in found.notes]
    recording.n_annotations = len(source.annotations)
    texts = labels_from_annotations(source.annotations, KnownRecording.of("", source)).texts
    recording.annotations_suggest_seizures = any(
        text.meaning in ("seizure", "start", "uncertain") for text in texts
    )


def _store(
    recording: Recording, arrival: Arrival, found: Opened, files: Files, scrubber: privacy.Scrubber
) -> None:
    source, keeps_original = found.recording, recording.patient.study.team.keeps_originals
    # Signal labels are shown everywhere, so a file that has a name in one is not read directly.
    is_usable_as_it_is = not found.is_converted and not any(map(scrubber.finds, source.labels))
    recording.is_as_uploaded = keeps_original and is_usable_as_it_is
    if recording.is_as_uploaded:
        storage.put(recording.object_key, as_file(source.source))
    else:
        shift_days = recording.patient.person.shift_days
        with storage.writing(recording.object_key) as file:
            file.writelines(
                deidentify(source.source, shift_days=shift_days, is_identifying=scrubber.knows)
            )
        if keeps_original:
            names = [PurePosixPath(path).name for path in arrival.own_paths]
            storage.put(f"{recording.originals_prefix}/names", json.dumps(names).encode())
            for number, path in enumerate(arrival.own_paths):
                storage.put(f"{recording.originals_prefix}/{number}", as_file(files[path]))
            recording.n_originals = len(names)
    store_annotations(
        recording, source.annotations, privacy.Scrubber.of_study(recording.patient.study)
    )

    stored = storage.StoredObject.at(recording.object_key)
    copy = read.open_recording(stored, timeline=source.timeline)
    recording.size = stored.size
    recording.unknown_units = list(copy.unknown_units)
    recording.signals = [
        {"label": signal.label, "rate_hz": signal.rate_hz, "unit": scrubber(signal.unit)}
        for signal in copy.signals
        if not signal.problem
    ]
    recording.content_key = content_key(recording)


@transaction.atomic
def _publish(user: User | None, recording: Recording, arrival: Arrival, is_synthetic: bool) -> None:
    study = recording.patient.study
    lock_study(study)
    ready = Recording.objects.filter(patient__study=study, is_ready=True)
    if twin := ready.filter(checksum=recording.checksum).first():
        raise Duplicate(twin)
    taken = ready.filter(patient=recording.patient).values_list("name", flat=True)
    recording.name, recording.is_ready = free_name(arrival.name, taken), True
    recording.save(force_update=True)
    # What a worker that was killed had begun of the same file.
    unfinished = Recording.objects.filter(patient__study=study, is_ready=False)
    for earlier in unfinished.filter(checksum=recording.checksum):
        _withdraw(earlier)
    # Real recordings will follow in an inbox, and must not be called synthetic.
    if is_synthetic and not study.is_inbox and not ready.exclude(pk=recording.pk).exists():
        study.is_synthetic = True
        study.save(update_fields=["is_synthetic"])
    if arrival.seizures is not None:
        set_seizures(
            user=user, recording=recording, seizures=arrival.seizures, source=arrival.label_source
        )
    if arrival.fingerprint is not None:
        store_fingerprint(recording, arrival.fingerprint)


def free_name(name: str, taken: Iterable[str]) -> str:
    used, path, number = {each.lower() for each in taken}, PurePosixPath(name), 1
    while name.lower() in used:
        number += 1
        name = f"{path.stem} ({number}){path.suffix}"
    return name


@transaction.atomic
def _withdraw(recording: Recording) -> None:
    """Remove an unfinished recording, and its patient if that leaves none."""
    patient = recording.patient
    Study.objects.select_for_update(no_key=True).filter(pk=patient.study_id).first()
    erase(recording)
    if not Recording.objects.filter(patient=patient).exists():
        erase_label_files(LabelFile.objects.filter(patient=patient))
        Patient.objects.filter(pk=patient.pk).delete()


def withdraw_unfinished() -> None:
    """Remove what a process that was killed had begun to store."""
    for recording in Recording.objects.filter(
        is_ready=False, created_at__lt=Now() - UNFINISHED_FOR
    ):
        _withdraw(recording)


@transaction.atomic
def settle(
    *, user: User | None, study: Study, remarks: Remarks, added: dict[str, Recording], files: Files
) -> None:
    """What follows the recordings (``added``, by main path): persons, foci and label files."""
    lock_study(study)
    patients = {patient.code.lower(): patient for patient in study.patients.all()}
    new = {recording.patient.code.lower() for recording in added.values()}
    known_pairs = same_person([patient.code for patient in patients.values()])
    for pair in (known_pairs | remarks.same_person).items():
        first, second = (patients.get(code.lower()) for code in pair)
        if first and second and new & {code.lower() for code in pair}:
            first.refresh_from_db()
            if first.person != second:
                join(first.person, second)
    for code, focus in remarks.focus.items():
        if (patient := patients.get(code.lower())) and not patient.focus:
            among = electrodes_in(patient.recordings.filter(is_ready=True))
            patient.focus = sorted({canonical_name(name, among) for name in focus})
            patient.save(update_fields=["focus"])
    finder = RecordingFinder(study)
    for labels in remarks.label_files:
        recording = (
            (added.get(labels.beside) or finder.find(labels.beside)) if labels.beside else None
        )
        if labels.waits and (recording or not labels.beside):
            add_label_file(
                user=user,
                study=study,
                name=labels.path,
                content=files[labels.path],
                patient=patients.get(labels.patient.lower()),
                recording=recording,
                needs_room=False,  # Its upload was given room, and must not fail at the last step.
            )
    recordings_added.send(Study, user=user, study=study, recordings=list(added.values()))
