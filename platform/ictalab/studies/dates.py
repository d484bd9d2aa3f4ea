"""Who sees the true date of a recording. Whoever sees both dates knows the patient's shift."""

from collections.abc import Iterable

from ictalab.accounts.models import User
from ictalab.accounts.permissions import abilities
from ictalab.studies.models import Patient, Recording


def shows_true_dates(user: User, patient: Patient, recordings: Iterable[Recording]) -> bool:
    """Whether a page may give these recordings' true dates instead of ``patient.shifted``.

    Files, printed summaries and API answers always give the shifted ones.
    """
    return abilities(user, patient.study.team)["label"] and all(
        recording.has_original for recording in recordings
    )
