"""What reviewers have said about recordings, as an adaptation takes it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ictal.cases import Case
from ictal.intervals import Interval, unite
from ictal.protocols.splits import listed
from ictalab.studies.access import cases_of
from ictalab.studies.models import Recording
from ictalab.studies.partial_labels import partial_label_notices


@dataclass
class Lessons:
    """``accepted`` and ``rejected`` are by the key of a case, for ``adapt_model``."""

    recordings: list[Recording] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    accepted: dict[str, Sequence[Interval]] = field(default_factory=dict)
    rejected: dict[str, Sequence[Interval]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    n_unsure: int = 0

    @property
    def n_seizures(self) -> int:
        return sum(len(c.seizures or self.accepted.get(c.key, ())) for c in self.cases)

    @property
    def n_rejected(self) -> int:
        return sum(map(len, self.rejected.values()))

    @property
    def n_labelled(self) -> int:
        return sum(case.seizures is not None for case in self.cases)


def lessons_of(recordings: Sequence[Recording], *, from_verdicts: bool) -> Lessons:
    """An unsure verdict counts neither as a seizure nor against one.

    So a recording that has one is never taken as labelled in full, which would make a false alarm
    of it. Seizures are the marks as they now stand, since a reviewer may have moved one.
    """
    verdicts, lessons, doubted = _standing_verdicts(recordings), Lessons(), []
    for recording, case in zip(recordings, cases_of(recordings), strict=True):
        marks = [(one.start_s, one.end_s) for one in recording.seizures.all()]
        unsure, rejected = (verdicts[case.key, decision] for decision in ("unsure", "rejected"))
        lessons.n_unsure += len(unsure)
        if unsure and case.seizures is not None:
            case = replace(case, seizures=None)
            doubted.append(recording.path)
        rejected = [span for span in rejected if not _overlaps(span, [*marks, *unsure])]
        if from_verdicts and marks and case.seizures is None:
            lessons.accepted[case.key] = marks
        if from_verdicts and rejected:
            lessons.rejected[case.key] = unite(rejected)
        if (
            case.seizures is not None
            or case.key in lessons.accepted
            or case.key in lessons.rejected
        ):
            lessons.recordings.append(recording)
            lessons.cases.append(case)
    if not from_verdicts:
        lessons.notices += partial_label_notices(recordings)
        if doubted:
            lessons.notices.append(f"Left out for a verdict of “unsure”: {listed(doubted)}.")
    elif unfinished := [one.path for one in lessons.recordings if not one.is_labelled] + doubted:
        lessons.notices.append(
            f"Partly labelled, so only their marks and verdicts count: {listed(unfinished)}."
        )
    return lessons


def _standing_verdicts(recordings: Sequence[Recording]) -> dict[tuple[str, str], list[Interval]]:
    """By the recording's key and the decision."""
    judged = Recording.objects.filter(
        pk__in=[one.pk for one in recordings], verdicts__isnull=False, verdicts__withdrawn_at=None
    )
    found = defaultdict(list)
    for key, decision, start_s, end_s in judged.values_list(
        "pk", "verdicts__decision", "verdicts__start_s", "verdicts__end_s"
    ):
        found[str(key), decision].append((start_s, end_s))
    return found


def _overlaps(span: Interval, others: Iterable[Interval]) -> bool:
    return any(start < span[1] and span[0] < end for start, end in others)
