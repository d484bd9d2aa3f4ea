"""One module per family of features. Each lists its own in ``FEATURES``."""
