"""A synthetic study with a finished experiment, for looking around."""
