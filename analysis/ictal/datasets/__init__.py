"""Folders of recordings."""

from ictal.datasets.loading import Dataset, load_cases

__all__ = ["Dataset", "load_cases"]
