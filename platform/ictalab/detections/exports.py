"""Detections as files. Every row says that it is a model's, and carries the model's warnings."""

import csv
import io
import zipfile
from collections.abc import Iterable
from functools import cache
from itertools import zip_longest
from pathlib import PurePosixPath

from django.utils.text import slugify

from ictal.labels import to_szcore_tsv
from ictal.spreadsheet import as_text
from ictalab.detections.models import Detection, Screening
from ictalab.studies.exports import szcore_paths

_MARKS = ("source", "model", "warnings")
_NUMBERS = ("start_s", "end_s", "raised_s", "confidence")
# Last, so that the columns of the first release keep their places.
_TOLD = ("side", "region", "certainty")
_NOTHING_FOUND = [*[""] * len(_NUMBERS), "bckg", ""]


def file_stem(screening: Screening, ending: str = "detections") -> str:
    """Not ``_events``, the ending that an upload takes for a recording's labels."""
    stem = PurePosixPath(screening.recording.name.removesuffix(".gz")).stem
    return f"{stem}_{_model_slug(screening)}_{ending}"


def to_tsv(screening: Screening) -> bytes:
    """SzCORE's columns, then ours. The date is shifted as in every download."""
    recording, found = screening.recording, screening.detections.all()
    heading, *rows = to_szcore_tsv(
        [(one.start_s, one.end_s) for one in found],
        recording.span_s,
        start=recording.patient.shifted(recording.start),
        confidences=[one.confidence for one in found],
        channels=[[channel["name"] for channel in one.leading("channels")] for one in found],
    ).splitlines()
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow([*heading.split("\t"), *_MARKS, *_TOLD, "operating_point"])
    for row, detection in zip_longest(rows, found):
        ours = *_marks(screening), *_told(screening, detection)
        writer.writerow([*row.split("\t"), *(cell or "n/a" for cell in ours)])
    return text.getvalue().encode()


def to_csv(screenings: Iterable[Screening]) -> bytes:
    """A recording in which nothing was found has one row of type ``bckg``, with no times."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(
        ["recording", *_NUMBERS, "type", "explanation", *_MARKS, *_TOLD, "operating_point"]
    )
    for screening in screenings:
        name, marks = as_text(screening.recording.path), _marks(screening)
        for one in screening.detections.all():
            numbers = (round(getattr(one, column), 6) for column in _NUMBERS)
            writer.writerow([name, *numbers, "sz", one.explained, *marks, *_told(screening, one)])
        if not screening.detections.all():
            writer.writerow([name, *_NOTHING_FOUND, *marks, *_told(screening, None)])
    return text.getvalue().encode("utf-8-sig")


def to_zip(screenings: Iterable[Screening]) -> bytes:
    """A folder for each version, which the SzCORE scorer can take as its hypothesis.

    Its files lie as in the study's archive of labels, so only their ``source`` column tells that
    they are a model's. Where a version screened a recording again, the earlier files are numbered.
    """
    content, taken = io.BytesIO(), set()
    paths_in = cache(szcore_paths)
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for screening in sorted(screenings, key=lambda one: one.created_at, reverse=True):
            recording = screening.recording
            path = f"{_model_slug(screening)}/{paths_in(recording.patient.study)[recording.pk]}"
            if path.lower() in taken:
                path = f"{path.removesuffix('.tsv')}-{screening.pk.hex[:8]}.tsv"
            taken.add(path.lower())
            archive.writestr(path, to_tsv(screening))
    return content.getvalue()


def scores_csv(screening: Screening) -> bytes:
    end_s, score = screening.scores()
    rows = zip(end_s.round(6).tolist(), score.tolist(), strict=True)
    return "".join(["end_s,score\n", *(f"{at},{value}\n" for at, value in rows)]).encode()


def _marks(screening: Screening) -> tuple[str, str, str]:
    return "model", as_text(screening.model_label), as_text(" ".join(screening.warnings))


def _told(screening: Screening, detection: Detection | None) -> list[str]:
    return [*(getattr(detection, name, None) or "" for name in _TOLD), screening.operating_point]


def _model_slug(screening: Screening) -> str:
    return slugify(screening.model_label, allow_unicode=True)
