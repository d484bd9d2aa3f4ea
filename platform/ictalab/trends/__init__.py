"""Each recording's quantitative trends, computed once by a worker and stored for zooming."""
