"""Feature sets: the Training Builder, its cache and the explorer."""
