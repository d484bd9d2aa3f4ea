from django.dispatch import Signal

recordings_added = Signal()
"""Sent with ``user``, ``study`` and ``recordings`` once an upload or an import has been read."""

screening_wanted = Signal()
"""Sent with the same arguments when the team's default model is to run on the recordings."""
