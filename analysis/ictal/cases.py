"""A recording together with what is known about it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from ictal.intervals import Interval
from ictal.read import Recording


@dataclass(frozen=True)
class Case:
    """One recording of a data set, wherever it is stored.

    Attributes
    ----------
    key : Unique in the data set.
    name : What people call the recording.
    patient : Unique in the data set; figures are given per patient.
    person : Shared by patients who are one person. Splits keep a person together.
    open : Opens the recording. Only the header and annotations are read.
    seizures : Sorted and united. ``None`` is unlabelled; empty is seizure-free.
    start : Orders a patient's recordings, where known.
    focus : The patient's electrodes that lie in the seizure focus.
    duplicates : The keys of the cases that share samples with it. ``None`` until they are sought.
    """

    key: str
    name: str
    patient: str
    person: str
    open: Callable[[], Recording]
    seizures: tuple[Interval, ...] | None
    study: str = ""
    start: datetime | None = None
    focus: frozenset[str] = frozenset()
    duplicates: frozenset[str] | None = None

    @property
    def title(self) -> str:
        return title_of(self.patient, self.name)


def title_of(patient: str, name: str) -> str:
    """A recording in a message. Two patients' may share a name, so it says whose this is."""
    return name if patient in name else f"{patient}/{name}"
