"""What a set of files holds: recordings by patient, with their labels. Nothing is stored here."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import PurePosixPath

from pydantic import BaseModel

from ictal.convert import RateNeeded
from ictal.datasets import GroupedRecording, group_paths
from ictal.datasets.duplicates import sample_fingerprint
from ictal.datasets.grouping import PARTICIPANTS
from ictal.errors import InputError
from ictal.labels import EventText, KnownRecording, LabelOptions
from ictal.labels.preview import merge_texts
from ictal.labels.vocabulary import is_code
from ictal.progress import Progress, portion, silent
from ictalab.studies import arrivals, privacy
from ictalab.studies.arrivals import Arrival, Files
from ictalab.studies.duplicates import note_shared_samples
from ictalab.studies.models import Recording, Study
from ictalab.studies.survey_labels import Labeller, SurveyedLabels

_WORDINGS_SHOWN = 100


class Remarks(BaseModel):
    """Everything but the recordings. ``ignored`` holds each name with its reason."""

    label_files: list[SurveyedLabels] = []
    same_person: dict[str, str] = {}
    focus: dict[str, list[str]] = {}
    ignored: list[tuple[str, str]] = []
    warnings: list[str] = []
    wordings: list[EventText] = []

    @property
    def has_free_wording(self) -> bool:
        """Whether the labels hold more than a standard's codes."""
        return any(text.text != "bckg" and not is_code(text.text) for text in self.wordings)

    def hold_labels(self) -> None:
        """Let every label file wait for its preview."""
        for labels in self.label_files:
            labels.waits |= not labels.problem


def survey(
    study: Study,
    files: Files,
    *,
    unnamed: str = "",
    rate_hz: float | None = None,
    refused: dict[str, str] | None = None,
    skipped: dict[str, str] | None = None,
    options: LabelOptions | None = None,
    progress: Progress = silent,
) -> tuple[list[Arrival], Remarks]:
    """Open each recording and read each label file.

    Parameters
    ----------
    unnamed : The patient of recordings whose paths tell none; by default, a new code.
    rate_hz : For text recordings. It overrules a rate that one states.
    refused, skipped : The reasons, by path, for recordings that are already known to be unusable,
        and for other things that are not among the files.
    options : Answers to what the label files leave open, beyond those that the team remembers.
    """
    # A folder or a file may itself be named like a new code.
    stray = "" if unnamed else next(_fresh_codes(study, re.findall(r"[Pp]\d+", " ".join(files))))
    grouping = group_paths(files, files.__getitem__, unnamed=unnamed or stray)
    found, known = [], {}
    for number, grouped in enumerate(grouping.recordings):
        ends = (number / len(grouping.recordings), (number + 1) / len(grouping.recordings))
        refusal = (refused or {}).get(grouped.path, "")
        arrival, known[grouped.path] = _look_at(
            grouped, files, rate_hz, refusal, portion(progress, *ends)
        )
        found.append(arrival)

    scrubber = privacy.Scrubber.of_study(study, (each for one in found for each in one.identity))
    for arrival in found:
        is_undated = arrival.can_be_added and known[arrival.paths[0]].start is None
        arrival.name = privacy.shown_name(arrival.paths[0], scrubber, keeps_dates=is_undated)
        if scrubber.finds(PurePosixPath(arrival.paths[0]).name):
            arrival.notes.append("The X stands for a name or an id that is in a file's header.")
        arrival.problem = scrubber.message(arrival.problem)
    codes = _choose_codes(study, found, scrubber, stray)
    twins = _note_duplicates(study, found)
    note_shared_samples(study, found)
    labeller = Labeller(study, files, found, known, twins, scrubber, options or LabelOptions())
    nearest_first = sorted(
        grouping.label_files, key=lambda one: (not one.recording, not one.patient)
    )
    label_files = [labeller.read(one, codes.get(one.patient, "")) for one in nearest_first]
    ignored = {path: why for path, why in grouping.ignored.items() if why != PARTICIPANTS}
    return found, Remarks(
        label_files=[one for one in label_files if one.path not in labeller.unused],
        wordings=merge_texts(labeller.texts)[:_WORDINGS_SHOWN],
        same_person={
            codes.get(first, scrubber(first)): codes.get(second, scrubber(second))
            for first, second in grouping.same_person.items()
        },
        focus={codes[code]: sorted(own) for code, own in grouping.focus.items() if code in codes},
        ignored=_named(ignored | labeller.unused | (skipped or {}), scrubber),
        warnings=[*map(scrubber.message, grouping.warnings), *_mixed_identities(found)],
    )


