"""Studies: patients, their recordings and seizure labels."""
