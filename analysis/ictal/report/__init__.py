"""An evaluation put into words, tables and plots, for a page or a paper."""

from ictal.report.dashboard import build_dashboard
from ictal.report.methods import methods_paragraph
from ictal.report.windows import write_predictions

__all__ = ["build_dashboard", "methods_paragraph", "write_predictions"]
