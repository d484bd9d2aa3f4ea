"""Notices about recordings that no one has declared read in full."""

from collections.abc import Iterable

from ictal.protocols.splits import listed
from ictalab.studies.models import Recording

_HOW = "Read the whole recording, then choose “Mark as fully reviewed” on its page."


def partial_label_notices(recordings: Iterable[Recording]) -> list[str]:
    """One notice that names the partly labelled among them, if there are any."""
    if not (paths := [one.path for one in recordings if one.is_partly_labelled]):
        return []
    return [
        f"Partly labelled, so not used to train or test: {listed(paths)}. The time outside the "
        f"marks may hold more seizures. {_HOW}"
    ]


def reopened_notices(taken_as_labelled: Iterable[Recording]) -> list[str]:
    """For a table or a run that keeps the labels as they once stood."""
    if not (paths := [one.path for one in taken_as_labelled if not one.is_labelled]):
        return []
    return [
        f"Taken as fully reviewed here, but the review has since been reopened: {listed(paths)}. "
        "Time that was counted as seizure-free may hold seizures."
    ]
