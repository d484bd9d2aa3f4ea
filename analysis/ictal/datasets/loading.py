"""A folder of patients as cases."""

import csv
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

from ictal.cases import Case
from ictal.intervals import unite
from ictal.read import open_recording


@dataclass(frozen=True)
class Dataset:
    cases: tuple[Case, ...]
    warnings: tuple[str, ...]


def load_cases(*folders: str | PathLike[str]) -> Dataset:
    """Find the recordings and labels in folders that hold one folder per patient."""
    cases = []
    for folder in map(Path, folders):
        for path in sorted(folder.glob("*/*.edf")):
            events, seizures = path.with_name(f"{path.stem}_events.tsv"), None
            if events.exists():
                seizures = unite(
                    (float(row["onset"]), float(row["onset"]) + float(row["duration"]))
                    for row in csv.DictReader(events.read_text().splitlines(), delimiter="\t")
                    if row["eventType"].startswith("sz")
                )
            patient = path.parent.name
            cases.append(
                Case(
                    key=f"{patient}/{path.name}",
                    name=path.name,
                    patient=patient,
                    person="chb01" if patient == "chb21" else patient,
                    open=partial(open_recording, path),
                    seizures=seizures,
                    study=folder.name,
                    start=open_recording(path).start,
                )
            )
    return Dataset(tuple(cases), ())
