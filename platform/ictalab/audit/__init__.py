"""The append-only record of who viewed, downloaded, changed, shared or deleted what."""
