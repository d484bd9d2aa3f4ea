from django.dispatch import Signal

recordings_added = Signal()
"""Sent with ``user``, ``study`` and ``recordings`` once an upload or an import has been read."""
