"""The pages of feature sets."""
