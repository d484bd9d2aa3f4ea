"""Seizure labels."""

from ictal.labels.export import spreadsheet_safe, to_csv, to_szcore_tsv

__all__ = ["spreadsheet_safe", "to_csv", "to_szcore_tsv"]
