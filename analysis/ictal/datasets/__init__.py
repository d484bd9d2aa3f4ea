"""Folders of recordings."""

from ictal.datasets.grouping import GroupedLabelFile, GroupedRecording, Grouping, group_paths
from ictal.datasets.loading import Dataset, load_cases
from ictal.datasets.participants import same_person

__all__ = [
    "Dataset",
    "GroupedLabelFile",
    "GroupedRecording",
    "Grouping",
    "group_paths",
    "load_cases",
    "same_person",
]
