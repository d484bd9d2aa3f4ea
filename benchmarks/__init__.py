"""Speed, as ratios to other libraries in the same run. Start with ``python -m benchmarks``."""
