"""Running a model on recordings, and what it finds."""
