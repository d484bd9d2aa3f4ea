"""Loading a folder of patients into a study."""

from dataclasses import dataclass
from pathlib import Path

from ictal.datasets.loading import describe_unused, list_files
from ictal.errors import InputError
from ictal.labels import LabelOptions
from ictal.progress import Progress, portion, silent
from ictal.read import FileBytes
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.intake import add_recording, settle
from ictalab.studies.label_imports import annotated_recordings, save_labels
from ictalab.studies.label_previews import AnnotationLabels
from ictalab.studies.models import Recording, Study
from ictalab.studies.survey import survey
from ictalab.studies.wordings import remember


@dataclass(frozen=True)
class Imported:
    recordings: list[Recording]
    warnings: list[str]


def import_folder(
    *,
    user: User | None,
    study: Study,
    folder: Path,
    rate_hz: float | None = None,
    options: LabelOptions | None = None,
    progress: Progress = silent,
) -> Imported:
    """Add a folder's recordings and labels in this process. They are ready when it returns.

    Files that the study has already are passed over, so it can be repeated after an interruption.
    The team remembers the wordings of ``options``. With those or an encoding, the recordings' own
    annotations are saved as labels too, as far as they leave no doubt.
    """
    require(user, study.team, Ability.RESEARCH)
    warnings: list[str] = []
    files = {path: FileBytes(folder / path) for path in list_files(folder, warnings)}
    found, remarks = survey(
        study,
        files,
        unnamed=folder.resolve().name,
        rate_hz=rate_hz,
        options=options,
        progress=portion(progress, 0, 0.3),
    )
    warnings += remarks.warnings
    warnings += describe_unused(dict(remarks.ignored))
    added = {}
    for number, arrival in enumerate(found):
        progress(0.3 + 0.7 * number / len(found), f"Recording {number + 1} of {len(found)}")
        if arrival.needs_rate:
            arrival.problem = arrival.what_it_lacks
        if arrival.can_be_added:
            try:
                added[arrival.paths[0]] = add_recording(
                    user=user, study=study, arrival=arrival, files=files
                )
            except InputError as error:
                arrival.problem = str(error)
        if arrival.duplicate_of:
            warnings.append(
                f"{arrival.name} is left out: it is the same as {arrival.duplicate_of}."
            )
        elif arrival.problem:
            warnings.append(f"{arrival.name} is left out. {arrival.problem}")
        warnings += (f"{arrival.name}: {note}" for note in arrival.notes)
    if not added and not any(arrival.duplicate_of for arrival in found):
        first = "".join(f" {one.name}: {one.problem}" for one in found[:1])
        raise InputError(f"The folder holds no recording that can be read.{first}")

    settle(user=user, study=study, remarks=remarks, added=added, files=files)
    for labels in remarks.label_files:
        waits = ["It waits for its preview to be checked, on the study's Labels tab."]
        notes = filter(None, [labels.problem, *labels.notes, *waits * labels.waits])
        warnings += (f"{labels.name}: {note}" for note in notes)
    if options and (options.wordings or options.encoding):
        remember(user=user, team=study.team, answers=options.wordings)
        warnings += _label_by_annotations(user, study, list(added.values()), options)
    if any(one.annotations_suggest_seizures and not one.is_labelled for one in added.values()):
        warnings.append(
            "Annotations seem to mark seizures: confirm them on the study's Labels tab."
        )
    return Imported(list(added.values()), warnings)


def _label_by_annotations(
    user: User | None, study: Study, added: list[Recording], options: LabelOptions
) -> list[str]:
    """A label file that waits comes before a recording's annotations. Returns what is flagged."""
    waiting = list(study.label_files.values_list("recording", "patient"))
    flags = []
    for recording in added:
        is_awaited = any(
            own == recording.pk if own else patient in (None, recording.patient_id)
            for own, patient in waiting
        )
        if is_awaited or recording.is_labelled or not recording.n_annotations:
            continue
        preview = AnnotationLabels(list(annotated_recordings(study, recording.pk))).preview(options)
        flags += preview.flags
        if any(proposal.is_suggested for proposal in preview.proposals):
            save_labels(user=user, study=study, preview=preview, fingerprint=preview.fingerprint)
            recording.is_labelled = True
    return flags
