"""The public seizure databases that can be fetched, with their terms and their known faults."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ictal.labels import LabelOptions

PHYSIONET = "https://physionet.org/files"
_PHYSIONET_CITATION = (
    "Goldberger, A. et al. (2000). PhysioBank, PhysioToolkit, and PhysioNet. Circulation 101(23), "
    "e215–e220."
)


@dataclass(frozen=True)
class PublicDatabase:
    """One version of a database on PhysioNet.

    Attributes
    ----------
    path : Its folder on the server.
    patient_pattern : What the names of its patients' folders look like.
    notes : What a user should know of its labels.
    label_options : Answers to what its label files leave open.
    """

    name: str
    title: str
    path: str
    contents: str
    size: str
    licence: str
    licence_url: str
    citations: tuple[str, ...]
    patient_pattern: str
    example_patient: str
    notes: tuple[str, ...]
    label_options: LabelOptions = field(default_factory=LabelOptions)

    @property
    def home_page(self) -> str:
        return f"https://physionet.org/content/{self.path}/"

    @property
    def terms(self) -> tuple[str, ...]:
        return (
            f"{self.title}, {self.home_page}",
            f"Licence: {self.licence}, {self.licence_url}",
            "Whatever you publish or pass on must credit the database. Cite:",
            *(f"  {citation}" for citation in self.citations),
        )


_ALL = (
    PublicDatabase(
        name="chbmit",
        title="CHB-MIT Scalp EEG Database",
        path="chbmit/1.0.0",
        contents="686 recordings of 23 children and young adults in 24 cases, with 198 seizures",
        size="over 40 GB",
        licence="Open Data Commons Attribution License v1.0",
        licence_url="https://opendatacommons.org/licenses/by/1-0/",
        citations=(
            "Guttag, J. (2010). CHB-MIT Scalp EEG Database (version 1.0.0). PhysioNet. "
            "doi:10.13026/C2K01R",
            "Shoeb, A. (2009). Application of Machine Learning to Epileptic Seizure Onset "
            "Detection and Treatment. PhD thesis, Massachusetts Institute of Technology.",
            _PHYSIONET_CITATION,
        ),
        patient_pattern=r"chb\d\d",
        example_patient="chb01",
        notes=(
            "chb21 is the same person as chb01, so splits keep the two together.",
            "The summary of chb24 lists only its recordings with seizures. The other ten stay "
            "unlabelled.",
        ),
    ),
    PublicDatabase(
        name="siena",
        title="Siena Scalp EEG Database",
        path="siena-scalp-eeg/1.0.0",
        contents="41 recordings of 14 adults, with 47 seizures",
        size="about 20 GB",
        licence="Creative Commons Attribution 4.0 International",
        licence_url="https://creativecommons.org/licenses/by/4.0/",
        citations=(
            "Detti, P. (2020). Siena Scalp EEG Database (version 1.0.0). PhysioNet. "
            "doi:10.13026/5d4a-j060",
            "Detti, P., Vatti, G. and Zabalo Manrique de Lara, G. (2020). EEG Synchronization "
            "Analysis for Seizure Prediction: A Study on Data of Noninvasive Recordings. "
            "Processes 8(7), 846.",
            _PHYSIONET_CITATION,
        ),
        patient_pattern=r"PN\d\d",
        example_patient="PN00",
        notes=(
            "The seizure lists and the recordings disagree about when PN05-3 and PN14-3 start. "
            "The recordings' own start times are used.",
            "The seizure of PN00-3 is listed as ending after its recording, and those of PN10-2 "
            "and PN10-3 with two times in place of one. These three stay unlabelled until you "
            "settle them.",
        ),
        label_options=LabelOptions(clock_start="recording"),
    ),
)
DATABASES: Mapping[str, PublicDatabase] = {database.name: database for database in _ALL}


def database_of(patients: Iterable[str]) -> PublicDatabase | None:
    """The database that all these patients' names are from."""
    names = list(patients)
    for database in _ALL:
        if names and all(re.fullmatch(database.patient_pattern, name) for name in names):
            return database
    return None
