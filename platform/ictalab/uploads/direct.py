"""Uploads that nobody confirms. Their recordings share a patient only if someone has said so."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ictal.datasets.patients import BIDS_SUBJECT
from ictalab.studies.arrivals import Arrival
from ictalab.studies.models import Patient, Recording
from ictalab.studies.patients import reserve_codes
from ictalab.studies.privacy import name_different_people
from ictalab.uploads.models import Upload
from ictalab.uploads.services import follow_codes


def assign_patients(upload: Upload, found: Sequence[Arrival]) -> bool:
    """Replace the patients that folders and names suggest. False if a person has to decide."""
    usable = [arrival for arrival in found if arrival.can_be_added]
    for arrival in usable:
        arrival.grouped_as = arrival.patient
    upload.remarks.warnings = []  # They are about the grouping, which is not used.
    if upload.patient:
        _give_to(upload, upload.patient, usable)
    else:
        _keep_apart(upload, usable)
    became = defaultdict(set)
    for arrival in usable:
        became[arrival.grouped_as].add(arrival.patient)
    # A folder's name may be a code of this study, so nothing may be left that refers to one.
    whole = {written for written, codes in became.items() if len(codes) == 1}
    pairs = upload.remarks.same_person.items()
    upload.remarks.same_person = {one: other for one, other in pairs if {one, other} <= whole}
    for labels in upload.remarks.label_files:
        if labels.patient not in whole:
            labels.patient = ""
    follow_codes(upload, became)
    # Arrays that lack something are left out beside other recordings, with the reason.
    waiting = [arrival for arrival in usable if arrival.needs_rate]
    must_ask = len(waiting) == len(usable) or any(not one.is_array for one in waiting)
    return not (must_ask or upload.remarks.warnings)


def _keep_apart(upload: Upload, usable: Sequence[Arrival]) -> None:
    """Each is a new patient. Only a BIDS subject is a statement of whose recording it is."""
    people: list[list[Arrival]] = []
    subjects: dict[str, list[Arrival]] = {}
    for arrival in usable:
        path = arrival.paths[0]
        # With the folders above it, since two data sets may each have a sub-01.
        subject = path[: match.end()] if (match := BIDS_SUBJECT.search(path)) else path
        same = subjects.get(subject)
        if same and not _conflicts(arrival, (one.identity for one in same)):
            same.append(arrival)
        else:
            people.append([arrival])
            subjects.setdefault(subject, people[-1])
    for code, own in zip(reserve_codes(upload.study, len(people)), people, strict=True):
        for arrival in own:
            arrival.patient = code


def _give_to(upload: Upload, patient: Patient, usable: Sequence[Arrival]) -> None:
    known = list(
        Recording.objects.filter(patient=patient).values_list("identity_digests", flat=True)
    )
    strangers = []
    for arrival in usable:
        if _conflicts(arrival, known):
            strangers.append(arrival)
        else:
            arrival.patient = patient.code
            known.append(arrival.identity)
    _keep_apart(upload, strangers)
    if strangers:
        upload.remarks.warnings.append(
            f"The header of {', '.join(one.name for one in strangers[:5])} seems to name someone "
            f"other than {patient}, so it is listed under a new patient. If it is the same person, "
            f"type {patient} as that patient's code."
        )
    elif len({arrival.grouped_as for arrival in usable}) > 1:
        upload.remarks.warnings.append(
            f"The folders or names of these files suggest several patients. Check that all of "
            f"them are recordings of {patient}."
        )


def _conflicts(arrival: Arrival, identities: Iterable[Sequence[str]]) -> bool:
    return any(name_different_people(arrival.identity, other) for other in identities)


def recordings_of(upload: Upload) -> list[Recording]:
    """What was added, and what was in the study already, earliest first within a patient."""
    entries = list(upload.entries.all())
    checksums = [entry.arrival.checksum for entry in entries if entry.arrival.duplicate_of]
    stored = Recording.objects.filter(patient__study=upload.study, is_ready=True)
    stored = stored.select_related("patient__study").order_by(
        "patient__code", "start_date", "start_clock", "name"
    )
    added = stored.filter(pk__in=[entry.recording_id for entry in entries if entry.recording_id])
    return list(dict.fromkeys([*added, *stored.filter(checksum__in=checksums)]))
