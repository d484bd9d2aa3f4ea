"""Plots, as plain dictionaries that Plotly draws."""

from ictal.figures.theme import Figure, axis, escape, extremes, figure, seizure_bands

__all__ = ["Figure", "axis", "escape", "extremes", "figure", "seizure_bands"]
