"""The EEG viewer, verdicts on detections, and a recording's summary."""
