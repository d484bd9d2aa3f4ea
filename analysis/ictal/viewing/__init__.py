"""What an EEG viewer draws: montages in reading order, pages of traces, and overviews."""

from ictal.viewing.envelopes import column_extremes
from ictal.viewing.filters import DisplayFilters
from ictal.viewing.layout import VIEWER_MONTAGES, Layout, Row, default_montage, lay_out
from ictal.viewing.pages import LONGEST_PAGE_S, Run, Trace, read_page
from ictal.viewing.spectrogram import Spectrogram, compute_spectrogram

__all__ = [
    "LONGEST_PAGE_S",
    "VIEWER_MONTAGES",
    "DisplayFilters",
    "Layout",
    "Row",
    "Run",
    "Spectrogram",
    "Trace",
    "column_extremes",
    "compute_spectrogram",
    "default_montage",
    "lay_out",
    "read_page",
]
