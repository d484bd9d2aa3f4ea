"""A synthetic study with an experiment, a model and detections, for looking around."""
