"""The page that everyone starts from, and the help."""
