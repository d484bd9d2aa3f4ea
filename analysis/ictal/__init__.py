"""Seizure detection in EEG, as a library with no web framework in it.

Data flows one way: read, montage, filter, window, features, select, classify, events, scores,
figures. Times are seconds from a recording's first sample, amplitudes are µV.
"""