def _named(reasons: dict[str, str], scrubber: privacy.Scrubber) -> list[tuple[str, str]]:
    """A folder may be named after a patient, so it is shown only to tell equal names apart."""
    names = {path: privacy.shown_name(path, scrubber) for path in reasons}
    repeats = Counter(names.values())
    for path, name in names.items():
        if repeats[name] > 1:
            parts = PurePosixPath(path).parts
            names[path] = "/".join(privacy.shown_name(part, scrubber) for part in parts)
    return [(names[path], why) for path, why in reasons.items()]


def _look_at(
    grouped: GroupedRecording, files: Files, rate_hz: float | None, refusal: str, progress: Progress
) -> tuple[Arrival, KnownRecording]:
    arrival = Arrival(
        paths=[grouped.path, *grouped.companions],
        format=grouped.format,
        patient=grouped.patient,
        rate_hz=rate_hz,
        problem=refusal,
        fingerprint=None,
    )
    known, words = KnownRecording(grouped.path), frozenset[str]()
    try:
        words = privacy.header_words(files[grouped.path])
        if not refusal:
            arrival.checksum = arrivals.checksum(arrival, files, portion(progress, 0, 0.3))
            with arrivals.opened(arrival, files, portion(progress, 0.3, 0.6)) as opened:
                recording, words = opened.recording, opened.words
                known = KnownRecording.of(grouped.path, recording)
                arrival.fingerprint = sample_fingerprint(recording, portion(progress, 0.6, 1))
                arrival.duration_s = recording.duration_s
                arrival.rates_hz = [one.rate_hz for one in recording.signals if not one.problem]
    except RateNeeded:
        arrival.needs_rate = True
    except InputError as error:
        arrival.problem = str(error)
    arrival.identity = sorted(map(privacy.digest, words))
    return arrival, known


def _fresh_codes(study: Study, in_use: Iterable[str]) -> Iterator[str]:
    taken = {code.lower() for code in (*study.patients.values_list("code", flat=True), *in_use)}
    return (code for n in count(1) if (code := f"P{n:03}").lower() not in taken)


def _choose_codes(
    study: Study, found: list[Arrival], scrubber: privacy.Scrubber, stray: str
) -> dict[str, str]:
    """Replace each folder or prefix that names a patient by a code. Returns them by what was."""
    stored = Recording.objects.filter(patient__study=study).exclude(identity_digests=[]).order_by()
    people = list(stored.values_list("patient__code", "identity_digests").distinct())
    fresh = _fresh_codes(study, {arrival.patient for arrival in found} - {stray})
    codes: dict[str, str] = {}
    # Those with an identity come first, so that the others can follow their folder.
    for arrival in sorted(found, key=lambda one: not one.identity):
        written = arrival.patient
        code = " ".join("".join(filter(str.isprintable, written)).split())[:60].strip(" .")
        if code in ("", stray) or scrubber.finds(written):
            same = (one for one, ids in people if privacy.seem_one_person(ids, arrival.identity))
            code = next(same, "") if arrival.identity else codes.get(written, "")
            if not code:
                code = next(fresh)
                people.append((code, arrival.identity))
        arrival.patient = code
        codes.setdefault(written, code)
    return codes


def _mixed_identities(found: list[Arrival]) -> list[str]:
    by_patient = defaultdict(list)
    for arrival in found:
        if arrival.identity and arrival.can_be_added:
            by_patient[arrival.patient].append(arrival.identity)
    return [
        f"The headers of {code}'s recordings seem to name different people. Check the grouping."
        for code, (first, *others) in by_patient.items()
        if not all(privacy.seem_one_person(first, other) for other in others)
    ]


def _note_duplicates(study: Study, found: list[Arrival]) -> dict[str, Recording | Arrival]:
    """Returns what each duplicate is the same as, by its path. Other teams are never consulted."""
    stored = Recording.objects.filter(
        patient__study__team=study.team, is_ready=True, checksum__in={one.checksum for one in found}
    ).select_related("patient__study")
    by_checksum = defaultdict(list)
    for recording in stored:
        by_checksum[recording.checksum].append(recording)
    first: dict[str, Arrival] = {}
    twins: dict[str, Recording | Arrival] = {}
    for arrival in found:
        if arrival.problem:
            continue
        same = by_checksum[arrival.checksum]
        if here := next((one for one in same if one.patient.study_id == study.pk), None):
            arrival.duplicate_of, twins[arrival.paths[0]] = here.path, here
        elif (earlier := first.setdefault(arrival.checksum, arrival)) is not arrival:
            arrival.duplicate_of = f"{earlier.patient}/{earlier.name}"
            twins[arrival.paths[0]] = earlier
    return twins
