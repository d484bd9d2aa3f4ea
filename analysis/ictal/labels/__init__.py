"""Seizure labels from every source, previewed before they are trusted, and their export."""

from ictal.labels.answers import read_wordings, wordings_to_csv
from ictal.labels.export import to_csv, to_szcore_tsv
from ictal.labels.options import KnownRecording, LabelOptions
from ictal.labels.preview import EventText, FlaggedRow, LabelPreview
from ictal.labels.reading import labels_from_annotations, read_labels

__all__ = [
    "EventText",
    "FlaggedRow",
    "KnownRecording",
    "LabelOptions",
    "LabelPreview",
    "labels_from_annotations",
    "read_labels",
    "read_wordings",
    "to_csv",
    "to_szcore_tsv",
    "wordings_to_csv",
]
