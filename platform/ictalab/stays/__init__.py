"""A patient's recordings on one clock, with what was found in them and their trends."""
