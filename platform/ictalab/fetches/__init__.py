"""Public databases, fetched into a study by the workers."""
