"""Files on their way into a study: received in chunks, sorted, reviewed, then read."""
