"""The experiments' pages."""
