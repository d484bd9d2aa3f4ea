"""What happens in the object store, for whoever keeps count."""

from django.dispatch import Signal

# With ``key`` and ``size``.
stored = Signal()
# With ``prefix``.
prefix_deleted = Signal()
