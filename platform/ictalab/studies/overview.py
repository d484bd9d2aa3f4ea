"""Counts for lists, each in one query however many rows there are."""

from typing import Any

from django.db.models import Exists, F, FloatField, Func, IntegerField, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from ictalab.studies.models import Patient, Recording, Seizure, Study


def _total(rows: QuerySet[Any], function: str, field: str, kind: Any) -> Coalesce:
    totals = rows.order_by().annotate(total=Func(F(field), function=function)).values("total")
    return Coalesce(Subquery(totals, output_field=kind), 0, output_field=kind)


def _counts(path: str) -> dict[str, Any]:
    recordings = Recording.objects.filter(is_ready=True, **{path: OuterRef("pk")})
    seizures = Seizure.objects.filter(**{f"recording__{path}": OuterRef("pk")})
    unlabelled = recordings.filter(is_labelled=False)
    partly = unlabelled.filter(Exists(Seizure.objects.filter(recording=OuterRef("pk"))))
    return {
        "n_recordings": _total(recordings, "COUNT", "pk", IntegerField()),
        "n_unlabelled": _total(unlabelled, "COUNT", "pk", IntegerField()),
        "n_partly_labelled": _total(partly, "COUNT", "pk", IntegerField()),
        "duration_s": _total(recordings, "SUM", "duration_s", FloatField()),
        "n_seizures": _total(seizures, "COUNT", "recording", IntegerField()),
    }


def counted_studies(studies: QuerySet[Study]) -> QuerySet[Study]:
    patients = Patient.objects.filter(study=OuterRef("pk"))
    n_patients = _total(patients, "COUNT", "study", IntegerField())
    return (
        studies.select_related("team")
        .annotate(n_patients=n_patients, **_counts("patient__study"))
        .order_by("name", "created_at")
    )


def counted_patients(patients: QuerySet[Patient]) -> QuerySet[Patient]:
    return patients.select_related("same_person_as").annotate(**_counts("patient"))
