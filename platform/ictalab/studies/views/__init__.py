"""The pages of studies, patients, recordings and labels."""
